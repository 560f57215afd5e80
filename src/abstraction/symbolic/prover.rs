//! Asks which conditions can hold together. Those that share no variable are asked about apart, so
//! that the same small questions come up again and again, and are answered from memory.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::query::Query;
use super::terms::{Cond, Leaf, Name, Numbered, Source, Terms};
use crate::runtime::Stop;

/// A step with more outcomes than this would make an abstraction too large to explore.
const MOST_CASES: usize = 4096;

/// What two conditions must share to bear on each other.
#[derive(PartialEq, Eq, Hash)]
enum Unknown {
    Variable(Name),
    Input(Source),
}

/// Some facts, and the questions that they bear on. Both are sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Group {
    facts: Vec<Cond>,
    questions: Vec<Cond>,
}

/// An answer to each of some questions.
pub type Case = Vec<bool>;

/// What a prover has found out. It holds for as long as its terms live.
#[derive(Default)]
pub struct Memory {
    unknowns: Numbered<Unknown>,
    unknowns_in: FxHashMap<Cond, Arc<[usize]>>,
    answers: FxHashMap<Group, Arc<[Case]>>,
}

pub struct Prover<'a> {
    pub query: Query<'a>,
    pub memory: Memory,
    /// How often it has had to ask the solver.
    pub asked: u64,
}

impl<'a> Prover<'a> {
    pub fn new(query: Query<'a>) -> Self {
        Self { query, memory: Memory::default(), asked: 0 }
    }

    pub fn is_possible(&mut self, terms: &mut Terms, facts: &[Cond]) -> Result<bool, Stop> {
        Ok(!self.cases(terms, facts, &[])?.is_empty())
    }

    /// All the ways to answer `questions` that `facts` allow, in order.
    pub fn cases(
        &mut self,
        terms: &mut Terms,
        facts: &[Cond],
        questions: &[Cond],
    ) -> Result<Vec<Case>, Stop> {
        terms.ensure_sound()?;
        let mut facts: Vec<_> = facts.iter().flat_map(|&fact| terms.conjuncts(fact)).collect();
        facts.sort();
        facts.dedup();
        if facts.contains(&Cond::FALSE) || facts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Ok(Vec::new());
        }
        let is_given = |cond: Cond| cond == Cond::TRUE || facts.binary_search(&cond).is_ok();
        let mut open: Vec<_> = questions.iter().map(|it| it.plain()).collect();
        open.retain(|&question| !is_given(question) && !is_given(!question));
        open.sort();
        open.dedup();

        let mut cases = vec![questions.iter().map(|&it| is_given(it)).collect::<Case>()];
        for group in self.groups(terms, &facts, &open) {
            let answers = self.answers(terms, &group)?;
            let with_answer = |case: &Case, answer: &Case| {
                let update = |(question, &before): (&Cond, &bool)| {
                    let at = group.questions.binary_search(&question.plain());
                    at.map_or(before, |at| answer[at] != question.is_negated())
                };
                questions.iter().zip(case).map(update).collect()
            };
            cases = cases
                .iter()
                .flat_map(|case| answers.iter().map(|it| with_answer(case, it)))
                .collect();
            match cases.len() {
                0 => break,
                count if count > MOST_CASES => return Err(too_many_cases()),
                _ => {}
            }
        }
        cases.sort();
        Ok(cases)
    }

    /// Those of `facts` that share a variable with one of `conds`, directly or by way of others.
    pub fn bearing_on(&mut self, terms: &Terms, facts: &[Cond], conds: &[Cond]) -> Vec<Cond> {
        let groups = self.groups(terms, facts, conds).into_iter();
        groups.filter(|group| !group.questions.is_empty()).flat_map(|group| group.facts).collect()
    }

    fn groups(&mut self, terms: &Terms, facts: &[Cond], questions: &[Cond]) -> Vec<Group> {
        let conds = [facts, questions].concat();
        let mut links = UnionFind::new(conds.len());
        let mut first_with = FxHashMap::default();
        for (at, &cond) in conds.iter().enumerate() {
            for &unknown in self.memory.unknowns_in(terms, cond).iter() {
                links.union(at, *first_with.entry(unknown).or_insert(at));
            }
        }
        let mut groups = vec![Group::default(); conds.len()];
        for (at, &cond) in conds.iter().enumerate() {
            let group = &mut groups[links.find_mut(at)];
            if at < facts.len() { group.facts.push(cond) } else { group.questions.push(cond) }
        }
        groups.retain(|group| *group != Group::default());
        groups
    }

    fn answers(&mut self, terms: &mut Terms, group: &Group) -> Result<Arc<[Case]>, Stop> {
        if let Some(known) = self.memory.answers.get(group) {
            return Ok(known.clone());
        }
        let purpose = "the ways in which the predicates can hold after a step";
        let answers: Arc<[Case]> =
            self.query.scoped(purpose, |it| enumerate(it, terms, group))?.into();
        self.asked += 1 + answers.len() as u64;
        self.memory.answers.insert(group.clone(), answers.clone());
        Ok(answers)
    }
}

impl Memory {
    fn unknowns_in(&mut self, terms: &Terms, cond: Cond) -> Arc<[usize]> {
        let unknown = |symbol| match terms.leaf(symbol) {
            Leaf::Cell(name, _) => Some(Unknown::Variable(*name)),
            Leaf::Input(source, _) => Some(Unknown::Input(*source)),
            _ => None,
        };
        let find = || {
            let unknowns = terms.within(terms.symbols_of(cond)).into_iter().filter_map(unknown);
            unknowns.map(|unknown| self.unknowns.insert_full(unknown).0).collect()
        };
        self.unknowns_in.entry(cond.plain()).or_insert_with(find).clone()
    }
}

/// Takes the solver's solutions one by one, ruling out the answers of each.
fn enumerate(query: &mut Query, terms: &mut Terms, group: &Group) -> Result<Vec<Case>, Stop> {
    group.facts.iter().for_each(|&fact| query.assert(terms, fact));
    for &question in &group.questions {
        query.include(terms, terms.symbols_of(question));
    }
    let mut cases = Vec::new();
    while let Some(solution) = query.solve(terms)? {
        let case = group.questions.iter().map(|&question| solution.holds(terms, question));
        let case: Case = case.collect::<Result<_, _>>()?;
        let is_case = terms.all(group.questions.iter().zip(&case).map(|(it, &holds)| it.is(holds)));
        cases.push(case);
        // The test comes first: the solver need not be asked what is left when nothing is.
        if cases.len().ilog2() as usize == group.questions.len() {
            break;
        }
        if cases.len() > MOST_CASES {
            return Err(too_many_cases());
        }
        query.assert(terms, !is_case);
    }
    Ok(cases)
}

fn too_many_cases() -> Stop {
    Stop::incomplete("a step leaves too many predicates open")
}

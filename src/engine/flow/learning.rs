//! The flow equation: count how often each rule fires, balance each shared state, and ask for final
//! counts that cover a goal. Every run to a goal is a solution, and stays one under each lemma.
//!
//! A transfer may move any number of threads here, which over-approximates it.

use super::structure::{Arcs, PlaceSet};
use crate::certificate::{Lemma, Proof};
use crate::engine::Task;
use crate::engine::encode::{self, describe_rule};
use crate::model::{Count, Counter, Model, RuleId, State};
use crate::runtime::{Pace, Stop};
use crate::smt::{Backend, Formula, Linear, Script, Session, Sort, Var};

/// What a model of the equation says.
pub struct Solution {
    /// The rules that fire, each with its count rounded up.
    pub fired: Vec<(RuleId, Count)>,
    /// A state of the target that the final counts cover.
    pub reached: State,
    /// By counter: whether it may end with a thread in it.
    pub occupied: Vec<bool>,
}

/// The variables of the equation.
pub struct Unknowns {
    fires: Vec<Var>,
    goals: Vec<Var>,
    /// The final counts; `None` for counters that start unbounded.
    ends: Vec<Option<Var>>,
    /// The counters that the goals' conditions name.
    in_conditions: Vec<Counter>,
}

impl Unknowns {
    /// Declares them, and asserts the equation.
    pub fn encode(model: &Model, script: &mut Script, pace: &Pace) -> Result<Self, Stop> {
        script.heading(|| {
            "Flow summary. Unsatisfiable means safe; a model is only a candidate.".into()
        });
        let mut balance = vec![Linear::default(); model.shared_count()];
        balance[model.initial().shared.index()] = 1.into();
        let mut counts: Vec<_> = model
            .all_counters()
            .map(|counter| Linear::from(model.initial().counts.get(counter)))
            .collect();
        let mut fires = Vec::new();
        script.heading(|| "How often each rule fires.".into());
        for rule in model.rules() {
            pace.tick()?;
            script.comment(|| describe_rule(model, rule));
            let times = script.natural(&format!("fire_r{}", rule.origin[0].0));
            fires.push(times);
            if rule.from != rule.to {
                balance[rule.to.index()].add_term(1, times);
                balance[rule.from.index()].add_term(-1, times);
            }
            for (counter, change) in rule.effect.changes() {
                counts[counter.index()].add_term(change, times);
            }
            let Some(transfer) = &rule.transfer else { continue };
            let mut all_moved = Linear::default();
            for (source, option) in transfer.each_option() {
                let moved = script.natural(&format!(
                    "move_r{}_from_{}",
                    rule.origin[0].0,
                    model.counter_name(source)
                ));
                all_moved.add_term(1, moved);
                for (counter, change) in
                    option.iter().map(|(to, each)| (to, i128::from(each))).chain([(source, -1)])
                {
                    counts[counter.index()].add_term(change, moved);
                }
            }
            script.assert(all_moved.exceeds(0).implies(times.at_least(1)));
            for (counter, owed) in transfer.owed.iter() {
                counts[counter.index()].add_term(-i128::from(owed), times);
            }
        }

        script.heading(|| "Which alternative of the target is covered.".into());
        let (mut goals, mut demands) = (Vec::new(), vec![Linear::default(); model.counter_count()]);
        for (at, goal) in model.goals().iter().enumerate() {
            pace.tick()?;
            script.comment(|| model.show_goal(goal));
            goals.push(script.natural(&format!("goal_{at}")));
            balance[goal.shared.index()].add_term(-1, goals[at]);
            goal.counts.iter().for_each(|(counter, count)| {
                demands[counter.index()].add_term(count.into(), goals[at])
            });
        }
        script.assert(Formula::any(goals.iter().map(|goal| goal.at_least(1))));

        script.heading(|| "Each shared state is left as often as it is entered.".into());
        for (shared, balance) in model.all_shared().zip(balance) {
            script.comment(|| format!("shared state {}", model.shared_name(shared)));
            script.assert(balance.equals(0));
        }
        script.heading(|| "The final counts cover the target.".into());
        let mut ends = Vec::new();
        for ((counter, count), demand) in model.all_counters().zip(counts).zip(demands) {
            pace.tick()?;
            ends.push((!model.initial().is_unbounded(counter)).then(|| {
                script.comment(|| format!("counter {}", model.counter_name(counter)));
                let end = script.natural(&format!("end_{}", model.counter_name(counter)));
                script.assert(end.equals(count));
                if demand.as_constant().is_none() {
                    script.assert(end.at_least(demand));
                }
                end
            }));
        }
        for (goal, chosen) in model.goals().iter().zip(&goals) {
            let met = encode::condition(&goal.condition, &|counter| ends[counter.index()]);
            script.assert(chosen.at_least(1).implies(met));
        }
        Ok(Self { fires, goals, ends, in_conditions: encode::counters_in_conditions(model) })
    }

    fn firings(&self, rules: impl IntoIterator<Item = RuleId>) -> Linear {
        Linear::sum(rules.into_iter().map(|id| self.fires[id.index()]))
    }
}

/// The equation in a solver, with the lemmas learnt so far.
pub struct Flow<'a> {
    model: &'a Model,
    backend: Backend<'a>,
    pace: &'a Pace<'a>,
    numbers: Sort,
    session: Session<'a>,
    unknowns: Unknowns,
    /// Each with what it says, for people and for the solver.
    learnt: Vec<(String, Formula)>,
    /// Kept only if a certificate is wanted.
    lemmas: Option<Vec<Lemma>>,
}

impl<'a> Flow<'a> {
    pub(in crate::engine) fn new(
        task: &Task<'a>,
        numbers: Sort,
        pace: &'a Pace<'a>,
    ) -> Result<Self, Stop> {
        let (model, backend) = (task.model, task.backend()?);
        let mut session = Session::new(backend, numbers, pace);
        let unknowns = Unknowns::encode(model, &mut session.script, pace)?;
        let lemmas = task.options.certificate.then(Vec::new);
        Ok(Self { model, backend, pace, numbers, session, unknowns, learnt: Vec::new(), lemmas })
    }

    /// Starts over in whole numbers, keeping the lemmas. Returns `false` if it already has.
    pub fn require_integers(&mut self) -> Result<bool, Stop> {
        if std::mem::replace(&mut self.numbers, Sort::Int) == Sort::Int {
            return Ok(false);
        }
        self.session = Session::new(self.backend, Sort::Int, self.pace);
        // The same declarations in the same order give the same variables.
        self.unknowns = Unknowns::encode(self.model, &mut self.session.script, self.pace)?;
        for (comment, formula) in std::mem::take(&mut self.learnt) {
            self.assert(comment, formula);
        }
        Ok(true)
    }

    pub fn solve(&mut self) -> Result<Option<Solution>, Stop> {
        let Some(values) = self.session.check()? else { return Ok(None) };
        let Unknowns { fires, goals, ends, .. } = &self.unknowns;
        let fired = fires.iter().enumerate().filter(|(_, var)| values.is_set(**var));
        let goal = goals.iter().position(|goal| values.is_set(*goal)).unwrap_or_default();
        Ok(Some(Solution {
            fired: fired
                .map(|(at, var)| (RuleId::at(at), values.count(*var).unwrap_or(Count::MAX)))
                .collect(),
            reached: encode::reached(
                &self.model.goals()[goal],
                &|counter| ends[counter.index()],
                &values,
            )?,
            occupied: ends.iter().map(|end| end.is_none_or(|end| values.is_set(end))).collect(),
        }))
    }

    /// Places that start empty are used only after a rule that needs none of them has fed them.
    pub fn add_siphon(&mut self, arcs: &Arcs, set: &PlaceSet) {
        let goals = self
            .model
            .goals()
            .iter()
            .zip(&self.unknowns.goals)
            .filter(|(goal, _)| arcs.meets(set, &goal.floor()));
        let places = arcs.places(set);
        let Unknowns { ends, in_conditions, .. } = &self.unknowns;
        let counted =
            places.counters.iter().filter(|counter| in_conditions.binary_search(counter).is_ok());
        let used = self.unknowns.firings(arcs.siphon.answering(set))
            + Linear::sum(goals.map(|pair| *pair.1))
            + Linear::sum(counted.filter_map(|counter| ends[counter.index()]));
        let fed = self.unknowns.firings(arcs.siphon.breaking(set));
        let comment = format!("Siphon: {} must be fed before use.", arcs.describe(set));
        self.learn(comment, used.exceeds(0).implies(fed.at_least(1)), || Lemma::Siphon(places));
    }

    /// Places that are ever marked end marked, unless a rule fires that can leave them all empty.
    pub fn add_trap(&mut self, arcs: &Arcs, set: &PlaceSet) {
        let places = arcs.places(set);
        let goals = self
            .model
            .goals()
            .iter()
            .zip(&self.unknowns.goals)
            .filter(|(goal, _)| places.shared.contains(&goal.shared));
        let ends = places.counters.iter().filter_map(|counter| self.unknowns.ends[counter.index()]);
        let kept = Linear::sum(ends.chain(goals.map(|pair| *pair.1)))
            + self.unknowns.firings(arcs.trap.breaking(set));
        let marked = Formula::any([
            Formula::Constant(arcs.starts_marked(set)),
            self.unknowns.firings(arcs.trap.answering(set)).exceeds(0),
        ]);
        let comment = format!("Trap: {} cannot be emptied unnoticed.", arcs.describe(set));
        self.learn(comment, marked.implies(kept.at_least(1)), || Lemma::Trap(places));
    }

    /// A search has shown that every run to a goal fires one of `rules`.
    pub fn add_subnet(&mut self, rules: Vec<RuleId>, lemma: impl FnOnce() -> Lemma) {
        let comment =
            "Searched subnet: it holds no run to the target, so a rule at its border fires.";
        self.learn(comment.into(), self.unknowns.firings(rules).at_least(1), lemma);
    }

    pub fn into_proof(self) -> Proof {
        Proof::Flow { integers: self.numbers == Sort::Int, lemmas: self.lemmas.unwrap_or_default() }
    }

    fn learn(&mut self, comment: String, formula: Formula, lemma: impl FnOnce() -> Lemma) {
        if let Some(lemmas) = &mut self.lemmas {
            // A lemma that is a contradiction by itself makes the others needless.
            if formula == Formula::Constant(false) {
                lemmas.clear();
            }
            lemmas.push(lemma());
        }
        self.assert(comment, formula);
    }

    fn assert(&mut self, comment: String, formula: Formula) {
        self.session.script.heading(|| comment.clone());
        self.session.script.assert(formula.clone());
        self.learnt.push((comment, formula));
    }
}

//! All quotient paths as one formula.
//!
//! A variable that is 0 or 1 says whether the run takes each piece. From the target backwards, each
//! junction gets the threads that the rest of the run needs, and the start must not need more than
//! is there. With only simple loops this is exact; with nests it over-approximates.

use std::collections::BTreeMap;

use super::acceleration::theorem_3;
use super::expansion::{Edge, Expanded};
use super::quotient::Paths;
use super::recurrence::Recurrence;
use super::regex::{Item, Segment, has_star, segments};
use super::straight::{self, Needs};
use crate::engine::encode::{condition, counters_in_conditions};
use crate::model::{Counter, Effect, Goal, Model};
use crate::runtime::{Pace, Stop};
use crate::smt::{Linear, Script, Var};

/// Bytes of query, and needs copied between junctions, past which the flow summary does better:
/// its query is linear in the model, while a solver needs seconds just to read one of this size.
const LARGEST_QUERY: usize = 8 << 20;
const MOST_NEEDS: usize = 1_000_000;

/// The variables of one piece.
pub struct Choice {
    pub taken: Var,
    /// The rounds of its outermost loops, in order.
    pub rounds: Vec<Var>,
}

/// The variables that say which run a model stands for.
pub struct Encoding {
    pub choices: Vec<Choice>,
    /// The final counts of the counters that conditions name.
    pub ending: BTreeMap<Counter, Var>,
}

pub fn encode(
    diagram: &Expanded,
    paths: &Paths,
    script: &mut Script,
    pace: &Pace,
) -> Result<Encoding, Stop> {
    script.heading(|| {
        "Path summaries after Liu and Wahl. Unsatisfiable means that no run follows these paths."
            .into()
    });
    script.comment(|| {
        "They are walked backwards: need_L_at_X is the number of threads needed in L from point X on."
            .into()
    });
    let taken = choose_path(paths, script);
    let ending = choose_ending(diagram, paths, &taken, script);
    let mut encoder = Encoder { diagram, script, balance: BTreeMap::new(), loops: 0, points: 0 };
    let mut needs = vec![Needs::new(); paths.end + 1];
    needs[paths.end] = ending.iter().map(|(&counter, &var)| (counter, var.into())).collect();
    let (mut rounds, mut copied) = (vec![Vec::new(); taken.len()], 0);
    for junction in (0..paths.end).rev() {
        let mut branches = Vec::new();
        for at in paths.leaving(junction) {
            pace.tick()?;
            let mut own = needs[paths.pieces[at].to].clone();
            rounds[at] = encoder.piece(at, &paths.pieces[at].regex, taken[at], &mut own)?;
            copied += own.len();
            branches.push(Branch { taken: taken[at], needs: own });
            if copied > MOST_NEEDS || encoder.script.size() > LARGEST_QUERY {
                return Err(Stop::incomplete("the path summaries are over budget"));
            }
        }
        needs[junction] = encoder.merge(junction, &branches);
    }
    encoder.require_initial(std::mem::take(&mut needs[0]));
    if taken.len() > 1 {
        encoder.assert_balance();
    }
    let choices = taken.into_iter().zip(rounds).map(|(taken, rounds)| Choice { taken, rounds });
    Ok(Encoding { choices: choices.collect(), ending })
}

/// Variables for the final counts, which meet the condition of the goal in which the path ends.
fn choose_ending(
    diagram: &Expanded,
    paths: &Paths,
    taken: &[Var],
    script: &mut Script,
) -> BTreeMap<Counter, Var> {
    let model = diagram.model;
    let mut ending = BTreeMap::new();
    for counter in counters_in_conditions(model) {
        ending.insert(
            counter,
            script.natural(&format!("need_{}_at_target", model.counter_name(counter))),
        );
    }
    for (piece, taken) in paths.pieces.iter().zip(taken) {
        if let Some(goal) = goal_of(diagram, &piece.regex) {
            let met = condition(&goal.condition, &|counter| ending.get(&counter).copied());
            script.assert(taken.at_least(1).implies(met));
        }
    }
    ending
}

/// The goal in which `regex` ends, if it is the last part of a path.
pub fn goal_of<'a>(diagram: &Expanded<'a>, regex: &[Item]) -> Option<&'a Goal> {
    let Item::Edge(last) = regex.last()? else { return None };
    let Edge::Goal(goal) = diagram.graph[*last] else { return None };
    Some(&diagram.model.goals()[goal])
}

/// Variables that pick one path from the first junction to the last.
fn choose_path(paths: &Paths, script: &mut Script) -> Vec<Var> {
    script.heading(|| match paths.pieces.len() {
        0 => "No path leads to the target.".into(),
        _ => "Which pieces the path is made of: one leaves each junction that one enters.".into(),
    });
    let taken: Vec<_> =
        (0..paths.pieces.len()).map(|at| script.natural(&format!("take_piece_{at}"))).collect();
    let mut entering = vec![Linear::default(); paths.end + 1];
    entering[0] = 1.into();
    paths.pieces.iter().zip(&taken).for_each(|(piece, &var)| entering[piece.to].add_term(1, var));
    for (junction, entering) in entering.into_iter().enumerate().take(paths.end) {
        script.assert(Linear::sum(taken[paths.leaving(junction)].iter().copied()).equals(entering));
    }
    taken
}

/// `r0 r1 (r2 r3)*`: the rules of `regex`, by their numbers in witnesses.
fn spell(diagram: &Expanded, regex: &[Item]) -> String {
    let words = regex.iter().filter_map(|item| match item {
        Item::Star(body) => Some(format!("({})*", spell(diagram, body))),
        Item::Edge(edge) => spell_edge(diagram.model, diagram.graph[*edge]),
    });
    words.collect::<Vec<_>>().join(" ")
}

fn spell_edge(model: &Model, edge: Edge) -> Option<String> {
    match edge {
        Edge::Real(rule) => {
            let parts = model.rule(rule).origin.iter().map(|id| format!("r{}", id.0));
            Some(parts.collect::<Vec<_>>().join(" "))
        }
        Edge::Goal(goal) => Some(format!("[target: {}]", model.show_goal(&model.goals()[goal]))),
        Edge::Expansion | Edge::Stay => None,
    }
}

/// A piece that leaves a junction, with what a run needs there if it takes the piece.
struct Branch {
    taken: Var,
    needs: Needs,
}

struct Encoder<'a> {
    diagram: &'a Expanded<'a>,
    script: &'a mut Script,
    /// By counter: what the whole run adds, less what the target asks for.
    balance: BTreeMap<Counter, Linear>,
    loops: usize,
    points: usize,
}

impl Encoder<'_> {
    /// Carries `needs` back over a piece, and returns the rounds of its outermost loops.
    fn piece(
        &mut self,
        at: usize,
        regex: &[Item],
        taken: Var,
        needs: &mut Needs,
    ) -> Result<Vec<Var>, Stop> {
        let diagram = self.diagram;
        self.script
            .heading(|| format!("Piece {at} of the quotient paths: {}", spell(diagram, regex)));
        let mut rounds = Vec::new();
        for segment in segments(regex).into_iter().rev() {
            match segment {
                Segment::Straight(line) => self.line(line, taken, needs)?,
                Segment::Loop(body) => rounds.push(self.outermost_loop(body, taken, needs)?),
            }
        }
        rounds.reverse();
        Ok(rounds)
    }

    fn line(&mut self, line: &[Item], taken: Var, needs: &mut Needs) -> Result<(), Stop> {
        let (diagram, model) = (self.diagram, self.diagram.model);
        let effect = straight::summary(diagram, line)?;
        self.add_to_balance(&effect, taken);
        if let Some(goal) = goal_of(diagram, line) {
            self.add_to_balance(&Effect { take: goal.counts.clone(), ..Effect::default() }, taken);
        }
        self.points += 1;
        let point = self.points;
        self.script.comment(|| {
            let (take, give) = (model.show_counts(&effect.take), model.show_counts(&effect.give));
            format!("Line {point} (Lemma 2): {} needs {take}; leaves {give}", spell(diagram, line))
        });
        straight::apply(&effect, needs, self.script, |counter| {
            format!("need_{}_at_line_{point}", model.counter_name(counter))
        });
        Ok(())
    }

    fn outermost_loop(
        &mut self,
        body: &[Item],
        taken: Var,
        needs: &mut Needs,
    ) -> Result<Var, Stop> {
        let (diagram, model) = (self.diagram, self.diagram.model);
        let (recurrence, number) = (Recurrence::solve(diagram, body)?, self.loops + 1);
        let rounds = self.declare_rounds(&recurrence, taken);
        for (counter, deltas) in recurrence.deltas() {
            let (after, floor) =
                (needs.remove(&counter).unwrap_or_default(), recurrence.floor.get(counter).into());
            self.script.comment(|| {
                format!("counter {} before loop {number}", model.counter_name(counter))
            });
            let before = self
                .script
                .natural(&format!("need_{}_at_loop_{number}", model.counter_name(counter)));
            let constraints = if has_star(body) {
                let drift = deltas.iter().fold(Linear::default(), |sum, &(at, delta)| {
                    sum + Linear::from(rounds[at]) * delta
                });
                [
                    before.at_least(after + drift),
                    rounds[0].at_least(1).implies(before.at_least(floor)),
                ]
            } else {
                theorem_3(before, after, rounds[0], deltas.first().map_or(0, |only| only.1), floor)
            };
            constraints.into_iter().for_each(|constraint| self.script.assert(constraint));
            needs.insert(counter, before.into());
        }
        Ok(rounds[0])
    }

    /// By level of `recurrence`, its rounds. It has some only if the level around it has.
    fn declare_rounds(&mut self, recurrence: &Recurrence, taken: Var) -> Vec<Var> {
        let diagram = self.diagram;
        let mut rounds: Vec<Var> = Vec::new();
        for level in &recurrence.loops {
            self.loops += 1;
            let kind = match level.parent {
                Some(_) => "nested, counted over all outer rounds",
                None if has_star(level.body) => "a nest, over-approximated by Algorithm 3",
                None => "simple, exact by Theorem 3",
            };
            self.script.comment(|| {
                format!("Loop {} ({kind}): ({})*", self.loops, spell(diagram, level.body))
            });
            let own = self.script.natural(&format!("kappa_{}", self.loops));
            self.script.assert(
                own.at_least(1)
                    .implies(level.parent.map_or(taken, |parent| rounds[parent]).at_least(1)),
            );
            self.add_to_balance(&level.round, own);
            rounds.push(own);
        }
        rounds
    }

    fn add_to_balance(&mut self, effect: &Effect, times: Var) {
        effect.changes().for_each(|(counter, change)| {
            self.balance.entry(counter).or_default().add_term(change, times)
        });
    }

    /// The needs at a junction, from those of the pieces that leave it.
    fn merge(&mut self, junction: usize, branches: &[Branch]) -> Needs {
        let mut by_counter = BTreeMap::<_, Vec<_>>::new();
        for branch in branches {
            for &counter in branch.needs.keys() {
                by_counter.entry(counter).or_default().push(branch);
            }
        }
        let mut merged = Needs::new();
        for (counter, needy) in by_counter {
            let first = &needy[0].needs[&counter];
            let all_agree = needy.len() == branches.len()
                && needy.iter().all(|branch| branch.needs[&counter] == *first);
            let need = if all_agree {
                first.clone()
            } else {
                self.need_by_branch(junction, counter, &needy)
            };
            merged.insert(counter, need);
        }
        merged
    }

    fn need_by_branch(&mut self, junction: usize, counter: Counter, needy: &[&Branch]) -> Linear {
        let name = self.diagram.model.counter_name(counter);
        self.script.comment(|| {
            format!("counter {name} at junction {junction}, by the piece that is taken")
        });
        let need = self.script.natural(&format!("need_{name}_at_junction_{junction}"));
        for Branch { taken, needs } in needy {
            self.script.assert(taken.at_least(1).implies(need.at_least(needs[&counter].clone())));
        }
        need.into()
    }

    fn require_initial(&mut self, needs: Needs) {
        let (model, initial) = (self.diagram.model, self.diagram.model.initial());
        self.script
            .heading(|| "The start needs no more threads than the initial state has.".into());
        for (counter, need) in needs.into_iter().filter(|&(own, _)| !initial.is_unbounded(own)) {
            self.script.comment(|| format!("counter {}", model.counter_name(counter)));
            self.script.assert(Linear::from(initial.counts.get(counter)).at_least(need));
        }
    }

    fn assert_balance(self) {
        let initial = self.diagram.model.initial();
        self.script.heading(|| {
            "Implied, but it spares the solver trying path after path: the counts add up.".into()
        });
        for (counter, balance) in self.balance {
            if !initial.is_unbounded(counter) {
                self.script.assert((balance + initial.counts.get(counter)).at_least(0));
            }
        }
    }
}

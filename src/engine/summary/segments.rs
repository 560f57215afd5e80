//! The segment summary, which finds runs in components too large for regular expressions.
//!
//! Between two expansion edges, a path is one thread running alone. A segment is such a stretch, or
//! else one rule that involves several threads. Segments are chained from the target backwards,
//! more of them with each query. Every model is a run; `unsat` says only that more are needed.
//!
//! If the target asks for many threads, segments come in blocks that may repeat, by Theorem 3.

use std::collections::BTreeMap;

use super::acceleration::theorem_3_by_cases;
use super::segment::{Cases, Segment, chosen, shared_states};
use super::straight::{Needs, apply_by_cases};
use super::threads::Threads;
use crate::Error;
use crate::engine::encode;
use crate::engine::task::{Answer, Task};
use crate::engine::witness::Trace;
use crate::model::{Action, Counter, Model, Overflow};
use crate::runtime::{Pace, Stop};
use crate::smt::{Formula, Linear, Script, Session, Sort, Values, Var};

/// Each segment copies the whole graph of thread states. Solvers seldom find a run past this many,
/// or answer at all to a query of more bytes.
const MOST_SEGMENTS: usize = 48;
const LARGEST_QUERY: usize = 48 << 20;
/// The widths of the blocks, in turn, where blocks repeat. Single segments lead from one to the next.
const WIDTHS: [usize; 6] = [1, 2, 1, 3, 1, 4];
/// Each query is longer by one part in this many, so that few are asked in vain and none by much.
const GROWTH: usize = 4;
/// A count from which repeating a block pays for its larger encoding.
const MANY: u64 = 8;

pub(in crate::engine) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let (model, threads) = (task.model, &Threads::new(task.model));
    let mut session = Session::new(task.backend()?, Sort::Int, pace);
    let mut chain = Chain::new(model, threads, &mut session.script);
    let widths = if asks_for_many(model) { &WIDTHS[..] } else { &[1] };
    let mut widths = widths.iter().copied().cycle();
    while chain.length < MOST_SEGMENTS && session.script.size() < LARGEST_QUERY {
        let next_query = chain.length + 1 + chain.length / GROWTH;
        while chain.length < next_query {
            chain.prepend(widths.next().unwrap_or(1), &mut session.script, pace)?;
        }
        session.push();
        chain.require_initial(&mut session.script);
        if let Some(values) = session.check()? {
            return chain.trace(&values).map(Answer::Unsafe);
        }
        session.pop();
    }
    Err(Stop::incomplete(format!("no run of up to {} segments covers the target", chain.length)))
}

fn asks_for_many(model: &Model) -> bool {
    let by_goals = model.goals().iter().map(|goal| &goal.counts);
    let by_rules = model.rules().iter().map(|rule| &rule.effect.take);
    by_goals.chain(by_rules).flat_map(|counts| counts.iter()).any(|(_, count)| count >= MANY)
}

struct Block {
    /// In the order of the run.
    segments: Vec<Segment>,
    /// If it may repeat.
    rounds: Option<Var>,
}

struct Chain<'a> {
    model: &'a Model,
    threads: &'a Threads,
    goals: Vec<Var>,
    /// The needs at the target.
    ending: BTreeMap<Counter, Var>,
    /// The shared state and the needs before the earliest segment so far.
    front: Vec<Var>,
    needs: Needs,
    /// The last in the run comes first.
    blocks: Vec<Block>,
    length: usize,
}

impl<'a> Chain<'a> {
    fn new(model: &'a Model, threads: &'a Threads, script: &mut Script) -> Self {
        script.heading(|| "Segment summary. A model is a run; unsatisfiable means only that more segments are needed.".into());
        script.heading(|| {
            "Point 0 is the target. Segment k leads from point k to point k - 1.".into()
        });
        let (front, mut needs) = (shared_states(model, 0, script), BTreeMap::new());
        let goals: Vec<_> =
            (0..model.goals().len()).map(|at| script.boolean(&format!("goal_{at}"))).collect();
        for counter in encode::counters_in_conditions(model) {
            needs.insert(
                counter,
                script.natural(&format!("need_{}_at_0", model.counter_name(counter))),
            );
        }
        for (goal, &chosen) in model.goals().iter().zip(&goals) {
            let mut demands = vec![front[goal.shared.index()].into()];
            for (counter, count) in goal.counts.iter() {
                let declare =
                    || script.natural(&format!("need_{}_at_0", model.counter_name(counter)));
                demands.push(needs.entry(counter).or_insert_with(declare).at_least(count));
            }
            demands
                .push(encode::condition(&goal.condition, &|counter| needs.get(&counter).copied()));
            script.assert(Formula::from(chosen).implies(Formula::all(demands)));
        }
        script.assert(Formula::any(goals.iter().copied()));
        let ending = needs.clone();
        let needs = needs.into_iter().map(|(counter, var)| (counter, var.into())).collect();
        Self { model, threads, goals, ending, front, needs, blocks: Vec::new(), length: 0 }
    }

    /// Puts a block of `width` segments in front. One of several may repeat.
    fn prepend(&mut self, width: usize, script: &mut Script, pace: &Pace) -> Result<(), Stop> {
        let (mut segments, mut cases) = (Vec::new(), Vec::new());
        for _ in 0..width {
            self.length += 1;
            let after = std::mem::take(&mut self.front);
            let segment =
                Segment::encode(self.model, self.threads, self.length, after, script, pace)?;
            self.front.clone_from(&segment.before);
            cases.push(segment.cases(self.threads));
            segments.insert(0, segment);
        }
        let rounds = (width > 1).then(|| self.rounds_of(&segments, script));
        self.carry_needs_back(cases, rounds, script, pace)?;
        self.blocks.push(Block { segments, rounds });
        Ok(())
    }

    /// How often `segments` run: more than once only if they end where they start.
    fn rounds_of(&self, segments: &[Segment], script: &mut Script) -> Var {
        let width = segments.len();
        script.heading(|| {
            format!("The last {width} segments are a loop if they run more than once (Theorem 3).")
        });
        let rounds = script.number(&format!("kappa_{}", self.length));
        let ends = segments[0].before.iter().zip(&segments[width - 1].after);
        let returns = ends.map(|(&before, &after)| Formula::from(after).implies(before.into()));
        script.assert(rounds.at_least(1));
        script.assert(rounds.at_least(2).implies(Formula::all(returns)));
        rounds
    }

    /// Over a block whose segments have these `cases`, the last first.
    fn carry_needs_back(
        &mut self,
        mut cases: Vec<Cases>,
        rounds: Option<Var>,
        script: &mut Script,
        pace: &Pace,
    ) -> Result<(), Stop> {
        let mut counters: Vec<_> = cases.iter().flat_map(|cases| cases.keys().copied()).collect();
        counters.sort_unstable();
        counters.dedup();
        for counter in counters {
            pace.tick()?;
            let name = format!("{}_at_{}", self.model.counter_name(counter), self.length);
            script.comment(|| format!("counter {}", self.model.counter_name(counter)));
            let (after, before) = (
                self.needs.remove(&counter).unwrap_or_default(),
                script.natural(&format!("need_{name}")),
            );
            let mut own = cases.iter_mut().filter_map(|cases| cases.remove(&counter));
            match rounds {
                Some(rounds) => theorem_3_by_cases(before, after, own, rounds, &name, script),
                None => apply_by_cases(before, &after, own.next().unwrap_or_default(), script),
            }
            self.needs.insert(counter, before.into());
        }
        Ok(())
    }

    fn require_initial(&self, script: &mut Script) {
        let initial = self.model.initial();
        script.heading(|| format!("Point {} is initial.", self.length));
        script.assert(self.front[initial.shared.index()].into());
        for (&counter, need) in
            self.needs.iter().filter(|(counter, _)| !initial.is_unbounded(**counter))
        {
            script.assert(Linear::from(initial.counts.get(counter)).at_least(need.clone()));
        }
    }

    fn trace(&self, values: &Values) -> Result<Trace, Stop> {
        let mut actions = Vec::new();
        for Block { segments, rounds } in self.blocks.iter().rev() {
            let rules = segments.iter().map(|segment| segment.rules(self.threads, values));
            let body = rules.collect::<Option<Vec<_>>>();
            let body = body.ok_or_else(|| Error::Internal("a segment is not a path".into()))?;
            let body = body.concat().into_iter().map(Action::plain);
            match rounds.map_or(Ok(1), |rounds| values.count(rounds).ok_or(Overflow))? {
                1 => actions.extend(body),
                rounds => actions.push(Action::Repeat(rounds, body.collect())),
            }
        }
        let goal = &self.model.goals()[chosen(&self.goals, values).unwrap_or_default()];
        let reached = encode::reached(goal, &|counter| self.ending.get(&counter).copied(), values)?;
        Ok(Trace { actions, reached })
    }
}

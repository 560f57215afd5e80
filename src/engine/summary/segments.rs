//! The segment summary, which finds runs in components too large for regular expressions.
//!
//! Between two expansion edges, a path is one thread running alone. A segment is such a stretch, or
//! else one rule that involves several threads. Segments are chained from the target backwards,
//! more of them with each query. Every model is a run; `unsat` says only that more are needed.
//!
//! If the target asks for many threads, segments come in blocks that may repeat, by Theorem 3.

use std::collections::BTreeMap;

use super::acceleration::theorem_3_by_cases;
use super::straight::{Case, Needs, apply_by_cases, delta_and_floor};
use super::threads::Threads;
use crate::Error;
use crate::engine::encode::{self, describe_rule};
use crate::engine::task::{Answer, Task};
use crate::engine::witness::Trace;
use crate::model::{Action, Counter, Model, Overflow, RuleId, Shared};
use crate::runtime::{Pace, Stop};
use crate::smt::{Formula, Linear, Script, Session, Sort, Values, Var};

const MOST_SEGMENTS: usize = 48;
const LARGEST_QUERY: usize = 48 << 20;
/// A count from which repeating a block pays for its larger encoding.
const MANY: u64 = 8;

pub(in crate::engine) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let (model, threads) = (task.model, &Threads::new(task.model));
    let mut session = Session::new(task.backend()?, Sort::Int, pace);
    let mut chain = Chain::new(model, threads, &mut session.script);
    let wanted = model
        .goals()
        .iter()
        .map(|goal| &goal.counts)
        .chain(model.rules().iter().map(|rule| &rule.effect.take));
    let repeating = wanted.flat_map(|counts| counts.iter()).any(|(_, count)| count >= MANY);
    // Single segments lead from one repeated block to the next.
    let mut widths =
        [1, 2, 1, 3, 1, 4].into_iter().map(|width| if repeating { width } else { 1 }).cycle();
    while chain.length < MOST_SEGMENTS && session.script.size() < LARGEST_QUERY {
        let next_query = chain.length + 1 + chain.length / 4;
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

struct Segment {
    /// By shared state, before and after.
    before: Vec<Var>,
    after: Vec<Var>,
    /// The local states in which the thread starts, and in which it is left.
    takes: BTreeMap<Counter, Var>,
    leaves: BTreeMap<Counter, Var>,
    joint: Vec<(RuleId, Var)>,
}

/// The segments of a block in the order of the run, and its rounds if it may repeat.
type Block = (Vec<Segment>, Option<Var>);

/// For each counter, the exclusive ways in which a segment involves it.
type Cases = BTreeMap<Counter, Vec<Case>>;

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

/// Lets at most one of `vars` hold, by giving each a bit pattern of its own.
fn at_most_one(vars: &[Var], name: &str, script: &mut Script) {
    let width = vars.len().next_power_of_two().trailing_zeros();
    let bits: Vec<_> = (0..width).map(|bit| script.boolean(&format!("{name}_bit_{bit}"))).collect();
    for (at, &var) in vars.iter().enumerate() {
        let pattern = bits.iter().enumerate().map(|(place, &bit)| {
            if at >> place & 1 == 1 { bit.into() } else { !Formula::from(bit) }
        });
        script.assert(Formula::from(var).implies(Formula::all(pattern)));
    }
}

fn shared_states(model: &Model, point: usize, script: &mut Script) -> Vec<Var> {
    let vars: Vec<_> = model
        .system
        .shared
        .iter()
        .map(|name| script.boolean(&format!("shared_{name}_at_{point}")))
        .collect();
    at_most_one(&vars, &format!("shared_at_{point}"), script);
    vars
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
            let segment = self.segment(script, pace)?;
            self.front.clone_from(&segment.before);
            cases.push(self.cases(&segment));
            segments.insert(0, segment);
        }
        let rounds = (width > 1).then(|| {
            script.heading(|| {
                format!(
                    "The last {width} segments are a loop if they run more than once (Theorem 3)."
                )
            });
            let rounds = script.number(&format!("kappa_{}", self.length));
            let ends = segments[0].before.iter().zip(&segments[width - 1].after);
            let closed = Formula::all(
                ends.map(|(&before, &after)| Formula::from(after).implies(before.into())),
            );
            script.assert(rounds.at_least(1));
            script.assert(rounds.at_least(2).implies(closed));
            rounds
        });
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
        self.blocks.push((segments, rounds));
        Ok(())
    }

    /// A segment that ends at the front. All its constraints say what justifies a later fact.
    fn segment(&self, script: &mut Script, pace: &Pace) -> Result<Segment, Stop> {
        let (model, at) = (self.model, self.length);
        script.heading(|| {
            format!(
                "Segment {at}. A cluster of thread states is active if the thread can get there."
            )
        });
        let (before, after) = (shared_states(model, at, script), self.front.clone());
        let active: Vec<_> = (0..self.threads.clusters.len())
            .map(|c| script.boolean(&format!("active_{c}_in_{at}")))
            .collect();
        let (mut takes, mut endings) = (BTreeMap::new(), BTreeMap::<_, Vec<_>>::new());
        let mut arrivals = vec![Vec::new(); model.shared_count()];
        for (cluster, &own) in self.threads.clusters.iter().zip(&active) {
            pace.tick()?;
            let mut reasons: Vec<Formula> =
                cluster.predecessors.iter().map(|&earlier| active[earlier].into()).collect();
            for &(shared, local) in &cluster.states {
                let Some(local) = local else {
                    reasons.push(before[shared.index()].into());
                    arrivals[shared.index()].push(own);
                    continue;
                };
                let declare =
                    || script.boolean(&format!("takes_{}_in_{at}", model.counter_name(local)));
                reasons.push(Formula::all([
                    before[shared.index()],
                    *takes.entry(local).or_insert_with(declare),
                ]));
                endings.entry(local).or_default().push(Formula::all([after[shared.index()], own]));
            }
            script.assert(Formula::from(own).implies(Formula::any(reasons)));
        }
        script.comment(|| {
            "The thread is left where it can get, or else one rule with several threads fires."
                .into()
        });
        let mut leaves = BTreeMap::new();
        for (local, endings) in endings {
            let left = *leaves.entry(local).or_insert(
                script.boolean(&format!("leaves_{}_in_{at}", model.counter_name(local))),
            );
            script.assert(Formula::from(left).implies(Formula::any(endings)));
        }
        let (alone, mut joint) = (script.boolean(&format!("alone_in_{at}")), Vec::new());
        script.assert(Formula::any(takes.values().copied()).implies(alone.into()));
        for &(id, _) in &self.threads.joint {
            pace.tick()?;
            let rule = model.rule(id);
            script.comment(|| describe_rule(model, rule));
            let fires = script.boolean(&format!("fires_r{}_in_{at}", rule.origin[0].0));
            let ends = [
                before[rule.from.index()].into(),
                after[rule.to.index()].into(),
                !Formula::from(alone),
            ];
            script.assert(Formula::from(fires).implies(Formula::all(ends)));
            arrivals[rule.to.index()].push(fires);
            joint.push((id, fires));
        }
        let outcomes: Vec<_> =
            leaves.values().copied().chain(joint.iter().map(|entry| entry.1)).collect();
        at_most_one(&outcomes, &format!("outcome_of_{at}"), script);
        after.iter().zip(arrivals).for_each(|(&state, ways)| {
            script.assert(Formula::from(state).implies(Formula::any(ways)))
        });
        Ok(Segment { before, after, takes, leaves, joint })
    }

    fn cases(&self, segment: &Segment) -> Cases {
        let mut cases = Cases::new();
        for (&local, &takes) in &segment.takes {
            let (takes, leaves) = (Formula::from(takes), Formula::from(segment.leaves[&local]));
            let own = [
                (Formula::all([takes.clone(), !leaves.clone()]), 1, 1),
                (Formula::all([takes.clone(), leaves.clone()]), 0, 1),
                (Formula::all([!takes, leaves]), -1, 0),
            ];
            cases.insert(local, own.into());
        }
        for ((_, effect), &(_, fires)) in self.threads.joint.iter().zip(&segment.joint) {
            for (counter, delta, floor) in delta_and_floor(effect) {
                cases.entry(counter).or_default().push((fires.into(), delta, floor));
            }
        }
        cases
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
        let chosen =
            |vars: &[Var]| vars.iter().position(|&var| values.is_set(var)).unwrap_or_default();
        let set = |locals: &BTreeMap<Counter, Var>| {
            locals
                .iter()
                .filter(|entry| values.is_set(*entry.1))
                .map(|entry| *entry.0)
                .collect::<Vec<_>>()
        };
        let rules =
            |segment: &Segment| match segment.joint.iter().find(|entry| values.is_set(entry.1)) {
                Some(&(rule, _)) => Some(vec![rule]),
                None => {
                    let (from, to) =
                        (Shared::at(chosen(&segment.before)), Shared::at(chosen(&segment.after)));
                    let starts = set(&segment.takes)
                        .into_iter()
                        .map(Some)
                        .chain([None])
                        .map(|local| (from, local));
                    self.threads.path(starts, (to, set(&segment.leaves).pop()))
                }
            };
        let mut actions = Vec::new();
        for (segments, rounds) in self.blocks.iter().rev() {
            let body = segments.iter().map(rules).collect::<Option<Vec<_>>>();
            let body = body.ok_or_else(|| Error::Internal("a segment is not a path".into()))?;
            let body = body.concat().into_iter().map(Action::plain);
            match rounds.map_or(Ok(1), |rounds| values.count(rounds).ok_or(Overflow))? {
                1 => actions.extend(body),
                rounds => actions.push(Action::Repeat(rounds, body.collect())),
            }
        }
        let goal = &self.model.goals()[chosen(&self.goals)];
        let reached = encode::reached(goal, &|counter| self.ending.get(&counter).copied(), values)?;
        Ok(Trace { actions, reached })
    }
}

//! One segment: a thread that runs alone, or one rule with several threads.
//!
//! Each constraint says what justifies a later fact, so whatever a model makes true can happen.

use std::collections::BTreeMap;

use super::straight::{Case, Shift, shifts};
use super::threads::{Joint, ThreadState, Threads};
use crate::engine::encode::describe_rule;
use crate::model::{Counter, Model, RuleId, Shared};
use crate::runtime::{Pace, Stop};
use crate::smt::{Formula, Script, Values, Var};

pub struct Segment {
    /// By shared state, before and after.
    pub before: Vec<Var>,
    pub after: Vec<Var>,
    /// The local states in which the thread starts, and in which it is left.
    takes: BTreeMap<Counter, Var>,
    leaves: BTreeMap<Counter, Var>,
    /// By joint rule, whether the segment is that rule.
    fires: Vec<Var>,
}

/// For each counter, the exclusive ways in which a segment involves it.
pub type Cases = BTreeMap<Counter, Vec<Case>>;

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

pub fn shared_states(model: &Model, point: usize, script: &mut Script) -> Vec<Var> {
    let vars: Vec<_> = model
        .system
        .shared
        .iter()
        .map(|name| script.boolean(&format!("shared_{name}_at_{point}")))
        .collect();
    at_most_one(&vars, &format!("shared_at_{point}"), script);
    vars
}

/// The position of the first of `vars` that holds.
pub fn chosen(vars: &[Var], values: &Values) -> Option<usize> {
    vars.iter().position(|&var| values.is_set(var))
}

struct Writer<'a> {
    model: &'a Model,
    threads: &'a Threads,
    script: &'a mut Script,
    pace: &'a Pace<'a>,
    number: usize,
    segment: Segment,
    /// By shared state, the ways of ending there without a thread that is left.
    arrivals: Vec<Vec<Var>>,
    /// By local state, the ways of leaving the thread there.
    endings: BTreeMap<Counter, Vec<Formula>>,
}

impl Writer<'_> {
    fn boolean(&mut self, what: &str) -> Var {
        self.script.boolean(&format!("{what}_in_{}", self.number))
    }

    /// A cluster is active only if an earlier one is, or the thread starts in it.
    fn justify_clusters(&mut self) -> Result<(), Stop> {
        let clusters = &self.threads.clusters;
        let active: Vec<_> =
            (0..clusters.len()).map(|at| self.boolean(&format!("active_{at}"))).collect();
        for (cluster, &own) in clusters.iter().zip(&active) {
            self.pace.tick()?;
            let mut reasons: Vec<Formula> =
                cluster.predecessors.iter().map(|&earlier| active[earlier].into()).collect();
            reasons.extend(cluster.states.iter().map(|&state| self.add_state(state, own)));
            self.script.assert(Formula::from(own).implies(Formula::any(reasons)));
        }
        Ok(())
    }

    /// Lets the thread end in `state` if its cluster is `active`. Returns that it starts there.
    fn add_state(&mut self, state: ThreadState, active: Var) -> Formula {
        let shared = state.shared.index();
        let (before, after) = (self.segment.before[shared], self.segment.after[shared]);
        let Some(local) = state.local else {
            self.arrivals[shared].push(active);
            return before.into();
        };
        if !self.segment.takes.contains_key(&local) {
            let takes = self.boolean(&format!("takes_{}", self.model.counter_name(local)));
            self.segment.takes.insert(local, takes);
        }
        self.endings.entry(local).or_default().push(Formula::all([after, active]));
        Formula::all([before, self.segment.takes[&local]])
    }

    fn justify_leaving(&mut self) {
        self.script.comment(|| {
            "The thread is left where it can get, or else one rule with several threads fires."
                .into()
        });
        for (local, endings) in std::mem::take(&mut self.endings) {
            let left = self.boolean(&format!("leaves_{}", self.model.counter_name(local)));
            self.script.assert(Formula::from(left).implies(Formula::any(endings)));
            self.segment.leaves.insert(local, left);
        }
    }

    fn justify_joint_rules(&mut self) -> Result<(), Stop> {
        let alone = self.boolean("alone");
        self.script
            .assert(Formula::any(self.segment.takes.values().copied()).implies(alone.into()));
        for joint in &self.threads.joint {
            self.pace.tick()?;
            let rule = self.model.rule(joint.rule);
            self.script.comment(|| describe_rule(self.model, rule));
            let fires = self.boolean(&format!("fires_r{}", rule.origin[0].0));
            let ends = [
                self.segment.before[rule.from.index()].into(),
                self.segment.after[rule.to.index()].into(),
                !Formula::from(alone),
            ];
            self.script.assert(Formula::from(fires).implies(Formula::all(ends)));
            self.arrivals[rule.to.index()].push(fires);
            self.segment.fires.push(fires);
        }
        Ok(())
    }

    /// There is one outcome at most, and some way to the shared state in which the segment ends.
    fn finish(self) -> Segment {
        let Self { script, number, segment, arrivals, .. } = self;
        let outcomes: Vec<_> = segment.leaves.values().chain(&segment.fires).copied().collect();
        at_most_one(&outcomes, &format!("outcome_of_{number}"), script);
        for (&state, ways) in segment.after.iter().zip(arrivals) {
            script.assert(Formula::from(state).implies(Formula::any(ways)));
        }
        segment
    }
}

impl Segment {
    /// Declares the segment with this `number`, which ends in the shared state that `after` says.
    pub fn encode(
        model: &Model,
        threads: &Threads,
        number: usize,
        after: Vec<Var>,
        script: &mut Script,
        pace: &Pace,
    ) -> Result<Self, Stop> {
        script.heading(|| {
            format!(
                "Segment {number}. A cluster of thread states is active if the thread can get there."
            )
        });
        let before = shared_states(model, number, script);
        let (takes, leaves) = Default::default();
        let segment = Self { before, after, takes, leaves, fires: Vec::new() };
        let (arrivals, endings) = (vec![Vec::new(); model.shared_count()], BTreeMap::new());
        let mut writer =
            Writer { model, threads, script, pace, number, segment, arrivals, endings };
        writer.justify_clusters()?;
        writer.justify_leaving();
        writer.justify_joint_rules()?;
        Ok(writer.finish())
    }

    pub fn cases(&self, threads: &Threads) -> Cases {
        let mut cases = Cases::new();
        for (&local, &takes) in &self.takes {
            let (takes, leaves) = (Formula::from(takes), Formula::from(self.leaves[&local]));
            let own = [
                Case {
                    condition: Formula::all([takes.clone(), !leaves.clone()]),
                    delta: 1,
                    floor: 1,
                },
                Case {
                    condition: Formula::all([takes.clone(), leaves.clone()]),
                    delta: 0,
                    floor: 1,
                },
                Case { condition: Formula::all([!takes, leaves]), delta: -1, floor: 0 },
            ];
            cases.insert(local, own.into());
        }
        for (Joint { effect, .. }, &fires) in threads.joint.iter().zip(&self.fires) {
            for Shift { counter, delta, floor } in shifts(effect) {
                let case = Case { condition: fires.into(), delta, floor };
                cases.entry(counter).or_default().push(case);
            }
        }
        cases
    }

    /// The rules that the segment stands for in `values`.
    pub fn rules(&self, threads: &Threads, values: &Values) -> Option<Vec<RuleId>> {
        if let Some(joint) = chosen(&self.fires, values) {
            return Some(vec![threads.joint[joint].rule]);
        }
        let shared = |vars: &[Var]| Shared::at(chosen(vars, values).unwrap_or_default());
        let local_if_set = |(&local, &var): (&Counter, &Var)| values.is_set(var).then_some(local);
        let taken = self.takes.iter().filter_map(local_if_set).map(Some).chain([None]);
        let starts = taken.map(|local| ThreadState { shared: shared(&self.before), local });
        let local = self.leaves.iter().find_map(local_if_set);
        threads.path(starts, ThreadState { shared: shared(&self.after), local })
    }
}

//! Turns ω's into counts.
//!
//! We walk back from the goal with what the rest of the run needs. That always lies within the
//! ideal at hand. At an acceleration, any need beyond the count from before it is met by repeating
//! the cycle; what the cycle uses up in other ω-counters is added to the need, for their own
//! accelerations to meet further back.

use super::accelerate::{Cycle, Pump};
use super::{ROOT, Search};
use crate::engine::witness::effect_of;
use crate::model::{Action, Counts, RuleId};
use crate::runtime::Stop;
use crate::{Error, size_limits};

/// The state of the walk back.
struct Walk {
    need: Counts,
    /// In reverse order.
    actions: Vec<Action>,
    /// The steps in `actions`, those inside repeats included.
    written: usize,
}

impl Pump {
    /// What `need` asks of the pumped counters beyond what they had before, and the `riders`.
    fn excess(&self, need: &Counts, riders: &Counts) -> Counts {
        Counts::at_least(self.counters.iter().map(|&(counter, had)| {
            (counter, need.get(counter).saturating_sub(had).saturating_sub(riders.get(counter)))
        }))
    }
}

impl Search<'_> {
    /// Rules that lead from an initial state to at least `need`, which `node` must cover.
    pub(super) fn path_to(&self, node: usize, need: &Counts) -> Result<Vec<Action>, Stop> {
        let mut walk = Walk { need: need.clone(), actions: Vec::new(), written: 0 };
        self.walk_back(node, &self.nodes[node].pumps, ROOT, &Counts::default(), 0, &mut walk)?;
        walk.actions.reverse();
        Ok(walk.actions)
    }

    /// Walks from `node`, of whose accelerations `pumps` are still to undo, up to `ancestor`.
    /// The `riders` are threads beyond those in the ideals, which sit this stretch out.
    fn walk_back<'s>(
        &'s self,
        mut node: usize,
        mut pumps: &'s [Pump],
        ancestor: usize,
        riders: &Counts,
        nesting: usize,
        walk: &mut Walk,
    ) -> Result<(), Stop> {
        while node != ancestor {
            if walk.written > size_limits::WITNESS_STEPS || nesting > size_limits::NESTING {
                return Err(Stop::witness_too_long());
            }
            while let Some((pump, earlier)) = pumps.split_last() {
                self.pace.tick()?;
                let excess = pump.excess(&walk.need, riders);
                match &pump.cycle {
                    _ if excess.is_empty() => pumps = earlier,
                    Cycle::Rule(rule) => self.repeat(vec![*rule], &excess, walk)?,
                    Cycle::Plain { ancestor: start } => {
                        self.repeat(self.rules_between(*start, node), &excess, walk)?
                    }
                    // One round, with the excess riding along, leaves a smaller excess.
                    Cycle::Transferring { ancestor: start, .. } => self.walk_back(
                        node,
                        earlier,
                        *start,
                        &riders.plus(&excess)?,
                        nesting + 1,
                        walk,
                    )?,
                }
            }
            let parent = self.nodes[node].parent;
            if let Some(rule) = self.nodes[node].rule {
                self.step_back(rule, parent, riders, walk)?;
            }
            (node, pumps) = (parent, &self.nodes[parent].pumps);
        }
        Ok(())
    }

    fn rules_between(&self, ancestor: usize, node: usize) -> Vec<RuleId> {
        let path = std::iter::successors(Some(node), |&at| Some(self.nodes[at].parent))
            .take_while(|&at| at != ancestor);
        let mut rules: Vec<_> = path.filter_map(|at| self.nodes[at].rule).collect();
        rules.reverse();
        rules
    }

    fn repeat(&self, cycle: Vec<RuleId>, excess: &Counts, walk: &mut Walk) -> Result<(), Stop> {
        let body: Vec<_> = cycle.into_iter().map(Action::plain).collect();
        let effect = effect_of(self.model, &body)?;
        let gain = effect.gain();
        if excess.counters().any(|counter| gain.get(counter) == 0) {
            return Err(Error::Internal("an accelerated cycle gains nothing".into()).into());
        }
        let times = excess
            .iter()
            .map(|(counter, count)| count.div_ceil(gain.get(counter)))
            .max()
            .unwrap_or(0);
        walk.need = effect.repeated(times)?.before(&walk.need)?;
        walk.written += body.len();
        walk.actions.push(Action::Repeat(times, body));
        Ok(())
    }

    fn step_back(
        &self,
        rule: RuleId,
        parent: usize,
        riders: &Counts,
        walk: &mut Walk,
    ) -> Result<(), Stop> {
        let ideal = self.cover.get(parent);
        let cap = |counter| ideal.bound(counter).saturating_add(riders.get(counter));
        let mut found = None;
        self.model.rule(rule).each_predecessor(&walk.need, cap, |before, relied| {
            self.pace.tick()?;
            if before.iter().all(|(counter, count)| count <= cap(counter)) {
                found = Some((before, relied.to_vec()));
            }
            Ok::<_, Stop>(found.is_none())
        })?;
        let (before, relied) =
            found.ok_or_else(|| Error::Internal("a forward step cannot be undone".into()))?;
        walk.need = before;
        walk.written += 1;
        walk.actions.push(Action::Fire(rule, relied));
        Ok(())
    }
}

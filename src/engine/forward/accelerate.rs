//! Acceleration: where a path ends above its start, what grew can grow without bound.
//!
//! Across a transfer that holds only for counters whose threads can sit the whole path out, so
//! only those become ω. Every ideal therefore stays below reachable states, transfers or not.

use std::collections::BTreeSet;

use super::{COMPARISON_COST, ROOT, Search};
use crate::model::{Count, Counter, Counts, Ideal, Rule, RuleId};
use crate::runtime::Stop;

/// Most nodes are compared with this many ancestors only, since comparing with all is quadratic in
/// the depth, and cycles are mostly far shorter.
const NEAR: usize = 128;
/// Every so many levels a node is compared with all its ancestors. Any spacing is enough for
/// termination; this one makes a path of some thousand steps cost no more than the near scans.
const FULL_SCAN: u32 = 64;

/// One acceleration, with all that the witness needs to undo it.
pub struct Pump {
    pub cycle: Cycle,
    /// The counters that became ω, each with the count that it had.
    pub counters: Vec<(Counter, Count)>,
}

pub enum Cycle {
    /// A single rule that stays in its shared state.
    Rule(RuleId),
    /// The path from an ancestor, which has no transfer.
    Plain { ancestor: usize },
    /// The path from an ancestor, and the counters from which it may drive threads.
    Transferring { ancestor: usize, driven: BTreeSet<Counter> },
}

impl Pump {
    /// Makes the `grown` counters of `ideal` ω.
    fn apply(cycle: Cycle, grown: &Counts, ideal: &mut Ideal) -> Self {
        let counters =
            grown.counters().map(|counter| (counter, ideal.finite.get(counter))).collect();
        for counter in grown.counters() {
            ideal.make_omega(counter);
        }
        Self { cycle, counters }
    }
}

/// The counters from which a path drives threads, or `None` if it has no transfer.
#[derive(Default)]
struct Driven(Option<BTreeSet<Counter>>);

impl Driven {
    fn add_rule(&mut self, rule: &Rule) {
        if let Some(transfer) = &rule.transfer {
            let sources = transfer.sources().map(|(source, _)| source);
            self.0
                .get_or_insert_default()
                .extend(sources.filter(|&source| !transfer.may_stay(source)));
        }
    }

    /// Across a transfer, a cycle is repeated together with the cycles inside it.
    fn add_pumps(&mut self, pumps: &[Pump]) {
        for pump in pumps {
            if let Cycle::Transferring { driven, .. } = &pump.cycle {
                self.0.get_or_insert_default().extend(driven);
            }
        }
    }

    fn spares(&self, counter: Counter) -> bool {
        self.0.as_ref().is_none_or(|driven| !driven.contains(&counter))
    }

    fn cycle_from(&self, ancestor: usize) -> Cycle {
        match self.0.clone() {
            None => Cycle::Plain { ancestor },
            Some(driven) => Cycle::Transferring { ancestor, driven },
        }
    }
}

/// Whether `rule` can fire any number of times in a row from `ideal`.
fn can_repeat(rule: &Rule, ideal: &Ideal) -> bool {
    let lasts =
        |(counter, taken)| ideal.is_omega(counter) || rule.effect.give.get(counter) >= taken;
    rule.effect.take.iter().all(lasts) && ideal.covers(&rule.effect.take)
}

impl Search<'_> {
    /// Accelerates every rule that can be repeated by itself, until none is left. This gets in one
    /// node what would otherwise take a node for each counter.
    pub(super) fn saturate(&mut self, ideal: &Ideal) -> Result<Option<(Ideal, Vec<Pump>)>, Stop> {
        let (mut ideal, mut pumps) = (ideal.clone(), Vec::new());
        let rules = self.plain_loops.get(ideal.shared.index());
        loop {
            self.pace.tick()?;
            self.work += COMPARISON_COST * rules.len() as u64;
            let pumps_before = pumps.len();
            for &id in rules {
                let rule = self.model.rule(id);
                if can_repeat(rule, &ideal) && !ideal.absorbs(rule) {
                    let grown = rule.effect.gain().filter(|counter| !ideal.is_omega(counter));
                    pumps.push(Pump::apply(Cycle::Rule(id), &grown, &mut ideal));
                }
            }
            if pumps.len() == pumps_before {
                return Ok((!pumps.is_empty()).then_some((ideal, pumps)));
            }
        }
    }

    /// Accelerates `next`, which `rule` leads to from `parent`, against its ancestors.
    pub(super) fn accelerate(
        &mut self,
        parent: usize,
        rule: RuleId,
        next: &mut Ideal,
    ) -> Vec<Pump> {
        let reach =
            if self.nodes[parent].depth.is_multiple_of(FULL_SCAN) { usize::MAX } else { NEAR };
        let (mut pumps, mut driven) = (Vec::new(), Driven::default());
        driven.add_rule(self.model.rule(rule));
        let mut ancestor = parent;
        for _ in 0..reach {
            self.work += COMPARISON_COST;
            let earlier = self.cover.get(ancestor);
            if earlier.shared == next.shared && next.includes(earlier) {
                let grown =
                    next.finite.minus(&earlier.finite).filter(|counter| driven.spares(counter));
                if !grown.is_empty() {
                    pumps.push(Pump::apply(driven.cycle_from(ancestor), &grown, next));
                }
            }
            if ancestor == ROOT {
                break;
            }
            let node = &self.nodes[ancestor];
            driven.add_pumps(&node.pumps);
            if let Some(rule) = node.rule {
                driven.add_rule(self.model.rule(rule));
            }
            ancestor = node.parent;
        }
        pumps
    }
}

//! Acceleration: where a path ends above its start, what grew can grow without bound.
//!
//! Across a transfer that holds only for counters whose threads can sit the whole path out, so
//! only those become ω. Every ideal therefore stays below reachable states, transfers or not.

use super::Search;
use crate::model::{Counter, Counts, Ideal, RuleId};
use crate::runtime::Stop;

/// Most nodes are compared with this many ancestors only. Every `FULL_SCAN`th level is compared
/// with all, which is enough for termination.
const NEAR: usize = 128;
const FULL_SCAN: u32 = 64;

/// One acceleration, with all that the witness needs to undo it.
pub struct Pump {
    pub cycle: Cycle,
    /// The counters that became ω, each with the count that it had.
    pub counters: Vec<(Counter, u64)>,
}

pub enum Cycle {
    /// A single rule that stays in its shared state.
    Rule(RuleId),
    /// The path from this ancestor, which has no transfer.
    Plain(usize),
    /// The path from this ancestor, and the counters from which it may drive threads.
    Transferring(usize, Vec<Counter>),
}

impl Search<'_> {
    /// Accelerates every rule that can be repeated by itself, until none is left. This gets in one
    /// node what would otherwise take a node for each counter.
    pub(super) fn saturate(&mut self, ideal: &Ideal) -> Result<Option<(Ideal, Vec<Pump>)>, Stop> {
        let (mut ideal, mut pumps) = (ideal.clone(), Vec::new());
        loop {
            self.pace.tick()?;
            let (before, rules) = (pumps.len(), self.self_loops.get(ideal.shared.index()));
            self.work += 4 * rules.len() as u64;
            for &id in rules {
                let rule = self.model.rule(id);
                let endless = |(counter, count)| {
                    ideal.is_omega(counter) || rule.effect.give.get(counter) >= count
                };
                if rule.effect.take.iter().all(endless)
                    && ideal.covers(&rule.effect.take)
                    && !ideal.absorbs(rule)
                {
                    let grown = rule.effect.gain().filter(|counter| !ideal.is_omega(counter));
                    pumps.push(pump(Cycle::Rule(id), &grown, &mut ideal));
                }
            }
            if pumps.len() == before {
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
        let (mut pumps, mut disturbed) = (Vec::new(), None::<Vec<Counter>>);
        let (mut ancestor, mut step) = (parent, Some(rule));
        for _ in 0..reach {
            self.work += 4;
            if let Some(transfer) = step.and_then(|id| self.model.rule(id).transfer.as_ref()) {
                let driven = transfer
                    .sources()
                    .map(|source| source.0)
                    .filter(|&source| !transfer.may_stay(source));
                merge(&mut disturbed, driven);
            }
            let earlier = self.cover.get(ancestor);
            if earlier.shared == next.shared && next.includes(earlier) {
                let calm = |counter| {
                    disturbed.as_ref().is_none_or(|list| list.binary_search(&counter).is_err())
                };
                let grown = next.finite.minus(&earlier.finite).filter(calm);
                if !grown.is_empty() {
                    let cycle = disturbed
                        .clone()
                        .map_or(Cycle::Plain(ancestor), |list| Cycle::Transferring(ancestor, list));
                    pumps.push(pump(cycle, &grown, next));
                }
            }
            if ancestor == 0 {
                break;
            }
            let node = &self.nodes[ancestor];
            // Across a transfer, a cycle is repeated together with the cycles inside it.
            for inner in &node.pumps {
                if let Cycle::Transferring(_, driven) = &inner.cycle {
                    merge(&mut disturbed, driven.iter().copied());
                }
            }
            (ancestor, step) = (node.parent, node.rule);
        }
        pumps
    }
}

fn merge(sorted: &mut Option<Vec<Counter>>, more: impl Iterator<Item = Counter>) {
    let sorted = sorted.get_or_insert_default();
    for counter in more {
        if let Err(at) = sorted.binary_search(&counter) {
            sorted.insert(at, counter);
        }
    }
}

fn pump(cycle: Cycle, grown: &Counts, ideal: &mut Ideal) -> Pump {
    let counters = grown.counters().map(|counter| (counter, ideal.finite.get(counter))).collect();
    grown.counters().for_each(|counter| ideal.make_omega(counter));
    Pump { cycle, counters }
}

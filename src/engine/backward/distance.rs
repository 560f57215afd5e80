//! A guess at how many steps lie between the initial states and a given one.
//!
//! Pretend that firing a rule uses nothing up. Then the cost of a thread in a counter, or of a
//! shared state, is one more than the summed costs of what its cheapest rule needs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{Counter, Counts, Model, RuleIndex, State};
use crate::runtime::{Pace, Stop};

/// The cost of what no rule leads to: above any real one, and small enough to be added up.
const UNREACHABLE: u64 = u32::MAX as u64;

pub struct Distances {
    /// By place: the shared states, and then the counters.
    costs: Vec<u64>,
    shared_count: usize,
    /// Threads that are there from the start.
    free: Counts,
}

/// How far a rule is from having a cost.
struct Needs {
    without_cost: usize,
    /// One for the rule itself, and the costs of the other needs.
    cost: u64,
}

impl Distances {
    /// Settles the places cheapest first, as in Dijkstra's algorithm.
    pub fn new(model: &Model, pace: &Pace) -> Result<Self, Stop> {
        let (initial, shared_count) = (model.initial(), model.shared_count());
        let place = move |counter: Counter| shared_count + counter.index();
        let mut costs = vec![UNREACHABLE; shared_count + model.counter_count()];
        let needing = RuleIndex::new(costs.len(), model.rules(), |rule| {
            rule.effect.take.counters().map(place).chain([rule.from.index()])
        });
        let rules = model.rules().iter();
        let mut needs: Vec<_> =
            rules.map(|rule| Needs { without_cost: rule.effect.take.len() + 1, cost: 1 }).collect();

        let starts = initial.marked().map(place).chain([initial.shared.index()]);
        let mut queue: BinaryHeap<_> = starts.map(|start| Reverse((0, start))).collect();
        while let Some(Reverse((cost, settled))) = queue.pop() {
            if cost >= costs[settled] {
                continue;
            }
            costs[settled] = cost;
            for &id in needing.get(settled) {
                pace.tick()?;
                let (rule, needs) = (model.rule(id), &mut needs[id.index()]);
                needs.without_cost -= 1;
                needs.cost = needs.cost.saturating_add(cost);
                if needs.without_cost == 0 {
                    let reached = rule.fed().map(place).chain([rule.to.index()]);
                    let cheaper = reached.filter(|&next| needs.cost < costs[next]);
                    queue.extend(cheaper.map(|next| Reverse((needs.cost, next))));
                }
            }
        }
        // More threads than start in a bounded counter take at least a step each.
        for counter in initial.counts.counters().filter(|&counter| !initial.is_unbounded(counter)) {
            costs[place(counter)] = 1;
        }
        Ok(Self { costs, shared_count, free: initial.counts.clone() })
    }

    pub fn estimate(&self, state: &State) -> u64 {
        let mut total = self.costs[state.shared.index()];
        for (counter, count) in state.counts.iter() {
            let lacking = count.saturating_sub(self.free.get(counter));
            let each = self.costs[self.shared_count + counter.index()];
            total = total.saturating_add(lacking.saturating_mul(each));
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Shared;
    use crate::testing::{marking, net, with_pace};

    #[test]
    fn a_token_costs_its_cheapest_rule_and_all_that_this_needs() {
        let model = net("a", &["a -> b", "b -> c", "b + c -> d", "never -> d"], "d");
        let distances = with_pace(|pace| Distances::new(&model, pace)).unwrap();
        let estimate = |counts| {
            distances.estimate(&State { shared: Shared(0), counts: marking(&model, counts) })
        };
        assert_eq!(["a", "3 a", "c", "d", "2 d + b"].map(estimate), [0, 2, 2, 4, 9]);
        assert_eq!(estimate("never"), UNREACHABLE);
    }
}

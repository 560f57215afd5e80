//! A guess at how many steps lie between the initial states and a given one.
//!
//! Pretend that firing a rule uses nothing up. Then the cost of a thread in a counter, or of a
//! shared state, is one more than the summed costs of what its cheapest rule needs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::model::{Counter, Counts, Model, RuleIndex, State};
use crate::runtime::{Pace, Stop};

pub struct Distances {
    /// The shared states, and then the counters.
    costs: Vec<u64>,
    shared_count: usize,
    /// Threads that are there from the start.
    free: Counts,
}

impl Distances {
    pub fn new(model: &Model, pace: &Pace) -> Result<Self, Stop> {
        let shared_count = model.shared_count();
        let place = move |counter: Counter| shared_count + counter.index();
        let waiting = RuleIndex::new(shared_count + model.counter_count(), model.rules(), |rule| {
            rule.effect.take.counters().map(place).chain([rule.from.index()])
        });
        // By rule: how many of its needs have no cost yet, and the sum of the others.
        let mut progress: Vec<_> =
            model.rules().iter().map(|rule| (rule.effect.take.len() + 1, 1u64)).collect();
        let mut costs = vec![u64::from(u32::MAX); shared_count + model.counter_count()];
        let starts = model.initial().marked().map(place).chain([model.initial().shared.index()]);
        let mut queue: BinaryHeap<_> = starts.map(|start| Reverse((0, start))).collect();
        while let Some(Reverse((cost, at))) = queue.pop() {
            if cost >= costs[at] {
                continue;
            }
            costs[at] = cost;
            for &id in waiting.get(at) {
                pace.tick()?;
                let (lacking, sum) = &mut progress[id.index()];
                (*lacking, *sum) = (*lacking - 1, sum.saturating_add(cost));
                if *lacking == 0 {
                    let rule = model.rule(id);
                    let reached = rule.fed().map(place).chain([rule.to.index()]);
                    queue.extend(
                        reached
                            .filter(|&next| *sum < costs[next])
                            .map(|next| Reverse((*sum, next))),
                    );
                }
            }
        }
        // More threads than start in a bounded counter take at least a step each.
        for counter in model
            .initial()
            .counts
            .counters()
            .filter(|&counter| !model.initial().is_unbounded(counter))
        {
            costs[place(counter)] = 1;
        }
        Ok(Self { costs, shared_count, free: model.initial().counts.clone() })
    }

    pub fn estimate(&self, state: &State) -> u64 {
        let lacking = state.counts.iter().map(|(counter, count)| {
            count
                .saturating_sub(self.free.get(counter))
                .saturating_mul(self.costs[self.shared_count + counter.index()])
        });
        lacking.fold(self.costs[state.shared.index()], u64::saturating_add)
    }
}

//! Facts about all reachable states, each of which can be checked one rule at a time.

use serde::{Deserialize, Serialize};

use crate::model::{Counter, Counts, Model, Rule, Shared, State, Support};

/// A weighted sum of the counters, plus a potential for the shared state, that no rule increases.
/// So no reachable state has a larger sum than the initial ones.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct LinearInvariant {
    pub weights: Counts,
    /// Sorted; a shared state that is left out has potential 0.
    pub potentials: Vec<(Shared, u64)>,
}

impl LinearInvariant {
    fn weigh(&self, counts: &Counts) -> Option<u128> {
        counts.iter().try_fold(0u128, |sum, (counter, count)| {
            sum.checked_add(u128::from(self.weights.get(counter)) * u128::from(count))
        })
    }

    /// The sum in a state, unless it overflows.
    fn value(&self, shared: Shared, counts: &Counts) -> Option<u128> {
        let at = self.potentials.binary_search_by_key(&shared, |entry| entry.0);
        self.weigh(counts)?.checked_add(at.map_or(0, |at| self.potentials[at].1).into())
    }

    /// Whether the sum is the same in all initial states and no rule increases it.
    pub fn holds(&self, model: &Model) -> bool {
        let keeps = |rule: &Rule| {
            let mut lost = self.value(rule.from, &rule.effect.take)?;
            if let Some(transfer) = &rule.transfer {
                lost = lost.checked_add(self.weigh(&transfer.owed)?)?;
                for (source, option) in transfer.each_option() {
                    (self.weigh(option)? <= self.weights.get(source).into()).then_some(())?;
                }
            }
            (self.value(rule.to, &rule.effect.give)? <= lost).then_some(())
        };
        self.potentials.is_sorted_by(|a, b| a.0 < b.0)
            && self.value(model.initial().shared, &model.initial().counts).is_some()
            && model.initial().unbounded.iter().all(|&counter| self.weights.get(counter) == 0)
            && model.rules().iter().all(|rule| keeps(rule).is_some())
    }
}

/// Invariants that were checked against one model, and rule out states of it.
#[derive(Clone, Debug, Default)]
pub struct Invariants {
    support: Option<Support>,
    /// Each with its initial value.
    linear: Vec<(LinearInvariant, u128)>,
}

impl Invariants {
    /// Adopts `support` if it holds, and says whether it does.
    pub fn add_support(&mut self, model: &Model, support: Support) -> bool {
        support.holds(model).then(|| self.support = Some(support)).is_some()
    }

    /// Adopts `invariant` if it holds, and says whether it does.
    pub fn add_linear(&mut self, model: &Model, invariant: LinearInvariant) -> bool {
        let bound = invariant.value(model.initial().shared, &model.initial().counts);
        let bound = bound.filter(|_| invariant.holds(model));
        bound.map(|bound| self.linear.push((invariant, bound))).is_some()
    }

    pub fn support(&self) -> Option<&Support> {
        self.support.as_ref()
    }

    pub fn linear(&self) -> impl Iterator<Item = &LinearInvariant> {
        self.linear.iter().map(|entry| &entry.0)
    }

    /// Whether a reachable state with `shared` may have a thread in `counter`.
    pub fn allow(&self, shared: Shared, counter: Counter) -> bool {
        self.support
            .as_ref()
            .is_none_or(|support| support.allows(shared, &Counts::single(counter, 1)))
    }

    /// Whether no reachable state covers `state`.
    pub fn exclude(&self, state: &State) -> bool {
        let State { shared, counts } = state;
        self.support.as_ref().is_some_and(|support| !support.allows(*shared, counts))
            || self.linear.iter().any(|(invariant, bound)| {
                invariant.value(*shared, counts).is_none_or(|value| value > *bound)
            })
    }
}

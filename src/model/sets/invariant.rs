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
        let listed = self.potentials.binary_search_by_key(&shared, |&(listed, _)| listed);
        let potential = listed.map_or(0, |at| self.potentials[at].1);
        self.weigh(counts)?.checked_add(potential.into())
    }

    /// Whether `rule` never increases the sum, or `None` if that takes too large a number to tell.
    fn is_kept_by(&self, rule: &Rule) -> Option<bool> {
        let taken =
            self.value(rule.from, &rule.effect.take)?.checked_add(self.weigh(&rule.owed())?)?;
        let given = self.value(rule.to, &rule.effect.give)?;
        for (source, option) in rule.transfer.iter().flat_map(|transfer| transfer.each_option()) {
            if self.weigh(option)? > self.weights.get(source).into() {
                return Some(false);
            }
        }
        Some(given <= taken)
    }

    /// The sum in the initial states, if it is the same in all and no rule increases it.
    fn bound(&self, model: &Model) -> Option<u128> {
        let initial = model.initial();
        let holds = self.potentials.is_sorted_by(|earlier, later| earlier.0 < later.0)
            && initial.unbounded.iter().all(|&counter| self.weights.get(counter) == 0)
            && model.rules().iter().all(|rule| self.is_kept_by(rule) == Some(true));
        self.value(initial.shared, &initial.counts).filter(|_| holds)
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
        let holds = support.holds(model);
        if holds {
            self.support = Some(support);
        }
        holds
    }

    /// Adopts `invariant` if it holds, and says whether it does.
    pub fn add_linear(&mut self, model: &Model, invariant: LinearInvariant) -> bool {
        let Some(bound) = invariant.bound(model) else { return false };
        self.linear.push((invariant, bound));
        true
    }

    pub fn support(&self) -> Option<&Support> {
        self.support.as_ref()
    }

    pub fn linear(&self) -> impl Iterator<Item = &LinearInvariant> {
        self.linear.iter().map(|(invariant, _)| invariant)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::twin::{self, Dense};

    #[test]
    fn what_an_adopted_invariant_excludes_the_twin_never_enters() {
        let (states, mut adopted) = (twin::states(3), 0);
        for (model, mut rng) in twin::models(5000) {
            let potentials =
                (0..twin::SHARED).map(|shared| (Shared(shared), rng.u64(0..4))).collect();
            let invariant =
                LinearInvariant { weights: twin::random_threads(&mut rng, 3), potentials };
            let mut known = Invariants::default();
            if !known.add_linear(&model, invariant) {
                continue;
            }
            adopted += 1;
            let is_excluded = |state: &Dense| known.exclude(&state.sparse());
            assert!(!twin::initial_states(&model, 3).iter().any(is_excluded));
            for state in states.iter().filter(|state| !is_excluded(state)) {
                let mut next = model.rules().iter().flat_map(|rule| twin::successors(rule, state));
                assert!(next.all(|next| !is_excluded(&next)), "{known:?} {model:?}");
            }
        }
        assert!(adopted > 800, "{adopted}");
    }
}

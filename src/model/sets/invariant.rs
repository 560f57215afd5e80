//! Facts about all reachable states, each of which can be checked one rule at a time.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::model::{Count, Counter, Counts, Model, Rule, RuleIndex, Shared, State, Support};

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
        let (few, many) = if counts.len() < self.weights.len() {
            (counts, &self.weights)
        } else {
            (&self.weights, counts)
        };
        few.iter().try_fold(0u128, |sum, (counter, count)| {
            sum.checked_add(u128::from(many.get(counter)) * u128::from(count))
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
    fn bound(&self, model: &Model, raisers: &RuleIndex) -> Option<u128> {
        let initial = model.initial();
        let holds = self.potentials.is_sorted_by(|earlier, later| earlier.0 < later.0)
            && !self.weights.counters().any(|counter| initial.is_unbounded(counter))
            && self.weights.counters().all(|counter| counter.index() < model.counter_count())
            && self.potentials.iter().all(|(shared, _)| shared.index() < model.shared_count());
        let mut suspects = self.places(model).flat_map(|place| raisers.get(place));
        if !holds || !suspects.all(|&id| self.is_kept_by(model.rule(id)) == Some(true)) {
            return None;
        }
        self.value(initial.shared, &initial.counts)
    }

    /// What it weighs, by position among the counters and then the shared states.
    fn places(&self, model: &Model) -> impl Iterator<Item = usize> {
        let shared = self.potentials.iter().map(|(own, _)| model.counter_count() + own.index());
        self.weights.counters().map(Counter::index).chain(shared)
    }
}

/// By place, as in [`LinearInvariant::places`], the rules that may add to it. No other can increase
/// a sum over that place.
fn raisers(model: &Model) -> RuleIndex {
    RuleIndex::new(model.counter_count() + model.shared_count(), model.rules(), |rule| {
        let moved = rule.transfer.iter().flat_map(|transfer| transfer.links()).map(|link| link.to);
        let entered = (rule.from != rule.to).then(|| model.counter_count() + rule.to.index());
        rule.effect.raised().chain(moved).map(Counter::index).chain(entered)
    })
}

/// Invariants that were checked against one model, and rule out states of it.
///
/// There may be thousands, each over a few places. So one is checked only against the rules around
/// its places, and a state is weighed only with those that share a place with it.
#[derive(Clone, Debug, Default)]
pub struct Invariants {
    support: Option<Support>,
    /// Each with its initial value.
    linear: Vec<(LinearInvariant, u128)>,
    /// Positions in `linear`, by what they weigh.
    by_counter: FxHashMap<Counter, Vec<usize>>,
    by_shared: FxHashMap<Shared, Vec<usize>>,
    raisers: Option<Arc<RuleIndex>>,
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
        let raisers = self.raisers.get_or_insert_with(|| raisers(model).into());
        let Some(bound) = invariant.bound(model, raisers) else { return false };
        for counter in invariant.weights.counters() {
            self.by_counter.entry(counter).or_default().push(self.linear.len());
        }
        for &(shared, _) in &invariant.potentials {
            self.by_shared.entry(shared).or_default().push(self.linear.len());
        }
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

    /// A number that the counters which `group` marks never exceed together, if one follows.
    pub fn most(&self, group: &Counts) -> Option<Count> {
        let alone = |counter| {
            let by_support = self.support.as_ref().and_then(|support| support.most(counter));
            by_support.into_iter().chain(self.most_by_one_sum(&Counts::single(counter, 1))).min()
        };
        let added_up = group.counters().try_fold(0, |sum: Count, own| sum.checked_add(alone(own)?));
        added_up.into_iter().chain(self.most_by_one_sum(group)).min()
    }

    fn most_by_one_sum(&self, group: &Counts) -> Option<Count> {
        let within = |&at: &usize| {
            let (invariant, bound) = &self.linear[at];
            let lightest = group.counters().map(|counter| invariant.weights.get(counter)).min()?;
            Count::try_from(bound.checked_div(lightest.into())?).ok()
        };
        self.by_counter.get(&group.counters().next()?)?.iter().filter_map(within).min()
    }

    /// Whether no reachable state covers `state`.
    pub fn exclude(&self, state: &State) -> bool {
        let State { shared, counts } = state;
        if self.support.as_ref().is_some_and(|support| !support.allows(*shared, counts)) {
            return true;
        }
        let is_exceeded = |at: usize| {
            let (invariant, bound) = &self.linear[at];
            invariant.value(*shared, counts).is_none_or(|value| value > *bound)
        };
        let lists = counts.counters().filter_map(|counter| self.by_counter.get(&counter));
        let lists = lists.chain(self.by_shared.get(shared));
        match lists.clone().map(Vec::len).sum::<usize>() < self.linear.len() {
            true => lists.flatten().copied().any(is_exceeded),
            false => (0..self.linear.len()).any(is_exceeded),
        }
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

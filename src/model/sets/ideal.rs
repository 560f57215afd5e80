//! Ideals: states in which a count may be ω, each standing for all the states below it.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::model::{Count, Counter, Counts, Model, Overflow, Rule, Shared, State, Transfer};

/// All states with this shared state and at most these counts.
#[derive(Clone, Debug)]
pub struct Ideal {
    pub shared: Shared,
    /// The counters without a bound. Successors mostly share the set with their parent.
    pub omega: Arc<FixedBitSet>,
    /// The bounds of the others.
    pub finite: Counts,
}

impl Ideal {
    pub fn new(shared: Shared, omega: Arc<FixedBitSet>, counts: &Counts) -> Self {
        let finite = counts.filter(|counter| !omega.contains(counter.index()));
        Self { shared, omega, finite }
    }

    /// Everything that some initial state covers.
    pub fn initial(model: &Model) -> Self {
        let initial = model.initial();
        let mut omega = FixedBitSet::with_capacity(model.counter_count());
        omega.extend(initial.unbounded.iter().map(|counter| counter.index()));
        Self::new(initial.shared, Arc::new(omega), &initial.counts)
    }

    pub fn is_omega(&self, counter: Counter) -> bool {
        self.omega.contains(counter.index())
    }

    /// The bound of `counter`, with the largest count standing for ω.
    pub fn bound(&self, counter: Counter) -> Count {
        if self.is_omega(counter) { Count::MAX } else { self.finite.get(counter) }
    }

    pub fn covers(&self, counts: &Counts) -> bool {
        counts.iter().all(|(counter, count)| self.bound(counter) >= count)
    }

    pub fn contains(&self, state: &State) -> bool {
        self.shared == state.shared && self.covers(&state.counts)
    }

    /// Whether `other`, which has the same shared state, is a subset.
    pub fn includes(&self, other: &Self) -> bool {
        self.covers(&other.finite)
            && (Arc::ptr_eq(&self.omega, &other.omega) || other.omega.is_subset(&self.omega))
    }

    /// Whether `rule` can only lead to states that the ideal already holds.
    pub fn absorbs(&self, rule: &Rule) -> bool {
        let is_no_gain =
            |(counter, given)| self.is_omega(counter) || rule.effect.take.get(counter) >= given;
        rule.is_plain_loop() && rule.effect.give.iter().all(is_no_gain)
    }

    pub fn make_omega(&mut self, counter: Counter) {
        Arc::make_mut(&mut self.omega).insert(counter.index());
        self.finite.set(counter, 0);
    }

    /// Calls `visit` on ideals that together hold every successor under `rule`, until it returns
    /// `false`. The ideal must cover what the rule takes.
    pub fn each_successor<E: From<Overflow>>(
        &self,
        rule: &Rule,
        mut visit: impl FnMut(Self) -> Result<bool, E>,
    ) -> Result<(), E> {
        let passive = self.finite.minus(&rule.effect.take);
        let Some(transfer) = &rule.transfer else {
            let finite =
                passive.plus(&rule.effect.give.filter(|counter| !self.is_omega(counter)))?;
            return visit(Self { shared: rule.to, omega: self.omega.clone(), finite }).map(drop);
        };
        let omega = self.omega_after(transfer);
        transfer.each_outcome(&passive, |moved| {
            let mut next = Self::new(rule.to, omega.clone(), &moved.plus(&rule.effect.give)?);
            if !next.covers(&transfer.owed) {
                return Ok(true);
            }
            next.finite = next.finite.minus(&transfer.owed);
            visit(next)
        })
    }

    /// Any number of threads is enough to send any number to each of their options.
    fn omega_after(&self, transfer: &Transfer) -> Arc<FixedBitSet> {
        let omega = transfer.occupied_after(&self.omega);
        if omega == *self.omega { self.omega.clone() } else { Arc::new(omega) }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::twin::{self, COUNTERS, Dense};

    pub fn random_ideal(rng: &mut Rng) -> Ideal {
        let mut omega = FixedBitSet::with_capacity(twin::COUNTER_COUNT);
        omega.extend(twin::random_threads(rng, 2).counters().map(Counter::index));
        let State { shared, counts } = twin::random_state(rng, 2).sparse();
        Ideal::new(shared, Arc::new(omega), &counts)
    }

    /// The largest state of `ideal`, with `many` for ω.
    pub fn top(ideal: &Ideal, many: i128) -> Dense {
        let finite = Dense::new(ideal.shared, &ideal.finite);
        let count =
            |at: usize| if ideal.omega[COUNTERS[at].index()] { many } else { finite.counts[at] };
        Dense { shared: ideal.shared, counts: [0, 1, 2].map(count) }
    }

    #[test]
    fn successors_hold_just_the_states_that_the_twin_can_cover() {
        let (small, mut fired) = (twin::states(2), 0);
        for (model, mut rng) in twin::models(1500) {
            let (ideal, rule) = (random_ideal(&mut rng), &model.rules()[0]);
            let real = twin::successors(rule, &top(&ideal, 9));
            let mut ideals = Vec::new();
            if ideal.shared == rule.from && ideal.covers(&rule.effect.take) {
                let collect = |next| {
                    ideals.push(top(&next, 1000));
                    Ok::<_, Overflow>(true)
                };
                ideal.each_successor(rule, collect).unwrap();
            }
            let holds = |tops: &[Dense], state| tops.iter().any(|top| top.covers(state));
            assert!(real.iter().all(|state| holds(&ideals, state)), "{ideal:?} {rule:?}");
            assert!(small.iter().all(|state| holds(&real, state) == holds(&ideals, state)));
            assert!(!ideal.absorbs(rule) || real.iter().all(|next| top(&ideal, 1000).covers(next)));
            fired += usize::from(!real.is_empty());
        }
        assert!(fired > 300);
    }
}

//! Downward-closed sets of states, as unions of ideals.

use super::ideal::Ideal;
use crate::model::{Counter, Counts, Goal, Shared};

/// Which counters reach 1, 2 and ω, each set folded into a word. Every superset of an ideal has
/// all its bits, so most ideals that are none can be passed over without a look.
#[derive(Clone, Copy)]
struct Signature {
    one: u64,
    two: u64,
    omega: u64,
}

impl Signature {
    fn of(ideal: &Ideal) -> Self {
        let omega = ideal.omega.as_slice().iter().fold(0, |bits, block| bits | *block as u64);
        Self::with_omega(&ideal.finite, omega)
    }

    fn with_omega(finite: &Counts, omega: u64) -> Self {
        // The blocks of a bit set are as wide as a `usize`.
        let bit = |counter: Counter| 1 << (counter.index() % usize::BITS as usize);
        let mut signature = Self { one: omega, two: omega, omega };
        for (counter, count) in finite.iter() {
            signature.one |= bit(counter);
            signature.two |= if count > 1 { bit(counter) } else { 0 };
        }
        signature
    }

    fn may_include(self, other: Self) -> bool {
        (other.one & !self.one) | (other.two & !self.two) | (other.omega & !self.omega) == 0
    }
}

#[derive(Clone, Copy)]
struct Listing {
    signature: Signature,
    number: usize,
}

/// A union of ideals, searched through one list of signatures for each shared state.
pub struct Cover {
    /// Every ideal ever added, by the number it was given.
    ideals: Vec<Ideal>,
    listed: Vec<Vec<Listing>>,
}

impl Cover {
    pub fn new(shared_count: usize) -> Self {
        Self { ideals: Vec::new(), listed: vec![Vec::new(); shared_count] }
    }

    pub fn get(&self, number: usize) -> &Ideal {
        &self.ideals[number]
    }

    /// The ideals that have not been replaced by larger ones.
    pub fn iter(&self) -> impl Iterator<Item = &Ideal> {
        self.listed.iter().flatten().map(|listing| &self.ideals[listing.number])
    }

    /// Their numbers.
    pub fn numbers(&self) -> impl Iterator<Item = usize> {
        self.listed.iter().flatten().map(|listing| listing.number)
    }

    /// How many ideals were ever added.
    pub fn len(&self) -> usize {
        self.ideals.len()
    }

    /// How many ideals a look-up in `shared` may have to pass.
    pub fn width(&self, shared: Shared) -> usize {
        self.listed[shared.index()].len()
    }

    /// The ideals in `shared` that have the bits of `wanted`. The newest come first, since they
    /// tend to be the largest.
    fn candidates(&self, shared: Shared, wanted: Signature) -> impl Iterator<Item = &Ideal> {
        let newest_first = self.listed[shared.index()].iter().rev();
        let fitting = newest_first.filter(move |listing| listing.signature.may_include(wanted));
        fitting.map(|listing| &self.ideals[listing.number])
    }

    /// Whether one of the ideals includes `ideal`.
    pub fn includes(&self, ideal: &Ideal) -> bool {
        self.candidates(ideal.shared, Signature::of(ideal)).any(|larger| larger.includes(ideal))
    }

    /// Whether some state of `goal` is in the set.
    pub fn meets(&self, goal: &Goal) -> bool {
        let mut candidates = self.candidates(goal.shared, Signature::with_omega(&goal.counts, 0));
        candidates.any(|ideal| goal.is_met(&|counter| ideal.bound(counter)))
    }

    /// Adds `ideal` and returns its number.
    pub fn push(&mut self, ideal: Ideal) -> usize {
        let listing = Listing { signature: Signature::of(&ideal), number: self.ideals.len() };
        self.listed[ideal.shared.index()].push(listing);
        self.ideals.push(ideal);
        listing.number
    }

    /// Stops listing the ideals that `ideal` includes, and tells `removed` their numbers.
    pub fn remove_subsets(&mut self, ideal: &Ideal, mut removed: impl FnMut(usize)) {
        let larger = Signature::of(ideal);
        self.listed[ideal.shared.index()].retain(|&Listing { signature, number }| {
            let is_subset = larger.may_include(signature) && ideal.includes(&self.ideals[number]);
            if is_subset {
                removed(number);
            }
            !is_subset
        });
    }
}

#[cfg(test)]
mod tests {
    use super::super::ideal::tests::{random_ideal, top};
    use super::*;
    use crate::model::twin::{self, Dense};

    #[test]
    fn the_index_agrees_with_a_list() {
        let (mut included, mut met) = (0, 0);
        for (model, mut rng) in twin::models(4000) {
            let (mut cover, mut list) = (Cover::new(model.shared_count()), Vec::new());
            for _ in 0..4 {
                let ideal = random_ideal(&mut rng);
                list.push(top(&ideal, 1000));
                cover.remove_subsets(&ideal, drop);
                cover.push(ideal);
            }
            let listed = |state: Dense| list.iter().any(|larger| larger.covers(&state));
            let (ideal, goal) = (random_ideal(&mut rng), &model.goals()[0]);
            assert_eq!(cover.includes(&ideal), listed(top(&ideal, 1000)));
            assert_eq!(cover.meets(goal), listed(Dense::new(goal.shared, &goal.counts)));
            included += usize::from(cover.includes(&ideal));
            met += usize::from(cover.meets(goal));
        }
        assert!((500..3500).contains(&included) && (500..3500).contains(&met));
    }
}

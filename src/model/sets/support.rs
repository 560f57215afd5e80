//! Which counters can hold a thread in each shared state, and which two can do so at once.

use fixedbitset::{Block, FixedBitSet};

use crate::model::{Count, Counter, Counts, Fate, Goal, Model, Rule, Shared};

/// As many rows of bits as a word has columns.
const SIDE: usize = Block::BITS as usize;
type Square = [Block; SIDE];

/// By shared state; `None` for one that never occurs.
#[derive(Clone, Debug)]
pub struct Support(pub Vec<Option<Occupancy>>);

#[derive(Clone, Debug)]
pub struct Occupancy {
    pub possible: FixedBitSet,
    /// For each counter, where a second thread can be while one is in it. Empty if not tracked.
    pub beside: Vec<FixedBitSet>,
}

impl Occupancy {
    pub fn allows(&self, counts: &Counts) -> bool {
        counts.iter().enumerate().all(|(position, (counter, count))| {
            // The table is symmetric, so each pair is looked up once.
            let first_partner = if count > 1 { position } else { position + 1 };
            let partners = &counts.entries()[first_partner..];
            let has_partners =
                |row: &FixedBitSet| partners.iter().all(|(other, _)| row.contains(other.index()));
            self.possible.contains(counter.index())
                && self.beside.get(counter.index()).is_none_or(has_partners)
        })
    }

    /// Where further threads can be while `counts` are present.
    pub fn bystanders(&self, counts: &Counts) -> FixedBitSet {
        let mut others = self.possible.clone();
        for row in counts.counters().filter_map(|counter| self.beside.get(counter.index())) {
            others.intersect_with(row);
        }
        others
    }

    fn tracks_pairs(&self) -> bool {
        !self.beside.is_empty()
    }

    /// Compares each square of bits with the mirror image of the one across the diagonal.
    fn is_symmetric(&self) -> bool {
        let square = |band: usize, word: usize| -> Square {
            let row = |at: usize| self.beside.get(band * SIDE + at).map(FixedBitSet::as_slice);
            std::array::from_fn(|at| row(at).and_then(|row| row.get(word)).copied().unwrap_or(0))
        };
        let bands = self.beside.len().div_ceil(SIDE);
        let mut halves = (0..bands).flat_map(|band| (0..=band).map(move |word| (band, word)));
        halves.all(|(band, word)| square(band, word) == transposed(square(word, band)))
    }

    /// Whether all that `rule` can make of the states allowed here is allowed in `after`.
    fn carries_over(&self, rule: &Rule, after: &Self) -> bool {
        // The others stay where they are, and need no look. That keeps the check of a net linear.
        if rule.is_plain_loop() && !after.tracks_pairs() {
            return after.allows(&rule.effect.give);
        }
        let others = self.bystanders(&rule.effect.take);
        let keeps_singles = Support::carried(rule, &others).is_subset(&after.possible);
        keeps_singles && (!after.tracks_pairs() || self.keeps_pairs(rule, &others, after))
    }

    /// Of two threads after `rule`, it gave both, or one, or both are among the `others`.
    fn keeps_pairs(&self, rule: &Rule, others: &FixedBitSet, after: &Self) -> bool {
        if rule.transfer.is_some() || !self.tracks_pairs() {
            return false;
        }
        let give = &rule.effect.give;
        let fits_beside_others = |given: Counter| others.is_subset(&after.beside[given.index()]);
        let keeps_partners =
            |other: usize| is_subset_within(&self.beside[other], &after.beside[other], others);
        after.allows(give)
            && give.counters().all(fits_beside_others)
            && (rule.from == rule.to || others.ones().all(keeps_partners))
    }
}

/// Swaps the upper right and lower left quarters, then those of each quarter, and so on.
fn transposed(mut square: Square) -> Square {
    let (mut half, mut low_halves) = (SIDE / 2, Block::MAX >> (SIDE / 2));
    while half > 0 {
        for upper in (0..SIDE).filter(|row| row & half == 0) {
            let differences = ((square[upper] >> half) ^ square[upper + half]) & low_halves;
            square[upper] ^= differences << half;
            square[upper + half] ^= differences;
        }
        half /= 2;
        low_halves ^= low_halves << half;
    }
    square
}

/// Whether all that `part` has in common with `within` is in `whole`. All have the same length.
fn is_subset_within(part: &FixedBitSet, whole: &FixedBitSet, within: &FixedBitSet) -> bool {
    let mut words = part.as_slice().iter().zip(whole.as_slice()).zip(within.as_slice());
    words.all(|((part, whole), within)| part & within & !whole == 0)
}

impl Support {
    pub fn allows(&self, shared: Shared, counts: &Counts) -> bool {
        self.0[shared.index()].as_ref().is_some_and(|occupancy| occupancy.allows(counts))
    }

    /// The most threads that `counter` can hold, if that is none or one.
    pub fn most(&self, counter: Counter) -> Option<Count> {
        let can_hold = |count| {
            let counts = Counts::single(counter, count);
            self.0.iter().flatten().any(|occupancy| occupancy.allows(&counts))
        };
        [0, 1].into_iter().find(|most| !can_hold(most + 1))
    }

    pub fn enables(&self, rule: &Rule) -> bool {
        self.allows(rule.from, &rule.effect.take)
    }

    /// What is left of `goal` among the allowed states, if anything.
    pub fn narrow(&self, goal: &Goal) -> Option<Goal> {
        let occupancy = self.0[goal.shared.index()].as_ref()?;
        let fate = |counter: Counter| match occupancy.possible.contains(counter.index()) {
            true => Fate::Renamed(counter),
            false => Fate::Fixed(0),
        };
        goal.substitute(goal.shared, &fate).filter(|goal| occupancy.allows(&goal.counts))
    }

    /// The counters that can hold a thread after `rule`, if the passive threads were in `before`.
    pub fn carried(rule: &Rule, before: &FixedBitSet) -> FixedBitSet {
        let mut after = match &rule.transfer {
            Some(transfer) => transfer.occupied_after(before),
            None => before.clone(),
        };
        after.extend(rule.effect.give.counters().map(Counter::index));
        after
    }

    /// The initial counts, with two threads standing for any number.
    pub fn start(model: &Model) -> Counts {
        let initial = model.initial();
        let many = initial.unbounded.iter().map(|&counter| (counter, 2));
        Counts::at_least(initial.counts.iter().chain(many))
    }

    /// Whether the initial states are allowed and no rule leads to one that is not.
    pub fn holds(&self, model: &Model) -> bool {
        let keeps = |rule: &Rule| match (&self.0[rule.from.index()], &self.0[rule.to.index()]) {
            (Some(before), Some(after)) => before.carries_over(rule, after),
            _ => false,
        };
        self.0.iter().flatten().all(Occupancy::is_symmetric)
            && self.allows(model.initial().shared, &Self::start(model))
            && model.rules().iter().filter(|rule| self.enables(rule)).all(keeps)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::twin::{self, COUNTERS, Dense};

    /// Mostly full and mostly symmetric, so that some hold.
    pub fn random_support(rng: &mut Rng) -> Support {
        let empty = FixedBitSet::with_capacity(twin::COUNTER_COUNT);
        let occupancy = |rng: &mut Rng| {
            let mut possible = empty.clone();
            possible.extend(COUNTERS.into_iter().filter(|_| rng.u8(..5) > 0).map(Counter::index));
            let mut beside = vec![possible.clone(); twin::COUNTER_COUNT];
            for (at, row) in beside.iter_mut().enumerate() {
                row.intersect_with(if possible[at] { &possible } else { &empty });
            }
            for _ in 0..rng.u8(..4) {
                let [one, other] = [(); 2].map(|()| twin::random_counter(rng).index());
                beside[one].remove(other);
                beside[other].set(one, rng.u8(..10) == 0);
            }
            Occupancy { possible, beside: if rng.bool() { beside } else { Vec::new() } }
        };
        Support((0..twin::SHARED).map(|_| (rng.u8(..6) > 0).then(|| occupancy(rng))).collect())
    }

    /// The plain twin of `Support::allows`.
    fn allows(support: &Support, state: &Dense) -> bool {
        let Some(Occupancy { possible, beside }) = &support.0[state.shared.index()] else {
            return false;
        };
        let threads = (0..3).flat_map(|at| vec![COUNTERS[at].index(); state.counts[at] as usize]);
        let threads: Vec<_> = threads.collect();
        let pair_fits = |one: usize, other: usize| {
            one == other || beside.is_empty() || beside[threads[one]][threads[other]]
        };
        (0..threads.len()).all(|one| {
            possible[threads[one]] && (0..threads.len()).all(|other| pair_fits(one, other))
        })
    }

    #[test]
    fn a_table_with_any_one_bit_out_of_place_is_not_symmetric() {
        let (mut rng, size) = (Rng::with_seed(0), 2 * SIDE + 9);
        let possible = FixedBitSet::with_capacity(size);
        let mut table = Occupancy { beside: vec![possible.clone(); size], possible };
        for _ in 0..3000 {
            let (one, other) = (rng.usize(..size), rng.usize(..size));
            table.beside[one].toggle(other);
            assert_eq!(table.is_symmetric(), one == other);
            table.beside[other].toggle(one);
            assert!(table.is_symmetric());
        }
    }

    #[test]
    fn a_support_that_holds_is_inductive_on_the_twin() {
        let (states, mut held) = (twin::states(3), 0);
        for (model, mut rng) in twin::models(12_000) {
            let support = random_support(&mut rng);
            if !support.holds(&model) {
                continue;
            }
            held += 1;
            let goal = &model.goals()[0];
            assert!(twin::initial_states(&model, 3).iter().all(|state| allows(&support, state)));
            for state in &states {
                let is_allowed = allows(&support, state);
                assert_eq!(support.allows(state.shared, &state.sparse().counts), is_allowed);
                assert!(
                    !is_allowed
                        || !goal.contains(&state.sparse())
                        || support.narrow(goal).is_some()
                );
                let mut next = model.rules().iter().flat_map(|rule| twin::successors(rule, state));
                assert!(
                    !is_allowed || next.all(|next| allows(&support, &next)),
                    "{support:?} {model:?}"
                );
            }
        }
        assert!(held > 1000, "{held}");
    }
}

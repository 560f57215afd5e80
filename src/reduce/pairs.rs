//! The thread-modular pass, two threads at a time: which counters can be occupied together?
//!
//! One thread at a time cannot see that a process is in one place only, or that a variable encoded
//! as places has one value. Two at a time can, and a rule that needs an impossible pair is dead.
//!
//! Of two threads after a rule, the rule gave both, or it gave one and the other stood by, or both
//! stood by. The pass adds these three kinds of pair until nothing is new.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use crate::model::{Counter, Counts, Model, Occupancy, Rule, Shared, Support};
use crate::runtime::{Pace, Stop};

/// Bits in the table, which is quadratic in the counters: 8 MiB, to be filled in milliseconds.
const LARGEST_TABLE: usize = 1 << 26;
/// The work after which the pass gives up, in units of about one operation on a word. That is some
/// tens of milliseconds: the pass runs before any engine, so every model may have to pay it.
const MOST_WORK: usize = 20_000_000;
/// The work of looking up one pair, and that of setting up the sets for one firing.
const PAIR_COST: usize = 4;
const FIRING_COST: usize = 30;

/// The pairs that can occur, or `None` if the model has transfers or is too large.
pub fn support(model: &Model, pace: &Pace) -> Result<Option<Support>, Stop> {
    let table_bits = model.counter_count().saturating_pow(2).saturating_mul(model.shared_count());
    if table_bits > LARGEST_TABLE || model.has_transfers() {
        return Ok(None);
    }
    let nobody = FixedBitSet::with_capacity(model.counter_count());
    let mut pass = Pass { table: vec![None; model.shared_count()], work: 0 };
    let start = model.initial().shared;
    pass.add_given(start, &Support::start(model), &nobody);

    let leaving = model.system.leaving();
    let mut queue = VecDeque::from([start]);
    let mut is_queued = vec![false; model.shared_count()];
    while let Some(shared) = queue.pop_front() {
        is_queued[shared.index()] = false;
        for rule in leaving.get(shared.index()).iter().map(|&id| model.rule(id)) {
            pace.tick()?;
            if pass.fire(rule) && !is_queued[rule.to.index()] {
                is_queued[rule.to.index()] = true;
                queue.push_back(rule.to);
            }
            if pass.work > MOST_WORK {
                return Ok(None);
            }
        }
    }
    Ok(Some(Support(pass.table)))
}

/// Each method that adds to the table says whether that was anything new.
struct Pass {
    /// By shared state.
    table: Vec<Option<Occupancy>>,
    work: usize,
}

impl Pass {
    fn fire(&mut self, rule: &Rule) -> bool {
        self.work += PAIR_COST;
        let bystanders = match &self.table[rule.from.index()] {
            Some(before) if before.allows(&rule.effect.take) => {
                before.bystanders(&rule.effect.take)
            }
            _ => return false,
        };
        let gave_new = self.add_given(rule.to, &rule.effect.give, &bystanders);
        let carried_new = self.carry_bystanders(rule, &bystanders);
        gave_new || carried_new
    }

    /// Notes that `given` can be in `shared`, with a thread in any of `bystanders` beside it.
    fn add_given(&mut self, shared: Shared, given: &Counts, bystanders: &FixedBitSet) -> bool {
        let slot = &mut self.table[shared.index()];
        let mut grown = slot.is_none();
        let here = slot.get_or_insert_with(|| unoccupied(bystanders.len()));
        let mut present = bystanders.clone();
        present.extend(given.counters().map(Counter::index));
        grown |= !present.is_subset(&here.possible);
        here.possible.union_with(&present);
        for (counter, count) in given.iter() {
            let own = counter.index();
            // A thread is not beside itself.
            present.set(own, count > 1 || bystanders.contains(own));
            let new_pairs = add_partners(here, own, &present);
            present.insert(own);
            self.work += PAIR_COST * new_pairs;
            grown |= new_pairs > 0;
        }
        // Three passes over the sets before the loop, and one in each round.
        self.work += FIRING_COST + (3 + given.len()) * bystanders.as_slice().len();
        grown
    }

    /// Carries each pair of `bystanders` over to the shared state that `rule` leads to.
    fn carry_bystanders(&mut self, rule: &Rule, bystanders: &FixedBitSet) -> bool {
        let ends = self.table.get_disjoint_mut([rule.from.index(), rule.to.index()]);
        let Ok([Some(before), Some(after)]) = ends else { return false };
        let mut grown = false;
        for one in bystanders.ones() {
            grown |= add_intersection(&mut after.beside[one], &before.beside[one], bystanders);
            // The two rows, and their words.
            self.work += 2 + bystanders.as_slice().len();
        }
        grown
    }
}

fn unoccupied(counter_count: usize) -> Occupancy {
    let nobody = FixedBitSet::with_capacity(counter_count);
    Occupancy { beside: vec![nobody.clone(); counter_count], possible: nobody }
}

/// Pairs `own` with each of `partners`, both ways. Returns how many pairs are new.
fn add_partners(here: &mut Occupancy, own: usize, partners: &FixedBitSet) -> usize {
    if partners.is_subset(&here.beside[own]) {
        return 0;
    }
    let new: Vec<_> = partners.difference(&here.beside[own]).collect();
    for &partner in &new {
        here.beside[partner].insert(own);
    }
    here.beside[own].union_with(partners);
    new.len()
}

/// Adds what `one` and `other` have in common to `set`, and says whether any of it was new.
fn add_intersection(set: &mut FixedBitSet, one: &FixedBitSet, other: &FixedBitSet) -> bool {
    let common = one.as_slice().iter().zip(other.as_slice()).map(|(one, other)| one & other);
    let mut grown = false;
    for (word, common) in set.as_mut_slice().iter_mut().zip(common) {
        grown |= common & !*word != 0;
        *word |= common;
    }
    grown
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::twin;
    use crate::testing::{marking, net, with_pace};

    #[test]
    fn a_lock_is_never_both_free_and_held() {
        let model = net("free + 5 idle", &["idle + free -> held", "held -> idle + free"], "2 held");
        let support = with_pace(|pace| support(&model, pace)).unwrap().unwrap();
        let allows = |counts| support.allows(Shared(0), &marking(&model, counts));
        assert!(allows("held + 2 idle") && allows("free + idle"));
        assert!(!allows("held + free") && !allows("2 held"));
    }

    #[test]
    fn the_table_is_inductive() {
        for (model, _) in twin::models(2000) {
            let found = with_pace(|pace| support(&model, pace)).unwrap();
            assert_eq!(found.is_some_and(|support| support.holds(&model)), !model.has_transfers());
        }
    }
}

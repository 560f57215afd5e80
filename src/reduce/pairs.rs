//! The thread-modular pass, two threads at a time: which counters can be occupied together?
//!
//! One thread at a time cannot see that a process is in one place only, or that a variable encoded
//! as places has one value. Two at a time can, and a rule that needs an impossible pair is dead.
//!
//! Of two threads after a rule, the rule gave both, or it gave one and the other stood by, or both
//! stood by. The pass adds these three kinds of pair until nothing is new.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use crate::model::{Counter, Counts, Model, Occupancy, Rule, RuleId, RuleIndex, Shared, Support};
use crate::runtime::{Pace, Stop};

/// The work of looking up one pair, and that of setting up the sets for one firing.
const PAIR_COST: usize = 4;
const FIRING_COST: usize = 30;

/// The pass goes on past the quick effort only while at most one counter in this many can hold two.
const CROWDED_SHARE: usize = 4;

/// When the pass gives up.
#[derive(Clone, Copy, PartialEq)]
pub struct Effort {
    /// Bits in the table, which is quadratic in the counters.
    bits: usize,
    /// In units of about one operation on a word.
    work: usize,
}

impl Effort {
    /// 8 MiB and some tens of milliseconds, which every model can afford.
    pub const QUICK: Self = Self { bits: 1 << 26, work: 20_000_000 };
    /// 32 MiB and about a second. That shows nets of 15,000 places to be 1-safe, which nothing
    /// else here can.
    const THOROUGH: Self = Self { bits: 1 << 28, work: 400_000_000 };

    /// Pairs say most about a net whose tokens are few. A diagram's threads are not.
    pub fn worthwhile_for(model: &Model) -> Self {
        if model.is_closed_net() { Self::THOROUGH } else { Self::QUICK }
    }
}

/// The pairs that can occur, or `None` if the model has transfers or is too large.
pub fn support(model: &Model, effort: Effort, pace: &Pace) -> Result<Option<Support>, Stop> {
    let table_bits = model.counter_count().saturating_pow(2).saturating_mul(model.shared_count());
    if table_bits > effort.bits || model.has_transfers() {
        return Ok(None);
    }
    let nobody = FixedBitSet::with_capacity(model.counter_count());
    let mut pass = Pass { table: vec![None; model.shared_count()], work: 0 };
    pass.add_given(model.initial().shared, &Support::start(model), &nobody);

    let (mut agenda, mut budget) = (Agenda::new(model), Effort::QUICK.work);
    while let Some(rule) = agenda.next_rule() {
        pace.tick()?;
        if pass.fire(rule) {
            pass.work += agenda.note_news(rule);
        }
        if pass.work > budget {
            if budget >= effort.work || pass.is_crowded() {
                return Ok(None);
            }
            budget += Effort::QUICK.work;
        }
    }
    Ok(Some(Support(pass.table)))
}

/// The rules that are to be fired. A shared state with news has all its rules fired again. Within
/// that round the news also follow the threads, so that one round takes them along a whole process.
struct Agenda<'a> {
    model: &'a Model,
    leaving: RuleIndex,
    /// By counter, the rules that take from it and stay in their shared state.
    takers: RuleIndex,
    states: Queue,
    rules: Queue,
}

impl<'a> Agenda<'a> {
    fn new(model: &'a Model) -> Self {
        let takers = RuleIndex::new(model.counter_count(), model.rules(), |rule| {
            rule.effect.take.counters().filter(|_| rule.from == rule.to).map(Counter::index)
        });
        let (mut states, rules) =
            (Queue::new(model.shared_count()), Queue::new(model.rule_count()));
        states.add(model.initial().shared.index());
        Self { model, leaving: model.system.leaving(), takers, states, rules }
    }

    fn next_rule(&mut self) -> Option<&'a Rule> {
        loop {
            if let Some(rule) = self.rules.take() {
                return Some(self.model.rule(RuleId::at(rule)));
            }
            let shared = self.states.take()?;
            self.leaving.get(shared).iter().for_each(|id| self.rules.add(id.index()));
        }
    }

    /// Notes that `rule` has added to the table. Returns the work of that.
    fn note_news(&mut self, rule: &Rule) -> usize {
        self.states.add(rule.to.index());
        if rule.from != rule.to {
            return 0;
        }
        let mut work = 0;
        for id in rule.effect.raised().flat_map(|counter| self.takers.get(counter.index())) {
            work += 1;
            if self.model.rule(*id).from == rule.to {
                self.rules.add(id.index());
            }
        }
        work
    }
}

/// A queue of numbers below a bound, in which none waits twice.
struct Queue {
    waiting: VecDeque<usize>,
    is_waiting: Vec<bool>,
}

impl Queue {
    fn new(bound: usize) -> Self {
        Self { waiting: VecDeque::new(), is_waiting: vec![false; bound] }
    }

    fn add(&mut self, number: usize) {
        if !std::mem::replace(&mut self.is_waiting[number], true) {
            self.waiting.push_back(number);
        }
    }

    fn take(&mut self) -> Option<usize> {
        self.waiting.pop_front().inspect(|&number| self.is_waiting[number] = false)
    }
}

/// Each method that adds to the table says whether that was anything new.
struct Pass {
    /// By shared state.
    table: Vec<Option<Occupancy>>,
    work: usize,
}

impl Pass {
    /// Whether so many counters hold several threads that little will be ruled out.
    fn is_crowded(&self) -> bool {
        let (mut possible, mut crowded) = (0, 0);
        for here in self.table.iter().flatten() {
            possible += here.possible.count_ones(..);
            crowded += here.possible.ones().filter(|&own| here.beside[own][own]).count();
        }
        crowded > possible / CROWDED_SHARE
    }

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
        let support = with_pace(|pace| support(&model, Effort::QUICK, pace)).unwrap().unwrap();
        let allows = |counts| support.allows(Shared(0), &marking(&model, counts));
        assert!(allows("held + 2 idle") && allows("free + idle"));
        assert!(!allows("held + free") && !allows("2 held"));
    }

    #[test]
    fn a_process_that_is_listed_from_its_end_takes_no_round_for_each_step() {
        let rules: Vec<_> = (0..2000).rev().map(|at| format!("p{at} -> p{}", at + 1)).collect();
        let model = net("p0", &rules.iter().map(String::as_str).collect::<Vec<_>>(), "2 p2000");
        let support = with_pace(|pace| support(&model, Effort::QUICK, pace)).unwrap().unwrap();
        assert!(support.narrow(&model.goals()[0]).is_none());
    }

    #[test]
    fn the_table_is_inductive() {
        for (model, _) in twin::models(2000) {
            let found = with_pace(|pace| support(&model, Effort::QUICK, pace)).unwrap();
            assert_eq!(found.is_some_and(|support| support.holds(&model)), !model.has_transfers());
        }
    }
}

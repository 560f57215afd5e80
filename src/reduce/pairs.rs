//! The thread-modular pass, two threads at a time: which counters can be occupied together?
//!
//! One thread at a time cannot see that a process is in one place only, or that a variable encoded
//! as places has one value. Two at a time can, and a rule that needs an impossible pair is dead.
//!
//! Of two threads after a rule, the rule gave both, or it gave one and the other stood by, or both
//! stood by. The pass adds these three kinds of pair until nothing is new.

use std::collections::VecDeque;

use fixedbitset::{Block, FixedBitSet};
use smallvec::SmallVec;

use crate::model::{
    Count, Counter, Counts, Model, Occupancy, Rule, RuleId, RuleIndex, Shared, Support,
};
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
    let mut nobody = FixedBitSet::with_capacity(model.counter_count());
    let mut pass = Pass::new(model);
    pass.add_given(model.initial().shared, &Support::start(model), &mut nobody);

    let (mut agenda, mut budget) = (Agenda::new(model), Effort::QUICK.work);
    while let Some(id) = agenda.next_rule() {
        pace.tick()?;
        let rule = model.rule(id);
        if pass.fire(id, rule) {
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

    fn next_rule(&mut self) -> Option<RuleId> {
        loop {
            if let Some(rule) = self.rules.take() {
                return Some(RuleId::at(rule));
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
    /// Counts the firings. By rule, when it last fired; by counter, when it last got a partner.
    clock: usize,
    fired_at: Vec<usize>,
    grown_at: Vec<usize>,
}

impl Pass {
    fn new(model: &Model) -> Self {
        Self {
            table: vec![None; model.shared_count()],
            work: 0,
            clock: 0,
            fired_at: vec![0; model.rule_count()],
            grown_at: vec![0; model.counter_count()],
        }
    }

    /// Whether so many counters hold several threads that little will be ruled out.
    fn is_crowded(&self) -> bool {
        let (mut possible, mut crowded) = (0, 0);
        for here in self.table.iter().flatten() {
            possible += here.possible.count_ones(..);
            crowded += here.possible.ones().filter(|&own| here.beside[own][own]).count();
        }
        crowded > possible / CROWDED_SHARE
    }

    fn fire(&mut self, id: RuleId, rule: &Rule) -> bool {
        self.work += PAIR_COST;
        if self.has_seen_all_news(id, rule) {
            return false;
        }
        self.clock += 1;
        self.fired_at[id.index()] = self.clock;
        let take = &rule.effect.take;
        let Some(before) = self.table[rule.from.index()].as_ref().filter(|it| it.allows(take))
        else {
            return false;
        };
        let mut bystanders = before.bystanders(take);
        let carried_new = self.carry_bystanders(rule, &bystanders);
        self.add_given(rule.to, &rule.effect.give, &mut bystanders) || carried_new
    }

    /// A rule that stays in its shared state depends only on the partners of what it takes.
    fn has_seen_all_news(&self, id: RuleId, rule: &Rule) -> bool {
        let is_old = |own: Counter| self.grown_at[own.index()] < self.fired_at[id.index()];
        let take = &rule.effect.take;
        rule.from == rule.to && !take.is_empty() && take.counters().all(is_old)
    }

    /// Notes that `given` can be in `shared`, with a thread in any of `bystanders` beside it.
    /// These must be possible there already, and are used up.
    fn add_given(&mut self, shared: Shared, given: &Counts, bystanders: &mut FixedBitSet) -> bool {
        let slot = &mut self.table[shared.index()];
        let mut grown = slot.is_none();
        let here = slot.get_or_insert_with(|| unoccupied(bystanders.len()));
        // A thread is beside one in its own counter only if there is a second.
        let is_doubled =
            |(counter, count): (Counter, Count)| bystanders.put(counter.index()) || count > 1;
        let doubled: SmallVec<[bool; 16]> = given.iter().map(is_doubled).collect();
        for (own, is_doubled) in given.counters().map(Counter::index).zip(doubled) {
            bystanders.set(own, is_doubled);
            let mut new_pairs = 0;
            add_partners(here, own, bystanders, |partner| {
                self.grown_at[partner] = self.clock;
                new_pairs += 1;
            });
            bystanders.insert(own);
            if !here.possible.put(own) || new_pairs > 0 {
                (self.grown_at[own], grown) = (self.clock, true);
            }
            self.work += PAIR_COST * new_pairs;
        }
        // Three passes over the sets to find the bystanders, and one in each round.
        self.work += FIRING_COST + (3 + given.len()) * bystanders.as_slice().len();
        grown
    }

    /// Carries `bystanders`, and each pair of them, over to the shared state that `rule` leads to.
    fn carry_bystanders(&mut self, rule: &Rule, bystanders: &FixedBitSet) -> bool {
        let ends = self.table.get_disjoint_mut([rule.from.index(), rule.to.index()]);
        let Ok([Some(before), after]) = ends else { return false };
        let mut grown = after.is_none();
        let after = after.get_or_insert_with(|| unoccupied(bystanders.len()));
        for one in bystanders.ones() {
            let has_new = add_intersection(&mut after.beside[one], &before.beside[one], bystanders);
            if !after.possible.put(one) || has_new {
                (self.grown_at[one], grown) = (self.clock, true);
            }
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

/// Pairs `own` with each of `partners`, both ways, and calls `on_new` with those that are new.
fn add_partners(
    here: &mut Occupancy,
    own: usize,
    partners: &FixedBitSet,
    mut on_new: impl FnMut(usize),
) {
    if partners.is_subset(&here.beside[own]) {
        return;
    }
    for (at, &word) in partners.as_slice().iter().enumerate() {
        let known = &mut here.beside[own].as_mut_slice()[at];
        let mut new = word & !*known;
        *known |= word;
        while new != 0 {
            let partner = at * Block::BITS as usize + new.trailing_zeros() as usize;
            here.beside[partner].insert(own);
            on_new(partner);
            new &= new - 1;
        }
    }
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

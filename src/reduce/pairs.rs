//! The thread-modular pass, two threads at a time: which counters can be occupied together?
//!
//! One thread at a time cannot see that a process is in one place only, or that a variable encoded
//! as places has one value. Two at a time can, and a rule that needs an impossible pair is dead.
//! The table is quadratic in the counters, so the pass has a budget.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use crate::model::{Counter, Counts, Model, Occupancy, Rule, RuleIndex, Support};
use crate::runtime::{Pace, Stop};

/// Bits in the table, and operations on its words.
const LARGEST_TABLE: usize = 1 << 26;
const MOST_WORK: usize = 20_000_000;

/// The pairs that can occur, or `None` if the model has transfers or is too large.
pub fn support(model: &Model, pace: &Pace) -> Result<Option<Support>, Stop> {
    let counters = model.counter_count();
    if counters.saturating_pow(2).saturating_mul(model.shared_count()) > LARGEST_TABLE
        || model.has_transfers()
    {
        return Ok(None);
    }
    let leaving = RuleIndex::new(model.shared_count(), model.rules(), |rule| [rule.from.index()]);
    let mut pass = Pass {
        table: vec![None; model.shared_count()],
        nothing: FixedBitSet::with_capacity(counters),
        work: 0,
    };
    let start = model.initial().shared.index();
    pass.arrive(start, &Support::start(model), &FixedBitSet::with_capacity(counters));
    let (mut queue, mut queued) = (VecDeque::from([start]), vec![false; model.shared_count()]);
    while let Some(shared) = queue.pop_front() {
        queued[shared] = false;
        for rule in leaving.get(shared).iter().map(|&id| model.rule(id)) {
            pace.tick()?;
            if pass.fire(rule) && !std::mem::replace(&mut queued[rule.to.index()], true) {
                queue.push_back(rule.to.index());
            }
            if pass.work > MOST_WORK {
                return Ok(None);
            }
        }
    }
    Ok(Some(Support(pass.table)))
}

struct Pass {
    table: Vec<Option<Occupancy>>,
    nothing: FixedBitSet,
    work: usize,
}

impl Pass {
    /// Adds what `rule` can lead to, and says whether that was anything new.
    fn fire(&mut self, rule: &Rule) -> bool {
        self.work += 4;
        let (from, to) = (rule.from.index(), rule.to.index());
        let Some(before) =
            self.table[from].as_ref().filter(|before| before.allows(&rule.effect.take))
        else {
            return false;
        };
        let others = before.bystanders(&rule.effect.take);
        let mut grown = self.arrive(to, &rule.effect.give, &others);
        if let Ok([Some(before), Some(after)]) = self.table.get_disjoint_mut([from, to]) {
            for at in others.ones() {
                let words =
                    after.beside[at].as_mut_slice().iter_mut().zip(before.beside[at].as_slice());
                for ((after, before), others) in words.zip(others.as_slice()) {
                    grown |= before & others & !*after != 0;
                    *after |= before & others;
                }
                self.work += 2 + others.as_slice().len();
            }
        }
        grown
    }

    /// Notes that `given` can be in `shared`, with a thread in any of `others` beside it.
    fn arrive(&mut self, shared: usize, given: &Counts, others: &FixedBitSet) -> bool {
        let mut grown = self.table[shared].is_none();
        let empty = || Occupancy {
            possible: self.nothing.clone(),
            beside: vec![self.nothing.clone(); self.nothing.len()],
        };
        let here = self.table[shared].get_or_insert_with(empty);
        let mut all = others.clone();
        all.extend(given.counters().map(Counter::index));
        grown |= !all.is_subset(&here.possible);
        here.possible.union_with(&all);
        for (counter, count) in given.iter() {
            let at = counter.index();
            all.set(at, count > 1 || others.contains(at));
            if !all.is_subset(&here.beside[at]) {
                let fresh: Vec<_> = all.difference(&here.beside[at]).collect();
                fresh.iter().for_each(|&other| here.beside[other].insert(at));
                here.beside[at].union_with(&all);
                self.work += 4 * fresh.len();
                grown = true;
            }
            all.insert(at);
        }
        self.work += 30 + (3 + given.len()) * others.as_slice().len();
        grown
    }
}

//! The thread-modular pass: which pairs of a shared state and a counter can occur at all?
//!
//! It forgets how many threads there are, and lets any step of the shared state carry every other
//! thread along. A rule that takes from a pair which never occurs is dead.

use std::collections::VecDeque;

use fixedbitset::FixedBitSet;

use crate::model::{Counter, Model, Occupancy, Rule, RuleId, RuleIndex, Shared, Support};
use crate::runtime::{Pace, Stop};
use crate::size_limits;

/// The pairs that can occur, or `None` if their table would be too large.
pub fn support(model: &Model, pace: &Pace) -> Result<Option<Support>, Stop> {
    if model.shared_count().saturating_mul(model.counter_count()) > size_limits::TABLE_BITS {
        return Ok(None);
    }
    let mut pass = Pass {
        model,
        leaving: model.system.leaving(),
        rows: std::iter::repeat_with(|| None).take(model.shared_count()).collect(),
        queue: VecDeque::new(),
    };
    let mut start = FixedBitSet::with_capacity(model.counter_count());
    start.extend(model.initial().marked().map(Counter::index));
    pass.reach(model.initial().shared, &start);
    while let Some(shared) = pass.queue.pop_front() {
        pass.visit(shared, pace)?;
    }
    let occupancy = |row: Row| Occupancy { possible: row.possible, beside: Vec::new() };
    Ok(Some(Support(pass.rows.into_iter().map(|row| row.map(occupancy)).collect())))
}

/// What is known about one shared state.
struct Row {
    possible: FixedBitSet,
    queued: bool,
    /// Rules that cannot fire yet, each under one counter that it lacks.
    blocked: rustc_hash::FxHashMap<Counter, Vec<RuleId>>,
    /// Rules to look at again.
    woken: Vec<RuleId>,
    /// Rules that can fire and carry threads elsewhere.
    carriers: Vec<RuleId>,
}

impl Row {
    fn try_rule(&mut self, id: RuleId, rule: &Rule) {
        let mut needs = rule.effect.take.counters();
        match needs.find(|counter| !self.possible.contains(counter.index())) {
            Some(lacking) => self.blocked.entry(lacking).or_default().push(id),
            None if rule.is_plain_loop() => {
                rule.effect.give.counters().for_each(|counter| self.add(counter))
            }
            None => self.carriers.push(id),
        }
    }

    fn add(&mut self, counter: Counter) {
        if !self.possible.put(counter.index()) {
            self.woken.extend(self.blocked.remove(&counter).unwrap_or_default());
        }
    }
}

struct Pass<'a> {
    model: &'a Model,
    leaving: RuleIndex,
    rows: Vec<Option<Row>>,
    queue: VecDeque<Shared>,
}

impl Pass<'_> {
    fn reach(&mut self, shared: Shared, counters: &FixedBitSet) {
        let slot = &mut self.rows[shared.index()];
        if slot.as_ref().is_some_and(|row| counters.is_subset(&row.possible)) {
            return;
        }
        let row = slot.get_or_insert_with(|| Row {
            possible: counters.clone(),
            queued: false,
            blocked: rustc_hash::FxHashMap::default(),
            woken: self.leaving.get(shared.index()).to_vec(),
            carriers: Vec::new(),
        });
        let fresh: Vec<_> = counters.difference(&row.possible).map(Counter::at).collect();
        for counter in fresh {
            row.add(counter);
        }
        if !row.queued {
            row.queued = true;
            self.queue.push_back(shared);
        }
    }

    /// Fires all that can be fired within `shared`, and then carries the result elsewhere.
    fn visit(&mut self, shared: Shared, pace: &Pace) -> Result<(), Stop> {
        let Some(row) = &mut self.rows[shared.index()] else { return Ok(()) };
        row.queued = false;
        while let Some(id) = row.woken.pop() {
            pace.tick()?;
            row.try_rule(id, self.model.rule(id));
        }
        let (possible, carriers) = (row.possible.clone(), row.carriers.clone());
        for id in carriers {
            pace.tick()?;
            let rule = self.model.rule(id);
            self.reach(rule.to, &Support::carried(rule, &possible));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{counts, twin};
    use crate::testing::{model, with_pace};

    #[test]
    fn a_thread_is_carried_along_by_the_steps_of_others() {
        let model = model("3 3\n0 0 -> 0 1\n0 0 -> 1 2\n2 0 -> 0 2\n0|2");
        let support = with_pace(|pace| support(&model, pace)).unwrap().unwrap();
        let allows = |shared, local| support.allows(Shared(shared), &counts(&[(local, 1)]));
        assert!(allows(1, 1) && allows(1, 2));
        assert!(!allows(0, 2) && !allows(2, 0));
    }

    #[test]
    fn the_table_is_inductive() {
        for (model, _) in twin::models(2000) {
            assert!(with_pace(|pace| support(&model, pace)).unwrap().unwrap().holds(&model));
        }
    }
}

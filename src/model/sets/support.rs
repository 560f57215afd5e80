//! Which counters can hold a thread in each shared state, and which two can do so at once.

use fixedbitset::FixedBitSet;

use crate::model::{Counter, Counts, Fate, Goal, Model, Rule, Shared};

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
        let entries = counts.entries();
        entries.iter().enumerate().all(|(at, &(counter, count))| {
            let others = entries[if count > 1 { at } else { at + 1 }..].iter();
            self.possible.contains(counter.index())
                && self.beside.get(counter.index()).is_none_or(|row| {
                    others.map(|other| other.0.index()).all(|other| row.contains(other))
                })
        })
    }

    /// Where further threads can be while `counts` are present.
    pub fn bystanders(&self, counts: &Counts) -> FixedBitSet {
        let mut others = self.possible.clone();
        counts
            .counters()
            .filter_map(|counter| self.beside.get(counter.index()))
            .for_each(|row| others.intersect_with(row));
        others
    }

    fn is_symmetric(&self) -> bool {
        self.beside
            .iter()
            .enumerate()
            .all(|(at, row)| row.ones().all(|other| self.beside[other].contains(at)))
    }

    /// Whether all that `rule` can make of the states allowed here is allowed in `after`.
    fn carries_over(&self, rule: &Rule, after: &Self) -> bool {
        let (others, give) = (self.bystanders(&rule.effect.take), &rule.effect.give);
        let singles = Support::carried(rule, &others).is_subset(&after.possible);
        if after.beside.is_empty() {
            return singles;
        }
        let keeps_pairs = |at: usize| {
            let rows = self.beside[at].as_slice().iter().zip(after.beside[at].as_slice());
            rows.zip(others.as_slice())
                .all(|((before, after), others)| before & others & !after == 0)
        };
        singles
            && rule.transfer.is_none()
            && !self.beside.is_empty()
            && after.allows(give)
            && give.counters().all(|counter| others.is_subset(&after.beside[counter.index()]))
            && (rule.from == rule.to || others.ones().all(keeps_pairs))
    }
}

impl Support {
    pub fn allows(&self, shared: Shared, counts: &Counts) -> bool {
        self.0[shared.index()].as_ref().is_some_and(|occupancy| occupancy.allows(counts))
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
        let mut after = before.clone();
        if let Some(transfer) = &rule.transfer {
            transfer.sources().for_each(|(source, _)| after.remove(source.index()));
            let occupied = transfer.links().filter(|link| before.contains(link.0.index()));
            after.extend(occupied.map(|link| link.1.index()));
        }
        after.extend(rule.effect.give.counters().map(Counter::index));
        after
    }

    /// The initial counts, with two threads standing for any number.
    pub fn start(model: &Model) -> Counts {
        Counts::at_least(
            model
                .initial()
                .counts
                .iter()
                .chain(model.initial().unbounded.iter().map(|&counter| (counter, 2))),
        )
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

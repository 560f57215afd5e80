//! Finds the rules that an ideal enables without trying them all.
//!
//! Each rule is filed under the counter that fewest rules take from, among those that it takes
//! from. While that counter is empty, its whole group is passed over.

use fixedbitset::FixedBitSet;

use super::ideal::Ideal;
use crate::model::{Counter, Model, Rule, RuleId, RuleIndex};

#[derive(Clone)]
struct Group {
    /// `None` for the rules that take nothing.
    needs: Option<Counter>,
    rules: Vec<RuleId>,
}

pub struct Enabling<'a> {
    model: &'a Model,
    /// By shared state.
    groups: Vec<Vec<Group>>,
}

impl<'a> Enabling<'a> {
    /// Indexes the rules for which `allowed` holds.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool) -> Self {
        let takers = RuleIndex::new(model.counter_count(), model.rules(), |rule| {
            rule.effect.take.counters().map(Counter::index)
        });
        let rarest = |rule: &Rule| {
            rule.effect.take.counters().min_by_key(|counter| takers.get(counter.index()).len())
        };
        let rules = model.numbered_rules().filter(|&(id, _)| allowed(id));
        let mut filed: Vec<_> = rules.map(|(id, rule)| (rule.from, rarest(rule), id)).collect();
        filed.sort_unstable();
        let mut groups = vec![Vec::<Group>::new(); model.shared_count()];
        for (shared, needs, id) in filed {
            let here = &mut groups[shared.index()];
            match here.last_mut() {
                Some(group) if group.needs == needs => group.rules.push(id),
                _ => here.push(Group { needs, rules: vec![id] }),
            }
        }
        Self { model, groups }
    }

    pub fn enabled(&self, ideal: &Ideal) -> Vec<RuleId> {
        let mut occupied = FixedBitSet::clone(&ideal.omega);
        occupied.extend(ideal.finite.counters().map(Counter::index));
        self.groups[ideal.shared.index()]
            .iter()
            .filter(|group| group.needs.is_none_or(|counter| occupied.contains(counter.index())))
            .flat_map(|group| group.rules.iter().copied())
            .filter(|&id| {
                let take = &self.model.rule(id).effect.take;
                let has = |(counter, count): (Counter, _)| {
                    occupied.contains(counter.index())
                        && (count == 1 || ideal.bound(counter) >= count)
                };
                take.iter().all(has)
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::super::ideal::tests::{random_ideal, top};
    use super::*;
    use crate::model::twin::{self, Dense};

    #[test]
    fn the_index_finds_the_rules_that_a_scan_finds() {
        for (model, mut rng) in twin::models(3000) {
            let ideal = random_ideal(&mut rng);
            let can_take =
                |rule: &Rule| top(&ideal, 9).covers(&Dense::new(rule.from, &rule.effect.take));
            let scanned =
                model.numbered_rules().filter(|(_, rule)| can_take(rule)).map(|(id, _)| id);
            let mut found = Enabling::new(&model, |_| true).enabled(&ideal);
            found.sort_unstable();
            assert_eq!(found, scanned.collect::<Vec<_>>());
        }
    }
}

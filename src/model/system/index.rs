//! Tables that find rules by a key.

use super::{Rule, RuleId};

/// Rules grouped by small integer keys, each group in the model's order.
#[derive(Debug)]
pub struct RuleIndex {
    /// By key, where its group starts; and last, where all end.
    starts: Vec<u32>,
    rules: Vec<RuleId>,
}

impl RuleIndex {
    pub fn new<'a, K: IntoIterator<Item = usize>>(
        key_count: usize,
        rules: &'a [Rule],
        keys: impl Fn(&'a Rule) -> K,
    ) -> Self {
        Self::numbered(key_count, rules, |_, rule| keys(rule))
    }

    /// As [`new`](Self::new), for keys that depend on a rule's id.
    pub fn numbered<'a, K: IntoIterator<Item = usize>>(
        key_count: usize,
        rules: &'a [Rule],
        keys: impl Fn(RuleId, &'a Rule) -> K,
    ) -> Self {
        let numbered = || rules.iter().enumerate().map(|(at, rule)| (RuleId::at(at), rule));
        // A counting sort: find where each group ends, and fill it from there backwards.
        let mut bounds = vec![0; key_count + 1];
        for key in numbered().flat_map(|(id, rule)| keys(id, rule)) {
            bounds[key] += 1;
        }
        for key in 1..=key_count {
            bounds[key] += bounds[key - 1];
        }
        let mut grouped = vec![RuleId(0); bounds[key_count] as usize];
        for (id, rule) in numbered().rev() {
            for key in keys(id, rule) {
                bounds[key] -= 1;
                grouped[bounds[key] as usize] = id;
            }
        }
        Self { starts: bounds, rules: grouped }
    }

    pub fn get(&self, key: usize) -> &[RuleId] {
        &self.rules[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Counter, twin};

    #[test]
    fn a_group_holds_the_rules_with_its_key_in_order() {
        for (model, _) in twin::models(500) {
            let index = RuleIndex::new(model.counter_count(), model.rules(), |rule| {
                rule.effect.take.counters().map(Counter::index)
            });
            for counter in twin::COUNTERS {
                let takers =
                    model.numbered_rules().filter(|(_, rule)| rule.effect.take.get(counter) > 0);
                assert_eq!(
                    index.get(counter.index()),
                    takers.map(|(id, _)| id).collect::<Vec<_>>()
                );
            }
        }
    }
}

//! The system: what can happen, whatever is asked about it.
//!
//! A state is a shared state and a count for each counter (a local state or a place). A rule moves
//! the shared state, takes some threads, may transfer the rest, and gives some.

mod counts;
mod effect;
mod ids;
mod index;
mod legend;
mod names;
mod rule;
mod splits;
mod transfer;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

#[cfg(test)]
pub use self::counts::counts;
pub use self::counts::{Count, Counts, Overflow};
pub use self::effect::Effect;
pub use self::ids::{Counter, RuleId, Shared};
pub use self::index::RuleIndex;
pub use self::legend::{Capacity, Legend, PlaceLabel};
pub use self::names::Names;
pub use self::rule::Rule;
pub use self::transfer::{Passive, Transfer};

/// A state, or the upward-closed set of all states that cover it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    pub shared: Shared,
    pub counts: Counts,
}

/// Whether the user thinks in threads or in tokens. It changes wording, never meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Threads,
    Net,
}

#[derive(Clone, Debug)]
pub struct System {
    pub kind: Kind,
    pub shared: Names,
    pub counters: Names,
    pub rules: Vec<Rule>,
    /// By rule, where any has one: a transition's name or a C source position.
    pub labels: Vec<Option<Arc<str>>>,
    pub legend: Legend,
}

impl System {
    /// A system without labels. The rules must use only ids below the lengths of the names.
    pub fn new(kind: Kind, shared: Names, counters: Names, rules: Vec<Rule>) -> Self {
        Self { kind, shared, counters, rules, labels: Vec::new(), legend: Legend::default() }
    }

    /// The rules, by the shared state that they leave.
    pub fn leaving(&self) -> RuleIndex {
        RuleIndex::new(self.shared.len(), &self.rules, |rule| [rule.from.index()])
    }

    /// By shared state, whether it is on a path of rules from `start` to one of `ends`.
    pub fn shared_between(&self, start: Shared, ends: Vec<Shared>) -> Vec<bool> {
        let entering = RuleIndex::new(self.shared.len(), &self.rules, |rule| [rule.to.index()]);
        let after_start = self.reach(vec![start], &self.leaving(), |rule| rule.to);
        let before_end = self.reach(ends, &entering, |rule| rule.from);
        after_start.into_iter().zip(before_end).map(|(after, before)| after && before).collect()
    }

    /// The shared states that `pending` lead to, if each goes to the `far` end of its `rules`.
    fn reach(
        &self,
        mut pending: Vec<Shared>,
        rules: &RuleIndex,
        far: fn(&Rule) -> Shared,
    ) -> Vec<bool> {
        let mut seen = vec![false; self.shared.len()];
        while let Some(shared) = pending.pop() {
            if !seen[shared.index()] {
                seen[shared.index()] = true;
                let adjacent = rules.get(shared.index());
                pending.extend(adjacent.iter().map(|id| far(&self.rules[id.index()])));
            }
        }
        seen
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::model;

    #[test]
    fn a_shared_state_is_on_a_path_only_if_it_is_both_reached_and_leads_on() {
        let model = model("5 1\n0 0 -> 1 0\n1 0 -> 2 0\n2 0 -> 1 0\n1 0 -> 3 0\n4 0 -> 2 0\n2|0");
        assert_eq!(model.shared_on_paths(), [true, true, true, false, false]);
    }
}

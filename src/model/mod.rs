//! The one model that every format is read into, and what can be said about its runs.
//!
//! A state is a shared state and a count for each counter (a local state or a place). A rule moves
//! the shared state, takes some threads, may transfer the rest, and gives some.

mod counts;
mod cover;
mod effect;
mod invariant;
mod names;
mod replay;
mod rule;
mod splits;
mod story;
mod support;
mod transfer;
mod upward;
mod witness;

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use counts::{Count, Counts, Overflow};
pub use cover::{Cover, Enabling, Ideal};
pub use effect::Effect;
pub use invariant::{Invariants, LinearInvariant};
pub use names::Names;
pub use replay::{Action, Refusal, Run};
pub use rule::{Rule, RuleIndex};
pub use story::Beat;
pub use support::{Occupancy, Support};
pub use transfer::{Passive, Transfer};
pub use upward::{Predecessors, UpwardSet};
pub use witness::{Move, Start, Step, Witness};

macro_rules! id_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
        pub struct $name(pub u32);

        impl $name {
            /// Readers refuse models whose ids would not fit; see `limits`.
            pub fn at(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id_type!(
    /// A shared state.
    Shared
);
id_type!(
    /// A local state of a diagram, or a place of a net.
    Counter
);
id_type!(
    /// A position in [`Model::rules`].
    RuleId
);

/// A state, or the upward-closed set of all states that cover it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct State {
    pub shared: Shared,
    pub counts: Counts,
}

/// The initial states: exactly `counts`, or more in the counters of `unbounded`.
#[derive(Clone, Debug)]
pub struct Initial {
    pub shared: Shared,
    pub counts: Counts,
    /// Sorted.
    pub unbounded: Vec<Counter>,
}

impl Initial {
    pub fn is_unbounded(&self, counter: Counter) -> bool {
        self.unbounded.binary_search(&counter).is_ok()
    }

    /// The counters that hold a thread in some initial state; one may come twice.
    pub fn marked(&self) -> impl Iterator<Item = Counter> {
        self.counts.counters().chain(self.unbounded.iter().copied())
    }

    /// Whether some initial state covers `state`.
    pub fn covers(&self, state: &State) -> bool {
        let enough = |(c, count)| self.is_unbounded(c) || self.counts.get(c) >= count;
        state.shared == self.shared && state.counts.iter().all(enough)
    }
}

/// Whether the user thinks in threads or in tokens. It changes wording, never meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Threads,
    Net,
}

/// A program or Petri net together with its question: its initial states and its target.
///
/// Get one from [`Model::read`], [`Model::parse`], [`DiagramBuilder`](crate::DiagramBuilder) or
/// [`NetBuilder`](crate::NetBuilder).
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) kind: Kind,
    pub(crate) shared: Names,
    pub(crate) counters: Names,
    pub(crate) rules: Vec<Rule>,
    pub(crate) initial: Initial,
    /// The alternatives of the target.
    pub(crate) goals: Vec<State>,
    /// By rule, where any has one: a transition's name or a C source position.
    pub(crate) labels: Vec<Option<Arc<str>>>,
    pub(crate) warnings: Vec<String>,
}

impl Model {
    /// The number of rules. Witnesses count them from 0, in the order of the file.
    pub fn rule_count(&self) -> usize {
        self.rules.len()
    }

    /// What was accepted while reading but may not be what its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    pub(crate) fn numbered_rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> + Clone {
        self.rules.iter().enumerate().map(|(at, rule)| (RuleId::at(at), rule))
    }

    pub(crate) fn all_shared(&self) -> impl Iterator<Item = Shared> + Clone + use<> {
        (0..self.shared.len()).map(Shared::at)
    }

    pub(crate) fn all_counters(&self) -> impl Iterator<Item = Counter> + Clone + use<> {
        (0..self.counters.len()).map(Counter::at)
    }

    pub(crate) fn shared_name(&self, shared: Shared) -> Cow<'_, str> {
        self.shared.get(shared.index())
    }

    pub(crate) fn counter_name(&self, counter: Counter) -> Cow<'_, str> {
        self.counters.get(counter.index())
    }

    pub(crate) fn label(&self, rule: RuleId) -> Option<&str> {
        self.labels.get(rule.index())?.as_deref()
    }

    pub(crate) fn has_transfers(&self) -> bool {
        self.rules.iter().any(|rule| rule.transfer.is_some())
    }

    /// Whether the ids in `state` belong to this model.
    pub(crate) fn knows(&self, state: &State) -> bool {
        state.shared.index() < self.shared.len()
            && state.counts.counters().all(|counter| counter.index() < self.counters.len())
    }

    /// The shared states on some path from the initial shared state to a goal's.
    pub(crate) fn shared_on_paths(&self) -> Vec<bool> {
        let reach = |mut stack: Vec<Shared>,
                     near: fn(&Rule) -> Shared,
                     far: fn(&Rule) -> Shared| {
            let index = RuleIndex::new(self.shared.len(), &self.rules, |rule| [near(rule).index()]);
            let mut seen = vec![false; self.shared.len()];
            while let Some(shared) = stack.pop() {
                if !std::mem::replace(&mut seen[shared.index()], true) {
                    stack.extend(index.get(shared.index()).iter().map(|&id| far(self.rule(id))));
                }
            }
            seen
        };
        let forward = reach(vec![self.initial.shared], |rule| rule.from, |rule| rule.to);
        let goals = self.goals.iter().map(|goal| goal.shared).collect();
        let backward = reach(goals, |rule| rule.to, |rule| rule.from);
        forward.into_iter().zip(backward).map(|(a, b)| a && b).collect()
    }

    /// `2 a + b`, or `nothing`.
    pub(crate) fn show_counts(&self, counts: &Counts) -> String {
        let term = |(counter, count)| match (self.kind, count) {
            (Kind::Threads, _) => format!("{count} in {}", self.counter_name(counter)),
            (Kind::Net, 1) => self.counter_name(counter).into_owned(),
            (Kind::Net, _) => format!("{count} {}", self.counter_name(counter)),
        };
        let terms: Vec<_> = counts.iter().map(term).collect();
        match self.kind {
            _ if terms.is_empty() => "nothing".into(),
            Kind::Threads => terms.join(", "),
            Kind::Net => terms.join(" + "),
        }
    }

    pub(crate) fn show_state(&self, state: &State) -> String {
        let counts = self.show_counts(&state.counts);
        if self.kind == Kind::Net && self.shared.len() == 1 {
            counts
        } else {
            format!("shared state {} with {counts}", self.shared_name(state.shared))
        }
    }
}

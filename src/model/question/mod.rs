//! The question: from which states do runs start, and which states are bad?

mod alternatives;
mod condition;
mod goal;

pub use self::alternatives::Alternatives;
pub use self::condition::{Condition, Fate};
pub use self::goal::Goal;
use super::system::{Counter, Counts, Shared, State};
use crate::verdict::Verdict;

/// Can a run from an initial state cover one of the goals?
#[derive(Clone, Debug)]
pub struct Question {
    pub initial: Initial,
    /// The alternatives of the target.
    pub goals: Vec<Goal>,
}

/// What a formula says about the goals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Claim {
    /// As `EF` does. It holds if the model is unsafe.
    Reachable,
    /// As `AG` does. It holds if the model is safe.
    Unreachable,
}

impl Claim {
    pub fn holds(self, verdict: Verdict) -> Option<bool> {
        match verdict {
            Verdict::Safe => Some(self == Self::Unreachable),
            Verdict::Unsafe => Some(self == Self::Reachable),
            Verdict::Unknown => None,
        }
    }
}

/// The initial states: exactly `counts`, or more in the counters of `unbounded`.
#[derive(Clone, Debug, PartialEq, Eq)]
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

//! What [`analyse`](super::analyse) answers.

use serde::Serialize;

use super::ledger::Measure;
use crate::stats::Stats;
use crate::verdict::Cause;

/// What is known about a system. It serializes to the JSON of `threadcover analyse --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// The places of a net, or the local states of a diagram, in the order of the file.
    pub places: Vec<PlaceFacts>,
    /// The transitions or rules, in the order in which witnesses count them.
    pub rules: Vec<RuleFacts>,
    /// The source lines of a program, or those that a diagram cites.
    pub lines: Vec<LineFacts>,
    /// Whether every place has a bound; `None` if that is open.
    pub bounded: Option<bool>,
    /// Whether no place ever holds two tokens; `None` if that is open.
    pub one_safe: Option<bool>,
    /// Why some answers are open, for people.
    pub reason: Option<String>,
    /// Why some answers are open, to match on.
    pub cause: Option<Cause>,
    /// What the user should know besides.
    pub warnings: Vec<String>,
    /// The work that was done.
    pub stats: Stats,
}

/// How many tokens or threads can be somewhere at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "bound", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Bound {
    /// A run reaches this many, and none reaches more.
    Exactly {
        /// The bound.
        count: u64,
    },
    /// Every number is reached by some run.
    Unbounded,
    /// The question is still open.
    Open {
        /// A run reaches this many.
        at_least: u64,
        /// No run reaches more, if such a number is known.
        at_most: Option<u64>,
    },
}

/// One place or local state.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlaceFacts {
    /// Its id or number, as in witnesses.
    pub id: String,
    /// What its file calls it, if that is not its id.
    pub label: Option<String>,
    /// How many tokens it can hold.
    #[serde(flatten)]
    pub bound: Bound,
}

/// One transition or rule.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleFacts {
    /// Its number, as in witnesses.
    pub rule: usize,
    /// Its line in the model's file.
    pub line: u32,
    /// Its id in that file, if it has a label besides.
    pub id: Option<String>,
    /// Its name or source position.
    pub label: Option<String>,
    /// Whether no run fires it; `None` if that is open.
    pub dead: Option<bool>,
}

/// One line of source.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LineFacts {
    /// The file and the line.
    pub position: String,
    /// How many threads can be about to execute it at once.
    #[serde(flatten)]
    pub bound: Bound,
    /// Whether no run executes it; `None` if that is open.
    pub dead: Option<bool>,
}

impl Bound {
    pub(super) fn of(&Measure { reached, limit, is_unbounded, .. }: &Measure) -> Self {
        match limit {
            _ if is_unbounded => Self::Unbounded,
            Some(count) if count == reached => Self::Exactly { count },
            at_most => Self::Open { at_least: reached, at_most },
        }
    }

    /// Whether it is at most `most`, unless that is open.
    pub(crate) fn is_within(self, most: u64) -> Option<bool> {
        match self {
            Self::Exactly { count } => Some(count <= most),
            Self::Unbounded => Some(false),
            Self::Open { at_least, .. } if at_least > most => Some(false),
            Self::Open { at_most, .. } => at_most.filter(|&limit| limit <= most).map(|_| true),
        }
    }
}

/// Whether all of `answers` are true, unless that depends on some that are open.
pub fn all(answers: impl Iterator<Item = Option<bool>> + Clone) -> Option<bool> {
    if answers.clone().any(|answer| answer == Some(false)) {
        return Some(false);
    }
    answers.into_iter().all(|answer| answer.is_some()).then_some(true)
}

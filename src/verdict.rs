//! The three answers, and why one may be `unknown`.

use serde::Serialize;

use crate::text::display_in_lower_case;

/// The answer to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// No number of threads can cover the target.
    Safe,
    /// Some number can.
    Unsafe,
    /// The question is still open.
    Unknown,
}

display_in_lower_case!(Verdict);

/// The kind of reason for a [`Verdict::Unknown`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// The time limit was reached.
    Timeout,
    /// The memory limit was reached.
    Memout,
    /// The check was cancelled, or the command got a signal.
    Interrupted,
    /// A count would leave 64 bits.
    Overflow,
    /// The target can be covered, but the run is too long to write or to replay.
    WitnessTooLong,
    /// A solver answered `unknown`, or did not answer in time.
    SolverGaveUp,
    /// The engine that was asked for cannot decide this question. Another may.
    Incomplete,
    /// An error ended the work, or an answer failed its check.
    Error,
}

/// Why there is no answer: for programs and for people.
#[derive(Clone, Debug)]
pub struct Reason {
    pub cause: Cause,
    pub text: String,
}

impl Cause {
    pub(crate) fn because(self, text: impl ToString) -> Reason {
        Reason { cause: self, text: text.to_string() }
    }
}

impl std::fmt::Display for Reason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

//! How work ends early.

use crate::error::Error;
use crate::model::Overflow;
use crate::verdict::{Cause, Reason};

/// Why a piece of work ended without its result.
#[derive(Debug)]
pub enum Stop {
    /// It was told to: a limit was reached, or another engine has answered.
    Halted,
    /// It cannot decide this question, for this reason.
    GaveUp(Reason),
    Failed(Error),
}

impl From<Overflow> for Stop {
    fn from(overflow: Overflow) -> Self {
        Self::GaveUp(Cause::Overflow.because(overflow))
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Stop {
    pub fn witness_too_long() -> Self {
        let text = "the target can be covered, but the witness is too long to write";
        Self::GaveUp(Cause::WitnessTooLong.because(text))
    }

    /// For an engine that has tried all that it can.
    pub fn incomplete(text: impl ToString) -> Self {
        Self::GaveUp(Cause::Incomplete.because(text))
    }

    /// For callers that cannot answer `unknown`.
    pub fn into_error(self) -> Error {
        match self {
            Self::Halted => Error::Stopped("interrupted".into()),
            Self::GaveUp(reason) => Error::Stopped(reason.text),
            Self::Failed(error) => error,
        }
    }
}

//! How the checker says no.

use crate::error::Error;
use crate::model::Overflow;
use crate::runtime::Stop;

/// Why a check did not succeed.
#[derive(Debug)]
pub enum Invalid {
    Rejected(String),
    Stopped(Stop),
}

impl Invalid {
    pub(super) fn because(reason: impl Into<String>) -> Self {
        Self::Rejected(reason.into())
    }

    /// For checking a result of our own, where a rejection is a bug.
    pub fn own_fault(self) -> Stop {
        match self {
            Self::Rejected(reason) => {
                Error::Internal(format!("an answer failed its check: {reason}")).into()
            }
            Self::Stopped(stop) => stop,
        }
    }
}

impl From<Stop> for Invalid {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<Overflow> for Invalid {
    fn from(overflow: Overflow) -> Self {
        Self::Stopped(overflow.into())
    }
}

pub(super) fn ensure(condition: bool, otherwise: &str) -> Result<(), Invalid> {
    if condition { Ok(()) } else { Err(Invalid::because(otherwise)) }
}

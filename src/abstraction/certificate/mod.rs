//! Certificates for programs.
//!
//! One for `unsafe` holds a schedule. One for `safe` holds an abstraction and the proof about it, but
//! not the abstraction's steps: `verify` works those out again from the program.
//!
//! | File | Job |
//! |---|---|
//! | `format`, `table` | What is stored, and the terms in it |
//! | `outline` | Which pairs of a translation a proof is about |
//! | `make`, `verify` | Writing one, and judging it |

mod format;
mod make;
mod outline;
mod table;
mod verify;

use self::format::{Document, FORMAT, VERSION};
pub use self::make::make;
pub use self::verify::verify_program;
use crate::error::Error;
use crate::files::Header;
use crate::frontend::Property;

/// Evidence for a verdict about a program, which [`verify_program`] checks.
#[derive(Clone, Debug)]
pub struct ProgramCertificate(Document);

impl ProgramCertificate {
    /// The certificate as versioned JSON.
    pub fn to_json(&self) -> String {
        crate::text::json(&self.0)
    }

    /// Reads what [`to_json`](Self::to_json) wrote, in this or an earlier release.
    ///
    /// # Errors
    /// [`Error::Rejected`] if `json` is not a certificate for a program.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let malformed =
            |error| Error::Rejected(format!("it is not a well-formed certificate: {error}"));
        let header: Header = serde_json::from_str(json).map_err(malformed)?;
        header.expect(FORMAT, VERSION).map_err(|why| Error::Rejected(format!("it {why}")))?;
        serde_json::from_str(json).map(Self).map_err(malformed)
    }

    /// What its verdict is about.
    pub fn property(&self) -> Property {
        self.0.property
    }

    /// Whether its verdict is only about the runs in which no wide integer wraps.
    pub fn assumes_no_wrap(&self) -> bool {
        self.0.assume_no_wrap
    }
}

fn reject<T>(why: &str) -> Result<T, crate::runtime::Stop> {
    Err(Error::Rejected(why.into()).into())
}

fn ensure(holds: bool, why: &str) -> Result<(), crate::runtime::Stop> {
    if holds { Ok(()) } else { reject(why) }
}

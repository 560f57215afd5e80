//! Certificates, and the checker that judges them by their content alone.
//!
//! The checker imports no engine and no reduction. It has its own code for the simplifications and
//! the flow equation; the model's types and sets of states it shares with the engines.

pub mod confirm;
mod format;
pub mod inductive;
mod invalid;
mod loops;
mod query;
mod simplify;
mod structure;
mod verify;

use std::path::Path;

pub use self::format::{Basis, Dominance, Lemma, Places, Proof, Simplification};
use self::format::{Claim, Document, FORMAT, VERSION};
pub use self::invalid::Invalid;
pub use self::verify::{Verified, is_second_opinion, second_solver, verify};
use crate::error::Error;
use crate::files::{Header, Source};
use crate::model::{Model, Witness};

/// Evidence for a verdict, which [`verify()`] checks without trusting the engine that gave it.
#[derive(Clone, Debug)]
pub struct Certificate(Document);

impl Certificate {
    fn blank(verdict: Claim, engine: &str, solver: Option<&str>) -> Document {
        let (engine, solver) = (Some(engine.into()), solver.map(Into::into));
        Document {
            format: FORMAT.into(),
            version: VERSION,
            verdict,
            engine,
            solver,
            witness: None,
            trees: false,
            simplifications: Vec::new(),
            proof: None,
        }
    }

    pub(crate) fn of_witness(engine: &str, solver: Option<&str>, witness: Witness) -> Self {
        Self(Document { witness: Some(witness), ..Self::blank(Claim::Unsafe, engine, solver) })
    }

    pub(crate) fn of_proof(
        engine: &str,
        solver: Option<&str>,
        model: &Model,
        simplifications: Vec<Simplification>,
        proof: Proof,
    ) -> Self {
        Self(Document {
            trees: !model.goals().iter().all(|goal| goal.is_plain()),
            simplifications,
            proof: Some(proof),
            ..Self::blank(Claim::Safe, engine, solver)
        })
    }

    /// The certificate as versioned JSON.
    pub fn to_json(&self) -> String {
        crate::text::json(&self.0)
    }

    /// Reads what [`to_json`](Self::to_json) wrote, in this or an earlier release.
    ///
    /// # Errors
    /// [`Error::Rejected`] if `json` is not a certificate.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let malformed =
            |error| Error::Rejected(format!("it is not a well-formed certificate: {error}"));
        let header: Header = serde_json::from_str(json).map_err(malformed)?;
        header.expect(FORMAT, VERSION).map_err(|why| Error::Rejected(format!("it {why}")))?;
        serde_json::from_str(json).map(Self).map_err(malformed)
    }

    pub(crate) fn into_witness(self) -> Option<Witness> {
        self.0.witness
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        Self::from_json(&Source::read(path)?.text)
    }
}

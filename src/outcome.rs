//! What a caller gets back from a check.

use serde::Serialize;

use crate::certificate::Certificate;
use crate::model::Witness;
use crate::options::{Engine, Summary};
use crate::stats::Stats;
use crate::verdict::{Cause, Reason, Verdict};

/// A verdict with its evidence. It serializes to the JSON of `threadcover check --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The verdict.
    pub verdict: Verdict,
    /// Whether the formula holds, if the target was one with a temporal operator and was decided.
    /// `AG` holds when the verdict is safe, and `EF` when it is unsafe.
    pub holds: Option<bool>,
    /// The engine that decided; for `unknown`, the one that was asked for.
    pub engine: Engine,
    /// The encoding that decided, if the summary engine did.
    pub summary: Option<Summary>,
    /// The solver that took part in the answer.
    pub solver: Option<String>,
    /// Why the verdict is `unknown`, for people.
    pub reason: Option<String>,
    /// Why the verdict is `unknown`, to match on.
    pub cause: Option<Cause>,
    /// For `unsafe`, a run that was replayed on the model.
    pub witness: Option<Witness>,
    /// What was checked before the verdict was given. A `safe` without [`Checked::Proof`] rests on
    /// the solver's `unsat`.
    pub checked: Vec<Checked>,
    /// What the user should know besides, such as a solver that failed while others carried on.
    pub warnings: Vec<String>,
    /// The work that was done.
    pub stats: Stats,
    /// If [`Options::certificate`](crate::Options::certificate) is set and the question was decided.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

/// A part of the evidence that has been checked by other code than that which found it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Checked {
    /// The witness replays on the input as it was read.
    Witness,
    /// Each simplification is valid, and together they give the model that the engines decided.
    Simplifications,
    /// The proof that this model is safe holds by arithmetic, with no solver.
    Proof,
}

impl Outcome {
    /// A verdict, to which the caller adds its evidence.
    pub(crate) fn new(verdict: Verdict, engine: Engine) -> Self {
        Self {
            verdict,
            holds: None,
            engine,
            summary: None,
            solver: None,
            reason: None,
            cause: None,
            witness: None,
            checked: Vec::new(),
            warnings: Vec::new(),
            stats: Stats::default(),
            certificate: None,
        }
    }

    pub(crate) fn unknown(engine: Engine, reason: Reason) -> Self {
        let Reason { cause, text } = reason;
        Self { reason: Some(text), cause: Some(cause), ..Self::new(Verdict::Unknown, engine) }
    }
}

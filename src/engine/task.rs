//! What an engine is given, and what it gives back.

use std::sync::Mutex;

use super::witness::Trace;
use crate::certificate::Proof;
use crate::model::Model;
use crate::options::Options;
use crate::runtime::{Stop, lock};
use crate::smt::Backend;

/// What all the engines of one check work on.
pub struct Task<'a> {
    /// The reduced model.
    pub model: &'a Model,
    pub options: &'a Options,
    pub backend: Option<Backend<'a>>,
    pub warnings: &'a Mutex<Vec<String>>,
}

impl<'a> Task<'a> {
    pub fn backend(&self) -> Result<Backend<'a>, Stop> {
        self.backend.ok_or_else(|| Stop::incomplete("no solver is installed"))
    }

    pub fn warn(&self, warning: String) {
        let mut warnings = lock(self.warnings);
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}

/// What an engine claims about the reduced model. It becomes a verdict only once it is checked.
pub enum Answer {
    Unsafe(Trace),
    /// With its proof, if the engine has one that the checker can follow.
    Safe(Option<Proof>),
}

/// Where a search stands when it has used up its budget.
pub enum Progress {
    Found(Trace),
    /// It has found all that its rules allow, and no run.
    Closed,
    Open,
}

//! Certificates, and the checker that judges them by their content alone.
//!
//! This module imports the model and the solver layer, but no engine and no reduction.

mod format;
pub mod inductive;
mod invalid;
mod loops;
mod query;
mod simplify;

use std::path::Path;

pub use self::format::{Basis, Lemma, Places, Proof, Simplification};
use self::format::{Claim, Document, FORMAT, VERSION};
pub use self::invalid::Invalid;
use self::invalid::ensure;
use crate::files::{Header, Source};
use crate::model::{Model, Refusal, Witness};
use crate::runtime::{Control, Pace, Stop, supervise};
use crate::smt::{Backend, Dump, Session, Solver, Sort};
use crate::text::{excerpt, plural};
use crate::{Error, Options, Verdict};

/// Evidence for a verdict, which [`verify`] checks without trusting the engine that gave it.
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
        simplifications: Vec<Simplification>,
        proof: Proof,
    ) -> Self {
        Self(Document {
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

/// What [`verify`] found a certificate to prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// The verdict that it proves; never [`Verdict::Unknown`].
    pub verdict: Verdict,
    /// What was checked, for people.
    pub evidence: String,
    /// The solver whose `unsat` had to be trusted, if arithmetic was not enough.
    pub trusted_solver: Option<String>,
}

/// Checks that `certificate` proves its verdict about `model` and the question in it.
///
/// Of `options`, the limits, the configuration and the solver apply. If none is named, a solver
/// other than the one that answered is preferred.
///
/// # Errors
/// [`Error::Rejected`] if it does not; any other error leaves that open.
pub fn verify(
    model: &Model,
    certificate: &Certificate,
    options: &Options,
) -> Result<Verified, Error> {
    let (control, document) = (Control::new(1, false), &certificate.0);
    let job = || {
        let checked = match (document.verdict, &document.witness, &document.proof) {
            (Claim::Unsafe, Some(witness), None) => {
                check_witness(model, witness, &control.enrol("verify")())
            }
            (Claim::Safe, None, Some(proof)) => {
                check_proof(model, document, proof, options, &control.enrol("verify")())
            }
            _ => Err(Invalid::because(
                "`unsafe` needs a witness and `safe` needs a proof, and neither both",
            )),
        };
        checked.map_err(|invalid| match invalid {
            Invalid::Rejected(reason) => Error::Rejected(reason).into(),
            Invalid::Stopped(stop) => stop,
        })
    };
    supervise(&control, &options.limits(), || {}, job).map_err(Stop::into_error)
}

fn check_witness(model: &Model, witness: &Witness, pace: &Pace) -> Result<Verified, Invalid> {
    let is_halted = || pace.tick().is_err();
    let ending = match witness.to_run(model).and_then(|run| run.replay_until(model, &is_halted)) {
        Ok(ending) => ending,
        Err(Refusal::Halted) => return Err(Stop::Halted.into()),
        Err(refusal) => return Err(Invalid::because(format!("the witness fails: {refusal}"))),
    };
    let evidence =
        format!("the witness replays, and ends in {}", excerpt(&ending.show(model), 200));
    Ok(Verified { verdict: Verdict::Unsafe, evidence, trusted_solver: None })
}

fn check_proof(
    model: &Model,
    document: &Document,
    proof: &Proof,
    options: &Options,
    pace: &Pace,
) -> Result<Verified, Invalid> {
    let model = &simplify::apply_all(&document.simplifications, model, pace)?;
    let mut trusted_solver = None;
    let evidence = match proof {
        Proof::Cover(rows) => {
            let cover = rows.resolve(model)?;
            inductive::check_cover(model, &cover, pace)?;
            format!(
                "a downward-closed set of {} is inductive",
                plural(cover.iter().count(), "state")
            )
        }
        Proof::Basis(basis) => {
            inductive::check_basis(model, &basis.states, &basis.known(model, pace)?, pace)?;
            let (states, invariants) = (
                plural(basis.states.len(), "state"),
                plural(basis.invariants.len(), "linear invariant"),
            );
            format!("an upward-closed set of {states} is inductive, given {invariants}")
        }
        Proof::Flow { integers, lemmas } => {
            let solver = second_opinion(document, options).map_err(Stop::from)?;
            let dump = Dump::prepare(options.dump_smt.as_deref(), None, &["verify"])
                .map_err(Stop::from)?;
            let mut session = Session::new(
                Backend { solver, dump: &dump },
                if *integers { Sort::Int } else { Sort::Real },
                pace,
            );
            let mut query = query::Query::new(model, &mut session.script, pace)?;
            lemmas.iter().try_for_each(|lemma| query.add(lemma))?;
            ensure(
                session.check()?.is_none(),
                "the flow equation has a solution despite the lemmas",
            )?;
            trusted_solver = Some(solver.name.clone());
            format!("the flow equation with {} is unsatisfiable", plural(lemmas.len(), "lemma"))
        }
    };
    Ok(Verified { verdict: Verdict::Safe, evidence, trusted_solver })
}

fn second_opinion<'a>(document: &Document, options: &'a Options) -> Result<&'a Solver, Error> {
    let config = &options.config;
    let answered = document.solver.as_deref().and_then(|name| config.solver(name).ok());
    let other = || {
        config
            .installed()
            .find(|solver| answered.is_none_or(|first| first.command != solver.command))
    };
    match options.solver.is_none().then(other).flatten() {
        Some(solver) => Ok(solver),
        None => config.choose(options.solver.as_deref()),
    }
}

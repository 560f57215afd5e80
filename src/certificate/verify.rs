//! Judges a stored certificate by its content alone.

use super::Certificate;
use super::format::{Claim, Document, Lemma, Proof};
use super::invalid::{Invalid, ensure};
use super::query::Query;
use super::{inductive, simplify};
use crate::error::Error;
use crate::model::{Model, Refusal, Witness};
use crate::options::Options;
use crate::runtime::{Control, Pace, Stop, supervise};
use crate::size_limits;
use crate::smt::{Backend, Config, Dump, Session, Solver, Sort};
use crate::text::{excerpt, plural};
use crate::verdict::Verdict;

/// Characters of a run's last state that are quoted: a few lines of a terminal.
const QUOTED: usize = 200;

const TRUSTED: &str = "the model's reader, this checker's arithmetic";

/// What [`verify`] found a certificate to prove.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    /// The verdict that it proves; never [`Verdict::Unknown`].
    pub verdict: Verdict,
    /// What was checked, for people.
    pub evidence: String,
    /// What had to be trusted, besides a solver: a list, for people.
    pub trusted: String,
    /// The solver whose `unsat` had to be trusted, if arithmetic was not enough.
    pub trusted_solver: Option<String>,
    /// Whether that solver is another than the one that gave the answer. `None` if none was asked,
    /// or the certificate names none.
    pub second_opinion: Option<bool>,
}

impl Verified {
    fn by_arithmetic(verdict: Verdict, evidence: String) -> Self {
        Self {
            verdict,
            evidence,
            trusted: TRUSTED.into(),
            trusted_solver: None,
            second_opinion: None,
        }
    }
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
    let control = Control::new(1, false);
    let job = || match judge(model, &certificate.0, options, &control.enrol("verify")()) {
        Ok(verified) => Ok(verified),
        Err(Invalid::Rejected(reason)) => Err(Error::Rejected(reason).into()),
        Err(Invalid::Stopped(stop)) => Err(stop),
    };
    supervise(&control, &options.limits(), || {}, job).map_err(Stop::into_error)
}

fn judge(
    model: &Model,
    document: &Document,
    options: &Options,
    pace: &Pace,
) -> Result<Verified, Invalid> {
    let proof = match (document.verdict, &document.witness, &document.proof) {
        (Claim::Unsafe, Some(witness), None) => return check_witness(model, witness, pace),
        (Claim::Safe, None, Some(proof)) => proof,
        _ => {
            let reason = "`unsafe` needs a witness and `safe` needs a proof, and neither both";
            return Err(Invalid::because(reason));
        }
    };
    let model = if document.trees { model.clone() } else { multiplied_out(model, pace)? };
    let model = simplify::apply_all(&document.simplifications, &model, pace)?;
    let evidence = match proof {
        Proof::Cover(rows) => inductive::check_cover(&model, rows, pace)?,
        Proof::Basis(basis) => inductive::check_basis(&model, basis, pace)?,
        Proof::Flow { integers, lemmas } => {
            let answered = document.solver.as_deref();
            let solver = second_solver(answered, options).map_err(Stop::from)?;
            let numbers = if *integers { Sort::Int } else { Sort::Real };
            return Ok(Verified {
                verdict: Verdict::Safe,
                evidence: check_flow(&model, numbers, lemmas, solver, options, pace)?,
                trusted: TRUSTED.into(),
                trusted_solver: Some(solver.name.clone()),
                second_opinion: answered
                    .map(|first| is_second_opinion(solver, first, &options.config)),
            });
        }
    };
    Ok(Verified::by_arithmetic(Verdict::Safe, evidence))
}

fn check_witness(model: &Model, witness: &Witness, pace: &Pace) -> Result<Verified, Invalid> {
    let is_halted = || pace.tick().is_err();
    let ending = match witness.to_run(model).and_then(|run| run.replay_until(model, &is_halted)) {
        Ok(ending) => ending,
        Err(Refusal::Halted) => return Err(Stop::Halted.into()),
        Err(refusal) => return Err(Invalid::because(format!("the witness fails: {refusal}"))),
    };
    let evidence =
        format!("the witness replays, and ends in {}", excerpt(&ending.show(model), QUOTED));
    Ok(Verified::by_arithmetic(Verdict::Unsafe, evidence))
}

/// `model` with plain goals alone, which is what a certificate without `trees` is about.
fn multiplied_out(model: &Model, pace: &Pace) -> Result<Model, Invalid> {
    let allowed = model.goals().len() + size_limits::ALTERNATIVES;
    let mut plain = model.clone();
    plain.question.goals.clear();
    for goal in model.goals() {
        pace.tick()?;
        let too_many = || Invalid::because("it is about a target with fewer alternatives");
        let room = allowed.saturating_sub(plain.goals().len());
        plain.question.goals.extend(goal.multiplied_out(room).ok_or_else(too_many)?);
    }
    Ok(plain)
}

fn check_flow(
    model: &Model,
    numbers: Sort,
    lemmas: &[Lemma],
    solver: &Solver,
    options: &Options,
    pace: &Pace,
) -> Result<String, Invalid> {
    let dump = Dump::prepare(options.dump_smt.as_deref(), None, &["verify"]).map_err(Stop::from)?;
    let mut session = Session::new(Backend { solver, dump: &dump }, numbers, pace);
    let mut query = Query::new(model, &mut session.script, pace)?;
    for lemma in lemmas {
        query.add(lemma)?;
    }
    ensure(session.check()?.is_none(), "the flow equation has a solution despite the lemmas")?;
    Ok(format!("the flow equation with {} is unsatisfiable", plural(lemmas.len(), "lemma")))
}

/// Whether `solver` is another program than the one that goes by the name `first`.
pub fn is_second_opinion(solver: &Solver, first: &str, config: &Config) -> bool {
    solver.name != first && !config.solver(first).is_ok_and(|first| first.command == solver.command)
}

/// The solver that `options` name; else another than the one that `answered`; else any.
pub fn second_solver<'a>(
    answered: Option<&str>,
    options: &'a Options,
) -> Result<&'a Solver, Error> {
    let config = &options.config;
    if let (None, Some(first)) = (&options.solver, answered)
        && let Some(other) =
            config.installed().find(|solver| is_second_opinion(solver, first, config))
    {
        return Ok(other);
    }
    config.choose(options.solver.as_deref())
}

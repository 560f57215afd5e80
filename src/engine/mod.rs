//! The engines, and [`check`], which runs them.

mod backward;
mod encode;
mod entrant;
mod equation;
mod evidence;
pub mod explore;
mod flow;
pub mod forward;
mod portfolio;
mod scout;
pub mod summary;
mod task;
mod witness;

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};
use std::time::Instant;

pub use self::backward::find_invariants;
use self::entrant::Entrant;
use self::evidence::{Backing, Evidence};
use self::task::Task;
use crate::model::Witness;
use crate::reduce::Reduction;
use crate::runtime::{self, Control, Pace, Stop, lock, supervise};
use crate::smt::{Backend, Dump, Solver};
use crate::{Certificate, Engine, Error, InputError, Model, Options, Outcome, Stats, Verdict};

/// Reading so many rules leaves tens of megabytes of freed memory, which the allocator would keep
/// for the reading thread alone.
const LARGE: usize = 100_000;

/// Decides whether any number of threads can cover the target of `model`.
///
/// # Errors
/// If the engine needs a solver and that is missing or misbehaves, or a query cannot be written.
/// Reaching a limit is no error: the verdict is then [`Verdict::Unknown`].
pub fn check(model: &Model, options: &Options) -> Result<Outcome, Error> {
    if model.goals().is_empty() {
        return Err(InputError::new("the model was read without a target").into());
    }
    check_since(model, options, Instant::now())
}

/// As [`check`], with the time limit counting from `started`.
pub fn check_since(model: &Model, options: &Options, started: Instant) -> Result<Outcome, Error> {
    if model.rule_count() >= LARGE {
        runtime::release_freed();
    }
    let warnings = Mutex::new(model.warnings.clone());
    let solver = choose_solver(options, &mut lock(&warnings))?;
    let dump = Dump::prepare(
        options.dump_smt.as_deref(),
        options.trace_smt.as_deref(),
        &Entrant::ALL.map(Entrant::name),
    )?;
    let in_lockstep = options.engine == Engine::Summary && options.dump_smt.is_some();
    let control = Control::new(options.jobs.unwrap_or_else(runtime::cores), in_lockstep);
    let reduced_rules = OnceLock::new();
    let stats = || Stats::gather(&control, started, reduced_rules.get().copied());
    let job = || {
        let (reduction, found) = prepare(model, options, &control.enrol("reduce")())?;
        reduced_rules.get_or_init(|| reduction.model.rules().len());
        let backend = solver.map(|solver| Backend { solver, dump: &dump });
        let task = Task { model: &reduction.model, options, backend, warnings: &warnings };
        let (winner, evidence) = match found {
            Some(found) => found,
            None => portfolio::race(&task, &reduction, &control)?,
        };
        let asked = lock(&control.tallies)
            .iter()
            .any(|tally| tally.name == winner.name() && tally.queries.load(Relaxed) > 0);
        Ok(decided(&task, &reduction, winner, solver.filter(|_| asked), evidence))
    };
    let limits = runtime::Limits { started, ..options.limits() };
    let glance = || options.progress.iter().for_each(|report| report(&stats()));
    let outcome = match supervise(&control, &limits, glance, job) {
        Ok(outcome) => outcome,
        Err(Stop::GaveUp(reason)) => Outcome {
            solver: solver.map(|solver| solver.name.clone()),
            ..Outcome::unknown(options.engine, reason)
        },
        Err(stop) => return Err(stop.into_error()),
    };
    let holds = model.claim.and_then(|claim| claim.holds(outcome.verdict));
    Ok(Outcome { holds, warnings: std::mem::take(&mut lock(&warnings)), stats: stats(), ..outcome })
}

/// The reduced model, and a run if one has turned up on the way.
fn prepare<'a>(
    model: &'a Model,
    options: &Options,
    pace: &Pace,
) -> Result<(Reduction<'a>, Option<(Entrant, Evidence)>), Stop> {
    if !options.reduce || options.engine != Engine::Auto {
        return Ok((reduce(model, options.reduce, pace)?, None));
    }
    let mut reduction = Reduction::linear(model, pace)?;
    let found = scout::scout(&reduction, pace)?;
    if found.is_none() {
        reduction.finish(pace)?;
    }
    Ok((reduction, found))
}

fn reduce<'a>(model: &'a Model, wanted: bool, pace: &Pace) -> Result<Reduction<'a>, Stop> {
    if wanted { Reduction::full(model, pace) } else { Ok(Reduction::none(model)) }
}

/// Runs `job` on the reduced model, without limits: for the commands that show an engine's view.
pub fn on_reduced<T>(
    model: &Model,
    wanted: bool,
    job: impl FnOnce(&Model, &Pace) -> Result<T, Stop>,
) -> Result<T, Error> {
    let control = Control::new(1, false);
    let pace = control.enrol("reduce")();
    reduce(model, wanted, &pace)
        .and_then(|reduction| job(&reduction.model, &pace))
        .map_err(Stop::into_error)
}

/// The solver to use. An engine that can do without one gets a warning in place of an error.
fn choose_solver<'a>(
    options: &'a Options,
    warnings: &mut Vec<String>,
) -> Result<Option<&'a Solver>, Error> {
    match (options.config.choose(options.solver.as_deref()), options.engine) {
        (Err(error @ Error::Input(_)), _) | (Err(error), Engine::Summary | Engine::Equation) => return Err(error),
        (_, Engine::Forward | Engine::Explore) | (Err(Error::NoSolver(_)), Engine::Backward) => {}
        (Ok(solver), _) => return Ok(Some(solver)),
        (Err(Error::NoSolver(_)), _) => warnings.push(format!(
            "no SMT solver is installed, so only the searches run. A solver adds the summary engine, \
             which decides many models on which they run out of time; {}",
            options.config.how_to_install()
        )),
        (Err(error), _) => warnings.push(error.to_string()),
    }
    Ok(None)
}

fn decided(
    task: &Task,
    reduction: &Reduction,
    winner: Entrant,
    solver: Option<&Solver>,
    evidence: Evidence,
) -> Outcome {
    let (engine, summary) = (winner.engine(), winner.summary());
    let (name, solver) = (engine.to_string(), solver.map(|solver| solver.name.clone()));
    let wanted = task.options.certificate;
    let (verdict, witness, certificate) = match evidence.backing {
        Backing::Run(run) => {
            let witness = Witness::from_run(reduction.original, &run);
            let certificate =
                wanted.then(|| Certificate::of_witness(&name, solver.as_deref(), witness.clone()));
            (Verdict::Unsafe, Some(witness), certificate)
        }
        Backing::Proof(proof) => {
            let certify = |proof| {
                Certificate::of_proof(
                    &name,
                    solver.as_deref(),
                    reduction.original,
                    reduction.steps.clone(),
                    proof,
                )
            };
            (Verdict::Safe, None, proof.filter(|_| wanted).map(certify))
        }
    };
    Outcome {
        summary,
        solver,
        witness,
        certificate,
        checked: evidence.checked,
        ..Outcome::new(verdict, engine)
    }
}

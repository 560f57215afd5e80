//! [`check_program`], and what it answers.

use std::time::Instant;

use serde::Serialize;

use super::assertions::{NO_THREADS, thread_functions, vacuity};
use super::collision::collision;
use super::export::{Export, export};
use super::fault;
use super::posed::Posed;
use super::session::Session;
use super::task::{Decision, Finding};
use super::tidy::Counterexample;
use super::trace::{Trace, trace, trace_of_race};
use crate::engine;
use crate::error::{Error, InputError};
use crate::frontend::{Program, Property};
use crate::options::{Engine, Options, Summary};
use crate::runtime::{Pace, Stop};
use crate::stats::Stats;
use crate::verdict::{Cause, Reason, Verdict};

/// A verdict about a program. It serializes to the JSON of `threadcover check --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProgramOutcome {
    /// The verdict.
    pub verdict: Verdict,
    /// What it is about.
    pub property: Property,
    /// The engine that decided; for `unknown`, the one that was asked for. A search of the
    /// interleavings themselves counts as [`Engine::Forward`].
    pub engine: Engine,
    /// The encoding that decided, if the summary engine did.
    pub summary: Option<Summary>,
    /// The solver that took part in the answer.
    pub solver: Option<String>,
    /// Why the verdict is `unknown`, with the variable or construct that was too much.
    pub reason: Option<String>,
    /// Why the verdict is `unknown`, to match on.
    pub cause: Option<Cause>,
    /// For `unsafe`, the interleaving.
    pub witness: Option<Trace>,
    /// For `safe`, the threads for which it holds.
    pub threads: Option<Threads>,
    /// For `safe`, what it rests on.
    pub assumptions: Vec<String>,
    /// What the user should know besides, such as undefined behaviour on some run.
    pub warnings: Vec<String>,
    /// The work that was done.
    pub stats: Stats,
}

/// All the threads that a program can start.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Threads {
    /// The functions that they start in.
    pub functions: Vec<String>,
    /// How many are alive at once at most, if the proof showed a limit.
    pub at_most: Option<u32>,
}

impl ProgramOutcome {
    fn new(verdict: Verdict, engine: Engine) -> Self {
        Self {
            verdict,
            property: Property::Assertions,
            engine,
            summary: None,
            solver: None,
            reason: None,
            cause: None,
            witness: None,
            threads: None,
            assumptions: Vec::new(),
            warnings: Vec::new(),
            stats: Stats::default(),
        }
    }

    pub(crate) fn unknown(engine: Engine, Reason { cause, text }: Reason) -> Self {
        Self { reason: Some(text), cause: Some(cause), ..Self::new(Verdict::Unknown, engine) }
    }
}

/// Decides whether `program` has its [`Property`], however many threads it starts.
///
/// ```
/// use threadcover::{Options, Program, ProgramOptions, Verdict, check_program};
///
/// let source = "
///     decl busy;
///     void worker() begin
///         busy := T;
///         assert(busy);
///         busy := F;
///     end
///     void main() begin
///         while T do start_thread worker(); od
///     end";
/// let program = Program::parse(source, &ProgramOptions::default())?;
/// let outcome = check_program(&program, &Options::default())?;
///
/// assert_eq!(outcome.verdict, Verdict::Unsafe);
/// let trace = outcome.witness.unwrap();
/// assert_eq!(trace.threads, ["main", "worker", "worker"]);
/// assert_eq!(trace.assertion.text, "assert(busy);");
/// # Ok::<(), threadcover::Error>(())
/// ```
///
/// With an [`Options::engine`] other than `Auto`, that engine decides the program's diagram.
///
/// # Errors
/// If a certificate is asked for, and as for [`check`](crate::check).
pub fn check_program(program: &Program, options: &Options) -> Result<ProgramOutcome, Error> {
    check_program_since(program, options, Instant::now())
}

/// As [`check_program`], with the time limit counting from `started`.
pub fn check_program_since(
    program: &Program,
    options: &Options,
    started: Instant,
) -> Result<ProgramOutcome, Error> {
    if options.certificate {
        return Err(InputError::new("certificates for programs are not supported yet").into());
    }
    let wants_diagram = options.engine != Engine::Auto
        || options.dump_smt.is_some()
        || options.trace_smt.is_some()
        || options.summary.is_some();
    let mut session = Session::new(options, started);
    let result = session.solve(program, wants_diagram, |session, mut decision| {
        if wants_diagram {
            decide_diagram(session, &mut decision)?;
        }
        answer(session, decision)
    });
    let outcome = match result {
        Ok(outcome) => outcome,
        Err(Stop::GaveUp(reason)) => ProgramOutcome::unknown(options.engine, reason),
        Err(stop) => return Err(stop.into_error()),
    };
    let (property, stats) = (program.property, session.stats());
    Ok(ProgramOutcome { property, stats, warnings: session.warnings, ..outcome })
}

/// Puts the chosen engine's answer about the diagram in place of the one that was found.
fn decide_diagram(session: &mut Session, decision: &mut Decision) -> Result<(), Stop> {
    let Export { diagram, model, .. } = export(session, decision)?;
    let outcome = engine::check_since(&model, session.options, session.limits.started)?;
    session.workers.extend(outcome.stats.workers.iter().cloned());
    outcome.warnings.iter().for_each(|warning| session.warn(warning));
    if let Some((cause, text)) = outcome.cause.zip(outcome.reason.as_ref()) {
        return Err(Stop::GaveUp(cause.because(text)));
    }
    match (&decision.finding, outcome.verdict) {
        (Finding::Safe { .. }, Verdict::Safe) | (Finding::Fails(_), Verdict::Unsafe) => {}
        (Finding::Safe { .. }, _) if diagram.lets_threads_vanish => {
            return Err(Stop::incomplete(
                "a diagram cannot make a step wait for all other threads",
            ));
        }
        _ => return Err(fault("a program and its diagram have different verdicts")),
    }
    decision.credit = Some(Box::new(outcome));
    Ok(())
}

fn answer(session: &mut Session, decision: Decision) -> Result<ProgramOutcome, Stop> {
    let Decision { finding, posed, basis, credit } = decision;
    let mut outcome = ProgramOutcome::new(Verdict::Safe, Engine::Forward);
    if let Some(credit) = credit {
        (outcome.engine, outcome.summary) = (credit.engine, credit.summary);
        outcome.solver = credit.solver;
    }
    match finding {
        Finding::Fails(run) => {
            let trace = session.alone("trace", |pace| tidy_trace(posed, run, pace))?;
            (outcome.verdict, outcome.witness) = (Verdict::Unsafe, Some(trace));
        }
        Finding::Safe { most_threads } => {
            let functions = thread_functions(&posed.prepared.program, &posed.prepared.graph);
            let warning = match posed.source.property {
                Property::Races => (functions.len() == 1).then_some(NO_THREADS),
                Property::Assertions => vacuity(&posed.commands, basis.visited()),
            };
            warning.into_iter().for_each(|warning| session.warn(warning));
            outcome.threads = Some(Threads { functions, at_most: most_threads });
            outcome.assumptions.clone_from(&posed.commands.assumptions);
        }
    }
    Ok(outcome)
}

fn tidy_trace(posed: &Posed, mut run: Counterexample, pace: &Pace) -> Result<Trace, Stop> {
    let (program, as_found) = (&posed.source.commands, run.schedule.clone());
    run.tidy(&posed.commands, pace);
    let trace = match &posed.commands.watch {
        None => {
            let replay = run.schedule.replay(program, pace)?;
            trace(program, &Counterexample { replay, ..run })
        }
        Some(watch) => {
            // Tidying can move a step that frees the memory to after the parking.
            let race = match collision(posed, watch, &run.schedule, pace)? {
                None => collision(posed, watch, &as_found, pace)?,
                tidied => tidied,
            };
            race.map(|race| trace_of_race(program, &race))
        }
    };
    trace.ok_or_else(|| fault("a failing run does not replay on the program as it was read"))
}

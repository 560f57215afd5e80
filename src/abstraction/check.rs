//! [`check_program`], and what it answers.

use std::time::Instant;

use serde::Serialize;

use super::assertions::{NO_THREADS, thread_functions, vacuity};
use super::certificate::{self, ProgramCertificate};
use super::collision::collision;
use super::export::{Export, export};
use super::fault;
use super::posed::Posed;
use super::session::{Session, Solving};
use super::task::{Decision, Finding};
use super::tidy::Counterexample;
use super::trace::{Trace, trace, trace_of_race};
use crate::engine;
use crate::error::Error;
use crate::frontend::{Program, Property};
use crate::options::{Engine, Method, Options, Summary};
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
    /// The engine that decided, or else the one that was asked for. A search of the interleavings
    /// themselves counts as [`Engine::Forward`].
    pub engine: Engine,
    /// The method that decided.
    pub method: Option<Method>,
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
    /// The evidence for the verdict, if [`Options::certificate`] asked for it.
    #[serde(skip)]
    pub certificate: Option<ProgramCertificate>,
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
            method: None,
            summary: None,
            solver: None,
            reason: None,
            cause: None,
            witness: None,
            threads: None,
            assumptions: Vec::new(),
            warnings: Vec::new(),
            stats: Stats::default(),
            certificate: None,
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
/// As for [`check`](crate::check).
pub fn check_program(program: &Program, options: &Options) -> Result<ProgramOutcome, Error> {
    check_program_since(program, options, Instant::now())
}

/// As [`check_program`], with the time limit counting from `started`.
pub fn check_program_since(
    program: &Program,
    options: &Options,
    started: Instant,
) -> Result<ProgramOutcome, Error> {
    let wants_diagram = options.engine != Engine::Auto || options.summary.is_some();
    let solving = Solving::new(options)?;
    let mut session = Session::new(options, &solving, started);
    let result = session.solve(program, wants_diagram, |session, mut decision| {
        let keeps_queries = options.dump_smt.is_some() || options.trace_smt.is_some();
        if wants_diagram {
            decide_diagram(session, &mut decision, options.engine)?;
        } else if keeps_queries
            && matches!(decision.method, Method::Search | Method::Frontier | Method::Ranges)
        {
            decide_diagram(session, &mut decision, Engine::Summary)?;
        }
        let certificate = options.certificate.then(|| certificate::make(session, &mut decision));
        Ok(ProgramOutcome { certificate: certificate.transpose()?, ..answer(session, decision)? })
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
fn decide_diagram(
    session: &mut Session,
    decision: &mut Decision,
    engine: Engine,
) -> Result<(), Stop> {
    let Export { diagram, model, .. } = export(session, decision)?;
    let options = Options { engine, certificate: false, ..session.options.clone() };
    let outcome = engine::check_since(&model, &options, session.limits.started)?;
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
    let Decision { finding, method, posed, basis, credit, .. } = decision;
    let engine = if method == Method::Invariants { Engine::Auto } else { Engine::Forward };
    let mut outcome =
        ProgramOutcome { method: Some(method), ..ProgramOutcome::new(Verdict::Safe, engine) };
    if let Some(credit) = credit {
        (outcome.engine, outcome.summary) = (credit.engine, credit.summary);
        outcome.solver = credit.solver;
    }
    if method.needs_solver() {
        outcome.solver = session.backend.map(|backend| backend.solver.name.clone());
    }
    match finding {
        Finding::Fails(run) => {
            let trace = session.alone("trace", |pace| tidy_trace(posed, run, pace))?;
            let trace = trace.ok_or_else(|| {
                fault("a failing run does not replay on the program as it was read")
            })?;
            (outcome.verdict, outcome.witness) = (Verdict::Unsafe, Some(trace));
        }
        Finding::Safe { most_threads } => {
            let functions = thread_functions(&posed.prepared.program, &posed.prepared.graph);
            let warning = match posed.source.property {
                Property::Races => (functions.len() == 1).then_some(NO_THREADS),
                Property::Assertions => basis.visited().and_then(|it| vacuity(&posed.commands, it)),
            };
            warning.into_iter().for_each(|warning| session.warn(warning));
            outcome.threads = Some(Threads { functions, at_most: most_threads });
            outcome.assumptions.clone_from(&posed.commands.assumptions);
        }
    }
    Ok(outcome)
}

/// `None` unless `run` replays on the program as it was read.
pub fn tidy_trace(
    posed: &Posed,
    mut run: Counterexample,
    pace: &Pace,
) -> Result<Option<Trace>, Stop> {
    let (program, as_found) = (&posed.source.commands, run.schedule.clone());
    run.tidy(&posed.commands, pace);
    Ok(match &posed.commands.watch {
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
    })
}

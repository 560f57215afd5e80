//! [`check_program`], and what it answers.

use std::time::Instant;

use serde::Serialize;

use super::assertions::{thread_functions, vacuity};
use super::export::{Export, export};
use super::fault;
use super::lift::lift;
use super::session::{Session, Solved};
use super::space::Goal;
use super::task::Finding;
use super::tidy::Counterexample;
use super::trace::{Trace, trace};
use crate::engine;
use crate::error::{Error, InputError};
use crate::frontend::Program;
use crate::options::{Engine, Options, Summary};
use crate::runtime::Stop;
use crate::stats::Stats;
use crate::verdict::{Cause, Reason, Verdict};

/// A verdict about a program. It serializes to the JSON of `threadcover check --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProgramOutcome {
    /// The verdict.
    pub verdict: Verdict,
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

/// Decides whether an assertion of `program` can fail, however many threads it starts.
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
    let result = session.solve(program, wants_diagram, |session, mut solved| {
        if wants_diagram {
            decide_diagram(session, &mut solved)?;
        }
        answer(session, solved)
    });
    let outcome = match result {
        Ok(outcome) => outcome,
        Err(Stop::GaveUp(reason)) => ProgramOutcome::unknown(options.engine, reason),
        Err(stop) => return Err(stop.into_error()),
    };
    Ok(ProgramOutcome { stats: session.stats(), warnings: session.warnings, ..outcome })
}

/// Puts the chosen engine's answer about the diagram in place of the one that was found.
fn decide_diagram(session: &mut Session, solved: &mut Solved) -> Result<(), Stop> {
    let Export { diagram, model, .. } = export(session, solved)?;
    let outcome = engine::check_since(&model, session.options, session.limits.started)?;
    session.workers.extend(outcome.stats.workers.iter().cloned());
    outcome.warnings.iter().for_each(|warning| session.warn(warning));
    if let Some((cause, text)) = outcome.cause.zip(outcome.reason.as_ref()) {
        return Err(Stop::GaveUp(cause.because(text)));
    }
    let (original, decision) = (solved.original, &mut solved.decision);
    match (&mut decision.finding, &outcome.witness) {
        (Finding::Safe { .. }, None) => {}
        (Finding::Safe { .. }, Some(_)) if diagram.lets_threads_vanish => {
            return Err(Stop::incomplete(
                "a diagram cannot make a step wait for all other threads",
            ));
        }
        // With ranges, the engine's run may be one that the program does not have.
        (Finding::Fails(known), Some(witness)) => session.alone("trace", |pace| {
            let path = diagram.follow(&model, witness)?.path;
            if path.goal == Goal::Failure
                && let Some(schedule) = lift(&path, &mut decision.space, pace)?
                && let replay = schedule.replay(original, pace)?
                && replay.failure().is_some()
            {
                *known = Counterexample { schedule, replay };
            }
            Ok(())
        })?,
        _ => return Err(fault("a program and its diagram have different verdicts")),
    }
    decision.credit = Some(Box::new(outcome));
    Ok(())
}

fn answer(session: &mut Session, solved: Solved) -> Result<ProgramOutcome, Stop> {
    let Solved { original, decision } = solved;
    let mut outcome = ProgramOutcome::new(Verdict::Safe, Engine::Forward);
    if let Some(credit) = decision.credit {
        (outcome.engine, outcome.summary) = (credit.engine, credit.summary);
        outcome.solver = credit.solver;
    }
    let machine = &decision.space.machine;
    match decision.finding {
        Finding::Fails(mut run) => {
            let trace = session.alone("trace", |pace| {
                run.tidy(original, pace);
                trace(original, &run).ok_or_else(|| fault("a failing run has no trace"))
            })?;
            (outcome.verdict, outcome.witness) = (Verdict::Unsafe, Some(trace));
        }
        Finding::Safe { most_threads } => {
            let functions = thread_functions(machine.program(), &machine.prepared.graph);
            outcome.threads = Some(Threads { functions, at_most: most_threads });
            outcome.assumptions.clone_from(&original.assumptions);
            vacuity(original, &machine.visited).into_iter().for_each(|it| session.warn(it));
        }
    }
    Ok(outcome)
}

//! One check of a program, through all its phases and fresh starts, under one set of limits.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::posed::Posed;
use super::race::{Field, Race};
use super::task::{Decision, Notes, Retry, Setback, Task};
use crate::error::Error;
use crate::frontend::Program;
use crate::options::{Method, Options};
use crate::program;
use crate::program::passes::Overflows;
use crate::runtime::{self, Control, Limits, Pace, Stop, lock, supervise};
use crate::smt::{Backend, Dump, Solver};
use crate::stats::{Stats, WorkerStats};
use crate::verdict::{Cause, Reason};

/// How long the exact methods have to themselves, when a diagram is wanted. Theirs says more about
/// the program than one with ranges, and is the same from run to run.
const EXACT_HEAD_START: Duration = Duration::from_secs(1);

/// When one method asks for a higher bound, the others get this long to do without. Each fresh start
/// throws their work away, so each time they get twice as long.
const FIRST_GRACE: Duration = Duration::from_millis(200);

/// The solver of a check, and where its queries are kept.
pub struct Solving<'a> {
    solver: Option<&'a Solver>,
    dump: Dump,
    /// Why there is no solver.
    lack: Option<String>,
}

impl<'a> Solving<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        let is_needed = options.method.is_some_and(Method::needs_solver);
        let (solver, lack) = match options.config.choose(options.solver.as_deref()) {
            Ok(solver) => (Some(solver), None),
            Err(error) if is_needed || options.solver.is_some() => return Err(error),
            Err(Error::NoSolver(_)) => (
                None,
                Some(format!(
                    "no SMT solver is installed, so values are only tried one by one. A solver proves \
                 programs with counters, tickets and inputs; {}",
                    options.config.how_to_install()
                )),
            ),
            Err(error) => (None, Some(error.to_string())),
        };
        let workers = [Method::Predicates, Method::Invariants].map(Method::name);
        let dump =
            Dump::prepare(options.dump_smt.as_deref(), options.trace_smt.as_deref(), &workers)?;
        Ok(Self { solver, dump, lack })
    }

    pub fn backend(&self) -> Option<Backend<'_>> {
        self.solver.map(|solver| Backend { solver, dump: &self.dump })
    }
}

pub struct Session<'a> {
    pub options: &'a Options,
    pub backend: Option<Backend<'a>>,
    pub limits: Limits,
    /// Those of the phases that are over.
    pub workers: Vec<WorkerStats>,
    pub warnings: Vec<String>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, solving: &'a Solving, started: Instant) -> Self {
        let limits = Limits { started, ..options.limits() };
        let warnings = Vec::from_iter(solving.lack.clone());
        Self { options, backend: solving.backend(), limits, workers: Vec::new(), warnings }
    }

    /// Decides `program`, and hands the answer to `conclude`.
    pub fn solve<T>(
        &mut self,
        program: &Program,
        wants_diagram: bool,
        conclude: impl FnOnce(&mut Self, Decision) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut program = program.clone();
        let mut overflows = Overflows::Needed;
        let mut field = if wants_diagram { Field::Exact } else { Field::All };
        let mut grace = FIRST_GRACE;
        loop {
            self.note_front_end_warnings(&program.commands);
            let posed =
                self.alone("passes", |pace| Posed::new(program.clone(), overflows, pace))?;
            let original = &posed.commands;
            let (raisable, notes) = (program.raisable_bounds(), Mutex::default());
            let task = Task {
                posed: &posed,
                original,
                prepared: &posed.prepared,
                raisable: &raisable,
                options: self.options,
                backend: self.backend,
                control: &self.new_control(),
                notes: &notes,
            };
            let (limits, vast) = (self.limits.clone(), OnceLock::new());
            let result = self.race(&Race { task, field, grace, limits: &limits, vast: &vast });
            let notes = std::mem::take(&mut *lock(&notes));
            self.note_warnings(&notes, original);
            match result {
                Ok(decision) => return conclude(self, decision),
                Err(Setback::Retry(Retry::KeepingOverflows)) => overflows = Overflows::All,
                Err(Setback::Retry(Retry::Raising(bound))) => {
                    program = program.with_higher(bound, &self.limits)?;
                    grace *= 2;
                }
                Err(Setback::Exhausted | Setback::Stop(Stop::GaveUp(_)))
                    if field == Field::Exact && self.limits.passed(&[]).is_none() =>
                {
                    field = Field::Translating;
                }
                Err(Setback::Exhausted) => return Err(explained(None, &notes)),
                Err(Setback::Stop(Stop::GaveUp(limit))) => {
                    return Err(explained(Some(limit), &notes));
                }
                Err(Setback::Stop(stop)) => return Err(stop),
            }
        }
    }

    fn race<'t>(&mut self, race: &Race<'t>) -> Result<Decision<'t>, Setback> {
        let mut limits = self.limits.clone();
        if race.field == Field::Exact {
            let end = runtime::awake_since(limits.started) + EXACT_HEAD_START;
            limits.timeout = Some(limits.timeout.map_or(end, |timeout| timeout.min(end)));
        }
        self.supervised(race.task.control, &limits, race.task.notes, || match race.run() {
            Err(Setback::Stop(stop)) => Err(stop),
            other => Ok(other),
        })?
    }

    /// Runs `job` as the only worker.
    pub fn alone<T: Send>(
        &mut self,
        name: &'static str,
        job: impl FnOnce(&Pace) -> Result<T, Stop> + Send,
    ) -> Result<T, Stop> {
        let control = self.new_control();
        let (limits, notes) = (self.limits.clone(), Mutex::default());
        self.supervised(&control, &limits, &notes, || job(&control.enrol(name)()))
    }

    /// Halting is for good, so each phase has a control of its own.
    fn new_control(&self) -> Arc<Control> {
        Arc::new(Control::new(self.options.jobs.unwrap_or_else(runtime::cores), false))
    }

    fn supervised<T: Send>(
        &mut self,
        control: &Control,
        limits: &Limits,
        notes: &Mutex<Notes>,
        job: impl FnOnce() -> Result<T, Stop> + Send,
    ) -> Result<T, Stop> {
        let stats = || {
            let difficulties = difficulties(&lock(notes));
            Stats { difficulties, ..self.stats_with(control) }
        };
        let glance = || self.options.progress.iter().for_each(|report| report(&stats()));
        let result = supervise(control, limits, glance, job);
        self.workers = self.stats_with(control).workers;
        result
    }

    pub fn stats(&self) -> Stats {
        self.stats_with(&Control::default())
    }

    /// The work of the phases that are over and of that under `control`, added up by worker.
    fn stats_with(&self, control: &Control) -> Stats {
        let mut stats = Stats::gather(control, self.limits.started, None);
        for worker in std::mem::replace(&mut stats.workers, self.workers.clone()) {
            let Some(earlier) = stats.workers.iter_mut().find(|it| it.name == worker.name) else {
                stats.workers.push(worker);
                continue;
            };
            earlier.running = worker.running;
            earlier.states += worker.states;
            earlier.queries += worker.queries;
            earlier.seconds += worker.seconds;
            earlier.solver_seconds += worker.solver_seconds;
        }
        stats.queries = stats.workers.iter().map(|worker| worker.queries).sum();
        stats
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn note_front_end_warnings(&mut self, program: &program::Program) {
        for warning in &program.warnings {
            self.warn(format!("{}: {}", program.locate(warning.position), warning.message));
        }
    }

    fn note_warnings(&mut self, notes: &Notes, program: &program::Program) {
        for (&position, kind) in &notes.undefined {
            let place = program.locate(position);
            self.warn(format!(
                "{place}: a run gets to {kind} here. That is undefined behaviour, so the run is \
                 not followed further"
            ));
        }
        notes.warnings.iter().for_each(|warning| self.warn(warning));
    }
}

/// The reason for an `unknown`: the `limit` that was reached, if any, and what was too much.
fn explained(limit: Option<Reason>, notes: &Notes) -> Stop {
    let cause = limit.as_ref().map_or(Cause::Incomplete, |limit| limit.cause);
    let mut parts: Vec<String> = limit.into_iter().map(|limit| limit.text).collect();
    parts.extend(difficulties(notes));
    if parts.is_empty() {
        parts.push("the method that was asked for cannot decide this program".into());
    }
    Stop::GaveUp(cause.because(parts.join("; ")))
}

fn difficulties(notes: &Notes) -> Vec<String> {
    let obstacle = notes.obstacle.iter().map(|(_, words)| words);
    obstacle.chain(&notes.false_run).chain(&notes.growth).cloned().collect()
}

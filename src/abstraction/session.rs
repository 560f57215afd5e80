//! One check of a program, through all its phases and fresh starts, under one set of limits.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::posed::Posed;
use super::race::{Field, race};
use super::task::{Decision, Notes, Retry, Setback, Task};
use crate::frontend::Program;
use crate::options::Options;
use crate::program;
use crate::program::passes::Overflows;
use crate::runtime::{self, Control, Limits, Pace, Stop, lock, supervise};
use crate::stats::{Stats, WorkerStats};
use crate::verdict::{Cause, Reason};

/// How long the exact methods have to themselves, when a diagram is wanted. Theirs says more about
/// the program than one with ranges, and is the same from run to run.
const EXACT_HEAD_START: Duration = Duration::from_secs(1);

pub struct Session<'a> {
    pub options: &'a Options,
    pub limits: Limits,
    /// Those of the phases that are over.
    pub workers: Vec<WorkerStats>,
    pub warnings: Vec<String>,
}

impl<'a> Session<'a> {
    pub fn new(options: &'a Options, started: Instant) -> Self {
        let limits = Limits { started, ..options.limits() };
        Self { options, limits, workers: Vec::new(), warnings: Vec::new() }
    }

    /// Decides `program`, and hands the answer to `conclude`.
    pub fn solve<T>(
        &mut self,
        program: &Program,
        prefers_exact: bool,
        conclude: impl FnOnce(&mut Self, Decision) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut program = program.clone();
        let mut overflows = Overflows::Needed;
        let mut field = if prefers_exact { Field::ExactOnly } else { Field::All };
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
                control: &self.new_control(),
                notes: &notes,
            };
            let result = self.race(&task, field);
            let notes = std::mem::take(&mut *lock(&notes));
            self.note_warnings(&notes, original);
            match result {
                Ok(decision) => return conclude(self, decision),
                Err(Setback::Retry(Retry::KeepingOverflows)) => overflows = Overflows::All,
                Err(Setback::Retry(Retry::Raising(bound))) => {
                    program = program.with_higher(bound, &self.limits)?;
                }
                Err(Setback::Exhausted | Setback::Stop(Stop::GaveUp(_)))
                    if field == Field::ExactOnly && self.limits.passed(&[]).is_none() =>
                {
                    field = Field::All;
                }
                Err(Setback::Exhausted) => return Err(explained(None, &notes, original)),
                Err(Setback::Stop(Stop::GaveUp(limit))) => {
                    return Err(explained(Some(limit), &notes, original));
                }
                Err(Setback::Stop(stop)) => return Err(stop),
            }
        }
    }

    fn race<'t>(&mut self, task: &Task<'t>, field: Field) -> Result<Decision<'t>, Setback> {
        let mut limits = self.limits.clone();
        if field == Field::ExactOnly {
            let end = runtime::awake_since(limits.started) + EXACT_HEAD_START;
            limits.timeout = Some(limits.timeout.map_or(end, |timeout| timeout.min(end)));
        }
        self.supervised(task.control, &limits, || match race(task, field) {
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
        self.supervised(&control, &self.limits.clone(), || job(&control.enrol(name)()))
    }

    /// Halting is for good, so each phase has a control of its own.
    fn new_control(&self) -> Arc<Control> {
        Arc::new(Control::new(self.options.jobs.unwrap_or_else(runtime::cores), false))
    }

    fn supervised<T: Send>(
        &mut self,
        control: &Control,
        limits: &Limits,
        job: impl FnOnce() -> Result<T, Stop> + Send,
    ) -> Result<T, Stop> {
        let glance =
            || self.options.progress.iter().for_each(|report| report(&self.stats_with(control)));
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
fn explained(limit: Option<Reason>, notes: &Notes, program: &program::Program) -> Stop {
    let cause = limit.as_ref().map_or(Cause::Incomplete, |limit| limit.cause);
    let mut parts: Vec<String> = limit.into_iter().map(|limit| limit.text).collect();
    parts.extend(notes.obstacle.map(|obstacle| obstacle.describe(program)));
    parts.extend(notes.false_run.iter().chain(&notes.growth).cloned());
    if parts.is_empty() {
        parts.push("the method that was asked for cannot decide this program".into());
    }
    Stop::GaveUp(cause.because(parts.join("; ")))
}

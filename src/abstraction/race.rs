//! Runs the methods side by side. The first to decide wins, and halts the rest.
//!
//! A method is a function from a [`Task`] to a [`Decision`] that takes its turns on the cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use super::explorer::Explorer;
use super::posed::Posed;
use super::task::{Decision, Retry, Setback, Task};
use super::{acceleration, frontier, invariants, predicates, ranges};
use crate::error::Error;
use crate::options::Method;
use crate::runtime::{Limits, Pace, Stop};
use crate::smt::Backend;

/// On the public programs, three of the methods win within this much of their own time or not at
/// all. After it they leave most of the cores to the search and the solver.
const EARLY: Duration = Duration::from_millis(200);

type Report<'a> = Result<Decision<'a>, Setback>;

type Decide<'a> = dyn FnOnce(&Task<'a>, &Pace) -> Report<'a> + Send + 'a;

/// A method that is ready to run.
struct Entrant<'a> {
    method: Method,
    task: Task<'a>,
    run: Box<Decide<'a>>,
}

impl<'a> Entrant<'a> {
    fn compete(self, pace: &Pace) -> Report<'a> {
        let Self { method, task, run } = self;
        let is_early = matches!(method, Method::Frontier | Method::Ranges | Method::Acceleration);
        if is_early && task.backend.is_some() && task.original.has_integers() {
            pace.fade_after(EARLY);
        }
        let panicked = |_| super::fault(&format!("the method `{method}` panicked"));
        match catch_unwind(AssertUnwindSafe(|| run(&task, pace))).map_err(panicked)? {
            Ok(decision) => Ok(Decision { method, ..decision }),
            // A solver that misbehaves is no reason to stop those that need none.
            Err(Setback::Stop(Stop::Failed(error @ Error::Solver(_))))
                if task.options.method.is_none() =>
            {
                task.warn(&error.to_string());
                Err(Setback::Exhausted)
            }
            Err(setback) => Err(setback),
        }
    }
}

/// Which methods may decide. Each field holds those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Field {
    /// Those whose translation has only the program's own steps.
    Exact,
    /// Those that have a translation.
    Translating,
    All,
}

pub struct Race<'a> {
    pub task: Task<'a>,
    pub field: Field,
    /// When one method asks for a higher bound, the others get this long to do without.
    pub grace: Duration,
    pub limits: &'a Limits,
    /// Room for the program with vast pools, which is lowered only if the first search fails.
    pub vast: &'a OnceLock<Posed>,
}

impl<'a> Race<'a> {
    pub fn run(&self) -> Report<'a> {
        let (task, mut entrants) = (self.task, Vec::new());
        let mut standing = Standing { grace: self.grace, retry: None, stop: None };
        let mut enter =
            |method, task, run: Box<Decide<'a>>| entrants.push(Entrant { method, task, run });
        // Where the search has run out of states or met a bound, exact values have no more to give.
        let mut is_exact_open = true;
        if self.admits(Method::Search) {
            let mut explorer = Explorer::new(task.prepared);
            match explorer.search(&task, &task.control.enrol(Method::Search.name())()) {
                Ok(Some(finding)) => return Ok(explorer.into_decision(finding, &task)),
                Ok(None) => {
                    enter(Method::Search, task, Box::new(|task, pace| explorer.decide(task, pace)))
                }
                Err(setback) => {
                    standing.note(setback)?;
                    is_exact_open = false;
                }
            }
        }
        if let Some(backend) = task.backend {
            let methods = [Method::Predicates, Method::Invariants].into_iter();
            for method in methods.filter(|&method| self.admits(method)) {
                enter(method, self.with_vast_pools()?, with_solver(method, backend));
            }
        }
        if self.admits(Method::Frontier) && is_exact_open {
            enter(Method::Frontier, task, Box::new(frontier::decide));
        }
        if self.admits(Method::Ranges) {
            enter(Method::Ranges, task, Box::new(ranges::decide));
        }
        if self.admits(Method::Acceleration) {
            enter(Method::Acceleration, task, Box::new(acceleration::decide));
        }
        std::thread::scope(|scope| {
            let (report, reports) = mpsc::channel();
            for entrant in entrants {
                let (report, turn) = (report.clone(), task.control.enrol(entrant.method.name()));
                scope.spawn(move || report.send(entrant.compete(&turn())).is_ok());
            }
            drop(report);
            let result = standing.first_decision(&reports);
            task.control.halt();
            result
        })
    }

    fn admits(&self, method: Method) -> bool {
        let least_field = match method {
            Method::Search | Method::Frontier => Field::Exact,
            Method::Ranges | Method::Predicates => Field::Translating,
            Method::Invariants | Method::Acceleration => Field::All,
        };
        // On truth values alone, the others only repeat the work of the exact methods.
        let is_useful = least_field == Field::Exact || self.task.original.has_integers();
        self.field >= least_field
            && self.task.options.method.map_or(is_useful, |only| only == method)
    }

    /// The task for methods that never list the slots of a pool.
    fn with_vast_pools(&self) -> Result<Task<'a>, Stop> {
        let Posed { source, overflows, .. } = self.task.posed;
        if self.vast.get().is_none() {
            let Some(vast) = source.with_vast_pools(self.limits)? else { return Ok(self.task) };
            let posed = Posed::new(vast, *overflows, &self.task.control.enrol("passes")())?;
            self.vast.get_or_init(|| posed);
        }
        Ok(self.vast.get().map_or(self.task, |posed| self.task.about(posed)))
    }
}

fn with_solver<'a>(method: Method, backend: Backend<'a>) -> Box<Decide<'a>> {
    let decide = if method == Method::Predicates { predicates::decide } else { invariants::decide };
    Box::new(move |task, pace| decide(task, backend, pace))
}

/// What the methods that have dropped out have said.
struct Standing {
    grace: Duration,
    /// A request to start again, and when to grant it.
    retry: Option<(Retry, Instant)>,
    stop: Option<Stop>,
}

impl Standing {
    fn first_decision<'a>(mut self, reports: &Receiver<Report<'a>>) -> Report<'a> {
        loop {
            let report = match self.retry {
                Some((_, due)) => {
                    reports.recv_timeout(due.saturating_duration_since(Instant::now())).ok()
                }
                None => reports.recv().ok(),
            };
            match (report, self.retry) {
                (Some(Ok(decision)), _) => return Ok(decision),
                (Some(Err(setback)), _) => self.note(setback)?,
                (None, Some((retry, _))) => return Err(Setback::Retry(retry)),
                (None, None) => return Err(self.stop.map_or(Setback::Exhausted, Setback::Stop)),
            }
        }
    }

    /// Fails if the setback ends the race at once.
    fn note(&mut self, setback: Setback) -> Result<(), Setback> {
        match setback {
            Setback::Exhausted => {}
            Setback::Retry(retry @ Retry::Raising(_)) => {
                self.retry.get_or_insert((retry, Instant::now() + self.grace));
            }
            Setback::Stop(stop @ Stop::GaveUp(_)) => self.stop = Some(stop),
            Setback::Retry(Retry::KeepingOverflows) | Setback::Stop(_) => return Err(setback),
        }
        Ok(())
    }
}

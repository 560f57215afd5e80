//! Runs the methods side by side. The first to decide wins, and halts the rest.
//!
//! A method is a function from a [`Task`] to a [`Decision`] that takes its turns on the cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use super::explorer::Explorer;
use super::task::{Decision, Retry, Setback, Task};
use super::{frontier, ranges};
use crate::options::Method;
use crate::runtime::{Pace, Stop};

/// When one method asks for a higher bound, the others get this long to do without.
const GRACE: Duration = Duration::from_millis(300);

type Report<'a> = Result<Decision<'a>, Setback>;

type Decide<'a> = dyn FnOnce(&Task<'a>, &Pace) -> Report<'a> + Send + 'a;

/// A method that is ready to run.
struct Entrant<'a> {
    name: &'static str,
    run: Box<Decide<'a>>,
}

impl<'a> Entrant<'a> {
    fn compete(self, task: &Task<'a>, pace: &Pace) -> Report<'a> {
        let panicked = |_| super::fault(&format!("the {} method panicked", self.name));
        catch_unwind(AssertUnwindSafe(|| (self.run)(task, pace))).map_err(panicked)?
    }
}

/// Which methods may decide.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    All,
    /// Those whose translation has only the program's own steps.
    ExactOnly,
}

pub fn race<'a>(task: &Task<'a>, field: Field) -> Report<'a> {
    let is_wanted = |method| task.options.method.is_none_or(|only| only == method);
    let (mut entrants, mut standing) = (Vec::new(), Standing::default());
    // Where the search has run out of states or met a bound, exact values have no more to give.
    let mut is_exact_open = true;
    if is_wanted(Method::Search) {
        let mut explorer = Explorer::new(task.prepared);
        match explorer.search(task, &task.control.enrol("search")()) {
            Ok(Some(finding)) => return Ok(explorer.into_decision(finding, task)),
            Ok(None) => {
                let run = Box::new(move |task: &Task<'a>, pace: &Pace| explorer.decide(task, pace));
                entrants.push(Entrant { name: "search", run });
            }
            Err(setback) => {
                standing.note(setback)?;
                is_exact_open = false;
            }
        }
    }
    if is_wanted(Method::Frontier) && is_exact_open {
        entrants.push(Entrant { name: "frontier", run: Box::new(frontier::decide) });
    }
    // On truth values alone, ranges only repeat the work of the frontier method.
    let has_integers = task.original.variables.iter().any(|variable| variable.ty.bits > 1);
    let is_useful = has_integers || !is_wanted(Method::Frontier);
    if is_wanted(Method::Ranges) && is_useful && field == Field::All {
        entrants.push(Entrant { name: "ranges", run: Box::new(ranges::decide) });
    }
    std::thread::scope(|scope| {
        let (report, reports) = mpsc::channel();
        for entrant in entrants {
            let (report, turn) = (report.clone(), task.control.enrol(entrant.name));
            scope.spawn(move || report.send(entrant.compete(task, &turn())).is_ok());
        }
        drop(report);
        let result = standing.first_decision(&reports);
        task.control.halt();
        result
    })
}

/// What the methods that have dropped out have said.
#[derive(Default)]
struct Standing {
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
                self.retry.get_or_insert((retry, Instant::now() + GRACE));
            }
            Setback::Stop(stop @ Stop::GaveUp(_)) => self.stop = Some(stop),
            Setback::Retry(Retry::KeepingOverflows) | Setback::Stop(_) => return Err(setback),
        }
        Ok(())
    }
}

//! Runs engines side by side. The first answer that has passed its check wins, and halts the rest.
//!
//! Engines start in waves, so that a question which the cheap ones settle at once never pays for
//! a solver process. Every engine goes through here, even one that runs alone.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::Scope;
use std::time::{Duration, Instant};

use super::entrant::Entrant;
use super::evidence::{Evidence, establish};
use super::task::Task;
use crate::error::Error;
use crate::options::Engine;
use crate::reduce::Reduction;
use crate::runtime::{Control, Pace, Stop};
use crate::verdict::{Cause, Reason};

/// How an entrant has ended.
struct Finish {
    entrant: Entrant,
    result: Result<Evidence, Stop>,
}

struct Race<'a> {
    task: &'a Task<'a>,
    reduction: &'a Reduction<'a>,
    control: &'a Control,
    began: Instant,
    /// The entrants that have not started, by their delay.
    waves: BTreeMap<Duration, Vec<Entrant>>,
    running: usize,
    /// Why each entrant that has ended gave no answer.
    setbacks: BTreeMap<Entrant, Reason>,
    /// Whether one was halted, by a winner whose report is still on its way or by a limit.
    halted: bool,
}

/// The winner, and its evidence.
pub fn race(
    task: &Task,
    reduction: &Reduction,
    control: &Control,
) -> Result<(Entrant, Evidence), Stop> {
    let mut waves = BTreeMap::<_, Vec<_>>::new();
    for entrant in Entrant::ALL {
        if let Some(delay) = entrant.delay(task) {
            waves.entry(delay).or_default().push(entrant);
        }
    }
    let (began, setbacks) = (Instant::now(), BTreeMap::new());
    let race = Race { task, reduction, control, began, waves, running: 0, setbacks, halted: false };
    std::thread::scope(|scope| {
        let result = race.run(scope);
        control.halt();
        result
    })
}

impl<'a> Race<'a> {
    fn run(mut self, scope: &'a Scope<'a, '_>) -> Result<(Entrant, Evidence), Stop> {
        let (report, reports) = mpsc::channel();
        while self.running > 0 || !self.waves.is_empty() {
            let Some(Finish { entrant, result }) = self.next_finish(&reports) else {
                self.start_wave(scope, &report);
                continue;
            };
            self.running -= 1;
            match result {
                Ok(evidence) => return Ok((entrant, evidence)),
                Err(stop) => self.note_setback(entrant, stop)?,
            }
        }
        Err(if self.halted { Stop::Halted } else { Stop::GaveUp(self.reason()) })
    }

    /// Waits for an entrant to end, unless it is time for the next wave first.
    fn next_finish(&self, reports: &Receiver<Finish>) -> Option<Finish> {
        match self.waves.first_key_value() {
            _ if self.running == 0 => None,
            None => reports.recv().ok(),
            Some((&delay, _)) => {
                let wait = self.control.head_start(delay).saturating_sub(self.began.elapsed());
                reports.recv_timeout(wait).ok()
            }
        }
    }

    fn start_wave(&mut self, scope: &'a Scope<'a, '_>, report: &Sender<Finish>) {
        let (task, reduction, control) = (self.task, self.reduction, self.control);
        let (_, wave) = self.waves.pop_first().unwrap_or_default();
        // All queue for a core before any runs, so that their order does not depend on timing.
        let turns: Vec<_> = wave.iter().map(|entrant| control.enrol(entrant.name())).collect();
        for (entrant, wait_for_turn) in wave.into_iter().zip(turns) {
            let report = report.clone();
            self.running += 1;
            scope.spawn(move || {
                let pace = wait_for_turn();
                let result = compete(entrant, task, reduction, &pace);
                // Once the race is won, nobody listens any more.
                let _ = report.send(Finish { entrant, result });
            });
        }
    }

    /// Fails if the setback ends the race. In `auto`, the others can do without a broken entrant.
    fn note_setback(&mut self, entrant: Entrant, stop: Stop) -> Result<(), Stop> {
        let reason = match stop {
            Stop::GaveUp(reason) => reason,
            Stop::Halted => {
                self.halted = true;
                self.waves.clear();
                return Ok(());
            }
            Stop::Failed(error @ (Error::Solver(_) | Error::System(_) | Error::Internal(_)))
                if self.task.options.engine == Engine::Auto =>
            {
                self.task.warn(error.to_string());
                Cause::Error.because(error)
            }
            Stop::Failed(_) => return Err(stop),
        };
        self.setbacks.insert(entrant, reason);
        Ok(())
    }

    /// Why no entrant has answered. Its cause is the first that says more than "incomplete".
    fn reason(&self) -> Reason {
        let describe = |(entrant, reason): (&Entrant, &Reason)| match self.setbacks.len() {
            1 => reason.text.clone(),
            _ => format!("{}: {reason}", entrant.name()),
        };
        let mut parts: Vec<_> = self.setbacks.iter().map(describe).collect();
        let is_approximate = matches!(self.task.options.engine, Engine::Summary | Engine::Equation);
        if is_approximate && self.task.model.has_transfers() {
            parts.push(
                "this engine over-approximates transfers; `auto` and `backward` are exact".into(),
            );
        }
        let mut causes = self.setbacks.values().map(|reason| reason.cause);
        let cause = causes.find(|&cause| cause != Cause::Incomplete).unwrap_or(Cause::Incomplete);
        cause.because(parts.join("; "))
    }
}

/// Runs to checked evidence, and then halts the others while still holding the core, so that the
/// next in line starts no further query.
fn compete<'a>(
    entrant: Entrant,
    task: &Task<'a>,
    reduction: &Reduction,
    pace: &'a Pace<'a>,
) -> Result<Evidence, Stop> {
    let attempt = || establish(entrant.decide(task, pace)?, reduction, pace);
    let Ok(result) = catch_unwind(AssertUnwindSafe(attempt)) else {
        return Err(Error::Internal(format!("the {} engine panicked", entrant.name())).into());
    };
    let evidence = result?;
    pace.control.halt();
    Ok(evidence)
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;
    use crate::options::Options;
    use crate::testing::net;

    #[test]
    fn a_failed_check_is_never_a_verdict() {
        let model = net("a", &["a -> b"], "b");
        let mut reduction = Reduction::none(&model);
        reduction.model.question.goals.clear();
        let (options, warnings) = (Options::default(), Mutex::default());
        let task =
            Task { model: &reduction.model, options: &options, backend: None, warnings: &warnings };

        let result = race(&task, &reduction, &Control::new(2, false));
        assert!(matches!(result, Err(Stop::GaveUp(Reason { cause: Cause::Error, .. }))));
        assert!(warnings.lock().unwrap()[0].contains("failed its check"));
    }
}

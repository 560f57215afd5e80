//! Runs engines side by side. The first answer that has passed its check wins, and halts the rest.
//!
//! Engines start in waves, so that a question which the cheap ones settle at once never pays for
//! a solver process. Every engine goes through here, even one that runs alone.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use super::{Answer, Task, backward, equation, flow, forward, summary, witness};
use crate::certificate::Proof;
use crate::model::Run;
use crate::reduce::Reduction;
use crate::runtime::{Control, Pace, Stop};
use crate::verdict::Cause;
use crate::{Engine, Error, Summary};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Entrant {
    Forward,
    Backward,
    Equation,
    Paths,
    Flow,
    Segments,
}

/// What backs a verdict about the original model.
pub enum Evidence {
    Run(Run),
    Proof(Option<Proof>),
}

impl Entrant {
    pub const ALL: [Self; 6] =
        [Self::Forward, Self::Backward, Self::Equation, Self::Paths, Self::Flow, Self::Segments];

    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Backward => "backward",
            Self::Equation => "equation",
            Self::Paths => "paths",
            Self::Flow => "flow",
            Self::Segments => "segments",
        }
    }

    pub fn engine(self) -> (Engine, Option<Summary>) {
        match self {
            Self::Forward => (Engine::Forward, None),
            Self::Backward => (Engine::Backward, None),
            Self::Equation => (Engine::Equation, None),
            Self::Paths => (Engine::Summary, Some(Summary::Paths)),
            Self::Flow => (Engine::Summary, Some(Summary::Flow)),
            Self::Segments => (Engine::Summary, Some(Summary::Segments)),
        }
    }

    /// Milliseconds after the start at which it joins in, or `None` if it has no part in `task`.
    fn delay(self, task: &Task) -> Option<u64> {
        let (engine, summary) = self.engine();
        let wanted = task.options.summary.is_none_or(|only| summary.is_none_or(|own| own == only));
        match (task.options.engine, self) {
            _ if !wanted => None,
            (Engine::Auto, Self::Forward | Self::Backward) => Some(0),
            (Engine::Auto, _) if task.backend.is_none() => None,
            (Engine::Auto, Self::Paths | Self::Flow) => Some(10),
            (Engine::Auto, Self::Segments) => Some(200),
            (Engine::Summary, Self::Flow | Self::Segments) => Some(100),
            (asked, _) => (asked == engine).then_some(0),
        }
    }

    /// Runs to an answer, and then halts the others while still holding the core, so that the next
    /// in line starts no further query.
    fn compete<'a>(
        self,
        task: &Task<'a>,
        reduction: &Reduction,
        pace: &'a Pace<'a>,
    ) -> Result<Evidence, Stop> {
        let panicked = |_| Error::Internal(format!("the {} engine panicked", self.name()));
        let evidence = catch_unwind(AssertUnwindSafe(|| self.run(task, reduction, pace)))
            .map_err(panicked)??;
        pace.control.halt();
        Ok(evidence)
    }

    fn run<'a>(
        self,
        task: &Task<'a>,
        reduction: &Reduction,
        pace: &'a Pace<'a>,
    ) -> Result<Evidence, Stop> {
        let answer = match self {
            Self::Forward => forward::decide(task, pace),
            Self::Backward => backward::decide(task, pace),
            Self::Equation => equation::decide(task, pace),
            Self::Paths => summary::unwinding::decide(task, pace),
            Self::Flow => flow::decide(task, pace),
            Self::Segments => summary::segments::decide(task, pace),
        };
        match answer? {
            Answer::Unsafe(trace) => witness::build(trace, reduction, pace).map(Evidence::Run),
            Answer::Safe(None) if task.options.certificate => Err(Stop::incomplete(
                "its proof about a loop nest is not one that a certificate can hold",
            )),
            Answer::Safe(proof) => Ok(Evidence::Proof(proof)),
        }
    }
}

pub fn race(
    task: &Task,
    reduction: &Reduction,
    control: &Control,
) -> Result<(Entrant, Evidence), Stop> {
    let scheduled =
        Entrant::ALL.into_iter().filter_map(|entrant| Some((entrant, entrant.delay(task)?)));
    let mut waiting: Vec<_> = scheduled.collect();
    waiting.sort_by_key(|entry| entry.1);
    let mut waves = waiting.chunk_by(|a, b| a.1 == b.1).peekable();
    let began = Instant::now();
    std::thread::scope(|scope| {
        let (report, reports) = mpsc::channel();
        let (mut running, mut setbacks) = (0, Vec::new());
        let result = loop {
            let due = waves
                .peek()
                .map(|wave| began + control.head_start(Duration::from_millis(wave[0].1)));
            let finished = match due {
                None if running == 0 => break Err(give_up(task, setbacks)),
                None => reports.recv().ok(),
                Some(_) if running == 0 => None,
                Some(due) => {
                    reports.recv_timeout(due.saturating_duration_since(Instant::now())).ok()
                }
            };
            let Some((entrant, result)) = finished else {
                let wave = waves.next().unwrap_or_default().iter();
                let enrolled: Vec<_> =
                    wave.map(|&(entrant, _)| (entrant, control.enrol(entrant.name()))).collect();
                for (entrant, turn) in enrolled {
                    let report = report.clone();
                    running += 1;
                    scope.spawn(move || {
                        report.send((entrant, entrant.compete(task, reduction, &turn())))
                    });
                }
                continue;
            };
            running -= 1;
            match result {
                Ok(evidence) => break Ok((entrant, evidence)),
                Err(Stop::Halted) => {
                    waves.by_ref().for_each(drop);
                    setbacks.push((entrant, Stop::Halted));
                }
                Err(Stop::Failed(
                    error @ (Error::Solver(_) | Error::System(_) | Error::Internal(_)),
                )) if task.options.engine == Engine::Auto => {
                    task.warn(error.to_string());
                    setbacks.push((entrant, Stop::GaveUp(Cause::Error.because(error))));
                }
                Err(Stop::Failed(error)) => break Err(error.into()),
                Err(stop) => setbacks.push((entrant, stop)),
            }
        };
        control.halt();
        result
    })
}

/// The reason to give when no entrant has answered.
fn give_up(task: &Task, mut setbacks: Vec<(Entrant, Stop)>) -> Stop {
    setbacks.sort_by_key(|setback| setback.0 as u8);
    let several = setbacks.len() > 1;
    let (mut reasons, mut cause) = (Vec::new(), Cause::Incomplete);
    for (entrant, stop) in setbacks {
        let Stop::GaveUp(reason) = stop else { return stop };
        if cause == Cause::Incomplete {
            cause = reason.cause;
        }
        reasons.push(if several { format!("{}: {reason}", entrant.name()) } else { reason.text });
    }
    if task.model.has_transfers()
        && matches!(task.options.engine, Engine::Summary | Engine::Equation)
    {
        reasons.push(
            "this engine over-approximates transfers; `auto` and `backward` are exact".into(),
        );
    }
    Stop::GaveUp(cause.because(reasons.join("; ")))
}

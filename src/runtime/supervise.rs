//! Watches a job from outside, and halts it at its deadline, its memory limit or a cancellation.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use super::{Control, Stop, lock, usage};
use crate::Error;
use crate::verdict::{Cause, Reason};

const GLANCE: Duration = Duration::from_millis(10);

/// Opens the reason for an `unknown` at the memory limit.
pub const OUT_OF_MEMORY: &str = "memout";

/// Stops a running check from another thread. Clones share one switch.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes every check that holds this switch end soon, with the verdict `unknown`.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }
}

#[derive(Clone, Debug)]
pub struct Limits {
    pub started: Instant,
    pub timeout: Option<Duration>,
    pub memory_mb: Option<u64>,
    pub cancel: Cancel,
}

impl Limits {
    /// The limit that this process and the solvers in `groups` have passed, if any.
    pub fn passed(&self, groups: &[u32]) -> Option<Reason> {
        if self.cancel.is_cancelled() {
            return Some(interrupted());
        }
        if let Some(timeout) = self.timeout.filter(|&timeout| self.started.elapsed() >= timeout) {
            return Some(Cause::Timeout.because(format!(
                "timeout: the time limit of {} s was reached",
                timeout.as_secs_f64()
            )));
        }
        let limit = self.memory_mb?;
        let used = usage::own_memory() + usage::of_groups(groups).map_or(0, |usage| usage.memory);
        (used >> 20 >= limit).then(|| {
            Cause::Memout
                .because(format!("{OUT_OF_MEMORY}: the memory limit of {limit} MB was reached"))
        })
    }
}

fn interrupted() -> Reason {
    Cause::Interrupted.because("interrupted")
}

/// Runs `job` on a thread of its own, calling `glance` now and then meanwhile. A job that a limit
/// halts ends in [`Stop::GaveUp`] with that limit as the reason.
pub fn supervise<T: Send>(
    control: &Control,
    limits: &Limits,
    mut glance: impl FnMut(),
    job: impl FnOnce() -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    std::thread::scope(|scope| {
        let (alive, ended) = mpsc::channel::<()>();
        let worker = scope.spawn(move || {
            let _alive = alive;
            job()
        });
        let mut reason = None;
        let mut wait = Duration::ZERO;
        while reason.is_none() && ended.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout) {
            let (groups, mut names): (Vec<_>, Vec<_>) =
                lock(&control.solvers).iter().cloned().unzip();
            names.dedup();
            let began = Instant::now();
            reason = limits.passed(&groups).map(|reason| match &names[..] {
                [] => reason,
                _ => reason.cause.because(format!(
                    "{reason} while solver `{}` had not answered",
                    names.join("`, `")
                )),
            });
            // Measuring memory means reading /proc, which is slow on a crowded machine.
            wait = (began.elapsed() * 20).clamp(GLANCE, GLANCE * 10);
            glance();
        }
        control.halt();
        match worker.join() {
            Ok(Err(Stop::Halted)) => Err(Stop::GaveUp(reason.unwrap_or_else(interrupted))),
            Ok(result) => result,
            Err(_) => Err(Error::Internal("a worker panicked".into()).into()),
        }
    })
}

//! Watches a job from outside, and halts it at its deadline, its memory limit or a cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::control::Control;
use super::stop::Stop;
use super::suspension::awake_since;
use super::usage;
use crate::error::Error;
use crate::verdict::{Cause, Reason};

/// The pause between two looks at the limits, which is how late one may be noticed.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);
/// Measuring memory means reading `/proc`, which is slow on a crowded machine. Pausing this many
/// times as long as a look took keeps the looks to a twentieth of a core.
const PAUSE_PER_LOOK: u32 = 20;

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
        if let Some(timeout) = self.timeout
            && awake_since(self.started) >= timeout
        {
            let seconds = timeout.as_secs_f64();
            let text = format!("timeout: the time limit of {seconds} s was reached");
            return Some(Cause::Timeout.because(text));
        }
        if let Some(limit) = self.memory_mb
            && megabytes_in_use(groups) >= limit
        {
            let text = format!("memout: the memory limit of {limit} MB was reached");
            return Some(Cause::Memout.because(text));
        }
        None
    }
}

fn megabytes_in_use(groups: &[u32]) -> u64 {
    let children = usage::of_groups(groups).unwrap_or_default();
    (usage::own_memory() + children.memory) >> 20
}

fn interrupted() -> Reason {
    Cause::Interrupted.because("interrupted")
}

/// Runs `job` on a thread of its own, calling `glance` now and then meanwhile. A job that a limit
/// halts ends in [`Stop::GaveUp`] with that limit as the reason.
pub fn supervise<T: Send>(
    control: &Control,
    limits: &Limits,
    glance: impl FnMut(),
    job: impl FnOnce() -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    std::thread::scope(|scope| {
        // Nothing is sent: the channel closes when the job ends, even by a panic.
        let (alive, ended) = mpsc::channel::<()>();
        let worker = scope.spawn(move || {
            let _alive = alive;
            job()
        });
        let reason = watch(control, limits, &ended, glance);
        control.halt();
        match worker.join() {
            Ok(Err(Stop::Halted)) => Err(Stop::GaveUp(reason.unwrap_or_else(interrupted))),
            Ok(result) => result,
            Err(_) => Err(Error::Internal("a worker panicked".into()).into()),
        }
    })
}

/// Returns when the job has ended, or else with the limit that it has passed.
fn watch(
    control: &Control,
    limits: &Limits,
    ended: &Receiver<()>,
    mut glance: impl FnMut(),
) -> Option<Reason> {
    let mut pause = Duration::ZERO;
    while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        let began = Instant::now();
        let reason = limit_passed(control, limits);
        pause = (began.elapsed() * PAUSE_PER_LOOK).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        glance();
        if reason.is_some() {
            return reason;
        }
    }
    None
}

/// The reason names the solvers that were at work.
fn limit_passed(control: &Control, limits: &Limits) -> Option<Reason> {
    let solvers = control.solvers();
    let groups: Vec<_> = solvers.iter().map(|solver| solver.group).collect();
    let mut reason = limits.passed(&groups)?;
    let mut names: Vec<_> = solvers.iter().map(|solver| solver.name.as_str()).collect();
    names.dedup();
    if !names.is_empty() {
        reason.text += &format!(" while solver `{}` had not answered", names.join("`, `"));
    }
    Some(reason)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Why a job that ticks for ever was ended.
    fn ending_of_endless_job(limit: impl FnOnce(&mut Limits)) -> Cause {
        let cancel = Cancel::new();
        let mut limits = Limits { started: Instant::now(), timeout: None, memory_mb: None, cancel };
        limit(&mut limits);
        let control = Control::new(1, false);
        let job = || -> Result<(), Stop> {
            let pace = control.enrol("endless")();
            loop {
                pace.tick()?;
            }
        };
        match supervise(&control, &limits, || {}, job) {
            Err(Stop::GaveUp(reason)) => reason.cause,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn each_limit_halts_the_job_and_is_given_as_the_cause() {
        let soon = Some(Duration::from_millis(1));
        assert_eq!(ending_of_endless_job(|limits| limits.timeout = soon), Cause::Timeout);
        assert_eq!(ending_of_endless_job(|limits| limits.memory_mb = Some(1)), Cause::Memout);
        assert_eq!(ending_of_endless_job(|limits| limits.cancel.cancel()), Cause::Interrupted);
    }
}

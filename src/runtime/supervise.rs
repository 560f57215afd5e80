//! Watches a job from outside, and halts it at its deadline, its memory limit or a cancellation.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::control::{Control, Tally};
use super::stop::Stop;
use super::suspension::awake_since;
use super::threads::lock;
use super::{memory, usage};
use crate::error::Error;
use crate::verdict::{Cause, Reason};

/// The pause between two looks at the limits, which is how late one may be noticed.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);
/// Measuring memory means reading `/proc`, which is slow on a crowded machine. Pausing this many
/// times as long as a look took keeps the looks to a twentieth of a core.
const PAUSE_PER_LOOK: u32 = 20;
/// Megabytes in a millisecond, which is faster than the kernel hands out pages. Memory is not
/// measured again before it could have come near the limit.
const FASTEST_GROWTH: u64 = 4;
/// The share of the limit at which a worker is dropped. The rest is room for it to end in.
const NEAR_PERCENT: u64 = 80;
/// It is dropped only if it holds one part in this many of the limit: less would not help.
const WORTH_DROPPING: u64 = 10;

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
        self.passed_in_time().or_else(|| self.passed_by(megabytes_in_use(groups)))
    }

    /// The time until the deadline, or the longest that there is.
    pub fn time_left(&self) -> Duration {
        self.timeout.map_or(Duration::MAX, |limit| limit.saturating_sub(awake_since(self.started)))
    }

    fn passed_in_time(&self) -> Option<Reason> {
        if self.cancel.is_cancelled() {
            return Some(interrupted());
        }
        let seconds = self.timeout.filter(|&own| awake_since(self.started) >= own)?.as_secs_f64();
        Some(Cause::Timeout.because(format!("timeout: the time limit of {seconds} s was reached")))
    }

    fn passed_by(&self, megabytes: u64) -> Option<Reason> {
        let limit = self.memory_mb.filter(|&limit| megabytes >= limit)?;
        Some(Cause::Memout.because(format!("memout: the memory limit of {limit} MB was reached")))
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
    let (mut pause, mut gauge) = (Duration::ZERO, Gauge { due: Instant::now(), dropped: None });
    while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        let began = Instant::now();
        let reason = limits.passed_in_time().or_else(|| gauge.look(control, limits));
        pause = (began.elapsed() * PAUSE_PER_LOOK).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        glance();
        if let Some(reason) = reason {
            return Some(naming_solvers(reason, control));
        }
    }
    None
}

/// Watches the memory. Near the limit it drops the hungriest worker, so that the others can go on.
struct Gauge {
    due: Instant,
    /// A worker that was dropped, until its memory is back.
    dropped: Option<Arc<Tally>>,
}

impl Gauge {
    fn look(&mut self, control: &Control, limits: &Limits) -> Option<Reason> {
        let limit = limits.memory_mb.filter(|_| Instant::now() >= self.due)?;
        if self.dropped.take_if(|worker| worker.finished.load(Relaxed)).is_some() {
            memory::release_freed();
        }
        let groups: Vec<_> = control.solvers().iter().map(|solver| solver.group).collect();
        let (used, near) = (megabytes_in_use(&groups), limit.saturating_mul(NEAR_PERCENT) / 100);
        self.due =
            Instant::now() + Duration::from_millis(near.saturating_sub(used) / FASTEST_GROWTH);
        if used >= near && self.dropped.is_none() {
            self.dropped = hungriest(control, limit / WORTH_DROPPING);
            self.dropped.iter().for_each(|worker| worker.dropped.store(true, Relaxed));
        }
        limits.passed_by(used)
    }
}

/// The worker that holds most, if that is `least` megabytes or more and it is not the last.
fn hungriest(control: &Control, least: u64) -> Option<Arc<Tally>> {
    let mut running = lock(&control.tallies).clone();
    running.retain(|worker| !worker.finished.load(Relaxed));
    let solvers = control.solvers();
    let megabytes = |worker: &Arc<Tally>| {
        let own = solvers.iter().filter(|solver| Arc::ptr_eq(&solver.worker, worker));
        let groups: Vec<_> = own.map(|solver| solver.group).collect();
        (worker.held.load(Relaxed) + usage::of_groups(&groups).unwrap_or_default().memory) >> 20
    };
    let weighed = running.iter().map(|worker| (megabytes(worker), worker));
    let (most, worker) = weighed.max_by_key(|&(megabytes, _)| megabytes)?;
    (most >= least && running.len() > 1).then(|| worker.clone())
}

fn naming_solvers(mut reason: Reason, control: &Control) -> Reason {
    let mut names: Vec<_> = control.solvers().into_iter().map(|solver| solver.name).collect();
    names.dedup();
    if !names.is_empty() {
        reason.text += &format!(" while solver `{}` had not answered", names.join("`, `"));
    }
    reason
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
    fn the_worker_that_holds_most_is_dropped_unless_it_is_the_last_or_holds_little() {
        let control = Control::new(2, false);
        let (modest, hungry) = (control.enrol("modest")(), control.enrol("hungry")());
        modest.hold(10 << 20);
        hungry.hold(50 << 20);
        let chosen = |least| hungriest(&control, least).map(|worker| worker.name);
        assert_eq!([chosen(50), chosen(51)], [Some("hungry"), None]);

        let limits = Limits {
            started: Instant::now(),
            timeout: None,
            memory_mb: Some(1),
            cancel: Cancel::new(),
        };
        Gauge { due: Instant::now(), dropped: None }.look(&control, &limits);
        assert!(modest.tick().is_ok() && matches!(hungry.tick(), Err(Stop::GaveUp(_))));
        drop(hungry);
        assert_eq!(chosen(0), None);
    }

    #[test]
    fn each_limit_halts_the_job_and_is_given_as_the_cause() {
        let soon = Some(Duration::from_millis(1));
        assert_eq!(ending_of_endless_job(|limits| limits.timeout = soon), Cause::Timeout);
        assert_eq!(ending_of_endless_job(|limits| limits.memory_mb = Some(1)), Cause::Memout);
        assert_eq!(ending_of_endless_job(|limits| limits.cancel.cancel()), Cause::Interrupted);
    }
}

//! What the workers of one run share, and how each of them keeps to its limits and its turn.
//!
//! Workers normally swap cores every few milliseconds. In *lockstep* there is one core, and it
//! changes hands after each solver query, so that which queries get asked does not depend on
//! timing. A query that outlasts [`PATIENCE`] ends lockstep, lest it starve the other workers.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use super::stop::Stop;
use super::suspension;
use super::threads::lock;
use super::turns::Turns;
use crate::verdict::Cause;

/// A turn on a core: short enough that an easy answer waits little behind the other workers, and
/// long beside the cost of changing over.
const SLICE: Duration = Duration::from_millis(10);
/// A worker's first turn. Each is as long as all before it together, so that a question which one
/// of them settles at once does not wait a full turn for each of the others.
const FIRST_SLICE: Duration = Duration::from_millis(1);
/// The longest turn in lockstep. Queries on a model that someone reads by hand take far less.
const PATIENCE: Duration = Duration::from_secs(2);
/// Reading the clock costs more than a step of the tightest loops, so most ticks skip it.
const TICKS_PER_LOOK: u32 = 16;

/// How long a worker's turns are, in quarters of the usual.
#[derive(Clone, Copy)]
pub enum Share {
    /// For one that seldom wins.
    Small = 1,
    Usual = 4,
    /// For one that is likely to win if it gets most of a core.
    Favoured = 24,
    /// For one that has its answer, and only has to check it.
    Large = 64,
}

/// What one worker has done so far.
#[derive(Default)]
pub struct Tally {
    pub name: &'static str,
    pub states: AtomicU64,
    pub queries: AtomicU64,
    /// Nanoseconds for which it held a core, and those of them spent waiting for a solver.
    pub busy: AtomicU64,
    pub in_solver: AtomicU64,
    /// Those of them spent checking a `safe`.
    pub checking: AtomicU64,
    pub finished: AtomicBool,
    /// Its own estimate of the bytes that it holds, without its solvers.
    pub(super) held: AtomicU64,
    /// Set when it must end, to leave its memory to the others.
    pub(super) dropped: AtomicBool,
}

#[derive(Clone)]
pub(super) struct RunningSolver {
    /// Its process group.
    pub group: u32,
    pub name: String,
    pub worker: Arc<Tally>,
}

#[derive(Default)]
pub struct Control {
    halted: AtomicBool,
    turns: Turns,
    /// In lockstep, the cores that are held back.
    lockstep: Mutex<Option<usize>>,
    pub tallies: Mutex<Vec<Arc<Tally>>>,
    solvers: Mutex<Vec<RunningSolver>>,
}

impl Control {
    pub fn new(cores: usize, lockstep: bool) -> Self {
        let held_back = lockstep.then(|| cores.saturating_sub(1));
        let control = Self { lockstep: Mutex::new(held_back), ..Self::default() };
        control.turns.release(if lockstep { 1 } else { cores.max(1) });
        control
    }

    /// Tells every worker to stop.
    pub fn halt(&self) {
        self.halted.store(true, Relaxed);
        self.turns.close();
    }

    pub fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }

    pub fn remove_solver(&self, group: u32) {
        lock(&self.solvers).retain(|solver| solver.group != group);
    }

    pub(super) fn solvers(&self) -> Vec<RunningSolver> {
        lock(&self.solvers).clone()
    }

    /// How long latecomers wait for earlier workers: `usual`, or longer in lockstep.
    pub fn head_start(&self, usual: Duration) -> Duration {
        if lock(&self.lockstep).is_some() && !usual.is_zero() { PATIENCE } else { usual }
    }

    /// Takes a place in the queue for a new worker. The closure waits for its turn.
    pub fn enrol<'a>(&'a self, name: &'static str) -> impl FnOnce() -> Pace<'a> + Send + use<'a> {
        let ticket = self.turns.ticket();
        let tally = Arc::new(Tally { name, ..Tally::default() });
        lock(&self.tallies).push(tally.clone());
        move || {
            self.turns.wait(ticket);
            Pace {
                control: self,
                tally,
                turn_began: Cell::new(Instant::now()),
                booked: Cell::new(suspension::now()),
                rested: Cell::default(),
                share: Cell::new(Share::Usual),
                fades_after: Cell::new(Duration::MAX),
                ticks: Cell::new(0),
            }
        }
    }
}

/// One worker's hold on a core. Long loops call [`tick`](Self::tick).
pub struct Pace<'a> {
    pub control: &'a Control,
    pub tally: Arc<Tally>,
    /// On the ordinary clock, which needs no lock.
    turn_began: Cell<Instant>,
    /// Up to when the tally counts this worker as busy, on the clock that skips suspensions.
    booked: Cell<Instant>,
    /// How long it has waited for its turns.
    rested: Cell<Duration>,
    share: Cell<Share>,
    /// Once it has been busy for so long, its share is small.
    fades_after: Cell<Duration>,
    ticks: Cell<u32>,
}

impl Pace<'_> {
    /// Fails once the run is halted or this worker is dropped, and lets others have the core when
    /// this turn is over.
    #[inline]
    pub fn tick(&self) -> Result<(), Stop> {
        self.ticks.set(self.ticks.get().wrapping_add(1));
        if self.ticks.get().is_multiple_of(TICKS_PER_LOOK) && self.turn_is_over() {
            self.pass_turn();
        }
        self.heed()
    }

    /// As [`tick`](Self::tick), but it keeps the core.
    #[inline]
    pub fn heed(&self) -> Result<(), Stop> {
        if self.control.is_halted() {
            return Err(Stop::Halted);
        }
        if self.tally.dropped.load(Relaxed) { Err(dropped()) } else { Ok(()) }
    }

    /// Says about how many bytes this worker holds. Near the memory limit, the one that holds most
    /// is ended.
    pub fn hold(&self, bytes: usize) {
        self.tally.held.store(bytes as u64, Relaxed);
    }

    /// Counts the process group `group` towards this worker's memory, until it is removed.
    pub fn add_solver(&self, group: u32, name: &str) {
        let solver = RunningSolver { group, name: name.into(), worker: self.tally.clone() };
        lock(&self.control.solvers).push(solver);
    }

    pub fn set_share(&self, share: Share) {
        self.share.set(share);
    }

    /// For a worker that wins early or seldom.
    pub fn fade_after(&self, busy: Duration) {
        self.fades_after.set(busy);
    }

    /// Whether this worker has had its time and another is waiting.
    pub fn turn_is_over(&self) -> bool {
        let held = self.turn_began.get().elapsed();
        let busy = Duration::from_nanos(self.tally.busy.load(Relaxed));
        let share = if busy > self.fades_after.get() { Share::Small } else { self.share.get() };
        if held < busy.clamp(FIRST_SLICE, SLICE) * share as u32 / Share::Usual as u32 {
            return false;
        }
        let mut lockstep = lock(&self.control.lockstep);
        if lockstep.is_some() && held < PATIENCE {
            return false;
        }
        if let Some(held_back) = lockstep.take() {
            self.control.turns.release(held_back);
        }
        self.turn_began.set(Instant::now());
        self.control.turns.is_contended()
    }

    /// Goes to the back of the queue.
    pub fn pass_turn(&self) {
        self.book();
        let ticket = self.control.turns.ticket();
        self.control.turns.release(1);
        self.queue_up(ticket);
    }

    fn queue_up(&self, ticket: u64) {
        self.control.turns.wait(ticket);
        self.rested.set(self.rested.get() + self.lap());
        self.turn_began.set(Instant::now());
    }

    /// Waits for `mutex` without keeping the core from the worker that holds it.
    pub fn lock<'m, T>(&self, mutex: &'m Mutex<T>) -> Result<MutexGuard<'m, T>, Stop> {
        if let Ok(guard) = mutex.try_lock() {
            return Ok(guard);
        }
        self.book();
        self.control.turns.release(1);
        // The holder may need a core to finish, so nobody may wait for the lock while on one.
        let guard = lock(mutex);
        self.queue_up(self.control.turns.ticket());
        self.heed().map(|()| guard)
    }

    /// Marks the point before a solver query, where workers in lockstep change over.
    pub fn next_query(&self) {
        let in_lockstep = lock(&self.control.lockstep).is_some();
        if in_lockstep {
            self.pass_turn();
        }
        self.tally.queries.fetch_add(1, Relaxed);
    }

    /// A clock that stands still while this worker waits for its turn, or is suspended.
    pub fn clock(&self) -> Instant {
        suspension::now() - self.rested.get()
    }

    pub fn count_state(&self) {
        self.count_states(1);
    }

    pub fn count_states(&self, count: u64) {
        self.tally.states.fetch_add(count, Relaxed);
    }

    pub fn count_solver_time(&self, since: Instant) {
        self.tally.in_solver.fetch_add((self.clock() - since).as_nanos() as u64, Relaxed);
    }

    pub fn count_checking_time(&self, since: Instant) {
        self.tally.checking.fetch_add((self.clock() - since).as_nanos() as u64, Relaxed);
    }

    fn book(&self) {
        self.tally.busy.fetch_add(self.lap().as_nanos() as u64, Relaxed);
    }

    /// The time since the last lap.
    fn lap(&self) -> Duration {
        let now = suspension::now();
        now - self.booked.replace(now)
    }
}

#[cold]
fn dropped() -> Stop {
    Stop::GaveUp(Cause::Memout.because("memout: it held the most as the memory limit came near"))
}

impl Drop for Pace<'_> {
    fn drop(&mut self) {
        self.book();
        self.tally.finished.store(true, Relaxed);
        self.control.turns.release(1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tick_fails_once_the_run_is_halted() {
        let control = Control::new(1, false);
        let pace = control.enrol("worker")();
        assert!(pace.tick().is_ok());
        control.halt();
        assert!(matches!(pace.tick(), Err(Stop::Halted)));
    }

    #[test]
    fn in_lockstep_workers_ask_their_queries_in_turn_however_many_cores_there_are() {
        let control = Control::new(8, true);
        let asked = Mutex::new(String::new());
        std::thread::scope(|scope| {
            for turn in [control.enrol("a"), control.enrol("b")] {
                scope.spawn(|| {
                    let pace = turn();
                    for _ in 0..3 {
                        pace.next_query();
                        lock(&asked).push_str(pace.tally.name);
                    }
                });
            }
        });
        assert_eq!(*lock(&asked), "ababab");
    }
}

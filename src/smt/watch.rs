//! Tells a solver that is thinking from one that is stuck.
//!
//! Patience is counted in looks at the solver, not in time. So a gap in which we were suspended or
//! starved, and saw nothing, counts as one look however long it was.

use std::time::{Duration, Instant};

use crate::runtime::usage::Usage;

/// Looks within a solver's `idle_timeout`. Each reads all of `/proc`, and with eight a hang is
/// reported an eighth late.
const LOOKS: u32 = 8;
/// Being paused and resumed wakes a sleeper, which may be charged one tick of the kernel's clock.
const STRAY_TICK: Duration = Duration::from_millis(10);

pub struct Watch {
    interval: Duration,
    last_look: Instant,
    cpu: Option<Duration>,
    /// Looks in a row without a sign of work.
    idle_looks: u32,
    /// Looks in a row at a short reply that has begun and not ended.
    stalled_looks: u32,
}

impl Watch {
    pub fn new(patience: Duration, now: Instant) -> Self {
        Self {
            interval: patience / LOOKS,
            last_look: now,
            cpu: None,
            idle_looks: 0,
            stalled_looks: 0,
        }
    }

    /// The solver has taken more of its input.
    pub fn saw_work(&mut self) {
        self.idle_looks = 0;
    }

    /// Takes a look if one is due. A solver whose usage cannot be measured is never idle.
    pub fn is_stuck(
        &mut self,
        now: Instant,
        in_short_reply: bool,
        measure: impl FnOnce() -> Option<Usage>,
    ) -> bool {
        if now - self.last_look < self.interval {
            return false;
        }
        self.last_look = now;
        let works = measure().is_none_or(|usage| self.shows_work(usage));
        self.idle_looks = if works { 0 } else { self.idle_looks + 1 };
        self.stalled_looks = if in_short_reply { self.stalled_looks + 1 } else { 0 };
        self.idle_looks > LOOKS || self.stalled_looks > LOOKS
    }

    fn shows_work(&mut self, usage: Usage) -> bool {
        let before = self.cpu.replace(usage.cpu).unwrap_or(usage.cpu);
        usage.active || usage.cpu.abs_diff(before) > STRAY_TICK
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first of these seconds at which a solver with 8 s of patience is taken for stuck.
    fn stuck_at(
        seconds: impl IntoIterator<Item = u64>,
        in_short_reply: bool,
        usage_at: impl Fn(u64) -> Option<Usage>,
    ) -> Option<u64> {
        let zero = Instant::now();
        let mut watch = Watch::new(Duration::from_secs(8), zero);
        seconds.into_iter().find(|&second| {
            watch.is_stuck(zero + Duration::from_secs(second), in_short_reply, || usage_at(second))
        })
    }

    fn asleep(_: u64) -> Option<Usage> {
        Some(Usage::default())
    }

    fn computing(second: u64) -> Option<Usage> {
        Some(Usage { cpu: Duration::from_secs(second), ..Usage::default() })
    }

    #[test]
    fn a_sleeper_is_stuck_once_its_time_is_over() {
        assert_eq!(stuck_at(0..100, false, asleep), Some(9));
    }

    #[test]
    fn one_that_computes_or_cannot_be_measured_is_not() {
        assert_eq!(stuck_at(0..100, false, computing), None);
        assert_eq!(stuck_at(0..100, false, |_| None), None);
    }

    #[test]
    fn computing_does_not_excuse_half_a_short_reply() {
        assert_eq!(stuck_at(0..100, true, computing), Some(9));
    }

    #[test]
    fn time_in_which_we_did_not_look_is_not_held_against_it() {
        assert_eq!(stuck_at([1, 2, 1000, 1001], true, asleep), None);
    }
}

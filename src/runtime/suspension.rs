//! Time that stands still while this process is suspended, as by Ctrl-Z.
//!
//! Nothing here handles a signal, since those belong to the program that uses the library. The
//! command reports its suspensions; until one is reported, these are the ordinary clocks.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::threads::lock;

struct Suspension {
    began: Instant,
    length: Duration,
}

/// It is locked throughout a suspension, so that no thread can wake and read a clock before the
/// time that was lost has been entered.
static PAST: Mutex<Vec<Suspension>> = Mutex::new(Vec::new());

/// Takes the time that `stop_self` needs to return off the clocks.
pub fn while_suspended(stop_self: impl FnOnce()) {
    let mut past = lock(&PAST);
    let began = Instant::now();
    stop_self();
    past.push(Suspension { began, length: began.elapsed() });
}

/// How many suspensions there have been.
pub fn suspensions() -> usize {
    lock(&PAST).len()
}

/// The time since `started`, an ordinary instant, for which the process was not suspended.
pub fn awake_since(started: Instant) -> Duration {
    let past = lock(&PAST);
    started.elapsed().saturating_sub(lost_since(started, &past))
}

/// The ordinary clock, set back by all suspensions so far.
pub fn now() -> Instant {
    let past = lock(&PAST);
    Instant::now() - past.iter().map(|suspension| suspension.length).sum::<Duration>()
}

fn lost_since(started: Instant, past: &[Suspension]) -> Duration {
    let part_after_start = |suspension: &Suspension| {
        let ended = suspension.began + suspension.length;
        ended.saturating_duration_since(started.max(suspension.began))
    };
    past.iter().map(part_after_start).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_lost_after_the_start_is_taken_off() {
        let zero = Instant::now();
        let at = |seconds| zero + Duration::from_secs(seconds);
        let past = [10, 30].map(|began| Suspension { began: at(began), length: at(5) - zero });
        let lost = [0, 12, 20, 40].map(|started| lost_since(at(started), &past).as_secs());
        assert_eq!(lost, [10, 8, 5, 0]);
    }
}

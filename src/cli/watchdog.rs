//! The last line of defence for limits and signals.
//!
//! The library stops by itself when asked, and reaps its solvers. But reading a file cannot be
//! asked, and freeing gigabytes takes a while. So a thread watches too, and ends the process if the
//! work has not ended shortly after it should have. The solvers' guards then kill them.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{Exit, signals};
use crate::runtime::{Limits, lock};
use crate::verdict::Reason;

/// How often it looks. Ctrl-C then feels immediate.
const GLANCE: Duration = Duration::from_millis(10);
/// How long the work gets to end by itself, which gives a fuller report. It is twice the longest
/// that the library's own supervisor waits between looks.
const GRACE: Duration = Duration::from_millis(200);

type LastWords = Box<dyn FnOnce(Reason) -> Exit + Send>;

/// Watches until it is dropped. Signals are still heeded after that.
pub struct Watchdog(Arc<Mutex<Option<LastWords>>>);

impl Watchdog {
    /// `last_words` gets the reason, if the process has to be ended.
    pub fn start(limits: Limits, last_words: impl FnOnce(Reason) -> Exit + Send + 'static) -> Self {
        signals::defer_ending();
        let armed = Arc::new(Mutex::new(Some(Box::new(last_words) as LastWords)));
        let watchdog = Self(armed.clone());
        std::thread::spawn(move || watch(&limits, &armed));
        watchdog
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        *lock(&self.0) = None;
    }
}

fn watch(limits: &Limits, armed: &Mutex<Option<LastWords>>) {
    loop {
        std::thread::sleep(GLANCE);
        if signals::received() {
            limits.cancel.cancel();
        }
        let Some(reason) = limits.passed(&[]) else { continue };
        std::thread::sleep(GRACE);
        // Holding the lock keeps the main thread from printing a second answer.
        let mut armed = lock(armed);
        let exit = armed.take().map(|last_words| last_words(reason));
        signals::end_if_received();
        if let Some(exit) = exit {
            std::process::exit(exit as i32);
        }
    }
}

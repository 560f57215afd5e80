//! The last line of defence for limits and signals.
//!
//! The library stops by itself when asked, and reaps its solvers. But reading a file cannot be
//! asked, and freeing gigabytes takes a while. So a thread watches too, and ends the process if the
//! work has not ended shortly after it should have. The solvers' guards then kill them.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use super::Exit;
use crate::runtime::{Limits, lock};
use crate::verdict::Reason;

const GLANCE: Duration = Duration::from_millis(10);
const GRACE: Duration = Duration::from_millis(200);

static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

type LastWords = Box<dyn FnOnce(Reason) -> Exit + Send>;

/// Watches until it is dropped. Signals are still heeded after that.
pub struct Watchdog(Arc<Mutex<Option<LastWords>>>);

impl Watchdog {
    /// `last_words` gets the reason, if the process has to be ended.
    pub fn start(limits: Limits, last_words: impl FnOnce(Reason) -> Exit + Send + 'static) -> Self {
        // If this fails, the signals keep their default, which ends us and so the solvers.
        for signal in [SIGINT, SIGTERM] {
            let _ = signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize);
        }
        // Past a file size limit, a write should fail and be cleaned up, not kill us halfway.
        let _ = signal_hook::flag::register(SIGXFSZ, Arc::default());
        let armed = Arc::new(Mutex::new(Some(Box::new(last_words) as LastWords)));
        let watchdog = Self(armed.clone());
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(GLANCE);
                if SIGNAL.load(SeqCst) != 0 {
                    limits.cancel.cancel();
                }
                let Some(reason) = limits.passed(&[]) else { continue };
                std::thread::sleep(GRACE);
                // Holding the lock keeps the main thread from printing a second answer.
                let mut armed = lock(&armed);
                let exit = armed.take().map(|last_words| last_words(reason));
                die_if_signalled();
                if let Some(exit) = exit {
                    std::process::exit(exit as i32);
                }
            }
        });
        watchdog
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        *lock(&self.0) = None;
    }
}

/// If a signal came, ends the process by it, so that a calling shell stops its loop too.
pub fn die_if_signalled() {
    if let signal @ 1.. = SIGNAL.load(SeqCst) {
        let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
    }
}

//! Keeps the front end to the limits on time and memory, and gives it the stack that it needs.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::runtime::{Limits, Stop};

/// Measuring memory reads files, so the limits are looked at no more often than this.
const PAUSE: Duration = Duration::from_millis(20);

/// Enough for the deepest nesting that `tidy` lets through. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

pub struct Watch<'a> {
    limits: &'a Limits,
    ticks: u32,
    looked: Instant,
}

impl<'a> Watch<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, ticks: 0, looked: Instant::now() }
    }

    /// Fails once this process and the process groups `children` have passed a limit.
    pub fn look(&mut self, children: &[u32]) -> Result<(), Stop> {
        if self.looked.elapsed() < PAUSE {
            return Ok(());
        }
        self.looked = Instant::now();
        self.limits.passed(children).map_or(Ok(()), |reason| Err(Stop::GaveUp(reason)))
    }

    /// For loops that are too tight to read the clock each time.
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(64) { self.look(&[]) } else { Ok(()) }
    }
}

/// Runs `job` on a thread of its own. The parser cannot be interrupted, so at a limit that thread is
/// left to end by itself.
pub fn on_deep_stack<T: Send + 'static>(
    limits: &Limits,
    job: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Stop> {
    let (sender, receiver) = mpsc::channel();
    let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
    let started = builder.spawn(move || drop(sender.send(job())));
    started.map_err(|error| Error::Stopped(format!("cannot start a thread to read C: {error}")))?;
    let mut watch = Watch::new(limits);
    loop {
        match receiver.recv_timeout(PAUSE) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => watch.look(&[])?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Error::Internal("the C front end panicked".into()).into());
            }
        }
    }
}

//! Runs one process under limits, and measures it together with all that it starts.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::error::Error;
use crate::runtime::{Group, SpawnError, usage};

/// Bytes of output at which a run is ended, before it fills the disk.
const FLOOD: u64 = 1 << 30;
/// Bytes of each stream that are read back: room for a report with a very long witness.
const READ: u64 = 1 << 28;
/// The pause between two samples grows with the run's age, between these bounds. A short run is
/// seen at all, and the reading of `/proc` takes little from a long one.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

/// What a run may use.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub time: Duration,
    pub memory_mb: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Flooded,
}

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub wall: Duration,
    pub cpu: Duration,
    /// In bytes.
    pub peak_memory: u64,
}

pub struct Measured {
    pub ending: Ending,
    pub cost: Cost,
    pub stdout: String,
    pub stderr: String,
}

/// Why a run has no measurement.
pub enum Unmeasured {
    /// We were suspended meanwhile, so its times mean nothing.
    Suspended,
    /// The task cannot be read, or the contender's program cannot be started.
    NotStarted(String),
    /// This machine has failed us, which must not count against the contender.
    Failed(Error),
}

/// For the temporary files and the calls that measuring needs.
impl From<io::Error> for Unmeasured {
    fn from(cause: io::Error) -> Self {
        Self::Failed(Error::System(format!("a run could not be measured: {cause}")))
    }
}

impl From<SpawnError> for Unmeasured {
    fn from(error: SpawnError) -> Self {
        match error {
            SpawnError::Guard(error) => Self::Failed(error),
            SpawnError::Program(cause) => Self::NotStarted(cause.to_string()),
        }
    }
}

/// Gives a number that changes whenever this process is suspended.
pub type Suspensions = fn() -> usize;

pub fn measure(
    mut command: Command,
    allowance: Allowance,
    suspensions: Suspensions,
) -> Result<Measured, Unmeasured> {
    let stdout = tempfile::tempfile()?;
    let stderr = tempfile::tempfile()?;
    command.stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let at_start = suspensions();
    let is_spoiled = || suspensions() != at_start;
    let mut group = Group::spawn(&mut command)?;

    let mut sampler = Sampler {
        group: &group,
        outputs: [&stdout, &stderr],
        allowance,
        is_spoiled: &is_spoiled,
        cost: Cost::default(),
    };
    let cut_short = sampler.follow();
    let mut cost = sampler.cost;
    if is_spoiled() {
        return Err(Unmeasured::Suspended);
    }

    // Sampling sees children that are never reaped; the kernel's count sees what sampling misses.
    let (status, counted) = group.reap()?;
    cost.cpu = cost.cpu.max(counted.cpu);
    cost.peak_memory = cost.peak_memory.max(counted.memory);
    Ok(Measured {
        ending: cut_short.unwrap_or(Ending::Exited(status)),
        cost,
        stdout: read_back(stdout)?,
        stderr: read_back(stderr)?,
    })
}

struct Sampler<'a> {
    group: &'a Group,
    outputs: [&'a File; 2],
    allowance: Allowance,
    is_spoiled: &'a dyn Fn() -> bool,
    cost: Cost,
}

impl Sampler<'_> {
    /// Returns once the process has ended, with the limit if it was killed for passing one.
    fn follow(&mut self) -> Option<Ending> {
        let group = self.group;
        let (report, exited) = mpsc::channel();
        std::thread::scope(|scope| {
            // A thread that only waits takes the time exactly, however long a sample takes.
            scope.spawn(move || {
                group.wait_for_exit();
                report.send(group.started.elapsed())
            });
            self.sample_until(&exited)
        })
    }

    fn sample_until(&mut self, exited: &Receiver<Duration>) -> Option<Ending> {
        loop {
            if let Ok(wall) = exited.recv_timeout(self.pause()) {
                self.cost.wall = wall;
                return None;
            }
            let limit_passed = self.sample();
            if limit_passed.is_some() || (self.is_spoiled)() {
                self.group.kill();
                self.cost.wall = self.group.started.elapsed();
                return limit_passed;
            }
        }
    }

    fn pause(&self) -> Duration {
        let age = self.group.started.elapsed();
        let left = self.allowance.time.saturating_sub(age);
        (age / 4).clamp(SHORTEST_PAUSE, LONGEST_PAUSE).min(left)
    }

    /// Notes what the run uses now, and says which limit it has passed, if any.
    fn sample(&mut self) -> Option<Ending> {
        let now = usage::of_groups(&[self.group.id()]).unwrap_or_default();
        self.cost.cpu = self.cost.cpu.max(now.cpu);
        self.cost.peak_memory = self.cost.peak_memory.max(now.memory);
        let sizes = self.outputs.map(|file| file.metadata().map_or(0, |found| found.len()));
        if self.group.started.elapsed() >= self.allowance.time {
            Some(Ending::OutOfTime)
        } else if now.memory >> 20 >= self.allowance.memory_mb {
            Some(Ending::OutOfMemory)
        } else if sizes.iter().sum::<u64>() > FLOOD {
            Some(Ending::Flooded)
        } else {
            None
        }
    }
}

fn read_back(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(READ).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

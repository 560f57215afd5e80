//! The one place that starts child processes. A child never outlives its [`Group`], nor us.
//!
//! Each child runs in a process group of its own, so that one signal reaches whatever it starts.
//! The group's leader is a guard: a shell that waits on a pipe from us, and kills the group when
//! the pipe closes. The kernel closes it however we end, even by SIGKILL. So the guard is never
//! left stopped.
//!
//! The terminal's Ctrl-Z reaches only our own group, and [`suspend`] passes it on to the others.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::time::Instant;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use super::suspension::while_suspended;
use super::threads::lock;
use crate::error::Error;

const SHELL: &str = "/bin/sh";
const GUARD: &str = "trap '' HUP INT TERM TSTP; read _; kill -s KILL 0";

/// The groups that exist. It is locked throughout a suspension, so none can start or wake in one.
static LIVE: Mutex<Vec<Live>> = Mutex::new(Vec::new());

struct Live {
    guard: Pid,
    /// Whether it is waiting for its turn on a core.
    paused: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum SpawnError {
    /// No child can be started at all, which is not the program's fault.
    #[error(transparent)]
    Guard(Error),
    #[error(transparent)]
    Program(io::Error),
}

pub struct Group {
    guard: Child,
    pub child: Child,
    /// When the child was started.
    pub started: Instant,
    /// Whether the child's id has been given back, so that it may now be another's.
    reaped: bool,
}

impl Group {
    pub fn spawn(command: &mut Command) -> Result<Self, SpawnError> {
        let mut live = lock(&LIVE);
        let mut guard = spawn_guard().map_err(SpawnError::Guard)?;
        let started = Instant::now();
        match command.process_group(guard.id() as i32).spawn() {
            Ok(child) => {
                live.push(Live { guard: Pid::from_child(&guard), paused: false });
                Ok(Self { guard, child, started, reaped: false })
            }
            Err(cause) => {
                // Waiting closes the pipe, at which the guard ends.
                let _ = guard.wait();
                Err(SpawnError::Program(cause))
            }
        }
    }

    pub fn id(&self) -> u32 {
        self.guard.id()
    }

    /// Keeps the child off the cores while `meanwhile` runs.
    pub fn paused(&self, meanwhile: impl FnOnce()) {
        self.set_paused(true);
        meanwhile();
        self.set_paused(false);
    }

    fn set_paused(&self, paused: bool) {
        let guard = Pid::from_child(&self.guard);
        let mut live = lock(&LIVE);
        if let Some(group) = live.iter_mut().find(|group| group.guard == guard) {
            group.paused = paused;
        }
        if paused {
            stop_all_but_guard(guard, Signal::STOP);
        } else {
            signal_group(guard, Signal::CONT);
        }
    }

    /// Kills the group, and the child even if it has left the group.
    pub fn kill(&self) {
        signal_group(Pid::from_child(&self.guard), Signal::KILL);
        if !self.reaped {
            let _ = kill_process(Pid::from_child(&self.child), Signal::KILL);
        }
    }

    /// The child's status, if it has ended.
    pub fn status(&mut self) -> Option<ExitStatus> {
        let status = self.child.try_wait().ok()??;
        self.reaped = true;
        Some(status)
    }

    /// Blocks until the child has ended, and leaves it to [`reap`](Self::reap).
    pub fn wait_for_exit(&self) {
        use rustix::process::{WaitId, WaitIdOptions, waitid};
        let child = Pid::from_child(&self.child);
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
        let _ = rustix::io::retry_on_intr(|| waitid(WaitId::Pid(child), options));
    }

    /// The status of a child that has ended, and what the kernel counted for it and for the
    /// children that it reaped.
    pub fn reap(&mut self) -> io::Result<(ExitStatus, super::usage::Usage)> {
        let mut status = 0;
        // SAFETY: `rusage` is plain integers, so zeroes are valid, and `wait4` writes only to the
        // two places that it is given. Neither std nor rustix reports the usage of one child.
        let (result, counted) = unsafe {
            let mut counted: libc::rusage = std::mem::zeroed();
            (libc::wait4(self.child.id() as i32, &mut status, 0, &mut counted), counted)
        };
        if result < 0 {
            return Err(io::Error::last_os_error());
        }
        self.reaped = true;
        Ok((ExitStatus::from_raw(status), counted.into()))
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        lock(&LIVE).retain(|group| group.guard != Pid::from_child(&self.guard));
        if !self.reaped {
            let _ = self.child.wait();
        }
        let _ = self.guard.wait();
    }
}

fn spawn_guard() -> Result<Child, Error> {
    let mut guard = Command::new(SHELL);
    guard.args(["-c", GUARD]).env_clear().process_group(0);
    guard.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    guard.spawn().map_err(|cause| {
        Error::System(format!(
            "{SHELL} could not be started: {cause}; threadcover needs it to watch over the \
             programs that it runs"
        ))
    })
}

/// Stops all children, calls `stop_self`, and continues them when that returns. The time between
/// does not count against any limit.
pub fn suspend(stop_self: impl FnOnce()) {
    let live = lock(&LIVE);
    let running = || live.iter().filter(|group| !group.paused);
    // SIGTSTP can be caught, so a child with groups of its own, like threadcover under `compare`,
    // passes it on in turn.
    for group in running() {
        stop_all_but_guard(group.guard, Signal::TSTP);
    }
    while_suspended(|| {
        stop_self();
        for group in running() {
            signal_group(group.guard, Signal::CONT);
        }
    });
}

fn stop_all_but_guard(guard: Pid, signal: Signal) {
    signal_group(guard, signal);
    let _ = kill_process(guard, Signal::CONT);
}

/// The guard is reaped last, so until then the group's id cannot have gone to another.
fn signal_group(guard: Pid, signal: Signal) {
    let _ = kill_process_group(guard, signal);
}

/// `exited with status 3`, or `was killed by signal 11 (SIGSEGV)`.
pub fn describe_exit(status: ExitStatus) -> String {
    match status.signal() {
        Some(signal) => {
            let name = signal_hook::low_level::signal_name(signal).unwrap_or("unknown");
            format!("was killed by signal {signal} ({name})")
        }
        None => format!("exited with status {}", status.code().unwrap_or_default()),
    }
}

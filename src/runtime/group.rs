//! The one place that starts child processes. A child never outlives its [`Group`], nor us.
//!
//! Each child runs in a process group of its own, so that one signal reaches whatever it starts.
//! The group's leader is a guard: a shell that waits on a pipe from us, and kills the group when
//! the pipe closes. The kernel closes it however we end, even by SIGKILL.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{
    Pid, Signal, WaitId, WaitIdOptions, kill_process, kill_process_group, waitid,
};

use super::usage::Usage;

const GUARD: &str = "trap '' HUP INT TERM; read _; kill -s KILL 0";

pub struct Group {
    guard: Child,
    pub child: Child,
    /// When the child was started.
    pub started: Instant,
    /// Whether the child's id has been given back, so that it may now be another's.
    reaped: bool,
}

impl Group {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut guard = Command::new("/bin/sh")
            .args(["-c", GUARD])
            .env_clear()
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .process_group(0)
            .spawn()?;
        let started = Instant::now();
        match command.process_group(guard.id() as i32).spawn() {
            Ok(child) => Ok(Self { guard, child, started, reaped: false }),
            Err(error) => {
                // Waiting closes the pipe, at which the guard ends.
                guard.wait()?;
                Err(error)
            }
        }
    }

    pub fn id(&self) -> u32 {
        self.guard.id()
    }

    /// Keeps the child off the cores while `meanwhile` runs. The guard stays awake.
    pub fn paused(&self, meanwhile: impl FnOnce()) {
        self.signal(Signal::STOP);
        let _ = kill_process(Pid::from_child(&self.guard), Signal::CONT);
        meanwhile();
        self.signal(Signal::CONT);
    }

    /// Kills the group, and the child even if it has left the group.
    pub fn kill(&self) {
        self.signal(Signal::KILL);
        if !self.reaped {
            let _ = kill_process(Pid::from_child(&self.child), Signal::KILL);
        }
    }

    /// The child's status, if it has ended.
    pub fn status(&mut self) -> Option<ExitStatus> {
        self.child.try_wait().ok().flatten().inspect(|_| self.reaped = true)
    }

    /// Blocks until the child has ended, and leaves it to [`reap`](Self::reap).
    pub fn wait_for_exit(&self) {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
        let _ = rustix::io::retry_on_intr(|| {
            waitid(WaitId::Pid(Pid::from_child(&self.child)), options)
        });
    }

    /// The status of a child that has ended, and what the kernel counted for it and for the
    /// children that it reaped. The memory is the peak of the largest among them.
    pub fn reap(&mut self) -> io::Result<(ExitStatus, Usage)> {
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
        let time =
            |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
        let memory = counted.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 };
        let cpu = time(counted.ru_utime) + time(counted.ru_stime);
        Ok((ExitStatus::from_raw(status), Usage { memory, cpu, active: false }))
    }

    /// The guard is reaped last, so until then the group's id cannot have gone to another.
    fn signal(&self, signal: Signal) {
        let _ = kill_process_group(Pid::from_child(&self.guard), signal);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.kill();
        if !self.reaped {
            let _ = self.child.wait();
        }
        let _ = self.guard.wait();
    }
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

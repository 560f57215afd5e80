//! The one place that starts child processes. A child never outlives its [`Group`], nor us.
//!
//! Each child runs in a process group of its own, so that one signal reaches whatever it starts.
//! The group's leader is a guard: a shell that waits on a pipe from us, and kills the group when
//! the pipe closes. The kernel closes it however we end, even by SIGKILL.

use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus, Stdio};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

const GUARD: &str = "trap '' HUP INT TERM; read _; kill -s KILL 0";

pub struct Group {
    guard: Child,
    pub child: Child,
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
        match command.process_group(guard.id() as i32).spawn() {
            Ok(child) => Ok(Self { guard, child }),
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

    /// The guard is reaped last, so until then the group's id cannot have gone to another.
    pub fn signal(&self, signal: Signal) {
        let _ = kill_process_group(Pid::from_child(&self.guard), signal);
    }
}

impl Drop for Group {
    fn drop(&mut self) {
        self.signal(Signal::KILL);
        // The child may have left the group.
        let _ = self.child.kill();
        let _ = self.child.wait();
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

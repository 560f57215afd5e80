//! A solver process behind three pipes, none of which can block us or fill our memory.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::Solver;
use super::reply::{Frames, error_message};
use crate::Fault;
use crate::runtime::{Group, Pace, Stop, describe_exit, lock, usage};
use crate::text::excerpt;
use crate::verdict::Cause;

/// Bytes on standard error in the course of one reply.
const NOISE_LIMIT: usize = 4 << 20;
/// How long a solver that has closed a pipe gets to finish its last words.
const LAST_WORDS: Duration = Duration::from_millis(200);
const POLL: Timespec = Timespec { tv_sec: 0, tv_nsec: 5_000_000 };

pub struct Pipe<'a> {
    solver: &'a Solver,
    pace: &'a Pace<'a>,
    /// On the clock of `pace`.
    pub deadline: Option<Instant>,
    group: Group,
    stdin: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    unsent: Vec<u8>,
    sent: usize,
    /// Whether to close standard input once all is sent.
    closing: bool,
    output: Vec<u8>,
    noise: Vec<u8>,
}

impl<'a> Pipe<'a> {
    pub fn open(solver: &'a Solver, args: &[String], pace: &'a Pace<'a>) -> Result<Self, Stop> {
        let failed = |cause: &dyn std::fmt::Display| {
            solver.fault(Fault::Spawn(format!("{}: {cause}", solver.command.display())))
        };
        let mut command = Command::new(&solver.command);
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut group = Group::spawn(&mut command).map_err(|cause| failed(&cause))?;
        let (stdin, stdout, stderr) =
            (group.child.stdin.take(), group.child.stdout.take(), group.child.stderr.take());
        let ends = [
            stdin.as_ref().map(AsFd::as_fd),
            stdout.as_ref().map(AsFd::as_fd),
            stderr.as_ref().map(AsFd::as_fd),
        ];
        for end in ends.into_iter().flatten() {
            rustix::io::ioctl_fionbio(end, true).map_err(|cause| failed(&cause))?;
        }
        lock(&pace.control.solvers).push((group.id(), solver.name.clone()));
        let (unsent, sent, closing, output, noise) = Default::default();
        Ok(Self {
            solver,
            pace,
            deadline: None,
            group,
            stdin,
            stdout,
            stderr,
            unsent,
            sent,
            closing,
            output,
            noise,
        })
    }

    /// Queues `text`. It is written while we wait for a reply.
    pub fn send(&mut self, text: &str) {
        self.unsent.extend(text.as_bytes());
    }

    /// Says that nothing more will be sent.
    pub fn close_input(&mut self) {
        self.closing = true;
    }

    /// The next s-expression, which may be up to `limit` bytes. An `(error …)` is a fault.
    pub fn reply(&mut self, limit: usize) -> Result<String, Stop> {
        let (began, mut frames) = (self.pace.clock(), Frames::default());
        let waited = self.wait_for(limit, |output| (frames.next(output), frames.is_open()));
        self.pace.count_solver_time(began);
        let range = waited?;
        let reply = String::from_utf8_lossy(&self.output[range.clone()]).into_owned();
        self.output.drain(..range.end);
        let noise = String::from_utf8_lossy(&std::mem::take(&mut self.noise)).into_owned();
        let on_stderr = || error_message(&noise[noise.find("(error")?..]);
        match error_message(&reply).or_else(on_stderr) {
            Some(message) => Err(self.solver.fault(Fault::Reported(excerpt(message, 300)))),
            None => Ok(reply),
        }
    }

    /// The first line of output.
    pub fn line(&mut self) -> Result<String, Stop> {
        let end = self.wait_for(1 << 16, |output| {
            (output.iter().position(|&b| b == b'\n'), !output.is_empty())
        })?;
        Ok(String::from_utf8_lossy(&self.output[..end]).into_owned())
    }

    /// Keeps all three pipes moving until `find` finds something in the output. It also tells
    /// whether a reply has begun.
    fn wait_for<T>(
        &mut self,
        limit: usize,
        mut find: impl FnMut(&[u8]) -> (Option<T>, bool),
    ) -> Result<T, Stop> {
        let mut watch = Watch::new(self.pace.clock());
        loop {
            let (found, begun) = find(&self.output);
            if let Some(found) = found {
                return Ok(found);
            }
            if self.pace.control.is_halted() {
                return Err(Stop::Halted);
            }
            if self.deadline.is_some_and(|deadline| self.pace.clock() > deadline) {
                return Err(Stop::GaveUp(
                    Cause::SolverGaveUp
                        .because(format!("solver `{}` took too long", self.solver.name)),
                ));
            }
            if let Some(fault) = self.diagnose(&mut watch, limit, begun) {
                return Err(self.solver.fault(fault));
            }
            if self.pace.turn_is_over() {
                self.group.paused(|| self.pace.pass_turn());
            }
            if self.write() {
                watch.last_sign = self.pace.clock();
            }
            self.poll();
            drain(&mut self.stdout, &mut self.output);
            drain(&mut self.stderr, &mut self.noise);
        }
    }

    /// Writes what the pipe takes, and says whether that was anything.
    fn write(&mut self) -> bool {
        let Some(stdin) = &mut self.stdin else { return false };
        let before = self.sent;
        while self.sent < self.unsent.len() {
            match stdin.write(&self.unsent[self.sent..]) {
                Ok(length) => self.sent += length,
                Err(error) if is_transient(&error) => return self.sent > before,
                Err(_) => {
                    self.stdin = None;
                    return false;
                }
            }
        }
        self.stdin.take_if(|_| self.closing);
        self.unsent.clear();
        std::mem::take(&mut self.sent) > before
    }

    fn poll(&self) {
        let writing = self.stdin.as_ref().filter(|_| !self.unsent.is_empty());
        let mut ends = Vec::with_capacity(3);
        ends.extend(writing.map(|end| PollFd::new(end, PollFlags::OUT)));
        ends.extend(self.stdout.as_ref().map(|end| PollFd::new(end, PollFlags::IN)));
        ends.extend(self.stderr.as_ref().map(|end| PollFd::new(end, PollFlags::IN)));
        // An interrupted poll is just a short one.
        let _ = poll(&mut ends, Some(&POLL));
    }

    /// What is wrong with a solver whose reply is still missing, if anything.
    fn diagnose(&mut self, watch: &mut Watch, limit: usize, begun: bool) -> Option<Fault> {
        let quote =
            |bytes: &[u8]| excerpt(&String::from_utf8_lossy(&bytes[..bytes.len().min(1000)]), 200);
        if self.output.len() > limit {
            return Some(Fault::Output(format!(
                "floods its output with a reply that does not end: {}",
                quote(&self.output)
            )));
        }
        if self.noise.len() > NOISE_LIMIT {
            return Some(Fault::Output(format!(
                "floods its standard error: {}",
                quote(&self.noise)
            )));
        }
        let now = self.pace.clock();
        let status = self.group.status();
        let deaf = self.stdin.is_none() && !self.unsent.is_empty();
        if status.is_some() || deaf || self.stdout.is_none() {
            let all_said = status.is_some() && self.stdout.is_none() && self.stderr.is_none();
            if !all_said && now - *watch.broke.get_or_insert(now) < LAST_WORDS {
                return None;
            }
            let closed = if deaf { "stopped reading its input" } else { "closed its output" };
            let mut what = status.map_or(closed.into(), describe_exit);
            what += &if begun {
                format!(" in the middle of the reply `{}`", quote(&self.output))
            } else {
                " without an answer".into()
            };
            return Some(Fault::Exit(if self.noise.is_empty() {
                what
            } else {
                format!("{what}: {}", quote(&self.noise))
            }));
        }
        let patience = self.solver.idle_timeout?;
        // A reply is written in one go, so a small one has no reason to take long.
        let stalled = begun
            && self.output.len() < 4096
            && now - *watch.reply_began.get_or_insert(now) > patience;
        if !stalled && !watch.is_idle(now, self.group.id(), patience) {
            return None;
        }
        let what = match (begun, self.unsent.is_empty()) {
            (true, _) => format!("it never closes its reply `{}`", quote(&self.output)),
            (false, false) => "it stopped reading its input".into(),
            (false, true) => "no answer and no sign of work".into(),
        };
        Some(Fault::Hang(format!("{what} (waited {} s)", patience.as_secs_f64())))
    }
}

impl Drop for Pipe<'_> {
    fn drop(&mut self) {
        lock(&self.pace.control.solvers).retain(|entry| entry.0 != self.group.id());
    }
}

/// Tells a solver that is thinking from one that is stuck.
struct Watch {
    last_sign: Instant,
    last_look: Instant,
    cpu: Option<Duration>,
    reply_began: Option<Instant>,
    broke: Option<Instant>,
}

impl Watch {
    fn new(now: Instant) -> Self {
        Self { last_sign: now, last_look: now, cpu: None, reply_began: None, broke: None }
    }

    fn is_idle(&mut self, now: Instant, group: u32, patience: Duration) -> bool {
        if now - self.last_look < patience / 8 {
            return false;
        }
        self.last_look = now;
        let Some(usage) = usage::of_groups(&[group]) else { return false };
        // Being paused and resumed wakes a sleeper, so a first look and a stray tick prove nothing.
        let before = self.cpu.replace(usage.cpu).unwrap_or(usage.cpu);
        if usage.active || usage.cpu.abs_diff(before) > Duration::from_millis(10) {
            self.last_sign = now;
        }
        now - self.last_sign > patience
    }
}

fn is_transient(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Appends what `stream` has ready, up to a bound, and closes it at its end.
fn drain(stream: &mut Option<impl Read>, into: &mut Vec<u8>) {
    const AT_ONCE: u64 = 1 << 16;
    stream.take_if(|stream| match stream.take(AT_ONCE).read_to_end(into) {
        Ok(length) => (length as u64) < AT_ONCE,
        Err(error) => !is_transient(&error),
    });
}

//! A solver process behind three pipes, none of which can block us or fill our memory.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsFd;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::config::Solver;
use super::reply::{Frames, error_message};
use super::watch::Watch;
use crate::error::Fault;
use crate::runtime::{Group, Pace, SpawnError, Stop, describe_exit, usage};
use crate::text::excerpt;
use crate::verdict::Cause;

/// Bytes in a reply other than a model: a word is expected, and a long error message still fits.
pub const SHORT_REPLY: usize = 1 << 16;
/// Bytes on standard error in the course of one reply: room for a verbose solver's statistics.
const NOISE_LIMIT: usize = 4 << 20;
/// A reply of fewer bytes is written to a pipe in one go, so it has no reason to stop halfway.
const ONE_WRITE: usize = 4096;
/// Bytes read from a stream at a time, which is what a pipe holds. Limits are checked between.
const ONE_READ: u64 = 1 << 16;
/// Characters of a solver's own words that a message quotes: a few lines of a terminal.
const QUOTE_LENGTH: usize = 300;
/// How long a solver that has closed a pipe gets to finish its last words.
const LAST_WORDS: Duration = Duration::from_millis(200);
/// Half a turn on a core, so that neither the end of a turn nor a halt is noticed late.
const POLL: Timespec = Timespec { tv_sec: 0, tv_nsec: 5_000_000 };

pub struct Pipe<'a> {
    solver: &'a Solver,
    pace: &'a Pace<'a>,
    /// On the clock of `pace`.
    pub deadline: Option<Instant>,
    group: Group,
    /// Each is `None` once it is closed.
    stdin: Option<ChildStdin>,
    stdout: Option<ChildStdout>,
    stderr: Option<ChildStderr>,
    /// The queued input, of which the first `sent` bytes are written.
    unsent: Vec<u8>,
    sent: usize,
    /// Whether to close standard input once all is sent.
    closing: bool,
    output: Vec<u8>,
    noise: Vec<u8>,
}

/// What a search of the output has found.
enum Found<T> {
    Whole(T),
    Part,
    Nothing,
}

/// What is known in the course of waiting for one reply.
struct Wait {
    /// The most bytes that the reply may have.
    limit: usize,
    reply_begun: bool,
    /// `None` for a solver without an `idle_timeout`.
    watch: Option<Watch>,
    /// When the solver was first seen to have ended or closed a pipe.
    broke: Option<Instant>,
}

impl<'a> Pipe<'a> {
    pub fn open(solver: &'a Solver, args: &[String], pace: &'a Pace<'a>) -> Result<Self, Stop> {
        let failed = |cause: std::io::Error| {
            solver.fault(Fault::Spawn(format!("{}: {cause}", solver.command.display())))
        };
        let mut command = Command::new(&solver.command);
        command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut group = Group::spawn(&mut command).map_err(|error| match error {
            SpawnError::Guard(error) => Stop::Failed(error),
            SpawnError::Program(cause) => failed(cause),
        })?;
        let stdin = never_blocking(group.child.stdin.take()).map_err(failed)?;
        let stdout = never_blocking(group.child.stdout.take()).map_err(failed)?;
        let stderr = never_blocking(group.child.stderr.take()).map_err(failed)?;
        pace.add_solver(group.id(), &solver.name);
        Ok(Self {
            solver,
            pace,
            deadline: None,
            group,
            stdin,
            stdout,
            stderr,
            unsent: Vec::new(),
            sent: 0,
            closing: false,
            output: Vec::new(),
            noise: Vec::new(),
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

    /// The next s-expression, which may be up to `limit` bytes. An `(error …)` is a fault, on
    /// either stream.
    pub fn reply(&mut self, limit: usize) -> Result<String, Stop> {
        let began = self.pace.clock();
        let mut frames = Frames::default();
        let waited = self.wait_for(limit, |output| match frames.next(output) {
            Some(range) => Found::Whole(range),
            None if frames.is_open() => Found::Part,
            None => Found::Nothing,
        });
        self.pace.count_solver_time(began);
        let range = waited?;
        let reply = String::from_utf8_lossy(&self.output[range.clone()]).into_owned();
        self.output.drain(..range.end);

        let noise = String::from_utf8_lossy(&std::mem::take(&mut self.noise)).into_owned();
        let on_stderr = || error_message(&noise[noise.find("(error")?..]);
        match error_message(&reply).or_else(on_stderr) {
            Some(message) => {
                Err(self.solver.fault(Fault::Reported(excerpt(message, QUOTE_LENGTH))))
            }
            None => Ok(reply),
        }
    }

    /// The first line of output.
    pub fn line(&mut self) -> Result<String, Stop> {
        let find_end = |output: &[u8]| match output.iter().position(|&byte| byte == b'\n') {
            Some(end) => Found::Whole(end),
            None if output.is_empty() => Found::Nothing,
            None => Found::Part,
        };
        let end = self.wait_for(SHORT_REPLY, find_end)?;
        Ok(String::from_utf8_lossy(&self.output[..end]).into_owned())
    }

    /// Keeps all three pipes moving until `find` finds something whole in the output.
    fn wait_for<T>(
        &mut self,
        limit: usize,
        mut find: impl FnMut(&[u8]) -> Found<T>,
    ) -> Result<T, Stop> {
        let watch =
            self.solver.idle_timeout.map(|patience| Watch::new(patience, self.pace.clock()));
        let mut wait = Wait { limit, reply_begun: false, watch, broke: None };
        loop {
            wait.reply_begun = match find(&self.output) {
                Found::Whole(found) => return Ok(found),
                Found::Part => true,
                Found::Nothing => false,
            };
            self.pace.heed()?;
            if self.deadline.is_some_and(|deadline| self.pace.clock() > deadline) {
                let text = format!("solver `{}` took too long", self.solver.name);
                return Err(Stop::GaveUp(Cause::SolverGaveUp.because(text)));
            }
            if let Some(fault) = self.diagnose(&mut wait) {
                return Err(self.solver.fault(fault));
            }
            if self.pace.turn_is_over() {
                self.group.paused(|| self.pace.pass_turn());
            }
            let wrote = self.write();
            if wrote && let Some(watch) = &mut wait.watch {
                watch.saw_work();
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
        if self.closing {
            self.stdin = None;
        }
        let wrote = self.sent > before;
        self.unsent.clear();
        self.sent = 0;
        wrote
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
    fn diagnose(&mut self, wait: &mut Wait) -> Option<Fault> {
        if let Some(flood) = self.flood(wait.limit) {
            return Some(Fault::Output(flood));
        }
        let status = self.group.status();
        if status.is_some() || self.is_deaf() || self.stdout.is_none() {
            return self.breakdown(status, wait).map(Fault::Exit);
        }
        self.hang(wait).map(Fault::Hang)
    }

    /// Whether it has closed its input although there is more to read.
    fn is_deaf(&self) -> bool {
        self.stdin.is_none() && !self.unsent.is_empty()
    }

    fn flood(&self, limit: usize) -> Option<String> {
        if self.output.len() > limit {
            Some(format!(
                "floods its output with a reply that does not end: {}",
                quote(&self.output)
            ))
        } else if self.noise.len() > NOISE_LIMIT {
            Some(format!("floods its standard error: {}", quote(&self.noise)))
        } else {
            None
        }
    }

    /// How it ended or closed a pipe, once it has had time for its last words.
    fn breakdown(&self, status: Option<ExitStatus>, wait: &mut Wait) -> Option<String> {
        let now = self.pace.clock();
        let broke = *wait.broke.get_or_insert(now);
        let all_said = status.is_some() && self.stdout.is_none() && self.stderr.is_none();
        if !all_said && now - broke < LAST_WORDS {
            return None;
        }
        let mut what = match status {
            Some(status) => describe_exit(status),
            None if self.is_deaf() => "stopped reading its input".into(),
            None => "closed its output".into(),
        };
        if wait.reply_begun {
            what += &format!(" in the middle of the reply `{}`", quote(&self.output));
        } else {
            what += " without an answer";
        }
        if !self.noise.is_empty() {
            what += &format!(": {}", quote(&self.noise));
        }
        Some(what)
    }

    fn hang(&self, wait: &mut Wait) -> Option<String> {
        let in_short_reply = wait.reply_begun && self.output.len() < ONE_WRITE;
        let measure = || usage::of_groups(&[self.group.id()]);
        if !wait.watch.as_mut()?.is_stuck(self.pace.clock(), in_short_reply, measure) {
            return None;
        }
        let what = if wait.reply_begun {
            format!("it never closes its reply `{}`", quote(&self.output))
        } else if self.unsent.is_empty() {
            "no answer and no sign of work".into()
        } else {
            "it stopped reading its input".into()
        };
        Some(format!("{what} (waited {} s)", self.solver.idle_timeout?.as_secs_f64()))
    }
}

impl Drop for Pipe<'_> {
    fn drop(&mut self) {
        self.pace.control.remove_solver(self.group.id());
    }
}

fn never_blocking<T: AsFd>(end: Option<T>) -> std::io::Result<Option<T>> {
    if let Some(end) = &end {
        rustix::io::ioctl_fionbio(end, true)?;
    }
    Ok(end)
}

/// The start of `bytes`, without decoding a whole flood.
fn quote(bytes: &[u8]) -> String {
    let start = &bytes[..bytes.len().min(QUOTE_LENGTH * size_of::<char>())];
    excerpt(&String::from_utf8_lossy(start), QUOTE_LENGTH)
}

fn is_transient(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Appends what `stream` has ready, up to a bound, and closes it at its end.
fn drain(stream: &mut Option<impl Read>, into: &mut Vec<u8>) {
    let Some(open) = stream else { return };
    let has_ended = match open.take(ONE_READ).read_to_end(into) {
        Ok(length) => (length as u64) < ONE_READ,
        Err(error) => !is_transient(&error),
    };
    if has_ended {
        *stream = None;
    }
}

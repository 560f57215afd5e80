//! Runs one process under limits, and measures it together with all that it starts.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::runtime::{Group, cores, usage};

/// Bytes of output at which a run is ended, and bytes of it that are read.
const FLOOD: u64 = 1 << 30;
const READ: u64 = 1 << 28;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    Flooded,
}

pub struct Measured {
    pub ending: Ending,
    pub wall: Duration,
    pub cpu: Duration,
    pub peak_memory: u64,
    pub stdout: String,
    pub stderr: String,
}

pub fn measure(
    line: &[String],
    stdin: Stdio,
    timeout: Duration,
    memory_mb: u64,
) -> io::Result<Measured> {
    let (program, args) =
        line.split_first().ok_or_else(|| io::Error::other("the command is empty"))?;
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut command = Command::new(program);
    command.args(args).stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    let mut group = Group::spawn(&mut command)?;
    let (mut cpu, mut peak_memory) = (Duration::ZERO, 0);
    let (wall, cut_short) = std::thread::scope(|scope| {
        let (group, (report, exited)) = (&group, mpsc::channel());
        scope.spawn(move || {
            group.wait_for_exit();
            report.send(group.started.elapsed())
        });
        loop {
            let elapsed = group.started.elapsed();
            let pause = (elapsed / 4).clamp(Duration::from_millis(10), Duration::from_millis(50));
            if let Ok(wall) = exited.recv_timeout(pause.min(timeout.saturating_sub(elapsed))) {
                return (wall, None);
            }
            let now = usage::of_groups(&[group.id()]).unwrap_or_default();
            (cpu, peak_memory) = (cpu.max(now.cpu), peak_memory.max(now.memory));
            let written: u64 = [&stdout, &stderr]
                .iter()
                .filter_map(|file| Some(file.metadata().ok()?.len()))
                .sum();
            let ending = match group.started.elapsed() {
                elapsed if elapsed >= timeout => Ending::OutOfTime,
                _ if now.memory >> 20 >= memory_mb => Ending::OutOfMemory,
                _ if written > FLOOD => Ending::Flooded,
                _ => continue,
            };
            group.kill();
            return (group.started.elapsed(), Some(ending));
        }
    });
    // Sampling sees children that are never reaped; the kernel's count sees what sampling misses.
    let (status, counted) = group.reap()?;
    Ok(Measured {
        ending: cut_short.unwrap_or(Ending::Exited(status)),
        wall,
        cpu: cpu.max(counted.cpu),
        peak_memory: peak_memory.max(counted.memory),
        stdout: read_back(stdout)?,
        stderr: read_back(stderr)?,
    })
}

fn read_back(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(READ).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// `host: AMD EPYC, 2 cores, 24 GiB, Linux 6.1 x86_64`.
pub fn machine() -> String {
    let field = |file: &str, name: &str| {
        let text = std::fs::read_to_string(file).ok()?;
        Some(text.lines().find(|line| line.starts_with(name))?.split_once(':')?.1.trim().to_owned())
    };
    let kibibytes = field("/proc/meminfo", "MemTotal")
        .and_then(|total| total.trim_end_matches(" kB").parse::<u64>().ok());
    let uname = rustix::system::uname();
    let system = [uname.sysname(), uname.release(), uname.machine()]
        .map(|part| part.to_string_lossy())
        .join(" ");
    let parts = [
        field("/proc/cpuinfo", "model name"),
        Some(crate::text::plural(cores(), "core")),
        kibibytes.map(|size| format!("{} GiB", size.div_ceil(1 << 20))),
        Some(system),
    ];
    format!(
        "{}: {}",
        uname.nodename().to_string_lossy(),
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )
}

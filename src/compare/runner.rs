//! Makes one run: its command line, its measurement, and what its output means.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::Stdio;
use std::sync::Mutex;
use std::time::Duration;

use super::measure::{Ending, Measured, machine, measure};
use super::results::{Job, Program, Record, Settings};
use super::store::Store;
use super::tasks::Script;
use crate::Error;
use crate::files::Source;
use crate::runtime::{describe_exit, lock};
use crate::text::excerpt;

/// threadcover keeps its own deadline, and gets this long to say what it had done by then.
const GRACE: Duration = Duration::from_millis(600);

pub struct Runner<'a> {
    settings: &'a Settings,
    store: &'a Store,
    /// This program.
    pub own_program: String,
    machine: String,
}

/// A verdict, its reason and the number of queries.
type Reading = (String, Option<String>, Option<u64>);

impl<'a> Runner<'a> {
    pub fn new(settings: &'a Settings, store: &'a Store) -> Self {
        let own_program = std::env::current_exe()
            .map_or("threadcover".into(), |path| path.to_string_lossy().into_owned());
        Self { settings, store, own_program, machine: machine() }
    }

    /// Makes and saves the runs, `at_once` at a time, and tells `done` of each.
    pub fn run_all(
        &self,
        jobs: &[Job],
        at_once: usize,
        done: impl Fn(&Job, &Record) + Sync,
    ) -> Result<(), Error> {
        let queue = Mutex::new(jobs.iter());
        let work = || loop {
            let Some(job) = lock(&queue).next() else { return Ok(()) };
            let record = self.run(job);
            self.store.save(&record).inspect_err(|_| *lock(&queue) = [].iter())?;
            done(job, &record);
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..at_once.min(jobs.len())).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| {
                worker.join().unwrap_or_else(|_| Err(Error::Internal("a run panicked".into())))
            })
        })
    }

    fn run(&self, job: &Job) -> Record {
        let (measured, (verdict, reason, queries)) = match self.attempt(job) {
            Ok((measured, reading)) => (Some(measured), reading),
            Err(cause) => {
                (None, ("error".into(), Some(format!("could not be run: {cause}")), None))
            }
        };
        let figure = |read: fn(&Measured) -> f64| {
            measured.as_ref().map_or(0.0, |measured| (read(measured) * 1e4).round() / 1e4)
        };
        Record {
            key: job.key.clone(),
            task: job.task.id.clone(),
            contender: job.contender.name.clone(),
            repetition: job.repetition,
            verdict,
            reason,
            wall_seconds: figure(|measured| measured.wall.as_secs_f64()),
            cpu_seconds: figure(|measured| measured.cpu.as_secs_f64()),
            peak_memory_mb: figure(|measured| measured.peak_memory as f64 / f64::from(1 << 20)),
            queries,
            version: job.contender.version.clone(),
            machine: self.machine.clone(),
        }
    }

    fn attempt(&self, job: &Job) -> Result<(Measured, Reading), Box<dyn std::error::Error>> {
        let timeout = Duration::try_from_secs_f64(self.settings.timeout)?;
        let mut line = command_line(job, &job.task.file, &self.own_program, self.settings);
        let (mut stdin, mut checks, mut patience) = (Stdio::null(), 0, timeout);
        if job.task.is_query {
            let (source, mut file) = (Source::read(&job.task.file)?, tempfile::tempfile()?);
            let script = Script::new(&source.text);
            file.write_all((script.commands.join("\n") + "\n").as_bytes())?;
            file.rewind()?;
            (stdin, checks) = (file.into(), script.statuses.len());
        } else if let Program::Check(_) = job.contender.on_model {
            patience += GRACE;
            line.push("--json".into());
            line.extend(
                self.settings
                    .traced
                    .then(|| format!("--trace-smt={}", self.store.traces(&job.key).display())),
            );
        }
        let measured = measure(&line, stdin, patience, self.settings.memory_mb)?;
        let (verdict, reason, queries) = match (measured.ending, &job.contender.on_model) {
            (Ending::OutOfTime, _) => ("timeout".into(), None, None),
            (Ending::OutOfMemory, _) => ("memout".into(), None, None),
            (Ending::Flooded, _) => ("error".into(), Some("it floods its output".into()), None),
            _ if job.task.is_query => read_solver(&measured, checks),
            (Ending::Exited(_), Program::Check(_)) => read_ours(&measured),
            (Ending::Exited(status), Program::Outside { safe, r#unsafe, .. }) => {
                match status.code() {
                    Some(code) if safe.contains(&code) => ("safe".into(), None, None),
                    Some(code) if r#unsafe.contains(&code) => ("unsafe".into(), None, None),
                    _ => failure(&measured),
                }
            }
        };
        let verdict = if measured.wall > timeout { "timeout".into() } else { verdict };
        Ok((measured, (verdict, reason, queries)))
    }
}

/// The command line of `job` on `file`. A solver reads its query from standard input.
pub fn command_line(job: &Job, file: &Path, own_program: &str, settings: &Settings) -> Vec<String> {
    let (task, file) = (job.task, file.to_string_lossy());
    match &job.contender.on_model {
        _ if task.is_query => job.contender.on_query.clone().unwrap_or_default(),
        Program::Check(args) => {
            let mut line = vec![own_program.into(), "check".into(), file.into_owned()];
            line.extend(task.target.iter().map(|target| format!("--target={target}")));
            line.extend(task.initial.iter().map(|initial| format!("--initial={initial}")));
            line.extend(args.iter().cloned());
            let Settings { timeout, memory_mb, cores, .. } = settings;
            line.extend([
                format!("--timeout={timeout}"),
                format!("--memory={memory_mb}"),
                format!("--jobs={cores}"),
            ]);
            line
        }
        Program::Outside { command, .. } => {
            let beside = crate::format::target_beside(&task.file)
                .map(|file| file.to_string_lossy().into_owned());
            let values = [
                ("{model}", Some(&*file)),
                ("{target}", task.target.as_deref().or(beside.as_deref())),
                ("{initial}", task.initial.as_deref()),
            ];
            // An argument that mentions something which the task lacks is left out.
            let fill = |argument: &String| {
                let mut mentioned = values.iter().filter(|(name, _)| argument.contains(name));
                mentioned.try_fold(argument.clone(), |text, (name, value)| {
                    Some(text.replace(name, (*value)?))
                })
            };
            command.iter().filter_map(fill).collect()
        }
    }
}

fn failure(measured: &Measured) -> Reading {
    let how = if let Ending::Exited(status) = measured.ending {
        describe_exit(status)
    } else {
        String::new()
    };
    let said =
        [&measured.stderr, &measured.stdout].into_iter().find(|text| !text.trim().is_empty());
    (
        "error".into(),
        Some(said.map_or(how.clone(), |text| format!("{how}: {}", excerpt(text, 200)))),
        None,
    )
}

fn read_ours(measured: &Measured) -> Reading {
    #[derive(serde::Deserialize)]
    struct Report {
        reason: Option<String>,
        stats: Work,
    }
    #[derive(serde::Deserialize)]
    struct Work {
        queries: u64,
    }
    let (Ending::Exited(status), Ok(report)) =
        (measured.ending, serde_json::from_str::<Report>(&measured.stdout))
    else {
        return failure(measured);
    };
    let verdict = match (status.code(), report.reason.as_deref().unwrap_or_default()) {
        (Some(0), _) => "safe",
        (Some(10), _) => "unsafe",
        (Some(2), _) => "refused",
        (Some(5), reason) if reason.starts_with(crate::runtime::OUT_OF_MEMORY) => "memout",
        (Some(5), _) => "unknown",
        _ => "error",
    };
    (verdict.into(), report.reason.map(|reason| excerpt(&reason, 300)), Some(report.stats.queries))
}

/// An error spoils the answers after it. One after the last answer, say to `get-model`, does not.
fn read_solver(measured: &Measured, checks: usize) -> Reading {
    let lines =
        measured.stdout.lines().map(str::trim).take_while(|line| !line.starts_with("(error"));
    let answers: Vec<_> = lines.filter(|line| ["sat", "unsat", "unknown"].contains(line)).collect();
    if answers.is_empty() || answers.len() != checks {
        return failure(measured);
    }
    (
        if answers.contains(&"unknown") { "unknown".into() } else { answers.join(",") },
        None,
        Some(checks as u64),
    )
}

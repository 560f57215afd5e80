//! Makes the runs, and saves a record of each.

use std::fs::File;
use std::io::{self, Seek, Write};
use std::process::{Command, Stdio};
use std::sync::Mutex;
use std::time::Duration;

use super::command::{command_line, own_program};
use super::machine;
use super::measure::{Allowance, Cost, Suspensions, Unmeasured, measure};
use super::query::QueryFile;
use super::reading::{Protocol, Reading};
use super::results::{Job, Program, Record, Settings};
use super::store::Store;
use crate::error::Error;
use crate::files::Source;
use crate::runtime::lock;

/// threadcover keeps its own deadline, and gets this long to say what it had done by then: three
/// times what its watchdog allows it.
const GRACE: Duration = Duration::from_millis(600);

pub struct Runner<'a> {
    settings: &'a Settings,
    store: &'a Store,
    own_program: String,
    machine: String,
    suspensions: Suspensions,
}

/// What a caller hears of a run.
pub enum Event<'a> {
    /// A suspension has spoiled it, and it starts again.
    Restarted,
    Saved(&'a Record),
}

/// A run that is ready to start.
struct Prepared<'a> {
    command: Command,
    allowance: Allowance,
    protocol: Protocol<'a>,
}

impl<'a> Runner<'a> {
    pub fn new(settings: &'a Settings, store: &'a Store, suspensions: Suspensions) -> Self {
        Self {
            settings,
            store,
            own_program: own_program(),
            machine: machine::describe(),
            suspensions,
        }
    }

    /// Makes and saves the runs, `at_once` at a time, and tells `report` of each.
    pub fn run_all(
        &self,
        jobs: &[Job],
        at_once: usize,
        report: impl Fn(&Job, Event) + Sync,
    ) -> Result<(), Error> {
        let queue = Mutex::new(jobs.iter());
        let next_job = || lock(&queue).next();
        let work = || {
            while let Some(job) = next_job() {
                if let Err(error) = self.run_and_save(job, |event| report(job, event)) {
                    // The other workers would only fail in the same way.
                    *lock(&queue) = [].iter();
                    return Err(error);
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..at_once.min(jobs.len())).map(|_| scope.spawn(work)).collect();
            for worker in workers {
                worker.join().map_err(|_| Error::Internal("a run panicked".into()))??;
            }
            Ok(())
        })
    }

    fn run_and_save(&self, job: &Job, report: impl Fn(Event)) -> Result<(), Error> {
        let record = loop {
            match self.run(job) {
                Ok(record) => break record,
                Err(Unmeasured::Suspended) => report(Event::Restarted),
                Err(Unmeasured::NotStarted(cause)) => {
                    let reading = Reading::error(format!("could not be run: {cause}"));
                    break self.record(job, reading, Cost::default());
                }
                Err(Unmeasured::Failed(error)) => return Err(error),
            }
        };
        self.store.save(&record)?;
        report(Event::Saved(&record));
        Ok(())
    }

    fn run(&self, job: &Job) -> Result<Record, Unmeasured> {
        let Prepared { command, allowance, protocol } = self.prepare(job)?;
        let measured = measure(command, allowance, self.suspensions)?;
        let mut reading = protocol.read(&measured);
        if measured.cost.wall.as_secs_f64() > self.settings.timeout {
            reading.verdict = "timeout".into();
        }
        Ok(self.record(job, reading, measured.cost))
    }

    fn prepare<'j>(&self, job: &Job<'j>) -> Result<Prepared<'j>, Unmeasured> {
        let line = command_line(job, &job.task.file, &self.own_program, self.settings);
        let (program, args) =
            line.split_first().ok_or_else(|| not_started("the command is empty"))?;
        let mut command = Command::new(program);
        command.args(args).stdin(Stdio::null());
        let mut time = Duration::try_from_secs_f64(self.settings.timeout).map_err(not_started)?;
        let protocol = match &job.contender.on_model {
            _ if job.task.is_query => {
                let source = Source::read(&job.task.file).map_err(not_started)?;
                let query = QueryFile::new(&source.text);
                command.stdin(file_holding(&query.without_statuses())?);
                Protocol::Solver { checks: query.statuses.len() }
            }
            Program::Check(_) => {
                time = time.saturating_add(GRACE);
                command.arg("--json");
                if self.settings.traced {
                    command.arg("--trace-smt").arg(self.store.traces(&job.key));
                }
                Protocol::Ours
            }
            Program::Outside { safe, r#unsafe, .. } => {
                Protocol::ExitCodes { safe, not_safe: r#unsafe }
            }
        };
        let allowance = Allowance { time, memory_mb: self.settings.memory_mb };
        Ok(Prepared { command, allowance, protocol })
    }

    fn record(&self, job: &Job, reading: Reading, cost: Cost) -> Record {
        let four_decimals = |figure: f64| (figure * 1e4).round() / 1e4;
        Record {
            key: job.key.clone(),
            task: job.task.id.clone(),
            contender: job.contender.name.clone(),
            repetition: job.repetition,
            verdict: reading.verdict,
            reason: reading.reason,
            wall_seconds: four_decimals(cost.wall.as_secs_f64()),
            cpu_seconds: four_decimals(cost.cpu.as_secs_f64()),
            peak_memory_mb: four_decimals(cost.peak_memory as f64 / f64::from(1 << 20)),
            queries: reading.queries,
            version: job.contender.version.clone(),
            machine: self.machine.clone(),
        }
    }
}

fn not_started(cause: impl ToString) -> Unmeasured {
    Unmeasured::NotStarted(cause.to_string())
}

/// A temporary file, ready to be read from its start.
fn file_holding(text: &str) -> io::Result<File> {
    let mut file = tempfile::tempfile()?;
    file.write_all(text.as_bytes())?;
    file.rewind()?;
    Ok(file)
}

//! `results.json`: what was to be run, and what came of it.
//!
//! Released results must open in every later release: give new fields a default, or raise
//! [`VERSION`] and keep reading the old one.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::digest;
use crate::files::Source;
use crate::{InputError, text};

const FORMAT: &str = "threadcover-results";
const VERSION: u64 = 1;

#[derive(Serialize, Deserialize)]
pub struct Results {
    format: String,
    version: u64,
    pub settings: Settings,
    pub contenders: Vec<Contender>,
    pub tasks: Vec<Task>,
    pub runs: Vec<Record>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// In seconds.
    pub timeout: f64,
    pub memory_mb: u64,
    /// The `--jobs` of each threadcover run.
    pub cores: usize,
    pub repeat: usize,
    /// Whether runs keep their queries for export.
    pub traced: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Task {
    pub id: String,
    pub family: String,
    pub file: PathBuf,
    /// Whether it is an `.smt2` file, which goes straight to the solvers.
    pub is_query: bool,
    pub target: Option<String>,
    pub initial: Option<String>,
    pub expected: Option<String>,
    /// Of the file and the question.
    pub digest: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Contender {
    pub name: String,
    /// Of its solver or program.
    pub version: String,
    /// How it is run on a model, with `{model}`, `{target}` and `{initial}` to fill in.
    pub on_model: Program,
    /// The command line that reads a query from standard input, if it is a solver.
    pub on_query: Option<Vec<String>>,
    /// Of its options and of the versions involved.
    pub digest: String,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Program {
    /// `threadcover check` with these arguments.
    Check(Vec<String>),
    Outside {
        command: Vec<String>,
        safe: Vec<i32>,
        r#unsafe: Vec<i32>,
        formats: Vec<String>,
    },
}

/// What one run did.
#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub key: String,
    pub task: String,
    pub contender: String,
    pub repetition: usize,
    /// `safe`, `unsafe` or `refused`; the solver's answers; or one of [`NO_ANSWER`].
    pub verdict: String,
    pub reason: Option<String>,
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_memory_mb: f64,
    pub queries: Option<u64>,
    pub version: String,
    pub machine: String,
}

pub const NO_ANSWER: [&str; 4] = ["unknown", "timeout", "memout", "error"];

/// One run to make.
pub struct Job<'a> {
    pub key: String,
    pub task: &'a Task,
    pub contender: &'a Contender,
    pub repetition: usize,
}

impl std::fmt::Display for Job<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} on {}", self.contender.name, text::one_line(&self.task.id))?;
        if self.repetition > 1 { write!(f, " (repetition {})", self.repetition) } else { Ok(()) }
    }
}

impl Contender {
    pub fn takes(&self, task: &Task) -> bool {
        let extension = task.file.extension().unwrap_or_default();
        match &self.on_model {
            _ if task.is_query => self.on_query.is_some(),
            Program::Check(_) => true,
            Program::Outside { formats, .. } => {
                formats.is_empty()
                    || formats.iter().any(|format| {
                        extension.eq_ignore_ascii_case(format.trim_start_matches('.'))
                    })
            }
        }
    }
}

impl Results {
    pub fn new(settings: Settings, contenders: Vec<Contender>, tasks: Vec<Task>) -> Self {
        Self {
            format: FORMAT.into(),
            version: VERSION,
            settings,
            contenders,
            tasks,
            runs: Vec::new(),
        }
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        let source = Source::read(path)?;
        let malformed = |error| source.error(format!("is not a results file: {error}"));
        let header: crate::files::Header = serde_json::from_str(&source.text).map_err(malformed)?;
        header.expect(FORMAT, VERSION).map_err(|why| source.error(why))?;
        let results: Self = serde_json::from_str(&source.text).map_err(malformed)?;
        let Settings { timeout, repeat, .. } = results.settings;
        if !(timeout > 0.0 && timeout < 1e15 && (1..=1 << 20).contains(&repeat)) {
            return Err(source.error("has a `timeout` or `repeat` that is out of range"));
        }
        Ok(results)
    }

    /// Every run, with the contenders of a task next to each other so that they meet the same
    /// noise.
    pub fn jobs(&self) -> Vec<Job<'_>> {
        let Settings { timeout, memory_mb, cores, traced, .. } = self.settings;
        let mut jobs = Vec::new();
        for repetition in 1..=self.settings.repeat {
            for task in &self.tasks {
                for contender in self.contenders.iter().filter(|contender| contender.takes(task)) {
                    let identity =
                        (&task.id, &task.digest, &contender.name, &contender.digest, repetition);
                    let key = digest(text::json(&(identity, timeout, memory_mb, cores, traced)));
                    jobs.push(Job { key, task, contender, repetition });
                }
            }
        }
        jobs
    }

    /// The runs that have no record.
    pub fn missing(&self) -> Vec<Job<'_>> {
        let done: rustc_hash::FxHashSet<_> = self.runs.iter().map(|record| &record.key).collect();
        self.jobs().into_iter().filter(|job| !done.contains(&job.key)).collect()
    }

    /// Adds the tasks, contenders and runs of `other`, unless they mean something else there.
    pub fn absorb(&mut self, other: Self) -> Result<(), String> {
        if self.settings != (Settings { repeat: self.settings.repeat, ..other.settings.clone() }) {
            return Err("was run with other limits".into());
        }
        self.settings.repeat = self.settings.repeat.max(other.settings.repeat);
        unite(&mut self.tasks, other.tasks, |task| (&task.id, &task.digest))?;
        unite(&mut self.contenders, other.contenders, |contender| {
            (&contender.name, &contender.digest)
        })?;
        self.runs.extend(other.runs);
        Ok(())
    }
}

fn unite<T>(
    ours: &mut Vec<T>,
    theirs: Vec<T>,
    identity: impl Fn(&T) -> (&String, &String),
) -> Result<(), String> {
    let known: std::collections::HashMap<_, _> =
        ours.iter().map(&identity).map(|(name, digest)| (name.clone(), digest.clone())).collect();
    for item in theirs {
        let (name, digest) = identity(&item);
        match known.get(name) {
            None => ours.push(item),
            Some(own) if own == digest => {}
            Some(_) => return Err(format!("has a different `{name}`")),
        }
    }
    Ok(())
}

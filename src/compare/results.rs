//! `results.json`: what was to be run, and what came of it.
//!
//! Released results must open in every later release: give new fields a default, or raise
//! [`VERSION`] and keep reading the old one.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::error::InputError;
use crate::files::{Header, Source};
use crate::text;

const FORMAT: &str = "threadcover-results";
const VERSION: u64 = 1;

/// Bytes of SHA-256 in a digest. Among a million runs, 80 bits collide with odds under 10⁻¹².
/// Stored runs are found by their digests, so this cannot change.
const DIGEST_BYTES: usize = 10;
/// Seconds. Far beyond any real limit, and far below what would overflow a clock.
const LONGEST_TIMEOUT: f64 = 1e15;
/// What `--repeat` accepts. A damaged file must not make us list jobs for ever.
const MOST_REPETITIONS: usize = 1 << 20;

/// A short name for `content`, the same on every machine.
pub fn digest(content: impl AsRef<[u8]>) -> String {
    Sha256::digest(content)[..DIGEST_BYTES].iter().map(|byte| format!("{byte:02x}")).collect()
}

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
    /// Further arguments of `check`, for a program. Their paths are absolute.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub flags: Vec<String>,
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

/// As what is expected of a task: only `safe` would be wrong.
pub const NOT_SAFE: &str = "not safe";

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
    /// Whether it reads the format of `task`.
    pub fn takes(&self, task: &Task) -> bool {
        if task.is_query {
            return self.on_query.is_some();
        }
        let Program::Outside { formats, .. } = &self.on_model else { return true };
        let extension = task.file.extension().unwrap_or_default();
        let fits = |format: &String| extension.eq_ignore_ascii_case(format.trim_start_matches('.'));
        formats.is_empty() || formats.iter().any(fits)
    }

    fn asks_a_solver(&self) -> bool {
        let Program::Check(args) = &self.on_model else { return false };
        args.iter().any(|arg| arg.starts_with("--solver="))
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
        let header: Header = serde_json::from_str(&source.text).map_err(malformed)?;
        header.expect(FORMAT, VERSION).map_err(|why| source.error(why))?;
        let results: Self = serde_json::from_str(&source.text).map_err(malformed)?;
        let Settings { timeout, repeat, .. } = results.settings;
        if !(timeout > 0.0 && timeout < LONGEST_TIMEOUT && (1..=MOST_REPETITIONS).contains(&repeat))
        {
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

    /// The versions of the solvers that our own contenders ask, each once.
    pub fn solvers(&self) -> Vec<&str> {
        let askers = self.contenders.iter().filter(|contender| contender.asks_a_solver());
        let mut versions: Vec<_> = askers.map(|contender| contender.version.as_str()).collect();
        versions.sort_unstable();
        versions.dedup();
        versions
    }

    /// The runs that have no record.
    pub fn missing(&self) -> Vec<Job<'_>> {
        let done: HashSet<_> = self.runs.iter().map(|record| &record.key).collect();
        self.jobs().into_iter().filter(|job| !done.contains(&job.key)).collect()
    }

    /// Adds the tasks, contenders and runs of `other`, unless they mean something else there.
    pub fn absorb(&mut self, other: Self) -> Result<(), String> {
        if self.settings != (Settings { repeat: self.settings.repeat, ..other.settings.clone() }) {
            return Err("was run with other limits".into());
        }
        self.settings.repeat = self.settings.repeat.max(other.settings.repeat);
        unite(&mut self.tasks, other.tasks, |task| &task.id, |task| &task.digest)?;
        unite(&mut self.contenders, other.contenders, |one| &one.name, |one| &one.digest)?;
        self.runs.extend(other.runs);
        Ok(())
    }
}

/// Adds the items whose names are new. A name on both sides must have the same digest on both.
fn unite<T>(
    ours: &mut Vec<T>,
    theirs: Vec<T>,
    name_of: fn(&T) -> &String,
    digest_of: fn(&T) -> &String,
) -> Result<(), String> {
    let known: HashMap<_, _> =
        ours.iter().map(|item| (name_of(item).clone(), digest_of(item).clone())).collect();
    for item in theirs {
        match known.get(name_of(&item)) {
            None => ours.push(item),
            Some(own) if own == digest_of(&item) => {}
            Some(_) => return Err(format!("has a different `{}`", name_of(&item))),
        }
    }
    Ok(())
}

//! What a caller can ask of a check, and what it gets back.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::runtime::Limits;
use crate::{Cancel, Certificate, Config, Witness};

/// The ways of deciding a question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The summary engine and both searches side by side; complete
    #[default]
    Auto,
    /// Path summaries in linear arithmetic, after Liu and Wahl; needs a solver
    Summary,
    /// The marking equation with traps; needs a solver, and only proves safety
    Equation,
    /// Backward search from the target; complete
    Backward,
    /// Karp-Miller search from the initial states
    Forward,
}

/// The encodings of [`Engine::Summary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Summary {
    /// The paper's regular expressions for quotient paths
    Paths,
    /// Chains of single-thread segments; only finds runs
    Segments,
    /// Firing counts, refined by siphons, traps and searched subnets
    Flow,
}

/// The answer to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// No number of threads can cover the target.
    Safe,
    /// Some number can.
    Unsafe,
    /// The question is still open.
    Unknown,
}

macro_rules! display_in_lower_case {
    ($($name:ty),*) => {$(
        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&format!("{self:?}").to_lowercase())
            }
        }
    )*};
}

display_in_lower_case!(Engine, Summary, Verdict);

/// Receives the [`Stats`] of a running check.
pub type ProgressFn = Arc<dyn Fn(&Stats) + Send + Sync>;

/// How to check. Start from `Options::default()` and set fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The engine.
    pub engine: Engine,
    /// Restricts the summary engine to one of its encodings.
    pub summary: Option<Summary>,
    /// The solver's name. By default, the first one that is installed.
    pub solver: Option<String>,
    /// The solvers to choose from. By default, the built-in ones; see [`Config::load`].
    pub config: Config,
    /// The limit on wall-clock time.
    pub timeout: Option<Duration>,
    /// The limit on the resident memory of this whole process and the solvers, in MiB.
    pub memory_mb: Option<u64>,
    /// How many cores to use. By default, all.
    pub jobs: Option<usize>,
    /// Whether to simplify the model first. On by default.
    pub reduce: bool,
    /// Whether to make a [`Certificate`].
    pub certificate: bool,
    /// A folder to write each solver query to, as a file that stands alone.
    pub dump_smt: Option<PathBuf>,
    /// A folder to write each solver session to, as an incremental script.
    pub trace_smt: Option<PathBuf>,
    /// Stops the check from another thread.
    pub cancel: Cancel,
    /// Called many times a second, on the caller's thread.
    pub progress: Option<ProgressFn>,
}

impl Default for Options {
    fn default() -> Self {
        Self::with_config(Config::default())
    }
}

impl Options {
    pub(crate) fn with_config(config: Config) -> Self {
        Self {
            engine: Engine::Auto,
            summary: None,
            solver: None,
            config,
            timeout: None,
            memory_mb: None,
            jobs: None,
            reduce: true,
            certificate: false,
            dump_smt: None,
            trace_smt: None,
            cancel: Cancel::new(),
            progress: None,
        }
    }

    /// The limits, counting from now.
    pub(crate) fn limits(&self) -> Limits {
        Limits {
            started: Instant::now(),
            timeout: self.timeout,
            memory_mb: self.memory_mb,
            cancel: self.cancel.clone(),
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Options");
        fields
            .field("engine", &self.engine)
            .field("solver", &self.solver)
            .field("timeout", &self.timeout);
        fields.finish_non_exhaustive()
    }
}

/// A verdict with its evidence. It serializes to the JSON of `threadcover check --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The verdict.
    pub verdict: Verdict,
    /// The engine that decided; for `unknown`, the one that was asked for.
    pub engine: Engine,
    /// The encoding that decided, if the summary engine did.
    pub summary: Option<Summary>,
    /// The solver that took part in the answer.
    pub solver: Option<String>,
    /// Why the verdict is `unknown`.
    pub reason: Option<String>,
    /// For `unsafe`, a run that was replayed on the model.
    pub witness: Option<Witness>,
    /// What the user should know besides, such as a solver that failed while others carried on.
    pub warnings: Vec<String>,
    /// The work that was done.
    pub stats: Stats,
    /// If [`Options::certificate`] is set and the question was decided.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
}

impl Outcome {
    pub(crate) fn unknown(engine: Engine, reason: String) -> Self {
        Self {
            verdict: Verdict::Unknown,
            engine,
            summary: None,
            solver: None,
            reason: Some(reason),
            witness: None,
            warnings: Vec::new(),
            stats: Stats::default(),
            certificate: None,
        }
    }
}

/// The work that a check has done so far.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// Wall-clock time.
    pub seconds: f64,
    /// Solver queries, over all workers.
    pub queries: u64,
    /// The rules that were left after reduction, once it is done.
    pub reduced_rules: Option<usize>,
    /// The reduction and each engine, in the order in which they started.
    pub workers: Vec<WorkerStats>,
}

/// The work of the reduction, a search, or one encoding.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorkerStats {
    /// `reduce`, `forward`, `backward`, `equation`, or a [`Summary`].
    pub name: &'static str,
    /// Whether it is still at work.
    #[serde(skip)]
    pub running: bool,
    /// States that it has explored.
    pub states: u64,
    /// Solver queries that it has asked.
    pub queries: u64,
    /// The time for which it held a core.
    pub seconds: f64,
    /// The part of that time spent waiting for a solver.
    pub solver_seconds: f64,
}

//! What a caller can ask of a check.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Serialize;

use crate::runtime::{Cancel, Limits, default_memory_mb};
use crate::smt::Config;
use crate::stats::Stats;
use crate::text::display_in_lower_case;

/// The ways of deciding a question.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Engine {
    /// The summary engine and the searches side by side; complete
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
    /// Fast walks and searches over exact markings; made for finding runs
    Explore,
}

/// The encodings of [`Engine::Summary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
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

/// The ways of deciding a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// A search of the interleavings themselves
    Search,
    /// Exact values, explored up to a frontier that the engines show to be out of reach
    Frontier,
    /// The same, with only ranges of the values of counters and inputs
    Ranges,
    /// The same, with predicates that a solver refines from runs which the program cannot take
    Predicates,
    /// Facts about one or two threads, which a solver shows that no step breaks
    Invariants,
    /// A search for bugs that take the wrapping of a wide counter, with the rounds up to it skipped
    Acceleration,
}

impl Method {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Search => "search",
            Self::Frontier => "frontier",
            Self::Ranges => "ranges",
            Self::Predicates => "predicates",
            Self::Invariants => "invariants",
            Self::Acceleration => "acceleration",
        }
    }

    pub(crate) fn needs_solver(self) -> bool {
        matches!(self, Self::Predicates | Self::Invariants)
    }
}

display_in_lower_case!(Engine, Summary, Method);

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
    /// Restricts the check of a program to one method. By default, all run side by side.
    pub method: Option<Method>,
    /// The solver's name. By default, the first one that is installed.
    pub solver: Option<String>,
    /// The solvers to choose from. By default, the built-in ones; see [`Config::load`].
    pub config: Config,
    /// The limit on wall-clock time.
    pub timeout: Option<Duration>,
    /// The limit on the resident memory of this whole process and the solvers, in MiB. By default,
    /// four fifths of what the machine or its cgroup has.
    pub memory_mb: Option<u64>,
    /// How many cores to use. By default, all.
    pub jobs: Option<usize>,
    /// Whether to simplify the model first. On by default.
    pub reduce: bool,
    /// Whether to make a [`Certificate`](crate::Certificate).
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
            method: None,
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
            memory_mb: self.memory_mb.or_else(default_memory_mb),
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

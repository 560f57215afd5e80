//! How much work a check has done.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use serde::Serialize;

use crate::runtime::{Control, awake_since, lock};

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
    /// The time spent checking a `safe`, over all workers.
    pub checking_seconds: f64,
    /// In an analysis, the questions that have no answer yet.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub open: Option<usize>,
    /// The reduction and each engine, in the order in which they started.
    pub workers: Vec<WorkerStats>,
    /// What an `unknown` about a program would blame, if it came now.
    #[serde(skip)]
    pub(crate) difficulties: Vec<String>,
}

/// The work of the reduction, a search, or one encoding.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorkerStats {
    /// `reduce`, `explore`, `forward`, `backward`, `equation`, or a [`Summary`](crate::Summary).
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

impl Stats {
    /// What the workers under `control` have done since `started`.
    pub(crate) fn gather(
        control: &Control,
        started: Instant,
        reduced_rules: Option<usize>,
    ) -> Self {
        let workers: Vec<_> = lock(&control.tallies)
            .iter()
            .map(|tally| WorkerStats {
                name: tally.name,
                running: !tally.finished.load(Relaxed),
                states: tally.states.load(Relaxed),
                queries: tally.queries.load(Relaxed),
                seconds: seconds(tally.busy.load(Relaxed)),
                solver_seconds: seconds(tally.in_solver.load(Relaxed)),
            })
            .collect();
        let queries = workers.iter().map(|worker| worker.queries).sum();
        let checking = lock(&control.tallies).iter().map(|own| own.checking.load(Relaxed)).sum();
        let checking_seconds = seconds(checking);
        let seconds = seconds(awake_since(started).as_nanos() as u64);
        Self { seconds, queries, reduced_rules, checking_seconds, workers, ..Self::default() }
    }
}

/// Cut to whole microseconds, which keeps the JSON short.
fn seconds(nanoseconds: u64) -> f64 {
    (nanoseconds / 1000) as f64 / 1e6
}

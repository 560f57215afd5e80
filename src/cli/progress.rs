//! What `check` says about its work: a line on the terminal while it runs, and a table after.

use std::sync::Arc;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output::table;
use crate::text::plural;
use crate::{ProgressFn, Stats};

/// A line that appears once a run has taken a second, and is wiped when this is dropped.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        Self(
            ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr_with_hz(8))
                .with_style(style),
        )
    }

    pub fn reporter(&self) -> ProgressFn {
        let bar = self.0.clone();
        Arc::new(move |stats| {
            if stats.seconds >= 1.0 {
                let running: Vec<_> = stats
                    .workers
                    .iter()
                    .filter(|worker| worker.running)
                    .map(|worker| worker.name)
                    .collect();
                let states =
                    plural(stats.workers.iter().map(|worker| worker.states).sum::<u64>(), "state");
                bar.set_message(format!(
                    "{:.1} s  {}  {states}, {}",
                    stats.seconds,
                    running.join(" "),
                    plural(stats.queries, "query")
                ));
            }
        })
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

pub fn describe(stats: &Stats, rules: usize) -> String {
    let mut rows =
        vec![["worker", "states", "queries", "seconds", "in solver"].map(String::from).to_vec()];
    rows.extend(stats.workers.iter().map(|worker| {
        let (seconds, in_solver) =
            (format!("{:.3}", worker.seconds), format!("{:.3}", worker.solver_seconds));
        vec![
            worker.name.into(),
            worker.states.to_string(),
            worker.queries.to_string(),
            seconds,
            in_solver,
        ]
    }));
    let reduced =
        stats.reduced_rules.map_or_else(String::new, |left| format!(", {left} after reduction"));
    format!(
        "{}{}{reduced}; {:.3} s in all",
        table(&rows, |column| column > 0),
        plural(rules, "rule"),
        stats.seconds
    )
}

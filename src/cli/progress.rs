//! What `check` says about its work: a line on the terminal while it runs, and a table after.

use std::sync::Arc;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output::table;
use crate::text::plural;
use crate::{ProgressFn, Stats};

/// Seconds before the line appears, so that a quick answer comes without a flicker.
const DELAY: f64 = 1.0;
/// Redraws in a second: enough to look alive, and slow enough to be read.
const REDRAW_RATE: u8 = 8;

/// A line that appears once a run has taken a while, and is wiped when this is dropped.
pub struct ProgressLine(ProgressBar);

impl ProgressLine {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let target = ProgressDrawTarget::stderr_with_hz(REDRAW_RATE);
        Self(ProgressBar::with_draw_target(None, target).with_style(style))
    }

    pub fn reporter(&self) -> ProgressFn {
        let bar = self.0.clone();
        Arc::new(move |stats| {
            if stats.seconds >= DELAY {
                bar.set_message(so_far(stats));
            }
        })
    }
}

/// `1.5 s  backward flow  9000 states, 3 queries`.
fn so_far(stats: &Stats) -> String {
    let running = stats.workers.iter().filter(|worker| worker.running);
    let names: Vec<_> = running.map(|worker| worker.name).collect();
    let states: u64 = stats.workers.iter().map(|worker| worker.states).sum();
    let open = stats.open.map(|open| format!("{} open", plural(open, "question")));
    format!(
        "{:.1} s  {}  {}, {}",
        stats.seconds,
        open.unwrap_or_else(|| names.join(" ")),
        plural(states, "state"),
        plural(stats.queries, "query")
    )
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

pub fn describe(stats: &Stats, rules: Option<usize>) -> String {
    let mut rows =
        vec![["worker", "states", "queries", "seconds", "in solver"].map(String::from).to_vec()];
    for worker in &stats.workers {
        rows.push(vec![
            worker.name.into(),
            worker.states.to_string(),
            worker.queries.to_string(),
            format!("{:.3}", worker.seconds),
            format!("{:.3}", worker.solver_seconds),
        ]);
    }
    let reduced =
        stats.reduced_rules.map_or_else(String::new, |left| format!(", {left} after reduction"));
    let size =
        rules.map_or_else(String::new, |rules| format!("{}{reduced}; ", plural(rules, "rule")));
    format!("{}{size}{:.3} s in all", table(&rows, |column| column > 0), stats.seconds)
}

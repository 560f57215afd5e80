//! `results.csv`: a row for each run.

use std::collections::HashMap;

use super::results::{Record, Results, Task};

const COLUMNS: [&str; 13] = [
    "task",
    "family",
    "contender",
    "repetition",
    "expected",
    "verdict",
    "wall_seconds",
    "cpu_seconds",
    "peak_memory_mb",
    "queries",
    "version",
    "machine",
    "reason",
];

/// The fields are the [`COLUMNS`], in order.
#[derive(serde::Serialize)]
struct Line {
    task: String,
    family: Option<String>,
    contender: String,
    repetition: usize,
    expected: Option<String>,
    verdict: String,
    wall_seconds: f64,
    cpu_seconds: f64,
    peak_memory_mb: f64,
    queries: Option<u64>,
    version: String,
    machine: String,
    reason: Option<String>,
}

impl Line {
    fn new(run: &Record, task: Option<&Task>) -> Self {
        Self {
            task: as_text(&run.task),
            family: task.map(|task| as_text(&task.family)),
            contender: as_text(&run.contender),
            repetition: run.repetition,
            expected: task.and_then(|task| task.expected.as_deref()).map(as_text),
            verdict: as_text(&run.verdict),
            wall_seconds: run.wall_seconds,
            cpu_seconds: run.cpu_seconds,
            peak_memory_mb: run.peak_memory_mb,
            queries: run.queries,
            version: as_text(&run.version),
            machine: as_text(&run.machine),
            reason: run.reason.as_deref().map(as_text),
        }
    }
}

pub fn csv(results: &Results) -> Result<Vec<u8>, csv::Error> {
    let tasks: HashMap<_, _> = results.tasks.iter().map(|task| (&task.id, task)).collect();
    // The header is written by hand, so that it is there even without a run.
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    writer.write_record(COLUMNS)?;
    for run in &results.runs {
        writer.serialize(Line::new(run, tasks.get(&run.task).copied()))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

/// A spreadsheet would take a cell that starts like a formula for one.
fn as_text(cell: &str) -> String {
    if cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']) {
        format!("'{cell}")
    } else {
        cell.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::sample::race;

    #[test]
    fn each_value_stands_under_its_title_and_a_formula_stays_text() {
        let mut results = race(&["safe: error 1.5"]);
        results.runs[0].reason = Some("=1+1".into());
        let text = String::from_utf8(csv(&results).unwrap()).unwrap();
        let row = "task0,family,a,1,safe,error,1.5,1.5,1.0,,1,a machine,'=1+1";
        assert_eq!(text, format!("{}\n{row}\n", COLUMNS.join(",")));
    }
}

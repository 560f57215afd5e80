//! What the exit code and the output of a run mean.

use std::process::ExitStatus;

use super::measure::{Ending, Measured};
use crate::runtime::describe_exit;
use crate::text::excerpt;

/// Characters of a reason that are kept: enough for its cause, and few enough for a table.
const REASON_LENGTH: usize = 300;

pub struct Reading {
    pub verdict: String,
    pub reason: Option<String>,
    pub queries: Option<u64>,
}

impl Reading {
    fn plain(verdict: &str) -> Self {
        Self { verdict: verdict.into(), reason: None, queries: None }
    }

    pub fn error(reason: String) -> Self {
        Self { reason: Some(reason), ..Self::plain("error") }
    }
}

/// How a contender gives its answer.
pub enum Protocol<'a> {
    /// The exit code and the JSON of `threadcover check`.
    Ours,
    /// A line for each of this many `check-sat` commands.
    Solver {
        checks: usize,
    },
    ExitCodes {
        safe: &'a [i32],
        not_safe: &'a [i32],
    },
}

impl Protocol<'_> {
    pub fn read(&self, measured: &Measured) -> Reading {
        match measured.ending {
            Ending::OutOfTime => Reading::plain("timeout"),
            Ending::OutOfMemory => Reading::plain("memout"),
            Ending::Flooded => Reading::error("it floods its output".into()),
            Ending::Exited(status) => {
                self.answer(status, &measured.stdout).unwrap_or_else(|| failure(status, measured))
            }
        }
    }

    fn answer(&self, status: ExitStatus, stdout: &str) -> Option<Reading> {
        match *self {
            Self::Ours => read_ours(status, stdout),
            Self::Solver { checks } => read_solver(stdout, checks),
            Self::ExitCodes { safe, not_safe } => match status.code()? {
                code if safe.contains(&code) => Some(Reading::plain("safe")),
                code if not_safe.contains(&code) => Some(Reading::plain("unsafe")),
                _ => None,
            },
        }
    }
}

fn failure(status: ExitStatus, measured: &Measured) -> Reading {
    let how = describe_exit(status);
    let said =
        [&measured.stderr, &measured.stdout].into_iter().find(|text| !text.trim().is_empty());
    Reading::error(match said {
        Some(text) => format!("{how}: {}", excerpt(text, REASON_LENGTH)),
        None => how,
    })
}

fn read_ours(status: ExitStatus, stdout: &str) -> Option<Reading> {
    #[derive(serde::Deserialize)]
    struct Report {
        reason: Option<String>,
        cause: Option<String>,
        stats: Work,
    }
    #[derive(serde::Deserialize)]
    struct Work {
        queries: u64,
    }
    let Report { reason, cause, stats } = serde_json::from_str(stdout).ok()?;
    let out_of_memory = cause.as_deref() == Some("memout");
    let verdict = match status.code() {
        Some(0) => "safe",
        Some(10) => "unsafe",
        Some(2) => "refused",
        Some(5) if out_of_memory => "memout",
        Some(5) => "unknown",
        _ => "error",
    };
    Some(Reading {
        verdict: verdict.into(),
        reason: reason.map(|reason| excerpt(&reason, REASON_LENGTH)),
        queries: Some(stats.queries),
    })
}

/// An error spoils the answers after it. One after the last answer, say to `get-model`, does not.
fn read_solver(stdout: &str, checks: usize) -> Option<Reading> {
    let lines = stdout.lines().map(str::trim).take_while(|line| !line.starts_with("(error"));
    let answers: Vec<_> = lines.filter(|line| ["sat", "unsat", "unknown"].contains(line)).collect();
    if answers.is_empty() || answers.len() != checks {
        return None;
    }
    let verdict = if answers.contains(&"unknown") { "unknown".into() } else { answers.join(",") };
    Some(Reading { verdict, reason: None, queries: Some(checks as u64) })
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    #[test]
    fn a_solver_must_answer_every_query_before_any_error() {
        let verdict = |stdout, checks| read_solver(stdout, checks).map(|reading| reading.verdict);
        assert_eq!(verdict("sat\n unsat\n(error \"no model\")", 2).as_deref(), Some("sat,unsat"));
        assert_eq!(verdict("sat\nunknown\n", 2).as_deref(), Some("unknown"));
        assert_eq!(verdict("(error \"line 1\")\nunsat\n", 1), None);
        assert_eq!(verdict("sat\n", 2), None);
    }

    #[test]
    fn our_exit_code_counts_only_with_its_report() {
        let verdict = |code: i32, stdout: &str| {
            read_ours(ExitStatus::from_raw(code << 8), stdout).map(|reading| reading.verdict)
        };
        let report = |cause: &str| format!(r#"{{"cause": "{cause}", "stats": {{"queries": 1}}}}"#);
        assert_eq!(verdict(5, &report("memout")).as_deref(), Some("memout"));
        assert_eq!(verdict(5, &report("incomplete")).as_deref(), Some("unknown"));
        assert_eq!(verdict(0, ""), None);
    }
}

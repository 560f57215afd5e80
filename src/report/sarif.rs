//! The answer about a program as SARIF 2.1.0, for code scanning and for editors.

use std::collections::BTreeMap;
use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use zizmor_sarif::{
    ArtifactContent, ArtifactLocation, Invocation, Location, Message, MultiformatMessageString,
    PhysicalLocation, Region, ReportingDescriptor, Result as Finding, ResultLevel, Run, Sarif,
    ThreadFlowLocation, ThreadFlowLocationImportance as Importance, Tool, ToolComponent,
};

use super::diagnostics::{Diagnostic, Severity, Spot};
use super::steps::{effects, repetition, thread_name};
use crate::abstraction::{ProgramOutcome, Trace, TraceStep};
use crate::program::Source;
use crate::text::excerpt;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const RULES: [(&str, &str); 4] = [
    ("assertion", "An assertion fails in some interleaving of the threads."),
    ("data-race", "Two threads access one location at once, and one of them writes."),
    ("undecided", "Neither a proof nor a failing run was found."),
    ("warning", "Something about the program bears on what the verdict means."),
];

const ESCAPED_IN_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');

/// Characters of a source line in the message of a step.
const LONGEST_QUOTE: usize = 120;

/// What has no place of its own is put at the start of `main_file`, since code scanning needs one.
pub fn sarif(outcome: &ProgramOutcome, sources: &[Source], main_file: &str) -> Value {
    let start = Spot::new(sources, main_file, 1, 1);
    let mut findings = Vec::new();
    let mut add = |rule: &str, it: &Diagnostic| {
        findings.push(finding(rule, it, it.spot.as_ref().unwrap_or(&start)));
    };
    let failure =
        outcome.witness.as_ref().map(|trace| (trace, Diagnostic::of_trace(trace, sources)));
    if let Some((trace, diagnostics)) = &failure {
        add(if trace.race.is_some() { "data-race" } else { "assertion" }, &diagnostics[0]);
    }
    if let Some(reason) = &outcome.reason {
        let spot = Diagnostic::of_reason(reason, sources).into_iter().find_map(|part| part.spot);
        let whole = Diagnostic::of_remark(Severity::Warning, reason, sources);
        add("undecided", &Diagnostic { spot, ..whole });
    }
    for warning in &outcome.warnings {
        add("warning", &Diagnostic::of_remark(Severity::Warning, warning, sources));
    }

    // The crate has no fields for what only a tool about threads needs, so those are added after.
    let mut log = json!(log(findings));
    let run = &mut log["runs"][0];
    run["columnKind"] = json!("unicodeCodePoints");
    run["properties"] = json!({"verdict": outcome.verdict, "assumptions": outcome.assumptions});
    if let Some((trace, diagnostics)) = failure {
        let notes = diagnostics[1..].iter();
        let related =
            notes.filter_map(|note| Some(location(note.spot.as_ref()?, Some(&note.message))));
        run["results"][0]["relatedLocations"] = json!(related.collect::<Vec<_>>());
        run["results"][0]["codeFlows"] = json!([{"threadFlows": thread_flows(trace, sources)}]);
    }
    log
}

fn log(results: Vec<Finding>) -> Sarif {
    let rule = |(id, text): (&str, &str)| ReportingDescriptor {
        id: id.into(),
        help: Some(MultiformatMessageString { text: text.into(), markdown: None }),
        help_uri: None,
        name: None,
        properties: None,
    };
    let driver = ToolComponent {
        name: env!("CARGO_PKG_NAME").into(),
        semantic_version: Some(env!("CARGO_PKG_VERSION").into()),
        version: Some(env!("CARGO_PKG_VERSION").into()),
        rules: RULES.map(rule).into(),
        download_uri: None,
        information_uri: None,
    };
    let invocations = vec![Invocation { execution_successful: true }];
    let run = Run { tool: Tool { driver }, invocations, results };
    Sarif { schema: Some(SCHEMA.into()), version: "2.1.0".into(), runs: vec![run] }
}

fn finding(rule: &str, diagnostic: &Diagnostic, spot: &Spot) -> Finding {
    let Diagnostic { severity, message: text, label, .. } = diagnostic;
    let is_error = *severity == Severity::Error;
    Finding {
        rule_id: Some(rule.into()),
        level: Some(if is_error { ResultLevel::Error } else { ResultLevel::Warning }),
        message: message(&if label.is_empty() {
            text.clone()
        } else {
            format!("{text}: {label} here")
        }),
        locations: vec![location(spot, None)],
        code_flows: Vec::new(),
        kind: None,
        properties: None,
    }
}

/// One flow for each thread that takes a step. `executionOrder` says how they interleave.
fn thread_flows(trace: &Trace, sources: &[Source]) -> Vec<Value> {
    let mut steps = Vec::new();
    add_steps(&trace.steps, "", sources, &mut steps);
    let first_culprit = steps.len().saturating_sub(if trace.race.is_some() { 2 } else { 1 });
    let mut flows = BTreeMap::<usize, Vec<Value>>::new();
    for (order, (thread, location)) in steps.into_iter().enumerate() {
        let importance =
            if order < first_culprit { Importance::Important } else { Importance::Essential };
        let mut step = json!(ThreadFlowLocation { importance: Some(importance), location });
        step["executionOrder"] = json!(order);
        flows.entry(thread).or_default().push(step);
    }
    let flow = |(thread, locations): (usize, Vec<Value>)| {
        let name = message(&thread_name(trace, thread));
        json!({"id": thread.to_string(), "message": name, "locations": locations})
    };
    flows.into_iter().map(flow).collect()
}

/// Adds each step with its thread. Those of a repeat come once, and say so after their `remark`.
fn add_steps(
    steps: &[TraceStep],
    remark: &str,
    sources: &[Source],
    all: &mut Vec<(usize, Location)>,
) {
    for step in steps {
        match step {
            TraceStep::Line(line) => {
                let what = Some(effects(line)).filter(|effects| !effects.is_empty());
                let what = what.unwrap_or_else(|| excerpt(&line.text, LONGEST_QUOTE));
                let text = format!("{}. thread {}: {what}{remark}", all.len() + 1, line.thread);
                all.push((line.thread, location(&Spot::of_step(sources, line), Some(&text))));
            }
            TraceStep::Repeat { repeat, other_threads, steps } => {
                let remark = format!("{remark} ({})", repetition(*repeat, *other_threads));
                add_steps(steps, &remark, sources, all);
            }
        }
    }
}

/// In a message, `[text](target)` would be a link and `{0}` a placeholder.
fn message(text: &str) -> Message {
    Message { text: text.replace("](", "] (").replace('{', "{{").replace('}', "}}") }
}

fn location(spot: &Spot, text: Option<&str>) -> Location {
    let token = &spot.text[spot.token()];
    let (line, column) = (spot.line.max(1).into(), i64::from(spot.column.max(1)));
    let region = Region {
        start_line: line,
        end_line: line,
        start_column: column,
        end_column: column + token.chars().count() as i64,
        snippet: ArtifactContent { text: token.into() },
        source_language: if spot.file.ends_with(".bp") { "boolean-program" } else { "c" }.into(),
    };
    let artifact_location = ArtifactLocation { uri: uri(Path::new(&spot.file)) };
    Location {
        physical_location: Some(PhysicalLocation { artifact_location, region }),
        message: text.map(message),
        logical_locations: Vec::new(),
        id: None,
    }
}

/// Relative for a file under the working directory, which code scanning takes for the repository.
fn uri(file: &Path) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let file = file.strip_prefix(&here).or(file.strip_prefix(".")).unwrap_or(file);
    let scheme = if file.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", utf8_percent_encode(&file.to_string_lossy(), ESCAPED_IN_PATH))
}

//! The answer about a program, as text.

use super::output::{FAINT, table};
use crate::abstraction::{
    ProgramOutcome, RacingAccess, Threads, Trace, TraceLine, TraceStep, TraceValue,
};
use crate::frontend::Property;
use crate::text::{excerpt, one_line, plural};

/// Characters of a source line that are shown, so that a row fits a wide terminal.
const LINE_WIDTH: usize = 64;

/// Values that are shown for one line's reads, and for its writes. The JSON has them all.
const MOST_VALUES: usize = 12;

/// What follows the verdict's own word.
pub fn describe(outcome: &ProgramOutcome) -> String {
    match (&outcome.witness, &outcome.threads, &outcome.reason) {
        (Some(trace), ..) => describe_failure(trace),
        (_, Some(threads), _) => describe_safety(threads, outcome),
        (.., reason) => format!("{}\n", one_line(reason.as_deref().unwrap_or_default())),
    }
}

fn describe_safety(Threads { functions, at_most }: &Threads, outcome: &ProgramOutcome) -> String {
    let functions = functions.join(", ");
    let scope = match at_most {
        Some(1) => "in the program's one thread".into(),
        Some(most) => {
            format!("however its threads interleave ({functions}; at most {most} at once)")
        }
        None => format!("for any number of threads that the program starts ({functions})"),
    };
    let mut assumed = vec!["sequential consistency"];
    let others = outcome.assumptions.iter().map(String::as_str);
    assumed.extend(others.filter(|it| !it.contains("sequential")));
    let claim = match outcome.property {
        Property::Assertions => "no assertion can fail",
        Property::Races => "there is no data race",
    };
    format!("{claim}, {scope}\n{FAINT}Assumed: {}.{FAINT:#}\n", assumed.join("; "))
}

fn describe_failure(trace: &Trace) -> String {
    let TraceLine { file, line, thread, .. } = &trace.assertion;
    let mut page = Page { trace, rows: Vec::new(), headings: Vec::new() };
    page.add(&trace.steps, 1);
    let culprits = match &trace.race {
        Some(race) => format!(": {}", race.accesses.each_ref().map(describe_access).join(", and ")),
        None => format!(", in thread {thread}"),
    };
    let mut text = one_line(&format!("{file}:{line}: {}{culprits}", trace.failure));
    text += &format!(
        "\nAn interleaving that gets there, with {}:\n",
        plural(trace.threads.len(), "thread")
    );
    let mut headings = page.headings.into_iter().peekable();
    for (at, row) in table(&page.rows, |_| false).split_inclusive('\n').enumerate() {
        while let Some(heading) = headings.next_if(|heading| heading.before_row == at) {
            text += &heading.text;
        }
        text += row;
    }
    text
}

fn describe_access(RacingAccess { is_write, step }: &RacingAccess) -> String {
    let verb = if *is_write { "writes" } else { "reads" };
    format!("thread {} {verb} it at {}:{}", step.thread, step.file, step.line)
}

struct Page<'a> {
    trace: &'a Trace,
    rows: Vec<Vec<String>>,
    headings: Vec<Heading>,
}

/// A line that takes no part in the table's columns.
struct Heading {
    before_row: usize,
    text: String,
}

impl Page<'_> {
    fn add(&mut self, steps: &[TraceStep], depth: usize) {
        let indent = "  ".repeat(depth);
        for step in steps {
            match step {
                TraceStep::Line(line) => self.rows.push(vec![
                    format!("{indent}thread {} ({})", line.thread, self.trace.threads[line.thread]),
                    format!("{}:{}", line.file, line.line),
                    excerpt(&line.text, LINE_WIDTH),
                    effects(line),
                ]),
                TraceStep::Repeat { repeat, other_threads, steps } => {
                    let threads =
                        if *other_threads { ", by further threads each time" } else { "" };
                    let text = format!("{indent}repeat {repeat} times{threads}; the first time:\n");
                    self.headings.push(Heading { before_row: self.rows.len(), text });
                    self.add(steps, depth + 1);
                }
            }
        }
    }
}

/// `reads x = 1; writes x = 2`.
fn effects(line: &TraceLine) -> String {
    let accesses = [("reads", &line.reads), ("writes", &line.writes)];
    let accesses = accesses.into_iter().filter(|(_, values)| !values.is_empty());
    let accesses = accesses.map(|(verb, values)| format!("{verb} {}", list(values)));
    let starts = line.starts.iter().map(|thread| format!("starts thread {thread}"));
    accesses.chain(starts).collect::<Vec<_>>().join("; ")
}

fn list(values: &[TraceValue]) -> String {
    let show = |TraceValue { variable, value, pointer }: &TraceValue| match (pointer, value) {
        (Some(pointer), _) => format!("{variable} = {pointer}"),
        (None, Some(value)) => format!("{variable} = {value}"),
        (None, None) => format!("{variable} = ?"),
    };
    let mut shown: Vec<_> = values.iter().take(MOST_VALUES).map(show).collect();
    if values.len() > MOST_VALUES {
        shown.push(format!("and {} more", values.len() - MOST_VALUES));
    }
    shown.join(", ")
}

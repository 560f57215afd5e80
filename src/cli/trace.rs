//! The answer about a program, as text.

use super::output::{FAINT, table};
use crate::abstraction::{ProgramOutcome, Threads, Trace, TraceStep};
use crate::frontend::Property;
use crate::program::Source;
use crate::report::diagnostics::Diagnostic;
use crate::report::steps::{effects, repetition, thread_name};
use crate::text::{excerpt, one_line};

/// Characters of a source line that are shown, so that a row fits a wide terminal.
const LINE_WIDTH: usize = 64;

/// What follows the verdict's own word.
pub fn describe(outcome: &ProgramOutcome, sources: &[Source]) -> String {
    match (&outcome.witness, &outcome.threads, &outcome.reason) {
        (Some(trace), ..) => describe_failure(trace, sources),
        (_, Some(threads), _) => describe_safety(threads, outcome),
        (.., reason) => describe_doubt(reason.as_deref().unwrap_or_default(), sources),
    }
}

fn describe_doubt(reason: &str, sources: &[Source]) -> String {
    let places = Diagnostic::of_reason(reason, sources).into_iter();
    let notes = places
        .map(|it| Diagnostic { message: "the check did not get past this".into(), ..it }.render());
    format!("{}\n{}", one_line(reason), notes.collect::<String>())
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
    // The warning goes to standard error, which the reader of this line may not see.
    if outcome.warnings.iter().any(|warning| warning.contains("undefined behaviour")) {
        assumed.push("the undefined behaviour that the warning shows is harmless");
    }
    let claim = match outcome.property {
        Property::Assertions => "no assertion can fail",
        Property::Races => "there is no data race",
    };
    format!("{claim}, {scope}\n{FAINT}Assumed: {}.{FAINT:#}\n", assumed.join("; "))
}

fn describe_failure(trace: &Trace, sources: &[Source]) -> String {
    let mut page = Page { trace, rows: Vec::new(), headings: Vec::new() };
    page.add(&trace.steps, 1);
    let claim = if trace.race.is_some() { "there is a data race" } else { "an assertion can fail" };
    let mut text = format!("{claim}\n");
    text.extend(Diagnostic::of_trace(trace, sources).iter().map(Diagnostic::render));
    let threads = trace.thread_count();
    text += &format!("An interleaving that gets there, with {threads}:\n");
    let mut headings = page.headings.into_iter().peekable();
    for (at, row) in table(&page.rows, |_| false).split_inclusive('\n').enumerate() {
        while let Some(heading) = headings.next_if(|heading| heading.before_row == at) {
            text += &heading.text;
        }
        text += row;
    }
    text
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
                    format!("{indent}{}", thread_name(self.trace, line.thread)),
                    format!("{}:{}", line.file, line.line),
                    excerpt(&line.text, LINE_WIDTH),
                    effects(line),
                ]),
                TraceStep::Repeat { repeat, other_threads, steps } => {
                    let heading = repetition(*repeat, *other_threads);
                    let text = format!("{indent}{heading}; the first time:\n");
                    self.headings.push(Heading { before_row: self.rows.len(), text });
                    self.add(steps, depth + 1);
                }
            }
        }
    }
}

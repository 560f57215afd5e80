//! A witness as text.

use std::collections::BTreeMap;

use super::output::{FAINT, table};
use crate::model::{Action, Beat, Kind, Model, Passive, Refusal, Witness};
use crate::text::{one_line, plural};

/// Runs of up to this many steps are written out in full, which about fills a terminal.
const SHORT: u128 = 40;

pub fn describe(model: &Model, witness: &Witness) -> Result<String, Refusal> {
    let run = witness.to_run(model)?;
    let firings = Action::firings(&run.actions);
    let mut listing = Listing { model, depth: 1, rows: Vec::new(), headings: BTreeMap::new() };
    let ending = run.tell(model, firings <= SHORT, &mut |beat, _| listing.add(beat))?;
    let (start, end) = (one_line(&model.show_state(&run.start)), one_line(&ending.show(model)));
    let (steps, length) = (listing.text(), plural(firings, "step"));
    Ok(format!("Start: {start}\n{steps}End: {end} {FAINT}({length}){FAINT:#}\n"))
}

/// The steps as a table, between whose rows stand the headings of repeats.
struct Listing<'a> {
    model: &'a Model,
    /// Of the indentation.
    depth: usize,
    rows: Vec<Vec<String>>,
    /// By the row that they come before.
    headings: BTreeMap<usize, String>,
}

impl Listing<'_> {
    fn add(&mut self, beat: Beat) {
        let (model, indent) = (self.model, "  ".repeat(self.depth));
        match beat {
            Beat::Repeat(times) => {
                let threads = match model.kind() {
                    Kind::Threads => ", with further threads as needed",
                    Kind::Net => "",
                };
                let heading = self.headings.entry(self.rows.len()).or_default();
                *heading += &format!("{indent}repeat {times} times{threads}:\n");
                self.depth += 1;
            }
            Beat::EndRepeat => self.depth -= 1,
            Beat::Fire { rule, thread, spawned, passive } => {
                let actor = match (model.kind(), thread) {
                    (Kind::Net, _) => model.show_transition(rule).into_owned(),
                    (Kind::Threads, Some(thread)) => format!("thread {thread}"),
                    (Kind::Threads, None) => "transfer".into(),
                };
                let mut notes = Vec::new();
                if model.kind() == Kind::Threads {
                    notes.extend(model.label(rule).map(String::from));
                }
                notes.extend(spawned.map(|child| format!("spawns thread {child}")));
                notes.extend(passive.iter().map(|step| moved(model, step)));
                let line = format!("line {}", model.rule(rule).line);
                self.rows.push(vec![
                    indent + &actor,
                    model.show_rule(rule),
                    line,
                    notes.join("; "),
                ]);
            }
        }
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for (at, row) in table(&self.rows, |_| false).split_inclusive('\n').enumerate() {
            text += self.headings.get(&at).map_or("", String::as_str);
            text += row;
        }
        text
    }
}

fn moved(model: &Model, step: &Passive) -> String {
    let (from, to) = (model.show_counter(step.from), model.show_counter(step.to));
    format!("moves {} from {from} to {to}", step.count)
}

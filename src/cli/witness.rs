//! A witness as text.

use super::output::{FAINT, table};
use crate::model::{Action, Beat, Kind, Model, Passive, Refusal, Witness};
use crate::text::{one_line, plural};

/// Runs of up to this many steps are written out in full.
const SHORT: u128 = 40;

pub fn describe(model: &Model, witness: &Witness) -> Result<String, Refusal> {
    let run = witness.to_run(model)?;
    let firings = Action::firings(&run.actions);
    let (mut rows, mut repeats) = (Vec::new(), Vec::new());
    let mut depth = 1;
    let ending = run.tell(model, firings <= SHORT, &mut |beat, _| {
        let indent = "  ".repeat(depth);
        match beat {
            Beat::Repeat(times) => {
                let threads = if model.kind() == Kind::Threads {
                    ", with further threads as needed"
                } else {
                    ""
                };
                repeats.push((rows.len(), format!("{indent}repeat {times} times{threads}:\n")));
                depth += 1;
            }
            Beat::EndRepeat => depth -= 1,
            Beat::Fire { rule, thread, spawned, passive } => {
                let label = model.label(rule).map(String::from);
                let (actor, position) = match (model.kind(), thread) {
                    (Kind::Net, _) => (label.unwrap_or_else(|| format!("rule {}", rule.0)), None),
                    (Kind::Threads, Some(thread)) => (format!("thread {thread}"), label),
                    (Kind::Threads, None) => ("transfer".into(), label),
                };
                let spawned = spawned.map(|child| format!("spawns thread {child}"));
                let notes: Vec<_> = position
                    .into_iter()
                    .chain(spawned)
                    .chain(passive.iter().map(|step| moved(model, step)))
                    .collect();
                rows.push(vec![
                    indent + &actor,
                    model.show_rule(rule),
                    format!("line {}", model.rule(rule).line),
                    notes.join("; "),
                ]);
            }
        }
    })?;
    let mut text = format!("Start: {}\n", one_line(&model.show_state(&run.start)));
    let mut repeats = repeats.into_iter().peekable();
    for (at, row) in table(&rows, |_| false).split_inclusive('\n').enumerate() {
        while let Some((_, heading)) = repeats.next_if(|repeat| repeat.0 == at) {
            text += &heading;
        }
        text += row;
    }
    Ok(text
        + &format!(
            "End: {} {FAINT}({}){FAINT:#}\n",
            one_line(&ending.show(model)),
            plural(firings, "step")
        ))
}

fn moved(model: &Model, step: &Passive) -> String {
    format!(
        "moves {} from {} to {}",
        step.count,
        model.counter_name(step.from),
        model.counter_name(step.to)
    )
}

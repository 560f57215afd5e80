//! Writes LoLA. LoLA itself takes the target from a `.formula` file, so here it is a comment.

use super::view::{Naming, NetView, Transition};
use super::{Inexpressible, Written};
use crate::format::lola::TARGET_COMMENT;
use crate::format::notes;
use crate::model::{Count, Effect, Model};

/// LoLA reads numbers into C's `int`, and wraps past that without a word.
const LARGEST_COUNT: Count = i32::MAX as Count;

pub(super) fn write(model: &Model) -> Result<Written, Inexpressible> {
    if let Some(rule) = model.rules().iter().find(|rule| rule.transfer.is_some()) {
        return Err(Inexpressible::in_rule("a transfer or a reset", rule));
    }
    let mut net = NetView::new(model, Naming::Labels);
    let formula = formula(&net);
    let mut text = String::new();
    if let Some(formula) = &formula {
        text += &format!("{{ {TARGET_COMMENT} {formula} }}\n\n");
    }
    text += &format!("PLACE\n{}\n", places(&net));
    text += &format!("MARKING\n  {};\n", net.list(&net.initial(), ": ", ", "));

    let mut transitions = net.transitions(Naming::Labels);
    // LoLA's grammar asks for at least one.
    if transitions.is_empty() {
        let name = net.fresh("", "idle");
        transitions.push(Transition { name, effect: Effect::default(), rule: None, label: None });
    }
    for Transition { name, effect, label, .. } in transitions {
        let note = label.filter(|label| *label != name).map(|label| notes::write(label, None));
        text += &format!("\nTRANSITION {name}{}\n", comment(note));
        text += &format!("  CONSUME {};\n", net.list(&effect.take, ": ", ", "));
        text += &format!("  PRODUCE {};\n", net.list(&effect.give, ": ", ", "));
    }
    let mut written = Written { formula, ..Written::new(text) };
    written.warn_of_numbers(model, "LoLA", LARGEST_COUNT);
    Ok(written)
}

/// It is always `EF`, so LoLA's `yes` is our `unsafe`.
fn formula(net: &NetView) -> Option<String> {
    match &net.alternatives(" AND ")[..] {
        [] => None,
        [only] => Some(format!("EF ({only})")),
        several => Some(format!("EF (({}))", several.join(") OR ("))),
    }
}

/// The list of places: on one line, or on one each if any has a note.
fn places(net: &NetView) -> String {
    if net.places().all(|place| net.note(place).is_none()) {
        let names: Vec<_> = net.places().map(|place| net.name(place)).collect();
        return format!("  {};\n", names.join(", "));
    }
    let last = net.places().last();
    let line = |place| {
        let end = if Some(place) == last { ';' } else { ',' };
        format!("  {}{end}{}\n", net.name(place), comment(net.note(place)))
    };
    net.places().map(line).collect()
}

fn comment(note: Option<String>) -> String {
    note.map_or(String::new(), |note| format!("  {{ {note} }}"))
}

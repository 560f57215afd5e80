//! Writes `.spec`, keeping to the part of it that MIST reads as we do.
//!
//! MIST does not evaluate updates. It adds each one's constant, and then empties every other
//! variable on the right into the one on the left. So it agrees with us on `x' = x + c`, and on
//! `y' = y + x + c` beside `x' = 0` if nothing else in the rule touches `x`. Every other rule is
//! split into stages of these forms.

use std::collections::BTreeMap;

use super::view::{Naming, NetView};
use super::{Written, evaluation, stages};
use crate::format::notes;
use crate::model::{Count, Counter, Counts, Model, Rule, Transfer};

/// MIST keeps counts in 32 bits with a sign.
const LARGEST_COUNT: Count = i32::MAX as Count;

/// While it undoes a transfer, MIST packs counts into 16 bits, of which all ones mean infinity.
const LARGEST_TRANSFERRED: Count = u16::MAX as Count - 1;

pub(super) fn write(model: &Model) -> Written {
    let staged = stages::split(model, is_readable);
    let model = &*evaluation::plain_goals(&staged);
    let net = NetView::new(model, Naming::Labels);

    let mut text = format!("vars\n{}\nrules\n", variables(&net));
    for (id, rule) in model.numbered_rules() {
        let (guards, updates) = (bounds(&net, &net.effect(rule).take), updates(&net, rule));
        let note = net.rule_label(id).map(|label| notes::write(label, None));
        text += &format!("  {guards} -> {updates};{}\n", comment(note));
    }
    // MIST crashes on a file without rules.
    if model.rules().is_empty() {
        text += &format!("  {} -> {};\n", bounds(&net, &Counts::default()), idle_update(&net));
    }

    let initial = net.initial();
    let start = |place| {
        let relation = if model.initial().is_unbounded(place) { ">=" } else { "=" };
        format!("{} {relation} {}", net.name(place), initial.get(place))
    };
    let starts: Vec<_> = net.places().map(start).collect();
    text += &format!("\ninit\n  {}\n\ntarget\n", starts.join(", "));
    for goal in model.goals() {
        text += &format!("  {}\n", bounds(&net, &net.floor(goal)));
    }
    // MIST finds no invariant by itself, and would search states that have several shared states.
    if !net.shared_places().is_empty() {
        text += &format!("\ninvariants\n  {}\n", net.list(&net.shared_places(), " = ", ", "));
    }

    let mut written = Written::new(text);
    let most = if model.has_transfers() { LARGEST_TRANSFERRED } else { LARGEST_COUNT };
    written.warn_of_numbers(model, "MIST", most);
    written
}

/// Whether MIST reads the rule rightly as it stands. It passes over a reset, `x' = 0` alone.
fn is_readable(rule: &Rule, transfer: &Transfer) -> bool {
    let is_left_alone =
        |source| rule.effect.take.get(source) == 0 && rule.effect.give.get(source) == 0;
    stages::is_direct(transfer)
        && transfer.owed.is_empty()
        && transfer.sources().count() <= stages::MOST_MOVES
        && transfer
            .each_option()
            .all(|(source, option)| is_left_alone(source) && !option.is_empty())
}

/// The list of variables: on one line, or on one each if any has a note.
fn variables(net: &NetView) -> String {
    if net.places().all(|place| net.note(place).is_none()) {
        let names: Vec<_> = net.places().map(|place| net.name(place)).collect();
        return format!("  {}\n", names.join(" "));
    }
    net.places()
        .map(|place| format!("  {}{}\n", net.name(place), comment(net.note(place))))
        .collect()
}

fn comment(note: Option<String>) -> String {
    note.map_or(String::new(), |note| format!("  # {note}"))
}

/// Guards or a goal. MIST rejects `true` as a target, and may crash on it as a guard.
fn bounds(net: &NetView, counts: &Counts) -> String {
    if counts.is_empty() {
        format!("{} >= 0", net.name(Counter(0)))
    } else {
        net.list(counts, " >= ", ", ")
    }
}

fn idle_update(net: &NetView) -> String {
    format!("{0}' = {0} + 0", net.name(Counter(0)))
}

/// The right-hand side of an update, after the variable itself.
#[derive(Default)]
struct Gain {
    emptied_into_it: Vec<Counter>,
    constant: i128,
}

/// The updates of a rule that [`is_readable`].
fn updates(net: &NetView, rule: &Rule) -> String {
    let mut gains = BTreeMap::<Counter, Gain>::new();
    for (place, change) in net.effect(rule).changes() {
        gains.entry(place).or_default().constant = change;
    }
    let mut emptied = Vec::new();
    for link in rule.transfer.iter().flat_map(|transfer| transfer.links()) {
        gains.entry(link.to).or_default().emptied_into_it.push(link.from);
        emptied.push(format!("{}' = 0", net.name(link.from)));
    }
    let update = |(place, gain): (Counter, Gain)| {
        let mut text = format!("{0}' = {0}", net.name(place));
        for source in gain.emptied_into_it {
            text += &format!(" + {}", net.name(source));
        }
        match gain.constant {
            0 => text,
            ..0 => format!("{text} - {}", -gain.constant),
            1.. => format!("{text} + {}", gain.constant),
        }
    };
    let updates: Vec<_> = gains.into_iter().map(update).chain(emptied).collect();
    if updates.is_empty() { idle_update(net) } else { updates.join(", ") }
}

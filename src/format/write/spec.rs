//! Writes MIST's `.spec`.

use std::collections::BTreeMap;

use super::{Inexpressible, NetView, transfer_of};
use crate::Model;
use crate::model::{Counter, Rule};

pub(super) fn write(model: &Model) -> Result<String, Inexpressible> {
    let net = NetView::new(model);
    let mut text = format!("vars\n  {}\n\nrules\n", net.places.join(" "));
    for rule in model.rules() {
        let take = net.effect(rule).take;
        let guards = if take.is_empty() { "true".into() } else { net.list(&take, " >= ", ", ") };
        text += &format!("  {guards} -> {};\n", updates(&net, rule)?.join(", "));
    }
    let initial = net.initial();
    let start = (0..net.places.len()).map(Counter::at).map(|place| {
        let relation = if model.initial().is_unbounded(place) { ">=" } else { "=" };
        format!("{} {relation} {}", net.name(place), initial.get(place))
    });
    text += &format!("\ninit\n  {}\n\ntarget\n", start.collect::<Vec<_>>().join(", "));
    for goal in net.goals(", ", "true") {
        text += &format!("  {goal}\n");
    }
    Ok(text)
}

/// `x' = M (x − take) + give − owed`, for each `x` that this changes.
fn updates(net: &NetView, rule: &Rule) -> Result<Vec<String>, Inexpressible> {
    let (effect, transfer) = (net.effect(rule), transfer_of(rule));
    if transfer.has_choice() {
        return Err(Inexpressible::in_rule("a transfer in which threads choose", rule));
    }
    let changed = effect.changes().map(|change| change.0).chain(transfer.touched());
    let staying =
        |place| if transfer.options(place).is_none() { vec![(place, 1)] } else { Vec::new() };
    let mut rows: BTreeMap<_, _> = changed.map(|place| (place, staying(place))).collect();
    for (from, to, factor) in transfer.links() {
        rows.entry(to).or_default().push((from, factor));
    }
    let update = |(place, row): (Counter, Vec<(Counter, u64)>)| {
        let mut constant =
            i128::from(effect.give.get(place)) - i128::from(transfer.owed.get(place));
        let mut terms = Vec::new();
        for (source, factor) in row {
            constant -= i128::from(factor) * i128::from(effect.take.get(source));
            let name = net.name(source);
            terms.push(if factor == 1 { name.to_owned() } else { format!("{factor}*{name}") });
        }
        let sum = match (terms.join(" + "), constant) {
            (sum, _) if sum.is_empty() => constant.to_string(),
            (sum, ..0) => format!("{sum} - {}", -constant),
            (sum, _) => format!("{sum} + {constant}"),
        };
        format!("{}' = {sum}", net.name(place))
    };
    Ok(rows.into_iter().map(update).collect())
}

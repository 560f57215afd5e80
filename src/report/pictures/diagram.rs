//! A diagram on the paper's grid: local states across, shared states up.

use std::collections::{BTreeMap, BTreeSet};

use super::{Picture, Role, Shape, Stroke, net, select, text_width};
use crate::model::{Counter, Kind, Model, Rule, Run, Shared};

/// The grid leaves room between its nodes for an arrow, and for a bent edge to pass.
const ROW_HEIGHT: f64 = 62.0;
const COLUMN_GAP: f64 = 52.0;

/// From the end of a grid line to the middle of the number beside or under it.
const ROW_NUMBER_GAP: f64 = 24.0;
const COLUMN_NUMBER_GAP: f64 = 12.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct ThreadState {
    shared: Shared,
    local: Counter,
}

struct Arrow {
    from: ThreadState,
    to: ThreadState,
    stroke: Stroke,
}

/// Draws at most `most` rules of `model`, with expansion edges if `expanded`.
pub fn diagram(model: &Model, expanded: bool, witness: Option<&Run>, most: usize) -> Picture {
    let (rules, cut) = select::rules(model, witness, most);
    if model.kind() == Kind::Net {
        return net::net(model, &rules, cut);
    }
    let initial = in_shared(model.initial().shared, model.initial().marked()).take(most).collect();
    let targets = model.goals().iter().flat_map(|goal| in_shared(goal.shared, goal.counters()));
    let targets = targets.take(most).collect();
    let mut arrows: Vec<_> = rules.iter().flat_map(|&id| arrows_of(model.rule(id))).collect();
    if expanded {
        arrows.extend(expansion(&arrows, &initial, &targets));
    }

    let mut roles = BTreeMap::new();
    let ends = arrows.iter().flat_map(|arrow| [arrow.from, arrow.to]);
    roles.extend(ends.map(|state| (state, Role::Plain)));
    roles.extend(initial.into_iter().map(|state| (state, Role::Initial)));
    roles.extend(targets.into_iter().map(|state| (state, Role::Target)));
    let mut picture = Picture::default();
    let nodes = draw_grid(model, &roles, &mut picture);
    for arrow in &arrows {
        picture.edge(nodes[&arrow.from], nodes[&arrow.to], arrow.stroke, "");
    }

    let title = if expanded { "Expanded diagram" } else { "Diagram" };
    picture.caption.push(format!("{title} of thread states (shared, local)."));
    picture.caption.push(legend(&arrows));
    picture.caption.extend(cut);
    picture
}

fn in_shared(
    shared: Shared,
    locals: impl Iterator<Item = Counter>,
) -> impl Iterator<Item = ThreadState> {
    locals.map(move |local| ThreadState { shared, local })
}

/// The move of the rule's own thread, or if it has none, those of the threads that it transfers.
fn arrows_of(rule: &Rule) -> Vec<Arrow> {
    let stroke = match rule.transfer {
        Some(_) => Stroke::Transfer,
        None if rule.effect.give.total() > 1 => Stroke::Spawn,
        None => Stroke::Solid,
    };
    let arrow = |from, to| Arrow {
        from: ThreadState { shared: rule.from, local: from },
        to: ThreadState { shared: rule.to, local: to },
        stroke,
    };
    match (rule.thread(), &rule.transfer) {
        (Some((from, to)), _) => vec![arrow(from, to)],
        (None, Some(transfer)) => transfer.links().map(|link| arrow(link.from, link.to)).collect(),
        (None, None) => Vec::new(),
    }
}

/// An edge from each state where a thread may stop to each one of its row where another may start.
fn expansion(
    arrows: &[Arrow],
    initial: &BTreeSet<ThreadState>,
    targets: &BTreeSet<ThreadState>,
) -> Vec<Arrow> {
    let stops: BTreeSet<_> = arrows.iter().map(|arrow| &arrow.to).chain(initial).collect();
    let starts: BTreeSet<_> = arrows.iter().map(|arrow| &arrow.from).chain(targets).collect();
    let mut edges = Vec::new();
    for &from in stops {
        for &&to in &starts {
            if from.shared == to.shared && from.local != to.local {
                edges.push(Arrow { from, to, stroke: Stroke::Dashed });
            }
        }
    }
    edges
}

fn legend(arrows: &[Arrow]) -> String {
    let mut legend = String::from("Green: initial. Red: target.");
    for (stroke, meaning) in [
        (Stroke::Dashed, " Dashed: expansion edge."),
        (Stroke::Spawn, " Blue: spawn."),
        (Stroke::Transfer, " Orange: with a transfer."),
    ] {
        if arrows.iter().any(|arrow| arrow.stroke == stroke) {
            legend += meaning;
        }
    }
    legend
}

/// Draws the axes and a node for each state. Rows and columns without one are left out.
fn draw_grid(
    model: &Model,
    roles: &BTreeMap<ThreadState, Role>,
    picture: &mut Picture,
) -> BTreeMap<ThreadState, usize> {
    let name = |state: &ThreadState| {
        format!("{},{}", model.shared_name(state.shared), model.counter_name(state.local))
    };
    let width = roles.keys().map(|state| text_width(&name(state))).fold(0.0, f64::max) + COLUMN_GAP;
    let rows = spaced(roles.keys().map(|state| state.shared), -ROW_HEIGHT);
    let columns = spaced(roles.keys().map(|state| state.local), width);
    // The lines run on for about half a cell past the outermost nodes.
    let (left, right) = (width * 0.4, width * (columns.len() as f64 + 0.4));
    let (bottom, top) = (-ROW_HEIGHT * 0.5, -ROW_HEIGHT * (rows.len() as f64 + 0.4));

    let (beside, under) = (left - ROW_NUMBER_GAP, bottom + COLUMN_NUMBER_GAP);
    for (&shared, &y) in &rows {
        picture.guide((left, y), (right, y));
        picture.label((beside, y), &model.shared_name(shared));
    }
    for (&local, &x) in &columns {
        picture.guide((x, bottom), (x, top));
        picture.label((x, under), &model.counter_name(local));
    }
    picture.label((beside, top - 6.0), "shared");
    picture.label((right + 16.0, under), "local");

    let mut nodes = BTreeMap::new();
    for (state, &role) in roles {
        let at = (columns[&state.local], rows[&state.shared]);
        nodes.insert(*state, picture.node(at, &name(state), Shape::Rounded, role));
    }
    nodes
}

/// The distinct `keys` in order, at one `step` from zero, two steps, and so on.
fn spaced<K: Ord>(keys: impl Iterator<Item = K>, step: f64) -> BTreeMap<K, f64> {
    let distinct: BTreeSet<_> = keys.collect();
    distinct.into_iter().zip(1..).map(|(key, at)| (key, step * f64::from(at))).collect()
}

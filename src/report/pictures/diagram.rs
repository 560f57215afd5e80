//! A diagram on the paper's grid: local states across, shared states up.

use std::collections::{BTreeMap, BTreeSet};

use super::{Picture, Role, Shape, Stroke, net, select, text_width};
use crate::model::{Counter, Kind, Model, Run, Shared};

type ThreadState = (Shared, Counter);

const ROW_HEIGHT: f64 = 62.0;

/// Draws at most `most` rules of `model`, with expansion edges if `expanded`.
pub fn diagram(model: &Model, expanded: bool, witness: Option<&Run>, most: usize) -> Picture {
    let (rules, cut) = select::rules(model, witness, most);
    if model.kind() == Kind::Net {
        return net::net(model, &rules, cut);
    }
    let mut edges = Vec::new();
    for rule in rules.iter().map(|&id| model.rule(id)) {
        let stroke = match rule.transfer {
            Some(_) => Stroke::Transfer,
            None if rule.effect.give.total() > 1 => Stroke::Spawn,
            None => Stroke::Solid,
        };
        let passive =
            rule.transfer.iter().flat_map(|transfer| transfer.links()).map(|link| (link.0, link.1));
        let moves: Vec<_> = rule.thread().map_or_else(|| passive.collect(), |own| vec![own]);
        edges
            .extend(moves.into_iter().map(|(from, to)| ((rule.from, from), (rule.to, to), stroke)));
    }
    let initial: BTreeSet<_> =
        model.initial().marked().take(most).map(|local| (model.initial().shared, local)).collect();
    let targets: BTreeSet<_> = model
        .goals()
        .iter()
        .flat_map(|goal| goal.counts.counters().map(|local| (goal.shared, local)))
        .take(most)
        .collect();
    if expanded {
        let ends: BTreeSet<_> =
            edges.iter().map(|edge| edge.1).chain(initial.iter().copied()).collect();
        let starts: BTreeSet<_> =
            edges.iter().map(|edge| edge.0).chain(targets.iter().copied()).collect();
        let pairs = ends
            .iter()
            .flat_map(|&end| starts.iter().map(move |&start| (end, start, Stroke::Dashed)));
        edges.extend(pairs.filter(|(end, start, _)| end.0 == start.0 && end.1 != start.1));
    }
    let states: BTreeSet<_> = edges
        .iter()
        .flat_map(|edge| [edge.0, edge.1])
        .chain(initial.iter().chain(&targets).copied())
        .collect();
    let role = |state: &ThreadState| match (targets.contains(state), initial.contains(state)) {
        (true, _) => Role::Target,
        (_, true) => Role::Initial,
        _ => Role::Plain,
    };
    let (mut picture, nodes) = grid(model, &states, role);
    edges.iter().for_each(|&(from, to, stroke)| picture.edge(nodes[&from], nodes[&to], stroke, ""));
    let meanings = [
        (Stroke::Dashed, " Dashed: expansion edge."),
        (Stroke::Spawn, " Blue: spawn."),
        (Stroke::Transfer, " Orange: with a transfer."),
    ];
    let legend: String = meanings
        .iter()
        .filter(|meaning| edges.iter().any(|edge| edge.2 == meaning.0))
        .map(|meaning| meaning.1)
        .collect();
    picture.caption.push(format!(
        "{} of thread states (shared, local).",
        if expanded { "Expanded diagram" } else { "Diagram" }
    ));
    picture.caption.push(format!("Green: initial. Red: target.{legend}"));
    picture.caption.extend(cut);
    picture
}

/// The axes and a node for each of `states`. Rows and columns without one are left out.
fn grid(
    model: &Model,
    states: &BTreeSet<ThreadState>,
    role: impl Fn(&ThreadState) -> Role,
) -> (Picture, BTreeMap<ThreadState, usize>) {
    let name = |state: &ThreadState| {
        format!("{},{}", model.shared_name(state.0), model.counter_name(state.1))
    };
    let width = states.iter().map(|state| text_width(&name(state))).fold(0.0, f64::max) + 52.0;
    let (rows, columns): (BTreeSet<_>, BTreeSet<_>) = states.iter().copied().unzip();
    let rows: BTreeMap<_, _> = rows
        .into_iter()
        .zip(1..)
        .map(|(shared, at)| (shared, -ROW_HEIGHT * f64::from(at)))
        .collect();
    let columns: BTreeMap<_, _> =
        columns.into_iter().zip(1..).map(|(local, at)| (local, width * f64::from(at))).collect();
    let (left, right, bottom, top) = (
        width * 0.4,
        width * (columns.len() as f64 + 0.4),
        -ROW_HEIGHT * 0.5,
        -ROW_HEIGHT * (rows.len() as f64 + 0.4),
    );
    let mut picture = Picture::default();
    for (&shared, &y) in &rows {
        picture.guide((left, y), (right, y));
        picture.node((left - 24.0, y), &model.shared_name(shared), Shape::Label, Role::Plain);
    }
    for (&local, &x) in &columns {
        picture.guide((x, bottom), (x, top));
        picture.node((x, bottom + 12.0), &model.counter_name(local), Shape::Label, Role::Plain);
    }
    picture.node((left - 24.0, top - 6.0), "shared", Shape::Label, Role::Plain);
    picture.node((right + 16.0, bottom + 12.0), "local", Shape::Label, Role::Plain);
    let nodes = states.iter().map(|state| {
        (
            *state,
            picture.node(
                (columns[&state.1], rows[&state.0]),
                &name(state),
                Shape::Rounded,
                role(state),
            ),
        )
    });
    let nodes = nodes.collect();
    (picture, nodes)
}

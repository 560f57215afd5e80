//! The SCC quotient, from the initial state at the top to the target, with its loops marked.

use std::collections::BTreeSet;

use petgraph::visit::EdgeRef;

use super::{Picture, Role, Shape, Stroke};
use crate::engine::summary::expansion::{Edge, Expanded};
use crate::engine::summary::quotient::{self, Component, Quotient};
use crate::model::Model;

/// Thread states that a component's node lists. More would make it wider than the rest of its row.
const STATES_NAMED: usize = 5;

/// An edge between two components.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    from: usize,
    to: usize,
    stroke: Stroke,
    /// Whether it joins the two nodes of one thread state.
    is_stay: bool,
}

/// Draws at most `most` components.
pub fn quotient(model: &Model, most: usize) -> Picture {
    let diagram = Expanded::new(model);
    let quotient = Quotient::new(&diagram);
    let links = links(&quotient);
    let shown_as = merge_twins(&quotient, &links);
    let all: Vec<_> = (0..shown_as.len()).filter(|&at| shown_as[at] == at).collect();
    let kept = &all[all.len().saturating_sub(most)..];

    let mut picture = Picture::default();
    let start = quotient.component_of[diagram.start.index()].map(|at| shown_as[at]);
    for &at in kept {
        let own = &quotient.components[at];
        let role = match own.shape {
            quotient::Shape::Trivial if own.nodes[0] == diagram.end => Role::Target,
            quotient::Shape::Trivial if Some(at) == start => Role::Initial,
            quotient::Shape::Trivial => Role::Plain,
            _ => Role::Loop,
        };
        picture.node((0.0, 0.0), &label(&diagram, own), Shape::Rounded, role);
    }
    let node_of = |component: usize| kept.binary_search(&shown_as[component]).ok();
    for link in &links {
        if let (Some(from), Some(to)) = (node_of(link.from), node_of(link.to))
            && from != to
        {
            picture.edge(from, to, link.stroke, "");
        }
    }
    picture.stack(&longest_paths(&picture));

    picture.caption.push("SCC quotient of the expanded diagram, on the way to the target.".into());
    picture.caption.push(if all.is_empty() {
        "No path leads to the target.".into()
    } else {
        "Black: loops. Dashed: within one shared state.".into()
    });
    if kept.len() < all.len() {
        let (kept, all) = (kept.len(), all.len());
        picture
            .caption
            .push(format!("Cut to the last {kept} of {all} components. --max shows more."));
    }
    picture
}

fn links(quotient: &Quotient) -> BTreeSet<Link> {
    let mut links = BTreeSet::new();
    for edge in quotient.diagram.graph.edge_references() {
        let ends = [edge.source(), edge.target()].map(|node| quotient.component_of[node.index()]);
        let [Some(from), Some(to)] = ends else { continue };
        let stroke = match edge.weight() {
            Edge::Real(_) | Edge::Goal(_) => Stroke::Solid,
            Edge::Expansion | Edge::Stay => Stroke::Dashed,
        };
        if from != to {
            links.insert(Link { from, to, stroke, is_stay: matches!(edge.weight(), Edge::Stay) });
        }
    }
    links
}

/// For each node, the length of the longest path that ends there. The picture has no cycle.
fn longest_paths(picture: &Picture) -> Vec<usize> {
    let mut lengths = vec![0; picture.nodes.len()];
    for _ in &picture.nodes {
        for edge in &picture.edges {
            lengths[edge.to] = lengths[edge.to].max(lengths[edge.from] + 1);
        }
    }
    lengths
}

/// For each component, the one that it is drawn as. The two nodes of a thread state are drawn as
/// one where that cannot close a cycle: if no other link leaves the first, or enters the second.
fn merge_twins(quotient: &Quotient, links: &BTreeSet<Link>) -> Vec<usize> {
    let (components, diagram) = (&quotient.components, quotient.diagram);
    let (mut leaving, mut entering) = (vec![0; components.len()], vec![0; components.len()]);
    for link in links {
        leaving[link.from] += 1;
        entering[link.to] += 1;
    }
    let mut shown_as: Vec<_> = (0..components.len()).collect();
    for &Link { from, to, .. } in links.iter().filter(|link| link.is_stay) {
        if let (&[first], &[second]) = (&components[from].nodes[..], &components[to].nodes[..])
            && (leaving[from] == 1 || entering[to] == 1)
            && diagram.local(first) == diagram.local(second)
        {
            shown_as[to] = from;
        }
    }
    shown_as
}

fn label(diagram: &Expanded, component: &Component) -> String {
    let mut nodes = component.nodes.clone();
    nodes.sort_by_key(|&node| diagram.graph[node]);
    let mut names: Vec<_> = nodes.into_iter().map(|node| diagram.node_name(node)).collect();
    names.dedup();
    if names.len() > STATES_NAMED {
        let more = format!("and {} more", names.len() - STATES_NAMED);
        names.truncate(STATES_NAMED);
        names.push(more);
    }
    let kind = match component.shape {
        quotient::Shape::Trivial => "",
        quotient::Shape::SimpleLoop => "simple loop: ",
        quotient::Shape::Nest => "loop nest: ",
    };
    format!("{kind}{}", names.join(" "))
}

//! The SCC quotient, from the initial state at the top to the target, with its loops marked.

use std::collections::BTreeSet;

use petgraph::visit::EdgeRef;

use super::{Picture, Role, Shape, Stroke};
use crate::Model;
use crate::engine::summary::expansion::{Edge, Expanded};
use crate::engine::summary::quotient::{self, Component, Quotient};

/// Draws at most `most` components.
pub fn quotient(model: &Model, most: usize) -> Picture {
    let diagram = Expanded::new(model);
    let quotient = Quotient::new(&diagram);
    let component = |node: petgraph::graph::NodeIndex| quotient.component_of[node.index()];
    let links = diagram.graph.edge_references().filter_map(|edge| {
        let stroke = match edge.weight() {
            Edge::Real(_) | Edge::Goal(_) => Some(Stroke::Solid),
            Edge::Expansion => Some(Stroke::Dashed),
            Edge::Stay => None,
        };
        Some((component(edge.source())?, component(edge.target())?, stroke))
            .filter(|link| link.0 != link.1)
    });
    let links: BTreeSet<_> = links.collect();
    let shown_as = merge_twins(&quotient, &links);
    let all: Vec<_> = (0..shown_as.len()).filter(|&at| shown_as[at] == at).collect();
    let kept = &all[all.len().saturating_sub(most)..];

    let mut picture = Picture::default();
    let start = component(diagram.start).map(|at| shown_as[at]);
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
    for &(from, to, stroke) in &links {
        if let (Ok(from), Ok(to)) =
            (kept.binary_search(&shown_as[from]), kept.binary_search(&shown_as[to]))
            && from != to
        {
            picture.edge(from, to, stroke.unwrap_or(Stroke::Dashed), "");
        }
    }
    // Longest paths. The edges are nearly in topological order, so few sweeps are needed.
    let mut layers = vec![0; kept.len()];
    for _ in kept {
        picture
            .edges
            .iter()
            .for_each(|edge| layers[edge.to] = layers[edge.to].max(layers[edge.from] + 1));
    }
    picture.stack(&layers, 54.0);
    picture.caption.push("SCC quotient of the expanded diagram, on the way to the target.".into());
    picture.caption.push(
        if all.is_empty() {
            "No path leads to the target."
        } else {
            "Black: loops. Dashed: within one shared state."
        }
        .into(),
    );
    picture.caption.extend((kept.len() < all.len()).then(|| {
        format!("Cut to the last {} of {} components. --max shows more.", kept.len(), all.len())
    }));
    picture
}

/// For each component, the one that it is drawn as. The two nodes of a thread state are drawn as
/// one where that cannot close a cycle.
fn merge_twins(
    quotient: &Quotient,
    links: &BTreeSet<(usize, usize, Option<Stroke>)>,
) -> Vec<usize> {
    let (components, diagram) = (&quotient.components, quotient.diagram);
    let mut degrees = vec![(0, 0); components.len()];
    for &(from, to, _) in links {
        degrees[from].1 += 1;
        degrees[to].0 += 1;
    }
    let mut shown_as: Vec<_> = (0..components.len()).collect();
    for &(from, to, _) in links.iter().filter(|link| link.2.is_none()) {
        let (&[arriving], &[leaving]) = (&components[from].nodes[..], &components[to].nodes[..])
        else {
            continue;
        };
        if (degrees[from].1 == 1 || degrees[to].0 == 1)
            && diagram.local(arriving) == diagram.local(leaving)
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
    let more =
        if names.len() > 5 { format!(" and {} more", names.len() - 5) } else { String::new() };
    names.truncate(5);
    let kind = match component.shape {
        quotient::Shape::Trivial => "",
        quotient::Shape::SimpleLoop => "simple loop: ",
        quotient::Shape::Nest => "loop nest: ",
    };
    format!("{kind}{}{more}", names.join(" "))
}

//! Alternation-free regular expressions for the paths through one component.
//!
//! Nodes are eliminated one by one. Concatenation is distributed over choice at once, so a label is
//! a list of alternatives with no choice inside. Under a star they are merged by the paper's
//! identity `(S|T)* = (S*T*)*`. Those that remain at the top become parallel pieces.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

use super::expansion::Edge;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    Edge(EdgeIndex),
    Star(Regex),
}

/// A concatenation.
pub type Regex = Vec<Item>;

/// The letters that may still be written.
pub struct Budget(pub usize);

/// The expression for one edge.
pub fn letter<N>(graph: &DiGraph<N, Edge>, edge: EdgeIndex) -> Regex {
    if graph[edge] == Edge::Stay { Vec::new() } else { vec![Item::Edge(edge)] }
}

pub fn size(regex: &[Item]) -> usize {
    regex.iter().map(|item| if let Item::Star(body) = item { 1 + size(body) } else { 1 }).sum()
}

pub fn has_star(regex: &[Item]) -> bool {
    regex.iter().any(|item| matches!(item, Item::Star(_)))
}

/// A straight line, or a loop with its body.
#[derive(Clone, Copy)]
pub enum Segment<'a> {
    Straight(&'a [Item]),
    Loop(&'a [Item]),
}

/// Splits `regex` into straight lines and loops, the paper's σ₁ … σₚ.
pub fn segments(regex: &[Item]) -> Vec<Segment<'_>> {
    let runs = regex.chunk_by(|a, b| matches!((a, b), (Item::Edge(_), Item::Edge(_))));
    runs.map(|run| {
        if let [Item::Star(body)] = run { Segment::Loop(body) } else { Segment::Straight(run) }
    })
    .collect()
}

fn star(mut alternatives: Vec<Regex>) -> Regex {
    let starred = |body: Regex| {
        if matches!(body[..], [Item::Star(_)]) { body } else { vec![Item::Star(body)] }
    };
    match alternatives.len() {
        0 => Vec::new(),
        1 => starred(alternatives.remove(0)),
        _ => vec![Item::Star(alternatives.into_iter().flat_map(starred).collect())],
    }
}

/// Alternatives that together match the paths from `entry` to `exit` within `nodes`, or `None` if
/// that is over `budget`. As in the paper's figures, loops hang at `exit` where they can.
pub fn between<N>(
    graph: &DiGraph<N, Edge>,
    nodes: &[NodeIndex],
    entry: NodeIndex,
    exit: NodeIndex,
    budget: &mut Budget,
) -> Option<Vec<Regex>> {
    budget.0 = budget.0.checked_sub(nodes.len())?;
    // The labels by source and then target, and the sources of each target.
    let mut labels: BTreeMap<_, BTreeMap<_, Vec<Regex>>> =
        nodes.iter().map(|&node| (node, BTreeMap::new())).collect();
    let mut sources: BTreeMap<_, BTreeSet<_>> =
        nodes.iter().map(|&node| (node, BTreeSet::new())).collect();
    let outside = NodeIndex::end();
    labels.insert(outside, BTreeMap::from([(entry, vec![Vec::new()])]));
    sources.get_mut(&entry)?.insert(outside);
    for edge in nodes.iter().flat_map(|&node| graph.edges(node)) {
        if let Some(sources) = sources.get_mut(&edge.target()) {
            budget.0 = budget.0.checked_sub(1)?;
            sources.insert(edge.source());
            // The graph lists a node's edges newest first.
            labels
                .get_mut(&edge.source())?
                .entry(edge.target())
                .or_default()
                .insert(0, letter(graph, edge.id()));
        }
    }
    let cost = |labels: &BTreeMap<_, BTreeMap<_, _>>, sources: &BTreeMap<_, BTreeSet<_>>, node| {
        sources[&node].len() * labels[&node].len()
    };
    let mut order: BTreeSet<_> = nodes
        .iter()
        .filter(|&&node| node != exit)
        .map(|&node| (cost(&labels, &sources, node), node))
        .collect();
    while let Some((known, node)) = order.pop_first() {
        if cost(&labels, &sources, node) > known {
            order.insert((cost(&labels, &sources, node), node));
            continue;
        }
        let mut onward = labels.remove(&node)?;
        let looped = star(onward.remove(&node).unwrap_or_default());
        for source in sources.remove(&node)?.into_iter().filter(|&source| source != node) {
            let row = labels.get_mut(&source)?;
            let inward = row.remove(&node)?;
            for (&target, outward) in &onward {
                sources.get_mut(&target)?.insert(source);
                for (first, last) in
                    inward.iter().flat_map(|first| outward.iter().map(move |last| (first, last)))
                {
                    budget.0 =
                        budget.0.checked_sub(1 + size(first) + size(&looped) + size(last))?;
                    row.entry(target).or_default().push([&first[..], &looped, last].concat());
                }
            }
        }
        for target in onward.keys() {
            sources.get_mut(target)?.remove(&node);
        }
    }
    let looped = star(labels.get_mut(&exit)?.remove(&exit).unwrap_or_default());
    let ways = labels.get_mut(&outside)?.remove(&exit)?;
    budget.0 = budget.0.checked_sub(ways.len() * size(&looped))?;
    Some(ways.into_iter().map(|way| [way, looped.clone()].concat()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::RuleId;

    /// The lengths of the prefixes of `word` that `regex` matches.
    fn prefixes(regex: &[Item], word: &[EdgeIndex], mut ends: BTreeSet<usize>) -> BTreeSet<usize> {
        for item in regex {
            match item {
                Item::Edge(edge) => {
                    ends = ends
                        .iter()
                        .filter(|&&at| word.get(at) == Some(edge))
                        .map(|at| at + 1)
                        .collect()
                }
                Item::Star(body) => {
                    (0..word.len()).for_each(|_| ends.extend(prefixes(body, word, ends.clone())))
                }
            }
        }
        ends
    }

    #[test]
    fn expressions_match_exactly_the_paths() {
        let mut rng = fastrand::Rng::with_seed(4);
        for _ in 0..150 {
            let mut graph = DiGraph::new();
            let nodes: Vec<_> = (0..3).map(|_| graph.add_node(())).collect();
            let chords = [(rng.usize(0..3), rng.usize(0..3)), (rng.usize(0..3), rng.usize(0..3))];
            for (from, to) in [(0, 1), (1, 2), (2, 0)].into_iter().chain(chords) {
                graph.add_edge(nodes[from], nodes[to], Edge::Real(RuleId(0)));
            }
            let exit = nodes[rng.usize(0..3)];
            let ways = between(&graph, &nodes, nodes[0], exit, &mut Budget(10_000)).unwrap();
            for _ in 0..200 {
                let word: Vec<_> =
                    (0..rng.usize(0..5)).map(|_| EdgeIndex::new(rng.usize(0..5))).collect();
                let step = |at, &edge| {
                    graph.edge_endpoints(edge).filter(|ends| ends.0 == at).map(|ends| ends.1)
                };
                let is_path = word.iter().try_fold(nodes[0], step) == Some(exit);
                assert_eq!(
                    ways.iter().any(|way| prefixes(way, &word, [0].into()).contains(&word.len())),
                    is_path
                );
            }
        }
    }
}

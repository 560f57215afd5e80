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

impl Budget {
    fn spend(&mut self, letters: usize) -> Option<()> {
        self.0 = self.0.checked_sub(letters)?;
        Some(())
    }
}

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
    let mut automaton = Automaton::new(graph, nodes, entry, budget)?;
    // The cheapest node goes first. A cost is looked at again only when its node comes up.
    let inner = nodes.iter().filter(|&&node| node != exit);
    let mut order: BTreeSet<_> = inner.map(|&node| (automaton.cost(node), node)).collect();
    while let Some((known, node)) = order.pop_first() {
        match automaton.cost(node) {
            risen if risen > known => drop(order.insert((risen, node))),
            _ => automaton.eliminate(node, budget)?,
        }
    }
    let looped = star(automaton.take_label(exit, exit).unwrap_or_default());
    let ways = automaton.take_label(NodeIndex::end(), exit)?;
    budget.spend(ways.len() * size(&looped))?;
    Some(ways.into_iter().map(|way| [way, looped.clone()].concat()).collect())
}

/// A component whose edges carry lists of alternatives. `NodeIndex::end()` is the world outside.
struct Automaton {
    /// By source, and then by target.
    labels: BTreeMap<NodeIndex, BTreeMap<NodeIndex, Vec<Regex>>>,
    /// By target.
    sources: BTreeMap<NodeIndex, BTreeSet<NodeIndex>>,
}

impl Automaton {
    fn new<N>(
        graph: &DiGraph<N, Edge>,
        nodes: &[NodeIndex],
        entry: NodeIndex,
        budget: &mut Budget,
    ) -> Option<Self> {
        budget.spend(nodes.len())?;
        let mut automaton = Self {
            labels: nodes.iter().map(|&node| (node, BTreeMap::new())).collect(),
            sources: nodes.iter().map(|&node| (node, BTreeSet::new())).collect(),
        };
        automaton.label(NodeIndex::end(), entry).push(Vec::new());
        for edge in nodes.iter().flat_map(|&node| graph.edges(node)) {
            if automaton.sources.contains_key(&edge.target()) {
                budget.spend(1)?;
                // The graph lists a node's edges newest first.
                automaton.label(edge.source(), edge.target()).insert(0, letter(graph, edge.id()));
            }
        }
        Some(automaton)
    }

    fn label(&mut self, source: NodeIndex, target: NodeIndex) -> &mut Vec<Regex> {
        self.sources.entry(target).or_default().insert(source);
        self.labels.entry(source).or_default().entry(target).or_default()
    }

    fn take_label(&mut self, source: NodeIndex, target: NodeIndex) -> Option<Vec<Regex>> {
        self.sources.get_mut(&target)?.remove(&source);
        self.labels.get_mut(&source)?.remove(&target)
    }

    /// The edges that eliminating `node` would write.
    fn cost(&self, node: NodeIndex) -> usize {
        self.sources[&node].len() * self.labels[&node].len()
    }

    /// Joins each way into `node` with each way out, and its loops between them.
    fn eliminate(&mut self, node: NodeIndex, budget: &mut Budget) -> Option<()> {
        let looped = star(self.take_label(node, node).unwrap_or_default());
        let onward = self.labels.remove(&node)?;
        for source in self.sources.remove(&node)? {
            let inward = self.labels.get_mut(&source)?.remove(&node)?;
            for (&target, outward) in &onward {
                let joined = self.label(source, target);
                for first in &inward {
                    for last in outward {
                        budget.spend(1 + size(first) + size(&looped) + size(last))?;
                        joined.push([&first[..], &looped, last].concat());
                    }
                }
            }
        }
        for target in onward.keys() {
            self.sources.get_mut(target)?.remove(&node);
        }
        Some(())
    }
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

//! The SCC quotient of the expanded diagram, and all its paths at once.
//!
//! There can be exponentially many quotient paths, so they are never listed. They are the paths of
//! a DAG of *pieces*, each a regular expression: an edge between two components, or a way through
//! one.

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, EdgeRef, Reversed, Walker};

use super::expansion::{Edge, Expanded};
use super::regex::{self, Budget, Regex};
use crate::model::Shared;
use crate::runtime::{Pace, Stop};

/// Letters that may be written while making expressions: for a loop nest, and for all else
/// together.
const NEST_BUDGET: usize = 3_000;
const TOTAL_BUDGET: usize = 3_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// One node and no edge.
    Trivial,
    SimpleLoop,
    Nest,
}

pub struct Component {
    pub nodes: Vec<NodeIndex>,
    pub shape: Shape,
}

pub struct Quotient<'a> {
    pub diagram: &'a Expanded<'a>,
    /// Those on a path from the start to the end, in topological order.
    pub components: Vec<Component>,
    pub component_of: Vec<Option<usize>>,
}

#[derive(Clone)]
pub struct Piece {
    pub from: usize,
    pub to: usize,
    pub regex: Regex,
}

/// Pieces between junctions, sorted by the junction that they leave. Each goes to a later one.
pub struct Paths {
    pub pieces: Vec<Piece>,
    /// The junction at which all paths end. They start at 0.
    pub end: usize,
}

impl Paths {
    pub fn single(regex: Regex) -> Self {
        Self { pieces: vec![Piece { from: 0, to: 1, regex }], end: 1 }
    }

    /// The positions of the pieces that leave `junction`.
    pub fn leaving(&self, junction: usize) -> std::ops::Range<usize> {
        self.pieces.partition_point(|piece| piece.from < junction)
            ..self.pieces.partition_point(|piece| piece.from <= junction)
    }

    /// Joins pieces wherever there is no choice, and numbers the remaining junctions afresh.
    fn joined(mut pieces: Vec<Piece>, end: usize) -> Self {
        pieces.sort_by_key(|piece| piece.from);
        let all = Self { pieces, end };
        let mut entering = vec![0; end + 1];
        all.pieces.iter().for_each(|piece| entering[piece.to] += 1);
        let passes = |junction: usize| entering[junction] == 1 && all.leaving(junction).len() == 1;
        let kept: Vec<_> = (0..=end)
            .filter(|&at| at == end || !(passes(at) || all.leaving(at).is_empty()))
            .collect();
        let number = |junction| kept.partition_point(|&other| other < junction);
        let extend = |first: &Piece| {
            let mut piece = first.clone();
            while passes(piece.to) {
                let next = &all.pieces[all.leaving(piece.to).start];
                piece.regex.extend_from_slice(&next.regex);
                piece.to = next.to;
            }
            Piece { from: number(piece.from), to: number(piece.to), ..piece }
        };
        let pieces = all.pieces.iter().filter(|piece| !passes(piece.from)).map(extend).collect();
        Self { pieces, end: number(end).max(1) }
    }
}

impl<'a> Quotient<'a> {
    pub fn new(diagram: &'a Expanded<'a>) -> Self {
        let graph = &diagram.graph;
        let mut sides = vec![0; graph.node_count()];
        let forward = Dfs::new(graph, diagram.start).iter(graph);
        forward
            .chain(Dfs::new(graph, diagram.end).iter(Reversed(graph)))
            .for_each(|node| sides[node.index()] += 1);
        // Unlike Tarjan's, this implementation does not recurse.
        let sccs = petgraph::algo::kosaraju_scc(graph)
            .into_iter()
            .rev()
            .filter(|nodes| sides[nodes[0].index()] == 2);
        let (mut components, mut component_of) = (Vec::new(), vec![None; graph.node_count()]);
        for (at, nodes) in sccs.enumerate() {
            nodes.iter().for_each(|node| component_of[node.index()] = Some(at));
            let inner = nodes
                .iter()
                .flat_map(|&node| graph.neighbors(node))
                .filter(|next| component_of[next.index()] == Some(at));
            let shape = match inner.count() {
                0 => Shape::Trivial,
                edges if edges == nodes.len() => Shape::SimpleLoop,
                _ => Shape::Nest,
            };
            components.push(Component { nodes, shape });
        }
        Self { diagram, components, component_of }
    }

    pub fn has_nests(&self) -> bool {
        self.components.iter().any(|component| component.shape == Shape::Nest)
    }

    /// All quotient paths. Gives up if their expressions are over budget.
    pub fn paths(&self, pace: &Pace) -> Result<Paths, Stop> {
        if self.diagram.model.has_transfers() {
            return Err(Stop::incomplete("path summaries do not cover transfers"));
        }
        let graph = &self.diagram.graph;
        // By node, the junctions at which its component is entered and left there.
        let (mut entry, mut exit) = (vec![0; graph.node_count()], vec![0; graph.node_count()]);
        let (mut pieces, mut junctions, mut budget) = (Vec::new(), 0, Budget(TOTAL_BUDGET));
        for (at, component) in self.components.iter().enumerate() {
            let outside =
                |node: NodeIndex| self.component_of[node.index()].is_some_and(|other| other != at);
            let border = |direction, special| {
                let crossed = move |node: &NodeIndex| {
                    *node == special || graph.neighbors_directed(*node, direction).any(outside)
                };
                component.nodes.iter().copied().filter(crossed).collect::<Vec<_>>()
            };
            let (entries, exits) =
                (border(Incoming, self.diagram.start), border(Outgoing, self.diagram.end));
            for (table, nodes) in [(&mut entry, &entries), (&mut exit, &exits)] {
                nodes
                    .iter()
                    .zip(junctions..)
                    .for_each(|(node, junction)| table[node.index()] = junction);
                junctions += nodes.len();
            }
            let mut nest_budget = Budget(NEST_BUDGET);
            for &node in &entries {
                for edge in
                    graph.edges_directed(node, Incoming).filter(|edge| outside(edge.source()))
                {
                    pieces.push(Piece {
                        from: exit[edge.source().index()],
                        to: entry[node.index()],
                        regex: regex::letter(graph, edge.id()),
                    });
                }
                for &last in &exits {
                    pace.tick()?;
                    let budget =
                        if component.shape == Shape::Nest { &mut nest_budget } else { &mut budget };
                    let ways = regex::between(graph, &component.nodes, node, last, budget).ok_or_else(|| {
                        Stop::incomplete(format!("the regular expressions for a component of {} nodes are over budget", component.nodes.len()))
                    })?;
                    pieces.extend(ways.into_iter().map(|regex| Piece {
                        from: entry[node.index()],
                        to: exit[last.index()],
                        regex,
                    }));
                }
            }
        }
        Ok(Paths::joined(pieces, exit[self.diagram.end.index()]))
    }

    /// The shared states in the order in which runs pass them, each simple loop as one cycle.
    pub fn stages(&self) -> Vec<Vec<Shared>> {
        let graph = &self.diagram.graph;
        let mut stages = Vec::new();
        // A row may be spread over several components. It takes the place of its loop, if it has
        // one, and else that of the last component in which a run arrives.
        let mut place = vec![None; self.diagram.model.shared_count()];
        for (at, component) in self.components.iter().enumerate() {
            let inner = |&node: &NodeIndex| {
                graph.neighbors(node).find(|next| self.component_of[next.index()] == Some(at))
            };
            let round =
                std::iter::successors(Some(component.nodes[0]), inner).take(component.nodes.len());
            let arrived = |&node: &NodeIndex| {
                let real = graph
                    .edges_directed(node, Incoming)
                    .any(|edge| matches!(edge.weight(), Edge::Real(_)));
                real || node == self.diagram.start
            };
            let stage: Vec<_> =
                round.filter(arrived).filter_map(|node| Some(graph[node]?.shared)).collect();
            stage.iter().for_each(|shared| place[shared.index()] = Some(at));
            stages.push(stage);
        }
        for (at, stage) in stages.iter_mut().enumerate() {
            stage.retain(|shared| place[shared.index()] == Some(at));
        }
        stages.retain(|stage| !stage.is_empty());
        stages
    }
}

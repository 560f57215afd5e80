//! The SCC quotient of the expanded diagram, and all its paths at once.
//!
//! There can be exponentially many quotient paths, so they are never listed. They are the paths of
//! a DAG of *pieces*, each a regular expression: an edge between two components, or a way through
//! one.

use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::graph::NodeIndex;
use petgraph::visit::{Dfs, EdgeRef, Reversed};

use super::expansion::{Edge, Expanded};
use super::regex::{self, Budget, Regex};
use crate::model::Shared;
use crate::runtime::{Pace, Stop};

/// Letters that may be written while making expressions: for a loop nest, and for all else
/// together. A nest's grow exponentially, and past a few thousand unwinding no longer decides it.
/// The others grow with the model, and millions are what a solver can still read.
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

/// The pieces of a quotient, while they are written component by component.
struct Cutter<'a> {
    quotient: &'a Quotient<'a>,
    /// By node, the junctions at which its component is entered and left there.
    entry: Vec<usize>,
    exit: Vec<usize>,
    junctions: usize,
    pieces: Vec<Piece>,
    budget: Budget,
}

impl Cutter<'_> {
    fn add_component(&mut self, at: usize, pace: &Pace) -> Result<(), Stop> {
        let Quotient { diagram, components, .. } = self.quotient;
        let (graph, Component { nodes, shape }) = (&diagram.graph, &components[at]);
        let entries = self.quotient.border(at, Incoming, diagram.start);
        let exits = self.quotient.border(at, Outgoing, diagram.end);
        for (table, border) in [(&mut self.entry, &entries), (&mut self.exit, &exits)] {
            for node in border {
                table[node.index()] = self.junctions;
                self.junctions += 1;
            }
        }
        let mut nest_budget = Budget(NEST_BUDGET);
        for &first in &entries {
            self.add_edges_into(first, at);
            for &last in &exits {
                pace.tick()?;
                let budget =
                    if *shape == Shape::Nest { &mut nest_budget } else { &mut self.budget };
                let ways = regex::between(graph, nodes, first, last, budget);
                let ways = ways.ok_or_else(|| over_budget(nodes.len()))?;
                let (from, to) = (self.entry[first.index()], self.exit[last.index()]);
                self.pieces.extend(ways.into_iter().map(|regex| Piece { from, to, regex }));
            }
        }
        Ok(())
    }

    fn add_edges_into(&mut self, node: NodeIndex, component: usize) {
        let graph = &self.quotient.diagram.graph;
        for edge in graph.edges_directed(node, Incoming) {
            if self.quotient.is_elsewhere(edge.source(), component) {
                let (from, to) = (self.exit[edge.source().index()], self.entry[node.index()]);
                self.pieces.push(Piece { from, to, regex: regex::letter(graph, edge.id()) });
            }
        }
    }
}

fn over_budget(nodes: usize) -> Stop {
    Stop::incomplete(format!(
        "the regular expressions for a component of {nodes} nodes are over budget"
    ))
}

impl<'a> Quotient<'a> {
    pub fn new(diagram: &'a Expanded<'a>) -> Self {
        let graph = &diagram.graph;
        let (mut after_start, mut before_end) =
            (Dfs::new(graph, diagram.start), Dfs::new(graph, diagram.end));
        while after_start.next(graph).is_some() {}
        while before_end.next(Reversed(graph)).is_some() {}
        let is_on_path = |node: NodeIndex| {
            after_start.discovered[node.index()] && before_end.discovered[node.index()]
        };
        let component_of = vec![None; graph.node_count()];
        let mut quotient = Self { diagram, components: Vec::new(), component_of };
        // Unlike Tarjan's, this implementation does not recurse.
        let topological = petgraph::algo::kosaraju_scc(graph).into_iter().rev();
        topological.filter(|nodes| is_on_path(nodes[0])).for_each(|nodes| quotient.add(nodes));
        quotient
    }

    fn add(&mut self, nodes: Vec<NodeIndex>) {
        let own = Some(self.components.len());
        nodes.iter().for_each(|node| self.component_of[node.index()] = own);
        let successors = nodes.iter().flat_map(|&node| self.diagram.graph.neighbors(node));
        let shape = match successors.filter(|next| self.component_of[next.index()] == own).count() {
            0 => Shape::Trivial,
            edges if edges == nodes.len() => Shape::SimpleLoop,
            _ => Shape::Nest,
        };
        self.components.push(Component { nodes, shape });
    }

    pub fn has_nests(&self) -> bool {
        self.components.iter().any(|component| component.shape == Shape::Nest)
    }

    /// Whether `node` is in a component, and not in this one.
    fn is_elsewhere(&self, node: NodeIndex, component: usize) -> bool {
        self.component_of[node.index()].is_some_and(|own| own != component)
    }

    /// The nodes of `component` that have an edge to another in `direction`, or are `terminal`.
    fn border(
        &self,
        component: usize,
        direction: Direction,
        terminal: NodeIndex,
    ) -> Vec<NodeIndex> {
        let is_crossed = |&node: &NodeIndex| {
            let mut neighbours = self.diagram.graph.neighbors_directed(node, direction);
            node == terminal || neighbours.any(|other| self.is_elsewhere(other, component))
        };
        self.components[component].nodes.iter().copied().filter(is_crossed).collect()
    }

    /// All quotient paths. Gives up if their expressions are over budget.
    pub fn paths(&self, pace: &Pace) -> Result<Paths, Stop> {
        if self.diagram.model.has_transfers() {
            return Err(Stop::incomplete("path summaries do not cover transfers"));
        }
        let by_node = vec![0; self.diagram.graph.node_count()];
        let mut cutter = Cutter {
            quotient: self,
            entry: by_node.clone(),
            exit: by_node,
            junctions: 0,
            pieces: Vec::new(),
            budget: Budget(TOTAL_BUDGET),
        };
        (0..self.components.len()).try_for_each(|at| cutter.add_component(at, pace))?;
        Ok(Paths::joined(cutter.pieces, cutter.exit[self.diagram.end.index()]))
    }

    /// The shared states in the order in which runs pass them, each simple loop as one cycle.
    pub fn stages(&self) -> Vec<Vec<Shared>> {
        let mut stages: Vec<_> = (0..self.components.len()).map(|at| self.arrivals(at)).collect();
        // A row may be spread over several components. It takes the place of its loop, if it has
        // one, and else that of the last component in which a run arrives.
        let mut place = vec![None; self.diagram.model.shared_count()];
        for (at, stage) in stages.iter().enumerate() {
            stage.iter().for_each(|shared| place[shared.index()] = Some(at));
        }
        for (at, stage) in stages.iter_mut().enumerate() {
            stage.retain(|shared| place[shared.index()] == Some(at));
        }
        stages.retain(|stage| !stage.is_empty());
        stages
    }

    /// The shared states in which a run arrives, going once round `component`.
    fn arrivals(&self, component: usize) -> Vec<Shared> {
        let (graph, nodes) = (&self.diagram.graph, &self.components[component].nodes);
        let next_inside = |&node: &NodeIndex| {
            graph.neighbors(node).find(|next| self.component_of[next.index()] == Some(component))
        };
        let is_arrival = |&node: &NodeIndex| {
            let mut entering = graph.edges_directed(node, Incoming);
            node == self.diagram.start
                || entering.any(|edge| matches!(edge.weight(), Edge::Real(_)))
        };
        let round = std::iter::successors(Some(nodes[0]), next_inside).take(nodes.len());
        round.filter(is_arrival).filter_map(|node| Some(graph[node]?.shared)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{model, with_pace};

    #[test]
    fn a_simple_loop_is_one_stage_and_a_dead_end_is_none() {
        let model = model("5 1\n0 0 -> 1 0\n1 0 -> 2 0\n2 0 -> 1 0\n2 0 -> 3 0\n0 0 -> 4 0\n3|0");
        let diagram = Expanded::new(&model);
        let mut stages = Quotient::new(&diagram).stages();
        stages[1].sort_unstable();
        assert_eq!(stages, [vec![Shared(0)], vec![Shared(1), Shared(2)], vec![Shared(3)]]);
    }

    #[test]
    fn a_row_of_diamonds_takes_pieces_in_proportion_and_not_one_for_each_path() {
        let diamonds: String =
            (0..40).map(|at| format!("{at} 0 -> {} 0\n", at + 1).repeat(2)).collect();
        let model = model(&format!("41 1\n{diamonds}40|0"));
        let diagram = Expanded::new(&model);
        let paths = with_pace(|pace| Quotient::new(&diagram).paths(pace)).unwrap();
        assert!((80..=121).contains(&paths.pieces.len()));
    }
}

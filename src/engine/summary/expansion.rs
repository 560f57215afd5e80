//! The expanded diagram (Definition 1): one thread that may slip into the role of another.
//!
//! The paper joins any two local states of a row, which would make each row one component. We keep
//! the expansion edges that lead from the end of a real edge to the start of one. So that no two
//! follow each other, a thread state has one node for arriving and one for leaving.
//!
//! A rule of a net, or a reduced one, has no single thread to follow. Each row is then one node,
//! which allows the same sequences of rules.

use std::collections::BTreeMap;

use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};

use crate::model::{Counter, Counts, Kind, Model, RuleId, Shared};

/// Past this many expansion edges, rows are folded too. Their number is quadratic in a row's states,
/// and a component with thousands has no expression within budget.
const MOST_EXPANSIONS: usize = 5_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub shared: Shared,
    /// `None` for a whole row, and where the initial or target state has no single thread.
    pub local: Option<Counter>,
    leaving: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    Real(RuleId),
    /// Another thread takes over.
    Expansion,
    /// The same thread goes on. The paper needs no edge for this.
    Stay,
    /// The run ends in this alternative of the target.
    Goal(usize),
}

pub struct Expanded<'a> {
    pub model: &'a Model,
    /// The end of all goal edges has no thread state.
    pub graph: DiGraph<Option<Node>, Edge>,
    pub start: NodeIndex,
    pub end: NodeIndex,
}

impl<'a> Expanded<'a> {
    pub fn new(model: &'a Model) -> Self {
        let by_threads = model.kind() == Kind::Threads
            && model.rules().iter().all(|rule| rule.thread().is_some());
        by_threads
            .then(|| Self::build(model, true).expand())
            .flatten()
            .unwrap_or_else(|| Self::build(model, false))
    }

    /// The real and goal edges.
    fn build(model: &'a Model, by_threads: bool) -> Self {
        let (mut graph, mut nodes) = (DiGraph::new(), BTreeMap::new());
        let mut node = |graph: &mut DiGraph<_, _>, shared, local: Option<Counter>, leaving| {
            let key = Node {
                shared,
                local: local.filter(|_| by_threads),
                leaving: leaving && by_threads,
            };
            *nodes.entry(key).or_insert_with(|| graph.add_node(Some(key)))
        };
        let first = Counts::at_least(model.initial().marked().map(|counter| (counter, 1))).sole();
        let (start, end) =
            (node(&mut graph, model.initial().shared, first, false), graph.add_node(None));
        for (id, rule) in model.numbered_rules() {
            let (from, to) = rule.thread().unzip();
            let (from, to) =
                (node(&mut graph, rule.from, from, true), node(&mut graph, rule.to, to, false));
            graph.add_edge(from, to, Edge::Real(id));
        }
        for (at, goal) in model.goals().iter().enumerate() {
            let last = node(&mut graph, goal.shared, goal.counts.sole(), true);
            graph.add_edge(last, end, Edge::Goal(at));
        }
        Self { model, graph, start, end }
    }

    /// Adds the edges within rows, unless they are too many.
    fn expand(mut self) -> Option<Self> {
        let mut room = MOST_EXPANSIONS + 2 * self.model.rule_count();
        for row in self.rows() {
            let is_leaving = |&&at: &&NodeIndex| self.graph[at].is_some_and(|node| node.leaving);
            let (leaving, arriving): (Vec<_>, Vec<_>) = row.iter().partition(is_leaving);
            room = room.checked_sub(leaving.len() * arriving.len())?;
            for &from in &arriving {
                leaving.iter().for_each(|&to| self.connect(from, to));
            }
        }
        Some(self)
    }

    /// The nodes of each shared state, in the order of their local states.
    fn rows(&self) -> Vec<Vec<NodeIndex>> {
        let mut nodes: Vec<_> = self.graph.node_indices().filter(|&at| at != self.end).collect();
        nodes.sort_unstable_by_key(|&at| self.graph[at]);
        let shared = |at: NodeIndex| self.graph[at].map(|node| node.shared);
        nodes.chunk_by(|&one, &next| shared(one) == shared(next)).map(<[_]>::to_vec).collect()
    }

    fn connect(&mut self, from: NodeIndex, to: NodeIndex) {
        let changes_thread = self.local(from).zip(self.local(to)).is_some_and(|(a, b)| a != b);
        self.graph.add_edge(from, to, if changes_thread { Edge::Expansion } else { Edge::Stay });
    }

    pub fn ends(&self, edge: EdgeIndex) -> (NodeIndex, NodeIndex) {
        let edge = &self.graph.raw_edges()[edge.index()];
        (edge.source(), edge.target())
    }

    pub fn local(&self, node: NodeIndex) -> Option<Counter> {
        self.graph[node]?.local
    }

    /// `(2,1)`, or `(2,*)` for a whole row.
    pub fn node_name(&self, node: NodeIndex) -> String {
        let Some(Node { shared, local, .. }) = self.graph[node] else { return "target".into() };
        format!(
            "({},{})",
            self.model.shared_name(shared),
            local.map_or("*".into(), |local| self.model.counter_name(local))
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{model, net};

    fn expansions(model: &Model) -> Vec<String> {
        let diagram = Expanded::new(model);
        let edges = diagram.graph.edge_indices().filter(|&at| diagram.graph[at] == Edge::Expansion);
        let ends = edges.map(|edge| diagram.ends(edge));
        ends.map(|(from, to)| diagram.node_name(from) + &diagram.node_name(to)).collect()
    }

    #[test]
    fn an_expansion_edge_leads_from_where_an_edge_ends_to_where_one_starts() {
        assert_eq!(expansions(&model("3 3\n0 0 -> 1 1\n1 0 -> 2 2\n2|2")), ["(1,1)(1,0)"]);
        assert!(expansions(&net("a", &["a -> b", "b -> c"], "c")).is_empty());
    }
}

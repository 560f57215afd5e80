//! What one thread can do while it runs alone: the graph of thread states, condensed.
//!
//! Along a loop of real edges the thread returns to its local state, so `δ = 0` and the loop
//! collapses. A thread state without a local state stands for a thread that comes from an unbounded
//! counter, or that the rest of the run has no use for. Any thread may be given up like that.

use std::collections::{BTreeMap, VecDeque};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::model::{Counter, Effect, Model, Rule, RuleId, Shared};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ThreadState {
    pub shared: Shared,
    pub local: Option<Counter>,
}

/// A rule that needs or leaves several threads that matter, with its effect on those.
pub struct Joint {
    pub rule: RuleId,
    pub effect: Effect,
}

/// Thread states that reach each other.
pub struct Cluster {
    pub states: Vec<ThreadState>,
    pub predecessors: Vec<usize>,
}

pub struct Threads {
    /// An edge without a rule gives the thread up.
    graph: DiGraph<ThreadState, Option<RuleId>>,
    nodes: BTreeMap<ThreadState, NodeIndex>,
    pub clusters: Vec<Cluster>,
    pub joint: Vec<Joint>,
}

impl Threads {
    /// Rules with transfers are left out, which only loses runs.
    pub fn new(model: &Model) -> Self {
        let (graph, nodes) = (DiGraph::new(), BTreeMap::new());
        let mut threads = Self { graph, nodes, clusters: Vec::new(), joint: Vec::new() };
        for shared in model.all_shared() {
            threads.node(ThreadState { shared, local: None });
        }
        let is_bounded = |counter| !model.initial().is_unbounded(counter);
        for (id, rule) in model.numbered_rules().filter(|(_, rule)| rule.transfer.is_none()) {
            let Effect { take, give } = &rule.effect;
            let effect = Effect { take: take.filter(is_bounded), give: give.filter(is_bounded) };
            if effect.take.total() <= 1 {
                threads.add_edges(id, rule, &effect);
            }
            if effect.take.total() > 1 || effect.give.total() > 1 {
                threads.joint.push(Joint { rule: id, effect });
            }
        }
        threads.condense();
        threads
    }

    /// A new node comes with the edge that gives its thread up.
    fn node(&mut self, state: ThreadState) -> NodeIndex {
        if let Some(&known) = self.nodes.get(&state) {
            return known;
        }
        let added = self.graph.add_node(state);
        self.nodes.insert(state, added);
        if state.local.is_some() {
            let given_up = self.node(ThreadState { local: None, ..state });
            self.graph.add_edge(added, given_up, None);
        }
        added
    }

    /// The thread may go on as any one of those that `effect` gives.
    fn add_edges(&mut self, id: RuleId, rule: &Rule, effect: &Effect) {
        let from = self.node(ThreadState { shared: rule.from, local: effect.take.sole() });
        let nobody = effect.give.is_empty().then_some(None);
        for local in effect.give.counters().map(Some).chain(nobody) {
            let to = self.node(ThreadState { shared: rule.to, local });
            self.graph.add_edge(from, to, Some(id));
        }
    }

    fn condense(&mut self) {
        let graph = &self.graph;
        let mut cluster_of = vec![0; graph.node_count()];
        for (at, nodes) in petgraph::algo::kosaraju_scc(graph).iter().enumerate() {
            nodes.iter().for_each(|node| cluster_of[node.index()] = at);
            let states = nodes.iter().map(|&node| graph[node]).collect();
            self.clusters.push(Cluster { states, predecessors: Vec::new() });
        }
        for edge in graph.edge_references() {
            let (from, to) = (cluster_of[edge.source().index()], cluster_of[edge.target().index()]);
            if from != to {
                self.clusters[to].predecessors.push(from);
            }
        }
        for cluster in &mut self.clusters {
            cluster.predecessors.sort_unstable();
            cluster.predecessors.dedup();
        }
    }

    /// The fewest rules that lead from one of `starts` to `end`.
    pub fn path(
        &self,
        starts: impl Iterator<Item = ThreadState>,
        end: ThreadState,
    ) -> Option<Vec<RuleId>> {
        let mut came_by = vec![None; self.graph.node_count()];
        let mut queue: VecDeque<_> =
            starts.filter_map(|start| self.nodes.get(&start).copied()).collect();
        queue.iter().for_each(|start| came_by[start.index()] = Some(None));
        let end = *self.nodes.get(&end)?;
        while came_by[end.index()].is_none() {
            for edge in self.graph.edges(queue.pop_front()?) {
                if came_by[edge.target().index()].is_none() {
                    came_by[edge.target().index()] = Some(Some(edge));
                    queue.push_back(edge.target());
                }
            }
        }
        let edges =
            std::iter::successors(came_by[end.index()]?, |edge| came_by[edge.source().index()]?);
        let mut rules: Vec<_> = edges.filter_map(|edge| *edge.weight()).collect();
        rules.reverse();
        Some(rules)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::net;

    #[test]
    fn a_loop_is_one_cluster_and_a_meeting_is_a_joint_rule() {
        let threads = Threads::new(&net("a", &["a -> b", "b -> a", "b -> c", "a + c -> d"], "d"));
        assert_eq!(threads.clusters.iter().filter(|own| own.states.len() == 2).count(), 1);
        assert!(matches!(threads.joint[..], [Joint { rule: RuleId(3), .. }]));
        let at = |local| ThreadState { shared: Shared(0), local: Some(Counter(local)) };
        assert_eq!(threads.path([at(0)].into_iter(), at(2)), Some(vec![RuleId(0), RuleId(2)]));
        assert_eq!(threads.path([at(2)].into_iter(), at(0)), None);
    }
}

//! What one thread can do while it runs alone: the graph of thread states, condensed.
//!
//! Along a loop of real edges the thread returns to its local state, so `δ = 0` and the loop
//! collapses. A thread state without a local state stands for a thread that comes from an unbounded
//! counter, or that the rest of the run has no use for. Any thread may be given up like that.

use std::collections::{BTreeMap, VecDeque};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::model::{Counter, Effect, Model, RuleId, Shared};

pub type ThreadState = (Shared, Option<Counter>);

/// Thread states that reach each other.
#[derive(Default)]
pub struct Cluster {
    pub states: Vec<ThreadState>,
    pub predecessors: Vec<usize>,
}

pub struct Threads {
    /// An edge without a rule gives the thread up.
    graph: DiGraph<ThreadState, Option<RuleId>>,
    nodes: BTreeMap<ThreadState, NodeIndex>,
    pub clusters: Vec<Cluster>,
    /// The rules that need or leave several threads that matter, with their effect on those.
    pub joint: Vec<(RuleId, Effect)>,
}

impl Threads {
    /// Rules with transfers are left out, which only loses runs.
    pub fn new(model: &Model) -> Self {
        let (mut graph, mut nodes, mut joint) = (DiGraph::new(), BTreeMap::new(), Vec::new());
        for shared in model.all_shared() {
            nodes.insert((shared, None), graph.add_node((shared, None)));
        }
        let mut node = |graph: &mut DiGraph<_, _>, state: ThreadState| {
            let idle = nodes[&(state.0, None)];
            *nodes.entry(state).or_insert_with(|| {
                let added = graph.add_node(state);
                graph.add_edge(added, idle, None);
                added
            })
        };
        for (id, rule) in model.numbered_rules().filter(|(_, rule)| rule.transfer.is_none()) {
            let bounded = |counter| !model.initial().is_unbounded(counter);
            let effect = Effect {
                take: rule.effect.take.filter(bounded),
                give: rule.effect.give.filter(bounded),
            };
            if effect.take.total() <= 1 {
                let from = node(&mut graph, (rule.from, effect.take.sole()));
                for local in
                    effect.give.counters().map(Some).chain(effect.give.is_empty().then_some(None))
                {
                    let to = node(&mut graph, (rule.to, local));
                    graph.add_edge(from, to, Some(id));
                }
            }
            if effect.take.total() > 1 || effect.give.total() > 1 {
                joint.push((id, effect));
            }
        }
        let (sccs, mut cluster_of) =
            (petgraph::algo::kosaraju_scc(&graph), vec![0; graph.node_count()]);
        let mut clusters = Vec::new();
        for (at, scc) in sccs.iter().enumerate() {
            scc.iter().for_each(|node| cluster_of[node.index()] = at);
            clusters.push(Cluster {
                states: scc.iter().map(|&node| graph[node]).collect(),
                predecessors: Vec::new(),
            });
        }
        let mut links: Vec<_> = graph
            .edge_references()
            .map(|edge| (cluster_of[edge.target().index()], cluster_of[edge.source().index()]))
            .collect();
        links.sort_unstable();
        links.dedup();
        links
            .into_iter()
            .filter(|link| link.0 != link.1)
            .for_each(|(to, from)| clusters[to].predecessors.push(from));
        Self { graph, nodes, clusters, joint }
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

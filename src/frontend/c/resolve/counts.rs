//! How often a step can run, and how many threads of each kind there can be.
//!
//! A step that lies on no cycle runs at most once in each thread. So a kind of thread has at most
//! as many members as its spawns have makers, unless a spawn repeats or the kinds form a cycle.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

use super::super::ir::{Op, Step};
use super::analysis::Analysis;
use crate::program::Node;

/// Beyond this, a bound is of no more use than none.
const LARGEST_COUNT: u64 = 1 << 12;

/// An upper bound, or `None` if there is none.
pub type Count = Option<u64>;

pub struct Counts {
    /// For each node, the strongly connected component that it is in.
    components: Vec<usize>,
    /// By the entry of each kind of thread. Those without a bound are missing.
    threads: FxHashMap<Node, u64>,
    pub all_threads: Count,
}

impl Counts {
    pub fn of(analysis: &Analysis) -> Self {
        let steps = || analysis.steps.iter().map(|&step| &analysis.graph.steps[step]);
        let passable = steps().filter(|step| analysis.lets_pass(&step.op));
        let flow = DiGraph::<(), ()>::from_edges(passable.map(|step| (step.from.0, step.to.0)));
        let mut components: Vec<_> = (0..analysis.thread_of.len()).collect();
        for component in kosaraju_scc(&flow) {
            component.iter().for_each(|node| components[node.index()] = component[0].index());
        }
        let threads = FxHashMap::from_iter([(analysis.graph.entry, 1)]);
        let mut counts = Self { components, threads, all_threads: None };

        let mut spawns = FxHashMap::<Node, Vec<&Step>>::default();
        for step in steps() {
            if let Op::Launch { entry, .. } | Op::Fork(entry) = step.op {
                spawns.entry(entry).or_default().push(step);
            }
        }
        while let Some((entry, count)) = counts.next_bounded(analysis, &spawns) {
            counts.threads.insert(entry, count);
        }
        if counts.threads.len() > spawns.len() {
            counts.all_threads = Some(counts.threads.values().sum());
        }
        counts
    }

    /// A kind of thread with no bound yet, whose makers all have one.
    fn next_bounded(
        &self,
        analysis: &Analysis,
        spawns: &FxHashMap<Node, Vec<&Step>>,
    ) -> Option<(Node, u64)> {
        let open = spawns.iter().filter(|(entry, _)| !self.threads.contains_key(entry));
        let mut bounds = open.filter_map(|(&entry, steps)| {
            Some((entry, steps.iter().map(|step| self.in_all(analysis, step)).sum::<Count>()?))
        });
        bounds.find(|&(_, count)| count <= LARGEST_COUNT)
    }

    pub fn threads(&self, entry: Node) -> Count {
        self.threads.get(&entry).copied()
    }

    pub fn in_one_thread(&self, step: &Step) -> Count {
        (self.components[step.from.index()] != self.components[step.to.index()]).then_some(1)
    }

    pub fn in_all(&self, analysis: &Analysis, step: &Step) -> Count {
        Some(self.in_one_thread(step)? * self.threads(analysis.thread_of[step.from.index()]?)?)
    }
}

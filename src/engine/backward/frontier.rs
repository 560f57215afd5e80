//! The states that a backward search has found, and the order in which it expands them.
//!
//! Two orders take turns: fewest threads first, which keeps proofs small, and nearest to the
//! initial states first, which finds runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::distance::Distances;
use crate::engine::witness::Trace;
use crate::model::{Action, Invariants, Model, State, UpwardSet};

struct Node {
    state: State,
    /// The node that `step` leads to; without a step, the index of the goal.
    next: usize,
    step: Option<Action>,
    popped: bool,
}

pub struct Frontier<'a> {
    model: &'a Model,
    distances: Distances,
    set: UpwardSet,
    nodes: Vec<Node>,
    queues: [BinaryHeap<Reverse<(u64, u64, usize)>>; 2],
    turn: usize,
    pub offered: u64,
    /// A node that an initial state covers.
    pub initial: Option<usize>,
}

impl<'a> Frontier<'a> {
    pub fn new(model: &'a Model, distances: Distances) -> Self {
        let set = UpwardSet::new(model.shared_count());
        Self {
            model,
            distances,
            set,
            nodes: Vec::new(),
            queues: Default::default(),
            turn: 0,
            offered: 0,
            initial: None,
        }
    }

    /// Adds `state` if it is new. `step` leads from it to the node `next`; a goal has no step, and
    /// `next` is its index.
    pub fn offer(
        &mut self,
        state: State,
        next: usize,
        step: impl FnOnce() -> Option<Action>,
        known: &Invariants,
    ) {
        self.offered += 1;
        if self.set.contains(&state) || known.exclude(&state) {
            return;
        }
        let node = self.nodes.len();
        if self.model.initial().covers(&state) {
            self.initial.get_or_insert(node);
        }
        self.set.insert(&state);
        let (size, distance) = (
            u64::try_from(state.counts.total()).unwrap_or(u64::MAX),
            self.distances.estimate(&state),
        );
        self.queues[0].push(Reverse((size, distance, node)));
        self.queues[1].push(Reverse((distance, size, node)));
        self.nodes.push(Node { state, next, step: step(), popped: false });
    }

    /// The next node to expand, with its state.
    pub fn pop(&mut self) -> Option<(usize, State)> {
        self.turn ^= 1;
        let queue = &mut self.queues[self.turn];
        let mut nodes = std::iter::from_fn(|| queue.pop()).map(|Reverse(entry)| entry.2);
        let node = nodes.find(|&node| !std::mem::replace(&mut self.nodes[node].popped, true))?;
        Some((node, self.nodes[node].state.clone()))
    }

    /// Whether offering `state`, or any above it, would add nothing.
    pub fn accounts_for(&self, state: &State, known: &Invariants) -> bool {
        self.set.contains(state) || known.exclude(state)
    }

    /// Whether a smaller state or an invariant has come along since `state` was offered.
    pub fn is_needless(&self, state: &State, known: &Invariants) -> bool {
        self.set.contains_strictly(state) || known.exclude(state)
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.nodes.iter().map(|node| &node.state)
    }

    /// `node`, and the nodes on the way to its goal.
    fn way_from(&self, node: usize) -> impl Iterator<Item = &Node> {
        std::iter::successors(Some(&self.nodes[node]), |node| {
            node.step.as_ref().map(|_| &self.nodes[node.next])
        })
    }

    pub fn steps_from(&self, node: usize) -> impl Iterator<Item = &Action> {
        self.way_from(node).filter_map(|node| node.step.as_ref())
    }

    pub fn trace(&self, node: usize) -> Trace {
        let last = self.way_from(node).last().unwrap_or(&self.nodes[node]);
        Trace { actions: self.steps_from(node).cloned().collect(), reached: last.state.clone() }
    }
}

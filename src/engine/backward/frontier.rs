//! The states that a backward search has found, and the order in which it expands them.
//!
//! Two orders take turns: fewest threads first, which keeps proofs small, and nearest to the
//! initial states first, which finds runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::distance::Distances;
use crate::engine::witness::Trace;
use crate::model::{Action, Invariants, Model, State, UpwardSet};

/// The bytes of a state besides its counts: its node, its ranks, and a few nodes of the trie.
const BYTES_PER_NODE: usize = 400;

/// The number of a state, in the order in which they were found.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct NodeId(usize);

/// The first step on the way from a state to the target.
pub struct Onward {
    pub action: Action,
    pub to: NodeId,
}

struct Node {
    state: State,
    /// `None` in a state of the target.
    onward: Option<Onward>,
    is_popped: bool,
}

/// The least goes first, field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    major: u64,
    minor: u64,
    node: NodeId,
}

pub struct Frontier<'a> {
    model: &'a Model,
    distances: Distances,
    set: UpwardSet,
    nodes: Vec<Node>,
    /// Each node is in both.
    by_size: BinaryHeap<Reverse<Rank>>,
    by_distance: BinaryHeap<Reverse<Rank>>,
    distance_is_next: bool,
    /// How many states were offered, new or not: the measure of the search's work.
    pub offered: u64,
    pub bytes: usize,
    /// A node that an initial state covers.
    pub initial: Option<NodeId>,
}

impl<'a> Frontier<'a> {
    pub fn new(model: &'a Model, distances: Distances) -> Self {
        Self {
            model,
            distances,
            set: UpwardSet::new(model.shared_count()),
            nodes: Vec::new(),
            by_size: BinaryHeap::new(),
            by_distance: BinaryHeap::new(),
            distance_is_next: true,
            offered: 0,
            bytes: 0,
            initial: None,
        }
    }

    /// Adds `state` if it is new. Only then is its way `onward` worked out.
    pub fn offer(
        &mut self,
        state: State,
        onward: impl FnOnce() -> Option<Onward>,
        known: &Invariants,
    ) {
        self.offered += 1;
        if self.accounts_for(&state, known) {
            return;
        }
        let node = NodeId(self.nodes.len());
        if self.model.initial().covers(&state) {
            self.initial.get_or_insert(node);
        }
        self.set.insert(&state);
        self.bytes += BYTES_PER_NODE + 2 * state.counts.bytes();
        let size = u64::try_from(state.counts.total()).unwrap_or(u64::MAX);
        let distance = self.distances.estimate(&state);
        self.by_size.push(Reverse(Rank { major: size, minor: distance, node }));
        self.by_distance.push(Reverse(Rank { major: distance, minor: size, node }));
        self.nodes.push(Node { state, onward: onward(), is_popped: false });
    }

    /// The next node to expand, with its state.
    pub fn pop(&mut self) -> Option<(NodeId, State)> {
        let queue = if self.distance_is_next { &mut self.by_distance } else { &mut self.by_size };
        self.distance_is_next = !self.distance_is_next;
        while let Some(Reverse(Rank { node: id, .. })) = queue.pop() {
            let node = &mut self.nodes[id.0];
            if !node.is_popped {
                node.is_popped = true;
                return Some((id, node.state.clone()));
            }
        }
        None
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

    /// The steps from `node` to the target.
    pub fn way_from(&self, node: NodeId) -> impl Iterator<Item = &Onward> {
        let onward = |node: NodeId| self.nodes[node.0].onward.as_ref();
        std::iter::successors(onward(node), move |step| onward(step.to))
    }

    pub fn trace(&self, node: NodeId) -> Trace {
        let last = self.way_from(node).last().map_or(node, |step| step.to);
        let actions = self.way_from(node).map(|step| step.action.clone()).collect();
        Trace { actions, reached: self.nodes[last.0].state.clone() }
    }
}

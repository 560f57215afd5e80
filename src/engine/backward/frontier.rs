//! The states that a backward search has found, and the order in which it expands them.
//!
//! Two orders take turns: fewest threads first, which keeps proofs small, and nearest to the
//! initial states first, which finds runs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::distance::Distances;
use crate::engine::trace::Trace;
use crate::model::{Action, Invariants, Model, Passive, RuleId, State, UpwardSet};

pub enum Origin<'a> {
    Goal(usize),
    /// This rule leads to this node, relying on these passive threads.
    Before(usize, RuleId, &'a [Passive]),
}

struct Node {
    state: State,
    /// The node that `step` leads to; without a step, the index of the goal.
    next: usize,
    step: Option<(RuleId, Box<[Passive]>)>,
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
        let set = UpwardSet::new(model.shared.len());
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

    pub fn offer(&mut self, state: State, origin: Origin, known: &Invariants) {
        self.offered += 1;
        if self.set.contains(&state) || known.exclude(&state) {
            return;
        }
        let node = self.nodes.len();
        if self.model.initial.covers(&state) {
            self.initial.get_or_insert(node);
        }
        self.set.insert(&state);
        let (size, distance) = (
            u64::try_from(state.counts.total()).unwrap_or(u64::MAX),
            self.distances.estimate(&state),
        );
        self.queues[0].push(Reverse((size, distance, node)));
        self.queues[1].push(Reverse((distance, size, node)));
        let (next, step) = match origin {
            Origin::Goal(goal) => (goal, None),
            Origin::Before(next, rule, relied) => (next, Some((rule, relied.into()))),
        };
        self.nodes.push(Node { state, next, step, popped: false });
    }

    /// The next node to expand, with its state.
    pub fn pop(&mut self) -> Option<(usize, State)> {
        self.turn ^= 1;
        let queue = &mut self.queues[self.turn];
        let mut nodes = std::iter::from_fn(|| queue.pop()).map(|Reverse(entry)| entry.2);
        let node = nodes.find(|&node| !std::mem::replace(&mut self.nodes[node].popped, true))?;
        Some((node, self.nodes[node].state.clone()))
    }

    /// Whether a smaller state or an invariant has come along since `state` was offered.
    pub fn is_needless(&self, state: &State, known: &Invariants) -> bool {
        self.set.contains_strictly(state) || known.exclude(state)
    }

    pub fn states(&self) -> impl Iterator<Item = &State> {
        self.nodes.iter().map(|node| &node.state)
    }

    /// The rules that lead from `node` to its goal.
    pub fn trace(&self, node: usize) -> Trace {
        let (mut actions, mut node) = (Vec::new(), &self.nodes[node]);
        while let Some((rule, relied)) = &node.step {
            actions.push(Action::Fire(*rule, relied.to_vec()));
            node = &self.nodes[node.next];
        }
        Trace { actions, goal: node.next }
    }
}

//! Best-first search, by the tokens that the aim lacks.
//!
//! A marking is packed as the transition that leads to it from its parent, and recognised by its
//! fingerprint, so it takes some 50 bytes however large the net is. To go from one to the next we
//! undo and fire along the tree, and the next is mostly a child or a sibling.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::marking::Marking;
use super::net::Transition;
use super::stubborn::Stubborn;
use super::target::Aim;
use crate::runtime::{Pace, Stop};

/// The markings that one search may hold: about 200 MB, and some seconds of work.
const MOST_NODES: usize = 1 << 22;
const BYTES_PER_NODE: usize = 56;
/// The work of a look-up in a table that outgrows the caches, and of a turn through the heap.
const LOOK_UP_COST: u64 = 6;
const NODE_COST: u64 = 20;

struct Node {
    parent: u32,
    transition: u32,
    depth: u32,
    fingerprint: u64,
}

/// The greatest goes first, field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    distance: Reverse<u64>,
    recency: i32,
    node: u32,
}

pub struct BestFirst {
    nodes: Vec<Node>,
    seen: FxHashSet<u64>,
    queue: BinaryHeap<Priority>,
    /// The node at which the marking stands.
    current: u32,
    /// Without it, every enabled transition is fired.
    stubborn: Option<Stubborn>,
    /// Whether the newest of equally near markings goes first, or else the oldest.
    dives: bool,
}

impl BestFirst {
    /// Three in four searches dive, which gets further from the start.
    pub fn new(stubborn: Option<Stubborn>, rng: &mut Rng) -> Self {
        let dives = rng.u8(..4) > 0;
        let root = Node { parent: 0, transition: 0, depth: 0, fingerprint: 0 };
        let first = Priority { distance: Reverse(u64::MAX), recency: 0, node: 0 };
        let (seen, queue) = (FxHashSet::from_iter([0]), BinaryHeap::from([first]));
        Self { nodes: vec![root], seen, queue, current: 0, stubborn, dives }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Whether it has expanded every marking that it has found.
    pub fn is_closed(&self) -> bool {
        self.queue.is_empty()
    }

    /// Searches until the marking meets the target, or its work has reached `limit`. In that case
    /// the marking is left where it was nearest to `aim`. It must stand at the root.
    pub fn run(
        &mut self,
        marking: &mut Marking,
        aim: &Aim,
        limit: u64,
        rng: &mut Rng,
        pace: &Pace,
    ) -> Result<(), Stop> {
        let (mut enabled, aim_size) = (Vec::new(), aim.size() as u64);
        let (mut nearest, mut least_distance, known) = (0, u64::MAX, self.nodes.len());
        self.current = 0;
        while marking.work < limit && self.nodes.len() < MOST_NODES {
            pace.tick()?;
            let Some(Priority { node, distance, .. }) = self.queue.pop() else { break };
            if distance.0 < least_distance {
                (nearest, least_distance) = (node, distance.0);
            }
            self.go_to(node, marking);
            match &mut self.stubborn {
                Some(stubborn) => stubborn.find(marking, aim, &mut enabled),
                None => enabled.extend(marking.enabled()),
            }
            rng.shuffle(&mut enabled);
            for transition in enabled.drain(..) {
                marking.work += LOOK_UP_COST;
                let Some(child) = self.add_child(transition, marking) else { continue };
                marking.work += NODE_COST + aim_size;
                marking.fire(transition, 1);
                if marking.target.is_met() {
                    self.enqueue(child, 0);
                    return Ok(());
                }
                self.enqueue(child, marking.target.distance(aim));
                marking.undo();
            }
        }
        pace.count_states((self.nodes.len() - known) as u64);
        pace.hold(self.nodes.len() * BYTES_PER_NODE);
        self.go_to(nearest, marking);
        Ok(())
    }

    /// The node that `transition` leads to from the current one, if it is new.
    fn add_child(&mut self, transition: Transition, marking: &Marking) -> Option<u32> {
        let parent = &self.nodes[self.current as usize];
        let fingerprint = parent.fingerprint.wrapping_add(marking.net.fingerprints[transition]);
        let (depth, transition) = (parent.depth + 1, transition as u32);
        self.seen.insert(fingerprint).then(|| {
            self.nodes.push(Node { parent: self.current, transition, depth, fingerprint });
            self.nodes.len() as u32 - 1
        })
    }

    fn enqueue(&mut self, node: u32, distance: u64) {
        let recency = if self.dives { node as i32 } else { -(node as i32) };
        self.queue.push(Priority { distance: Reverse(distance), recency, node });
    }

    /// Moves `marking` up to the common ancestor, and down to `node`.
    pub fn go_to(&mut self, node: u32, marking: &mut Marking) {
        let (mut from, mut to) = (std::mem::replace(&mut self.current, node), node);
        let mut descent = smallvec::SmallVec::<[u32; 16]>::new();
        while from != to {
            let (behind, ahead) = (&self.nodes[from as usize], &self.nodes[to as usize]);
            if behind.depth >= ahead.depth {
                marking.undo();
                from = behind.parent;
            } else {
                descent.push(ahead.transition);
                to = ahead.parent;
            }
        }
        descent.into_iter().rev().for_each(|transition| marking.fire(transition as usize, 1));
    }
}

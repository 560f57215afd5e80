//! Backward search (Algorithm 1): complete, with transfers and resets too.
//!
//! It grows the upward-closed set of states from which the target can be covered, until that meets
//! an initial state or stops growing. States that an invariant rules out are left out, which is
//! sound because no run passes through them. Two orders take turns: fewest threads first, which
//! keeps proofs small, and nearest to the initial states first, which finds runs.

mod advisor;
mod distance;
mod semiflows;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::advisor::Advisor;
use self::distance::Distances;
use super::trace::Trace;
use super::{Answer, Task};
use crate::certificate::{Invalid, Proof, inductive};
use crate::model::{Action, Invariants, Model, Passive, Predecessors, RuleId, State, UpwardSet};
use crate::reduce::{modular, pairs};
use crate::runtime::{Pace, Stop};

/// States that are generated before finer invariants are worth looking for.
const WARM_UP: u64 = 2000;

pub(super) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let model = task.model;
    let mut known = Invariants::default();
    if let Some(support) = modular::support(model, pace)? {
        known.add_support(model, support);
    }
    let mut frontier = Frontier::new(model, Distances::new(model, pace)?);
    for (at, goal) in model.goals.iter().enumerate() {
        pace.tick()?;
        frontier.offer(goal.clone(), Origin::Goal(at), &known);
    }
    let predecessors = Predecessors::new(model);
    let (mut advisor, mut warm) = (Advisor::new(task, pace), false);
    while frontier.initial.is_none() {
        pace.tick()?;
        if !warm && frontier.offered >= WARM_UP {
            warm = true;
            if let Some(support) = pairs::support(model, pace)? {
                known.add_support(model, support);
            }
            for invariant in semiflows::find(model, pace)? {
                pace.tick()?;
                known.add_linear(model, invariant);
            }
            advisor.consider_goals(&mut known)?;
        }
        let Some(node) = frontier.pop() else {
            return conclude(task, frontier, &known, pace);
        };
        let state = frontier.nodes[node].state.clone();
        if frontier.set.contains_strictly(&state)
            || known.exclude(&state)
            || (warm && advisor.refutes(&state, frontier.offered, &mut known)?)
        {
            continue;
        }
        pace.count_state();
        predecessors
            .each(&state, &known, |rule, before, relied| {
                frontier.offer(before, Origin::Before(node, rule, relied), &known);
                if frontier.initial.is_some() { Err(Interrupt::Found) } else { Ok(pace.tick()?) }
            })
            .or_else(Interrupt::unless_found)?;
    }
    Ok(Answer::Unsafe(frontier.trace()))
}

/// Ends the enumeration of predecessors early.
enum Interrupt {
    Found,
    Stop(Stop),
}

impl Interrupt {
    fn unless_found(self) -> Result<(), Stop> {
        match self {
            Self::Found => Ok(()),
            Self::Stop(stop) => Err(stop),
        }
    }
}

impl<T: Into<Stop>> From<T> for Interrupt {
    fn from(stop: T) -> Self {
        Self::Stop(stop.into())
    }
}

fn conclude(
    task: &Task,
    frontier: Frontier,
    known: &Invariants,
    pace: &Pace,
) -> Result<Answer, Stop> {
    let mut states = Vec::new();
    for Node { state, .. } in frontier.nodes {
        pace.tick()?;
        if !frontier.set.contains_strictly(&state) && !known.exclude(&state) {
            states.push(state);
        }
    }
    inductive::check_basis(task.model, &states, known, pace).map_err(Invalid::own_fault)?;
    let proof = || Proof::Basis {
        states,
        support: known.support().map(Into::into),
        invariants: known.linear().cloned().collect(),
    };
    Ok(Answer::Safe(task.options.certificate.then(proof)))
}

enum Origin<'a> {
    Goal(usize),
    Before(usize, RuleId, &'a [Passive]),
}

struct Node {
    state: State,
    /// The node that `step` leads to; without a step, the index of the goal.
    next: usize,
    step: Option<(RuleId, Box<[Passive]>)>,
    popped: bool,
}

/// The states found so far, and the order in which to expand them.
struct Frontier<'a> {
    model: &'a Model,
    distances: Distances,
    set: UpwardSet,
    nodes: Vec<Node>,
    queues: [BinaryHeap<Reverse<(u64, u64, usize)>>; 2],
    turn: usize,
    offered: u64,
    /// A node that an initial state covers.
    initial: Option<usize>,
}

impl<'a> Frontier<'a> {
    fn new(model: &'a Model, distances: Distances) -> Self {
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

    fn offer(&mut self, state: State, origin: Origin, known: &Invariants) {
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

    fn pop(&mut self) -> Option<usize> {
        self.turn ^= 1;
        let queue = &mut self.queues[self.turn];
        let mut nodes = std::iter::from_fn(|| queue.pop()).map(|Reverse(entry)| entry.2);
        nodes.find(|&node| !std::mem::replace(&mut self.nodes[node].popped, true))
    }

    fn trace(&self) -> Trace {
        let (mut actions, mut node) = (Vec::new(), &self.nodes[self.initial.unwrap_or_default()]);
        while let Some((rule, relied)) = &node.step {
            actions.push(Action::Fire(*rule, relied.to_vec()));
            node = &self.nodes[node.next];
        }
        Trace { actions, goal: node.next }
    }
}

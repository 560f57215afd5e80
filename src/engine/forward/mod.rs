//! Karp-Miller search, with the state that has most ω's first.
//!
//! A new state is dropped if a kept one includes it, and displaces those that it includes. Nothing
//! else is pruned; in particular a displaced state's descendants stay, which is where other
//! prunings lose completeness. When no state is left to expand, the kept ones are inductive, and
//! the certificate checker confirms that before we say `safe`.

mod accelerate;
mod unpump;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::accelerate::Pump;
use super::witness::Trace;
use super::{Answer, Progress, Task};
use crate::certificate::Proof;
use crate::model::{Cover, Enabling, Ideal, Model, RuleId, RuleIndex, State};
use crate::runtime::{Pace, Stop};

pub(super) fn decide(task: &Task, pace: &Pace) -> Result<Answer, Stop> {
    let mut search = Search::new(task.model, |_| true, pace);
    if let Progress::Found(trace) = search.run(u64::MAX)? {
        return Ok(Answer::Unsafe(trace));
    }
    Ok(Answer::Safe(Some(Proof::Cover((&search.cover).into()))))
}

/// How the search came by the ideal of the same number.
struct Node {
    parent: usize,
    /// `None` at the root, and where only accelerations lead from the parent.
    rule: Option<RuleId>,
    pumps: Vec<Pump>,
    depth: u32,
    displaced: bool,
}

pub struct Search<'a> {
    model: &'a Model,
    pace: &'a Pace<'a>,
    enabling: Enabling<'a>,
    /// By shared state, the allowed rules that stay in it and have no transfer.
    self_loops: RuleIndex,
    /// Indices of the goals, sorted by shared state.
    goals: Vec<usize>,
    pub cover: Cover,
    nodes: Vec<Node>,
    queue: BinaryHeap<(usize, Reverse<u32>, Reverse<usize>)>,
    /// A node and the goal that it covers.
    found: Option<(usize, State)>,
    /// Roughly, comparisons made. It does not depend on timing.
    work: u64,
}

impl<'a> Search<'a> {
    /// A search that fires only the rules for which `allowed` holds.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool, pace: &'a Pace<'a>) -> Self {
        let mut goals: Vec<_> = (0..model.goals().len()).collect();
        goals.sort_by_key(|&goal| model.goals()[goal].shared);
        let self_loops = RuleIndex::numbered(model.shared_count(), model.rules(), |id, rule| {
            (rule.from == rule.to && rule.transfer.is_none() && allowed(id))
                .then(|| rule.from.index())
        });
        let (enabling, cover) = (Enabling::new(model, allowed), Cover::new(model.shared_count()));
        let mut search = Self {
            model,
            pace,
            enabling,
            self_loops,
            goals,
            cover,
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
            found: None,
            work: 0,
        };
        search.keep(Ideal::initial(model), 0, None, Vec::new());
        search
    }

    /// Searches on until its total work passes `budget`.
    pub fn run(&mut self, budget: u64) -> Result<Progress, Stop> {
        while self.found.is_none() && self.work < budget {
            let Some((_, _, Reverse(node))) = self.queue.pop() else { return Ok(Progress::Closed) };
            if !self.nodes[node].displaced {
                self.expand(node, budget)?;
            }
        }
        let Some((node, reached)) = self.found.clone() else { return Ok(Progress::Open) };
        Ok(Progress::Found(Trace { actions: self.path_to(node, &reached.counts)?, reached }))
    }

    fn expand(&mut self, node: usize, budget: u64) -> Result<(), Stop> {
        self.pace.count_state();
        let ideal = self.cover.get(node).clone();
        if let Some((saturated, pumps)) = self.saturate(&ideal)? {
            self.keep(saturated, node, None, pumps);
            return Ok(());
        }
        for id in self.enabling.enabled(&ideal) {
            self.pace.tick()?;
            self.work += 20;
            let rule = self.model.rule(id);
            if ideal.absorbs(rule) {
                continue;
            }
            // Whatever displaces this node will fire the remaining rules itself.
            let mut going = true;
            ideal.each_successor(rule, |mut next| {
                self.pace.tick()?;
                self.work += 200 + self.cover.width(next.shared) as u64;
                if !self.cover.includes(&next) {
                    let pumps = self.accelerate(node, id, &mut next);
                    self.keep(next, node, Some(id), pumps);
                }
                going = !self.nodes[node].displaced && self.found.is_none();
                if going && self.work >= budget {
                    going = false;
                    self.enqueue(node);
                }
                Ok::<_, Stop>(going)
            })?;
            if !going {
                break;
            }
        }
        Ok(())
    }

    fn keep(&mut self, ideal: Ideal, parent: usize, rule: Option<RuleId>, pumps: Vec<Pump>) {
        let goals = self.model.goals();
        let here =
            &self.goals[self.goals.partition_point(|&goal| goals[goal].shared < ideal.shared)..];
        let mut here = here.iter().take_while(|&&goal| goals[goal].shared == ideal.shared);
        if self.found.is_none() {
            let reached = here.find_map(|&goal| goals[goal].state_within(&|c| ideal.bound(c)));
            self.found = reached.map(|reached| (self.nodes.len(), reached));
        }
        self.cover.remove_subsets(&ideal, |smaller| self.nodes[smaller].displaced = true);
        let depth = self.nodes.get(parent).map_or(0, |parent| parent.depth + 1);
        self.nodes.push(Node { parent, rule, pumps, depth, displaced: false });
        let node = self.cover.push(ideal);
        self.enqueue(node);
    }

    fn enqueue(&mut self, node: usize) {
        let omegas = self.cover.get(node).omega.count_ones(..);
        self.queue.push((omegas, Reverse(self.nodes[node].depth), Reverse(node)));
    }
}

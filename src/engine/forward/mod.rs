//! Karp-Miller search, with the state that has most ω's first.
//!
//! A new state is dropped if a kept one includes it, and displaces those that it includes. Nothing
//! else is pruned; in particular a displaced state's descendants stay, which is where other
//! prunings lose completeness. When no state is left to expand, the kept ones are inductive, and
//! the checker confirms that before we say `safe`.

mod accelerate;
mod unpump;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use self::accelerate::Pump;
use super::task::{Answer, Progress, Task};
use super::witness::{self, Trace};
use crate::certificate::{Invalid, Proof, confirm};
use crate::model::{Cover, Enabling, Goal, Ideal, Model, RuleId, RuleIndex, Run, State};
use crate::reduce::Reduction;
use crate::runtime::{Pace, Share, Stop};

/// Work is counted so that a budget does not depend on timing. Its unit is passing one signature in
/// the cover; these are rough multiples of that.
const COMPARISON_COST: u64 = 4;
const RULE_COST: u64 = 20;
const SUCCESSOR_COST: u64 = 200;

/// The work after which the search asks itself whether it is of use: about a millisecond.
const TRIAL: u64 = 1 << 19;

/// The bytes of a kept ideal besides its counts: its node, its listing and its place in the queue.
const BYTES_PER_NODE: usize = 200;

/// The number of the initial ideal.
const ROOT: usize = 0;

pub(super) fn decide(task: &Task, pace: &Pace) -> Result<Answer, Stop> {
    let mut search = Search::new(task.model, |_| true, pace);
    let mut budget = TRIAL;
    loop {
        match search.run(budget)? {
            Progress::Found(trace) => return Ok(Answer::Unsafe(trace)),
            Progress::Closed => {
                return Ok(Answer::Safe(Some(Proof::Cover((&search.cover).into()))));
            }
            Progress::Open => budget = budget.saturating_mul(2),
        }
        // Without transfers and cycles to accelerate, the explorer does the same far faster.
        let has_own_use =
            task.model.has_transfers() || search.nodes.iter().any(|node| !node.pumps.is_empty());
        pace.set_share(if has_own_use { Share::Usual } else { Share::Small });
    }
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

/// The greatest goes first, field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Priority {
    omegas: usize,
    depth: Reverse<u32>,
    node: Reverse<usize>,
}

/// A node whose ideal holds a state of the target.
struct Hit {
    node: usize,
    reached: State,
}

pub struct Search<'a> {
    model: &'a Model,
    pace: &'a Pace<'a>,
    enabling: Enabling<'a>,
    /// By shared state, the allowed rules that stay in it and have no transfer.
    plain_loops: RuleIndex,
    /// By shared state.
    goals: Vec<Vec<&'a Goal>>,
    pub cover: Cover,
    nodes: Vec<Node>,
    queue: BinaryHeap<Priority>,
    hit: Option<Hit>,
    work: u64,
    bytes: usize,
}

impl<'a> Search<'a> {
    /// A search that fires only the rules for which `allowed` holds.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool, pace: &'a Pace<'a>) -> Self {
        let mut goals = vec![Vec::new(); model.shared_count()];
        for goal in model.goals() {
            goals[goal.shared.index()].push(goal);
        }
        let plain_loops = RuleIndex::numbered(model.shared_count(), model.rules(), |id, rule| {
            (rule.is_plain_loop() && allowed(id)).then(|| rule.from.index())
        });
        let mut search = Self {
            model,
            pace,
            enabling: Enabling::new(model, allowed),
            plain_loops,
            goals,
            cover: Cover::new(model.shared_count()),
            nodes: Vec::new(),
            queue: BinaryHeap::new(),
            hit: None,
            work: 0,
            bytes: 0,
        };
        search.keep(Ideal::initial(model), ROOT, None, Vec::new());
        search
    }

    /// Searches on until its total work passes `budget`.
    pub fn run(&mut self, budget: u64) -> Result<Progress, Stop> {
        while self.hit.is_none() && self.work < budget {
            let Some(Priority { node: Reverse(node), .. }) = self.queue.pop() else {
                return Ok(Progress::Closed);
            };
            if !self.nodes[node].displaced {
                self.expand(node, budget)?;
            }
        }
        let Some(Hit { node, reached }) = &self.hit else { return Ok(Progress::Open) };
        let actions = self.path_to(*node, &reached.counts)?;
        Ok(Progress::Found(Trace { actions, reached: reached.clone() }))
    }

    /// For a model without goals: whether the search closes before its total work passes `budget`.
    pub fn closes_within(&mut self, budget: u64) -> Result<bool, Stop> {
        Ok(matches!(self.run(budget)?, Progress::Closed))
    }

    /// Has the checker confirm that the ideals hold every reachable state.
    pub fn confirm_closed(&self) -> Result<(), Stop> {
        let proof = Proof::Cover((&self.cover).into());
        confirm::proof(self.model, &proof, self.pace).map(drop).map_err(Invalid::own_fault)
    }

    /// A replayed run that covers `reached`, which the ideal of this `number` must hold.
    pub fn run_to(&self, number: usize, reached: State) -> Result<Run, Stop> {
        let actions = self.path_to(number, &reached.counts)?;
        let model = self.model.asking(vec![Goal::plain(reached.shared, reached.counts.clone())]);
        witness::build(Trace { actions, reached }, &Reduction::none(&model), self.pace)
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
            self.work += RULE_COST;
            let rule = self.model.rule(id);
            if ideal.absorbs(rule) {
                continue;
            }
            let mut going = true;
            ideal.each_successor(rule, |next| {
                self.pace.tick()?;
                self.consider(next, node, id);
                going = self.goes_on_with(node, budget);
                Ok::<_, Stop>(going)
            })?;
            if !going {
                break;
            }
        }
        Ok(())
    }

    /// Keeps `next`, which `rule` leads to from `parent`, if it is new.
    fn consider(&mut self, mut next: Ideal, parent: usize, rule: RuleId) {
        self.work += SUCCESSOR_COST + self.cover.width(next.shared) as u64;
        if !self.cover.includes(&next) {
            let pumps = self.accelerate(parent, rule, &mut next);
            self.keep(next, parent, Some(rule), pumps);
        }
    }

    /// Whether to go on expanding `node`. If the budget has run out, it is queued for later.
    fn goes_on_with(&mut self, node: usize, budget: u64) -> bool {
        // Whatever displaces a node will fire the remaining rules itself.
        if self.nodes[node].displaced || self.hit.is_some() {
            return false;
        }
        if self.work >= budget {
            self.enqueue(node);
            return false;
        }
        true
    }

    fn keep(&mut self, ideal: Ideal, parent: usize, rule: Option<RuleId>, pumps: Vec<Pump>) {
        if self.hit.is_none() {
            let mut goals = self.goals[ideal.shared.index()].iter();
            let reached = goals.find_map(|goal| goal.state_within(&|counter| ideal.bound(counter)));
            self.hit = reached.map(|reached| Hit { node: self.nodes.len(), reached });
        }
        self.bytes += BYTES_PER_NODE + ideal.finite.bytes();
        self.pace.hold(self.bytes);
        self.cover.remove_subsets(&ideal, |smaller| self.nodes[smaller].displaced = true);
        let depth = self.nodes.get(parent).map_or(0, |parent| parent.depth + 1);
        self.nodes.push(Node { parent, rule, pumps, depth, displaced: false });
        let node = self.cover.push(ideal);
        self.enqueue(node);
    }

    fn enqueue(&mut self, node: usize) {
        let omegas = self.cover.get(node).omega.count_ones(..);
        self.queue.push(Priority {
            omegas,
            depth: Reverse(self.nodes[node].depth),
            node: Reverse(node),
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Action;
    use crate::testing::{marking, model, net, with_pace};

    /// The counts of each ideal once the search has closed, with `ω` for no bound.
    fn closure(model: &Model) -> Vec<String> {
        let show = |ideal: &Ideal| {
            let count = |counter| {
                if ideal.is_omega(counter) { "ω".into() } else { ideal.bound(counter).to_string() }
            };
            model.all_counters().map(count).collect::<Vec<String>>().join(" ")
        };
        with_pace(|pace| {
            let mut search = Search::new(model, |_| true, pace);
            assert!(matches!(search.run(u64::MAX), Ok(Progress::Closed)));
            search.cover.iter().map(show).collect()
        })
    }

    #[test]
    fn what_a_cycle_gains_becomes_unbounded() {
        assert_eq!(closure(&net("a", &["a -> b", "b -> a + c"], "2 a")), ["1 0 ω", "0 1 ω"]);
    }

    #[test]
    fn what_a_transfer_in_the_cycle_takes_away_does_not() {
        let model =
            model("vars a b rules true -> a' = 1, b' = b + 1; init a = 0, b = 0 target a >= 2");
        assert_eq!(closure(&model), ["1 ω"]);
    }

    #[test]
    fn each_cycle_is_repeated_as_often_as_the_later_ones_need() {
        let model = net("on", &["on -> on + 2 a", "on -> off", "off + 3 a -> off + b"], "1000 b");
        let progress = with_pace(|pace| Search::new(&model, |_| true, pace).run(u64::MAX));
        let Ok(Progress::Found(trace)) = progress else { panic!() };
        assert_eq!(Action::firings(&trace.actions), 1500 + 1 + 1000);
        assert_eq!(trace.reached.counts, marking(&model, "1000 b"));
    }
}

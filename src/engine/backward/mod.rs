//! Backward search (Algorithm 1): complete, with transfers and resets too.
//!
//! It grows the upward-closed set of states from which the target can be covered, until that meets
//! an initial state or stops growing. States that an invariant rules out are left out, which is
//! sound because no run passes through them.

mod advisor;
mod distance;
mod frontier;
mod leap;
mod semiflows;

use self::advisor::Advisor;
use self::distance::Distances;
use self::frontier::Frontier;
use super::{Answer, Progress, Task};
use crate::certificate::{Basis, Proof};
use crate::model::{Action, Alternatives, Invariants, Model, Predecessors, RuleId, State};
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
    let (mut search, mut advisor) =
        (Search::new(model, |_| true, known, pace)?, Advisor::new(task, pace));
    let mut progress = search.run(WARM_UP, None)?;
    if let Progress::Open = progress {
        refine(model, &mut search.known, pace)?;
        advisor.consider_goals(&mut search.known)?;
        progress = search.run(u64::MAX, Some(&mut advisor))?;
    }
    if let Progress::Found(trace) = progress {
        return Ok(Answer::Unsafe(trace));
    }
    Ok(Answer::Safe(Some(Proof::Basis(Basis::new(search.basis()?, &search.known)))))
}

/// Adds the invariants that take some work but no solver.
pub fn refine(model: &Model, known: &mut Invariants, pace: &Pace) -> Result<(), Stop> {
    if let Some(support) = pairs::support(model, pace)? {
        known.add_support(model, support);
    }
    for invariant in semiflows::find(model, pace)? {
        pace.tick()?;
        known.add_linear(model, invariant);
    }
    Ok(())
}

pub struct Search<'a> {
    model: &'a Model,
    pace: &'a Pace<'a>,
    predecessors: Predecessors<'a>,
    frontier: Frontier<'a>,
    /// The goals whose alternatives are not all in the frontier yet.
    trees: Vec<Alternatives<'a>>,
    pub known: Invariants,
}

impl<'a> Search<'a> {
    /// A search that steps back only over the rules for which `allowed` holds.
    pub fn new(
        model: &'a Model,
        allowed: impl Fn(RuleId) -> bool,
        known: Invariants,
        pace: &'a Pace<'a>,
    ) -> Result<Self, Stop> {
        let mut frontier = Frontier::new(model, Distances::new(model, pace)?);
        let mut trees = Vec::new();
        for goal in model.goals() {
            pace.tick()?;
            if goal.is_plain() {
                frontier.offer(goal.floor(), 0, || None, &known);
            } else {
                trees.push(Alternatives::of(goal));
            }
        }
        Ok(Self {
            model,
            pace,
            predecessors: Predecessors::new(model, allowed),
            frontier,
            trees,
            known,
        })
    }

    /// Searches on until it has generated `budget` states in all.
    pub fn run(
        &mut self,
        budget: u64,
        mut advisor: Option<&mut Advisor>,
    ) -> Result<Progress, Stop> {
        let Self { model, pace, predecessors, frontier, trees, known } = self;
        while frontier.initial.is_none() && frontier.offered < budget {
            pace.tick()?;
            if let Some(tree) = trees.last_mut() {
                frontier.offered += 1;
                if let Some(state) = tree.step(|state| frontier.accounts_for(state, known)) {
                    frontier.offer(state, 0, || None, known);
                }
                trees.pop_if(|tree| tree.is_done());
            }
            let Some((node, state)) = frontier.pop() else {
                if trees.is_empty() {
                    return Ok(Progress::Closed);
                }
                continue;
            };
            let mut refuted = |known| {
                advisor
                    .as_mut()
                    .map_or(Ok(false), |advisor| advisor.refutes(&state, frontier.offered, known))
            };
            if frontier.is_needless(&state, known) || refuted(known)? {
                continue;
            }
            pace.count_state();
            for (before, repeat) in leap::leaps(model, frontier, node, &state) {
                frontier.offer(before, node, || Some(repeat), known);
            }
            predecessors.each(&state, known, |rule, before, relied| {
                frontier.offer(before, node, || Some(Action::Fire(rule, relied.to_vec())), known);
                pace.tick().map(|()| frontier.initial.is_none())
            })?;
        }
        Ok(frontier.initial.map_or(Progress::Open, |node| Progress::Found(frontier.trace(node))))
    }

    /// The minimal states found that no invariant rules out.
    pub fn basis(&self) -> Result<Vec<State>, Stop> {
        let mut states = Vec::new();
        for state in self.frontier.states() {
            self.pace.tick()?;
            if !self.frontier.is_needless(state, &self.known) {
                states.push(state.clone());
            }
        }
        Ok(states)
    }
}

//! Backward search (Algorithm 1): complete, with transfers and resets too.
//!
//! It grows the upward-closed set of states from which the target can be covered, until that meets
//! an initial state or stops growing. States that an invariant rules out are left out, which is
//! sound because no run passes through them.
//!
//! A goal with a condition may have too many least states to list first. They join the search a few
//! at a time, and a branch of them is dropped whole once the set or an invariant accounts for it.

mod advisor;
mod distance;
mod dual;
mod frontier;
mod leap;
mod semiflows;

use self::advisor::Advisor;
use self::distance::Distances;
use self::frontier::{Frontier, NodeId, Onward};
use self::leap::Leap;
use super::task::{Answer, Progress, Task};
use crate::certificate::{Basis, Proof};
use crate::model::{Action, Alternatives, Invariants, Model, Predecessors, RuleId, State};
use crate::reduce::modular;
use crate::reduce::pairs::{self, Effort};
use crate::runtime::{Pace, Stop};

/// States that are generated before finer invariants are worth looking for. They take about a
/// millisecond, and looking takes longer.
const WARM_UP: u64 = 2000;
/// The same for the pairs of a large net, which take a tenth of a second or more.
const LONG_SEARCH: u64 = 100_000;
/// Steps in listing a goal's least states, for each state that is expanded. One step is far cheaper
/// than an expansion, and one least state takes a few for each part of the condition.
const LISTING_STEPS: usize = 16;

pub(super) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let model = task.model;
    let mut search = Search::new(model, |_| true, cheap_invariants(model, pace)?, pace)?;
    if let Progress::Found(trace) = run_in_stages(&mut search, task)? {
        return Ok(Answer::Unsafe(trace));
    }
    Ok(Answer::Safe(Some(Proof::Basis(Basis::new(search.basis()?, &search.known)))))
}

/// Looks for dearer invariants each time that the search has done about as much work as they cost.
fn run_in_stages<'a>(search: &mut Search<'a>, task: &Task<'a>) -> Result<Progress, Stop> {
    let (model, pace) = (search.model, search.pace);
    let mut advisor = Advisor::new(task, pace);
    let mut progress = search.run(WARM_UP, None)?;
    if let Progress::Open = progress {
        add_semiflows(model, &mut search.known, pace)?;
        progress = search.run(search.frontier.offered + WARM_UP, None)?;
    }
    let Progress::Open = progress else { return Ok(progress) };
    let has_pairs = add_pairs(model, Effort::QUICK, &mut search.known, pace)?;
    advisor.consider_goals(&mut search.known)?;
    let effort = Effort::worthwhile_for(model);
    if !has_pairs && effort != Effort::QUICK {
        progress = search.run(LONG_SEARCH, Some(&mut advisor))?;
        let Progress::Open = progress else { return Ok(progress) };
        add_pairs(model, effort, &mut search.known, pace)?;
    }
    search.run(u64::MAX, Some(&mut advisor))
}

fn cheap_invariants(model: &Model, pace: &Pace) -> Result<Invariants, Stop> {
    let mut known = Invariants::default();
    if let Some(support) = modular::support(model, pace)? {
        known.add_support(model, support);
    }
    Ok(known)
}

/// All the invariants that take no solver. They hold whatever the goals are.
pub fn find_invariants(model: &Model, pace: &Pace) -> Result<Invariants, Stop> {
    let mut known = cheap_invariants(model, pace)?;
    add_pairs(model, Effort::worthwhile_for(model), &mut known, pace)?;
    add_semiflows(model, &mut known, pace)?;
    Ok(known)
}

/// The invariants that take some milliseconds and no solver.
pub fn quick_invariants(model: &Model, pace: &Pace) -> Result<Invariants, Stop> {
    let mut known = Invariants::default();
    add_pairs(model, Effort::QUICK, &mut known, pace)?;
    add_semiflows(model, &mut known, pace)?;
    Ok(known)
}

/// Says whether `effort` was enough.
fn add_pairs(
    model: &Model,
    effort: Effort,
    known: &mut Invariants,
    pace: &Pace,
) -> Result<bool, Stop> {
    let support = pairs::support(model, effort, pace)?;
    Ok(support.is_some_and(|support| known.add_support(model, support)))
}

fn add_semiflows(model: &Model, known: &mut Invariants, pace: &Pace) -> Result<(), Stop> {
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
    /// The goals whose least states are not all in the frontier yet.
    unlisted: Vec<Alternatives<'a>>,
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
        let mut unlisted = Vec::new();
        for goal in model.goals() {
            pace.tick()?;
            if goal.is_plain() {
                frontier.offer(goal.floor(), || None, &known);
            } else {
                unlisted.push(Alternatives::of(goal));
            }
        }
        let predecessors = Predecessors::new(model, allowed);
        Ok(Self { model, pace, predecessors, frontier, unlisted, known })
    }

    /// Searches on until it has generated `budget` states in all.
    pub fn run(
        &mut self,
        budget: u64,
        mut advisor: Option<&mut Advisor>,
    ) -> Result<Progress, Stop> {
        loop {
            self.pace.tick()?;
            self.list_goals();
            if let Some(node) = self.frontier.initial {
                return Ok(Progress::Found(self.frontier.trace(node)));
            }
            if self.frontier.offered >= budget {
                return Ok(Progress::Open);
            }
            let Some((node, state)) = self.frontier.pop() else {
                if self.unlisted.is_empty() {
                    return Ok(Progress::Closed);
                }
                continue;
            };
            if !self.can_skip(&state, advisor.as_deref_mut())? {
                self.expand(node, &state)?;
            }
        }
    }

    fn list_goals(&mut self) {
        for _ in 0..LISTING_STEPS {
            let Some(alternatives) = self.unlisted.last_mut() else { return };
            match alternatives.step(|state| self.frontier.accounts_for(state, &self.known)) {
                Some(state) => self.frontier.offer(state, || None, &self.known),
                None => self.frontier.offered += 1,
            }
            self.unlisted.pop_if(|alternatives| alternatives.is_done());
        }
    }

    fn can_skip(&mut self, state: &State, advisor: Option<&mut Advisor>) -> Result<bool, Stop> {
        match advisor {
            _ if self.frontier.is_needless(state, &self.known) => Ok(true),
            Some(advisor) => advisor.refutes(state, self.frontier.offered, &mut self.known),
            None => Ok(false),
        }
    }

    fn expand(&mut self, node: NodeId, state: &State) -> Result<(), Stop> {
        let Self { model, pace, predecessors, frontier, known, .. } = self;
        pace.count_state();
        pace.hold(frontier.bytes);
        let way = frontier.way_from(node).map(|step| &step.action);
        for Leap { before, repeat } in leap::leaps(model, state, way) {
            frontier.offer(before, || Some(Onward { action: repeat, to: node }), known);
        }
        predecessors.each(state, known, |rule, before, relied| {
            pace.tick()?;
            let onward = || Some(Onward { action: Action::Fire(rule, relied.to_vec()), to: node });
            frontier.offer(before, onward, known);
            Ok(frontier.initial.is_none())
        })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{net, with_pace};

    /// The basis in words, or `None` if a run was found.
    fn basis(start: &str) -> Option<Vec<String>> {
        let model = net(start, &["a -> b", "2 b -> c"], "c");
        with_pace(|pace| {
            let mut search = Search::new(&model, |_| true, Invariants::default(), pace).unwrap();
            let is_closed = matches!(search.run(u64::MAX, None).unwrap(), Progress::Closed);
            is_closed.then(|| {
                search.basis().unwrap().iter().map(|state| model.show_state(state)).collect()
            })
        })
    }

    #[test]
    fn the_search_closes_with_the_least_states_that_can_cover_the_target() {
        assert_eq!(basis("a").unwrap(), ["c", "2 b", "a + b", "2 a"]);
        assert_eq!(basis("2 a"), None);
    }
}

//! The flow summary, for components too large for regular expressions.
//!
//! The solver proposes how often each rule fires. We try to make a run of that, and otherwise tell
//! the solver why there is none: a siphon, a trap, or a subnet that was searched in vain.

mod equation;
mod ordering;
mod structure;

pub use self::equation::{Flow, Solution, Unknowns};
pub use self::structure::Arcs;
use self::structure::PlaceSet;
use crate::certificate::{Invalid, inductive};
use crate::engine::forward::{Progress, Search};
use crate::engine::trace::Trace;
use crate::engine::{Answer, Task};
use crate::model::{Model, RuleId};
use crate::runtime::{Pace, Stop};
use crate::smt::Sort;

/// The work that the first search of a subnet may do, and the most that any may.
const FIRST_BUDGET: u64 = 1 << 21;
const LAST_BUDGET: u64 = 1 << 34;

pub(in crate::engine) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let model = task.model;
    let mut flow = Flow::new(task, Sort::Real, pace)?;
    let mut next = flow.solve()?;
    let arcs = Arcs::new(model);
    let mut subnets = Subnets {
        model,
        pace,
        visited: arcs.set([]),
        budget: FIRST_BUDGET,
        wide_failed_at: 0,
        rounds: 0,
    };
    while let Some(solution) = &next {
        let siphons = arcs.siphons(solution, pace)?;
        if let Some(trace) =
            if siphons.is_empty() { ordering::order(model, solution, pace)? } else { None }
        {
            return Ok(Answer::Unsafe(trace));
        }
        let mut traps = arcs.traps(solution, pace)?;
        if traps.is_empty() {
            traps = arcs.subnet_traps(solution, pace)?;
        }
        let refuted = !siphons.is_empty() || !traps.is_empty();
        siphons.iter().for_each(|siphon| flow.add_siphon(&arcs, siphon));
        traps.iter().for_each(|trap| flow.add_trap(&arcs, trap));
        match subnets.examine(solution, refuted, &arcs, &mut flow)? {
            Finding::Run(trace) => return Ok(Answer::Unsafe(trace)),
            Finding::Nothing if !refuted && !flow.require_integers()? => {
                subnets.raise_budget()?;
                continue;
            }
            _ => next = flow.solve()?,
        }
    }
    Ok(Answer::Safe(Some(flow.into_proof())))
}

enum Finding {
    Run(Trace),
    Blocked,
    Nothing,
}

/// Exact searches in the parts of the model that the solver points to.
struct Subnets<'a> {
    model: &'a Model,
    pace: &'a Pace<'a>,
    /// The places that some solution has touched.
    visited: PlaceSet,
    budget: u64,
    /// The budget with which the subnet of all visited places last proved too large.
    wide_failed_at: u64,
    rounds: u64,
}

impl Subnets<'_> {
    /// Searches among all places that solutions have visited so far. If that is too much, and the
    /// solution is not `refuted` already, searches among its own rules.
    fn examine(
        &mut self,
        solution: &Solution,
        refuted: bool,
        arcs: &Arcs,
        flow: &mut Flow,
    ) -> Result<Finding, Stop> {
        self.visited.extend(solution.fired.iter().flat_map(|fired| arcs.touched_by(fired.0)));
        self.rounds += 1;
        if self.rounds.is_power_of_two() && self.wide_failed_at == self.budget {
            self.raise_budget()?;
        }
        if self.wide_failed_at < self.budget {
            match self.search(
                |rule| arcs.touched_by(rule).all(|place| self.visited.contains(place)),
                flow,
            )? {
                Finding::Nothing => self.wide_failed_at = self.budget,
                finding => return Ok(finding),
            }
        }
        if refuted {
            return Ok(Finding::Nothing);
        }
        self.search(
            |rule| solution.fired.binary_search_by_key(&rule, |fired| fired.0).is_ok(),
            flow,
        )
    }

    fn search(&self, allowed: impl Fn(RuleId) -> bool, flow: &mut Flow) -> Result<Finding, Stop> {
        let mut search = Search::new(self.model, allowed, self.pace);
        Ok(match search.run(self.budget)? {
            Progress::Found(trace) => Finding::Run(trace),
            Progress::Open => Finding::Nothing,
            Progress::Closed => {
                let exits = inductive::exits(self.model, &search.cover, self.pace)
                    .map_err(Invalid::own_fault)?;
                flow.add_subnet(&search.cover, exits);
                Finding::Blocked
            }
        })
    }

    fn raise_budget(&mut self) -> Result<(), Stop> {
        self.budget *= 2;
        if self.budget > LAST_BUDGET {
            return Err(Stop::GaveUp(
                "a solution of the flow equation could be neither run nor refuted".into(),
            ));
        }
        Ok(())
    }
}

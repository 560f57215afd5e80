//! The flow summary, for components too large for regular expressions.
//!
//! The solver proposes how often each rule fires. We try to make a run of that, and otherwise tell
//! the solver why there is none: a siphon, a trap, or a subnet that was searched in vain.

mod equation;
mod learning;
mod ordering;
mod side;
mod structure;
mod subnets;

use self::equation::Solution;
pub use self::equation::Unknowns;
pub use self::learning::Flow;
use self::side::PlaceSet;
pub use self::structure::Arcs;
use self::subnets::{Finding, Subnets};
use super::task::{Answer, Task};
use crate::runtime::{Pace, Stop};
use crate::smt::Sort;

pub(super) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let model = task.model;
    let mut flow = Flow::new(task, Sort::Real, pace)?;
    let mut next = flow.solve()?;
    let arcs = Arcs::new(model);
    let mut subnets = Subnets::new(model, &arcs, pace);
    while let Some(solution) = &next {
        let siphons = arcs.siphons(solution, pace)?;
        if siphons.is_empty()
            && let Some(trace) = ordering::order(model, solution, pace)?
        {
            return Ok(Answer::Unsafe(trace));
        }
        let traps = violated_traps(&arcs, solution, pace)?;
        for siphon in &siphons {
            flow.add_siphon(&arcs, siphon);
        }
        for trap in &traps {
            flow.add_trap(&arcs, trap);
        }
        let refuted = !siphons.is_empty() || !traps.is_empty();
        let has_learnt = match subnets.examine(solution, refuted, &mut flow)? {
            Finding::Run(trace) => return Ok(Answer::Unsafe(trace)),
            Finding::Blocked => true,
            Finding::Nothing => refuted,
        };
        if has_learnt || flow.require_integers()? {
            next = flow.solve()?;
        } else {
            // The solver would give the same solution, so search harder around it.
            subnets.raise_budget()?;
        }
    }
    Ok(Answer::Safe(Some(flow.into_proof())))
}

/// Traps of the whole model, which say more, or else those of the solution's own rules.
fn violated_traps(arcs: &Arcs, solution: &Solution, pace: &Pace) -> Result<Vec<PlaceSet>, Stop> {
    let traps = arcs.traps(solution, pace)?;
    if traps.is_empty() { arcs.subnet_traps(solution, pace) } else { Ok(traps) }
}

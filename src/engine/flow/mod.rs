//! The flow summary, for components too large for regular expressions.
//!
//! The solver proposes how often each rule fires. We try to make a run of that, and otherwise tell
//! the solver why there is none: a siphon, a trap, or a subnet that was searched in vain.

mod equation;
mod ordering;
mod structure;
mod subnets;

pub use self::equation::{Flow, Solution, Unknowns};
pub use self::structure::Arcs;
use self::subnets::{Finding, Subnets};
use crate::engine::{Answer, Task};
use crate::runtime::{Pace, Stop};
use crate::smt::Sort;

pub(in crate::engine) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let model = task.model;
    let mut flow = Flow::new(task, Sort::Real, pace)?;
    let mut next = flow.solve()?;
    let arcs = Arcs::new(model);
    let mut subnets = Subnets::new(model, &arcs, pace);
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
        match subnets.examine(solution, refuted, &mut flow)? {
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

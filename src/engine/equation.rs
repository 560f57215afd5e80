//! The marking equation with traps, as in Petrinizer: the baseline that the paper compares with.
//!
//! Traps are sought over the rationals first, where queries are cheap, and then over the integers.

use super::flow::{Arcs, Flow};
use super::task::{Answer, Task};
use crate::runtime::{Pace, Stop};
use crate::smt::Sort;

pub(super) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let arcs = Arcs::new(task.model);
    let mut flow = Flow::new(task, Sort::Real, pace)?;
    while let Some(solution) = flow.solve()? {
        let traps = arcs.traps(&solution, pace)?;
        if traps.is_empty() && !flow.require_integers()? {
            return Err(Stop::incomplete(
                "the marking equation has a solution that no trap rules out",
            ));
        }
        for trap in &traps {
            flow.add_trap(&arcs, trap);
        }
    }
    Ok(Answer::Safe(Some(flow.into_proof())))
}

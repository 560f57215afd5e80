//! Witness construction (Algorithm 5).
//!
//! Engines say only which rules fire. Walking back from the goal and adding a thread wherever one
//! is lacking gives the least initial state from which they can. The run is then replayed on the
//! original model, so a mistake in an engine or a reduction cannot become a verdict.

mod choices;
mod shorten;
mod trace;

use self::trace::need_before;
pub use self::trace::{Trace, effect_of};
use crate::error::Error;
use crate::model::{Refusal, Run, State};
use crate::reduce::Reduction;
use crate::runtime::{Pace, Stop};

/// The shortened witness for the original model, once it has replayed there.
pub fn build(trace: Trace, reduction: &Reduction, pace: &Pace) -> Result<Run, Stop> {
    let (model, initial) = (reduction.original, reduction.original.initial());
    let shortened = shorten::shorten(&reduction.model, trace.actions, &trace.reached, pace)?;
    let lifted = reduction.lift(&shortened)?;
    let missed = || Error::Internal("a run ends outside the target".into());
    let goal = reduction.lift_goal(&trace.reached).ok_or_else(missed)?;

    let mut need = need_before(model, &lifted, &goal, pace)?;
    let mut actions = reduction.opening(&mut need)?;
    actions.extend(lifted);
    let counts = initial.counts.join(&need.filter(|counter| initial.is_unbounded(counter)));
    let mut run = Run { start: State { shared: initial.shared, counts }, actions };

    let is_halted = || pace.tick().is_err();
    choices::settle(model, &mut run, &is_halted).map_err(refused)?;
    run.replay_until(model, &is_halted).map_err(refused)?;
    Ok(run)
}

/// A witness too large to count or to replay is a limit of ours; a wrong one is a bug.
fn refused(refusal: Refusal) -> Stop {
    match refusal {
        Refusal::Overflow(overflow) => overflow.into(),
        Refusal::Unsettled => Stop::witness_too_long(),
        Refusal::Halted => Stop::Halted,
        Refusal::Wrong(why) => Error::Internal(format!("a witness does not replay: {why}")).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Action, RuleId};
    use crate::testing::{model, with_pace};

    fn built(rules: &[u32]) -> Result<Run, Stop> {
        let model = model("2 3\n0 0 -> 0 1\n0 1 -> 1 2\n1|1,2");
        let actions = rules.iter().map(|&rule| Action::plain(RuleId(rule))).collect();
        let trace = Trace { actions, reached: model.goals()[0].floor() };
        with_pace(|pace| build(trace, &Reduction::none(&model), pace))
    }

    #[test]
    fn a_run_starts_with_just_the_threads_that_it_needs() {
        let run = built(&[0, 0, 0, 0, 1]).unwrap();
        assert_eq!((run.start.counts.total(), run.actions.len()), (2, 3));
    }

    #[test]
    fn a_trace_that_is_no_run_is_an_error_and_no_witness() {
        assert!(matches!(built(&[0, 1]), Err(Stop::Failed(Error::Internal(_)))));
    }
}

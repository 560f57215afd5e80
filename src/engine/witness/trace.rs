//! What an engine knows of a run, and what such a run needs at its start.

use crate::model::{Action, Counts, Effect, Model, Overflow, State};
use crate::runtime::{Pace, Stop};

/// Rules that lead from an initial state to a goal.
///
/// Unlike in a [`Run`](crate::model::Run), the moves of a transfer name just the passive threads
/// that later steps rely on, whether or not those have a choice. Repeats hold no transfers.
pub struct Trace {
    pub actions: Vec<Action>,
    /// A state of the target that the last state covers.
    pub reached: State,
}

/// The effect of `actions`, if nothing relies on their transfers or on the counters that those move.
pub fn effect_of(model: &Model, actions: &[Action]) -> Result<Effect, Overflow> {
    let each = actions.iter().map(|action| match action {
        Action::Fire(rule, _) => model.rule(*rule).effect_with_debts(),
        Action::Repeat(times, body) => effect_of(model, body)?.repeated(*times),
    });
    Effect::sequence(&each.collect::<Result<Vec<_>, _>>()?)
}

/// The least counts from which `actions` end at or above `need`.
pub fn need_before(
    model: &Model,
    actions: &[Action],
    need: &Counts,
    pace: &Pace,
) -> Result<Counts, Stop> {
    let mut need = need.clone();
    for action in actions.iter().rev() {
        pace.tick()?;
        need = match action {
            Action::Fire(rule, relied) => model.rule(*rule).before_relying_on(&need, relied)?,
            Action::Repeat(times, body) => {
                effect_of(model, body)?.repeated(*times)?.before(&need)?
            }
        };
    }
    Ok(need)
}

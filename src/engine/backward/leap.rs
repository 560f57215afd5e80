//! Theorem 3 in the backward search, for targets that ask for huge counts.
//!
//! If the way from a state to the goal opens with a cycle, that cycle can go before the state any
//! number of times. The target can be covered from the result, so adding it never does harm.

use super::frontier::Frontier;
use crate::engine::witness::effect_of;
use crate::model::{Action, Model, State};

/// The longest cycle that is tried, and the fewest rounds that are worth a leap.
const LONGEST: usize = 8;
const FEWEST_ROUNDS: u64 = 32;

/// States from which a repeated cycle leads to `state`, the state of `node`. Each cycle runs until
/// the first need that it supplies is met.
pub fn leaps(
    model: &Model,
    frontier: &Frontier,
    node: usize,
    state: &State,
) -> Vec<(State, Action)> {
    let (mut cycle, mut leaps) = (Vec::new(), Vec::new());
    if state.counts.iter().all(|(_, count)| count < FEWEST_ROUNDS) {
        return leaps;
    }
    for action in frontier.steps_from(node).take(LONGEST) {
        let Action::Fire(id, _) = action else { break };
        if model.rule(*id).transfer.is_some() {
            break;
        }
        cycle.push(action.clone());
        let leap = || {
            let effect = effect_of(model, &cycle).ok()?;
            let gain = effect.gain();
            let rounds = gain.iter().map(|(counter, each)| state.counts.get(counter) / each);
            let rounds = rounds.filter(|&rounds| rounds >= FEWEST_ROUNDS).min()?;
            let counts = effect.repeated(rounds).ok()?.before(&state.counts).ok()?;
            Some((State { shared: state.shared, counts }, Action::Repeat(rounds, cycle.clone())))
        };
        leaps.extend((model.rule(*id).to == state.shared).then(leap).flatten());
    }
    leaps
}

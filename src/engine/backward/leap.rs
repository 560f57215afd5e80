//! Theorem 3 in the backward search, for targets that ask for huge counts.
//!
//! If the way from a state to the goal opens with a cycle, that cycle can go before the state any
//! number of times. The target can be covered from the result, so adding it never does harm.

use crate::engine::witness::effect_of;
use crate::model::{Action, Count, Model, State};

/// The longest cycle that is tried. Each length costs about as much as one predecessor, and a
/// longer cycle has mostly been fused into few rules.
const LONGEST: usize = 8;
/// The fewest rounds that are worth a leap. The search takes fewer one by one in no time, and then
/// adds no states that a proof would have to carry.
const FEWEST_ROUNDS: Count = 32;

/// A repeat, and the least state from which it leads to the one at hand.
pub struct Leap {
    pub before: State,
    pub repeat: Action,
}

/// The leaps to `state` over the cycles with which its `way` to the target opens.
pub fn leaps<'a>(model: &Model, state: &State, way: impl Iterator<Item = &'a Action>) -> Vec<Leap> {
    let (mut steps, mut leaps) = (Vec::new(), Vec::new());
    if state.counts.iter().all(|(_, count)| count < FEWEST_ROUNDS) {
        return leaps;
    }
    for action in way.take(LONGEST) {
        let rule = match action {
            Action::Fire(id, _) if model.rule(*id).transfer.is_none() => model.rule(*id),
            _ => break,
        };
        steps.push(action.clone());
        if rule.to == state.shared {
            leaps.extend(leap(model, state, &steps));
        }
    }
    leaps
}

/// Repeats `cycle` until the first large need that it supplies is met.
fn leap(model: &Model, state: &State, cycle: &[Action]) -> Option<Leap> {
    let effect = effect_of(model, cycle).ok()?;
    let gain = effect.gain();
    let rounds = gain.iter().map(|(counter, each)| state.counts.get(counter) / each);
    let rounds = rounds.filter(|&rounds| rounds >= FEWEST_ROUNDS).min()?;
    let counts = effect.repeated(rounds).ok()?.before(&state.counts).ok()?;
    let before = State { shared: state.shared, counts };
    Some(Leap { before, repeat: Action::Repeat(rounds, cycle.to_vec()) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::RuleId;
    use crate::testing::{marking, net};

    #[test]
    fn a_cycle_is_repeated_until_the_need_is_met() {
        let model = net("", &["fuel + key -> 2 done + key"], "1001 done");
        let way = [Action::plain(RuleId(0))];
        let [leap] = &leaps(&model, &model.goals()[0].floor(), way.iter())[..] else { panic!() };
        assert_eq!(leap.before.counts, marking(&model, "done + 500 fuel + key"));
        assert_eq!(leap.repeat, Action::Repeat(500, way.to_vec()));
    }
}

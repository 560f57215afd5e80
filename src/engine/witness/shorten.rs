//! Shortens traces: cuts out detours, lowers repeat counts, and folds what repeats.
//!
//! Forwards we know what the run *has* at each point, and backwards what the rest of it *needs*.
//! Where an earlier point with the same shared state already has what a later one needs, all
//! between them can go.

use rustc_hash::FxHashMap;

use super::trace::{effect_of, need_before};
use crate::model::{Action, Count, Counts, Model, Overflow, Shared, State};
use crate::runtime::{Pace, Stop};

/// Comparisons of two points in one pass: about a hundredth of a second. Runs of up to 1,400 steps
/// get all that they can use, and longer ones look back only so far.
const COMPARISONS: usize = 2_000_000;
/// Counts that are held at once, at 16 bytes each. A run that needs more is not cut.
const HELD: usize = 20_000_000;
/// A cut may make room for another, but less with each pass, and a witness need not be shortest.
const PASSES: usize = 8;
/// The longest sequence that is recognised as repeating. Each step is tried with each length, and a
/// reader would hardly take in a longer round.
const PERIOD: usize = 12;

pub fn shorten(
    model: &Model,
    mut actions: Vec<Action>,
    goal: &State,
    pace: &Pace,
) -> Result<Vec<Action>, Stop> {
    for _ in 0..PASSES {
        let Some(states) = states_along(model, &actions, goal, pace)? else { break };
        let shorter = cut(model, &actions, &states, goal, pace)?;
        if shorter == actions {
            break;
        }
        actions = shorter;
    }
    Ok(fold(model, &actions))
}

/// The state before each action and after the last, unless they take too much room.
fn states_along(
    model: &Model,
    actions: &[Action],
    goal: &State,
    pace: &Pace,
) -> Result<Option<Vec<State>>, Stop> {
    let counts = need_before(model, actions, &goal.counts, pace)?.join(&model.initial().counts);
    let mut states = vec![State { shared: model.initial().shared, counts }];
    let mut held = 0;
    for (at, action) in actions.iter().enumerate() {
        pace.tick()?;
        let next = state_after(model, action, &states[at])?;
        held += next.counts.len();
        if held > HELD {
            return Ok(None);
        }
        states.push(next);
    }
    Ok(Some(states))
}

/// A state that the run is sure to cover after `action`.
fn state_after(model: &Model, action: &Action, before: &State) -> Result<State, Overflow> {
    Ok(match action {
        Action::Fire(id, relied) => {
            let rule = model.rule(*id);
            State { shared: rule.to, counts: rule.after_relying_on(&before.counts, relied)? }
        }
        Action::Repeat(times, cycle) => {
            let counts = effect_of(model, cycle)?.repeated(*times)?.after(&before.counts)?;
            State { shared: before.shared, counts: counts.unwrap_or_default() }
        }
    })
}

/// The points of a run, by their shared state.
struct Visits<'a> {
    states: &'a [State],
    by_shared: FxHashMap<Shared, Vec<usize>>,
}

impl<'a> Visits<'a> {
    fn new(states: &'a [State]) -> Self {
        let mut by_shared = FxHashMap::<_, Vec<_>>::default();
        for (point, state) in states.iter().enumerate() {
            by_shared.entry(state.shared).or_default().push(point);
        }
        Self { states, by_shared }
    }

    /// The earliest point within reach that can stand for `point`, because it has `need`.
    fn earliest_with(&self, need: &Counts, point: usize) -> usize {
        let visits = &self.by_shared[&self.states[point].shared];
        let earlier = &visits[..visits.partition_point(|&visit| visit < point)];
        let reach = COMPARISONS / self.states.len();
        let mut near = earlier[earlier.len().saturating_sub(reach)..].iter().copied();
        near.find(|&visit| self.states[visit].counts.covers(need)).unwrap_or(point)
    }
}

/// One pass, from the end to the start.
fn cut(
    model: &Model,
    actions: &[Action],
    states: &[State],
    goal: &State,
    pace: &Pace,
) -> Result<Vec<Action>, Stop> {
    let visits = Visits::new(states);
    let (mut last_first, mut need) = (Vec::new(), goal.counts.clone());
    let mut point = visits.earliest_with(&need, actions.len());
    while let Some(previous) = point.checked_sub(1) {
        pace.tick()?;
        let kept = trim(model, &actions[previous], &states[previous].counts, &need)?;
        need = need_before(model, &kept, &need, pace)?;
        last_first.extend(kept.into_iter().rev());
        point = visits.earliest_with(&need, previous);
    }
    last_first.reverse();
    Ok(last_first)
}

/// As little of `action` as leads from `has` to `need`.
fn trim(
    model: &Model,
    action: &Action,
    has: &Counts,
    need: &Counts,
) -> Result<Vec<Action>, Overflow> {
    match action {
        Action::Fire(id, relied) => {
            let rule = model.rule(*id);
            let wanted = need.plus(&rule.owed())?.minus(&rule.effect.give);
            let mut relied = relied.clone();
            for step in &mut relied {
                step.count = step.count.min(wanted.get(step.to));
            }
            relied.retain(|step| step.count > 0);
            Ok(vec![Action::Fire(*id, relied)])
        }
        Action::Repeat(times, body) => {
            let (lacking, gain) = (need.minus(has), effect_of(model, body)?.gain());
            let needed = gain.iter().map(|(counter, each)| lacking.get(counter).div_ceil(each));
            // A few rounds are written out, and can then be cut one by one in the next pass.
            Ok(Action::repeated(needed.max().unwrap_or(0).min(*times), body.clone()))
        }
    }
}

/// Turns more than a few rounds of the same plain steps into a repeat.
fn fold(model: &Model, mut actions: &[Action]) -> Vec<Action> {
    let mut folded = Vec::new();
    while let [first, rest @ ..] = actions {
        if let Some((round, times)) = opening_repeat(model, actions) {
            folded.push(Action::Repeat(times as Count, round.to_vec()));
            actions = &actions[round.len() * times..];
        } else {
            folded.push(first.clone());
            actions = rest;
        }
    }
    folded
}

/// The shortest round with which `actions` open more than a few times, and how often.
fn opening_repeat<'a>(model: &Model, actions: &'a [Action]) -> Option<(&'a [Action], usize)> {
    let is_plain = |action: &&Action| matches!(action, Action::Fire(rule, _) if model.rule(*rule).transfer.is_none());
    let longest = actions.iter().take(PERIOD).take_while(is_plain).count();
    (1..=longest).find_map(|length| {
        let round = &actions[..length];
        let times = actions.chunks(length).take_while(|&next| next == round).count();
        (times as Count > Action::FEW).then_some((round, times))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::RuleId;
    use crate::testing::{net, with_pace};

    fn fire(rules: &[u32]) -> Vec<Action> {
        rules.iter().map(|&rule| Action::plain(RuleId(rule))).collect()
    }

    fn shortened(goal: &str, actions: Vec<Action>) -> Vec<Action> {
        let model = net("a", &["a -> b", "b -> a + done", "a -> c", "c -> a"], goal);
        with_pace(|pace| shorten(&model, actions, &model.goals()[0].floor(), pace)).unwrap()
    }

    #[test]
    fn detours_and_steps_after_the_goal_are_cut() {
        assert_eq!(shortened("done", fire(&[2, 3, 0, 1, 2])), fire(&[0, 1]));
    }

    #[test]
    fn a_repeat_is_lowered_to_what_is_needed() {
        let rounds = |times| vec![Action::Repeat(times, fire(&[0, 1]))];
        assert_eq!(shortened("70 done", rounds(1000)), rounds(70));
        assert_eq!(shortened("2 done", rounds(1000)), fire(&[0, 1, 0, 1]));
    }

    #[test]
    fn many_equal_rounds_are_folded() {
        assert_eq!(
            shortened("6 done", fire(&[0, 1].repeat(6))),
            [Action::Repeat(6, fire(&[0, 1]))]
        );
    }
}

//! Shortens traces: cuts out detours, lowers repeat counts, and folds what repeats.
//!
//! Forwards we know what the run *has* at each point, and backwards what the rest of it *needs*.
//! Where an earlier point with the same shared state already has what a later one needs, all
//! between them can go.

use super::trace::{effect_of, need_before};
use crate::model::{Action, Counts, Model, Shared, State};
use crate::runtime::{Pace, Stop};

/// Comparisons in one pass, and counts held at once. Past these, less is cut.
const COMPARISONS: usize = 20_000_000;
const HELD: usize = 20_000_000;
const PASSES: usize = 8;
/// The longest sequence that is recognised as repeating.
const PERIOD: usize = 12;

pub fn shorten(
    model: &Model,
    mut actions: Vec<Action>,
    goal: &State,
    pace: &Pace,
) -> Result<Vec<Action>, Stop> {
    for _ in 0..PASSES {
        let Some(shorter) = cut(model, &actions, goal, pace)?.filter(|shorter| *shorter != actions)
        else {
            break;
        };
        actions = shorter;
    }
    Ok(fold(model, &actions))
}

fn shared_after(model: &Model, actions: &[Action], before: Shared) -> Shared {
    match actions.last() {
        Some(Action::Fire(rule, _)) => model.rule(*rule).to,
        // A repeat is a cycle.
        Some(Action::Repeat(..)) | None => before,
    }
}

/// The state before each action and after the last, unless they take too much room.
fn states_along(
    model: &Model,
    actions: &[Action],
    goal: &State,
    pace: &Pace,
) -> Result<Option<Vec<State>>, Stop> {
    let counts = need_before(model, actions, &goal.counts, pace)?.join(&model.initial().counts);
    let (mut states, mut held) = (vec![State { shared: model.initial().shared, counts }], 0);
    for (at, action) in actions.iter().enumerate() {
        pace.tick()?;
        let counts = match action {
            Action::Fire(rule, relied) => {
                model.rule(*rule).after_relying_on(&states[at].counts, relied)?
            }
            Action::Repeat(..) => {
                effect_of(model, &actions[at..=at])?.after(&states[at].counts)?.unwrap_or_default()
            }
        };
        held += counts.len();
        if held > HELD {
            return Ok(None);
        }
        states.push(State {
            shared: shared_after(model, &actions[at..=at], states[at].shared),
            counts,
        });
    }
    Ok(Some(states))
}

fn cut(
    model: &Model,
    actions: &[Action],
    goal: &State,
    pace: &Pace,
) -> Result<Option<Vec<Action>>, Stop> {
    let Some(has) = states_along(model, actions, goal, pace)? else { return Ok(None) };
    let mut visits = rustc_hash::FxHashMap::<_, Vec<_>>::default();
    has.iter().enumerate().for_each(|(at, state)| visits.entry(state.shared).or_default().push(at));
    let window = COMPARISONS / has.len();
    let (mut kept, mut need, mut at) = (Vec::new(), goal.counts.clone(), actions.len());
    loop {
        pace.tick()?;
        let earlier = &visits[&has[at].shared];
        let earlier = &earlier[..earlier.partition_point(|&visit| visit < at)];
        let mut near = earlier[earlier.len().saturating_sub(window)..].iter().copied();
        at = near.find(|&visit| has[visit].counts.covers(&need)).unwrap_or(at);
        let Some(previous) = at.checked_sub(1) else { break };
        at = previous;
        let first = kept.len();
        trim(model, &actions[at], &has[at].counts, &need, &mut kept)?;
        need = need_before(model, &kept[first..], &need, pace)?;
        kept[first..].reverse();
    }
    kept.reverse();
    Ok(Some(kept))
}

/// Appends as little of `action` as leads from `has` to `need`.
fn trim(
    model: &Model,
    action: &Action,
    has: &Counts,
    need: &Counts,
    out: &mut Vec<Action>,
) -> Result<(), Stop> {
    match action {
        Action::Fire(id, relied) => {
            let rule = model.rule(*id);
            let owed =
                rule.transfer.as_ref().map(|transfer| transfer.owed.clone()).unwrap_or_default();
            let wanted = need.plus(&owed)?.minus(&rule.effect.give);
            let mut relied = relied.clone();
            relied.iter_mut().for_each(|step| step.count = step.count.min(wanted.get(step.to)));
            relied.retain(|step| step.count > 0);
            out.push(Action::Fire(*id, relied));
        }
        Action::Repeat(times, body) => {
            let lacking = need.minus(has);
            let gain = effect_of(model, body)?.gain();
            let needed = gain.iter().map(|(counter, each)| lacking.get(counter).div_ceil(each));
            // A few rounds are written out, and can then be cut one by one in the next pass.
            out.extend(Action::repeated(needed.max().unwrap_or(0).min(*times), body.clone()));
        }
    }
    Ok(())
}

/// Turns more than a few rounds of the same plain steps into a repeat.
fn fold(model: &Model, mut actions: &[Action]) -> Vec<Action> {
    let is_plain = |action: &Action| matches!(action, Action::Fire(rule, _) if model.rule(*rule).transfer.is_none());
    let mut folded = Vec::new();
    while let Some(first) = actions.first() {
        let periods = 1..=actions.iter().take(PERIOD).take_while(|action| is_plain(action)).count();
        let rounds = |period| {
            actions.chunks(period).take_while(|round| *round == &actions[..period]).count()
        };
        match periods
            .map(|period| (period, rounds(period)))
            .find(|found| found.1 as u64 > Action::FEW)
        {
            Some((period, rounds)) => {
                folded.push(Action::Repeat(rounds as u64, actions[..period].to_vec()));
                actions = &actions[period * rounds..];
            }
            None => {
                folded.push(first.clone());
                actions = &actions[1..];
            }
        }
    }
    folded
}

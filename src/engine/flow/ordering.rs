//! Tries to put the firings of a solution in order, greedily.
//!
//! The rule that has waited longest goes first. When a rule comes round again, the firings since
//! its last turn are a cycle, and Theorem 3 says how often that can be repeated in one stride.

use super::Solution;
use crate::engine::witness::{Trace, effect_of};
use crate::model::{Action, Count, Ideal, Model, Overflow};
use crate::runtime::{Pace, Stop};

/// Steps that are tried for each rule of the solution.
const STEPS_PER_RULE: usize = 20;

pub fn order(model: &Model, solution: &Solution, pace: &Pace) -> Result<Option<Trace>, Stop> {
    let plain = solution.fired.iter().filter(|fired| model.rule(fired.0).transfer.is_none());
    let mut left: Vec<_> = plain.copied().collect();
    let (mut ideal, mut actions) = (Ideal::initial(model), Vec::new());
    // Positions in `left`: by how long they have waited, and as fired since the last stride.
    let (mut queue, mut recent): (Vec<_>, Vec<usize>) = ((0..left.len()).collect(), Vec::new());
    for _ in 0..=STEPS_PER_RULE * left.len() {
        pace.tick()?;
        if ideal.contains(&solution.reached) {
            return Ok(Some(Trace { actions, reached: solution.reached.clone() }));
        }
        let ready = |&at: &usize| {
            let rule = model.rule(left[at].0);
            left[at].1 > 0 && rule.from == ideal.shared && ideal.covers(&rule.effect.take)
        };
        let Some(turn) = queue.iter().position(ready) else { break };
        let next = queue[turn];
        let cycle = recent
            .iter()
            .position(|&at| at == next)
            .map(|start| recent.split_off(start))
            .unwrap_or_default();
        let body: Vec<_> = cycle.iter().map(|&at| Action::plain(left[at].0)).collect();
        let rounds = rounds_possible(model, &body, &ideal)?
            .min(cycle.iter().map(|&at| left[at].1).min().unwrap_or(0));
        if rounds > 1 {
            cycle.iter().for_each(|&at| left[at].1 -= rounds);
            actions.push(Action::Repeat(rounds, body));
        } else {
            left[next].1 -= 1;
            queue[turn..].rotate_left(1);
            ideal.shared = model.rule(left[next].0).to;
            actions.push(Action::plain(left[next].0));
        }
        if !cycle.is_empty() {
            recent.clear();
        }
        recent.extend((rounds <= 1).then_some(next));
        let stride = effect_of(model, &actions[actions.len() - 1..]);
        let Ok(counts) =
            stride.and_then(|effect| ideal.finite.minus(&effect.take).plus(&effect.give))
        else {
            break;
        };
        ideal = Ideal::new(ideal.shared, ideal.omega, &counts);
    }
    Ok(None)
}

/// How often `cycle` can be fired in a row from `ideal`.
fn rounds_possible(model: &Model, cycle: &[Action], ideal: &Ideal) -> Result<Count, Overflow> {
    let effect = effect_of(model, cycle)?;
    if !ideal.covers(&effect.take) {
        return Ok(0);
    }
    let loss = effect.loss().filter(|counter| !ideal.is_omega(counter));
    let further =
        loss.iter().map(|(counter, each)| (ideal.bound(counter) - effect.take.get(counter)) / each);
    Ok(further.min().map_or(Count::MAX, |further| further + 1))
}

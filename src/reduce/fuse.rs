//! Fuses chains. If one rule enters a shared state and one leaves it, nothing can happen between
//! the two, so they are one rule. A net saved as `.tts` spells each transition as such a chain.

use super::Reduction;
use crate::certificate::Simplification;
use crate::model::{Effect, Model, Rule, RuleId, System};
use crate::runtime::{Pace, Stop};

/// A chain is cut where it touches this many counters. Each link copies the effect so far, so any
/// bound keeps fusing linear in the chain's length; this one is far above a real transition's arcs.
const WIDEST: usize = 256;

/// Says whether anything was fused.
pub fn chains(reduction: &mut Reduction, pace: &Pace) -> Result<bool, Stop> {
    let model = &reduction.model;
    let mut onward = links(model);
    if onward.iter().all(Option::is_none) {
        return Ok(false);
    }
    let heads: Vec<_> =
        model.rules().iter().filter(|rule| onward[rule.from.index()].is_none()).collect();
    let mut rules = Vec::with_capacity(heads.len());
    for head in heads {
        let mut rule = head.clone();
        while let Some(next) = onward[rule.to.index()] {
            pace.tick()?;
            let next = model.rule(next);
            if let Some(effect) = joint_effect(&rule, next) {
                rule.to = next.to;
                rule.effect = effect;
                rule.origin.extend_from_slice(&next.origin);
            } else {
                onward[rule.to.index()] = None;
                rules.push(std::mem::replace(&mut rule, next.clone()));
            }
        }
        rules.push(rule);
    }
    let System { kind, shared, counters, .. } = &*model.system;
    let keep = shared.select((0..onward.len()).filter(|&shared| onward[shared].is_none()));
    let system = System::new(*kind, shared.clone(), counters.clone(), rules);
    reduction.advance(Simplification::Fuse { keep }, system, model.question.clone());
    Ok(true)
}

/// By shared state: the one rule that leaves it, if it is inside a chain.
fn links(model: &Model) -> Vec<Option<RuleId>> {
    #[derive(Clone, Default)]
    struct Traffic {
        entering: u32,
        leaving: u32,
        exit: Option<RuleId>,
        must_stay: bool,
    }
    let mut traffic = vec![Traffic::default(); model.shared_count()];
    for (id, rule) in model.numbered_rules() {
        let unfusable = rule.transfer.is_some() || rule.from == rule.to;
        let to = &mut traffic[rule.to.index()];
        to.entering += 1;
        to.must_stay |= unfusable;
        let from = &mut traffic[rule.from.index()];
        from.leaving += 1;
        from.must_stay |= unfusable;
        from.exit = Some(id);
    }
    for shared in model.goals().iter().map(|goal| goal.shared).chain([model.initial().shared]) {
        traffic[shared.index()].must_stay = true;
    }
    let is_inside = |at: &Traffic| at.entering == 1 && at.leaving == 1 && !at.must_stay;
    traffic.iter().map(|at| at.exit.filter(|_| is_inside(at))).collect()
}

/// The effect of `first` and then `second`, unless it overflows or is too wide.
fn joint_effect(first: &Rule, second: &Rule) -> Option<Effect> {
    let effect = first.effect.then(&second.effect).ok()?;
    (effect.take.len() + effect.give.len() <= WIDEST).then_some(effect)
}

#[cfg(test)]
mod tests {
    use super::super::reduced_by;
    use super::*;
    use crate::testing::model;

    fn origins(text: &str) -> Vec<Vec<u32>> {
        let model = model(text);
        let reduction = reduced_by(&model, chains);
        let rules = reduction.model.rules().iter();
        rules.map(|rule| rule.origin.iter().map(|id| id.0).collect()).collect()
    }

    #[test]
    fn a_chain_becomes_one_rule() {
        assert_eq!(origins("4 3\n0 0 -> 1 1\n1 0 -> 2 1\n2 1 -> 3 2\n3|2"), [[0, 1, 2]]);
    }

    #[test]
    fn a_chain_ends_at_a_goal_a_fork_and_a_transfer() {
        let chain = "4 3\n0 0 -> 1 1\n1 0 -> 2 1\n";
        assert_eq!(origins(&format!("{chain}2 1 -> 3 2\n2|1")), [vec![0, 1], vec![2]]);
        assert_eq!(origins(&format!("{chain}2 1 -> 3 2 1 ~> 0\n3|2")), [vec![0, 1], vec![2]]);
        assert_eq!(origins(&format!("{chain}1 1 -> 3 2\n3|2")), [[0], [1], [2]]);
    }
}

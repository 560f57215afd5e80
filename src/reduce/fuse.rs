//! Fuses chains. If one rule enters a shared state and one leaves it, nothing can happen between
//! the two, so they are one rule. A net saved as `.tts` spells each transition as such a chain.

use super::Reduction;
use crate::certificate::Simplification;
use crate::model::{Rule, RuleId};
use crate::runtime::{Pace, Stop};

/// A chain is cut where it touches this many counters, which keeps fusing linear in its length.
const WIDEST: usize = 256;

/// Says whether anything was fused.
pub fn chains(reduction: &mut Reduction, pace: &Pace) -> Result<bool, Stop> {
    let model = &*reduction.model;
    let mut degrees = vec![(0, 0); model.shared.len()];
    let mut exit = vec![RuleId(0); model.shared.len()];
    for (id, rule) in model.numbered_rules() {
        let weight = if rule.transfer.is_some() || rule.from == rule.to { 2 } else { 1 };
        degrees[rule.to.index()].0 += weight;
        degrees[rule.from.index()].1 += weight;
        exit[rule.from.index()] = id;
    }
    let mut inner: Vec<_> = degrees.iter().map(|&degree| degree == (1, 1)).collect();
    for shared in model.goals.iter().map(|goal| goal.shared).chain([model.initial.shared]) {
        inner[shared.index()] = false;
    }
    if !inner.contains(&true) {
        return Ok(false);
    }
    let heads: Vec<_> = model.rules.iter().filter(|rule| !inner[rule.from.index()]).collect();
    let mut rules = Vec::with_capacity(heads.len());
    for head in heads {
        let mut rule = head.clone();
        while inner[rule.to.index()] {
            pace.tick()?;
            let next: &Rule = model.rule(exit[rule.to.index()]);
            match rule.effect.then(&next.effect) {
                Ok(effect) if effect.take.len() + effect.give.len() <= WIDEST => {
                    (rule.to, rule.effect) = (next.to, effect);
                    rule.origin.extend_from_slice(&next.origin);
                }
                _ => {
                    inner[rule.to.index()] = false;
                    rules.push(std::mem::replace(&mut rule, next.clone()));
                }
            }
        }
        rules.push(rule);
    }
    let keep = model.shared.select((0..inner.len()).filter(|&shared| !inner[shared]));
    reduction.steps.push(Simplification::Fuse { keep });
    reduction.replace_rules(rules);
    Ok(true)
}

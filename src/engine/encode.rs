//! What all the encodings share: a goal's condition as a formula, and comments about rules.

use crate::model::{Condition, Count, Counter, Goal, Model, Overflow, Rule, State};
use crate::smt::{Formula, Linear, Values, Var};

/// `condition` over the variables for the final counts. A counter without one is unbounded.
pub fn condition(condition: &Condition, ending: &impl Fn(Counter) -> Option<Var>) -> Formula {
    let each = |parts: &[Condition]| -> Vec<_> {
        parts.iter().map(|part| self::condition(part, ending)).collect()
    };
    match condition {
        Condition::All(parts) => Formula::all(each(parts)),
        Condition::Any(parts) => Formula::any(each(parts)),
        Condition::Sum { weights, least } => {
            let mut sum = Linear::default();
            for (counter, weight) in weights.iter() {
                let Some(var) = ending(counter) else { return Formula::Constant(true) };
                sum.add_term(weight.into(), var);
            }
            sum.at_least(*least)
        }
    }
}

/// A small state of `goal` that the final counts in `values` cover, once they are rounded up.
pub fn reached(
    goal: &Goal,
    ending: &impl Fn(Counter) -> Option<Var>,
    values: &Values,
) -> Result<State, Overflow> {
    let cap = |counter| {
        let count = ending(counter).and_then(|var| values.count(var));
        count.unwrap_or(Count::MAX).max(goal.counts.get(counter))
    };
    // The values satisfy the condition, so only a count that had to be cut short can fail it.
    goal.state_within(&cap).ok_or(Overflow)
}

/// The counters that some goal's condition names, sorted.
pub fn counters_in_conditions(model: &Model) -> Vec<Counter> {
    let mut counters: Vec<_> =
        model.goals().iter().flat_map(|goal| goal.condition.counters()).collect();
    counters.sort_unstable();
    counters.dedup();
    counters
}

/// `r3, line 5: shared 1 -> 2; takes 1 in 0; gives 1 in 4`. The number is the one in witnesses.
pub fn describe_rule(model: &Model, rule: &Rule) -> String {
    let mut text = format!("r{}", rule.origin[0].0);
    if rule.origin.len() > 1 {
        text += &format!(" and {} more", rule.origin.len() - 1);
    }
    text += &format!(", line {}: ", rule.line);
    if model.shared_count() > 1 {
        let (from, to) = (model.shared_name(rule.from), model.shared_name(rule.to));
        text += &format!("shared {from} -> {to}; ");
    }
    let (take, give) = (model.show_counts(&rule.effect.take), model.show_counts(&rule.effect.give));
    text += &format!("takes {take}; gives {give}");
    if rule.transfer.is_some() {
        text += "; transfers";
    }
    text
}

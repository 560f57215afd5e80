//! Keeps only what can matter to the target, and numbers it afresh.
//!
//! Gone are shared states off every path to a goal, counters that no goal depends on, counters
//! that never run out, and the rules that this leaves idle or equal.

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Reduction;
use crate::certificate::Simplification;
use crate::model::{Counter, Effect, Model, Rule, RuleIndex, Shared};
use crate::runtime::{Pace, Stop};

pub fn relevant(reduction: &mut Reduction, pace: &Pace) -> Result<(), Stop> {
    let (endless, on_path) = (reduction.endless(), reduction.model.shared_on_paths());
    let matters = counters_that_matter(&reduction.model, &on_path, &endless);
    project(reduction, &on_path, &matters, pace)
}

/// Forgets only the counters that never run out.
pub fn finite(reduction: &mut Reduction, pace: &Pace) -> Result<(), Stop> {
    let finite: Vec<_> = reduction.endless().into_iter().map(|endless| !endless).collect();
    project(reduction, &reduction.model.shared_on_paths(), &finite, pace)
}

fn is_useful(rule: &Rule, on_path: &[bool]) -> bool {
    on_path[rule.from.index()] && on_path[rule.to.index()]
}

fn project(
    reduction: &mut Reduction,
    on_path: &[bool],
    matters: &[bool],
    pace: &Pace,
) -> Result<(), Stop> {
    let model = &*reduction.model;
    let kept_shared: Vec<_> =
        model.all_shared().filter(|&s| on_path[s.index()] || s == model.initial.shared).collect();
    let kept_counters: Vec<_> =
        model.all_counters().filter(|counter| matters[counter.index()]).collect();
    let (shared_ids, counter_ids) = (
        positions(model.shared.len(), kept_shared.iter().map(|s| s.index())),
        positions(matters.len(), kept_counters.iter().map(|c| c.index())),
    );
    let shared = |old: Shared| Shared(shared_ids[old.index()].unwrap_or_default());
    let counter = |old: Counter| counter_ids[old.index()].map(Counter);

    let mut rules = Vec::with_capacity(model.rules.len());
    for rule in model.rules.iter().filter(|rule| is_useful(rule, on_path)) {
        pace.tick()?;
        let effect = Effect {
            take: rule.effect.take.rename(counter),
            give: rule.effect.give.rename(counter),
        };
        let transfer = rule.transfer.as_ref().and_then(|transfer| transfer.rename(counter));
        let renamed = Rule {
            from: shared(rule.from),
            to: shared(rule.to),
            effect,
            transfer,
            line: rule.line,
            origin: rule.origin.clone(),
        };
        if !renamed.is_idle() {
            rules.push(renamed);
        }
    }
    let mut seen = FxHashSet::with_capacity_and_hasher(rules.len(), FxBuildHasher);
    let first: Vec<_> = rules.iter().map(|rule| seen.insert(rule.behaviour())).collect();
    let mut first = first.into_iter();
    rules.retain(|_| first.next().unwrap_or(true));

    reduction.replace_rules(rules);
    reduction.retain_goals(|goal| on_path[goal.shared.index()]);
    reduction.counter_origin =
        kept_counters.iter().map(|old| reduction.counter_origin[old.index()]).collect();
    let model = reduction.model.to_mut();
    for goal in &mut model.goals {
        (goal.shared, goal.counts) = (shared(goal.shared), goal.counts.rename(counter));
    }
    model.initial.shared = shared(model.initial.shared);
    model.initial.counts = model.initial.counts.rename(counter);
    model.initial.unbounded =
        model.initial.unbounded.iter().filter_map(|&old| counter(old)).collect();
    model.shared = model.shared.select(kept_shared.iter().map(|s| s.index()));
    model.counters = model.counters.select(kept_counters.iter().map(|c| c.index()));
    reduction.steps.push(Simplification::Project {
        shared: model.shared.clone(),
        counters: model.counters.clone(),
    });
    Ok(())
}

/// For each index below `length`, its position among `kept`.
fn positions(length: usize, kept: impl Iterator<Item = usize>) -> Vec<Option<u32>> {
    let mut positions = vec![None; length];
    kept.zip(0..).for_each(|(old, new)| positions[old] = Some(new));
    positions
}

/// The goals' counters, and those needed by a rule that moves the shared state, transfers, or
/// adds to a counter that matters.
fn counters_that_matter(model: &Model, on_path: &[bool], endless: &[bool]) -> Vec<bool> {
    let mut moved_from = vec![Vec::new(); model.counters.len()];
    for transfer in model
        .rules
        .iter()
        .filter(|rule| is_useful(rule, on_path))
        .filter_map(|rule| rule.transfer.as_deref())
    {
        transfer.links().for_each(|(from, to, _)| moved_from[to.index()].push(from));
    }
    let gainers = RuleIndex::new(model.counters.len(), &model.rules, |rule| {
        rule.effect.changes().filter(|change| change.1 > 0).map(|change| change.0.index())
    });
    let mut counted = vec![false; model.rules.len()];
    let mut count_rule = |at: usize, stack: &mut Vec<Counter>| {
        let rule = &model.rules[at];
        if is_useful(rule, on_path) && !std::mem::replace(&mut counted[at], true) {
            stack.extend(rule.effect.take.counters());
            stack.extend(rule.transfer.iter().flat_map(|transfer| transfer.owed.counters()));
        }
    };
    let goals = model.goals.iter().filter(|goal| on_path[goal.shared.index()]);
    let mut stack: Vec<_> = goals.flat_map(|goal| goal.counts.counters()).collect();
    for (id, _) in
        model.numbered_rules().filter(|(_, rule)| rule.from != rule.to || rule.transfer.is_some())
    {
        count_rule(id.index(), &mut stack);
    }
    let mut matters = vec![false; model.counters.len()];
    while let Some(counter) = stack.pop() {
        if !endless[counter.index()] && !std::mem::replace(&mut matters[counter.index()], true) {
            stack.extend(&moved_from[counter.index()]);
            gainers.get(counter.index()).iter().for_each(|id| count_rule(id.index(), &mut stack));
        }
    }
    matters
}

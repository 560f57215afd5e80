//! Validates simplifications and carries them out.
//!
//! Each turns the model into one that can do at least as much, so if the last is safe, so is the
//! first. That they also lose no precision is the reducer's business, and is not checked.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::format::{Simplification, SupportRows};
use super::invalid::{Invalid, ensure};
use super::structure::{agglomerate, dominate};
use crate::model::{
    Count, Counter, Counts, Effect, Fate, Goal, Initial, Model, Names, Question, Rule, Shared,
    System,
};
use crate::runtime::Pace;
use crate::size_limits;

/// The model that `steps` lead to.
pub fn apply_all(steps: &[Simplification], model: &Model, pace: &Pace) -> Result<Model, Invalid> {
    let mut model = Cow::Borrowed(model);
    for step in steps {
        pace.tick()?;
        model = Cow::Owned(match step {
            Simplification::Promote { places } => promote(&model, places, pace)?,
            Simplification::Fuse { keep } => fuse(&model, keep, pace)?,
            Simplification::Project { shared, counters } => project(&model, shared, counters)?,
            Simplification::Restrict { support } => restrict(model.into_owned(), support)?,
            Simplification::Agglomerate { places } => {
                agglomerate(model.into_owned(), places, pace)?
            }
            Simplification::Dominate { pairs } => dominate(model.into_owned(), pairs, pace)?,
        });
    }
    Ok(model.into_owned())
}

/// For each of `all`, its position in `listed`.
fn positions(all: &Names, listed: &Names) -> Result<Vec<Option<u32>>, Invalid> {
    let mut positions = vec![None; all.len()];
    let find = all.finder();
    for (name, position) in listed.iter().zip(0..) {
        let missing = || Invalid::because(format!("the model has no state `{name}`"));
        let slot = &mut positions[find(&name).ok_or_else(missing)?];
        ensure(slot.is_none(), "it lists a state twice")?;
        *slot = Some(position);
    }
    Ok(positions)
}

/// `places` hold exactly one token in every reachable state, so where it is can be the shared state.
fn promote(model: &Model, places: &Names, pace: &Pace) -> Result<Model, Invalid> {
    const BROKEN: &str = "the control places do not hold exactly one token";
    ensure(model.shared_count() == 1, "control places need a model with one shared state")?;
    let position = positions(&model.system.counters, places)?;
    let is_promoted = |counter: Counter| position[counter.index()].is_some();
    let rest = |counts: &Counts| counts.filter(|counter| !is_promoted(counter));
    let holder = |counts: &Counts| {
        let token = counts.rename(|counter| position[counter.index()].map(Counter)).sole();
        token.map(|place| Shared(place.0)).ok_or_else(|| Invalid::because(BROKEN))
    };

    let Initial { counts, unbounded, .. } = model.initial();
    ensure(!unbounded.iter().copied().any(is_promoted), BROKEN)?;
    let initial =
        Initial { shared: holder(counts)?, counts: rest(counts), unbounded: unbounded.clone() };

    let mut rules = Vec::with_capacity(model.rule_count());
    for rule in model.rules() {
        let mut touched = rule.transfer.iter().flat_map(|transfer| transfer.touched());
        ensure(!touched.any(is_promoted), BROKEN)?;
        let Effect { take, give } = &rule.effect;
        let effect = Effect { take: rest(take), give: rest(give) };
        rules.push(Rule { from: holder(take)?, to: holder(give)?, effect, ..rule.clone() });
    }

    let mut goals = Vec::new();
    for goal in model.goals() {
        // A goal that asks for one of the places can be met only where that has the token.
        let named = goal.counts.counters().find_map(|counter| position[counter.index()]);
        for holder in named.map_or(0..places.len() as u32, |named| named..named + 1) {
            pace.tick()?;
            let fate = |counter: Counter| match position[counter.index()] {
                Some(place) => Fate::Fixed(Count::from(place == holder)),
                None => Fate::Renamed(counter),
            };
            goals.extend(goal.substitute(Shared(holder), &fate));
        }
        let allowed = model.goals().len() + size_limits::ALTERNATIVES;
        ensure(goals.len() <= allowed, "it makes too many goals")?;
    }
    let system = System::new(model.kind(), places.clone(), model.system.counters.clone(), rules);
    Ok(Model::new(system, Question { initial, goals }))
}

/// A run that enters a shared state outside `keep` has one way on and cannot end there, so it may
/// as well go on at once.
fn fuse(model: &Model, keep: &Names, pace: &Pace) -> Result<Model, Invalid> {
    const BROKEN: &str = "a fused shared state is not the inside of a chain";
    let kept = positions(&model.system.shared, keep)?;
    let is_kept = |shared: Shared| kept[shared.index()].is_some();
    ensure(is_kept(model.initial().shared), BROKEN)?;
    ensure(model.goals().iter().all(|goal| is_kept(goal.shared)), BROKEN)?;

    let leaving = model.system.leaving();
    let mut passed = vec![false; model.shared_count()];
    let mut rules = Vec::new();
    for first in model.rules().iter().filter(|rule| is_kept(rule.from)) {
        let mut rule = first.clone();
        while !is_kept(rule.to) {
            pace.tick()?;
            let &[next] = leaving.get(rule.to.index()) else {
                return Err(Invalid::because(BROKEN));
            };
            let next = model.rule(next);
            ensure(rule.transfer.is_none() && next.transfer.is_none(), BROKEN)?;
            // Passing each state once also keeps a cycle from being followed for ever.
            ensure(!passed[rule.to.index()], BROKEN)?;
            passed[rule.to.index()] = true;
            rule.to = next.to;
            rule.effect = rule.effect.then(&next.effect)?;
        }
        rules.push(rule);
    }
    let System { kind, shared, counters, .. } = &*model.system;
    let system = System::new(*kind, shared.clone(), counters.clone(), rules);
    Ok(Model::new(system, model.question.clone()))
}

/// No run to a goal leaves the paths to one, and forgetting a counter only lifts demands on it.
fn project(model: &Model, shared: &Names, counters: &Names) -> Result<Model, Invalid> {
    let shared_at = positions(&model.system.shared, shared)?;
    let counter_at = positions(&model.system.counters, counters)?;
    let new_shared = |old: Shared| {
        let left_out = || Invalid::because("it leaves out a shared state on the way to the target");
        shared_at[old.index()].map(Shared).ok_or_else(left_out)
    };
    let new_counter = |old: Counter| counter_at[old.index()].map(Counter);
    let on_path = model.shared_on_paths();

    let mut rules = Vec::with_capacity(model.rule_count());
    for rule in model.rules() {
        if !on_path[rule.from.index()] || !on_path[rule.to.index()] {
            continue;
        }
        // The threads that a forgotten counter sends to a kept one would be lost.
        let mut links = rule.transfer.iter().flat_map(|transfer| transfer.links());
        let loses =
            links.any(|link| new_counter(link.from).is_none() && new_counter(link.to).is_some());
        ensure(!loses, "it leaves out the source of a transfer")?;
        let Effect { take, give } = &rule.effect;
        rules.push(Rule {
            from: new_shared(rule.from)?,
            to: new_shared(rule.to)?,
            effect: Effect { take: take.rename(new_counter), give: give.rename(new_counter) },
            transfer: rule.transfer.as_ref().and_then(|transfer| transfer.rename(new_counter)),
            line: rule.line,
            origin: rule.origin.clone(),
        });
    }
    let system = System::new(model.kind(), shared.clone(), counters.clone(), needed(rules));

    let fate = |old| Fate::projected(new_counter(old));
    let mut goals: Vec<Goal> = Vec::new();
    for goal in model.goals().iter().filter(|goal| on_path[goal.shared.index()]) {
        goals.extend(goal.substitute(new_shared(goal.shared)?, &fate));
    }
    let old = model.initial();
    let mut unbounded: Vec<_> = old.unbounded.iter().copied().filter_map(new_counter).collect();
    unbounded.sort_unstable();
    let initial = Initial {
        shared: new_shared(old.shared)?,
        counts: old.counts.rename(new_counter),
        unbounded,
    };
    Ok(Model::new(system, Question { initial, goals }))
}

/// `rules` without those that gain nothing, or do what an earlier one does.
fn needed(mut rules: Vec<Rule>) -> Vec<Rule> {
    rules.retain(|rule| !rule.is_idle());
    let mut seen = FxHashSet::with_capacity_and_hasher(rules.len(), FxBuildHasher);
    let is_first: Vec<_> = rules.iter().map(|rule| seen.insert(rule.behaviour())).collect();
    rules.into_iter().zip(is_first).filter_map(|(rule, first)| first.then_some(rule)).collect()
}

/// Every reachable state lies within an inductive support, so what needs more never happens.
fn restrict(mut model: Model, rows: &SupportRows) -> Result<Model, Invalid> {
    let support = rows.resolve(&model)?;
    ensure(support.holds(&model), "a support is not inductive")?;
    Arc::make_mut(&mut model.system).rules.retain(|rule| support.enables(rule));
    model.question.goals = model.goals().iter().filter_map(|goal| support.narrow(goal)).collect();
    Ok(model)
}

//! Validates a certificate's simplifications and carries them out.
//!
//! Each turns the model into one that can do at least as much, so if the last is safe, so is the
//! first. That they also lose no precision is the reducer's business, and is not checked.

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::format::bit_set;
use super::{Invalid, Simplification, ensure};
use crate::model::{Counter, Counts, Effect, Model, Names, Rule, RuleIndex, Shared, State};
use crate::runtime::Pace;

pub fn apply(step: &Simplification, mut model: Model, pace: &Pace) -> Result<Model, Invalid> {
    pace.tick()?;
    match step {
        Simplification::Control { places } => control(&mut model, places)?,
        Simplification::Fuse { keep } => fuse(&mut model, keep, pace)?,
        Simplification::Project { shared, counters } => project(&mut model, shared, counters)?,
        Simplification::Restrict { support } => {
            let support = support.resolve(&model)?;
            ensure(support.holds(&model), "a support is not inductive")?;
            model.rules.retain(|rule| support.enables(rule));
            model.goals.retain(|goal| support.allows(goal.shared, &goal.counts));
        }
    }
    Ok(model)
}

/// For each of `all`, its position in `listed`.
fn positions(all: &Names, listed: &Names) -> Result<Vec<Option<u32>>, Invalid> {
    let (find, mut positions) = (all.finder(), vec![None; all.len()]);
    for (name, position) in listed.iter().zip(0..) {
        let at = find(&name)
            .ok_or_else(|| Invalid::because(format!("the model has no state `{name}`")))?;
        ensure(positions[at].replace(position).is_none(), "it lists a state twice")?;
    }
    Ok(positions)
}

fn control(model: &mut Model, places: &Names) -> Result<(), Invalid> {
    const BROKEN: &str = "the control places do not hold exactly one token";
    ensure(model.shared.len() == 1, "control places need a model with one shared state")?;
    let position = positions(&model.counters, places)?;
    let is_control = |counter: Counter| position[counter.index()].is_some();
    // Takes the control tokens out of `counts`.
    let split = |counts: &mut Counts| {
        let control = counts.rename(|counter| position[counter.index()].map(Counter));
        *counts = counts.filter(|counter| !is_control(counter));
        control
    };
    let holder = |counts: &mut Counts| {
        split(counts).sole().map(|place| Shared(place.0)).ok_or_else(|| Invalid::because(BROKEN))
    };
    ensure(!model.initial.unbounded.iter().any(|&counter| is_control(counter)), BROKEN)?;
    model.initial.shared = holder(&mut model.initial.counts)?;
    for rule in &mut model.rules {
        (rule.from, rule.to) = (holder(&mut rule.effect.take)?, holder(&mut rule.effect.give)?);
        if let Some(transfer) = &rule.transfer {
            ensure(!transfer.touched().any(is_control), BROKEN)?;
        }
    }
    model.shared = places.clone();
    for State { mut counts, .. } in std::mem::take(&mut model.goals) {
        let control = split(&mut counts);
        let states = match control.sole() {
            Some(place) => place.index()..place.index() + 1,
            None if control.is_empty() => 0..places.len(),
            None => 0..0,
        };
        model
            .goals
            .extend(states.map(|at| State { shared: Shared::at(at), counts: counts.clone() }));
        ensure(model.goals.len() <= 2 * crate::limits::ALTERNATIVES, "it makes too many goals")?;
    }
    Ok(())
}

fn fuse(model: &mut Model, keep: &Names, pace: &Pace) -> Result<(), Invalid> {
    const BROKEN: &str = "a fused shared state is not the inside of a chain";
    let kept = positions(&model.shared, keep)?;
    let is_kept = |shared: Shared| kept[shared.index()].is_some();
    ensure(
        is_kept(model.initial.shared) && model.goals.iter().all(|goal| is_kept(goal.shared)),
        BROKEN,
    )?;
    let leaving = RuleIndex::new(model.shared.len(), &model.rules, |rule| [rule.from.index()]);
    let mut passed = bit_set(model.shared.len(), std::iter::empty())?;
    let mut fused = Vec::new();
    for first in model.rules.iter().filter(|rule| is_kept(rule.from)) {
        let mut rule = first.clone();
        while !is_kept(rule.to) {
            pace.tick()?;
            let &[next] = leaving.get(rule.to.index()) else {
                return Err(Invalid::because(BROKEN));
            };
            let next: &Rule = model.rule(next);
            ensure(
                !passed.put(rule.to.index()) && rule.transfer.is_none() && next.transfer.is_none(),
                BROKEN,
            )?;
            (rule.to, rule.effect) = (next.to, rule.effect.then(&next.effect)?);
        }
        fused.push(rule);
    }
    model.rules = fused;
    Ok(())
}

fn project(model: &mut Model, shared: &Names, counters: &Names) -> Result<(), Invalid> {
    let (shared_at, counter_at) =
        (positions(&model.shared, shared)?, positions(&model.counters, counters)?);
    let new_shared = |old: Shared| {
        shared_at[old.index()].map(Shared).ok_or_else(|| {
            Invalid::because("it leaves out a shared state on the way to the target")
        })
    };
    let new_counter = |old: Counter| counter_at[old.index()].map(Counter);
    let on_path = model.shared_on_paths();
    model.rules.retain(|rule| on_path[rule.from.index()] && on_path[rule.to.index()]);
    model.goals.retain(|goal| on_path[goal.shared.index()]);
    for rule in &mut model.rules {
        (rule.from, rule.to) = (new_shared(rule.from)?, new_shared(rule.to)?);
        rule.effect = Effect {
            take: rule.effect.take.rename(new_counter),
            give: rule.effect.give.rename(new_counter),
        };
        if let Some(transfer) = rule.transfer.take() {
            // Forgetting a counter lifts the guards on it, but must not lose the threads it sends.
            let sound = transfer
                .links()
                .all(|(from, to, _)| new_counter(from).is_some() || new_counter(to).is_none());
            ensure(sound, "it leaves out the source of a transfer")?;
            rule.transfer = transfer.rename(new_counter);
        }
    }
    let mut seen = FxHashSet::with_capacity_and_hasher(model.rules.len(), FxBuildHasher);
    let needed: Vec<_> =
        model.rules.iter().map(|rule| !rule.is_idle() && seen.insert(rule.behaviour())).collect();
    let mut needed = needed.into_iter();
    model.rules.retain(|_| needed.next() == Some(true));
    for goal in &mut model.goals {
        *goal = State { shared: new_shared(goal.shared)?, counts: goal.counts.rename(new_counter) };
    }
    let initial = &mut model.initial;
    (initial.shared, initial.counts) =
        (new_shared(initial.shared)?, initial.counts.rename(new_counter));
    initial.unbounded = initial.unbounded.iter().filter_map(|&old| new_counter(old)).collect();
    initial.unbounded.sort_unstable();
    (model.shared, model.counters) = (shared.clone(), counters.clone());
    Ok(())
}

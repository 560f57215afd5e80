//! Checks inductive sets by arithmetic alone. The searches call this too, before they say `safe`.

use super::{Invalid, ensure};
use crate::model::{
    Alternatives, Cover, Enabling, Ideal, Invariants, Model, Predecessors, RuleId, State, UpwardSet,
};
use crate::runtime::Pace;

/// Checks that `cover` holds the initial states and no goal. Returns the rules that can leave it:
/// every run to a goal fires one of them.
pub fn exits(model: &Model, cover: &Cover, pace: &Pace) -> Result<Vec<RuleId>, Invalid> {
    ensure(cover.includes(&Ideal::initial(model)), "the set lacks an initial state")?;
    for goal in model.goals() {
        pace.tick()?;
        ensure(!cover.meets(goal), "the set reaches the target")?;
    }
    let enabling = Enabling::new(model, |_| true);
    let mut leaves = vec![false; model.rules().len()];
    for ideal in cover.iter() {
        for id in enabling.enabled(ideal) {
            let (rule, leaves) = (model.rule(id), &mut leaves[id.index()]);
            if !*leaves && !ideal.absorbs(rule) {
                ideal.each_successor(rule, |next| {
                    pace.tick()?;
                    *leaves = !cover.includes(&next);
                    Ok::<_, Invalid>(!*leaves)
                })?;
            }
        }
    }
    Ok(marked(&leaves))
}

/// Checks that `cover` holds all reachable states and no goal.
pub fn check_cover(model: &Model, cover: &Cover, pace: &Pace) -> Result<(), Invalid> {
    none_of(model, &exits(model, cover, pace)?, "leaves")
}

/// Checks that every reachable state from which a goal can be covered is above one of `basis`,
/// and that no initial state is.
pub fn check_basis(
    model: &Model,
    basis: &[State],
    known: &Invariants,
    pace: &Pace,
) -> Result<(), Invalid> {
    none_of(model, &entries(model, basis, known, pace)?, "enters")
}

/// Checks that the states above `basis` include each reachable goal and no initial state. Returns
/// the rules that can lead to them from other reachable states: every run to a goal fires one.
pub fn entries(
    model: &Model,
    basis: &[State],
    known: &Invariants,
    pace: &Pace,
) -> Result<Vec<RuleId>, Invalid> {
    let mut set = UpwardSet::new(model.shared_count());
    for state in basis {
        pace.tick()?;
        ensure(model.knows(state), "it names a state that the model lacks")?;
        ensure(!model.initial().covers(state), "the set holds an initial state")?;
        set.insert(state);
    }
    let accounted_for = |state: &State| set.contains(state) || known.exclude(state);
    for goal in model.goals() {
        let mut alternatives = Alternatives::of(goal);
        while !alternatives.is_done() {
            pace.tick()?;
            ensure(alternatives.step(accounted_for).is_none(), "the set lacks a goal")?;
        }
    }
    let (predecessors, mut enters) =
        (Predecessors::new(model, |_| true), vec![false; model.rules().len()]);
    for state in basis {
        predecessors.each(state, known, |id, before, _| {
            enters[id.index()] = enters[id.index()] || !accounted_for(&before);
            pace.tick().map(|()| true)
        })?;
    }
    Ok(marked(&enters))
}

fn marked(rules: &[bool]) -> Vec<RuleId> {
    (0..rules.len()).filter(|&at| rules[at]).map(RuleId::at).collect()
}

fn none_of(model: &Model, offenders: &[RuleId], offence: &str) -> Result<(), Invalid> {
    let blame = |&id| {
        Invalid::because(format!("the rule on line {} {offence} the set", model.rule(id).line))
    };
    offenders.first().map(blame).map_or(Ok(()), Err)
}

//! Checks inductive sets by arithmetic alone.
//!
//! The sets, their indexes, and a rule's successors and predecessors are the model's, and the
//! searches use them too. So this catches a search that prunes or stops wrongly, but not a fault in
//! those pieces. Against that, their tests compare each with a plain twin.

use rustc_hash::FxHashMap;

use super::format::{Basis, IdealRows};
use super::invalid::{Invalid, ensure};
use crate::model::{
    Alternatives, Cover, Enabling, Ideal, Invariants, Model, Predecessors, RuleId, State, UpwardSet,
};
use crate::runtime::Pace;
use crate::text::plural;

/// Checks that `rows` hold all reachable states and no goal. Returns what was checked, in words.
pub(super) fn check_cover(model: &Model, rows: &IdealRows, pace: &Pace) -> Result<String, Invalid> {
    let cover = rows.resolve(model)?;
    require_none(model, &exits(model, &cover, pace)?, "leaves")?;
    Ok(format!("a downward-closed set of {} is inductive", plural(cover.iter().count(), "state")))
}

/// Checks that every reachable state from which a goal can be covered is above one of `basis`,
/// and that no initial state is. Returns what was checked, in words.
pub(super) fn check_basis(model: &Model, basis: &Basis, pace: &Pace) -> Result<String, Invalid> {
    let known = basis.known(model, pace)?;
    require_none(model, &entries(model, &basis.states, &known, pace)?, "enters")?;
    let states = plural(basis.states.len(), "state");
    let invariants = plural(basis.invariants.len(), "linear invariant");
    Ok(format!("an upward-closed set of {states} is inductive, given {invariants}"))
}

/// Checks that `cover` holds the initial states and no goal. Returns the rules that can leave it:
/// every run to a goal fires one of them.
pub fn exits(model: &Model, cover: &Cover, pace: &Pace) -> Result<Vec<RuleId>, Invalid> {
    ensure(cover.includes(&Ideal::initial(model)), "the set lacks an initial state")?;
    for goal in model.goals() {
        pace.tick()?;
        ensure(!cover.meets(goal), "the set reaches the target")?;
    }
    let enabling = Enabling::new(model, |_| true);
    // In a list of exact markings each successor is itself listed, and is found with no search.
    let by_counts: FxHashMap<_, _> =
        cover.iter().map(|own| ((own.shared, &own.finite), own)).collect();
    let is_inside = |next: &Ideal| {
        let alike = by_counts.get(&(next.shared, &next.finite));
        alike.is_some_and(|listed| listed.includes(next)) || cover.includes(next)
    };
    let mut leaves = vec![false; model.rule_count()];
    for ideal in cover.iter() {
        for id in enabling.enabled(ideal) {
            let rule = model.rule(id);
            if leaves[id.index()] || ideal.absorbs(rule) {
                continue;
            }
            ideal.each_successor(rule, |next| {
                pace.tick()?;
                let stays = is_inside(&next);
                leaves[id.index()] = !stays;
                Ok::<_, Invalid>(stays)
            })?;
        }
    }
    Ok(marked(&leaves))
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
    let predecessors = Predecessors::new(model, |_| true);
    let mut enters = vec![false; model.rule_count()];
    for state in basis {
        predecessors.each(state, known, |id, before, _| {
            pace.tick()?;
            enters[id.index()] = enters[id.index()] || !accounted_for(&before);
            Ok::<_, Invalid>(true)
        })?;
    }
    Ok(marked(&enters))
}

fn marked(rules: &[bool]) -> Vec<RuleId> {
    (0..rules.len()).filter(|&at| rules[at]).map(RuleId::at).collect()
}

fn require_none(model: &Model, offenders: &[RuleId], offence: &str) -> Result<(), Invalid> {
    let Some(&first) = offenders.first() else { return Ok(()) };
    Err(Invalid::because(format!("the rule on line {} {offence} the set", model.rule(first).line)))
}

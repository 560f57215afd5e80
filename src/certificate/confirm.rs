//! The checks that every `safe` passes before it is given.
//!
//! They are those of [`verify`](super::verify()), but for asking a second solver.

use super::format::{Proof, Simplification};
use super::invalid::{Invalid, ensure};
use super::{inductive, simplify};
use crate::model::{Model, Rule};
use crate::runtime::Pace;

/// Checks that `steps` are valid, and that they lead from `original` to `reduced`.
pub fn simplifications(
    original: &Model,
    steps: &[Simplification],
    reduced: &Model,
    pace: &Pace,
) -> Result<(), Invalid> {
    let own = simplify::apply_all(steps, original, pace)?;
    let is_same = own.shared_count() == reduced.shared_count()
        && own.counter_count() == reduced.counter_count()
        && own.initial() == reduced.initial()
        && own.goals() == reduced.goals()
        && has_rules_of(reduced, &own);
    ensure(is_same, "the simplifications lead to another model than the engines were given")
}

/// Whether `model` has every rule of `other`. Both sides nearly always keep them in one order.
fn has_rules_of(model: &Model, other: &Model) -> bool {
    let own = || model.rules().iter().map(Rule::behaviour);
    let mut wanted = other.rules().iter().map(Rule::behaviour);
    own().eq(wanted.clone()) || {
        let own: rustc_hash::FxHashSet<_> = own().collect();
        wanted.all(|rule| own.contains(&rule))
    }
}

/// Checks `proof` if that takes no solver, and says whether it did.
pub fn proof(model: &Model, proof: &Proof, pace: &Pace) -> Result<bool, Invalid> {
    match proof {
        Proof::Cover(rows) => inductive::check_cover(model, rows, pace)?,
        Proof::Basis(basis) => inductive::check_basis(model, basis, pace)?,
        Proof::Flow { .. } => return Ok(false),
    };
    Ok(true)
}

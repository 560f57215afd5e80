//! Exact acceleration of simple loops (Theorem 3).
//!
//! `κ ≥ 1` rounds of `n ↦ max(n + δ, b)` give `max(n + κδ, b + (κ−1)δ, b)`. The paper stops there,
//! but zero rounds are the identity, so the two terms with `b` apply only if `κ ≥ 1`.

use crate::smt::{Formula, Linear, Var};

/// The constraints that make `before` enough for `rounds` rounds that must leave `after`.
pub fn theorem_3(
    before: Var,
    after: Linear,
    rounds: Var,
    delta: i128,
    floor: i128,
) -> [Formula; 2] {
    let drift = Linear::from(rounds) * delta;
    let first_round = if delta > 0 { drift.clone() + (floor - delta) } else { floor.into() };
    [before.at_least(after + drift), rounds.at_least(1).implies(before.at_least(first_round))]
}

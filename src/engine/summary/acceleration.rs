//! Exact acceleration of simple loops (Theorem 3).
//!
//! `κ ≥ 1` rounds of `n ↦ max(n + δ, b)` give `max(n + κδ, b + (κ−1)δ, b)`. The paper stops there,
//! but zero rounds are the identity, so the two terms with `b` apply only if `κ ≥ 1`.

use super::straight::Case;
use crate::smt::{Formula, Linear, Script, Var};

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

/// Theorem 3 for a loop whose `δ` and `b` the solver chooses. Each choice of `δ` is a constant, so
/// case by case `κδ` stays linear. `segments` come last first.
pub fn theorem_3_by_cases(
    before: Var,
    after: Linear,
    segments: impl Iterator<Item = Vec<Case>>,
    rounds: Var,
    name: &str,
    script: &mut Script,
) {
    let (mut delta, mut drift, mut floor) =
        (Linear::default(), Linear::default(), Linear::default());
    for cases in segments {
        let (own, scaled) = (
            script.number(&format!("delta_{name}")),
            script.number(&format!("kappa_delta_{name}")),
        );
        let raised = script.natural(&format!("floor_{name}"));
        script.assert(raised.at_least(floor + own));
        let untouched = !Formula::any(cases.iter().map(|case| case.condition.clone()));
        let otherwise = Case { condition: untouched, delta: 0, floor: 0 };
        for Case { condition, delta, floor } in cases.into_iter().chain([otherwise]) {
            let facts = [
                own.equals(delta),
                scaled.equals(Linear::from(rounds) * delta),
                raised.at_least(floor),
            ];
            script.assert(condition.implies(Formula::all(facts)));
        }
        (delta, drift, floor) = (delta + own, drift + scaled, raised.into());
    }
    script.assert(before.at_least(after + drift.clone()));
    script.assert(before.at_least(floor.clone() + drift - delta));
    script.assert(before.at_least(floor));
}

//! Exact summaries of straight lines (Algorithm 2 and Lemma 2).
//!
//! Walking a line backwards changes the number of threads needed in each local state by
//! `n ↦ max(n + δ, b)`, the paper's `n ⊕_b δ`. Such maps compose into one of the same form. They
//! are kept as an [`Effect`], with `δ = take − give` and `b = take`.

use std::collections::BTreeMap;

use super::expansion::{Edge, Expanded};
use super::regex::Item;
use crate::model::{Counter, Counts, Effect, Overflow};
use crate::smt::{Formula, Linear, Script, Var};

/// How many threads the rest of a path needs in each counter; none where there is no entry.
/// Needing more never helps, so `n' ≥ n + δ ∧ n' ≥ b` can stand for the maximum.
pub type Needs = BTreeMap<Counter, Linear>;

/// The summary of `line`, which has no loops.
pub fn summary(diagram: &Expanded, line: &[Item]) -> Result<Effect, Overflow> {
    let test = |counts: Counts| Effect { take: counts.clone(), give: counts };
    let edges =
        line.iter().filter_map(|item| if let Item::Edge(edge) = item { Some(*edge) } else { None });
    let effects = edges.map(|edge| match diagram.graph[edge] {
        Edge::Real(rule) => diagram.model.rule(rule).effect.clone(),
        Edge::Goal(goal) => test(diagram.model.goals()[goal].counts.clone()),
        // Algorithm 2's `⊖ 1 + 1`: the thread that is left behind must be there.
        Edge::Expansion | Edge::Stay => {
            test(Counts::at_least(diagram.local(diagram.ends(edge).0).map(|local| (local, 1))))
        }
    });
    Effect::sequence(&effects.collect::<Vec<_>>())
}

/// Each counter that `effect` involves, with its `δ` and `b`.
pub fn delta_and_floor(effect: &Effect) -> impl Iterator<Item = (Counter, i128, i128)> {
    effect.take.zip(&effect.give).map(|(counter, take, give)| {
        (counter, i128::from(take) - i128::from(give), i128::from(take))
    })
}

/// Carries `needs` back over a line with this `effect`. `name` gives a new variable its name.
pub fn apply(
    effect: &Effect,
    needs: &mut Needs,
    script: &mut Script,
    name: impl Fn(Counter) -> String,
) {
    for (counter, delta, floor) in delta_and_floor(effect) {
        let after = needs.remove(&counter).unwrap_or_default();
        let before = match after.as_constant() {
            Some(constant) => (constant + delta).max(floor).into(),
            None if delta >= floor => after + delta,
            None => {
                let before = script.number(&name(counter));
                script.assert(before.at_least(after + delta));
                script.assert(before.at_least(floor));
                before.into()
            }
        };
        needs.insert(counter, before);
    }
}

/// A condition, and the `δ` and `b` of one counter if it holds.
pub type Case = (Formula, i128, i128);

/// Lemma 2 for a line that the solver chooses. The `cases` exclude each other.
pub fn apply_by_cases(before: Var, after: &Linear, cases: Vec<Case>, script: &mut Script) {
    let supplied = Formula::any(cases.iter().filter(|case| case.1 < 0).map(|case| case.0.clone()));
    script.assert((!supplied).implies(before.at_least(after.clone())));
    for (condition, delta, floor) in cases {
        let bounds = [
            (delta != 0).then(|| before.at_least(after.clone() + delta)),
            (floor > delta.max(0)).then(|| before.at_least(floor)),
        ];
        script.assert(condition.implies(Formula::all(bounds.into_iter().flatten())));
    }
}

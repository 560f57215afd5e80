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

/// What a line does to the need in one counter: `n ↦ max(n + delta, floor)`.
pub struct Shift {
    pub counter: Counter,
    pub delta: i128,
    pub floor: i128,
}

/// One for each counter that `effect` involves.
pub fn shifts(effect: &Effect) -> impl Iterator<Item = Shift> {
    effect.take.zip(&effect.give).map(|(counter, take, give)| Shift {
        counter,
        delta: i128::from(take) - i128::from(give),
        floor: take.into(),
    })
}

/// Carries `needs` back over a line with this `effect`. `name` gives a new variable its name.
pub fn apply(
    effect: &Effect,
    needs: &mut Needs,
    script: &mut Script,
    name: impl Fn(Counter) -> String,
) {
    for Shift { counter, delta, floor } in shifts(effect) {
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

/// The `δ` and `b` of one counter, if `condition` holds.
pub struct Case {
    pub condition: Formula,
    pub delta: i128,
    pub floor: i128,
}

/// Lemma 2 for a line that the solver chooses. The `cases` exclude each other.
pub fn apply_by_cases(before: Var, after: &Linear, cases: Vec<Case>, script: &mut Script) {
    let supplying = cases.iter().filter(|case| case.delta < 0);
    let is_supplied = Formula::any(supplying.map(|case| case.condition.clone()));
    script.assert((!is_supplied).implies(before.at_least(after.clone())));
    for Case { condition, delta, floor } in cases {
        let bounds = [
            (delta != 0).then(|| before.at_least(after.clone() + delta)),
            (floor > delta.max(0)).then(|| before.at_least(floor)),
        ];
        script.assert(condition.implies(Formula::all(bounds.into_iter().flatten())));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::counts;
    use crate::smt::Sort;

    #[test]
    fn a_known_need_is_carried_back_without_a_variable_and_stops_at_the_floor() {
        let effect = Effect { take: counts(&[(0, 2), (1, 1)]), give: counts(&[(1, 5)]) };
        let mut needs = Needs::from([(Counter(0), 3.into()), (Counter(1), 3.into())]);
        let mut script = Script::new(Sort::Int, false);
        apply(&effect, &mut needs, &mut script, |_| unreachable!());
        assert_eq!(needs.values().map(Linear::as_constant).collect::<Vec<_>>(), [Some(5), Some(1)]);
    }
}

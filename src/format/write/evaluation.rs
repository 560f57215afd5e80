//! Turns goals that hold a formula into rules that evaluate it, for formats whose targets are lists.
//!
//! At any moment a run may leave the model for good, and walk through new shared states to a last
//! one, which is the new goal. `AND` is one part after another, `OR` is a fork, and a bound is a
//! rule that takes its tokens and gives them back. A sum sets tokens aside one by one, tallies
//! their weights, takes what it needs from the tally, and puts them back one by one.
//!
//! No count ever grows past what it was on leaving, and conditions are monotone, so a walk gets
//! through only if the formula held. If it held, the walk that puts every token back gets through.
//! There are a few rules for each term of the formula.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::draft::{Behaviour, Draft};
use crate::model::{Condition, Count, Counter, Counts, Goal, Model, Shared};

/// A model with the same verdict, all of whose goals are plain.
pub fn plain_goals(model: &Model) -> Cow<'_, Model> {
    if model.goals().iter().all(Goal::is_plain) {
        return Cow::Borrowed(model);
    }
    let mut evaluator = Evaluator { draft: Draft::of(model), aside: BTreeMap::new() };
    let met = evaluator.draft.add_shared();
    let mut goals = vec![Goal::plain(met, Counts::default())];
    for goal in model.goals() {
        if goal.is_plain() {
            goals.push(goal.clone());
        } else {
            let start = evaluator.draft.add_shared();
            evaluator.require(goal.shared, start, &goal.counts);
            evaluator.evaluate(&goal.condition, start, met);
        }
    }
    evaluator.draft.question.goals = goals;
    Cow::Owned(evaluator.draft.finish())
}

struct Evaluator {
    draft: Draft,
    /// Where each counter's tokens wait while a sum counts them.
    aside: BTreeMap<Counter, Counter>,
}

impl Evaluator {
    /// Adds ways from `from` to `to` that are open if `condition` holds.
    fn evaluate(&mut self, condition: &Condition, from: Shared, to: Shared) {
        if let Some((counter, least)) = condition.as_bound() {
            return self.require(from, to, &Counts::single(counter, least));
        }
        match condition {
            Condition::Sum { weights, least } => self.tally(weights, *least, from, to),
            Condition::Any(parts) => parts.iter().for_each(|part| self.evaluate(part, from, to)),
            Condition::All(parts) => {
                let bounds = Counts::at_least(parts.iter().filter_map(Condition::as_bound));
                let mut at = from;
                for part in parts.iter().filter(|part| part.as_bound().is_none()) {
                    let next = self.draft.add_shared();
                    self.evaluate(part, at, next);
                    at = next;
                }
                self.require(at, to, &bounds);
            }
        }
    }

    fn require(&mut self, from: Shared, to: Shared, counts: &Counts) {
        self.draft.add_rule(from, to, Behaviour::plain(counts.clone(), counts.clone()));
    }

    fn tally(&mut self, weights: &Counts, least: Count, from: Shared, to: Shared) {
        let (counting, restoring) = (self.draft.add_shared(), self.draft.add_shared());
        let tally = self.draft.add_counter("tally");
        self.draft.add_rule(from, counting, Behaviour::default());
        for (counter, weight) in weights.iter() {
            let (own, aside) = (Counts::single(counter, 1), Counts::single(self.aside(counter), 1));
            let counted = aside.join(&Counts::single(tally, weight.min(least)));
            self.draft.add_rule(counting, counting, Behaviour::plain(own.clone(), counted));
            self.draft.add_rule(restoring, restoring, Behaviour::plain(aside, own));
        }
        let enough = Behaviour::plain(Counts::single(tally, least), Counts::default());
        self.draft.add_rule(counting, restoring, enough);
        self.draft.add_rule(restoring, to, Behaviour::default());
    }

    fn aside(&mut self, counter: Counter) -> Counter {
        *self.aside.entry(counter).or_insert_with(|| {
            self.draft.add_counter(&format!("aside_{}", self.draft.counter_name(counter)))
        })
    }
}

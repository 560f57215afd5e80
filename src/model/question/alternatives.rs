//! Lists a goal's least states on demand, for the engines that work on states alone.
//!
//! A branch holds the counts chosen so far and the demands still to meet. It splits at a
//! disjunction by the part that holds, and at a sum by what the next term adds. Any state of the
//! goal picks a branch at each split that stays below it, so it covers one of the states listed.
//! Counts only grow along a branch, so a caller who has no use for anything above some state can
//! cut the whole branch there.

use std::rc::Rc;

use super::condition::{Condition, weighted_sum};
use super::goal::Goal;
use crate::model::system::{Count, Counter, State};

#[derive(Clone, Copy)]
enum Demand<'a> {
    All(&'a [Condition]),
    Any(&'a [Condition]),
    /// These terms must add `lacking`, and the first may add up to `most` threads.
    Terms {
        terms: &'a [(Counter, Count)],
        lacking: Count,
        most: Count,
    },
}

/// A stack of demands whose lower part is shared between branches. Its height is bounded by twice
/// the depth of the condition.
type Demands<'a> = Option<Rc<Pending<'a>>>;

struct Pending<'a> {
    top: Demand<'a>,
    below: Demands<'a>,
}

fn pushed<'a>(top: Demand<'a>, below: &Demands<'a>) -> Demands<'a> {
    Some(Rc::new(Pending { top, below: below.clone() }))
}

struct Branch<'a> {
    state: State,
    demands: Demands<'a>,
    /// Whether `state` has grown since the caller last saw it.
    grown: bool,
}

pub struct Alternatives<'a> {
    branches: Vec<Branch<'a>>,
}

impl<'a> Alternatives<'a> {
    pub fn of(goal: &'a Goal) -> Self {
        let whole = Demand::All(std::slice::from_ref(&goal.condition));
        let demands = if goal.is_plain() { None } else { pushed(whole, &None) };
        Self { branches: vec![Branch { state: goal.floor(), demands, grown: true }] }
    }

    pub fn is_done(&self) -> bool {
        self.branches.is_empty()
    }

    /// Does a small piece of the work, which may complete a state of the goal. What lies above a
    /// state that `is_needless` is left out.
    pub fn step(&mut self, is_needless: impl FnOnce(&State) -> bool) -> Option<State> {
        let Branch { state, demands, grown } = self.branches.pop()?;
        if grown && is_needless(&state) {
            return None;
        }
        let Some(pending) = demands else { return Some(state) };
        let below = &pending.below;
        match pending.top {
            Demand::All([]) => self.resume(state, below.clone()),
            Demand::All([first, others @ ..]) => {
                self.open(first, state, &pushed(Demand::All(others), below));
            }
            Demand::Any([]) | Demand::Terms { terms: [], .. } => {}
            Demand::Any([first, others @ ..]) => {
                self.resume(state.clone(), pushed(Demand::Any(others), below));
                self.open(first, state, below);
            }
            Demand::Terms { terms, lacking, most } => {
                self.split_sum(terms, lacking, most, state, below)
            }
        }
        None
    }

    fn resume(&mut self, state: State, demands: Demands<'a>) {
        self.branches.push(Branch { state, demands, grown: false });
    }

    /// Goes on with `condition` as the next demand, unless `state` meets it already.
    fn open(&mut self, condition: &'a Condition, state: State, below: &Demands<'a>) {
        let count = |counter| state.counts.get(counter);
        let demands = match condition {
            _ if condition.holds(&count) => below.clone(),
            Condition::All(parts) => pushed(Demand::All(parts), below),
            Condition::Any(parts) => pushed(Demand::Any(parts), below),
            Condition::Sum { weights, least } => {
                let lacking = least - weighted_sum(weights, &count);
                pushed(Demand::Terms { terms: weights.entries(), lacking, most: Count::MAX }, below)
            }
        };
        self.resume(state, demands);
    }

    /// Splits into the branch in which the first term adds all that it may, and those in which it
    /// adds less.
    fn split_sum(
        &mut self,
        terms: &'a [(Counter, Count)],
        lacking: Count,
        most: Count,
        mut state: State,
        below: &Demands<'a>,
    ) {
        let ((counter, weight), others) = (terms[0], &terms[1..]);
        let added = most.min(lacking.div_ceil(weight));
        if added > 0 && !others.is_empty() {
            let fewer = Demand::Terms { terms, lacking, most: added - 1 };
            self.resume(state.clone(), pushed(fewer, below));
        }
        // No overflow: the counter's share of the sum was below `least`, and now just reaches it.
        state.counts.set(counter, state.counts.get(counter) + added);
        let demands = match lacking.saturating_sub(added.saturating_mul(weight)) {
            0 => below.clone(),
            lacking => pushed(Demand::Terms { terms: others, lacking, most: Count::MAX }, below),
        };
        self.branches.push(Branch { state, demands, grown: added > 0 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Counts, Shared, counts};

    #[test]
    fn a_needless_state_cuts_off_all_the_alternatives_above_it() {
        let marked = |counter| Condition::covering(&counts(&[(counter, 1)]));
        let pairs = (0..60).map(|pair| Condition::any([marked(2 * pair), marked(2 * pair + 1)]));
        let goal =
            Goal { shared: Shared(0), counts: Counts::default(), condition: Condition::all(pairs) };
        let has_even = |state: &State| state.counts.counters().any(|counter| counter.0 % 2 == 0);

        let (mut alternatives, mut found) = (Alternatives::of(&goal), Vec::new());
        for _ in 0..1000 {
            found.extend(alternatives.step(has_even));
        }
        assert!(alternatives.is_done());
        assert!(matches!(&found[..], [odd] if odd.counts.len() == 60 && !has_even(odd)));
    }
}

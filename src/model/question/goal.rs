//! One alternative of the target.

use super::alternatives::Alternatives;
use super::condition::{Condition, Fate};
use crate::model::system::{Count, Counter, Counts, Shared, State};

/// A condition with up to this many alternatives becomes that many plain goals. Those suit the
/// reductions and backward search better, and a few hundred cost the solver no more than the tree.
const FEW_ALTERNATIVES: usize = 256;

/// The states with this shared state that have at least `counts` and meet `condition`.
///
/// Most goals are *plain*: their condition is true. Code that reads `counts` alone sees more bad
/// states than there are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    pub shared: Shared,
    pub counts: Counts,
    pub condition: Condition,
}

impl Goal {
    pub fn plain(shared: Shared, counts: Counts) -> Self {
        Self { shared, counts, condition: Condition::TRUE }
    }

    /// Goals that together hold the states with `shared` that meet `condition`. There is at least
    /// one, since a model without any has no target at all.
    pub fn meeting(shared: Shared, condition: Condition) -> Vec<Self> {
        let disjuncts = match condition {
            Condition::Any(parts) if !parts.is_empty() => parts,
            whole => vec![whole],
        };
        let mut goals = Vec::new();
        for disjunct in disjuncts {
            let goal = Self::with_bounds_apart(shared, &Counts::default(), disjunct);
            match goal.multiplied_out(FEW_ALTERNATIVES) {
                Some(plain) if !plain.is_empty() => goals.extend(plain),
                _ => goals.push(goal),
            }
        }
        goals
    }

    /// The goal for `counts` and `condition`, with all the bounds on single counters in `counts`.
    pub fn with_bounds_apart(shared: Shared, counts: &Counts, condition: Condition) -> Self {
        let conjuncts = match condition {
            Condition::All(parts) => parts,
            whole => vec![whole],
        };
        let bounds = conjuncts.iter().filter_map(Condition::as_bound);
        let counts = Counts::at_least(counts.iter().chain(bounds));
        let rest = conjuncts.into_iter().filter(|part| part.as_bound().is_none());
        Self { shared, counts, condition: Condition::all(rest) }
    }

    pub fn is_plain(&self) -> bool {
        self.condition == Condition::TRUE
    }

    /// Plain goals that hold the same states, unless that takes more than `most`.
    pub fn multiplied_out(&self, most: usize) -> Option<Vec<Self>> {
        if self.is_plain() {
            return Some(vec![self.clone()]);
        }
        let (mut alternatives, mut goals) = (Alternatives::of(self), Vec::new());
        while !alternatives.is_done() {
            if let Some(state) = alternatives.step(|_| false) {
                goals.push(Self::plain(state.shared, state.counts));
            }
            if goals.len() > most {
                return None;
            }
        }
        Some(goals)
    }

    /// A state that every state of the goal covers.
    pub fn floor(&self) -> State {
        State { shared: self.shared, counts: self.counts.clone() }
    }

    /// The counters that it names; one may come several times.
    pub fn counters(&self) -> impl Iterator<Item = Counter> {
        self.counts.counters().chain(self.condition.counters())
    }

    /// Whether the counts are met when each counter has its `count`.
    pub fn is_met(&self, count: &impl Fn(Counter) -> Count) -> bool {
        self.counts.iter().all(|(counter, least)| count(counter) >= least)
            && self.condition.holds(count)
    }

    pub fn contains(&self, state: &State) -> bool {
        self.shared == state.shared && self.is_met(&|counter| state.counts.get(counter))
    }

    /// A small state of the goal that has at most `cap` in each counter, if there is any.
    pub fn state_within(&self, cap: &impl Fn(Counter) -> Count) -> Option<State> {
        self.is_met(cap).then(|| {
            let mut state = self.floor();
            self.condition.satisfy(&mut state.counts, cap);
            state
        })
    }

    /// The goal in `shared` once each counter has met its `fate`, unless it can no longer be met.
    pub fn substitute(&self, shared: Shared, fate: &impl Fn(Counter) -> Fate) -> Option<Self> {
        let falls_short = |(counter, least)| fate(counter).fixed().is_some_and(|has| has < least);
        if self.counts.iter().any(falls_short) {
            return None;
        }
        let counts = self.counts.rename(|counter| fate(counter).renamed());
        match self.condition.substitute(fate) {
            never if never == Condition::FALSE => None,
            always if always == Condition::TRUE => Some(Self::plain(shared, counts)),
            condition => Some(Self::with_bounds_apart(shared, &counts, condition)),
        }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::counts;

    const COUNTERS: u32 = 4;

    fn random_counts(rng: &mut Rng, most: Count) -> Counts {
        counts(&(0..COUNTERS).map(|counter| (counter, rng.u64(0..=most))).collect::<Vec<_>>())
    }

    /// Made without the constructors, so that their folding is tested too.
    fn random_condition(rng: &mut Rng, depth: usize) -> Condition {
        if depth == 0 || rng.u8(..4) == 0 {
            let weights = random_counts(rng, 2).filter({
                let alone = rng.u32(0..2 * COUNTERS);
                move |counter| alone >= COUNTERS || counter.0 == alone
            });
            return Condition::Sum { weights, least: rng.u64(0..6) };
        }
        let parts = (0..rng.usize(0..4)).map(|_| random_condition(rng, depth - 1)).collect();
        if rng.bool() { Condition::All(parts) } else { Condition::Any(parts) }
    }

    /// The plain twin of `Condition::holds`.
    fn evaluate(condition: &Condition, counts: &Counts) -> bool {
        match condition {
            Condition::Sum { weights, least } => {
                let terms =
                    (0..COUNTERS).map(|at| weights.get(Counter(at)) * counts.get(Counter(at)));
                terms.sum::<Count>() >= *least
            }
            Condition::All(parts) => parts.iter().all(|part| evaluate(part, counts)),
            Condition::Any(parts) => parts.iter().any(|part| evaluate(part, counts)),
        }
    }

    /// Random goals, each with a random state and whether the twin finds it in the goal.
    fn samples() -> impl Iterator<Item = (Goal, State, bool)> {
        let mut rng = Rng::with_seed(5);
        (0..5000).map(move |_| {
            let condition = random_condition(&mut rng, 3);
            let floor = Counts::single(Counter(0), rng.u64(0..2));
            let state = State { shared: Shared(0), counts: random_counts(&mut rng, 3) };
            let inside = state.counts.covers(&floor) && evaluate(&condition, &state.counts);
            (Goal { shared: Shared(0), counts: floor, condition }, state, inside)
        })
    }

    #[test]
    fn a_tree_and_its_alternatives_hold_the_same_states() {
        let mut hits = 0;
        for (goal, state, inside) in samples() {
            hits += usize::from(inside);
            assert_eq!(goal.contains(&state), inside);
            let plain = goal.multiplied_out(usize::MAX).unwrap();
            assert_eq!(plain.iter().any(|goal| state.counts.covers(&goal.counts)), inside);
            let whole = Condition::all([Condition::covering(&goal.counts), goal.condition]);
            let goals = Goal::meeting(Shared(0), whole);
            assert_eq!(goals.iter().any(|goal| goal.contains(&state)), inside);
        }
        assert!((1000..4000).contains(&hits));
    }

    #[test]
    fn a_state_within_a_cap_is_found_exactly_if_the_cap_is_in_the_goal() {
        for (goal, cap, inside) in samples() {
            let found = goal.state_within(&|counter| cap.counts.get(counter));
            assert_eq!(found.is_some(), inside);
            assert!(
                found.is_none_or(|state| goal.contains(&state) && cap.counts.covers(&state.counts))
            );
        }
    }

    #[test]
    fn fixing_counters_at_their_counts_keeps_the_answer() {
        for (goal, state, inside) in samples() {
            let new_id = |counter: Counter| (counter.0 >= 2).then(|| Counter(3 - counter.0));
            let fate = |old| new_id(old).map_or(Fate::Fixed(state.counts.get(old)), Fate::Renamed);
            let rest = State { shared: Shared(1), counts: state.counts.rename(new_id) };
            let substituted = goal.substitute(Shared(1), &fate);
            assert_eq!(substituted.is_some_and(|goal| goal.contains(&rest)), inside);
        }
    }

    #[test]
    fn a_long_sum_stays_a_tree_and_a_short_one_is_multiplied_out() {
        let sum = |terms: u32, least| {
            let weights = counts(&(0..terms).map(|counter| (counter, 1)).collect::<Vec<_>>());
            Goal::meeting(Shared(0), Condition::sum(weights, least))
        };
        assert_eq!(sum(3, 2).iter().filter(|goal| goal.is_plain()).count(), 6);
        assert!(matches!(&sum(2, 1 << 62)[..], [only] if !only.is_plain()));
        assert!(matches!(&sum(20_000, 100)[..], [only] if !only.is_plain()));
        assert!(matches!(&sum(0, 1)[..], [only] if !only.is_met(&|_| Count::MAX)));
    }
}

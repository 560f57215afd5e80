//! Runs, and their replay: the one test that every `unsafe` has passed.
//!
//! The replay is [exact](super::exact) where it can be, and else on [lower bounds](super::at_least).

use super::action::Action;
use super::at_least::AtLeast;
use super::exact::Exact;
use super::refusal::Refusal;
use crate::model::{Model, State};

/// A witness in the model's own ids.
#[derive(Clone, Debug)]
pub struct Run {
    pub start: State,
    pub actions: Vec<Action>,
}

/// How well a replay knows the counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Exact,
    AtLeast,
}

/// Where a replay has ended.
#[derive(Debug)]
pub struct Ending {
    pub state: State,
    pub precision: Precision,
}

impl Ending {
    pub fn show(&self, model: &Model) -> String {
        let qualifier = if self.precision == Precision::AtLeast { "at least " } else { "" };
        format!("{qualifier}{}", model.show_state(&self.state))
    }
}

impl Precision {
    /// The state after `actions`, as well as this precision knows it.
    pub fn apply(
        self,
        model: &Model,
        actions: &[Action],
        state: State,
        is_halted: &dyn Fn() -> bool,
    ) -> Result<State, Refusal> {
        match self {
            Self::Exact => Exact::new(model, is_halted).apply(actions, state),
            Self::AtLeast => AtLeast { model, is_halted }.apply(actions, state),
        }
    }
}

impl Run {
    /// Checks that the run starts in an initial state, can be fired, and covers the target.
    pub fn replay(&self, model: &Model) -> Result<Ending, Refusal> {
        self.replay_until(model, &|| false)
    }

    /// As [`replay`](Self::replay), but it asks at each step whether it `is_halted`.
    pub fn replay_until(
        &self,
        model: &Model,
        is_halted: &dyn Fn() -> bool,
    ) -> Result<Ending, Refusal> {
        let initial = model.initial();
        if !initial.covers(&self.start) || !self.start.counts.covers(&initial.counts) {
            let start = model.show_state(&self.start);
            return Err(Refusal::Wrong(format!("{start} is not initial")));
        }
        let replay = |precision: Precision| {
            let state = precision.apply(model, &self.actions, self.start.clone(), is_halted)?;
            if model.goals().iter().any(|goal| goal.contains(&state)) {
                return Ok(Ending { state, precision });
            }
            let end = model.show_state(&state);
            Err(Refusal::Wrong(format!("it ends in {end}, short of the target")))
        };
        match replay(Precision::Exact) {
            // That the lower bounds fall short says nothing about the run.
            Err(limit @ (Refusal::Unsettled | Refusal::Overflow(_))) => {
                match replay(Precision::AtLeast) {
                    Err(Refusal::Wrong(_)) => Err(limit),
                    result => result,
                }
            }
            result => result,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;
    use crate::model::{Count, RuleId, twin};
    use crate::size_limits;
    use crate::testing::{marking, model};

    fn fire(rule: u32) -> Action {
        Action::plain(RuleId(rule))
    }

    fn run_of(model: &Model, actions: Vec<Action>) -> Run {
        let initial = model.initial();
        Run { start: State { shared: initial.shared, counts: initial.counts.clone() }, actions }
    }

    fn repeat_first_rule(model: &Model, times: Count) -> Result<Ending, Refusal> {
        run_of(model, vec![Action::Repeat(times, vec![fire(0)])]).replay(model)
    }

    #[test]
    fn a_repeat_with_a_period_is_replayed_exactly() {
        let model = model(
            "vars a b x y z n rules true -> a' = b, b' = a, x' = z, y' = x, z' = y, n' = n + x;
             init a = 1, b = 0, x = 1, y = 0, z = 0, n = 0 target n >= 1",
        );
        let ending = repeat_first_rule(&model, 6_000_000_000_001).unwrap();
        assert_eq!(ending.precision, Precision::Exact);
        assert_eq!(ending.state.counts, marking(&model, "b + y + 2000000000001 n"));
    }

    #[test]
    fn counts_out_of_reach_are_no_obstacle_unless_the_target_needs_them() {
        let doubling = "vars n y rules true -> n' = n + 1, y' = y + y; init n = 0, y = 1 target";
        let ending = repeat_first_rule(&model(&format!("{doubling} n >= 99")), 99).unwrap();
        assert_eq!(ending.precision, Precision::AtLeast);
        for target in ["n >= 100", "y >= 1"] {
            let refused = repeat_first_rule(&model(&format!("{doubling} {target}")), 99);
            assert!(matches!(refused, Err(Refusal::Overflow(_))));
        }
        let model = model(&format!("{doubling} n >= 99, y >= 1"));
        assert!(run_of(&model, vec![fire(0); 99]).replay(&model).is_ok());
    }

    #[test]
    fn one_budget_covers_nested_repeats() {
        let model = model(
            "vars n sum rules true -> sum' = sum + n; true -> n' = n + 1;
             init n = 0, sum = 0 target sum >= 1",
        );
        let inner = Action::Repeat(1, vec![fire(1); 5000]);
        let run = run_of(&model, vec![Action::Repeat(1 << 40, vec![fire(0), inner])]);
        let steps = Cell::new(0);
        let count_step = || steps.replace(steps.get() + 1) > 2 * size_limits::REPLAY_STEPS;
        assert!(matches!(run.replay_until(&model, &count_step), Err(Refusal::Unsettled)));
        assert!(matches!(run.replay_until(&model, &|| true), Err(Refusal::Halted)));
    }

    fn random_actions(rng: &mut fastrand::Rng, rules: usize, depth: usize) -> Vec<Action> {
        let action = |rng: &mut fastrand::Rng| match depth > 0 && rng.bool() {
            true => Action::Repeat(rng.u64(0..14), random_actions(rng, rules, depth - 1)),
            false => fire(rng.u32(0..rules as u32)),
        };
        (0..rng.usize(1..3)).map(|_| action(rng)).collect()
    }

    /// Firing by firing, on the plain twin. `None` if a step cannot be taken or a count explodes.
    fn unrolled(model: &Model, actions: &[Action], mut state: twin::Dense) -> Option<twin::Dense> {
        for action in actions {
            state = match action {
                Action::Fire(rule, _) => twin::successors(model.rule(*rule), &state).pop()?,
                Action::Repeat(times, body) => {
                    (0..*times).try_fold(state, |state, _| unrolled(model, body, state))?
                }
            };
        }
        Some(state)
    }

    #[test]
    fn both_replays_agree_with_unrolling() {
        let (mut exact_runs, mut bounded_runs) = (0, 0);
        for (model, mut rng) in twin::models(6000)
            .filter(|(model, _)| !model.rules().iter().any(|rule| rule.has_choice()))
        {
            let actions = random_actions(&mut rng, model.rule_count(), 2);
            let start = twin::random_state(&mut rng, 12);
            let apply =
                |precision: Precision| precision.apply(&model, &actions, start.sparse(), &|| false);
            if let Err(Refusal::Overflow(_)) = apply(Precision::Exact) {
                continue;
            }
            let expected = unrolled(&model, &actions, start).map(|end| end.sparse());
            assert_eq!(apply(Precision::Exact).ok(), expected, "{actions:?} {model:?}");
            exact_runs += usize::from(expected.is_some());
            if let Ok(bound) = apply(Precision::AtLeast) {
                let end = expected.unwrap();
                assert!(end.shared == bound.shared && end.counts.covers(&bound.counts));
                bounded_runs += 1;
            }
        }
        assert!(exact_runs > 500 && bounded_runs > 400, "{exact_runs} {bounded_runs}");
    }
}

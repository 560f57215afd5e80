//! The way back: a run of the reduced model, in the rules and counters of the original.
//!
//! Nothing here needs to be trusted, since the result is replayed on the original model.

use super::Reduction;
use crate::model::{Action, Count, Counter, Counts, Model, Passive, Shared, State};
use crate::runtime::Stop;
use crate::size_limits;

/// What the ids of the reduced model stand for in the original.
pub(super) struct Origins {
    pub shared: Vec<SharedOrigin>,
    pub counters: Vec<Counter>,
    /// By counter of the original: whether it was forgotten because it never runs out.
    pub endless: Vec<bool>,
}

#[derive(Clone, Copy)]
pub(super) struct SharedOrigin {
    pub shared: Shared,
    /// The place that holds a token, if this shared state was made from one.
    pub place: Option<Counter>,
}

impl Origins {
    pub fn identity(model: &Model) -> Self {
        Self {
            shared: model.all_shared().map(|shared| SharedOrigin { shared, place: None }).collect(),
            counters: model.all_counters().collect(),
            endless: vec![false; model.counter_count()],
        }
    }
}

impl Reduction<'_> {
    /// The counts that a goal of the original asks for, and that a lifted run has when the reduced
    /// run ends at `reached`. There are such counts if `reached` is in a goal.
    pub fn lift_goal(&self, reached: &State) -> Option<Counts> {
        let origins = &self.origins;
        let SharedOrigin { shared, place } = origins.shared[reached.shared.index()];
        let kept = reached.counts.rename(|counter| Some(origins.counters[counter.index()]));
        let cap = |counter: Counter| match origins.endless[counter.index()] {
            true => Count::MAX,
            false => kept.get(counter).max(Count::from(place == Some(counter))),
        };
        let goals = self.original.goals().iter().filter(|goal| goal.shared == shared);
        let met = goals.filter_map(|goal| goal.state_within(&cap));
        met.map(|state| state.counts).min_by_key(Counts::total)
    }

    /// The same steps in the original model. Its repeats may hold transfers that slicing had
    /// hidden, but none that leaves a choice.
    pub fn lift(&self, actions: &[Action]) -> Result<Vec<Action>, Stop> {
        let mut lifted = Vec::new();
        for action in actions {
            match action {
                // Rules with transfers are never fused, so the moves go to a single rule.
                Action::Fire(rule, moves) => {
                    let parts = &self.model.rule(*rule).origin;
                    lifted.extend(
                        parts.iter().map(|&part| Action::Fire(part, self.lift_moves(moves))),
                    );
                }
                Action::Repeat(times, body) => self.lift_repeat(*times, body, &mut lifted)?,
            }
        }
        Ok(lifted)
    }

    fn lift_moves(&self, moves: &[Passive]) -> Vec<Passive> {
        let original = |counter: Counter| self.origins.counters[counter.index()];
        let lift =
            |step: &Passive| Passive { from: original(step.from), to: original(step.to), ..*step };
        moves.iter().map(lift).collect()
    }

    /// A choice has to be spelt out anew in each round, so a repeat with one is written out.
    fn lift_repeat(
        &self,
        times: Count,
        body: &[Action],
        lifted: &mut Vec<Action>,
    ) -> Result<(), Stop> {
        let body = self.lift(body)?;
        let chooses = |action: &Action| match action {
            Action::Fire(rule, _) => self.original.rule(*rule).has_choice(),
            Action::Repeat(..) => false,
        };
        if !body.iter().any(chooses) {
            lifted.push(Action::Repeat(times, body));
            return Ok(());
        }
        let room = size_limits::WITNESS_STEPS.saturating_sub(lifted.len());
        if times.saturating_mul(body.len() as u64) > room as u64 {
            return Err(Stop::witness_too_long());
        }
        for _ in 0..times {
            lifted.extend_from_slice(&body);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::RuleId;
    use crate::testing::{marking, net, with_pace};

    #[test]
    fn a_goal_gets_back_its_promoted_place_and_its_endless_counter() {
        let rules = ["-> fuel", "on + fuel -> off + done", "off -> on"];
        let model = net("on", &rules, "off + 2 done + 3 fuel");
        let reduction = with_pace(|pace| Reduction::full(&model, pace)).unwrap();
        let reached = reduction.model.goals()[0].floor();
        assert_eq!(reduction.model.show_state(&reached), "shared state off with 2 done");
        assert_eq!(reduction.lift_goal(&reached), Some(marking(&model, "off + 2 done + 3 fuel")));
    }

    #[test]
    fn a_fused_rule_is_taken_apart() {
        let model = net("a + 9 fuel", &["a + fuel -> b", "b -> c + done", "c -> a"], "a + 9 done");
        let reduction = with_pace(|pace| Reduction::full(&model, pace)).unwrap();
        let fire = |rule| Action::Fire(RuleId(rule), Vec::new());
        let lifted = reduction.lift(&[Action::Repeat(9, vec![fire(0)])]).unwrap();
        assert_eq!(lifted, [Action::Repeat(9, vec![fire(0), fire(1), fire(2)])]);
    }
}

//! Simplifications that keep the verdict, and the way back from their answers.
//!
//! Each leaves a [`Simplification`] for the certificate, which the checker validates and carries
//! out with code of its own.

mod control;
mod fuse;
pub mod modular;
pub mod pairs;
mod slice;
mod sources;

use std::borrow::Cow;

use crate::certificate::Simplification;
use crate::limits;
use crate::model::{Action, Counter, Model, Passive, Rule, State, Support};
use crate::runtime::{Pace, Stop};

/// A smaller model with the same verdict.
pub struct Reduction<'a> {
    pub original: &'a Model,
    pub model: Cow<'a, Model>,
    /// By counter and by goal: the one in the original model.
    counter_origin: Vec<Counter>,
    goal_origin: Vec<usize>,
    sources: Vec<sources::Source>,
    pub steps: Vec<Simplification>,
}

impl<'a> Reduction<'a> {
    /// The model as it is.
    pub fn none(model: &'a Model) -> Self {
        let (counter_origin, goal_origin) =
            (model.all_counters().collect(), (0..model.goals.len()).collect());
        Self {
            original: model,
            model: Cow::Borrowed(model),
            counter_origin,
            goal_origin,
            sources: Vec::new(),
            steps: Vec::new(),
        }
    }

    pub fn full(model: &'a Model, pace: &Pace) -> Result<Self, Stop> {
        let mut reduction = Self::none(model);
        // A source does not take the control token, and would keep it from being found.
        if model.shared.len() == 1 && model.rules.iter().any(|rule| sources::is_source(model, rule))
        {
            slice::finite(&mut reduction, pace)?;
        }
        control::promote(&mut reduction, pace)?;
        fuse::chains(&mut reduction, pace)?;
        slice::relevant(&mut reduction, pace)?;
        for analyse in [modular::support, pairs::support] {
            if analyse(&reduction.model, pace)?.is_some_and(|support| reduction.restrict(&support))
            {
                slice::relevant(&mut reduction, pace)?;
                if fuse::chains(&mut reduction, pace)? {
                    slice::relevant(&mut reduction, pace)?;
                }
            }
        }
        Ok(reduction)
    }

    /// Drops the rules and goals that `support` rules out, and says whether there were any.
    fn restrict(&mut self, support: &Support) -> bool {
        let size = |model: &Model| model.rules.len() + model.goals.len();
        let before = size(&self.model);
        self.model.to_mut().rules.retain(|rule| support.enables(rule));
        self.retain_goals(|goal| support.allows(goal.shared, &goal.counts));
        let dropped = size(&self.model) < before;
        if dropped {
            self.steps.push(Simplification::Restrict { support: support.into() });
        }
        dropped
    }

    /// The same run in the rules and counters of the original model.
    pub fn lift(&self, actions: &[Action]) -> Result<Vec<Action>, Stop> {
        let original = |counter: Counter| self.counter_origin[counter.index()];
        let lift_move =
            |step: &Passive| Passive { from: original(step.from), to: original(step.to), ..*step };
        let mut lifted = Vec::new();
        for action in actions {
            match action {
                // Rules with transfers are never fused, so the moves go to a single rule.
                Action::Fire(rule, moves) => {
                    let parts = self.model.rule(*rule).origin.iter();
                    lifted
                        .extend(parts.map(|&part| {
                            Action::Fire(part, moves.iter().map(lift_move).collect())
                        }));
                }
                Action::Repeat(times, body) => {
                    let body = self.lift(body)?;
                    if !body.iter().any(|action| self.varies(action)) {
                        lifted.push(Action::Repeat(*times, body));
                    } else if (body.len() as u64).saturating_mul(*times)
                        <= limits::WITNESS_STEPS.saturating_sub(lifted.len()) as u64
                    {
                        (0..*times).for_each(|_| lifted.extend_from_slice(&body));
                    } else {
                        return Err(Stop::witness_too_long());
                    }
                }
            }
        }
        Ok(lifted)
    }

    /// Whether a step has a transfer that the reduction hid, and that must be settled round by
    /// round: one that leaves a choice or takes threads.
    fn varies(&self, action: &Action) -> bool {
        let Action::Fire(rule, _) = action else { return false };
        self.original
            .rule(*rule)
            .transfer
            .as_ref()
            .is_some_and(|transfer| transfer.has_choice() || !transfer.owed.is_empty())
    }

    pub fn lift_goal(&self, goal: usize) -> usize {
        self.goal_origin[goal]
    }

    /// Keeps the goals for which `keep` holds.
    fn retain_goals(&mut self, keep: impl Fn(&State) -> bool) {
        let goals = &mut self.model.to_mut().goals;
        let pairs = goals.drain(..).zip(self.goal_origin.drain(..));
        (*goals, self.goal_origin) = pairs.filter(|pair| keep(&pair.0)).collect();
    }

    /// Puts `rules` in place of the model's, without first copying those that are borrowed.
    fn replace_rules(&mut self, rules: Vec<Rule>) {
        let model = &*self.model;
        self.model = Cow::Owned(Model {
            kind: model.kind,
            shared: model.shared.clone(),
            counters: model.counters.clone(),
            rules,
            initial: model.initial.clone(),
            goals: model.goals.clone(),
            labels: Vec::new(),
            warnings: Vec::new(),
        });
    }
}

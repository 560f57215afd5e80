//! Simplifications that keep the verdict, and the way back from their answers.
//!
//! Each leaves a [`Simplification`], which the checker validates and carries out with code of its
//! own before any `safe` is given.

mod endless;
mod fuse;
mod lift;
pub mod modular;
pub mod pairs;
mod promote;
mod slice;

use std::sync::Arc;

use self::endless::Filler;
use self::lift::Origins;
use crate::certificate::Simplification;
use crate::model::{Model, Question, Support, System};
use crate::runtime::{Pace, Stop};

/// A smaller model with the same verdict.
pub struct Reduction<'a> {
    pub original: &'a Model,
    pub model: Model,
    pub steps: Vec<Simplification>,
    origins: Origins,
    /// How to fill the forgotten counters that do not start unbounded.
    fillers: Vec<Filler>,
}

impl<'a> Reduction<'a> {
    /// The model as it is.
    pub fn none(model: &'a Model) -> Self {
        Self {
            original: model,
            model: model.clone(),
            steps: Vec::new(),
            origins: Origins::identity(model),
            fillers: Vec::new(),
        }
    }

    pub fn full(model: &'a Model, pace: &Pace) -> Result<Self, Stop> {
        let mut reduction = Self::none(model);
        // A filler does not take the token that `promote` looks for, and would hide it.
        let has_filler = || model.rules().iter().any(|rule| endless::is_filler(model, rule));
        if model.shared_count() == 1 && has_filler() {
            slice::finite(&mut reduction, pace)?;
        }
        promote::one_token_places(&mut reduction, pace)?;
        fuse::chains(&mut reduction, pace)?;
        slice::relevant(&mut reduction, pace)?;
        for analyse in [modular::support, pairs::support] {
            let Some(support) = analyse(&reduction.model, pace)? else { continue };
            if !reduction.restrict(&support) {
                continue;
            }
            slice::relevant(&mut reduction, pace)?;
            if fuse::chains(&mut reduction, pace)? {
                slice::relevant(&mut reduction, pace)?;
            }
        }
        Ok(reduction)
    }

    /// Drops the rules and goals that `support` rules out, and says whether there were any.
    fn restrict(&mut self, support: &Support) -> bool {
        let model = &mut self.model;
        let goals: Vec<_> = model.goals().iter().filter_map(|goal| support.narrow(goal)).collect();
        let rules_before = model.rule_count();
        Arc::make_mut(&mut model.system).rules.retain(|rule| support.enables(rule));
        if model.rule_count() == rules_before && goals == model.goals() {
            return false;
        }
        model.question.goals = goals;
        self.steps.push(Simplification::Restrict { support: support.into() });
        true
    }

    /// Takes `step`, which leads to `system` and `question`.
    fn advance(&mut self, step: Simplification, system: System, question: Question) {
        self.steps.push(step);
        self.model = Model::new(system, question);
    }
}

/// `model` after one pass.
#[cfg(test)]
fn reduced_by<'a, T>(
    model: &'a Model,
    pass: impl FnOnce(&mut Reduction<'a>, &Pace) -> Result<T, Stop>,
) -> Reduction<'a> {
    let mut reduction = Reduction::none(model);
    crate::testing::with_pace(|pace| pass(&mut reduction, pace).map(drop)).unwrap();
    reduction
}

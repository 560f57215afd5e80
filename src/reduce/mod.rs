//! Simplifications that keep the verdict, and the way back from their answers.
//!
//! Each leaves a [`Simplification`], which the checker validates and carries out with code of its
//! own before any `safe` is given.

mod agglomerate;
mod endless;
mod fuse;
mod lift;
pub mod modular;
pub mod pairs;
mod promote;
mod redundant;
mod slice;

use std::sync::{Arc, Mutex};

use self::endless::Filler;
use self::lift::Origins;
use self::pairs::Effort;
use crate::certificate::Simplification;
use crate::model::{Model, Question, Support, System};
use crate::runtime::{Pace, Stop};

/// A round of the structural passes must remove one part in this many for another to follow. So all
/// rounds together cost at most this many times the first.
const LEAST_GAIN: usize = 10;

/// A smaller model with the same verdict.
pub struct Reduction<'a> {
    pub original: &'a Model,
    pub model: Model,
    pub steps: Vec<Simplification>,
    /// Whether the steps have passed the checker. Whoever is checking them holds the lock.
    pub is_confirmed: Mutex<bool>,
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
            is_confirmed: Mutex::new(false),
            origins: Origins::identity(model),
            fillers: Vec::new(),
        }
    }

    pub fn full(model: &'a Model, pace: &Pace) -> Result<Self, Stop> {
        let mut reduction = Self::linear(model, pace)?;
        reduction.finish(pace)?;
        Ok(reduction)
    }

    /// The passes whose time grows about as the model does.
    pub fn linear(model: &'a Model, pace: &Pace) -> Result<Self, Stop> {
        let mut reduction = Self::none(model);
        // A filler does not take the token that `promote` looks for, and would hide it.
        let has_filler = || model.rules().iter().any(|rule| endless::is_filler(model, rule));
        if model.shared_count() == 1 && has_filler() {
            slice::finite(&mut reduction, pace)?;
        }
        promote::one_token_places(&mut reduction, pace)?;
        fuse::chains(&mut reduction, pace)?;
        slice::relevant(&mut reduction, pace)?;
        reduction.keep_within(modular::support(&reduction.model, pace)?, pace)?;
        reduction.simplify_structure(pace)?;
        Ok(reduction)
    }

    /// The pass over pairs, which is quadratic.
    pub fn finish(&mut self, pace: &Pace) -> Result<(), Stop> {
        let effort = Effort::worthwhile_for(self.original);
        if self.keep_within(pairs::support(&self.model, effort, pace)?, pace)? {
            self.simplify_structure(pace)?;
        }
        Ok(())
    }

    /// Drops what `support` rules out, and says whether that was anything.
    fn keep_within(&mut self, support: Option<Support>, pace: &Pace) -> Result<bool, Stop> {
        if !support.is_some_and(|support| self.restrict(&support)) {
            return Ok(false);
        }
        slice::relevant(self, pace)?;
        if fuse::chains(self, pace)? {
            slice::relevant(self, pace)?;
        }
        Ok(true)
    }

    /// The passes for Petri nets. Each makes room for the others, so they go round while it pays.
    fn simplify_structure(&mut self, pace: &Pace) -> Result<(), Stop> {
        let size = |model: &Model| model.rule_count() + model.counter_count();
        while self.model.is_plain_net() {
            let before = size(&self.model);
            redundant::places(self, pace)?;
            if agglomerate::places(self, pace)? | redundant::rules(self, pace)? {
                slice::relevant(self, pace)?;
            }
            if before - size(&self.model) <= before / LEAST_GAIN {
                break;
            }
        }
        Ok(())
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

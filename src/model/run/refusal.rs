//! Why a run is not accepted as a witness.

use crate::model::{Count, Counts, Model, Overflow, RuleId, State};

#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// It is no run to the target.
    #[error("{0}")]
    Wrong(String),
    #[error(transparent)]
    Overflow(#[from] Overflow),
    #[error("its repeats with transfers do not settle into a pattern within the step limit")]
    Unsettled,
    /// The caller asked the replay to stop.
    #[error("its replay was interrupted")]
    Halted,
}

impl Refusal {
    pub(super) fn of_firing(model: &Model, rule: RuleId, fault: &str, state: &State) -> Self {
        let (line, state) = (model.rule(rule).line, model.show_state(state));
        Self::Wrong(format!("rule {} (line {line}) {fault} in {state}", rule.0))
    }

    pub(super) fn of_repeat(model: &Model, times: Count, need: &Counts, state: &State) -> Self {
        let (need, state) = (model.show_counts(need), model.show_state(state));
        Self::Wrong(format!("a repeat of {times} needs {need}, but starts in {state}"))
    }
}

//! The one model that every input becomes, and what can be said about it.
//!
//! | Folder | Holds |
//! |---|---|
//! | [`system`] | Shared states, counters, and the rules between them |
//! | [`question`] | The initial states and the target |
//! | [`sets`] | Closed sets of states, and invariants |
//! | [`wording`] | All of these in the user's own names |
//! | [`run`] | Runs, their replay, and witnesses |
//!
//! Nothing here knows of files, solvers or time.

mod question;
mod run;
mod sets;
mod system;
#[cfg(test)]
pub mod twin;
mod wording;

use std::borrow::Cow;
use std::sync::Arc;

pub use self::question::{Alternatives, Claim, Condition, Fate, Goal, Initial, Question};
pub use self::run::{Action, Beat, Labels, Move, Precision, Refusal, Run, Start, Step, Witness};
pub use self::sets::{
    Cover, Enabling, Ideal, Invariants, LinearInvariant, Occupancy, Predecessors, Support,
    UpwardSet,
};
#[cfg(test)]
pub use self::system::counts;
pub use self::system::{
    Capacity, Count, Counter, Counts, Effect, Kind, Legend, Names, Overflow, Passive, PlaceLabel,
    Rule, RuleId, RuleIndex, Shared, State, System, Transfer,
};

/// A program or Petri net together with its question: its initial states and its target.
///
/// Get one from [`Model::read`], [`Model::parse`], [`DiagramBuilder`](crate::DiagramBuilder) or
/// [`NetBuilder`](crate::NetBuilder).
#[derive(Clone, Debug)]
pub struct Model {
    /// Models that ask different questions about one system share it.
    pub(crate) system: Arc<System>,
    pub(crate) question: Question,
    /// What the target says, if it was given as a formula with a temporal operator.
    pub(crate) claim: Option<Claim>,
    /// A net's target before it was multiplied out into the goals, if it was. It is for `convert`.
    pub(crate) unmultiplied: Option<Arc<Condition>>,
    pub(crate) warnings: Vec<String>,
}

impl Model {
    pub(crate) fn new(system: impl Into<Arc<System>>, question: Question) -> Self {
        Self {
            system: system.into(),
            question,
            claim: None,
            unmultiplied: None,
            warnings: Vec::new(),
        }
    }

    /// The same system and initial states, with other goals.
    pub(crate) fn asking(&self, goals: Vec<Goal>) -> Self {
        let question = Question { initial: self.initial().clone(), goals };
        Self { warnings: self.warnings.clone(), ..Self::new(self.system.clone(), question) }
    }

    /// The number of rules. Witnesses count them from 0, in the order of the file.
    pub fn rule_count(&self) -> usize {
        self.system.rules.len()
    }

    /// What was accepted while reading but may not be what its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(crate) fn kind(&self) -> Kind {
        self.system.kind
    }

    pub(crate) fn legend(&self) -> &Legend {
        &self.system.legend
    }

    pub(crate) fn initial(&self) -> &Initial {
        &self.question.initial
    }

    /// The alternatives of the target.
    pub(crate) fn goals(&self) -> &[Goal] {
        &self.question.goals
    }

    pub(crate) fn rules(&self) -> &[Rule] {
        &self.system.rules
    }

    pub(crate) fn rule(&self, id: RuleId) -> &Rule {
        &self.system.rules[id.index()]
    }

    pub(crate) fn numbered_rules(&self) -> impl Iterator<Item = (RuleId, &Rule)> + Clone {
        self.rules().iter().enumerate().map(|(at, rule)| (RuleId::at(at), rule))
    }

    pub(crate) fn shared_count(&self) -> usize {
        self.system.shared.len()
    }

    pub(crate) fn counter_count(&self) -> usize {
        self.system.counters.len()
    }

    pub(crate) fn all_shared(&self) -> impl Iterator<Item = Shared> + Clone + use<> {
        (0..self.shared_count()).map(Shared::at)
    }

    pub(crate) fn all_counters(&self) -> impl Iterator<Item = Counter> + Clone + use<> {
        (0..self.counter_count()).map(Counter::at)
    }

    pub(crate) fn shared_name(&self, shared: Shared) -> Cow<'_, str> {
        self.system.shared.get(shared.index())
    }

    pub(crate) fn counter_name(&self, counter: Counter) -> Cow<'_, str> {
        self.system.counters.get(counter.index())
    }

    pub(crate) fn label(&self, rule: RuleId) -> Option<&str> {
        self.system.labels.get(rule.index())?.as_deref()
    }

    pub(crate) fn has_transfers(&self) -> bool {
        self.rules().iter().any(|rule| rule.transfer.is_some())
    }

    /// Whether it is a Petri net: it has one shared state, and no transfers.
    pub(crate) fn is_plain_net(&self) -> bool {
        self.shared_count() == 1 && !self.has_transfers()
    }

    /// Whether it is a Petri net with one initial marking.
    pub(crate) fn is_closed_net(&self) -> bool {
        self.is_plain_net() && self.initial().unbounded.is_empty()
    }

    /// By counter, whether some goal names it.
    pub(crate) fn asked_for(&self) -> Vec<bool> {
        let mut is_named = vec![false; self.counter_count()];
        self.goals().iter().flat_map(Goal::counters).for_each(|own| is_named[own.index()] = true);
        is_named
    }

    /// Whether the ids in `state` belong to this model.
    pub(crate) fn knows(&self, state: &State) -> bool {
        state.shared.index() < self.shared_count()
            && state.counts.counters().all(|counter| counter.index() < self.counter_count())
    }

    /// By shared state, whether it is on some path from the initial shared state to a goal's.
    pub(crate) fn shared_on_paths(&self) -> Vec<bool> {
        let ends = self.goals().iter().map(|goal| goal.shared).collect();
        self.system.shared_between(self.initial().shared, ends)
    }
}

//! Witnesses as users see them: runs in the names of the model's file.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::refusal::Refusal;
use crate::model::{Action, Counter, Counts, Kind, Model, Passive, RuleId, Run, Shared, State};

/// A run from an initial state to one that covers the target.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// The initial state in which the run starts.
    pub initial: Start,
    /// The steps, in order.
    pub steps: Vec<Step>,
    /// What people call the places and transitions of a net's run.
    #[serde(default, skip_serializing_if = "Labels::is_empty")]
    pub labels: Labels,
}

/// The labels of the places and transitions that a [`Witness`] touches, where they have any.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Labels {
    /// By a place's id.
    pub places: BTreeMap<String, String>,
    /// By a rule's number.
    pub rules: BTreeMap<usize, String>,
}

impl Labels {
    fn is_empty(&self) -> bool {
        self.places.is_empty() && self.rules.is_empty()
    }

    fn of(model: &Model, run: &Run) -> Self {
        if model.kind() != Kind::Net {
            return Self::default();
        }
        let mut fired = BTreeSet::new();
        add_fired(&run.actions, &mut fired);
        let mut touched: BTreeSet<_> = run.start.counts.counters().collect();
        for rule in fired.iter().map(|&id| model.rule(id)) {
            touched.extend(rule.effect.take.counters().chain(rule.effect.give.counters()));
            touched.extend(rule.transfer.iter().flat_map(|transfer| transfer.touched()));
        }
        let place = |place| {
            let label = model.legend().place_label(place)?;
            Some((model.counter_name(place).into_owned(), label.text.to_string()))
        };
        let rule = |id: RuleId| Some((id.index(), model.label(id)?.to_owned()));
        Self {
            places: touched.into_iter().filter_map(place).collect(),
            rules: fired.into_iter().filter_map(rule).collect(),
        }
    }
}

fn add_fired(actions: &[Action], fired: &mut BTreeSet<RuleId>) {
    for action in actions {
        match action {
            Action::Fire(rule, _) => fired.extend([*rule]),
            Action::Repeat(_, body) => add_fired(body, fired),
        }
    }
}

/// The state in which a [`Witness`] starts.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Start {
    /// The shared state; 0 in a Petri net.
    pub shared: u64,
    /// Threads by local state, or tokens by place. Zeros are left out.
    pub counters: BTreeMap<String, u64>,
}

/// One step of a [`Witness`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged, try_from = "StepFields")]
#[non_exhaustive]
pub enum Step {
    /// A rule fires once.
    #[non_exhaustive]
    Fire {
        /// The rule, counted from 0 in the order of the file.
        rule: usize,
        /// The rule's line in the file; 0 in a model that was built in code.
        line: u32,
        /// Where the passive threads go that a transfer leaves a choice.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        moves: Vec<Move>,
    },
    /// Some steps are taken several times over.
    #[non_exhaustive]
    Repeat {
        /// How often.
        repeat: u64,
        /// The steps of one round.
        steps: Vec<Step>,
    },
}

/// Passive threads that make the same choice in a transfer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Move {
    /// The local state that they leave.
    pub from: String,
    /// The local state that they enter.
    pub to: String,
    /// How many they are.
    pub count: u64,
}

/// Reading an untagged enum directly would retry each level of nesting and lose the error.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StepFields {
    rule: Option<usize>,
    #[serde(default)]
    line: u32,
    #[serde(default)]
    moves: Vec<Move>,
    repeat: Option<u64>,
    steps: Option<Vec<Step>>,
}

impl TryFrom<StepFields> for Step {
    type Error = &'static str;

    fn try_from(fields: StepFields) -> Result<Self, Self::Error> {
        match (fields.rule, fields.repeat, fields.steps) {
            (Some(rule), None, None) => {
                Ok(Self::Fire { rule, line: fields.line, moves: fields.moves })
            }
            (None, Some(repeat), Some(steps)) => Ok(Self::Repeat { repeat, steps }),
            _ => Err("a step has either `rule`, or `repeat` and `steps`"),
        }
    }
}

impl Witness {
    pub(crate) fn from_run(model: &Model, run: &Run) -> Self {
        let tokens = model.legend().without_rooms(&run.start.counts);
        let counters = tokens.iter().map(|(c, count)| (model.counter_name(c).into(), count));
        let shared = model.system.shared.number(run.start.shared.index());
        Self {
            initial: Start { shared, counters: counters.collect() },
            steps: name_steps(model, &run.actions),
            labels: Labels::of(model, run),
        }
    }

    /// Looks the witness's names up in `model`. The run is not yet replayed.
    pub(crate) fn to_run(&self, model: &Model) -> Result<Run, Refusal> {
        let find = model.system.counters.finder();
        let counter = |name: &str| {
            find(name)
                .map(Counter::at)
                .ok_or_else(|| Refusal::Wrong(format!("the model has no `{name}`")))
        };
        let shared = model.system.shared.finder()(&self.initial.shared.to_string());
        let shared = shared.ok_or_else(|| {
            Refusal::Wrong("it does not start in the initial shared state".into())
        })?;
        let occupied = self.initial.counters.iter().filter(|(_, count)| **count > 0);
        let counts = occupied.map(|(name, count)| Ok((counter(name)?, *count)));
        let counts = Counts::sum(counts.collect::<Result<Vec<_>, Refusal>>()?)?;
        let start =
            State { shared: Shared::at(shared), counts: model.legend().with_rooms(&counts) };
        Ok(Run { start, actions: resolve_steps(model, &self.steps, &counter)? })
    }
}

fn name_steps(model: &Model, actions: &[Action]) -> Vec<Step> {
    let name_move = |&Passive { from, to, count }: &Passive| Move {
        from: model.counter_name(from).into(),
        to: model.counter_name(to).into(),
        count,
    };
    let name = |action: &Action| match action {
        Action::Fire(rule, moves) => Step::Fire {
            rule: rule.index(),
            line: model.rule(*rule).line,
            moves: moves.iter().map(name_move).collect(),
        },
        Action::Repeat(times, body) => {
            Step::Repeat { repeat: *times, steps: name_steps(model, body) }
        }
    };
    actions.iter().map(name).collect()
}

fn resolve_steps(
    model: &Model,
    steps: &[Step],
    counter: &dyn Fn(&str) -> Result<Counter, Refusal>,
) -> Result<Vec<Action>, Refusal> {
    let resolve_move = |step: &Move| {
        Ok(Passive { from: counter(&step.from)?, to: counter(&step.to)?, count: step.count })
    };
    let resolve = |step: &Step| match step {
        Step::Fire { rule, .. } if *rule >= model.rules().len() => {
            Err(Refusal::Wrong(format!("the model has no rule {rule}")))
        }
        Step::Fire { rule, moves, .. } => {
            let moves = moves.iter().map(resolve_move).collect::<Result<_, Refusal>>()?;
            Ok(Action::Fire(RuleId::at(*rule), moves))
        }
        Step::Repeat { repeat, steps } => {
            Ok(Action::Repeat(*repeat, resolve_steps(model, steps, counter)?))
        }
    };
    steps.iter().map(resolve).collect()
}

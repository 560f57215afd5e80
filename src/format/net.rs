//! Petri nets with named places: what the `.spec`, LoLA and PNML readers fill in.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Question, formula};
use crate::model::{
    Condition, Count, Counter, Counts, Effect, Goal, Initial, Kind, Names, Rule, RuleId, Shared,
    System, Transfer,
};
use crate::text::suggestion;
use crate::{Error, InputError, Model, size_limits, text};

/// A net being read. Its methods give errors as plain text, to which the reader adds the place.
#[derive(Clone, Debug, Default)]
pub struct Net {
    places: Vec<String>,
    by_name: FxHashMap<String, Counter>,
    /// `None` where several places have the label.
    by_label: FxHashMap<String, Option<Counter>>,
    /// By place: its tokens, and whether there may be more.
    pub marking: Vec<(Count, bool)>,
    rules: Vec<Rule>,
    labels: Vec<Option<Arc<str>>>,
    pub goals: Vec<Counts>,
    pub warnings: Vec<String>,
}

impl Net {
    pub fn add_place(&mut self, name: &str) -> Result<Counter, String> {
        let place = Counter::at(self.places.len());
        if self.places.len() >= size_limits::ITEMS {
            return Err(format!("the limit is {} places", size_limits::ITEMS));
        }
        if self.by_name.insert(name.into(), place).is_some() {
            return Err(format!("`{name}` is declared twice"));
        }
        self.places.push(name.into());
        self.marking.push((0, false));
        Ok(place)
    }

    /// Lets questions call `place` by `label`, unless another place has it too.
    pub fn label_place(&mut self, place: Counter, label: &str) {
        let entry = self.by_label.entry(label.into()).or_insert(Some(place));
        *entry = entry.filter(|other| *other == place);
    }

    pub fn declared(&self, name: &str) -> Option<Counter> {
        self.by_name.get(name).copied()
    }

    /// Whether `name` is the id or label of a place.
    pub fn knows(&self, name: &str) -> bool {
        self.by_name.contains_key(name) || self.by_label.contains_key(name)
    }

    pub fn place(&self, name: &str) -> Result<Counter, String> {
        match self.declared(name).map(Some).or_else(|| self.by_label.get(name).copied()) {
            Some(Some(place)) => Ok(place),
            Some(None) => Err(format!("several places are labelled `{name}`; name one by its id")),
            None => {
                let mut labels: Vec<_> = self.by_label.keys().collect();
                labels.sort();
                let known = self.places.iter().chain(labels).map(String::as_str);
                Err(format!(
                    "there is no place `{}`{}",
                    text::excerpt(name, 60),
                    suggestion(name, known)
                ))
            }
        }
    }

    pub fn add_rule(
        &mut self,
        label: Option<&str>,
        line: u32,
        effect: Effect,
        transfer: Option<Box<Transfer>>,
    ) -> Result<(), String> {
        if self.rules.len() >= size_limits::ITEMS {
            return Err(format!("the limit is {} rules", size_limits::ITEMS));
        }
        let rule = Rule::new(RuleId::at(self.rules.len()), line, Shared(0), Shared(0), effect);
        self.rules.push(Rule { transfer, ..rule });
        self.labels.push(label.map(Into::into));
        Ok(())
    }

    /// The model, with the target and marking of `question` in place of the net's own.
    pub(super) fn ask(mut self, question: &Question) -> Result<Model, InputError> {
        if let Some(target) = question.target(!self.goals.is_empty())? {
            self.goals = formula::read_target(&target, &self)?;
        }
        if let Some(initial) = question.initial()? {
            formula::read_marking(&initial, &mut self)?;
        }
        Ok(self.finish())
    }

    fn finish(self) -> Model {
        let marking =
            self.marking.iter().enumerate().map(|(at, tokens)| (Counter::at(at), *tokens));
        let initial = Initial {
            shared: Shared(0),
            counts: Counts::at_least(marking.clone().map(|(place, tokens)| (place, tokens.0))),
            unbounded: marking.filter(|(_, tokens)| tokens.1).map(|(place, _)| place).collect(),
        };
        let goals = self
            .goals
            .iter()
            .flat_map(|counts| Goal::meeting(Shared(0), Condition::covering(counts)));
        let question = crate::model::Question { initial, goals: goals.collect() };
        let (shared, counters) = (Names::Numbers(vec![0]), Names::Words(self.places));
        let system =
            System { labels: self.labels, ..System::new(Kind::Net, shared, counters, self.rules) };
        Model { warnings: self.warnings, ..Model::new(system, question) }
    }
}

/// Builds a Petri net in code. Declare a place before naming it.
///
/// ```
/// let model = threadcover::NetBuilder::new()
///     .unbounded_place("idle", 1)
///     .place("lock", 1)
///     .place("busy", 0)
///     .transition("enter", &[("idle", 1), ("lock", 1)], &[("busy", 1)])
///     .transition("leave", &[("busy", 1)], &[("idle", 1), ("lock", 1)])
///     .target(&[("busy", 2)])
///     .build()?;
/// assert_eq!(model.rule_count(), 2);
/// # Ok::<(), threadcover::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct NetBuilder {
    net: Net,
    first_mistake: Option<String>,
}

impl NetBuilder {
    /// A net without places.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a place that starts with exactly `tokens`.
    pub fn place(&mut self, name: &str, tokens: u64) -> &mut Self {
        self.attempt(|net| {
            net.add_place(name).map(|place| net.marking[place.index()] = (tokens, false))
        })
    }

    /// Adds a place that starts with `tokens` or any number more.
    pub fn unbounded_place(&mut self, name: &str, tokens: u64) -> &mut Self {
        self.attempt(|net| {
            net.add_place(name).map(|place| net.marking[place.index()] = (tokens, true))
        })
    }

    /// Adds a transition, with the weights of its arcs.
    pub fn transition(
        &mut self,
        name: &str,
        consume: &[(&str, u64)],
        produce: &[(&str, u64)],
    ) -> &mut Self {
        self.attempt(|net| {
            let weights =
                |arcs| Counts::sum(resolve(net, arcs)?).map_err(|overflow| overflow.to_string());
            let effect = Effect { take: weights(consume)?, give: weights(produce)? };
            net.add_rule(Some(name), 0, effect, None)
        })
    }

    /// Adds an alternative to the target: at least these tokens, all at once.
    pub fn target(&mut self, tokens: &[(&str, u64)]) -> &mut Self {
        self.attempt(|net| {
            resolve(net, tokens).map(|bounds| net.goals.push(Counts::at_least(bounds)))
        })
    }

    /// The model.
    ///
    /// # Errors
    /// If a place was declared twice or not at all, or there is no target.
    pub fn build(&self) -> Result<Model, Error> {
        match &self.first_mistake {
            Some(mistake) => Err(InputError::new(mistake).into()),
            None => super::require_target(self.net.clone().finish(), "the net"),
        }
    }

    fn attempt(&mut self, change: impl FnOnce(&mut Net) -> Result<(), String>) -> &mut Self {
        if self.first_mistake.is_none() {
            self.first_mistake = change(&mut self.net).err();
        }
        self
    }
}

fn resolve(net: &Net, tokens: &[(&str, u64)]) -> Result<Vec<(Counter, Count)>, String> {
    tokens.iter().map(|&(name, count)| Ok((net.place(name)?, count))).collect()
}

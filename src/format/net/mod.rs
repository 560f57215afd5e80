//! Petri nets with named places: what the `.spec`, LoLA and PNML readers fill in.

mod arcs;
mod builder;
mod directory;

use std::sync::Arc;

pub use self::arcs::Arcs;
pub use self::builder::NetBuilder;
pub use self::directory::{Directory, Found};
use super::formula::{self, Provenance, Target};
use super::{Format, Request};
use crate::error::InputError;
use crate::files::Source;
use crate::model::{
    Capacity, Claim, Condition, Count, Counter, Counts, Effect, Goal, Initial, Kind, Legend, Model,
    Names, Question, Rule, RuleId, Shared, System, Transfer,
};
use crate::size_limits;

/// A net has this one shared state.
const ONLY: Shared = Shared(0);

/// What a place starts with.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Marking {
    pub tokens: Count,
    pub or_more: bool,
}

/// A net being read. Its methods give errors as plain text, to which the reader adds the place.
#[derive(Clone, Debug)]
pub struct Net {
    pub places: Directory,
    /// By place.
    pub marking: Vec<Marking>,
    rules: Vec<Rule>,
    /// By rule.
    labels: Vec<Option<Arc<str>>>,
    legend: Legend,
    /// Transitions that stand for a subprocess, and never fire themselves.
    refined: Vec<RuleId>,
    goals: Vec<Goal>,
    claim: Option<Claim>,
    unmultiplied: Option<Arc<Condition>>,
    pub warnings: Vec<String>,
}

impl Default for Net {
    fn default() -> Self {
        Self {
            places: Directory::new("place"),
            marking: Vec::new(),
            rules: Vec::new(),
            labels: Vec::new(),
            legend: Legend::default(),
            refined: Vec::new(),
            goals: Vec::new(),
            claim: None,
            unmultiplied: None,
            warnings: Vec::new(),
        }
    }
}

impl Net {
    pub fn add_place(&mut self, id: &str) -> Result<Counter, String> {
        if self.marking.len() >= size_limits::ITEMS {
            return Err(format!("the limit is {} places", size_limits::ITEMS));
        }
        if self.places.with_id(id).is_some() {
            return Err(format!("`{id}` is declared twice"));
        }
        self.marking.push(Marking::default());
        Ok(Counter::at(self.places.add(id)))
    }

    pub fn label_place(&mut self, place: Counter, label: &str) {
        self.places.label(place.index(), label);
    }

    /// The place that the net's own file means by `id`.
    pub fn place(&self, id: &str) -> Result<Counter, String> {
        self.places.with_id(id).map(Counter::at).ok_or_else(|| self.places.missing(id))
    }

    pub fn tokens(&self, place: Counter) -> Count {
        self.marking[place.index()].tokens
    }

    pub fn mark_exactly(&mut self, place: Counter, tokens: Count) {
        self.marking[place.index()] = Marking { tokens, or_more: false };
    }

    pub fn mark_at_least(&mut self, place: Counter, tokens: Count) {
        self.marking[place.index()] = Marking { tokens, or_more: true };
    }

    /// Capacities come after all places and before any transition, in the order of their places.
    /// The place must start with an exact number of tokens, within the limit.
    pub fn set_capacity(&mut self, place: Counter, limit: Count) {
        let room = Counter::at(self.marking.len() + self.legend.capacities.len());
        self.legend.capacities.push(Capacity { place, room, limit });
    }

    pub fn capacity(&self, place: Counter) -> Option<Capacity> {
        self.legend.capacity(place)
    }

    /// Adds a rule that has no id, and perhaps no label either.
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
        let rule = Rule::new(RuleId::at(self.rules.len()), line, ONLY, ONLY, effect);
        self.rules.push(Rule { transfer, ..rule });
        self.labels.push(label.map(Into::into));
        Ok(())
    }

    pub fn add_transition(
        &mut self,
        id: &str,
        label: Option<&str>,
        line: u32,
        arcs: Arcs,
    ) -> Result<(), String> {
        if let Some(place) = arcs.reset.iter().find(|&&place| self.capacity(place).is_some()) {
            return Err(format!(
                "this transition resets `{}`, and a reset of a place with a capacity is not supported",
                self.places.name(place.index())
            ));
        }
        let effect = arcs.effect(|place| Some(self.capacity(place)?.room));
        let effect = effect.map_err(|overflow| overflow.to_string())?;
        self.add_named_rule(id, label, line, effect, arcs.transfer())
    }

    pub fn add_named_rule(
        &mut self,
        id: &str,
        label: Option<&str>,
        line: u32,
        effect: Effect,
        transfer: Option<Box<Transfer>>,
    ) -> Result<(), String> {
        if label.is_some_and(|label| label != id) {
            self.legend.rule_ids.resize(self.rules.len(), None);
            self.legend.rule_ids.push(Some(id.into()));
        }
        self.add_rule(Some(label.unwrap_or(id)), line, effect, transfer)
    }

    /// Adds a transition that a subprocess replaces. It does nothing, but keeps its number so that
    /// witnesses count as the file does.
    pub fn add_refined_transition(
        &mut self,
        id: &str,
        label: Option<&str>,
        line: u32,
    ) -> Result<(), String> {
        self.refined.push(RuleId::at(self.rules.len()));
        self.add_transition(id, label, line, Arcs::default())
    }

    /// The transitions by name. Few questions need that, so it is not kept.
    pub fn transitions(&self) -> Directory {
        let mut directory = Directory::new("transition");
        for (at, label) in self.labels.iter().enumerate() {
            let number = format!("rule {at}");
            let label = label.as_deref().unwrap_or(&number);
            directory.add(self.legend.rule_id(RuleId::at(at)).unwrap_or(label));
            directory.label(at, label);
        }
        directory
    }

    /// The least marking in which `rule` can fire.
    pub fn enabling(&self, rule: RuleId) -> Result<&Counts, String> {
        let own = &self.rules[rule.index()];
        if self.refined.contains(&rule) {
            return Err("this is a subprocess; name one of the transitions in it".into());
        }
        if own.transfer.as_ref().is_some_and(|transfer| !transfer.owed.is_empty()) {
            return Err("`FIREABLE` of a rule that subtracts from a sum is not supported".into());
        }
        Ok(&own.effect.take)
    }

    /// Adds an alternative to the target.
    pub fn add_goal(&mut self, counts: Counts) {
        self.goals.push(Goal::plain(ONLY, counts));
    }

    pub fn has_target(&self) -> bool {
        !self.goals.is_empty()
    }

    pub fn set_target(&mut self, target: Target) {
        self.goals = Goal::meeting(ONLY, target.bad.clone());
        let disjuncts = match &target.bad {
            Condition::Any(parts) if !parts.is_empty() => parts.len(),
            _ => 1,
        };
        self.unmultiplied = (self.goals.len() > disjuncts).then(|| Arc::new(target.bad));
        self.claim = target.claim;
        self.warnings.extend(target.warnings);
    }

    /// Sets the target that `convert` has left in `source`. It names places by their ids.
    pub fn read_converted_target(&mut self, source: &Source, text: &str) -> Result<(), InputError> {
        let note = Source { name: format!("the target in {}", source.name), text: text.into() };
        let target = formula::read_target(&note, self, Provenance::Typed)?;
        self.set_target(Target { warnings: Vec::new(), claim: None, ..target });
        Ok(())
    }

    /// The model, with the target and marking of `request` in place of the net's own.
    pub(super) fn ask(mut self, request: &Request, format: Format) -> Result<Model, InputError> {
        if let Some(given) = request.target(self.has_target())? {
            let provenance = Provenance::of(given.file.as_deref(), format);
            self.set_target(formula::read_target(&given.source, &self, provenance)?);
        }
        if let Some(initial) = request.initial()? {
            formula::read_marking(&initial, &mut self)?;
        }
        self.warn_if_unmarked();
        Ok(self.finish())
    }

    /// Some tools save a workflow net without its marking, and then `safe` means nothing.
    fn warn_if_unmarked(&mut self) {
        if self.marking.is_empty() || self.marking.iter().any(|own| *own != Marking::default()) {
            return;
        }
        let mut is_fed = vec![false; self.marking.len() + self.legend.capacities.len()];
        self.rules.iter().flat_map(Rule::fed).for_each(|place| is_fed[place.index()] = true);
        let source = (0..self.marking.len()).find(|&place| !is_fed[place]).unwrap_or(0);
        self.warnings.push(format!(
            "the net has no tokens at all; if its initial marking is missing, give one, as in \
             --initial '{}=1'",
            self.places.name(source)
        ));
    }

    /// The ids of the places, and then a name for each room that no place has.
    fn counter_names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.places.ids().iter().map(|id| id.to_string()).collect();
        for capacity in &self.legend.capacities {
            let mut name = format!("room in {}", names[capacity.place.index()]);
            while self.places.knows(&name) {
                name.insert(0, '_');
            }
            names.push(name);
        }
        names
    }

    fn initial(&self) -> Initial {
        let places = (0..self.marking.len()).map(Counter::at);
        let tokens = places.clone().map(|place| (place, self.tokens(place)));
        Initial {
            shared: ONLY,
            counts: self.legend.with_rooms(&Counts::at_least(tokens)),
            unbounded: places.filter(|place| self.marking[place.index()].or_more).collect(),
        }
    }

    fn finish(self) -> Model {
        let (initial, counters) = (self.initial(), Names::Words(self.counter_names()));
        let system = System {
            labels: self.labels,
            legend: Legend { place_labels: self.places.telling_labels(), ..self.legend },
            ..System::new(Kind::Net, Names::Numbers(vec![0]), counters, self.rules)
        };
        let model = Model::new(system, Question { initial, goals: self.goals });
        Model {
            warnings: self.warnings,
            claim: self.claim,
            unmultiplied: self.unmultiplied,
            ..model
        }
    }
}

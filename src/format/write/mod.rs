//! Writes a model and its question in any format that can express them.

mod lola;
mod pnml;
mod spec;
mod tts;

pub use self::lola::formula;
use super::Format;
use crate::model::{Counter, Counts, Effect, Kind, Rule, RuleId, Shared, Transfer};
use crate::text::UniqueNames;
use crate::{InputError, Model};

/// The text of a file that has the same verdict as `model`, with no further options.
pub fn write(model: &Model, format: Format) -> Result<String, InputError> {
    let (name, written) = match format {
        Format::Tts => (".tts", tts::write(model)),
        Format::Spec => (".spec", spec::write(model)),
        Format::Lola => ("LoLA", lola::write(model)),
        Format::Pnml => ("PNML", pnml::write(model)),
    };
    written.map_err(|Inexpressible(what)| InputError::new(format!("{name} cannot express {what}")))
}

/// The part of a model that a format has no way to say.
struct Inexpressible(String);

impl Inexpressible {
    fn in_rule(what: &str, rule: &Rule) -> Self {
        Self(format!("{what}, as in the rule on line {}", rule.line))
    }
}

/// A model seen as a net: its counters, and then a place for each shared state if it has several.
struct NetView<'a> {
    model: &'a Model,
    /// Names that all the net formats accept.
    places: Vec<String>,
    names: UniqueNames,
}

impl<'a> NetView<'a> {
    fn new(model: &'a Model) -> Self {
        let mut names = UniqueNames::default();
        let reserved = [
            "true",
            "in",
            "and",
            "or",
            "PLACE",
            "MARKING",
            "TRANSITION",
            "CONSUME",
            "PRODUCE",
            "SAFE",
        ];
        let logic = ["FORMULA", "AND", "OR", "NOT", "EF", "TRUE", "FALSE", "net", "page"];
        for word in super::spec::SECTIONS.iter().chain(&reserved).chain(&logic) {
            names.fresh(word);
        }
        let mut view = Self { model, places: Vec::new(), names };
        let prefix = if model.kind() == Kind::Threads { "l" } else { "p" };
        for counter in model.all_counters() {
            let name = view.fresh(prefix, &model.counter_name(counter));
            view.places.push(name);
        }
        for shared in model.all_shared().filter(|_| model.shared_count() > 1) {
            let name = view.fresh("s", &model.shared_name(shared));
            view.places.push(name);
        }
        view
    }

    /// A name like `hint`, with `prefix` before it unless it starts with a letter.
    fn fresh(&mut self, prefix: &str, hint: &str) -> String {
        let prefix = if hint.starts_with(|c: char| c.is_ascii_alphabetic()) { "" } else { prefix };
        self.names.fresh(&format!("{prefix}{hint}"))
    }

    fn name(&self, place: Counter) -> &str {
        &self.places[place.index()]
    }

    /// `counts`, with the token that stands for `shared`.
    fn marking(&self, shared: Shared, counts: &Counts) -> Counts {
        let token = u64::from(self.model.shared_count() > 1);
        counts
            .join(&Counts::single(Counter::at(self.model.counter_count() + shared.index()), token))
    }

    fn initial(&self) -> Counts {
        self.marking(self.model.initial().shared, &self.model.initial().counts)
    }

    fn effect(&self, rule: &Rule) -> Effect {
        Effect {
            take: self.marking(rule.from, &rule.effect.take),
            give: self.marking(rule.to, &rule.effect.give),
        }
    }

    /// The target's alternatives as `p >= 1` terms joined by `and`; `always` if one has no terms.
    fn goals(&self, and: &str, always: &str) -> Vec<String> {
        let goals = self.model.goals().iter().map(|goal| self.marking(goal.shared, &goal.counts));
        goals
            .map(|goal| if goal.is_empty() { always.into() } else { self.list(&goal, " >= ", and) })
            .collect()
    }

    fn list(&self, counts: &Counts, between: &str, separator: &str) -> String {
        let items =
            counts.iter().map(|(place, count)| format!("{}{between}{count}", self.name(place)));
        items.collect::<Vec<_>>().join(separator)
    }

    /// Named plain transitions: the rules, then one that fills each unbounded place.
    fn transitions(&mut self) -> Result<Vec<(String, Effect)>, Inexpressible> {
        let (model, mut transitions) = (self.model, Vec::new());
        for (id, rule) in model.numbered_rules() {
            if rule.transfer.is_some() {
                return Err(Inexpressible::in_rule("a transfer", rule));
            }
            transitions.push((self.transition_name(id), self.effect(rule)));
        }
        for &place in &model.initial().unbounded {
            let name = self.fresh("", &format!("more_{}", self.name(place)));
            transitions
                .push((name, Effect { take: Counts::default(), give: Counts::single(place, 1) }));
        }
        Ok(transitions)
    }

    fn transition_name(&mut self, id: RuleId) -> String {
        match self.model.label(id).filter(|_| self.model.kind() == Kind::Net) {
            Some(label) => self.fresh("t", label),
            None => self.fresh("t", &id.0.to_string()),
        }
    }
}

/// The rule's transfer, or one that does nothing.
fn transfer_of(rule: &Rule) -> std::borrow::Cow<'_, Transfer> {
    rule.transfer.as_deref().map_or_else(Default::default, std::borrow::Cow::Borrowed)
}

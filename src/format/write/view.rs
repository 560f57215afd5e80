//! A model seen as a net: its counters, and then a place for each shared state if it has several.

use crate::format::{notes, spec};
use crate::model::{Condition, Counter, Counts, Effect, Goal, Kind, Model, Rule, RuleId, Shared};
use crate::text::UniqueNames;

/// Words that MIST, LoLA or our own questions would not take for a name. `net` and `page` are the
/// ids of our own elements in PNML.
const RESERVED: &str = "true false in and or not fireable oo net page \
    PLACE MARKING TRANSITION CONSUME PRODUCE SAFE STRONG WEAK FAIR SORT FUNCTION CONSTANT VAR GUARD \
    FORMULA AND OR XOR NOT TRUE FALSE FIREABLE INITIAL DEADLOCK MAX ALLPATH EXPATH ALWAYS EVENTUALLY \
    GLOBALLY FINALLY UNTIL RELEASE NEXTSTATE REACHABLE INVARIANT IMPOSSIBLE";

/// To LoLA, any word of these letters alone is a temporal operator.
const OPERATOR_LETTERS: &str = "AGEFXUR";

/// What a place's name is made from.
#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    /// For a format that has labels beside its ids.
    Ids,
    /// For a format with one name for each place: the one that people know.
    Labels,
}

pub struct Transition<'a> {
    pub name: String,
    pub effect: Effect,
    /// The rule of the model, unless this only fills an unbounded place.
    pub rule: Option<&'a Rule>,
    pub label: Option<&'a str>,
}

pub struct NetView<'a> {
    model: &'a Model,
    /// Names that all the net formats accept. There is at least one.
    places: Vec<String>,
    names: UniqueNames,
}

impl<'a> NetView<'a> {
    pub fn new(model: &'a Model, naming: Naming) -> Self {
        let mut view = Self { model, places: Vec::new(), names: UniqueNames::default() };
        for word in RESERVED.split_whitespace().chain(spec::SECTIONS) {
            view.names.fresh(word);
        }
        view.name_counters(naming);
        if view.has_shared_places() {
            for shared in model.all_shared() {
                let name = view.fresh("s", &model.shared_name(shared));
                view.places.push(name);
            }
        }
        if view.places.is_empty() {
            view.places.push("unused".into());
        }
        view
    }

    fn has_shared_places(&self) -> bool {
        self.model.shared_count() > 1
    }

    fn name_counters(&mut self, naming: Naming) {
        let model = self.model;
        let hint = |counter| match model.legend().place_label(counter) {
            Some(label)
                if naming == Naming::Labels && label.is_unique && is_legible(&label.text) =>
            {
                label.text.to_string()
            }
            _ => model.counter_name(counter).into_owned(),
        };
        let mut hints: Vec<_> = model.all_counters().map(hint).enumerate().collect();
        // Names that can stay go first, so that no changed name takes their place.
        hints.sort_by_key(|(_, hint)| !is_plain(hint));
        self.places = vec![String::new(); hints.len()];
        let prefix = if model.kind() == Kind::Threads { "l" } else { "p" };
        for (at, hint) in hints {
            self.places[at] = self.fresh(prefix, &hint);
        }
    }

    /// A name like `hint`, with `prefix` before it if it would start like something else.
    pub fn fresh(&mut self, prefix: &str, hint: &str) -> String {
        let prefix = if starts_well(hint) { "" } else { prefix };
        self.names.fresh(&format!("{prefix}{hint}"))
    }

    pub fn places(&self) -> impl Iterator<Item = Counter> + use<> {
        (0..self.places.len()).map(Counter::at)
    }

    /// One token on each place that stands for a shared state.
    pub fn shared_places(&self) -> Counts {
        let places = self.places().skip(self.model.counter_count());
        Counts::at_least(places.filter(|_| self.has_shared_places()).map(|place| (place, 1)))
    }

    pub fn name(&self, place: Counter) -> &str {
        &self.places[place.index()]
    }

    /// What people call `place`, if it is a place of a net that they have drawn.
    pub fn label(&self, place: Counter) -> Option<String> {
        let (model, legend) = (self.model, self.model.legend());
        let is_drawn = model.kind() == Kind::Net
            && place.index() < model.counter_count()
            && !legend.is_room(place);
        match legend.place_label(place) {
            Some(label) => Some(label.text.to_string()),
            None if is_drawn => Some(model.counter_name(place).into_owned()),
            None => None,
        }
    }

    /// The comment that keeps what the name of `place` has lost, if it has lost anything.
    pub fn note(&self, place: Counter) -> Option<String> {
        let (name, label) = (self.name(place), self.label(place)?);
        let id = self.model.counter_name(place);
        let former_id = Some(&*id).filter(|id| *id != name && *id != label);
        (label != name || former_id.is_some()).then(|| notes::write(&label, former_id))
    }

    /// `counts`, with the token that stands for `shared`.
    fn marking(&self, shared: Shared, counts: &Counts) -> Counts {
        if !self.has_shared_places() {
            return counts.clone();
        }
        let place = Counter::at(self.model.counter_count() + shared.index());
        counts.join(&Counts::single(place, 1))
    }

    pub fn initial(&self) -> Counts {
        self.marking(self.model.initial().shared, &self.model.initial().counts)
    }

    pub fn effect(&self, rule: &Rule) -> Effect {
        Effect {
            take: self.marking(rule.from, &rule.effect.take),
            give: self.marking(rule.to, &rule.effect.give),
        }
    }

    /// The bounds of `goal`, without its condition.
    pub fn floor(&self, goal: &Goal) -> Counts {
        self.marking(goal.shared, &goal.counts)
    }

    /// The alternatives of the target in LoLA's syntax, but with `and` between their outermost parts.
    /// LoLA is far slower on a formula that has been multiplied out.
    pub fn alternatives(&self, and: &str) -> Vec<String> {
        match &self.model.unmultiplied {
            Some(condition) => vec![self.condition(condition)],
            None => self.model.goals().iter().map(|goal| self.goal(goal, and)).collect(),
        }
    }

    fn goal(&self, goal: &Goal, and: &str) -> String {
        let floor = self.floor(goal);
        match (floor.is_empty(), goal.is_plain()) {
            (true, _) => self.condition(&goal.condition),
            (false, true) => self.list(&floor, " >= ", and),
            (false, false) => {
                self.list(&floor, " >= ", and) + and + &self.condition(&goal.condition)
            }
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        let joined = |parts: &[Condition], connective| {
            let parts: Vec<_> = parts.iter().map(|part| self.condition(part)).collect();
            format!("({})", parts.join(connective))
        };
        match condition {
            Condition::All(parts) if parts.is_empty() => "TRUE".into(),
            Condition::Any(parts) if parts.is_empty() => "FALSE".into(),
            Condition::All(parts) => joined(parts, " AND "),
            Condition::Any(parts) => joined(parts, " OR "),
            Condition::Sum { weights, least } => {
                let term = |(place, weight)| match weight {
                    1 => self.name(place).to_owned(),
                    _ => format!("{weight} * {}", self.name(place)),
                };
                format!("{} >= {least}", weights.iter().map(term).collect::<Vec<_>>().join(" + "))
            }
        }
    }

    /// `p: 1, q: 2`, for `between` being `: ` and `separator` being `, `.
    pub fn list(&self, counts: &Counts, between: &str, separator: &str) -> String {
        let item = |(place, count)| format!("{}{between}{count}", self.name(place));
        counts.iter().map(item).collect::<Vec<_>>().join(separator)
    }

    /// The rules, and then a transition that fills each unbounded place.
    pub fn transitions(&mut self, naming: Naming) -> Vec<Transition<'a>> {
        let model = self.model;
        let mut transitions = Vec::new();
        for (id, rule) in model.numbered_rules() {
            let label = self.rule_label(id);
            let former_id = model.legend().rule_id(id);
            let hint = match label {
                Some(label) if naming == Naming::Labels && is_legible(label) => Some(label),
                _ => former_id.or(label),
            };
            let name = self.fresh("t", hint.unwrap_or(&id.0.to_string()));
            transitions.push(Transition {
                name,
                effect: self.effect(rule),
                rule: Some(rule),
                label,
            });
        }
        for &place in &model.initial().unbounded {
            let name = self.fresh("", &format!("more_{}", self.name(place)));
            let effect = Effect { take: Counts::default(), give: Counts::single(place, 1) };
            transitions.push(Transition { name, effect, rule: None, label: None });
        }
        transitions
    }

    /// A transition's label. Those of a diagram's rules are source positions, not names.
    pub fn rule_label(&self, id: RuleId) -> Option<&'a str> {
        self.model.label(id).filter(|_| self.model.kind() == Kind::Net)
    }
}

fn starts_well(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && !name.chars().all(|c| OPERATOR_LETTERS.contains(c))
}

/// Whether `name` can stay as it is, unless it is taken.
fn is_plain(name: &str) -> bool {
    starts_well(name) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Whether something of `label` is left in a name of ASCII letters and digits.
fn is_legible(label: &str) -> bool {
    label.contains(|c: char| c.is_ascii_alphanumeric())
}

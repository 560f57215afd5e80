//! Counts, states and rules in the user's own names.

use std::borrow::Cow;

use crate::model::{
    Condition, Counter, Counts, Goal, Kind, Model, RuleId, Shared, State, Transfer,
};

impl Model {
    /// A place goes by its label, with its id after it if the label alone could mean another.
    pub(crate) fn show_counter(&self, counter: Counter) -> Cow<'_, str> {
        if let Some(capacity) = self.legend().capacity_behind(counter) {
            return format!("room in {}", self.show_counter(capacity.place)).into();
        }
        match self.legend().place_label(counter) {
            Some(label) if label.is_unique => Cow::Borrowed(&label.text),
            Some(label) => format!("{} ({})", label.text, self.counter_name(counter)).into(),
            None => self.counter_name(counter),
        }
    }

    /// A transition's label, or else the rule's number.
    pub(crate) fn show_transition(&self, id: RuleId) -> Cow<'_, str> {
        self.label(id).map_or_else(|| format!("rule {}", id.0).into(), Cow::Borrowed)
    }

    /// `2 a + b`, or `nothing`.
    pub(crate) fn show_counts(&self, counts: &Counts) -> String {
        let term = |(counter, count)| match (self.kind(), count) {
            (Kind::Threads, _) => format!("{count} in {}", self.show_counter(counter)),
            (Kind::Net, 1) => self.show_counter(counter).into_owned(),
            (Kind::Net, _) => format!("{count} {}", self.show_counter(counter)),
        };
        let terms: Vec<_> = counts.iter().map(term).collect();
        match self.kind() {
            _ if terms.is_empty() => "nothing".into(),
            Kind::Threads => terms.join(", "),
            Kind::Net => terms.join(" + "),
        }
    }

    /// The same, but without the room that capacities leave.
    fn show_tokens(&self, counts: &Counts) -> String {
        self.show_counts(&self.legend().without_rooms(counts))
    }

    pub(crate) fn show_state(&self, state: &State) -> String {
        self.in_shared_state(state.shared, self.show_tokens(&state.counts))
    }

    fn in_shared_state(&self, shared: Shared, counts: String) -> String {
        if self.kind() == Kind::Net && self.shared_count() == 1 {
            counts
        } else {
            format!("shared state {} with {counts}", self.shared_name(shared))
        }
    }

    /// A plain goal reads as its least state.
    pub(crate) fn show_goal(&self, goal: &Goal) -> String {
        let floor = self.in_shared_state(goal.shared, self.show_counts(&goal.counts));
        match goal.is_plain() {
            true => floor,
            false => format!("{floor} or more, where {}", self.show_condition(&goal.condition)),
        }
    }

    /// `(a + 2 b >= 3 OR c >= 1)`.
    fn show_condition(&self, condition: &Condition) -> String {
        let joined = |parts: &[Condition], connective| {
            let parts: Vec<_> = parts.iter().map(|part| self.show_condition(part)).collect();
            format!("({})", parts.join(connective))
        };
        match condition {
            Condition::Sum { weights, least } => {
                format!("{} >= {least}", self.show_counts(weights))
            }
            Condition::All(parts) if parts.is_empty() => "TRUE".into(),
            Condition::Any(parts) if parts.is_empty() => "FALSE".into(),
            Condition::All(parts) => joined(parts, " AND "),
            Condition::Any(parts) => joined(parts, " OR "),
        }
    }

    /// What follows a net's rule that has `transfer`.
    fn show_transfer(&self, transfer: &Transfer) -> String {
        if transfer.links().next().is_some() || !transfer.owed.is_empty() {
            return ", with a transfer".into();
        }
        let emptied: Vec<_> = transfer.drained().map(|place| self.show_counter(place)).collect();
        format!(", resetting {}", emptied.join(" and "))
    }

    /// What a rule of the model as read does: `(0,1) -> (1,2)`, or `a + b -> c`.
    pub(crate) fn show_rule(&self, id: RuleId) -> String {
        let rule = self.rule(id);
        let (take, give) = (&rule.effect.take, &rule.effect.give);
        let (from, to) = (self.shared_name(rule.from), self.shared_name(rule.to));
        match (self.kind(), rule.thread()) {
            (Kind::Net, _) => {
                let transfer =
                    rule.transfer.as_ref().map_or(String::new(), |own| self.show_transfer(own));
                format!("{} -> {}{transfer}", self.show_tokens(take), self.show_tokens(give))
            }
            (Kind::Threads, Some((start, end))) => {
                let arrow = if give.total() > 1 { "+>" } else { "->" };
                format!(
                    "({from},{}) {arrow} ({to},{})",
                    self.counter_name(start),
                    self.counter_name(end)
                )
            }
            (Kind::Threads, None) => format!("shared state {from} ~> {to}"),
        }
    }
}

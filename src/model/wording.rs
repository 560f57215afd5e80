//! Counts, states and rules in the user's own names.

use crate::model::{Condition, Counts, Goal, Kind, Model, RuleId, State};

impl Model {
    /// `2 a + b`, or `nothing`.
    pub(crate) fn show_counts(&self, counts: &Counts) -> String {
        let term = |(counter, count)| match (self.kind(), count) {
            (Kind::Threads, _) => format!("{count} in {}", self.counter_name(counter)),
            (Kind::Net, 1) => self.counter_name(counter).into_owned(),
            (Kind::Net, _) => format!("{count} {}", self.counter_name(counter)),
        };
        let terms: Vec<_> = counts.iter().map(term).collect();
        match self.kind() {
            _ if terms.is_empty() => "nothing".into(),
            Kind::Threads => terms.join(", "),
            Kind::Net => terms.join(" + "),
        }
    }

    pub(crate) fn show_state(&self, state: &State) -> String {
        let counts = self.show_counts(&state.counts);
        if self.kind() == Kind::Net && self.shared_count() == 1 {
            counts
        } else {
            format!("shared state {} with {counts}", self.shared_name(state.shared))
        }
    }

    /// A plain goal reads as its least state.
    pub(crate) fn show_goal(&self, goal: &Goal) -> String {
        let floor = self.show_state(&goal.floor());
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

    /// What a rule of the model as read does: `(0,1) -> (1,2)`, or `a + b -> c`.
    pub(crate) fn show_rule(&self, id: RuleId) -> String {
        let rule = self.rule(id);
        let (take, give) = (&rule.effect.take, &rule.effect.give);
        let (from, to) = (self.shared_name(rule.from), self.shared_name(rule.to));
        match (self.kind(), rule.thread()) {
            (Kind::Net, _) => {
                let transfer = if rule.transfer.is_some() { ", with a transfer" } else { "" };
                format!("{} -> {}{transfer}", self.show_counts(take), self.show_counts(give))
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

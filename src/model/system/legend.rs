//! What a net's file says about its nodes beyond their ids and arcs. Only wording depends on it.

use std::sync::Arc;

use super::{Count, Counter, Counts, RuleId};

#[derive(Clone, Debug, Default)]
pub struct Legend {
    /// By place, where any has a label other than its id.
    pub place_labels: Vec<Option<PlaceLabel>>,
    /// By rule, where any transition has an id other than its label.
    pub rule_ids: Vec<Option<Arc<str>>>,
    /// In the order of their places, and so of their rooms, which are the last counters.
    pub capacities: Vec<Capacity>,
}

#[derive(Clone, Debug)]
pub struct PlaceLabel {
    pub text: Arc<str>,
    /// Whether no other place has it, as its label or as its id.
    pub is_unique: bool,
}

/// A place that holds at most `limit` tokens. The counter `room` holds what it lacks of that. The
/// user never drew that counter, and is not shown it.
#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    pub place: Counter,
    pub room: Counter,
    pub limit: Count,
}

impl Legend {
    pub fn place_label(&self, place: Counter) -> Option<&PlaceLabel> {
        self.place_labels.get(place.index())?.as_ref()
    }

    pub fn rule_id(&self, rule: RuleId) -> Option<&str> {
        self.rule_ids.get(rule.index())?.as_deref()
    }

    pub fn capacity(&self, place: Counter) -> Option<Capacity> {
        let at = self.capacities.binary_search_by_key(&place, |capacity| capacity.place).ok()?;
        Some(self.capacities[at])
    }

    /// The capacity whose room `counter` is.
    pub fn capacity_behind(&self, counter: Counter) -> Option<Capacity> {
        let at = self.capacities.binary_search_by_key(&counter, |capacity| capacity.room).ok()?;
        Some(self.capacities[at])
    }

    pub fn is_room(&self, counter: Counter) -> bool {
        self.capacity_behind(counter).is_some()
    }

    /// `counts` as the user sees them.
    pub fn without_rooms(&self, counts: &Counts) -> Counts {
        counts.filter(|counter| !self.is_room(counter))
    }

    /// The marking `tokens` with the room that each capacity leaves.
    pub fn with_rooms(&self, tokens: &Counts) -> Counts {
        let room = |own: &Capacity| (own.room, own.limit.saturating_sub(tokens.get(own.place)));
        tokens.join(&Counts::at_least(self.capacities.iter().map(room)))
    }
}

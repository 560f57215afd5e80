//! Conditions on the counts, kept as trees.
//!
//! Every condition is monotone: more threads never make it false. That is what keeps a question
//! within coverability, and it lets ω be read as the largest count.

use crate::model::system::{Count, Counter, Counts};

/// Build one with [`sum`](Self::sum), [`all`](Self::all) and [`any`](Self::any), which fold the
/// constants away. Readers keep its depth within `size_limits::NESTING`, or a small multiple.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The counts, each times its weight, add up to `least` or more.
    Sum {
        weights: Counts,
        least: Count,
    },
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// What becomes of a counter when a model is simplified.
#[derive(Clone, Copy)]
pub enum Fate {
    /// It stays, under this id. No two counters get the same.
    Renamed(Counter),
    /// It is known to hold this many. `Count::MAX` stands for as many as one likes.
    Fixed(Count),
}

impl Condition {
    pub const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    /// `Σ weight · count ≥ least`.
    pub fn sum(weights: Counts, least: Count) -> Self {
        match *weights.entries() {
            _ if least == 0 => Self::TRUE,
            [] => Self::FALSE,
            [(counter, weight)] => {
                Self::Sum { weights: Counts::single(counter, 1), least: least.div_ceil(weight) }
            }
            _ => Self::Sum { weights, least },
        }
    }

    /// At least `counts`, all at once.
    pub fn covering(counts: &Counts) -> Self {
        Self::all(
            counts.iter().map(|(counter, count)| Self::sum(Counts::single(counter, 1), count)),
        )
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) => kept.extend(inner),
                _ if part == Self::FALSE => return Self::FALSE,
                _ => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Self::All(kept) }
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part {
                Self::Any(inner) => kept.extend(inner),
                _ if part == Self::TRUE => return Self::TRUE,
                _ => kept.push(part),
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Self::Any(kept) }
    }

    /// The counter and its least count, if the condition says just that.
    pub fn as_bound(&self) -> Option<(Counter, Count)> {
        match self {
            Self::Sum { weights, least } => Some((weights.sole()?, *least)),
            _ => None,
        }
    }

    /// Whether it holds when each counter has its `count`.
    pub fn holds(&self, count: &impl Fn(Counter) -> Count) -> bool {
        match self {
            Self::Sum { weights, least } => weighted_sum(weights, count) >= *least,
            Self::All(parts) => parts.iter().all(|part| part.holds(count)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(count)),
        }
    }

    /// Raises `counts` until the condition holds, as little as a greedy choice can, and nowhere
    /// past `cap`. It must hold at `cap`.
    pub(super) fn satisfy(&self, counts: &mut Counts, cap: &impl Fn(Counter) -> Count) {
        if self.holds(&|counter| counts.get(counter)) {
            return;
        }
        match self {
            Self::All(parts) => parts.iter().for_each(|part| part.satisfy(counts, cap)),
            Self::Any(parts) => {
                if let Some(part) = parts.iter().find(|part| part.holds(cap)) {
                    part.satisfy(counts, cap);
                }
            }
            Self::Sum { weights, least } => {
                let mut lacking = least - weighted_sum(weights, &|counter| counts.get(counter));
                let mut heaviest_first = weights.entries().to_vec();
                heaviest_first.sort_by_key(|&(_, weight)| std::cmp::Reverse(weight));
                for (counter, weight) in heaviest_first {
                    let had = counts.get(counter);
                    let added = lacking.div_ceil(weight).min(cap(counter).saturating_sub(had));
                    counts.set(counter, had + added);
                    lacking = lacking.saturating_sub(added.saturating_mul(weight));
                }
            }
        }
    }

    /// The same condition about what is left once each counter has met its `fate`.
    pub fn substitute(&self, fate: &impl Fn(Counter) -> Fate) -> Self {
        match self {
            Self::All(parts) => Self::all(parts.iter().map(|part| part.substitute(fate))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.substitute(fate))),
            Self::Sum { weights, least } => {
                let known = weighted_sum(weights, &|counter| fate(counter).fixed().unwrap_or(0));
                let open = weights.rename(|counter| fate(counter).renamed());
                Self::sum(open, least.saturating_sub(known))
            }
        }
    }

    /// The counters that it names, once for each time.
    pub fn counters(&self) -> Vec<Counter> {
        match self {
            Self::Sum { weights, .. } => weights.counters().collect(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::counters).collect(),
        }
    }
}

impl Fate {
    /// For a projection: a counter without a new id is forgotten, and holds nothing up.
    pub fn projected(new: Option<Counter>) -> Self {
        new.map_or(Self::Fixed(Count::MAX), Self::Renamed)
    }

    pub(super) fn renamed(self) -> Option<Counter> {
        if let Self::Renamed(counter) = self { Some(counter) } else { None }
    }

    pub(super) fn fixed(self) -> Option<Count> {
        if let Self::Fixed(count) = self { Some(count) } else { None }
    }
}

/// It stops at the largest count, which no `least` exceeds.
pub(super) fn weighted_sum(weights: &Counts, count: &impl Fn(Counter) -> Count) -> Count {
    let terms = weights.iter().map(|(counter, weight)| weight.saturating_mul(count(counter)));
    terms.fold(0, Count::saturating_add)
}

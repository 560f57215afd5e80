//! The goals as one circuit, kept up to date as tokens move.
//!
//! A sum changes only with its own places, and a gate only when an input flips. So a firing costs
//! the same whether the target has one alternative or ten thousand.

use fastrand::Rng;

use super::net::{Arc, Arcs, LARGEST_STEP, Net, Place, Tokens, shared_place};
use crate::model::{Condition, Count, Counts, Goal};

/// The gate that is open if any goal is met.
const ROOT: usize = 0;

/// A monotone formula over the sums of a [`Target`].
pub enum Aim {
    Sum(usize),
    All(Vec<Aim>),
    Any(Vec<Aim>),
}

struct Sum {
    /// What it lacks of its bound; it is met unless this is positive.
    lacking: i128,
    gate: usize,
}

struct Gate {
    /// How many more inputs must hold; it is open unless this is positive.
    lacking: isize,
    parent: usize,
}

pub struct Target {
    whole: Aim,
    sums: Vec<Sum>,
    gates: Vec<Gate>,
    /// By sum, its places with their weights; and by place, its sums.
    terms: Arcs,
    sums_of: Arcs,
    /// Whether no weight had to be lowered, so that it misses no state of a goal.
    pub is_exact: bool,
}

impl Target {
    /// The circuit for `goals`, in the marking `tokens`.
    pub fn new(net: &Net, goals: &[Goal], tokens: &[Tokens]) -> Self {
        let mut target = Self {
            whole: Aim::Any(Vec::new()),
            sums: Vec::new(),
            gates: vec![Gate { lacking: 1, parent: ROOT }],
            terms: Arcs::new(),
            sums_of: Arcs::new(),
            is_exact: true,
        };
        target.whole = Aim::Any(goals.iter().map(|goal| target.add_goal(net, goal)).collect());
        target.sums_of = target.terms.reversed(net.place_count(), |_| true);
        for (place, &tokens) in tokens.iter().enumerate() {
            target.add(place, tokens);
        }
        target
    }

    fn add_goal(&mut self, net: &Net, goal: &Goal) -> Aim {
        let gate = self.add_gate(ROOT, 2 + goal.counts.len());
        let state = Arc { end: shared_place(net.model, goal.shared), tokens: 1 };
        let mut parts = vec![self.add_terms(gate, [state].into_iter(), 1)];
        for (counter, least) in goal.counts.iter() {
            parts.push(self.add_sum(net, gate, &Counts::single(counter, 1), least));
        }
        parts.push(self.add_condition(net, gate, &goal.condition));
        Aim::All(parts)
    }

    fn add_condition(&mut self, net: &Net, parent: usize, condition: &Condition) -> Aim {
        let mut inputs = |parts: &[Condition], needed| {
            let gate = self.add_gate(parent, needed);
            parts.iter().map(|part| self.add_condition(net, gate, part)).collect()
        };
        match condition {
            Condition::All(parts) => Aim::All(inputs(parts, parts.len())),
            Condition::Any(parts) => Aim::Any(inputs(parts, 1)),
            Condition::Sum { weights, least } => self.add_sum(net, parent, weights, *least),
        }
    }

    fn add_gate(&mut self, parent: usize, needed: usize) -> usize {
        self.gates.push(Gate { lacking: needed as isize, parent });
        if needed == 0 {
            self.flip(parent, true);
        }
        self.gates.len() - 1
    }

    fn add_sum(&mut self, net: &Net, gate: usize, weights: &Counts, least: Count) -> Aim {
        let is_free = weights.counters().any(|counter| net.model.initial().is_unbounded(counter));
        if is_free || least == 0 {
            self.flip(gate, true);
            return Aim::All(Vec::new());
        }
        self.is_exact &= weights.iter().all(|(_, weight)| weight <= LARGEST_STEP as Count);
        let terms = weights.iter().map(|(counter, weight)| Arc {
            end: counter.index(),
            tokens: weight.min(LARGEST_STEP as Count) as Tokens,
        });
        self.add_terms(gate, terms, least)
    }

    fn add_terms(&mut self, gate: usize, terms: impl Iterator<Item = Arc>, least: Count) -> Aim {
        self.terms.push(terms);
        self.sums.push(Sum { lacking: least.into(), gate });
        Aim::Sum(self.sums.len() - 1)
    }

    /// Notes that `place` has gained `tokens`, which may be negative.
    #[inline]
    pub fn add(&mut self, place: Place, tokens: Tokens) {
        for at in 0..self.sums_of.of(place).len() {
            let Arc { end, tokens: weight } = self.sums_of.of(place)[at];
            let sum = &mut self.sums[end];
            let was_met = sum.lacking <= 0;
            sum.lacking -= i128::from(weight) * i128::from(tokens);
            if was_met != (sum.lacking <= 0) {
                self.flip(self.sums[end].gate, !was_met);
            }
        }
    }

    /// One input of `gate` has come to hold, or has ceased to.
    fn flip(&mut self, mut gate: usize, holds: bool) {
        loop {
            let own = &mut self.gates[gate];
            let was_open = own.lacking <= 0;
            own.lacking += if holds { -1 } else { 1 };
            if gate == ROOT || was_open == (own.lacking <= 0) {
                return;
            }
            gate = own.parent;
        }
    }

    pub fn is_met(&self) -> bool {
        self.gates[ROOT].lacking <= 0
    }

    pub fn lacking(&self, sum: usize) -> u64 {
        self.sums[sum].lacking.clamp(0, u64::MAX.into()) as u64
    }

    pub fn terms(&self, sum: usize) -> &[Arc] {
        self.terms.of(sum)
    }

    /// A part of the target, with at most `width` random alternatives of each disjunction.
    pub fn aim(&self, width: usize, rng: &mut Rng) -> Aim {
        self.whole.narrowed(width, rng)
    }

    /// How many tokens the nearest alternative of `aim` lacks.
    pub fn distance(&self, aim: &Aim) -> u64 {
        aim.cost(&|sum| self.lacking(sum))
    }
}

impl Aim {
    fn narrowed(&self, width: usize, rng: &mut Rng) -> Self {
        match self {
            Self::Sum(sum) => Self::Sum(*sum),
            Self::All(parts) => {
                Self::All(parts.iter().map(|part| part.narrowed(width, rng)).collect())
            }
            Self::Any(parts) => {
                let mut kept = rng.choose_multiple(parts.iter(), width.min(parts.len()));
                rng.shuffle(&mut kept);
                Self::Any(kept.into_iter().map(|part| part.narrowed(width, rng)).collect())
            }
        }
    }

    /// The cost of its cheapest alternative, if the costs of sums add up.
    pub fn cost(&self, of_sum: &impl Fn(usize) -> u64) -> u64 {
        match self {
            Self::Sum(sum) => of_sum(*sum),
            Self::All(parts) => {
                parts.iter().map(|part| part.cost(of_sum)).fold(0, u64::saturating_add)
            }
            Self::Any(parts) => {
                parts.iter().map(|part| part.cost(of_sum)).min().unwrap_or(u64::MAX)
            }
        }
    }

    /// Adds the sums of that alternative to `sums`.
    pub fn cheapest(&self, of_sum: &impl Fn(usize) -> u64, sums: &mut Vec<usize>) {
        match self {
            Self::Sum(sum) => sums.push(*sum),
            Self::All(parts) => parts.iter().for_each(|part| part.cheapest(of_sum, sums)),
            Self::Any(parts) => {
                if let Some(part) = parts.iter().min_by_key(|part| part.cost(of_sum)) {
                    part.cheapest(of_sum, sums);
                }
            }
        }
    }

    /// Adds sums to `sums` of which one must grow before the aim is met.
    pub fn obstacles(&self, target: &Target, sums: &mut Vec<usize>) {
        match self {
            Self::Sum(sum) => sums.push(*sum),
            Self::Any(parts) => parts.iter().for_each(|part| part.obstacles(target, sums)),
            Self::All(parts) => {
                if let Some(unmet) = parts.iter().find(|part| target.distance(part) > 0) {
                    unmet.obstacles(target, sums);
                }
            }
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Sum(_) => 1,
            Self::All(parts) | Self::Any(parts) => 1 + parts.iter().map(Self::size).sum::<usize>(),
        }
    }
}

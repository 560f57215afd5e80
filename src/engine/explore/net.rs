//! A model as flat arrays, for firing rules by the million.
//!
//! Shared states become places. Counters that start unbounded are left out, since a witness may
//! start with as many threads there as it needs. So are rules with transfers or with huge weights,
//! which only loses runs.

use crate::model::{Count, Counter, Counts, Model, Rule, RuleId, Shared};

pub type Tokens = i64;

/// The most that one step may add to a place, and the most that a place starts with. No search
/// takes 2^25 steps in a row, so no count leaves 63 bits.
pub const LARGEST_STEP: Tokens = 1 << 36;
const LARGEST_START: Tokens = 1 << 61;

/// A position among the counters, and after them the shared states.
pub type Place = usize;
/// A position in [`Net::rules`].
pub type Transition = usize;

/// A place with a number of tokens, or a transition with those that it needs or adds.
#[derive(Clone, Copy, Default)]
pub struct Arc {
    pub end: usize,
    pub tokens: Tokens,
}

/// A list of arcs for each node, all in one allocation.
pub struct Arcs {
    starts: Vec<usize>,
    arcs: Vec<Arc>,
}

impl Arcs {
    pub fn new() -> Self {
        Self { starts: vec![0], arcs: Vec::new() }
    }

    pub fn push(&mut self, arcs: impl Iterator<Item = Arc>) {
        self.arcs.extend(arcs);
        self.starts.push(self.arcs.len());
    }

    #[inline]
    pub fn of(&self, node: usize) -> &[Arc] {
        &self.arcs[self.starts[node]..self.starts[node + 1]]
    }

    pub fn total(&self) -> usize {
        self.arcs.len()
    }

    /// The arcs that are `wanted`, listed at their other `ends`.
    pub fn reversed(&self, ends: usize, wanted: impl Fn(&Arc) -> bool) -> Self {
        let mut starts = vec![0; ends + 1];
        self.arcs.iter().filter(|arc| wanted(arc)).for_each(|arc| starts[arc.end] += 1);
        for end in 1..=ends {
            starts[end] += starts[end - 1];
        }
        let mut arcs = vec![Arc::default(); starts[ends]];
        for node in (0..self.starts.len() - 1).rev() {
            for arc in self.of(node).iter().filter(|arc| wanted(arc)) {
                starts[arc.end] -= 1;
                arcs[starts[arc.end]] = Arc { end: node, ..*arc };
            }
        }
        Self { starts, arcs }
    }
}

pub struct Net<'a> {
    pub model: &'a Model,
    pub rules: Vec<RuleId>,
    pub start: Vec<Tokens>,
    /// By transition: what it needs, and what it adds, which may be negative.
    pub needs: Arcs,
    pub changes: Arcs,
    /// By place: the transitions that need it, and those that add to it.
    pub needers: Arcs,
    pub raisers: Arcs,
    /// By transition, what it adds to a random weighted sum of the places. That sum tells markings
    /// apart, but for a chance of about one in 2^64 for each pair.
    pub fingerprints: Vec<u64>,
    /// Whether it can do all that the model can.
    pub is_whole: bool,
}

impl<'a> Net<'a> {
    /// The net of the `allowed` rules.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool) -> Self {
        let (mut rules, mut needs, mut changes) = (Vec::new(), Arcs::new(), Arcs::new());
        let is_bounded = |arc: &Arc| !model.initial().is_unbounded(Counter::at(arc.end));
        for (id, rule) in model.numbered_rules().filter(|&(id, rule)| allowed(id) && fits(rule)) {
            let control = |shared, tokens| Arc { end: shared_place(model, shared), tokens };
            let arc = |counter: Counter, tokens| Arc { end: counter.index(), tokens };
            let taken = rule.effect.take.iter().map(|(own, count)| arc(own, count as Tokens));
            let needed_state = (model.shared_count() > 1).then(|| control(rule.from, 1));
            needs.push(needed_state.into_iter().chain(taken.filter(is_bounded)));
            let changed = rule.effect.changes().map(|(own, change)| arc(own, change as Tokens));
            let moved =
                (rule.from != rule.to).then(|| [control(rule.from, -1), control(rule.to, 1)]);
            changes.push(changed.filter(is_bounded).chain(moved.into_iter().flatten()));
            rules.push(id);
        }
        let start = start(model);
        Self {
            model,
            needers: needs.reversed(start.len(), |_| true),
            raisers: changes.reversed(start.len(), |change| change.tokens > 0),
            fingerprints: fingerprints(&changes, rules.len(), start.len()),
            is_whole: rules.len() == model.rule_count() && !start.contains(&LARGEST_START),
            rules,
            start,
            needs,
            changes,
        }
    }

    pub fn place_count(&self) -> usize {
        self.start.len()
    }

    /// The count of `counter` in a marking, with the largest standing for any number.
    pub fn count(&self, tokens: &[Tokens], counter: Counter) -> Count {
        match self.model.initial().is_unbounded(counter) {
            true => Count::MAX,
            false => tokens[counter.index()] as Count,
        }
    }

    /// The shared state of a marking.
    pub fn shared(&self, tokens: &[Tokens]) -> Shared {
        let states = &tokens[self.model.counter_count()..];
        Shared::at(states.iter().position(|&tokens| tokens > 0).unwrap_or_default())
    }
}

pub fn shared_place(model: &Model, shared: Shared) -> Place {
    model.counter_count() + shared.index()
}

fn fits(rule: &Rule) -> bool {
    let is_light = |side: &Counts| side.iter().all(|(_, count)| count <= LARGEST_STEP as Count);
    rule.transfer.is_none() && is_light(&rule.effect.take) && is_light(&rule.effect.give)
}

fn start(model: &Model) -> Vec<Tokens> {
    let initial = model.initial();
    let mut tokens = vec![0; model.counter_count() + model.shared_count()];
    for (counter, count) in initial.counts.iter().filter(|&(own, _)| !initial.is_unbounded(own)) {
        tokens[counter.index()] = count.min(LARGEST_START as Count) as Tokens;
    }
    tokens[shared_place(model, initial.shared)] = 1;
    tokens
}

fn fingerprints(changes: &Arcs, transitions: usize, places: usize) -> Vec<u64> {
    let mut rng = fastrand::Rng::with_seed(0);
    let weights: Vec<_> = (0..places).map(|_| rng.u64(..)).collect();
    let term = |change: &Arc| weights[change.end].wrapping_mul(change.tokens as u64);
    let sum = |transition| changes.of(transition).iter().map(term).fold(0, u64::wrapping_add);
    (0..transitions).map(sum).collect()
}

//! A plain twin of the model's semantics, for tests: dense counts, no index, and brute force.
//!
//! The engines and the checker share the sets of states and the steps between them, so a fault
//! there could deceive both. Each shared piece is therefore tested against this file, which uses
//! nothing of theirs but the fields of a rule.

use fastrand::Rng;

use super::{
    Count, Counter, Counts, Effect, Goal, Initial, Kind, Model, Names, Question, Rule, RuleId,
    Shared, State, System, Transfer,
};

pub const SHARED: u32 = 2;
/// The counters that random models use. Two of them share a bit in the index of a cover.
pub const COUNTERS: [Counter; 3] = [Counter(0), Counter(1), Counter(64)];
pub const COUNTER_COUNT: usize = 65;

/// A state, with a count for each of [`COUNTERS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dense {
    pub shared: Shared,
    pub counts: [i128; 3],
}

impl Dense {
    pub fn new(shared: Shared, counts: &Counts) -> Self {
        Self { shared, counts: dense(counts) }
    }

    pub fn sparse(&self) -> State {
        let counts = COUNTERS.into_iter().zip(self.counts.map(|count| count as Count));
        State { shared: self.shared, counts: Counts::at_least(counts) }
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.shared == other.shared && (0..3).all(|at| self.counts[at] >= other.counts[at])
    }
}

fn dense(counts: &Counts) -> [i128; 3] {
    let count = |counter| counts.iter().find(|entry| entry.0 == counter).map_or(0, |entry| entry.1);
    COUNTERS.map(|counter| count(counter).into())
}

fn add(counts: [i128; 3], times: i128, more: &Counts) -> [i128; 3] {
    let more = dense(more);
    [0, 1, 2].map(|at| counts[at] + times * more[at])
}

/// Every state that firing `rule` can lead to.
pub fn successors(rule: &Rule, state: &Dense) -> Vec<Dense> {
    let passive = add(state.counts, -1, &rule.effect.take);
    if state.shared != rule.from || passive.iter().any(|&count| count < 0) {
        return Vec::new();
    }
    let none = Transfer::default();
    let transfer = rule.transfer.as_deref().unwrap_or(&none);
    let mut outcomes = vec![add(dense(&rule.effect.give), -1, &transfer.owed)];
    for (counter, count) in COUNTERS.into_iter().zip(passive) {
        let staying = [Counts::single(counter, 1)];
        let listed = transfer.sources().find(|&(source, _)| source == counter);
        let options = listed.map_or(&staying[..], |(_, options)| options);
        // Threads that have a choice make it one by one.
        let (turns, together) = if options.len() > 1 { (count, 1) } else { (1, count) };
        for _ in 0..turns {
            let each =
                |&so_far: &_| options.iter().map(move |option| add(so_far, together, option));
            outcomes = outcomes.iter().flat_map(each).collect();
            outcomes.sort_unstable();
            outcomes.dedup();
        }
    }
    outcomes.retain(|counts| counts.iter().all(|&count| count >= 0));
    outcomes.into_iter().map(|counts| Dense { shared: rule.to, counts }).collect()
}

/// All states with at most `most` threads in each counter.
pub fn states(most: i128) -> Vec<Dense> {
    let mut states = Vec::new();
    for shared in (0..SHARED).map(Shared) {
        for index in 0..(most + 1).pow(3) {
            let counts = [0, 1, 2].map(|digit| index / (most + 1).pow(digit) % (most + 1));
            states.push(Dense { shared, counts });
        }
    }
    states
}

pub fn random_state(rng: &mut Rng, most: i128) -> Dense {
    Dense { shared: Shared(rng.u32(..SHARED)), counts: [(); 3].map(|()| rng.i128(0..=most)) }
}

pub fn random_counter(rng: &mut Rng) -> Counter {
    COUNTERS[rng.usize(..3)]
}

/// Up to `most` threads in all.
pub fn random_threads(rng: &mut Rng, most: usize) -> Counts {
    Counts::sum((0..rng.usize(0..=most)).map(|_| (random_counter(rng), 1))).unwrap()
}

/// Choices, as in a diagram; or else moves, copies, resets and debts, as in a `.spec` file.
fn random_transfer(rng: &mut Rng) -> Option<Box<Transfer>> {
    let mut pairs = Vec::new();
    if rng.bool() {
        for _ in 0..rng.usize(1..=3) {
            pairs.push((random_counter(rng), Counts::single(random_counter(rng), 1)));
        }
        return Transfer::new(pairs, Counts::default());
    }
    for source in COUNTERS {
        if rng.bool() {
            pairs.push((source, random_threads(rng, 2)));
        }
    }
    Transfer::new(pairs, random_threads(rng, 1))
}

fn random_model(rng: &mut Rng) -> Model {
    let mut rules = Vec::new();
    for id in (0..rng.u32(1..=4)).map(RuleId) {
        let effect = Effect { take: random_threads(rng, 2), give: random_threads(rng, 2) };
        let rule = Rule::new(id, 0, Shared(rng.u32(..SHARED)), Shared(rng.u32(..SHARED)), effect);
        let transfer = if rng.bool() { random_transfer(rng) } else { None };
        rules.push(Rule { transfer, ..rule });
    }
    let unbounded = random_threads(rng, 1).counters().collect();
    let initial = Initial { shared: Shared(0), counts: random_threads(rng, 2), unbounded };
    let goals = vec![Goal::plain(Shared(rng.u32(..SHARED)), random_threads(rng, 3))];
    let numbers = |count| Names::Numbers((0..count).collect());
    let system =
        System::new(Kind::Threads, numbers(SHARED.into()), numbers(COUNTER_COUNT as u64), rules);
    Model::new(system, Question { initial, goals })
}

/// Seeded random models, each with a generator for whatever else a test needs.
pub fn models(count: u64) -> impl Iterator<Item = (Model, Rng)> {
    (0..count).map(Rng::with_seed).map(|mut rng| (random_model(&mut rng), rng))
}

/// The initial states that have at most `most` threads in each counter.
pub fn initial_states(model: &Model, most: i128) -> Vec<Dense> {
    let Initial { shared, counts, unbounded } = model.initial();
    let least = Dense::new(*shared, counts);
    let is_initial = |state: &Dense| {
        let fits =
            |at: usize| unbounded.contains(&COUNTERS[at]) || state.counts[at] == least.counts[at];
        state.covers(&least) && (0..3).all(fits)
    };
    states(most).into_iter().filter(is_initial).collect()
}

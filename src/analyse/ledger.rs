//! The questions about one system, and what is known of each.
//!
//! Knowledge comes from two sides only. That something *can* happen is entered by replaying a run,
//! and each run answers all the questions that it can. That it *cannot* is entered from a proof
//! that has passed its check.

use crate::error::Error;
use crate::model::{
    Action, Condition, Count, Counter, Counts, Effect, Goal, Invariants, Model, Overflow,
    Precision, Refusal, RuleId, Run, Shared, State,
};
use crate::runtime::{Pace, Stop};

/// The threads that a walk starts with in a counter that starts unbounded: more than it can use,
/// and far from overflowing.
const PLENTY: Count = 1 << 62;

/// How large can a weighted sum of the counters get?
#[derive(Clone, Debug, Default)]
pub struct Measure {
    pub weights: Counts,
    /// A run reaches this.
    pub reached: Count,
    /// No run exceeds this.
    pub limit: Option<Count>,
    pub is_unbounded: bool,
}

/// Can one of some goals be covered?
#[derive(Clone, Debug)]
pub struct Event {
    pub goals: Vec<Goal>,
    pub can_happen: Option<bool>,
}

/// A position among the measures or the events.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    Measure(usize),
    Event(usize),
}

pub struct Ledger<'a> {
    pub model: &'a Model,
    pub measures: Vec<Measure>,
    pub events: Vec<Event>,
    /// By counter, the measures that weigh it.
    weighed_in: Vec<Vec<usize>>,
    /// By rule, the event that it can fire, if that is asked.
    firing: Vec<Option<usize>>,
    pub invariants: Invariants,
}

/// Where a replay stands.
struct Position {
    shared: Shared,
    counts: Vec<Count>,
    /// By measure.
    values: Vec<u128>,
    /// Whether a measure has been raised.
    sets_record: bool,
}

impl<'a> Ledger<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            measures: Vec::new(),
            events: Vec::new(),
            weighed_in: vec![Vec::new(); model.counter_count()],
            firing: vec![None; model.rule_count()],
            invariants: Invariants::default(),
        }
    }

    /// Asks how many threads can be in `counters` at once. Returns the position of that measure.
    pub fn ask_bound(&mut self, counters: impl IntoIterator<Item = Counter>) -> usize {
        let (initial, position) = (self.model.initial(), self.measures.len());
        let weights = Counts::at_least(counters.into_iter().map(|counter| (counter, 1)));
        weights.counters().for_each(|counter| self.weighed_in[counter.index()].push(position));
        let at_start = weights.counters().map(|counter| initial.counts.get(counter));
        let reached = at_start.fold(0, Count::saturating_add);
        let is_unbounded = weights.counters().any(|counter| initial.is_unbounded(counter));
        self.measures.push(Measure { weights, reached, limit: None, is_unbounded });
        position
    }

    /// Asks whether one of `goals` can be covered. Returns the position of that event.
    pub fn ask(&mut self, goals: Vec<Goal>) -> usize {
        self.events.push(Event { goals, can_happen: None });
        self.events.len() - 1
    }

    /// Asks of each rule whether it can fire. The events are in the order of the rules.
    pub fn ask_about_rules(&mut self) -> Result<(), Overflow> {
        for (id, rule) in self.model.numbered_rules() {
            let mut goals = Vec::new();
            rule.each_predecessor(
                &Counts::default(),
                |_| Count::MAX,
                |enabling, _| {
                    goals.push(Goal::plain(rule.from, enabling));
                    Ok::<_, Overflow>(true)
                },
            )?;
            self.firing[id.index()] = Some(self.ask(goals));
        }
        Ok(())
    }

    pub fn is_open(&self, query: Query) -> bool {
        match query {
            Query::Measure(at) => {
                let Measure { reached, limit, is_unbounded, .. } = self.measures[at];
                !is_unbounded && limit != Some(reached)
            }
            Query::Event(at) => self.events[at].can_happen.is_none(),
        }
    }

    pub fn open(&self) -> Vec<Query> {
        let events = (0..self.events.len()).map(Query::Event);
        let all = events.chain((0..self.measures.len()).map(Query::Measure));
        all.filter(|&query| self.is_open(query)).collect()
    }

    /// The states in which the event happens, or the measure is `more` above what has been reached.
    pub fn goals(&self, query: Query, more: Count) -> Vec<Goal> {
        let Measure { weights, reached, .. } = match query {
            Query::Event(at) => return self.events[at].goals.clone(),
            Query::Measure(at) => &self.measures[at],
        };
        let condition = Condition::sum(weights.clone(), reached.saturating_add(more));
        let may_count =
            |&shared: &Shared| weights.counters().any(|own| self.invariants.allow(shared, own));
        let goal = |shared| Goal::with_bounds_apart(shared, &Counts::default(), condition.clone());
        self.model.all_shared().filter(may_count).map(goal).collect()
    }

    /// Enters that none of [`goals`](Self::goals) can be covered.
    pub fn rule_out(&mut self, query: Query, more: Count) {
        match query {
            Query::Event(at) => self.events[at].can_happen = Some(false),
            Query::Measure(at) => {
                self.limit(at, self.measures[at].reached.saturating_add(more) - 1)
            }
        }
    }

    pub fn limit(&mut self, measure: usize, most: Count) {
        let limit = &mut self.measures[measure].limit;
        *limit = Some(limit.map_or(most, |known| known.min(most)));
    }

    /// Enters all that the invariants say.
    pub fn apply_invariants(&mut self, pace: &Pace) -> Result<(), Stop> {
        for query in self.open() {
            pace.tick()?;
            match query {
                Query::Measure(at) => {
                    let most = self.invariants.most(&self.measures[at].weights);
                    most.into_iter().for_each(|most| self.limit(at, most));
                }
                Query::Event(at) => {
                    let mut goals = self.events[at].goals.iter();
                    if goals.all(|goal| self.invariants.exclude(&goal.floor())) {
                        self.rule_out(query, 1);
                    }
                }
            }
        }
        Ok(())
    }

    /// Replays rules without transfers, each some times in a row, from the initial states.
    /// Returns the number of steps after which it last raised a measure, if it did.
    pub fn enter_walk(
        &mut self,
        steps: impl Iterator<Item = (RuleId, Count)>,
        watched: &[Query],
    ) -> Result<Option<usize>, Stop> {
        let initial = self.model.initial();
        let plenty = Counts::at_least(initial.unbounded.iter().map(|&counter| (counter, PLENTY)));
        let start = State { shared: initial.shared, counts: initial.counts.join(&plenty) };
        let mut position = self.arrive(&start);
        let mut record = None;
        for (taken, (rule, times)) in (1..).zip(steps) {
            position.sets_record = false;
            self.fire(rule, times, &mut position)?;
            record = position.sets_record.then_some(taken).or(record);
        }
        self.note_events(watched, &position);
        Ok(record)
    }

    /// Replays `run`, which an engine has made for this model.
    pub fn enter_run(&mut self, run: &Run, pace: &Pace) -> Result<(), Stop> {
        let (model, initial) = (self.model, self.model.initial());
        if !initial.covers(&run.start) || !run.start.counts.covers(&initial.counts) {
            return Err(no_run());
        }
        let mut position = self.arrive(&run.start);
        for action in &run.actions {
            pace.tick()?;
            match action {
                Action::Fire(rule, _) if model.rule(*rule).transfer.is_none() => {
                    self.fire(*rule, 1, &mut position)?;
                }
                _ => self.take(action, &mut position, pace)?,
            }
        }
        self.note_events(&self.open(), &position);
        Ok(())
    }

    /// Takes a repeat or a transfer. That costs a pass over the counters, which a firing does not.
    fn take(&mut self, action: &Action, position: &mut Position, pace: &Pace) -> Result<(), Stop> {
        let counts = Counts::at_least(self.model.all_counters().zip(position.counts.clone()));
        let (before, step) =
            (State { shared: position.shared, counts }, std::slice::from_ref(action));
        let after = Precision::Exact.apply(self.model, step, before, &|| pace.tick().is_err());
        self.move_to(&after.map_err(refused)?, position);
        self.note_fired(action);
        Ok(())
    }

    fn arrive(&mut self, state: &State) -> Position {
        let (counts, values) = (vec![0; self.model.counter_count()], vec![0; self.measures.len()]);
        let mut position = Position { shared: state.shared, counts, values, sets_record: false };
        self.move_to(state, &mut position);
        position
    }

    fn move_to(&mut self, state: &State, position: &mut Position) {
        position.shared = state.shared;
        for counter in self.model.all_counters() {
            let has = position.counts[counter.index()];
            if has > 0 {
                self.remove(counter, has, position);
            }
        }
        state.counts.iter().for_each(|(counter, count)| self.add(counter, count, position));
    }

    fn fire(&mut self, id: RuleId, times: Count, position: &mut Position) -> Result<(), Stop> {
        let rule = self.model.rule(id);
        let repeated = if times == 1 { None } else { Some(rule.effect.repeated(times)?) };
        let Effect { take, give } = repeated.as_ref().unwrap_or(&rule.effect);
        let can_repeat = if times == 1 { rule.transfer.is_none() } else { rule.is_plain_loop() };
        let has_enough = take.iter().all(|(own, count)| position.counts[own.index()] >= count);
        if times == 0 || !can_repeat || rule.from != position.shared || !has_enough {
            return Err(no_run());
        }
        position.shared = rule.to;
        take.iter().for_each(|(counter, count)| self.remove(counter, count, position));
        for (counter, count) in give.iter() {
            position.counts[counter.index()].checked_add(count).ok_or(Overflow)?;
            self.add(counter, count, position);
        }
        self.note_firing(id);
        Ok(())
    }

    fn remove(&self, counter: Counter, count: Count, position: &mut Position) {
        position.counts[counter.index()] -= count;
        for &measure in &self.weighed_in[counter.index()] {
            position.values[measure] -= u128::from(count);
        }
    }

    /// All of a step's removals come first, so no value passes that of a real state.
    fn add(&mut self, counter: Counter, count: Count, position: &mut Position) {
        position.counts[counter.index()] += count;
        for &at in &self.weighed_in[counter.index()] {
            position.values[at] += u128::from(count);
            let measure = &mut self.measures[at];
            if !measure.is_unbounded {
                let value = position.values[at].try_into().unwrap_or(Count::MAX);
                position.sets_record |= value > measure.reached;
                measure.reached = measure.reached.max(value);
            }
        }
    }

    fn note_fired(&mut self, action: &Action) {
        match action {
            Action::Fire(rule, _) => self.note_firing(*rule),
            Action::Repeat(0, _) => {}
            Action::Repeat(_, body) => body.iter().for_each(|action| self.note_fired(action)),
        }
    }

    fn note_firing(&mut self, rule: RuleId) {
        if let Some(event) = self.firing[rule.index()] {
            self.events[event].can_happen = Some(true);
        }
    }

    fn note_events(&mut self, watched: &[Query], Position { shared, counts, .. }: &Position) {
        let is_met =
            |goal: &Goal| goal.shared == *shared && goal.is_met(&|own| counts[own.index()]);
        for query in watched {
            if let Query::Event(at) = *query
                && self.events[at].goals.iter().any(is_met)
            {
                self.events[at].can_happen = Some(true);
            }
        }
    }
}

fn no_run() -> Stop {
    Error::Internal("a run that was found does not replay".into()).into()
}

pub fn refused(refusal: Refusal) -> Stop {
    match refusal {
        Refusal::Halted => Stop::Halted,
        Refusal::Wrong(_) => no_run(),
        Refusal::Overflow(_) | Refusal::Unsettled => Stop::witness_too_long(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::net;

    #[test]
    fn one_walk_answers_all_that_it_passes_and_a_false_one_is_an_error() {
        let model = net("3 a", &["a -> 2 b", "b -> c", "c -> d", "9 c -> d"], "d");
        let mut ledger = Ledger::new(&model);
        ledger.ask_about_rules().unwrap();
        let (b, b_and_c) = (ledger.ask_bound([Counter(1)]), ledger.ask_bound([1, 2].map(Counter)));
        let walk = [(RuleId(0), 2), (RuleId(1), 3), (RuleId(0), 1)];
        assert_eq!(ledger.enter_walk(walk.into_iter(), &ledger.open()).unwrap(), Some(3));

        assert_eq!([b, b_and_c].map(|at| ledger.measures[at].reached), [4, 6]);
        let can_fire: Vec<_> = ledger.events.iter().map(|event| event.can_happen).collect();
        assert_eq!(can_fire, [Some(true), Some(true), Some(true), None]);
        assert!(ledger.enter_walk([(RuleId(0), 4)].into_iter(), &[]).is_err());
    }
}

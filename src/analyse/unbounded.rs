//! Karp-Miller search over the whole system, a slice at a time.
//!
//! It alone can show that a measure has no bound: a counter becomes ω only along a cycle that can
//! be repeated and adds to it. Before that is entered, the cycle is made into a run that takes the
//! measure well past its start, and replayed. If the search closes, its set holds every
//! reachable state, which the checker confirms, and so it gives every upper bound.

use std::time::Duration;

use super::ledger::{Ledger, Query};
use crate::engine::forward::Search;
use crate::model::{Count, Counts, Ideal, Model, State};
use crate::runtime::{Pace, Stop};

/// The work between two looks at the clock: about a millisecond.
const SLICE: u64 = 1 << 20;
/// How far past the start the run for an unbounded measure goes: more than going round the
/// cycle a few times gives, and few enough to write out where the cycle has transfers.
const CONFIRMATION: Count = 32;

pub struct Pumping<'a> {
    /// `None` once it has closed or given up.
    search: Option<Search<'a>>,
    pace: &'a Pace<'a>,
    budget: u64,
    /// The ideals before this number have been looked at.
    examined: usize,
}

impl<'a> Pumping<'a> {
    /// `model` must have no goals, or the search would stop at one.
    pub fn new(model: &'a Model, pace: &'a Pace<'a>) -> Self {
        Self { search: Some(Search::new(model, |_| true, pace)), pace, budget: 0, examined: 0 }
    }

    pub fn advance(&mut self, ledger: &mut Ledger, time: Duration) -> Result<(), Stop> {
        if !is_needed(ledger) {
            return Ok(());
        }
        let Some(mut search) = self.search.take() else { return Ok(()) };
        match self.search_on(&mut search, ledger, time) {
            Ok(false) => self.search = Some(search),
            Ok(true) | Err(Stop::GaveUp(_)) => {}
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// Says whether the search has closed.
    fn search_on(
        &mut self,
        search: &mut Search,
        ledger: &mut Ledger,
        time: Duration,
    ) -> Result<bool, Stop> {
        let (began, mut is_closed) = (self.pace.clock(), false);
        while !is_closed && self.pace.clock() - began < time {
            self.budget += SLICE;
            is_closed = search.closes_within(self.budget)?;
        }
        if is_closed {
            search.confirm_closed()?;
            self.enter_limits(search, ledger)?;
        }
        self.enter_runs(search, ledger)?;
        Ok(is_closed)
    }

    fn enter_limits(&self, search: &Search, ledger: &mut Ledger) -> Result<(), Stop> {
        for query in ledger.open() {
            self.pace.tick()?;
            match query {
                Query::Measure(at) => {
                    let weights = &ledger.measures[at].weights;
                    let most = search.cover.iter().map(|ideal| value(weights, ideal)).max();
                    most.filter(|&most| most < Count::MAX).inspect(|&most| ledger.limit(at, most));
                }
                Query::Event(at) => {
                    if !ledger.events[at].goals.iter().any(|goal| search.cover.meets(goal)) {
                        ledger.rule_out(query, 1);
                    }
                }
            }
        }
        Ok(())
    }

    /// Enters a run for each open question to which a new ideal adds.
    fn enter_runs(&mut self, search: &Search, ledger: &mut Ledger) -> Result<(), Stop> {
        let fresh: Vec<_> = search.cover.numbers().filter(|&own| own >= self.examined).collect();
        self.examined = search.cover.len();
        for query in ledger.open() {
            self.pace.tick()?;
            let Some(Find { number, state, is_endless }) = find(query, &fresh, search, ledger)
            else {
                continue;
            };
            match search.run_to(number, state).and_then(|run| ledger.enter_run(&run, self.pace)) {
                Err(Stop::GaveUp(_)) => continue,
                entered => entered?,
            }
            if let Query::Measure(at) = query {
                ledger.measures[at].is_unbounded = is_endless;
            }
        }
        Ok(())
    }
}

/// On a net whose measures all have limits, the explorer does the same far faster.
fn is_needed(ledger: &Ledger) -> bool {
    let model = ledger.model;
    let may_grow =
        |query| matches!(query, Query::Measure(at) if ledger.measures[at].limit.is_none());
    model.has_transfers()
        || !model.initial().unbounded.is_empty()
        || ledger.open().into_iter().any(may_grow)
}

/// The sum at the top of `ideal`, with the largest count for ω.
fn value(weights: &Counts, ideal: &Ideal) -> Count {
    weights.counters().map(|counter| ideal.bound(counter)).fold(0, Count::saturating_add)
}

/// A state within the ideal of some number.
struct Find {
    number: usize,
    state: State,
    /// Whether the measure has no bound in that ideal.
    is_endless: bool,
}

/// A state that would add to what is known about `query`, in one of the ideals with `numbers`.
fn find(query: Query, numbers: &[usize], search: &Search, ledger: &Ledger) -> Option<Find> {
    let mut ideals = numbers.iter().map(|&number| (number, search.cover.get(number)));
    match query {
        _ if !ledger.is_open(query) => None,
        Query::Event(at) => ideals.find_map(|(number, ideal)| {
            let mut here = ledger.events[at].goals.iter().filter(|own| own.shared == ideal.shared);
            let state = here.find_map(|goal| goal.state_within(&|counter| ideal.bound(counter)))?;
            Some(Find { number, state, is_endless: false })
        }),
        Query::Measure(at) => {
            let (weights, reached) = (&ledger.measures[at].weights, ledger.measures[at].reached);
            let (number, ideal) = ideals.rev().max_by_key(|(_, ideal)| value(weights, ideal))?;
            let endless = weights.counters().find(|&counter| ideal.is_omega(counter));
            let counts = match endless {
                Some(counter) => Counts::single(
                    counter,
                    ledger.model.initial().counts.get(counter) + CONFIRMATION,
                ),
                None => ideal.finite.filter(|counter| weights.get(counter) > 0),
            };
            let state = State { shared: ideal.shared, counts };
            let is_endless = endless.is_some();
            (value(weights, ideal) > reached).then_some(Find { number, state, is_endless })
        }
    }
}

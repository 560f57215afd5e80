//! Exact searches in the parts of the model that the solver points to.
//!
//! A search either finds a run, or closes. Then every run to the target fires a rule at the border
//! of what was searched, and the solver is told so. Budgets count steps, not time, so that the same
//! queries follow from run to run.

use super::equation::Solution;
use super::learning::Flow;
use super::side::PlaceSet;
use super::structure::Arcs;
use crate::certificate::{Basis, Invalid, Lemma, inductive};
use crate::engine::task::Progress;
use crate::engine::witness::Trace;
use crate::engine::{backward, explore, forward};
use crate::model::{Invariants, Model, RuleId};
use crate::runtime::{Pace, Stop};

/// The work that the first forward search may do: a few milliseconds, or about one query.
const FIRST_BUDGET: u64 = 1 << 21;
/// The most that any may do. That is tens of seconds on one subnet, which is the forward engine's job.
const LAST_BUDGET: u64 = 1 << 34;
/// The forward work that takes about as long as generating one state backwards.
const BACKWARD_COST: u64 = 500;
/// The same for one unit of the explorer's work.
const EXPLORE_COST: u64 = 2;

pub enum Finding {
    Run(Trace),
    Blocked,
    Nothing,
}

pub struct Subnets<'a> {
    model: &'a Model,
    arcs: &'a Arcs<'a>,
    pace: &'a Pace<'a>,
    /// The places that some solution has touched.
    visited: PlaceSet,
    /// For backward searches, found when the first one starts.
    known: Option<Invariants>,
    budget: u64,
    /// The budget with which the subnet of all visited places last proved too large.
    wide_failed_at: u64,
    rounds: u64,
}

impl<'a> Subnets<'a> {
    pub fn new(model: &'a Model, arcs: &'a Arcs<'a>, pace: &'a Pace<'a>) -> Self {
        Self {
            model,
            arcs,
            pace,
            visited: arcs.set([]),
            known: None,
            budget: FIRST_BUDGET,
            wide_failed_at: 0,
            rounds: 0,
        }
    }

    /// Searches among all places that solutions have visited so far. If that is too much, and the
    /// solution is not `refuted` already, searches among its own rules.
    pub fn examine(
        &mut self,
        solution: &Solution,
        refuted: bool,
        flow: &mut Flow,
    ) -> Result<Finding, Stop> {
        let arcs = self.arcs;
        self.visited.extend(solution.fired.keys().flat_map(|&rule| arcs.touched_by(rule)));
        self.rounds += 1;
        // The budget keeps pace with the number of queries, so that neither starves the other.
        if self.rounds.is_power_of_two() && self.wide_failed_at == self.budget {
            self.raise_budget()?;
        }
        if self.wide_failed_at < self.budget {
            let visited = self.visited.clone();
            let is_within = |rule| arcs.touched_by(rule).all(|place| visited.contains(place));
            match self.search(&is_within, flow)? {
                Finding::Nothing => self.wide_failed_at = self.budget,
                finding => return Ok(finding),
            }
        }
        if refuted {
            return Ok(Finding::Nothing);
        }
        self.search(&|rule| solution.fired.contains_key(&rule), flow)
    }

    pub fn raise_budget(&mut self) -> Result<(), Stop> {
        self.budget *= 2;
        if self.budget > LAST_BUDGET {
            return Err(Stop::incomplete(
                "a solution of the flow equation could be neither run nor refuted",
            ));
        }
        Ok(())
    }

    fn search(
        &mut self,
        allowed: &dyn Fn(RuleId) -> bool,
        flow: &mut Flow,
    ) -> Result<Finding, Stop> {
        match self.search_forwards(allowed, flow)? {
            Finding::Nothing => {}
            finding => return Ok(finding),
        }
        match explore::find_run(self.model, allowed, self.budget / EXPLORE_COST, self.pace)? {
            Some(trace) => Ok(Finding::Run(trace)),
            None => self.search_backwards(allowed, flow),
        }
    }

    fn search_forwards(
        &self,
        allowed: &dyn Fn(RuleId) -> bool,
        flow: &mut Flow,
    ) -> Result<Finding, Stop> {
        let (model, pace) = (self.model, self.pace);
        let mut search = forward::Search::new(model, allowed, pace);
        Ok(match search.run(self.budget)? {
            Progress::Found(trace) => Finding::Run(trace),
            Progress::Open => Finding::Nothing,
            Progress::Closed => {
                let exits =
                    inductive::exits(model, &search.cover, pace).map_err(Invalid::own_fault)?;
                flow.add_subnet(exits, || Lemma::Cover((&search.cover).into()));
                Finding::Blocked
            }
        })
    }

    fn search_backwards(
        &mut self,
        allowed: &dyn Fn(RuleId) -> bool,
        flow: &mut Flow,
    ) -> Result<Finding, Stop> {
        let (model, pace) = (self.model, self.pace);
        if self.known.is_none() {
            self.known = Some(backward::quick_invariants(model, pace)?);
        }
        let known = self.known.clone().unwrap_or_default();
        let mut search = backward::Search::new(model, allowed, known, pace)?;
        Ok(match search.run(self.budget / BACKWARD_COST, None)? {
            Progress::Found(trace) => Finding::Run(trace),
            Progress::Open => Finding::Nothing,
            Progress::Closed => {
                let states = search.basis()?;
                let entries = inductive::entries(model, &states, &search.known, pace)
                    .map_err(Invalid::own_fault)?;
                flow.add_subnet(entries, || Lemma::Basis(Basis::new(states, &search.known)));
                Finding::Blocked
            }
        })
    }
}

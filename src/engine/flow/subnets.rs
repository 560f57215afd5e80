//! Exact searches in the parts of the model that the solver points to.
//!
//! A search either finds a run, or closes. Then every run to the target fires a rule at the border
//! of what was searched, and the solver is told so. Budgets count steps, not time, so that the same
//! queries follow from run to run.

use super::structure::PlaceSet;
use super::{Arcs, Flow, Solution};
use crate::certificate::{Basis, Invalid, Lemma, inductive};
use crate::engine::witness::Trace;
use crate::engine::{Progress, backward, forward};
use crate::model::{Invariants, Model, RuleId};
use crate::runtime::{Pace, Stop};

/// The work that the first forward search may do, and the most that any may.
const FIRST_BUDGET: u64 = 1 << 21;
const LAST_BUDGET: u64 = 1 << 34;
/// The forward work that takes about as long as generating one state backwards.
const BACKWARD_COST: u64 = 500;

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
        self.visited.extend(solution.fired.iter().flat_map(|fired| arcs.touched_by(fired.0)));
        self.rounds += 1;
        if self.rounds.is_power_of_two() && self.wide_failed_at == self.budget {
            self.raise_budget()?;
        }
        if self.wide_failed_at < self.budget {
            let visited = self.visited.clone();
            match self
                .search(&|rule| arcs.touched_by(rule).all(|place| visited.contains(place)), flow)?
            {
                Finding::Nothing => self.wide_failed_at = self.budget,
                finding => return Ok(finding),
            }
        }
        if refuted {
            return Ok(Finding::Nothing);
        }
        self.search(
            &|rule| solution.fired.binary_search_by_key(&rule, |fired| fired.0).is_ok(),
            flow,
        )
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
        let (model, pace) = (self.model, self.pace);
        let mut search = forward::Search::new(model, allowed, pace);
        match search.run(self.budget)? {
            Progress::Found(trace) => return Ok(Finding::Run(trace)),
            Progress::Open => drop(search),
            Progress::Closed => {
                let exits =
                    inductive::exits(model, &search.cover, pace).map_err(Invalid::own_fault)?;
                flow.add_subnet(exits, || Lemma::Cover((&search.cover).into()));
                return Ok(Finding::Blocked);
            }
        }
        if self.known.is_none() {
            backward::refine(model, self.known.insert(Invariants::default()), pace)?;
        }
        let mut search =
            backward::Search::new(model, allowed, self.known.clone().unwrap_or_default(), pace)?;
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

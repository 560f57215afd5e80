//! Decides when a state is worth a query for an invariant against it.
//!
//! A solver must never stall the one complete engine. So queries are paid for, in units of states
//! that the search has generated: by the search's own work, and by the queries that have succeeded.

use std::time::Duration;

use super::dual::Dual;
use crate::engine::task::Task;
use crate::error::Error;
use crate::model::{Invariants, LinearInvariant, State};
use crate::runtime::{Pace, Stop};

/// A query takes about as long as generating this many states: so many for the round trip, and so
/// many for each rule.
const BASE_PRICE: u64 = 1000;
const PRICE_PER_RULE: u64 = 10;
/// Queries that may fail at the start, enough to try the first few goals.
const FIRST_CREDIT: u64 = 8;
/// Queries that each success earns, so that the solver goes on while one in four helps.
const REWARD: u64 = 4;
/// How long the search waits for an answer at first: long enough for a solver to start and read a
/// model of some thousand rules.
const FIRST_PATIENCE: Duration = Duration::from_millis(500);
/// How much longer it waits after each query that it gave up. Growing this fast wastes a third of
/// the wait that at last succeeds.
const PATIENCE_GROWTH: u32 = 4;
/// About how many states the search generates in a millisecond.
const STATES_PER_MILLISECOND: u64 = 2000;

pub struct Advisor<'t, 'a> {
    task: &'t Task<'a>,
    pace: &'a Pace<'a>,
    /// Started by the first query.
    dual: Option<Dual<'a>>,
    /// Set if there is no solver, or it has failed.
    retired: bool,
    earned: u64,
    spent: u64,
    price: u64,
    patience: Duration,
}

impl<'t, 'a> Advisor<'t, 'a> {
    pub fn new(task: &'t Task<'a>, pace: &'a Pace<'a>) -> Self {
        let price = BASE_PRICE + PRICE_PER_RULE * task.model.rule_count() as u64;
        Self {
            task,
            pace,
            dual: None,
            retired: task.backend.is_none(),
            earned: FIRST_CREDIT * price,
            spent: 0,
            price,
            patience: FIRST_PATIENCE,
        }
    }

    pub fn consider_goals(&mut self, known: &mut Invariants) -> Result<(), Stop> {
        for goal in self.task.model.goals() {
            self.pace.tick()?;
            let floor = goal.floor();
            if !known.exclude(&floor) {
                self.refutes(&floor, 0, known)?;
            }
        }
        Ok(())
    }

    /// Whether an invariant against `state` was found and added to `known`. It only asks if its
    /// past successes, or the search's `work` so far, pay for the query.
    pub fn refutes(
        &mut self,
        state: &State,
        work: u64,
        known: &mut Invariants,
    ) -> Result<bool, Stop> {
        let funds = self.earned + work;
        if self.retired || self.spent + self.price > funds {
            return Ok(false);
        }
        self.spent += self.price;
        match self.ask(state) {
            Ok(Some(invariant)) => {
                if known.add_linear(self.task.model, invariant) && known.exclude(state) {
                    self.earned += REWARD * self.price;
                    return Ok(true);
                }
            }
            Ok(None) => {}
            Err(Stop::GaveUp(_)) => self.back_off(funds),
            Err(Stop::Failed(error @ (Error::Solver(_) | Error::System(_)))) => {
                self.task.warn(error.to_string());
                self.retired = true;
                self.dual = None;
            }
            Err(stop) => return Err(stop),
        }
        Ok(false)
    }

    /// Starts afresh once the search has run for as long as it has just waited, and then waits longer.
    fn back_off(&mut self, funds: u64) {
        self.spent = funds + STATES_PER_MILLISECOND * self.patience.as_millis() as u64;
        self.patience *= PATIENCE_GROWTH;
        self.dual = None;
    }

    fn ask(&mut self, state: &State) -> Result<Option<LinearInvariant>, Stop> {
        let dual = match &mut self.dual {
            Some(dual) => dual,
            none => none.insert(Dual::new(self.task.model, self.task.backend()?, self.pace)?),
        };
        dual.against(state, self.patience)
    }
}

//! Asks a solver for a linear invariant that rules a state out.
//!
//! By Farkas' lemma there is one exactly if the marking equation cannot cover the state over the
//! rationals, so this prunes what QCover's equation prunes. But an invariant also rules out other
//! states with no further query, and is checked by arithmetic, so the solver need not be trusted.

use std::time::Duration;

use super::Task;
use crate::Error;
use crate::model::{Counts, Invariants, LinearInvariant, Model, Shared, State};
use crate::runtime::{Pace, Stop};
use crate::smt::{Linear, Session, Sort, Var};

/// Queries that may fail in a row at the start, and how many more each success earns.
const FIRST_CREDIT: u64 = 8;
const REWARD: u64 = 4;
/// How long the search waits for an answer at first. A solver must never stall the one complete
/// engine.
const FIRST_PATIENCE: Duration = Duration::from_millis(500);
/// About how many states the search generates in a millisecond.
const STATES_PER_MILLISECOND: u64 = 2000;

pub struct Advisor<'t, 'a> {
    task: &'t Task<'a>,
    pace: &'a Pace<'a>,
    dual: Option<Dual<'a>>,
    retired: bool,
    /// In units of generated states, of which a query costs `price`.
    earned: u64,
    spent: u64,
    price: u64,
    patience: Duration,
}

impl<'t, 'a> Advisor<'t, 'a> {
    pub fn new(task: &'t Task<'a>, pace: &'a Pace<'a>) -> Self {
        let price = 1000 + 10 * task.model.rules().len() as u64;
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
            if !known.exclude(&goal.floor()) {
                self.refutes(&goal.floor(), 0, known)?;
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
        if self.retired || self.spent + self.price > self.earned + work {
            return Ok(false);
        }
        self.spent += self.price;
        match self.ask(state) {
            Ok(found) => {
                let refuted = found
                    .is_some_and(|invariant| known.add_linear(self.task.model, invariant))
                    && known.exclude(state);
                self.earned += if refuted { REWARD * self.price } else { 0 };
                Ok(refuted)
            }
            // Start afresh once the search has had a longer turn, and then wait longer.
            Err(Stop::GaveUp(_)) => {
                self.spent = self.spent.max(self.earned + work)
                    + STATES_PER_MILLISECOND * self.patience.as_millis() as u64;
                (self.patience, self.dual) = (self.patience * 4, None);
                Ok(false)
            }
            Err(Stop::Failed(error @ (Error::Solver(_) | Error::System(_)))) => {
                self.task.warn(error.to_string());
                (self.retired, self.dual) = (true, None);
                Ok(false)
            }
            Err(stop) => Err(stop),
        }
    }

    fn ask(&mut self, state: &State) -> Result<Option<LinearInvariant>, Stop> {
        let model = self.task.model;
        let dual = match &mut self.dual {
            Some(dual) => dual,
            empty => empty.insert(Dual::new(
                model,
                Session::new(self.task.backend()?, Sort::Real, self.pace),
                self.pace,
            )?),
        };
        let rise = dual.value(state.shared, &state.counts)
            - dual.value(model.initial().shared, &model.initial().counts);
        dual.session.patience = Some(self.patience);
        dual.session.push();
        dual.session.script.heading(|| {
            format!("The sum is above its initial value in {}.", model.show_state(state))
        });
        dual.session.script.assert(rise.at_least(1));
        let values = dual.session.check()?;
        dual.session.pop();
        let Some(whole) = values.and_then(|values| values.scaled_to_integers(&dual.vars)) else {
            return Ok(None);
        };
        let (potentials, weights) = whole.split_at(model.shared_count());
        Ok(Some(LinearInvariant {
            weights: Counts::at_least(model.all_counters().zip(weights.iter().copied())),
            potentials: model
                .all_shared()
                .zip(potentials.iter().copied())
                .filter(|entry| entry.1 > 0)
                .collect(),
        }))
    }
}

/// The constraints that make a weighting an invariant.
struct Dual<'a> {
    session: Session<'a>,
    /// The potentials of the shared states, and then the weights of the counters.
    vars: Vec<Var>,
    shared_count: usize,
}

impl<'a> Dual<'a> {
    fn new(model: &Model, mut session: Session<'a>, pace: &Pace) -> Result<Self, Stop> {
        let script = &mut session.script;
        script.heading(|| "A linear invariant: a potential for each shared state and a weight for each counter.".into());
        let potentials = model.system.shared.iter().map(|name| format!("potential_{name}"));
        let vars = potentials
            .chain(model.system.counters.iter().map(|name| format!("weight_{name}")))
            .map(|name| script.natural(&name));
        let mut dual = Self { vars: vars.collect(), session, shared_count: model.shared_count() };
        dual.session
            .script
            .heading(|| "The sum is the same in all initial states, and no rule raises it.".into());
        for &counter in &model.initial().unbounded {
            dual.session.script.assert(dual.weight(&Counts::single(counter, 1)).equals(0));
        }
        for rule in model.rules() {
            pace.tick()?;
            let (mut lost, mut gained) =
                (dual.weight(&rule.effect.loss()), dual.weight(&rule.effect.gain()));
            if rule.from != rule.to {
                (lost, gained) =
                    (lost + dual.vars[rule.from.index()], gained + dual.vars[rule.to.index()]);
            }
            if let Some(transfer) = &rule.transfer {
                lost = lost + dual.weight(&transfer.owed);
                for (source, option) in transfer.each_option() {
                    dual.session.script.assert(
                        dual.weight(&Counts::single(source, 1)).at_least(dual.weight(option)),
                    );
                }
            }
            dual.session.script.assert(lost.at_least(gained));
        }
        Ok(dual)
    }

    fn weight(&self, counts: &Counts) -> Linear {
        let mut sum = Linear::default();
        counts.iter().for_each(|(counter, count)| {
            sum.add_term(count.into(), self.vars[self.shared_count + counter.index()])
        });
        sum
    }

    fn value(&self, shared: Shared, counts: &Counts) -> Linear {
        self.weight(counts) + self.vars[shared.index()]
    }
}

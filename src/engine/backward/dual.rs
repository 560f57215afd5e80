//! Asks a solver for a linear invariant that rules a state out.
//!
//! By Farkas' lemma there is one exactly if the marking equation cannot cover the state over the
//! rationals, so this prunes what QCover's equation prunes. But an invariant also rules out other
//! states with no further query, and is checked by arithmetic, so the solver need not be trusted.

use std::time::Duration;

use crate::model::{Counter, Counts, LinearInvariant, Model, Rule, Shared, State};
use crate::runtime::{Pace, Stop};
use crate::smt::{Backend, Linear, Session, Sort, Var};

/// A solver that knows what makes a weighting an invariant.
pub struct Dual<'a> {
    model: &'a Model,
    session: Session<'a>,
    /// By shared state, and by counter.
    potentials: Vec<Var>,
    weights: Vec<Var>,
}

impl<'a> Dual<'a> {
    pub fn new(model: &'a Model, backend: Backend<'a>, pace: &'a Pace<'a>) -> Result<Self, Stop> {
        let mut session = Session::new(backend, Sort::Real, pace);
        let script = &mut session.script;
        script.heading(|| {
            "A linear invariant: a potential for each shared state and a weight for each counter.".into()
        });
        let potentials = model
            .system
            .shared
            .iter()
            .map(|name| script.natural(&format!("potential_{name}")))
            .collect();
        let weights: Vec<_> = model
            .system
            .counters
            .iter()
            .map(|name| script.natural(&format!("weight_{name}")))
            .collect();
        script
            .heading(|| "The sum is the same in all initial states, and no rule raises it.".into());
        for counter in &model.initial().unbounded {
            script.assert(weights[counter.index()].equals(0));
        }
        let mut dual = Self { model, session, potentials, weights };
        for rule in model.rules() {
            pace.tick()?;
            dual.require_no_rise(rule);
        }
        Ok(dual)
    }

    fn require_no_rise(&mut self, rule: &Rule) {
        let mut lost = self.weigh(&rule.effect.loss());
        let mut gained = self.weigh(&rule.effect.gain());
        if rule.from != rule.to {
            lost = lost + self.potentials[rule.from.index()];
            gained = gained + self.potentials[rule.to.index()];
        }
        for (source, option) in rule.transfer.iter().flat_map(|transfer| transfer.each_option()) {
            let no_heavier = self.weight(source).at_least(self.weigh(option));
            self.session.script.assert(no_heavier);
        }
        let lost = lost + self.weigh(&rule.owed());
        self.session.script.assert(lost.at_least(gained));
    }

    /// A candidate whose sum in `state` is above the initial one. Gives up after `patience`.
    pub fn against(
        &mut self,
        state: &State,
        patience: Duration,
    ) -> Result<Option<LinearInvariant>, Stop> {
        let (model, initial) = (self.model, self.model.initial());
        let rise =
            self.value(state.shared, &state.counts) - self.value(initial.shared, &initial.counts);
        let session = &mut self.session;
        session.patience = Some(patience);
        session.push();
        session.script.heading(|| {
            format!("The sum is above its initial value in {}.", model.show_state(state))
        });
        session.script.assert(rise.at_least(1));
        let values = session.check()?;
        session.pop();

        let vars = [&self.potentials[..], &self.weights].concat();
        let Some(whole) = values.and_then(|values| values.scaled_to_integers(&vars)) else {
            return Ok(None);
        };
        let (potentials, weights) = whole.split_at(self.potentials.len());
        let potentials = model.all_shared().zip(potentials.iter().copied());
        Ok(Some(LinearInvariant {
            weights: Counts::at_least(model.all_counters().zip(weights.iter().copied())),
            potentials: potentials.filter(|&(_, potential)| potential > 0).collect(),
        }))
    }

    fn weight(&self, counter: Counter) -> Var {
        self.weights[counter.index()]
    }

    fn weigh(&self, counts: &Counts) -> Linear {
        let mut sum = Linear::default();
        for (counter, count) in counts.iter() {
            sum.add_term(count.into(), self.weight(counter));
        }
        sum
    }

    fn value(&self, shared: Shared, counts: &Counts) -> Linear {
        self.weigh(counts) + self.potentials[shared.index()]
    }
}

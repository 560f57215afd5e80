//! Counters that never run out.
//!
//! A counter that starts unbounded holds no rule up. Nor does one that has a *filler*: a rule that
//! adds to it, needs nothing and can fire at the start. That is how LoLA and PNML say "any number".
//! Both can be forgotten, unless a transfer may empty them. A witness then opens with the fillers.

use super::Reduction;
use crate::model::{Action, Counter, Counts, Effect, Model, Overflow, Rule, RuleId};

/// Rules of the original model that add to one of its counters as often as one likes.
pub struct Filler {
    counter: Counter,
    rules: Vec<RuleId>,
}

pub fn is_filler(model: &Model, rule: &Rule) -> bool {
    let at_start = rule.from == model.initial().shared && rule.to == rule.from;
    at_start && rule.effect.take.is_empty() && rule.transfer.is_none()
}

/// By counter, whether some transfer moves its threads.
fn transferred(model: &Model) -> Vec<bool> {
    let mut transferred = vec![false; model.counter_count()];
    for transfer in model.rules().iter().filter_map(|rule| rule.transfer.as_deref()) {
        for (source, _) in transfer.sources() {
            transferred[source.index()] = true;
        }
    }
    transferred
}

impl Reduction<'_> {
    /// By counter, whether it never runs out. Notes what lifting needs once these are forgotten.
    pub(super) fn find_endless(&mut self) -> Vec<bool> {
        let (model, origins) = (&self.model, &mut self.origins);
        let transferred = transferred(model);
        let mut endless = vec![false; model.counter_count()];
        for counter in &model.initial().unbounded {
            endless[counter.index()] = !transferred[counter.index()];
        }
        // An earlier pass may have hidden a transfer, and with it what the rule needs.
        let was_plain =
            |rule: &Rule| rule.origin.iter().all(|&id| self.original.rule(id).transfer.is_none());
        for rule in model.rules().iter().filter(|rule| is_filler(model, rule) && was_plain(rule)) {
            for counter in rule.effect.give.counters().map(Counter::index) {
                if !endless[counter] && !transferred[counter] {
                    endless[counter] = true;
                    let rules = rule.origin.to_vec();
                    self.fillers.push(Filler { counter: origins.counters[counter], rules });
                }
            }
        }
        for (original, &is_endless) in origins.counters.iter().zip(&endless) {
            origins.endless[original.index()] = is_endless;
        }
        endless
    }

    /// Steps of the original model that fill its forgotten counters up to `need`, which becomes
    /// what is needed before them. A filler draws only on counters that were forgotten before its
    /// own, so going through them last first meets every need.
    pub fn opening(&self, need: &mut Counts) -> Result<Vec<Action>, Overflow> {
        let (original, initial) = (self.original, self.original.initial());
        let mut last_first = Vec::new();
        for Filler { counter, rules } in self.fillers.iter().rev() {
            let lacking = need.get(*counter).saturating_sub(initial.counts.get(*counter));
            if lacking == 0 || initial.is_unbounded(*counter) {
                continue;
            }
            let effects: Vec<_> = rules.iter().map(|&id| &original.rule(id).effect).collect();
            let round = Effect::sequence(&effects)?;
            let times = lacking.div_ceil(round.gain().get(*counter));
            *need = round.repeated(times)?.before(need)?;
            let body = rules.iter().map(|&id| Action::plain(id)).collect();
            last_first.push(Action::repeated(times, body));
        }
        Ok(last_first.into_iter().rev().flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{marking, model, net};

    #[test]
    fn a_counter_that_a_transfer_empties_is_not_endless() {
        let model = model(
            "vars kept emptied filled rules true -> emptied' = 0; true -> filled' = filled + 1;
             init kept >= 0, emptied >= 0, filled = 0 target filled >= 1",
        );
        assert_eq!(Reduction::none(&model).find_endless(), [true, false, true]);
    }

    #[test]
    fn the_opening_fires_a_filler_just_often_enough() {
        let model = net("a", &["-> 3 a"], "a");
        let mut reduction = Reduction::none(&model);
        reduction.find_endless();
        let mut need = marking(&model, "32 a");
        let opening = reduction.opening(&mut need).unwrap();
        assert_eq!((Action::firings(&opening), need), (11, Counts::default()));
    }
}

//! Counters that never run out.
//!
//! A counter that starts unbounded holds no rule up. Nor does one that is filled by a rule which
//! needs nothing and can fire at the start; that is how LoLA and PNML say "any number". Both can be
//! forgotten, unless a transfer may empty them. A witness then opens by filling the second kind.

use super::Reduction;
use crate::model::{Action, Counter, Counts, Effect, Model, Overflow, Rule, RuleId};

/// Rules of the original model that add to one of its counters as often as one likes.
pub struct Source {
    counter: Counter,
    rules: Vec<RuleId>,
}

pub fn is_source(model: &Model, rule: &Rule) -> bool {
    let at_start = rule.from == model.initial.shared && rule.to == rule.from;
    at_start && rule.effect.take.is_empty() && rule.transfer.is_none()
}

impl Reduction<'_> {
    /// By counter, whether it never runs out. Notes the sources that this relies on.
    pub(super) fn endless(&mut self) -> Vec<bool> {
        let model = &*self.model;
        let mut drained = vec![false; model.counters.len()];
        for transfer in model.rules.iter().filter_map(|rule| rule.transfer.as_deref()) {
            transfer.sources().for_each(|(source, _)| drained[source.index()] = true);
        }
        let mut endless = vec![false; drained.len()];
        for counter in &model.initial.unbounded {
            endless[counter.index()] = !drained[counter.index()];
        }
        // An earlier pass may have hidden a transfer, and with it what the rule needs.
        let was_plain =
            |rule: &Rule| rule.origin.iter().all(|&id| self.original.rule(id).transfer.is_none());
        for rule in model.rules.iter().filter(|rule| is_source(model, rule) && was_plain(rule)) {
            for counter in rule.effect.give.counters().filter(|counter| !drained[counter.index()]) {
                if !std::mem::replace(&mut endless[counter.index()], true) {
                    let counter = self.counter_origin[counter.index()];
                    self.sources.push(Source { counter, rules: rule.origin.to_vec() });
                }
            }
        }
        endless
    }

    /// Steps of the original model that fill its forgotten counters up to `need`, which becomes what is
    /// needed before them. A source draws only on counters that were forgotten before its own.
    pub fn opening(&self, need: &mut Counts) -> Result<Vec<Action>, Overflow> {
        let original = self.original;
        let mut actions = Vec::new();
        for Source { counter, rules } in self.sources.iter().rev() {
            let lacking = need.get(*counter).saturating_sub(original.initial.counts.get(*counter));
            if lacking == 0 || original.initial.is_unbounded(*counter) {
                continue;
            }
            let effects: Vec<_> = rules.iter().map(|&id| &original.rule(id).effect).collect();
            let effect = Effect::sequence(&effects)?;
            let times = lacking.div_ceil(effect.gain().get(*counter));
            *need = effect.repeated(times)?.before(need)?;
            let body = rules.iter().map(|&id| Action::Fire(id, Vec::new())).collect();
            actions.extend(Action::repeated(times, body).into_iter().rev());
        }
        actions.reverse();
        Ok(actions)
    }
}

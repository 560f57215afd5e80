//! Replays actions on lower bounds, for runs whose exact counts are out of reach.
//!
//! A transfer that is repeated can make a count grow faster than any pattern, and past 64 bits. That
//! need not matter to the target. Rules are monotone, so what can be fired with fewer threads can
//! be fired with the real ones, and ends with at least as many. Here a count stops at the largest
//! that we can hold, and within a repeat the counters that a transfer moves are taken to be empty.
//!
//! `moves` must place an exact number of threads, so a rule with a choice is refused.

use std::collections::{BTreeMap, BTreeSet};

use super::action::Action;
use super::exact::{follow, require_cycle};
use super::refusal::Refusal;
use crate::model::{Count, Counter, Counts, Effect, Model, Passive, Rule, RuleId, Shared, State};

pub struct AtLeast<'a> {
    pub model: &'a Model,
    pub is_halted: &'a dyn Fn() -> bool,
}

impl AtLeast<'_> {
    /// A state that the real one after `actions` covers.
    pub fn apply(&self, actions: &[Action], state: State) -> Result<State, Refusal> {
        actions.iter().try_fold(state, |state, action| match action {
            Action::Fire(rule, moves) => self.fire(*rule, moves, &state),
            Action::Repeat(times, body) => self.repeat(*times, body, &state),
        })
    }

    /// The rule of a step that makes no choice.
    fn rule(&self, id: RuleId, moves: &[Passive]) -> Result<&Rule, Refusal> {
        let rule = self.model.rule(id);
        if (self.is_halted)() {
            return Err(Refusal::Halted);
        }
        if rule.has_choice() || !moves.is_empty() {
            return Err(Refusal::Wrong("`moves` need exact counts".into()));
        }
        Ok(rule)
    }

    fn fire(&self, id: RuleId, moves: &[Passive], state: &State) -> Result<State, Refusal> {
        let rule = self.rule(id, moves)?;
        let mut after: Vec<_> = rule.effect.give.iter().collect();
        for (counter, count) in state.counts.minus(&rule.effect.take).iter() {
            match rule.transfer.as_ref().and_then(|transfer| transfer.options(counter)) {
                Some([only]) => {
                    after.extend(only.iter().map(|(to, each)| (to, each.saturating_mul(count))))
                }
                _ => after.push((counter, count)),
            }
        }
        let (after, owed) = (saturating_sum(after), rule.owed());
        if rule.from != state.shared
            || !state.counts.covers(&rule.effect.take)
            || !after.covers(&owed)
        {
            return Err(Refusal::of_firing(self.model, id, "may not be enabled", state));
        }
        Ok(State { shared: rule.to, counts: after.minus(&owed) })
    }

    fn repeat(&self, times: Count, body: &[Action], state: &State) -> Result<State, Refusal> {
        let mut moved = BTreeSet::new();
        self.collect_moved(body, &mut moved);
        let mut shared = state.shared;
        let effect = self.summarise(times, body, &moved, &mut shared)?;
        let kept = state.counts.filter(|counter| !moved.contains(&counter));
        if !kept.covers(&effect.take) {
            return Err(Refusal::of_repeat(self.model, times, &effect.take, state));
        }
        let counts = saturating_sum(kept.minus(&effect.take).iter().chain(effect.give.iter()));
        Ok(State { shared, counts })
    }

    fn collect_moved(&self, actions: &[Action], moved: &mut BTreeSet<Counter>) {
        for action in actions {
            match action {
                Action::Repeat(_, body) => self.collect_moved(body, moved),
                Action::Fire(rule, _) => {
                    let sources = self
                        .model
                        .rule(*rule)
                        .transfer
                        .iter()
                        .flat_map(|transfer| transfer.sources());
                    moved.extend(sources.map(|(source, _)| source));
                }
            }
        }
    }

    /// The effect of a repeat that starts in `shared`, if nothing is ever given to `moved`.
    fn summarise(
        &self,
        times: Count,
        body: &[Action],
        moved: &BTreeSet<Counter>,
        shared: &mut Shared,
    ) -> Result<Effect, Refusal> {
        if times == 0 {
            return Ok(Effect::default());
        }
        let (start, mut effects) = (*shared, Vec::new());
        for action in body {
            effects.push(match action {
                Action::Repeat(times, body) => self.summarise(*times, body, moved, shared)?,
                Action::Fire(id, moves) => {
                    follow(self.model, *id, shared)?;
                    let Effect { take, give } = self.rule(*id, moves)?.effect_with_debts()?;
                    Effect { take, give: give.filter(|counter| !moved.contains(&counter)) }
                }
            });
        }
        require_cycle(times, start, *shared)?;
        Ok(Effect::sequence(&effects)?.repeated(times)?)
    }
}

fn saturating_sum(entries: impl IntoIterator<Item = (Counter, Count)>) -> Counts {
    let mut sums = BTreeMap::<Counter, Count>::new();
    for (counter, count) in entries {
        let sum = sums.entry(counter).or_default();
        *sum = sum.saturating_add(count);
    }
    Counts::at_least(sums)
}

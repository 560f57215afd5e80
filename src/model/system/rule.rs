//! Rules, and their steps forwards and backwards.

use smallvec::{SmallVec, smallvec};

use super::{Count, Counter, Counts, Effect, Overflow, Passive, RuleId, Shared, Transfer};

/// In shared state `from`: remove `effect.take`, apply the transfer to what is left, add
/// `effect.give` and go to `to`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub from: Shared,
    pub to: Shared,
    pub effect: Effect,
    pub transfer: Option<Box<Transfer>>,
    /// The line of the model's file.
    pub line: u32,
    /// The rules of the model as read that this one stands for, in order.
    pub origin: SmallVec<[RuleId; 4]>,
}

impl Rule {
    pub fn new(id: RuleId, line: u32, from: Shared, to: Shared, effect: Effect) -> Self {
        Self { from, to, effect, transfer: None, line, origin: smallvec![id] }
    }

    /// Everything that decides how the rule behaves.
    pub fn behaviour(&self) -> (Shared, Shared, &Effect, Option<&Transfer>) {
        (self.from, self.to, &self.effect, self.transfer.as_deref())
    }

    /// Whether it stays in its shared state and has no transfer.
    pub fn is_plain_loop(&self) -> bool {
        self.from == self.to && self.transfer.is_none()
    }

    /// Whether firing only ever leads to a state that the one before covers.
    pub fn is_idle(&self) -> bool {
        self.is_plain_loop() && self.effect.take.covers(&self.effect.give)
    }

    /// What it takes last, after its transfer.
    pub fn owed(&self) -> Counts {
        self.transfer.as_ref().map(|transfer| transfer.owed.clone()).unwrap_or_default()
    }

    /// What it does to the counters that its transfer does not move, leaving aside what that may
    /// bring them.
    pub fn effect_with_debts(&self) -> Result<Effect, Overflow> {
        match &self.transfer {
            None => Ok(self.effect.clone()),
            Some(_) => self.effect.then(&Effect { take: self.owed(), give: Counts::default() }),
        }
    }

    /// Whether its transfer leaves some threads a choice.
    pub fn has_choice(&self) -> bool {
        self.transfer.as_ref().is_some_and(|transfer| transfer.has_choice())
    }

    /// The local states in which the rule's thread starts and ends, if it moves just one.
    /// A spawn ends in the new thread.
    pub fn thread(&self) -> Option<(Counter, Counter)> {
        Some((
            self.effect.take.sole()?,
            self.effect.give.sole().or_else(|| self.effect.gain().sole())?,
        ))
    }

    /// The counters into which the rule may put a thread.
    pub fn fed(&self) -> impl Iterator<Item = Counter> {
        let moved = self.transfer.iter().flat_map(|transfer| transfer.links());
        self.effect.give.counters().chain(moved.map(|link| link.to))
    }

    /// Calls `visit` on counts from which the rule can end at or above `need`, with the passive
    /// threads that this relies on, until it returns `false`. All minimal counts that stay within
    /// `cap` are among them (the paper's CovPre).
    pub fn each_predecessor<E: From<Overflow>>(
        &self,
        need: &Counts,
        cap: impl Fn(Counter) -> Count,
        mut visit: impl FnMut(Counts, &[Passive]) -> Result<bool, E>,
    ) -> Result<(), E> {
        let Some(transfer) = &self.transfer else {
            return visit(self.effect.before(need)?, &[]).map(drop);
        };
        let wanted = need.plus(&transfer.owed)?.minus(&self.effect.give);
        let spare = |counter| cap(counter).saturating_sub(self.effect.take.get(counter));
        transfer.each_supply(&wanted, spare, |relied| {
            visit(self.before_relying_on(need, relied)?, relied)
        })
    }

    /// The least counts from which the rule ends at or above `need`, if the transfer contributes
    /// what `relied` says. Counters that the transfer leaves alone make up the rest.
    pub fn before_relying_on(&self, need: &Counts, relied: &[Passive]) -> Result<Counts, Overflow> {
        let Some(transfer) = &self.transfer else {
            return self.effect.before(need);
        };
        let (sources, supplied) = transfer.ends_of(relied)?;
        let wanted = need.plus(&transfer.owed)?.minus(&self.effect.give);
        wanted.minus(&supplied).plus(&sources)?.plus(&self.effect.take)
    }

    /// Counts that the rule is sure to leave from `counts`, if the transfer does what `relied`
    /// says.
    pub fn after_relying_on(
        &self,
        counts: &Counts,
        relied: &[Passive],
    ) -> Result<Counts, Overflow> {
        let rest = counts.minus(&self.effect.take);
        let Some(transfer) = &self.transfer else {
            return rest.plus(&self.effect.give);
        };
        let untouched = rest.filter(|counter| transfer.options(counter).is_none());
        Ok(untouched
            .plus(&transfer.ends_of(relied)?.1)?
            .plus(&self.effect.give)?
            .minus(&transfer.owed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::twin::{self, Dense};

    #[test]
    fn what_the_flow_equation_reads_off_a_rule_is_true_of_the_twin() {
        for (model, mut rng) in twin::models(4000) {
            let (rule, before) = (&model.rules()[0], twin::random_state(&mut rng, 3));
            let drained: Vec<_> =
                rule.transfer.iter().flat_map(|transfer| transfer.drained()).collect();
            for after in twin::successors(rule, &before) {
                assert!(!rule.is_idle() || before.covers(&after));
                for (at, counter) in twin::COUNTERS.into_iter().enumerate() {
                    let may_lose = rule.effect.take.get(counter) > 0 || drained.contains(&counter);
                    assert!(
                        after.counts[at] <= before.counts[at]
                            || rule.fed().any(|fed| fed == counter)
                    );
                    assert!(after.counts[at] >= before.counts[at] || may_lose);
                }
            }
        }
    }

    #[test]
    fn forgetting_a_counter_that_sends_nothing_loses_no_step() {
        for (model, mut rng) in twin::models(4000) {
            let (rule, before) = (&model.rules()[0], twin::random_state(&mut rng, 3));
            let forgotten = twin::random_counter(&mut rng);
            let name = |counter| Some(counter).filter(|&counter| counter != forgotten);
            let Some(transfer) = &rule.transfer else { continue };
            if transfer.links().any(|link| link.from == forgotten && link.to != forgotten) {
                continue;
            }
            let effect =
                Effect { take: rule.effect.take.rename(name), give: rule.effect.give.rename(name) };
            let projected = Rule { effect, transfer: transfer.rename(name), ..rule.clone() };
            let project =
                |state: &Dense| Dense::new(state.shared, &state.sparse().counts.rename(name));
            let possible = twin::successors(&projected, &project(&before));
            for after in twin::successors(rule, &before) {
                assert!(possible.iter().any(|state| state.covers(&project(&after))), "{rule:?}");
            }
        }
    }
}

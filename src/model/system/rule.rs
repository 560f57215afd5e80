//! Rules, and tables that find them by a key.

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

    /// Whether firing only ever leads to a state that the one before covers.
    pub fn is_idle(&self) -> bool {
        self.from == self.to
            && self.transfer.is_none()
            && self.effect.take.covers(&self.effect.give)
    }

    /// What it does to the counters that its transfer does not move, leaving aside what that may
    /// bring them.
    pub fn effect_with_debts(&self) -> Result<Effect, Overflow> {
        match &self.transfer {
            None => Ok(self.effect.clone()),
            Some(transfer) => {
                self.effect.then(&Effect { take: transfer.owed.clone(), give: Counts::default() })
            }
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
        self.effect.give.counters().chain(moved.map(|(_, to, _)| to))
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

/// Rules grouped by small integer keys, each group in the model's order.
pub struct RuleIndex {
    starts: Vec<u32>,
    rules: Vec<RuleId>,
}

impl RuleIndex {
    pub fn new<'a, K: IntoIterator<Item = usize>>(
        key_count: usize,
        rules: &'a [Rule],
        keys: impl Fn(&'a Rule) -> K,
    ) -> Self {
        Self::numbered(key_count, rules, |_, rule| keys(rule))
    }

    /// As [`new`](Self::new), for keys that depend on a rule's id.
    pub fn numbered<'a, K: IntoIterator<Item = usize>>(
        key_count: usize,
        rules: &'a [Rule],
        keys: impl Fn(RuleId, &'a Rule) -> K,
    ) -> Self {
        let mut starts = vec![0; key_count + 1];
        rules
            .iter()
            .enumerate()
            .flat_map(|(at, rule)| keys(RuleId::at(at), rule))
            .for_each(|key| starts[key] += 1);
        for key in 1..=key_count {
            starts[key] += starts[key - 1];
        }
        let mut grouped = vec![RuleId(0); starts[key_count] as usize];
        for (at, rule) in rules.iter().enumerate().rev() {
            for key in keys(RuleId::at(at), rule) {
                starts[key] -= 1;
                grouped[starts[key] as usize] = RuleId::at(at);
            }
        }
        Self { starts, rules: grouped }
    }

    pub fn get(&self, key: usize) -> &[RuleId] {
        &self.rules[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

//! Downward-closed sets of states, as unions of ideals: states in which a count may be ω.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use crate::model::{
    Count, Counter, Counts, Goal, Model, Overflow, Rule, RuleId, RuleIndex, Shared, State,
};

/// All states with this shared state and at most these counts.
#[derive(Clone, Debug)]
pub struct Ideal {
    pub shared: Shared,
    /// The counters without a bound. Successors mostly share the set with their parent.
    pub omega: Arc<FixedBitSet>,
    /// The bounds of the others.
    pub finite: Counts,
}

impl Ideal {
    pub fn new(shared: Shared, omega: Arc<FixedBitSet>, counts: &Counts) -> Self {
        let finite = counts.filter(|counter| !omega.contains(counter.index()));
        Self { shared, omega, finite }
    }

    /// Everything that some initial state covers.
    pub fn initial(model: &Model) -> Self {
        let mut omega = FixedBitSet::with_capacity(model.counter_count());
        omega.extend(model.initial().unbounded.iter().map(|counter| counter.index()));
        Self::new(model.initial().shared, Arc::new(omega), &model.initial().counts)
    }

    pub fn is_omega(&self, counter: Counter) -> bool {
        self.omega.contains(counter.index())
    }

    /// The bound of `counter`, with the largest count standing for ω.
    pub fn bound(&self, counter: Counter) -> Count {
        if self.is_omega(counter) { Count::MAX } else { self.finite.get(counter) }
    }

    pub fn covers(&self, counts: &Counts) -> bool {
        counts.iter().all(|(counter, count)| self.bound(counter) >= count)
    }

    pub fn contains(&self, state: &State) -> bool {
        self.shared == state.shared && self.covers(&state.counts)
    }

    /// Whether `other`, which has the same shared state, is a subset.
    pub fn includes(&self, other: &Self) -> bool {
        self.covers(&other.finite)
            && (Arc::ptr_eq(&self.omega, &other.omega) || other.omega.is_subset(&self.omega))
    }

    /// Whether `rule` can only lead to states that the ideal already holds.
    pub fn absorbs(&self, rule: &Rule) -> bool {
        rule.from == rule.to
            && rule.transfer.is_none()
            && rule
                .effect
                .give
                .iter()
                .all(|(c, count)| self.is_omega(c) || rule.effect.take.get(c) >= count)
    }

    pub fn make_omega(&mut self, counter: Counter) {
        Arc::make_mut(&mut self.omega).insert(counter.index());
        self.finite.set(counter, 0);
    }

    /// Calls `visit` on ideals that together hold every successor under `rule`, until it returns
    /// `false`. The ideal must cover what the rule takes.
    pub fn each_successor<E: From<Overflow>>(
        &self,
        rule: &Rule,
        mut visit: impl FnMut(Self) -> Result<bool, E>,
    ) -> Result<(), E> {
        let rest = self.finite.minus(&rule.effect.take);
        let Some(transfer) = &rule.transfer else {
            let finite = rest.plus(&rule.effect.give.filter(|counter| !self.is_omega(counter)))?;
            return visit(Self { shared: rule.to, omega: self.omega.clone(), finite }).map(drop);
        };
        let mut omega = FixedBitSet::clone(&self.omega);
        transfer.sources().for_each(|(source, _)| omega.remove(source.index()));
        omega.extend(transfer.links().filter(|link| self.is_omega(link.0)).map(|l| l.1.index()));
        let omega = if omega == *self.omega { self.omega.clone() } else { Arc::new(omega) };
        transfer.each_outcome(&rest, |moved| {
            let mut next = Self::new(rule.to, omega.clone(), &moved.plus(&rule.effect.give)?);
            if !next.covers(&transfer.owed) {
                return Ok(true);
            }
            next.finite = next.finite.minus(&transfer.owed);
            visit(next)
        })
    }

    /// Bits that every superset has too: which counters reach 1, 2 and ω, folded into words.
    fn signature(&self) -> Signature {
        let omega = self.omega.as_slice().iter().fold(0, |bits, block| bits | *block as u64);
        let mut signature = Signature([omega; 3]);
        for (counter, count) in self.finite.iter() {
            let bit = 1 << (counter.index() % usize::BITS as usize);
            signature.0[0] |= bit;
            signature.0[1] |= if count > 1 { bit } else { 0 };
        }
        signature
    }
}

#[derive(Clone, Copy)]
struct Signature([u64; 3]);

impl Signature {
    fn may_include(self, other: Self) -> bool {
        (other.0[0] & !self.0[0]) | (other.0[1] & !self.0[1]) | (other.0[2] & !self.0[2]) == 0
    }
}

/// A union of ideals, searched through one list of signatures for each shared state.
pub struct Cover {
    /// Every ideal ever added, by the number it was given.
    ideals: Vec<Ideal>,
    listed: Vec<Vec<(Signature, usize)>>,
}

impl Cover {
    pub fn new(shared_count: usize) -> Self {
        Self { ideals: Vec::new(), listed: vec![Vec::new(); shared_count] }
    }

    pub fn get(&self, number: usize) -> &Ideal {
        &self.ideals[number]
    }

    /// The ideals that have not been replaced by larger ones.
    pub fn iter(&self) -> impl Iterator<Item = &Ideal> {
        self.listed.iter().flatten().map(|&(_, number)| &self.ideals[number])
    }

    /// How many ideals a look-up in `shared` may have to pass.
    pub fn width(&self, shared: Shared) -> usize {
        self.listed[shared.index()].len()
    }

    /// The number of an ideal that includes `ideal`.
    pub fn including(&self, ideal: &Ideal) -> Option<usize> {
        let wanted = ideal.signature();
        let newest_first = self.listed[ideal.shared.index()].iter().rev();
        newest_first
            .filter(|(signature, _)| signature.may_include(wanted))
            .map(|&(_, number)| number)
            .find(|&number| self.ideals[number].includes(ideal))
    }

    /// Whether some state of `goal` is in the set.
    pub fn meets(&self, goal: &Goal) -> bool {
        let floor =
            Ideal { shared: goal.shared, omega: Arc::default(), finite: goal.counts.clone() };
        let wanted = floor.signature();
        let listed = self.listed[goal.shared.index()].iter();
        let mut candidates = listed.filter(|(signature, _)| signature.may_include(wanted));
        candidates.any(|&(_, number)| goal.is_met(&|counter| self.ideals[number].bound(counter)))
    }

    /// Adds `ideal` and returns its number.
    pub fn push(&mut self, ideal: Ideal) -> usize {
        self.listed[ideal.shared.index()].push((ideal.signature(), self.ideals.len()));
        self.ideals.push(ideal);
        self.ideals.len() - 1
    }

    /// Stops listing the ideals that `ideal` includes, and tells `removed` their numbers.
    pub fn remove_subsets(&mut self, ideal: &Ideal, mut removed: impl FnMut(usize)) {
        let larger = ideal.signature();
        self.listed[ideal.shared.index()].retain(|&(signature, number)| {
            let subset = larger.may_include(signature) && ideal.includes(&self.ideals[number]);
            if subset {
                removed(number);
            }
            !subset
        });
    }
}

/// Finds the rules that an ideal enables without trying them all.
pub struct Enabling<'a> {
    model: &'a Model,
    /// By shared state: groups of rules, each behind a counter that all of them take.
    groups: Vec<Vec<(Option<Counter>, Vec<RuleId>)>>,
}

impl<'a> Enabling<'a> {
    /// Indexes the rules for which `allowed` holds.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool) -> Self {
        let takers = RuleIndex::new(model.counter_count(), model.rules(), |rule| {
            rule.effect.take.counters().map(Counter::index)
        });
        let rarest =
            |rule: &Rule| rule.effect.take.counters().min_by_key(|c| takers.get(c.index()).len());
        let rules = model.numbered_rules().filter(|(id, _)| allowed(*id));
        let mut keyed: Vec<_> = rules.map(|(id, rule)| (rule.from, rarest(rule), id)).collect();
        keyed.sort_unstable();
        let mut groups = vec![Vec::new(); model.shared_count()];
        for group in keyed.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            groups[group[0].0.index()].push((group[0].1, group.iter().map(|key| key.2).collect()));
        }
        Self { model, groups }
    }

    pub fn enabled(&self, ideal: &Ideal) -> Vec<RuleId> {
        let mut marked = FixedBitSet::clone(&ideal.omega);
        marked.extend(ideal.finite.counters().map(Counter::index));
        self.groups[ideal.shared.index()]
            .iter()
            .filter(|(key, _)| key.is_none_or(|counter| marked.contains(counter.index())))
            .flat_map(|(_, rules)| rules.iter().copied())
            .filter(|&id| ideal.covers(&self.model.rule(id).effect.take))
            .collect()
    }
}

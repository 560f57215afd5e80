//! Steps back from upward-closed sets, trying only the rules that can lead into them from outside.
//!
//! A rule that stays in its shared state, has no transfer and adds to none of a state's counters
//! can end above that state only if it starts above it.

use rustc_hash::FxHashMap;

use super::invariant::Invariants;
use crate::model::{Count, Counter, Model, Overflow, Passive, RuleId, RuleIndex, Shared, State};

pub struct Predecessors<'a> {
    model: &'a Model,
    /// By the shared state that they enter: rules that come from another, or transfer.
    entering: RuleIndex,
    /// The other rules, under each counter that they add to.
    adding: FxHashMap<(Shared, Counter), Vec<RuleId>>,
}

impl<'a> Predecessors<'a> {
    /// Indexes the rules for which `allowed` holds.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool) -> Self {
        let entering = RuleIndex::numbered(model.shared_count(), model.rules(), |id, rule| {
            (!rule.is_plain_loop() && allowed(id)).then(|| rule.to.index())
        });
        let mut adding = FxHashMap::<_, Vec<_>>::default();
        for (id, rule) in model.numbered_rules() {
            if rule.is_plain_loop() && allowed(id) {
                for counter in rule.effect.raised() {
                    adding.entry((rule.to, counter)).or_default().push(id);
                }
            }
        }
        Self { model, entering, adding }
    }

    fn rules_into(&self, state: &State) -> impl Iterator<Item = RuleId> {
        let lists =
            state.counts.counters().filter_map(|counter| self.adding.get(&(state.shared, counter)));
        let mut adding: Vec<_> = lists.flatten().copied().collect();
        adding.sort_unstable();
        adding.dedup();
        self.entering.get(state.shared.index()).iter().copied().chain(adding)
    }

    /// Calls `visit` on states from which one rule leads to a state that covers `state`. Each such
    /// state covers `state` itself or one of those visited, unless `known` rules it out.
    /// Stops when `visit` returns `false`.
    pub fn each<E: From<Overflow>>(
        &self,
        state: &State,
        known: &Invariants,
        mut visit: impl FnMut(RuleId, State, &[Passive]) -> Result<bool, E>,
    ) -> Result<(), E> {
        for id in self.rules_into(state) {
            let rule = self.model.rule(id);
            let cap = |counter| if known.allow(rule.from, counter) { Count::MAX } else { 0 };
            let mut going = true;
            rule.each_predecessor(&state.counts, cap, |counts, relied| {
                going = visit(id, State { shared: rule.from, counts }, relied)?;
                Ok::<_, E>(going)
            })?;
            if !going {
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::support::tests::random_support;
    use super::*;
    use crate::model::twin::{self, Dense};

    #[test]
    fn predecessors_are_those_that_the_twin_finds_by_firing() {
        let (states, mut pruned) = (twin::states(3), 0);
        for (model, mut rng) in twin::models(1500) {
            let goal = model.goals()[0].floor();
            let wanted = Dense::new(goal.shared, &goal.counts);
            let reaches = |rule, state: &Dense| {
                twin::successors(model.rule(rule), state).iter().any(|next| next.covers(&wanted))
            };
            let mut known = Invariants::default();
            pruned += usize::from(known.add_support(&model, random_support(&mut rng)));
            let mut found = Vec::new();
            let collect = |rule, before: State, _: &[Passive]| {
                found.push((rule, Dense::new(before.shared, &before.counts)));
                Ok::<_, Overflow>(true)
            };
            Predecessors::new(&model, |_| true).each(&goal, &known, collect).unwrap();

            assert!(found.iter().all(|(rule, before)| reaches(*rule, before)));
            let outside =
                |state: &&Dense| !state.covers(&wanted) && !known.exclude(&state.sparse());
            for state in states.iter().filter(outside) {
                for (id, _) in model.numbered_rules() {
                    let is_found =
                        found.iter().any(|(rule, before)| *rule == id && state.covers(before));
                    assert_eq!(is_found, reaches(id, state), "{state:?} {model:?}");
                }
            }
        }
        assert!(pruned > 50);
    }
}

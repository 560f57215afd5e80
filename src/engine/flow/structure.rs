//! Finds siphons and traps that a solution of the flow equation violates.
//!
//! Shared states and counters are both places here.

use fixedbitset::FixedBitSet;

use super::equation::Solution;
use super::side::{PlaceSet, Side};
use crate::certificate::Places;
use crate::model::{Counter, Model, Rule, RuleId, Shared, State};
use crate::runtime::{Pace, Stop};
use crate::text::excerpt;

/// Characters of a set's places that a comment in a query shows.
const DESCRIBED: usize = 200;

pub struct Arcs<'a> {
    model: &'a Model,
    pub siphon: Side,
    pub trap: Side,
}

fn places_of(model: &Model, shared: Shared, counters: impl Iterator<Item = Counter>) -> Vec<usize> {
    std::iter::once(shared.index())
        .chain(counters.map(|counter| model.shared_count() + counter.index()))
        .collect()
}

impl<'a> Arcs<'a> {
    pub fn new(model: &'a Model) -> Self {
        let takes = |rule: &Rule| places_of(model, rule.from, rule.effect.take.counters());
        let may_feed = |rule: &Rule| places_of(model, rule.to, rule.fed());
        let may_drain = |rule: &Rule| {
            let passive = rule.transfer.iter().flat_map(|transfer| transfer.drained());
            places_of(model, rule.from, rule.effect.take.counters().chain(passive))
        };
        let surely_marks = |rule: &Rule| {
            let kept = |&counter: &Counter| {
                rule.transfer.as_ref().is_none_or(|transfer| transfer.owed.get(counter) == 0)
            };
            places_of(model, rule.to, rule.effect.give.counters().filter(kept))
        };
        Self {
            model,
            siphon: Side::new(model, may_feed, takes),
            trap: Side::new(model, may_drain, surely_marks),
        }
    }

    /// Places that start empty and that the solution uses, though its rules cannot mark them.
    pub fn siphons(&self, solution: &Solution, pace: &Pace) -> Result<Vec<PlaceSet>, Stop> {
        let (model, initial, goal) = (self.model, self.model.initial(), &solution.reached);
        let empty = self.all_but(places_of(model, initial.shared, initial.marked()));
        let taken = solution.fired.keys().flat_map(|&rule| self.siphon.answers(rule));
        let used = self.set(taken.chain(places_of(model, goal.shared, goal.counts.counters())));
        self.siphon.small_sets(empty, &used, &self.fired(solution), pace)
    }

    /// Places that the solution marks and leaves empty, though no rule at all can empty them.
    pub fn traps(&self, solution: &Solution, pace: &Pace) -> Result<Vec<PlaceSet>, Stop> {
        let mut all = FixedBitSet::with_capacity(self.model.rules().len());
        all.insert_range(..);
        self.traps_under(&all, solution, pace)
    }

    /// Places that the solution marks and leaves empty, though its own rules cannot empty them.
    pub fn subnet_traps(&self, solution: &Solution, pace: &Pace) -> Result<Vec<PlaceSet>, Stop> {
        self.traps_under(&self.fired(solution), solution, pace)
    }

    fn traps_under(
        &self,
        rules: &FixedBitSet,
        solution: &Solution,
        pace: &Pace,
    ) -> Result<Vec<PlaceSet>, Stop> {
        let (model, initial) = (self.model, self.model.initial());
        let occupied = model.all_counters().filter(|counter| solution.occupied[counter.index()]);
        let empty = self.all_but(places_of(model, solution.reached.shared, occupied));
        let given = solution.fired.keys().flat_map(|&rule| self.trap.answers(rule));
        let at_start = places_of(model, initial.shared, initial.counts.counters());
        self.trap.small_sets(empty, &self.set(given.chain(at_start)), rules, pace)
    }

    pub fn meets(&self, set: &PlaceSet, state: &State) -> bool {
        let places = places_of(self.model, state.shared, state.counts.counters());
        places.into_iter().any(|place| set.contains(place))
    }

    pub fn starts_marked(&self, set: &PlaceSet) -> bool {
        let initial = self.model.initial();
        self.meets(set, &State { shared: initial.shared, counts: initial.counts.clone() })
    }

    /// Every place that `rule` takes from or gives to.
    pub fn touched_by(&self, rule: RuleId) -> impl Iterator<Item = usize> {
        self.siphon.answers(rule).chain(self.siphon.triggers(rule))
    }

    pub fn places(&self, set: &PlaceSet) -> Places {
        let mut places = Places::default();
        for place in set.ones() {
            match place.checked_sub(self.model.shared_count()) {
                None => places.shared.push(Shared::at(place)),
                Some(counter) => places.counters.push(Counter::at(counter)),
            }
        }
        places
    }

    pub fn describe(&self, set: &PlaceSet) -> String {
        let (model, Places { shared, counters }) = (self.model, self.places(set));
        let shared = shared.iter().map(|&shared| format!("shared {}", model.shared_name(shared)));
        let counters = counters.iter().map(|&counter| model.counter_name(counter).into_owned());
        let names: Vec<_> = shared.chain(counters).take(DESCRIBED).collect();
        format!("{{{}}}", excerpt(&names.join(", "), DESCRIBED))
    }

    fn all_but(&self, places: Vec<usize>) -> PlaceSet {
        let mut set = self.set(places);
        set.toggle_range(..);
        set
    }

    pub fn set(&self, places: impl IntoIterator<Item = usize>) -> PlaceSet {
        let mut set =
            PlaceSet::with_capacity(self.model.shared_count() + self.model.counter_count());
        set.extend(places);
        set
    }

    fn fired(&self, solution: &Solution) -> FixedBitSet {
        let mut rules = FixedBitSet::with_capacity(self.model.rules().len());
        rules.extend(solution.fired.keys().map(|rule| rule.index()));
        rules
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{net, with_pace};

    /// Every rule fires once, and only the goal's places end marked.
    fn each_rule_once(model: &Model) -> Solution {
        let reached = model.goals()[0].floor();
        Solution {
            fired: model.numbered_rules().map(|(id, _)| (id, 1)).collect(),
            occupied: model.all_counters().map(|counter| reached.counts.get(counter) > 0).collect(),
            reached,
        }
    }

    #[test]
    fn a_cycle_that_borrows_its_token_is_a_siphon() {
        let model = net("", &["a -> b", "b -> a + done"], "done");
        let arcs = Arcs::new(&model);
        let siphons = with_pace(|pace| arcs.siphons(&each_rule_once(&model), pace)).unwrap();
        assert_eq!(arcs.describe(&siphons[0]), "{a, b}");
    }

    #[test]
    fn places_that_cannot_lose_their_last_token_are_a_trap() {
        let model = net("a", &["a -> b", "2 b -> b + done"], "done");
        let arcs = Arcs::new(&model);
        let traps = with_pace(|pace| arcs.traps(&each_rule_once(&model), pace)).unwrap();
        assert_eq!(traps.iter().map(|trap| arcs.describe(trap)).collect::<Vec<_>>(), ["{b}"]);
    }
}

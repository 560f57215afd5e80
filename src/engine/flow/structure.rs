//! Finds siphons and traps that a solution of the flow equation violates.
//!
//! Shared states and counters are both places here. The two notions mirror each other. In a siphon,
//! every rule that feeds it also takes from it; in a trap, every rule that takes from it also feeds
//! it. So each is a set in which every rule's *trigger* has an *answer*.

use fixedbitset::FixedBitSet;

use super::Solution;
use crate::certificate::Places;
use crate::model::{Counter, Model, Rule, RuleId, RuleIndex, Shared, State};
use crate::runtime::{Pace, Stop};

/// Shared states first, then counters.
pub type PlaceSet = FixedBitSet;

/// The most sets of one kind that are learnt from one solution.
const AT_ONCE: usize = 16;

/// One of the two mirror images.
pub struct Side {
    triggers: Vec<Vec<usize>>,
    answers: Vec<Vec<usize>>,
    triggered_by: RuleIndex,
    answered_by: RuleIndex,
}

impl Side {
    fn new(
        model: &Model,
        triggers: impl Fn(&Rule) -> Vec<usize>,
        answers: impl Fn(&Rule) -> Vec<usize>,
    ) -> Self {
        let places = model.shared_count() + model.counter_count();
        let (triggers, answers): (Vec<_>, Vec<_>) =
            model.rules().iter().map(|rule| (triggers(rule), answers(rule))).unzip();
        let index = |lists: &[Vec<usize>]| {
            RuleIndex::numbered(places, model.rules(), |id, _| lists[id.index()].iter().copied())
        };
        Self { triggered_by: index(&triggers), answered_by: index(&answers), triggers, answers }
    }

    fn is_answered(&self, rule: RuleId, set: &PlaceSet) -> bool {
        self.answers[rule.index()].iter().any(|&place| set.contains(place))
    }

    /// The rules with an answer in `set`.
    pub fn answering(&self, set: &PlaceSet) -> Vec<RuleId> {
        distinct(set.ones().flat_map(|place| self.answered_by.get(place)).copied())
    }

    /// The rules with a trigger in `set` and no answer there.
    pub fn breaking(&self, set: &PlaceSet) -> Vec<RuleId> {
        let triggered = set.ones().flat_map(|place| self.triggered_by.get(place)).copied();
        distinct(triggered.filter(|&rule| !self.is_answered(rule, set)))
    }

    /// The largest subset of `set` that none of `rules` breaks.
    fn largest(
        &self,
        mut set: PlaceSet,
        rules: &FixedBitSet,
        pace: &Pace,
    ) -> Result<PlaceSet, Stop> {
        let mut stack: Vec<_> = rules.ones().map(RuleId::at).collect();
        while let Some(rule) = stack.pop() {
            pace.tick()?;
            if rules.contains(rule.index()) && !self.is_answered(rule, &set) {
                for &place in &self.triggers[rule.index()] {
                    if set.contains(place) {
                        set.remove(place);
                        stack.extend(self.answered_by.get(place));
                    }
                }
            }
        }
        Ok(set)
    }

    /// A small subset of `within` that holds `seed` and that none of `rules` breaks, with the place
    /// that was added last.
    fn grow(
        &self,
        seed: usize,
        within: &PlaceSet,
        rules: &FixedBitSet,
        pace: &Pace,
    ) -> Result<(PlaceSet, usize), Stop> {
        let (mut set, mut stack, mut last) =
            (PlaceSet::with_capacity(within.len()), vec![seed], seed);
        set.insert(seed);
        while let Some(place) = stack.pop() {
            for &rule in self.triggered_by.get(place) {
                pace.tick()?;
                if rules.contains(rule.index()) && !self.is_answered(rule, &set) {
                    let answers = self.answers[rule.index()]
                        .iter()
                        .filter(|&&answer| within.contains(answer));
                    if let Some(&answer) =
                        answers.min_by_key(|&&answer| self.triggered_by.get(answer).len())
                    {
                        set.insert(answer);
                        stack.push(answer);
                        last = answer;
                    }
                }
            }
        }
        Ok((set, last))
    }

    /// Small subsets of `candidates` that none of `rules` breaks, each with one of `seeds` in it.
    fn small_sets(
        &self,
        candidates: PlaceSet,
        seeds: &PlaceSet,
        rules: &FixedBitSet,
        pace: &Pace,
    ) -> Result<Vec<PlaceSet>, Stop> {
        let within = self.largest(candidates, rules, pace)?;
        let (mut sets, mut seen) = (Vec::new(), PlaceSet::with_capacity(within.len()));
        for seed in seeds.intersection(&within) {
            if seen.contains(seed) || sets.len() == AT_ONCE {
                continue;
            }
            let (mut set, last) = self.grow(seed, &within, rules, pace)?;
            seen.union_with(&set);
            // What was reached last tends to lie at the heart of the set.
            if seeds.contains(last) {
                set = self.grow(last, &set, rules, pace)?.0;
            }
            if !sets.contains(&set) {
                sets.push(set);
            }
        }
        Ok(sets)
    }
}

fn distinct(rules: impl Iterator<Item = RuleId>) -> Vec<RuleId> {
    let mut rules: Vec<_> = rules.collect();
    rules.sort_unstable();
    rules.dedup();
    rules
}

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
        let (model, goal) = (self.model, &solution.reached);
        let mut empty =
            self.set(places_of(model, model.initial().shared, model.initial().marked()));
        empty.toggle_range(..);
        let taken = solution
            .fired
            .iter()
            .flat_map(|fired| self.siphon.answers[fired.0.index()].iter().copied());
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
        let model = self.model;
        let occupied = model.all_counters().filter(|counter| solution.occupied[counter.index()]);
        let mut empty = self.set(places_of(model, solution.reached.shared, occupied));
        empty.toggle_range(..);
        let given = solution
            .fired
            .iter()
            .flat_map(|fired| self.trap.answers[fired.0.index()].iter().copied());
        let marked = self.set(given.chain(places_of(
            model,
            model.initial().shared,
            model.initial().counts.counters(),
        )));
        self.trap.small_sets(empty, &marked, rules, pace)
    }

    pub fn meets(&self, set: &PlaceSet, state: &State) -> bool {
        places_of(self.model, state.shared, state.counts.counters())
            .into_iter()
            .any(|place| set.contains(place))
    }

    pub fn starts_marked(&self, set: &PlaceSet) -> bool {
        let initial = self.model.initial();
        self.meets(set, &State { shared: initial.shared, counts: initial.counts.clone() })
    }

    /// Every place that `rule` takes from or gives to.
    pub fn touched_by(&self, rule: RuleId) -> impl Iterator<Item = usize> {
        self.siphon.answers[rule.index()].iter().chain(&self.siphon.triggers[rule.index()]).copied()
    }

    pub fn places(&self, set: &PlaceSet) -> Places {
        let shared_count = self.model.shared_count();
        Places {
            shared: set.ones().take_while(|&place| place < shared_count).map(Shared::at).collect(),
            counters: set
                .ones()
                .filter_map(|place| place.checked_sub(shared_count))
                .map(Counter::at)
                .collect(),
        }
    }

    pub fn describe(&self, set: &PlaceSet) -> String {
        let places = self.places(set);
        let shared = places
            .shared
            .iter()
            .map(|&shared| format!("shared {}", self.model.shared_name(shared)));
        let counters =
            places.counters.iter().map(|&counter| self.model.counter_name(counter).into_owned());
        format!(
            "{{{}}}",
            crate::text::excerpt(
                &shared.chain(counters).take(100).collect::<Vec<_>>().join(", "),
                200
            )
        )
    }

    pub fn set(&self, places: impl IntoIterator<Item = usize>) -> PlaceSet {
        let mut set =
            PlaceSet::with_capacity(self.model.shared_count() + self.model.counter_count());
        set.extend(places);
        set
    }

    fn fired(&self, solution: &Solution) -> FixedBitSet {
        let mut rules = FixedBitSet::with_capacity(self.model.rules().len());
        rules.extend(solution.fired.iter().map(|fired| fired.0.index()));
        rules
    }
}

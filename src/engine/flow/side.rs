//! What siphons and traps have in common.
//!
//! In a siphon, every rule that feeds it also takes from it; in a trap, every rule that takes from
//! it also feeds it. So each is a set of places in which every rule's *trigger* has an *answer*.

use fixedbitset::FixedBitSet;

use crate::model::{Model, Rule, RuleId, RuleIndex};
use crate::runtime::{Pace, Stop};

/// Shared states first, then counters.
pub type PlaceSet = FixedBitSet;

/// The most sets of one kind that are learnt from one solution. Several save queries, but most of
/// a long list would be about rules that the next solution no longer uses.
const AT_ONCE: usize = 16;

/// One of the two mirror images.
pub struct Side {
    /// By rule.
    triggers: Vec<Vec<usize>>,
    answers: Vec<Vec<usize>>,
    /// By place.
    triggered_by: RuleIndex,
    answered_by: RuleIndex,
}

impl Side {
    pub fn new(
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

    pub fn answers(&self, rule: RuleId) -> impl Iterator<Item = usize> {
        self.answers[rule.index()].iter().copied()
    }

    pub fn triggers(&self, rule: RuleId) -> impl Iterator<Item = usize> {
        self.triggers[rule.index()].iter().copied()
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
        let mut set = PlaceSet::with_capacity(within.len());
        set.insert(seed);
        let (mut pending, mut last) = (vec![seed], seed);
        while let Some(place) = pending.pop() {
            for &rule in self.triggered_by.get(place) {
                pace.tick()?;
                if !rules.contains(rule.index()) || self.is_answered(rule, &set) {
                    continue;
                }
                if let Some(answer) = self.cheapest_answer(rule, within) {
                    set.insert(answer);
                    pending.push(answer);
                    last = answer;
                }
            }
        }
        Ok((set, last))
    }

    /// The answer to `rule` that calls for the fewest answers in turn.
    fn cheapest_answer(&self, rule: RuleId, within: &PlaceSet) -> Option<usize> {
        let answers = self.answers(rule).filter(|&answer| within.contains(answer));
        answers.min_by_key(|&answer| self.triggered_by.get(answer).len())
    }

    /// Small subsets of `candidates` that none of `rules` breaks, each with one of `seeds` in it.
    pub fn small_sets(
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

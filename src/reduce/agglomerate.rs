//! Agglomeration: takes a place out of a net by joining each rule that gives to it with each that
//! takes from it.
//!
//! The place starts empty, no goal names it, and its arcs have weight 1. If its takers need nothing
//! else, each may as well fire as soon as the token comes (post-agglomeration). If its givers give
//! nothing else, each may as well wait until the token is needed (pre-agglomeration). Both only
//! leave more tokens in the other places meanwhile, so unlike for reachability it does not matter
//! who else competes for those, or whether the goals name them.

use std::collections::VecDeque;
use std::sync::Arc;

use super::Reduction;
use crate::certificate::Simplification;
use crate::model::{Counter, Effect, Model, Rule, RuleId};
use crate::runtime::{Pace, Stop};

/// A rule with more arcs is joined no further. Each join copies them, so any bound keeps the pass
/// linear; this one is far above a real transition's arcs.
const WIDEST: usize = 256;
/// The same for the rules that a joined one stands for, where it is copied into several.
const LONGEST_COPIED: usize = 256;

/// Says whether any place was taken out. They stay as counters that nothing uses.
pub fn places(reduction: &mut Reduction, pace: &Pace) -> Result<bool, Stop> {
    let model = &reduction.model;
    let mut pass = Pass::new(model);
    let mut places = Vec::new();
    let is_fixed = marked_or_asked_for(model);
    for place in model.all_counters().filter(|place| !is_fixed[place.index()]) {
        pace.tick()?;
        if pass.take_out(place).is_some() {
            places.push(place);
        }
    }
    if places.is_empty() {
        return Ok(false);
    }
    let only = model.initial().shared;
    let rule = |Joined { effect, line, origin }| Rule {
        origin: origin.into_iter().collect(),
        ..Rule::new(RuleId(0), line, only, only, effect)
    };
    let rules = pass.rules.into_iter().flatten().map(rule).collect();
    Arc::make_mut(&mut reduction.model.system).rules = rules;
    reduction.steps.push(Simplification::Agglomerate { places });
    Ok(true)
}

fn marked_or_asked_for(model: &Model) -> Vec<bool> {
    let mut is_fixed = model.asked_for();
    model.initial().marked().for_each(|place| is_fixed[place.index()] = true);
    is_fixed
}

#[derive(Clone)]
struct Joined {
    effect: Effect,
    line: u32,
    origin: VecDeque<RuleId>,
}

impl Joined {
    /// Moves the shorter origin into the longer, so that a chain takes no quadratic time.
    fn followed_by(mut self, mut next: Self, effect: Effect) -> Self {
        if self.origin.len() >= next.origin.len() {
            self.origin.append(&mut next.origin);
            return Self { effect, ..self };
        }
        self.origin.iter().rev().for_each(|&part| next.origin.push_front(part));
        Self { effect, line: self.line, origin: next.origin }
    }
}

struct Pass {
    /// `None` once it has been joined into others.
    rules: Vec<Option<Joined>>,
    /// By place, positions in `rules`, those that are gone included.
    givers: Vec<Vec<usize>>,
    takers: Vec<Vec<usize>>,
}

impl Pass {
    fn new(model: &Model) -> Self {
        let nobody = vec![Vec::new(); model.counter_count()];
        let mut pass = Self { rules: Vec::new(), givers: nobody.clone(), takers: nobody };
        for Rule { effect, line, origin, .. } in model.rules() {
            let origin = origin.iter().copied().collect();
            pass.add(Joined { effect: effect.clone(), line: *line, origin });
        }
        pass
    }

    fn add(&mut self, rule: Joined) {
        let (Effect { take, give }, position) = (&rule.effect, self.rules.len());
        if !take.covers(give) {
            give.counters().for_each(|place| self.givers[place.index()].push(position));
            take.counters().for_each(|place| self.takers[place.index()].push(position));
            self.rules.push(Some(rule));
        }
    }

    fn remaining(&self, positions: &[usize]) -> Vec<(usize, &Joined)> {
        positions.iter().filter_map(|&at| Some((at, self.rules[at].as_ref()?))).collect()
    }

    /// `None` if `place` has to stay.
    fn take_out(&mut self, place: Counter) -> Option<()> {
        let givers = self.remaining(&self.givers[place.index()]);
        let takers = self.remaining(&self.takers[place.index()]);
        if !is_valid(place, &givers, &takers) || !pays(&givers, &takers) {
            return None;
        }
        let mut joins = Vec::new();
        for (first, giver) in &givers {
            for (second, taker) in &takers {
                joins.push((*first, *second, giver.effect.then(&taker.effect).ok()?));
            }
        }
        let old: Vec<_> = givers.iter().chain(&takers).map(|&(position, _)| position).collect();
        let is_single = joins.len() == 1;
        for (first, second, effect) in joins {
            let mut part =
                |at: usize| if is_single { self.rules[at].take() } else { self.rules[at].clone() };
            let joined = part(first)?.followed_by(part(second)?, effect);
            self.add(joined);
        }
        old.into_iter().for_each(|position| self.rules[position] = None);
        Some(())
    }
}

/// Rules with their positions.
type Side<'a> = [(usize, &'a Joined)];

fn is_valid(place: Counter, givers: &Side, takers: &Side) -> bool {
    let all = |side: &Side, holds: &dyn Fn(&Effect) -> bool| {
        !side.is_empty() && side.iter().all(|(_, rule)| holds(&rule.effect))
    };
    all(givers, &|own| own.give.get(place) == 1 && own.take.get(place) == 0)
        && all(takers, &|own| own.take.get(place) == 1 && own.give.get(place) == 0)
        && (all(takers, &|own| own.take.len() == 1) || all(givers, &|own| own.give.len() == 1))
}

/// Whether it leaves no more rules than there were, and none too large.
fn pays(givers: &Side, takers: &Side) -> bool {
    let joins = givers.len() * takers.len();
    let is_small = |(_, Joined { effect, origin, .. }): &(usize, &Joined)| {
        effect.take.len() + effect.give.len() <= WIDEST
            && (joins == 1 || origin.len() <= LONGEST_COPIED)
    };
    joins <= givers.len() + takers.len() && givers.iter().chain(takers).all(is_small)
}

#[cfg(test)]
mod tests {
    use super::super::reduced_by;
    use super::*;
    use crate::testing::{net, rules};

    fn joined(all: &[&str], goal: &str) -> Vec<String> {
        rules(&reduced_by(&net("a + b", all, goal), places).model)
    }

    #[test]
    fn a_taker_that_needs_nothing_else_fires_at_once() {
        let all = ["a -> p + x", "p -> y", "p -> z"];
        assert_eq!(joined(&all, "x + y + z"), ["a -> x + y", "a -> x + z"]);
    }

    #[test]
    fn a_giver_that_gives_nothing_else_waits() {
        assert_eq!(joined(&["a -> p", "b + p -> y"], "y"), ["a + b -> y"]);
    }

    #[test]
    fn a_place_stays_if_something_can_happen_while_it_is_marked_or_the_goal_names_it() {
        let all = ["a -> p + x", "b + p -> y"];
        assert_eq!(joined(&all, "x + y"), all);
        assert_eq!(joined(&["a -> p", "p -> y"], "p + y"), ["a -> p", "p -> y"]);
    }

    #[test]
    fn a_chain_keeps_its_order_whichever_end_is_joined_first() {
        let model = net("z", &["z -> y", "y -> x", "x -> w", "w -> a"], "a");
        let reduced = reduced_by(&model, places).model;
        assert_eq!(reduced.rules()[0].origin[..], [0, 1, 2, 3].map(RuleId));
    }
}

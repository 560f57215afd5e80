//! Recovers the shared state of a program that was saved as a net.
//!
//! If some places hold one token between them, and every rule takes that token and puts it back,
//! then they are a shared state in all but name. Making them one lets chains be fused, gives the
//! thread-modular pass something to tell apart, and gives quotient paths their shape.

use super::Reduction;
use super::lift::SharedOrigin;
use crate::certificate::Simplification;
use crate::model::{
    Count, Counter, Counts, Effect, Fate, Goal, Initial, Model, Question, Rule, Shared, System,
};
use crate::runtime::{Pace, Stop};

/// How many places with one initial token are tried as its holder. A translated program has one or
/// two such places; a safe net has thousands, and each try costs a pass over the rules.
const ATTEMPTS: usize = 4;
/// A goal that names none of the places needs a copy for each. Every engine pays for every goal, so
/// past this many copies, or this many terms in their conditions, the promotion costs more than it
/// saves.
const MOST_GOALS: usize = 10_000;
const MOST_TERMS: usize = 1_000_000;
/// Going back on a guess can take a pass over the rules, so a bound keeps the search linear.
const MOST_RETRIES: usize = 64;

pub fn one_token_places(reduction: &mut Reduction, pace: &Pace) -> Result<(), Stop> {
    let model = &reduction.model;
    if model.shared_count() > 1 {
        return Ok(());
    }
    let places = Promoted(largest_set(model, pace)?);
    let Some(start) = places.holder(&model.initial().counts) else { return Ok(()) };
    if places.makes_too_many_goals(model) {
        return Ok(());
    }
    let initial = Initial {
        shared: start,
        counts: places.rest(&model.initial().counts),
        unbounded: model.initial().unbounded.clone(),
    };
    let goals = model.goals().iter().flat_map(|goal| places.goals(goal)).collect();
    let rules = model.rules().iter().filter_map(|rule| places.rule(rule)).collect();
    let names = model.system.counters.select(places.0.iter().map(|place| place.index()));
    let system = System::new(model.kind(), names.clone(), model.system.counters.clone(), rules);

    let origins = &mut reduction.origins;
    let only = origins.shared[0];
    let origin =
        |place: &Counter| SharedOrigin { place: Some(origins.counters[place.index()]), ..only };
    origins.shared = places.0.iter().map(origin).collect();
    reduction.advance(
        Simplification::Promote { places: names },
        system,
        Question { initial, goals },
    );
    Ok(())
}

/// The most places found to pass one token among them, sorted.
fn largest_set(model: &Model, pace: &Pace) -> Result<Vec<Counter>, Stop> {
    let initial = model.initial();
    let has_one_token =
        |&place: &Counter| initial.counts.get(place) == 1 && !initial.is_unbounded(place);
    let mut largest = Vec::new();
    for start in initial.counts.counters().filter(has_one_token).take(ATTEMPTS) {
        pace.tick()?;
        if let Ok(found) = Search::new(model).run(start)
            && found.len() > largest.len()
        {
            largest = found;
        }
    }
    Ok(largest)
}

/// The places that become shared states, sorted.
struct Promoted(Vec<Counter>);

impl Promoted {
    fn shared(&self, place: Counter) -> Option<Shared> {
        self.0.binary_search(&place).ok().map(Shared::at)
    }

    /// The first of the places that has a token in `counts`.
    fn holder(&self, counts: &Counts) -> Option<Shared> {
        counts.counters().find_map(|place| self.shared(place))
    }

    fn rest(&self, counts: &Counts) -> Counts {
        counts.filter(|place| self.shared(place).is_none())
    }

    fn rule(&self, rule: &Rule) -> Option<Rule> {
        let Effect { take, give } = &rule.effect;
        let effect = Effect { take: self.rest(take), give: self.rest(give) };
        Some(Rule { from: self.holder(take)?, to: self.holder(give)?, effect, ..rule.clone() })
    }

    /// What is left of `goal` in each shared state that it allows.
    fn goals(&self, goal: &Goal) -> impl Iterator<Item = Goal> {
        let allowed = match self.holder(&goal.counts) {
            Some(named) => named.index()..named.index() + 1,
            None => 0..self.0.len(),
        };
        allowed.map(Shared::at).filter_map(move |holder| {
            goal.substitute(holder, &|place| match self.shared(place) {
                Some(shared) => Fate::Fixed(Count::from(shared == holder)),
                None => Fate::Renamed(place),
            })
        })
    }

    fn makes_too_many_goals(&self, model: &Model) -> bool {
        let copied = || model.goals().iter().filter(|goal| self.holder(&goal.counts).is_none());
        let terms: usize = copied().map(|goal| goal.condition.counters().len()).sum();
        copied().count() * self.0.len() > MOST_GOALS || terms * self.0.len() > MOST_TERMS
    }
}

/// The choices made so far cannot all hold.
struct Conflict;

/// Looks for a set with exactly one place in each rule's input and one in its output.
///
/// That is exact cover, so we only propagate and guess, and give up at a conflict.
struct Search<'a> {
    model: &'a Model,
    /// The inputs and outputs of all rules.
    sides: Vec<&'a Counts>,
    /// By place, the positions of the sides that have it.
    sides_of: Vec<Vec<u32>>,
    /// By place, whether it is in the set, once that is decided.
    member: Vec<Option<bool>>,
    /// The decided places, in order.
    trail: Vec<Counter>,
}

impl<'a> Search<'a> {
    fn new(model: &'a Model) -> Self {
        let sides: Vec<_> =
            model.rules().iter().flat_map(|rule| [&rule.effect.take, &rule.effect.give]).collect();
        let mut sides_of = vec![Vec::new(); model.counter_count()];
        for (side, position) in sides.iter().zip(0..) {
            for place in side.counters() {
                sides_of[place.index()].push(position);
            }
        }
        let member = vec![None; model.counter_count()];
        Self { model, sides, sides_of, member, trail: Vec::new() }
    }

    fn is_member(&self, place: Counter) -> bool {
        self.member[place.index()] == Some(true)
    }

    /// A set in which `start` holds the token at first.
    fn run(mut self, start: Counter) -> Result<Vec<Counter>, Conflict> {
        for place in self.unfit_places(start) {
            self.decide(place, false)?;
        }
        self.decide(start, true)?;
        let mut retries = 0;
        for position in 0..self.sides.len() {
            let side = self.sides[position];
            while !side.counters().any(|place| self.is_member(place)) {
                let open = side.counters().filter(|place| self.member[place.index()].is_none());
                let busiest = open.max_by_key(|place| self.sides_of[place.index()].len());
                retries += usize::from(!self.guess(busiest.ok_or(Conflict)?)?);
                if retries >= MOST_RETRIES {
                    return Err(Conflict);
                }
            }
        }
        Ok(self.model.all_counters().filter(|&place| self.is_member(place)).collect())
    }

    /// Places with a heavy arc, a transfer or a second token.
    fn unfit_places(&self, start: Counter) -> Vec<Counter> {
        let arcs = self.sides.iter().flat_map(|side| side.iter());
        let heavy = arcs.filter(|&(_, weight)| weight > 1).map(|(place, _)| place);
        let transfers = self.model.rules().iter().filter_map(|rule| rule.transfer.as_deref());
        let moved = transfers.flat_map(|transfer| transfer.touched());
        let marked = self.model.initial().marked().filter(|&place| place != start);
        heavy.chain(moved).chain(marked).collect()
    }

    /// Puts `place` in if that leads to no conflict, and else out. Says whether it is in.
    fn guess(&mut self, place: Counter) -> Result<bool, Conflict> {
        let decided_before = self.trail.len();
        if self.decide(place, true).is_ok() {
            return Ok(true);
        }
        for undone in self.trail.drain(decided_before..) {
            self.member[undone.index()] = None;
        }
        self.decide(place, false)?;
        Ok(false)
    }

    /// Puts `place` in or out, with all that follows.
    fn decide(&mut self, place: Counter, inside: bool) -> Result<(), Conflict> {
        let mut forced = vec![(place, inside)];
        while let Some((place, inside)) = forced.pop() {
            match self.member[place.index()] {
                Some(known) if known == inside => continue,
                Some(_) => return Err(Conflict),
                None => self.member[place.index()] = Some(inside),
            }
            self.trail.push(place);
            for &side in &self.sides_of[place.index()] {
                let others = self.sides[side as usize].counters().filter(|&other| other != place);
                let mut open = others.filter(|other| self.member[other.index()] != Some(false));
                if inside {
                    forced.extend(open.map(|other| (other, false)));
                    continue;
                }
                match (open.next(), open.next()) {
                    (None, _) => return Err(Conflict),
                    (Some(last), None) => forced.push((last, true)),
                    _ => {}
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::reduced_by;
    use super::*;
    use crate::testing::net;

    const SWITCH: [&str; 2] = ["off + idle -> on + busy", "on + busy -> off + 2 idle"];

    fn goals(start: &str, goal: &str) -> Vec<String> {
        let model = net(start, &SWITCH, goal);
        let reduced = reduced_by(&model, one_token_places).model;
        reduced.goals().iter().map(|goal| reduced.show_goal(goal)).collect()
    }

    #[test]
    fn a_goal_is_copied_to_each_shared_state_that_it_allows() {
        assert_eq!(goals("off + 2 idle", "on + busy"), ["shared state on with busy"]);
        assert_eq!(
            goals("off + 2 idle", "busy"),
            ["shared state off with busy", "shared state on with busy"]
        );
        assert!(goals("off + 2 idle", "on + off").is_empty());
    }

    #[test]
    fn places_with_two_tokens_between_them_stay_places() {
        assert_eq!(goals("2 off + 2 idle", "on + busy"), ["busy + on"]);
    }
}

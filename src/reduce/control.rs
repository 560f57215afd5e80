//! Recovers the shared state of a program that was saved as a net.
//!
//! If some places hold one token between them, and every rule takes that token and puts it back,
//! then they are a shared state in all but name. Making them one lets chains be fused, gives the
//! thread-modular pass something to tell apart, and gives quotient paths their shape.

use super::Reduction;
use crate::certificate::Simplification;
use crate::model::{Counter, Counts, Effect, Model, Rule, Shared, State};
use crate::runtime::{Pace, Stop};

/// How many initially marked places are tried as the holder of the token.
const ATTEMPTS: usize = 4;
/// A goal that names no control place needs a copy for each, up to this many in all.
const MOST_GOALS: usize = 10_000;

pub fn promote(reduction: &mut Reduction, pace: &Pace) -> Result<(), Stop> {
    let model = &*reduction.model;
    if model.shared.len() > 1 {
        return Ok(());
    }
    let candidates = model
        .initial
        .counts
        .iter()
        .filter(|&(c, count)| count == 1 && !model.initial.is_unbounded(c));
    let mut best: Vec<Counter> = Vec::new();
    for (start, _) in candidates.take(ATTEMPTS) {
        pace.tick()?;
        best =
            Search::new(model).run(start).filter(|found| found.len() > best.len()).unwrap_or(best);
    }
    let shared_of = |counts: &Counts| {
        counts.counters().find_map(|c| best.binary_search(&c).ok()).map(Shared::at)
    };
    let rest = |counts: &Counts| counts.filter(|counter| best.binary_search(&counter).is_err());
    let open_goals = model.goals.iter().filter(|goal| shared_of(&goal.counts).is_none()).count();
    let Some(start) =
        shared_of(&model.initial.counts).filter(|_| open_goals * best.len() <= MOST_GOALS)
    else {
        return Ok(());
    };
    let promote_rule = |rule: &Rule| {
        let Effect { take, give } = &rule.effect;
        let effect = Effect { take: rest(take), give: rest(give) };
        Some(Rule { from: shared_of(take)?, to: shared_of(give)?, effect, ..rule.clone() })
    };
    let rules = model.rules.iter().filter_map(promote_rule).collect();
    let (mut goals, mut origins) = (Vec::new(), Vec::new());
    for (goal, &origin) in model.goals.iter().zip(&reduction.goal_origin) {
        let counts = rest(&goal.counts);
        let states = match shared_of(&goal.counts) {
            _ if goal.counts.total() > counts.total() + 1 => 0..0,
            Some(shared) => shared.index()..shared.index() + 1,
            None => 0..best.len(),
        };
        origins.extend(states.clone().map(|_| origin));
        goals.extend(states.map(|at| State { shared: Shared::at(at), counts: counts.clone() }));
    }
    let (names, counts) =
        (model.counters.select(best.iter().map(|c| c.index())), rest(&model.initial.counts));
    reduction.steps.push(Simplification::Control { places: names.clone() });
    reduction.replace_rules(rules);
    reduction.goal_origin = origins;
    let model = reduction.model.to_mut();
    (model.shared, model.goals, model.initial.shared, model.initial.counts) =
        (names, goals, start, counts);
    Ok(())
}

/// Looks for a set with exactly one place in each rule's input and one in its output.
///
/// That is exact cover, so we only propagate and guess, and give up at a conflict.
struct Search<'a> {
    model: &'a Model,
    /// The inputs and outputs of all rules.
    sides: Vec<&'a Counts>,
    sides_of: Vec<Vec<u32>>,
    member: Vec<Option<bool>>,
    trail: Vec<Counter>,
}

impl<'a> Search<'a> {
    fn new(model: &'a Model) -> Self {
        let sides: Vec<_> =
            model.rules.iter().flat_map(|rule| [&rule.effect.take, &rule.effect.give]).collect();
        let mut sides_of = vec![Vec::new(); model.counters.len()];
        for (at, side) in sides.iter().enumerate() {
            side.counters().for_each(|place| sides_of[place.index()].push(at as u32));
        }
        Self { model, sides, sides_of, member: vec![None; model.counters.len()], trail: Vec::new() }
    }

    fn run(mut self, start: Counter) -> Option<Vec<Counter>> {
        let model = self.model;
        let heavy =
            self.sides.iter().flat_map(|side| side.iter()).filter(|arc| arc.1 > 1).map(|arc| arc.0);
        let transfers = model.rules.iter().filter_map(|rule| rule.transfer.as_deref());
        let moved = transfers.flat_map(|transfer| transfer.touched());
        let marked = model.initial.marked().filter(|&place| place != start);
        let excluded: Vec<_> = heavy.chain(moved).chain(marked).collect();
        for place in excluded {
            self.decide(place, false).then_some(())?;
        }
        self.decide(start, true).then_some(())?;
        // Going back on a guess could take quadratic time, so it happens only a few times.
        let mut retries = 64;
        for at in 0..self.sides.len() {
            while !self.sides[at].counters().any(|place| self.member[place.index()] == Some(true)) {
                let open =
                    self.sides[at].counters().filter(|place| self.member[place.index()].is_none());
                let guess = open.max_by_key(|place| self.sides_of[place.index()].len())?;
                let before = self.trail.len();
                if !self.decide(guess, true) {
                    self.trail.drain(before..).for_each(|place| self.member[place.index()] = None);
                    retries -= 1;
                    (retries > 0 && self.decide(guess, false)).then_some(())?;
                }
            }
        }
        Some(
            model.all_counters().filter(|place| self.member[place.index()] == Some(true)).collect(),
        )
    }

    /// Puts `place` in or out, with all that follows. Returns `false` at a conflict.
    fn decide(&mut self, place: Counter, inside: bool) -> bool {
        let mut forced = vec![(place, inside)];
        while let Some((place, inside)) = forced.pop() {
            match self.member[place.index()] {
                Some(known) if known == inside => continue,
                Some(_) => return false,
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
                    (None, _) => return false,
                    (Some(last), None) => forced.push((last, true)),
                    _ => {}
                }
            }
        }
        true
    }
}

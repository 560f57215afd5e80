//! Linear invariants without a solver, by Farkas elimination.
//!
//! Start with one weighting for each place. For each rule in turn, keep those that it leaves alone,
//! and combine each that it raises with each that it lowers. The number can grow exponentially, so
//! only the smallest are kept: this finds some invariants, not all.
//!
//! The places are the counters, and after them the shared states.

use rustc_hash::FxHashSet;

use crate::model::{Count, Counter, Counts, LinearInvariant, Model, Rule, Shared};
use crate::runtime::{Pace, Stop};

/// How many more weightings than places may be held. It bounds the exponential growth, and leaves
/// room for the few that a model needs besides one for each process.
const SPARE_ROOM: usize = 200;
/// Pairs that are combined for one rule. Several times the room, since most are then dropped for
/// not being minimal.
const MOST_PAIRS: usize = 4 * SPARE_ROOM;
/// The invariants that are handed on. The search weighs every state that it finds with each.
const MOST_KEPT: usize = 100;
/// Weightings times rules, past which it is not worth starting: a tenth of a second or so, for
/// which the search would stand still.
const MOST_WORK: usize = 5_000_000;

/// What a rule, or one thread of its transfer, adds to each place.
type Change = Vec<(Counter, i128)>;

/// Candidates that the caller still has to check.
pub fn find(model: &Model, pace: &Pace) -> Result<Vec<LinearInvariant>, Stop> {
    let bounded = model.all_counters().filter(|&counter| !model.initial().is_unbounded(counter));
    let shared = model.all_shared().filter(|_| model.shared_count() > 1);
    let places = bounded.chain(shared.map(|shared| place_of(model, shared)));
    let mut weightings: Vec<_> = places.map(|place| Counts::single(place, 1)).collect();
    if weightings.len().saturating_mul(model.rule_count()) > MOST_WORK {
        return Ok(Vec::new());
    }
    let room = weightings.len() + SPARE_ROOM;
    let mut seen = FxHashSet::default();
    for change in model.rules().iter().flat_map(|rule| changes(model, rule)) {
        pace.tick()?;
        if seen.insert(change.clone()) {
            eliminate(&mut weightings, &change, room, pace)?;
        }
    }
    // Those over many places rule out the most.
    weightings.sort_by_key(|weights| std::cmp::Reverse(weights.len()));
    let invariants = weightings.iter().map(|weights| invariant(model, weights));
    Ok(invariants.filter(|found| !found.weights.is_empty()).take(MOST_KEPT).collect())
}

fn place_of(model: &Model, shared: Shared) -> Counter {
    Counter::at(model.counter_count() + shared.index())
}

fn invariant(model: &Model, weighting: &Counts) -> LinearInvariant {
    let shared_of =
        |place: Counter| place.index().checked_sub(model.counter_count()).map(Shared::at);
    let potentials =
        weighting.iter().filter_map(|(place, weight)| Some((shared_of(place)?, weight)));
    LinearInvariant {
        weights: weighting.filter(|place| shared_of(place).is_none()),
        potentials: potentials.collect(),
    }
}

fn changes(model: &Model, rule: &Rule) -> Vec<Change> {
    let mut changes = Vec::new();
    for (source, option) in rule.transfer.iter().flat_map(|transfer| transfer.each_option()) {
        let arrivals = option.iter().map(|(to, count)| (to, i128::from(count)));
        changes.push(arrivals.chain([(source, -1)]).collect());
    }
    let mut own: Change = rule.effect.changes().collect();
    if rule.from != rule.to {
        own.extend([(place_of(model, rule.from), -1), (place_of(model, rule.to), 1)]);
    }
    changes.push(own);
    changes
}

/// A weighting whose sum a change raises or lowers, and by how much.
struct Moved {
    weights: Counts,
    by: Count,
}

/// The combination of the two that the change leaves alone, unless it overflows.
fn cancel(raised: &Moved, lowered: &Moved) -> Option<Counts> {
    let (up, down) =
        (raised.weights.times(lowered.by).ok()?, lowered.weights.times(raised.by).ok()?);
    up.plus(&down).ok()
}

/// Replaces `weightings` by ones that `change` does not raise.
fn eliminate(
    weightings: &mut Vec<Counts>,
    change: &Change,
    room: usize,
    pace: &Pace,
) -> Result<(), Stop> {
    let (mut raised, mut lowered) = (Vec::new(), Vec::new());
    weightings.retain(|weights| {
        let terms = change.iter().map(|&(place, by)| by.saturating_mul(weights.get(place).into()));
        let sum = terms.fold(0, i128::saturating_add);
        // A larger factor would soon overflow the weights, so such a weighting is dropped.
        if let Ok(by @ 1..) = u32::try_from(sum.unsigned_abs()) {
            let side = if sum > 0 { &mut raised } else { &mut lowered };
            side.push(Moved { weights: weights.clone(), by: by.into() });
        }
        sum == 0
    });
    if raised.is_empty() {
        weightings.extend(lowered.into_iter().map(|moved| moved.weights));
        return Ok(());
    }
    let pairs = raised.iter().flat_map(|up| lowered.iter().map(move |down| (up, down)));
    let mut combined: Vec<_> =
        pairs.take(MOST_PAIRS).filter_map(|(up, down)| cancel(up, down)).collect();
    combined.sort_by_key(Counts::len);
    for weights in combined {
        pace.tick()?;
        let is_minimal = || !weightings.iter().any(|other| is_over_subset(other, &weights));
        if weightings.len() < room && is_minimal() {
            weightings.push(in_lowest_terms(&weights));
        }
    }
    Ok(())
}

/// Whether `part` weighs only places that `whole` weighs.
fn is_over_subset(part: &Counts, whole: &Counts) -> bool {
    part.len() <= whole.len() && part.counters().all(|place| whole.get(place) > 0)
}

fn in_lowest_terms(weights: &Counts) -> Counts {
    let divisor = weights.iter().map(|(_, weight)| weight).fold(0, num_integer::gcd);
    Counts::at_least(weights.iter().map(|(place, weight)| (place, weight / divisor)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{marking, net, with_pace};

    #[test]
    fn a_writer_weighs_as_much_as_all_the_readers() {
        let rules = ["slot -> reader", "reader -> slot", "5 slot -> writer", "writer -> 5 slot"];
        let model = net("5 slot", &rules, "reader + writer");
        let [found] = &with_pace(|pace| find(&model, pace)).unwrap()[..] else { panic!() };
        assert_eq!(found.weights, marking(&model, "reader + slot + 5 writer"));
    }
}

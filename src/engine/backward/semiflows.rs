//! Linear invariants without a solver, by Farkas elimination.
//!
//! Start with one weighting for each place. For each rule in turn, keep those that it leaves alone,
//! and combine each that it raises with each that it lowers. The number can grow exponentially, so
//! only the smallest are kept: this finds some invariants, not all.

use rustc_hash::FxHashSet;

use crate::model::{Counter, Counts, LinearInvariant, Model, Shared};
use crate::runtime::{Pace, Stop};

const MOST_NEW: usize = 200;
const MOST_KEPT: usize = 100;
/// Weightings times rules, past which it is not worth starting.
const MOST_WORK: usize = 5_000_000;

/// Candidates that the caller still has to check.
pub fn find(model: &Model, pace: &Pace) -> Result<Vec<LinearInvariant>, Stop> {
    let counters = model.counter_count();
    let shared_place = |shared: Shared| Counter::at(counters + shared.index());
    let bounded = model.all_counters().filter(|&counter| !model.initial().is_unbounded(counter));
    let places =
        bounded.chain(model.all_shared().filter(|_| model.shared_count() > 1).map(shared_place));
    let mut weightings: Vec<_> = places.map(|place| Counts::single(place, 1)).collect();
    if weightings.len().saturating_mul(model.rules().len()) > MOST_WORK {
        return Ok(Vec::new());
    }
    let (room, mut seen) = (weightings.len() + MOST_NEW, FxHashSet::default());
    for rule in model.rules() {
        let mut change: Vec<_> = rule.effect.changes().collect();
        if rule.from != rule.to {
            change.extend([(shared_place(rule.from), -1), (shared_place(rule.to), 1)]);
        }
        let transfers = rule.transfer.iter().flat_map(|transfer| transfer.each_option());
        let moves = transfers.map(|(source, option)| {
            option.iter().map(|(to, n)| (to, i128::from(n))).chain([(source, -1)]).collect()
        });
        for change in moves.chain([change]) {
            pace.tick()?;
            if seen.insert(Vec::clone(&change)) {
                eliminate(&mut weightings, &change, room, pace)?;
            }
        }
    }
    weightings.sort_by_key(|weights| std::cmp::Reverse(weights.len()));
    let invariant = |all: Counts| LinearInvariant {
        weights: all.filter(|place| place.index() < counters),
        potentials: all
            .iter()
            .filter_map(|(place, weight)| {
                Some((Shared::at(place.index().checked_sub(counters)?), weight))
            })
            .collect(),
    };
    Ok(weightings
        .into_iter()
        .map(invariant)
        .filter(|found| !found.weights.is_empty())
        .take(MOST_KEPT)
        .collect())
}

fn eliminate(
    weightings: &mut Vec<Counts>,
    change: &[(Counter, i128)],
    room: usize,
    pace: &Pace,
) -> Result<(), Stop> {
    let (mut raised, mut lowered) = (Vec::new(), Vec::new());
    weightings.retain(|weights| {
        let terms = change.iter().map(|&(place, by)| by.saturating_mul(weights.get(place).into()));
        let sum = terms.fold(0, i128::saturating_add);
        if let Ok(size @ 1..) = u32::try_from(sum.unsigned_abs()) {
            if sum > 0 { &mut raised } else { &mut lowered }
                .push((weights.clone(), u64::from(size)));
        }
        sum == 0
    });
    if raised.is_empty() {
        weightings.extend(lowered.into_iter().map(|entry| entry.0));
        return Ok(());
    }
    let pairs =
        raised.iter().flat_map(|up| lowered.iter().map(move |down| (up, down))).take(4 * MOST_NEW);
    let mut combined: Vec<_> = pairs
        .filter_map(|(up, down)| up.0.times(down.1).ok()?.plus(&down.0.times(up.1).ok()?).ok())
        .collect();
    combined.sort_by_key(Counts::len);
    for weights in combined {
        pace.tick()?;
        let within = |other: &Counts| {
            other.len() <= weights.len() && other.counters().all(|place| weights.get(place) > 0)
        };
        if weightings.len() < room && !weightings.iter().any(within) {
            let divisor = weights.iter().map(|entry| entry.1).fold(0, num_integer::gcd);
            weightings.push(Counts::at_least(
                weights.iter().map(|(place, weight)| (place, weight / divisor)),
            ));
        }
    }
    Ok(())
}

//! Linear invariants without a solver, by Farkas elimination.
//!
//! Start with one weighting for each place. For each rule in turn, keep those that it leaves alone,
//! and combine each that it raises with each that it lowers. The number can grow exponentially, so
//! only the smallest are kept: this finds some invariants, not all.
//!
//! Everything is sparse, and the rule that costs least goes first. So a chain is joined in halves,
//! and takes little more than linear time.
//!
//! The places are the counters, and after them the shared states.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use crate::model::{Count, Counter, Counts, Effect, LinearInvariant, Model, Rule, Shared};
use crate::runtime::{Pace, Stop};

/// How many more weightings than places may be held. It bounds the exponential growth, and leaves
/// room for the few that a model needs besides one for each process.
const SPARE_ROOM: usize = 200;
/// Pairs that are combined for one rule. Several times the room, since most are then dropped for
/// not being minimal.
const MOST_PAIRS: usize = 4 * SPARE_ROOM;
/// So many invariants are handed on, and more while they weigh each place this often on average.
/// The search weighs a state with all that share a place with it.
const ALWAYS_KEPT: usize = 100;
const KEPT_PER_PLACE: usize = 8;
/// The entries that may be looked at: some tens of milliseconds, for which the search stands still,
/// and as many for each arc as joining a chain of a million in halves takes.
const LEAST_WORK: usize = 3_000_000;
const WORK_PER_ARC: usize = 64;

/// What a rule, or one thread of its transfer, adds to each place.
type Change = Vec<(Counter, i128)>;

/// Candidates that the caller still has to check.
pub fn find(model: &Model, pace: &Pace) -> Result<Vec<LinearInvariant>, Stop> {
    let mut seen = FxHashSet::default();
    let all = model.rules().iter().flat_map(|rule| changes(model, rule));
    let changes: Vec<_> = all.filter(|change| seen.insert(change.clone())).collect();
    let budget = LEAST_WORK + WORK_PER_ARC * changes.iter().map(Vec::len).sum::<usize>();

    let mut table = Table::new(model, &changes);
    let mut queue: BinaryHeap<_> =
        (0..changes.len()).map(|change| Reverse((table.cost(change), change))).collect();
    while let Some(Reverse((expected, change))) = queue.pop().filter(|_| table.work < budget) {
        pace.tick()?;
        match table.cost(change) {
            cost if cost > expected => queue.push(Reverse((cost, change))),
            _ => table.eliminate(change, pace)?,
        }
    }

    let mut found: Vec<_> =
        table.rows.into_iter().flatten().filter(|row| row.up.is_empty()).collect();
    // Those over many places rule out the most.
    found.sort_by_key(|row| Reverse(row.weights.len()));
    let (mut kept, mut entries) = (Vec::new(), 0);
    for invariant in found.iter().map(|row| invariant(model, &row.weights)) {
        let has_room = kept.len() < ALWAYS_KEPT || entries < KEPT_PER_PLACE * model.counter_count();
        if has_room && !invariant.weights.is_empty() {
            entries += invariant.weights.len();
            kept.push(invariant);
        }
    }
    Ok(kept)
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
        let moving = Effect { take: Counts::single(source, 1), give: option.clone() };
        changes.push(moving.changes().collect());
    }
    let mut own: Change = rule.effect.changes().collect();
    if rule.from != rule.to {
        own.extend([(place_of(model, rule.from), -1), (place_of(model, rule.to), 1)]);
    }
    changes.push(own);
    changes
}

/// A weighting, with how much each change raises or lowers its sum. These two vectors are by the
/// number of the change.
#[derive(Default)]
struct Row {
    weights: Counts,
    up: Counts,
    down: Counts,
}

impl Row {
    fn size(&self) -> usize {
        self.weights.len() + self.up.len() + self.down.len()
    }

    /// The combination with `lowered` that `change` leaves alone, unless it overflows.
    fn cancel(&self, lowered: &Self, change: Counter) -> Option<Self> {
        let (rise, fall) = (self.up.get(change), lowered.down.get(change));
        let mix = |own: &Counts, other: &Counts| match rise == fall {
            true => own.plus(other).ok(),
            false => own.times(fall).ok()?.plus(&other.times(rise).ok()?).ok(),
        };
        let (up, down) = (mix(&self.up, &lowered.up)?, mix(&self.down, &lowered.down)?);
        let weights = mix(&self.weights, &lowered.weights)?;
        Some(Self { weights, up: up.minus(&down), down: down.minus(&up) }.in_lowest_terms())
    }

    fn in_lowest_terms(self) -> Self {
        let divisor = self.weights.iter().map(|(_, weight)| weight).fold(0, num_integer::gcd);
        if divisor == 1 {
            return self;
        }
        let divide =
            |all: Counts| Counts::at_least(all.iter().map(|(at, own)| (at, own / divisor)));
        Self { weights: divide(self.weights), up: divide(self.up), down: divide(self.down) }
    }
}

/// What eliminating a change costs. The least goes first, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    added_rows: usize,
    entries: usize,
}

struct Table {
    /// `None` once it has been combined into others.
    rows: Vec<Option<Row>>,
    room: usize,
    /// Positions in `rows`: by change, those that it raises and lowers; by place, those that weigh
    /// it first. Some may be gone.
    raised: Vec<Vec<usize>>,
    lowered: Vec<Vec<usize>>,
    starting: Vec<Vec<usize>>,
    work: usize,
}

impl Table {
    fn new(model: &Model, changes: &[Change]) -> Self {
        let places = model.counter_count() + model.shared_count();
        let mut rows: Vec<_> = std::iter::repeat_with(Row::default).take(places).collect();
        for (number, change) in changes.iter().enumerate() {
            for &(place, by) in change {
                let row = &mut rows[place.index()];
                let side = if by > 0 { &mut row.up } else { &mut row.down };
                side.set(Counter::at(number), by.unsigned_abs().try_into().unwrap_or(Count::MAX));
            }
        }
        let mut table = Self {
            rows: Vec::new(),
            room: places + SPARE_ROOM,
            raised: vec![Vec::new(); changes.len()],
            lowered: vec![Vec::new(); changes.len()],
            starting: vec![Vec::new(); places],
            work: 0,
        };
        let bounded = model.all_counters().filter(|&own| !model.initial().is_unbounded(own));
        let shared = model.all_shared().filter(|_| model.shared_count() > 1);
        for place in bounded.chain(shared.map(|shared| place_of(model, shared))) {
            let row = std::mem::take(&mut rows[place.index()]);
            table.add(Row { weights: Counts::single(place, 1), ..row });
        }
        table
    }

    fn add(&mut self, row: Row) {
        let position = self.rows.len();
        row.up.counters().for_each(|change| self.raised[change.index()].push(position));
        row.down.counters().for_each(|change| self.lowered[change.index()].push(position));
        self.starting[row.weights.entries()[0].0.index()].push(position);
        self.rows.push(Some(row));
        self.room -= 1;
    }

    fn cost(&mut self, change: usize) -> Cost {
        let (raised, lowered) = (&mut self.raised[change], &mut self.lowered[change]);
        self.work += raised.len() + lowered.len();
        let mut entries = 0;
        for side in [&mut *raised, &mut *lowered] {
            side.retain(|&at| {
                self.rows[at].as_ref().inspect(|row| entries += row.size()).is_some()
            });
        }
        let (raised, lowered) = (raised.len(), lowered.len());
        Cost { added_rows: (raised * lowered).saturating_sub(raised + lowered), entries }
    }

    /// Replaces the rows by ones that `change` does not raise.
    fn eliminate(&mut self, change: usize, pace: &Pace) -> Result<(), Stop> {
        if self.raised[change].is_empty() {
            return Ok(());
        }
        let [raised, lowered] = [&mut self.raised, &mut self.lowered].map(|side| {
            let positions = std::mem::take(&mut side[change]).into_iter();
            positions.filter_map(|at| self.rows[at].take()).collect::<Vec<_>>()
        });
        self.room += raised.len() + lowered.len();
        let pairs = raised.iter().flat_map(|up| lowered.iter().map(move |down| (up, down)));
        let cancel = |(up, down): (&Row, &Row)| up.cancel(down, Counter::at(change));
        let mut combined: Vec<_> = pairs.take(MOST_PAIRS).filter_map(cancel).collect();
        combined.sort_by_key(|row| row.weights.len());
        for row in combined {
            pace.tick()?;
            self.work += row.size();
            if self.room > 0 && self.is_minimal(&row.weights) {
                self.add(row);
            }
        }
        Ok(())
    }

    /// Whether no row weighs only places that `weights` has.
    fn is_minimal(&mut self, weights: &Counts) -> bool {
        for place in weights.counters() {
            let rivals = &mut self.starting[place.index()];
            rivals.retain(|&at| self.rows[at].is_some());
            for part in rivals.iter().filter_map(|&at| Some(&self.rows[at].as_ref()?.weights)) {
                let is_shared =
                    |own: &Counter| part.len() <= weights.len() && weights.get(*own) > 0;
                let shared = part.counters().rev().take_while(is_shared).count();
                self.work += 1 + shared;
                if shared == part.len() {
                    return false;
                }
            }
        }
        true
    }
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

    #[test]
    fn a_chain_of_twenty_thousand_places_is_within_the_budget() {
        let places: Vec<_> = (0..=20_000).map(|at| format!("p{at}")).collect();
        let step = |at| format!("TRANSITION t{at} CONSUME p{at}: 1; PRODUCE p{}: 1;", at + 1);
        let steps: String = (0..20_000).map(step).collect();
        let text = format!("PLACE {}; MARKING p0: 2; {steps}", places.join(", "));
        let model = Model::parse(text, &crate::ReadOptions::default().without_target()).unwrap();
        let [found] = &with_pace(|pace| find(&model, pace)).unwrap()[..] else { panic!() };
        assert_eq!(found.weights.total(), 20_001);
    }
}

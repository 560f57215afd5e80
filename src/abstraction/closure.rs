//! The part of the translation that has been explored, and its frontier.
//!
//! A pair is *possible* if an explored move ends in it, or if a thread sits in a possible pair while
//! an explored move of another changes the shared state. That forgets which threads can be there
//! together, so it takes in every pair that a run of explored moves meets, and usually more. The
//! possible pairs that are not explored are the *frontier*. A run that never meets the frontier
//! uses explored moves alone, so if no run can meet it, nothing has been left out.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::space::{BroadcastId, LocalId, Pair, SharedId, Space};
use crate::runtime::{Pace, Stop};

/// What a move looks like to the threads that do not take it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Change {
    to: SharedId,
    broadcast: Option<BroadcastId>,
}

#[derive(Default)]
pub struct Closure {
    /// The possible pairs, each with whether it is explored.
    possible: FxHashMap<Pair, bool>,
    locals_at: FxHashMap<SharedId, Vec<LocalId>>,
    changes_from: FxHashMap<SharedId, Vec<Change>>,
    known_changes: FxHashSet<(SharedId, Change)>,
    explored: Vec<Pair>,
    /// The frontier, oldest first, among pairs that have been explored since.
    queue: VecDeque<Pair>,
    /// How many of the space's expanded pairs have been looked at.
    followed: usize,
}

impl Closure {
    pub fn new(space: &mut Space, pace: &Pace) -> Result<Self, Stop> {
        let mut closure = Self::default();
        closure.explore(space.start, space, pace)?;
        Ok(closure)
    }

    /// How many pairs are possible.
    pub fn len(&self) -> usize {
        self.possible.len()
    }

    pub fn is_complete(&self) -> bool {
        self.explored.len() == self.possible.len()
    }

    pub fn explored(&self) -> &[Pair] {
        &self.explored
    }

    pub fn frontier(&self) -> impl Iterator<Item = Pair> {
        self.queue.iter().copied().filter(|pair| !self.possible[pair])
    }

    /// Takes the oldest pair out of the frontier. It stays possible.
    pub fn take_oldest(&mut self) -> Option<Pair> {
        std::iter::from_fn(|| self.queue.pop_front()).find(|pair| !self.possible[pair])
    }

    /// Explores until `most` pairs are possible. It takes turns between the oldest pair of the
    /// frontier and the next one that a search of real runs has met.
    pub fn widen(&mut self, most: usize, space: &mut Space, pace: &Pace) -> Result<(), Stop> {
        while self.len() < most && !self.is_complete() {
            let unseen = &space.expanded()[self.followed..];
            let passed =
                unseen.iter().take_while(|it| self.possible.get(it) == Some(&true)).count();
            let guide = unseen.get(passed).copied();
            self.followed += passed;
            for pair in guide.into_iter().chain(self.queue.pop_front()) {
                self.explore(pair, space, pace)?;
            }
        }
        Ok(())
    }

    pub fn explore(&mut self, pair: Pair, space: &mut Space, pace: &Pace) -> Result<(), Stop> {
        self.admit(vec![pair], space, pace)?;
        if self.possible.insert(pair, true) == Some(true) {
            return Ok(());
        }
        pace.count_state();
        self.explored.push(pair);
        let mut found = Vec::new();
        for choice in space.expand(pair, pace)?.moves {
            let step = space.get_move(choice);
            found.extend(step.arrivals().map(|local| Pair { shared: step.shared, local }));
            let change = Change { to: step.shared, broadcast: step.broadcast };
            if self.known_changes.insert((pair.shared, change)) {
                self.changes_from.entry(pair.shared).or_default().push(change);
                for &local in &self.locals_at[&pair.shared] {
                    carry(local, change, &mut found, space, pace)?;
                }
            }
        }
        self.admit(found, space, pace)
    }

    /// Makes `found` possible, and all that follows from that.
    fn admit(&mut self, mut found: Vec<Pair>, space: &mut Space, pace: &Pace) -> Result<(), Stop> {
        while let Some(pair) = found.pop() {
            pace.tick()?;
            if self.possible.contains_key(&pair) {
                continue;
            }
            self.possible.insert(pair, false);
            self.queue.push_back(pair);
            self.locals_at.entry(pair.shared).or_default().push(pair.local);
            for &change in self.changes_from.get(&pair.shared).into_iter().flatten() {
                carry(pair.local, change, &mut found, space, pace)?;
            }
        }
        Ok(())
    }
}

/// Adds to `found` where a thread in `local` is after another's move.
fn carry(
    local: LocalId,
    change: Change,
    found: &mut Vec<Pair>,
    space: &mut Space,
    pace: &Pace,
) -> Result<(), Stop> {
    let at = |local| Pair { shared: change.to, local };
    match change.broadcast {
        None => found.push(at(local)),
        Some(broadcast) => {
            found.extend(space.reactions(broadcast, local, pace)?.into_iter().map(at))
        }
    }
    Ok(())
}

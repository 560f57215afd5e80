//! Where the two searches meet.
//!
//! Backward search posts the states from which the target can be covered, and forward search looks
//! them up among those that it has covered. A hit joins two half runs, each of which may be far
//! shorter than the whole.

use std::sync::Mutex;

use super::forward::Search;
use crate::model::{Action, State};
use crate::runtime::{Stop, lock};

/// Later states are not posted: forward search could not keep up with them.
const MOST_POSTED: usize = 200_000;

#[derive(Default)]
pub struct Meeting {
    /// By the number of their node in the backward search.
    posted: Mutex<Vec<State>>,
    /// A posted state, and a way to cover it.
    hit: Mutex<Option<(usize, Vec<Action>)>>,
}

impl Meeting {
    /// Posts those of `states` that are new, and returns a hit if there is one.
    pub fn exchange<'a>(
        &self,
        states: impl Iterator<Item = &'a State>,
    ) -> Option<(usize, Vec<Action>)> {
        let mut posted = lock(&self.posted);
        let known = posted.len();
        posted.extend(states.take(MOST_POSTED).skip(known).cloned());
        lock(&self.hit).take()
    }

    /// Looks posted states up in `search`, going round from `next`, for about `budget` of its work.
    pub fn look(&self, search: &Search, next: &mut usize, mut budget: u64) -> Result<(), Stop> {
        let posted = lock(&self.posted);
        let found = (0..posted.len()).map_while(|_| {
            *next = (*next + 1) % posted.len();
            let state = &posted[*next];
            let affordable = budget > 0;
            budget = budget.saturating_sub(100 + search.cover.width(state.shared) as u64);
            affordable.then(|| Some((*next, search.cover.containing(state)?, state.counts.clone())))
        });
        let found = found.flatten().next();
        drop(posted);
        if let Some((at, node, need)) = found {
            let actions = search.path_to(node, &need)?;
            *lock(&self.hit) = Some((at, actions));
        }
        Ok(())
    }
}

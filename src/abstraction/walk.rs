//! Random runs, for failures that lie too deep for a breadth-first search.
//!
//! A thread keeps its turn for a number of steps whose logarithm is uniform. So long turns and
//! short ones are about as common, and a run that needs only a few well-placed switches among
//! thousands of steps turns up soon. The seed is fixed, so a program always gets the same runs.

use super::obstacle::Obstacle;
use super::space::{Firing, Goal, LocalId, Pair, Path, SharedId, Space};
use crate::runtime::{Pace, Stop};

/// The longest run has 2 to this power steps. A longer one would take seconds to replay.
const MOST_LENGTH_BITS: u32 = 20;

pub struct Walker {
    rng: fastrand::Rng,
    /// The first obstacle that a run has met.
    pub obstacle: Option<Obstacle>,
    /// How often a thread was given a turn and could not move.
    idle_turns: u64,
}

/// A run under way.
struct Walk {
    shared: SharedId,
    threads: Vec<LocalId>,
    firings: Vec<Firing>,
}

enum Turn {
    Moved,
    /// It cannot move, or it has ended.
    Over,
    Fails,
}

impl Walker {
    pub fn new() -> Self {
        Self { rng: fastrand::Rng::with_seed(0), obstacle: None, idle_turns: 0 }
    }

    fn work(&self, space: &Space) -> u64 {
        space.translator.work() + self.idle_turns
    }

    /// Makes runs for about `effort`, which counts edges tried and steps taken.
    pub fn run(
        &mut self,
        space: &mut Space,
        effort: u64,
        pace: &Pace,
    ) -> Result<Option<Path>, Stop> {
        let mut spent = 0;
        while spent < effort {
            let Pair { shared, local } = space.start;
            let mut walk = Walk { shared, threads: vec![local], firings: Vec::new() };
            let work_before = self.work(space);
            let length_bits = self.rng.u32(4..=effort.ilog2().clamp(4, MOST_LENGTH_BITS));
            if let Some(last) = self.finish(&mut walk, length_bits, effort - spent, space, pace)? {
                return Ok(Some(Path { firings: walk.firings, last, goal: Goal::Failure }));
            }
            spent += 1 + walk.firings.len() as u64 + self.work(space) - work_before;
        }
        Ok(None)
    }

    /// Goes on with `walk`. If a thread can fail, returns its local state.
    fn finish(
        &mut self,
        walk: &mut Walk,
        length_bits: u32,
        effort: u64,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Option<LocalId>, Stop> {
        let work_limit = self.work(space) + effort;
        let goes_on =
            |walk: &Walk, work: u64| walk.firings.len() < 1 << length_bits && work < work_limit;
        let longest_turn_bits = self.rng.u32(0..=length_bits);
        // Threads are tried in rotation after one could not move, until none is left to try.
        let (mut thread, mut stuck) = (0, 0);
        while stuck < walk.threads.len() && goes_on(walk, self.work(space)) {
            let length_before = walk.firings.len();
            let turn_bits = self.rng.u32(0..=longest_turn_bits);
            for _ in 0..self.rng.u32(1..=1 << turn_bits) {
                match self.step(walk, thread, space, pace)? {
                    Turn::Fails => return Ok(Some(walk.threads[thread])),
                    Turn::Moved if goes_on(walk, self.work(space)) => {}
                    Turn::Moved | Turn::Over => break,
                }
            }
            let threads = walk.threads.len().max(1);
            (thread, stuck) = match walk.firings.len() > length_before {
                true => (self.rng.usize(..threads), 0),
                false => ((thread + 1) % threads, stuck + 1),
            };
        }
        Ok(None)
    }

    fn step(
        &mut self,
        walk: &mut Walk,
        thread: usize,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Turn, Stop> {
        pace.tick()?;
        let local = walk.threads[thread];
        let expansion = space.expand(Pair { shared: walk.shared, local }, pace)?;
        self.obstacle = self.obstacle.or(expansion.obstacle);
        if expansion.failure.is_some() {
            return Ok(Turn::Fails);
        }
        // Broadcasts are left to the search.
        let choice = self.rng.choice(expansion.moves);
        let Some(choice) = choice.filter(|&it| space.get_move(it).broadcast.is_none()) else {
            self.idle_turns += 1;
            return Ok(Turn::Over);
        };
        let step = space.get_move(choice);
        walk.firings.push(Firing { local, choice, passive: Vec::new() });
        walk.shared = step.shared;
        walk.threads.extend(&step.spawned);
        let Some(next) = step.local else {
            walk.threads.swap_remove(thread);
            return Ok(Turn::Over);
        };
        walk.threads[thread] = next;
        Ok(Turn::Moved)
    }
}

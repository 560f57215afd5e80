//! Random runs, for failures that lie too deep for a breadth-first search.
//!
//! A thread keeps its turn for a number of steps whose logarithm is uniform. So long turns and
//! short ones are about as common, and a run that needs only a few well-placed switches among
//! thousands of steps turns up soon. The seed is fixed, so a program always gets the same runs.
//!
//! A run that looks for a race would end at its first accesses if it took their probes at random.
//! So it picks one access as its *bait*, holds back a thread that comes to it, and sees whether
//! another runs into that thread (Sen, PLDI 2008).

use std::ops::Range;

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::obstacle::Obstacle;
use super::space::{Firing, Goal, LocalId, MoveId, Pair, Path, SharedId, Space};
use crate::runtime::{Pace, Stop};

/// The longest run has 2 to this power steps. A longer one would take seconds to replay.
const MOST_LENGTH_BITS: u32 = 20;

/// A thread at the bait is held one time in so many, or more often. The first to come is usually
/// right, but a race may need a later round of a loop.
const RAREST_HOLD: u32 = 4;

/// Up to so many moves are the ways through a few branches, and more are the values of an input.
const FEW_MOVES: usize = 4;

pub struct Walker {
    rng: fastrand::Rng,
    /// The first obstacle that a run has met.
    pub obstacle: Option<Obstacle>,
    /// How often a thread was given a turn and could not move.
    idle_turns: u64,
    /// The probes by which some run could have parked a thread.
    baits: IndexSet<usize>,
}

/// A run under way.
struct Walk {
    shared: SharedId,
    threads: Vec<LocalId>,
    firings: Vec<Firing>,
    bait: Option<usize>,
    /// One in how many threads at the bait is held.
    hold_odds: u32,
    /// A thread that is about to take the bait, and is not among `threads`.
    held: Option<LocalId>,
}

enum Turn {
    Moved,
    /// It cannot move, is held back, or has ended.
    Over,
    Fails,
}

impl Walker {
    pub fn new() -> Self {
        let rng = fastrand::Rng::with_seed(0);
        Self { rng, obstacle: None, idle_turns: 0, baits: IndexSet::new() }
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
            let mut walk = self.begin(space);
            let work_before = self.work(space);
            let length_bits = self.rng.u32(4..=effort.ilog2().clamp(4, MOST_LENGTH_BITS));
            if let Some(last) = self.finish(&mut walk, length_bits, effort - spent, space, pace)? {
                return Ok(Some(Path { firings: walk.firings, last, goal: Goal::Failure }));
            }
            spent += 1 + walk.firings.len() as u64 + self.work(space) - work_before;
        }
        Ok(None)
    }

    fn begin(&mut self, space: &Space) -> Walk {
        let Pair { shared, local } = space.start;
        let bait = self.rng.choice(&self.baits).copied();
        let hold_odds = if bait.is_some() { self.rng.u32(1..=RAREST_HOLD) } else { 1 };
        Walk { shared, threads: vec![local], firings: Vec::new(), bait, hold_odds, held: None }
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
            let before = (walk.firings.len(), walk.held);
            let turn_bits = self.rng.u32(0..=longest_turn_bits);
            for _ in 0..self.rng.u32(1..=1 << turn_bits) {
                match self.step(walk, thread, space, pace)? {
                    Turn::Fails => return Ok(Some(walk.threads[thread])),
                    Turn::Moved if goes_on(walk, self.work(space)) => {}
                    Turn::Moved | Turn::Over => break,
                }
            }
            let threads = walk.threads.len().max(1);
            (thread, stuck) = match (walk.firings.len(), walk.held) != before {
                true => (self.rng.usize(..threads), 0),
                false => ((thread + 1) % threads, stuck + 1),
            };
            if stuck >= walk.threads.len()
                && let Some(held) = walk.held.take()
            {
                // The others are waiting for it.
                let moves = space.expand(Pair { shared: walk.shared, local: held }, pace)?.moves;
                walk.threads.push(held);
                self.advance(walk, walk.threads.len() - 1, moves, space);
                (thread, stuck) = (0, 0);
            }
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
        if self.runs_into_held(walk, local, space, pace)? {
            return Ok(Turn::Fails);
        }
        let probes = expansion.moves.clone().filter(|&it| is_parking(it, space));
        let probes: Vec<_> = probes.map(|it| space.landmark(it)).collect();
        self.baits.extend(&probes);
        let is_at_bait = walk.bait.is_some_and(|bait| probes.contains(&bait));
        if is_at_bait && walk.held.is_none() && self.rng.u32(..walk.hold_odds) == 0 {
            walk.held = Some(walk.threads.swap_remove(thread));
            return Ok(Turn::Over);
        }
        Ok(self.advance(walk, thread, expansion.moves, space))
    }

    /// Whether a thread in `local` fails if the held one parks now. If so, the parking is added.
    fn runs_into_held(
        &mut self,
        walk: &mut Walk,
        local: LocalId,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<bool, Stop> {
        let Some(held) = walk.held else { return Ok(false) };
        let moves = space.expand(Pair { shared: walk.shared, local: held }, pace)?.moves;
        let at_bait: Vec<_> = moves.filter(|&it| Some(space.landmark(it)) == walk.bait).collect();
        let Some(choice) = self.rng.choice(at_bait) else { return Ok(false) };
        let parked = Pair { shared: space.get_move(choice).shared, local };
        let fails = space.expand(parked, pace)?.failure.is_some();
        if fails {
            walk.firings.push(Firing { local: held, choice, passive: Vec::new() });
        }
        Ok(fails)
    }

    /// Of many `moves`, the first stand for an input's smallest values, which make for short runs
    /// with few threads. So the logarithm of the position is uniform.
    fn pick(&mut self, moves: &[MoveId]) -> Option<MoveId> {
        let reach = match moves.len() {
            ..=FEW_MOVES => FEW_MOVES,
            many => FEW_MOVES << self.rng.u32(..=many.div_ceil(FEW_MOVES).ilog2() + 1),
        };
        self.rng.choice(&moves[..reach.min(moves.len())]).copied()
    }

    /// Takes one of the thread's `moves`, other than a probe.
    fn advance(
        &mut self,
        walk: &mut Walk,
        thread: usize,
        moves: Range<MoveId>,
        space: &Space,
    ) -> Turn {
        let local = walk.threads[thread];
        let moves: SmallVec<[_; FEW_MOVES]> = moves.filter(|&it| !is_parking(it, space)).collect();
        // Broadcasts are left to the search.
        let choice = self.pick(&moves);
        let Some(choice) = choice.filter(|&it| space.get_move(it).broadcast.is_none()) else {
            self.idle_turns += 1;
            return Turn::Over;
        };
        let step = space.get_move(choice);
        walk.firings.push(Firing { local, choice, passive: Vec::new() });
        walk.shared = step.shared;
        walk.threads.extend(&step.spawned);
        let Some(next) = step.local else {
            walk.threads.swap_remove(thread);
            return Turn::Over;
        };
        walk.threads[thread] = next;
        Turn::Moved
    }
}

fn is_parking(choice: MoveId, space: &Space) -> bool {
    space.program().is_probe(space.landmark(choice))
}

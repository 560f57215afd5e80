//! A breadth-first search of the interleavings, which counts the threads in each local state.
//!
//! It meets only pairs that do occur. If it runs out of states it has met them all, which decides
//! a program with few states outright.
//!
//! One kind of endless growth is cut short. A *pump* is a move that leaves the shared state alone,
//! can be repeated at will, and adds threads to some local state: `for (;;) pthread_create(…)`, or
//! a read by one of the threads so made. That state then holds as many threads as wanted. More
//! threads never hinder a run, so the state with them stands for the one without. A broadcast can
//! be hindered by a thread, so a program with broadcasts has no pumps.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::obstacle::Obstacle;
use super::packing::{Reader, Table, put_unsigned};
use super::space::{
    BroadcastId, Firing, Goal, LocalId, Move, Pair, Passive, Path, SharedId, Space,
};
use crate::runtime::{Pace, Stop};
use crate::size_limits;

/// As a count: as many threads as wanted.
const MANY: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
struct State {
    shared: SharedId,
    /// Sorted, and none is empty.
    groups: SmallVec<[Group; 8]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Group {
    local: LocalId,
    count: u32,
}

impl State {
    fn count(&self, local: LocalId) -> u32 {
        self.position(local).map_or(0, |at| self.groups[at].count)
    }

    fn position(&self, local: LocalId) -> Result<usize, usize> {
        self.groups.binary_search_by_key(&local, |group| group.local)
    }

    fn add(&mut self, local: LocalId, count: u32) {
        match self.position(local) {
            Ok(at) => self.groups[at].count = self.groups[at].count.saturating_add(count),
            Err(at) => self.groups.insert(at, Group { local, count }),
        }
    }

    fn remove_one(&mut self, at: usize) {
        match self.groups[at].count {
            MANY => {}
            1 => drop(self.groups.remove(at)),
            _ => self.groups[at].count -= 1,
        }
    }

    fn threads(&self) -> u32 {
        self.groups.iter().map(|group| group.count).fold(0, u32::saturating_add)
    }

    fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.clear();
        put_unsigned(bytes, self.shared.0);
        for group in &self.groups {
            put_unsigned(bytes, group.local.0);
            put_unsigned(bytes, group.count.wrapping_add(1));
        }
    }

    fn unpack(bytes: &[u8]) -> Self {
        let mut reader = Reader(bytes);
        let mut state = Self { shared: SharedId(reader.small()), groups: SmallVec::new() };
        while !reader.is_empty() {
            let (local, count) = (LocalId(reader.small()), reader.small().wrapping_sub(1));
            state.groups.push(Group { local, count });
        }
        state
    }
}

struct Successor {
    firing: Firing,
    is_pump: bool,
    state: State,
}

/// A thread, in a state of the search.
#[derive(Clone, Copy)]
pub struct Spot {
    state: u32,
    local: LocalId,
}

pub enum Progress {
    Found(Path),
    /// Every state has been expanded.
    Closed,
    Open,
}

pub struct Search {
    states: Table,
    parents: Vec<u32>,
    /// The first state that has not been expanded.
    next: u32,
    has_pumps: bool,
    /// Whether it ends at an obstacle, as at a failure.
    ends_at_obstacles: bool,
    /// The weightiest that it has met.
    pub obstacle: Option<Obstacle>,
    /// By edge: where undefined behaviour was first met there.
    pub undefined: BTreeMap<usize, Spot>,
    most_threads: u32,
    /// States made, whether or not they were new.
    work: u64,
    scratch: Vec<u8>,
}

impl Search {
    pub fn new(space: &Space) -> Self {
        let Pair { shared, local } = space.start;
        let mut search = Self {
            states: Table::default(),
            parents: Vec::new(),
            next: 0,
            has_pumps: !space.translator.may_broadcast(),
            ends_at_obstacles: !space.translator.is_exact(),
            obstacle: None,
            undefined: BTreeMap::new(),
            most_threads: 1,
            work: 0,
            scratch: Vec::new(),
        };
        search.keep(&State { shared, groups: smallvec![Group { local, count: 1 }] });
        search
    }

    /// Roughly, the memory that it takes.
    pub fn size(&self) -> usize {
        self.states.size() + self.parents.len() * size_of::<u32>()
    }

    /// The most threads that were alive at once, if there is a most.
    pub fn most_threads(&self) -> Option<u32> {
        Some(self.most_threads).filter(|&most| most != MANY)
    }

    /// Searches on for about `effort`, which counts edges tried and states made.
    pub fn run(&mut self, space: &mut Space, effort: u64, pace: &Pace) -> Result<Progress, Stop> {
        let limit = (self.work + space.translator.work()).saturating_add(effort);
        while self.work + space.translator.work() < limit {
            if self.next as usize == self.states.len() {
                return Ok(Progress::Closed);
            }
            pace.tick()?;
            pace.count_state();
            let state = State::unpack(self.states.get(self.next));
            if let Some((spot, goal)) = self.inspect(&state, space, pace)? {
                return Ok(Progress::Found(self.path_to(spot, goal, space, pace)?));
            }
            for successor in self.successors(&state, space, pace)? {
                let started = space.get_move(successor.firing.choice).spawned.len() as u32;
                let threads =
                    successor.state.threads().max(state.threads().saturating_add(started));
                self.most_threads = self.most_threads.max(threads);
                self.keep(&successor.state);
            }
            self.next += 1;
        }
        Ok(Progress::Open)
    }

    fn keep(&mut self, state: &State) {
        state.pack(&mut self.scratch);
        self.work += 1 + self.scratch.len() as u64 / 32;
        if self.states.number(&self.scratch) as usize == self.parents.len() {
            self.parents.push(self.next);
        }
    }

    /// Notes what the threads of the next state can run into, and says if that ends the search.
    fn inspect(
        &mut self,
        state: &State,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Option<(Spot, Goal)>, Stop> {
        for &Group { local, .. } in &state.groups {
            let expansion = space.expand(Pair { shared: state.shared, local }, pace)?;
            let spot = Spot { state: self.next, local };
            if expansion.failure.is_some() {
                return Ok(Some((spot, Goal::Failure)));
            }
            if let Some(edge) = expansion.undefined {
                self.undefined.entry(edge).or_insert(spot);
            }
            let Some(obstacle) = expansion.obstacle else { continue };
            if self.ends_at_obstacles {
                return Ok(Some((spot, Goal::Obstacle)));
            }
            let weight = |it: Obstacle| it.weight(space.program());
            if self.obstacle.is_none_or(|known| weight(known) < weight(obstacle)) {
                self.obstacle = Some(obstacle);
            }
        }
        Ok(None)
    }

    fn successors(
        &self,
        state: &State,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Vec<Successor>, Stop> {
        let mut successors = Vec::with_capacity(state.groups.len());
        for (at, &group) in state.groups.iter().enumerate() {
            let local = group.local;
            for choice in space.expand(Pair { shared: state.shared, local }, pace)?.moves {
                let step = space.get_move(choice).clone();
                let mut next = state.clone();
                if self.is_pump(state, group, &step) {
                    gains(local, &step).for_each(|gained| next.add(gained, MANY));
                    let firing = Firing { local, choice, passive: Vec::new() };
                    return Ok(vec![Successor { firing, is_pump: true, state: next }]);
                }
                next.remove_one(at);
                next.shared = step.shared;
                let mut arrive = |mut state: State, passive| {
                    step.arrivals().for_each(|arrival| state.add(arrival, 1));
                    let firing = Firing { local, choice, passive };
                    successors.push(Successor { firing, is_pump: false, state });
                };
                let Some(broadcast) = step.broadcast else {
                    arrive(next, Vec::new());
                    continue;
                };
                for passive in distributions(&next.groups, broadcast, space, pace)? {
                    let mut moved = State { shared: step.shared, groups: SmallVec::new() };
                    passive.iter().for_each(|it| moved.add(it.to, it.count as u32));
                    arrive(moved, passive);
                }
            }
        }
        Ok(successors)
    }

    fn is_pump(&self, state: &State, group: Group, step: &Move) -> bool {
        let is_repeatable = group.count == MANY || step.local == Some(group.local);
        self.has_pumps
            && is_repeatable
            && step.shared == state.shared
            && gains(group.local, step).any(|gained| state.count(gained) != MANY)
    }

    /// The way to `spot`. Going back from it shows how many threads the rest of the way needs in
    /// each local state, and so how often each pump must be repeated.
    pub fn path_to(
        &self,
        spot: Spot,
        goal: Goal,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Path, Stop> {
        let mut needed = FxHashMap::from_iter([(spot.local, 1_u64)]);
        let mut firings = Vec::new();
        let mut at = spot.state;
        while at != 0 {
            pace.tick()?;
            let after = State::unpack(self.states.get(at));
            at = self.parents[at as usize];
            let before = State::unpack(self.states.get(at));
            let mut successors = self.successors(&before, space, pace)?.into_iter();
            let Some(Successor { firing, is_pump, .. }) = successors.find(|it| it.state == after)
            else {
                return Err(super::fault("a state of the search does not follow from its parent"));
            };
            let step = space.get_move(firing.choice);
            let pumped = gains(firing.local, step).filter(|&it| before.count(it) != MANY);
            let rounds = pumped.filter_map(|gained| needed.get(&gained).copied()).max();
            let rounds = if is_pump { rounds.unwrap_or(0) } else { 1 };
            if firings.len() as u64 + rounds > size_limits::WITNESS_STEPS as u64 {
                return Err(Stop::witness_too_long());
            }
            for _ in 0..rounds {
                for arrival in step.arrivals() {
                    needed.entry(arrival).and_modify(|count| *count = count.saturating_sub(1));
                }
                *needed.entry(firing.local).or_default() += 1;
                firings.push(firing.clone());
            }
        }
        firings.reverse();
        Ok(Path { firings, last: spot.local, goal })
    }
}

/// The local states that get a thread from `step`, other than by its own thread's staying put.
fn gains(local: LocalId, step: &Move) -> impl Iterator<Item = LocalId> {
    let own = step.local.filter(|&own| own != local);
    own.into_iter().chain(step.spawned.iter().copied())
}

/// Every way for the threads in `groups` to react to `broadcast`.
fn distributions(
    groups: &[Group],
    broadcast: BroadcastId,
    space: &mut Space,
    pace: &Pace,
) -> Result<Vec<Vec<Passive>>, Stop> {
    let mut ways = vec![Vec::new()];
    for &Group { local: from, count } in groups {
        let targets = space.reactions(broadcast, from, pace)?;
        let shares = shares(from, count.into(), &targets, pace)?;
        let mut extended = Vec::new();
        for way in &ways {
            pace.tick()?;
            extended.extend(shares.iter().map(|share| [&way[..], &share[..]].concat()));
        }
        ways = extended;
    }
    Ok(ways)
}

/// Every way to share out `count` threads among `targets`.
fn shares(
    from: LocalId,
    count: u64,
    targets: &[LocalId],
    pace: &Pace,
) -> Result<Vec<Vec<Passive>>, Stop> {
    let mut ways = Vec::new();
    let mut unfinished = vec![(Vec::new(), count, targets)];
    while let Some((way, left, targets)) = unfinished.pop() {
        pace.tick()?;
        if left == 0 {
            ways.push(way);
        } else if let Some((&to, later)) = targets.split_first() {
            let least = if later.is_empty() { left } else { 1 };
            for count in least..=left {
                let longer = [&way[..], &[Passive { from, to, count }]].concat();
                unfinished.push((longer, left - count, later));
            }
            unfinished.push((way, left, later));
        }
    }
    Ok(ways)
}

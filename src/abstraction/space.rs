//! The explicit translation: numbers the shared and local states that are met, and remembers what
//! one thread can do from each pair of them. A pair is worked out only when it is asked for.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::machine::{Broadcast, Frame, Machine, Memory, Outcome, Precision, Thread};
use super::obstacle::Obstacle;
use super::packing::Table;
use crate::program::passes::Prepared;
use crate::program::{Program, Undefined};
use crate::runtime::{Pace, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SharedId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BroadcastId(u32);

/// An index into the moves of all pairs.
pub type MoveId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    pub shared: SharedId,
    pub local: LocalId,
}

/// What a step leaves behind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub shared: SharedId,
    /// `None` if the thread ends.
    pub local: Option<LocalId>,
    pub spawned: SmallVec<[LocalId; 2]>,
    pub broadcast: Option<BroadcastId>,
}

impl Move {
    /// Where the stepping thread and the new ones are afterwards.
    pub fn arrivals(&self) -> impl Iterator<Item = LocalId> {
        self.local.into_iter().chain(self.spawned.iter().copied())
    }
}

/// All that a thread can do from one pair. Its edges are indices into the program's.
#[derive(Clone, Debug, Default)]
pub struct Expansion {
    pub moves: Range<MoveId>,
    /// An edge on which an assertion fails.
    pub failure: Option<usize>,
    /// An edge with undefined behaviour that deserves a warning.
    pub undefined: Option<usize>,
    pub obstacle: Option<Obstacle>,
}

/// A run of the translation.
pub struct Path {
    pub firings: Vec<Firing>,
    /// The local state of the thread that takes the last step.
    pub last: LocalId,
    pub goal: Goal,
}

/// How the last step of a path ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Failure,
    Undefined,
    Obstacle,
}

#[derive(Clone, Debug)]
pub struct Firing {
    pub local: LocalId,
    pub choice: MoveId,
    /// Where a broadcast sends the other threads, at least if they have a choice.
    pub passive: Vec<Passive>,
}

#[derive(Clone, Copy, Debug)]
pub struct Passive {
    pub from: LocalId,
    pub to: LocalId,
    pub count: u64,
}

pub struct Space<'a> {
    pub machine: Machine<'a>,
    pub start: Pair,
    memories: Table,
    threads: Table,
    expansions: FxHashMap<Pair, Expansion>,
    expanded: Vec<Pair>,
    moves: Vec<Move>,
    /// By move: the edge that a reader would take it for.
    landmarks: Vec<u32>,
    broadcasts: Vec<Broadcast>,
    broadcast_ids: FxHashMap<Broadcast, BroadcastId>,
    reactions: FxHashMap<(BroadcastId, LocalId), Vec<LocalId>>,
    scratch: Vec<u8>,
}

impl<'a> Space<'a> {
    pub fn new(prepared: &'a Prepared, precision: Precision) -> Self {
        let mut space = Self {
            machine: Machine::new(prepared, precision),
            start: Pair { shared: SharedId(0), local: LocalId(0) },
            memories: Table::default(),
            threads: Table::default(),
            expansions: FxHashMap::default(),
            expanded: Vec::new(),
            moves: Vec::new(),
            landmarks: Vec::new(),
            broadcasts: Vec::new(),
            broadcast_ids: FxHashMap::default(),
            reactions: FxHashMap::default(),
            scratch: Vec::new(),
        };
        space.start.shared = space.shared_id(&space.machine.initial_memory());
        space.start.local = space.local_id(&Thread::at(prepared.program.entry));
        space
    }

    pub fn program(&self) -> &'a Program {
        self.machine.program()
    }

    /// Roughly, the memory that it takes.
    pub fn size(&self) -> usize {
        self.memories.size()
            + self.threads.size()
            + self.expansions.capacity() * size_of::<(Pair, Expansion)>()
            + self.moves.len() * size_of::<Move>()
    }

    pub fn shared_count(&self) -> usize {
        self.memories.len()
    }

    pub fn local_count(&self) -> usize {
        self.threads.len()
    }

    pub fn memory(&self, shared: SharedId) -> Memory {
        Memory::unpack(self.memories.get(shared.0))
    }

    pub fn thread(&self, local: LocalId) -> Thread {
        Thread::unpack(self.threads.get(local.0))
    }

    pub fn frame(&self, pair: Pair) -> Frame {
        Frame::new(self.memory(pair.shared), self.thread(pair.local))
    }

    pub fn get_move(&self, id: MoveId) -> &Move {
        &self.moves[id as usize]
    }

    pub fn landmark(&self, id: MoveId) -> usize {
        self.landmarks[id as usize] as usize
    }

    pub fn broadcast(&self, id: BroadcastId) -> &Broadcast {
        &self.broadcasts[id.0 as usize]
    }

    /// The pairs that have been worked out, in that order.
    pub fn expanded(&self) -> &[Pair] {
        &self.expanded
    }

    pub fn expand(&mut self, pair: Pair, pace: &Pace) -> Result<Expansion, Stop> {
        if let Some(known) = self.expansions.get(&pair) {
            return Ok(known.clone());
        }
        let first = self.moves.len() as MoveId;
        let mut expansion = Expansion::default();
        let idle = Move {
            shared: pair.shared,
            local: Some(pair.local),
            spawned: SmallVec::new(),
            broadcast: None,
        };
        let mut seen = FxHashSet::from_iter([idle]);
        for outcome in self.machine.step(self.frame(pair), pace)? {
            match outcome {
                Outcome::Moves(frame) => {
                    let found = self.move_of(&frame);
                    if seen.insert(found.clone()) {
                        self.moves.push(found);
                        self.landmarks.push(frame.landmark as u32);
                    }
                }
                Outcome::Fails(frame) => expansion.failure = Some(frame.landmark),
                Outcome::Undefined { kind: Undefined::Overflow, .. } | Outcome::Halts => {}
                Outcome::Undefined { edge, .. } => expansion.undefined = Some(edge),
                Outcome::Unexplored { obstacle, .. } => {
                    let both = expansion.obstacle.into_iter().chain([obstacle]);
                    expansion.obstacle = both.max_by_key(|it| it.weight(self.program()));
                }
            }
        }
        expansion.moves = first..self.moves.len() as MoveId;
        self.expansions.insert(pair, expansion.clone());
        self.expanded.push(pair);
        Ok(expansion)
    }

    /// The move that ends in `frame`.
    pub fn move_of(&mut self, frame: &Frame) -> Move {
        Move {
            shared: self.shared_id(&frame.memory),
            local: if frame.has_ended { None } else { Some(self.local_id(&frame.thread)) },
            spawned: frame.spawned.iter().map(|child| self.local_id(child)).collect(),
            broadcast: frame.broadcast.as_ref().map(|broadcast| self.broadcast_id(broadcast)),
        }
    }

    /// Where a broadcast may send a thread that is in `local`.
    pub fn reactions(
        &mut self,
        broadcast: BroadcastId,
        local: LocalId,
        pace: &Pace,
    ) -> Result<Vec<LocalId>, Stop> {
        if let Some(known) = self.reactions.get(&(broadcast, local)) {
            return Ok(known.clone());
        }
        let found = self.broadcast(broadcast).reactions(
            self.machine.prepared,
            &self.thread(local),
            pace,
        )?;
        let mut targets: Vec<_> = found.iter().map(|it| self.local_id(&it.thread)).collect();
        targets.sort();
        targets.dedup();
        self.reactions.insert((broadcast, local), targets.clone());
        Ok(targets)
    }

    fn shared_id(&mut self, memory: &Memory) -> SharedId {
        self.scratch.clear();
        memory.pack(&mut self.scratch);
        self.machine.charge_for(self.scratch.len());
        SharedId(self.memories.number(&self.scratch))
    }

    pub fn local_id(&mut self, thread: &Thread) -> LocalId {
        self.scratch.clear();
        thread.pack(&mut self.scratch);
        self.machine.charge_for(self.scratch.len());
        LocalId(self.threads.number(&self.scratch))
    }

    fn broadcast_id(&mut self, broadcast: &Rc<Broadcast>) -> BroadcastId {
        let next = BroadcastId(self.broadcasts.len() as u32);
        let id = *self.broadcast_ids.entry(Broadcast::clone(broadcast)).or_insert(next);
        if id == next {
            self.broadcasts.push(Broadcast::clone(broadcast));
        }
        id
    }
}

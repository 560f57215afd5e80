//! A translation of a program: numbers the shared and local states that are met, and remembers what
//! one thread can do from each pair of them. A pair is worked out only when it is asked for.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::obstacle::Obstacle;
use super::packing::Table;
use crate::program::Program;
use crate::runtime::{Pace, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SharedId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BroadcastId(pub u32);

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

/// The packed states that have been met.
#[derive(Default)]
pub struct States {
    memories: Table,
    threads: Table,
}

impl States {
    pub fn shared(&self, id: SharedId) -> &[u8] {
        self.memories.get(id.0)
    }

    pub fn local(&self, id: LocalId) -> &[u8] {
        self.threads.get(id.0)
    }

    pub fn number_shared(&mut self, packed: &[u8]) -> SharedId {
        SharedId(self.memories.number(packed))
    }

    pub fn number_local(&mut self, packed: &[u8]) -> LocalId {
        LocalId(self.threads.number(packed))
    }

    pub fn shared_count(&self) -> usize {
        self.memories.len()
    }

    pub fn local_count(&self) -> usize {
        self.threads.len()
    }
}

/// One of the ways in which a step from a pair goes.
pub enum Exit {
    Moves {
        to: Move,
        /// The edge that a reader would take it for.
        landmark: usize,
    },
    Fails {
        edge: usize,
    },
    Undefined {
        edge: usize,
    },
    Obstructed(Obstacle),
}

/// Gives packed states their meaning, and takes steps from them.
pub trait Translator {
    /// After the passes.
    fn program(&self) -> &Program;

    /// Whether each of its steps is one that the program can take.
    fn is_exact(&self) -> bool;

    fn may_broadcast(&self) -> bool;

    /// Whether a pair costs queries, which makes it a hundred times as dear.
    fn asks_solver(&self) -> bool {
        false
    }

    /// What it has done so far, in units of about the time to try an edge.
    fn work(&self) -> u64;

    fn exits(&mut self, pair: Pair, states: &mut States, pace: &Pace) -> Result<Vec<Exit>, Stop>;

    /// Where a broadcast may send a thread that is in `local`.
    fn reactions(
        &mut self,
        broadcast: BroadcastId,
        local: LocalId,
        states: &mut States,
        pace: &Pace,
    ) -> Result<Vec<LocalId>, Stop>;
}

pub struct Translation<T: ?Sized> {
    pub start: Pair,
    pub states: States,
    expansions: FxHashMap<Pair, Expansion>,
    expanded: Vec<Pair>,
    moves: Vec<Move>,
    /// By move: the edge that a reader would take it for.
    landmarks: Vec<u32>,
    reactions: FxHashMap<(BroadcastId, LocalId), Vec<LocalId>>,
    pub translator: T,
}

/// Any translation.
pub type Space<'a> = Translation<dyn Translator + 'a>;

impl<T> Translation<T> {
    /// The same states and moves, with what `change` makes of the translator.
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Translation<U> {
        let Self { start, states, expansions, expanded, moves, landmarks, reactions, translator } =
            self;
        let translator = change(translator);
        Translation { start, states, expansions, expanded, moves, landmarks, reactions, translator }
    }

    pub fn new(start: Pair, states: States, translator: T) -> Self {
        Self {
            start,
            states,
            expansions: FxHashMap::default(),
            expanded: Vec::new(),
            moves: Vec::new(),
            landmarks: Vec::new(),
            reactions: FxHashMap::default(),
            translator,
        }
    }
}

impl<T: Translator + ?Sized> Translation<T> {
    pub fn program(&self) -> &Program {
        self.translator.program()
    }

    /// Roughly, the memory that it takes.
    pub fn size(&self) -> usize {
        self.states.memories.size()
            + self.states.threads.size()
            + self.expansions.capacity() * size_of::<(Pair, Expansion)>()
            + self.moves.len() * size_of::<Move>()
    }

    pub fn get_move(&self, id: MoveId) -> &Move {
        &self.moves[id as usize]
    }

    pub fn landmark(&self, id: MoveId) -> usize {
        self.landmarks[id as usize] as usize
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
        for exit in self.translator.exits(pair, &mut self.states, pace)? {
            match exit {
                Exit::Moves { to, landmark } => {
                    if seen.insert(to.clone()) {
                        self.moves.push(to);
                        self.landmarks.push(landmark as u32);
                    }
                }
                Exit::Fails { edge } => expansion.failure = Some(edge),
                Exit::Undefined { edge } => expansion.undefined = Some(edge),
                Exit::Obstructed(obstacle) => {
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
        let mut targets = self.translator.reactions(broadcast, local, &mut self.states, pace)?;
        // Their order must not depend on their numbers, or a certificate's diagram would.
        let mut seen = FxHashSet::default();
        targets.retain(|&target| seen.insert(target));
        self.reactions.insert((broadcast, local), targets.clone());
        Ok(targets)
    }
}

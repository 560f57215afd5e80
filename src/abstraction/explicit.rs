//! The translation whose states are values, or ranges of values, as the `machine` keeps them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::machine::{Broadcast, Frame, Machine, Memory, Outcome, Precision, Thread};
use super::space::{
    BroadcastId, Exit, LocalId, Move, Pair, SharedId, States, Translation, Translator,
};
use crate::program::passes::Prepared;
use crate::program::{Program, Statement, Undefined};
use crate::runtime::{Pace, Stop};

pub type ExplicitSpace<'a> = Translation<Explicit<'a>>;

pub struct Explicit<'a> {
    pub machine: Machine<'a>,
    broadcasts: Vec<Broadcast>,
    broadcast_ids: FxHashMap<Broadcast, BroadcastId>,
    scratch: Vec<u8>,
}

impl<'a> ExplicitSpace<'a> {
    pub fn explicit(prepared: &'a Prepared, precision: Precision) -> Self {
        let mut translator = Explicit {
            machine: Machine::new(prepared, precision),
            broadcasts: Vec::new(),
            broadcast_ids: FxHashMap::default(),
            scratch: Vec::new(),
        };
        let mut states = States::default();
        let shared = translator.shared_id(&translator.machine.initial_memory(), &mut states);
        let local = translator.local_id(&Thread::at(prepared.program.entry), &mut states);
        Self::new(Pair { shared, local }, states, translator)
    }

    pub fn memory(&self, shared: SharedId) -> Memory {
        Memory::unpack(self.states.shared(shared))
    }

    pub fn thread(&self, local: LocalId) -> Thread {
        Thread::unpack(self.states.local(local))
    }

    pub fn frame(&self, pair: Pair) -> Frame {
        frame_of(pair, &self.states)
    }

    /// The move that ends in `frame`.
    pub fn move_of(&mut self, frame: &Frame) -> Move {
        self.translator.move_of(frame, &mut self.states)
    }

    pub fn local_id(&mut self, thread: &Thread) -> LocalId {
        self.translator.local_id(thread, &mut self.states)
    }
}

fn frame_of(pair: Pair, states: &States) -> Frame {
    Frame::new(Memory::unpack(states.shared(pair.shared)), Thread::unpack(states.local(pair.local)))
}

impl Explicit<'_> {
    pub fn broadcast(&self, id: BroadcastId) -> &Broadcast {
        &self.broadcasts[id.0 as usize]
    }

    fn move_of(&mut self, frame: &Frame, states: &mut States) -> Move {
        Move {
            shared: self.shared_id(&frame.memory, states),
            local: if frame.has_ended { None } else { Some(self.local_id(&frame.thread, states)) },
            spawned: frame.spawned.iter().map(|child| self.local_id(child, states)).collect(),
            broadcast: frame.broadcast.as_ref().map(|broadcast| self.broadcast_id(broadcast)),
        }
    }

    fn shared_id(&mut self, memory: &Memory, states: &mut States) -> SharedId {
        self.scratch.clear();
        memory.pack(&mut self.scratch);
        self.machine.charge_for(self.scratch.len());
        states.number_shared(&self.scratch)
    }

    fn local_id(&mut self, thread: &Thread, states: &mut States) -> LocalId {
        self.scratch.clear();
        thread.pack(&mut self.scratch);
        self.machine.charge_for(self.scratch.len());
        states.number_local(&self.scratch)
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

impl Translator for Explicit<'_> {
    fn program(&self) -> &Program {
        self.machine.program()
    }

    fn is_exact(&self) -> bool {
        self.machine.precision.is_exact()
    }

    fn may_broadcast(&self) -> bool {
        let mut statements = self.program().edges.iter().flat_map(|edge| &edge.statements);
        statements.any(|statement| matches!(statement, Statement::Others { .. }))
    }

    fn work(&self) -> u64 {
        self.machine.work
    }

    fn exits(&mut self, pair: Pair, states: &mut States, pace: &Pace) -> Result<Vec<Exit>, Stop> {
        let outcomes = self.machine.step(frame_of(pair, states), pace)?;
        let exit = |outcome| match outcome {
            Outcome::Moves(frame) => {
                Some(Exit::Moves { to: self.move_of(&frame, states), landmark: frame.landmark })
            }
            Outcome::Fails(frame) => Some(Exit::Fails { edge: frame.landmark }),
            Outcome::Undefined { kind: Undefined::Overflow, .. } | Outcome::Halts => None,
            Outcome::Undefined { edge, .. } => Some(Exit::Undefined { edge }),
            Outcome::Unexplored { obstacle, .. } => Some(Exit::Obstructed(obstacle)),
        };
        Ok(outcomes.into_iter().filter_map(exit).collect())
    }

    fn reactions(
        &mut self,
        broadcast: BroadcastId,
        local: LocalId,
        states: &mut States,
        pace: &Pace,
    ) -> Result<Vec<LocalId>, Stop> {
        let thread = Thread::unpack(states.local(local));
        let found = self.broadcast(broadcast).reactions(self.machine.prepared, &thread, pace)?;
        Ok(found.iter().map(|reaction| self.local_id(&reaction.thread, states)).collect())
    }
}

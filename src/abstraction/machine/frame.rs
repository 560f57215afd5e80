//! One thread and the shared variables, part of the way through a step.

use std::rc::Rc;

use super::store::{Cell, Content, Run, Store};
use super::values::Values;
use crate::abstraction::packing::{Reader, put_unsigned};
use crate::program::passes::Phase;
use crate::program::{Expr, Node, Program, Value, VariableId};

/// A shared state.
#[derive(Clone, Debug, Default)]
pub struct Memory {
    /// Whether some thread is in an atomic section.
    pub is_locked: bool,
    pub store: Store,
}

/// A local state.
#[derive(Clone, Debug)]
pub struct Thread {
    pub node: Node,
    pub is_atomic: bool,
    pub store: Store,
}

impl Memory {
    pub fn pack(&self, bytes: &mut Vec<u8>) {
        put_unsigned(bytes, self.is_locked);
        self.store.pack(bytes);
    }

    pub fn unpack(bytes: &[u8]) -> Self {
        let mut reader = Reader(bytes);
        Self { is_locked: reader.small() != 0, store: Store::unpack(&mut reader) }
    }
}

impl Thread {
    pub fn at(node: Node) -> Self {
        Self { node, is_atomic: false, store: Store::default() }
    }

    pub fn pack(&self, bytes: &mut Vec<u8>) {
        put_unsigned(bytes, self.node.0);
        put_unsigned(bytes, self.is_atomic);
        self.store.pack(bytes);
    }

    pub fn unpack(bytes: &[u8]) -> Self {
        let mut reader = Reader(bytes);
        let (node, is_atomic) = (Node(reader.small()), reader.small() != 0);
        Self { node, is_atomic, store: Store::unpack(&mut reader) }
    }
}

/// An `Others` statement with the stepping thread's values put in.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Broadcast {
    pub changed: Vec<VariableId>,
    pub relation: Expr,
}

/// What happened in a step, as far as it takes to find the inputs that make it happen.
#[derive(Clone, Debug)]
pub enum Event {
    /// The events up to the next of this kind belong to this edge.
    Edge(usize),
    /// The step relies on the cell's holding one of these values.
    Narrowed(Cell, Values),
    /// Cells were given values of the program's choice, or one fixed value.
    Filled { first: Cell, count: u64 },
    /// Cells were assigned to, all at once.
    Assigned(Vec<Stored>),
}

#[derive(Clone, Copy, Debug)]
pub struct Stored {
    pub target: Cell,
    /// If an open choice moved here: from where, and what was added to it.
    pub moved: Option<Moved>,
}

#[derive(Clone, Copy, Debug)]
pub struct Moved {
    pub source: Cell,
    pub offset: Value,
}

#[derive(Clone, Debug)]
pub struct Frame {
    /// Most edges leave it alone, so copies of a frame share it.
    pub memory: Rc<Memory>,
    pub thread: Thread,
    pub has_ended: bool,
    /// Whether an edge has been taken that does not move right.
    pub phase: Phase,
    /// How many edges have been taken.
    pub length: u32,
    /// The edge that committed, or else the last one: where a reader would say the step is.
    pub landmark: usize,
    pub spawned: Vec<Thread>,
    pub broadcast: Option<Rc<Broadcast>>,
    /// Kept only while a run is turned into a trace.
    pub log: Option<Vec<Event>>,
}

impl Frame {
    pub fn new(memory: Memory, thread: Thread) -> Self {
        Self {
            memory: Rc::new(memory),
            has_ended: false,
            phase: if thread.is_atomic { Phase::Committed } else { Phase::Uncommitted },
            thread,
            length: 0,
            landmark: 0,
            spawned: Vec::new(),
            broadcast: None,
            log: None,
        }
    }

    pub fn get(&self, program: &Program, cell: Cell) -> Content {
        let is_shared = program.variable(cell.variable).is_shared();
        if is_shared { &self.memory.store } else { &self.thread.store }.get(program, cell)
    }

    pub fn set(&mut self, program: &Program, run: Run) {
        if program.variable(run.first.variable).is_shared() {
            Rc::make_mut(&mut self.memory).store.set(program, run);
        } else {
            self.thread.store.set(program, run);
        }
    }

    pub fn set_atomic(&mut self, is_atomic: bool) {
        if self.thread.is_atomic != is_atomic {
            self.thread.is_atomic = is_atomic;
            Rc::make_mut(&mut self.memory).is_locked = is_atomic;
        }
    }

    /// A copy in which the choice in `cell` has come down to `values`.
    pub fn narrowed(&self, program: &Program, cell: Cell, values: Values) -> Self {
        let mut copy = self.clone();
        copy.set(program, Run::of_one(cell, Content::known(values)));
        copy.record(|| Event::Narrowed(cell, values));
        copy
    }

    pub fn record(&mut self, event: impl FnOnce() -> Event) {
        if let Some(log) = &mut self.log {
            log.push(event());
        }
    }
}

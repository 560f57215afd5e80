//! Runs guarded commands one step at a time, as plainly as their contract reads. Every `unsafe` is
//! replayed here, so this shares nothing with the passes and the translator: not even arithmetic.

mod leap;
mod memory;
mod step;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use memory::Memory;
pub use memory::{Cell, Content};

use super::{Node, Program, Stop, Undefined, Value};

/// A state of a program. Threads are numbered from 0 in the order of their making.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    shared: Rc<Memory>,
    threads: Vec<Thread>,
    /// The thread that is in an atomic section.
    atomic: Option<usize>,
    is_over: bool,
    /// While it is noted: see `leap`.
    shape: Option<Vec<Value>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Thread {
    /// `None` once it has ended.
    at: Option<Node>,
    locals: Rc<Memory>,
}

/// A value that the program leaves open, and that whoever drives the run must give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    /// The thread whose cell it is, or for a shared cell the one that steps.
    pub thread: usize,
    pub cell: Cell,
    pub least: Value,
    pub greatest: Value,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Havoc,
    /// The cell holds any value, from the start or from a `Fill`, and is now first read or copied.
    FirstRead,
    /// The new value of another thread's local, in `Others`.
    Other,
}

/// A read or a write by the stepping thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub cell: Cell,
    pub content: Content,
    pub is_write: bool,
}

/// What a step did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// In order. Those of a `Fill` are left out.
    pub accesses: Vec<Access>,
    /// The numbers of the threads that it made.
    pub spawned: Vec<usize>,
    pub ending: Option<Ending>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Stop(Stop),
    Undefined(Undefined),
}

/// Why a step cannot be taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The thread is not at the edge, another is in an atomic section, or the run is over.
    OutOfTurn,
    /// A condition is false, or a chosen value is not among those offered.
    Blocked,
    /// What happens depends on the `Unknown` statement of this edge.
    DependsOnUnknown { edge: usize },
    /// The program breaks a guarantee of the language, which is a fault of whatever made it.
    Malformed(String),
}

impl State {
    pub fn start(program: &Program) -> Self {
        let first = Thread { at: Some(program.entry), locals: Rc::default() };
        Self {
            shared: Rc::default(),
            threads: vec![first],
            atomic: None,
            is_over: false,
            shape: None,
        }
    }

    /// How many threads there have been.
    pub fn threads(&self) -> usize {
        self.threads.len()
    }

    /// Where `thread` is, unless it has ended.
    pub fn node_of(&self, thread: usize) -> Option<Node> {
        self.threads.get(thread)?.at
    }

    /// Whether `thread` is alive, and neither the run's end nor an atomic section holds it back.
    pub fn may_step(&self, thread: usize) -> bool {
        let has_turn = self.atomic.is_none_or(|holder| holder == thread);
        !self.is_over && has_turn && self.node_of(thread).is_some()
    }

    /// The cells that `thread` would touch by `program.edges[edge]`, up to where it must wait.
    pub fn footprint(
        &self,
        program: &Program,
        thread: usize,
        edge: usize,
        choose: &mut dyn FnMut(Choice) -> Value,
    ) -> Step {
        let (state, done) = (&mut self.clone(), Step::default());
        let mut stepper = step::Stepper { program, state, thread, edge, choose, done };
        if !self.is_over && self.node_of(thread) == Some(program.edges[edge].from) {
            // What it has touched by then is what is asked for.
            let _ = stepper.run();
        }
        stepper.done
    }

    /// As [`advance`](Self::advance), but a refused step leaves the state as it was.
    #[cfg(test)]
    pub fn step(
        &mut self,
        program: &Program,
        thread: usize,
        edge: usize,
        choose: &mut dyn FnMut(Choice) -> Value,
    ) -> Result<Step, Refusal> {
        let mut next = self.clone();
        let step = next.advance(program, thread, edge, choose)?;
        *self = next;
        Ok(step)
    }

    /// Lets `thread` take `program.edges[edge]`, asking `choose` for each open value. A refused step
    /// may be left half done, which spares a copy of a state that may have thousands of threads.
    pub fn advance(
        &mut self,
        program: &Program,
        thread: usize,
        edge: usize,
        choose: &mut dyn FnMut(Choice) -> Value,
    ) -> Result<Step, Refusal> {
        let from = program.edges.get(edge).map(|edge| edge.from);
        if !self.may_step(thread) || from != self.node_of(thread) {
            return Err(Refusal::OutOfTurn);
        }
        let (state, done) = (self, Step::default());
        let mut stepper = step::Stepper { program, state, thread, edge, choose, done };
        stepper.run()?;
        Ok(stepper.done)
    }
}

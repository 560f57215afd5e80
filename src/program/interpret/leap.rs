//! Skips billions of like rounds, and shows that the program could have taken each of them.
//!
//! A first round is taken, and changes each cell by some amount. The state is then moved on by a
//! multiple of those amounts, and a last round is taken. Both rounds note their *shape*: the sign of
//! all that they test, how often each result wraps, and each input, index and operand that a result
//! does not depend on linearly. Suppose that the shapes are equal, and that the last round changes
//! each cell by the same amount too. Then, taking the values of a round in the order of their making,
//! each is linear in the number of the round. A linear value with one sign at both ends has it in
//! between, and one that is equal at both ends is constant. So every round between takes the same
//! edges, and changes the cells by the same amounts.
//!
//! Threads that the skipped rounds start are left out. They never move again, and none is missed.

use std::rc::Rc;

use super::{Cell, Content, State};
use crate::program::{Program, Value};

impl State {
    /// What `cell` holds for `thread`, if that is settled.
    pub fn peek(&self, program: &Program, thread: usize, cell: Cell) -> Option<Value> {
        let is_shared = program.variable(cell.variable).is_shared();
        let memory = if is_shared { &self.shared } else { &self.threads.get(thread)?.locals };
        match memory.get(program, cell)? {
            Content::Known(value) => Some(value),
            Content::Unknown { .. } => None,
        }
    }

    /// Returns the shape of the steps since the last call, and goes on noting it if `goes_on`.
    pub fn take_shape(&mut self, goes_on: bool) -> Vec<Value> {
        std::mem::replace(&mut self.shape, goes_on.then(Vec::new)).unwrap_or_default()
    }

    /// This state after `rounds` more changes like that from `before` to `after`, in which only
    /// `thread` and new threads have moved. `None` if that changed more than some numbers, or if a
    /// number would leave its type.
    pub fn moved_on(
        &self,
        program: &Program,
        thread: usize,
        [before, after]: [&Self; 2],
        rounds: u64,
    ) -> Option<Self> {
        let is_alike = |other: &Self| {
            other.node_of(thread) == self.node_of(thread)
                && other.atomic.is_none()
                && !other.is_over
        };
        if ![self, before, after].into_iter().all(is_alike) {
            return None;
        }
        let locals = |state: &Self| Some(state.threads.get(thread)?.locals.clone());
        let shared = self.shared.moved_on(program, [&before.shared, &after.shared], rounds)?;
        let own = locals(self)?.moved_on(program, [&*locals(before)?, &*locals(after)?], rounds)?;
        let mut moved = Self { shared: Rc::new(shared), ..self.clone() };
        moved.threads[thread].locals = Rc::new(own);
        Some(moved)
    }

    /// Whether the shared cells are those of `other`, and `thread` is as it is there.
    pub fn agrees_with(&self, other: &Self, thread: usize) -> bool {
        (&self.shared, self.threads.get(thread), self.atomic)
            == (&other.shared, other.threads.get(thread), other.atomic)
    }
}

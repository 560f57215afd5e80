//! The cells of the shared variables, or of one thread's. Only cells that were touched take room.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::program::{Program, Value, VariableId};

/// What a cell holds, or an expression gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Content {
    Known(Value),
    /// It depends on the `Unknown` statement of this edge.
    Unknown {
        edge: usize,
    },
}

/// A cell of a variable. A scalar's has index 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Cell {
    pub variable: VariableId,
    pub index: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Filled {
    variable: VariableId,
    indices: Range<u64>,
    value: Option<Value>,
}

/// A written cell hides the fills, a later fill an earlier one, and a fill the initial values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Memory {
    written: BTreeMap<Cell, Content>,
    fills: Vec<Filled>,
}

impl Memory {
    /// What `cell` holds, or `None` if that may be any value and none has been chosen yet.
    pub fn get(&self, program: &Program, cell: Cell) -> Option<Content> {
        if let Some(&content) = self.written.get(&cell) {
            return Some(content);
        }
        let covers =
            |fill: &&Filled| fill.variable == cell.variable && fill.indices.contains(&cell.index);
        let value = match self.fills.iter().rev().find(covers) {
            Some(fill) => fill.value,
            None => program.variable(cell.variable).initial.of(cell.index),
        };
        value.map(Content::Known)
    }

    /// This memory after `rounds` more changes like that from `before` to `after`. `None` unless the
    /// three differ only in numbers, and those stay in their types.
    pub fn moved_on(
        &self,
        program: &Program,
        [before, after]: [&Self; 2],
        rounds: u64,
    ) -> Option<Self> {
        let is_alike = |other: &Self| {
            other.fills == self.fills && other.written.keys().eq(self.written.keys())
        };
        if !is_alike(before) || !is_alike(after) {
            return None;
        }
        let mut moved = self.clone();
        for (cell, content) in &mut moved.written {
            match (before.written[cell], after.written[cell], *content) {
                (Content::Known(before), Content::Known(after), Content::Known(now)) => {
                    let value = (after - before).checked_mul(rounds.into())?.checked_add(now)?;
                    *content = Content::Known(
                        Some(value)
                            .filter(|&it| program.variable(cell.variable).ty.contains(it))?,
                    );
                }
                (before, after, now) if before == now && after == now => {}
                _ => return None,
            }
        }
        Some(moved)
    }

    pub fn set(&mut self, cell: Cell, content: Content) {
        self.written.insert(cell, content);
    }

    pub fn fill(&mut self, variable: VariableId, indices: Range<u64>, value: Option<Value>) {
        self.written.retain(|cell, _| cell.variable != variable || !indices.contains(&cell.index));
        self.fills.retain(|fill| fill.variable != variable || fill.indices != indices);
        self.fills.push(Filled { variable, indices, value });
    }
}

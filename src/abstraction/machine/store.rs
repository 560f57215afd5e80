//! The contents of the shared variables, or of one thread's locals.
//!
//! Only cells that differ from their initial contents are kept, and neighbours with the same
//! contents are kept as one run. So an array costs what has been done to it, whatever its length.

use super::values::Values;
use crate::abstraction::packing::{Reader, put_signed, put_unsigned};
use crate::program::{Program, Variable, VariableId};

/// A scalar, with index 0, or one cell of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub variable: VariableId,
    pub index: u64,
}

impl Cell {
    pub fn scalar(variable: VariableId) -> Self {
        Self { variable, index: 0 }
    }
}

/// What a cell holds. Several values mean any one of them, whatever the other cells hold: a choice
/// that has been put off until something depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Content {
    pub values: Values,
    /// The edge with the `Unknown` that it depends on, if it does.
    pub unknown: Option<u32>,
}

impl Content {
    pub fn known(values: Values) -> Self {
        Self { values, unknown: None }
    }

    /// A front end's way to say either one value, or any of the type.
    pub fn one_or_any(value: Option<i128>, variable: &Variable) -> Self {
        Self::known(value.map_or(Values::of_type(variable.ty), Values::one))
    }
}

/// `count` cells from `first` on, each of which holds `content`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub first: Cell,
    pub count: u64,
    pub content: Content,
}

impl Run {
    pub fn of_one(cell: Cell, content: Content) -> Self {
        Self { first: cell, count: 1, content }
    }

    /// The cell just after it.
    fn end(&self) -> Cell {
        Cell { index: self.first.index + self.count, ..self.first }
    }

    fn is_initial(&self, variable: &Variable) -> bool {
        let initial = &variable.initial;
        let is_uniform = self.count == 1 || initial.cells.is_empty();
        is_uniform && self.content == Content::one_or_any(initial.of(self.first.index), variable)
    }
}

/// Sorted runs that do not overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Store(Vec<Run>);

/// Flags that say which of a run's fields follow in its packed form.
const IN_ARRAY: u128 = 1;
const SEVERAL: u128 = 2;
const UNKNOWN: u128 = 4;
const FLAG_BITS: u32 = 3;

impl Store {
    pub fn runs(&self) -> &[Run] {
        &self.0
    }

    pub fn get(&self, program: &Program, cell: Cell) -> Content {
        match self.0.get(self.0.partition_point(|run| run.end() <= cell)) {
            Some(run) if run.first <= cell => run.content,
            _ => {
                let variable = program.variable(cell.variable);
                Content::one_or_any(variable.initial.of(cell.index), variable)
            }
        }
    }

    pub fn set(&mut self, program: &Program, new: Run) {
        let at = self.clear(new.first, new.end());
        if new.count == 0 || new.is_initial(program.variable(new.first.variable)) {
            return;
        }
        self.0.insert(at, new);
        self.merge_with_next(at);
        if at > 0 {
            self.merge_with_next(at - 1);
        }
    }

    /// Gives back their initial contents to the variables for which `keep` does not hold.
    pub fn retain(&mut self, keep: impl Fn(VariableId) -> bool) {
        self.0.retain(|run| keep(run.first.variable));
    }

    /// Removes the cells from `first` to before `end`, and returns where they would go.
    fn clear(&mut self, first: Cell, end: Cell) -> usize {
        let (start, stop) = (self.cut_at(first), self.cut_at(end));
        self.0.drain(start..stop);
        start
    }

    /// Makes sure that no run reaches across `cell`, and returns the number of runs before it.
    fn cut_at(&mut self, cell: Cell) -> usize {
        let at = self.0.partition_point(|run| run.end() <= cell);
        let Some(&run) = self.0.get(at).filter(|run| run.first < cell) else { return at };
        self.0[at].count = cell.index - run.first.index;
        self.0.insert(at + 1, Run { first: cell, count: run.end().index - cell.index, ..run });
        at + 1
    }

    fn merge_with_next(&mut self, at: usize) {
        if let [run, next, ..] = self.0[at..]
            && run.end() == next.first
            && run.content == next.content
        {
            self.0[at].count += next.count;
            self.0.remove(at + 1);
        }
    }

    pub fn pack(&self, bytes: &mut Vec<u8>) {
        for Run { first, count, content: Content { values, unknown } } in &self.0 {
            let (in_array, several) = (first.index > 0 || *count > 1, values.single().is_none());
            let flags = u128::from(in_array) * IN_ARRAY
                + u128::from(several) * SEVERAL
                + u128::from(unknown.is_some()) * UNKNOWN;
            put_unsigned(bytes, u128::from(first.variable.0) << FLAG_BITS | flags);
            put_signed(bytes, values.least);
            if in_array {
                put_unsigned(bytes, first.index);
                put_unsigned(bytes, *count);
            }
            if several {
                put_signed(bytes, values.greatest);
                put_unsigned(bytes, values.stride);
            }
            if let Some(edge) = unknown {
                put_unsigned(bytes, *edge);
            }
        }
    }

    /// Reads all that is left in `reader`.
    pub fn unpack(reader: &mut Reader) -> Self {
        let mut runs = Vec::new();
        while !reader.is_empty() {
            let head = reader.unsigned();
            let first = Cell::scalar(VariableId((head >> FLAG_BITS) as u32));
            let mut run = Run::of_one(first, Content::known(Values::one(reader.signed())));
            if head & IN_ARRAY != 0 {
                run.first.index = reader.unsigned() as u64;
                run.count = reader.unsigned() as u64;
            }
            if head & SEVERAL != 0 {
                run.content.values.greatest = reader.signed();
                run.content.values.stride = reader.small();
            }
            if head & UNKNOWN != 0 {
                run.content.unknown = Some(reader.small());
            }
            runs.push(run);
        }
        Self(runs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{IntType, Role, Scope};

    #[test]
    fn a_store_acts_like_plain_arrays_and_has_one_form_for_each_contents() {
        const LENGTH: u64 = 6;
        let mut program = Program::default();
        let scalar = Variable::scalar("a[]", IntType::signed(8), Scope::Shared, Role::Data);
        let array = Variable { dimensions: vec![LENGTH], ..scalar };
        let variables = [program.add_variable(array.clone()), program.add_variable(array)];
        let contents =
            [Values::one(0), Values::one(-1), Values::range(-128, 127)].map(Content::known);
        let (mut store, mut plain) = (Store::default(), [[contents[0]; LENGTH as usize]; 2]);
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let (variable, index) = (variables[rng.usize(..2)], rng.u64(..LENGTH));
            let (count, content) = (rng.u64(1..=LENGTH - index), contents[rng.usize(..3)]);
            store.set(&program, Run { first: Cell { variable, index }, count, content });
            plain[variable.index()][index as usize..][..count as usize].fill(content);

            let mut afresh = Store::default();
            for (variable, index) in
                variables.iter().flat_map(|&it| (0..LENGTH).map(move |at| (it, at)))
            {
                let (cell, content) =
                    (Cell { variable, index }, plain[variable.index()][index as usize]);
                assert_eq!(store.get(&program, cell), content);
                afresh.set(&program, Run::of_one(cell, content));
            }
            let mut bytes = Vec::new();
            store.pack(&mut bytes);
            assert_eq!(Store::unpack(&mut Reader(&bytes)), afresh);
        }
    }
}

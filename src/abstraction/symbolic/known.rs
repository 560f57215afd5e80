//! The values that a state keeps as numbers. Only the others are left to the solver.

use serde::{Deserialize, Serialize};

use super::store::{Contents, Holds, Layer, Store};
use super::terms::{Name, Owner, Range, Sum, Terms};
use crate::program::{Value, VariableId};

/// By variable: the values that are kept, if any are.
pub type Windows = Vec<Option<Range>>;

/// Cells side by side with one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Run {
    pub name: Name,
    pub first: u64,
    pub count: u64,
    pub value: Value,
}

impl Run {
    fn end(&self) -> u64 {
        self.first + self.count
    }
}

/// Sorted. Runs do not overlap, and none could be longer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Known(pub Vec<Run>);

impl Known {
    /// The value of a scalar.
    pub fn get(&self, name: Name) -> Option<Value> {
        self.0.iter().find(|run| run.name == name).map(|run| run.value)
    }

    /// Puts the values in `store`. Those of [`Owner::Own`] go to `thread`.
    pub fn put(&self, store: &mut Store, thread: Owner) {
        for &Run { name, first, count, value } in &self.0 {
            let name = if name.owner == Owner::Own { Name { owner: thread, ..name } } else { name };
            let holds = Holds::Value(value.into());
            store.write(name, Layer { first: Value::from(first).into(), count, holds });
        }
    }

    /// Adds, under `name`, the cells of `contents` that hold a number in `window`.
    pub fn keep(
        &mut self,
        terms: &Terms,
        name: Name,
        cells: u64,
        contents: &Contents,
        window: Range,
    ) {
        let mut runs: Vec<Run> = Vec::new();
        for layer in contents.layers() {
            let value = layer.value().and_then(Sum::as_constant).filter(|&it| window.contains(it));
            let clamped = |index: Value| index.clamp(0, cells.into()) as u64;
            let starts = terms.range(&layer.first);
            let first = clamped(starts.least);
            let end = clamped(starts.greatest.saturating_add(layer.count.into()));
            // Wherever the layer lies, a cell that has its value already keeps that.
            let is_fixed = layer.first.as_constant().is_some();
            let survives = |run: &Run| !is_fixed && Some(run.value) == value;
            let cut = |run: Run| if survives(&run) { vec![run] } else { outside(run, first, end) };
            runs = runs.into_iter().flat_map(cut).collect();
            if let Some(value) = value.filter(|_| is_fixed && first < end) {
                runs.push(Run { name, first, count: end - first, value });
            }
        }
        runs.sort_by_key(|run| run.first);
        for run in runs {
            match self.0.last_mut() {
                Some(last)
                    if (last.name, last.end(), last.value) == (name, run.first, run.value) =>
                {
                    last.count += run.count;
                }
                _ => self.0.push(run),
            }
        }
    }

    /// Whether every run lies within a variable, of which `cells_of` gives the size.
    pub fn fits(&self, cells_of: impl Fn(VariableId) -> Option<u64>) -> bool {
        self.0.iter().all(|run| {
            let end = run.first.checked_add(run.count);
            let is_inside =
                end.zip(cells_of(run.name.variable)).is_some_and(|(end, cells)| end <= cells);
            is_inside && run.value.unsigned_abs() <= u64::MAX.into()
        })
    }
}

/// The parts of `run` that do not lie from `first` to below `end`.
fn outside(run: Run, first: u64, end: u64) -> Vec<Run> {
    let before = (run.first, run.end().min(first));
    let after = (run.first.max(end), run.end());
    let parts = [before, after].into_iter().filter(|(first, end)| first < end);
    parts.map(|(first, end)| Run { first, count: end - first, ..run }).collect()
}

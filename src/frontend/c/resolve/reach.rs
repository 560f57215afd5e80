//! The memory that a function without a body can get at, by what the analysis knows of pointers.

use rustc_hash::FxHashSet;

use super::super::ir::{ObjectId, Reach, Storage};
use super::analysis::Analysis;
use super::span::Span;
use crate::program::Value;

/// What a [`Reach`] comes to.
#[derive(Default)]
pub struct Reached {
    pub bytes: Vec<(ObjectId, Span)>,
    /// A function that is handed over, and so may be called at any time.
    pub function: Option<ObjectId>,
}

impl Analysis<'_> {
    pub fn reached(&self, reach: &Reach) -> Reached {
        let storage = |object: ObjectId| self.graph.objects[object.0].storage;
        let mut reached = Reached::default();
        match reach {
            Reach::Bytes(pointer, count) => {
                for (object, offsets) in self.values(pointer).targets {
                    let bytes =
                        Span::between(offsets.least, offsets.greatest + Value::from(*count) - 1);
                    reached.bytes.push((object, bytes));
                }
            }
            Reach::From { pointer, is_const } => {
                let direct: Vec<_> = self.values(pointer).targets.into_keys().collect();
                let is_function =
                    |object: &ObjectId| matches!(storage(*object), Storage::Function(_));
                reached.function =
                    self.closure(direct.clone(), false).into_iter().find(is_function);
                let behind = direct
                    .iter()
                    .filter(|it| storage(**it) != Storage::Thread)
                    .flat_map(|it| self.objects[it.0].pointees());
                let roots = if *is_const { behind.collect() } else { direct.clone() };
                reached.bytes =
                    self.closure(roots, false).into_iter().map(|it| (it, Span::ALL)).collect();
            }
            Reach::Exposed => {
                let all = (0..self.graph.module.objects.len()).map(ObjectId);
                let roots = all.filter(|object| self.graph.objects[object.0].is_exposed).collect();
                reached.bytes =
                    self.closure(roots, false).into_iter().map(|it| (it, Span::ALL)).collect();
            }
        }
        reached.bytes.retain(|&(object, _)| {
            !matches!(storage(object), Storage::Literal | Storage::Function(_) | Storage::Thread)
                && !self.graph.objects[object.0].is_const
        });
        reached
    }

    /// `roots` and all that pointers lead to from them. To a program, a thread's id leads nowhere.
    pub fn closure(&self, mut roots: Vec<ObjectId>, through_threads: bool) -> Vec<ObjectId> {
        let mut seen = FxHashSet::default();
        let mut found = Vec::new();
        while let Some(object) = roots.pop() {
            if seen.insert(object) {
                found.push(object);
                if through_threads || self.graph.objects[object.0].storage != Storage::Thread {
                    roots.extend(self.objects[object.0].pointees());
                }
            }
        }
        found
    }
}

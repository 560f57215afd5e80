//! Finds the locks of a program, and which of them a thread is sure to hold at each node.
//!
//! A lock is known by its use: a shared cell that edges *acquire*, by waiting for 0 and writing
//! another constant, and *release*, by writing 0. Once there are several threads, nothing else may
//! write it, and only a thread that is sure to hold it may release it. Then, by induction over a
//! run, it is not 0 while it is held, and so no two threads hold it at once.
//!
//! A cell of an array is known by its index, for as long as the locals in that keep their values.
//! To other threads those locals mean nothing. But if the index is a function of the cell that is
//! accessed, as with a lock for each bucket, then all who access one cell name one lock.

use std::collections::BTreeSet;

use super::graph::Graph;
use super::indices::Indices;
use super::uses::variables_in;
use crate::program::{Edge, Expr, Operator, Place, Program, Statement, VariableId};

/// Locks, each a place whose index is in normal form.
pub type LockSet = BTreeSet<Place>;

/// What an edge does to a cell that may be a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    Acquire,
    Release,
}

pub struct Locks<'a> {
    program: &'a Program,
    indices: Indices<'a>,
    /// The variables whose every cell is used as a lock should be.
    disciplined: BTreeSet<VariableId>,
    /// By node, for any cell that some edge acquires.
    held: Vec<Option<LockSet>>,
}

impl<'a> Locks<'a> {
    pub fn of(program: &'a Program, graph: &Graph, accompanied: &[bool]) -> Self {
        let edges = || graph.edges().map(|at| &program.edges[at]);
        let acquired = || {
            let handlings = edges().filter_map(|edge| handling(program, edge));
            handlings.filter(|&(_, how)| how == Handling::Acquire).map(|(lock, _)| lock)
        };
        let indices = match acquired().all(is_fixed) {
            true => Indices::plain(program),
            false => Indices::of(program, graph),
        };
        let disciplined = acquired().map(|lock| lock.variable).collect();
        let mut locks = Self { program, indices, disciplined, held: Vec::new() };
        locks.held = locks.held_by_node(graph);
        for edge in edges().filter(|edge| accompanied[edge.from.index()]) {
            let is_allowed = match locks.handled(edge) {
                Some((_, Handling::Acquire)) => true,
                Some((lock, Handling::Release)) => locks.surely_held(edge).any(|it| *it == lock),
                None => false,
            };
            if !is_allowed {
                for place in edge.statements.iter().flat_map(Statement::written_places) {
                    locks.disciplined.remove(&place.variable);
                }
            }
        }
        locks
    }

    pub fn is_lock(&self, variable: VariableId) -> bool {
        self.disciplined.contains(&variable)
    }

    /// The locks that a thread holds as `edge` accesses `place`, named alike for all threads. In
    /// their indices, the accessed variable stands for the index of the accessed cell.
    pub fn guarding(&self, place: &Place, edge: &Edge) -> LockSet {
        let mut guards = LockSet::new();
        for lock in self.surely_held(edge).filter(|lock| self.is_lock(lock.variable)) {
            guards.extend(is_fixed(lock).then(|| lock.clone()));
            let Some(index) = &lock.index else { continue };
            let accessed = self.indices.normal_form(place, edge).and_then(|place| place.index);
            let Some(accessed) = accessed else { continue };
            let relative = replaced(index, &accessed, &Expr::variable(place.variable));
            if variables_in(&relative).iter().all(|&variable| variable == place.variable) {
                guards.insert(Place::cell(lock.variable, relative));
            }
        }
        guards
    }

    /// The locks that a thread holds as it starts to take `edge`.
    fn surely_held(&self, edge: &Edge) -> impl Iterator<Item = &Place> {
        self.held[edge.from.index()].iter().flatten()
    }

    fn handled(&self, edge: &Edge) -> Option<(Place, Handling)> {
        let (lock, how) = handling(self.program, edge)?;
        Some((self.indices.normal_form(lock, edge)?, how))
    }

    /// By node: the cells that a thread has acquired and not written since, on every way there.
    fn held_by_node(&self, graph: &Graph) -> Vec<Option<LockSet>> {
        let after = |edge: &Edge, before| self.held_after(edge, before);
        let keep_common =
            |held: &mut LockSet, other: &LockSet| held.retain(|it| other.contains(it));
        graph.on_every_way(self.program, LockSet::new(), after, keep_common)
    }

    /// Each was 0 when it was acquired, so no two of the held locks are one cell.
    fn held_after(&self, edge: &Edge, mut held: LockSet) -> LockSet {
        let handled = self.handled(edge);
        let is_accounted_for = match &handled {
            Some((lock, Handling::Acquire)) => {
                held.insert(lock.clone());
                true
            }
            Some((lock, Handling::Release)) => held.remove(lock),
            None => false,
        };
        for written in edge.statements.iter().flat_map(Statement::written_places) {
            let renames = |index: &Expr| variables_in(index).contains(&written.variable);
            held.retain(|lock| {
                let may_be_written = lock.variable == written.variable && !is_accounted_for;
                !may_be_written && !lock.index.as_deref().is_some_and(renames)
            });
        }
        held
    }
}

/// The cell that `edge` acquires or releases, if it does no more to shared variables than that and
/// looking out for undefined behaviour.
pub fn handling<'e>(program: &Program, edge: &'e Edge) -> Option<(&'e Place, Handling)> {
    let is_shared = |variable: VariableId| program.variable(variable).is_shared();
    let (write, earlier) = edge.statements.split_last()?;
    let (lock, value) = constant_write(write).filter(|(lock, _)| is_shared(lock.variable))?;
    let (how, earlier) = match earlier.split_last() {
        _ if value == 0 => (Handling::Release, earlier),
        Some((Statement::Assume(test), before)) if says_is_zero(test, lock) => {
            (Handling::Acquire, before)
        }
        _ => return None,
    };
    let is_harmless = |statement: &Statement| {
        let mut read = statement.read_variables().into_iter();
        match statement {
            Statement::Require(..) => read.all(|variable| variable != lock.variable),
            _ => {
                let written = statement.written_places().into_iter().map(|place| place.variable);
                !read.chain(written).any(is_shared)
            }
        }
    };
    earlier.iter().all(is_harmless).then_some((lock, how))
}

fn is_fixed(place: &Place) -> bool {
    place.index.as_ref().is_none_or(|index| index.as_constant().is_some())
}

/// The one cell that `statement` writes, and the constant that it writes there.
fn constant_write(statement: &Statement) -> Option<(&Place, i128)> {
    let Statement::Assign(assignments) = statement else { return None };
    let [only] = &assignments[..] else { return None };
    Some((&only.target, only.value.as_constant()?))
}

fn says_is_zero(condition: &Expr, place: &Place) -> bool {
    let is_place = |expr: &Expr| matches!(expr, Expr::Read(read) if read == place);
    match condition {
        Expr::Not(inner) => is_place(inner),
        Expr::Binary(Operator::Equal, left, right) => is_place(left) && **right == Expr::FALSE,
        _ => false,
    }
}

/// `expr` with `new` for each occurrence of `old`.
fn replaced(expr: &Expr, old: &Expr, new: &Expr) -> Expr {
    if expr == old { new.clone() } else { expr.map_parts(&mut |part| replaced(part, old, new)) }
}

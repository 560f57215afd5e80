//! Finds the locks of a program, and which of them a thread is sure to hold at each node.
//!
//! A lock is known by its use: a shared cell that edges *acquire*, by waiting for 0 and writing
//! another constant, and *release*, by writing 0. Once there are several threads, nothing else may
//! write it, and only a thread that is sure to hold it may release it. Then, by induction over a
//! run, it is not 0 while it is held, and so no two threads hold it at once.

use std::collections::BTreeSet;

use super::graph::{Graph, Worklist};
use crate::program::{Edge, Expr, Operator, Place, Program, Statement, VariableId};

/// Locks, each a place whose index is constant.
pub type LockSet = BTreeSet<Place>;

/// What an edge does to a cell that may be a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handling {
    Acquire,
    Release,
}

pub struct Locks {
    /// The variables whose every cell is used as a lock should be.
    disciplined: BTreeSet<VariableId>,
    /// By node, for any cell that some edge acquires.
    held: Vec<Option<LockSet>>,
}

impl Locks {
    pub fn of(program: &Program, graph: &Graph, accompanied: &[bool]) -> Self {
        let edges = || graph.edges().map(|at| &program.edges[at]);
        let acquired = edges().filter_map(|edge| match handling(program, edge) {
            Some((lock, Handling::Acquire)) => Some(lock.variable),
            _ => None,
        });
        let mut locks = Self { disciplined: acquired.collect(), held: held_locks(program, graph) };
        for edge in edges() {
            let is_alone = !accompanied[edge.from.index()];
            let allowed = match handling(program, edge) {
                Some((lock, Handling::Acquire)) => Some(lock),
                Some((lock, Handling::Release)) if locks.surely_held(edge).contains(lock) => {
                    Some(lock)
                }
                _ => None,
            };
            for place in edge.statements.iter().flat_map(Statement::written_places) {
                if !is_alone && Some(&place) != allowed {
                    locks.disciplined.remove(&place.variable);
                }
            }
        }
        locks
    }

    pub fn is_lock(&self, variable: VariableId) -> bool {
        self.disciplined.contains(&variable)
    }

    /// The locks that a thread holds as it starts to take `edge`.
    pub fn held_before(&self, edge: &Edge) -> LockSet {
        let mut held = self.surely_held(edge);
        held.retain(|lock| self.is_lock(lock.variable));
        held
    }

    fn surely_held(&self, edge: &Edge) -> LockSet {
        self.held[edge.from.index()].clone().unwrap_or_default()
    }
}

/// The cell that `edge` acquires or releases, if that is all that it does to shared variables.
pub fn handling<'e>(program: &Program, edge: &'e Edge) -> Option<(&'e Place, Handling)> {
    let is_shared = |variable: VariableId| program.variable(variable).is_shared();
    let touches_shared = |statement: &&Statement| {
        statement.read_variables().into_iter().any(is_shared)
            || statement.written_places().iter().any(|place| is_shared(place.variable))
    };
    match edge.statements.iter().filter(touches_shared).collect::<Vec<_>>()[..] {
        [write] => match constant_write(write)? {
            (lock, 0) => Some((lock, Handling::Release)),
            _ => None,
        },
        [Statement::Assume(condition), write] => match constant_write(write)? {
            (lock, value) if value != 0 && says_is_zero(condition, lock) => {
                Some((lock, Handling::Acquire))
            }
            _ => None,
        },
        _ => None,
    }
}

/// The one fixed cell that `statement` writes, and the constant that it writes there.
fn constant_write(statement: &Statement) -> Option<(&Place, i128)> {
    let Statement::Assign(assignments) = statement else { return None };
    let [only] = &assignments[..] else { return None };
    match only.target.index.as_deref() {
        None | Some(Expr::Constant(_)) => Some((&only.target, only.value.as_constant()?)),
        Some(_) => None,
    }
}

fn says_is_zero(condition: &Expr, place: &Place) -> bool {
    let is_place = |expr: &Expr| matches!(expr, Expr::Read(read) if read == place);
    match condition {
        Expr::Not(inner) => is_place(inner),
        Expr::Binary(Operator::Equal, left, right) => is_place(left) && **right == Expr::FALSE,
        _ => false,
    }
}

/// By node: the cells that a thread has acquired and not written since, on every way there.
fn held_locks(program: &Program, graph: &Graph) -> Vec<Option<LockSet>> {
    let mut held: Vec<Option<LockSet>> = vec![None; program.nodes as usize];
    let mut worklist = Worklist::new(graph);
    held[program.entry.index()] = Some(LockSet::new());
    worklist.add(program.entry);
    while let Some(node) = worklist.take_earliest() {
        for edge in graph.leaving(node).iter().map(|&at| &program.edges[at]) {
            let before = held[node.index()].clone().unwrap_or_default();
            let mut arrivals: Vec<_> = edge.spawns().map(|it| (it.entry, LockSet::new())).collect();
            if edge.continues() {
                arrivals.push((edge.to, held_after(program, edge, before)));
            }
            for (next, mut arriving) in arrivals {
                let known = &mut held[next.index()];
                arriving.retain(|lock| known.as_ref().is_none_or(|known| known.contains(lock)));
                if known.as_ref() != Some(&arriving) {
                    *known = Some(arriving);
                    worklist.add(next);
                }
            }
        }
    }
    held
}

fn held_after(program: &Program, edge: &Edge, mut held: LockSet) -> LockSet {
    match handling(program, edge) {
        Some((lock, Handling::Acquire)) => drop(held.insert(lock.clone())),
        Some((lock, Handling::Release)) => drop(held.remove(lock)),
        None => {
            for place in edge.statements.iter().flat_map(Statement::written_places) {
                held.retain(|lock| lock.variable != place.variable);
            }
        }
    }
    held
}

//! Which accesses to a shared variable can meet: two threads about to make them, one of them a write.
//!
//! They cannot if one is made before there is a second thread, if both hold one lock, if both belong
//! to a thread that exists once, or if they are to different fixed cells.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Graph;
use super::kinds::sole_threads;
use super::locks::{LockSet, Locks, handling};
use super::uses::each_read;
use crate::program::{Edge, Node, Place, Program, Statement, Value, VariableId};

/// One way in which a variable is accessed.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Access {
    pub variable: VariableId,
    /// The index, if it is constant.
    cell: Option<Value>,
    pub writes: bool,
    /// Whether it lies in an atomic section.
    pub is_atomic: bool,
    /// Whether it is the acquiring or releasing of this very variable.
    pub handles_lock: bool,
    held: LockSet,
    sole_thread: Option<Node>,
}

impl Access {
    fn can_meet(&self, other: &Self) -> bool {
        let in_one_thread = self.sole_thread.is_some() && self.sole_thread == other.sole_thread;
        let cells_differ = self.cell.zip(other.cell).is_some_and(|(one, other)| one != other);
        (self.writes || other.writes)
            && self.held.is_disjoint(&other.held)
            && !in_one_thread
            && !cells_differ
    }
}

pub struct Sharing<'a> {
    program: &'a Program,
    locks: Locks<'a>,
    /// These three are by node.
    accompanied: Vec<bool>,
    atomic: Vec<bool>,
    sole_threads: Vec<Option<Node>>,
    accesses: BTreeMap<VariableId, BTreeSet<Access>>,
}

impl<'a> Sharing<'a> {
    pub fn of(program: &'a Program, graph: &Graph) -> Self {
        let accompanied = graph.accompanied(program);
        let mut sharing = Self {
            program,
            locks: Locks::of(program, graph, &accompanied),
            accompanied,
            atomic: graph.atomic_nodes(program),
            sole_threads: sole_threads(program, graph),
            accesses: BTreeMap::new(),
        };
        for edge in graph.edges().map(|at| &program.edges[at]) {
            for access in sharing.accesses_of(edge) {
                if program.variable(access.variable).is_shared() {
                    sharing.accesses.entry(access.variable).or_default().insert(access);
                }
            }
        }
        sharing
    }

    /// The accesses of `edge`, to locals too. One that is taken without company has none that count.
    pub fn accesses_of(&self, edge: &Edge) -> Vec<Access> {
        let from = edge.from.index();
        if !self.accompanied[from] {
            return Vec::new();
        }
        let handled = handling(self.program, edge).map(|(lock, _)| lock.variable);
        let access = |place: &Place, writes| Access {
            variable: place.variable,
            cell: place.index.as_ref().and_then(|index| index.as_constant()),
            writes,
            is_atomic: self.atomic[from],
            handles_lock: handled == Some(place.variable) && self.locks.is_lock(place.variable),
            held: self.locks.guarding(place, edge),
            sole_thread: self.sole_threads[from],
        };
        let mut accesses = Vec::new();
        for operand in edge.statements.iter().flat_map(Statement::operands) {
            each_read(operand, &mut |place| accesses.push(access(place, false)));
        }
        let written = edge.statements.iter().flat_map(Statement::written_places);
        accesses.extend(written.map(|place| access(&place, true)));
        accesses
    }

    /// All the ways in which a shared variable is accessed while there may be several threads.
    pub fn accesses_to(&self, variable: VariableId) -> impl Iterator<Item = &Access> {
        self.accesses.get(&variable).into_iter().flatten()
    }

    /// The accesses that can meet `access`.
    pub fn rivals_of<'s>(&'s self, access: &'s Access) -> impl Iterator<Item = &'s Access> {
        self.accesses_to(access.variable).filter(|other| access.can_meet(other))
    }
}

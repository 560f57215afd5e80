//! Merging steps: finds the edges at which no other thread needs a turn (Lipton, CACM 1975).
//!
//! An edge *moves right* if, whenever another thread's step follows it, the two can be swapped
//! with the same result, and *moves left* likewise. An edge moves both ways if it touches only the
//! thread's own locals, or shared variables whose every conflicting access holds a lock that it
//! holds too. Acquiring a lock moves right, since nobody else can touch the lock next. Releasing it
//! moves left, and so does starting a thread.
//!
//! Every run can therefore be rearranged into uninterrupted stretches of this form: edges that
//! move right, at most one edge or atomic section that *commits*, and edges that move left. A
//! translator may take such a stretch as one step, on two conditions.
//!
//! - A stretch that gets stuck before it commits is dropped. It has only held others back.
//! - One that has committed is never dropped, lest it hide what others can do after the commit. It
//!   ends early wherever it could block, choose, fail or loop.
//!
//! Ending a stretch early is always correct. An atomic section is one step by definition: see
//! `abstraction::machine` for what happens when one is too long.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::Graph;
use super::liveness::Liveness;
use super::locks::{Handling, LockSet, Locks, handling};
use crate::program::{Edge, Program, Statement, Stop, VariableId};

/// The directions in which an edge can be swapped with other threads' steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mover {
    pub right: bool,
    pub left: bool,
}

impl Mover {
    pub const BOTH: Self = Self { right: true, left: true };
    pub const RIGHT: Self = Self { right: true, left: false };
    pub const LEFT: Self = Self { right: false, left: true };
    pub const NEITHER: Self = Self { right: false, left: false };

    fn and(self, other: Self) -> Self {
        Self { right: self.right && other.right, left: self.left && other.left }
    }
}

/// By edge.
pub fn movers(program: &Program, graph: &Graph, liveness: &Liveness) -> Vec<Mover> {
    let accompanied = graph.accompanied(program);
    let locks = Locks::of(program, graph, &accompanied);
    let mut sharing = Sharing {
        program,
        locks: &locks,
        accesses: BTreeMap::new(),
        exposed: liveness.observed.iter().copied().collect(),
        has_others: false,
    };
    for edge in graph.edges().map(|at| &program.edges[at]) {
        sharing.note_others(edge);
        if accompanied[edge.from.index()] {
            sharing.note_accesses(edge);
        }
    }
    let mut movers = vec![Mover::NEITHER; program.edges.len()];
    for at in graph.edges() {
        let edge = &program.edges[at];
        let by_data =
            if accompanied[edge.from.index()] { sharing.by_data(edge) } else { Mover::BOTH };
        movers[at] = edge.statements.iter().map(|it| sharing.by_kind(it)).fold(by_data, Mover::and);
    }
    movers
}

/// One way in which a shared variable is accessed while there may be several threads.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Access {
    writes: bool,
    held: LockSet,
    /// Whether it is the acquiring or releasing of this very variable.
    handles_lock: bool,
}

impl Access {
    fn can_meet(&self, other: &Self) -> bool {
        (self.writes || other.writes) && self.held.is_disjoint(&other.held)
    }
}

/// What the threads have in common.
struct Sharing<'a> {
    program: &'a Program,
    locks: &'a Locks,
    accesses: BTreeMap<VariableId, BTreeSet<Access>>,
    /// The locals that other threads read or change.
    exposed: BTreeSet<VariableId>,
    has_others: bool,
}

impl Sharing<'_> {
    fn note_others(&mut self, edge: &Edge) {
        for statement in &edge.statements {
            if let Statement::Others { changed, .. } = statement {
                self.has_others = true;
                self.exposed.extend(changed);
            }
        }
    }

    fn note_accesses(&mut self, edge: &Edge) {
        for (variable, access) in self.accesses_of(edge) {
            if self.program.variable(variable).is_shared() {
                self.accesses.entry(variable).or_default().insert(access);
            }
        }
    }

    fn accesses_of(&self, edge: &Edge) -> Vec<(VariableId, Access)> {
        let held = self.locks.held_before(edge);
        let handled = handling(self.program, edge).map(|(lock, _)| lock.variable);
        let access = |variable, writes| {
            let handles_lock = handled == Some(variable) && self.locks.is_lock(variable);
            (variable, Access { writes, held: held.clone(), handles_lock })
        };
        let reads = edge.statements.iter().flat_map(Statement::read_variables);
        let writes = edge.statements.iter().flat_map(Statement::written_places);
        let reads = reads.map(|variable| access(variable, false));
        reads.chain(writes.map(|place| access(place.variable, true))).collect()
    }

    /// How `edge` moves, going by the variables that it touches.
    fn by_data(&self, edge: &Edge) -> Mover {
        let by_access = |(variable, access): (VariableId, Access)| {
            if self.exposed.contains(&variable) {
                return Mover::NEITHER;
            }
            let mut others = self.accesses.get(&variable).into_iter().flatten();
            if !access.handles_lock {
                let conflicts = others.any(|other| access.can_meet(other));
                return if conflicts { Mover::NEITHER } else { Mover::BOTH };
            }
            // A thread that only looks at a lock, as a failing `trylock` does, sees the order.
            match handling(self.program, edge) {
                _ if others.any(|other| !other.handles_lock) => Mover::NEITHER,
                Some((_, Handling::Acquire)) => Mover::RIGHT,
                _ => Mover::LEFT,
            }
        };
        self.accesses_of(edge).into_iter().map(by_access).fold(Mover::BOTH, Mover::and)
    }

    /// How `statement` moves, whichever variables it touches.
    fn by_kind(&self, statement: &Statement) -> Mover {
        match statement {
            Statement::AtomicBegin | Statement::Others { .. } => Mover::NEITHER,
            // An `Others` depends on which threads there are.
            Statement::Spawn(_) | Statement::Stop(Stop::EndThread) if self.has_others => {
                Mover::NEITHER
            }
            Statement::Spawn(_) => Mover::LEFT,
            _ => Mover::BOTH,
        }
    }
}

//! Merging steps: finds the edges at which no other thread needs a turn (Lipton, CACM 1975).
//!
//! An edge *moves right* if, whenever another thread's step follows it, the two can be swapped
//! with the same result, and *moves left* likewise. An edge moves both ways if it touches only the
//! thread's own locals, or shared variables in a way that no other access can meet (see
//! `sharing`). Acquiring a lock moves right, since nobody else can touch the lock next. Releasing it
//! moves left, and so does starting a thread.
//!
//! Every run can therefore be rearranged into uninterrupted stretches of this form: edges that
//! move right, at most one edge or atomic section that *commits*, and edges that move left. A
//! translator may take such a stretch as one step, on two conditions.
//!
//! - A stretch that gets stuck before it commits is dropped. It has only held others back.
//! - One that has committed is never dropped, lest it hide what others can do after the commit. It
//!   ends early wherever it could block, choose, fail or loop. A commit that only reads has nothing to
//!   hide, for as long as edges that move both ways follow it.
//!
//! Ending a stretch early is always correct. An atomic section is one step by definition: see
//! `abstraction::machine` for what happens when one is too long.

use std::collections::BTreeSet;

use super::graph::Graph;
use super::liveness::Liveness;
use super::locks::{Handling, handling};
use super::sharing::{Access, Sharing};
use crate::program::{Edge, Program, Statement, Stop, VariableId};

/// The directions in which an edge can be swapped with other threads' steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mover {
    pub right: bool,
    pub left: bool,
    /// Whether it changes nothing that another thread could see.
    pub only_reads: bool,
}

/// How far a stretch has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Uncommitted,
    /// It has committed, but may still be dropped.
    HasRead,
    Committed,
}

impl Phase {
    pub fn after(self, edge: Mover) -> Self {
        match self {
            _ if edge.right => self,
            Self::Uncommitted if edge.only_reads => Self::HasRead,
            _ => Self::Committed,
        }
    }

    /// Whether a stretch may take each of the `edges` that leave a node, and be dropped if stuck.
    pub fn is_free_to_take(self, mut edges: impl Iterator<Item = Mover>) -> bool {
        self == Self::Uncommitted || self == Self::HasRead && edges.all(|it| it.right && it.left)
    }
}

impl Mover {
    pub const BOTH: Self = Self { right: true, left: true, only_reads: false };
    pub const RIGHT: Self = Self { left: false, ..Self::BOTH };
    pub const LEFT: Self = Self { right: false, ..Self::BOTH };
    pub const NEITHER: Self = Self { right: false, ..Self::RIGHT };

    fn and(self, other: Self) -> Self {
        Self { right: self.right && other.right, left: self.left && other.left, ..self }
    }
}

/// By edge.
pub fn movers(program: &Program, graph: &Graph, liveness: &Liveness) -> Vec<Mover> {
    let mut judge = Judge {
        program,
        sharing: Sharing::of(program, graph),
        exposed: liveness.observed.iter().copied().collect(),
        has_others: false,
    };
    graph.edges().for_each(|at| judge.note_others(&program.edges[at]));
    let mut movers = vec![Mover::NEITHER; program.edges.len()];
    for at in graph.edges() {
        let edge = &program.edges[at];
        let by_kinds = edge.statements.iter().map(|statement| judge.by_kind(statement));
        let mover = by_kinds.fold(judge.by_data(edge), Mover::and);
        movers[at] = Mover { only_reads: !mover.right && judge.only_reads(edge), ..mover };
    }
    movers
}

struct Judge<'a> {
    program: &'a Program,
    sharing: Sharing<'a>,
    /// The locals that other threads read or change.
    exposed: BTreeSet<VariableId>,
    has_others: bool,
}

impl Judge<'_> {
    fn note_others(&mut self, edge: &Edge) {
        for statement in &edge.statements {
            if let Statement::Others { changed, .. } = statement {
                self.has_others = true;
                self.exposed.extend(changed);
            }
        }
    }

    fn only_reads(&self, edge: &Edge) -> bool {
        let is_unseen = |statement: &Statement| {
            let mut written = statement.written_places().into_iter();
            self.by_kind(statement) == Mover::BOTH
                && !matches!(statement, Statement::AtomicEnd | Statement::Stop(_))
                && written.all(|place| !self.program.variable(place.variable).is_shared())
        };
        !self.has_others && edge.statements.iter().all(is_unseen)
    }

    /// How `edge` moves, going by the variables that it touches.
    fn by_data(&self, edge: &Edge) -> Mover {
        let by_access = |access: &Access| {
            if self.exposed.contains(&access.variable) {
                return Mover::NEITHER;
            }
            if !access.handles_lock {
                let conflicts = self.sharing.rivals_of(access).next().is_some();
                return if conflicts { Mover::NEITHER } else { Mover::BOTH };
            }
            // A thread that only looks at a lock, as a failing `trylock` does, sees the order.
            let mut others = self.sharing.accesses_to(access.variable);
            match handling(self.program, edge) {
                _ if others.any(|other| !other.handles_lock) => Mover::NEITHER,
                Some((_, Handling::Acquire)) => Mover::RIGHT,
                _ => Mover::LEFT,
            }
        };
        self.sharing.accesses_of(edge).iter().map(by_access).fold(Mover::BOTH, Mover::and)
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

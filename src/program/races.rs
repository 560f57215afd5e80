//! Turns the question of data races into one about a failure, by adding *probes* to a program.
//!
//! Where a thread is about to make a plain access, it may *park* instead: it notes the variable in
//! `pending`, and takes no more steps. Where a thread is about to make an access that conflicts with
//! the pending one, it may fail. So a failure can be reached exactly if two threads can be about to
//! make conflicting accesses, one of which is not atomic. The program's own failures just end it.
//!
//! For an array, both threads must be at the cell that `cell` names. That holds any value from the
//! start and never changes, so a proof can follow one arbitrary cell from the beginning.
//!
//! Once a thread has parked, only the other's way to its probe matters. A translator may drop every
//! other step, since whatever else happens could have happened before the parking.

use std::collections::BTreeMap;

use super::passes::{self, Access, Graph, Sharing};
use super::{
    Edge, Expr, Initial, IntType, Place, Program, Role, Scope, Statement, Stop, Value, Variable,
    VariableId,
};
use crate::runtime::{self, Pace};

/// The probes of a program, and their variables.
#[derive(Clone, Debug)]
pub struct Watch {
    /// 0 until a thread parks.
    pub pending: VariableId,
    pub cell: VariableId,
    /// By the probe's own edge.
    pub probes: BTreeMap<usize, Probe>,
}

#[derive(Clone, Copy, Debug)]
pub struct Probe {
    /// The edge with the access.
    pub edge: usize,
    pub writes: bool,
}

impl Program {
    pub fn is_probe(&self, edge: usize) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.probes.contains_key(&edge))
    }
}

/// One access within a statement.
struct Touch {
    variable: VariableId,
    writes: bool,
    /// When it is made: an operand of `&&` or `?:` may not be.
    guard: Expr,
    index: Option<Expr>,
}

impl Touch {
    fn of(place: &Place, writes: bool, guard: Expr) -> Self {
        Self { variable: place.variable, writes, guard, index: place.index.as_deref().cloned() }
    }

    /// The condition under which it is made, and made to the watched `cell`.
    fn hits(&self, cell: VariableId) -> Expr {
        let is_at_cell = self.index.clone().map(|index| Expr::variable(cell).equals(index));
        self.guard.clone().and(is_at_cell.unwrap_or(Expr::TRUE))
    }
}

/// `program` with a probe for each access that may be part of a race. Its edges keep their indices.
pub fn watched(program: &Program, pace: &Pace) -> Result<Program, runtime::Stop> {
    let mut watched = program.clone();
    for statement in watched.edges.iter_mut().flat_map(|edge| &mut edge.statements) {
        if matches!(statement, Statement::Stop(Stop::Failure(_))) {
            *statement = Statement::Stop(Stop::EndProgram);
        }
    }
    // Locks and cells are best told apart once the pointers to them are constants.
    let (plain, graph) = passes::propagated(&watched, pace)?;
    let internal =
        |name, bits| Variable::scalar(name, IntType::unsigned(bits), Scope::Shared, Role::Internal);
    let pending = watched.add_variable(internal("pending access", 32));
    let cell = watched.add_variable(Variable { initial: Initial::any(), ..internal("cell", 64) });
    let watch = Watch { pending, cell, probes: BTreeMap::new() };
    let mut prober = Prober { program: watched, watch };
    prober.probe_all(&plain, &graph, pace)?;
    Ok(Program { watch: Some(prober.watch), ..prober.program })
}

struct Prober {
    program: Program,
    watch: Watch,
}

impl Prober {
    fn probe_all(
        &mut self,
        plain: &Program,
        graph: &Graph,
        pace: &Pace,
    ) -> Result<(), runtime::Stop> {
        let sharing = Sharing::of(plain, graph);
        for edge in graph.edges() {
            pace.tick()?;
            let mut accesses = sharing.accesses_of(&plain.edges[edge]);
            accesses.retain(|access| plain.variable(access.variable).role == Role::Data);
            for (position, statement) in
                self.program.edges[edge].statements.clone().iter().enumerate()
            {
                for touch in touches(statement) {
                    let is_same =
                        |it: &&Access| (it.variable, it.writes) == (touch.variable, touch.writes);
                    let pairs = || {
                        let same = accesses.iter().filter(is_same);
                        same.flat_map(|own| sharing.rivals_of(own).map(move |rival| (own, rival)))
                    };
                    if pairs().any(|(own, rival)| parks_for(own, rival)) {
                        self.add(edge, position, &touch, self.parking(&touch));
                    }
                    if pairs().any(|(own, rival)| parks_for(rival, own)) {
                        self.add(edge, position, &touch, self.failing(&touch));
                    }
                }
            }
        }
        Ok(())
    }

    fn parking(&self, touch: &Touch) -> Vec<Statement> {
        let Watch { pending, cell, .. } = self.watch;
        vec![
            Statement::Assume(Expr::variable(pending).equals(Expr::FALSE)),
            Statement::Assume(touch.hits(cell)),
            Statement::assign(Place::scalar(pending), code(touch.variable, touch.writes)),
            Statement::Stop(Stop::EndThread),
        ]
    }

    fn failing(&self, touch: &Touch) -> Vec<Statement> {
        let is_pending =
            |writes| Expr::variable(self.watch.pending).equals(code(touch.variable, writes));
        let conflicts =
            is_pending(true).or(if touch.writes { is_pending(false) } else { Expr::FALSE });
        vec![
            Statement::Assume(conflicts),
            Statement::Assume(touch.hits(self.watch.cell)),
            Statement::Stop(Stop::Failure("data race".into())),
        ]
    }

    /// Adds an edge beside `edge` that runs its statements before `position`, and then `ending`.
    fn add(&mut self, edge: usize, position: usize, touch: &Touch, mut ending: Vec<Statement>) {
        let beside = &self.program.edges[edge];
        // The test of `pending` goes first, so that a probe which is not wanted costs little.
        let mut statements = vec![ending.remove(0)];
        statements.extend(beside.statements[..position].iter().cloned().chain(ending));
        let probe = Probe { edge, writes: touch.writes };
        self.watch.probes.insert(self.program.edges.len(), probe);
        self.program.edges.push(Edge { statements, ..*beside });
    }
}

/// Whether `own` is the one that parks when it meets `rival`: a plain write, if there is one.
fn parks_for(own: &Access, rival: &Access) -> bool {
    !own.is_atomic && (own.writes || rival.is_atomic)
}

/// What `pending` holds for an access.
fn code(variable: VariableId, writes: bool) -> Expr {
    Expr::Constant(1 + 2 * Value::from(variable.0) + Value::from(writes))
}

fn touches(statement: &Statement) -> Vec<Touch> {
    let mut touches = Vec::new();
    for operand in statement.operands() {
        operand.walk_guarded(&Expr::TRUE, &mut |part, guard| {
            if let Expr::Read(place) = part {
                touches.push(Touch::of(place, false, guard.clone()));
            }
        });
    }
    // A `Fill` starts a variable's life, and is no access.
    if !matches!(statement, Statement::Fill { .. }) {
        let written = statement.written_places();
        touches.extend(written.iter().map(|place| Touch::of(place, true, Expr::TRUE)));
    }
    touches
}

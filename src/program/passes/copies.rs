//! Copy propagation: a variable that is known to equal a constant or a local is read as that.
//!
//! A fact holds at a node if it holds after every edge that can lead there, and a write to either
//! side ends it. Other threads cannot end it, since it mentions only locals that no `Others`
//! changes, or a *settled* shared cell: one that is not written once there may be several threads.
//! So every expression keeps its value, and an edge whose condition folds to false was never taken.
//!
//! Only a variable with a single assignment is treated as a copy of another. One with several
//! would stay live beside its source, and the thread would carry both.

use std::collections::BTreeMap;

use super::graph::{Graph, Worklist};
use super::liveness::Liveness;
use crate::program::{Assignment, Edge, Expr, Node, Place, Program, Statement};
use crate::runtime::{Pace, Stop};

/// Each node has its own facts, so a `main` that fills a table cell by cell must not keep them all.
const MOST_FACTS: usize = 256;

/// For some scalars and fixed cells: the constant, or the local, that it equals.
type Facts = BTreeMap<Place, Expr>;

pub fn propagate(
    program: &mut Program,
    graph: &Graph,
    liveness: &Liveness,
    pace: &Pace,
) -> Result<(), Stop> {
    let accompanied = graph.accompanied(program);
    let mut propagation = Propagation::new(program, graph, &accompanied);
    let mut facts: Vec<Option<Facts>> = vec![None; program.nodes as usize];
    let mut rewritten = vec![vec![Statement::Assume(Expr::FALSE)]; program.edges.len()];
    // No thread is ever alone again, so the settled cells are known before they are first used.
    let (mut alone, mut in_company) = (Worklist::new(graph), Worklist::new(graph));
    let mut settled = None;
    facts[program.entry.index()] = Some(Facts::new());
    if accompanied[program.entry.index()] { &mut in_company } else { &mut alone }
        .add(program.entry);
    while let Some(node) = alone.take_earliest().or_else(|| in_company.take_earliest()) {
        pace.tick()?;
        if accompanied[node.index()]
            && let Some(settled) = settled.take()
        {
            propagation.settled = settled;
        }
        for &at in graph.leaving(node) {
            let before = facts[node.index()].clone().unwrap_or_default();
            let Passage { statements, arrivals } = propagation.pass(&program.edges[at], before);
            rewritten[at] = statements;
            for (next, mut arriving) in arrivals {
                arriving.retain(|place, _| liveness.is_live(next, place.variable));
                if accompanied[next.index()] && !accompanied[node.index()] {
                    let shared;
                    (shared, arriving) =
                        arriving.into_iter().partition(|it| propagation.is_shared(&it.0));
                    meet(&mut settled, shared);
                }
                if meet(&mut facts[next.index()], arriving) {
                    if accompanied[next.index()] { &mut in_company } else { &mut alone }.add(next);
                }
            }
        }
    }
    for (edge, statements) in program.edges.iter_mut().zip(rewritten) {
        edge.statements = statements;
    }
    Ok(())
}

/// Keeps the facts that are also `arriving`, and says whether that changed anything.
fn meet(known: &mut Option<Facts>, arriving: Facts) -> bool {
    let Some(known) = known else {
        *known = Some(arriving);
        return true;
    };
    let before = known.len();
    known.retain(|place, value| arriving.get(place) == Some(value));
    known.len() < before
}

/// An edge, given the facts before it.
struct Passage {
    statements: Vec<Statement>,
    /// Where threads are afterwards, and what holds for them.
    arrivals: Vec<(Node, Facts)>,
}

/// How a variable is written.
#[derive(Clone, Copy, Default)]
struct Writes {
    statements: usize,
    /// Whether a thread may do so behind another's back.
    are_unseen: bool,
}

struct Propagation<'a> {
    program: &'a Program,
    /// By variable.
    writes: Vec<Writes>,
    /// What holds of shared cells wherever there may be several threads.
    settled: Facts,
}

impl<'a> Propagation<'a> {
    fn new(program: &'a Program, graph: &Graph, accompanied: &[bool]) -> Self {
        let mut writes = vec![Writes::default(); program.variables.len()];
        for edge in graph.edges().map(|at| &program.edges[at]) {
            let has_company = accompanied[edge.from.index()] || edge.spawns().next().is_some();
            for statement in &edge.statements {
                for Place { variable, .. } in statement.written_places() {
                    let writes = &mut writes[variable.index()];
                    writes.statements += 1;
                    writes.are_unseen |= has_company && program.variable(variable).is_shared();
                }
                if let Statement::Others { changed, .. } = statement {
                    changed.iter().for_each(|variable| writes[variable.index()].are_unseen = true);
                }
            }
        }
        Self { program, writes, settled: Facts::new() }
    }

    fn is_shared(&self, place: &Place) -> bool {
        self.program.variable(place.variable).is_shared()
    }

    /// Whether `place` is one fixed cell, whose every change this thread sees.
    fn can_follow(&self, place: &Place) -> bool {
        let is_fixed = place.index.as_ref().is_none_or(|index| index.as_constant().is_some());
        is_fixed && !self.writes[place.variable.index()].are_unseen
    }

    fn pass(&self, edge: &Edge, mut facts: Facts) -> Passage {
        let mut passage = Passage { statements: Vec::new(), arrivals: Vec::new() };
        for statement in &edge.statements {
            let statement = self.rewrite(statement, &facts);
            match &statement {
                // An earlier `Require` on the edge may still be worth a warning.
                Statement::Assume(Expr::FALSE) => {
                    passage.statements.push(statement);
                    passage.arrivals.clear();
                    return passage;
                }
                Statement::Assume(Expr::Constant(_)) => continue,
                Statement::Require(Expr::Constant(value), _) if *value != 0 => continue,
                Statement::Spawn(spawn) => {
                    let mut inherited = facts.clone();
                    inherited.retain(|place, _| spawn.copies_locals || self.is_shared(place));
                    self.assign(&spawn.arguments, &mut inherited);
                    inherited.retain(|_, value| value.as_constant().is_some());
                    passage.arrivals.push((spawn.entry, inherited));
                }
                Statement::Assign(assignments) => self.assign(assignments, &mut facts),
                other => forget(&other.written_places(), &mut facts),
            }
            passage.statements.push(statement);
        }
        if edge.continues() {
            passage.arrivals.push((edge.to, facts));
        }
        passage
    }

    fn assign(&self, assignments: &[Assignment], facts: &mut Facts) {
        let targets: Vec<_> = assignments.iter().map(|it| it.target.clone()).collect();
        forget(&targets, facts);
        let is_local_scalar = |place: &Place| place.index.is_none() && !self.is_shared(place);
        for Assignment { target, value } in assignments {
            let stays_equal = match value {
                Expr::Constant(_) => true,
                Expr::Read(source) => {
                    is_local_scalar(source)
                        && is_local_scalar(target)
                        && self.can_follow(source)
                        && self.writes[target.variable.index()].statements == 1
                        && !targets.contains(source)
                }
                _ => false,
            };
            let has_room = facts.len() < MOST_FACTS || is_local_scalar(target);
            if stays_equal && self.can_follow(target) && has_room {
                facts.insert(target.clone(), value.clone());
            }
        }
    }

    fn rewrite(&self, statement: &Statement, facts: &Facts) -> Statement {
        let mut statement = statement.clone();
        for operand in statement.operands_mut() {
            *operand = operand.substitute(&mut |place| self.read(place, facts));
        }
        statement
    }

    fn read(&self, place: Place, facts: &Facts) -> Expr {
        if let Some(known) = facts.get(&place).or(self.settled.get(&place)) {
            return known.clone();
        }
        self.value_if_never_written(&place).map_or(Expr::Read(place), Expr::Constant)
    }

    fn value_if_never_written(&self, place: &Place) -> Option<i128> {
        if !self.is_shared(place) || self.writes[place.variable.index()].statements > 0 {
            return None;
        }
        let initial = &self.program.variable(place.variable).initial;
        match place.index.as_deref().map(Expr::as_constant) {
            Some(Some(index)) => initial.of(u64::try_from(index).ok()?),
            _ => initial.rest.filter(|_| initial.cells.is_empty()),
        }
    }
}

/// Ends the facts that may mention one of the `written` places, on either side.
fn forget(written: &[Place], facts: &mut Facts) {
    for write in written {
        let is_one_cell = write.index.as_ref().is_some_and(|index| index.as_constant().is_some());
        let is_hit =
            |place: &Place| place.variable == write.variable && (place == write || !is_one_cell);
        facts.retain(|place, value| {
            !is_hit(place) && !matches!(value, Expr::Read(source) if is_hit(source))
        });
    }
}

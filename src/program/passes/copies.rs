//! Copy propagation: a local that is known to equal a constant or another local is read as that.
//!
//! A fact holds at a node if it holds after every edge that can lead there, and a write to either
//! side ends it. Other threads cannot end it, since it mentions only locals that no `Others`
//! changes. So every expression keeps its value, and an edge whose condition folds to false was
//! never taken. A shared scalar that nothing writes is a constant too.
//!
//! Only a variable with a single assignment is treated as a copy of another. One with several
//! would stay live beside its source, and the thread would carry both.

use std::collections::BTreeMap;

use super::graph::{Graph, Worklist};
use super::liveness::Liveness;
use crate::program::{Assignment, Edge, Expr, Node, Place, Program, Statement, VariableId};
use crate::runtime::{Pace, Stop};

/// For some local scalars: the constant, or the other local, that it equals.
type Facts = BTreeMap<VariableId, Expr>;

pub fn propagate(
    program: &mut Program,
    graph: &Graph,
    liveness: &Liveness,
    pace: &Pace,
) -> Result<(), Stop> {
    let propagation = Propagation::new(program, graph);
    let mut facts: Vec<Option<Facts>> = vec![None; program.nodes as usize];
    let mut rewritten = vec![vec![Statement::Assume(Expr::FALSE)]; program.edges.len()];
    let mut worklist = Worklist::new(graph);
    facts[program.entry.index()] = Some(Facts::new());
    worklist.add(program.entry);
    while let Some(node) = worklist.take_earliest() {
        pace.tick()?;
        for &at in graph.leaving(node) {
            let before = facts[node.index()].clone().unwrap_or_default();
            let Passage { statements, arrivals } = propagation.pass(&program.edges[at], before);
            rewritten[at] = statements;
            for (next, mut arriving) in arrivals {
                arriving.retain(|&variable, _| liveness.is_live(next, variable));
                if meet(&mut facts[next.index()], arriving) {
                    worklist.add(next);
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
    known.retain(|variable, value| arriving.get(variable) == Some(value));
    known.len() < before
}

/// An edge, given the facts before it.
struct Passage {
    statements: Vec<Statement>,
    /// Where threads are afterwards, and what holds for them.
    arrivals: Vec<(Node, Facts)>,
}

struct Propagation<'a> {
    program: &'a Program,
    /// By variable: how many statements write it.
    writes: Vec<usize>,
    /// By variable: whether it is a local scalar that only its own thread writes.
    is_private: Vec<bool>,
}

impl<'a> Propagation<'a> {
    fn new(program: &'a Program, graph: &Graph) -> Self {
        let mut writes = vec![0; program.variables.len()];
        let mut is_private: Vec<_> =
            program.variables.iter().map(|it| !it.is_shared() && !it.is_array()).collect();
        for statement in graph.edges().flat_map(|at| &program.edges[at].statements) {
            statement.written_places().iter().for_each(|place| writes[place.variable.index()] += 1);
            if let Statement::Others { changed, .. } = statement {
                changed.iter().for_each(|variable| is_private[variable.index()] = false);
            }
        }
        Self { program, writes, is_private }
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
                    let mut inherited =
                        if spawn.copies_locals { facts.clone() } else { Facts::new() };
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
        for Assignment { target, value } in assignments {
            let stays_equal = match value {
                Expr::Constant(_) => true,
                Expr::Read(source) => {
                    self.is_private[source.variable.index()]
                        && self.writes[target.variable.index()] == 1
                        && !targets.contains(source)
                }
                _ => false,
            };
            if stays_equal && self.is_private[target.variable.index()] {
                facts.insert(target.variable, value.clone());
            }
        }
    }

    fn rewrite(&self, statement: &Statement, facts: &Facts) -> Statement {
        let rewrite = |expr: &mut Expr| *expr = expr.substitute(&mut |it| self.read(it, facts));
        let rewrite_all = |assignments: &mut [Assignment]| {
            for Assignment { target, value } in assignments {
                rewrite(value);
                target.index.as_deref_mut().into_iter().for_each(rewrite);
            }
        };
        let mut statement = statement.clone();
        match &mut statement {
            Statement::Assume(expr)
            | Statement::Require(expr, _)
            | Statement::Fill { first: expr, .. }
            | Statement::Others { relation: expr, .. } => rewrite(expr),
            Statement::Assign(assignments) => rewrite_all(assignments),
            Statement::Spawn(spawn) => rewrite_all(&mut spawn.arguments),
            Statement::Havoc { target, .. } | Statement::Unknown { target, .. } => {
                target.index.as_deref_mut().into_iter().for_each(rewrite);
            }
            Statement::AtomicBegin | Statement::AtomicEnd | Statement::Stop(_) => {}
        }
        statement
    }

    fn read(&self, place: Place, facts: &Facts) -> Expr {
        if let Some(known) = facts.get(&place.variable) {
            return known.clone();
        }
        let variable = self.program.variable(place.variable);
        let is_fixed = variable.is_shared()
            && !variable.is_array()
            && self.writes[place.variable.index()] == 0;
        match variable.initial.of(0) {
            Some(value) if is_fixed => Expr::Constant(value),
            _ => Expr::Read(place),
        }
    }
}

/// Ends the facts that mention one of the `written` places, on either side.
fn forget(written: &[Place], facts: &mut Facts) {
    for place in written {
        facts.remove(&place.variable);
        facts.retain(|_, value| !matches!(value, Expr::Read(source) if source == place));
    }
}

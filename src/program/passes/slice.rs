//! Slicing: drops the writes whose values are never needed.
//!
//! No condition depends on them (see `liveness`), so the same edges can be taken as before. A test
//! for overflow goes too if it alone reads a value. That only lets more runs through: `safe` stays
//! sound, and a run that does overflow is caught when it is replayed.

use super::graph::Graph;
use super::liveness::{Liveness, Needs};
use crate::program::{Program, Statement};

pub fn slice(program: &mut Program, graph: &Graph, liveness: &Liveness) {
    for at in graph.edges() {
        let mut needs = liveness.after_edge(&program.edges[at]);
        let mut kept = Vec::new();
        for statement in program.edges[at].statements.iter().rev() {
            kept.extend(needed_part(statement, liveness, &needs));
            liveness.step_back(program, statement, &mut needs);
        }
        kept.reverse();
        program.edges[at].statements = kept;
    }
}

fn needed_part(statement: &Statement, liveness: &Liveness, after: &Needs) -> Option<Statement> {
    let is_needed = |variable| liveness.is_needed(after, variable);
    let mut part = statement.clone();
    let keep = match &mut part {
        Statement::Require(..) => {
            liveness.is_essential(statement)
                || statement.read_variables().into_iter().all(is_needed)
        }
        Statement::Assign(assignments) => {
            assignments.retain(|assignment| is_needed(assignment.target.variable));
            !assignments.is_empty()
        }
        Statement::Spawn(spawn) => {
            let entry = spawn.entry;
            spawn.arguments.retain(|argument| liveness.is_live(entry, argument.target.variable));
            true
        }
        _ => statement.written_places().iter().all(|target| is_needed(target.variable)),
    };
    if keep { Some(part) } else { None }
}

//! Cuts off the tests that only decide how the program ends.
//!
//! A `main` often closes by comparing a result with what it expects. That cannot race, but it would
//! make every value of the result needed. From a node in the *epilogue*, no way leads to anything
//! that another thread or the verdict could depend on. So the program may as well end there.

use super::graph::Graph;
use crate::program::{Edge, Expr, Node, Program, Statement, Stop, Undefined};

/// Says whether it has changed anything.
pub fn cut(program: &mut Program, graph: &Graph) -> bool {
    let matters = nodes_that_matter(program, graph);
    let is_idle_test = |node: &&Node| !matters[node.index()] && graph.leaving(**node).len() > 1;
    let tests: Vec<_> = graph.order.iter().filter(is_idle_test).collect();
    for (position, &edge) in tests.iter().flat_map(|&&it| graph.leaving(it).iter().enumerate()) {
        program.edges[edge].statements = match position {
            0 => vec![Statement::Stop(Stop::EndProgram)],
            _ => vec![Statement::Assume(Expr::FALSE)],
        };
    }
    !tests.is_empty()
}

/// By node: whether some way from there has an effect.
fn nodes_that_matter(program: &Program, graph: &Graph) -> Vec<bool> {
    let mut predecessors = graph.predecessors(program);
    let edges = graph.edges().map(|at| &program.edges[at]);
    let mut waiting: Vec<_> =
        edges.filter(|edge| has_effect(program, edge)).map(|edge| edge.from).collect();
    let mut matters = vec![false; program.nodes as usize];
    while let Some(node) = waiting.pop() {
        if !std::mem::replace(&mut matters[node.index()], true) {
            waiting.append(&mut predecessors[node.index()]);
        }
    }
    matters
}

/// Undefined behaviour has the effect of a warning, unless it is an overflow.
fn has_effect(program: &Program, edge: &Edge) -> bool {
    edge.statements.iter().any(|statement| match statement {
        Statement::Assume(_)
        | Statement::Require(_, Undefined::Overflow)
        | Statement::Stop(Stop::EndProgram) => false,
        Statement::Assign(_)
        | Statement::Havoc { .. }
        | Statement::Unknown { .. }
        | Statement::Fill { .. } => {
            statement.written_places().iter().any(|it| program.variable(it.variable).is_shared())
        }
        _ => true,
    })
}

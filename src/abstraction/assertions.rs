//! Notices a `safe` that says nothing, because there is no assertion or no run comes to one.

use std::collections::BTreeSet;

use fixedbitset::FixedBitSet;

use crate::program::passes::Graph;
use crate::program::{Edge, Position, Program, Statement, Stop};

pub const NO_THREADS: &str = "the program starts no thread, so `safe` says nothing about it. \
                              `--entry` names functions for threads to run";

/// The warning, given the nodes of `program` that runs may come to.
pub fn vacuity(program: &Program, visited: &FixedBitSet) -> Option<&'static str> {
    let lines = assertion_lines(program);
    if lines.is_empty() && !program.had_assertion {
        return Some(
            "the program has no assertion, so `safe` says nothing about it. Add an `assert`, or \
             try `--property races`, which needs none",
        );
    }
    let is_met = |edge: &Edge| visited[edge.from.index()] && lines.contains(&line_of(edge));
    if program.edges.iter().any(is_met) {
        return None;
    }
    Some(
        "no assertion can be reached, so `safe` says nothing about them. Every run ends or waits \
         for ever before it gets to one; `--property races` needs none",
    )
}

fn line_of(edge: &Edge) -> Position {
    Position { column: 0, ..edge.position }
}

/// The lines of the failures, and of the last tests before them: in `if (x) reach_error();` it is
/// the test that a run must come to.
fn assertion_lines(program: &Program) -> BTreeSet<Position> {
    let mut entering = vec![Vec::new(); program.nodes as usize];
    for edge in program.edges.iter().filter(|edge| edge.continues()) {
        entering[edge.to.index()].push(edge);
    }
    let fails =
        |edge: &&Edge| matches!(edge.statements.last(), Some(Statement::Stop(Stop::Failure(_))));
    let mut waiting: Vec<&Edge> = program.edges.iter().filter(fails).collect();
    let mut lines: BTreeSet<_> = waiting.iter().map(|edge| line_of(edge)).collect();
    let outgoing = program.outgoing();
    while let Some(edge) = waiting.pop() {
        if outgoing[edge.from.index()].len() > 1 {
            lines.insert(line_of(edge));
        } else if !edge.statements.iter().any(|it| matches!(it, Statement::Assume(_))) {
            waiting.append(&mut entering[edge.from.index()]);
        }
    }
    lines
}

/// The functions that threads start in, `main` first.
pub fn thread_functions(program: &Program, graph: &Graph) -> Vec<String> {
    let mut functions = vec!["main".to_owned()];
    for spawn in graph.edges().flat_map(|at| program.edges[at].spawns()) {
        if !functions.contains(&spawn.name) {
            functions.push(spawn.name.clone());
        }
    }
    functions
}

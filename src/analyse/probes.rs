//! Turns a question about a line of a program into a program that fails exactly if the answer is yes.
//!
//! A thread is *at* a line if one of the line's edges leaves its node. It can *park* there: take a
//! step to a node that it never leaves. No other thread can tell that from its not being scheduled,
//! so as many threads can park at a line as can be at it at once.

use std::collections::BTreeSet;

use crate::program::{
    Edge, Expr, IntType, Node, Operator, Place, Position, Program, Role, Scope, Statement, Stop,
    Value, Variable,
};

/// A file that no program has, in which the exits of parked threads stand.
const NOWHERE: u32 = u32::MAX;

/// The position with column 0, which stands for all of its line.
pub fn line_of(edge: &Edge) -> Position {
    Position { column: 0, ..edge.position }
}

/// A failure ends the run, and is not what is asked about here.
fn without_failures(program: &Program) -> Program {
    let mut program = program.clone();
    for statement in program.edges.iter_mut().flat_map(|edge| &mut edge.statements) {
        if matches!(statement, Statement::Stop(Stop::Failure(_))) {
            *statement = Statement::Stop(Stop::EndProgram);
        }
    }
    program
}

fn failure() -> Statement {
    Statement::Stop(Stop::Failure("the line is reached".into()))
}

fn nodes_at(program: &Program, line: Position) -> BTreeSet<Node> {
    program.edges.iter().filter(|edge| line_of(edge) == line).map(|edge| edge.from).collect()
}

/// Fails when a step of `line` is taken.
pub fn executing(program: &Program, line: Position) -> Program {
    let mut probed = without_failures(program);
    for edge in probed.edges.iter_mut().filter(|edge| line_of(edge) == line) {
        edge.statements.pop_if(|last| matches!(last, Statement::Stop(_)));
        edge.statements.push(failure());
    }
    probed
}

/// Fails when so many `threads` are at `line`: all but one have parked, and the last one comes.
pub fn crowding(program: &Program, line: Position, threads: u64) -> Program {
    let mut probed = without_failures(program);
    let counter = Variable::scalar("parked", IntType::unsigned(32), Scope::Shared, Role::Internal);
    let parked = probed.add_variable(counter);
    let is_last = Expr::variable(parked).equals(Expr::Constant(Value::from(threads) - 1));
    let one_more = Expr::binary(Operator::Add, Expr::variable(parked), Expr::Constant(1));
    let park = [
        Statement::Assume(is_last.clone().negated()),
        Statement::assign(Place::scalar(parked), one_more),
    ];
    let fail = [Statement::Assume(is_last), failure()];
    for from in nodes_at(program, line) {
        let to = probed.add_node();
        for statements in [park.to_vec(), fail.to_vec()] {
            probed.edges.push(Edge { from, to, statements, position: line });
        }
    }
    probed
}

/// Threads may park at each of `lines`, and leave by an edge at the position [`exit`] of its
/// number. Both steps are atomic sections, so no translation merges them, and a diagram has local
/// states for the parked threads.
pub fn parking(program: &Program, lines: &[Position]) -> Program {
    let (mut probed, is_atomic) = (without_failures(program), within_atomic_sections(program));
    for (number, &line) in lines.iter().enumerate() {
        let lot = probed.add_node();
        for from in nodes_at(program, line).into_iter().filter(|node| !is_atomic[node.index()]) {
            let statements = vec![Statement::AtomicBegin, Statement::AtomicEnd];
            probed.edges.push(Edge { from, to: lot, statements, position: line });
        }
        let statements = vec![Statement::AtomicBegin, Statement::Stop(Stop::EndThread)];
        probed.edges.push(Edge { from: lot, to: lot, statements, position: exit(number) });
    }
    probed
}

pub fn exit(number: usize) -> Position {
    Position { file: NOWHERE, line: number as u32, column: 0 }
}

/// By node, whether a thread can be there while no other may step.
fn within_atomic_sections(program: &Program) -> Vec<bool> {
    let leaves_atomic = |edge: &Edge, before: bool| {
        edge.statements.iter().fold(before, |inside, statement| match statement {
            Statement::AtomicBegin => true,
            Statement::AtomicEnd | Statement::Stop(_) => false,
            _ => inside,
        })
    };
    let (outgoing, mut is_inside) = (program.outgoing(), vec![false; program.nodes as usize]);
    let opening = program.edges.iter().filter(|edge| leaves_atomic(edge, false));
    let mut pending: Vec<_> = opening.map(|edge| edge.to.index()).collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut is_inside[node], true) {
            let edges = outgoing[node].iter().map(|&at| &program.edges[at]);
            pending.extend(edges.filter(|edge| leaves_atomic(edge, true)).map(|it| it.to.index()));
        }
    }
    is_inside
}

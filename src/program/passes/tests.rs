//! Each pass on a small program: a `main` that starts any number of workers.

use super::*;
use crate::program::{
    Edge, Expr, IntType, Node, Operator, Place, Position, Role, Scope, Spawn, Statement, Undefined,
    Variable, VariableId,
};
use crate::testing::with_pace;

const LOCK: VariableId = VariableId(0);
const DATA: VariableId = VariableId(1);
const OTHER: VariableId = VariableId(2);
const X: VariableId = VariableId(3);
const Y: VariableId = VariableId(4);

/// `main` runs `setup`, and then starts threads for ever. Each runs one of the `workers`, whose
/// edges come first in the program.
fn program(setup: Vec<Statement>, workers: &[&[Vec<Statement>]]) -> Program {
    let mut program = Program::default();
    for (name, scope) in [
        ("lock", Scope::Shared),
        ("data", Scope::Shared),
        ("other", Scope::Shared),
        ("x", Scope::Local),
        ("y", Scope::Local),
    ] {
        program.add_variable(Variable::scalar(name, IntType::signed(32), scope, Role::Data));
    }
    let edge = |from, to, statements| Edge { from, to, statements, position: Position::default() };
    let (entry, starting) = (program.add_node(), program.add_node());
    let mut main = vec![edge(entry, starting, setup)];
    for worker in workers {
        let mut from = program.add_node();
        let spawn =
            Spawn { entry: from, name: "worker".into(), copies_locals: false, arguments: vec![] };
        main.push(edge(starting, starting, vec![Statement::Spawn(spawn)]));
        for statements in *worker {
            let to = program.add_node();
            program.edges.push(edge(from, to, statements.clone()));
            from = to;
        }
    }
    program.edges.extend(main);
    program
}

fn prepared(program: &Program, overflows: Overflows) -> Prepared {
    with_pace(|pace| prepare(program, overflows, pace)).unwrap()
}

/// What the passes leave of the edges of one worker.
fn left_of(worker: &[Vec<Statement>], overflows: Overflows) -> Vec<Vec<Statement>> {
    let edges = prepared(&program(Vec::new(), &[worker]), overflows).program.edges;
    edges.into_iter().take(worker.len()).map(|edge| edge.statements).collect()
}

/// How the edges of the first worker move.
fn movers(setup: Vec<Statement>, workers: &[&[Vec<Statement>]]) -> Vec<Mover> {
    prepared(&program(setup, workers), Overflows::Needed).movers[..workers[0].len()].to_vec()
}

fn set(variable: VariableId, value: i128) -> Vec<Statement> {
    vec![Statement::assign(Place::scalar(variable), Expr::Constant(value))]
}

fn copy(target: VariableId, source: VariableId) -> Vec<Statement> {
    vec![Statement::assign(Place::scalar(target), Expr::variable(source))]
}

fn input(target: VariableId) -> Vec<Statement> {
    vec![Statement::Havoc { target: Place::scalar(target), least: 0, greatest: 9 }]
}

fn expect(variable: VariableId, value: i128) -> Vec<Statement> {
    vec![Statement::Assume(Expr::variable(variable).equals(Expr::Constant(value)))]
}

fn acquire() -> Vec<Statement> {
    [expect(LOCK, 0), set(LOCK, 1)].concat()
}

fn critical_section() -> Vec<Vec<Statement>> {
    vec![acquire(), set(DATA, 1), expect(DATA, 1), set(LOCK, 0)]
}

#[test]
fn a_copy_is_read_as_its_source_until_that_changes() {
    let worker = [input(X), copy(Y, X), expect(Y, 1), input(X), expect(Y, 2)];
    let expected = [input(X), copy(Y, X), expect(X, 1), Vec::new(), expect(Y, 2)];
    assert_eq!(left_of(&worker, Overflows::Needed), expected);
}

#[test]
fn a_copy_of_a_shared_variable_is_not_read_again() {
    let worker = [copy(X, DATA), expect(X, 1), input(DATA)];
    assert_eq!(left_of(&worker, Overflows::Needed), worker);
}

#[test]
fn a_constant_decides_conditions_and_cuts_off_what_lies_behind() {
    let worker = [set(X, 3), expect(X, 3), expect(X, 4), set(DATA, 1)];
    let Prepared { graph, .. } = prepared(&program(Vec::new(), &[&worker]), Overflows::Needed);
    assert_eq!(graph.edges().filter(|&edge| edge < worker.len()).collect::<Vec<_>>(), [0, 1]);
}

#[test]
fn what_main_sets_up_is_constant_unless_a_thread_writes_it() {
    let worker = [expect(DATA, 5), expect(OTHER, 5), set(OTHER, 6)];
    let program = program([set(DATA, 5), set(OTHER, 5)].concat(), &[&worker]);
    let edges = prepared(&program, Overflows::Needed).program.edges;
    assert_eq!([&edges[0].statements, &edges[1].statements], [&Vec::new(), &worker[1]]);
}

#[test]
fn a_local_is_live_only_from_its_write_to_its_last_test() {
    let worker = [input(X), expect(X, 1), copy(OTHER, X)];
    let Prepared { liveness, .. } = prepared(&program(Vec::new(), &[&worker]), Overflows::Needed);
    assert_eq!([2, 3, 4].map(|node| liveness.is_live(Node(node), X)), [false, true, false]);
}

#[test]
fn a_counter_that_nothing_tests_is_sliced_away_with_its_overflow() {
    let sum = Expr::binary(Operator::Add, Expr::variable(X), Expr::TRUE);
    let fits = Expr::binary(Operator::Less, sum.clone(), Expr::Constant(1 << 31));
    let require = vec![Statement::Require(fits, Undefined::Overflow)];
    let counting = [copy(X, DATA), require, vec![Statement::assign(Place::scalar(DATA), sum)]];
    assert!(left_of(&counting, Overflows::Needed).concat().is_empty());
    assert_eq!(left_of(&counting, Overflows::All), counting);

    let tested = [&counting[..], &[expect(DATA, 2)]].concat();
    assert_eq!(left_of(&tested, Overflows::Needed), tested);
}

#[test]
fn a_critical_section_is_one_stretch() {
    let whole = [Mover::RIGHT, Mover::BOTH, Mover::BOTH, Mover::LEFT];
    assert_eq!(movers(Vec::new(), &[&critical_section()]), whole);
    // Before there are other threads, nothing needs the lock.
    assert_eq!(movers([set(DATA, 2), set(LOCK, 0)].concat(), &[&critical_section()]), whole);
}

#[test]
fn a_read_without_the_lock_pins_the_writes_but_not_the_other_reads() {
    let found = movers(Vec::new(), &[&critical_section(), &[expect(DATA, 1)]]);
    assert_eq!(found, [Mover::RIGHT, Mover::NEITHER, Mover::BOTH, Mover::LEFT]);
}

#[test]
fn a_lock_that_is_looked_at_still_protects_but_does_not_move() {
    let found = movers(Vec::new(), &[&critical_section(), &[expect(LOCK, 1)]]);
    assert_eq!(found, [Mover::NEITHER, Mover::BOTH, Mover::BOTH, Mover::NEITHER]);
}

#[test]
fn a_lock_that_is_released_by_a_thread_that_does_not_hold_it_protects_nothing() {
    for intruder in
        [vec![set(LOCK, 0)], vec![acquire(), set(LOCK, 0), set(LOCK, 0)], vec![input(LOCK)]]
    {
        let found = movers(Vec::new(), &[&critical_section(), &intruder]);
        let moves: Vec<_> = found.iter().map(|mover| mover.left || mover.right).collect();
        assert_eq!(moves, [false; 4]);
    }
}

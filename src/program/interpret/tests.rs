use super::*;
use crate::program::{
    Assignment, Edge, Expr, Gap, Initial, IntType, Place, Position, Role, Scope, Spawn, Statement,
    Variable, VariableId,
};

const SHARED: VariableId = VariableId(0);
const LOCAL: VariableId = VariableId(1);
const ARRAY: VariableId = VariableId(2);

/// Each list of statements is an edge that loops at the one node.
fn program(edges: Vec<Vec<Statement>>) -> Program {
    let byte = |scope| Variable::scalar("v", IntType::unsigned(8), scope, Role::Data);
    let array =
        Variable { dimensions: vec![1 << 40], initial: Initial::any(), ..byte(Scope::Shared) };
    let position = Position::default();
    let edge = |statements| Edge { from: Node(0), to: Node(0), statements, position };
    let variables = vec![byte(Scope::Shared), byte(Scope::Local), array];
    Program {
        variables,
        nodes: 1,
        edges: edges.into_iter().map(edge).collect(),
        ..Program::default()
    }
}

/// Takes the `(thread, edge)` steps with every open value as `chosen`, and gives the last.
fn run(program: &Program, steps: &[(usize, usize)], chosen: Value) -> Result<Step, Refusal> {
    let mut state = State::start(program);
    let mut last = Step::default();
    for &(thread, edge) in steps {
        last = state.step(program, thread, edge, &mut |_| chosen)?;
    }
    Ok(last)
}

fn set(variable: VariableId, value: Value) -> Statement {
    Statement::assign(Place::scalar(variable), Expr::Constant(value))
}

fn expect(variable: VariableId, value: Value) -> Statement {
    Statement::Assume(Expr::variable(variable).equals(Expr::Constant(value)))
}

fn spawn(copies_locals: bool) -> Statement {
    Statement::Spawn(Spawn { entry: Node(0), name: "t".into(), copies_locals, arguments: vec![] })
}

#[test]
fn an_assignment_reads_before_it_writes() {
    let copy = |to, from| Assignment { target: Place::scalar(to), value: Expr::variable(from) };
    let swap = Statement::Assign(vec![copy(SHARED, LOCAL), copy(LOCAL, SHARED)]);
    let program = program(vec![vec![set(SHARED, 5), swap, expect(LOCAL, 5), expect(SHARED, 0)]]);
    assert!(run(&program, &[(0, 0)], 0).is_ok());
}

#[test]
fn a_blocked_step_changes_nothing() {
    let program = program(vec![vec![set(SHARED, 1), expect(SHARED, 2)]]);
    let mut state = State::start(&program);
    assert_eq!(state.step(&program, 0, 0, &mut |_| 0), Err(Refusal::Blocked));
    assert_eq!(state, State::start(&program));
}

#[test]
fn an_atomic_section_holds_others_back_until_its_thread_ends() {
    let end = Statement::Stop(Stop::EndThread);
    let program = program(vec![vec![spawn(false), Statement::AtomicBegin], vec![], vec![end]]);
    assert_eq!(run(&program, &[(0, 0), (1, 1)], 0), Err(Refusal::OutOfTurn));
    assert!(run(&program, &[(0, 0), (0, 2), (1, 1)], 0).is_ok());
}

#[test]
fn a_new_thread_has_fresh_locals_unless_it_is_a_copy() {
    for (copies, value) in [(false, 0), (true, 7)] {
        let program = program(vec![vec![set(LOCAL, 7), spawn(copies)], vec![expect(LOCAL, value)]]);
        assert!(run(&program, &[(0, 0), (1, 1)], 0).is_ok());
    }
}

#[test]
fn the_other_threads_must_keep_to_the_relation() {
    let relation = Expr::OtherNext(LOCAL).equals(Expr::variable(LOCAL));
    let others = Statement::Others { changed: vec![LOCAL], relation };
    let program = program(vec![vec![spawn(false), set(LOCAL, 3), others], vec![expect(LOCAL, 3)]]);
    assert!(run(&program, &[(0, 0), (1, 1)], 3).is_ok());
    assert_eq!(run(&program, &[(0, 0)], 4), Err(Refusal::Blocked));
}

#[test]
fn an_open_cell_is_chosen_once_until_it_is_filled_again() {
    let cell = Expr::Read(Place::cell(ARRAY, Expr::Constant(1 << 30)));
    let read = Statement::assign(Place::scalar(LOCAL), cell);
    let fill = Statement::Fill { variable: ARRAY, first: Expr::FALSE, count: 1 << 40, value: None };
    let program = program(vec![vec![read.clone(), read.clone(), fill, read]]);
    let mut asked = 0;
    let mut count = |_| {
        asked += 1;
        asked
    };
    State::start(&program).step(&program, 0, 0, &mut count).unwrap();
    assert_eq!(asked, 2);
}

#[test]
fn an_unknown_value_may_be_copied_but_not_tested() {
    let unknown = Statement::Unknown { target: Place::scalar(LOCAL), gap: Gap::new("a float") };
    let copy = Statement::assign(Place::scalar(SHARED), Expr::variable(LOCAL));
    let program = program(vec![vec![expect(SHARED, 0)], vec![unknown, copy]]);
    assert!(run(&program, &[(0, 1)], 0).is_ok());
    assert_eq!(run(&program, &[(0, 1), (0, 0)], 0), Err(Refusal::DependsOnUnknown { edge: 1 }));
}

#[test]
fn undefined_behaviour_ends_the_run() {
    let program = program(vec![vec![Statement::Require(Expr::FALSE, Undefined::Shift)]]);
    let ending = run(&program, &[(0, 0)], 0).unwrap().ending;
    assert_eq!(ending, Some(Ending::Undefined(Undefined::Shift)));
    assert_eq!(run(&program, &[(0, 0), (0, 0)], 0), Err(Refusal::OutOfTurn));
}

#[test]
fn a_value_outside_its_type_is_a_fault_of_the_program() {
    let refusal = run(&program(vec![vec![set(SHARED, 256)]]), &[(0, 0)], 0);
    assert!(matches!(refusal, Err(Refusal::Malformed(_))));
}

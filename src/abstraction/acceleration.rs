//! The method for a bug that takes a wide counter's wrapping around, billions of rounds away.
//!
//! It searches a program in which a thread at the head of a loop may once *jump* a counter to the end
//! of its type. If that leads to a failure, it looks for a round of the loop that moves the counter by
//! one, and puts as many of those in the place of the jump as it takes. Only the replay of that counts.

use std::collections::VecDeque;

use super::explicit::ExplicitSpace;
use super::flows::Flows;
use super::lift::lift;
use super::machine::Precision;
use super::replay::{Input, Leap, Player, Schedule, Slot, Turn};
use super::search::{Progress, Search};
use super::task::{Basis, Decision, Finding, Setback, Task, Trial};
use super::tidy::Counterexample;
use crate::program::interpret::Cell;
use crate::program::passes::{self, Prepared};
use crate::program::{
    Edge, Expr, IntType, Node, Place, Program, Role, Scope, Statement, Value, Variable, VariableId,
    no_wrap,
};
use crate::runtime::{Pace, Stop};

/// The search for each jump takes about a tenth of a second. What follows a wrap is seldom long.
const EFFORT: u64 = 1_000_000;

/// The beginnings of rounds that are looked at, for one jump.
const MOST_BEGINNINGS: usize = 5000;

/// An input in a round is given each of these, which is enough to take either side of most tests.
const INPUTS: [Value; 3] = [0, 1, 2];

/// The rounds before the first that is like all the later ones. One sets the temporaries, and
/// twenty use up the thread ids that are told apart.
const WARMING_UP: [u64; 2] = [1, 20];

#[derive(Clone, Copy)]
struct Jump {
    counter: VariableId,
    /// 1 or -1.
    direction: Value,
    to: Value,
}

/// The jumps that are worth trying.
fn jumps(prepared: &Prepared) -> Vec<Jump> {
    let program = &prepared.program;
    let may_wrap = |variable: &VariableId| {
        let statements = prepared.graph.edges().flat_map(|at| &program.edges[at].statements);
        let mut writes = statements
            .filter(|it| it.written_places().iter().any(|place| place.variable == *variable));
        writes.any(|write| write.operands().into_iter().any(no_wrap::may_wrap_widely))
    };
    let mut jumps = Vec::new();
    for cycle in
        Flows::of(prepared).counters().into_iter().filter(|cycle| cycle.iter().any(may_wrap))
    {
        for counter in cycle {
            let variable = program.variable(counter);
            if !variable.is_array() && matches!(variable.role, Role::Data | Role::Atomic) {
                jumps.push(Jump { counter, direction: 1, to: variable.ty.greatest() });
                jumps.extend(variable.ty.signed.then(|| Jump {
                    counter,
                    direction: -1,
                    to: variable.ty.least(),
                }));
            }
        }
    }
    jumps
}

pub fn decide<'a>(task: &Task<'a>, pace: &Pace) -> Result<Decision<'a>, Setback> {
    for jump in jumps(task.prepared) {
        let Some(run) = failing_run(task, jump, pace)? else { continue };
        if let Some(run) = without_jump(task, jump, &run, pace)? {
            let space = ExplicitSpace::explicit(task.prepared, Precision::Exact);
            return Ok(task.decision(Finding::Fails(run), Basis::Explicit(space.into()), None));
        }
    }
    Err(Setback::Exhausted)
}

/// The program with an edge for `jump` at each loop head, after all its own edges.
fn with_jump(task: &Task, jump: Jump) -> Program {
    let (mut program, Prepared { graph, liveness, .. }) = (task.original.clone(), task.prepared);
    let has_jumped = program.add_variable(Variable::scalar(
        "has jumped",
        IntType::BOOL,
        Scope::Shared,
        Role::Internal,
    ));
    let statements = vec![
        Statement::Assume(Expr::variable(has_jumped).negated()),
        Statement::assign(Place::scalar(has_jumped), Expr::TRUE),
        Statement::assign(Place::scalar(jump.counter), Expr::Constant(jump.to)),
    ];
    let is_head =
        |node: &&Node| graph.is_loop_head[node.index()] && liveness.is_live(**node, jump.counter);
    for &head in graph.order.iter().filter(is_head) {
        let position = program.edges[graph.leaving(head)[0]].position;
        program.edges.push(Edge { from: head, to: head, statements: statements.clone(), position });
    }
    program
}

fn failing_run(task: &Task, jump: Jump, pace: &Pace) -> Result<Option<Schedule>, Stop> {
    let program = with_jump(task, jump);
    let prepared = passes::prepare(&program, task.posed.overflows, pace)?;
    let mut space = ExplicitSpace::explicit(&prepared, Precision::Exact);
    let Progress::Found(path) = Search::new(&space).run(&mut space, EFFORT, pace)? else {
        return Ok(None);
    };
    let Some(schedule) = lift(&path, &mut space, pace)? else { return Ok(None) };
    let mut run = Counterexample { replay: schedule.replay(&program, pace)?, schedule };
    if run.replay.failure().is_none() {
        return Ok(None);
    }
    run.tidy(&program, pace);
    Ok(Some(run.schedule))
}

/// A round of the jumping thread's loop, as far as it has come.
#[derive(Clone)]
struct Round<'a> {
    player: Player<'a>,
    turns: Vec<Turn>,
    /// Whether the thread is back at the head. The last thread that it has started then goes on.
    is_back: bool,
    next_child: usize,
}

/// `run`, with rounds in the place of its jump, if that fails on the program.
fn without_jump(
    task: &Task,
    jump: Jump,
    run: &Schedule,
    pace: &Pace,
) -> Result<Option<Counterexample>, Stop> {
    let program = task.original;
    let Some(at) = run.turns.iter().position(|turn| turn.edge >= program.edges.len()) else {
        return Ok(None);
    };
    let (thread, before) =
        (run.turns[at].thread, Schedule { turns: run.turns[..at].to_vec(), ..run.clone() });
    let (_, player) = before.play(program, pace)?;
    let counter = |player: &Player| player.peek(thread, Cell { variable: jump.counter, index: 0 });
    let Some((head, start)) = player.node_of(thread).zip(counter(&player)) else { return Ok(None) };
    let Ok(rounds) = u64::try_from((jump.to - start) * jump.direction) else { return Ok(None) };

    let first_child = run.turns.iter().map(|turn| turn.children.end).max().unwrap_or(0).max(1);
    let mut waiting = VecDeque::from([Round {
        player,
        turns: Vec::new(),
        is_back: false,
        next_child: first_child,
    }]);
    for _ in 0..MOST_BEGINNINGS {
        pace.tick()?;
        let Some(round) = waiting.pop_front() else { break };
        if round.is_back && counter(&round.player) == Some(start + jump.direction) {
            for warming_up in WARMING_UP.into_iter().filter(|&it| it + 2 < rounds) {
                let schedule = spliced(run, at, &round, first_child, warming_up, rounds);
                if let Trial::Fails(run) = task.try_schedule(schedule, pace)? {
                    return Ok(Some(run));
                }
            }
        }
        let last_child = (first_child..round.next_child).last();
        let Some(mover) = (if round.is_back { last_child } else { Some(thread) }) else { continue };
        for turn in turns_of(task, &round, mover) {
            let mut next = Round { next_child: turn.children.end, ..round.clone() };
            if next.player.take(&turn).is_ok() {
                next.is_back = next.player.node_of(thread) == Some(head);
                next.turns.push(turn);
                waiting.push_back(next);
            }
        }
    }
    Ok(None)
}

/// The turns that `thread` might take next in `round`.
fn turns_of(task: &Task, round: &Round, thread: usize) -> Vec<Turn> {
    let program = task.original;
    let leaving =
        round.player.node_of(thread).map_or(&[][..], |node| task.prepared.graph.leaving(node));
    let mut turns = Vec::new();
    for &edge in leaving.iter().filter(|&&edge| !program.is_probe(edge)) {
        let children = round.next_child..round.next_child + program.edges[edge].spawns().count();
        let plain = Turn { thread, edge, children, inputs: Vec::new() };
        // Only an input that the passes have left can matter.
        let input = task.prepared.program.edges[edge].statements.iter().find_map(|it| match it {
            Statement::Havoc { target, .. } => {
                Some(Slot::new(program, thread, Cell { variable: target.variable, index: 0 }))
            }
            _ => None,
        });
        match input {
            Some(slot) => turns.extend(
                INPUTS.map(|value| Turn { inputs: vec![Input { slot, value }], ..plain.clone() }),
            ),
            None => turns.push(plain),
        }
    }
    turns
}

/// `run` with `rounds` of `round` in the place of its turn `at`. All but the first and the last are
/// skipped, once some have been taken for `warming_up`.
fn spliced(
    run: &Schedule,
    at: usize,
    round: &Round,
    first_child: usize,
    warming_up: u64,
    rounds: u64,
) -> Schedule {
    let mut turns = run.turns[..at].to_vec();
    for number in 0..warming_up as usize + 2 {
        let shift = number * (round.next_child - first_child);
        let renumber = |thread| if thread >= first_child { thread + shift } else { thread };
        turns.extend(round.turns.iter().map(|turn| turn.renumbered(renumber)));
    }
    let length = round.turns.len();
    let leap = Leap { first: turns.len() - 2 * length, length, skipped: rounds - warming_up - 2 };
    turns.extend_from_slice(&run.turns[at + 1..]);
    Schedule { initial: run.initial.clone(), turns, leap: Some(leap) }
}

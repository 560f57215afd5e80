//! Schedules, and their replay by the interpreter on the program as it was read. Nothing becomes
//! `unsafe`, or a warning about undefined behaviour, without that.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::program::interpret::{Cell, Choice, Ending, Reason, Refusal, State, Step};
use crate::program::{self, Node, Program, Value};
use crate::runtime::{Pace, Stop};

/// Who takes which edge, and with which inputs. Its threads are numbered from 0, the first, but
/// not always in the order of their making, so that turns can be moved and removed freely.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// For cells that hold any value from the start.
    pub initial: Vec<Input>,
    pub turns: Vec<Turn>,
    pub leap: Option<Leap>,
}

/// Two rounds side by side among the turns, and so many like ones between them that are not there.
/// In a round, one thread moves and the threads that it starts in that round.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Leap {
    /// The first turn of the first round.
    pub first: usize,
    /// The turns in each round.
    pub length: usize,
    pub skipped: u64,
}

#[derive(Clone, Debug)]
pub struct Turn {
    pub thread: usize,
    pub edge: usize,
    /// The threads that it starts.
    pub children: Range<usize>,
    /// For the cells that it leaves open.
    pub inputs: Vec<Input>,
}

impl Turn {
    /// The same turn among threads with other numbers. Those of its children must stay in a row.
    pub fn renumbered(&self, renumber: impl Fn(usize) -> usize) -> Self {
        let input = |it: &Input| Input {
            slot: Slot { owner: it.slot.owner.map(&renumber), ..it.slot },
            ..*it
        };
        let first = renumber(self.children.start);
        Self {
            thread: renumber(self.thread),
            edge: self.edge,
            children: first..first + self.children.len(),
            inputs: self.inputs.iter().map(input).collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Input {
    pub slot: Slot,
    pub value: Value,
}

/// A shared cell, or one of some thread's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Slot {
    owner: Option<usize>,
    cell: Cell,
}

impl Slot {
    pub fn new(program: &Program, thread: usize, cell: Cell) -> Self {
        let owner = if program.variable(cell.variable).is_shared() { None } else { Some(thread) };
        Self { owner, cell }
    }
}

/// What became of a schedule.
pub struct Replay {
    /// What each turn did, as far as they could be taken.
    pub steps: Vec<Step>,
    /// Why the turn after those could not.
    pub refusal: Option<Refusal>,
}

impl Replay {
    /// How the last step that was taken ended its thread, if it did.
    pub fn ending(&self) -> Option<&Ending> {
        self.steps.last()?.ending.as_ref().filter(|_| self.refusal.is_none())
    }

    /// The words for the assertion that fails at its end, if one does.
    pub fn failure(&self) -> Option<&str> {
        match self.ending()? {
            Ending::Stop(program::Stop::Failure(words)) => Some(words),
            _ => None,
        }
    }
}

impl Schedule {
    /// Takes the turns, until one is refused or ends the run.
    pub fn replay(&self, program: &Program, pace: &Pace) -> Result<Replay, Stop> {
        Ok(self.play(program, pace)?.0)
    }

    /// As [`replay`](Self::replay), with the player as it then stands.
    pub fn play<'a>(
        &self,
        program: &'a Program,
        pace: &Pace,
    ) -> Result<(Replay, Player<'a>), Stop> {
        let mut player = Player {
            program,
            state: State::start(program),
            numbers: FxHashMap::from_iter([(0, 0)]),
            inputs: Inputs { threads: vec![0], values: FxHashMap::default() },
        };
        player.inputs.add(&self.initial);
        let mut replay = Replay { steps: Vec::new(), refusal: None };
        let mut rest = &self.turns[..];
        if let Some(Leap { first, length, skipped }) = self.leap {
            let mut next =
                |count: usize| rest.split_off(..count.min(rest.len())).unwrap_or_default();
            let (before, rounds) = (next(first), [next(length), next(length)]);
            if !player.take_all(before, &mut replay, pace)? {
                return Ok((replay, player));
            }
            // Such a statement depends on the threads that a leap leaves out.
            let has_others = program
                .edges
                .iter()
                .flat_map(|it| &it.statements)
                .any(|it| matches!(it, program::Statement::Others { .. }));
            if has_others || !player.leap(rounds, skipped, &mut replay, pace)? {
                replay.refusal.get_or_insert(Refusal::Blocked);
                return Ok((replay, player));
            }
        }
        player.take_all(rest, &mut replay, pace)?;
        Ok((replay, player))
    }
}

#[derive(Clone)]
pub struct Player<'a> {
    program: &'a Program,
    state: State,
    /// The interpreter's number for each of the schedule's threads.
    numbers: FxHashMap<usize, usize>,
    inputs: Inputs,
}

/// What two rounds must have in common.
#[derive(PartialEq)]
struct Round {
    /// Each edge, and which of the round's new threads takes it, if one does.
    moves: Vec<(Option<usize>, usize)>,
    shape: Vec<Value>,
}

/// The values to give when the interpreter asks.
#[derive(Clone)]
struct Inputs {
    /// The schedule's number for each of the interpreter's threads.
    threads: Vec<usize>,
    values: FxHashMap<Slot, Value>,
}

impl Inputs {
    fn add(&mut self, inputs: &[Input]) {
        self.values.extend(inputs.iter().map(|input| (input.slot, input.value)));
    }

    fn choose(&mut self, program: &Program, choice: Choice) -> Value {
        let Choice { thread, cell, least, greatest, reason } = choice;
        let slot = Slot::new(program, self.threads[thread], cell);
        let given = match reason {
            Reason::FirstRead => self.values.get(&slot).copied(),
            Reason::Havoc | Reason::Other => self.values.remove(&slot),
        };
        given.unwrap_or(0).clamp(least, greatest)
    }
}

impl Player<'_> {
    pub fn node_of(&self, thread: usize) -> Option<Node> {
        self.state.node_of(*self.numbers.get(&thread)?)
    }

    pub fn peek(&self, thread: usize, cell: Cell) -> Option<Value> {
        self.state.peek(self.program, *self.numbers.get(&thread)?, cell)
    }

    /// Takes `turns` until one is refused or ends the run, and says whether the run goes on.
    fn take_all(&mut self, turns: &[Turn], replay: &mut Replay, pace: &Pace) -> Result<bool, Stop> {
        for turn in turns {
            pace.tick()?;
            match self.take(turn) {
                Ok(step) => replay.steps.push(step),
                Err(refusal) => replay.refusal = Some(refusal),
            }
            let ends_run = |ending: &Ending| *ending != Ending::Stop(program::Stop::EndThread);
            if replay.refusal.is_some() || replay.ending().is_some_and(ends_run) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes both `rounds`, and in effect the `skipped` ones between. Says whether that is sound.
    fn leap(
        &mut self,
        rounds: [&[Turn]; 2],
        skipped: u64,
        replay: &mut Replay,
        pace: &Pace,
    ) -> Result<bool, Stop> {
        let leader = rounds[0].first().and_then(|turn| self.numbers.get(&turn.thread));
        let Some(&leader) = leader else { return Ok(false) };
        self.state.take_shape(true);
        let before = self.state.clone();
        let Some(first) = self.take_round(rounds[0], leader, replay, pace)? else {
            return Ok(false);
        };
        let after = self.state.clone();
        let moved_on =
            |state: &State, rounds| state.moved_on(self.program, leader, [&before, &after], rounds);
        let start = moved_on(&after, skipped);
        let Some((end, start)) = start.as_ref().and_then(|it| moved_on(it, 1)).zip(start) else {
            return Ok(false);
        };
        self.state = start;
        let last = self.take_round(rounds[1], leader, replay, pace)?;
        self.state.take_shape(false);
        Ok(last == Some(first) && self.state.agrees_with(&end, leader))
    }

    /// `None` unless all `turns` can be taken, each by `leader` or by a thread that they start.
    fn take_round(
        &mut self,
        turns: &[Turn],
        leader: usize,
        replay: &mut Replay,
        pace: &Pace,
    ) -> Result<Option<Round>, Stop> {
        let (earlier, mut moves) = (self.state.threads(), Vec::new());
        for turn in turns {
            let number = self.numbers.get(&turn.thread).copied();
            let Some(number) = number.filter(|&it| it == leader || it >= earlier) else {
                return Ok(None);
            };
            moves.push((number.checked_sub(earlier), turn.edge));
            if !self.take_all(std::slice::from_ref(turn), replay, pace)? {
                return Ok(None);
            }
        }
        Ok(Some(Round { moves, shape: self.state.take_shape(true) }))
    }

    pub fn take(&mut self, turn: &Turn) -> Result<Step, Refusal> {
        let &number = self.numbers.get(&turn.thread).ok_or(Refusal::OutOfTurn)?;
        self.inputs.add(&turn.inputs);
        let mut choose = |choice| self.inputs.choose(self.program, choice);
        let step = self.state.advance(self.program, number, turn.edge, &mut choose)?;
        self.numbers.extend(turn.children.clone().zip(step.spawned.iter().copied()));
        self.inputs.threads.extend(turn.children.clone());
        Ok(step)
    }

    /// What `turn` would touch if it came next.
    pub fn footprint(&mut self, turn: &Turn) -> Step {
        let Some(&number) = self.numbers.get(&turn.thread) else { return Step::default() };
        self.inputs.add(&turn.inputs);
        let mut choose = |choice| self.inputs.choose(self.program, choice);
        self.state.footprint(self.program, number, turn.edge, &mut choose)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::{
        Edge, Expr, IntType, Operator, Place, Position, Role, Scope, Statement, Variable,
        VariableId, Wrapping,
    };
    use crate::runtime::Control;

    const X: VariableId = VariableId(0);

    /// Whether rounds of `assume guard; x = update` can be taken from x = 0 with `skipped` left out,
    /// and end with `x` at `end`.
    fn leaps_to(guard: Expr, update: Expr, skipped: u64, end: Value) -> bool {
        let ty = IntType::unsigned(32);
        let round = vec![
            Statement::Assume(guard),
            Statement::assign(Place::scalar(X), update.wrapped(ty, Wrapping::Arithmetic)),
        ];
        let failure = vec![
            Statement::Assume(with(Operator::Equal, end)),
            Statement::Stop(program::Stop::Failure(String::new())),
        ];
        let edge = |statements| Edge {
            from: Node(0),
            to: Node(0),
            statements,
            position: Position::default(),
        };
        let variables = vec![Variable::scalar("x", ty, Scope::Shared, Role::Data)];
        let program = Program {
            variables,
            nodes: 1,
            edges: vec![edge(round), edge(failure)],
            ..Program::default()
        };
        let turns =
            [0, 0, 0, 1].map(|edge| Turn { thread: 0, edge, children: 0..0, inputs: Vec::new() });
        let schedule = Schedule {
            initial: Vec::new(),
            turns: turns.into(),
            leap: Some(Leap { first: 1, length: 1, skipped }),
        };
        let control = Control::new(1, false);
        let replay = schedule.replay(&program, &control.enrol("test")());
        replay.is_ok_and(|replay| replay.failure().is_some())
    }

    fn with(operator: Operator, number: Value) -> Expr {
        Expr::binary(operator, Expr::variable(X), Expr::Constant(number))
    }

    #[test]
    fn rounds_are_skipped_only_if_each_of_them_could_be_taken() {
        let (next, billion) = (|| with(Operator::Add, 1), 1_000_000_000);
        let leaps = |guard| leaps_to(guard, next(), billion - 3, billion.into());
        assert!(leaps(Expr::TRUE) && leaps(with(Operator::Less, billion.into())));
        assert!(!leaps_to(Expr::TRUE, next(), billion - 2, billion.into()));

        // Each of these holds in the first round and in the last, and not in all between.
        assert!(!leaps(with(Operator::NotEqual, 5000)));
        assert!(!leaps(with(Operator::Subtract, 5000)));
        assert!(!leaps(with(Operator::Less, 10).or(with(Operator::Less, 5000).negated())));
        assert!(!leaps(with(Operator::Remainder, 7).equals(Expr::Constant(3)).negated()));
    }

    #[test]
    fn rounds_that_change_a_value_by_other_amounts_are_not_skipped() {
        let doubled = Expr::binary(Operator::Add, with(Operator::Multiply, 2), Expr::TRUE);
        assert!((0..40).all(|end| !leaps_to(Expr::TRUE, doubled.clone(), 5, end)));
    }
}

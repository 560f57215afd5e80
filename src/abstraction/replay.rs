//! Schedules, and their replay by the interpreter on the program as it was read. Nothing becomes
//! `unsafe`, or a warning about undefined behaviour, without that.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::program::interpret::{Cell, Choice, Ending, Reason, Refusal, State, Step};
use crate::program::{self, Program, Value};
use crate::runtime::{Pace, Stop};

/// Who takes which edge, and with which inputs. Its threads are numbered from 0, the first, but
/// not always in the order of their making, so that turns can be moved and removed freely.
#[derive(Clone, Debug)]
pub struct Schedule {
    /// For cells that hold any value from the start.
    pub initial: Vec<Input>,
    pub turns: Vec<Turn>,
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
        for turn in &self.turns {
            pace.tick()?;
            match player.take(turn) {
                Ok(step) => replay.steps.push(step),
                Err(refusal) => replay.refusal = Some(refusal),
            }
            let ends_run = |ending: &Ending| *ending != Ending::Stop(program::Stop::EndThread);
            if replay.refusal.is_some() || replay.ending().is_some_and(ends_run) {
                break;
            }
        }
        Ok((replay, player))
    }
}

pub struct Player<'a> {
    program: &'a Program,
    state: State,
    /// The interpreter's number for each of the schedule's threads.
    numbers: FxHashMap<usize, usize>,
    inputs: Inputs,
}

/// The values to give when the interpreter asks.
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
    fn take(&mut self, turn: &Turn) -> Result<Step, Refusal> {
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

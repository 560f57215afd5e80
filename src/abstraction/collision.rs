//! Confirms a data race on the program as it was read, which has no probes.
//!
//! The run is replayed without the two turns that take probes. Then each of their threads is asked
//! what its next step would touch.

use super::posed::Posed;
use super::replay::{Replay, Schedule, Turn};
use crate::program::Role;
use crate::program::interpret::{Cell, Step};
use crate::program::races::Watch;
use crate::runtime::{Pace, Stop};

/// A run after which two threads are about to access one cell.
pub struct Collision {
    pub schedule: Schedule,
    pub replay: Replay,
    pub cell: Cell,
    pub sides: [Side; 2],
}

/// What one of the two threads is about to do.
pub struct Side {
    pub turn: Turn,
    pub step: Step,
    pub writes: bool,
}

impl Side {
    fn touches(&self, cell: Cell) -> bool {
        let mut accesses = self.step.accesses.iter();
        accesses.any(|access| access.cell == cell && access.is_write == self.writes)
    }
}

/// The race that `run` stands for, if the program really has it.
pub fn collision(
    posed: &Posed,
    watch: &Watch,
    run: &Schedule,
    pace: &Pace,
) -> Result<Option<Collision>, Stop> {
    let program = &posed.source.commands;
    let (probing, turns): (Vec<_>, _) =
        run.turns.iter().cloned().partition(|turn| watch.probes.contains_key(&turn.edge));
    let Ok(probing) = <[Turn; 2]>::try_from(probing) else { return Ok(None) };
    let schedule = Schedule { initial: run.initial.clone(), turns, leap: run.leap };
    let (replay, mut player) = schedule.play(program, pace)?;
    let sides = probing.map(|turn| {
        let probe = watch.probes[&turn.edge];
        let turn = Turn { edge: probe.edge, ..turn };
        Side { step: player.footprint(&turn), turn, writes: probe.writes }
    });
    let [first, second] = &sides;
    let is_conflict = first.turn.thread != second.turn.thread && (first.writes || second.writes);
    let can_race = |cell: &Cell| {
        let variable = program.variable(cell.variable);
        variable.is_shared() && variable.role == Role::Data
    };
    let candidates = first.step.accesses.iter().map(|access| access.cell);
    let cell =
        candidates.filter(can_race).find(|&cell| first.touches(cell) && second.touches(cell));
    let is_whole = replay.refusal.is_none() && replay.steps.len() == schedule.turns.len();
    Ok(cell.filter(|_| is_conflict && is_whole).map(|cell| Collision {
        schedule,
        replay,
        cell,
        sides,
    }))
}

//! Makes a failing schedule easy to read: few threads, few steps, and few switches.
//!
//! First the turns that the failure does not depend on are cut, and the rest are put in an order
//! that stays with one thread as long as it can. Then smaller changes are tried one by one. No
//! change needs to be right: each is kept only if the schedule still replays to a failure.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::replay::{Replay, Schedule, Turn};
use crate::program::interpret::{Cell, Step};
use crate::program::{Program, Statement};
use crate::runtime::{Pace, Stop};

/// How many turns may be replayed on trial, in all. That takes about a fifth of a second.
const TRIAL_TURNS: usize = 300_000;

/// A schedule that replays to a failed assertion, with its last turn.
pub struct Counterexample {
    pub schedule: Schedule,
    pub replay: Replay,
}

impl Counterexample {
    /// Stops early, with what it has, if the check is halted.
    pub fn tidy(&mut self, program: &Program, pace: &Pace) {
        self.schedule.turns.truncate(self.replay.steps.len());
        // It was tidied before its leap was put in.
        if self.schedule.leap.is_some() {
            return;
        }
        let mut tidier = Tidier { program, pace, best: self, allowance: TRIAL_TURNS };
        // Being halted is the only way to fail.
        let _ = tidier.run();
    }
}

struct Tidier<'a> {
    program: &'a Program,
    pace: &'a Pace<'a>,
    best: &'a mut Counterexample,
    allowance: usize,
}

impl Tidier<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        self.cut_and_order()?;
        while self.drop_a_thread()? || self.drop_a_lap()? {
            self.cut_and_order()?;
        }
        while self.join_two_stretches()? {}
        Ok(())
    }

    fn turns(&self) -> &[Turn] {
        &self.best.schedule.turns
    }

    /// Adopts the turns at `indices`, in that order, if they still fail.
    fn adopt(&mut self, indices: impl IntoIterator<Item = usize>) -> Result<bool, Stop> {
        let turns = indices.into_iter().map(|at| self.turns()[at].clone()).collect();
        let mut schedule =
            Schedule { initial: self.best.schedule.initial.clone(), turns, leap: None };
        let replay = schedule.replay(self.program, self.pace)?;
        self.allowance = self.allowance.saturating_sub(schedule.turns.len());
        let fails = replay.failure().is_some();
        if fails {
            schedule.turns.truncate(replay.steps.len());
            *self.best = Counterexample { schedule, replay };
        }
        Ok(fails)
    }

    /// As [`adopt`](Self::adopt), while the allowance lasts.
    fn attempt(&mut self, indices: impl FnOnce(&Self) -> Vec<usize>) -> Result<bool, Stop> {
        if self.allowance == 0 { Ok(false) } else { self.adopt(indices(self)) }
    }

    fn cut_and_order(&mut self) -> Result<(), Stop> {
        let units = units(self.program, self.best);
        let needed = needed_units(&units);
        if needed.contains(&false) {
            let kept = units.iter().zip(needed).filter(|(_, needed)| *needed);
            self.adopt(kept.flat_map(|(unit, _)| unit.turns.clone()))?;
        }
        let units = self::units(self.program, self.best);
        let order = fewer_switches(&units);
        if !order.is_sorted() {
            self.adopt(order.into_iter().flat_map(|at| units[at].turns.clone()))?;
        }
        Ok(())
    }

    /// The turns other than those that are `dropped` and those of the threads that they start.
    fn without(&self, dropped: impl Fn(usize, &Turn) -> bool) -> Vec<usize> {
        let mut never_started = FxHashSet::default();
        let mut kept = Vec::new();
        for (at, turn) in self.turns().iter().enumerate() {
            if dropped(at, turn) || never_started.contains(&turn.thread) {
                never_started.extend(turn.children.clone());
            } else {
                kept.push(at);
            }
        }
        kept
    }

    fn drop_a_thread(&mut self) -> Result<bool, Stop> {
        let mut threads: Vec<_> = self.turns().iter().map(|turn| turn.thread).collect();
        threads.sort();
        threads.dedup();
        for thread in threads {
            if self.attempt(|this| this.without(|_, turn| turn.thread == thread))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Drops what a thread does between taking an edge and taking it again.
    fn drop_a_lap(&mut self) -> Result<bool, Stop> {
        let mut last_taken = FxHashMap::default();
        let mut tried_up_to = FxHashMap::default();
        for end in 0..self.turns().len() {
            let Turn { thread, edge, .. } = self.turns()[end];
            let Some(start) = last_taken.insert((thread, edge), end) else { continue };
            // Laps that overlap one that was tried are much the same lap.
            if tried_up_to.get(&thread).is_some_and(|&tried| start < tried) {
                continue;
            }
            tried_up_to.insert(thread, end);
            let in_lap = |at, turn: &Turn| turn.thread == thread && (start..end).contains(&at);
            if self.attempt(|this| this.without(in_lap))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves one of a thread's uninterrupted stretches next to its following one, or the reverse.
    fn join_two_stretches(&mut self) -> Result<bool, Stop> {
        let mut latest: FxHashMap<usize, Range<usize>> = FxHashMap::default();
        let stretches = self.turns().chunk_by(|a, b| a.thread == b.thread);
        let stretches: Vec<_> = stretches.map(|turns| (turns[0].thread, turns.len())).collect();
        let (mut start, total) = (0, self.turns().len());
        for (thread, length) in stretches {
            let second = start..start + length;
            start = second.end;
            let Some(first) = latest.insert(thread, second.clone()) else { continue };
            let (before, between, after) =
                (0..first.start, first.end..second.start, second.end..total);
            for middle in [[&first, &second, &between], [&between, &first, &second]] {
                let parts = [&before].into_iter().chain(middle).chain([&after]);
                if self.attempt(|_| parts.cloned().flatten().collect())? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

/// A turn, or the turns of an atomic section.
struct Unit {
    thread: usize,
    turns: Range<usize>,
    /// The earlier units without which it could not do what it does.
    needs: Vec<usize>,
    /// The earlier units that must not come after it, if they are there.
    follows: Vec<usize>,
}

/// Who has touched a shared cell, as indices of units.
#[derive(Default)]
struct History {
    writer: Option<usize>,
    readers_since: Vec<usize>,
}

#[derive(Default)]
struct Dependencies {
    units: Vec<Unit>,
    /// By thread: its last unit, or the one that started it.
    latest: FxHashMap<usize, usize>,
    cells: FxHashMap<Cell, History>,
    /// The last unit that is taken to touch everything.
    barrier: Option<usize>,
}

fn units(program: &Program, run: &Counterexample) -> Vec<Unit> {
    let mut found = Dependencies::default();
    let mut is_atomic = false;
    for (at, (turn, step)) in run.schedule.turns.iter().zip(&run.replay.steps).enumerate() {
        if !is_atomic {
            let needs = found.latest.get(&turn.thread).copied().into_iter().chain(found.barrier);
            let needs = needs.collect();
            found.units.push(Unit {
                thread: turn.thread,
                turns: at..at,
                needs,
                follows: Vec::new(),
            });
        }
        found.extend_last(program, turn, step);
        for statement in &program.edges[turn.edge].statements {
            match statement {
                Statement::AtomicBegin => is_atomic = true,
                Statement::AtomicEnd | Statement::Stop(_) => is_atomic = false,
                _ => {}
            }
        }
    }
    found.units
}

impl Dependencies {
    fn extend_last(&mut self, program: &Program, turn: &Turn, step: &Step) {
        let own = self.units.len() - 1;
        let unit = &mut self.units[own];
        unit.turns.end += 1;
        // The interpreter does not list the cells that these touch.
        let is_barrier = program.edges[turn.edge].statements.iter().any(|it| match it {
            Statement::Fill { variable, .. } => program.variable(*variable).is_shared(),
            other => matches!(other, Statement::Others { .. }),
        });
        if is_barrier {
            unit.needs.extend(self.latest.values());
            self.barrier = Some(own);
        }
        self.latest.extend(turn.children.clone().chain([turn.thread]).map(|thread| (thread, own)));
        for access in
            step.accesses.iter().filter(|it| program.variable(it.cell.variable).is_shared())
        {
            let history = self.cells.entry(access.cell).or_default();
            if access.is_write {
                unit.follows.extend(history.writer.replace(own));
                unit.follows.append(&mut history.readers_since);
            } else {
                unit.needs.extend(history.writer);
                history.readers_since.push(own);
            }
        }
    }
}

/// By unit: whether the last one depends on it.
fn needed_units(units: &[Unit]) -> Vec<bool> {
    let mut needed = vec![false; units.len()];
    for (at, unit) in units.iter().enumerate().rev() {
        if needed[at] || at + 1 == units.len() {
            needed[at] = true;
            unit.needs.iter().for_each(|&earlier| needed[earlier] = true);
        }
    }
    needed
}

/// An order of the units that keeps their dependencies, and switches only when it must.
fn fewer_switches(units: &[Unit]) -> Vec<usize> {
    let mut queues: FxHashMap<usize, VecDeque<usize>> = FxHashMap::default();
    for (at, unit) in units.iter().enumerate() {
        queues.entry(unit.thread).or_default().push_back(at);
    }
    let mut is_placed = vec![false; units.len()];
    let mut order = Vec::new();
    // The earliest unit that is not yet placed is always ready.
    for earliest in 0..units.len() {
        if is_placed[earliest] {
            continue;
        }
        let queue = queues.entry(units[earliest].thread).or_default();
        while let Some(&next) = queue.front() {
            let mut earlier = units[next].needs.iter().chain(&units[next].follows);
            if !earlier.all(|&unit| unit == next || is_placed[unit]) {
                break;
            }
            queue.pop_front();
            is_placed[next] = true;
            order.push(next);
        }
    }
    order
}

//! Turns a run of the translation into a schedule for the program as it was read.
//!
//! Each step is taken again, this time with a log, which gives its edges. The translation counts
//! threads, so any thread in the right local state may take it. It also puts choices off, and so
//! the inputs are found backwards: the last narrowing of a choice says what it must have been.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::explicit::ExplicitSpace;
use super::fault;
use super::machine::{Cell, Event, Frame, Moved, Outcome, Stored};
use super::replay::{Input, Schedule, Slot, Turn};
use super::space::{BroadcastId, Firing, Goal, LocalId, MoveId, Pair, Passive, Path};
use crate::program::{Program, Value, interpret};
use crate::runtime::{Pace, Stop};
use crate::size_limits;

/// The schedule, or `None` if a broadcast on the way is barred by another thread. A diagram lets
/// such a thread vanish.
pub fn lift(path: &Path, space: &mut ExplicitSpace, pace: &Pace) -> Result<Option<Schedule>, Stop> {
    let mut lifter = Lifter {
        residents: BTreeMap::from([(space.start.local, vec![0])]),
        threads: 1,
        turns: Vec::new(),
        events: Vec::new(),
        logs: FxHashMap::default(),
    };
    let mut shared = space.start.shared;
    for firing in &path.firings {
        pace.tick()?;
        if !lifter.fire(Pair { shared, local: firing.local }, firing, space, pace)? {
            return Ok(None);
        }
        if lifter.turns.len() > size_limits::WITNESS_STEPS {
            return Err(Stop::witness_too_long());
        }
        shared = space.get_move(firing.choice).shared;
    }
    let thread = lifter.take_resident(path.last)?;
    let log = last_log(Pair { shared, local: path.last }, path.goal, space, pace)?;
    lifter.append(thread, &log, space.program());
    Ok(Some(lifter.with_inputs(space.program())))
}

fn logged_outcomes(
    pair: Pair,
    space: &mut ExplicitSpace,
    pace: &Pace,
) -> Result<Vec<Outcome>, Stop> {
    space.translator.machine.step(Frame { log: Some(Vec::new()), ..space.frame(pair) }, pace)
}

fn last_log(
    pair: Pair,
    goal: Goal,
    space: &mut ExplicitSpace,
    pace: &Pace,
) -> Result<Vec<Event>, Stop> {
    let expansion = space.expand(pair, pace)?;
    let frame = logged_outcomes(pair, space, pace)?.into_iter().find_map(|it| match (goal, it) {
        (Goal::Failure, Outcome::Fails(frame))
        | (Goal::Obstacle, Outcome::Unexplored { frame, .. }) => Some(frame),
        (Goal::Undefined, Outcome::Undefined { frame, edge, .. }) => {
            Some(frame).filter(|_| expansion.undefined == Some(edge))
        }
        _ => None,
    });
    frame
        .and_then(|frame| frame.log)
        .ok_or_else(|| fault("a run's last step cannot be found again"))
}

struct Lifter {
    /// By local state: its threads, the latest to arrive last.
    residents: BTreeMap<LocalId, Vec<usize>>,
    threads: usize,
    turns: Vec<Turn>,
    /// All but the edges, each with the index of its turn.
    events: Vec<(usize, Event)>,
    logs: FxHashMap<MoveId, Vec<Event>>,
}

impl Lifter {
    /// Says whether the step can be taken.
    fn fire(
        &mut self,
        pair: Pair,
        firing: &Firing,
        space: &mut ExplicitSpace,
        pace: &Pace,
    ) -> Result<bool, Stop> {
        let step = space.get_move(firing.choice).clone();
        let thread = self.take_resident(firing.local)?;
        let log = self.log_of(pair, firing.choice, space, pace)?;
        let children = self.append(thread, &log, space.program());
        if let Some(broadcast) = step.broadcast
            && !self.broadcast(broadcast, firing.passive.clone(), space, pace)?
        {
            return Ok(false);
        }
        let arrivals = step.spawned.into_iter().zip(children).chain(step.local.zip(Some(thread)));
        for (local, thread) in arrivals {
            self.residents.entry(local).or_default().push(thread);
        }
        Ok(true)
    }

    fn take_resident(&mut self, local: LocalId) -> Result<usize, Stop> {
        let resident = self.residents.get_mut(&local).and_then(Vec::pop);
        resident.ok_or_else(|| fault("a run moves a thread that is not there"))
    }

    fn log_of(
        &mut self,
        pair: Pair,
        choice: MoveId,
        space: &mut ExplicitSpace,
        pace: &Pace,
    ) -> Result<Vec<Event>, Stop> {
        if let Some(log) = self.logs.get(&choice) {
            return Ok(log.clone());
        }
        for outcome in logged_outcomes(pair, space, pace)? {
            if let Outcome::Moves(frame) = outcome
                && space.move_of(&frame) == *space.get_move(choice)
            {
                return Ok(self
                    .logs
                    .entry(choice)
                    .or_insert(frame.log.unwrap_or_default())
                    .clone());
            }
        }
        Err(fault("a step of a run cannot be found again"))
    }

    /// Adds a turn for each edge of `log`, and returns the threads that they start.
    fn append(&mut self, thread: usize, log: &[Event], program: &Program) -> Vec<usize> {
        let first_child = self.threads;
        for event in log {
            let &Event::Edge(edge) = event else {
                self.events.push((self.turns.len() - 1, event.clone()));
                continue;
            };
            let children = self.threads..self.threads + program.edges[edge].spawns().count();
            self.threads = children.end;
            self.turns.push(Turn { thread, edge, children, inputs: Vec::new() });
        }
        (first_child..self.threads).collect()
    }

    /// Moves the other threads as `passive` says, and those that it does not mention in any way
    /// that they can go. Says whether they all can.
    fn broadcast(
        &mut self,
        id: BroadcastId,
        mut passive: Vec<Passive>,
        space: &mut ExplicitSpace,
        pace: &Pace,
    ) -> Result<bool, Stop> {
        let broadcast = space.translator.broadcast(id).clone();
        let mut inputs = Vec::new();
        for (from, threads) in std::mem::take(&mut self.residents) {
            let reactions = broadcast.reactions(
                space.translator.machine.prepared,
                &space.thread(from),
                pace,
            )?;
            let targets: Vec<_> = reactions.iter().map(|it| space.local_id(&it.thread)).collect();
            for thread in threads {
                let wanted = passive.iter_mut().find(|it| it.from == from && it.count > 0);
                let wanted = wanted.map(|passive| {
                    passive.count -= 1;
                    passive.to
                });
                let Some(at) = targets.iter().position(|&to| wanted.is_none_or(|it| it == to))
                else {
                    return Ok(false);
                };
                self.residents.entry(targets[at]).or_default().push(thread);
                for (&variable, &value) in broadcast.changed.iter().zip(&reactions[at].values) {
                    let slot = slot(space.program(), thread, Cell::scalar(variable));
                    inputs.push(Input { slot, value });
                }
            }
        }
        if let Some(turn) = self.turns.last_mut() {
            turn.inputs.extend(inputs);
        }
        Ok(true)
    }

    fn with_inputs(mut self, program: &Program) -> Schedule {
        let mut wanted: BTreeMap<Slot, Value> = BTreeMap::new();
        for (turn, event) in self.events.iter().rev() {
            let turn = &mut self.turns[*turn];
            let thread = turn.thread;
            let slot = |cell| slot(program, thread, cell);
            match event {
                Event::Edge(_) => {}
                Event::Narrowed(cell, values) => {
                    wanted.entry(slot(*cell)).or_insert(values.plainest());
                }
                Event::Filled { first, count } => {
                    let end = Cell { index: first.index + count, ..*first };
                    let filled = wanted.range(slot(*first)..slot(end));
                    let inputs: Vec<_> =
                        filled.map(|(&slot, &value)| Input { slot, value }).collect();
                    for input in inputs {
                        wanted.remove(&input.slot);
                        turn.inputs.push(input);
                    }
                }
                Event::Assigned(stores) => {
                    let handed_back = |&Stored { target, moved }: &Stored| {
                        let value = wanted.remove(&slot(target))?;
                        let Moved { source, offset } = moved?;
                        Some((slot(source), value - offset))
                    };
                    let earlier: Vec<_> = stores.iter().filter_map(handed_back).collect();
                    wanted.extend(earlier);
                }
            }
        }
        let initial = wanted.into_iter().map(|(slot, value)| Input { slot, value }).collect();
        Schedule { initial, turns: self.turns, leap: None }
    }
}

fn slot(program: &Program, thread: usize, Cell { variable, index }: Cell) -> Slot {
    Slot::new(program, thread, interpret::Cell { variable, index })
}

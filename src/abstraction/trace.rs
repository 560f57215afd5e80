//! A failing run in the user's terms: threads, source lines and values.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::collision::{Collision, Side};
use super::fold::fold;
use super::replay::{Replay, Schedule, Turn};
use super::tidy::Counterexample;
use crate::model::Start;
use crate::program::interpret::{self, Content, Step};
use crate::program::{Expr, Position, Program, Role, Statement, Value, VariableId};

/// An interleaving in which an assertion fails, or which ends in a data race. It has been replayed on the program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// Always one thread, in `main`.
    pub initial: Start,
    /// By thread, the function that it starts in. They are numbered from 0 as they start.
    pub threads: Vec<String>,
    /// How many more threads there are, started in rounds so many that they were not taken one by
    /// one. They have no numbers.
    pub further_threads: u64,
    /// The steps, in order. The last is the one that fails; of a race, the last two are its accesses.
    pub steps: Vec<TraceStep>,
    /// What fails, such as ``assertion `x == 1` fails``.
    pub failure: String,
    /// The step that fails.
    pub assertion: TraceLine,
    /// The data race, if that is what was asked about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub race: Option<Race>,
}

impl Trace {
    /// Such as `3 threads`.
    #[cfg(feature = "cli")]
    pub(crate) fn thread_count(&self) -> String {
        match self.further_threads {
            0 => crate::text::plural(self.threads.len(), "thread"),
            further => format!("{} threads", u128::from(further) + self.threads.len() as u128),
        }
    }
}

/// Two threads that are about to access one location.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Race {
    /// Such as `queue.items[2]`.
    pub variable: String,
    /// At least one of them writes, and at most one is atomic.
    pub accesses: [RacingAccess; 2],
}

/// One side of a [`Race`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RacingAccess {
    /// Whether it is a write, and not a read.
    pub is_write: bool,
    /// The step, with the values that it would have if it went first.
    pub step: TraceLine,
}

/// One step of a [`Trace`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum TraceStep {
    /// A thread runs a line, or a part of one.
    Line(TraceLine),
    /// Some lines are run several times over.
    #[non_exhaustive]
    Repeat {
        /// How often.
        repeat: u64,
        /// Whether later rounds are run by other threads, of the same functions.
        other_threads: bool,
        /// The first round, with its threads and values.
        steps: Vec<TraceStep>,
    },
}

/// What one thread does on one line before any other gets a turn.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceLine {
    /// An index into [`Trace::threads`].
    pub thread: usize,
    /// The first of its guarded commands, counted from 0.
    pub rule: usize,
    /// The source file.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
    /// The line as it was written, without its indentation.
    pub text: String,
    /// What it reads, other than what it has just read or written.
    pub reads: Vec<TraceValue>,
    /// What it writes.
    pub writes: Vec<TraceValue>,
    /// The threads that it starts.
    pub starts: Vec<usize>,
}

/// A value that is read or written.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceValue {
    /// Such as `queue.items[2]`.
    pub variable: String,
    /// `None` for a value that is not modelled, and that the run does not depend on.
    pub value: Option<i128>,
    /// For a pointer: `NULL`, or such as `&x`. For the id of a thread: such as `thread 2`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
}

/// `None` unless the run fails.
pub fn trace(program: &Program, run: &Counterexample) -> Option<Trace> {
    let mut writer = Writer::of(program, &run.schedule, &run.replay);
    let assertion = writer.current.take()?.line;
    Some(writer.finish(run.replay.failure()?.into(), assertion, None))
}

pub fn trace_of_race(program: &Program, race: &Collision) -> Trace {
    let mut writer = Writer::of(program, &race.schedule, &race.replay);
    writer.end_line();
    let accesses = race.sides.each_ref().map(|Side { turn, step, writes }| {
        let position = program.edges[turn.edge].position;
        let mut draft = writer.start_line(writer.numbers[&turn.thread], turn.edge, position);
        step.accesses.iter().for_each(|access| writer.add_access(&mut draft, access));
        let also_writes = step.accesses.iter().any(|it| it.is_write && it.cell == race.cell);
        RacingAccess { is_write: *writes || also_writes, step: draft.line }
    });
    let [first, second] = accesses.each_ref().map(|access| access.step.clone());
    writer.lines.push(first);
    let variable = program.variable(race.cell.variable).cell_name(race.cell.index);
    writer.finish(format!("data race on `{variable}`"), second, Some(Race { variable, accesses }))
}

struct Writer<'a> {
    program: &'a Program,
    /// By file: its lines.
    texts: Vec<Vec<&'a str>>,
    threads: Vec<String>,
    /// The trace's number for each of the schedule's threads.
    numbers: FxHashMap<usize, usize>,
    /// The locals that nothing reads, such as an unused parameter.
    unread: FxHashSet<VariableId>,
    /// By id: its thread, or `None` if the front end lets several share it.
    owners: FxHashMap<Value, Option<usize>>,
    /// By thread: the id that it has stored for the one that it is about to start.
    stored_ids: FxHashMap<usize, Value>,
    spawn_sites: FxHashSet<Position>,
    /// By thread: the line of its first step.
    first_lines: FxHashMap<usize, u32>,
    /// What comes before `lines`.
    folded: Vec<TraceStep>,
    further_threads: u64,
    lines: Vec<TraceLine>,
    current: Option<Draft>,
}

/// The line that is being written.
struct Draft {
    line: TraceLine,
    file: u32,
    edges: Vec<usize>,
    /// The last value of each cell that it has touched.
    known: FxHashMap<interpret::Cell, Content>,
    /// Whether it does anything that the user would call a step.
    is_worth_showing: bool,
}

impl<'a> Writer<'a> {
    /// The last line of the run is left as the current one.
    fn of(program: &'a Program, schedule: &Schedule, replay: &Replay) -> Self {
        let spawning = program.edges.iter().filter(|edge| edge.spawns().next().is_some());
        let mut writer = Self {
            program,
            texts: program.sources.iter().map(|source| source.text.lines().collect()).collect(),
            threads: vec!["main".into()],
            numbers: FxHashMap::from_iter([(0, 0)]),
            unread: unread_locals(program),
            owners: FxHashMap::default(),
            stored_ids: FxHashMap::default(),
            spawn_sites: spawning.map(|edge| edge.position).collect(),
            first_lines: FxHashMap::default(),
            folded: Vec::new(),
            further_threads: 0,
            lines: Vec::new(),
            current: None,
        };
        for (at, (turn, step)) in schedule.turns.iter().zip(&replay.steps).enumerate() {
            match schedule.leap {
                Some(leap) if at == leap.first => writer.fold_so_far(),
                Some(leap) if at.checked_sub(leap.length) == Some(leap.first) => {
                    writer.repeat(leap.skipped)
                }
                _ => {}
            }
            writer.add(turn, step);
        }
        writer
    }

    fn fold_so_far(&mut self) {
        self.end_line();
        self.folded.extend(fold(std::mem::take(&mut self.lines), &self.threads));
    }

    /// Takes the lines since the last fold for a round, which `skipped` like ones follow.
    fn repeat(&mut self, skipped: u64) {
        self.end_line();
        let started = self.lines.iter().map(|line| line.starts.len() as u64).sum();
        self.further_threads = skipped.saturating_mul(started);
        let steps = fold(std::mem::take(&mut self.lines), &self.threads);
        self.folded.push(TraceStep::Repeat {
            repeat: skipped.saturating_add(1),
            other_threads: started > 0,
            steps,
        });
    }

    fn finish(mut self, failure: String, last: TraceLine, race: Option<Race>) -> Trace {
        // The steps that say what is wrong are never folded away.
        let first_access = race.as_ref().and_then(|_| self.lines.pop());
        let mut steps = self.folded;
        steps.extend(fold(self.lines, &self.threads));
        steps.extend(first_access.into_iter().chain([last.clone()]).map(TraceStep::Line));
        Trace {
            initial: Start { shared: 0, counters: BTreeMap::from([("main".into(), 1)]) },
            threads: self.threads,
            further_threads: self.further_threads,
            steps,
            failure,
            assertion: last,
            race,
        }
    }

    fn end_line(&mut self) {
        let Some(Draft { line, is_worth_showing: true, .. }) = self.current.take() else { return };
        // What the library does to start and end a thread is placed at its function's name.
        let is_bare = line.reads.is_empty() && line.writes.is_empty() && line.starts.is_empty();
        let names_function = line.text.contains(&self.threads[line.thread]);
        if !(is_bare && names_function && self.first_lines.get(&line.thread) == Some(&line.line)) {
            self.lines.push(line);
        }
    }

    fn add(&mut self, turn: &Turn, step: &Step) {
        let edge = &self.program.edges[turn.edge];
        let thread = self.numbers[&turn.thread];
        self.first_lines.entry(thread).or_insert(edge.position.line);
        // An edge that comes again is a new round of a loop.
        let continues = |draft: &Draft| {
            (draft.line.thread, draft.file, draft.line.line)
                == (thread, edge.position.file, edge.position.line)
                && !draft.edges.contains(&turn.edge)
        };
        let mut draft = self.current.take_if(|draft| continues(draft)).unwrap_or_else(|| {
            self.end_line();
            self.start_line(thread, turn.edge, edge.position)
        });
        draft.edges.push(turn.edge);
        draft.is_worth_showing |= edge.statements.iter().any(|statement| {
            matches!(
                statement,
                Statement::Assume(_) | Statement::Spawn(_) | Statement::Others { .. }
            )
        });
        for (child, spawn) in turn.children.clone().zip(edge.spawns()) {
            self.numbers.insert(child, self.threads.len());
            if let Some(id) = self.stored_ids.remove(&thread) {
                let owner = Some(self.threads.len());
                self.owners.entry(id).and_modify(|shared| *shared = None).or_insert(owner);
            }
            draft.line.starts.push(self.threads.len());
            self.threads.push(spawn.name.clone());
        }
        for access in &step.accesses {
            // "starts thread 2" says enough about the id that `pthread_create` stores.
            match self.thread_id(access).filter(|_| self.spawn_sites.contains(&edge.position)) {
                Some(id) if access.is_write => drop(self.stored_ids.insert(thread, id)),
                _ => self.add_access(&mut draft, access),
            }
        }
        self.current = Some(draft);
    }

    /// The id of a thread, if that is what `access` reads or writes.
    fn thread_id(&self, access: &interpret::Access) -> Option<Value> {
        let Content::Known(value) = access.content else { return None };
        let mut regions = self.program.regions.iter().filter(|region| region.holds_threads);
        let is_pointer = self.program.variable(access.cell.variable).is_pointer;
        (is_pointer && regions.any(|region| region.show(value).is_some())).then_some(value)
    }

    fn start_line(&self, thread: usize, rule: usize, position: Position) -> Draft {
        let Position { file, line, column } = position;
        let text =
            self.texts.get(file as usize).and_then(|it| it.get(line.checked_sub(1)? as usize));
        let source = self.program.sources.get(file as usize);
        let line = TraceLine {
            thread,
            rule,
            file: source.map_or(String::new(), |source| source.name.clone()),
            line,
            column,
            text: text.map_or("", |text| text.trim()).into(),
            reads: Vec::new(),
            writes: Vec::new(),
            starts: Vec::new(),
        };
        Draft {
            line,
            file,
            edges: Vec::new(),
            known: FxHashMap::default(),
            is_worth_showing: false,
        }
    }

    fn add_access(&self, draft: &mut Draft, access: &interpret::Access) {
        let variable = self.program.variable(access.cell.variable);
        if variable.role == Role::Internal || self.unread.contains(&access.cell.variable) {
            return;
        }
        draft.is_worth_showing = true;
        let is_news = draft.known.insert(access.cell, access.content) != Some(access.content);
        let value = match access.content {
            Content::Known(value) => Some(value),
            Content::Unknown { .. } => None,
        };
        let shown = value.filter(|_| variable.is_pointer);
        let shown = shown.map(|address| self.program.show_value(access.cell.variable, address));
        let pointer = match self.thread_id(access).map(|id| self.owners.get(&id)) {
            Some(Some(Some(owner))) => Some(format!("thread {owner}")),
            Some(_) => Some("a thread".into()),
            None => shown.filter(|shown| shown.parse::<i128>().is_err()),
        };
        let value = TraceValue { variable: variable.cell_name(access.cell.index), value, pointer };
        if access.is_write {
            draft.line.writes.push(value);
        } else if is_news && variable.role != Role::Synchronisation {
            draft.line.reads.push(value);
        }
    }
}

fn unread_locals(program: &Program) -> FxHashSet<VariableId> {
    let all = program.variable_ids();
    let mut unread: FxHashSet<_> = all.filter(|&it| !program.variable(it).is_shared()).collect();
    let statements = program.edges.iter().flat_map(|edge| &edge.statements);
    for operand in statements.flat_map(Statement::operands) {
        operand.walk(&mut |part| match part {
            Expr::Read(place) => drop(unread.remove(&place.variable)),
            Expr::Other(variable) | Expr::OtherNext(variable) => drop(unread.remove(variable)),
            _ => {}
        });
    }
    unread
}

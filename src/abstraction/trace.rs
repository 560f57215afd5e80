//! A failing run in the user's terms: threads, source lines and values.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::fold::fold;
use super::replay::Turn;
use super::tidy::Counterexample;
use crate::model::Start;
use crate::program::interpret::{self, Content, Step};
use crate::program::{Position, Program, Role, Statement};

/// An interleaving in which an assertion fails. It has been replayed on the program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Trace {
    /// Always one thread, in `main`.
    pub initial: Start,
    /// By thread, the function that it starts in. They are numbered from 0 as they start.
    pub threads: Vec<String>,
    /// The steps, in order. The last is the one that fails.
    pub steps: Vec<TraceStep>,
    /// What fails, such as ``assertion `x == 1` fails``.
    pub failure: String,
    /// The step that fails.
    pub assertion: TraceLine,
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
    /// For a pointer: `NULL`, or such as `&x`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pointer: Option<String>,
}

/// `None` unless the run fails.
pub fn trace(program: &Program, run: &Counterexample) -> Option<Trace> {
    let mut writer = Writer {
        program,
        texts: program.sources.iter().map(|source| source.text.lines().collect()).collect(),
        threads: vec!["main".into()],
        numbers: FxHashMap::from_iter([(0, 0)]),
        lines: Vec::new(),
        current: None,
    };
    for (turn, step) in run.schedule.turns.iter().zip(&run.replay.steps) {
        writer.add(turn, step);
    }
    let assertion = writer.current.take()?.line;
    writer.lines.push(assertion.clone());
    Some(Trace {
        initial: Start { shared: 0, counters: BTreeMap::from([("main".into(), 1)]) },
        steps: fold(writer.lines, &writer.threads),
        threads: writer.threads,
        failure: run.replay.failure()?.into(),
        assertion,
    })
}

struct Writer<'a> {
    program: &'a Program,
    /// By file: its lines.
    texts: Vec<Vec<&'a str>>,
    threads: Vec<String>,
    /// The trace's number for each of the schedule's threads.
    numbers: FxHashMap<usize, usize>,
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

impl Writer<'_> {
    fn add(&mut self, turn: &Turn, step: &Step) {
        let edge = &self.program.edges[turn.edge];
        let thread = self.numbers[&turn.thread];
        // An edge that comes again is a new round of a loop.
        let continues = |draft: &Draft| {
            (draft.line.thread, draft.file, draft.line.line)
                == (thread, edge.position.file, edge.position.line)
                && !draft.edges.contains(&turn.edge)
        };
        let mut draft = match self.current.take() {
            Some(draft) if continues(&draft) => draft,
            finished => {
                self.lines.extend(finished.filter(|it| it.is_worth_showing).map(|it| it.line));
                self.start_line(thread, turn.edge, edge.position)
            }
        };
        draft.edges.push(turn.edge);
        draft.is_worth_showing |= edge.statements.iter().any(|statement| {
            matches!(
                statement,
                Statement::Assume(_) | Statement::Spawn(_) | Statement::Others { .. }
            )
        });
        for (child, spawn) in turn.children.clone().zip(edge.spawns()) {
            self.numbers.insert(child, self.threads.len());
            draft.line.starts.push(self.threads.len());
            self.threads.push(spawn.name.clone());
        }
        step.accesses.iter().for_each(|access| self.add_access(&mut draft, access));
        self.current = Some(draft);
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
        if variable.role == Role::Internal {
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
        let pointer = shown.filter(|shown| shown.parse::<i128>().is_err());
        let value = TraceValue { variable: variable.cell_name(access.cell.index), value, pointer };
        if access.is_write {
            draft.line.writes.push(value);
        } else if is_news && variable.role != Role::Synchronisation {
            draft.line.reads.push(value);
        }
    }
}

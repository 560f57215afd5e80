//! Runs one statement on a frame.
//!
//! A choice may stay open only while nothing else depends on it, since a frame cannot say that two
//! cells hold the same unknown value. So a statement first asks for the frame to be split until
//! what it reads is settled, and changes nothing before that. The exception is a choice that just
//! moves: from a cell that is not needed again to another.

use std::rc::Rc;

use super::evaluate::{Evaluator, Reading, Shift};
use super::frame::{Broadcast, Event, Frame, Moved, Stored, Thread};
use super::partition::{MOST_PARTS, Question, partition, samples};
use super::store::{Cell, Content, Run};
use super::values::Values;
use crate::program::passes::Prepared;
use crate::program::passes::uses::variables_in;
use crate::program::{
    Assignment, Expr, Place, Program, Spawn, Statement, Stop, Undefined, VariableId,
};

/// With ranges, more cases than this cost more than the precision is worth.
const MOST_PARTS_OF_A_RANGE: usize = 16;

/// Why a statement did not run to its end.
pub enum Interruption<'a> {
    /// An `Assume` fails.
    Blocked,
    Undefined(Undefined),
    Stopped(&'a Stop),
    /// It must be run again for each of these parts of what `cell` holds.
    Split {
        cell: Cell,
        parts: Vec<Values>,
        is_exhaustive: bool,
    },
    /// It depends on the `Unknown` of this edge.
    Unknown(u32),
}

type Step<T = ()> = Result<T, Interruption<'static>>;

/// Runs one statement of an edge.
pub struct Executor<'a> {
    pub prepared: &'a Prepared,
    pub is_exact: bool,
    pub edge: usize,
    /// Which of the edge's statements.
    pub position: usize,
}

/// The cells that a write may hit. There are several only with ranges.
struct Target {
    first: Cell,
    count: u64,
}

impl<'a> Executor<'a> {
    fn program(&self) -> &'a Program {
        &self.prepared.program
    }

    pub fn execute(&self, frame: &mut Frame) -> Result<(), Interruption<'a>> {
        let program = self.program();
        match &program.edges[self.edge].statements[self.position] {
            Statement::Assume(condition) => {
                if self.decide(frame, condition)? == Some(false) {
                    return Err(Interruption::Blocked);
                }
            }
            Statement::Require(condition, kind) => self.require(frame, condition, *kind)?,
            Statement::Assign(assignments) => self.assign(frame, assignments)?,
            Statement::Havoc { target, least, greatest } => {
                self.choose(frame, target, Content::known(Values::range(*least, *greatest)))?;
            }
            Statement::Unknown { target, .. } => {
                let values = Values::of_type(program.variable(target.variable).ty);
                let unknown = if self.is_exact { Some(self.edge as u32) } else { None };
                self.choose(frame, target, Content { values, unknown })?;
            }
            Statement::Fill { variable, first, count, value } => {
                let start = self.target(frame, *variable, Some(first))?;
                let content = Content::one_or_any(*value, program.variable(*variable));
                self.write(frame, &start, *count, content);
                frame.record(|| Event::Filled { first: start.first, count: *count });
            }
            Statement::Spawn(spawn) => self.spawn(frame, spawn)?,
            Statement::Others { changed, relation } => {
                let relation = self.put_in_own_values(frame, relation)?;
                frame.broadcast = Some(Rc::new(Broadcast { changed: changed.clone(), relation }));
            }
            Statement::AtomicBegin => frame.set_atomic(true),
            Statement::AtomicEnd => frame.set_atomic(false),
            Statement::Stop(stop) => return Err(Interruption::Stopped(stop)),
        }
        Ok(())
    }

    fn evaluator<'f>(&self, frame: &'f Frame) -> Evaluator<'f>
    where
        'a: 'f,
    {
        Evaluator { program: self.program(), frame, supposing: None }
    }

    /// The answer to `question`. It has several values only with ranges, or if it is unknown.
    fn settle(&self, frame: &Frame, question: Question, most_parts: usize) -> Step<Reading> {
        let evaluator = self.evaluator(frame);
        let reading = question.ask(&evaluator);
        let Some(cell) = reading.open.filter(|_| reading.unknown.is_none()) else {
            return Ok(reading);
        };
        let values = evaluator.content(cell).values;
        let is_hopeless = reading.values.count().min(values.count()) > most_parts as u128;
        let parts = if is_hopeless { None } else { partition(&evaluator, question, cell) };
        match parts.filter(|parts| parts.len() <= most_parts) {
            Some(parts) => Err(Interruption::Split { cell, parts, is_exhaustive: true }),
            None if self.is_exact => {
                Err(Interruption::Split { cell, parts: samples(values), is_exhaustive: false })
            }
            None => Ok(reading),
        }
    }

    /// As [`settle`](Self::settle), for a condition or an index, which must not be unknown.
    fn settle_known(&self, frame: &Frame, question: Question) -> Step<Values> {
        let most_parts = if self.is_exact { MOST_PARTS } else { MOST_PARTS_OF_A_RANGE };
        let reading = self.settle(frame, question, most_parts)?;
        reading.unknown.map_or(Ok(reading.values), |edge| Err(Interruption::Unknown(edge)))
    }

    /// Whether `condition` holds. With ranges that may stay open, and then it counts as passed.
    fn decide(&self, frame: &Frame, condition: &Expr) -> Step<Option<bool>> {
        Ok(self.settle_known(frame, Question { expr: condition, is_condition: true })?.truth())
    }

    fn require(&self, frame: &Frame, condition: &Expr, kind: Undefined) -> Step {
        let holds = if self.is_exact {
            match self.decide(frame, condition) {
                // The result is as unknown as the operands, and stops whatever depends on it.
                Err(Interruption::Unknown(_)) if kind == Undefined::Overflow => None,
                decided => decided?,
            }
        } else {
            self.evaluator(frame).read(condition).values.truth()
        };
        if holds == Some(false) { Err(Interruption::Undefined(kind)) } else { Ok(()) }
    }

    /// What to store in `variable` for `expr`. A value outside the type would have been undefined.
    fn value_for(&self, frame: &Frame, variable: VariableId, expr: &Expr) -> Step<Content> {
        // With ranges, only a truth is worth splitting for: a branch on it is likely to follow.
        let most_parts = match self.is_exact {
            true => MOST_PARTS,
            false if expr.is_truth() => MOST_PARTS_OF_A_RANGE,
            false => 0,
        };
        let reading = self.settle(frame, Question { expr, is_condition: false }, most_parts)?;
        let ty = self.program().variable(variable).ty;
        if reading.unknown.is_some() {
            return Ok(Content { values: Values::of_type(ty), unknown: reading.unknown });
        }
        let values = reading.values.within(ty.least(), ty.greatest());
        values.map(Content::known).ok_or(Interruption::Undefined(Undefined::Overflow))
    }

    fn target(&self, frame: &Frame, variable: VariableId, index: Option<&Expr>) -> Step<Target> {
        let Some(expr) = index else {
            return Ok(Target { first: Cell::scalar(variable), count: 1 });
        };
        let indices = self.settle_known(frame, Question { expr, is_condition: false })?;
        let cells = self.program().variable(variable).cells();
        let Some(Values { least, greatest, .. }) = indices.within(0, i128::from(cells) - 1) else {
            return Err(Interruption::Undefined(Undefined::OutOfBounds));
        };
        let first = Cell { variable, index: least as u64 };
        Ok(Target { first, count: (greatest - least) as u64 + 1 })
    }

    /// Puts `content` in `length` cells from `target` on. If it is open which cells those are, all
    /// that may be among them can hold anything afterwards.
    fn write(&self, frame: &mut Frame, target: &Target, length: u64, content: Content) {
        let variable = self.program().variable(target.first.variable);
        let content = if target.count == 1 { content } else { Content::one_or_any(None, variable) };
        let room = variable.cells() - target.first.index;
        let count = (target.count - 1).saturating_add(length).min(room);
        frame.set(self.program(), Run { first: target.first, count, content });
    }

    fn choose(&self, frame: &mut Frame, place: &Place, content: Content) -> Step {
        let target = self.target(frame, place.variable, place.index.as_deref())?;
        self.write(frame, &target, 1, content);
        frame.record(|| Event::Filled { first: target.first, count: 1 });
        Ok(())
    }

    fn assign(&self, frame: &mut Frame, assignments: &[Assignment]) -> Step {
        let mut writes = smallvec::SmallVec::<[_; 2]>::new();
        for Assignment { target: place, value } in assignments {
            let target = self.target(frame, place.variable, place.index.as_deref())?;
            let moved = self.movable(frame, value, assignments)?;
            let content = match moved {
                Some(Moved { source, offset }) => {
                    let ty = self.program().variable(place.variable).ty;
                    let values = frame.get(self.program(), source).values.shifted(offset);
                    let values = values.within(ty.least(), ty.greatest());
                    Content::known(values.ok_or(Interruption::Undefined(Undefined::Overflow))?)
                }
                None => self.value_for(frame, place.variable, value)?,
            };
            writes.push((target, content, moved));
        }
        for (target, content, _) in &writes {
            self.write(frame, target, 1, *content);
        }
        let stored = writes.iter().map(|(it, _, moved)| Stored { target: it.first, moved: *moved });
        frame.record(|| Event::Assigned(stored.collect()));
        Ok(())
    }

    /// The open choice that `value` takes over, if it can: nothing else may read it, now or later.
    fn movable(&self, frame: &Frame, value: &Expr, all: &[Assignment]) -> Step<Option<Moved>> {
        let evaluator = self.evaluator(frame);
        let Reading { open: Some(source), unknown: None, .. } = evaluator.read(value) else {
            return Ok(None);
        };
        let Some(shift) = evaluator.shift(value) else { return Ok(None) };
        let reads = all.iter().flat_map(Assignment::operands).flat_map(variables_in);
        let is_read_once = reads.filter(|&variable| variable == source.variable).count() == 1;
        let is_overwritten = all.iter().any(|it| it.target.variable == source.variable);
        if !is_read_once || !is_overwritten && self.is_needed_later(source.variable) {
            return Ok(None);
        }
        match shift {
            Shift::By(moved) => Ok(Some(moved).filter(|moved| moved.source == source)),
            Shift::WrapsAfter(cell, last) => {
                let values = evaluator.content(cell).values;
                let sides =
                    [values.within(values.least, last), values.within(last + 1, values.greatest)];
                let parts = sides.into_iter().flatten().collect();
                Err(Interruption::Split { cell, parts, is_exhaustive: true })
            }
        }
    }

    fn is_needed_later(&self, variable: VariableId) -> bool {
        let (program, liveness) = (self.program(), &self.prepared.liveness);
        let needs = liveness.within_edge(program, &program.edges[self.edge], self.position + 1);
        liveness.is_needed(&needs, variable)
    }

    fn spawn(&self, frame: &mut Frame, spawn: &Spawn) -> Step {
        let (program, mut child) = (self.program(), Thread::at(spawn.entry));
        for variable in self.prepared.liveness.inherited(spawn) {
            for index in 0..program.variable(variable).cells() {
                let source = Expr::Read(Place::cell(variable, Expr::Constant(index.into())));
                let content = self.value_for(frame, variable, &source)?;
                child.store.set(program, Run::of_one(Cell { variable, index }, content));
            }
        }
        for Assignment { target, value } in &spawn.arguments {
            let content = self.value_for(frame, target.variable, value)?;
            child.store.set(program, Run::of_one(Cell::scalar(target.variable), content));
        }
        frame.spawned.push(child);
        Ok(())
    }

    /// `relation`, with nothing left in it but the other thread's variables.
    fn put_in_own_values(&self, frame: &Frame, relation: &Expr) -> Step<Expr> {
        let evaluator = self.evaluator(frame);
        let folded = relation.substitute(&mut |place| {
            let read = Expr::Read(place);
            evaluator.read(&read).values.single().map_or(read, Expr::Constant)
        });
        let Some(&variable) = variables_in(&folded).first() else { return Ok(folded) };
        Err(self.enumerate(frame, Cell::scalar(variable)))
    }

    /// A split of one of a Boolean program's variables into its single values.
    fn enumerate(&self, frame: &Frame, cell: Cell) -> Interruption<'static> {
        let values = frame.get(self.program(), cell).values;
        let parts = values.iter().take(MOST_PARTS).map(Values::one).collect();
        Interruption::Split { cell, parts, is_exhaustive: values.count() <= MOST_PARTS as u128 }
    }
}

//! The meaning of each statement and expression.

use std::rc::Rc;

use super::memory::Memory;
use super::{Access, Cell, Choice, Content, Ending, Reason, Refusal, State, Step, Thread};
use crate::program::{
    Assignment, Expr, IntType, Operator, Place, Program, Spawn, Statement, Stop, Undefined, Value,
    VariableId,
};

/// One step under way.
pub struct Stepper<'a> {
    pub program: &'a Program,
    pub state: &'a mut State,
    pub thread: usize,
    pub edge: usize,
    pub choose: &'a mut dyn FnMut(Choice) -> Value,
    pub done: Step,
}

/// The other thread that a relation speaks of, and the new values of its locals.
#[derive(Clone, Copy)]
struct Other<'a> {
    thread: usize,
    next: &'a [(VariableId, Value)],
}

impl Stepper<'_> {
    pub fn run(&mut self) -> Result<(), Refusal> {
        let edge = &self.program.edges[self.edge];
        self.state.threads[self.thread].at = Some(edge.to);
        for statement in &edge.statements {
            self.execute(statement)?;
            if self.done.ending.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn execute(&mut self, statement: &Statement) -> Result<(), Refusal> {
        match statement {
            Statement::Assume(condition) => {
                if known(self.test(condition, None)?)? == 0 {
                    return Err(Refusal::Blocked);
                }
            }
            Statement::Require(condition, kind) => self.require(condition, *kind)?,
            Statement::Assign(assignments) => {
                for (cell, content) in self.prepare(assignments)? {
                    self.write(cell, content)?;
                }
            }
            Statement::Havoc { target, least, greatest } => {
                let (thread, cell) = (self.thread, self.locate(target, None)?);
                let (least, greatest) = (*least, *greatest);
                let value =
                    self.ask(Choice { thread, cell, least, greatest, reason: Reason::Havoc });
                self.write(cell, Content::Known(value?))?;
            }
            Statement::Unknown { target, .. } => {
                let cell = self.locate(target, None)?;
                self.write(cell, Content::Unknown { edge: self.edge })?;
            }
            Statement::Fill { variable, first, count, value } => {
                let first = known(self.evaluate(first, None)?)?;
                let start = self.cell(*variable, first)?.index;
                let last = self.cell(*variable, first + Value::from(*count) - 1)?.index;
                self.memory(self.thread, *variable).fill(*variable, start..last + 1, *value);
            }
            Statement::Spawn(spawn) => self.spawn(spawn)?,
            Statement::Others { changed, relation } => {
                for other in 0..self.state.threads() {
                    if other != self.thread && self.state.node_of(other).is_some() {
                        self.change_other(other, changed, relation)?;
                    }
                }
            }
            Statement::AtomicBegin => self.state.atomic = Some(self.thread),
            Statement::AtomicEnd => self.state.atomic = None,
            Statement::Stop(stop) => self.end(Ending::Stop(stop.clone())),
        }
        Ok(())
    }

    fn require(&mut self, condition: &Expr, kind: Undefined) -> Result<(), Refusal> {
        let holds = match self.test(condition, None)? {
            // The sum is as unknown as its terms, and the run is refused if it depends on that.
            Content::Unknown { .. } if kind == Undefined::Overflow => true,
            content => known(content)? != 0,
        };
        if !holds {
            self.end(Ending::Undefined(kind));
        }
        Ok(())
    }

    fn end(&mut self, ending: Ending) {
        self.state.threads[self.thread] = Thread { at: None, locals: Rc::default() };
        self.state.atomic = None;
        self.state.is_over = ending != Ending::Stop(Stop::EndThread);
        self.done.ending = Some(ending);
    }

    fn spawn(&mut self, spawn: &Spawn) -> Result<(), Refusal> {
        let arguments = self.prepare(&spawn.arguments)?;
        let mut locals = Rc::default();
        if spawn.copies_locals {
            // A copy equals its original, so open values are settled first.
            for (index, variable) in self.program.variables.iter().enumerate() {
                if !variable.is_shared() && !variable.is_array() {
                    self.fetch(self.thread, scalar(VariableId(index as u32)))?;
                }
            }
            locals = self.state.threads[self.thread].locals.clone();
        }
        let child = self.state.threads();
        self.state.threads.push(Thread { at: Some(spawn.entry), locals });
        self.done.spawned.push(child);
        arguments.into_iter().try_for_each(|(cell, content)| self.store(child, cell, content))
    }

    fn change_other(
        &mut self,
        thread: usize,
        changed: &[VariableId],
        relation: &Expr,
    ) -> Result<(), Refusal> {
        let mut next = Vec::new();
        for &variable in changed {
            next.push((variable, self.ask_any(thread, scalar(variable), Reason::Other)?));
        }
        if known(self.evaluate(relation, Some(Other { thread, next: &next }))?)? == 0 {
            return Err(Refusal::Blocked);
        }
        for (variable, value) in next {
            self.store(thread, scalar(variable), Content::Known(value))?;
        }
        Ok(())
    }

    /// The cells and values of a parallel assignment.
    fn prepare(&mut self, assignments: &[Assignment]) -> Result<Vec<(Cell, Content)>, Refusal> {
        let prepare = |Assignment { target, value }: &Assignment| {
            Ok((self.locate(target, None)?, self.evaluate(value, None)?))
        };
        assignments.iter().map(prepare).collect()
    }

    fn evaluate(&mut self, expr: &Expr, other: Option<Other>) -> Result<Content, Refusal> {
        let map = |content, change: &dyn Fn(Value) -> Value| match content {
            Content::Known(value) => Content::Known(change(value)),
            unknown => unknown,
        };
        Ok(match expr {
            Expr::Constant(value) => Content::Known(*value),
            Expr::Read(place) => {
                let cell = self.locate(place, other)?;
                let content = self.fetch(self.thread, cell)?;
                self.done.accesses.push(Access { cell, content, is_write: false });
                content
            }
            Expr::Not(inner) => map(self.test(inner, other)?, &|value| (value == 0).into()),
            Expr::Wrap(ty, _, inner) => {
                let content = self.evaluate(inner, other)?;
                self.note(map(content, &|value| value.wrapping_sub(wrap(*ty, value))));
                map(content, &|value| wrap(*ty, value))
            }
            Expr::Binary(operator, left, right) => self.combine(*operator, left, right, other)?,
            Expr::If(condition, then, otherwise) => match self.test(condition, other)? {
                Content::Known(0) => self.evaluate(otherwise, other)?,
                Content::Known(_) => self.evaluate(then, other)?,
                unknown => unknown,
            },
            Expr::Other(variable) | Expr::OtherNext(variable) => {
                let other = other.ok_or_else(|| malformed("there is no other thread here"))?;
                match (expr, other.next.iter().find(|(changed, _)| changed == variable)) {
                    (Expr::OtherNext(_), Some(&(_, value))) => Content::Known(value),
                    _ => self.fetch(other.thread, scalar(*variable))?,
                }
            }
        })
    }

    fn combine(
        &mut self,
        operator: Operator,
        left: &Expr,
        right: &Expr,
        other: Option<Other>,
    ) -> Result<Content, Refusal> {
        let is_scaling =
            operator == Operator::Multiply && left.as_constant().or(right.as_constant()).is_some();
        let is_connective = matches!(operator, Operator::And | Operator::Or);
        let left =
            if is_connective { self.test(left, other)? } else { self.evaluate(left, other)? };
        let left = match (operator, left) {
            (Operator::And, Content::Known(0)) => return Ok(Content::Known(0)),
            (Operator::Or, Content::Known(left)) if left != 0 => return Ok(Content::Known(1)),
            (_, Content::Known(left)) => left,
            (_, unknown) => return Ok(unknown),
        };
        let right = match self.evaluate(right, other)? {
            Content::Known(right) => right,
            unknown => return Ok(unknown),
        };
        match operator {
            Operator::Add | Operator::Subtract => {}
            _ if is_scaling => {}
            _ if is_connective => self.note(Content::Known(right.signum())),
            _ if operator.gives_truth() => self.note(Content::Known(left.cmp(&right) as Value)),
            _ => [left, right].into_iter().for_each(|it| self.note(Content::Known(it))),
        }
        let result = calculate(operator, left, right).map(Content::Known);
        result.ok_or_else(|| malformed(format!("{left} {operator} {right} has no value")))
    }

    /// Evaluates an expression of which it only matters whether it is 0.
    fn test(&mut self, expr: &Expr, other: Option<Other>) -> Result<Content, Refusal> {
        let content = self.evaluate(expr, other)?;
        if let Content::Known(value) = content {
            self.note(Content::Known(value.signum()));
        }
        Ok(content)
    }

    /// Adds to the shape of the run, if that is being noted: see `leap`.
    fn note(&mut self, content: Content) {
        if let (Some(shape), Content::Known(value)) = (&mut self.state.shape, content) {
            shape.push(value);
        }
    }

    fn locate(&mut self, place: &Place, other: Option<Other>) -> Result<Cell, Refusal> {
        let index = match &place.index {
            Some(index) => known(self.evaluate(index, other)?)?,
            None => 0,
        };
        self.cell(place.variable, index)
    }

    fn cell(&mut self, variable: VariableId, index: Value) -> Result<Cell, Refusal> {
        self.note(Content::Known(index));
        let declared = self.program.variable(variable);
        match u64::try_from(index) {
            Ok(index) if index < declared.cells() => Ok(Cell { variable, index }),
            _ => Err(malformed(format!("`{}` has no cell {index}", declared.name))),
        }
    }

    /// What `cell` holds for `thread`. An open value is chosen now, and stays.
    fn fetch(&mut self, thread: usize, cell: Cell) -> Result<Content, Refusal> {
        let is_shared = self.program.variable(cell.variable).is_shared();
        let memory =
            if is_shared { &self.state.shared } else { &self.state.threads[thread].locals };
        if let Some(content) = memory.get(self.program, cell) {
            return Ok(content);
        }
        let content = Content::Known(self.ask_any(thread, cell, Reason::FirstRead)?);
        self.store(thread, cell, content)?;
        Ok(content)
    }

    fn write(&mut self, cell: Cell, content: Content) -> Result<(), Refusal> {
        self.done.accesses.push(Access { cell, content, is_write: true });
        self.store(self.thread, cell, content)
    }

    fn store(&mut self, thread: usize, cell: Cell, content: Content) -> Result<(), Refusal> {
        let variable = self.program.variable(cell.variable);
        if let Content::Known(value) = content
            && wrap(variable.ty, value) != value
        {
            return Err(malformed(format!("{value} does not fit `{}`", variable.name)));
        }
        self.memory(thread, cell.variable).set(cell, content);
        Ok(())
    }

    fn memory(&mut self, thread: usize, variable: VariableId) -> &mut Memory {
        if self.program.variable(variable).is_shared() {
            Rc::make_mut(&mut self.state.shared)
        } else {
            Rc::make_mut(&mut self.state.threads[thread].locals)
        }
    }

    fn ask_any(&mut self, thread: usize, cell: Cell, reason: Reason) -> Result<Value, Refusal> {
        let ty = self.program.variable(cell.variable).ty;
        self.ask(Choice { thread, cell, least: ty.least(), greatest: ty.greatest(), reason })
    }

    fn ask(&mut self, choice: Choice) -> Result<Value, Refusal> {
        let value = (self.choose)(choice);
        self.note(Content::Known(value));
        let is_offered = (choice.least..=choice.greatest).contains(&value);
        if is_offered { Ok(value) } else { Err(Refusal::Blocked) }
    }
}

fn calculate(operator: Operator, left: Value, right: Value) -> Option<Value> {
    let power = || (0..64).contains(&right).then(|| Value::pow(2, right as u32));
    Some(match operator {
        Operator::Add => left.checked_add(right)?,
        Operator::Subtract => left.checked_sub(right)?,
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide => left.checked_div(right)?,
        Operator::Remainder => left.checked_rem(right)?,
        Operator::ShiftLeft => left.checked_mul(power()?)?,
        Operator::ShiftRight => left.div_euclid(power()?),
        Operator::BitAnd => left & right,
        Operator::BitOr => left | right,
        Operator::BitXor => left ^ right,
        Operator::Equal => (left == right).into(),
        Operator::NotEqual => (left != right).into(),
        Operator::Less => (left < right).into(),
        Operator::LessOrEqual => (left <= right).into(),
        // The left side did not settle it.
        Operator::And | Operator::Or => (right != 0).into(),
    })
}

fn wrap(ty: IntType, value: Value) -> Value {
    let modulus = Value::pow(2, ty.bits.into());
    let rest = value.rem_euclid(modulus);
    if ty.signed && rest >= modulus / 2 { rest - modulus } else { rest }
}

fn known(content: Content) -> Result<Value, Refusal> {
    match content {
        Content::Known(value) => Ok(value),
        Content::Unknown { edge } => Err(Refusal::DependsOnUnknown { edge }),
    }
}

fn scalar(variable: VariableId) -> Cell {
    Cell { variable, index: 0 }
}

fn malformed(message: impl Into<String>) -> Refusal {
    Refusal::Malformed(message.into())
}

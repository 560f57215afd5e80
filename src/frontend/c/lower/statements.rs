//! Statements, as a graph.

use lang_c::ast::{
    BlockItem, Expression, ForInitializer, ForStatement, IfStatement, Label, LabeledStatement,
    Statement, SwitchStatement,
};
use lang_c::span::Node;

use super::super::ir::Op;
use super::body::{Goto, Jump, Switch};
use super::convert::Operand;
use super::{Lowerer, Problem, Result, unsupported};
use crate::program::{self, Expr, Stop};

/// A statement whose label starts so runs as a new thread, as in CBMC.
const ASYNCHRONOUS: &str = "__CPROVER_ASYNC_";

/// The parts of any loop.
struct Loop<'a> {
    condition: Option<&'a Node<Expression>>,
    step: Option<&'a Node<Expression>>,
    body: &'a Node<Statement>,
    tests_first: bool,
}

impl<'a> Lowerer<'a> {
    /// Turns a construct that is not modelled into a stop here. `fallback` is for the code after it.
    pub fn or_stop<T>(&mut self, result: Result<T>, fallback: T) -> Result<T> {
        match result {
            Err(Problem::Unsupported(construct)) => {
                self.body.emit(Op::not_modelled(construct));
                Ok(fallback)
            }
            other => other,
        }
    }

    pub fn block_item(&mut self, item: &'a Node<BlockItem>) -> Result<()> {
        self.move_to(item.span.start);
        match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(declaration),
            BlockItem::Statement(statement) => self.statement(statement),
            BlockItem::StaticAssert(_) => Ok(()),
        }
    }

    pub fn statement(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        self.move_to(statement.span.start);
        let lowered = self.in_block(|this| this.bare_statement(&statement.node));
        self.or_stop(lowered, ())
    }

    fn bare_statement(&mut self, statement: &'a Statement) -> Result<()> {
        let plain_loop = |condition, body, tests_first| Loop {
            condition: Some(condition),
            step: None,
            body,
            tests_first,
        };
        match statement {
            Statement::Compound(items) => items.iter().try_for_each(|item| self.block_item(item)),
            Statement::Expression(expression) => self.effects(expression.as_deref()),
            Statement::Labeled(it) => self.labelled(&it.node),
            Statement::If(it) => self.choice(&it.node),
            Statement::Switch(it) => self.switch(&it.node),
            Statement::While(Node { node: it, .. }) => {
                self.repeat(plain_loop(&it.expression, &it.statement, true))
            }
            Statement::DoWhile(Node { node: it, .. }) => {
                self.repeat(plain_loop(&it.expression, &it.statement, false))
            }
            Statement::For(it) => self.for_loop(&it.node),
            Statement::Break => self.leave(self.body.on_break, "break"),
            Statement::Continue => self.leave(self.body.on_continue, "continue"),
            Statement::Goto(_) | Statement::Return(_) if self.body.is_forked => {
                unsupported("a jump within an asynchronous statement")
            }
            Statement::Goto(label) => {
                let goto =
                    Goto { label: &label.node.name, from: self.body.here(), offset: self.offset };
                self.body.gotos.push(goto);
                self.body.at = self.body.node();
                Ok(())
            }
            Statement::Return(value) => {
                let value = value.as_deref().map(|value| self.rvalue(value)).transpose()?;
                self.return_value(value)
            }
            Statement::Asm(it) => self.assembly(&it.node),
        }
    }

    fn effects(&mut self, expression: Option<&'a Node<Expression>>) -> Result<()> {
        let lowered = expression.map_or(Ok(()), |expression| self.rvalue(expression).map(drop));
        self.or_stop(lowered, ())
    }

    fn test(
        &mut self,
        condition: &'a Node<Expression>,
        then: program::Node,
        otherwise: program::Node,
    ) -> Result<()> {
        let lowered = self.condition(condition, then, otherwise);
        self.or_stop(lowered, ())
    }

    fn choice(&mut self, it: &'a IfStatement) -> Result<()> {
        let (then, otherwise, join) = (self.body.node(), self.body.node(), self.body.node());
        self.test(&it.condition, then, otherwise)?;
        for (start, branch) in
            [(then, Some(&it.then_statement)), (otherwise, it.else_statement.as_ref())]
        {
            self.body.at = start;
            branch.map_or(Ok(()), |branch| self.statement(branch))?;
            self.body.enter(join);
        }
        Ok(())
    }

    fn for_loop(&mut self, it: &'a ForStatement) -> Result<()> {
        match &it.initializer.node {
            ForInitializer::Expression(expression) => self.effects(Some(expression))?,
            ForInitializer::Declaration(declaration) => self.declaration(declaration)?,
            ForInitializer::Empty | ForInitializer::StaticAssert(_) => {}
        }
        let (condition, step) = (it.condition.as_deref(), it.step.as_deref());
        self.repeat(Loop { condition, step, body: &it.statement, tests_first: true })
    }

    fn repeat(&mut self, it: Loop<'a>) -> Result<()> {
        let [test, body, step, exit] = [(); 4].map(|()| self.body.node());
        self.body.jump(if it.tests_first { test } else { body });
        self.body.at = test;
        match it.condition {
            Some(condition) => self.test(condition, body, exit)?,
            None => self.body.jump(body),
        }
        self.body.at = body;
        let outer = (self.body.on_break.replace(exit), self.body.on_continue.replace(step));
        self.statement(it.body)?;
        (self.body.on_break, self.body.on_continue) = outer;
        self.body.enter(step);
        self.effects(it.step)?;
        self.body.jump(test);
        self.body.at = exit;
        Ok(())
    }

    fn leave(&mut self, target: Option<program::Node>, keyword: &str) -> Result<()> {
        let Some(target) = target else {
            return self.invalid(format!("this `{keyword}` is not within a loop"));
        };
        self.body.jump(target);
        Ok(())
    }

    fn switch(&mut self, it: &'a SwitchStatement) -> Result<()> {
        let value = self.rvalue(&it.expression);
        let value = self.or_stop(value, Operand::int(0))?;
        let (ty, offset, exit) = (value.ty.promoted(), self.offset, self.body.node());
        let value = self.number(value)?;
        let switch = Switch { value, ty, offset, undecided: self.body.here(), default: None };
        let outer = (self.body.switch.replace(switch), self.body.on_break.replace(exit));
        self.body.at = self.body.node();
        self.statement(&it.statement)?;
        self.body.enter(exit);
        let without_default = self.body.here();
        self.body.on_break = outer.1;
        if let Some(switch) = std::mem::replace(&mut self.body.switch, outer.0) {
            self.connect(&switch.undecided, &switch.default.unwrap_or(without_default));
        }
        self.body.at = exit;
        Ok(())
    }

    fn labelled(&mut self, it: &'a LabeledStatement) -> Result<()> {
        self.label(&it.label)?;
        match &it.label.node {
            Label::Identifier(name) if name.node.name.starts_with(ASYNCHRONOUS) => {
                self.fork(&it.statement)
            }
            _ => self.statement(&it.statement),
        }
    }

    pub fn label(&mut self, label: &'a Node<Label>) -> Result<()> {
        let node = self.body.node();
        self.body.enter(node);
        let here = self.body.here();
        match (&label.node, &mut self.body.switch) {
            (Label::Identifier(_), _) if self.body.is_forked => {
                unsupported("a label within an asynchronous statement")
            }
            (Label::Identifier(name), _) => {
                self.body.labels.entry(&name.node.name).or_default().push(here);
                Ok(())
            }
            (_, None) => self.invalid("this label is not within a `switch`"),
            (Label::Default, Some(switch)) => {
                switch.default = Some(here);
                Ok(())
            }
            (Label::Case(value), _) => self.case(value, value),
            (Label::CaseRange(range), _) => self.case(&range.node.low, &range.node.high),
        }
    }

    /// Adds the test for a case that starts here to the chain of tests of its `switch`.
    fn case(&mut self, low: &'a Node<Expression>, high: &'a Node<Expression>) -> Result<()> {
        let bounds = self.constant(low).and_then(|low| Ok((low, self.constant(high)?)));
        let Some(mut switch) = self.body.switch.take() else { return Ok(()) };
        let here = self.body.here();
        self.move_to(switch.offset);
        self.body.at = switch.undecided.node;
        let (low, high) = self.or_stop(bounds, (0, 0))?;
        let ty = self.integers(&switch.ty)?;
        let matches = match (ty.wrap(low), ty.wrap(high)) {
            (low, high) if low == high => switch.value.clone().equals(Expr::Constant(low)),
            (low, high) => self.body.within(&switch.value, low, high),
        };
        switch.undecided.node = self.body.only_if(matches);
        self.connect(&Jump { node: self.body.at, locals: switch.undecided.locals.clone() }, &here);
        self.body.switch = Some(switch);
        Ok(())
    }

    /// Jumps from one place to another, and carries on there. A local whose declaration the jump
    /// skips holds any value.
    fn connect(&mut self, from: &Jump, to: &Jump) {
        self.body.at = from.node;
        let common = from.locals.iter().zip(&to.locals).take_while(|(a, b)| a == b).count();
        for &local in &to.locals[common..] {
            self.forget(local);
        }
        self.body.enter(to.node);
    }

    pub fn connect_gotos(&mut self) {
        for Goto { label, from, offset } in std::mem::take(&mut self.body.gotos) {
            self.move_to(offset);
            match self.body.labels.get(label).cloned().as_deref() {
                Some([to]) => self.connect(&from, to),
                // A label can be lost with a construct that is not modelled, or come from a macro.
                _ => {
                    self.body.at = from.node;
                    self.body.emit(Op::not_modelled(format!(
                        "a jump to `{label}`, which is not one label"
                    )));
                }
            }
        }
    }

    fn fork(&mut self, statement: &'a Node<Statement>) -> Result<()> {
        let child = self.body.node();
        self.body.emit(Op::Fork(child));
        let parent = std::mem::replace(&mut self.body.at, child);
        let was_forked = std::mem::replace(&mut self.body.is_forked, true);
        let jumps =
            (self.body.on_break.take(), self.body.on_continue.take(), self.body.switch.take());
        self.statement(statement)?;
        self.body.emit(Op::Stop(Stop::EndThread));
        (self.body.on_break, self.body.on_continue, self.body.switch) = jumps;
        self.body.is_forked = was_forked;
        self.body.at = parent;
        Ok(())
    }
}

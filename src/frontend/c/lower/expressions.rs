//! Expressions. Operands are evaluated from left to right, and each read of memory is a step.

use lang_c::ast::{
    BinaryOperator as C, BinaryOperatorExpression, BlockItem, CompoundLiteral,
    ConditionalExpression, Expression, GenericAssociation, GenericSelection, MemberExpression,
    MemberOperator, Statement, UnaryOperator, UnaryOperatorExpression,
};
use lang_c::span::Node;

use super::super::ir::{Address, Object, Op, Storage};
use super::super::tidy::{COMPUTED_LABEL, OMITTED_OPERAND};
use super::super::types::{Length, Type};
use super::arithmetic::{Overflow, operator};
use super::convert::{Datum, Operand};
use super::memory::Lvalue;
use super::{Lowerer, Result, Symbol, unsupported};
use crate::program::{self, Expr, IntType, Operator, Value};

/// What an expression gives: a place, which may be read or written, or just a value.
pub enum Term {
    Place(Lvalue),
    Value(Operand),
}

impl Term {
    pub fn ty(&self) -> &Type {
        match self {
            Self::Place(Lvalue { ty, .. }) | Self::Value(Operand { ty, .. }) => ty,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub fn rvalue(&mut self, expression: &'a Node<Expression>) -> Result<Operand> {
        let term = self.term(expression)?;
        self.value_of(term)
    }

    fn value_of(&mut self, term: Term) -> Result<Operand> {
        match term {
            Term::Place(lvalue) => self.load(&lvalue),
            Term::Value(operand) => Ok(operand),
        }
    }

    pub fn lvalue(&mut self, expression: &'a Node<Expression>) -> Result<Lvalue> {
        match self.term(expression)? {
            Term::Place(lvalue) => Ok(lvalue),
            Term::Value(_) => self.invalid("this cannot be assigned to, and has no address"),
        }
    }

    pub fn term(&mut self, expression: &'a Node<Expression>) -> Result<Term> {
        let start = expression.span.start;
        self.move_to(start);
        let term = match &expression.node {
            Expression::Identifier(it) => self.identifier(&it.node.name)?,
            Expression::Constant(it) => Term::Value(self.literal(&it.node)?),
            Expression::StringLiteral(it) => Term::Place(self.string(&it.node)?),
            Expression::GenericSelection(it) => self.selection(&it.node)?,
            Expression::Member(it) => Term::Place(self.member(&it.node)?),
            Expression::Call(it) => self.call(&it.node, start)?,
            Expression::CompoundLiteral(it) => Term::Place(self.compound_literal(&it.node)?),
            Expression::UnaryOperator(it) => self.unary_expression(&it.node, start)?,
            Expression::BinaryOperator(it) => self.binary_expression(&it.node, start)?,
            Expression::Conditional(it) => Term::Value(self.conditional(&it.node)?),
            Expression::OffsetOf(it) => Term::Value(self.offset_of(&it.node)?),
            Expression::Statement(it) => Term::Value(self.in_block(|this| this.block_value(it))?),
            Expression::VaArg(it) => Term::Value(self.next_argument(&it.node)?),
            Expression::SizeOfTy(it) => self.type_name(&it.node.0).and_then(|ty| self.size(&ty))?,
            Expression::SizeOfVal(it) => self.type_of(&it.node.0).and_then(|ty| self.size(&ty))?,
            Expression::AlignOf(it) => {
                let ty = self.type_name(&it.node.0)?;
                let alignment = Expr::Constant(self.types.alignment(&ty)?.into());
                Term::Value(Operand::new(alignment, self.types.word(false)))
            }
            Expression::Cast(it) => {
                let ty = self.type_name(&it.node.type_name)?;
                let value = self.rvalue(&it.node.expression)?;
                Term::Value(self.convert(value, &ty)?)
            }
            Expression::Comma(parts) => {
                let last = parts.iter().try_fold(Operand::NOTHING, |_, part| self.rvalue(part));
                Term::Value(last?)
            }
        };
        self.move_to(start);
        Ok(term)
    }

    fn size(&mut self, ty: &Type) -> Result<Term> {
        Ok(Term::Value(Operand::new(self.size_of(ty)?, self.types.word(false))))
    }

    fn identifier(&mut self, name: &str) -> Result<Term> {
        Ok(match self.lookup(name).cloned() {
            Some(Symbol::Local(lvalue)) => Term::Place(lvalue),
            Some(Symbol::Constant(value, ty)) => {
                Term::Value(Operand::new(Expr::Constant(value), ty))
            }
            Some(Symbol::Global(id, ty)) => {
                Term::Place(Lvalue::at(Address::of(self.global_object(id)?), ty))
            }
            Some(Symbol::Unsupported(construct)) => return unsupported(construct),
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                Term::Place(self.string(&[format!("\"{}\"", self.body.function.name)])?)
            }
            None if name == COMPUTED_LABEL => return unsupported("the address of a label"),
            Some(Symbol::Type(_)) | None => {
                let known = self.scopes().flat_map(|scope| scope.names.keys().copied());
                let hint =
                    crate::text::suggestion(name, known.collect::<std::collections::BTreeSet<_>>());
                return self.invalid(format!("`{name}` is not declared{hint}"));
            }
        })
    }

    fn selection(&mut self, it: &'a GenericSelection) -> Result<Term> {
        let ty = self.value_type_of(&it.expression)?;
        let mut chosen = None;
        for association in &it.associations {
            match &association.node {
                GenericAssociation::Default(value) => chosen = chosen.or(Some(value)),
                GenericAssociation::Type(case) => {
                    let listed = self.type_name(&case.node.type_name)?;
                    // Which pointers have a `const` target is not tracked far enough for this.
                    if listed.pointee().is_some() && ty.pointee().is_some() {
                        return unsupported("`_Generic` on a pointer");
                    } else if listed == ty {
                        chosen = Some(&case.node.expression);
                    }
                }
            }
        }
        match chosen {
            Some(value) => self.term(value),
            None => self.invalid("no case of this `_Generic` fits"),
        }
    }

    fn member(&mut self, it: &'a MemberExpression) -> Result<Lvalue> {
        let whole = match (self.term(&it.expression)?, &it.operator.node) {
            (term, MemberOperator::Indirect) => {
                let pointer = self.value_of(term)?;
                self.dereference(pointer)?
            }
            (Term::Place(lvalue), _) => lvalue,
            (Term::Value(Operand { ty, datum: Datum::Record(address) }), _) => {
                Lvalue::at(address, ty)
            }
            (Term::Value(_), _) => return self.invalid("this is not a structure or union"),
        };
        self.move_to(it.identifier.span.start);
        self.member_of(&whole, &it.identifier.node.name)
    }

    pub fn member_of(&mut self, whole: &Lvalue, name: &str) -> Result<Lvalue> {
        let &Type::Record(id) = whole.ty.plain() else {
            return self.invalid(format!("`{name}` is asked of what is not a structure or union"));
        };
        self.types.layout(id)?;
        let record = self.types.record(id);
        match self.types.member(id, name) {
            Some(field) => Ok(Lvalue::member(self.address_of(whole)?, field, record.is_library)),
            None => self.invalid(format!("`{}` has no member `{name}`", record.name)),
        }
    }

    pub fn dereference(&mut self, pointer: Operand) -> Result<Lvalue> {
        match pointer.ty.pointee().cloned() {
            Some(ty) => Ok(Lvalue::at(self.address(pointer)?, ty)),
            None => self.invalid("a pointer is needed here"),
        }
    }

    /// `a[i]`. Under a `&`, or where it is itself an array, the index may be the length of `a`.
    fn element(
        &mut self,
        it: &'a BinaryOperatorExpression,
        is_under_address: bool,
    ) -> Result<Lvalue> {
        let array = self.term(&it.lhs)?;
        // A last member of length 0 or 1 is the old way to write a flexible array.
        let shortest = if matches!(it.lhs.node, Expression::Member(_)) { 2 } else { 0 };
        let greatest = match array.ty() {
            Type::Array(element, Length::Known(length)) if *length >= shortest => {
                let is_accessed = !is_under_address && !matches!(**element, Type::Array(..));
                Some(Value::from(*length) - Value::from(is_accessed))
            }
            _ => None,
        };
        let (left, right) = (self.value_of(array)?, self.rvalue(&it.rhs)?);
        self.move_to(it.lhs.span.start);
        let pointer = match left.ty.pointee() {
            Some(_) => self.step_pointer(left, right, 1, greatest)?,
            None => self.step_pointer(right, left, 1, None)?,
        };
        self.dereference(pointer)
    }

    fn compound_literal(&mut self, it: &'a CompoundLiteral) -> Result<Lvalue> {
        const NAME: &str = "(compound literal)";
        let ty = self.type_name(&it.type_name)?;
        let plan = self.plan_list(ty, &it.initializer_list)?;
        let ty = plan.ty.clone();
        if self.body.is_static {
            let shape = self.types.shape(&ty)?;
            let object = self.add_object(Object::new(NAME, Storage::Static, shape));
            self.set_contents(object, Ok(plan))?;
            return Ok(Lvalue::at(Address::of(object), ty));
        }
        let lvalue = Lvalue::at(Address::of(self.new_frame_object(NAME, &ty)?), ty);
        self.initialise(&lvalue, plan)?;
        Ok(lvalue)
    }

    fn unary_expression(&mut self, it: &'a UnaryOperatorExpression, start: usize) -> Result<Term> {
        let (operator, gives_old) = match &it.operator.node {
            UnaryOperator::PreIncrement => (Operator::Add, false),
            UnaryOperator::PreDecrement => (Operator::Subtract, false),
            UnaryOperator::PostIncrement => (Operator::Add, true),
            UnaryOperator::PostDecrement => (Operator::Subtract, true),
            UnaryOperator::Address => {
                let lvalue = match &it.operand.node {
                    Expression::BinaryOperator(inner) if inner.node.operator.node == C::Index => {
                        self.element(&inner.node, true)?
                    }
                    _ => self.lvalue(&it.operand)?,
                };
                return Ok(Term::Value(Operand::pointer(self.address_of(&lvalue)?, lvalue.ty)));
            }
            UnaryOperator::Indirection => {
                let pointer = self.rvalue(&it.operand)?;
                return self.dereference(pointer).map(Term::Place);
            }
            other => {
                let operand = self.rvalue(&it.operand)?;
                self.move_to(start);
                return self.unary(other, operand).map(Term::Value);
            }
        };
        let target = self.lvalue(&it.operand)?;
        let update = self.update(&target, operator, Operand::int(1))?;
        Ok(Term::Value(if gives_old { update.old } else { update.new }))
    }

    fn binary_expression(
        &mut self,
        it: &'a BinaryOperatorExpression,
        start: usize,
    ) -> Result<Term> {
        let source = &it.operator.node;
        let value = match (source, operator(source)) {
            (C::Index, _) => return self.element(it, false).map(Term::Place),
            (C::LogicalAnd, _) => self.connective(it, Operator::And)?,
            (C::LogicalOr, _) => self.connective(it, Operator::Or)?,
            (_, None) => {
                let (target, value) = (self.lvalue(&it.lhs)?, self.rvalue(&it.rhs)?);
                self.move_to(start);
                self.assign(&target, value)?
            }
            (_, Some((operator, _))) if is_compound(source) => {
                self.compound(it, operator, start)?
            }
            (_, Some((operator, is_swapped))) => {
                let (left, right) = (self.rvalue(&it.lhs)?, self.rvalue(&it.rhs)?);
                let (left, right) = if is_swapped { (right, left) } else { (left, right) };
                self.move_to(start);
                self.operate(operator, left, right, Overflow::Undefined)?
            }
        };
        Ok(Term::Value(value))
    }

    /// C makes `x += f()` one evaluation with respect to the call, so `x` is read after it.
    fn compound(
        &mut self,
        it: &'a BinaryOperatorExpression,
        operator: Operator,
        start: usize,
    ) -> Result<Operand> {
        let (target, right) = (self.lvalue(&it.lhs)?, self.rvalue(&it.rhs)?);
        self.move_to(start);
        Ok(self.update(&target, operator, right)?.new)
    }

    /// `target = target operator right`: a read and a write, or one step if the target is atomic.
    pub fn update(
        &mut self,
        target: &Lvalue,
        operator: Operator,
        right: Operand,
    ) -> Result<Update> {
        let is_atomic = matches!(target.ty, Type::Atomic(_));
        let overflow = if is_atomic { Overflow::Wraps } else { Overflow::Undefined };
        let lower = |this: &mut Self| {
            let old = this.snapshot(&target.plain())?;
            let new = this.operate(operator, old.clone(), right, overflow)?;
            Ok(Update { old, new: this.assign(&target.plain(), new)? })
        };
        if target.is_atomic() { self.atomically(lower) } else { lower(self) }
    }

    /// Goes to `then` if `expression` is true, and else to `otherwise`.
    pub fn condition(
        &mut self,
        expression: &'a Node<Expression>,
        then: program::Node,
        otherwise: program::Node,
    ) -> Result<()> {
        let value = self.rvalue(expression)?;
        let truth = self.truth(value)?;
        self.body.branch(truth, then, otherwise);
        Ok(())
    }

    fn connective(
        &mut self,
        it: &'a BinaryOperatorExpression,
        operator: Operator,
    ) -> Result<Operand> {
        let left = self.rvalue(&it.lhs)?;
        let left = self.truth(left)?;
        let goes_on = if operator == Operator::And { left.clone() } else { left.clone().negated() };
        if goes_on == Expr::FALSE {
            return Ok(Operand::new(left, Type::INT));
        }
        let (fork, second) = (self.body.at, self.body.node());
        self.body.at = second;
        let mark = self.body.mark();
        let right = self.rvalue(&it.rhs).and_then(|right| self.truth(right));
        let right = self.or_stop(right, Expr::FALSE)?;
        if !self.body.has_emitted_since(&mark) {
            self.body.at = fork;
            let value = self.body.kept_small(Expr::binary(operator, left, right), IntType::BOOL);
            return Ok(Operand::new(value, Type::INT));
        }
        let result = self.body.temporary(IntType::BOOL);
        self.body.emit(Op::Assign(result, right));
        let (join, settled) = (std::mem::replace(&mut self.body.at, fork), self.body.node());
        self.move_to(it.lhs.span.start);
        self.body.branch(goes_on, second, settled);
        self.body.at = settled;
        self.body.link(Op::Assign(result, Expr::Constant((operator == Operator::Or).into())), join);
        self.body.at = join;
        Ok(Operand::new(Expr::variable(result), Type::INT))
    }

    fn conditional(&mut self, it: &'a ConditionalExpression) -> Result<Operand> {
        let is_omitted = self.text(it.then_expression.span) == OMITTED_OPERAND;
        let tested = self.rvalue(&it.condition)?;
        let truth = self.truth(tested.clone())?;
        let fork = self.body.at;
        let then = self
            .arm(|this| if is_omitted { Ok(tested) } else { this.rvalue(&it.then_expression) })?;
        let otherwise = self.arm(|this| this.rvalue(&it.else_expression))?;
        let ty = conditional_type(&then.value, &otherwise.value);
        self.move_to(it.condition.span.start);
        self.body.at = fork;
        if let Some(constant) = truth.as_constant() {
            let chosen = if constant != 0 { then } else { otherwise };
            self.body.jump(chosen.start);
            self.body.at = chosen.end;
            return self.convert(chosen.value, &ty);
        }
        self.body.branch(truth, then.start, otherwise.start);
        let result = if ty == Type::Void { None } else { Some(self.temporary(&ty)?) };
        let join = self.body.node();
        for arm in [then, otherwise] {
            self.body.at = arm.end;
            if let Some(result) = &result {
                self.assign(result, arm.value)?;
            }
            self.body.enter(join);
        }
        result.map_or(Ok(Operand::NOTHING), |result| self.load(&result))
    }

    /// Lowers one side of a conditional, in a piece of graph that nothing leads to yet.
    fn arm(&mut self, lower: impl FnOnce(&mut Self) -> Result<Operand>) -> Result<Arm> {
        let fork = self.body.at;
        let start = self.body.node();
        self.body.at = start;
        let value = lower(self);
        let end = std::mem::replace(&mut self.body.at, fork);
        Ok(Arm { start, end, value: value? })
    }

    /// The value of `({ … })`, which is that of its last statement.
    fn block_value(&mut self, block: &'a Node<Statement>) -> Result<Operand> {
        let Statement::Compound(items) = &block.node else { return Ok(Operand::NOTHING) };
        let Some((last, before)) = items.split_last() else { return Ok(Operand::NOTHING) };
        before.iter().try_for_each(|item| self.block_item(item))?;
        let BlockItem::Statement(last) = &last.node else {
            return self.block_item(last).map(|()| Operand::NOTHING);
        };
        let mut last = last;
        while let Statement::Labeled(labelled) = &last.node {
            self.label(&labelled.node.label)?;
            last = &labelled.node.statement;
        }
        match &last.node {
            Statement::Expression(Some(value)) => self.rvalue(value),
            _ => self.statement(last).map(|()| Operand::NOTHING),
        }
    }
}

/// The values of a place before and after it is changed.
pub struct Update {
    pub old: Operand,
    pub new: Operand,
}

struct Arm {
    start: program::Node,
    end: program::Node,
    value: Operand,
}

fn is_compound(operator: &C) -> bool {
    use C::*;
    let is_arithmetic =
        matches!(operator, AssignPlus | AssignMinus | AssignMultiply | AssignDivide | AssignModulo);
    let is_shift = matches!(operator, AssignShiftLeft | AssignShiftRight);
    is_arithmetic
        || is_shift
        || matches!(operator, AssignBitwiseAnd | AssignBitwiseOr | AssignBitwiseXor)
}

fn conditional_type(then: &Operand, otherwise: &Operand) -> Type {
    let is_null = |operand: &Operand| matches!(operand.datum, Datum::Number(Expr::Constant(0)));
    match (&then.ty, &otherwise.ty) {
        (Type::Void, _) | (_, Type::Void) => Type::Void,
        (Type::Pointer { to, .. }, other @ Type::Pointer { to: other_target, .. }) => {
            let yields = if **to == Type::Void {
                is_null(then)
            } else {
                **other_target == Type::Void && !is_null(otherwise)
            };
            if yields { other.clone() } else { then.ty.clone() }
        }
        (_, pointer @ Type::Pointer { .. }) => pointer.clone(),
        (left, right) => left.common(right).unwrap_or_else(|| left.clone()),
    }
}

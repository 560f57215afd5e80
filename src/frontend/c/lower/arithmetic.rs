//! The operators on numbers and pointers, with their conversions and their undefined cases.

use lang_c::ast::{BinaryOperator as C, UnaryOperator};

use super::super::ir::Index;
use super::super::types::Type;
use super::convert::{Datum, FLOATING_POINT, Operand, real_value};
use super::{Lowerer, Result};
use crate::program::{Expr, IntType, Operator, Undefined, Value, Wrapping};

/// What happens when a signed result does not fit.
#[derive(Clone, Copy, PartialEq)]
pub enum Overflow {
    Undefined,
    Wraps,
}

/// The operator that a plain or compound C operator applies, and whether its operands change sides.
pub fn operator(source: &C) -> Option<(Operator, bool)> {
    let straight = match source {
        C::Greater => return Some((Operator::Less, true)),
        C::GreaterOrEqual => return Some((Operator::LessOrEqual, true)),
        C::Plus | C::AssignPlus => Operator::Add,
        C::Minus | C::AssignMinus => Operator::Subtract,
        C::Multiply | C::AssignMultiply => Operator::Multiply,
        C::Divide | C::AssignDivide => Operator::Divide,
        C::Modulo | C::AssignModulo => Operator::Remainder,
        C::ShiftLeft | C::AssignShiftLeft => Operator::ShiftLeft,
        C::ShiftRight | C::AssignShiftRight => Operator::ShiftRight,
        C::BitwiseAnd | C::AssignBitwiseAnd => Operator::BitAnd,
        C::BitwiseOr | C::AssignBitwiseOr => Operator::BitOr,
        C::BitwiseXor | C::AssignBitwiseXor => Operator::BitXor,
        C::Less => Operator::Less,
        C::LessOrEqual => Operator::LessOrEqual,
        C::Equals => Operator::Equal,
        C::NotEquals => Operator::NotEqual,
        C::Index | C::LogicalAnd | C::LogicalOr | C::Assign => return None,
    };
    Some((straight, false))
}

impl Lowerer<'_> {
    pub fn operate(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
        overflow: Overflow,
    ) -> Result<Operand> {
        self.integers(&left.ty)?;
        self.integers(&right.ty)?;
        if left.ty.pointee().is_some() || right.ty.pointee().is_some() {
            return self.on_pointers(operator, left, right);
        }
        if matches!(operator, Operator::ShiftLeft | Operator::ShiftRight) {
            return self.shift(operator, left, right);
        }
        let Some(ty @ Type::Integer(_, integers)) = left.ty.common(&right.ty) else {
            return self.on_reals(operator, left, right);
        };
        let left = self.number_as(left, &ty)?;
        let right = self.number_as(right, &ty)?;
        if matches!(operator, Operator::Divide | Operator::Remainder) {
            self.check_division(&left, &right, integers);
        }
        let exact = Expr::binary(operator, left, right);
        let value = match operator {
            _ if operator.gives_truth() => {
                return Ok(Operand::new(self.body.kept_small(exact, IntType::BOOL), Type::INT));
            }
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                self.fitted(exact, integers, overflow)
            }
            _ => exact,
        };
        Ok(Operand::new(self.body.kept_small(value, integers), ty))
    }

    pub fn number_as(&mut self, operand: Operand, ty: &Type) -> Result<Expr> {
        let converted = self.convert(operand, ty)?;
        self.number(converted)
    }

    fn fitted(&mut self, exact: Expr, ty: IntType, overflow: Overflow) -> Expr {
        // A compiler folds constants that overflow, and at most warns.
        if ty.signed && overflow == Overflow::Undefined && exact.as_constant().is_none() {
            self.body.require(self.body.fits(&exact, ty), Undefined::Overflow);
            return exact;
        }
        self.wrapped(exact, ty, Wrapping::Arithmetic)
    }

    fn check_division(&mut self, dividend: &Expr, divisor: &Expr, ty: IntType) {
        self.body.require(divisor.clone().truth(), Undefined::DivisionByZero);
        if ty.signed {
            let is_least = dividend.clone().equals(Expr::Constant(ty.least()));
            let overflows = divisor.clone().equals(Expr::Constant(-1)).and(is_least);
            self.body.require(overflows.negated(), Undefined::Overflow);
        }
    }

    /// As gcc defines it, a left shift drops the bits that leave, whatever the sign.
    fn shift(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand> {
        let ty = left.ty.promoted();
        let integers = self.integers(&ty)?;
        let (left, amount) = (self.number(left)?, self.number(right)?);
        let is_in_range = self.body.within(&amount, 0, Value::from(integers.bits) - 1);
        self.body.require(is_in_range, Undefined::Shift);
        let mut value = Expr::binary(operator, left, amount);
        if operator == Operator::ShiftLeft {
            value = self.wrapped(value, integers, Wrapping::Conversion);
        }
        Ok(Operand::new(self.body.kept_small(value, integers), ty))
    }

    fn on_pointers(
        &mut self,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Result<Operand> {
        let unsigned = self.types.word(false);
        match (operator, left.ty.pointee().cloned(), right.ty.pointee()) {
            (Operator::Add, Some(_), None) => self.step_pointer(left, right, 1, None),
            (Operator::Add, None, Some(_)) => self.step_pointer(right, left, 1, None),
            (Operator::Subtract, Some(_), None) => self.step_pointer(left, right, -1, None),
            (Operator::Subtract, Some(element), Some(_)) => {
                let size = Expr::Constant(self.types.size(&element)?.max(1).into());
                let bytes = Expr::binary(operator, self.number(left)?, self.number(right)?);
                let ty = self.types.word(true);
                let bytes = self.wrapped(bytes, self.integers(&ty)?, Wrapping::Conversion);
                Ok(Operand::new(Expr::binary(Operator::Divide, bytes, size), ty))
            }
            _ if operator.gives_truth() => {
                let left = self.number_as(left, &unsigned)?;
                let right = self.number_as(right, &unsigned)?;
                Ok(Operand::new(Expr::binary(operator, left, right), Type::INT))
            }
            _ => self.invalid(format!("`{operator}` cannot be applied to these pointers")),
        }
    }

    /// `pointer` moved by `count` elements in `direction`. If `greatest` is set, a count outside
    /// of 0 to that is undefined.
    pub fn step_pointer(
        &mut self,
        pointer: Operand,
        count: Operand,
        direction: Value,
        greatest: Option<Value>,
    ) -> Result<Operand> {
        let ty = pointer.ty.clone();
        let Some(element) = ty.pointee() else { return self.invalid("a pointer is needed here") };
        let stride = direction * Value::from(self.types.size(element)?);
        let (from, mut value) = (self.integers(&count.ty)?, self.number(count)?);
        if let Some(greatest) = greatest {
            self.body.require(self.body.within(&value, 0, greatest), Undefined::OutOfBounds);
        } else if from.bits >= self.types.address().bits {
            // Compilers add modulo the width, so that `p + (size_t)-1` steps back.
            value = self.narrowed(value, from, IntType::signed(self.types.address().bits));
        }
        let address = self.address(pointer)?.indexed(Index { value, stride, greatest });
        Ok(Operand { ty, datum: Datum::Address(address) })
    }

    fn on_reals(&mut self, operator: Operator, left: Operand, right: Operand) -> Result<Operand> {
        let ty = left.ty.common(&right.ty).unwrap_or(Type::DOUBLE);
        if operator.gives_truth() {
            let exact = if ty == Type::DOUBLE { comparison(operator, &left, &right) } else { None };
            let truth = exact.unwrap_or_else(|| self.unknown(IntType::BOOL, FLOATING_POINT));
            return Ok(Operand::new(truth, Type::INT));
        }
        let constants = real_value(&left).zip(real_value(&right)).filter(|_| ty == Type::DOUBLE);
        let value = match operator {
            Operator::Add => constants.map(|(left, right)| left + right),
            Operator::Subtract => constants.map(|(left, right)| left - right),
            Operator::Multiply => constants.map(|(left, right)| left * right),
            Operator::Divide => constants.map(|(left, right)| left / right),
            _ => return self.invalid(format!("`{operator}` needs integers")),
        };
        Ok(Operand::real(value, ty))
    }

    /// `+x`, `-x`, `~x` or `!x`.
    pub fn unary(&mut self, operator: &UnaryOperator, operand: Operand) -> Result<Operand> {
        let ty = operand.ty.promoted();
        match (operator, &operand.datum) {
            (UnaryOperator::Negate, _) => {
                Ok(Operand::new(self.truth(operand)?.negated(), Type::INT))
            }
            (UnaryOperator::Minus, Datum::Real(value)) => {
                Ok(Operand::real(value.map(|it| -it), ty))
            }
            (UnaryOperator::Minus, _) => {
                let integers = self.integers(&ty)?;
                let exact = Expr::binary(Operator::Subtract, Expr::FALSE, self.number(operand)?);
                let value = match integers.signed {
                    true => self.fitted(exact, integers, Overflow::Undefined),
                    false => self.wrapped(exact, integers, Wrapping::Conversion),
                };
                Ok(Operand::new(self.body.kept_small(value, integers), ty))
            }
            (UnaryOperator::Complement, _) => {
                let integers = self.integers(&ty)?;
                let ones = Expr::Constant(integers.wrap(-1));
                let value = Expr::binary(Operator::Subtract, ones, self.number(operand)?);
                Ok(Operand::new(self.body.kept_small(value, integers), ty))
            }
            _ => self.convert(operand, &ty),
        }
    }
}

/// A comparison such as `i < 1e6`, where both sides are whole numbers that a `double` holds exactly.
fn comparison(operator: Operator, left: &Operand, right: &Operand) -> Option<Expr> {
    const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
    let whole = |operand: &Operand| match &operand.datum {
        Datum::Real(Some(value)) if value.fract() == 0.0 && value.abs() < EXACT => {
            Some(Expr::Constant(*value as Value))
        }
        // One that is rounded stays beyond every constant that gets here.
        Datum::Number(value) => Some(value.clone()),
        _ => None,
    };
    Some(Expr::binary(operator, whole(left)?, whole(right)?))
}

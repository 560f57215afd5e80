//! Pure expressions over the mathematical integers.

use serde::{Deserialize, Serialize};

use super::{IntType, Value, VariableId};

/// A scalar, or one cell of an array.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub variable: VariableId,
    /// Present exactly for arrays.
    pub index: Option<Box<Expr>>,
}

impl Place {
    pub fn scalar(variable: VariableId) -> Self {
        Self { variable, index: None }
    }

    pub fn cell(variable: VariableId, index: Expr) -> Self {
        Self { variable, index: Some(Box::new(index)) }
    }
}

/// As a condition, every value but 0 is true. Comparisons and connectives give 0 or 1.
///
/// Every part's value fits a [`Value`], except that a product right under a `Wrap` may not. So
/// wrapping arithmetic on `Value` is exact.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expr {
    Constant(Value),
    Read(Place),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// The second if the first is true, and else the third. Only that one is evaluated.
    If(Box<Expr>, Box<Expr>, Box<Expr>),
    /// See [`IntType::wrap`].
    Wrap(IntType, Wrapping, Box<Expr>),
    /// Only in [`Statement::Others`](super::Statement::Others): the other thread's local scalar.
    Other(VariableId),
    /// Likewise, after the statement.
    OtherNext(VariableId),
}

/// Why a value is wrapped. Both mean the same, but a user may assume that arithmetic never wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Wrapping {
    /// The result of unsigned or atomic arithmetic.
    Arithmetic,
    /// A conversion between types, or an operation on bits.
    Conversion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Rounds towards zero.
    Divide,
    /// Has the sign of the dividend.
    Remainder,
    /// Multiplies by a power of two, whose exponent is from 0 to 63.
    ShiftLeft,
    /// Divides by such a power, rounding down.
    ShiftRight,
    /// The three work on two's complement of unbounded width.
    BitAnd,
    BitOr,
    BitXor,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    /// The two evaluate their right side only if the left does not settle the result.
    And,
    Or,
}

impl Operator {
    /// The result, or `None` if the divisor or the shift is out of range.
    pub fn apply(self, left: Value, right: Value) -> Option<Value> {
        let shift = u32::try_from(right).ok().filter(|&shift| shift < 64);
        Some(match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.checked_div(right)?,
            Self::Remainder => left.checked_rem(right)?,
            Self::ShiftLeft => left << shift?,
            Self::ShiftRight => left >> shift?,
            Self::BitAnd => left & right,
            Self::BitOr => left | right,
            Self::BitXor => left ^ right,
            Self::Equal => (left == right).into(),
            Self::NotEqual => (left != right).into(),
            Self::Less => (left < right).into(),
            Self::LessOrEqual => (left <= right).into(),
            Self::And => (left != 0 && right != 0).into(),
            Self::Or => (left != 0 || right != 0).into(),
        })
    }

    /// Whether the result is always 0 or 1.
    pub fn gives_truth(self) -> bool {
        use Operator::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | And | Or)
    }
}

/// The constructors fold constants, and drop operands that change nothing.
impl Expr {
    pub const FALSE: Self = Self::Constant(0);
    pub const TRUE: Self = Self::Constant(1);

    pub fn variable(variable: VariableId) -> Self {
        Self::Read(Place::scalar(variable))
    }

    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        use Operator::*;
        if let (Some(left), Some(right)) = (left.as_constant(), right.as_constant())
            && let Some(value) = operator.apply(left, right)
        {
            return Self::Constant(value);
        }
        match (operator, left.as_constant(), right.as_constant()) {
            (Add | Subtract, _, Some(0)) | (Multiply | Divide, _, Some(1)) => left,
            (Add, Some(0), _) | (Multiply, Some(1), _) => right,
            (And, Some(0), _) | (And, _, Some(0)) => Self::FALSE,
            (Or, Some(0), _) | (And, Some(_), _) => right.truth(),
            (Or, _, Some(0)) | (And, _, Some(_)) => left.truth(),
            (Or, Some(_), _) | (Or, _, Some(_)) => Self::TRUE,
            (NotEqual, _, Some(0)) if left.is_truth() => left,
            (Equal, _, Some(0)) if left.is_truth() => left.negated(),
            _ => Self::Binary(operator, Box::new(left), Box::new(right)),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self::binary(Operator::And, self, other)
    }

    pub fn or(self, other: Self) -> Self {
        Self::binary(Operator::Or, self, other)
    }

    pub fn equals(self, other: Self) -> Self {
        Self::binary(Operator::Equal, self, other)
    }

    /// 1 if this is 0, and else 0.
    pub fn negated(self) -> Self {
        use Operator::*;
        match self {
            Self::Constant(value) => Self::Constant((value == 0).into()),
            Self::Not(inner) => inner.truth(),
            Self::Binary(Equal, left, right) => Self::Binary(NotEqual, left, right),
            Self::Binary(NotEqual, left, right) => Self::Binary(Equal, left, right),
            Self::Binary(Less, left, right) => Self::Binary(LessOrEqual, right, left),
            Self::Binary(LessOrEqual, left, right) => Self::Binary(Less, right, left),
            other => Self::Not(Box::new(other)),
        }
    }

    /// 0 if this is 0, and else 1.
    pub fn truth(self) -> Self {
        Self::binary(Operator::NotEqual, self, Self::FALSE)
    }

    pub fn choose(condition: Self, then: Self, otherwise: Self) -> Self {
        match condition.as_constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => Self::If(Box::new(condition), Box::new(then), Box::new(otherwise)),
        }
    }

    pub fn wrapped(self, ty: IntType, why: Wrapping) -> Self {
        match self {
            // Arithmetic that does wrap stays visible, for those who assume that it does not.
            Self::Constant(value) if why == Wrapping::Conversion || ty.contains(value) => {
                Self::Constant(ty.wrap(value))
            }
            other => Self::Wrap(ty, why, Box::new(other)),
        }
    }

    pub fn as_constant(&self) -> Option<Value> {
        match self {
            Self::Constant(value) => Some(*value),
            _ => None,
        }
    }

    /// Whether its form shows that its value is 0 or 1.
    pub fn is_truth(&self) -> bool {
        match self {
            Self::Constant(value) => matches!(value, 0 | 1),
            Self::Not(_) => true,
            Self::Binary(operator, ..) => operator.gives_truth(),
            _ => false,
        }
    }

    /// Calls `visit` on this expression and on every part of it, indices included.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Constant(_) | Self::Other(_) | Self::OtherNext(_) => {}
            Self::Read(place) => place.index.iter().for_each(|index| index.walk(visit)),
            Self::Not(inner) | Self::Wrap(_, _, inner) => inner.walk(visit),
            Self::Binary(_, left, right) => {
                left.walk(visit);
                right.walk(visit);
            }
            Self::If(condition, then, otherwise) => {
                condition.walk(visit);
                then.walk(visit);
                otherwise.walk(visit);
            }
        }
    }

    /// As [`walk`](Self::walk), with the condition under which each part is evaluated.
    pub fn walk_guarded(&self, guard: &Self, visit: &mut impl FnMut(&Self, &Self)) {
        visit(self, guard);
        let given = |condition: &Self| guard.clone().and(condition.clone());
        let unless = |condition: &Self| given(&condition.clone().negated());
        match self {
            Self::Constant(_) | Self::Other(_) | Self::OtherNext(_) => {}
            Self::Read(place) => place.index.iter().for_each(|it| it.walk_guarded(guard, visit)),
            Self::Not(inner) | Self::Wrap(_, _, inner) => inner.walk_guarded(guard, visit),
            Self::Binary(operator, left, right) => {
                left.walk_guarded(guard, visit);
                match operator {
                    Operator::And => right.walk_guarded(&given(left), visit),
                    Operator::Or => right.walk_guarded(&unless(left), visit),
                    _ => right.walk_guarded(guard, visit),
                }
            }
            Self::If(condition, then, otherwise) => {
                condition.walk_guarded(guard, visit);
                then.walk_guarded(&given(condition), visit);
                otherwise.walk_guarded(&unless(condition), visit);
            }
        }
    }

    /// This expression with what `change` makes of each of its immediate parts.
    pub fn map_parts(&self, change: &mut dyn FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Constant(_) | Self::Other(_) | Self::OtherNext(_) => self.clone(),
            Self::Read(place) => {
                let index = place.index.as_deref().map(|index| Box::new(change(index)));
                Self::Read(Place { variable: place.variable, index })
            }
            Self::Not(inner) => change(inner).negated(),
            Self::Wrap(ty, why, inner) => change(inner).wrapped(*ty, *why),
            Self::Binary(operator, left, right) => {
                Self::binary(*operator, change(left), change(right))
            }
            Self::If(condition, then, otherwise) => {
                Self::choose(change(condition), change(then), change(otherwise))
            }
        }
    }

    /// This expression with each read replaced by what `replace` makes of its place, whose index
    /// has been treated already.
    pub fn substitute(&self, replace: &mut impl FnMut(Place) -> Self) -> Self {
        match (self, self.map_parts(&mut |part| part.substitute(replace))) {
            (Self::Read(_), Self::Read(place)) => replace(place),
            (_, other) => other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn folding_a_connective_keeps_its_value_a_truth() {
        let x = Expr::variable(VariableId(0));
        for folded in [Expr::TRUE.and(x.clone()), x.clone().or(Expr::FALSE), x.negated().negated()]
        {
            assert_eq!(folded.substitute(&mut |_| Expr::Constant(7)), Expr::TRUE);
        }
    }

    #[test]
    fn a_division_by_zero_is_not_folded() {
        let quotient = Expr::binary(Operator::Divide, Expr::TRUE, Expr::FALSE);
        assert_eq!(quotient.as_constant(), None);
    }
}

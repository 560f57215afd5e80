//! Expressions as sums in a fixed order, and the intervals that their values lie in.

use std::collections::BTreeMap;

use crate::program::{Expr, IntType, Operator, Program, Value};

/// A constant, and multiples of expressions that are no sums. No factor is 0.
#[derive(Clone, Default)]
pub struct Sum {
    constant: Value,
    terms: BTreeMap<Expr, Value>,
}

impl Sum {
    pub fn of(term: Expr) -> Self {
        match term.as_constant() {
            Some(constant) => Self { constant, ..Self::default() },
            None => Self { constant: 0, terms: BTreeMap::from([(term, 1)]) },
        }
    }

    fn as_constant(&self) -> Option<Value> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `None` if a number gets too large.
    pub fn combined(self, operator: Operator, right: Self) -> Option<Self> {
        match (operator, self.as_constant(), right.as_constant()) {
            (Operator::Add, ..) => self.plus(1, right),
            (Operator::Subtract, ..) => self.plus(-1, right),
            (Operator::Multiply, Some(factor), _) => Self::default().plus(factor, right),
            (Operator::Multiply, _, Some(factor)) => Self::default().plus(factor, self),
            (Operator::Divide, _, Some(divisor @ 1..)) if self.is_multiple_of(divisor) => {
                let terms = self.terms.into_iter().map(|(term, factor)| (term, factor / divisor));
                Some(Self { constant: self.constant / divisor, terms: terms.collect() })
            }
            _ => Some(Self::of(Expr::binary(operator, self.into(), right.into()))),
        }
    }

    fn is_multiple_of(&self, divisor: Value) -> bool {
        self.terms.values().chain([&self.constant]).all(|number| number % divisor == 0)
    }

    fn plus(mut self, times: Value, other: Self) -> Option<Self> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(times)?)?;
        for (term, factor) in other.terms {
            let own = self.terms.entry(term).or_default();
            *own = own.checked_add(factor.checked_mul(times)?)?;
        }
        self.terms.retain(|_, factor| *factor != 0);
        Some(self)
    }
}

impl From<Sum> for Expr {
    fn from(sum: Sum) -> Self {
        sum.terms.into_iter().fold(Self::Constant(sum.constant), |total, (term, factor)| {
            let multiple = Self::binary(Operator::Multiply, Self::Constant(factor), term);
            Self::binary(Operator::Add, total, multiple)
        })
    }
}

/// Bounds on a value. The ends of [`Value`] stand for no bound.
#[derive(Clone, Copy)]
pub struct Interval {
    pub least: Value,
    pub greatest: Value,
}

impl Interval {
    pub const ALL: Self = Self { least: Value::MIN, greatest: Value::MAX };

    fn of_type(ty: IntType) -> Self {
        Self { least: ty.least(), greatest: ty.greatest() }
    }

    /// Judging by the types of its variables.
    pub fn of(expr: &Expr, program: &Program) -> Self {
        match expr {
            &Expr::Constant(value) => Self { least: value, greatest: value },
            Expr::Read(place) => Self::of_type(program.variable(place.variable).ty),
            Expr::Wrap(ty, ..) => Self::of_type(*ty),
            Expr::Binary(operator, left, right) => match (operator, right.as_constant()) {
                (Operator::Add, _) => Self::of(left, program).plus(Self::of(right, program)),
                (Operator::Multiply, Some(factor)) => Self::of(left, program).times(factor),
                _ => Self::ALL,
            },
            _ => Self::ALL,
        }
    }

    /// What the left operand lies in, if the result lies in this and the right operand in `right`.
    pub fn before(self, operator: Operator, right: Self) -> Self {
        match operator {
            Operator::Add => self.plus(right.times(-1)),
            Operator::Subtract => self.plus(right),
            Operator::Divide if right.least == right.greatest && right.least > 0 => {
                self.plus(Self { least: -1, greatest: 1 }).times(right.least)
            }
            _ => Self::ALL,
        }
    }

    /// Whether a value in this that lands in `result` by wrapping to `ty` must have been there.
    pub fn cannot_wrap_into(self, result: Self, ty: IntType) -> bool {
        let distance = self.plus(result.times(-1));
        let modulus = 1 << ty.bits;
        -modulus < distance.least && distance.greatest < modulus
    }

    fn plus(self, other: Self) -> Self {
        let ends = (self.least.checked_add(other.least), self.greatest.checked_add(other.greatest));
        Self::between(ends, [self, other])
    }

    fn times(self, factor: Value) -> Self {
        Self::between((self.least.checked_mul(factor), self.greatest.checked_mul(factor)), [self])
    }

    /// No bounds come of `operands` that have none, or of an overflow.
    fn between<const N: usize>(ends: (Option<Value>, Option<Value>), operands: [Self; N]) -> Self {
        match ends {
            (Some(one), Some(other)) if operands.iter().all(|it| it.least > Value::MIN) => {
                Self { least: one.min(other), greatest: one.max(other) }
            }
            _ => Self::ALL,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::program::VariableId;

    #[test]
    fn a_division_is_carried_out_only_if_nothing_is_left_over() {
        let (x, number) = (Expr::variable(VariableId(0)), |it| Sum::of(Expr::Constant(it)));
        let index = |offset| {
            let bytes = Sum::of(x.clone()).combined(Operator::Multiply, number(8))?;
            bytes.combined(Operator::Add, number(offset))?.combined(Operator::Divide, number(8))
        };
        assert_eq!(index(0).map(Expr::from), Some(x.clone()));
        assert!(matches!(index(-4).map(Expr::from), Some(Expr::Binary(Operator::Divide, ..))));
    }

    #[test]
    fn a_wrap_is_ruled_out_exactly_if_no_value_wraps_into_the_result() {
        let byte = IntType::unsigned(8);
        for (offset, least) in (-9..9).flat_map(|it| (0..246).map(move |least| (it, least))) {
            let before = Interval { least: offset, greatest: 255 + offset };
            let result = Interval { least, greatest: least + 10 };
            let wraps_into =
                |it| it != byte.wrap(it) && (least..=least + 10).contains(&byte.wrap(it));
            let is_possible = (before.least..=before.greatest).any(wraps_into);
            assert_eq!(before.cannot_wrap_into(result, byte), !is_possible);
        }
        assert!(!Interval::ALL.cannot_wrap_into(Interval { least: 9, greatest: 9 }, byte));
    }
}

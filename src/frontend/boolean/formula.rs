//! Turns formulas into expressions, which have no `*`.
//!
//! Each `*` is chosen anew, so the operands of a connective choose independently. Whether a
//! formula *can* be true, or false, then follows from the same two facts about its operands.

use super::syntax::{Connective, Formula, Name};
use crate::error::InputError;
use crate::program::{Expr, Operator};

/// The most parts in the expression for one formula. Only `^` and `=`, nested around a `*`, make it
/// grow faster than the text, by doubling it. SATABS's longest formulas have a few thousand.
const MOST_PARTS: usize = 1_000_000;

/// What a formula can come to.
#[derive(Clone)]
pub enum Meaning {
    /// It has no `*`, and this is its value.
    Fixed(Expr),
    Open {
        can_hold: Expr,
        can_fail: Expr,
    },
}

/// Looks up the names in a formula.
pub trait Resolve {
    /// The value of `name`: after the step if `next`, and else before it.
    fn read(&self, name: Name, next: bool) -> Result<Expr, InputError>;

    fn too_large(&self) -> InputError;
}

impl Meaning {
    pub fn of(formula: &Formula, names: &impl Resolve) -> Result<Self, InputError> {
        Ok(match formula {
            Formula::Constant(value) => Self::Fixed(Expr::Constant((*value).into())),
            Formula::Either => Self::Open { can_hold: Expr::TRUE, can_fail: Expr::TRUE },
            Formula::Variable(name) => Self::Fixed(names.read(*name, false)?),
            Formula::Next(name) => Self::Fixed(names.read(*name, true)?),
            Formula::Not(inner) => Self::of(inner, names)?.negated(),
            Formula::Chain(connective, operands) => Self::of_chain(*connective, operands, names)?,
        })
    }

    /// Halving keeps the expression shallow, however long the chain is.
    fn of_chain(
        connective: Connective,
        operands: &[Formula],
        names: &impl Resolve,
    ) -> Result<Self, InputError> {
        if let [only] = operands {
            return Self::of(only, names);
        }
        let (left, right) = operands.split_at(operands.len() / 2);
        let left = Self::of_chain(connective, left, names)?;
        let right = Self::of_chain(connective, right, names)?;
        match connective {
            Connective::And => Ok(left.and(right)),
            Connective::Or => Ok(left.negated().and(right.negated()).negated()),
            Connective::Xor if left.parts() + right.parts() > MOST_PARTS => Err(names.too_large()),
            Connective::Xor => Ok(left.differs(right)),
        }
    }

    pub fn can_hold(&self) -> Expr {
        self.clone().into_both().0
    }

    pub fn can_fail(&self) -> Expr {
        self.clone().into_both().1
    }

    /// The condition under which `value` is one that the formula can have.
    pub fn allows(self, value: Expr) -> Expr {
        match self {
            Self::Fixed(only) => value.equals(only),
            Self::Open { can_hold: Expr::TRUE, can_fail: Expr::TRUE } => Expr::TRUE,
            Self::Open { can_hold, can_fail } => Expr::choose(value, can_hold, can_fail),
        }
    }

    /// Whether it reads a variable of another thread.
    pub fn mentions_others(&self) -> bool {
        let mut found = false;
        self.walk(|part| found |= matches!(part, Expr::Other(_) | Expr::OtherNext(_)));
        found
    }

    fn parts(&self) -> usize {
        let mut count = 0;
        self.walk(|_| count += 1);
        count
    }

    fn walk(&self, mut visit: impl FnMut(&Expr)) {
        match self {
            Self::Fixed(value) => value.walk(&mut visit),
            Self::Open { can_hold, can_fail } => {
                can_hold.walk(&mut visit);
                can_fail.walk(&mut visit);
            }
        }
    }

    /// Whether it can hold, and whether it can fail.
    fn into_both(self) -> (Expr, Expr) {
        match self {
            Self::Fixed(value) => (value.clone(), value.negated()),
            Self::Open { can_hold, can_fail } => (can_hold, can_fail),
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Fixed(value) => Self::Fixed(value.negated()),
            Self::Open { can_hold, can_fail } => {
                Self::Open { can_hold: can_fail, can_fail: can_hold }
            }
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Fixed(left), Self::Fixed(right)) => Self::Fixed(left.and(right)),
            (left, right) => {
                let (left_holds, left_fails) = left.into_both();
                let (right_holds, right_fails) = right.into_both();
                Self::Open {
                    can_hold: left_holds.and(right_holds),
                    can_fail: left_fails.or(right_fails),
                }
            }
        }
    }

    fn differs(self, other: Self) -> Self {
        match (self, other) {
            (Self::Fixed(left), Self::Fixed(right)) => {
                Self::Fixed(Expr::binary(Operator::NotEqual, left, right))
            }
            (left, right) => {
                let only_left = left.can_hold().and(right.can_fail());
                let only_right = left.can_fail().and(right.can_hold());
                let both = left.can_hold().and(right.can_hold());
                let neither = left.can_fail().and(right.can_fail());
                Self::Open { can_hold: only_left.or(only_right), can_fail: both.or(neither) }
            }
        }
    }
}

/// The conjunction of `conditions`, as a shallow expression.
pub fn all_of(mut conditions: Vec<Expr>) -> Expr {
    if conditions.len() <= 1 {
        return conditions.pop().unwrap_or(Expr::TRUE);
    }
    let second_half = conditions.split_off(conditions.len() / 2);
    all_of(conditions).and(all_of(second_half))
}

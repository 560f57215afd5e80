//! Linear terms and formulas, and their SMT-LIB2 text.

use std::fmt::Write;
use std::ops::{Add, Mul, Not, Sub};

/// A constant that a [`Script`](super::Script) has declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub(super) u32);

/// A sum of multiples of variables and a constant. Callers build it from 64-bit counts and multiply
/// by one of them at most, so 128 bits have room to spare.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    pub(super) terms: Vec<(Var, i128)>,
    pub(super) constant: i128,
}

impl Linear {
    pub fn sum(vars: impl IntoIterator<Item = Var>) -> Self {
        Self { terms: vars.into_iter().map(|var| (var, 1)).collect(), constant: 0 }
    }

    pub fn add_term(&mut self, factor: i128, var: Var) {
        if factor != 0 {
            self.terms.push((var, factor));
        }
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn at_least(self, other: impl Into<Self>) -> Formula {
        Formula::compare(Relation::AtLeast, self, other.into())
    }

    pub fn exceeds(self, other: impl Into<Self>) -> Formula {
        Formula::compare(Relation::Exceeds, self, other.into())
    }

    pub fn equals(self, other: impl Into<Self>) -> Formula {
        Formula::compare(Relation::Equals, self, other.into())
    }

    fn write(&self, names: &[String], out: &mut String) {
        let number = |value: i128, out: &mut String| {
            let _ = if value < 0 { write!(out, "(- {})", -value) } else { write!(out, "{value}") };
        };
        let with_constant = self.constant != 0 || self.terms.is_empty();
        let is_sum = self.terms.len() + usize::from(with_constant) > 1;
        let gap = if is_sum { " " } else { "" };
        out.push_str(if is_sum { "(+" } else { "" });
        for &(var, factor) in &self.terms {
            let name = &names[var.0 as usize];
            out.push_str(gap);
            match factor {
                1 => out.push_str(name),
                -1 => out.extend(["(- ", name, ")"]),
                _ => {
                    out.push_str("(* ");
                    number(factor, out);
                    out.extend([" ", name, ")"]);
                }
            }
        }
        if with_constant {
            out.push_str(gap);
            number(self.constant, out);
        }
        out.push_str(if is_sum { ")" } else { "" });
    }
}

impl Var {
    pub fn at_least(self, other: impl Into<Linear>) -> Formula {
        Linear::from(self).at_least(other)
    }

    pub fn at_most(self, other: impl Into<Linear>) -> Formula {
        other.into().at_least(self)
    }

    pub fn equals(self, other: impl Into<Linear>) -> Formula {
        Linear::from(self).equals(other)
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Self {
        Self::sum([var])
    }
}

macro_rules! linear_from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Linear {
            fn from(constant: $integer) -> Self {
                Self { terms: Vec::new(), constant: constant.into() }
            }
        }
    )*};
}

linear_from_integers!(i32, u64, i128);

impl<T: Into<Self>> Add<T> for Linear {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
        self
    }
}

impl<T: Into<Self>> Sub<T> for Linear {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + other.into() * -1
    }
}

impl Mul<i128> for Linear {
    type Output = Self;

    fn mul(self, factor: i128) -> Self {
        let mut product = Self::from(self.constant * factor);
        self.terms.into_iter().for_each(|(var, own)| product.add_term(own * factor, var));
        product
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    AtLeast,
    Exceeds,
    Equals,
}

impl Relation {
    /// Whether it holds of two sides that compare as `order`.
    pub(super) fn holds(self, order: std::cmp::Ordering) -> bool {
        match self {
            Self::AtLeast => order.is_ge(),
            Self::Exceeds => order.is_gt(),
            Self::Equals => order.is_eq(),
        }
    }
}

/// Build formulas with the functions below, which fold constants away.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Constant(bool),
    Var(Var),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Implies(Box<[Formula; 2]>),
    Compare(Relation, Box<[Linear; 2]>),
}

impl Formula {
    fn compare(relation: Relation, left: Linear, right: Linear) -> Self {
        match (left.as_constant(), right.as_constant()) {
            (Some(left), Some(right)) => Self::Constant(relation.holds(left.cmp(&right))),
            _ => Self::Compare(relation, Box::new([left, right])),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::junction(parts, true, Self::And)
    }

    pub fn any(parts: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::junction(parts, false, Self::Or)
    }

    fn junction(
        parts: impl IntoIterator<Item = impl Into<Self>>,
        neutral: bool,
        join: fn(Vec<Self>) -> Self,
    ) -> Self {
        let mut kept = Vec::new();
        for part in parts {
            match part.into() {
                Self::Constant(value) if value == neutral => {}
                Self::Constant(value) => return Self::Constant(value),
                part => kept.push(part),
            }
        }
        if kept.len() > 1 { join(kept) } else { kept.pop().unwrap_or(Self::Constant(neutral)) }
    }

    pub fn implies(self, then: Self) -> Self {
        match (self, then) {
            (Self::Constant(true), then) => then,
            (Self::Constant(false), _) | (_, Self::Constant(true)) => Self::Constant(true),
            (condition, Self::Constant(false)) => !condition,
            (condition, then) => Self::Implies(Box::new([condition, then])),
        }
    }

    pub(super) fn write(&self, names: &[String], out: &mut String) {
        let (operator, parts) = match self {
            Self::Constant(value) => return out.push_str(if *value { "true" } else { "false" }),
            Self::Var(var) => return out.push_str(&names[var.0 as usize]),
            Self::Not(inner) => ("(not", std::slice::from_ref(&**inner)),
            Self::And(parts) => ("(and", &parts[..]),
            Self::Or(parts) => ("(or", &parts[..]),
            Self::Implies(parts) => ("(=>", &parts[..]),
            Self::Compare(relation, sides) => {
                out.push_str(match relation {
                    Relation::AtLeast => "(>= ",
                    Relation::Exceeds => "(> ",
                    Relation::Equals => "(= ",
                });
                sides[0].write(names, out);
                out.push(' ');
                sides[1].write(names, out);
                return out.push(')');
            }
        };
        out.push_str(operator);
        for part in parts {
            out.push(' ');
            part.write(names, out);
        }
        out.push(')');
    }
}

impl From<Var> for Formula {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }
}

//! Linear terms and formulas, and their SMT-LIB2 text.

use std::fmt::Write;
use std::ops::{Add, Mul, Not, Sub};

/// A constant that a [`Script`](super::Script) has declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub(super) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Multiple {
    pub factor: i128,
    pub var: Var,
}

/// A sum of multiples of variables and a constant. Callers build it from 64-bit counts and multiply
/// by one of them at most, so 128 bits have room to spare.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    pub(super) terms: Vec<Multiple>,
    pub(super) constant: i128,
}

impl Linear {
    pub fn sum(vars: impl IntoIterator<Item = Var>) -> Self {
        Self {
            terms: vars.into_iter().map(|var| Multiple { factor: 1, var }).collect(),
            constant: 0,
        }
    }

    pub fn add_term(&mut self, factor: i128, var: Var) {
        if factor != 0 {
            self.terms.push(Multiple { factor, var });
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
        match (&self.terms[..], self.constant) {
            ([], constant) => write_number(constant, out),
            ([only], 0) => only.write(names, out),
            (terms, constant) => {
                out.push_str("(+");
                for term in terms {
                    out.push(' ');
                    term.write(names, out);
                }
                if constant != 0 {
                    out.push(' ');
                    write_number(constant, out);
                }
                out.push(')');
            }
        }
    }
}

impl Multiple {
    fn write(&self, names: &[String], out: &mut String) {
        let name = &names[self.var.0 as usize];
        match self.factor {
            1 => out.push_str(name),
            -1 => out.extend(["(- ", name, ")"]),
            factor => {
                out.push_str("(* ");
                write_number(factor, out);
                out.extend([" ", name, ")"]);
            }
        }
    }
}

/// SMT-LIB has no negative literals.
fn write_number(value: i128, out: &mut String) {
    // Writing to a string cannot fail.
    let _ = if value < 0 { write!(out, "(- {})", -value) } else { write!(out, "{value}") };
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
        for term in self.terms {
            product.add_term(term.factor * factor, term.var);
        }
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
    fn operator(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::Exceeds => ">",
            Self::Equals => "=",
        }
    }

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

    /// Joins `parts`. The constant `neutral` changes nothing among them, and the other decides.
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
        match kept.len() {
            0 => Self::Constant(neutral),
            1 => kept.remove(0),
            _ => join(kept),
        }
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
        match self {
            Self::Constant(value) => out.push_str(if *value { "true" } else { "false" }),
            Self::Var(var) => out.push_str(&names[var.0 as usize]),
            Self::Not(inner) => write_applied("not", std::slice::from_ref(inner), names, out),
            Self::And(parts) => write_applied("and", parts, names, out),
            Self::Or(parts) => write_applied("or", parts, names, out),
            Self::Implies(parts) => write_applied("=>", &parts[..], names, out),
            Self::Compare(relation, sides) => {
                out.extend(["(", relation.operator()]);
                for side in sides.iter() {
                    out.push(' ');
                    side.write(names, out);
                }
                out.push(')');
            }
        }
    }
}

fn write_applied(operator: &str, parts: &[Formula], names: &[String], out: &mut String) {
    out.extend(["(", operator]);
    for part in parts {
        out.push(' ');
        part.write(names, out);
    }
    out.push(')');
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

#[cfg(test)]
mod tests {
    use super::*;

    const X: Var = Var(0);
    const Y: Var = Var(1);

    fn text(formula: Formula) -> String {
        let mut out = String::new();
        formula.write(&["x".into(), "y".into()], &mut out);
        out
    }

    #[test]
    fn negative_numbers_and_sums_are_written_as_the_standard_has_them() {
        assert_eq!(text(X.at_least(-2)), "(>= x (- 2))");
        let sum = Linear::from(X) * -3 - Y + 4;
        assert_eq!(text(sum.equals(0)), "(= (+ (* (- 3) x) (- y) 4) 0)");
    }

    #[test]
    fn constants_are_folded_away() {
        let truth = || Linear::from(2).exceeds(1);
        assert_eq!(text(Formula::all([truth(), X.into()])), "x");
        assert_eq!(text(Formula::any([truth(), X.into()])), "true");
        assert_eq!(text(Formula::any([X; 0])), "false");
        assert_eq!(text(Formula::from(X).implies(!truth())), "(not x)");
    }
}

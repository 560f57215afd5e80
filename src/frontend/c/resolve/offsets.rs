//! Which cell of a leaf an offset names, kept linear where the source's subscripts allow.

use num_integer::Integer;

use super::super::shape::{Class, Leaf, Scalar, Shape};
use super::span::Span;
use crate::program::{Expr, Operator, Value};

/// `constant + factor * value + …`
#[derive(Clone, Default)]
pub struct Linear {
    pub constant: Value,
    terms: Vec<Term>,
}

#[derive(Clone)]
struct Term {
    factor: Value,
    value: Expr,
    /// Holds every value that it has where the offset is used.
    span: Span,
}

/// The cell that an offset names, provided that both conditions hold.
pub struct Cell {
    pub index: Expr,
    pub is_in_range: Expr,
    pub is_aligned: Expr,
}

impl Linear {
    pub fn constant(constant: Value) -> Self {
        Self { constant, terms: Vec::new() }
    }

    pub fn plus(mut self, factor: Value, value: Expr, span: Span) -> Self {
        match value.as_constant() {
            Some(value) => self.constant += factor * value,
            None if factor != 0 => self.terms.push(Term { factor, value, span }),
            None => {}
        }
        self
    }

    pub fn span(&self) -> Span {
        let terms = self.terms.iter().map(|term| term.span.times(term.factor));
        terms.fold(Span::only(self.constant), Span::plus)
    }

    pub fn expr(&self) -> Expr {
        let terms = self.terms.iter().map(|term| times(term.value.clone(), term.factor));
        add(terms.fold(Expr::FALSE, add), Expr::Constant(self.constant))
    }

    /// The condition that it is from `least` to `greatest`.
    pub fn within(&self, least: Value, greatest: Value) -> Expr {
        let span = self.span();
        if span.greatest < least || span.least > greatest {
            return Expr::FALSE;
        }
        let above = if span.least >= least {
            Expr::TRUE
        } else {
            at_most(Expr::Constant(least), self.expr())
        };
        let below = if span.greatest <= greatest {
            Expr::TRUE
        } else {
            at_most(self.expr(), Expr::Constant(greatest))
        };
        above.and(below)
    }

    /// The cell of `leaf` that starts at this offset, unless none can.
    pub fn cell_in(&self, leaf: &Leaf) -> Option<Cell> {
        let mut rest = Self { constant: self.constant - Value::from(leaf.offset), ..self.clone() };
        let (mut index, mut is_in_range) = (Expr::FALSE, Expr::TRUE);
        for dimension in &leaf.dimensions {
            let (length, stride) =
                (Value::from(dimension.length), Value::from(dimension.stride.max(1)));
            let (subscript, remainder) = match rest.split(stride) {
                Some((subscript, remainder)) => {
                    is_in_range = is_in_range.and(subscript.within(0, length - 1));
                    (subscript.expr(), remainder)
                }
                None => {
                    is_in_range = is_in_range.and(rest.within(0, length * stride - 1));
                    (divided(rest.expr(), stride), rest.modulo(stride))
                }
            };
            index = add(times(index, length), subscript);
            rest = remainder;
        }
        let is_possible = is_in_range != Expr::FALSE && rest.span().contains(0);
        is_possible.then(|| Cell {
            index,
            is_in_range,
            is_aligned: rest.expr().equals(Expr::FALSE),
        })
    }

    /// The ways in which several pieces of a union in `shape` make up a `scalar` at this offset. Each
    /// piece comes with the index of its leaf, and is certain to be aligned.
    pub fn pieces_in(&self, shape: &Shape, scalar: Scalar) -> Vec<Vec<(usize, Cell)>> {
        let starting = |done: u64| {
            let offset = Self { constant: self.constant + Value::from(done), ..self.clone() };
            let fits = move |leaf: &Leaf| leaf.is_piece && done + leaf.scalar.bytes <= scalar.bytes;
            let leaves = shape.leaves.iter().enumerate().filter(move |(_, leaf)| fits(leaf));
            let cells =
                leaves.filter_map(move |(index, leaf)| Some((index, offset.cell_in(leaf)?)));
            cells.filter(|(_, cell)| cell.is_aligned == Expr::TRUE)
        };
        let completed = |first: (usize, Cell)| {
            let (mut done, mut pieces) = (shape.leaves[first.0].scalar.bytes, vec![first]);
            while done < scalar.bytes {
                let next = starting(done).next()?;
                done += shape.leaves[next.0].scalar.bytes;
                pieces.push(next);
            }
            Some(pieces).filter(|pieces| pieces.len() > 1)
        };
        starting(0).filter(|_| scalar.class == Class::Number).filter_map(completed).collect()
    }

    /// The quotient and the remainder by `stride`, if the terms fall to one side or the other.
    fn split(&self, stride: Value) -> Option<(Self, Self)> {
        let (whole, constant) = self.constant.div_mod_floor(&stride);
        let (mut quotient, mut remainder) = (Self::constant(whole), Self::constant(constant));
        for term in self.terms.iter().cloned() {
            match term.factor % stride {
                0 => quotient.terms.push(Term { factor: term.factor / stride, ..term }),
                _ => remainder.terms.push(term),
            }
        }
        remainder.span().lies_in(0, stride - 1).then_some((quotient, remainder))
    }

    /// The remainder by `stride`, where this is not negative.
    fn modulo(&self, stride: Value) -> Self {
        let step = self.terms.iter().fold(stride, |step, term| step.gcd(&term.factor));
        let steps = divided(remainder(self.expr(), stride), step);
        Self::constant(self.constant.rem_euclid(step)).plus(
            step,
            steps,
            Span::between(0, stride / step - 1),
        )
    }
}

pub fn add(left: Expr, right: Expr) -> Expr {
    match right.as_constant() {
        Some(negative @ ..0) => Expr::binary(Operator::Subtract, left, Expr::Constant(-negative)),
        _ => Expr::binary(Operator::Add, left, right),
    }
}

pub fn times(value: Expr, factor: Value) -> Expr {
    Expr::binary(Operator::Multiply, value, Expr::Constant(factor))
}

pub fn divided(value: Expr, divisor: Value) -> Expr {
    Expr::binary(Operator::Divide, value, Expr::Constant(divisor))
}

pub fn remainder(value: Expr, divisor: Value) -> Expr {
    if divisor == 1 {
        Expr::FALSE
    } else {
        Expr::binary(Operator::Remainder, value, Expr::Constant(divisor))
    }
}

pub fn at_most(left: Expr, right: Expr) -> Expr {
    Expr::binary(Operator::LessOrEqual, left, right)
}

#[cfg(test)]
mod tests {
    use super::super::super::shape::Dimension;
    use super::*;
    use crate::program::{IntType, Role, VariableId};

    #[test]
    fn the_symbolic_cell_is_the_concrete_one() {
        let dimensions =
            vec![Dimension { length: 3, stride: 24 }, Dimension { length: 4, stride: 4 }];
        let scalar = Scalar { bytes: 4, ty: IntType::signed(32), class: Class::Number };
        let (path, role) = (String::new(), Role::Data);
        let leaf = Leaf {
            path,
            offset: 8,
            dimensions,
            scalar,
            role,
            is_pointer: false,
            per_thread: false,
            is_piece: false,
        };
        for (constant, factor, greatest) in
            [(8, 24, 5), (12, 4, 2), (0, 4, 30), (3, 1, 90), (-40, 6, 30)]
        {
            let x = Expr::variable(VariableId(0));
            let cell = Linear::constant(constant)
                .plus(factor, x, Span::between(0, greatest))
                .cell_in(&leaf)
                .unwrap();
            for x in 0..=greatest {
                let value = |expr: &Expr| {
                    expr.substitute(&mut |_| Expr::Constant(x)).as_constant().unwrap()
                };
                let is_cell = value(&cell.is_in_range) != 0 && value(&cell.is_aligned) != 0;
                let expected =
                    u64::try_from(constant + factor * x).ok().and_then(|it| leaf.index_at(it));
                assert_eq!(is_cell.then(|| value(&cell.index) as u64), expected);
            }
        }
    }
}

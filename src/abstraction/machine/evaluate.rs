//! The values that an expression can have while some choices are still open.

use super::frame::{Frame, Moved};
use super::store::{Cell, Content};
use super::values::Values;
use crate::program::{Expr, Operator, Place, Program, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    /// All that it can have, and maybe more.
    pub values: Values,
    /// If there are several: the first cell whose open choice is to blame.
    pub open: Option<Cell>,
    /// As in [`Content`].
    pub unknown: Option<u32>,
}

impl Reading {
    fn fixed(value: Value) -> Self {
        Self { values: Values::one(value), open: None, unknown: None }
    }

    /// A reading with these `values`, worked out from this one.
    fn giving(self, values: Values) -> Self {
        Self { values, open: self.open.filter(|_| values.single().is_none()), ..self }
    }

    /// This reading, depending on what `other` depends on as well.
    fn with(self, other: Self) -> Self {
        Self { open: self.open.or(other.open), unknown: self.unknown.or(other.unknown), ..self }
    }

    pub fn as_truth(self) -> Self {
        self.giving(Values::of_truth(self.values.truth()))
    }
}

/// How an expression relates to the one open choice that it reads.
pub enum Shift {
    /// It is that choice plus a constant.
    By(Moved),
    /// It would be, on either side of a wrap-around. This is the greatest value before it.
    WrapsAfter(Cell, Value),
}

#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub program: &'a Program,
    pub frame: &'a Frame,
    /// A cell to read as if it held only these values.
    pub supposing: Option<(Cell, Values)>,
}

impl Evaluator<'_> {
    pub fn read(&self, expr: &Expr) -> Reading {
        match expr {
            Expr::Constant(value) => Reading::fixed(*value),
            Expr::Read(place) => self.read_place(place),
            Expr::Not(inner) => {
                let inner = self.read(inner);
                inner.giving(Values::of_truth(inner.values.truth().map(|truth| !truth)))
            }
            Expr::Wrap(ty, _, inner) => {
                let inner = self.read(inner);
                inner.giving(inner.values.wrapped(*ty))
            }
            Expr::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                let left = self.read(left).as_truth();
                if left.values.truth() == Some(*operator == Operator::Or) {
                    return left;
                }
                let right = self.read(right).as_truth();
                left.with(right).giving(left.values.apply(*operator, right.values))
            }
            Expr::Binary(operator, left, right) => {
                let (left, right) = (self.read(left), self.read(right));
                left.with(right).giving(left.values.apply(*operator, right.values))
            }
            Expr::If(condition, then, otherwise) => self.read_choice(condition, then, otherwise),
            // These stand only in a broadcast, which has its own evaluation.
            Expr::Other(_) | Expr::OtherNext(_) => Reading::fixed(0).giving(Values::TRUTHS),
        }
    }

    fn read_choice(&self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Reading {
        let condition = self.read(condition).as_truth();
        let chosen = match condition.values.truth() {
            Some(true) => self.read(then),
            Some(false) => self.read(otherwise),
            None => {
                let (then, otherwise) = (self.read(then), self.read(otherwise));
                then.with(otherwise).giving(then.values.hull(otherwise.values))
            }
        };
        condition.with(chosen).giving(chosen.values)
    }

    fn read_place(&self, place: &Place) -> Reading {
        let index = place.index.as_ref().map_or(Reading::fixed(0), |index| self.read(index));
        let Some(cell) = self.cell_at(place, index.values) else {
            let values = Values::of_type(self.program.variable(place.variable).ty);
            return Reading { values, ..index };
        };
        let Content { values, unknown } = self.content(cell);
        index.with(Reading { values, open: Some(cell), unknown }).giving(values)
    }

    fn cell_at(&self, place: &Place, index: Values) -> Option<Cell> {
        let index = u64::try_from(index.single()?).ok()?;
        Some(Cell { variable: place.variable, index })
    }

    pub fn content(&self, cell: Cell) -> Content {
        match self.supposing {
            Some((supposed, values)) if supposed == cell => Content::known(values),
            _ => self.frame.get(self.program, cell),
        }
    }

    /// Whether `expr` is a scalar with constants added and wrap-arounds applied, and nothing else.
    pub fn shift(&self, expr: &Expr) -> Option<Shift> {
        let (inner, added) = match expr {
            Expr::Read(Place { variable, index: None }) => {
                return Some(Shift::By(Moved { source: Cell::scalar(*variable), offset: 0 }));
            }
            Expr::Binary(Operator::Add, left, right) => (left, self.read(right).values.single()?),
            Expr::Binary(Operator::Subtract, left, right) => {
                (left, -self.read(right).values.single()?)
            }
            Expr::Wrap(_, _, inner) => (inner, 0),
            _ => return None,
        };
        let Moved { source, offset } = match self.shift(inner)? {
            Shift::By(moved) => moved,
            wraps => return Some(wraps),
        };
        let Expr::Wrap(ty, ..) = expr else {
            return Some(Shift::By(Moved { source, offset: offset + added }));
        };
        let unwrapped = self.content(source).values.shifted(offset);
        if let Some(added) = unwrapped.wrapping_offset(*ty) {
            return Some(Shift::By(Moved { source, offset: offset + added }));
        }
        let wraps_once = unwrapped.greatest - unwrapped.least <= ty.greatest() - ty.least();
        let last = unwrapped.least + (ty.greatest() - ty.wrap(unwrapped.least)) - offset;
        if wraps_once { Some(Shift::WrapsAfter(source, last)) } else { None }
    }
}

//! What a register or a cell can hold: some plain numbers, and some addresses within some objects.
//!
//! Addresses are followed through integers as well. The numbers that we give them are arbitrary,
//! so an operation whose result would show such a number is a [`Leak`], and is not modelled. The
//! lowest bits are exempt, for programs that keep a mark there.

use std::collections::BTreeMap;

use super::super::ir::ObjectId;
use super::span::Span;
use crate::program::{Expr, IntType, Operator, Value, VariableId};

/// Every object starts at a multiple of this, as what `malloc` returns does.
pub const ALIGNMENT: u64 = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Values {
    pub numbers: Option<Span>,
    /// The offsets within each object.
    pub targets: BTreeMap<ObjectId, Span>,
}

pub struct Leak;

impl Values {
    pub fn numbers(span: Span) -> Self {
        Self { numbers: Some(span), targets: BTreeMap::new() }
    }

    pub fn number(value: Value) -> Self {
        Self::numbers(Span::only(value))
    }

    pub fn address(object: ObjectId, offset: Value) -> Self {
        Self { numbers: None, targets: BTreeMap::from([(object, Span::only(offset))]) }
    }

    pub fn is_empty(&self) -> bool {
        self.numbers.is_none() && self.targets.is_empty()
    }

    pub fn exact(&self) -> Option<Value> {
        self.numbers.filter(|_| self.targets.is_empty())?.exact()
    }

    pub fn may_be_zero(&self) -> bool {
        self.numbers.is_some_and(|numbers| numbers.contains(0))
    }

    pub fn may_be_true(&self) -> bool {
        !self.is_empty() && self.exact() != Some(0)
    }

    /// Adds `other`, and says whether that is more. With `widen`, bounds that move are dropped.
    pub fn join(&mut self, other: &Self, widen: bool) -> bool {
        let mut is_more = false;
        let mut merge = |old: Option<Span>, new: Span| {
            let joined = old.map_or(new, |old| old.join(new));
            let has_moved = old != Some(joined);
            is_more |= has_moved;
            if has_moved && widen { joined.unbounded() } else { joined }
        };
        if let Some(numbers) = other.numbers {
            self.numbers = Some(merge(self.numbers, numbers));
        }
        for (&object, &offsets) in &other.targets {
            let merged = merge(self.targets.get(&object).copied(), offsets);
            self.targets.insert(object, merged);
        }
        is_more
    }

    pub fn shifted(&self, by: Span) -> Self {
        let targets = self.targets.iter().map(|(&object, offsets)| (object, offsets.plus(by)));
        Self { numbers: self.numbers.map(|numbers| numbers.plus(by)), targets: targets.collect() }
    }

    /// After a conversion to `ty`, which can hold an address if there are any.
    pub fn wrapped(mut self, ty: IntType) -> Self {
        self.numbers = self.numbers.map(|numbers| numbers.wrapped(ty));
        self
    }

    fn truth(may_be_false: bool, may_be_true: bool) -> Self {
        match (may_be_false, may_be_true) {
            (false, false) => Self::default(),
            _ => Self::numbers(Span::between((!may_be_false).into(), may_be_true.into())),
        }
    }
}

pub struct Evaluator<'a> {
    pub registers: &'a [Values],
    pub pointer: IntType,
}

impl Evaluator<'_> {
    pub fn register(&self, register: VariableId) -> &Values {
        &self.registers[register.index()]
    }

    /// The values of `expr`, or any number if it leaks.
    pub fn values(&self, expr: &Expr) -> Values {
        self.evaluate(expr).unwrap_or(Values::numbers(Span::ALL))
    }

    pub fn evaluate(&self, expr: &Expr) -> Result<Values, Leak> {
        Ok(match expr {
            Expr::Constant(value) => Values::number(*value),
            Expr::Read(place) => self.register(place.variable).clone(),
            Expr::Not(inner) => {
                let inner = self.evaluate(inner)?;
                Values::truth(inner.may_be_true(), inner.may_be_zero())
            }
            Expr::Binary(operator, left, right) => {
                self.combine(*operator, &self.evaluate(left)?, &self.evaluate(right)?)?
            }
            Expr::If(condition, then, otherwise) => {
                self.evaluate(condition)?;
                let mut either = self.evaluate(then)?;
                either.join(&self.evaluate(otherwise)?, false);
                either
            }
            Expr::Wrap(ty, _, inner) => {
                let mut values = self.evaluate(inner)?.wrapped(*ty);
                if ty.bits < self.pointer.bits && !values.targets.is_empty() {
                    return Err(Leak);
                }
                for offsets in values.targets.values_mut() {
                    *offsets = offsets.wrapped(IntType::signed(ty.bits));
                }
                values
            }
            Expr::Other(_) | Expr::OtherNext(_) => Values::numbers(Span::ALL),
        })
    }

    fn combine(&self, operator: Operator, left: &Values, right: &Values) -> Result<Values, Leak> {
        if let Some(truth) = decide(operator, left, right) {
            return Ok(truth);
        }
        if left.is_empty() || right.is_empty() {
            return Ok(Values::default());
        }
        let plain = |values: &Values| values.numbers.filter(|_| values.targets.is_empty());
        match (operator, plain(left), plain(right)) {
            (_, Some(left), Some(right)) => Ok(Values::numbers(calculate(operator, left, right))),
            (Operator::Add, None, Some(by)) => Ok(left.shifted(by)),
            (Operator::Add, Some(by), None) => Ok(right.shifted(by)),
            (Operator::Subtract, None, Some(by)) => Ok(left.shifted(by.times(-1))),
            // The distance between two objects is as arbitrary as their addresses.
            (Operator::Subtract, None, None)
                if left.targets.keys().any(|object| right.targets.contains_key(object)) =>
            {
                let mut difference =
                    right.numbers.map(|by| left.shifted(by.times(-1))).unwrap_or_default();
                difference.numbers = Some(Span::ALL);
                Ok(difference)
            }
            (_, None, Some(mask)) => self.marked(operator, left, mask),
            (_, Some(mask), None) => self.marked(operator, right, mask),
            (_, None, None) => Err(Leak),
        }
    }

    /// A pointer whose lowest bits are read or changed.
    fn marked(&self, operator: Operator, pointer: &Values, mask: Span) -> Result<Values, Leak> {
        let low = Value::from(ALIGNMENT) - 1;
        let mask = mask.wrapped(IntType::signed(self.pointer.bits));
        let keeps_address = match operator {
            Operator::BitAnd if mask.lies_in(0, low) => {
                return Ok(Values::numbers(Span::between(0, low)));
            }
            Operator::Remainder if mask.exact().is_some_and(|it| it > 0 && (low + 1) % it == 0) => {
                return Ok(Values::numbers(Span::between(-low, low)));
            }
            Operator::BitAnd => mask.lies_in(-low - 1, -1),
            Operator::BitOr | Operator::BitXor => mask.lies_in(0, low),
            _ => false,
        };
        if keeps_address { Ok(pointer.shifted(Span::between(-low, low))) } else { Err(Leak) }
    }
}

/// The outcomes of a comparison or a connective.
fn decide(operator: Operator, left: &Values, right: &Values) -> Option<Values> {
    let is_never_null =
        |pointer: &Values, other: &Values| other.exact() == Some(0) && !pointer.may_be_zero();
    Some(match operator {
        Operator::And => Values::truth(
            left.may_be_zero() || right.may_be_zero(),
            left.may_be_true() && right.may_be_true(),
        ),
        Operator::Or => Values::truth(
            left.may_be_zero() && right.may_be_zero(),
            left.may_be_true() || right.may_be_true(),
        ),
        _ if !operator.gives_truth() || left.is_empty() || right.is_empty() => return None,
        Operator::Equal | Operator::NotEqual
            if is_never_null(left, right) || is_never_null(right, left) =>
        {
            Values::number((operator == Operator::NotEqual).into())
        }
        _ => {
            let exact = left
                .exact()
                .zip(right.exact())
                .and_then(|(left, right)| operator.apply(left, right));
            exact.map_or(Values::truth(true, true), Values::number)
        }
    })
}

fn calculate(operator: Operator, left: Span, right: Span) -> Span {
    match (operator, left.exact(), right.exact()) {
        (Operator::Multiply, _, Some(factor)) => left.times(factor),
        (Operator::Multiply, Some(factor), _) => right.times(factor),
        (_, Some(left), Some(right)) => operator.apply(left, right).map_or(Span::ALL, Span::only),
        (Operator::Add, ..) => left.plus(right),
        (Operator::Subtract, ..) => left.plus(right.times(-1)),
        (Operator::BitAnd, _, Some(mask @ 0..)) => Span::between(0, mask),
        _ => Span::ALL,
    }
}

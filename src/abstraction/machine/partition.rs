//! Splits an open choice into the cases that an expression tells apart.
//!
//! The parts always make up the whole set, so nothing is lost or gained by looking at each in turn.
//! `x != 0` splits four billion values into three parts, and `rand() % 2` into two.

use super::evaluate::{Evaluator, Reading};
use super::store::Cell;
use super::values::Values;
use crate::program::{Expr, Operator, Value};

/// A `char` can be tried value by value, and nothing wider.
pub const MOST_PARTS: usize = 256;

/// Halving a set of [`MOST_PARTS`] values all the way down takes twice as many looks. That is also
/// enough to home in on four boundaries among 64-bit values.
const MOST_LOOKS: usize = 2 * MOST_PARTS + 8;

/// How many of the values nearest to zero are among the [`samples`].
const PLAIN_SAMPLES: usize = 3;

/// An expression, and what is asked of it.
#[derive(Clone, Copy)]
pub struct Question<'a> {
    pub expr: &'a Expr,
    /// Whether only its truth matters.
    pub is_condition: bool,
}

impl Question<'_> {
    pub fn ask(self, evaluator: &Evaluator) -> Reading {
        let reading = evaluator.read(self.expr);
        if self.is_condition { reading.as_truth() } else { reading }
    }
}

/// Two or more parts of what `cell` holds, in each of which the answer no longer hangs on `cell`.
pub fn partition(evaluator: &Evaluator, question: Question, cell: Cell) -> Option<Vec<Values>> {
    let whole = evaluator.content(cell).values;
    let mut splitter = Splitter { evaluator, question, cell, cuts: vec![0], looks: 0 };
    let mut modulus = None;
    question.expr.walk(&mut |part| {
        splitter.cuts.extend(part.as_constant());
        modulus = modulus.or(modulus_of(part));
    });
    if let Some(classes) = modulus.and_then(|modulus| whole.residues(modulus)) {
        let parts: Option<Vec<_>> = classes.into_iter().map(|it| splitter.split(it)).collect();
        if let Some(parts) = parts {
            return Some(parts.concat());
        }
        splitter.looks = 0;
    }
    splitter.split(whole)
}

/// The period of `x % 10` or `x & 3`, if it is short enough to try each remainder.
fn modulus_of(expr: &Expr) -> Option<u32> {
    let Expr::Binary(operator, _, right) = expr else { return None };
    let constant = u16::try_from(right.as_constant()?).ok().map(u32::from)?;
    let period = match operator {
        Operator::Remainder => constant,
        Operator::BitAnd => (constant + 1).next_power_of_two(),
        _ => return None,
    };
    Some(period).filter(|&period| (2..=MOST_PARTS as u32).contains(&period))
}

struct Splitter<'a> {
    evaluator: &'a Evaluator<'a>,
    question: Question<'a>,
    cell: Cell,
    /// The values at which the answer is likeliest to change.
    cuts: Vec<Value>,
    looks: usize,
}

impl Splitter<'_> {
    fn ask(&self, values: Values) -> Reading {
        self.question.ask(&Evaluator { supposing: Some((self.cell, values)), ..*self.evaluator })
    }

    fn is_settled(&self, values: Values) -> bool {
        self.ask(values).open != Some(self.cell)
    }

    /// The parts of `whole`, in ascending order.
    fn split(&mut self, whole: Values) -> Option<Vec<Values>> {
        let mut parts: Vec<Values> = Vec::new();
        let mut waiting = vec![whole];
        while let Some(part) = waiting.pop() {
            self.looks += 1;
            if self.looks > MOST_LOOKS {
                return None;
            }
            if !self.is_settled(part) {
                waiting.extend(self.pieces(part).into_iter().rev().flatten());
                continue;
            }
            let joined = parts.last().and_then(|last| last.joined(part, whole.stride));
            match (joined.filter(|&joined| self.is_settled(joined)), parts.last_mut()) {
                (Some(joined), Some(last)) => *last = joined,
                _ => parts.push(part),
            }
        }
        Some(parts)
    }

    /// What lies below a cut, at it, and above it.
    fn pieces(&self, values: Values) -> [Option<Values>; 3] {
        let Values { least, greatest, .. } = values;
        if let Some(&cut) = self.cuts.iter().find(|cut| (least..=greatest).contains(cut)) {
            let (below, above) = (values.within(least, cut - 1), values.within(cut + 1, greatest));
            return [below, values.within(cut, cut), above];
        }
        let middle = least + (greatest - least) / 2;
        [values.within(least, middle), None, values.within(middle + 1, greatest)]
    }
}

/// A few of `values`, for when there are too many to try: the plainest, and the extremes.
pub fn samples(values: Values) -> Vec<Values> {
    let from_zero = values.within(0, values.greatest).into_iter().flat_map(Values::iter);
    let below_zero = values.within(values.least, -1).map(|negative| negative.greatest);
    let mut samples = Vec::new();
    for value in
        from_zero.take(PLAIN_SAMPLES).chain(below_zero).chain([values.greatest, values.least])
    {
        if !samples.contains(&Values::one(value)) {
            samples.push(Values::one(value));
        }
    }
    samples
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::abstraction::machine::{Frame, Memory, Thread};
    use crate::program::{
        Initial, IntType, Node, Program, Role, Scope, Variable, VariableId, Wrapping,
    };

    const X: VariableId = VariableId(0);

    fn parts_of(ty: IntType, condition: &Expr) -> Option<Vec<Values>> {
        let mut program = Program::default();
        let x = Variable::scalar("x", ty, Scope::Local, Role::Data);
        program.add_variable(Variable { initial: Initial::any(), ..x });
        let frame = Frame::new(Memory::default(), Thread::at(Node(0)));
        let evaluator = Evaluator { program: &program, frame: &frame, supposing: None };
        partition(&evaluator, Question { expr: condition, is_condition: true }, Cell::scalar(X))
    }

    fn x_with(operator: Operator, constant: Value) -> Expr {
        Expr::binary(operator, Expr::variable(X), Expr::Constant(constant))
    }

    #[test]
    fn the_one_value_that_matters_is_found_among_billions() {
        let ty = IntType::unsigned(32);
        let sum = x_with(Operator::Add, 7).wrapped(ty, Wrapping::Arithmetic);
        let parts = parts_of(ty, &sum.equals(Expr::Constant(123_456_789))).unwrap();
        assert!(parts.contains(&Values::one(123_456_782)) && parts.len() <= 4, "{parts:?}");
        assert_eq!(parts.iter().map(|part| part.count()).sum::<u128>(), 1 << 32);
    }

    #[test]
    fn a_remainder_splits_by_classes() {
        let parts = parts_of(IntType::unsigned(31), &x_with(Operator::Remainder, 2)).unwrap();
        assert_eq!(
            parts.iter().map(|part| (part.least, part.stride)).collect::<Vec<_>>(),
            [(0, 2), (1, 2)]
        );
    }

    #[test]
    fn a_condition_that_changes_too_often_is_not_split() {
        assert_eq!(parts_of(IntType::unsigned(32), &x_with(Operator::Remainder, 1000)), None);
    }
}

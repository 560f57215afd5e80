//! The program's operators on terms. Each is exact where linear arithmetic can say it, and else a
//! leaf that may have any value in a range, which only adds runs.

use super::terms::{Cond, Leaf, Range, Sum, Terms};
use crate::program::{IntType, Operator, Value};

/// An operand with no more values than this is taken case by case. A shift has as many.
const MOST_CASES: Value = 64;

/// A product or a bit operation is worth fewer cases, since each holds the other operand.
const MOST_FACTORS: Value = 8;

/// A mask takes two residues for each run of ones, and solvers are slow on many of those.
const MOST_RUNS: u32 = 4;

impl Terms {
    pub fn choice(&mut self, cond: Cond, then: Sum, otherwise: Sum) -> Sum {
        match cond {
            _ if then == otherwise => then,
            Cond::TRUE => then,
            _ if cond.is_negated() => self.choice(!cond, otherwise, then),
            _ => {
                let range = self.range(&then).hull(self.range(&otherwise));
                self.number_leaf(Leaf::Choice(cond, then, otherwise), range)
            }
        }
    }

    /// 1 if `cond` holds, and else 0.
    pub fn indicator(&mut self, cond: Cond) -> Sum {
        self.choice(cond, 1.into(), 0.into())
    }

    /// `sum` as `modulus * whole + rest`, with as little in the rest as its form allows.
    fn split_off(sum: &Sum, modulus: Value) -> [Sum; 2] {
        let mut whole = Sum::from(sum.constant.div_euclid(modulus));
        let mut rest = Sum::from(sum.constant.rem_euclid(modulus));
        for &(symbol, factor) in &sum.parts {
            match factor % modulus {
                0 => whole.parts.push((symbol, factor / modulus)),
                _ => rest.parts.push((symbol, factor)),
            }
        }
        [whole, rest]
    }

    /// By a positive `divisor`, rounding down.
    pub fn quotient(&mut self, sum: &Sum, divisor: Value) -> Sum {
        let [whole, rest] = Self::split_off(sum, divisor);
        let by_divisor = Range::new(divisor, divisor);
        let range = self.range(&rest).combined(by_divisor, Value::checked_div_euclid);
        let of_rest = self.number_leaf(Leaf::Quotient(rest, divisor), range);
        self.add(&whole, &of_rest)
    }

    /// From 0 to below a positive `modulus`.
    pub fn residue(&mut self, sum: &Sum, modulus: Value) -> Sum {
        let [_, rest] = Self::split_off(sum, modulus);
        let range = self.range(&rest);
        let round = range.least.div_euclid(modulus);
        if range != Range::ALL && round == range.greatest.div_euclid(modulus) {
            return self.add_times(&rest, -round, &modulus.into());
        }
        self.number_leaf(Leaf::Residue(rest, modulus), Range::new(0, modulus - 1))
    }

    pub fn wrap(&mut self, ty: IntType, sum: &Sum) -> Sum {
        if let Some(value) = sum.as_constant() {
            return ty.wrap(value).into();
        }
        let above_least = self.plus(sum, -ty.least());
        let residue = self.residue(&above_least, 1 << ty.bits);
        self.plus(&residue, ty.least())
    }

    pub fn compare(&mut self, operator: Operator, left: &Sum, right: &Sum) -> Cond {
        match operator {
            Operator::Equal => self.equal(left, right),
            Operator::NotEqual => !self.equal(left, right),
            Operator::LessOrEqual => self.at_most(left, right),
            Operator::Less => !self.at_most(right, left),
            _ => {
                let truths = [!self.zero(left), !self.zero(right)];
                if operator == Operator::And { self.all(truths) } else { self.any(truths) }
            }
        }
    }

    /// Where the operator has no result, this gives some value: such a run has ended before.
    pub fn apply(&mut self, operator: Operator, left: &Sum, right: &Sum) -> Sum {
        use Operator::*;
        match (operator, left.as_constant(), right.as_constant()) {
            (Add, ..) => self.add(left, right),
            (Subtract, ..) => self.subtract(left, right),
            (_, Some(left), Some(right)) => operator.apply(left, right).unwrap_or(0).into(),
            _ if operator.gives_truth() => {
                let cond = self.compare(operator, left, right);
                self.indicator(cond)
            }
            (_, _, Some(right)) => self.with_constant(operator, left, right),
            (Multiply | BitAnd | BitOr | BitXor, Some(left), _) => {
                self.with_constant(operator, right, left)
            }
            _ => self.with_variables(operator, left, right),
        }
    }

    fn with_constant(&mut self, operator: Operator, left: &Sum, right: Value) -> Sum {
        use Operator::*;
        let power = Operator::ShiftLeft.apply(1, right);
        match (operator, power) {
            (Multiply, _) => self.times(left, right),
            (Divide | Remainder, _) if right == 0 => 0.into(),
            (Divide, _) => {
                let quotient = self.towards_zero(Divide, left, right.abs());
                self.times(&quotient, right.signum())
            }
            (Remainder, _) => self.towards_zero(Remainder, left, right.abs()),
            (ShiftLeft, Some(power)) => self.times(left, power),
            (ShiftRight, Some(power)) => self.quotient(left, power),
            (BitAnd, _) => self.masked(left, right),
            (BitOr | BitXor, _) => self.by_common_bits(operator, left, &right.into()),
            _ => 0.into(),
        }
    }

    /// C's division or remainder by a positive `divisor`.
    fn towards_zero(&mut self, operator: Operator, sum: &Sum, divisor: Value) -> Sum {
        let (range, [_, rest]) = (self.range(sum), Self::split_off(sum, divisor));
        if range.least >= 0 || rest == Sum::default() {
            let rounded_down =
                if operator == Operator::Divide { Self::quotient } else { Self::residue };
            return rounded_down(self, sum, divisor);
        }
        let range = match operator {
            Operator::Divide => range.combined(Range::new(divisor, divisor), Value::checked_div),
            _ => Range::new(1 - divisor, divisor - 1),
        };
        self.number_leaf(Leaf::Applied(operator, sum.clone(), divisor.into()), range)
    }

    /// That `result` is what [`towards_zero`](Self::towards_zero) stands for.
    fn is_rounded(&mut self, result: &Sum, operator: Operator, sum: &Sum, divisor: Value) -> Cond {
        let quotient = self.towards_zero(Operator::Divide, sum, divisor);
        let rest = self.add_times(sum, -divisor, &quotient);
        if operator == Operator::Remainder {
            return self.equal(result, &rest);
        }
        let is_plain = self.not_negative(sum);
        let (upwards, downwards) =
            (self.between(0, &rest, divisor - 1), self.between(1 - divisor, &rest, 0));
        self.either(is_plain, upwards, downwards)
    }

    fn masked(&mut self, sum: &Sum, mask: Value) -> Sum {
        if mask < 0 {
            let cleared = self.masked(sum, !mask);
            return self.subtract(sum, &cleared);
        }
        let run_starts = mask & !(mask << 1);
        if run_starts.count_ones() > MOST_RUNS {
            return self.opaque(Operator::BitAnd, sum, &mask.into());
        }
        let (mut masked, mut left) = (Sum::default(), mask);
        while left != 0 {
            let low = left.trailing_zeros();
            let length = (left >> low).trailing_ones();
            let shifted = self.quotient(sum, 1 << low);
            let field = self.residue(&shifted, 1 << length);
            masked = self.add_times(&masked, 1 << low, &field);
            left -= ((1 << length) - 1) << low;
        }
        masked
    }

    /// `a | b` is `a + b - (a & b)`, and `a ^ b` is that less `a & b` once more.
    fn by_common_bits(&mut self, operator: Operator, left: &Sum, right: &Sum) -> Sum {
        let (both, common) = (self.add(left, right), self.apply(Operator::BitAnd, left, right));
        self.add_times(&both, if operator == Operator::BitOr { -1 } else { -2 }, &common)
    }

    fn with_variables(&mut self, operator: Operator, left: &Sum, right: &Sum) -> Sum {
        use Operator::*;
        let few = |terms: &Self, sum| terms.range(sum).listed(MOST_FACTORS);
        let (cases, other, listed) = match (operator, few(self, left), few(self, right)) {
            (BitOr | BitXor, ..) => return self.by_common_bits(operator, left, right),
            (_, _, Some(cases)) => (cases, left, right),
            (ShiftLeft | ShiftRight, ..) => (0..=MOST_CASES - 1, left, right),
            (Multiply | BitAnd, Some(cases), _) => (cases, right, left),
            _ => return self.opaque(operator, left, right),
        };
        let mut result = self.apply(operator, other, &(*cases.end()).into());
        for value in cases.rev().skip(1) {
            let is_case = self.equal(listed, &value.into());
            let in_case = self.apply(operator, other, &value.into());
            result = self.choice(is_case, in_case, result);
        }
        result
    }

    fn opaque(&mut self, operator: Operator, left: &Sum, right: &Sum) -> Sum {
        let (of_left, of_right) = (self.range(left), self.range(right));
        let magnitude = |range: Range| range.greatest.max(range.least.saturating_neg());
        let range = match operator {
            _ if of_left == Range::ALL || of_right == Range::ALL => Range::ALL,
            Operator::Multiply => of_left.combined(of_right, Value::checked_mul),
            Operator::BitAnd if of_right.least >= 0 => Range::new(0, of_right.greatest),
            Operator::BitAnd if of_left.least >= 0 => Range::new(0, of_left.greatest),
            Operator::BitAnd => {
                let most = magnitude(of_left).max(magnitude(of_right));
                Range::new(-2 * most, most)
            }
            Operator::Divide if of_right.least < 0 => {
                Range::new(-magnitude(of_left), magnitude(of_left))
            }
            _ => of_left.hull(Range::new(0, 0)),
        };
        let commutes = matches!(operator, Operator::Multiply | Operator::BitAnd);
        let (left, right) = if commutes && right < left { (right, left) } else { (left, right) };
        self.number_leaf(Leaf::Applied(operator, left.clone(), right.clone()), range)
    }

    /// What is known of the `result` of a [`Leaf::Applied`], besides its range.
    pub fn properties(
        &mut self,
        result: &Sum,
        operator: Operator,
        left: &Sum,
        right: &Sum,
    ) -> Cond {
        if let (Operator::Divide | Operator::Remainder, Some(divisor)) =
            (operator, right.as_constant())
        {
            return self.is_rounded(result, operator, left, divisor);
        }
        let (zero, one) = (Sum::from(0), Sum::from(1));
        let is_usual = [self.not_negative(left), self.at_most(&one, right)];
        let is_below = !self.at_most(right, left);
        let mut facts = vec![self.not_negative(result)];
        let mut given = |terms: &mut Self, cond: Cond, value: &Sum| {
            let has_value = terms.equal(result, value);
            facts.push(terms.any([!cond, has_value]));
        };
        let (is_zero, are_equal) = (self.zero(left), self.equal(left, right));
        given(self, is_zero, &zero);
        let bounds = match operator {
            Operator::Multiply => {
                let is_one = self.equal(right, &one);
                given(self, is_one, left);
                let at_least_right = self.at_most(right, result);
                [self.at_most(left, result), self.any([is_zero, at_least_right])]
            }
            Operator::Divide => {
                given(self, is_below, &zero);
                given(self, are_equal, &one);
                [self.at_most(result, left), Cond::TRUE]
            }
            Operator::Remainder => {
                given(self, is_below, left);
                given(self, are_equal, &zero);
                [self.at_most(result, left), !self.at_most(right, result)]
            }
            _ => {
                given(self, are_equal, left);
                [self.at_most(result, left), self.at_most(result, right)]
            }
        };
        let facts = self.all(facts.into_iter().chain(bounds));
        self.any([!is_usual[0], !is_usual[1], facts])
    }
}

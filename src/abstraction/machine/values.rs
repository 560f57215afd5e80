//! Sets of evenly spaced integers, and arithmetic on them.
//!
//! The result of an operation holds every value that it can have, and maybe more. On single values
//! it is exact.

use crate::program::{IntType, Operator, Value};

/// `least`, `least + stride`, and so on up to `greatest`. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Values {
    pub least: Value,
    pub greatest: Value,
    /// 1 for a single value.
    pub stride: u32,
}

impl Values {
    pub const TRUTHS: Self = Self::range(0, 1);

    /// Stands for a result that cannot be bounded. It is far wider than any type, and leaves room
    /// to take differences.
    const ANYTHING: Self = Self::range(-(1 << 125), 1 << 125);

    pub const fn one(value: Value) -> Self {
        Self::range(value, value)
    }

    pub const fn range(least: Value, greatest: Value) -> Self {
        Self { least, greatest, stride: 1 }
    }

    pub fn of_type(ty: IntType) -> Self {
        Self::range(ty.least(), ty.greatest())
    }

    fn spaced(least: Value, greatest: Value, stride: u32) -> Self {
        Self { least, greatest, stride: if least == greatest { 1 } else { stride } }
    }

    pub fn single(self) -> Option<Value> {
        if self.least == self.greatest { Some(self.least) } else { None }
    }

    pub fn count(self) -> u128 {
        self.greatest.abs_diff(self.least) / u128::from(self.stride) + 1
    }

    pub fn iter(self) -> impl Iterator<Item = Value> {
        (self.least..=self.greatest).step_by(self.stride as usize)
    }

    pub fn contains(self, value: Value) -> bool {
        (self.least..=self.greatest).contains(&value)
            && (value - self.least) % Value::from(self.stride) == 0
    }

    /// Whether all the values are true, or all false.
    pub fn truth(self) -> Option<bool> {
        match self.single() {
            Some(value) => Some(value != 0),
            None if self.contains(0) => None,
            None => Some(true),
        }
    }

    pub fn of_truth(truth: Option<bool>) -> Self {
        truth.map_or(Self::TRUTHS, |truth| Self::one(truth.into()))
    }

    /// The values from `least` to `greatest`, if there are any.
    pub fn within(self, least: Value, greatest: Value) -> Option<Self> {
        let stride = Value::from(self.stride);
        let (least, greatest) = (least.max(self.least), greatest.min(self.greatest));
        if least > greatest {
            return None;
        }
        if self.stride == 1 {
            return Some(Self::range(least, greatest));
        }
        let first = least + (self.least - least).rem_euclid(stride);
        let last = greatest - (greatest - self.least).rem_euclid(stride);
        if first > last { None } else { Some(Self::spaced(first, last, self.stride)) }
    }

    /// The value that a reader would like best: the least that is not negative, if there is one.
    pub fn plainest(self) -> Value {
        self.within(0, self.greatest).map_or(self.greatest, |part| part.least)
    }

    /// The least range that holds both sets.
    pub fn hull(self, other: Self) -> Self {
        Self::range(self.least.min(other.least), self.greatest.max(other.greatest))
    }

    /// The union with `next`, which lies above, if it is such a set with this `stride`.
    pub fn joined(self, next: Self, stride: u32) -> Option<Self> {
        let adjacent = self.greatest + Value::from(stride) == next.least;
        if adjacent { Some(Self::spaced(self.least, next.greatest, stride)) } else { None }
    }

    /// The classes of values that leave the same remainder by `modulus`.
    pub fn residues(self, modulus: u32) -> Option<Vec<Self>> {
        let stride =
            u32::try_from(num_integer::lcm(u64::from(self.stride), modulus.into())).ok()?;
        let firsts = self.iter().take((stride / self.stride) as usize);
        let class = |first: Value| {
            let last = self.greatest - (self.greatest - first) % Value::from(stride);
            Self::spaced(first, last, stride)
        };
        Some(firsts.map(class).collect())
    }

    pub fn shifted(self, offset: Value) -> Self {
        Self { least: self.least + offset, greatest: self.greatest + offset, ..self }
    }

    /// What wrapping to `ty` adds, if it adds the same to every value.
    pub fn wrapping_offset(self, ty: IntType) -> Option<Value> {
        let offset = ty.wrap(self.least).checked_sub(self.least)?;
        if ty.contains(self.greatest.checked_add(offset)?) { Some(offset) } else { None }
    }

    pub fn wrapped(self, ty: IntType) -> Self {
        if let Some(value) = self.single() {
            return Self::one(ty.wrap(value));
        }
        self.wrapping_offset(ty).map_or(Self::of_type(ty), |offset| self.shifted(offset))
    }

    /// `self operator right`. Operands that make it undefined are never used, since a `Require`
    /// has ended the run, so for them any result will do.
    pub fn apply(self, operator: Operator, right: Self) -> Self {
        if let (Some(left), Some(right)) = (self.single(), right.single()) {
            return Self::one(operator.apply(left, right).unwrap_or(0));
        }
        let bounded = match operator {
            Operator::Add => self.sum(right),
            Operator::Subtract => right.negated().and_then(|right| self.sum(right)),
            Operator::Multiply => self.corners(right, Value::checked_mul),
            Operator::Divide => self.quotient(right),
            Operator::Remainder => self.remainder(right),
            Operator::ShiftLeft => {
                right.as_factor().and_then(|it| self.corners(it, Value::checked_mul))
            }
            Operator::ShiftRight => {
                right.as_factor().and_then(|it| self.corners(it, Value::checked_div_euclid))
            }
            Operator::BitAnd => self.masked(right).or(right.masked(self)),
            Operator::BitOr | Operator::BitXor => self.same_bits(right),
            _ => Some(Self::of_truth(self.compare(operator, right))),
        };
        bounded.filter(|result| result.is_bounded()).unwrap_or(Self::ANYTHING)
    }

    fn is_bounded(self) -> bool {
        Self::ANYTHING.least < self.least && self.greatest < Self::ANYTHING.greatest
    }

    fn compare(self, operator: Operator, right: Self) -> Option<bool> {
        let settled = |surely: bool, never: bool| if surely || never { Some(surely) } else { None };
        let apart = || {
            self.within(right.least, right.greatest).is_none()
                || right.within(self.least, self.greatest).is_none()
        };
        let (left_truth, right_truth) = (self.truth(), right.truth());
        let both = |truth| left_truth == Some(truth) && right_truth == Some(truth);
        let either = |truth| left_truth == Some(truth) || right_truth == Some(truth);
        match operator {
            Operator::Equal => settled(false, apart()),
            Operator::NotEqual => settled(apart(), false),
            Operator::Less => settled(self.greatest < right.least, self.least >= right.greatest),
            Operator::LessOrEqual => {
                settled(self.greatest <= right.least, self.least > right.greatest)
            }
            Operator::And => settled(both(true), either(false)),
            Operator::Or => settled(either(true), both(false)),
            _ => None,
        }
    }

    fn negated(self) -> Option<Self> {
        Some(Self {
            least: self.greatest.checked_neg()?,
            greatest: self.least.checked_neg()?,
            ..self
        })
    }

    fn sum(self, right: Self) -> Option<Self> {
        let stride = match (self.single(), right.single()) {
            (Some(_), _) => right.stride,
            (_, Some(_)) => self.stride,
            _ => 1,
        };
        let (least, greatest) =
            (self.least.checked_add(right.least)?, self.greatest.checked_add(right.greatest)?);
        Some(Self::spaced(least, greatest, stride))
    }

    /// For an operation that is monotone in each operand while the other is fixed.
    fn corners(self, right: Self, operation: fn(Value, Value) -> Option<Value>) -> Option<Self> {
        let along = |left| {
            Some(
                Self::one(operation(left, right.least)?)
                    .hull(Self::one(operation(left, right.greatest)?)),
            )
        };
        Some(along(self.least)?.hull(along(self.greatest)?))
    }

    /// The powers of two that shifting by these values multiplies or divides by.
    fn as_factor(self) -> Option<Self> {
        let shifts = self.within(0, 63)?;
        Some(Self::range(1 << shifts.least, 1 << shifts.greatest))
    }

    fn magnitude(self) -> Option<Value> {
        Some(self.least.checked_abs()?.max(self.greatest.checked_abs()?))
    }

    fn quotient(self, divisor: Self) -> Option<Self> {
        if divisor.least > 0 || divisor.greatest < 0 {
            return self.corners(divisor, Value::checked_div);
        }
        let magnitude = self.magnitude()?;
        Some(Self::range(-magnitude, magnitude))
    }

    fn remainder(self, divisor: Self) -> Option<Self> {
        let has_one_sign = self.least >= 0 || self.greatest <= 0;
        if let Some(divisor) = divisor.single().filter(|&it| it > 0 && has_one_sign) {
            if Value::from(self.stride) % divisor == 0 {
                return Some(Self::one(self.least % divisor));
            }
            if self.least / divisor == self.greatest / divisor {
                return Some(self.shifted(self.least % divisor - self.least));
            }
        }
        let most = (divisor.magnitude()? - 1).max(0);
        Some(Self::range(self.least.clamp(-most, 0), self.greatest.clamp(0, most)))
    }

    /// `self & mask`, if the mask is never negative.
    fn masked(self, mask: Self) -> Option<Self> {
        if mask.least < 0 {
            return None;
        }
        let period = mask.greatest.unsigned_abs().checked_add(1)?.checked_next_power_of_two()?;
        Some(match mask.single() {
            Some(mask) if u128::from(self.stride) % period == 0 => Self::one(self.least & mask),
            _ => Self::range(0, mask.greatest),
        })
    }

    /// All values that need no more bits than the operands do.
    fn same_bits(self, right: Self) -> Option<Self> {
        let hull = self.hull(right);
        let bits = Value::BITS - hull.magnitude()?.leading_zeros();
        let limit = Value::checked_pow(2, bits)?;
        Some(Self::range(if hull.least < 0 { -limit } else { 0 }, limit - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng) -> Values {
        let (least, stride) = (rng.i128(-20..20), rng.u32(1..=4));
        Values::spaced(least, least + rng.i128(0..5) * Value::from(stride), stride)
    }

    #[test]
    fn results_hold_every_value_that_can_occur() {
        use Operator::*;
        let arithmetic = [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight];
        let others = [BitAnd, BitOr, BitXor, Equal, NotEqual, Less, LessOrEqual, And, Or];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let (left, right) = (random(&mut rng), random(&mut rng));
            for operator in arithmetic.into_iter().chain(others) {
                let result = left.apply(operator, right);
                let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
                for value in pairs.filter_map(|(a, b)| operator.apply(a, b)) {
                    assert!(result.contains(value), "{left:?} {operator} {right:?}: {value}");
                }
            }
            for ty in [IntType::signed(4), IntType::unsigned(3)] {
                assert!(left.iter().all(|value| left.wrapped(ty).contains(ty.wrap(value))));
            }
        }
    }

    #[test]
    fn parts_of_a_set_make_up_exactly_that_set() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let (whole, cut) = (random(&mut rng), rng.i128(-25..25));
            let halves = [whole.within(Value::MIN, cut), whole.within(cut + 1, Value::MAX)];
            for parts in
                [whole.residues(rng.u32(1..7)).unwrap(), halves.into_iter().flatten().collect()]
            {
                let mut members: Vec<_> = parts.iter().flat_map(|part| part.iter()).collect();
                members.sort();
                assert_eq!(members, whole.iter().collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn a_product_too_large_to_bound_wraps_to_anything() {
        let large = Values::range(u64::MAX as Value - 1, u64::MAX as Value);
        let ty = IntType::unsigned(64);
        assert_eq!(large.apply(Operator::Multiply, large).wrapped(ty), Values::of_type(ty));
    }
}

//! Sets of integers, as an interval and a congruence. Every operation gives a superset.

use num_integer::Integer;

use crate::program::{IntType, Value};

/// Stands for no bound. It is far beyond every value and address, and far from overflow.
const FAR: Value = 1 << 100;

/// The values from `least` to `greatest` that differ from `anchor` by a multiple of `stride`.
/// With a stride of 0 that is just the anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub least: Value,
    pub greatest: Value,
    pub anchor: Value,
    pub stride: Value,
}

impl Span {
    pub const ALL: Self = Self { least: -FAR, greatest: FAR, anchor: 0, stride: 1 };

    pub fn only(value: Value) -> Self {
        if value.unsigned_abs() >= FAR as u128 {
            return Self::ALL;
        }
        Self { least: value, greatest: value, anchor: value, stride: 0 }
    }

    pub fn between(least: Value, greatest: Value) -> Self {
        Self::new(least, greatest, least, (least != greatest).into())
    }

    pub fn of_type(ty: IntType) -> Self {
        Self::between(ty.least(), ty.greatest())
    }

    fn new(least: Value, greatest: Value, anchor: Value, stride: Value) -> Self {
        match stride {
            0 => Self::only(anchor),
            FAR.. => Self::ALL,
            _ => {
                let (least, greatest) = (least.clamp(-FAR, FAR), greatest.clamp(-FAR, FAR));
                Self { least, greatest, anchor: anchor.rem_euclid(stride), stride }
            }
        }
    }

    pub fn exact(self) -> Option<Value> {
        (self.stride == 0).then_some(self.anchor)
    }

    pub fn lies_in(self, least: Value, greatest: Value) -> bool {
        least <= self.least && self.greatest <= greatest
    }

    pub fn meets(self, other: Self) -> bool {
        let overlap = self.least <= other.greatest && other.least <= self.greatest;
        let stride = self.stride.gcd(&other.stride);
        overlap && (stride == 0 || (self.anchor - other.anchor) % stride == 0)
    }

    pub fn contains(self, value: Value) -> bool {
        self.meets(Self::only(value))
    }

    /// The least of its values that is not below `floor`, or the only one.
    pub fn first_from(self, floor: Value) -> Value {
        let floor = floor.max(self.least);
        self.exact().unwrap_or_else(|| floor + (self.anchor - floor).rem_euclid(self.stride))
    }

    pub fn join(self, other: Self) -> Self {
        let stride = self.stride.gcd(&other.stride).gcd(&(self.anchor - other.anchor));
        Self::new(
            self.least.min(other.least),
            self.greatest.max(other.greatest),
            self.anchor,
            stride,
        )
    }

    /// The same congruence, with no bounds.
    pub fn unbounded(self) -> Self {
        Self::new(-FAR, FAR, self.anchor, self.stride)
    }

    /// Without what lies outside `ty`.
    pub fn cut_to(self, ty: IntType) -> Self {
        let (least, greatest) = (self.least.max(ty.least()), self.greatest.min(ty.greatest()));
        if least > greatest { Self::of_type(ty) } else { Self { least, greatest, ..self } }
    }

    pub fn plus(self, other: Self) -> Self {
        let (least, greatest) = (self.least + other.least, self.greatest + other.greatest);
        // A missing bound stays missing, whatever is added to it.
        let least = if self.least.min(other.least) == -FAR { -FAR } else { least };
        let greatest = if self.greatest.max(other.greatest) == FAR { FAR } else { greatest };
        Self::new(least, greatest, self.anchor + other.anchor, self.stride.gcd(&other.stride))
    }

    pub fn times(self, factor: Value) -> Self {
        let ends = [self.least, self.greatest].map(|end| end.saturating_mul(factor));
        match (self.anchor.checked_mul(factor), self.stride.checked_mul(factor.abs())) {
            (Some(anchor), Some(stride)) => {
                Self::new(ends[0].min(ends[1]), ends[0].max(ends[1]), anchor, stride)
            }
            _ => Self::ALL,
        }
    }

    pub fn wrapped(self, ty: IntType) -> Self {
        match self.exact() {
            Some(value) => Self::only(ty.wrap(value)),
            None if self.lies_in(ty.least(), ty.greatest()) => self,
            None => {
                let stride = self.stride.gcd(&(1 << ty.bits));
                Self::new(ty.least(), ty.greatest(), self.anchor, stride)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operations_lose_no_value() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let [a, b, c, d, factor] = [(); 5].map(|()| random.i128(-300..300));
            let (left, right) =
                (Span::only(a).join(Span::only(b)), Span::only(c).join(Span::only(d)));
            let byte = IntType::signed(8);
            assert!(left.join(right).contains(b) && left.join(right).contains(c));
            assert!(
                left.plus(right).contains(a + d) && left.unbounded().plus(right).contains(b + c)
            );
            assert!(left.times(factor).contains(b * factor));
            assert!(left.wrapped(byte).contains(byte.wrap(b)));
        }
    }

    #[test]
    fn the_members_of_an_array_of_structures_stay_apart() {
        let element = Span::ALL.times(12);
        assert!(!element.plus(Span::only(4)).meets(element.plus(Span::only(8))));
        assert!(element.plus(Span::only(4)).meets(Span::only(28)));
    }
}

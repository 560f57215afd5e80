//! How much of a variable's value a state remembers.

use std::collections::{BTreeMap, BTreeSet};

use super::values::Values;
use crate::program::{IntType, Value, VariableId};

#[derive(Clone, Debug, Default)]
pub enum Precision {
    /// Every step is one that the program can take. Where that would take too many cases, some are
    /// left out, and the step says so.
    #[default]
    Exact,
    /// Every step that the program can take is there, and maybe more. A variable that is listed
    /// keeps only the range that its value lies in.
    Ranges(BTreeMap<VariableId, Landmarks>),
}

/// The values that are told apart from all others. What lies between two of them is one range.
#[derive(Clone, Debug, Default)]
pub struct Landmarks(pub BTreeSet<Value>);

impl Precision {
    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Exact)
    }

    pub fn landmarks(&self, variable: VariableId) -> Option<&Landmarks> {
        match self {
            Self::Exact => None,
            Self::Ranges(blurred) => blurred.get(&variable),
        }
    }
}

impl Landmarks {
    /// The ranges, within `ty`, from the one with the least of `values` to that with the greatest.
    pub fn ranges_over(&self, values: Values, ty: IntType) -> Vec<Values> {
        let mut ranges = vec![self.range_of(values.least, ty)];
        while let Some(last) = ranges.last().filter(|last| last.greatest < values.greatest) {
            ranges.push(self.range_of(last.greatest + 1, ty));
        }
        ranges
    }

    /// The same ranges as one.
    pub fn hull_over(&self, values: Values, ty: IntType) -> Values {
        self.range_of(values.least, ty).hull(self.range_of(values.greatest, ty))
    }

    fn range_of(&self, value: Value, ty: IntType) -> Values {
        if self.0.contains(&value) {
            return Values::one(value);
        }
        let least = self.0.range(..value).next_back().map_or(Value::MIN, |below| below + 1);
        let greatest = self.0.range(value..).next().map_or(Value::MAX, |above| above - 1);
        Values::range(least.max(ty.least()).min(value), greatest.min(ty.greatest()).max(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn landmarks_are_ranges_of_their_own() {
        let landmarks = Landmarks([-500, 0, 1, 10].into());
        let ranges = landmarks.ranges_over(Values::range(-3, 5), IntType::signed(8));
        let expected = [(-128, -1), (0, 0), (1, 1), (2, 9)];
        assert_eq!(ranges, expected.map(|(least, greatest)| Values::range(least, greatest)));
    }
}

//! Sparse vectors of thread or token counts, with arithmetic that never wraps.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::Counter;

/// A number of threads or tokens.
pub type Count = u64;

/// A count left the range of [`Count`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a count does not fit in 64 bits")]
pub struct Overflow;

/// A count for each counter. Entries are sorted by counter, and none is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "Vec<(Counter, Count)>")]
pub struct Counts(SmallVec<[(Counter, Count); 2]>);

impl Counts {
    pub fn single(counter: Counter, count: Count) -> Self {
        let mut counts = Self::default();
        if count > 0 {
            counts.0.push((counter, count));
        }
        counts
    }

    /// Adds up `entries`, which may come in any order and repeat a counter.
    pub fn sum(entries: impl IntoIterator<Item = (Counter, Count)>) -> Result<Self, Overflow> {
        let mut entries: SmallVec<[(Counter, Count); 2]> =
            entries.into_iter().filter(|entry| entry.1 > 0).collect();
        entries.sort_unstable();
        let mut overflow = false;
        entries.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                let (sum, wrapped) = kept.1.overflowing_add(next.1);
                kept.1 = sum;
                overflow |= wrapped;
            }
            same
        });
        if overflow { Err(Overflow) } else { Ok(Self(entries)) }
    }

    /// The least vector that satisfies each of the lower `bounds`.
    pub fn at_least(bounds: impl IntoIterator<Item = (Counter, Count)>) -> Self {
        let mut entries: SmallVec<[(Counter, Count); 2]> =
            bounds.into_iter().filter(|entry| entry.1 > 0).collect();
        entries.sort_unstable_by_key(|&(counter, count)| (counter, std::cmp::Reverse(count)));
        entries.dedup_by_key(|entry| entry.0);
        Self(entries)
    }

    pub fn entries(&self) -> &[(Counter, Count)] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = (Counter, Count)> + Clone + '_ {
        self.0.iter().copied()
    }

    pub fn counters(&self) -> impl DoubleEndedIterator<Item = Counter> + Clone + '_ {
        self.0.iter().map(|entry| entry.0)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// What it takes on the heap.
    pub fn bytes(&self) -> usize {
        if self.0.spilled() { self.0.capacity() * size_of::<(Counter, Count)>() } else { 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn total(&self) -> u128 {
        self.iter().map(|(_, count)| u128::from(count)).sum()
    }

    /// The counter of the only thread, if there is exactly one.
    pub fn sole(&self) -> Option<Counter> {
        match self.0[..] {
            [(counter, 1)] => Some(counter),
            _ => None,
        }
    }

    pub fn get(&self, counter: Counter) -> Count {
        self.position(counter).map_or(0, |at| self.0[at].1)
    }

    pub fn set(&mut self, counter: Counter, count: Count) {
        match (self.position(counter), count) {
            (Ok(at), 0) => drop(self.0.remove(at)),
            (Ok(at), _) => self.0[at].1 = count,
            (Err(_), 0) => {}
            (Err(at), _) => self.0.insert(at, (counter, count)),
        }
    }

    /// Whether `self` is at least `other` in every counter.
    pub fn covers(&self, other: &Self) -> bool {
        other.len() <= self.len() && other.iter().all(|(counter, count)| self.get(counter) >= count)
    }

    pub fn plus(&self, other: &Self) -> Result<Self, Overflow> {
        if other.is_empty() {
            return Ok(self.clone());
        }
        let mut sum = Self::default();
        for (counter, left, right) in self.zip(other) {
            sum.0.push((counter, left.checked_add(right).ok_or(Overflow)?));
        }
        Ok(sum)
    }

    /// Subtraction that stops at zero.
    pub fn minus(&self, other: &Self) -> Self {
        let rest = self.iter().map(|(c, count)| (c, count.saturating_sub(other.get(c))));
        Self(rest.filter(|entry| entry.1 > 0).collect())
    }

    pub fn times(&self, factor: Count) -> Result<Self, Overflow> {
        let mut product = Self::default();
        for (counter, count) in self.iter().filter(|_| factor > 0) {
            product.0.push((counter, count.checked_mul(factor).ok_or(Overflow)?));
        }
        Ok(product)
    }

    /// The larger of the two in each counter.
    pub fn join(&self, other: &Self) -> Self {
        Self(self.zip(other).map(|(counter, left, right)| (counter, left.max(right))).collect())
    }

    pub fn filter(&self, keep: impl Fn(Counter) -> bool) -> Self {
        Self(self.iter().filter(|entry| keep(entry.0)).collect())
    }

    /// Renames the counters one to one, dropping those that have no new name.
    pub fn rename(&self, name: impl Fn(Counter) -> Option<Counter>) -> Self {
        Self::at_least(self.iter().filter_map(|(counter, count)| Some((name(counter)?, count))))
    }

    /// Each counter that is not zero in either vector, with both of its counts.
    pub fn zip<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (Counter, Count, Count)> {
        let (mut left, mut right) = (self.entries(), other.entries());
        std::iter::from_fn(move || {
            let counter = match (left.first(), right.first()) {
                (Some(a), Some(b)) => a.0.min(b.0),
                (a, b) => a.or(b)?.0,
            };
            let pop = |side: &mut &[(Counter, Count)]| match side.split_first() {
                Some((first, rest)) if first.0 == counter => {
                    *side = rest;
                    first.1
                }
                _ => 0,
            };
            Some((counter, pop(&mut left), pop(&mut right)))
        })
    }

    fn position(&self, counter: Counter) -> Result<usize, usize> {
        self.0.binary_search_by_key(&counter, |entry| entry.0)
    }
}

impl TryFrom<Vec<(Counter, Count)>> for Counts {
    type Error = Overflow;

    fn try_from(entries: Vec<(Counter, Count)>) -> Result<Self, Overflow> {
        Self::sum(entries)
    }
}

#[cfg(test)]
pub fn counts(entries: &[(u32, Count)]) -> Counts {
    Counts::sum(entries.iter().map(|&(counter, count)| (Counter(counter), count))).unwrap()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_sorted_merged_and_never_zero() {
        let vector = counts(&[(3, 1), (1, 0), (3, 2), (0, 5)]);
        assert_eq!(vector.entries(), [(Counter(0), 5), (Counter(3), 3)]);
        assert_eq!(vector.minus(&counts(&[(0, 9), (3, 1)])), counts(&[(3, 2)]));
    }

    #[test]
    fn arithmetic_reports_overflow() {
        let huge = counts(&[(0, Count::MAX)]);
        assert_eq!(huge.plus(&counts(&[(0, 1)])), Err(Overflow));
        assert_eq!(huge.times(2), Err(Overflow));
        assert_eq!(Counts::sum([(Counter(0), Count::MAX), (Counter(0), 1)]), Err(Overflow));
    }
}

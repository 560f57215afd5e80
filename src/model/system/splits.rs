//! Every way to split some totals into capped parts, without recursion.

use super::Count;

/// One total, split over as many parts as it has caps.
pub struct Split {
    caps: Vec<Count>,
    total: Count,
    pub parts: Vec<Count>,
}

impl Split {
    /// The first split, or `None` if the caps cannot hold `total`.
    pub fn new(total: Count, caps: Vec<Count>) -> Option<Self> {
        let mut split = Self { parts: vec![0; caps.len()], caps, total };
        split.fill(0, total).then_some(split)
    }

    /// Steps `splits` like an odometer. Returns `false` once every combination has been seen.
    pub fn advance_all(splits: &mut [Self]) -> bool {
        splits.iter_mut().any(Self::advance)
    }

    fn fill(&mut self, from: usize, mut left: Count) -> bool {
        for (part, &cap) in self.parts.iter_mut().zip(&self.caps).skip(from) {
            *part = left.min(cap);
            left -= *part;
        }
        left == 0
    }

    /// Moves to the next split; after the last, back to the first, returning `false`.
    fn advance(&mut self) -> bool {
        let (mut behind, mut room) = (0, false);
        for at in (0..self.parts.len()).rev() {
            if room && self.parts[at] > 0 {
                self.parts[at] -= 1;
                return self.fill(at + 1, behind + 1);
            }
            behind += self.parts[at];
            room |= self.parts[at] < self.caps[at];
        }
        self.fill(0, self.total);
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_split_within_the_caps_comes_once() {
        let mut splits = [Split::new(3, vec![2, 1, 9]).unwrap()];
        let mut seen = vec![splits[0].parts.clone()];
        while Split::advance_all(&mut splits) {
            seen.push(splits[0].parts.clone());
        }
        assert_eq!(seen, [[2, 1, 0], [2, 0, 1], [1, 1, 1], [1, 0, 2], [0, 1, 2], [0, 0, 3]]);
        assert!(Split::new(3, vec![1, 1]).is_none());
    }
}

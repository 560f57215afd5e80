//! What a sequence of rules without transfers does to the counters.
//!
//! Any such sequence acts like one rule: it needs `take`, and leaves `give` in its place.
//! Backwards that is the paper's `n ↦ max(n + δ, b)`, with `δ = take − give` and `b = take`.

use serde::{Deserialize, Serialize};

use super::{Count, Counter, Counts, Overflow};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Effect {
    pub take: Counts,
    pub give: Counts,
}

impl Effect {
    /// This effect followed by `next`.
    pub fn then(&self, next: &Self) -> Result<Self, Overflow> {
        Ok(Self {
            take: self.take.plus(&next.take.minus(&self.give))?,
            give: next.give.plus(&self.give.minus(&next.take))?,
        })
    }

    /// The effects one after another. Halving keeps long sequences over many counters cheap.
    pub fn sequence(effects: &[impl std::borrow::Borrow<Self>]) -> Result<Self, Overflow> {
        match effects {
            [] => Ok(Self::default()),
            [only] => Ok(only.borrow().clone()),
            _ => {
                let (first, second) = effects.split_at(effects.len() / 2);
                Self::sequence(first)?.then(&Self::sequence(second)?)
            }
        }
    }

    /// This effect `times` times in a row, in closed form (Theorem 3).
    pub fn repeated(&self, times: Count) -> Result<Self, Overflow> {
        let Some(further) = times.checked_sub(1) else {
            return Ok(Self::default());
        };
        Ok(Self {
            take: self.take.plus(&self.loss().times(further)?)?,
            give: self.give.plus(&self.gain().times(further)?)?,
        })
    }

    pub fn gain(&self) -> Counts {
        self.give.minus(&self.take)
    }

    pub fn loss(&self) -> Counts {
        self.take.minus(&self.give)
    }

    /// The forward change `give − take` of each counter that changes.
    pub fn changes(&self) -> impl Iterator<Item = (Counter, i128)> {
        let all = self.take.zip(&self.give);
        all.map(|(counter, take, give)| (counter, i128::from(give) - i128::from(take)))
            .filter(|change| change.1 != 0)
    }

    /// The counters that end with more than they had.
    pub fn raised(&self) -> impl Iterator<Item = Counter> {
        self.changes().filter(|&(_, change)| change > 0).map(|(counter, _)| counter)
    }

    /// The least counts from which this effect ends at or above `need`.
    pub fn before(&self, need: &Counts) -> Result<Counts, Overflow> {
        need.minus(&self.give).plus(&self.take)
    }

    /// The counts afterwards, or `None` if `counts` are too few.
    pub fn after(&self, counts: &Counts) -> Result<Option<Counts>, Overflow> {
        counts.covers(&self.take).then(|| counts.minus(&self.take).plus(&self.give)).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::counts;

    fn random(rng: &mut fastrand::Rng) -> Counts {
        counts(&[(0, rng.u64(0..4)), (1, rng.u64(0..4)), (2, rng.u64(0..2))])
    }

    #[test]
    fn acceleration_equals_unrolling() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let effect = Effect { take: random(&mut rng), give: random(&mut rng) };
            let (times, need) = (rng.u64(0..6), random(&mut rng));
            let unrolled = (0..times).fold(need.clone(), |need, _| effect.before(&need).unwrap());
            let accelerated = effect.repeated(times).unwrap();
            assert_eq!(accelerated.before(&need).unwrap(), unrolled);
            assert_eq!(accelerated, Effect::sequence(&vec![&effect; times as usize]).unwrap());
        }
    }

    #[test]
    fn composition_equals_firing_in_turn() {
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..2000 {
            let first = Effect { take: random(&mut rng), give: random(&mut rng) };
            let second = Effect { take: random(&mut rng), give: random(&mut rng) };
            let start = random(&mut rng).times(2).unwrap();
            let in_turn = first.after(&start).unwrap().and_then(|mid| second.after(&mid).unwrap());
            assert_eq!(first.then(&second).unwrap().after(&start).unwrap(), in_turn);
        }
    }
}

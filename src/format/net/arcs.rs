//! Turns a transition's arcs of every kind into one rule.
//!
//! A transition is enabled if each place has the tokens that it consumes, and those that it reads;
//! one token may serve for both. Firing consumes, then resets, then produces.
//!
//! A place with a capacity has a complementary counter, its *room*, which always holds the capacity
//! less the tokens. A rule takes from the room what the place gains, and gives what it loses. So it
//! can fire exactly if the place ends within its capacity, which is PIPE's rule.

use crate::model::{Count, Counter, Counts, Effect, Overflow, Transfer};

#[derive(Default)]
pub struct Arcs {
    pub consumed: Vec<(Counter, Count)>,
    pub produced: Vec<(Counter, Count)>,
    pub read: Vec<(Counter, Count)>,
    pub reset: Vec<Counter>,
}

impl Arcs {
    /// `room` gives the room of each place that has a capacity. None of those may be reset.
    pub fn effect(&self, room: impl Fn(Counter) -> Option<Counter>) -> Result<Effect, Overflow> {
        let mut take = Counts::sum(self.consumed.iter().copied())?;
        let mut give = Counts::sum(self.produced.iter().copied())?;
        if !self.read.is_empty() {
            let only_read = Counts::at_least(self.read.iter().copied()).minus(&take);
            take = take.plus(&only_read)?;
            give = give.plus(&only_read.filter(|place| !self.reset.contains(&place)))?;
        }
        let effect = Effect { take, give };
        if effect.take.counters().chain(effect.give.counters()).all(|place| room(place).is_none()) {
            return Ok(effect);
        }
        Ok(Effect {
            take: effect.take.plus(&effect.gain().rename(&room))?,
            give: effect.give.plus(&effect.loss().rename(&room))?,
        })
    }

    /// A reset is a transfer to nowhere.
    pub fn transfer(&self) -> Option<Box<Transfer>> {
        let emptied = self.reset.iter().map(|&place| (place, Counts::default()));
        Transfer::new(emptied.collect(), Counts::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::counts;

    const P: Counter = Counter(0);

    fn effect(take: &[(u32, Count)], give: &[(u32, Count)]) -> Result<Effect, Overflow> {
        Ok(Effect { take: counts(take), give: counts(give) })
    }

    #[test]
    fn a_token_that_is_read_may_also_be_consumed() {
        let arcs = Arcs { consumed: vec![(P, 1)], read: vec![(P, 3), (P, 2)], ..Arcs::default() };
        assert_eq!(arcs.effect(|_| None), effect(&[(0, 3)], &[(0, 2)]));
    }

    #[test]
    fn a_reset_takes_the_tokens_that_were_read_but_not_those_that_are_produced() {
        let arcs =
            Arcs { read: vec![(P, 2)], reset: vec![P], produced: vec![(P, 1)], ..Arcs::default() };
        assert_eq!(arcs.effect(|_| None), effect(&[(0, 2)], &[(0, 1)]));
    }

    #[test]
    fn only_what_a_place_gains_needs_room() {
        let room = |_| Some(Counter(1));
        let arcs = |take, give| Arcs {
            consumed: vec![(P, take)],
            produced: vec![(P, give)],
            ..Arcs::default()
        };
        assert_eq!(arcs(1, 3).effect(room), effect(&[(0, 1), (1, 2)], &[(0, 3)]));
        assert_eq!(arcs(3, 1).effect(room), effect(&[(0, 3)], &[(0, 1), (1, 2)]));
        assert_eq!(arcs(1, 1).effect(room), effect(&[(0, 1)], &[(0, 1)]));
    }
}

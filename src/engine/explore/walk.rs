//! Random walks. They store nothing, and so are the fastest way to get far from the start.
//!
//! One way of choosing finds only what is likely under it, so each walk draws its own habits.

use fastrand::Rng;

use super::marking::Marking;
use super::net::Transition;
use super::target::Aim;
use crate::runtime::{Pace, Stop};

/// The longest walk: 16 MB of steps, and a witness that can still be shortened in a moment.
pub const LONGEST: usize = 1 << 20;
/// How many enabled transitions are compared for one step, in walks that compare at all. More would
/// make steps slow, and a walk as good as fixed.
const MOST_DRAWS: u32 = 16;
/// Steps between two looks at the limits.
const STEPS_PER_TICK: usize = 16;

struct Habits {
    /// How many transitions are drawn for each step, of which the best fires.
    draws: u32,
    /// Whether it prefers those that bring the aim nearer.
    climbs: bool,
    /// Gives each transition a rank for this walk. Those that rank low starve, which lets tokens
    /// pile up where a fair walk never would.
    salt: Option<u64>,
    /// By transition, whether it has ever fired, in a walk that prefers those that have not.
    has_fired: Vec<bool>,
    /// Whether it mostly follows the token that moved last.
    follows: bool,
    /// Whether a transition fires many times at once.
    in_bulk: bool,
}

impl Habits {
    fn random(has_fired: &[bool], rng: &mut Rng) -> Self {
        let (climbs, salt) = (rng.bool(), (rng.u8(..3) == 0).then(|| rng.u64(..) | 1));
        let is_curious = rng.bool() && has_fired.contains(&false);
        let has_fired = if is_curious { has_fired.to_vec() } else { Vec::new() };
        let compares = climbs || salt.is_some() || is_curious;
        let draws = if compares { 2 << rng.u32(..MOST_DRAWS.ilog2()) } else { 1 };
        Self { draws, climbs, salt, has_fired, follows: rng.u8(..4) == 0, in_bulk: rng.bool() }
    }

    fn draw(&self, marking: &mut Marking, rng: &mut Rng) -> Option<Transition> {
        let follows = self.follows && rng.u8(..8) > 0;
        marking.pick(|count| if follows { count - 1 } else { rng.usize(..count) })
    }

    fn choose(&self, marking: &mut Marking, pull: &[i64], rng: &mut Rng) -> Option<Transition> {
        let merit = |transition: Transition| {
            let rank = |salt: u64| (transition as u64 + 1).wrapping_mul(salt).swap_bytes();
            let is_new = self.has_fired.get(transition) == Some(&false);
            (
                is_new,
                pull.get(transition).copied(),
                self.salt.map(|salt| rank(salt).wrapping_mul(salt)),
            )
        };
        let mut best = self.draw(marking, rng)?;
        for _ in 1..self.draws {
            let other = self.draw(marking, rng)?;
            if merit(other) > merit(best) {
                best = other;
            }
        }
        Some(best)
    }
}

/// Walks until the target is met, nothing is enabled, or the marking's work has reached `limit`.
pub fn walk(
    marking: &mut Marking,
    aim: &Aim,
    has_fired: &[bool],
    limit: u64,
    rng: &mut Rng,
    pace: &Pace,
) -> Result<(), Stop> {
    let mut habits = Habits::random(has_fired, rng);
    let pull = if habits.climbs { pull(marking, aim) } else { Vec::new() };
    while !marking.target.is_met() && marking.work < limit && marking.path.len() < LONGEST {
        if marking.path.len().is_multiple_of(STEPS_PER_TICK) {
            pace.tick()?;
        }
        let Some(next) = habits.choose(marking, &pull, rng) else { break };
        habits.has_fired.get_mut(next).into_iter().for_each(|has_fired| *has_fired = true);
        let most = if habits.in_bulk { marking.most_times(next) } else { 1 };
        marking.fire(next, if most == 1 || rng.bool() { most } else { rng.i64(1..=most) });
    }
    Ok(())
}

/// By transition, how many of the places of the nearest alternative it adds to, less those that it
/// takes from.
pub fn pull(marking: &mut Marking, aim: &Aim) -> Vec<i64> {
    let (net, target, mut sums) = (marking.net, &marking.target, Vec::new());
    aim.cheapest(&|sum| target.lacking(sum), &mut sums);
    let mut pull = vec![0; net.rules.len()];
    for place in sums.into_iter().flat_map(|sum| target.terms(sum)).map(|term| term.end) {
        net.raisers.of(place).iter().for_each(|raiser| pull[raiser.end] += 1);
        for needer in net.needers.of(place) {
            let mut changes = net.changes.of(needer.end).iter();
            pull[needer.end] -= i64::from(changes.any(|own| own.end == place && own.tokens < 0));
            marking.work += 2;
        }
    }
    pull
}

//! Walks that follow plans, for targets that no walk would stumble on.
//!
//! Pretend that firing uses nothing up. Then Dijkstra's algorithm finds the cheapest transition
//! that adds to each place, and following these back from the aim gives a plan. We fire as much of
//! it as can really be fired, and plan again from there. Costs are random, and a transition gets
//! dearer each time that it is planned, so a plan that leads in a circle is soon given up.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use fastrand::Rng;

use super::marking::{Marking, Step};
use super::net::{LARGEST_STEP, Place, Tokens, Transition};
use super::target::Aim;
use super::walk::{LONGEST, pull};
use crate::runtime::{Pace, Stop};

const OUT_OF_REACH: u64 = u64::MAX;
/// A transition's price starts between 1 and this, which varies plans without making them long.
const HIGHEST_PRICE: u64 = 4;
/// What is added for taking from the aim's own places: more than any short detour costs.
const SETBACK: u64 = 1000;
/// The most random steps between two plans, in walks that take any.
const LONGEST_STRAY: u32 = 16;

/// The cheapest way to add to a place.
#[derive(Clone, Copy)]
struct Supply {
    cost: u64,
    by: Transition,
    gain: Tokens,
}

/// How far a transition is from being enabled.
#[derive(Clone, Copy, Default)]
struct Prospect {
    unsupplied: u32,
    cost: u64,
}

struct Planner {
    /// By transition.
    prices: Vec<u64>,
    prospects: Vec<Prospect>,
    /// By place.
    supplies: Vec<Supply>,
    queue: BinaryHeap<Reverse<(u64, Place)>>,
}

/// Plans and fires until the target is met, the aim is out of reach, or the marking's work has
/// reached `limit`.
pub fn pursue(
    marking: &mut Marking,
    aim: &Aim,
    limit: u64,
    rng: &mut Rng,
    pace: &Pace,
) -> Result<(), Stop> {
    let mut planner = Planner::new(marking, aim, rng);
    let stray = if rng.bool() { 0 } else { rng.u32(1..=LONGEST_STRAY) };
    while !marking.target.is_met() && marking.work < limit && marking.path.len() < LONGEST {
        planner.find_supplies(marking, pace)?;
        let plan = planner.plan(marking, aim, rng);
        if plan.is_empty() {
            break;
        }
        for Step { transition, times } in plan {
            planner.prices[transition] += rng.u64(..=1);
            if marking.lack(transition).is_none() && !marking.target.is_met() {
                marking.fire(transition, times.min(marking.most_times(transition)));
            }
        }
        for _ in 0..rng.u32(..=stray) {
            let next = marking.pick(|count| rng.usize(..count));
            next.filter(|_| !marking.target.is_met()).inspect(|&next| marking.fire(next, 1));
        }
    }
    Ok(())
}

impl Planner {
    fn new(marking: &mut Marking, aim: &Aim, rng: &mut Rng) -> Self {
        let setback = if rng.u8(..4) > 0 { SETBACK } else { 0 };
        let price = |pull: i64| rng.u64(1..=HIGHEST_PRICE) + if pull < 0 { setback } else { 0 };
        Self {
            prices: pull(marking, aim).into_iter().map(price).collect(),
            prospects: vec![Prospect::default(); marking.net.rules.len()],
            supplies: Vec::new(),
            queue: BinaryHeap::new(),
        }
    }

    fn find_supplies(&mut self, marking: &mut Marking, pace: &Pace) -> Result<(), Stop> {
        let (net, tokens) = (marking.net, &marking.tokens);
        self.supplies.clear();
        self.supplies.resize(net.place_count(), Supply { cost: OUT_OF_REACH, by: 0, gain: 0 });
        for transition in 0..net.rules.len() {
            let lacking =
                net.needs.of(transition).iter().filter(|own| tokens[own.end] < own.tokens);
            let unsupplied = lacking.count() as u32;
            self.prospects[transition] = Prospect { unsupplied, cost: self.prices[transition] };
            if unsupplied == 0 {
                self.offer(transition, marking);
            }
        }
        while let Some(Reverse((cost, place))) = self.queue.pop() {
            pace.tick()?;
            if cost > self.supplies[place].cost {
                continue;
            }
            for needer in net.needers.of(place).iter().filter(|own| tokens[place] < own.tokens) {
                let prospect = &mut self.prospects[needer.end];
                prospect.unsupplied -= 1;
                prospect.cost = prospect.cost.saturating_add(cost);
                if prospect.unsupplied == 0 {
                    self.offer(needer.end, marking);
                }
            }
        }
        marking.work += (net.needs.total() + net.changes.total() / 2 + 4 * tokens.len()) as u64;
        Ok(())
    }

    /// Makes `transition` the supply of each place for which it is the cheapest so far.
    fn offer(&mut self, transition: Transition, marking: &Marking) {
        let cost = self.prospects[transition].cost;
        for change in marking.net.changes.of(transition) {
            if change.tokens > 0 && cost < self.supplies[change.end].cost {
                self.supplies[change.end] = Supply { cost, by: transition, gain: change.tokens };
                self.queue.push(Reverse((cost, change.end)));
            }
        }
    }

    /// Steps towards the cheapest alternative of `aim`, each after those that supply it.
    fn plan(&self, marking: &Marking, aim: &Aim, rng: &mut Rng) -> Vec<Step> {
        let mut wanted = self.last_steps(marking, aim, rng);
        let mut plan = Vec::new();
        while let Some(((cost, transition), times)) = wanted.0.pop_last() {
            plan.push(Step { transition, times });
            for need in marking.net.needs.of(transition) {
                let mut changes = marking.net.changes.of(transition).iter();
                let change = changes.find(|own| own.end == need.end).map_or(0, |own| own.tokens);
                let used_up = (-change).max(0).saturating_mul(times - 1);
                let lacking = used_up.saturating_add(need.tokens) - marking.tokens[need.end];
                // A dearer supply would come after this step. The next plan sees to it.
                if lacking > 0 && self.supplies[need.end].cost < cost {
                    wanted.add(self.supplies[need.end], lacking as u64);
                }
            }
        }
        plan.reverse();
        plan
    }

    /// The firings that add to the sums of the aim. None, if one of these is out of reach.
    fn last_steps(&self, marking: &Marking, aim: &Aim, rng: &mut Rng) -> Wanted {
        let target = &marking.target;
        let cheapest_term =
            |sum| target.terms(sum).iter().min_by_key(|term| self.supplies[term.end].cost);
        let cost = |sum| match target.lacking(sum) {
            0 => 0,
            _ => cheapest_term(sum).map_or(OUT_OF_REACH, |term| self.supplies[term.end].cost),
        };
        let (mut sums, mut wanted) = (Vec::new(), Wanted::default());
        if aim.cost(&cost) < OUT_OF_REACH {
            aim.cheapest(&cost, &mut sums);
        }
        sums.retain(|&sum| target.lacking(sum) > 0);
        // Plans for several sums may get in each other's way, so half of them are for one.
        if rng.bool() {
            sums = rng.choice(sums).into_iter().collect();
        }
        for sum in sums {
            if let Some(term) = cheapest_term(sum) {
                wanted
                    .add(self.supplies[term.end], target.lacking(sum).div_ceil(term.tokens as u64));
            }
        }
        wanted
    }
}

/// How often transitions should fire, by their cost and then their number.
#[derive(Default)]
struct Wanted(BTreeMap<(u64, Transition), Tokens>);

impl Wanted {
    fn add(&mut self, supply: Supply, lacking: u64) {
        let times = lacking.div_ceil(supply.gain as u64).min(LARGEST_STEP as u64) as Tokens;
        let wanted = self.0.entry((supply.cost, supply.by)).or_default();
        *wanted = times.max(*wanted);
    }
}

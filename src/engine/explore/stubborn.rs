//! Stubborn sets: the few enabled transitions among which a run to the aim can be taken to start.
//!
//! The set holds all transitions that add to a sum which must grow. With a disabled transition it
//! holds all that add to one place which that lacks, so the first member that a run fires is
//! enabled now. With an enabled one it holds all that need a place which that takes from, so firing
//! it first disables nothing that the run fires before it.

use super::marking::Marking;
use super::net::{Arcs, Net, Place, Transition};
use super::target::Aim;

/// A set of small numbers that is emptied in one step.
struct Marks {
    rounds: Vec<u64>,
    round: u64,
}

impl Marks {
    fn new(bound: usize) -> Self {
        Self { rounds: vec![0; bound], round: 0 }
    }

    /// Says whether it is new.
    fn insert(&mut self, member: usize) -> bool {
        std::mem::replace(&mut self.rounds[member], self.round) != self.round
    }

    fn contains(&self, member: usize) -> bool {
        self.rounds[member] == self.round
    }
}

pub struct Stubborn {
    members: Marks,
    /// The places whose raisers are all members, and those whose needers are.
    supplied: Marks,
    guarded: Marks,
    pending: Vec<Transition>,
    sums: Vec<usize>,
}

impl Stubborn {
    pub fn new(net: &Net) -> Self {
        Self {
            members: Marks::new(net.rules.len()),
            supplied: Marks::new(net.place_count()),
            guarded: Marks::new(net.place_count()),
            pending: Vec::new(),
            sums: Vec::new(),
        }
    }

    /// Adds the enabled members of a stubborn set to `enabled`.
    pub fn find(&mut self, marking: &mut Marking, aim: &Aim, enabled: &mut Vec<Transition>) {
        let net = marking.net;
        for marks in [&mut self.members, &mut self.supplied, &mut self.guarded] {
            marks.round += 1;
        }
        aim.obstacles(&marking.target, &mut self.sums);
        while let Some(sum) = self.sums.pop() {
            marking.target.terms(sum).iter().for_each(|term| self.supply(term.end, net));
        }
        while let Some(member) = self.pending.pop() {
            marking.work += 2 + 2 * net.needs.of(member).len() as u64;
            if let Some(place) = self.cheapest_lack(member, marking) {
                self.supply(place, net);
                continue;
            }
            enabled.push(member);
            for change in net.changes.of(member) {
                if change.tokens < 0 && self.guarded.insert(change.end) {
                    self.add_all(&net.needers, change.end);
                }
            }
        }
    }

    /// Of the places that `transition` lacks, the one that brings in the fewest new members.
    fn cheapest_lack(&self, transition: Transition, marking: &Marking) -> Option<Place> {
        let needs = marking.net.needs.of(transition).iter();
        let lacking = needs.filter(|need| marking.tokens[need.end] < need.tokens);
        lacking.map(|need| need.end).min_by_key(|&place| {
            if self.supplied.contains(place) { 0 } else { marking.net.raisers.of(place).len() }
        })
    }

    fn supply(&mut self, place: Place, net: &Net) {
        if self.supplied.insert(place) {
            self.add_all(&net.raisers, place);
        }
    }

    fn add_all(&mut self, arcs: &Arcs, place: Place) {
        let transitions = arcs.of(place).iter().map(|arc| arc.end);
        self.pending.extend(transitions.filter(|&own| self.members.insert(own)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::net;

    #[test]
    fn a_bystander_is_left_out_and_a_rival_is_not() {
        let model = net("a + x", &["a -> b", "b -> goal", "x -> y", "a -> c"], "goal");
        let net = Net::new(&model, |_| true);
        let (mut marking, mut enabled) = (Marking::new(&net), Vec::new());
        marking.set_goals(model.goals());
        let aim = marking.target.aim(1, &mut fastrand::Rng::with_seed(0));
        Stubborn::new(&net).find(&mut marking, &aim, &mut enabled);
        assert_eq!(enabled, [0, 3]);
    }
}

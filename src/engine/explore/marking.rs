//! The one marking that a search moves about, with its enabled transitions kept up to date.
//!
//! As with a SAT solver's watched literals, a disabled transition waits at one place that it lacks,
//! and is looked at again only when that place gains tokens. Losing tokens costs nothing: a
//! transition that is no longer enabled stays listed until someone comes to pick it.

use super::net::{LARGEST_STEP, Net, Place, Tokens, Transition};
use super::target::Target;
use crate::model::Goal;

/// A transition, fired some times in a row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub transition: Transition,
    pub times: Tokens,
}

pub struct Marking<'a> {
    pub net: &'a Net<'a>,
    pub tokens: Vec<Tokens>,
    pub target: Target,
    /// The steps that lead here from the start.
    pub path: Vec<Step>,
    /// About how many arcs have been looked at. Budgets count this, and so do not depend on timing.
    pub work: u64,
    /// Each transition is either a candidate, or waits at a place that is lacking or `raised`.
    candidates: Vec<Transition>,
    waiting: Vec<Vec<Transition>>,
    raised: Vec<Place>,
    is_raised: Vec<bool>,
}

impl<'a> Marking<'a> {
    pub fn new(net: &'a Net<'a>) -> Self {
        Self {
            net,
            tokens: net.start.clone(),
            target: Target::new(net, &[], &net.start),
            path: Vec::new(),
            work: 0,
            candidates: (0..net.rules.len()).collect(),
            waiting: vec![Vec::new(); net.place_count()],
            raised: Vec::new(),
            is_raised: vec![false; net.place_count()],
        }
    }

    pub fn set_goals(&mut self, goals: &[Goal]) {
        self.target = Target::new(self.net, goals, &self.tokens);
    }

    pub fn restart(&mut self) {
        self.path.clear();
        self.work += self.tokens.len() as u64;
        for (place, &start) in self.net.start.iter().enumerate() {
            if self.tokens[place] != start {
                self.add(place, start - self.tokens[place]);
            }
        }
    }

    /// It must be enabled that many times.
    #[inline]
    pub fn fire(&mut self, transition: Transition, times: Tokens) {
        self.shift(transition, times);
        self.path.push(Step { transition, times });
    }

    /// Takes the last step back.
    pub fn undo(&mut self) {
        if let Some(Step { transition, times }) = self.path.pop() {
            self.shift(transition, -times);
        }
    }

    #[inline]
    fn shift(&mut self, transition: Transition, times: Tokens) {
        let changes = self.net.changes.of(transition);
        self.work += 1 + changes.len() as u64;
        for change in changes {
            self.add(change.end, change.tokens * times);
        }
    }

    #[inline]
    fn add(&mut self, place: Place, tokens: Tokens) {
        self.tokens[place] += tokens;
        self.target.add(place, tokens);
        if tokens > 0 && !std::mem::replace(&mut self.is_raised[place], true) {
            self.raised.push(place);
        }
    }

    /// A place that keeps `transition` from firing.
    #[inline]
    pub fn lack(&self, transition: Transition) -> Option<Place> {
        let mut needs = self.net.needs.of(transition).iter();
        needs.find(|need| self.tokens[need.end] < need.tokens).map(|need| need.end)
    }

    /// How often an enabled `transition` can fire in one step.
    pub fn most_times(&self, transition: Transition) -> Tokens {
        let needs = self.net.needs.of(transition);
        let mut most = LARGEST_STEP;
        for change in self.net.changes.of(transition) {
            most = most.min(LARGEST_STEP / change.tokens.abs());
            if change.tokens < 0 {
                let need = needs.iter().find(|need| need.end == change.end);
                let spare = self.tokens[change.end] - need.map_or(0, |need| need.tokens);
                most = most.min(1 + spare / -change.tokens);
            }
        }
        most
    }

    /// Looks again at the transitions that wait at places which have gained.
    fn wake(&mut self) {
        while let Some(place) = self.raised.pop() {
            self.is_raised[place] = false;
            if self.tokens[place] == 0 || self.waiting[place].is_empty() {
                continue;
            }
            let mut woken = std::mem::take(&mut self.waiting[place]);
            self.work += 2 * woken.len() as u64;
            woken.retain(|&transition| {
                match self.lack(transition) {
                    Some(same) if same == place => return true,
                    Some(other) => self.waiting[other].push(transition),
                    None => self.candidates.push(transition),
                }
                false
            });
            self.waiting[place] = woken;
        }
    }

    /// Whether the candidate at `position` is enabled. If not, another takes its position.
    fn confirm(&mut self, position: usize) -> bool {
        self.work += 2;
        let Some(place) = self.lack(self.candidates[position]) else { return true };
        self.waiting[place].push(self.candidates.swap_remove(position));
        false
    }

    /// An enabled transition, if there is any. `choose` gives a position below a number, and those
    /// that were enabled last tend to have the highest.
    #[inline]
    pub fn pick(&mut self, mut choose: impl FnMut(usize) -> usize) -> Option<Transition> {
        self.wake();
        while !self.candidates.is_empty() {
            let position = choose(self.candidates.len());
            if self.confirm(position) {
                return Some(self.candidates[position]);
            }
        }
        None
    }

    pub fn enabled(&mut self) -> &[Transition] {
        self.wake();
        for position in (0..self.candidates.len()).rev() {
            self.confirm(position);
        }
        &self.candidates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::twin::{self, Dense};
    use crate::model::{Counts, Model, State};

    fn state(marking: &Marking, model: &Model) -> State {
        let count = |counter| (counter, marking.net.count(&marking.tokens, counter).min(1000));
        let counts = Counts::at_least(model.all_counters().map(count));
        State { shared: marking.net.shared(&marking.tokens), counts }
    }

    #[test]
    fn the_enabled_transitions_and_the_target_are_those_of_the_twin_all_along_a_walk() {
        let mut hits = 0;
        for (model, mut rng) in twin::models(2000) {
            let net = Net::new(&model, |_| true);
            let mut marking = Marking::new(&net);
            marking.set_goals(model.goals());
            for _ in 0..12 {
                let now = state(&marking, &model);
                let dense = Dense::new(now.shared, &now.counts);
                let can_fire =
                    |&at: &usize| !twin::successors(model.rule(net.rules[at]), &dense).is_empty();
                let mut enabled = marking.enabled().to_vec();
                enabled.sort_unstable();
                assert_eq!(enabled, (0..net.rules.len()).filter(can_fire).collect::<Vec<_>>());
                assert_eq!(marking.target.is_met(), model.goals()[0].contains(&now));
                hits += usize::from(marking.target.is_met());
                match (rng.u8(..8), rng.choice(enabled)) {
                    (0, _) | (_, None) => marking.restart(),
                    (1, _) => marking.undo(),
                    (_, Some(next)) => marking.fire(next, marking.most_times(next).min(3)),
                }
            }
        }
        assert!(hits > 2000);
    }
}

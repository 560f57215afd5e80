//! Tries to put the firings of a solution in order, greedily.
//!
//! The rule that has waited longest goes first. When a rule comes round again, the firings since
//! its last turn are a cycle, and Theorem 3 says how often that can be repeated in one stride.

use super::equation::Solution;
use crate::engine::witness::{Trace, effect_of};
use crate::model::{Action, Count, Ideal, Model, Overflow, RuleId};
use crate::runtime::{Pace, Stop};

/// Strides that are tried for each rule of the solution. With cycles taken in one stride a few are
/// enough where this works at all, and the subnet search takes over where it does not.
const STRIDES_PER_RULE: usize = 20;

pub fn order(model: &Model, solution: &Solution, pace: &Pace) -> Result<Option<Trace>, Stop> {
    let mut schedule = Schedule::new(model, solution);
    for _ in 0..=STRIDES_PER_RULE * schedule.quotas.len() {
        pace.tick()?;
        if schedule.ideal.contains(&solution.reached) {
            return Ok(Some(Trace {
                actions: schedule.actions,
                reached: solution.reached.clone(),
            }));
        }
        let Some(turn) = schedule.next_turn() else { break };
        if schedule.stride(turn).is_err() {
            break;
        }
    }
    Ok(None)
}

/// How often a rule may still fire.
struct Quota {
    rule: RuleId,
    left: Count,
}

struct Schedule<'a> {
    model: &'a Model,
    quotas: Vec<Quota>,
    /// Positions in `quotas`, by how long they have waited.
    queue: Vec<usize>,
    /// Positions in `quotas`, as they have fired since the last cycle.
    recent: Vec<usize>,
    actions: Vec<Action>,
    /// Where `actions` lead.
    ideal: Ideal,
}

impl<'a> Schedule<'a> {
    /// Rules with transfers are left out, which only loses runs.
    fn new(model: &'a Model, solution: &Solution) -> Self {
        let plain = solution.fired.iter().filter(|(rule, _)| model.rule(**rule).transfer.is_none());
        let quotas: Vec<_> = plain.map(|(&rule, &left)| Quota { rule, left }).collect();
        let queue = (0..quotas.len()).collect();
        Self {
            model,
            quotas,
            queue,
            recent: Vec::new(),
            actions: Vec::new(),
            ideal: Ideal::initial(model),
        }
    }

    /// The first place in the queue whose rule can fire.
    fn next_turn(&self) -> Option<usize> {
        self.queue.iter().position(|&at| {
            let (rule, left) = (self.model.rule(self.quotas[at].rule), self.quotas[at].left);
            left > 0 && rule.from == self.ideal.shared && self.ideal.covers(&rule.effect.take)
        })
    }

    /// Repeats the cycle that the rule at `turn` would begin anew, or else fires that rule once.
    fn stride(&mut self, turn: usize) -> Result<(), Overflow> {
        let next = self.queue[turn];
        if let Some(last_turn) = self.recent.iter().position(|&at| at == next) {
            let cycle = self.recent.split_off(last_turn);
            self.recent.clear();
            let body: Vec<_> =
                cycle.iter().map(|&at| Action::plain(self.quotas[at].rule)).collect();
            let allowed = cycle.iter().map(|&at| self.quotas[at].left).min().unwrap_or(0);
            let rounds = self.rounds_possible(&body)?.min(allowed);
            if rounds > 1 {
                for at in cycle {
                    self.quotas[at].left -= rounds;
                }
                return self.take(Action::Repeat(rounds, body));
            }
        }
        let rule = self.quotas[next].rule;
        self.quotas[next].left -= 1;
        self.queue[turn..].rotate_left(1);
        self.recent.push(next);
        self.ideal.shared = self.model.rule(rule).to;
        self.take(Action::plain(rule))
    }

    fn take(&mut self, action: Action) -> Result<(), Overflow> {
        let effect = effect_of(self.model, std::slice::from_ref(&action))?;
        let counts = self.ideal.finite.minus(&effect.take).plus(&effect.give)?;
        self.ideal = Ideal::new(self.ideal.shared, self.ideal.omega.clone(), &counts);
        self.actions.push(action);
        Ok(())
    }

    /// How often `cycle` can be fired in a row.
    fn rounds_possible(&self, cycle: &[Action]) -> Result<Count, Overflow> {
        let (effect, ideal) = (effect_of(self.model, cycle)?, &self.ideal);
        if !ideal.covers(&effect.take) {
            return Ok(0);
        }
        let spare = |counter| ideal.bound(counter) - effect.take.get(counter);
        let loss = effect.loss().filter(|counter| !ideal.is_omega(counter));
        let further = loss.iter().map(|(counter, each)| spare(counter) / each).min();
        Ok(further.map_or(Count::MAX, |further| further + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{net, with_pace};

    fn ordered(start: &str, rounds: Count) -> Option<Trace> {
        let model = net(start, &["a -> b", "b -> a + done"], &format!("{rounds} done"));
        let fired = [(RuleId(0), rounds), (RuleId(1), rounds)].into();
        let solution = Solution { fired, reached: model.goals()[0].floor(), occupied: Vec::new() };
        with_pace(|pace| order(&model, &solution, pace)).unwrap()
    }

    #[test]
    fn a_billion_rounds_take_one_stride() {
        let actions = ordered("a", 1_000_000_000).unwrap().actions;
        assert_eq!((actions.len(), Action::firings(&actions)), (3, 2_000_000_000));
    }

    #[test]
    fn a_cycle_that_cannot_start_gives_no_run() {
        assert!(ordered("", 5).is_none());
    }
}

//! The `loops` lemma: the checker's own form of Theorem 3.

use super::invalid::{Invalid, ensure};
use super::query::Query;
use crate::model::{Counter, Counts, Effect, Model, Rule, RuleId, RuleIndex, Shared};
use crate::smt::{Formula, Linear};

const BROKEN: &str = "the loops are not simple, or not in the order of the rules";

/// The counts before a stage, for the counters that it touches.
type Former = std::collections::BTreeMap<Counter, Linear>;

/// Where each shared state stands in the order in which runs pass them.
struct Order {
    stage_of: Vec<Option<usize>>,
    on_path: Vec<bool>,
}

impl Order {
    /// Checks that no state is in two stages, and that no useful rule goes back.
    fn new(model: &Model, stages: &[Vec<Shared>]) -> Result<Self, Invalid> {
        let mut stage_of = vec![None; model.shared_count()];
        for (stage, cycle) in stages.iter().enumerate() {
            for shared in cycle {
                let slot = stage_of.get_mut(shared.index());
                ensure(slot.is_some_and(|slot| slot.replace(stage).is_none()), BROKEN)?;
            }
        }
        let order = Self { stage_of, on_path: model.shared_on_paths() };
        for rule in model.rules().iter().filter(|rule| order.is_useful(rule)) {
            let (from, to) = (order.stage_of[rule.from.index()], order.stage_of[rule.to.index()]);
            ensure(from.is_some() && from <= to && rule.transfer.is_none(), BROKEN)?;
        }
        Ok(order)
    }

    /// A run that covers a goal stays on the paths to one.
    fn is_useful(&self, rule: &Rule) -> bool {
        self.on_path[rule.from.index()] && self.on_path[rule.to.index()]
    }

    fn changes_stage(&self, rule: &Rule) -> bool {
        self.stage_of[rule.from.index()] != self.stage_of[rule.to.index()]
    }
}

/// How a run passes one state of a cycle.
struct Passage<'a> {
    /// 1 if the run enters the cycle there, and the counts with which it does.
    entered: Linear,
    before: &'a Former,
    /// 1 if it leaves the cycle there, or ends, and the counts with which it does.
    left: Linear,
    after: &'a [Linear],
}

/// Whether `rules` lead from each state of `cycle` to the next, in that order.
fn go_round(model: &Model, rules: &[RuleId], cycle: &[Shared]) -> bool {
    let links = cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1));
    rules.iter().map(|&id| (model.rule(id).from, model.rule(id).to)).eq(links)
}

impl Query<'_> {
    /// Runs pass the stages in order, and within one they can only go round its cycle. So the
    /// counts are known at each rule's first and last firing, and there it must be enabled.
    pub(super) fn loops(&mut self, stages: &[Vec<Shared>]) -> Result<Formula, Invalid> {
        let model = self.model;
        let order = Order::new(model, stages)?;
        let leaving = RuleIndex::new(model.shared_count(), model.rules(), |rule| {
            order.is_useful(rule).then(|| rule.from.index())
        });
        let mut counts: Vec<_> =
            model.all_counters().map(|c| Linear::from(model.initial().counts.get(c))).collect();
        for cycle in stages {
            let all = cycle.iter().flat_map(|shared| leaving.get(shared.index()));
            let (exits, inner): (Vec<RuleId>, Vec<RuleId>) =
                all.partition(|&&id| order.changes_stage(model.rule(id)));
            let is_single_state = inner.is_empty() && cycle.len() == 1;
            if !is_single_state {
                ensure(go_round(model, &inner, cycle), BROKEN)?;
                self.pass_cycle(&inner, &order, &mut counts)?;
            }
            self.leave_stage(&exits, &mut counts)?;
        }
        Ok(self.firings(|rule| !order.is_useful(rule)).equals(0))
    }

    /// A run goes round `cycle` only if it has entered it, at one of its states.
    fn pass_cycle(
        &mut self,
        cycle: &[RuleId],
        order: &Order,
        counts: &mut [Linear],
    ) -> Result<(), Invalid> {
        let before = self.advance(counts, cycle);
        let mut visited = Linear::default();
        for (at, &first) in cycle.iter().enumerate() {
            let shared = self.model.rule(first).from;
            let entered = self.firings(|rule| rule.to == shared && order.changes_stage(rule))
                + i32::from(shared == self.model.initial().shared);
            let left = self.firings(|rule| rule.from == shared && order.changes_stage(rule))
                + self.goals(|end, _| end == shared);
            visited = visited + entered.clone();
            let passage = Passage { entered, before: &before, left, after: counts };
            self.first_and_last_round(&[&cycle[at..], &cycle[..at]].concat(), &passage)?;
        }
        let looping = Linear::sum(cycle.iter().map(|id| self.fired[id.index()]));
        self.script.assert(looping.exceeds(0).implies(visited.at_least(1)));
        Ok(())
    }

    /// The one of `exits` that fires is enabled when the stage is over.
    fn leave_stage(&mut self, exits: &[RuleId], counts: &mut [Linear]) -> Result<(), Invalid> {
        for &id in exits {
            self.pace.tick()?;
            let take = &self.model.rule(id).effect.take;
            let enabled = self.covers(|counter| counts[counter.index()].clone(), take);
            self.script.assert(self.fired[id.index()].at_least(1).implies(enabled));
        }
        self.advance(counts, exits);
        Ok(())
    }

    /// Adds the firings of `rules` to `counts`. Returns the former counts of all that they touch.
    fn advance(&mut self, counts: &mut [Linear], rules: &[RuleId]) -> Former {
        let mut former = Former::new();
        for &id in rules {
            let Effect { take, give } = &self.model.rule(id).effect;
            let bounded =
                take.zip(give).filter(|entry| !self.model.initial().is_unbounded(entry.0));
            for (counter, take, give) in bounded {
                former.entry(counter).or_insert_with(|| counts[counter.index()].clone());
                counts[counter.index()]
                    .add_term(i128::from(give) - i128::from(take), self.fired[id.index()]);
            }
        }
        for counter in former.keys() {
            let named = self.script.natural("count_between_stages");
            self.script.assert(
                named.equals(std::mem::replace(&mut counts[counter.index()], named.into())),
            );
        }
        former
    }

    /// `round` goes round a cycle from one of its states. A run that enters there starts with the
    /// rules of `round` that it fires at all, and a run that leaves there ends with them.
    fn first_and_last_round(&mut self, round: &[RuleId], passage: &Passage) -> Result<(), Invalid> {
        let (mut start, mut end) = (Effect::default(), Effect::default());
        for (&early, &late) in round.iter().zip(round.iter().rev()) {
            self.pace.tick()?;
            start = start.then(&self.model.rule(early).effect)?;
            end = self.model.rule(late).effect.then(&end)?;
            let first = self.covers(|counter| passage.before[&counter].clone(), &start.take);
            let last = self.covers(|counter| passage.after[counter.index()].clone(), &end.give);
            self.require_if_fired(early, &passage.entered, first);
            self.require_if_fired(late, &passage.left, last);
        }
        Ok(())
    }

    fn require_if_fired(&mut self, rule: RuleId, passes: &Linear, fact: Formula) {
        let premises = [passes.clone().at_least(1), self.fired[rule.index()].at_least(1)];
        self.script.assert(Formula::all(premises).implies(fact));
    }

    fn covers(&self, count: impl Fn(Counter) -> Linear, need: &Counts) -> Formula {
        let bounded =
            need.iter().filter(|&(counter, _)| !self.model.initial().is_unbounded(counter));
        Formula::all(bounded.map(|(counter, least)| count(counter).at_least(least)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::model;

    #[test]
    fn an_order_lists_each_state_once_and_no_rule_goes_back_in_it() {
        let model = model("3 2\n0 0 -> 1 0\n1 0 -> 0 1\n1 1 -> 2 1\n2|1");
        let is_order = |stages: &[&[u32]]| {
            let stage = |stage: &&[u32]| stage.iter().copied().map(Shared).collect();
            Order::new(&model, &stages.iter().map(stage).collect::<Vec<_>>()).is_ok()
        };
        assert!(is_order(&[&[0, 1], &[2]]));
        assert!(!is_order(&[&[0], &[1], &[2]]) && !is_order(&[&[0, 1], &[1], &[2]]));
        assert!(!is_order(&[&[0, 1]]) && !is_order(&[&[0, 1], &[2], &[3]]));
    }
}

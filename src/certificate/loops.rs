//! The `loops` lemma: the checker's own form of Theorem 3.

use super::invalid::{Invalid, ensure};
use super::query::Query;
use crate::model::{Counter, Counts, Effect, Rule, RuleId, RuleIndex, Shared};
use crate::smt::{Formula, Linear};

/// The counts before a stage, for the counters that it touches.
type Former = std::collections::BTreeMap<Counter, Linear>;

impl Query<'_> {
    /// Runs pass the stages in order, and within one they can only go round its cycle. So the
    /// counts are known at each rule's first and last firing, and there it must be enabled.
    pub(super) fn loops(&mut self, stages: &[Vec<Shared>]) -> Result<Formula, Invalid> {
        const BROKEN: &str = "the loops are not simple, or not in the order of the rules";
        let model = self.model;
        let mut stage_of = vec![None; model.shared_count()];
        for (stage, shared) in
            stages.iter().enumerate().flat_map(|(at, stage)| stage.iter().map(move |s| (at, s)))
        {
            ensure(
                stage_of.get_mut(shared.index()).is_some_and(|slot| slot.replace(stage).is_none()),
                BROKEN,
            )?;
        }
        // A run that covers a goal stays on the paths to one.
        let on_path = model.shared_on_paths();
        let useful = |rule: &Rule| on_path[rule.from.index()] && on_path[rule.to.index()];
        let stage = |shared: Shared| stage_of[shared.index()];
        let forward = |rule: &Rule| {
            stage(rule.from).is_some()
                && stage(rule.from) <= stage(rule.to)
                && rule.transfer.is_none()
        };
        ensure(model.rules().iter().filter(|rule| useful(rule)).all(forward), BROKEN)?;
        let leaving = RuleIndex::new(model.shared_count(), model.rules(), |rule| {
            useful(rule).then(|| rule.from.index())
        });
        let mut counts: Vec<_> =
            model.all_counters().map(|c| Linear::from(model.initial().counts.get(c))).collect();
        for cycle in stages {
            let all = cycle.iter().flat_map(|shared| leaving.get(shared.index()));
            let (inner, exits): (Vec<RuleId>, Vec<RuleId>) =
                all.partition(|&&id| stage(model.rule(id).from) == stage(model.rule(id).to));
            let links =
                cycle.iter().zip(cycle.iter().cycle().skip(1)).map(|(&from, &to)| (from, to));
            let is_cycle =
                inner.iter().map(|&id| (model.rule(id).from, model.rule(id).to)).eq(links);
            ensure(is_cycle || (inner.is_empty() && cycle.len() == 1), BROKEN)?;
            let before = self.advance(&mut counts, &inner);
            let mut visited = Linear::default();
            for (at, &shared) in cycle.iter().enumerate().filter(|_| is_cycle) {
                let entering = |rule: &Rule| rule.to == shared && stage(rule.from) != stage(shared);
                let entered = self.firings(entering) + i32::from(shared == model.initial().shared);
                let left = self
                    .firings(|rule| rule.from == shared && stage(rule.to) != stage(shared))
                    + self.goals(|end, _| end == shared);
                let round: Vec<_> = inner[at..].iter().chain(&inner[..at]).copied().collect();
                visited = visited + entered.clone();
                self.first_and_last_round(&round, (entered, &before), (left, &counts))?;
            }
            let looping = Linear::sum(inner.iter().map(|id| self.fired[id.index()]));
            self.script.assert(looping.exceeds(0).implies(visited.at_least(1)));
            for &id in &exits {
                self.pace.tick()?;
                let enabled = self
                    .covers(|counter| counts[counter.index()].clone(), &model.rule(id).effect.take);
                self.script.assert(self.fired[id.index()].at_least(1).implies(enabled));
            }
            self.advance(&mut counts, &exits);
        }
        Ok(self.firings(|rule| !useful(rule)).equals(0))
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
    fn first_and_last_round(
        &mut self,
        round: &[RuleId],
        entry: (Linear, &Former),
        exit: (Linear, &[Linear]),
    ) -> Result<(), Invalid> {
        let (mut start, mut end) = (Effect::default(), Effect::default());
        for (&early, &late) in round.iter().zip(round.iter().rev()) {
            self.pace.tick()?;
            start = start.then(&self.model.rule(early).effect)?;
            end = self.model.rule(late).effect.then(&end)?;
            let first = self.covers(|counter| entry.1[&counter].clone(), &start.take);
            let last = self.covers(|counter| exit.1[counter.index()].clone(), &end.give);
            for (passes, id, enabled) in [(&entry.0, early, first), (&exit.0, late, last)] {
                self.script.assert(
                    Formula::all([passes.clone().at_least(1), self.fired[id.index()].at_least(1)])
                        .implies(enabled),
                );
            }
        }
        Ok(())
    }

    fn covers(&self, count: impl Fn(Counter) -> Linear, need: &Counts) -> Formula {
        let bounded =
            need.iter().filter(|&(counter, _)| !self.model.initial().is_unbounded(counter));
        Formula::all(bounded.map(|(counter, least)| count(counter).at_least(least)))
    }
}

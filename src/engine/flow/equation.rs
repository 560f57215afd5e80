//! The flow equation: count how often each rule fires, balance each shared state, and ask for final
//! counts that cover a goal. Every run to a goal is a solution.
//!
//! A transfer may move any number of threads here, which over-approximates it.

use std::collections::BTreeMap;

use crate::engine::encode::{self, describe_rule};
use crate::model::{Count, Counter, Goal, Model, Overflow, Rule, RuleId, State, Transfer};
use crate::runtime::{Pace, Stop};
use crate::smt::{Formula, Linear, Script, Values, Var};

/// What a model of the equation says.
pub struct Solution {
    /// The rules that fire, each with its count rounded up.
    pub fired: BTreeMap<RuleId, Count>,
    /// A state of the target that the final counts cover.
    pub reached: State,
    /// By counter: whether it may end with a thread in it.
    pub occupied: Vec<bool>,
}

/// The variables of the equation.
pub struct Unknowns {
    /// By rule, how often it fires.
    fires: Vec<Var>,
    /// By goal, 1 if the run ends in it.
    goals: Vec<Var>,
    /// The final counts; `None` for counters that start unbounded.
    ends: Vec<Option<Var>>,
}

impl Unknowns {
    /// Declares them, and asserts the equation.
    pub fn encode(model: &Model, script: &mut Script, pace: &Pace) -> Result<Self, Stop> {
        script.heading(|| {
            "Flow summary. Unsatisfiable means safe; a model is only a candidate.".into()
        });
        let mut sums = Sums::new(model, script, pace);
        let fires = sums.add_rules()?;
        let goals = sums.add_goals()?;
        let ends = sums.assert()?;
        for (goal, chosen) in model.goals().iter().zip(&goals) {
            let met = encode::condition(&goal.condition, &|counter| ends[counter.index()]);
            script.assert(chosen.at_least(1).implies(met));
        }
        Ok(Self { fires, goals, ends })
    }

    pub fn solution(&self, model: &Model, values: &Values) -> Result<Solution, Overflow> {
        let rules = model.numbered_rules().map(|(id, _)| id).zip(&self.fires);
        let fired = rules.filter(|(_, times)| values.is_set(**times));
        let goal = self.goals.iter().position(|goal| values.is_set(*goal)).unwrap_or_default();
        Ok(Solution {
            fired: fired
                .map(|(id, &times)| (id, values.count(times).unwrap_or(Count::MAX)))
                .collect(),
            reached: encode::reached(
                &model.goals()[goal],
                &|counter| self.ends[counter.index()],
                values,
            )?,
            occupied: self
                .ends
                .iter()
                .map(|end| end.is_none_or(|end| values.is_set(end)))
                .collect(),
        })
    }

    /// How often `rules` fire in all.
    pub fn firings(&self, rules: Vec<RuleId>) -> Linear {
        Linear::sum(rules.into_iter().map(|id| self.fires[id.index()]))
    }

    /// 1 if the run ends in a goal for which `which` holds, and else 0.
    pub fn ends_in(&self, model: &Model, which: impl Fn(&Goal) -> bool) -> Linear {
        let goals = model.goals().iter().zip(&self.goals);
        Linear::sum(goals.filter(|(goal, _)| which(goal)).map(|(_, &chosen)| chosen))
    }

    /// The threads that end in the bounded ones of `counters`.
    pub fn final_count(&self, counters: impl Iterator<Item = Counter>) -> Linear {
        Linear::sum(counters.filter_map(|counter| self.ends[counter.index()]))
    }
}

/// The two sides of the equation, while they are added up.
struct Sums<'a> {
    model: &'a Model,
    script: &'a mut Script,
    pace: &'a Pace<'a>,
    /// By shared state: how often it is entered, less how often it is left.
    balances: Vec<Linear>,
    /// By counter: its final count, and what the chosen goal asks of it.
    counts: Vec<Linear>,
    demands: Vec<Linear>,
}

impl<'a> Sums<'a> {
    fn new(model: &'a Model, script: &'a mut Script, pace: &'a Pace<'a>) -> Self {
        let initial = model.initial();
        let mut balances = vec![Linear::default(); model.shared_count()];
        balances[initial.shared.index()] = 1.into();
        let counts =
            model.all_counters().map(|counter| initial.counts.get(counter).into()).collect();
        let demands = vec![Linear::default(); model.counter_count()];
        Self { model, script, pace, balances, counts, demands }
    }

    fn add_rules(&mut self) -> Result<Vec<Var>, Stop> {
        self.script.heading(|| "How often each rule fires.".into());
        let mut fires = Vec::new();
        for rule in self.model.rules() {
            self.pace.tick()?;
            self.script.comment(|| describe_rule(self.model, rule));
            let times = self.script.natural(&format!("fire_r{}", rule.origin[0].0));
            if rule.from != rule.to {
                self.balances[rule.to.index()].add_term(1, times);
                self.balances[rule.from.index()].add_term(-1, times);
            }
            for (counter, change) in rule.effect.changes() {
                self.counts[counter.index()].add_term(change, times);
            }
            if let Some(transfer) = &rule.transfer {
                self.add_transfer(rule, transfer, times);
            }
            fires.push(times);
        }
        Ok(fires)
    }

    /// Any number of threads may take each option, if the rule fires at all.
    fn add_transfer(&mut self, rule: &Rule, transfer: &Transfer, times: Var) {
        let mut all_moved = Linear::default();
        for (source, option) in transfer.each_option() {
            let name =
                format!("move_r{}_from_{}", rule.origin[0].0, self.model.counter_name(source));
            let moved = self.script.natural(&name);
            all_moved.add_term(1, moved);
            for (to, each) in option.iter() {
                self.counts[to.index()].add_term(each.into(), moved);
            }
            self.counts[source.index()].add_term(-1, moved);
        }
        self.script.assert(all_moved.exceeds(0).implies(times.at_least(1)));
        for (counter, owed) in transfer.owed.iter() {
            self.counts[counter.index()].add_term(-i128::from(owed), times);
        }
    }

    /// The balances add up to 0 only if the goals' variables add up to 1, so just one is chosen.
    fn add_goals(&mut self) -> Result<Vec<Var>, Stop> {
        self.script.heading(|| "Which alternative of the target is covered.".into());
        let mut goals = Vec::new();
        for (at, goal) in self.model.goals().iter().enumerate() {
            self.pace.tick()?;
            self.script.comment(|| self.model.show_goal(goal));
            let chosen = self.script.natural(&format!("goal_{at}"));
            self.balances[goal.shared.index()].add_term(-1, chosen);
            for (counter, count) in goal.counts.iter() {
                self.demands[counter.index()].add_term(count.into(), chosen);
            }
            goals.push(chosen);
        }
        self.script.assert(Formula::any(goals.iter().map(|chosen| chosen.at_least(1))));
        Ok(goals)
    }

    /// Returns the variables for the final counts.
    fn assert(self) -> Result<Vec<Option<Var>>, Stop> {
        let Self { model, script, pace, balances, counts, demands } = self;
        script.heading(|| "Each shared state is left as often as it is entered.".into());
        for (shared, balance) in model.all_shared().zip(balances) {
            script.comment(|| format!("shared state {}", model.shared_name(shared)));
            script.assert(balance.equals(0));
        }
        script.heading(|| "The final counts cover the target.".into());
        let mut ends = vec![None; model.counter_count()];
        for ((counter, count), demand) in model.all_counters().zip(counts).zip(demands) {
            pace.tick()?;
            if model.initial().is_unbounded(counter) {
                continue;
            }
            script.comment(|| format!("counter {}", model.counter_name(counter)));
            let end = script.natural(&format!("end_{}", model.counter_name(counter)));
            script.assert(end.equals(count));
            if demand.as_constant().is_none() {
                script.assert(end.at_least(demand));
            }
            ends[counter.index()] = Some(end);
        }
        Ok(ends)
    }
}

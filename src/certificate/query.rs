//! The checker's own flow equation, and the constraint that each lemma adds to it.
//!
//! Every constraint holds of every run that covers a goal, when the variables count what that run
//! does. So if the query is unsatisfiable there is no such run. The engines encode the same ideas
//! with other code, so that one mistake cannot deceive both.

use super::format::{Lemma, Places, bit_set};
use super::inductive;
use super::invalid::{Invalid, ensure};
use crate::model::{Condition, Counter, Counts, Goal, Model, Rule, RuleId, Shared};
use crate::runtime::Pace;
use crate::smt::{Formula, Linear, Script, Var};

pub struct Query<'a> {
    pub(super) model: &'a Model,
    pub(super) script: &'a mut Script,
    pub(super) pace: &'a Pace<'a>,
    /// How often each rule fires.
    pub(super) fired: Vec<Var>,
    /// 1 for the goal that the run covers, else 0.
    reached: Vec<Var>,
    /// The final counts. Those of unbounded counters are unconstrained.
    ending: Vec<Var>,
}

/// The sides of the equation, while they are added up.
struct Sums {
    /// By counter: its final count, and what the goal that is reached asks of it.
    tokens: Vec<Linear>,
    wanted: Vec<Linear>,
    /// By shared state: how often it is entered, less how often it is left.
    balances: Vec<Linear>,
}

impl Sums {
    fn at_start(model: &Model) -> Self {
        let initial = model.initial();
        let starts_in = |shared| Linear::from(i32::from(shared == initial.shared));
        Self {
            tokens: model
                .all_counters()
                .map(|counter| initial.counts.get(counter).into())
                .collect(),
            wanted: vec![Linear::default(); model.counter_count()],
            balances: model.all_shared().map(starts_in).collect(),
        }
    }

    fn add_rule(&mut self, rule: &Rule, times: Var, script: &mut Script) {
        if rule.from != rule.to {
            self.balances[rule.from.index()].add_term(-1, times);
            self.balances[rule.to.index()].add_term(1, times);
        }
        for (counter, change) in rule.effect.changes() {
            self.tokens[counter.index()].add_term(change, times);
        }
        let Some(transfer) = &rule.transfer else { return };
        for (counter, owed) in transfer.owed.iter() {
            self.tokens[counter.index()].add_term(-i128::from(owed), times);
        }
        for (source, option) in transfer.each_option() {
            let moved = script.natural("moved_threads");
            script.assert(Formula::any([moved.at_most(0), times.at_least(1)]));
            self.tokens[source.index()].add_term(-1, moved);
            for (counter, each) in option.iter() {
                self.tokens[counter.index()].add_term(each.into(), moved);
            }
        }
    }

    fn add_goal(&mut self, goal: &Goal, chosen: Var) {
        self.balances[goal.shared.index()].add_term(-1, chosen);
        for (counter, count) in goal.counts.iter() {
            self.wanted[counter.index()].add_term(count.into(), chosen);
        }
    }
}

impl<'a> Query<'a> {
    pub fn new(
        model: &'a Model,
        script: &'a mut Script,
        pace: &'a Pace<'a>,
    ) -> Result<Self, Invalid> {
        let mut naturals = |prefix: &str, length| {
            (0..length).map(|at| script.natural(&format!("{prefix}_{at}"))).collect::<Vec<_>>()
        };
        let fired = naturals("fired", model.rule_count());
        let reached = naturals("reached", model.goals().len());
        let ending = naturals("ending", model.counter_count());
        let mut sums = Sums::at_start(model);
        for (rule, &times) in model.rules().iter().zip(&fired) {
            pace.tick()?;
            sums.add_rule(rule, times, script);
        }
        for (goal, &chosen) in model.goals().iter().zip(&reached) {
            sums.add_goal(goal, chosen);
        }
        let mut query = Self { model, script, pace, fired, reached, ending };
        query.assert_equation(sums);
        Ok(query)
    }

    fn assert_equation(&mut self, Sums { tokens, wanted, balances }: Sums) {
        let model = self.model;
        for balance in balances {
            self.script.assert(balance.equals(0));
        }
        self.script.assert(Formula::any(self.reached.iter().map(|chosen| chosen.at_least(1))));
        for ((counter, tokens), wanted) in model.all_counters().zip(tokens).zip(wanted) {
            if !model.initial().is_unbounded(counter) {
                self.script.assert(self.ending[counter.index()].equals(tokens));
                self.script.assert(self.ending[counter.index()].at_least(wanted));
            }
        }
        for (goal, chosen) in model.goals().iter().zip(&self.reached) {
            let met = self.met_at_end(&goal.condition);
            self.script.assert(chosen.at_least(1).implies(met));
        }
    }

    fn met_at_end(&self, condition: &Condition) -> Formula {
        match condition {
            Condition::All(parts) => Formula::all(parts.iter().map(|part| self.met_at_end(part))),
            Condition::Any(parts) => Formula::any(parts.iter().map(|part| self.met_at_end(part))),
            Condition::Sum { weights, least } => {
                let mut sum = Linear::default();
                for (counter, weight) in weights.iter() {
                    sum.add_term(weight.into(), self.ending[counter.index()]);
                }
                sum.at_least(*least)
            }
        }
    }

    pub fn add(&mut self, lemma: &Lemma) -> Result<(), Invalid> {
        let (model, pace) = (self.model, self.pace);
        pace.tick()?;
        let one_of = |rules: Vec<RuleId>| {
            Linear::sum(rules.iter().map(|id| self.fired[id.index()])).at_least(1)
        };
        let constraint = match lemma {
            Lemma::Siphon(places) => self.siphon(&Set::new(self.model, places)?)?,
            Lemma::Trap(places) => self.trap(&Set::new(self.model, places)?)?,
            Lemma::Cover(rows) => one_of(inductive::exits(model, &rows.resolve(model)?, pace)?),
            Lemma::Basis(basis) => {
                one_of(inductive::entries(model, &basis.states, &basis.known(model, pace)?, pace)?)
            }
            Lemma::Loops(stages) => self.loops(stages)?,
        };
        self.script.assert(constraint);
        Ok(())
    }

    pub(super) fn firings(&self, which: impl Fn(&Rule) -> bool) -> Linear {
        let rules = self.model.rules().iter().zip(&self.fired);
        Linear::sum(rules.filter(|(rule, _)| which(rule)).map(|(_, &times)| times))
    }

    pub(super) fn goals(&self, which: impl Fn(Shared, &Counts) -> bool) -> Linear {
        let goals = self.model.goals().iter().zip(&self.reached);
        Linear::sum(
            goals.filter(|(goal, _)| which(goal.shared, &goal.counts)).map(|(_, &chosen)| chosen),
        )
    }

    /// Places that start empty can be used only after a rule that does not need them has fed them.
    fn siphon(&self, set: &Set) -> Result<Formula, Invalid> {
        let initial = self.model.initial();
        ensure(!set.meets(initial.shared, initial.marked()), "a siphon is marked at the start")?;
        let takes = |rule: &Rule| set.meets(rule.from, rule.effect.take.counters());
        let named = self.model.goals().iter().flat_map(|goal| goal.condition.counters());
        let used = self.firings(takes)
            + self.goals(|shared, counts| set.meets(shared, counts.counters()))
            + Linear::sum(named.filter(|&c| set.has(c)).map(|c| self.ending[c.index()]));
        let fed = self.firings(|rule| set.meets(rule.to, rule.fed()) && !takes(rule));
        Ok(used.exceeds(0).implies(fed.at_least(1)))
    }

    /// Places that were once marked end marked, unless a rule fires that may leave them empty.
    fn trap(&self, set: &Set) -> Result<Formula, Invalid> {
        let initial = self.model.initial();
        ensure(
            !initial.unbounded.iter().any(|&counter| set.has(counter)),
            "a trap holds an unbounded counter",
        )?;
        let marks = |rule: &Rule| {
            let owed = |counter| {
                rule.transfer.as_ref().is_some_and(|transfer| transfer.owed.get(counter) > 0)
            };
            set.meets(rule.to, rule.effect.give.counters().filter(|&counter| !owed(counter)))
        };
        let removes = |rule: &Rule| {
            let passive = rule.transfer.iter().flat_map(|transfer| transfer.drained());
            set.meets(rule.from, rule.effect.take.counters().chain(passive))
        };
        let at_start = Formula::Constant(set.meets(initial.shared, initial.counts.counters()));
        let at_end = Linear::sum(set.counters.ones().map(|at| self.ending[at]))
            + self.goals(|shared, _| set.shared.contains(shared.index()));
        let emptied = self.firings(|rule| removes(rule) && !marks(rule));
        Ok(Formula::any([at_start, self.firings(marks).exceeds(0)])
            .implies((at_end + emptied).at_least(1)))
    }
}

struct Set {
    shared: fixedbitset::FixedBitSet,
    counters: fixedbitset::FixedBitSet,
}

impl Set {
    fn new(model: &Model, places: &Places) -> Result<Self, Invalid> {
        Ok(Self {
            shared: bit_set(model.shared_count(), places.shared.iter().map(|s| s.index()))?,
            counters: bit_set(model.counter_count(), places.counters.iter().map(|c| c.index()))?,
        })
    }

    fn has(&self, counter: Counter) -> bool {
        self.counters.contains(counter.index())
    }

    fn meets(&self, shared: Shared, mut counters: impl Iterator<Item = Counter>) -> bool {
        self.shared.contains(shared.index()) || counters.any(|counter| self.has(counter))
    }
}

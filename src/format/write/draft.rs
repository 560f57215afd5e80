//! A copy of a model to which shared states, counters and rules can be added.

use crate::model::{
    Counter, Counts, Effect, Model, Names, Question, Rule, RuleId, Shared, System, Transfer,
};

pub struct Draft {
    system: System,
    pub question: Question,
    /// Past every number that a diagram has given to a state.
    next_number: Numbers,
}

struct Numbers {
    shared: u64,
    counter: u64,
}

/// What a rule does, apart from the shared states that it joins.
#[derive(Default)]
pub struct Behaviour {
    pub effect: Effect,
    pub transfer: Option<Box<Transfer>>,
}

impl Behaviour {
    pub fn plain(take: Counts, give: Counts) -> Self {
        Self { effect: Effect { take, give }, transfer: None }
    }
}

impl Draft {
    pub fn of(model: &Model) -> Self {
        let system = System::clone(&model.system);
        let next_number = Numbers { shared: system.shared.end(), counter: system.counters.end() };
        Self { system, question: model.question.clone(), next_number }
    }

    pub fn add_shared(&mut self) -> Shared {
        Shared::at(add_name(&mut self.system.shared, &mut self.next_number.shared, "stage"))
    }

    /// `hint` need not be unique, since writers make their own names.
    pub fn add_counter(&mut self, hint: &str) -> Counter {
        Counter::at(add_name(&mut self.system.counters, &mut self.next_number.counter, hint))
    }

    pub fn counter_name(&self, counter: Counter) -> String {
        self.system.counters.get(counter.index()).into_owned()
    }

    pub fn add_rule(&mut self, from: Shared, to: Shared, step: Behaviour) {
        let rule = Rule::new(RuleId::at(self.system.rules.len()), 0, from, to, step.effect);
        self.system.rules.push(Rule { transfer: step.transfer, ..rule });
    }

    /// Makes the rule `id` do `step` and go to `to`. It keeps its number and label.
    pub fn replace_rule(&mut self, id: RuleId, to: Shared, step: Behaviour) {
        let rule = &mut self.system.rules[id.index()];
        (rule.to, rule.effect, rule.transfer) = (to, step.effect, step.transfer);
    }

    pub fn finish(self) -> Model {
        Model::new(self.system, self.question)
    }
}

/// Adds the next number, or the word `hint`, and gives its index.
fn add_name(names: &mut Names, next_number: &mut u64, hint: &str) -> usize {
    match names {
        Names::Numbers(numbers) => numbers.push(*next_number),
        Names::Words(words) => words.push(hint.into()),
    }
    *next_number += 1;
    names.len() - 1
}

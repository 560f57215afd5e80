//! Keeps only what can matter to the target, and numbers it afresh.
//!
//! Gone are shared states off every path to a goal, counters that no goal depends on, counters
//! that never run out, and the rules that this leaves idle or equal.

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Reduction;
use crate::certificate::Simplification;
use crate::model::{
    Counter, Effect, Fate, Initial, Model, Question, Rule, RuleId, RuleIndex, Shared, System,
};
use crate::runtime::{Pace, Stop};

pub fn relevant(reduction: &mut Reduction, pace: &Pace) -> Result<(), Stop> {
    let endless = reduction.find_endless();
    let on_path = reduction.model.shared_on_paths();
    let matters = counters_that_matter(&reduction.model, &on_path, &endless);
    project(reduction, &on_path, &matters, pace)
}

/// Forgets only the counters that never run out.
pub fn finite(reduction: &mut Reduction, pace: &Pace) -> Result<(), Stop> {
    let finite: Vec<_> = reduction.find_endless().into_iter().map(|endless| !endless).collect();
    keep_counters(reduction, &finite, pace)
}

pub fn keep_counters(reduction: &mut Reduction, is_kept: &[bool], pace: &Pace) -> Result<(), Stop> {
    let on_path = reduction.model.shared_on_paths();
    project(reduction, &on_path, is_kept, pace)
}

fn is_useful(rule: &Rule, on_path: &[bool]) -> bool {
    on_path[rule.from.index()] && on_path[rule.to.index()]
}

/// Some of the ids below a bound, numbered afresh in their order.
struct Selection {
    /// By new id, the old one.
    old: Vec<usize>,
    /// By old id, the new one.
    new: Vec<Option<u32>>,
}

impl Selection {
    fn new(bound: usize, is_kept: impl Fn(usize) -> bool) -> Self {
        let old: Vec<_> = (0..bound).filter(|&id| is_kept(id)).collect();
        let mut new = vec![None; bound];
        for (&id, position) in old.iter().zip(0..) {
            new[id] = Some(position);
        }
        Self { old, new }
    }

    fn pick<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.old.iter().map(|&id| values[id]).collect()
    }
}

struct Projection {
    shared: Selection,
    counters: Selection,
}

impl Projection {
    /// Only asked about shared states that are kept.
    fn shared(&self, old: Shared) -> Shared {
        Shared(self.shared.new[old.index()].unwrap_or_default())
    }

    fn counter(&self, old: Counter) -> Option<Counter> {
        self.counters.new[old.index()].map(Counter)
    }

    fn rule(&self, rule: &Rule) -> Rule {
        let counter = |old| self.counter(old);
        let Effect { take, give } = &rule.effect;
        Rule {
            from: self.shared(rule.from),
            to: self.shared(rule.to),
            effect: Effect { take: take.rename(counter), give: give.rename(counter) },
            transfer: rule.transfer.as_ref().and_then(|transfer| transfer.rename(counter)),
            line: rule.line,
            origin: rule.origin.clone(),
        }
    }

    fn question(&self, question: &Question, on_path: &[bool]) -> Question {
        let Initial { shared, counts, unbounded } = &question.initial;
        let initial = Initial {
            shared: self.shared(*shared),
            counts: counts.rename(|old| self.counter(old)),
            unbounded: unbounded.iter().filter_map(|&old| self.counter(old)).collect(),
        };
        let fate = |old| Fate::projected(self.counter(old));
        let reachable = question.goals.iter().filter(|goal| on_path[goal.shared.index()]);
        let goals = reachable.filter_map(|goal| goal.substitute(self.shared(goal.shared), &fate));
        Question { initial, goals: goals.collect() }
    }
}

fn project(
    reduction: &mut Reduction,
    on_path: &[bool],
    matters: &[bool],
    pace: &Pace,
) -> Result<(), Stop> {
    let model = &reduction.model;
    let start = model.initial().shared.index();
    let projection = Projection {
        shared: Selection::new(on_path.len(), |shared| on_path[shared] || shared == start),
        counters: Selection::new(matters.len(), |counter| matters[counter]),
    };
    let mut rules = Vec::with_capacity(model.rule_count());
    for rule in model.rules().iter().filter(|rule| is_useful(rule, on_path)) {
        pace.tick()?;
        rules.push(projection.rule(rule));
    }
    drop_idle_and_equal(&mut rules);

    let shared = model.system.shared.select(projection.shared.old.iter().copied());
    let counters = model.system.counters.select(projection.counters.old.iter().copied());
    let system = System::new(model.kind(), shared.clone(), counters.clone(), rules);
    let question = projection.question(&model.question, on_path);
    let origins = &mut reduction.origins;
    origins.shared = projection.shared.pick(&origins.shared);
    origins.counters = projection.counters.pick(&origins.counters);
    reduction.advance(Simplification::Project { shared, counters }, system, question);
    Ok(())
}

fn drop_idle_and_equal(rules: &mut Vec<Rule>) {
    let mut seen = FxHashSet::with_capacity_and_hasher(rules.len(), FxBuildHasher);
    let is_needed: Vec<_> =
        rules.iter().map(|rule| !rule.is_idle() && seen.insert(rule.behaviour())).collect();
    let mut is_needed = is_needed.into_iter();
    rules.retain(|_| is_needed.next() == Some(true));
}

/// The goals' counters, those needed by a rule that matters, and those that a transfer moves into
/// any of these. A rule matters if it moves the shared state, transfers, or adds to a counter that
/// matters.
fn counters_that_matter(model: &Model, on_path: &[bool], endless: &[bool]) -> Vec<bool> {
    let mut moved_from = vec![Vec::new(); model.counter_count()];
    let useful = model.rules().iter().filter(|rule| is_useful(rule, on_path));
    for transfer in useful.filter_map(|rule| rule.transfer.as_deref()) {
        for link in transfer.links() {
            moved_from[link.to.index()].push(link.from);
        }
    }
    let adding = RuleIndex::new(model.counter_count(), model.rules(), |rule| {
        rule.effect.raised().map(Counter::index)
    });

    let mut rule_matters = vec![false; model.rule_count()];
    let mut add_rule = |id: RuleId, pending: &mut Vec<Counter>| {
        let rule = model.rule(id);
        if is_useful(rule, on_path) && !rule_matters[id.index()] {
            rule_matters[id.index()] = true;
            pending.extend(rule.effect.take.counters());
            pending.extend(rule.transfer.iter().flat_map(|transfer| transfer.owed.counters()));
        }
    };
    let goals = model.goals().iter().filter(|goal| on_path[goal.shared.index()]);
    let mut pending: Vec<_> = goals.flat_map(|goal| goal.counters()).collect();
    for (id, rule) in model.numbered_rules() {
        if rule.from != rule.to || rule.transfer.is_some() {
            add_rule(id, &mut pending);
        }
    }

    let mut matters = vec![false; model.counter_count()];
    while let Some(counter) = pending.pop() {
        let at = counter.index();
        if endless[at] || matters[at] {
            continue;
        }
        matters[at] = true;
        pending.extend(&moved_from[at]);
        for &id in adding.get(at) {
            add_rule(id, &mut pending);
        }
    }
    matters
}

#[cfg(test)]
mod tests {
    use super::super::reduced_by;
    use super::*;
    use crate::testing::{model, net, rules};

    #[test]
    fn only_what_feeds_the_target_stays() {
        let all = ["a -> b + log", "a -> b", "b -> goal", "log -> waste", "goal -> waste"];
        let model = net("2 a", &all, "goal");
        assert_eq!(rules(&reduced_by(&model, relevant).model), ["a -> b", "b -> goal"]);
    }

    #[test]
    fn the_source_of_a_transfer_into_the_target_stays() {
        let model = model(
            "vars a b x y rules true -> b' = b + a, a' = 0, x' = y, y' = x;
             init a = 1, b = 0, x = 1, y = 0 target b >= 1",
        );
        let sliced = reduced_by(&model, relevant).model;
        assert_eq!(sliced.system.counters.iter().collect::<Vec<_>>(), ["a", "b"]);
    }

    #[test]
    fn shared_states_that_lead_nowhere_go() {
        let model = model("4 2\n0 0 -> 1 1\n0 0 -> 2 1\n3 0 -> 1 1\n1|1");
        let sliced = reduced_by(&model, relevant).model;
        assert_eq!(sliced.system.shared.iter().collect::<Vec<_>>(), ["0", "1"]);
    }
}

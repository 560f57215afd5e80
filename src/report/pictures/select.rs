//! Chooses the rules to draw when there are too many.

use std::collections::{BTreeSet, VecDeque};

use crate::model::{Action, Counter, Model, RuleId, RuleIndex, Run, Shared};

/// At most `most` rules, and a caption if that is not all: those of `witness` if there is one, and
/// else those from which the target is nearest.
pub fn rules(model: &Model, witness: Option<&Run>, most: usize) -> (Vec<RuleId>, Option<String>) {
    let all = model.rule_count();
    if all <= most {
        return ((0..all).map(RuleId::at).collect(), None);
    }
    let mut choice = Choice { rules: BTreeSet::new(), most };
    let which = if let Some(run) = witness {
        let is_whole = choice.add_fired(&run.actions);
        if is_whole {
            "those of a run to the target"
        } else {
            "the last ones of a run to the target"
        }
    } else {
        choice.add_nearest(model);
        "those nearest to the target"
    };
    let (rules, which): (Vec<_>, _) = if choice.rules.is_empty() && witness.is_none() {
        ((0..most).map(RuleId::at).collect(), "the first ones")
    } else {
        (choice.rules.into_iter().collect(), which)
    };
    let note = format!("Cut to {} of {all} rules: {which}. --max shows more.", rules.len());
    (rules, Some(note))
}

struct Choice {
    rules: BTreeSet<RuleId>,
    most: usize,
}

/// A shared state, with a thread that must be there if any must.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Need {
    shared: Shared,
    thread: Option<Counter>,
}

fn needs(shared: Shared, threads: impl Iterator<Item = Counter>) -> Vec<Need> {
    let needs: Vec<_> = threads.map(|thread| Need { shared, thread: Some(thread) }).collect();
    if needs.is_empty() { vec![Need { shared, thread: None }] } else { needs }
}

impl Choice {
    fn is_full(&self) -> bool {
        self.rules.len() >= self.most
    }

    /// Adds rules from the end of `actions`, and says whether all had room.
    fn add_fired(&mut self, actions: &[Action]) -> bool {
        actions.iter().rev().all(|action| match action {
            Action::Fire(rule, _) => {
                self.rules.contains(rule) || (!self.is_full() && self.rules.insert(*rule))
            }
            Action::Repeat(_, body) => self.add_fired(body),
        })
    }

    /// Follows threads back from the target, breadth first.
    fn add_nearest(&mut self, model: &Model) {
        let entering =
            RuleIndex::new(model.shared_count(), model.rules(), |rule| [rule.to.index()]);
        let goals = model.goals().iter();
        let mut pending: VecDeque<_> =
            goals.flat_map(|goal| needs(goal.shared, goal.counters())).collect();
        let mut seen = BTreeSet::new();
        while !self.is_full()
            && let Some(need) = pending.pop_front()
        {
            if !seen.insert(need) {
                continue;
            }
            for id in suppliers(model, need, entering.get(need.shared.index())) {
                if !self.is_full() && self.rules.insert(id) {
                    let rule = model.rule(id);
                    pending.extend(needs(rule.from, rule.effect.take.counters()));
                }
            }
        }
    }
}

/// Those of the rules `entering` the shared state that bring the thread. If none does, it was there
/// before, and any of them may have led here.
fn suppliers(model: &Model, need: Need, entering: &[RuleId]) -> Vec<RuleId> {
    let brings_thread = |id: &RuleId| model.rule(*id).fed().any(|fed| Some(fed) == need.thread);
    let bringing: Vec<_> = entering.iter().copied().filter(brings_thread).collect();
    if bringing.is_empty() && model.shared_count() > 1 { entering.to_vec() } else { bringing }
}

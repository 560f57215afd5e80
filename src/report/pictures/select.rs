//! Chooses the rules to draw when there are too many.

use std::collections::{BTreeSet, VecDeque};

use crate::model::{Action, Counter, Model, RuleId, RuleIndex, Run, Shared};

/// At most `most` rules, and a caption if that is not all: those of `witness` if there is one, and
/// else those from which the target is nearest.
pub fn rules(model: &Model, witness: Option<&Run>, most: usize) -> (Vec<RuleId>, Option<String>) {
    if model.rules().len() <= most {
        return (model.numbered_rules().map(|(id, _)| id).collect(), None);
    }
    let mut chosen = BTreeSet::new();
    let which = match witness {
        Some(run) if add_fired(&run.actions, most, &mut chosen) => "those of a run to the target",
        Some(_) => "the last ones of a run to the target",
        None => {
            add_nearest(model, most, &mut chosen);
            if model.goals().is_empty() { "the first ones" } else { "those nearest to the target" }
        }
    };
    let note = format!(
        "Cut to {} of {} rules: {which}. --max shows more.",
        chosen.len(),
        model.rules().len()
    );
    (chosen.into_iter().collect(), Some(note))
}

/// Adds rules from the end of `actions`, and says whether all had room.
fn add_fired(actions: &[Action], most: usize, chosen: &mut BTreeSet<RuleId>) -> bool {
    actions.iter().rev().all(|action| match action {
        Action::Fire(rule, _) => {
            chosen.contains(rule) || (chosen.len() < most && chosen.insert(*rule))
        }
        Action::Repeat(_, body) => add_fired(body, most, chosen),
    })
}

/// Follows threads back from the target; where none leads to a thread state, any rule into its row.
fn add_nearest(model: &Model, most: usize, chosen: &mut BTreeSet<RuleId>) {
    let entering = RuleIndex::new(model.shared_count(), model.rules(), |rule| [rule.to.index()]);
    let states =
        |shared: Shared, counts: &crate::model::Counts| -> Vec<(Shared, Option<Counter>)> {
            counts
                .counters()
                .map(Some)
                .chain(counts.is_empty().then_some(None))
                .map(|local| (shared, local))
                .collect()
        };
    let mut queue: VecDeque<_> =
        model.goals().iter().flat_map(|goal| states(goal.shared, &goal.counts)).collect();
    let mut seen = BTreeSet::new();
    while let Some((shared, local)) = queue.pop_front().filter(|_| chosen.len() < most) {
        if !seen.insert((shared, local)) {
            continue;
        }
        let all = entering.get(shared.index());
        let feeding: Vec<_> = all
            .iter()
            .copied()
            .filter(|&id| model.rule(id).fed().any(|fed| Some(fed) == local))
            .collect();
        for &id in if feeding.is_empty() && model.shared_count() > 1 { all } else { &feeding } {
            if chosen.len() < most && chosen.insert(id) {
                queue.extend(states(model.rule(id).from, &model.rule(id).effect.take));
            }
        }
    }
    if chosen.is_empty() {
        chosen.extend((0..most).map(RuleId::at));
    }
}

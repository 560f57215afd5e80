//! A plain backward search, as simple as it can be made.

use super::system::{Marking, Rule, System, covers};

/// Whether the target can be covered, or `None` if that takes too much enumeration.
pub fn is_unsafe(system: &System) -> Option<bool> {
    let (mut minimal, mut work) =
        (Vec::<(usize, Marking)>::new(), std::collections::VecDeque::from(system.goals.clone()));
    while let Some((shared, need)) = work.pop_front() {
        if minimal.iter().any(|known| known.0 == shared && covers(&need, &known.1)) {
            continue;
        }
        if shared == system.start
            && (0..need.len()).all(|at| system.unbounded[at] || system.initial[at] >= need[at])
        {
            return Some(true);
        }
        for rule in system.rules.iter().filter(|rule| rule.shared().1 == shared) {
            work.extend(
                predecessors(rule, &need)?.into_iter().map(|before| (rule.shared().0, before)),
            );
        }
        minimal.push((shared, need));
        (minimal.len() < 3000).then_some(())?;
    }
    Some(false)
}

fn predecessors(rule: &Rule, need: &Marking) -> Option<Vec<Marking>> {
    let (least, slack) = match rule {
        Rule::Edge { from, arrow, .. } => {
            ((0..need.len()).map(|at| i64::from(at == from.1 && *arrow != "~>")).collect(), 0)
        }
        Rule::Affine { guard, sums } => {
            (guard.clone(), sums.iter().map(|sum| (-sum.1).max(0)).sum())
        }
    };
    if !rule.has_transfer() {
        let plenty = vec![100; need.len()];
        let after = rule.successors(&plenty).pop_first()?;
        return Some(vec![
            (0..need.len()).map(|at| least[at].max(need[at] + plenty[at] - after[at])).collect(),
        ]);
    }
    // Try every marking with few enough threads beyond the guard, the small ones first.
    let spare = need.iter().sum::<i64>() + slack;
    (spare <= 9).then_some(())?;
    let mut candidates = vec![(least, spare)];
    for at in 0..need.len() {
        let more = |(marking, left): (Marking, i64)| {
            (0..=left).map(move |extra| {
                (
                    marking
                        .iter()
                        .enumerate()
                        .map(|(p, n)| n + if p == at { extra } else { 0 })
                        .collect(),
                    left - extra,
                )
            })
        };
        candidates = candidates.into_iter().flat_map(more).collect();
    }
    let mut found: Vec<Marking> = Vec::new();
    for (marking, _) in candidates {
        if !found.iter().any(|smaller| covers(&marking, smaller))
            && rule.successors(&marking).iter().any(|after| covers(after, need))
        {
            found.push(marking);
        }
    }
    Some(found)
}

//! Places and rules of a net that others make redundant.
//!
//! A place that no goal names can be forgotten if it never holds a rule up alone: if it starts with
//! all that any rule needs and never loses, or has the same arcs as one that starts with no more. A
//! rule can be dropped if another needs no more and leaves no less.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{Reduction, slice};
use crate::certificate::{Dominance, Simplification};
use crate::model::{Count, Counter, Effect, Model, RuleId, RuleIndex};
use crate::runtime::{Pace, Stop};

/// The rules that are tried as better than one. They all add to the rarest of the places
/// that it adds to, so there are mostly a few; the bound keeps the pass linear where there are not.
const MOST_RIVALS: usize = 32;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Arcs {
    rule: RuleId,
    take: Count,
    give: Count,
}

/// Forgets the redundant places, and says whether there were any.
pub fn places(reduction: &mut Reduction, pace: &Pace) -> Result<bool, Stop> {
    let model = &reduction.model;
    let (columns, is_asked_for) = (columns(model), model.asked_for());
    let start = |place| model.initial().counts.get(place);
    let mut poorest_first: Vec<_> = model.all_counters().collect();
    poorest_first.sort_by_key(|&place| (start(place), !is_asked_for[place.index()]));

    let (mut seen, mut is_kept) = (FxHashSet::default(), is_asked_for);
    for place in poorest_first {
        pace.tick()?;
        let column = &columns[place.index()];
        let always_suffices = column.iter().all(|own| own.take <= own.give.min(start(place)));
        let is_unbounded = model.initial().is_unbounded(place);
        is_kept[place.index()] |= is_unbounded || (seen.insert(column) && !always_suffices);
    }
    let any = is_kept.contains(&false);
    if any {
        slice::keep_counters(reduction, &is_kept, pace)?;
    }
    Ok(any)
}

/// By place, its arcs.
fn columns(model: &Model) -> Vec<Vec<Arcs>> {
    let mut columns = vec![Vec::new(); model.counter_count()];
    for (id, rule) in model.numbered_rules() {
        for (place, take, give) in rule.effect.take.zip(&rule.effect.give) {
            columns[place.index()].push(Arcs { rule: id, take, give });
        }
    }
    columns
}

/// Drops the redundant rules, and says whether there were any.
pub fn rules(reduction: &mut Reduction, pace: &Pace) -> Result<bool, Stop> {
    let model = &reduction.model;
    let raisers = RuleIndex::new(model.counter_count(), model.rules(), |rule| {
        rule.effect.raised().map(Counter::index)
    });
    let signatures: Vec<_> = model.rules().iter().map(|rule| signature(&rule.effect)).collect();
    let (mut is_dropped, mut pairs) = (vec![false; model.rule_count()], Vec::new());
    for (id, rule) in model.numbered_rules() {
        pace.tick()?;
        let groups = rule.effect.raised().map(|place| raisers.get(place.index()));
        let rivals = groups.min_by_key(|group| group.len()).unwrap_or_default();
        let rivals = rivals.iter().take(MOST_RIVALS).filter(|rival| {
            signatures[rival.index()] & !signatures[id.index()] == 0 && !is_dropped[rival.index()]
        });
        let mut effects = rivals.map(|&rival| &model.rule(rival).effect);
        if let Some(better) = effects.find(|rival| is_better(rival, &rule.effect)) {
            is_dropped[id.index()] = true;
            pairs.push(Dominance { rule: rule.effect.clone(), by: better.clone() });
        }
    }
    if pairs.is_empty() {
        return Ok(false);
    }
    let mut is_dropped = is_dropped.into_iter();
    Arc::make_mut(&mut reduction.model.system).rules.retain(|_| is_dropped.next() == Some(false));
    reduction.steps.push(Simplification::Dominate { pairs });
    Ok(true)
}

/// The places that `effect` needs, folded into a word. A better rule has no other bits.
fn signature(effect: &Effect) -> u64 {
    effect.take.counters().fold(0, |bits, place| bits | 1 << (place.0 % u64::BITS))
}

/// Whether `rival` differs from `own`, and from where that can just fire leaves at least as much.
fn is_better(rival: &Effect, own: &Effect) -> bool {
    let leaves_enough = |(place, given): (Counter, Count)| {
        let spare = own.take.get(place) - rival.take.get(place);
        spare.saturating_add(rival.give.get(place)) >= given
    };
    own.take.covers(&rival.take) && own.give.iter().all(leaves_enough) && rival != own
}

#[cfg(test)]
mod tests {
    use super::super::reduced_by;
    use crate::testing::{net, rules};

    #[test]
    fn a_constant_place_goes_and_of_two_twins_the_richer() {
        let all = ["a + b + key -> key + z", "lock + z -> lock + y"];
        let model = net("2 a + b + key", &all, "y");
        assert_eq!(
            rules(&reduced_by(&model, super::places).model),
            ["b -> z", "lock + z -> lock + y"]
        );
    }

    #[test]
    fn a_rule_goes_if_another_needs_no_more_and_leaves_no_less() {
        let model = net("a", &["a + b -> z", "a -> z", "a -> y + z", "c -> z"], "y + z");
        assert_eq!(rules(&reduced_by(&model, super::rules).model), ["a -> y + z", "c -> z"]);
    }
}

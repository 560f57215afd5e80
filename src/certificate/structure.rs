//! Validates the simplifications that are for Petri nets alone, and carries them out.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::format::Dominance;
use super::invalid::{Invalid, ensure};
use crate::model::{Counter, Model, Rule};
use crate::runtime::Pace;
use crate::size_limits;

const NO_NET: &str = "it simplifies as a net a model with transfers or several shared states";

/// The rules of a net, which can be added and removed.
struct Rules {
    all: Vec<Option<Rule>>,
    /// By place, the positions of the rules that have or had an arc with it.
    around: Vec<Vec<usize>>,
}

impl Rules {
    fn add(&mut self, rule: Rule) {
        if rule.is_idle() {
            return;
        }
        for (place, ..) in rule.effect.take.zip(&rule.effect.give) {
            self.around[place.index()].push(self.all.len());
        }
        self.all.push(Some(rule));
    }

    fn remove_around(&mut self, place: Counter) -> Vec<Rule> {
        self.around[place.index()].iter().filter_map(|&at| self.all[at].take()).collect()
    }
}

/// In any run, each token of such a place is given by one firing and taken by at most one. If the
/// takers need nothing else, move each up to its giver, and add one where none came. If the givers
/// give nothing else, move each down to its taker, and drop it where none came. No other place has
/// fewer tokens at any point, and no goal sees this one.
pub fn agglomerate(mut model: Model, places: &[Counter], pace: &Pace) -> Result<Model, Invalid> {
    ensure(model.is_plain_net(), NO_NET)?;
    let asked_for = model.asked_for();
    let marked: BTreeSet<_> = model.initial().marked().collect();
    let mut rules = Rules { all: Vec::new(), around: vec![Vec::new(); model.counter_count()] };
    let system = Arc::make_mut(&mut model.system);
    system.rules.drain(..).for_each(|rule| rules.add(rule));
    for &place in places {
        let is_unseen = asked_for.get(place.index()) == Some(&false);
        ensure(
            is_unseen && !marked.contains(&place),
            "an agglomerated place is marked or asked for",
        )?;
        let (givers, takers): (Vec<_>, Vec<_>) = rules
            .remove_around(place)
            .into_iter()
            .partition(|rule| rule.effect.give.get(place) > 0);
        check_arcs(place, &givers, &takers)?;
        ensure(givers.len() * takers.len() <= size_limits::ITEMS, "it makes too many rules")?;
        for giver in &givers {
            for taker in &takers {
                pace.tick()?;
                rules.add(Rule { effect: giver.effect.then(&taker.effect)?, ..giver.clone() });
            }
        }
    }
    system.rules.extend(rules.all.into_iter().flatten());
    Ok(model)
}

fn check_arcs(place: Counter, givers: &[Rule], takers: &[Rule]) -> Result<(), Invalid> {
    let has_one_arc = |rule: &Rule| {
        matches!((rule.effect.take.get(place), rule.effect.give.get(place)), (0, 1) | (1, 0))
    };
    let can_hurry = !takers.is_empty() && takers.iter().all(|rule| rule.effect.take.len() == 1);
    let can_wait = givers.iter().all(|rule| rule.effect.give.len() == 1);
    ensure(givers.iter().chain(takers).all(has_one_arc), "an agglomerated place has other arcs")?;
    ensure(
        can_hurry || can_wait,
        "the rules around an agglomerated place can neither hurry nor wait",
    )
}

/// Wherever the dropped rule can fire, the better one can, and leaves at least as much.
pub fn dominate(mut model: Model, pairs: &[Dominance], pace: &Pace) -> Result<Model, Invalid> {
    ensure(model.is_plain_net(), NO_NET)?;
    let mut left: FxHashSet<_> = model.rules().iter().map(|rule| &rule.effect).collect();
    for Dominance { rule, by } in pairs {
        pace.tick()?;
        left.remove(rule);
        ensure(left.contains(by), "a rule is dropped for one that the model lacks")?;
        let leaves = rule.take.minus(&by.take).plus(&by.give)?;
        let is_better = rule.take.covers(&by.take) && leaves.covers(&rule.give);
        ensure(is_better, "a rule is dropped for one that is no better")?;
    }
    let dropped: FxHashSet<_> = pairs.iter().map(|pair| &pair.rule).collect();
    Arc::make_mut(&mut model.system).rules.retain(|rule| !dropped.contains(&rule.effect));
    Ok(model)
}

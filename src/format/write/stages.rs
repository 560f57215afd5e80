//! Splits a rule whose transfer a tool cannot read into stages that it can.
//!
//! The stages run through shared states of their own, in which no other rule fires and no goal
//! lies. They take; move each source to where it goes, by way of a holding counter if need be;
//! give; and take what is owed. A move here never ends in a counter that it also empties.
//!
//! Tokens that are copied, or that choose, leave their holding counter one by one in a loop, and
//! those that are left when the loop ends are thrown away. That adds runs, but each is covered by
//! the run that finishes the loop, so the same goals can be covered.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::draft::{Behaviour, Draft};
use crate::model::{Counter, Counts, Model, Rule, RuleId, Transfer};

/// The most moves in one stage. MIST has room for 60 transfers in a rule.
pub const MOST_MOVES: usize = 60;

/// `model` with each rule that has a transfer and is not `readable` split into stages.
pub fn split(model: &Model, readable: impl Fn(&Rule, &Transfer) -> bool) -> Cow<'_, Model> {
    let mut splitter = None;
    for (id, rule) in model.numbered_rules() {
        if let Some(transfer) = rule.transfer.as_deref().filter(|own| !readable(rule, own)) {
            splitter.get_or_insert_with(|| Splitter::new(model)).split(id, rule, transfer);
        }
    }
    splitter.map_or(Cow::Borrowed(model), |splitter| Cow::Owned(splitter.draft.finish()))
}

/// Whether all tokens of each source go to one counter or vanish: none is copied, and none chooses.
pub fn is_determined(transfer: &Transfer) -> bool {
    transfer.sources().all(|(_, options)| matches!(options, [only] if only.total() <= 1))
}

/// Whether, besides, no token arrives in a source.
pub fn is_direct(transfer: &Transfer) -> bool {
    is_determined(transfer) && transfer.links().all(|link| transfer.options(link.to).is_none())
}

#[derive(Default)]
struct Stage {
    /// These may be taken any number of times before `step`.
    loops: Vec<Behaviour>,
    step: Behaviour,
}

struct Splitter {
    draft: Draft,
    /// By source. These are empty outside the stages, so all rules can share them.
    holding: BTreeMap<Counter, Counter>,
    /// Where tokens go that vanish. Nothing reads it.
    discarded: Option<Counter>,
}

impl Splitter {
    fn new(model: &Model) -> Self {
        Self { draft: Draft::of(model), holding: BTreeMap::new(), discarded: None }
    }

    fn split(&mut self, id: RuleId, rule: &Rule, transfer: &Transfer) {
        let plain = |take: &Counts, give: &Counts| Stage {
            step: Behaviour::plain(take.clone(), give.clone()),
            loops: Vec::new(),
        };
        let nothing = Counts::default();
        let mut stages = vec![plain(&rule.effect.take, &nothing)];
        stages.extend(self.moves(transfer));
        stages.push(plain(&nothing, &rule.effect.give));
        stages.push(plain(&transfer.owed, &nothing));
        stages.retain(|stage| {
            stage.step.transfer.is_some() || stage.step.effect != Default::default()
        });

        let (mut from, last) = (rule.from, stages.len() - 1);
        for (at, Stage { loops, step }) in stages.into_iter().enumerate() {
            let to = if at == last { rule.to } else { self.draft.add_shared() };
            for repeated in loops {
                self.draft.add_rule(from, from, repeated);
            }
            if at == 0 {
                self.draft.replace_rule(id, to, step);
            } else {
                self.draft.add_rule(from, to, step);
            }
            from = to;
        }
    }

    /// The first of these stages has no loops, so it may start in a shared state of the model.
    fn moves(&mut self, transfer: &Transfer) -> Vec<Stage> {
        if is_direct(transfer) {
            let pairs = transfer.each_option().map(|(from, option)| (from, self.end_of(option)));
            return move_stages(&pairs.collect::<Vec<_>>());
        }
        let (mut inward, mut outward, mut loops) = (Vec::new(), Vec::new(), Vec::new());
        for (source, options) in transfer.sources() {
            let held = self.holding(source);
            inward.push((source, held));
            match options {
                [only] if only.total() <= 1 => outward.push((held, self.end_of(only))),
                _ => {
                    let one_by_one =
                        |option: &Counts| Behaviour::plain(Counts::single(held, 1), option.clone());
                    loops.extend(options.iter().map(one_by_one));
                    outward.push((held, self.end_of(&Counts::default())));
                }
            }
        }
        let mut stages = move_stages(&inward);
        let first_outward = stages.len();
        stages.extend(move_stages(&outward));
        stages[first_outward].loops = loops;
        stages
    }

    fn holding(&mut self, source: Counter) -> Counter {
        *self.holding.entry(source).or_insert_with(|| {
            self.draft.add_counter(&format!("held_{}", self.draft.counter_name(source)))
        })
    }

    /// Where a token goes whose `option` is one token or none.
    fn end_of(&mut self, option: &Counts) -> Counter {
        option.sole().unwrap_or_else(|| {
            *self.discarded.get_or_insert_with(|| self.draft.add_counter("discarded"))
        })
    }
}

fn move_stages(moves: &[(Counter, Counter)]) -> Vec<Stage> {
    let stage = |moves: &[(Counter, Counter)]| {
        let pairs = moves.iter().map(|&(from, to)| (from, Counts::single(to, 1)));
        let transfer = Transfer::new(pairs.collect(), Counts::default());
        Stage { step: Behaviour { transfer, ..Behaviour::default() }, loops: Vec::new() }
    };
    moves.chunks(MOST_MOVES).map(stage).collect()
}

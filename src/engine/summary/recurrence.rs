//! Loop nests, over-approximated by recurrences (Algorithm 3).
//!
//! One round of a nest satisfies, for each counter, `n' ≥ n + δ + Σ λⱼδⱼ` and `n' ≥ b`, where `λⱼ`
//! counts the rounds of inner loop `j`. The paper splits that into disjuncts and solves each alone,
//! which loses the runs that mix them. This form has no disjuncts, and its recurrence solves to the
//! same inequality with `κδ`, and with each `λⱼ` counting over all rounds. Where the paper
//! eliminates the `λⱼ` counter by counter, we keep them, so that counters stay related.

use std::collections::BTreeMap;

use super::expansion::Expanded;
use super::regex::{Item, Segment, segments};
use super::straight;
use crate::model::{Counter, Counts, Effect, Overflow};

/// The solved recurrence of a loop and of each loop inside it.
pub struct Recurrence<'a> {
    /// The loop itself first, and each before those inside it.
    pub loops: Vec<Level<'a>>,
    /// Threads that one round or more need, whatever the inner loops do.
    pub floor: Counts,
}

pub struct Level<'a> {
    pub body: &'a [Item],
    /// The position of the loop around this one.
    pub parent: Option<usize>,
    /// The summary of one round in which no inner loop runs.
    pub round: Effect,
}

impl<'a> Recurrence<'a> {
    pub fn solve(diagram: &Expanded, body: &'a [Item]) -> Result<Self, Overflow> {
        let mut loops = Vec::new();
        let floor = add_level(diagram, body, None, &mut loops)?;
        Ok(Self { loops, floor })
    }

    /// For each counter involved, the `δ` of each loop that changes it.
    pub fn deltas(&self) -> BTreeMap<Counter, Vec<(usize, i128)>> {
        let mut deltas: BTreeMap<_, Vec<_>> =
            self.floor.counters().map(|counter| (counter, Vec::new())).collect();
        for (at, level) in self.loops.iter().enumerate() {
            level.round.changes().for_each(|(counter, change)| {
                deltas.entry(counter).or_default().push((at, -change))
            });
        }
        deltas
    }
}

/// Adds the loop with `body` and those inside it to `loops`, and returns its floor.
fn add_level<'a>(
    diagram: &Expanded,
    body: &'a [Item],
    parent: Option<usize>,
    loops: &mut Vec<Level<'a>>,
) -> Result<Counts, Overflow> {
    let own = loops.len();
    loops.push(Level { body, parent, round: straight::summary(diagram, body)? });
    let mut floor = Counts::default();
    let mut inner = Vec::new();
    for segment in segments(body) {
        let first = loops.len();
        if let Segment::Loop(body) = segment {
            add_level(diagram, body, Some(own), loops)?;
        }
        inner.push((segment, first..loops.len()));
    }
    for (segment, levels) in inner.into_iter().rev() {
        floor = match segment {
            Segment::Straight(line) => straight::summary(diagram, line)?.before(&floor)?,
            // The paper's table: a loop with δ < 0 may supply any number, and others may not run at
            // all.
            Segment::Loop(_) => floor.filter(|counter| {
                loops[levels.clone()]
                    .iter()
                    .all(|level| level.round.give.get(counter) <= level.round.take.get(counter))
            }),
        };
    }
    Ok(floor)
}

//! Finds out why the program cannot take a run.
//!
//! Going back from its end, the conditions that the rest of the run needs are carried over each
//! step, as weakest preconditions, until they contradict each other. The *core* is a few of them
//! that still do. What those were at each later point is what the abstraction failed to know.

use std::collections::BTreeSet;

use super::precision::{about_own, variables_in};
use super::run::{Leg, Run};
use crate::abstraction::symbolic::{
    Cond, Leaf, Meaning, Name, Owner, Prover, Renaming, Rewriter, Source, Sum, Symbol, Terms, Test,
};
use crate::program::VariableId;
use crate::runtime::{Pace, Stop};

/// A comparison that cannot be a predicate is split at this many choices within it at most. Each
/// doubles the predicates.
const MOST_SPLITS: u32 = 3;

/// Comparisons that speak of the threads of a run.
pub struct Refutation {
    pub core: Vec<Cond>,
    /// Those of all the conditions from there on.
    pub all: Vec<Cond>,
}

/// A condition, and a number that it keeps on its way back.
type Need = (usize, Cond);

/// Says the terms of a step in those of the run.
struct InRun<'a> {
    renaming: Renaming<'a>,
    step: u32,
}

impl Meaning for InRun<'_> {
    fn cell(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum {
        self.renaming.cell(terms, name, index)
    }

    fn input(&self, terms: &mut Terms, source: Source, index: Sum) -> Sum {
        let step = if source.step == 0 { self.step } else { source.step };
        terms.input(Source { step, ..source }, index)
    }
}

/// `None` if the terms allow the run, without the conditions on the `ignored` variables.
pub fn refute(
    run: &Run,
    ignored: &BTreeSet<VariableId>,
    terms: &mut Terms,
    prover: &mut Prover,
    pace: &Pace,
) -> Result<Option<Refutation>, Stop> {
    let (mut history, mut numbered): (Vec<Vec<Need>>, usize) = (Vec::new(), 0);
    for (position, leg) in run.0.iter().enumerate().rev() {
        pace.tick()?;
        let later = history.last().map_or(&[][..], Vec::as_slice);
        let needs = before(leg, position, later, ignored, &mut numbered, terms);
        if !prover.is_possible(terms, &conds(&needs))? {
            let core = core(&needs, terms, prover)?;
            let (core, all) = (atoms(&history, &core, terms), atoms(&history, &needs, terms));
            return Ok(Some(Refutation { core, all }));
        }
        history.push(needs);
    }
    Ok(None)
}

fn conds(needs: &[Need]) -> Vec<Cond> {
    needs.iter().map(|need| need.1).collect()
}

/// What must hold before `leg` for it to be taken, and for `later` to hold then.
fn before(
    leg: &Leg,
    position: usize,
    later: &[Need],
    ignored: &BTreeSet<VariableId>,
    numbered: &mut usize,
    terms: &mut Terms,
) -> Vec<Need> {
    let in_step: Vec<_> = leg.names.iter().map(|&(in_step, in_run)| (in_run, in_step)).collect();
    let mut back = Rewriter::new(leg.step.effects.store.view(&in_step));
    let mut needs: Vec<Need> =
        later.iter().map(|&(number, cond)| (number, back.cond(terms, cond))).collect();
    let guard = leg.step.effects.guard.iter().rev().copied();
    let heeded = guard.filter(|&cond| variables_in(terms, &[cond]).is_disjoint(ignored));
    needs.extend((*numbered..).zip(heeded));
    *numbered += leg.step.effects.guard.len();

    let mut in_run =
        Rewriter::new(InRun { renaming: Renaming(&leg.names), step: position as u32 + 1 });
    let mut seen = BTreeSet::from([Cond::TRUE]);
    let renamed = needs.into_iter().map(|(number, cond)| (number, in_run.cond(terms, cond)));
    renamed.filter(|need| seen.insert(need.1)).collect()
}

/// Some of `needs` that contradict each other, and would not with any one less. Those near the end
/// of the run are the last to be left out, since they are about the failure.
fn core(needs: &[Need], terms: &mut Terms, prover: &mut Prover) -> Result<Vec<Need>, Stop> {
    let mut core = needs.to_vec();
    for at in (0..core.len()).rev() {
        let left_out = core.remove(at);
        if prover.is_possible(terms, &conds(&core))? {
            core.insert(at, left_out);
        }
    }
    Ok(core)
}

/// The comparisons that the `chosen` needs were made of, at each point of `history`.
fn atoms(history: &[Vec<Need>], chosen: &[Need], terms: &mut Terms) -> Vec<Cond> {
    let is_chosen = |need: &&Need| chosen.iter().any(|it| it.0 == need.0);
    let mut found = Vec::new();
    for needs in history {
        let mut conds: Vec<_> =
            needs.iter().filter(is_chosen).flat_map(|it| terms.conjuncts(it.1)).collect();
        conds.extend(consequences(&conds, terms));
        for cond in conds {
            add_atoms(cond, MOST_SPLITS, terms, &mut found);
        }
    }
    found
}

fn add_atoms(cond: Cond, splits: u32, terms: &mut Terms, found: &mut Vec<Cond>) {
    for atom in terms.atoms(cond) {
        if found.contains(&atom) {
            continue;
        }
        found.push(atom);
        let Some(sum) = terms.compared(atom).cloned() else { continue };
        if splits == 0 || about_own(terms, atom).is_some() {
            continue;
        }
        let Some((choice, arms)) = sum.symbols().find_map(|it| terms.split_at(&sum, it)) else {
            continue;
        };
        let is_equation = matches!(terms.test(atom), Test::Zero(_));
        let arms =
            arms.map(|arm| if is_equation { terms.zero(&arm) } else { terms.not_negative(&arm) });
        for part in arms.into_iter().chain([choice]) {
            add_atoms(part, splits - 1, terms, found);
        }
    }
}

/// What follows from two of `conds` without an input or a thread's local that both have. A predicate
/// can have no input, and only one thread of the crowd.
fn consequences(conds: &[Cond], terms: &mut Terms) -> Vec<Cond> {
    let mut found = Vec::new();
    for &first in conds {
        let Some(sum) = terms.compared(first).cloned() else { continue };
        if about_own(terms, first).is_some() {
            continue;
        }
        for &(symbol, factor) in sum.parts() {
            let is_unwanted = match terms.leaf(symbol) {
                Leaf::Cell(name, _) => matches!(name.owner, Owner::Thread(_)),
                leaf => matches!(leaf, Leaf::Input(..)),
            };
            if is_unwanted && factor.abs() == 1 {
                let others = conds.iter().filter(|&&other| other != first);
                found.extend(others.filter_map(|&other| without(symbol, first, other, terms)));
            }
        }
    }
    found
}

/// `other`, with `symbol` at the value where `first` is tight. Its factor there is 1 or -1.
fn without(symbol: Symbol, first: Cond, other: Cond, terms: &mut Terms) -> Option<Cond> {
    if !terms.symbols_of(other).contains(&symbol) {
        return None;
    }
    let sum = terms.compared(first)?.clone();
    let is_below = first.is_negated() && matches!(terms.test(first), Test::NotNegative(_));
    let slack = terms.plus(&sum, is_below.into());
    let &(_, factor) = sum.parts().iter().find(|part| part.0 == symbol)?;
    let value = terms.add_times(&symbol.into(), -factor, &slack);
    Some(Rewriter::new(Renaming(&[])).with(symbol, value).cond(terms, other))
}

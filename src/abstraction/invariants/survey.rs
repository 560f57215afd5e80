//! Looks through a program for what its invariants might be about.

use std::collections::{BTreeSet, VecDeque};

use petgraph::unionfind::UnionFind;

use super::ledger::{self, Ledger, Shares};
use crate::abstraction::flows::Flows;
use crate::abstraction::symbolic::{
    End, Leaf, Name, Numbered, Owner, Stepper, Store, Sum, Symbol, Terms, Way,
};
use crate::program::passes::Prepared;
use crate::program::{Node, Statement, Value, VariableId};
use crate::runtime::{Pace, Stop};

/// The first change that a kind of thread makes to a shared counter.
struct FirstChange {
    entry: Node,
    counter: VariableId,
    sign: i8,
}

pub struct Survey {
    /// Each with the variables of its cycle.
    pub counters: Vec<Vec<VariableId>>,
    /// The variables that some branch depends on.
    pub relevant: BTreeSet<VariableId>,
    /// The locals that hold a counter's value between two stretches.
    pub tickets: BTreeSet<Name>,
    /// The sums that are compared with 0, by a branch or a test for wrapping around.
    pub tested: Numbered<Sum>,
    /// The cells that are read or written, of arrays.
    pub cells: Numbered<Symbol>,
    /// Join the variables that pass values to each other, and also those that are compared.
    families: UnionFind<usize>,
    kin: UnionFind<usize>,
    changes: Vec<FirstChange>,
}

impl Survey {
    pub fn of(prepared: &Prepared, terms: &mut Terms, pace: &Pace) -> Result<Self, Stop> {
        let (program, flows) = (&prepared.program, Flows::of(prepared));
        let statements = prepared.graph.edges().flat_map(|at| &program.edges[at].statements);
        let branches: Vec<_> = statements.filter(|it| matches!(it, Statement::Assume(_))).collect();
        let mut survey = Self {
            counters: flows.counters(),
            relevant: flows.blame(branches.iter().copied()).variables,
            tickets: BTreeSet::new(),
            tested: Numbered::default(),
            cells: Numbered::default(),
            families: flows.families(),
            kin: flows.families(),
            changes: Vec::new(),
        };
        let counted = flows.downstream(survey.counters.concat());
        let mut stepper = Stepper::new(prepared, Vec::new());
        let first =
            if stepper.soles.first() == Some(&program.entry) { Owner::Sole(0) } else { Owner::Own };
        let mut waiting = VecDeque::from([(first, program.entry, program.entry)]);
        let mut seen = BTreeSet::from_iter(waiting.clone());
        while let Some((thread, entry, node)) = waiting.pop_front() {
            let is_ticket = |&&it: &&VariableId| {
                !program.variable(it).is_shared() && prepared.liveness.is_live(node, it)
            };
            survey.tickets.extend(
                counted.iter().filter(is_ticket).map(|&variable| Name { owner: thread, variable }),
            );
            for way in stepper.blind_ways(terms, thread, node, pace)? {
                survey.note_terms(&way, thread, terms);
                if thread == Owner::Own {
                    survey.note_changes(&way, entry, terms);
                }
                let children = way.effects.children.iter().map(|&(child, entry)| match child {
                    Owner::Sole(_) => (child, entry, entry),
                    _ => (Owner::Own, entry, entry),
                });
                let own =
                    if let End::At(next) = way.end { Some((thread, entry, next)) } else { None };
                waiting.extend(children.chain(own).filter(|&next| seen.insert(next)));
            }
        }
        survey.relate(terms);
        Ok(survey)
    }

    fn note_terms(&mut self, way: &Way, thread: Owner, terms: &mut Terms) {
        let (guard, store) = (&way.effects.guard, &way.effects.store);
        let branches = (0..guard.len()).filter(|at| !way.effects.required.contains(at));
        let atoms = branches.flat_map(|at| terms.atoms(guard[at]));
        let sums: Vec<Sum> = atoms.filter_map(|atom| terms.compared(atom).cloned()).collect();
        let mut symbols: Vec<Symbol> = sums.iter().flat_map(Sum::symbols).collect();
        for sum in sums {
            let sum = with_inputs_named(sum, store, thread, terms);
            self.tested.extend(terms.names_in(sum.symbols()).map(|_| sum));
        }
        for name in [Owner::Shared, thread].into_iter().flat_map(|owner| store.names(owner)) {
            for layer in store.contents(name).iter().flat_map(|contents| contents.layers()) {
                symbols.extend(layer.value().into_iter().flat_map(Sum::symbols));
                if layer.first.as_constant().is_none() {
                    symbols.extend(terms.cell(name, layer.first).symbols());
                }
            }
        }
        let is_cell = |symbol: &Symbol| match terms.leaf(*symbol) {
            Leaf::Cell(name, _) => store.program.variable(name.variable).is_array(),
            _ => false,
        };
        let cells = terms.within(symbols).into_iter().filter(is_cell);
        self.cells.extend(cells.filter(|&cell| terms.names_in([cell]).is_some()));
    }

    fn note_changes(&mut self, way: &Way, entry: Node, terms: &mut Terms) {
        let after = &way.effects.store;
        for Name { variable: counter, .. } in after.names(Owner::Shared) {
            let is_noted = self.changes.iter().any(|it| (it.entry, it.counter) == (entry, counter));
            if is_noted || after.program.variable(counter).is_array() {
                continue;
            }
            let ledger = Ledger { measure: vec![(counter, 1)], endowed: Vec::new() };
            let (old, new) = (
                ledger.measure_in(&Store::new(after.program), terms),
                ledger.measure_in(after, terms),
            );
            let change = terms.subtract(&new, &old);
            if let Some(amount) =
                ledger::amount(&change, &way.effects.guard, terms).filter(|&it: &Value| it != 0)
            {
                self.changes.push(FirstChange { entry, counter, sign: amount.signum() as i8 });
            }
        }
    }

    /// Variables that are compared with each other are kin, and so are all that serve as indices.
    fn relate(&mut self, terms: &Terms) {
        let variables =
            |sum: &Sum| sum.symbols().filter_map(|it| variable_of(terms, it)).collect::<Vec<_>>();
        let indices = self.cells.iter().flat_map(|&cell| match terms.leaf(cell) {
            Leaf::Cell(_, index) => variables(index),
            _ => Vec::new(),
        });
        for group in self.tested.iter().map(variables).chain([indices.collect()]) {
            for pair in group.windows(2) {
                self.kin.union(pair[0].index(), pair[1].index());
            }
        }
    }

    /// `counters`, and the variables of their cycles.
    pub fn cycles_of(&self, counters: &[VariableId]) -> Vec<VariableId> {
        let has_one = |cycle: &&Vec<_>| cycle.iter().any(|it| counters.contains(it));
        self.counters.iter().filter(has_one).flatten().copied().collect()
    }

    /// The shared counters that are compared with a number near 0, with their cycles.
    pub fn tested_for_small_values(&self, terms: &Terms) -> Vec<VariableId> {
        let small =
            self.tested.iter().filter(|sum| sum.parts().len() == 1 && sum.constant().abs() <= 2);
        let shared = small.flat_map(Sum::symbols).filter_map(|symbol| match terms.leaf(symbol) {
            Leaf::Cell(Name { owner: Owner::Shared, variable }, _) => Some(*variable),
            _ => None,
        });
        self.cycles_of(&shared.collect::<Vec<_>>())
    }

    pub fn are_kin(&self, a: VariableId, b: VariableId) -> bool {
        self.kin.equiv(a.index(), b.index())
    }

    pub fn are_family(&self, a: VariableId, b: VariableId) -> bool {
        self.families.equiv(a.index(), b.index())
    }

    /// For each counter that the crowd changes and that `is_growing`, a ledger in each direction. For
    /// two that one thread changes, a ledger of how far the first is ahead of the second.
    pub fn ledgers(&self, is_growing: impl Fn(VariableId) -> bool) -> Vec<Ledger> {
        let is_wanted =
            |it: &&FirstChange| is_growing(it.counter) && self.relevant.contains(&it.counter);
        let changes: Vec<_> = self.changes.iter().filter(is_wanted).collect();
        let mut ledgers = Numbered::default();
        for (change, sign) in changes.iter().flat_map(|it| [(it, 1), (it, -1)]) {
            let lowers_first =
                changes.iter().filter(|it| it.counter == change.counter && it.sign != sign);
            let endowed = lowers_first.map(|it| it.entry).collect();
            ledgers.insert(Ledger { measure: vec![(change.counter, sign)], endowed });
        }
        for (at, second) in changes.iter().enumerate() {
            for first in changes[..at].iter().filter(|first| first.entry == second.entry) {
                let measure = vec![(first.counter, first.sign), (second.counter, -second.sign)];
                ledgers.insert(Ledger { measure, endowed: Vec::new() });
            }
        }
        ledgers.into_iter().take(Shares::MOST_LEDGERS).collect()
    }
}

/// `sum`, with the scalar that now holds an input in place of that input. The bounds that a program
/// puts on an input can then be facts about that scalar.
fn with_inputs_named(mut sum: Sum, after: &Store, thread: Owner, terms: &mut Terms) -> Sum {
    if terms.names_in(sum.symbols()).is_some() {
        return sum;
    }
    let names = [Owner::Shared, thread].into_iter().flat_map(|owner| after.names(owner));
    for name in names.filter(|name| !after.program.variable(name.variable).is_array()) {
        let value = after.read(terms, name, 0.into());
        let is_held = |&&(symbol, _): &&(Symbol, Value)| {
            matches!(terms.leaf(symbol), Leaf::Input(..)) && value == symbol.into()
        };
        if let Some(&(_, factor)) = sum.parts().iter().find(is_held) {
            let scalar = terms.scalar(name);
            let exchange = terms.subtract(&scalar, &value);
            sum = terms.add_times(&sum, factor, &exchange);
        }
    }
    sum
}

/// The variable whose kind of value `symbol` has: its own, or the first that it is computed from.
pub fn variable_of(terms: &Terms, symbol: Symbol) -> Option<VariableId> {
    terms.within([symbol]).into_iter().find_map(|part| match terms.leaf(part) {
        Leaf::Cell(name, _) => Some(name.variable),
        _ => None,
    })
}

//! What a state keeps, and how that grows.

use std::collections::{BTreeMap, BTreeSet};

use crate::abstraction::flows::Flows;
use crate::abstraction::symbolic::{
    Cond, Leaf, Name, Numbered, Owner, Range, Renaming, Rewriter, Terms, Test, Windows,
};
use crate::program::passes::{Prepared, uses};
use crate::program::{Expr, Operator, Place, Program, Role, Statement, Value, VariableId};

/// The counts of a semaphore or a barrier that are kept from the start.
const FIRST_WINDOW: Range = Range::new(-1, 4);

/// A counter that is compared with this many constants is being counted through, one refinement
/// for each value. Keeping its value is cheaper.
const MOST_THRESHOLDS: usize = 4;

/// A loop of up to this many rounds is better counted through than described.
const LONGEST_SHORT_LOOP: Value = 20;

/// More values than this are the business of the explicit methods.
const WIDEST_WINDOW: Value = 4096;

#[derive(Clone)]
pub struct Precision {
    pub windows: Windows,
    /// Comparisons, none negated. Their variables are global, or those of [`Owner::Own`].
    pub predicates: Numbered<Cond>,
}

pub struct Sharpener<'p> {
    prepared: &'p Prepared,
    flows: Flows,
    /// By counter: all the variables of its cycle.
    cycles: BTreeMap<VariableId, Vec<VariableId>>,
    /// The variables that an input or a counter gets into. All others have only a few values.
    wide: BTreeSet<VariableId>,
    /// By the first variable of a cycle: the constants that predicates compare it with.
    thresholds: BTreeMap<VariableId, BTreeSet<Value>>,
    /// The counters of short loops, each with its bound.
    short_loops: BTreeMap<VariableId, Value>,
}

impl<'p> Sharpener<'p> {
    pub fn new(prepared: &'p Prepared) -> Self {
        let (program, flows) = (&prepared.program, Flows::of(prepared));
        let members = |cycle: Vec<_>| cycle.clone().into_iter().map(move |it| (it, cycle.clone()));
        let cycles: BTreeMap<_, _> = flows.counters().into_iter().flat_map(members).collect();
        let statements = || prepared.graph.edges().flat_map(|at| &program.edges[at].statements);
        let inputs = statements().filter_map(|statement| match statement {
            Statement::Havoc { target, .. } | Statement::Unknown { target, .. } => {
                Some(target.variable)
            }
            _ => None,
        });
        let wide = flows.downstream(inputs.chain(cycles.keys().copied()));
        let (families, mut short_loops) = (flows.families(), BTreeMap::new());
        for (tested, bound) in statements().flat_map(|it| short_bounds(program, it)) {
            for &counter in cycles.keys().filter(|it| families.equiv(it.index(), tested.index())) {
                short_loops.entry(counter).and_modify(|it| *it = bound.max(*it)).or_insert(bound);
            }
        }
        Self { prepared, flows, cycles, wide, thresholds: BTreeMap::new(), short_loops }
    }

    fn program(&self) -> &'p Program {
        &self.prepared.program
    }

    /// No predicates, and only the values of locks and of the front end's own truth values.
    pub fn coarsest(&self) -> Precision {
        let program = self.program();
        let window = |id| {
            let variable = program.variable(id);
            let is_own_flag =
                variable.role == Role::Internal && variable.ty.bits == 1 && !variable.is_array();
            let is_pending = program.watch.as_ref().is_some_and(|watch| watch.pending == id);
            (is_own_flag || is_pending || variable.role == Role::Synchronisation)
                .then_some(Range::ALL)
        };
        let mut windows: Windows = program.variable_ids().map(window).collect();
        for (counter, cycle) in &self.cycles {
            let synchronises =
                cycle.iter().any(|&it| program.variable(it).role == Role::Synchronisation);
            windows[counter.index()] = synchronises.then_some(FIRST_WINDOW);
        }
        Precision { windows, predicates: Numbered::default() }
    }

    /// The local counters that are not kept. They count the rounds of long loops.
    pub fn loop_counters(&self, precision: &Precision) -> BTreeSet<VariableId> {
        let is_local =
            |cycle: &[VariableId]| cycle.iter().all(|&it| !self.program().variable(it).is_shared());
        let local =
            self.cycles.iter().filter(|(_, cycle)| is_local(cycle)).map(|(&counter, _)| counter);
        local.filter(|counter| precision.windows[counter.index()].is_none()).collect()
    }

    /// Keeps the values that `atoms` are about, as far as they are few. Says whether any were new.
    pub fn keep_few(&self, precision: &mut Precision, terms: &Terms, atoms: &[Cond]) -> bool {
        let before = precision.windows.clone();
        let variables = variables_in(terms, atoms);
        let is_indexed =
            |it: &VariableId| self.program().variable(*it).is_array() && self.wide.contains(it);
        if variables.iter().any(|it| is_indexed(it) || self.short_loops.contains_key(it)) {
            self.keep_short_loops(&mut precision.windows);
        }
        let few = variables.into_iter().filter(|it| !self.wide.contains(it));
        for variable in
            self.flows.upstream(few).into_iter().filter(|it| !self.cycles.contains_key(it))
        {
            precision.windows[variable.index()] = Some(Range::ALL);
        }
        precision.windows != before
    }

    /// Keeps their counters, the counts of the pools that they may take from, and all that is
    /// computed from those, such as the addresses and ids of the threads that they start.
    fn keep_short_loops(&self, windows: &mut Windows) {
        let Some(&longest) = self.short_loops.values().max() else { return };
        let is_count = |it: &VariableId| {
            self.cycles[it].iter().all(|&it| self.program().variable(it).role == Role::Internal)
        };
        let counts = self.cycles.keys().copied().filter(is_count).map(|count| (count, longest));
        let counters: Vec<_> = self.short_loops.clone().into_iter().chain(counts).collect();
        for &(counter, bound) in &counters {
            windows[counter.index()].get_or_insert(Range::new(-1, bound + 1));
        }
        let computed = self.flows.downstream(counters.iter().map(|it| it.0));
        for variable in computed.into_iter().filter(|it| !self.cycles.contains_key(it)) {
            windows[variable.index()] = Some(Range::ALL);
        }
    }

    /// Makes predicates of those of `atoms`, about the threads of a run, that can be. Says whether
    /// any was new.
    pub fn learn(&mut self, precision: &mut Precision, terms: &mut Terms, atoms: &[Cond]) -> bool {
        let before = precision.predicates.len();
        for &atom in atoms {
            let Some(atom) = about_own(terms, atom) else { continue };
            for predicate in self.predicates_for(terms, atom) {
                if predicate.as_constant().is_none()
                    && precision.predicates.insert(predicate.plain())
                {
                    self.note(precision, terms, predicate);
                }
            }
        }
        precision.predicates.len() > before
    }

    /// That a counter equals something says too little once it has moved on. Then it is above.
    fn predicates_for(&self, terms: &mut Terms, atom: Cond) -> Vec<Cond> {
        let names = terms.names_in(terms.symbols_of(atom)).unwrap_or_default();
        match terms.test(atom).clone() {
            Test::Zero(sum)
                if names.iter().any(|name| self.cycles.contains_key(&name.variable)) =>
            {
                vec![terms.not_negative(&sum), terms.at_most(&sum, &0.into())]
            }
            _ => vec![atom],
        }
    }

    /// Keeps the values that settle `predicate`, where that is cheap or looks needed.
    fn note(&mut self, precision: &mut Precision, terms: &Terms, predicate: Cond) {
        let Some(sum) = terms.compared(predicate) else { return };
        for symbol in sum.symbols() {
            let Leaf::Cell(Name { variable, .. }, index) = terms.leaf(symbol) else { continue };
            let Some(cycle) = self.cycles.get(variable) else {
                if index.as_constant().is_some() {
                    precision.windows[variable.index()] = Some(Range::ALL);
                }
                continue;
            };
            let thresholds = self.thresholds.entry(cycle[0]).or_default();
            if sum.parts().len() == 1 && sum.constant().abs() <= WIDEST_WINDOW {
                thresholds.insert(-sum.constant());
            }
            if thresholds.len() >= MOST_THRESHOLDS {
                let reach = std::mem::take(thresholds).iter().map(|it| it.abs()).max().unwrap_or(0);
                widen(&mut precision.windows, cycle, reach);
            }
        }
    }

    /// For when no predicate is new: keeps more values of the variables of `atoms`. Says whether
    /// there were more to keep.
    pub fn keep_more(&self, precision: &mut Precision, terms: &Terms, atoms: &[Cond]) -> bool {
        let before = precision.windows.clone();
        let variables = variables_in(terms, atoms).into_iter();
        let first_of_cycle = |it| self.cycles.get(&it).map_or(it, |cycle| cycle[0]);
        for variable in variables.map(first_of_cycle).collect::<BTreeSet<_>>() {
            match self.cycles.get(&variable) {
                Some(cycle) => widen(&mut precision.windows, cycle, FIRST_WINDOW.greatest),
                None => precision.windows[variable.index()] = Some(Range::ALL),
            }
        }
        precision.windows != before
    }
}

pub fn variables_in(terms: &Terms, atoms: &[Cond]) -> BTreeSet<VariableId> {
    let symbols = terms.within(atoms.iter().flat_map(|&atom| terms.symbols_of(atom)));
    let variable = |symbol| match terms.leaf(symbol) {
        Leaf::Cell(name, _) => Some(name.variable),
        _ => None,
    };
    symbols.into_iter().filter_map(variable).collect()
}

/// The variables that `statement` shows to stay small, each with its bound: by a test such as
/// `i < 4`, or as the index of a short array.
fn short_bounds(program: &Program, statement: &Statement) -> Vec<(VariableId, Value)> {
    let mut bounded = Vec::new();
    if let Statement::Assume(Expr::Binary(Operator::Less | Operator::LessOrEqual, left, right)) =
        statement
    {
        bounded.extend(right.as_constant().map(|bound| (uses::variables_in(left), bound)));
    }
    let mut places = statement.written_places();
    for operand in statement.operands() {
        uses::each_read(operand, &mut |place| places.push(place.clone()));
    }
    for Place { variable, index } in places {
        let cells = program.variable(variable).cells().into();
        bounded.extend(index.map(|index| (uses::variables_in(&index), cells)));
    }
    bounded.retain(|(variables, bound)| {
        variables.len() == 1 && (1..=LONGEST_SHORT_LOOP).contains(bound)
    });
    bounded.into_iter().map(|(variables, bound)| (variables[0], bound)).collect()
}

/// Keeps twice as many values of the variables of `cycle`, and at least those up to twice `reach`.
fn widen(windows: &mut Windows, cycle: &[VariableId], reach: Value) {
    let kept = windows[cycle[0].index()].map_or(0, |window| window.greatest);
    let reach = (2 * reach.max(kept)).min(WIDEST_WINDOW);
    cycle.iter().for_each(|it| windows[it.index()] = Some(Range::new(-reach, reach)));
}

/// `atom` as a fact about [`Owner::Own`], unless it has an input or two threads of the crowd.
pub fn about_own(terms: &mut Terms, atom: Cond) -> Option<Cond> {
    let names = terms.names_in(terms.symbols_of(atom))?;
    let mut threads: Vec<_> = names.iter().map(|name| name.owner).collect();
    threads.retain(|owner| matches!(owner, Owner::Thread(_)));
    threads.dedup();
    match threads[..] {
        [] => Some(atom),
        [thread] => Some(Rewriter::new(Renaming(&[(thread, Owner::Own)])).cond(terms, atom)),
        _ => None,
    }
}

//! Tells when two indices are equal, although one is spelled as a subscript and one by a pointer.
//!
//! The assignment `v := e` of locals is *available* at a node if it lies on every way there, and
//! neither side has been written since. Then `v` equals `e`, so an index keeps its value if `e` is
//! put in. What is left is written as a sum in a fixed order: its *normal form*.
//!
//! Only a Boolean program changes another thread's locals, and it has no arrays.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use super::graph::Graph;
use super::sums::{Interval, Sum};
use super::uses::{each_read, variables_in};
use crate::program::{Edge, Expr, Node, Place, Program, Statement, VariableId};

/// There is a bit for each node and assignment. With more than 32 MiB, none is taken as available.
const MOST_BITS: usize = 1 << 28;

/// How many assignments are put into one index. A pointer passes a few in each call that it is
/// handed to, and without a limit the result could double with each.
const MOST_SUBSTITUTIONS: u32 = 64;

/// An assignment of an expression over locals to another local.
struct Definition {
    target: VariableId,
    value: Expr,
}

pub struct Indices<'a> {
    program: &'a Program,
    /// Only those whose value can get into an index.
    definitions: Vec<Definition>,
    /// By variable: the definitions of it, and those that a write to it ends.
    defining: BTreeMap<VariableId, Vec<usize>>,
    mentioning: BTreeMap<VariableId, Vec<usize>>,
    /// By node.
    available: Vec<Option<FixedBitSet>>,
}

impl<'a> Indices<'a> {
    /// Knows no assignments, and so takes no time.
    pub fn plain(program: &'a Program) -> Self {
        let (defining, mentioning) = Default::default();
        Self { program, definitions: Vec::new(), defining, mentioning, available: Vec::new() }
    }

    pub fn of(program: &'a Program, graph: &Graph) -> Self {
        let mut indices = Self::plain(program);
        let definitions = indices.definitions_behind_indices(graph);
        if definitions.len().saturating_mul(program.nodes as usize) > MOST_BITS {
            return indices;
        }
        for (number, Definition { target, value }) in definitions.iter().enumerate() {
            indices.defining.entry(*target).or_default().push(number);
            for variable in variables_in(value).into_iter().chain([*target]) {
                indices.mentioning.entry(variable).or_default().push(number);
            }
        }
        indices.definitions = definitions;
        indices.available = indices.availability(graph);
        indices
    }

    /// A `place` that `edge` accesses, with its index in normal form, if that depends only on what
    /// the thread's locals hold before the edge.
    pub fn normal_form(&self, place: &Place, edge: &Edge) -> Option<Place> {
        let Some(index) = place.index.as_deref() else { return Some(place.clone()) };
        // A statement evaluates before it stores, so the last one's writes come too late to matter.
        let earlier = &edge.statements[..edge.statements.len().saturating_sub(1)];
        let mut written = earlier.iter().flat_map(Statement::written_places);
        let read = variables_in(index);
        if !self.is_local(index) || written.any(|place| read.contains(&place.variable)) {
            return None;
        }
        let cells = self.program.variable(place.variable).cells();
        let (in_bounds, mut budget) =
            (Interval { least: 0, greatest: cells.into() }, MOST_SUBSTITUTIONS);
        let index = self.sum(index, in_bounds, edge.from, &mut budget)?;
        Some(Place::cell(place.variable, index.into()))
    }

    fn is_local(&self, expr: &Expr) -> bool {
        let mut variables = variables_in(expr).into_iter().map(|it| self.program.variable(it));
        variables.all(|variable| !variable.is_shared() && !variable.is_array())
    }

    fn definition(&self, statement: &Statement) -> Option<Definition> {
        let Statement::Assign(assignments) = statement else { return None };
        let [only] = &assignments[..] else { return None };
        let (target, value) = (only.target.variable, &only.value);
        let is_circular = variables_in(value).contains(&target);
        (self.is_local(&Expr::variable(target)) && self.is_local(value) && !is_circular)
            .then(|| Definition { target, value: value.clone() })
    }

    fn definitions_behind_indices(&self, graph: &Graph) -> Vec<Definition> {
        let (mut unused, mut wanted) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        for statement in graph.edges().flat_map(|at| &self.program.edges[at].statements) {
            if let Some(definition) = self.definition(statement) {
                unused.entry(definition.target).or_default().push(definition);
            }
            let mut places = statement.written_places();
            for operand in statement.operands() {
                each_read(operand, &mut |place| places.push(place.clone()));
            }
            wanted.extend(
                places.iter().flat_map(|place| &place.index).flat_map(|it| variables_in(it)),
            );
        }
        let mut definitions = Vec::new();
        while let Some(variable) = wanted.pop() {
            for definition in unused.remove(&variable).unwrap_or_default() {
                wanted.extend(variables_in(&definition.value));
                definitions.push(definition);
            }
        }
        definitions
    }

    fn availability(&self, graph: &Graph) -> Vec<Option<FixedBitSet>> {
        let none = FixedBitSet::with_capacity(self.definitions.len());
        let after = |edge: &Edge, before| self.after(edge, before);
        graph.on_every_way(self.program, none, after, FixedBitSet::intersect_with)
    }

    fn after(&self, edge: &Edge, mut available: FixedBitSet) -> FixedBitSet {
        for statement in &edge.statements {
            for place in statement.written_places() {
                let ended = self.mentioning.get(&place.variable).into_iter().flatten();
                ended.for_each(|&number| available.remove(number));
            }
            if let Some(Definition { target, value }) = self.definition(statement) {
                let of_target = self.defining.get(&target).into_iter().flatten().copied();
                available.extend(of_target.filter(|&it| self.definitions[it].value == value));
            }
        }
        available
    }

    fn value_at(&self, variable: VariableId, node: Node) -> Option<&Expr> {
        let available = self.available.get(node.index())?.as_ref()?;
        let number = self.defining.get(&variable)?.iter().find(|&&it| available.contains(it))?;
        Some(&self.definitions[*number].value)
    }

    /// `expr` at `node`, given that its value lies `within` those bounds.
    fn sum(&self, expr: &Expr, within: Interval, node: Node, budget: &mut u32) -> Option<Sum> {
        let bounds = |expr| Interval::of(expr, self.program);
        match expr {
            Expr::Read(place) => match self.value_at(place.variable, node) {
                Some(value) => {
                    *budget = budget.checked_sub(1)?;
                    self.sum(value, within, node, budget)
                }
                None => Some(Sum::of(expr.clone())),
            },
            Expr::Binary(operator, left, right) => {
                let left = self.sum(left, within.before(*operator, bounds(right)), node, budget)?;
                left.combined(*operator, self.sum(right, Interval::ALL, node, budget)?)
            }
            // The address of a member, say: one that had wrapped would be far from every object.
            Expr::Wrap(ty, _, inner) if bounds(inner).cannot_wrap_into(within, *ty) => {
                self.sum(inner, within, node, budget)
            }
            Expr::Wrap(ty, why, inner) => {
                let inner = Expr::from(self.sum(inner, Interval::ALL, node, budget)?);
                Some(Sum::of(inner.wrapped(*ty, *why)))
            }
            _ => Some(Sum::of(expr.clone())),
        }
    }
}

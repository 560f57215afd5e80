//! Which variables get their values from which, judging by the assignments alone.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::visit::{Dfs, Reversed};

use crate::program::passes::Prepared;
use crate::program::passes::uses::variables_in;
use crate::program::{Assignment, Expr, Statement, Value, VariableId};

/// What a condition hangs on.
pub struct Blame {
    pub variables: BTreeSet<VariableId>,
    /// Those that they are compared with on the way.
    pub constants: BTreeSet<Value>,
}

/// How a value gets from one variable into another.
#[derive(Clone, Copy, PartialEq)]
enum Flow {
    Copied,
    Computed,
    /// By way of a test or an index, which cannot pass on ever new values.
    Consulted,
}

/// A node for each variable, with the same index.
pub struct Flows {
    graph: DiGraph<(), Flow>,
    /// By variable: the constants of the tests whose truth it is given.
    tested_against: BTreeMap<VariableId, Vec<Value>>,
}

fn node(variable: VariableId) -> NodeIndex {
    NodeIndex::new(variable.index())
}

fn variable_at(node: NodeIndex) -> VariableId {
    VariableId(node.index() as u32)
}

fn reached(
    graph: &DiGraph<(), Flow>,
    starts: impl IntoIterator<Item = VariableId>,
) -> BTreeSet<VariableId> {
    let mut search = Dfs::empty(graph);
    search.stack.extend(starts.into_iter().map(node));
    std::iter::from_fn(|| search.next(graph)).map(variable_at).collect()
}

fn constants_in(expr: &Expr) -> Vec<Value> {
    let mut constants = Vec::new();
    expr.walk(&mut |part| constants.extend(part.as_constant()));
    constants
}

impl Flows {
    pub fn of(prepared: &Prepared) -> Self {
        let program = &prepared.program;
        let mut flows = Self { graph: DiGraph::new(), tested_against: BTreeMap::new() };
        for _ in &program.variables {
            flows.graph.add_node(());
        }
        for statement in prepared.graph.edges().flat_map(|at| &program.edges[at].statements) {
            match statement {
                Statement::Assign(assignments) => assignments.iter().for_each(|it| flows.add(it)),
                Statement::Spawn(spawn) => spawn.arguments.iter().for_each(|it| flows.add(it)),
                _ => {}
            }
        }
        flows
    }

    fn add(&mut self, Assignment { target, value }: &Assignment) {
        self.add_value(value, Flow::Copied, target.variable);
        if let Some(index) = &target.index {
            self.add_value(index, Flow::Consulted, target.variable);
        }
    }

    fn add_value(&mut self, value: &Expr, flow: Flow, target: VariableId) {
        match value {
            _ if value.is_truth() || flow == Flow::Consulted => {
                self.tested_against.entry(target).or_default().extend(constants_in(value));
                for source in variables_in(value) {
                    self.graph.add_edge(node(source), node(target), Flow::Consulted);
                }
            }
            Expr::Read(place) => {
                self.graph.add_edge(node(place.variable), node(target), flow);
                place.index.iter().for_each(|it| self.add_value(it, Flow::Consulted, target));
            }
            Expr::Wrap(_, _, inner) => self.add_value(inner, flow, target),
            Expr::Binary(_, left, right) => {
                self.add_value(left, Flow::Computed, target);
                self.add_value(right, Flow::Computed, target);
            }
            Expr::If(condition, then, otherwise) => {
                self.add_value(condition, Flow::Consulted, target);
                self.add_value(then, flow, target);
                self.add_value(otherwise, flow, target);
            }
            Expr::Constant(_) | Expr::Not(_) | Expr::Other(_) | Expr::OtherNext(_) => {}
        }
    }

    /// The flows that pass on values.
    fn passing(&self) -> DiGraph<(), Flow> {
        let mut passing = self.graph.clone();
        passing.retain_edges(|graph, edge| graph[edge] != Flow::Consulted);
        passing
    }

    /// The *counters*: variables whose new values are computed from their old ones, each with the
    /// others that this goes through. Without them, the rest can hold only finitely many numbers.
    pub fn counters(&self) -> Vec<Vec<VariableId>> {
        let passing = self.passing();
        let components = kosaraju_scc(&passing);
        let mut component_of = vec![0; passing.node_count()];
        for (index, component) in components.iter().enumerate() {
            component.iter().for_each(|member| component_of[member.index()] = index);
        }
        let mut grows = vec![false; components.len()];
        for edge in passing.raw_edges().iter().filter(|edge| edge.weight == Flow::Computed) {
            let component = component_of[edge.source().index()];
            grows[component] |= component == component_of[edge.target().index()];
        }
        let growing = components.into_iter().zip(grows).filter(|(_, grows)| *grows);
        growing.map(|(members, _)| members.into_iter().map(variable_at).collect()).collect()
    }

    /// The variables that the values of `sources` can get into, those included.
    pub fn downstream(
        &self,
        sources: impl IntoIterator<Item = VariableId>,
    ) -> BTreeSet<VariableId> {
        reached(&self.passing(), sources)
    }

    /// The variables whose values can get into `targets`, those included.
    pub fn upstream(&self, targets: impl IntoIterator<Item = VariableId>) -> BTreeSet<VariableId> {
        let mut against = self.passing();
        against.reverse();
        reached(&against, targets)
    }

    /// Joins, by their indices, the variables that pass values to each other.
    pub fn families(&self) -> UnionFind<usize> {
        let mut families = UnionFind::new(self.graph.node_count());
        for edge in self.passing().raw_edges() {
            families.union(edge.source().index(), edge.target().index());
        }
        families
    }

    pub fn blame<'s>(&self, statements: impl Iterator<Item = &'s Statement> + Clone) -> Blame {
        let operands = || statements.clone().flat_map(Statement::operands);
        let mut blame = Blame {
            variables: BTreeSet::new(),
            constants: operands().flat_map(constants_in).collect(),
        };
        let mut upstream = Dfs::empty(&self.graph);
        upstream.stack.extend(operands().flat_map(variables_in).map(node));
        while let Some(variable) = upstream.next(Reversed(&self.graph)).map(variable_at) {
            blame.variables.insert(variable);
            blame.constants.extend(self.tested_against.get(&variable).into_iter().flatten());
        }
        blame
    }
}

//! Dead locals, and shared variables that never matter.
//!
//! A value is *needed* if a condition reads it, or the computation of a needed value does. Two
//! states that differ only in values that are not needed allow the same edges, and still differ
//! only in such values afterwards. So a translator may reset them, and merge those states.
//!
//! For locals this is worked out node by node. A shared variable is needed everywhere or nowhere,
//! and so is a local that other threads look at.

use std::collections::BTreeSet;

use super::Overflows;
use super::graph::{Graph, Worklist};
use super::uses::variables_in;
use crate::program::{Edge, Expr, Node, Program, Spawn, Statement, Undefined, VariableId};
use crate::runtime::{Pace, Stop};

pub struct Liveness {
    overflows: Overflows,
    /// By node, sorted: the locals that are needed there, other than those in `always`.
    live: Vec<Vec<VariableId>>,
    /// By variable: whether it is needed everywhere.
    always: Vec<bool>,
    /// The locals that other threads look at.
    pub observed: Vec<VariableId>,
}

/// What is needed at one point within an edge, besides what always is.
pub type Needs = BTreeSet<VariableId>;

impl Liveness {
    pub fn of(
        program: &Program,
        graph: &Graph,
        overflows: Overflows,
        pace: &Pace,
    ) -> Result<Self, Stop> {
        let mut liveness = Self {
            overflows,
            live: vec![Vec::new(); program.nodes as usize],
            always: vec![false; program.variables.len()],
            observed: observed_locals(program, graph),
        };
        for variable in &liveness.observed {
            liveness.always[variable.index()] = true;
        }
        let dependants = Dependants::of(program, graph);
        let mut worklist = Worklist::new(graph);
        graph.order.iter().for_each(|&node| worklist.add(node));
        while let Some(node) = worklist.take_latest() {
            pace.tick()?;
            let edges = graph.leaving(node).iter().map(|&at| &program.edges[at]);
            let needs: Needs = edges.flat_map(|edge| liveness.before_edge(program, edge)).collect();
            let (shared, locals): (Vec<_>, Vec<_>) =
                needs.into_iter().partition(|&variable| program.variable(variable).is_shared());
            for variable in shared {
                if !std::mem::replace(&mut liveness.always[variable.index()], true) {
                    dependants.writers[variable.index()].iter().for_each(|&at| worklist.add(at));
                }
            }
            if locals != liveness.live[node.index()] {
                liveness.live[node.index()] = locals;
                dependants.predecessors[node.index()].iter().for_each(|&at| worklist.add(at));
            }
        }
        Ok(liveness)
    }

    pub fn is_live(&self, node: Node, variable: VariableId) -> bool {
        self.always[variable.index()] || self.live[node.index()].binary_search(&variable).is_ok()
    }

    pub fn is_needed(&self, needs: &Needs, variable: VariableId) -> bool {
        self.always[variable.index()] || needs.contains(&variable)
    }

    pub fn after_edge(&self, edge: &Edge) -> Needs {
        let live = if edge.continues() { &self.live[edge.to.index()][..] } else { &[] };
        live.iter().copied().collect()
    }

    /// What is needed after the first `done` statements of `edge`.
    pub fn within_edge(&self, program: &Program, edge: &Edge, done: usize) -> Needs {
        let mut needs = self.after_edge(edge);
        for statement in edge.statements[done..].iter().rev() {
            self.step_back(program, statement, &mut needs);
        }
        needs
    }

    fn before_edge(&self, program: &Program, edge: &Edge) -> Needs {
        self.within_edge(program, edge, 0)
    }

    /// The locals whose values a new thread takes over from its maker, and needs.
    pub fn inherited(&self, spawn: &Spawn) -> Vec<VariableId> {
        if !spawn.copies_locals {
            return Vec::new();
        }
        let is_argument =
            |variable| spawn.arguments.iter().any(|it| it.target.variable == variable);
        let needed = self.live[spawn.entry.index()].iter().chain(&self.observed).copied();
        needed.filter(|&variable| !is_argument(variable)).collect()
    }

    /// Turns what is needed after `statement` into what is needed before it.
    pub fn step_back(&self, program: &Program, statement: &Statement, needs: &mut Needs) {
        let operands = self.needed_operands(statement, needs);
        for place in statement.written_places() {
            if !program.variable(place.variable).is_array() {
                needs.remove(&place.variable);
            }
        }
        match statement {
            Statement::Fill { variable, count, .. }
                if *count == program.variable(*variable).cells() =>
            {
                needs.remove(variable);
            }
            Statement::Spawn(spawn) => needs.extend(self.inherited(spawn)),
            _ => {}
        }
        let read = operands.into_iter().flat_map(variables_in);
        needs.extend(read.filter(|variable| !self.always[variable.index()]));
    }

    /// Whether a `Require` makes the values that it reads needed.
    pub fn is_essential(&self, require: &Statement) -> bool {
        self.overflows == Overflows::All
            || !matches!(require, Statement::Require(_, Undefined::Overflow))
    }

    fn needed_operands<'s>(&self, statement: &'s Statement, after: &Needs) -> Vec<&'s Expr> {
        match statement {
            Statement::Require(..) if !self.is_essential(statement) => Vec::new(),
            Statement::Assign(assignments) => {
                let kept =
                    assignments.iter().filter(|it| self.is_needed(after, it.target.variable));
                kept.flat_map(|assignment| assignment.operands()).collect()
            }
            Statement::Spawn(spawn) => {
                let arguments = spawn.arguments.iter();
                let kept = arguments.filter(|it| self.is_live(spawn.entry, it.target.variable));
                kept.map(|argument| &argument.value).collect()
            }
            _ => match statement.written_places().first() {
                Some(target) if !self.is_needed(after, target.variable) => Vec::new(),
                _ => statement.operands(),
            },
        }
    }
}

fn observed_locals(program: &Program, graph: &Graph) -> Vec<VariableId> {
    let mut observed = BTreeSet::new();
    for statement in graph.edges().flat_map(|at| &program.edges[at].statements) {
        let Statement::Others { changed, relation } = statement else { continue };
        relation.walk(&mut |part| match part {
            Expr::Other(variable) => observed.extend([*variable]),
            Expr::OtherNext(variable) if !changed.contains(variable) => {
                observed.extend([*variable])
            }
            _ => {}
        });
    }
    observed.into_iter().collect()
}

/// The nodes to look at again when more turns out to be needed.
struct Dependants {
    /// By node.
    predecessors: Vec<Vec<Node>>,
    /// By variable.
    writers: Vec<Vec<Node>>,
}

impl Dependants {
    fn of(program: &Program, graph: &Graph) -> Self {
        let mut writers = vec![Vec::new(); program.variables.len()];
        for edge in graph.edges().map(|at| &program.edges[at]) {
            for place in edge.statements.iter().flat_map(Statement::written_places) {
                writers[place.variable.index()].push(edge.from);
            }
        }
        Self { predecessors: graph.predecessors(program), writers }
    }
}

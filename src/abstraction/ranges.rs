//! The method for counters and wide inputs: remembers only which range a value lies in.
//!
//! That translation has every step that the program has, so its `safe` holds for the program. At
//! first a counter has one range, which amounts to forgetting it. A run that the program cannot
//! take shows a condition that needs more, and the counters behind that condition get finer ranges.
//! It cannot relate two values, such as a ticket and the number being served.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, Reversed};

use super::explicit::ExplicitSpace;
use super::frontier::{Conclusion, Widening};
use super::machine::{Landmarks, Precision};
use super::replay::Replay;
use super::task::{Basis, Decision, Finding, Setback, Task, Trial, last_edge, obstacle_of};
use crate::program::interpret::Content;
use crate::program::passes::Prepared;
use crate::program::passes::uses::variables_in;
use crate::program::{Assignment, Expr, Statement, Value, VariableId};
use crate::runtime::Pace;

/// A counter with more landmarks is as costly as an exact one, which other methods look after.
const MOST_LANDMARKS: usize = 1024;

type Blurred = BTreeMap<VariableId, Landmarks>;

pub fn decide<'a>(task: &Task<'a>, pace: &Pace) -> Result<Decision<'a>, Setback> {
    let flows = Flows::of(task.prepared);
    let mut blurred: Blurred = flows.counters().map(|it| (it, Landmarks::default())).collect();
    loop {
        let mut space = ExplicitSpace::explicit(task.prepared, Precision::Ranges(blurred.clone()));
        let mut widening = Widening::new(task, &mut space, pace)?;
        let conclusion = widening.run()?;
        let credit = widening.credit;
        let path = match conclusion {
            Conclusion::Reaches(path) => path,
            Conclusion::Safe { most_threads } => {
                return Ok(task.decision(
                    Finding::Safe { most_threads },
                    Basis::Explicit(space.into()),
                    credit,
                ));
            }
        };
        let (schedule, replay) = match task.try_path(&path, &mut space, pace)? {
            Trial::Fails(run) => {
                return Ok(task.decision(
                    Finding::Fails(run),
                    Basis::Explicit(space.into()),
                    credit,
                ));
            }
            Trial::Passes(schedule, replay) => (schedule, replay),
            Trial::Barred => return Err(task.barred()),
        };
        if let Some(obstacle) = obstacle_of(&schedule, &replay) {
            return Err(task.obstructed(obstacle));
        }
        let statements = &task.prepared.program.edges[last_edge(&schedule, &replay)].statements;
        if !refine(&mut blurred, &flows.blame(statements), &replay) {
            return Err(Setback::Exhausted);
        }
    }
}

/// What a condition hangs on.
struct Blame {
    variables: BTreeSet<VariableId>,
    /// Those that they are compared with on the way.
    constants: BTreeSet<Value>,
}

/// Adds landmarks to the blamed counters, and says whether it found any. It tries the constants
/// first, and then the values that the counters really had.
fn refine(blurred: &mut Blurred, blame: &Blame, replay: &Replay) -> bool {
    let mut add = |variable, values: &mut dyn Iterator<Item = Value>| {
        let Some(Landmarks(landmarks)) = blurred.get_mut(&variable) else { return false };
        let before = landmarks.len();
        landmarks.extend(values.take(MOST_LANDMARKS.saturating_sub(before)));
        landmarks.len() > before
    };
    let mut is_finer = false;
    for &variable in &blame.variables {
        is_finer |= add(variable, &mut blame.constants.iter().copied().chain([0]));
    }
    if is_finer {
        return true;
    }
    let accesses = replay.steps.iter().flat_map(|step| &step.accesses);
    let seen = accesses.filter_map(|access| match access.content {
        Content::Known(value) => Some((access.cell.variable, value)),
        Content::Unknown { .. } => None,
    });
    let seen: BTreeSet<_> =
        seen.filter(|(variable, _)| blame.variables.contains(variable)).collect();
    for (variable, value) in seen {
        // Going twice as far spares a loop one refinement for each of its rounds.
        let is_small = value.unsigned_abs() < MOST_LANDMARKS as u128 / 4;
        let further =
            if is_small { vec![2 * value - value.signum(), 2 * value] } else { Vec::new() };
        is_finer |= add(variable, &mut further.into_iter().chain([value]));
    }
    is_finer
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
struct Flows {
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

fn constants_in(expr: &Expr) -> Vec<Value> {
    let mut constants = Vec::new();
    expr.walk(&mut |part| constants.extend(part.as_constant()));
    constants
}

impl Flows {
    fn of(prepared: &Prepared) -> Self {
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

    /// The variables whose new values are computed from their old ones, maybe by way of others.
    /// Once those are blurred, each of the rest can hold only finitely many sets of values.
    fn counters(&self) -> impl Iterator<Item = VariableId> {
        let mut passing = self.graph.clone();
        passing.retain_edges(|graph, edge| graph[edge] != Flow::Consulted);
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
        growing.flat_map(|(members, _)| members).map(variable_at)
    }

    fn blame(&self, statements: &[Statement]) -> Blame {
        let operands = || statements.iter().flat_map(Statement::operands);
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

//! From the functions and objects of [`ir`](super::ir) to guarded commands.
//!
//! [`analysis`] finds what each pointer can point to, and has [`inline`] copy a function for each
//! call as it goes. [`placement`] then gives the objects their addresses, and each step becomes
//! edges over variables: [`access`] makes an access through a pointer a choice among cells.

mod access;
mod analysis;
mod contacts;
mod counts;
mod early;
mod inline;
mod layouts;
mod objects;
mod offsets;
mod placement;
mod reach;
mod recycle;
mod shortcuts;
mod span;
mod steps;
mod values;
mod variables;

use rustc_hash::FxHashMap;

use self::analysis::Analysis;
use self::counts::Counts;
use self::placement::{Full, Placement, Pool, SlotSource};
use super::ir::{Module, ObjectId, Op, Step, Storage};
use super::watch::Watch;
use super::{Accesses, Bounds};
use crate::program::{
    self, Edge, Expr, Gap, Node, Position, Program, Scope, Statement, VariableId,
};
use crate::runtime::{Limits, Stop};

/// Atomic sections within each other. Only a loop that begins more than it ends gets this far.
const DEEPEST_ATOMIC: u8 = 8;

/// Steps from a test to the failure that it guards: jumps, and perhaps a message.
const LONGEST_WAY_TO_FAILURE: usize = 32;

/// The alternatives of one step, each a list of statements.
type Steps = Vec<Vec<Statement>>;

pub fn resolve(
    module: &Module,
    bounds: Bounds,
    accesses: Accesses,
    limits: &Limits,
) -> Result<Program, Stop> {
    let analysis = Analysis::run(inline::Graph::new(module, bounds), limits)?;
    let counts = Counts::of(&analysis);
    let placements = placement::place(&analysis, &counts, bounds, accesses)?;
    let mut emitter = Emitter {
        analysis: &analysis,
        placements: &placements,
        counts: &counts,
        early_pools: early::early_pools(&analysis, &placements, &counts),
        accesses,
        program: Program::default(),
        variables: FxHashMap::default(),
        nodes: FxHashMap::default(),
        entries: FxHashMap::default(),
        open: Vec::new(),
    };
    emitter.program.entry = emitter.thread_entry(analysis.graph.entry);
    let mut watch = Watch::new(limits);
    while let Some(point) = emitter.open.pop() {
        watch.tick()?;
        emitter.leave(point);
    }
    emitter.program.regions = emitter.regions();
    emitter.program.assumptions = emitter.assumptions();
    Ok(shortcuts::without_empty_edges(emitter.program))
}

/// A node of the inlined graph, within so many atomic sections. The guarded commands have one node
/// for each, so only the outermost section is marked in them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Point {
    node: Node,
    depth: u8,
}

struct Emitter<'a> {
    analysis: &'a Analysis<'a>,
    placements: &'a FxHashMap<ObjectId, Placement>,
    counts: &'a Counts,
    early_pools: FxHashMap<Node, Vec<Pool>>,
    accesses: Accesses,
    program: Program,
    variables: FxHashMap<variables::Key, VariableId>,
    nodes: FxHashMap<Point, Node>,
    /// Where threads start, by their entries in the inlined graph.
    entries: FxHashMap<Node, Node>,
    /// The points whose edges are yet to be made.
    open: Vec<Point>,
}

impl Emitter<'_> {
    fn assumptions(&self) -> Vec<String> {
        let is_heap = |object: &&ObjectId| {
            matches!(self.analysis.graph.objects[object.0].storage, Storage::Heap { .. })
        };
        let heap = || self.placements.keys().filter(is_heap).map(|it| &self.analysis.objects[it.0]);
        let clauses = [
            ("allocation succeeds", heap().next().is_some()),
            ("a freed address is not used again", heap().any(|it| it.is_freed && it.is_compared)),
            ("separate objects lie in one fixed order", self.analysis.orders_objects),
        ];
        clauses.into_iter().filter(|(_, applies)| *applies).map(|(it, _)| it.into()).collect()
    }

    fn node(&mut self, point: Point) -> Node {
        *self.nodes.entry(point).or_insert_with(|| {
            self.open.push(point);
            self.program.add_node()
        })
    }

    /// Where a thread starts: before `entry`, it takes the slots that its objects need.
    fn thread_entry(&mut self, entry: Node) -> Node {
        if let Some(&node) = self.entries.get(&entry) {
            return node;
        }
        let graph = &self.analysis.graph;
        let position =
            graph.outgoing[entry.index()].first().map(|&step| graph.steps[step].position);
        let mut first = self.node(Point { node: entry, depth: 0 });
        for source in [SlotSource::Thread(entry), SlotSource::AnyThread] {
            let mut pools = self.placements.values().map(|placement| placement.pool);
            let Some(pool) = pools.find(|pool| pool.source == source) else { continue };
            if (pool.slots > 1 || pool.when_full != Full::Never) && !self.is_early(pool) {
                let keep =
                    |this: &mut Self, slot| vec![Statement::assign(this.own_slot(pool), slot)];
                let (steps, before) =
                    (self.take_slot(pool, Scope::Shared, keep), self.program.add_node());
                for statements in steps {
                    let position = position.unwrap_or_default();
                    self.program.edges.push(Edge { from: before, to: first, statements, position });
                }
                first = before;
            }
        }
        self.entries.insert(entry, first);
        first
    }

    fn is_early(&self, pool: Pool) -> bool {
        self.early_pools.values().flatten().any(|early| early.source == pool.source)
    }

    fn leave(&mut self, point: Point) {
        let graph = &self.analysis.graph;
        for step in graph.outgoing[point.node.index()].iter().map(|&step| &graph.steps[step]) {
            let (depth, steps) = match (&step.op, point.depth) {
                (Op::AtomicBegin, 0) => (1, vec![vec![Statement::AtomicBegin]]),
                (Op::AtomicBegin, DEEPEST_ATOMIC) => {
                    (0, vec![vec![not_modelled("atomic sections that nest without end")]])
                }
                (Op::AtomicBegin, depth) => (depth + 1, vec![Vec::new()]),
                (Op::AtomicEnd, 1) => (0, vec![vec![Statement::AtomicEnd]]),
                (Op::AtomicEnd, depth) => (depth.saturating_sub(1), vec![Vec::new()]),
                (op, depth) => (depth, self.translate(op)),
            };
            if matches!(step.op, Op::Assume(_)) && steps == [[Statement::Assume(Expr::FALSE)]] {
                self.keep_assertion(point, step);
            }
            for statements in steps {
                self.add_edge(point, Point { node: step.to, depth }, statements, step.position);
            }
            if self.accesses == Accesses::All {
                self.add_contacts(point, step);
            }
        }
    }

    /// If `step`, which is never taken, leads straight to a failure, keeps that as an edge that is
    /// never taken. Otherwise an assertion that the analysis has proved would seem not to be there.
    fn keep_assertion(&mut self, point: Point, step: &Step) {
        let graph = &self.analysis.graph;
        let next = |step: &&Step| match graph.outgoing[step.to.index()][..] {
            [only] => Some(&graph.steps[only]),
            _ => None,
        };
        let mut way = std::iter::successors(Some(step), next).take(LONGEST_WAY_TO_FAILURE);
        if let Some(Step { op: Op::Stop(stop @ program::Stop::Failure(_)), .. }) =
            way.find(|step| matches!(step.op, Op::Stop(_)))
        {
            let statements = vec![Statement::Assume(Expr::FALSE), Statement::Stop(stop.clone())];
            let (from, to) = (self.node(point), self.program.add_node());
            self.program.edges.push(Edge { from, to, statements, position: step.position });
        }
    }

    /// Adds an edge, without the checks that always pass and without what follows one that never does.
    fn add_edge(&mut self, from: Point, to: Point, all: Vec<Statement>, position: Position) {
        let mut statements = Vec::new();
        let mut ends = false;
        for statement in all {
            match &statement {
                Statement::Assume(Expr::Constant(0)) => return,
                Statement::Require(Expr::Constant(0), _) | Statement::Stop(_) => ends = true,
                Statement::Assume(Expr::Constant(_)) | Statement::Require(Expr::Constant(_), _) => {
                    continue;
                }
                _ => {}
            }
            statements.push(statement);
            if ends {
                break;
            }
        }
        if !ends && self.analysis.thread_of[to.node.index()].is_none() {
            statements.push(not_modelled("a value that has no source"));
            ends = true;
        }
        let from = self.node(from);
        let to = if ends { self.program.add_node() } else { self.node(to) };
        self.program.edges.push(Edge { from, to, statements, position });
    }
}

fn not_modelled(construct: impl Into<String>) -> Statement {
    Statement::Stop(program::Stop::NotModelled(Gap::new(construct)))
}

/// `steps`, each of which can now be taken only if `condition` holds.
fn only_if(condition: Expr, steps: Steps) -> impl Iterator<Item = Vec<Statement>> {
    steps.into_iter().map(move |step| [vec![Statement::Assume(condition.clone())], step].concat())
}

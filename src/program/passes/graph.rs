//! The shape of the control-flow graph: what can be reached, its loops, and where a thread is alone.

use crate::program::{Edge, Expr, Node, Program, Spawn, Statement};

impl Edge {
    /// The threads that it starts.
    pub fn spawns(&self) -> impl Iterator<Item = &Spawn> {
        self.statements.iter().filter_map(|statement| match statement {
            Statement::Spawn(spawn) => Some(spawn),
            _ => None,
        })
    }

    /// Whether the thread goes on after it.
    pub fn continues(&self) -> bool {
        !matches!(self.statements.last(), Some(Statement::Stop(_)))
    }

    /// The nodes at which there are threads after it.
    pub fn successors(&self) -> impl Iterator<Item = Node> {
        let own = if self.continues() { Some(self.to) } else { None };
        self.spawns().map(|spawn| spawn.entry).chain(own)
    }

    /// Whether its first statement shows that it is never taken.
    fn is_shut(&self) -> bool {
        self.statements.first() == Some(&Statement::Assume(Expr::FALSE))
    }
}

/// The edges that may be taken, judging by the graph alone.
pub struct Graph {
    outgoing: Vec<Vec<usize>>,
    /// The nodes that can be reached, each before its successors unless a loop prevents that.
    pub order: Vec<Node>,
    /// By node. Every cycle has one.
    pub is_loop_head: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    Open,
    Done,
}

impl Graph {
    /// A depth-first search from the entry. The targets of its back edges are the loop heads.
    pub fn of(program: &Program) -> Self {
        let mut outgoing = program.outgoing();
        outgoing.iter_mut().for_each(|edges| edges.retain(|&at| !program.edges[at].is_shut()));
        let successors = |node: Node| -> Vec<Node> {
            outgoing[node.index()].iter().flat_map(|&at| program.edges[at].successors()).collect()
        };
        let mut visits = vec![Visit::NotYet; outgoing.len()];
        let mut is_loop_head = vec![false; outgoing.len()];
        let mut order = Vec::new();
        let mut path = vec![(program.entry, successors(program.entry))];
        visits[program.entry.index()] = Visit::Open;
        while let Some((node, waiting)) = path.last_mut() {
            let Some(next) = waiting.pop() else {
                visits[node.index()] = Visit::Done;
                order.push(*node);
                path.pop();
                continue;
            };
            match visits[next.index()] {
                Visit::NotYet => {
                    visits[next.index()] = Visit::Open;
                    path.push((next, successors(next)));
                }
                Visit::Open => is_loop_head[next.index()] = true,
                Visit::Done => {}
            }
        }
        order.reverse();
        for (edges, _) in outgoing.iter_mut().zip(visits).filter(|it| it.1 == Visit::NotYet) {
            edges.clear();
        }
        Self { outgoing, order, is_loop_head }
    }

    /// The indices of the edges that leave `node`.
    pub fn leaving(&self, node: Node) -> &[usize] {
        &self.outgoing[node.index()]
    }

    /// The indices of all the edges, in the [`order`](Self::order) of their nodes.
    pub fn edges(&self) -> impl Iterator<Item = usize> {
        self.order.iter().flat_map(|&node| self.leaving(node)).copied()
    }

    /// Where a thread at `node` can be after one edge.
    pub fn next_nodes<'a>(
        &'a self,
        program: &'a Program,
        node: Node,
    ) -> impl Iterator<Item = Node> + 'a {
        let edges = self.leaving(node).iter().map(|&at| &program.edges[at]);
        edges.filter(|edge| edge.continues()).map(|edge| edge.to)
    }

    /// By node: those from which an edge leads there, or starts a thread there.
    pub fn predecessors(&self, program: &Program) -> Vec<Vec<Node>> {
        let mut predecessors = vec![Vec::new(); self.outgoing.len()];
        for edge in self.edges().map(|at| &program.edges[at]) {
            edge.successors().for_each(|next| predecessors[next.index()].push(edge.from));
        }
        predecessors
    }

    /// By node: what is known of a thread on every way there. A new thread starts with `nothing`,
    /// an edge leads to what `after` says, and `keep_common` cuts its first argument down to the second.
    pub fn on_every_way<T: Clone + PartialEq>(
        &self,
        program: &Program,
        nothing: T,
        after: impl Fn(&Edge, T) -> T,
        keep_common: impl Fn(&mut T, &T),
    ) -> Vec<Option<T>> {
        let mut by_node = vec![None; self.outgoing.len()];
        let mut worklist = Worklist::new(self);
        by_node[program.entry.index()] = Some(nothing.clone());
        worklist.add(program.entry);
        while let Some(node) = worklist.take_earliest() {
            for edge in self.leaving(node).iter().map(|&at| &program.edges[at]) {
                let before = by_node[node.index()].as_ref().unwrap_or(&nothing);
                let own = edge.continues().then(|| (edge.to, after(edge, before.clone())));
                let started = edge.spawns().map(|spawn| (spawn.entry, nothing.clone()));
                for (next, mut arriving) in started.chain(own) {
                    let known = &mut by_node[next.index()];
                    known.iter().for_each(|known| keep_common(&mut arriving, known));
                    if known.as_ref() != Some(&arriving) {
                        *known = Some(arriving);
                        worklist.add(next);
                    }
                }
            }
        }
        by_node
    }

    /// By node: whether a thread there may be in an atomic section.
    pub fn atomic_nodes(&self, program: &Program) -> Vec<bool> {
        let is_atomic_after = |edge: &Edge, before: bool| {
            let last_mark = edge.statements.iter().rev().find_map(|statement| match statement {
                Statement::AtomicBegin => Some(true),
                Statement::AtomicEnd | Statement::Stop(_) => Some(false),
                _ => None,
            });
            last_mark.unwrap_or(before)
        };
        let edges = self.edges().map(|at| &program.edges[at]);
        let mut waiting: Vec<_> = edges.filter(|edge| is_atomic_after(edge, false)).collect();
        let mut atomic = vec![false; self.outgoing.len()];
        while let Some(edge) = waiting.pop() {
            if !std::mem::replace(&mut atomic[edge.to.index()], true) {
                let leaving = self.leaving(edge.to).iter().map(|&at| &program.edges[at]);
                waiting.extend(leaving.filter(|edge| is_atomic_after(edge, true)));
            }
        }
        atomic
    }

    /// By node: whether a thread there may have company. Up to the first spawn, none has.
    pub fn accompanied(&self, program: &Program) -> Vec<bool> {
        let edges = self.edges().map(|at| &program.edges[at]);
        let spawning = edges.filter(|edge| edge.spawns().next().is_some());
        let mut waiting: Vec<Node> = spawning.flat_map(Edge::successors).collect();
        let mut accompanied = vec![false; self.outgoing.len()];
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut accompanied[node.index()], true) {
                let leaving = self.leaving(node).iter();
                waiting.extend(leaving.flat_map(|&at| program.edges[at].successors()));
            }
        }
        accompanied
    }
}

/// The nodes that an analysis has yet to look at, handed out in a fixed order.
pub struct Worklist<'a> {
    order: &'a [Node],
    /// By node: its place in `order`.
    rank: Vec<usize>,
    waiting: std::collections::BTreeSet<usize>,
}

impl<'a> Worklist<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut rank = vec![0; graph.outgoing.len()];
        for (at, node) in graph.order.iter().enumerate() {
            rank[node.index()] = at;
        }
        Self { order: &graph.order, rank, waiting: Default::default() }
    }

    pub fn add(&mut self, node: Node) {
        self.waiting.insert(self.rank[node.index()]);
    }

    /// For an analysis that goes with the flow.
    pub fn take_earliest(&mut self) -> Option<Node> {
        self.waiting.pop_first().map(|at| self.order[at])
    }

    /// For an analysis that goes against it.
    pub fn take_latest(&mut self) -> Option<Node> {
        self.waiting.pop_last().map(|at| self.order[at])
    }
}

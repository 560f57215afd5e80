//! Follows one thread through a stretch of edges, as `passes::merge` describes, in every way that it
//! can go. No solver is asked, so some of the ways may be impossible.

use fixedbitset::FixedBitSet;

use super::execute::{Effects, Executor, Halt};
use super::terms::{Owner, Terms};
use crate::abstraction::obstacle::{Cause, Obstacle};
use crate::program::passes::{Phase, Prepared};
use crate::program::{self, Node};
use crate::runtime::{Pace, Stop};

/// With this many ways, each ends at its next node. Tests in a row would double them for ever.
const MOST_WAYS: usize = 48;

/// A loop whose every test is settled is followed for up to this many edges, which fills an array
/// of some hundred cells.
const LONGEST_WAY: usize = 2000;

/// A counter or two may wrap in a stretch. More are the workings of a hash, which always wraps.
const MOST_SPLITS: u32 = 3;

/// One way through a stretch.
#[derive(Clone)]
pub struct Way<'p> {
    pub effects: Effects<'p>,
    pub edges: Vec<usize>,
    /// The edge that a reader would take it for.
    pub landmark: usize,
    pub end: End,
    phase: Phase,
    /// How many conditions and inputs it had at the last loop head.
    at_loop_head: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    At(Node),
    /// The thread has ended, or will never take another step.
    Gone,
    Fails,
    Obstructed(Obstacle),
}

impl Way<'_> {
    fn unknowns(&self) -> usize {
        self.effects.guard.len() + self.effects.opened.len()
    }

    /// Whether other threads may step after its commit.
    fn is_published(&self) -> bool {
        self.phase != Phase::Uncommitted && !self.effects.is_atomic
    }
}

pub struct Stretch<'a, 'p> {
    pub prepared: &'p Prepared,
    pub terms: &'a mut Terms,
    pub thread: Owner,
    pub name_child: &'a dyn Fn(Node, usize) -> Owner,
    /// Whether a thread has parked, so that only the way to a probe matters: see `program::races`.
    pub has_parked: bool,
    /// Gets the nodes that are passed.
    pub visited: &'a mut FixedBitSet,
}

impl<'p> Stretch<'_, 'p> {
    pub fn ways(
        &mut self,
        from: Node,
        effects: Effects<'p>,
        pace: &Pace,
    ) -> Result<Vec<Way<'p>>, Stop> {
        let phase = if effects.is_atomic { Phase::Committed } else { Phase::Uncommitted };
        let start = Way {
            effects: Effects { splits_left: MOST_SPLITS, ..effects },
            edges: Vec::new(),
            landmark: 0,
            end: End::At(from),
            phase,
            at_loop_head: Some(0).filter(|_| self.prepared.graph.is_loop_head[from.index()]),
        };
        let mut waiting = std::collections::VecDeque::from(self.next_ways(&start, from));
        let mut ended = Vec::new();
        while let Some(mut way) = waiting.pop_front() {
            pace.tick()?;
            let is_failure = matches!(way.end, End::Fails | End::Obstructed(_));
            if self.has_parked && way.is_published() && !is_failure {
                continue;
            }
            let End::At(node) = way.end else {
                ended.push(way);
                continue;
            };
            if waiting.len() + ended.len() >= MOST_WAYS {
                ended.push(way);
                continue;
            }
            match self.go_on(&mut way, node) {
                Some(next) => waiting.extend(next),
                // It could have come to this loop head before the parking.
                None if self.has_parked && !way.effects.is_atomic => {}
                None => ended.push(way),
            }
        }
        Ok(ended)
    }

    /// What takes the place of `way`, unless it ends at `node`.
    fn go_on(&mut self, way: &mut Way<'p>, node: Node) -> Option<Vec<Way<'p>>> {
        if self.prepared.graph.is_loop_head[node.index()] {
            let unknowns = way.unknowns();
            let was_settled = way.at_loop_head.is_none_or(|before| before == unknowns);
            if way.is_published() || !was_settled || way.edges.len() > LONGEST_WAY {
                return None;
            }
            way.at_loop_head = Some(unknowns);
            let next = self.next_ways(way, node);
            let is_settled = |it: &Way| it.end == End::Fails || it.unknowns() == unknowns;
            return next.iter().all(is_settled).then_some(next);
        }
        if way.effects.is_atomic || way.phase.is_free_to_take(self.prepared.movers_at(node)) {
            Some(self.next_ways(way, node))
        } else {
            self.sure_ways_on(way, node)
        }
    }

    /// The ways on from a commit, if the thread is sure to take one of them and they all move left.
    fn sure_ways_on(&mut self, way: &Way<'p>, node: Node) -> Option<Vec<Way<'p>>> {
        if !self.prepared.movers_at(node).all(|edge| edge.left) {
            return None;
        }
        let mut next = self.next_ways(way, node);
        match &next[..] {
            [_] => self.only_way_on(way, next.remove(0)),
            [then, otherwise] => self.is_branch(way, [then, otherwise]).then_some(next),
            _ => None,
        }
    }

    /// Whether `sides` go on from `way` under a condition and its negation. Taking such a test
    /// along lets a fact say what `if (--count == 0)` has found out about `count`.
    fn is_branch(&mut self, way: &Way<'p>, sides: [&Way<'p>; 2]) -> bool {
        let is_plain = |side: &&Way| {
            matches!(side.end, End::At(_)) && side.effects.opened.len() == way.effects.opened.len()
        };
        let [then, otherwise] = sides.map(|side| {
            self.terms.all(side.effects.guard[way.effects.guard.len()..].iter().copied())
        });
        sides.iter().all(is_plain) && then == !otherwise
    }

    /// `next`, if nothing but undefined behaviour can keep the thread from it. If that can, then
    /// also the case in which the thread stays before it for good.
    fn only_way_on(&mut self, way: &Way<'p>, next: Way<'p>) -> Option<Vec<Way<'p>>> {
        let added = &next.effects.guard[way.effects.guard.len()..];
        let only_requires = added.len() == next.effects.required.len() - way.effects.required.len();
        let has_input = next.effects.opened.len() > way.effects.opened.len();
        if !only_requires
            || has_input && !added.is_empty()
            || !matches!(next.end, End::At(_) | End::Gone)
        {
            return None;
        }
        let is_defined = self.terms.all(added.iter().copied());
        let mut stuck = Way { end: End::Gone, ..way.clone() };
        let can_stick = stuck.effects.assume(self.terms, !is_defined).is_ok();
        stuck.effects.required.extend(way.effects.guard.len()..stuck.effects.guard.len());
        Some([next].into_iter().chain(can_stick.then_some(stuck)).collect())
    }

    fn next_ways(&mut self, way: &Way<'p>, node: Node) -> Vec<Way<'p>> {
        self.visited.insert(node.index());
        let mut next = Vec::new();
        for &edge in self.prepared.graph.leaving(node) {
            let mut way = way.clone();
            way.edges.push(edge);
            if way.phase == Phase::Uncommitted {
                way.landmark = edge;
            }
            way.phase = way.phase.after(self.prepared.movers[edge]);
            self.run_from(0, edge, way, &mut next);
        }
        next
    }

    /// Runs `edge` from its statement at `first`.
    fn run_from(&mut self, first: usize, edge: usize, mut way: Way<'p>, next: &mut Vec<Way<'p>>) {
        let Self { prepared, thread, name_child, .. } = *self;
        way.end = End::At(prepared.program.edges[edge].to);
        for (position, statement) in
            prepared.program.edges[edge].statements.iter().enumerate().skip(first)
        {
            let (terms, effects) = (&mut *self.terms, &mut way.effects);
            let Err(halt) =
                Executor { prepared, terms, effects, thread, name_child }.run(statement)
            else {
                continue;
            };
            match halt {
                Halt::Blocked | Halt::Stopped(program::Stop::EndProgram) => return,
                Halt::Split(cond) => {
                    way.effects.splits_left -= 1;
                    for case in [cond, !cond] {
                        let mut way = way.clone();
                        if way.effects.assume(self.terms, case).is_ok() {
                            self.run_from(position, edge, way, next);
                        }
                    }
                    return;
                }
                Halt::Stopped(program::Stop::EndThread) => {
                    (way.end, way.effects.is_atomic) = (End::Gone, false);
                }
                Halt::Stopped(program::Stop::Failure(_)) => {
                    (way.end, way.landmark) = (End::Fails, edge)
                }
                Halt::Stopped(program::Stop::NotModelled(_)) | Halt::Unsupported => {
                    way.end = End::Obstructed(Obstacle { edge, cause: Cause::Gap });
                }
            }
            break;
        }
        next.push(way);
    }
}

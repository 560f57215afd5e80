//! Takes one step of one thread from a given pair of a shared and a local state, in all the ways
//! that it can go. A step is a whole stretch of edges, as `passes::merge` describes.
//!
//! A step may end early anywhere, even within an atomic section: the states then say so, and no
//! other thread has a step until the section ends. That bounds the work for one step.

mod broadcast;
mod evaluate;
mod execute;
mod frame;
mod partition;
mod precision;
mod store;
mod values;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashSet;

use self::execute::{Executor, Interruption};
pub use self::frame::{Broadcast, Event, Frame, Memory, Moved, Stored, Thread};
pub use self::precision::{Landmarks, Precision};
pub use self::store::{Cell, Store};
use self::store::{Content, Run};
pub use self::values::Values;
use super::obstacle::{Cause, Obstacle};
use crate::program::passes::{Phase, Prepared};
use crate::program::{self, Program, Undefined};
use crate::runtime::{Pace, Stop};

/// After this many edges, a step ends at the next loop head. Long enough that a loop which fills an
/// array seldom leaves states behind, and short enough to take well under a millisecond.
const LONG_STEP: u64 = 2000;

/// After this many, it ends at once. Only a great many branches without a loop get this far.
const TOO_LONG_STEP: u64 = 8 * LONG_STEP;

/// A step is looked at for going round in circles only once it has this many edges.
const SHORT_STEP: u32 = 32;

/// The most cases into which one edge is split; each takes a few hundred bytes.
const MOST_CASES: usize = 1 << 20;

/// One of the ways in which a step goes.
pub enum Outcome {
    Moves(Frame),
    /// An assertion fails, on the frame's last edge.
    Fails(Frame),
    Undefined {
        frame: Frame,
        edge: usize,
        kind: Undefined,
    },
    /// The run is over, and nothing is wrong.
    Halts,
    /// Some ways for it to go are missing.
    Unexplored {
        frame: Frame,
        obstacle: Obstacle,
    },
}

pub struct Machine<'a> {
    pub prepared: &'a Prepared,
    pub precision: Precision,
    /// The nodes that some step has come to.
    pub visited: FixedBitSet,
    /// How many edges have been tried, and how many cases told apart.
    pub work: u64,
    /// How often an open choice has been narrowed.
    splits: u64,
}

impl<'a> Machine<'a> {
    pub fn new(prepared: &'a Prepared, precision: Precision) -> Self {
        let visited = FixedBitSet::with_capacity(prepared.program.nodes as usize);
        Self { prepared, precision, visited, work: 0, splits: 0 }
    }

    pub fn program(&self) -> &'a Program {
        &self.prepared.program
    }

    /// Counts the handling of a packed state as work: 32 bytes take about as long as an edge.
    pub fn charge_for(&mut self, bytes: usize) {
        self.work += bytes as u64 / 32;
    }

    /// The shared state at the start. A variable with a single range is in it from the first.
    pub fn initial_memory(&self) -> Memory {
        let mut memory = Memory::default();
        let Precision::Ranges(blurred) = &self.precision else { return memory };
        for (&id, landmarks) in blurred {
            let variable = self.program().variable(id);
            if variable.is_shared() && landmarks.0.is_empty() {
                let content = Content::one_or_any(None, variable);
                let all = Run { first: Cell::scalar(id), count: variable.cells(), content };
                memory.store.set(self.program(), all);
            }
        }
        memory
    }

    /// The outcomes, always in the same order.
    pub fn step(&mut self, start: Frame, pace: &Pace) -> Result<Vec<Outcome>, Stop> {
        let mut outcomes = Vec::new();
        if start.memory.is_locked != start.thread.is_atomic {
            return Ok(outcomes);
        }
        let work_at_start = self.work;
        let has_parked = self.has_parked(&start);
        let mut seen_at_loop_heads = FxHashSet::default();
        let mut pending = std::collections::VecDeque::from([start]);
        while let Some(mut frame) = pending.pop_front() {
            let must_end = self.must_end(&frame, self.work - work_at_start);
            if has_parked
                && !frame.thread.is_atomic
                && (must_end || frame.phase != Phase::Uncommitted)
            {
                continue;
            }
            if must_end {
                self.finish(frame, &mut outcomes);
                continue;
            }
            let node = frame.thread.node;
            self.visited.insert(node.index());
            if !frame.thread.is_atomic
                && !frame.phase.is_free_to_take(self.prepared.movers_at(node))
            {
                match self.only_way_on(&frame, pace)? {
                    Some(next) => pending.push_back(next),
                    None => self.finish(frame, &mut outcomes),
                }
                continue;
            }
            let may_be_circling =
                self.prepared.graph.is_loop_head[node.index()] && frame.length >= SHORT_STEP;
            if may_be_circling && !seen_at_loop_heads.insert(self.fingerprint(&mut frame)) {
                continue;
            }
            for outcome in self.take_each_edge(frame, pace)? {
                match outcome {
                    Outcome::Moves(next) => pending.push_back(next),
                    last => outcomes.push(last),
                }
            }
        }
        Ok(outcomes)
    }

    /// Whether only the way to a probe matters from here on: see `program::races`.
    fn has_parked(&self, frame: &Frame) -> bool {
        let pending = self.program().watch.as_ref().map(|watch| Cell::scalar(watch.pending));
        pending.is_some_and(|cell| frame.get(self.program(), cell).values.single() != Some(0))
    }

    fn must_end(&self, frame: &Frame, work: u64) -> bool {
        let at_loop_head = self.prepared.graph.is_loop_head[frame.thread.node.index()];
        let is_past_commit = frame.phase != Phase::Uncommitted && !frame.thread.is_atomic;
        // A broadcast acts on the threads that there were before the step.
        let may_yet_broadcast = frame.thread.is_atomic && !frame.spawned.is_empty();
        frame.has_ended
            || frame.broadcast.is_some()
            || may_yet_broadcast
            || work > TOO_LONG_STEP
            || at_loop_head && (is_past_commit || work > LONG_STEP)
    }

    /// The next frame, if the thread is sure to get there by an edge that moves left.
    fn only_way_on(&mut self, frame: &Frame, pace: &Pace) -> Result<Option<Frame>, Stop> {
        if !self.prepared.movers_at(frame.thread.node).all(|edge| edge.left) {
            return Ok(None);
        }
        let splits_before = self.splits;
        let mut outcomes = self.take_each_edge(frame.clone(), pace)?;
        Ok(match outcomes.pop() {
            Some(Outcome::Moves(next)) if outcomes.is_empty() && self.splits == splits_before => {
                Some(next)
            }
            _ => None,
        })
    }

    fn fingerprint(&self, frame: &mut Frame) -> (Vec<u8>, Vec<u8>) {
        self.reset_dead_locals(&mut frame.thread);
        let (mut memory, mut thread) = (Vec::new(), Vec::new());
        frame.memory.pack(&mut memory);
        frame.thread.pack(&mut thread);
        (memory, thread)
    }

    fn reset_dead_locals(&self, thread: &mut Thread) {
        let node = thread.node;
        thread.store.retain(|variable| self.prepared.liveness.is_live(node, variable));
    }

    fn take_each_edge(&mut self, frame: Frame, pace: &Pace) -> Result<Vec<Outcome>, Stop> {
        let mut outcomes = Vec::new();
        let leaving = self.prepared.graph.leaving(frame.thread.node);
        for (&edge, frame) in leaving.iter().zip(std::iter::repeat_n(frame, leaving.len())) {
            self.take(edge, frame, &mut outcomes, pace)?;
        }
        Ok(outcomes)
    }

    fn take(
        &mut self,
        edge: usize,
        mut frame: Frame,
        outcomes: &mut Vec<Outcome>,
        pace: &Pace,
    ) -> Result<(), Stop> {
        frame.record(|| Event::Edge(edge));
        frame.length += 1;
        if frame.phase == Phase::Uncommitted {
            frame.landmark = edge;
        }
        frame.phase = frame.phase.after(self.prepared.movers[edge]);
        let mut cases = Vec::new();
        self.run_case(edge, Case { position: 0, frame }, &mut cases, outcomes);
        while let Some(case) = cases.pop() {
            if outcomes.len() > MOST_CASES {
                outcomes.push(unexplored(case.frame, edge, Cause::Cases));
                break;
            }
            pace.tick()?;
            self.run_case(edge, case, &mut cases, outcomes);
        }
        pace.tick()
    }

    /// Runs the rest of `edge`, to an outcome or to a split into further `cases`.
    fn run_case(
        &mut self,
        edge: usize,
        case: Case,
        cases: &mut Vec<Case>,
        outcomes: &mut Vec<Outcome>,
    ) {
        self.work += 1;
        let Case { position: first, mut frame } = case;
        let (program, is_exact) = (self.program(), self.precision.is_exact());
        for position in first..program.edges[edge].statements.len() {
            let executor = Executor { prepared: self.prepared, is_exact, edge, position };
            let Err(interruption) = executor.execute(&mut frame) else { continue };
            match interruption {
                Interruption::Blocked => {}
                Interruption::Undefined(kind) => {
                    outcomes.push(Outcome::Undefined { frame, edge, kind })
                }
                Interruption::Stopped(stop) => outcomes.push(stopped(stop, edge, frame)),
                Interruption::Unknown(origin) => {
                    outcomes.push(unexplored(frame, origin as usize, Cause::Gap))
                }
                Interruption::Split { cell, parts, is_exhaustive } => {
                    self.splits += 1;
                    if !is_exhaustive {
                        outcomes.push(unexplored(frame.clone(), edge, Cause::Input(cell.variable)));
                    }
                    // Cases are taken from the end, and the first part should come first.
                    let narrowed =
                        parts.into_iter().rev().map(|it| frame.narrowed(program, cell, it));
                    cases.extend(narrowed.map(|frame| Case { position, frame }));
                }
            }
            return;
        }
        frame.thread.node = program.edges[edge].to;
        outcomes.push(Outcome::Moves(frame));
    }

    /// Brings the states that a step ends in to their one proper form.
    fn finish(&self, mut frame: Frame, outcomes: &mut Vec<Outcome>) {
        if frame.has_ended {
            frame.thread.store = Store::default();
        }
        self.reset_dead_locals(&mut frame.thread);
        let mut frames = vec![frame];
        // What other threads look at cannot be left open.
        for &variable in &self.prepared.liveness.observed {
            frames = frames.into_iter().flat_map(|it| self.each_value(it, variable)).collect();
        }
        if !self.precision.is_exact() {
            frames = frames.into_iter().flat_map(|frame| self.blurred(frame)).collect();
        }
        outcomes.extend(frames.into_iter().map(Outcome::Moves));
    }

    fn each_value(&self, frame: Frame, variable: program::VariableId) -> Vec<Frame> {
        let cell = Cell::scalar(variable);
        let values = frame.get(self.program(), cell).values;
        if frame.has_ended || values.single().is_some() {
            return vec![frame];
        }
        values
            .iter()
            .map(|value| frame.narrowed(self.program(), cell, Values::one(value)))
            .collect()
    }

    /// Widens each blurred value to its range. A cell that may lie in several gives a frame for
    /// each, so that two reads of it agree, as long as that makes only a few frames.
    fn blurred(&self, mut frame: Frame) -> Vec<Frame> {
        const MOST_FRAMES: usize = 64;
        let program = self.program();
        let widened = |run: &Run| {
            let ty = program.variable(run.first.variable).ty;
            let landmarks = self.precision.landmarks(run.first.variable)?;
            let content = Content::known(landmarks.hull_over(run.content.values, ty));
            Some(Run { content, ..*run })
        };
        for child in &mut frame.spawned {
            let runs: Vec<_> = child.store.runs().iter().filter_map(widened).collect();
            runs.into_iter().for_each(|run| child.store.set(program, run));
        }
        let runs = frame.memory.store.runs().iter().chain(frame.thread.store.runs());
        let runs: Vec<_> = runs.filter_map(widened).collect();
        let mut frames = vec![frame];
        for run in runs {
            let Some(landmarks) = self.precision.landmarks(run.first.variable) else { continue };
            let ty = program.variable(run.first.variable).ty;
            let mut ranges = landmarks.ranges_over(run.content.values, ty);
            if run.count > 1 || frames.len() * ranges.len() > MOST_FRAMES {
                ranges = vec![run.content.values];
            }
            let with_each_range = |frame: Frame| {
                let copies = std::iter::repeat_n(frame, ranges.len());
                copies.zip(&ranges).map(|(mut frame, &range)| {
                    frame.set(program, Run { content: Content::known(range), ..run });
                    frame
                })
            };
            frames = frames.into_iter().flat_map(with_each_range).collect();
        }
        frames
    }
}

/// A frame before one of an edge's statements.
struct Case {
    position: usize,
    frame: Frame,
}

fn stopped(stop: &program::Stop, edge: usize, mut frame: Frame) -> Outcome {
    match stop {
        program::Stop::EndThread => {
            frame.set_atomic(false);
            frame.has_ended = true;
            Outcome::Moves(frame)
        }
        program::Stop::EndProgram => Outcome::Halts,
        program::Stop::Failure(_) => Outcome::Fails(Frame { landmark: edge, ..frame }),
        program::Stop::NotModelled(_) => unexplored(frame, edge, Cause::Gap),
    }
}

fn unexplored(frame: Frame, edge: usize, cause: Cause) -> Outcome {
    Outcome::Unexplored { frame, obstacle: Obstacle { edge, cause } }
}

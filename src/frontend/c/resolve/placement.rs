//! Where each object lives: who shares it, how many of it there are, and at which addresses.
//!
//! An object that no other thread can get a pointer to is local. It has the same address in every
//! thread, which no thread can notice. Any other is shared, and if there can be several of it, they
//! are the *slots* of a pool. In a run that counts, no slot is used again, so a stale pointer never meets
//! a new object.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::ir::{ObjectId, Op, Step, Storage};
use super::super::shape::Shape;
use super::super::{Accesses, Bounds};
use super::analysis::Analysis;
use super::counts::{Count, Counts};
use super::layouts::allocated_shape;
use super::values::ALIGNMENT;
use crate::program::{Bound, Node, Scope, Value};
use crate::runtime::Stop;

/// Unused addresses on each side of an object. A pointer that strays there is known to be its.
pub const MARGIN: u64 = 2048;

pub struct Placement {
    pub start: u64,
    pub scope: Scope,
    /// Of one slot. For an allocation of varying size, that of the largest which is modelled.
    pub shape: Arc<Shape>,
    pub has_fixed_size: bool,
    pub pool: Pool,
    /// From one slot to the next.
    pub stride: u64,
}

#[derive(Clone, Copy)]
pub struct Pool {
    /// How many can be handed out.
    pub slots: u64,
    pub when_full: Full,
    pub source: SlotSource,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Full {
    /// That cannot happen.
    Never,
    Stop(Bound),
    /// All further threads share one more slot, in which nothing is known. A join of one of them may
    /// return at any time, so a proof covers them, and a run that joins one proves nothing.
    Summarise,
}

/// When a slot is taken.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum SlotSource {
    Allocation(ObjectId),
    /// At the start of each thread with this entry, for all its objects.
    Thread(Node),
    /// At the start of every thread.
    AnyThread,
}

impl Pool {
    fn new(count: Count, limit: u64, bound: Bound, source: SlotSource) -> Self {
        match count {
            Some(slots) => Self { slots, when_full: Full::Never, source },
            None => Self { slots: limit.max(1), when_full: Full::Stop(bound), source },
        }
    }

    pub fn all_slots(self) -> u64 {
        self.slots + u64::from(self.when_full == Full::Summarise)
    }
}

impl Placement {
    pub fn is_pooled(&self) -> bool {
        self.pool.all_slots() > 1
    }

    /// Just past its last slot.
    pub fn end(&self) -> u64 {
        self.start + self.pool.all_slots() * self.stride
    }
}

/// The placement of every object that the program accesses or takes the address of.
pub fn place(
    analysis: &Analysis,
    counts: &Counts,
    bounds: Bounds,
    accesses: Accesses,
) -> Result<FxHashMap<ObjectId, Placement>, Stop> {
    let steps = || analysis.steps.iter().map(|&step| &analysis.graph.steps[step]);
    let allocations = steps().filter_map(|step| match step.op {
        Op::Allocate { object, .. } => Some((object, step)),
        _ => None,
    });
    let shared = shared_objects(analysis);
    let placer =
        Placer { analysis, bounds, accesses, counts, shared, allocations: allocations.collect() };
    let is_used = |object: &ObjectId| {
        analysis.objects[object.0].is_accessed() || analysis.objects[object.0].is_addressed
    };

    let mut next = first_address(analysis);
    let mut placements = FxHashMap::default();
    for object in (0..analysis.objects.len()).map(ObjectId).filter(is_used) {
        let placement = placer.place(object, next + MARGIN);
        let end = Value::from(placement.start)
            + Value::from(placement.pool.all_slots()) * Value::from(placement.stride);
        // In the lower half, an address is the same number whether or not it has a sign.
        if end > analysis.graph.module.pointer.greatest() / 2 - Value::from(first_address(analysis))
        {
            return Err(Stop::incomplete("the program's objects do not fit its address space"));
        }
        next = placement.end() + MARGIN;
        placements.insert(object, placement);
    }
    Ok(placements)
}

/// High enough that no everyday integer equals an address, and no everyday index takes one below 0.
pub fn first_address(analysis: &Analysis) -> u64 {
    if analysis.graph.module.pointer.bits == 64 { 1 << 46 } else { 1 << 28 }
}

/// All that pointers lead to from static objects and from the arguments of threads.
fn shared_objects(analysis: &Analysis) -> FxHashSet<ObjectId> {
    let all = || (0..analysis.objects.len()).map(ObjectId);
    let is_static = |object: &ObjectId| {
        matches!(analysis.graph.objects[object.0].storage, Storage::Static | Storage::Literal)
    };
    let mut roots: Vec<_> = all().filter(is_static).collect();
    for &step in &analysis.steps {
        match &analysis.graph.steps[step].op {
            Op::Launch { arguments, .. } => {
                roots.extend(
                    arguments.iter().flat_map(|(_, it)| analysis.values(it).targets.into_keys()),
                );
            }
            // It gets a copy of every pointer.
            Op::Fork(_) => {
                roots.extend(all().filter(|object| analysis.objects[object.0].is_addressed))
            }
            _ => {}
        }
    }
    analysis.closure(roots, true).into_iter().collect()
}

struct Placer<'a> {
    analysis: &'a Analysis<'a>,
    bounds: Bounds,
    accesses: Accesses,
    counts: &'a Counts,
    shared: FxHashSet<ObjectId>,
    allocations: FxHashMap<ObjectId, &'a Step>,
}

impl Placer<'_> {
    fn place(&self, object: ObjectId, start: u64) -> Placement {
        let scope = if self.shared.contains(&object) { Scope::Shared } else { Scope::Local };
        let (shape, has_fixed_size) = match self.allocations.contains_key(&object) {
            true => allocated_shape(self.analysis, object),
            false => (self.analysis.graph.objects[object.0].shape.clone(), true),
        };
        // The address just past a slot is not that of the next.
        let stride = (shape.size + 1).next_multiple_of(ALIGNMENT);
        Placement { start, scope, shape, has_fixed_size, pool: self.pool(object, scope), stride }
    }

    fn pool(&self, object: ObjectId, scope: Scope) -> Pool {
        let facts = &self.analysis.objects[object.0];
        let storage = self.analysis.graph.objects[object.0].storage;
        let Bounds { threads, objects, .. } = self.bounds;
        let site = SlotSource::Allocation(object);
        let single = Pool { slots: 1, when_full: Full::Never, source: site };
        // If nothing can tell several apart, one does for all.
        let has_contacts = facts.is_freed || !facts.clobbers.is_empty();
        let is_observed = facts.reads.is_some()
            || (has_contacts && self.accesses == Accesses::All)
            || facts.is_compared
            || (facts.is_written && storage != Storage::Thread);
        if !is_observed {
            return single;
        }
        match (storage, scope, self.allocations.get(&object)) {
            (Storage::Thread, _, Some(step)) => match self.counts.in_all(self.analysis, step) {
                None if !facts.is_compared => {
                    Pool { slots: threads, when_full: Full::Summarise, source: site }
                }
                count => Pool::new(count, threads, Bound::Threads, site),
            },
            (_, Scope::Shared, Some(step)) => {
                Pool::new(self.counts.in_all(self.analysis, step), objects, Bound::Objects, site)
            }
            (_, Scope::Local, Some(step)) => {
                Pool::new(self.counts.in_one_thread(step), objects, Bound::Objects, site)
            }
            (Storage::ThreadLocal, Scope::Shared, _) => {
                Pool::new(self.counts.all_threads, threads, Bound::Threads, SlotSource::AnyThread)
            }
            (Storage::Frame, Scope::Shared, _) => {
                let home = self.analysis.graph.homes.get(&object);
                let Some(entry) = home.and_then(|home| self.analysis.thread_of[home.index()])
                else {
                    return single;
                };
                Pool::new(
                    self.counts.threads(entry),
                    threads,
                    Bound::Threads,
                    SlotSource::Thread(entry),
                )
            }
            _ => single,
        }
    }
}

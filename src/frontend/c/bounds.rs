//! The limits of a lowering.

use serde::{Deserialize, Serialize};

use crate::program::{Bound, Program, Statement, Stop};

/// A pool with this many slots is taken never to run out: a program that takes one each microsecond
/// needs twelve days for that. In LP64, each slot may still have four megabytes.
const VAST: u64 = 1 << 40;
const VAST_ASSUMPTION: &str = "no one place starts 2^40 threads or allocates 2^40 objects";

/// Each level of recursion is a copy of the function, and can double the program.
const DEEPEST: u64 = 1 << 6;

/// The slots that ILP32 has room for.
const LARGE: u64 = 1 << 16;

/// How many there are of what comes from pools. A pool has no limit where the program shows that it
/// needs no more than some number, and a limit that is not reached costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bounds {
    /// Threads from one place that can be joined, compared, or pointed into. With 0, a join of a
    /// thread that was made in a loop may return at any time.
    pub threads: u64,
    pub objects: u64,
    /// Calls of one function within each other. Each is a copy of the function.
    pub recursion: u64,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { threads: 16, objects: 16, recursion: 2 }
    }
}

impl Bounds {
    /// The most slots that a pool is raised to: a method that lists them gets no further.
    pub const MOST_RAISED: u64 = 1 << 14;

    /// These bounds with more of what `bound` limits, unless that is as high as it can go.
    pub fn raised(mut self, bound: Bound) -> Option<Self> {
        let (value, highest) = match bound {
            Bound::Threads => (&mut self.threads, Self::MOST_RAISED),
            Bound::Objects => (&mut self.objects, Self::MOST_RAISED),
            Bound::Recursion => (&mut self.recursion, DEEPEST),
        };
        let factor = if bound == Bound::Recursion { 2 } else { 4 };
        *value = value.saturating_mul(factor).max(factor);
        (*value <= highest).then_some(self)
    }

    /// Whether some check could have come to these.
    pub fn are_possible(self) -> bool {
        self.threads <= VAST && self.objects <= VAST && self.recursion <= DEEPEST
    }

    /// These bounds with pools as large as may fit the address space, the largest first. There is no
    /// room for many objects of a size that is not known.
    pub fn vast(self) -> [Self; 4] {
        let with = |threads, objects| Self { threads, objects, ..self };
        [with(VAST, VAST), with(VAST, self.objects), with(LARGE, LARGE), with(LARGE, self.objects)]
    }

    /// Ends the runs of `program`, which has these bounds, that use up a vast pool, and says so.
    pub fn assume_vast_pools_suffice(self, program: &mut Program) {
        let is_vast = |bound| match bound {
            Bound::Threads => self.threads >= VAST,
            Bound::Objects => self.objects >= VAST,
            Bound::Recursion => false,
        };
        let statements = program.edges.iter_mut().flat_map(|edge| &mut edge.statements);
        let stops = statements.filter(|it| matches!(it, Statement::Stop(_)));
        let ended = stops.filter(|it| it.bound().is_some_and(is_vast));
        if ended.map(|stop| *stop = Statement::Stop(Stop::EndProgram)).count() > 0 {
            program.assumptions.push(VAST_ASSUMPTION.into());
        }
    }
}

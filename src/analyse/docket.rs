//! Which questions go to the portfolio next, and for how long.
//!
//! One proof often settles hundreds of questions, so they are asked together first. A batch that
//! has a run, or takes too long, is split.

use std::collections::VecDeque;
use std::time::Duration;

use super::ledger::Query;
use crate::model::Count;
use crate::verdict::Cause;

/// The time for one question to the portfolio, at first. It grows by this factor after each that
/// runs out, which wastes a third of the time of the one that succeeds.
const FIRST_PATIENCE: Duration = Duration::from_millis(400);
const PATIENCE_GROWTH: u32 = 4;
/// A batch this small is split into single questions, since halving would take as many tries.
const FEW: usize = 16;

/// Questions that are put to the portfolio as one: is there a run that adds to any of them?
pub struct Batch {
    pub queries: Vec<Query>,
    pub patience: Duration,
    /// For a single measure, by how much a run should exceed what has been reached.
    pub stride: Count,
    role: Role,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// All the questions, before they have been split up.
    Whole,
    /// They are also asked together after that, since one proof may well settle all that are left.
    Remainder,
    Part,
}

impl Batch {
    /// Whether there is nothing in it that another batch does not ask just so.
    pub fn is_needless(&self) -> bool {
        self.queries.len() <= usize::from(self.role == Role::Remainder)
    }

    pub fn wait_longer(&mut self) {
        self.patience = self.patience.saturating_mul(PATIENCE_GROWTH);
    }

    /// What to ask after a run for some of several questions, or after this `setback`.
    pub fn split(mut self, setback: Option<Cause>) -> Vec<Self> {
        let size = if self.queries.len() <= FEW { 1 } else { self.queries.len().div_ceil(2) };
        let part = |queries: &[Query]| Self { queries: queries.to_vec(), role: Role::Part, ..self };
        let mut next = Vec::new();
        if self.role != Role::Remainder {
            next.extend(self.queries.chunks(size).map(part));
        }
        if self.role != Role::Part && matches!(setback, None | Some(Cause::Timeout)) {
            if setback.is_some() {
                self.wait_longer();
            }
            next.push(Self { role: Role::Remainder, ..self });
        }
        next
    }
}

pub struct Docket {
    batches: VecDeque<Batch>,
    /// The time of the short tries since the last long one.
    credit: Duration,
}

impl Docket {
    pub fn new(queries: Vec<Query>) -> Self {
        let whole = Batch { queries, patience: FIRST_PATIENCE, stride: 1, role: Role::Whole };
        Self { batches: VecDeque::from([whole]), credit: Duration::ZERO }
    }

    /// Each in turn, but a long try waits until the shortest ones have had as much time.
    pub fn take(&mut self) -> Option<Batch> {
        let shortest = self.batches.iter().map(|batch| batch.patience).min()?;
        let is_due = |batch: &Batch| batch.patience > shortest && batch.patience <= self.credit;
        if let Some(due) = self.batches.iter().position(is_due) {
            self.credit = Duration::ZERO;
            return self.batches.remove(due);
        }
        let first = self.batches.iter().position(|batch| batch.patience == shortest)?;
        self.batches.remove(first)
    }

    /// Adds what follows from a try that has taken `time`.
    pub fn file(&mut self, batches: Vec<Batch>, time: Duration) {
        let shortest = self.batches.iter().map(|batch| batch.patience).min();
        self.credit += time.min(shortest.unwrap_or_default());
        self.batches.extend(batches);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_whole_is_asked_again_once_its_parts_have_had_as_long() {
        let (mut docket, mut sizes) = (Docket::new((0..6).map(Query::Event).collect()), Vec::new());
        let whole = docket.take().unwrap();
        docket.file(whole.split(Some(Cause::Timeout)), FIRST_PATIENCE);
        while let Some(batch) = docket.take() {
            sizes.push(batch.queries.len());
            docket.file(Vec::new(), batch.patience);
        }
        assert_eq!(sizes, [1, 1, 1, 1, 6, 1, 1]);
    }
}

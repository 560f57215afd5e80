//! The method that looks at real runs alone: a search, and random runs between its rounds.
//!
//! No real run goes past a test of an unknown value. If that is all that keeps the search from `safe`,
//! it starts again with both outcomes of such tests. It can then prove, but no longer find a run.

use std::collections::{BTreeMap, BTreeSet};

use super::explicit::ExplicitSpace;
use super::growth;
use super::machine::Precision;
use super::obstacle::Cause;
use super::search::{Progress, Search};
use super::space::Goal;
use super::task::{Basis, Decision, Finding, Setback, Task};
use super::walk::Walker;
use crate::program::passes::Prepared;
use crate::runtime::{Pace, Share, lock};

/// The first round takes about 10 ms, and decides most small programs before any other method has
/// started. Each later one is twice as long, up to about a third of a second.
const FIRST_EFFORT: u64 = 100_000;
const MOST_EFFORT: u64 = 32 * FIRST_EFFORT;

/// Random runs prove nothing, so they get this fraction of what the search gets.
const WALKING_SHARE: u64 = 4;

/// Each place with undefined behaviour costs a replay, and more warnings would not be read.
const MOST_UNDEFINED: usize = 20;

pub struct Explorer<'a> {
    space: ExplicitSpace<'a>,
    search: Search,
    walker: Walker,
    effort: u64,
    /// The edges whose undefined behaviour has been replayed.
    replayed: BTreeSet<usize>,
    /// Whether it has started again, with any value for those that are unknown.
    only_proves: bool,
}

impl<'a> Explorer<'a> {
    pub fn new(prepared: &'a Prepared) -> Self {
        let space = ExplicitSpace::explicit(prepared, Precision::Exact);
        let search = Search::new(&space);
        Self {
            space,
            search,
            walker: Walker::new(),
            effort: FIRST_EFFORT,
            replayed: BTreeSet::new(),
            only_proves: false,
        }
    }

    /// One round of the search.
    pub fn search(&mut self, task: &Task, pace: &Pace) -> Result<Option<Finding>, Setback> {
        let progress = self.search.run(&mut self.space, self.effort, pace)?;
        if self.only_proves {
            return self.proof(&progress);
        }
        self.replay_undefined(task, pace)?;
        let setback = self.search.obstacle.map(|obstacle| task.obstructed(obstacle));
        match (progress, setback) {
            (Progress::Found(path), _) => task.confirm(&path, &mut self.space, pace).map(Some),
            (Progress::Closed, None) => {
                Ok(Some(Finding::Safe { most_threads: self.search.most_threads() }))
            }
            (Progress::Closed, Some(setback)) => {
                lock(task.notes).growth = None;
                let is_gap = self.search.obstacle.is_some_and(|it| it.cause == Cause::Gap);
                if !is_gap || !matches!(setback, Setback::Exhausted) {
                    return Err(setback);
                }
                self.start_proving();
                Ok(None)
            }
            (Progress::Open, Some(retry @ Setback::Retry(_))) => Err(retry),
            (Progress::Open, _) => {
                lock(task.notes).growth = Some(growth::describe(&self.space, &self.search));
                Ok(None)
            }
        }
    }

    fn start_proving(&mut self) {
        let prepared = self.space.translator.machine.prepared;
        self.space = ExplicitSpace::explicit(prepared, Precision::Ranges(BTreeMap::new()));
        (self.search, self.only_proves) = (Search::new(&self.space), true);
    }

    fn proof(&self, progress: &Progress) -> Result<Option<Finding>, Setback> {
        match (progress, self.search.obstacle) {
            (Progress::Open, None) => Ok(None),
            (Progress::Closed, None) => {
                Ok(Some(Finding::Safe { most_threads: self.search.most_threads() }))
            }
            _ => Err(Setback::Exhausted),
        }
    }

    /// Goes on in rounds, until the question is decided or the memory is used up.
    pub fn decide(mut self, task: &Task<'a>, pace: &Pace) -> Result<Decision<'a>, Setback> {
        while self.space.size() + self.search.size() < super::MOST_BYTES {
            self.effort = (2 * self.effort).min(MOST_EFFORT);
            let threads_before = self.search.most_threads();
            let finding = match self.search(task, pace)? {
                None if !self.only_proves => self.walk(task, pace)?,
                found => found,
            };
            // With a fixed number of threads, the other methods lose what sets them apart.
            let is_fixed = threads_before.is_some() && threads_before == self.search.most_threads();
            pace.set_share(if is_fixed { Share::Favoured } else { Share::Usual });
            if let Some(finding) = finding {
                return Ok(self.into_decision(finding, task));
            }
        }
        Err(Setback::Exhausted)
    }

    pub fn into_decision(self, finding: Finding, task: &Task<'a>) -> Decision<'a> {
        task.decision(finding, Basis::Explicit(self.space.into()), None)
    }

    fn walk(&mut self, task: &Task, pace: &Pace) -> Result<Option<Finding>, Setback> {
        if let Some(path) = self.walker.run(&mut self.space, self.effort / WALKING_SHARE, pace)? {
            return task.confirm(&path, &mut self.space, pace).map(Some);
        }
        match self.walker.obstacle.map(|obstacle| task.obstructed(obstacle)) {
            Some(retry @ Setback::Retry(_)) => Err(retry),
            _ => Ok(None),
        }
    }

    fn replay_undefined(&mut self, task: &Task, pace: &Pace) -> Result<(), Setback> {
        for (&edge, &spot) in &self.search.undefined {
            if self.replayed.len() < MOST_UNDEFINED && self.replayed.insert(edge) {
                let path = self.search.path_to(spot, Goal::Undefined, &mut self.space, pace)?;
                task.try_path(&path, &mut self.space, pace)?;
            }
        }
        Ok(())
    }
}

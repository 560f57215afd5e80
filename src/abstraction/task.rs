//! What the methods that race on one program share, and how each of them ends.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use fixedbitset::FixedBitSet;

use super::explicit::ExplicitSpace;
use super::invariants::Proof;
use super::lift::lift;
use super::obstacle::{Cause, Obstacle};
use super::posed::Posed;
use super::predicates::{Abstraction, Predicates};
use super::replay::{Replay, Schedule};
use super::space::{Path, Space, Translation};
use super::symbolic::{Prover, Query};
use super::tidy::Counterexample;
use crate::options::{Method, Options};
use crate::outcome::Outcome;
use crate::program::interpret::{Ending, Refusal};
use crate::program::passes::{Overflows, Prepared};
use crate::program::{self, Bound, Position, Program, Undefined};
use crate::runtime::{Control, Pace, Stop, lock};
use crate::smt::Backend;

#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub posed: &'a Posed,
    /// Its commands before the passes, on which runs are replayed, and after them.
    pub original: &'a Program,
    pub prepared: &'a Prepared,
    /// The front end's bounds that can still be raised.
    pub raisable: &'a [Bound],
    pub options: &'a Options,
    /// `None` without a solver.
    pub backend: Option<Backend<'a>>,
    pub control: &'a Arc<Control>,
    pub notes: &'a Mutex<Notes>,
}

/// What has come up on the way, for the warnings and for the reason of an `unknown`.
#[derive(Default)]
pub struct Notes {
    pub warnings: Vec<String>,
    /// By file and line: undefined behaviour on a run that was replayed.
    pub undefined: BTreeMap<Position, Undefined>,
    /// The weightiest one that a real run meets: its weight, and the words for it.
    pub obstacle: Option<(u8, String)>,
    /// Why a run that seemed to fail did not.
    pub false_run: Option<String>,
    /// What makes the states so many.
    pub growth: Option<String>,
}

/// A method's answer.
pub enum Finding {
    Fails(Counterexample),
    Safe {
        /// How many threads are alive at once at most, if that came out.
        most_threads: Option<u32>,
    },
}

pub struct Decision<'a> {
    pub finding: Finding,
    pub method: Method,
    pub posed: &'a Posed,
    pub basis: Basis<'a>,
    /// The engines' answer that it rests on, unless a search found it.
    pub credit: Option<Box<Outcome>>,
    /// Whether a search has run out of states. The engines may be asked after that.
    pub is_exhausted: bool,
}

/// What an answer was found in.
pub enum Basis<'a> {
    Explicit(Box<ExplicitSpace<'a>>),
    /// It is taken out while it has a solver.
    Predicates(Option<Box<Translation<Abstraction<'a>>>>),
    Invariants(Box<Proof<'a>>),
}

impl Basis<'_> {
    /// Runs `job` on its translation.
    pub fn with_space<T>(
        &mut self,
        backend: Option<Backend>,
        pace: &Pace,
        job: impl FnOnce(&mut Space) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let idle = match self {
            Self::Explicit(space) => return job(&mut **space),
            Self::Predicates(idle) => idle,
            Self::Invariants(_) => return Err(super::fault("invariants have no translation")),
        };
        let Some((space, backend)) = idle.take().zip(backend) else {
            return Err(super::fault("predicates have lost their translation or their solver"));
        };
        let prover =
            Prover::new(Query::new(&space.translator.stepper.prepared.program, backend, pace));
        let mut space = space.map(|abstraction| Predicates { abstraction, prover });
        let result = job(&mut space);
        *idle = Some(space.map(|translator| translator.abstraction).into());
        result
    }

    /// The nodes that a run may come to.
    pub fn visited(&self) -> Option<&FixedBitSet> {
        match self {
            Self::Explicit(space) => Some(&space.translator.machine.visited),
            Self::Predicates(space) => space.as_ref().map(|it| &it.translator.stepper.visited),
            Self::Invariants(proof) => Some(&proof.system.stepper.visited),
        }
    }
}

/// Why a method has no answer.
pub enum Setback {
    Stop(Stop),
    /// It has done what it can. The notes say why that was not enough.
    Exhausted,
    /// The whole check should start again.
    Retry(Retry),
}

#[derive(Clone, Copy, Debug)]
pub enum Retry {
    KeepingOverflows,
    Raising(Bound),
}

impl From<Stop> for Setback {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

/// What a path of the translation comes to on the program.
pub enum Trial {
    Fails(Counterexample),
    /// It does not fail: it ends in another way, or cannot be taken.
    Passes(Schedule, Replay),
    /// Another thread bars one of its broadcasts.
    Barred,
}

impl<'a> Task<'a> {
    pub fn decision(
        &self,
        finding: Finding,
        basis: Basis<'a>,
        credit: Option<Box<Outcome>>,
    ) -> Decision<'a> {
        let is_exhausted = credit.is_none();
        Decision { finding, method: Method::Search, posed: self.posed, basis, credit, is_exhausted }
    }

    /// The same task about another lowering of the program, whose pools cannot grow any further.
    pub fn about(self, posed: &'a Posed) -> Self {
        const RECURSION: &[Bound] = &[Bound::Recursion];
        let raisable = if self.raisable.contains(&Bound::Recursion) { RECURSION } else { &[] };
        Self { posed, original: &posed.commands, prepared: &posed.prepared, raisable, ..self }
    }

    pub fn try_path(
        &self,
        path: &Path,
        space: &mut ExplicitSpace,
        pace: &Pace,
    ) -> Result<Trial, Stop> {
        lift(path, space, pace)?.map_or(Ok(Trial::Barred), |it| self.try_schedule(it, pace))
    }

    pub fn try_schedule(&self, schedule: Schedule, pace: &Pace) -> Result<Trial, Stop> {
        let replay = schedule.replay(self.original, pace)?;
        if let Some(Refusal::Malformed(why)) = &replay.refusal {
            return Err(super::fault(&format!("the guarded commands are malformed: {why}")));
        }
        if replay.failure().is_some() {
            return Ok(Trial::Fails(Counterexample { schedule, replay }));
        }
        if let Some(&Ending::Undefined(kind)) = replay.ending().filter(|it| deserves_warning(it)) {
            let position = self.original.edges[last_edge(&schedule, &replay)].position;
            let undefined = &mut lock(self.notes).undefined;
            let is_on_its_line =
                |it: &Position| (it.file, it.line) == (position.file, position.line);
            if !undefined.keys().any(is_on_its_line) {
                undefined.insert(position, kind);
            }
        }
        Ok(Trial::Passes(schedule, replay))
    }

    /// The counterexample for a failing path of the exact translation.
    pub fn confirm(
        &self,
        path: &Path,
        space: &mut ExplicitSpace,
        pace: &Pace,
    ) -> Result<Finding, Setback> {
        let (schedule, replay) = match self.try_path(path, space, pace)? {
            Trial::Fails(counterexample) => return Ok(Finding::Fails(counterexample)),
            Trial::Passes(schedule, replay) => (schedule, replay),
            Trial::Barred => return Err(self.barred()),
        };
        self.heed(&schedule, &replay)?;
        let place =
            self.original.locate(self.original.edges[last_edge(&schedule, &replay)].position);
        Err(super::fault(&format!("a run does not replay at {place}")).into())
    }

    /// Fails if what kept a run from failing is nothing that a finer abstraction would see: something
    /// that is not modelled, or an overflow whose test the passes have dropped.
    pub fn heed(&self, schedule: &Schedule, replay: &Replay) -> Result<(), Setback> {
        if let Some(obstacle) = obstacle_of(schedule, replay) {
            return Err(self.obstructed(obstacle));
        }
        let overflows = replay.ending() == Some(&Ending::Undefined(Undefined::Overflow));
        if overflows && self.posed.overflows == Overflows::Needed {
            return Err(Setback::Retry(Retry::KeepingOverflows));
        }
        Ok(())
    }

    pub fn barred(&self) -> Setback {
        let why = "a `constrain` on all other threads bars the failing run that was found";
        lock(self.notes).false_run = Some(why.into());
        Setback::Exhausted
    }

    /// Notes an obstacle that a real run meets, and says what follows for whoever cannot pass it.
    pub fn obstructed(&self, obstacle: Obstacle) -> Setback {
        let mut notes = lock(self.notes);
        let weight = obstacle.weight(self.original);
        if notes.obstacle.as_ref().is_none_or(|known| known.0 < weight) {
            notes.obstacle = Some((weight, obstacle.describe(self.original)));
        }
        match obstacle.bound(self.original).filter(|bound| self.raisable.contains(bound)) {
            Some(bound) => Setback::Retry(Retry::Raising(bound)),
            None => Setback::Exhausted,
        }
    }

    pub fn warn(&self, warning: &str) {
        let warnings = &mut lock(self.notes).warnings;
        if !warnings.iter().any(|known| known == warning) {
            warnings.push(warning.into());
        }
    }
}

/// Every counter that only grows overflows in the end, so that is not worth a warning.
fn deserves_warning(ending: &Ending) -> bool {
    matches!(ending, Ending::Undefined(kind) if *kind != Undefined::Overflow)
}

/// The edge at which a replay stopped: the refused one, or else the last that was taken.
pub fn last_edge(schedule: &Schedule, replay: &Replay) -> usize {
    let turns = replay.steps.len() + usize::from(replay.refusal.is_some());
    schedule.turns[turns - 1].edge
}

/// What is not modelled and stopped a replay, if anything did.
pub fn obstacle_of(schedule: &Schedule, replay: &Replay) -> Option<Obstacle> {
    let edge = match (&replay.refusal, replay.ending()) {
        (Some(Refusal::DependsOnUnknown { edge }), _) => *edge,
        (_, Some(Ending::Stop(program::Stop::NotModelled(_)))) => last_edge(schedule, replay),
        _ => return None,
    };
    Some(Obstacle { edge, cause: Cause::Gap })
}

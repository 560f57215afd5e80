//! The method of predicates: a state keeps some values, and whether each of some conditions holds.
//!
//! That translation has every step that the program has, so its `safe` holds for the program. A run
//! that the program cannot take yields new predicates, and the exploration starts again.
//!
//! | File | Job |
//! |---|---|
//! | `precision` | What a state keeps |
//! | `translate` | The steps between such states, from the solver's models |
//! | `run` | Which thread takes which edges in a path of the translation |
//! | `refine` | Why the program cannot take such a run |

mod precision;
mod refine;
mod run;
mod translate;

use std::collections::BTreeSet;

pub use self::precision::Precision;
use self::precision::Sharpener;
use self::refine::Refutation;
use self::run::Run;
pub use self::translate::{Abstraction, Predicates};
use super::frontier::{Conclusion, Widening};
use super::replay::Schedule;
use super::symbolic::{Prover, Query, Realiser, Terms};
use super::task::{Basis, Decision, Finding, Setback, Task, Trial};
use crate::program::VariableId;
use crate::runtime::{Pace, Stop};
use crate::smt::Backend;

/// The edges that may be added to the first run, to take its loops round: enough to start twenty
/// thousand threads. Whatever a run uses up in vain, later ones have half of that less.
const FIRST_ALLOWANCE: usize = 500_000;

pub fn decide<'a>(task: &Task<'a>, backend: Backend, pace: &Pace) -> Result<Decision<'a>, Setback> {
    let prepared = task.prepared;
    let mut refiner =
        Refiner { task, sharpener: Sharpener::new(prepared), allowance: FIRST_ALLOWANCE, pace };
    let (mut terms, mut precision) = (Terms::new(&prepared.program), refiner.sharpener.coarsest());
    let mut prover = Prover::new(Query::new(&prepared.program, backend, pace));
    loop {
        let abstraction = Abstraction::new(prepared, terms, precision.clone());
        let mut space = Predicates { abstraction, prover }.into_space();
        let mut widening = Widening::new(task, &mut space, pace)?;
        let (conclusion, credit) = (widening.run()?, widening.credit);
        let finding = match conclusion {
            Conclusion::Safe { .. } => Some(Finding::Safe { most_threads: None }),
            Conclusion::Reaches(path) => {
                let run = Run::of(&path, &mut space, pace)?;
                refiner.examine(&run, &mut precision, &mut space.translator)?
            }
        };
        if let Some(finding) = finding {
            let space = space.map(|translator| translator.abstraction);
            return Ok(task.decision(finding, Basis::Predicates(Some(space.into())), credit));
        }
        (terms, prover) = (space.translator.abstraction.terms, space.translator.prover);
    }
}

struct Refiner<'a, 'p> {
    task: &'a Task<'p>,
    sharpener: Sharpener<'p>,
    allowance: usize,
    pace: &'a Pace<'a>,
}

impl Refiner<'_, '_> {
    /// Finds that `run` fails, or else sharpens `precision`.
    ///
    /// That a run leaves a long loop too early is the poorest of reasons: it would come up again for
    /// every round. So it counts only if there is no other, and if more rounds make no real run.
    fn examine(
        &mut self,
        run: &Run,
        precision: &mut Precision,
        translator: &mut Predicates,
    ) -> Result<Option<Finding>, Setback> {
        let loop_counters = self.sharpener.loop_counters(precision);
        if !loop_counters.is_empty() && self.sharpen(run, &loop_counters, precision, translator)? {
            return Ok(None);
        }
        let finding =
            try_run(self.task, run, &mut translator.prover.query, &mut self.allowance, self.pace)?;
        if finding.is_some() || self.sharpen(run, &BTreeSet::new(), precision, translator)? {
            return Ok(finding);
        }
        Err(Setback::Exhausted)
    }

    /// Says whether the run is false even without the tests of `ignored`, and that taught anything.
    fn sharpen(
        &mut self,
        run: &Run,
        ignored: &BTreeSet<VariableId>,
        precision: &mut Precision,
        translator: &mut Predicates,
    ) -> Result<bool, Stop> {
        let (terms, sharpener) = (&mut translator.abstraction.terms, &mut self.sharpener);
        let Some(Refutation { core, all }) =
            refine::refute(run, ignored, terms, &mut translator.prover, self.pace)?
        else {
            return Ok(false);
        };
        let is_last_resort = ignored.is_empty();
        Ok(sharpener.keep_few(precision, terms, &core)
            || sharpener.learn(precision, terms, &core)
            || is_last_resort
                && (sharpener.learn(precision, terms, &all)
                    || sharpener.keep_more(precision, terms, &all)))
    }
}

/// What `run` shows, if the program can take it, with more rounds of its loops if need be.
fn try_run(
    task: &Task,
    run: &Run,
    query: &mut Query,
    allowance: &mut usize,
    pace: &Pace,
) -> Result<Option<Finding>, Setback> {
    let stints = run.stints();
    for finishes_added_threads in [false, true] {
        let mut realiser = Realiser::new(task.prepared, pace);
        (realiser.allowance, realiser.finishes_added_threads) =
            (*allowance, finishes_added_threads);
        if let Some(schedule) = realiser.realise(&stints, query)?
            && let Some(finding) = try_schedule(task, schedule, pace)?
        {
            return Ok(Some(finding));
        }
        *allowance -= (*allowance - realiser.allowance) / 2;
        if !realiser.has_added_threads(&stints) {
            break;
        }
    }
    Ok(None)
}

fn try_schedule(task: &Task, schedule: Schedule, pace: &Pace) -> Result<Option<Finding>, Setback> {
    match task.try_schedule(schedule, pace)? {
        Trial::Fails(run) => Ok(Some(Finding::Fails(run))),
        Trial::Passes(schedule, replay) => task.heed(&schedule, &replay).map(|()| None),
        Trial::Barred => Ok(None),
    }
}

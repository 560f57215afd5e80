//! The method for counters and wide inputs: remembers only which range a value lies in.
//!
//! That translation has every step that the program has, so its `safe` holds for the program. At
//! first a counter has one range, which amounts to forgetting it. A run that the program cannot
//! take shows a condition that needs more, and the counters behind that condition get finer ranges.
//! It cannot relate two values, such as a ticket and the number being served.

use std::collections::{BTreeMap, BTreeSet};

use super::explicit::ExplicitSpace;
use super::flows::{Blame, Flows};
use super::frontier::{Conclusion, Widening};
use super::machine::{Landmarks, Precision};
use super::replay::Replay;
use super::task::{Basis, Decision, Finding, Setback, Task, Trial, last_edge, obstacle_of};
use crate::program::interpret::Content;
use crate::program::{Value, VariableId};
use crate::runtime::Pace;

/// A counter with more landmarks is as costly as an exact one, which other methods look after.
const MOST_LANDMARKS: usize = 1024;

type Blurred = BTreeMap<VariableId, Landmarks>;

pub fn decide<'a>(task: &Task<'a>, pace: &Pace) -> Result<Decision<'a>, Setback> {
    let flows = Flows::of(task.prepared);
    let mut blurred: Blurred =
        flows.counters().concat().into_iter().map(|it| (it, Landmarks::default())).collect();
    loop {
        let mut space = ExplicitSpace::explicit(task.prepared, Precision::Ranges(blurred.clone()));
        let mut widening = Widening::new(task, &mut space, pace)?;
        let conclusion = widening.run()?;
        let credit = widening.credit;
        let path = match conclusion {
            Conclusion::Reaches(path) => path,
            Conclusion::Safe { most_threads } => {
                return Ok(task.decision(
                    Finding::Safe { most_threads },
                    Basis::Explicit(space.into()),
                    credit,
                ));
            }
        };
        let (schedule, replay) = match task.try_path(&path, &mut space, pace)? {
            Trial::Fails(run) => {
                return Ok(task.decision(
                    Finding::Fails(run),
                    Basis::Explicit(space.into()),
                    credit,
                ));
            }
            Trial::Passes(schedule, replay) => (schedule, replay),
            Trial::Barred => return Err(task.barred()),
        };
        if let Some(obstacle) = obstacle_of(&schedule, &replay) {
            return Err(task.obstructed(obstacle));
        }
        let statements = &task.prepared.program.edges[last_edge(&schedule, &replay)].statements;
        if !refine(&mut blurred, &flows.blame(statements.iter()), &replay) {
            return Err(Setback::Exhausted);
        }
    }
}

/// Adds landmarks to the blamed counters, and says whether it found any. It tries the constants
/// first, and then the values that the counters really had.
fn refine(blurred: &mut Blurred, blame: &Blame, replay: &Replay) -> bool {
    let mut add = |variable, values: &mut dyn Iterator<Item = Value>| {
        let Some(Landmarks(landmarks)) = blurred.get_mut(&variable) else { return false };
        let before = landmarks.len();
        landmarks.extend(values.take(MOST_LANDMARKS.saturating_sub(before)));
        landmarks.len() > before
    };
    let mut is_finer = false;
    for &variable in &blame.variables {
        is_finer |= add(variable, &mut blame.constants.iter().copied().chain([0]));
    }
    if is_finer {
        return true;
    }
    let accesses = replay.steps.iter().flat_map(|step| &step.accesses);
    let seen = accesses.filter_map(|access| match access.content {
        Content::Known(value) => Some((access.cell.variable, value)),
        Content::Unknown { .. } => None,
    });
    let seen: BTreeSet<_> =
        seen.filter(|(variable, _)| blame.variables.contains(variable)).collect();
    for (variable, value) in seen {
        // Going twice as far spares a loop one refinement for each of its rounds.
        let is_small = value.unsigned_abs() < MOST_LANDMARKS as u128 / 4;
        let further =
            if is_small { vec![2 * value - value.signum(), 2 * value] } else { Vec::new() };
        is_finer |= add(variable, &mut further.into_iter().chain([value]));
    }
    is_finer
}

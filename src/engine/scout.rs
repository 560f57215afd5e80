//! A short search, before the last and dearest reduction.
//!
//! On a large model the pass over pairs takes tens or hundreds of milliseconds, and most runs are
//! found in a few: by the explorer's first plan, or by Karp-Miller search where threads abound.

use super::entrant::Entrant;
use super::evidence::{Evidence, establish};
use super::task::{Answer, Progress};
use super::{explore, forward};
use crate::model::Model;
use crate::reduce::Reduction;
use crate::runtime::{Pace, Stop};

/// With fewer rules, the pass over pairs takes no longer than scouting would.
const FEWEST_RULES: usize = 300;
/// The work for each rule, in the units of each search: about a microsecond.
const EXPLORE_WORK: u64 = 200;
const FORWARD_WORK: u64 = 1000;

/// A replayed run and who has found it, if one is easy to find.
pub fn scout(reduction: &Reduction, pace: &Pace) -> Result<Option<(Entrant, Evidence)>, Stop> {
    let model = &reduction.model;
    // The pass does not even start on a model with transfers.
    if model.rule_count() < FEWEST_RULES || model.has_transfers() {
        return Ok(None);
    }
    let entrant =
        if reduction.original.is_closed_net() { Entrant::Explore } else { Entrant::Forward };
    let found = search(entrant, model, pace).and_then(|answer| {
        answer.map(|answer| Ok((entrant, establish(answer, reduction, pace)?))).transpose()
    });
    match found {
        // Another engine may find a run that is short enough.
        Err(Stop::GaveUp(_)) => Ok(None),
        found => found,
    }
}

fn search(entrant: Entrant, model: &Model, pace: &Pace) -> Result<Option<Answer>, Stop> {
    let rules = model.rule_count() as u64;
    if entrant == Entrant::Explore {
        let trace = explore::find_run(model, |_| true, EXPLORE_WORK * rules, pace)?;
        return Ok(trace.map(Answer::Unsafe));
    }
    Ok(match forward::Search::new(model, |_| true, pace).run(FORWARD_WORK * rules)? {
        Progress::Found(trace) => Some(Answer::Unsafe(trace)),
        Progress::Closed | Progress::Open => None,
    })
}

//! The summary engine: Liu and Wahl's method, and two summaries that take over where it blows up.
//!
//! | In the paper | Here |
//! |---|---|
//! | Definition 1, the expanded diagram | [`expansion`] |
//! | Its SCC quotient and quotient paths | [`quotient`] |
//! | Alternation-free regular expressions | [`regex`] |
//! | Algorithm 2 and Lemma 2, straight-line summaries | [`straight`] |
//! | Theorem 3, simple loops | [`acceleration`] |
//! | Algorithm 3, loop nests by recurrences | [`recurrence`] |
//! | Algorithm 4, unwinding by the solver's models | [`unwinding`] |
//! | Algorithm 5, the witness | [`trace`](super::witness) |
//!
//! Past their budget, [`segments`] look for runs and [`flow`] for proofs.

mod acceleration;
mod encoding;
pub mod expansion;
pub mod explain;
pub mod quotient;
mod recurrence;
mod regex;
mod segment;
pub mod segments;
mod straight;
mod threads;
pub mod unwinding;

use self::expansion::Expanded;
use self::quotient::Quotient;
use super::flow;
use crate::model::Model;
use crate::runtime::{Pace, Stop};
use crate::smt::{Script, Sort};

/// The first query that the engine asks about `model`, as a file that stands alone.
pub fn opening_query(model: &Model, pace: &Pace) -> Result<String, Stop> {
    let diagram = Expanded::new(model);
    let mut script = Script::new(Sort::Int, true);
    let by_paths = Quotient::new(&diagram)
        .paths(pace)
        .and_then(|paths| encoding::encode(&diagram, &paths, &mut script, pace));
    if let Err(Stop::GaveUp(_)) = by_paths {
        script = Script::new(Sort::Real, true);
        flow::Unknowns::encode(model, &mut script, pace)?;
    }
    Ok(script.stand_alone())
}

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
//! | Algorithm 5, the witness | [`trace`](super::trace) |
//!
//! Past their budget, [`segments`] look for runs and [`flow`] for proofs.

mod acceleration;
mod encoding;
pub mod expansion;
pub mod explain;
pub mod flow;
pub mod quotient;
mod recurrence;
mod regex;
pub mod segments;
mod straight;
mod threads;
pub mod unwinding;

use self::expansion::Expanded;
use self::quotient::Quotient;
use crate::model::{Model, Rule};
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

/// `r3, line 5: shared 1 -> 2, takes 1 in 0, gives 1 in 4`. The number is the one in witnesses.
fn describe_rule(model: &Model, rule: &Rule) -> String {
    let fused = if rule.origin.len() > 1 {
        format!(" and {} more", rule.origin.len() - 1)
    } else {
        String::new()
    };
    let shared = match model.shared.len() {
        1 => String::new(),
        _ => format!("shared {} -> {}; ", model.shared_name(rule.from), model.shared_name(rule.to)),
    };
    let (take, give) = (model.show_counts(&rule.effect.take), model.show_counts(&rule.effect.give));
    let transfer = if rule.transfer.is_some() { "; transfers" } else { "" };
    format!(
        "r{}{fused}, line {}: {shared}takes {take}; gives {give}{transfer}",
        rule.origin[0].0, rule.line
    )
}

//! The options that open a session, and finding the one that a solver does not support.
//!
//! A solver is silent on a command that succeeds, so a bare `unsupported` does not say which one it
//! is about. Fresh processes are given more and more of the opening, until one says it again.

use std::time::Duration;

use super::config::Solver;
use super::pipe::{Pipe, SHORT_REPLY};
use crate::runtime::{Pace, Stop};

pub const UNSUPPORTED: &str = "unsupported";

const OWN_OPTIONS: [&str; 2] =
    ["(set-option :print-success false)", "(set-option :produce-models true)"];

/// Enough to start a solver on a busy machine. Only one that ignores `(exit)` takes that long.
const TRIAL_TIME: Duration = Duration::from_secs(10);

/// The commands that come before `set-logic`.
pub fn commands(solver: &Solver) -> Vec<&str> {
    OWN_OPTIONS.into_iter().chain(solver.setup.iter().map(String::as_str)).collect()
}

/// Words for what `solver` answered `unsupported` to, before it had answered a query.
pub fn find_unsupported(solver: &Solver, set_logic: &str, pace: &Pace) -> Result<String, Stop> {
    let mut opening = commands(solver);
    opening.push(set_logic.trim());
    for (at, command) in opening.iter().enumerate() {
        if says_unsupported(solver, &opening[..=at], pace)? {
            let from_setup = solver.setup.iter().any(|own| own == command);
            let source = if from_setup { ", which its `setup` sends" } else { "" };
            return Ok(format!("`{command}`{source}"));
        }
    }
    Ok(format!("a command of the query, or one of `{}`", opening.join(" ")))
}

fn says_unsupported(solver: &Solver, commands: &[&str], pace: &Pace) -> Result<bool, Stop> {
    let mut pipe = Pipe::open(solver, &solver.args, pace)?;
    pipe.deadline = Some(pace.clock() + TRIAL_TIME);
    pipe.send(&commands.join("\n"));
    pipe.send("\n(exit)\n");
    pipe.close_input();
    // Each command may be acknowledged, and so may `(exit)`.
    for _ in 0..=commands.len() {
        match pipe.reply(SHORT_REPLY) {
            Ok(reply) if reply == "success" => {}
            Ok(reply) => return Ok(reply == UNSUPPORTED),
            Err(Stop::Halted) => return Err(Stop::Halted),
            // One that accepts it all ends without a word.
            Err(_) => return Ok(false),
        }
    }
    Ok(false)
}

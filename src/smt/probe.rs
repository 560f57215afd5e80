//! Finding out whether a configured solver works.

use std::time::{Duration, Instant};

use super::pipe::Pipe;
use super::{Backend, Dump, Linear, Session, Solver, Sort};
use crate::runtime::{Cancel, Control, Limits, Pace, Stop, supervise};
use crate::verdict::Cause;
use crate::{Error, text};

/// The first line that the solver prints when asked for its version.
pub fn version(solver: &Solver) -> Option<String> {
    let line = briefly(|pace| {
        let mut pipe = Pipe::open(solver, &solver.version_args, pace)?;
        pipe.close_input();
        pipe.line()
    });
    line.ok().map(|line| text::excerpt(&line, 60))
}

/// Asks a few queries whose answers are known, and describes the first thing that goes wrong.
pub fn probe(solver: &Solver) -> Result<(), String> {
    briefly(|pace| {
        let dump = Dump::default();
        for numbers in [Sort::Int, Sort::Real] {
            let mut session = Session::new(Backend { solver, dump: &dump }, numbers, pace);
            let x = session.script.number("probe_x");
            for (twice_x, solvable) in [(-3, numbers == Sort::Real), (-4, true)] {
                session.push();
                session.script.assert((Linear::from(x) * 2).equals(twice_x));
                if session.check()?.is_some() != solvable {
                    return Err(Stop::GaveUp(
                        Cause::SolverGaveUp
                            .because(format!("answered 2x = {twice_x} over {numbers:?} wrongly")),
                    ));
                }
                session.pop();
            }
        }
        Ok(())
    })
}

fn briefly<T: Send>(
    job: impl for<'a> FnOnce(&'a Pace<'a>) -> Result<T, Stop> + Send,
) -> Result<T, String> {
    let control = Control::new(1, false);
    let timeout = Some(Duration::from_secs(10));
    let limits =
        Limits { started: Instant::now(), timeout, memory_mb: None, cancel: Cancel::new() };
    supervise(&control, &limits, || {}, || job(&control.enrol("probe")())).map_err(
        |stop| match stop {
            Stop::Failed(Error::Solver(error)) => error.fault.to_string(),
            other => other.into_error().to_string(),
        },
    )
}

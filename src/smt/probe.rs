//! Finding out whether a configured solver works.

use std::time::{Duration, Instant};

use super::config::Solver;
use super::dump::Dump;
use super::pipe::Pipe;
use super::script::Sort;
use super::session::{Backend, Session};
use super::term::Linear;
use crate::error::{Error, Fault};
use crate::runtime::{Cancel, Control, Limits, Pace, Stop, supervise};
use crate::text::excerpt;

/// The queries take no time, so this is for starting a large solver on a busy machine.
const TIMEOUT: Duration = Duration::from_secs(10);
/// Characters of a version that fit a column of a table. Stored runs are found by a digest of it,
/// so this cannot change.
const VERSION_LENGTH: usize = 60;

/// The first line that the solver prints when asked for its version.
pub fn version(solver: &Solver) -> Option<String> {
    let line = briefly(|pace| {
        let mut pipe = Pipe::open(solver, &solver.version_args, pace)?;
        pipe.close_input();
        pipe.line()
    });
    line.ok().map(|line| excerpt(&line, VERSION_LENGTH))
}

/// Asks a few queries whose answers are known, and describes the first thing that goes wrong.
pub fn probe(solver: &Solver) -> Result<(), String> {
    let probed = briefly(|pace| {
        ask_for_halves(solver, Sort::Int, pace)?;
        ask_for_halves(solver, Sort::Real, pace)
    });
    probed.map_err(|stop| match stop.into_error() {
        Error::Solver(error) => error.fault.to_string(),
        other => other.to_string(),
    })
}

/// Asks for the half of an odd and of an even number, in one session.
fn ask_for_halves(solver: &Solver, numbers: Sort, pace: &Pace) -> Result<(), Stop> {
    let dump = Dump::default();
    let mut session = Session::new(Backend { solver, dump: &dump }, numbers, pace);
    let x = session.script.number("probe_x");
    for twice_x in [-3, -4] {
        let solvable = numbers == Sort::Real || twice_x % 2 == 0;
        session.push();
        session.script.assert((Linear::from(x) * 2).equals(twice_x));
        if session.check()?.is_some() != solvable {
            let mistake = format!("answered 2x = {twice_x} over {numbers:?} wrongly");
            return Err(solver.fault(Fault::Output(mistake)));
        }
        session.pop();
    }
    Ok(())
}

fn briefly<T: Send>(
    job: impl for<'a> FnOnce(&'a Pace<'a>) -> Result<T, Stop> + Send,
) -> Result<T, Stop> {
    let control = Control::new(1, false);
    let cancel = Cancel::new();
    let limits =
        Limits { started: Instant::now(), timeout: Some(TIMEOUT), memory_mb: None, cancel };
    supervise(&control, &limits, || {}, || job(&control.enrol("probe")()))
}

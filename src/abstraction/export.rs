//! A program's diagram, for the commands that work on models and for a chosen engine.
//!
//! Most programs have infinitely many possible pairs, of which only some can occur. So the program
//! is decided first, and the diagram holds the pairs that this took. If those are not all, and the
//! program is safe, the frontier is part of the target: the diagram then proves that by itself.

use std::time::{Duration, Instant};

use super::closure::Closure;
use super::diagram::Diagram;
use super::posed::Posed;
use super::session::{Session, Solving};
use super::space::{Pair, Space};
use super::task::{Decision, Finding};
use crate::engine;
use crate::error::{Error, InputError};
use crate::frontend::Program;
use crate::model::Model;
use crate::options::Options;
use crate::program::passes::{Overflows, Prepared};
use crate::runtime::{Pace, Stop};
use crate::verdict::{Cause, Verdict};

/// All possible pairs are written if they are no more than this. It takes 0.1 s to find out.
const WHOLE: usize = 20_000;

/// A frontier with more pairs is left out of the target. It is known that no run meets it.
const MOST_FRONTIER: usize = 100_000;

/// The commands that need a diagram have no time limit of their own, and should not hang.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Export {
    pub diagram: Diagram,
    pub model: Model,
    /// Whether it has every possible pair.
    is_whole: bool,
    is_exact: bool,
}

/// The guarded commands of `program`: those that the passes leave, or else all as they were made.
pub fn show_commands(program: &Program, after_passes: bool) -> Result<String, Error> {
    if !after_passes {
        return Ok(program.to_string());
    }
    let options = Options::default();
    let prepare = |pace: &Pace| Posed::new(program.clone(), Overflows::Needed, pace);
    let solving = Solving::new(&options)?;
    let posed = Session::new(&options, &solving, Instant::now()).alone("passes", prepare);
    let Prepared { mut program, graph, .. } = posed.map_err(Stop::into_error)?.prepared;
    program.edges = graph.edges().map(|at| program.edges[at].clone()).collect();
    Ok(program.to_string())
}

/// A model that has the same verdict as `program`.
pub fn to_model(program: &Program, options: &Options) -> Result<Model, Error> {
    let options = Options { timeout: options.timeout.or(Some(PATIENCE)), ..options.clone() };
    let solving = Solving::new(&options)?;
    let mut session = Session::new(&options, &solving, Instant::now());
    match session.solve(program, true, faithful_model) {
        Ok(model) => Ok(Model { warnings: session.warnings, ..model }),
        Err(Stop::GaveUp(reason)) if reason.cause != Cause::Interrupted => {
            let message =
                format!("no finite diagram with the program's verdict was found: {reason}");
            Err(InputError::new(message).into())
        }
        Err(stop) => Err(stop.into_error()),
    }
}

/// A diagram whose runs are all the program's, if one is found in time. It may lack some.
pub fn to_exact_model(program: &Program, options: &Options) -> Result<Option<Model>, Error> {
    let exact = |session: &mut Session, mut decision: Decision| {
        let Export { diagram, model, is_exact, .. } = export(session, &mut decision)?;
        Ok((is_exact && !diagram.lets_threads_vanish).then_some(model))
    };
    match Session::new(options, &Solving::new(options)?, Instant::now()).solve(program, true, exact)
    {
        Err(Stop::GaveUp(_)) => Ok(None),
        found => found.map_err(Stop::into_error),
    }
}

fn faithful_model(session: &mut Session, mut decision: Decision) -> Result<Model, Stop> {
    let Export { diagram, model, is_whole, is_exact } = export(session, &mut decision)?;
    let is_safe = matches!(decision.finding, Finding::Safe { .. });
    if is_safe && diagram.lets_threads_vanish {
        let outcome = engine::check_since(&model, session.options, session.limits.started)?;
        if outcome.verdict != Verdict::Safe {
            return Err(Stop::incomplete(
                "a diagram cannot make a step wait for all other threads",
            ));
        }
    }
    if !is_exact {
        session.warn(
            "the diagram keeps only some facts about some values: it has the program's verdict, but \
             also runs that the program does not have",
        );
    }
    let is_partial = !is_whole || !diagram.obstructed.is_empty();
    if is_partial && !is_safe {
        session.warn("the diagram holds only a part of the program's states, in which it fails");
    }
    Ok(model)
}

pub fn export(session: &mut Session, decision: &mut Decision) -> Result<Export, Stop> {
    let is_safe = matches!(decision.finding, Finding::Safe { .. });
    let backend = session.backend;
    session.alone("diagram", |pace| {
        decision.basis.with_space(backend, pace, |space| {
            let needed = space.expanded().to_vec();
            let mut whole = Closure::new(space, pace)?;
            whole.widen(if space.translator.asks_solver() { 0 } else { WHOLE }, space, pace)?;
            let is_whole = whole.is_complete();
            let explored = if is_whole { whole.explored() } else { &needed };
            let mut unexplored =
                if is_safe && !is_whole { frontier_of(explored, space, pace)? } else { Vec::new() };
            let mut diagram = Diagram::new(explored, &unexplored, space, pace)?;
            diagram.label(space);
            unexplored.extend(diagram.obstructed.iter().filter(|_| is_safe));
            let model = diagram.model(true, &unexplored);
            Ok(Export { diagram, model, is_whole, is_exact: space.translator.is_exact() })
        })
    })
}

fn frontier_of(explored: &[Pair], space: &mut Space, pace: &Pace) -> Result<Vec<Pair>, Stop> {
    let mut closure = Closure::new(space, pace)?;
    for &pair in explored {
        closure.explore(pair, space, pace)?;
        if closure.len() > explored.len() + MOST_FRONTIER {
            return Ok(Vec::new());
        }
    }
    Ok(closure.frontier().collect())
}

//! Writes down what a decision rests on.

use std::time::Duration;

use super::format::{
    self, Abstraction, Claim, Document, Evidence, FORMAT, Invariants, Proof, VERSION,
};
use super::table::Writer;
use super::{ProgramCertificate, outline};
use crate::abstraction::invariants::{self, Member, Spot};
use crate::abstraction::machine::Precision;
use crate::abstraction::replay::Schedule;
use crate::abstraction::session::Session;
use crate::abstraction::task::{Basis, Decision, Finding};
use crate::abstraction::{MOST_PAIRS, fault};
use crate::engine;
use crate::options::{Engine, Options};
use crate::program::passes::Overflows;
use crate::runtime::Stop;
use crate::verdict::Verdict;

/// If a search has run out of states, searching again is a proof too. A diagram is then worth only
/// this many pairs, and this much time.
const PAIRS_BESIDE_SEARCH: usize = 50_000;
const TIME_BESIDE_SEARCH: Duration = Duration::from_secs(1);

pub fn make(session: &mut Session, decision: &mut Decision) -> Result<ProgramCertificate, Stop> {
    let mut solver =
        session.backend.filter(|_| decision.method.needs_solver()).map(|it| it.solver.name.clone());
    let (verdict, evidence) = match (&decision.finding, &decision.basis) {
        (Finding::Fails(run), _) => (Claim::Unsafe, of_run(&run.schedule)),
        (_, Basis::Invariants(proof)) => (Claim::Safe, Evidence::Invariants(of_invariants(proof)?)),
        (_, basis) => {
            let abstraction = abstraction(basis)?;
            (
                Claim::Safe,
                Evidence::Translation {
                    abstraction,
                    proof: proof(session, decision, &mut solver)?,
                },
            )
        }
    };
    let source = &decision.posed.source;
    Ok(ProgramCertificate(Document {
        format: FORMAT.into(),
        version: VERSION,
        verdict,
        property: source.property,
        assume_no_wrap: source.assumes_no_wrap,
        solver,
        source: format::source_checksum(source),
        commands: format::commands_checksum(decision.posed),
        bounds: source.bounds(),
        keeps_overflows: decision.posed.overflows == Overflows::All,
        evidence,
    }))
}

fn of_run(schedule: &Schedule) -> Evidence {
    let turns = schedule.turns.iter().map(|turn| format::Turn {
        thread: turn.thread as u32,
        edge: turn.edge as u32,
        starts: turn.children.clone().next().map(|first| first as u32),
        inputs: turn.inputs.clone(),
    });
    Evidence::Run { initial: schedule.initial.clone(), turns: turns.collect(), leap: schedule.leap }
}

fn abstraction(basis: &Basis) -> Result<Abstraction, Stop> {
    Ok(match basis {
        Basis::Explicit(space) => match &space.translator.machine.precision {
            Precision::Exact => Abstraction::Exact,
            Precision::Ranges(blurred) => Abstraction::Ranges(
                blurred.iter().map(|(&it, marks)| (it, Vec::from_iter(marks.0.clone()))).collect(),
            ),
        },
        Basis::Predicates(Some(space)) => {
            let (precision, mut writer) =
                (&space.translator.precision, Writer::new(&space.translator.terms));
            let predicates = writer.each(precision.predicates.iter().copied())?;
            Abstraction::Predicates {
                windows: precision.windows.clone(),
                terms: writer.entries,
                predicates,
            }
        }
        _ => return Err(fault("a decision has no translation")),
    })
}

/// Notes in `solver` the one that the engines ask, if none is there yet.
fn proof(
    session: &mut Session,
    decision: &mut Decision,
    solver: &mut Option<String>,
) -> Result<Proof, Stop> {
    let (backend, is_exhausted) = (session.backend, decision.is_exhausted);
    let most = if is_exhausted { PAIRS_BESIDE_SEARCH } else { MOST_PAIRS };
    let outlined = session.alone("certificate", |pace| {
        decision.basis.with_space(backend, pace, |space| outline::of_expanded(space, most, pace))
    })?;
    if let Some((outline, model)) = outlined {
        let mut options = Options {
            certificate: true,
            dump_smt: None,
            trace_smt: None,
            ..session.options.clone()
        };
        (options.engine, options.summary) = (Engine::Auto, None);
        if is_exhausted {
            let end = crate::runtime::awake_since(session.limits.started) + TIME_BESIDE_SEARCH;
            options.timeout = Some(options.timeout.map_or(end, |timeout| timeout.min(end)));
        }
        let outcome = engine::check_since(&model, &options, session.limits.started)?;
        if let Some(certificate) = outcome.certificate.filter(|_| outcome.verdict == Verdict::Safe)
        {
            *solver = solver.take().or(outcome.solver);
            let certificate = serde_json::from_str(&certificate.to_json())
                .map_err(|_| fault("a certificate is no JSON"))?;
            return Ok(Proof::Diagram { outline, certificate });
        }
        if let Some((cause, text)) = outcome.cause.zip(outcome.reason).filter(|_| !is_exhausted) {
            return Err(Stop::GaveUp(cause.because(text)));
        }
    }
    if is_exhausted {
        Ok(Proof::Exhaustion)
    } else {
        Err(Stop::incomplete("the proof is too large for a certificate"))
    }
}

fn of_invariants(
    invariants::Proof { system, claims }: &invariants::Proof,
) -> Result<Invariants, Stop> {
    let (mut writer, mut spots) = (Writer::new(&system.terms), Vec::new());
    let stored = |member: Member| (member.thread.0, member.shares);
    for (spot, facts) in &claims.facts {
        let (global, threads) = match *spot {
            Spot::Global(global) => (Some(global.0), Vec::new()),
            Spot::One(global, member) => (Some(global.0), vec![stored(member)]),
            Spot::Two(first, second) => (None, vec![stored(first), stored(second)]),
        };
        spots.push(format::Spot { global, threads, facts: writer.each(facts.iter().copied())? });
    }
    Ok(Invariants {
        windows: system.stepper.windows.clone(),
        ledgers: system.ledgers.clone(),
        globals: system.stepper.globals.iter().cloned().collect(),
        threads: system.stepper.threads.iter().cloned().collect(),
        terms: writer.entries,
        spots,
    })
}

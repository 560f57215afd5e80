//! Judges a program's certificate. Nothing in it is believed: whatever it says, a verdict is accepted
//! only if it follows from the program.

use std::time::Instant;

use super::format::{self, Abstraction, Claim, Document, Evidence, Invariants, Proof};
use super::table::Table;
use super::{ProgramCertificate, ensure, outline, reject};
use crate::abstraction::check::{check_program_since, tidy_trace};
use crate::abstraction::explicit::ExplicitSpace;
use crate::abstraction::invariants::{Claims, Member, Shares, Spot, System};
use crate::abstraction::machine::{Landmarks, Precision};
use crate::abstraction::posed::Posed;
use crate::abstraction::predicates::{self, Predicates};
use crate::abstraction::replay::{Input, Leap, Schedule, Turn};
use crate::abstraction::search::{Progress, Search};
use crate::abstraction::session::{Session, Solving};
use crate::abstraction::space::Space;
use crate::abstraction::symbolic::{
    GlobalId, Known, Owner, Prover, Query, Stepper, Terms, ThreadId, Windows,
};
use crate::abstraction::tidy::Counterexample;
use crate::abstraction::{MOST_BYTES, MOST_PAIRS};
use crate::certificate::{self, Certificate, Verified};
use crate::error::Error;
use crate::frontend::{Program, Property};
use crate::model::Model;
use crate::options::Options;
use crate::program::passes::{Overflows, Prepared};
use crate::program::{self, Node, VariableId};
use crate::runtime::{Pace, Stop};
use crate::smt::Backend;
use crate::text::plural;
use crate::verdict::Verdict;

const MISFIT: &str = "it speaks of variables or places that the program does not have";

/// The search stops after this much effort to look at the memory that it takes.
const EFFORT: u64 = 1_000_000;

/// Checks that `certificate` proves its verdict about `program` and the question asked of it.
///
/// Of `options`, the limits, the configuration and the solver apply. If none is named, a solver other
/// than the one that answered is preferred. If the program's text is the same but no longer lowers to
/// the commands that the evidence is about, as after an upgrade, the program is decided again.
///
/// # Errors
/// [`Error::Rejected`] if it does not; any other error leaves that open.
pub fn verify_program(
    program: &Program,
    certificate: &ProgramCertificate,
    options: &Options,
) -> Result<Verified, Error> {
    let (document, started) = (&certificate.0, Instant::now());
    let second = certificate::second_solver(document.solver.as_deref(), options).ok();
    let options = Options {
        solver: second.map(|it| it.name.clone()).or(options.solver.clone()),
        ..options.clone()
    };
    let solving = Solving::new(&options)?;
    let mut verified = judge(program, document, &mut Session::new(&options, &solving, started))
        .map_err(Stop::into_error)?;
    if let Some((second, first)) =
        second.zip(document.solver.as_deref()).filter(|_| verified.trusted_solver.is_some())
    {
        verified.second_opinion =
            Some(certificate::is_second_opinion(second, first, &options.config));
    }
    Ok(verified)
}

fn judge(program: &Program, document: &Document, session: &mut Session) -> Result<Verified, Stop> {
    ensure(document.property == program.property, "it is about another property")?;
    ensure(document.assume_no_wrap == program.assumes_no_wrap, "it differs in `--assume-no-wrap`")?;
    let has_run = matches!(document.evidence, Evidence::Run { .. });
    ensure(
        has_run == (document.verdict == Claim::Unsafe),
        "`unsafe` needs a run, and `safe` a proof",
    )?;
    let Some(lowered) = program.with_bounds(document.bounds, &session.limits)? else {
        return reject("its bounds do not suit the program");
    };
    let overflows = if document.keeps_overflows { Overflows::All } else { Overflows::Needed };
    let posed = session.alone("passes", |pace| Posed::new(lowered, overflows, pace))?;
    let mut verified = match check_evidence(&posed, &document.evidence, session) {
        Err(Stop::Failed(Error::Rejected(why)))
            if document.commands != format::commands_checksum(&posed) =>
        {
            if document.source != format::source_checksum(program) {
                return reject(&format!("it was made for another program, and {why}"));
            }
            return decide_again(program, document.verdict, session);
        }
        other => other?,
    };
    if verified.verdict == Verdict::Safe {
        if program.property == Property::Races {
            verified.evidence += "; a failure here is a data race";
        }
        for assumption in &posed.commands.assumptions {
            verified.evidence += &format!("; assumed: {assumption}");
        }
    }
    Ok(verified)
}

fn decide_again(program: &Program, claim: Claim, session: &Session) -> Result<Verified, Stop> {
    let options = Options { certificate: false, ..session.options.clone() };
    let outcome = check_program_since(program, &options, session.limits.started)?;
    if let Some((cause, text)) = outcome.cause.zip(outcome.reason) {
        return Err(Stop::GaveUp(cause.because(text)));
    }
    let agrees = (outcome.verdict == Verdict::Safe) == (claim == Claim::Safe);
    ensure(agrees, "with these options and headers the program has the other verdict")?;
    Ok(Verified {
        verdict: outcome.verdict,
        evidence:
            "the stored evidence is about other steps than the program now translates to, so it \
                   was decided again, with the same verdict"
                .into(),
        trusted: "all of `check`".into(),
        trusted_solver: outcome.solver,
        second_opinion: None,
    })
}

fn check_evidence(
    posed: &Posed,
    evidence: &Evidence,
    session: &mut Session,
) -> Result<Verified, Stop> {
    let (backend, config) = (session.backend, &session.options.config);
    let solver = || backend.ok_or_else(|| Error::NoSolver(config.how_to_install()));
    let safe = |evidence, asked: bool| {
        Verified {
        verdict: Verdict::Safe,
        evidence,
        trusted: "the front end, the passes, the steps as `check` too works them out, this checker's arithmetic".into(),
        trusted_solver: backend.filter(|_| asked).map(|it| it.solver.name.clone()),
        second_opinion: None,
    }
    };
    let (abstraction, proof) = match evidence {
        Evidence::Run { initial, turns, leap } => {
            return session.alone("verify", |pace| check_run(posed, initial, turns, *leap, pace));
        }
        Evidence::Invariants(invariants) => {
            let backend = solver()?;
            session.alone("verify", |pace| {
                check_invariants(&posed.prepared, invariants, backend, pace)
            })?;
            let spots = plural(invariants.spots.len(), "state");
            return Ok(safe(
                format!(
                    "no step breaks the invariants of {spots} of one or two threads, and they allow no failure"
                ),
                true,
            ));
        }
        Evidence::Translation { abstraction, proof } => (abstraction, proof),
    };
    let asks = matches!(abstraction, Abstraction::Predicates { .. });
    let backend = if asks { Some(solver()?) } else { None };
    let model = session.alone("verify", |pace| {
        with_space(&posed.prepared, abstraction, backend, pace, |space| diagram(proof, space, pace))
    })?;
    let rebuilt = format!("the steps of {} were worked out again", describe(abstraction));
    let (Some(model), Proof::Diagram { certificate, .. }) = (model, proof) else {
        return Ok(safe(
            format!("{rebuilt}, and a search of all its states finds no failure"),
            asks,
        ));
    };
    let timeout =
        session.options.timeout.map(|all| all.saturating_sub(session.limits.started.elapsed()));
    let options = Options { timeout, ..session.options.clone() };
    let inner =
        certificate::verify(&model, &Certificate::from_json(&certificate.to_string())?, &options)?;
    ensure(inner.verdict == Verdict::Safe, "its diagram is not safe")?;
    Ok(safe(
        format!("{rebuilt}, and in their diagram {}", inner.evidence),
        asks || inner.trusted_solver.is_some(),
    ))
}

fn describe(abstraction: &Abstraction) -> String {
    match abstraction {
        Abstraction::Exact => "the translation with exact values".into(),
        Abstraction::Ranges(blurred) => {
            format!("the abstraction with ranges for {}", plural(blurred.len(), "variable"))
        }
        Abstraction::Predicates { predicates, .. } => {
            format!("the abstraction with {}", plural(predicates.len(), "predicate"))
        }
    }
}

fn check_run(
    posed: &Posed,
    initial: &[Input],
    turns: &[format::Turn],
    leap: Option<Leap>,
    pace: &Pace,
) -> Result<Verified, Stop> {
    let mut schedule = Schedule { initial: initial.to_vec(), turns: Vec::new(), leap };
    for format::Turn { thread, edge, starts, inputs } in turns {
        let (thread, edge, first) =
            (*thread as usize, *edge as usize, starts.unwrap_or(0) as usize);
        let Some(taken) = posed.commands.edges.get(edge) else { return reject(MISFIT) };
        let children = first..first + taken.spawns().count();
        schedule.turns.push(Turn { thread, edge, children, inputs: inputs.clone() });
    }
    let replay = schedule.replay(&posed.commands, pace)?;
    ensure(replay.failure().is_some(), "its run does not replay to a failure")?;
    let Some(trace) = tidy_trace(posed, Counterexample { schedule, replay }, pace)? else {
        return reject("its run does not replay on the program as it was read");
    };
    Ok(Verified {
        verdict: Verdict::Unsafe,
        evidence: format!(
            "the run replays, and ends at {}:{}: {}",
            trace.assertion.file, trace.assertion.line, trace.failure
        ),
        trusted: "the front end, the interpreter".into(),
        trusted_solver: None,
        second_opinion: None,
    })
}

fn with_space<T>(
    prepared: &Prepared,
    abstraction: &Abstraction,
    backend: Option<Backend>,
    pace: &Pace,
    job: impl FnOnce(&mut Space) -> Result<T, Stop>,
) -> Result<T, Stop> {
    let program = &prepared.program;
    match (abstraction, backend) {
        (Abstraction::Predicates { windows, terms: entries, predicates }, Some(backend)) => {
            let (soles, mut terms) = (stepper(prepared, windows)?.soles.len(), Terms::new(program));
            let allowed = |owner| is_global(owner, soles) || owner == Owner::Own;
            let predicates = Table::read(entries, program, &mut terms)?
                .conds(predicates, allowed, &mut terms)?;
            let precision = predicates::Precision {
                windows: windows.clone(),
                predicates: predicates.into_iter().collect(),
            };
            let abstraction = predicates::Abstraction::new(prepared, terms, precision);
            job(&mut Predicates {
                abstraction,
                prover: Prover::new(Query::new(program, backend, pace)),
            }
            .into_space())
        }
        (Abstraction::Ranges(blurred), _) => {
            let fits = |(variable, marks): &(VariableId, Vec<_>)| {
                variable.index() < program.variables.len()
                    && marks.iter().all(|it: &program::Value| it.unsigned_abs() <= 1 << 100)
            };
            ensure(blurred.iter().all(fits), MISFIT)?;
            let blurred =
                blurred.iter().map(|(it, marks)| (*it, Landmarks(marks.iter().copied().collect())));
            job(&mut ExplicitSpace::explicit(prepared, Precision::Ranges(blurred.collect())))
        }
        _ => job(&mut ExplicitSpace::explicit(prepared, Precision::Exact)),
    }
}

/// The diagram that `proof` is about. One that is about none is checked here.
fn diagram(proof: &Proof, space: &mut Space, pace: &Pace) -> Result<Option<Model>, Stop> {
    if let Proof::Diagram { outline, .. } = proof {
        let model = outline::diagram_of(outline, space, MOST_PAIRS, pace)?;
        return ensure(model.is_some(), "its diagram is too large").map(|()| model);
    }
    let mut search = Search::new(space);
    while space.size() + search.size() < MOST_BYTES {
        match (search.run(space, EFFORT, pace)?, search.obstacle) {
            (Progress::Closed, None) => return Ok(None),
            (Progress::Open, None) => {}
            _ => {
                return reject(
                    "a search of its abstraction finds a failure, or what is not modelled",
                );
            }
        }
    }
    reject("a search of its abstraction does not end")
}

fn stepper<'p>(prepared: &'p Prepared, windows: &Windows) -> Result<Stepper<'p>, Stop> {
    ensure(windows.len() == prepared.program.variables.len(), MISFIT)?;
    Ok(Stepper::new(prepared, windows.clone()))
}

fn is_global(owner: Owner, soles: usize) -> bool {
    matches!(owner, Owner::Sole(sole) if (sole as usize) < soles) || owner == Owner::Shared
}

fn check_invariants(
    prepared: &Prepared,
    stored: &Invariants,
    backend: Backend,
    pace: &Pace,
) -> Result<(), Stop> {
    let program = &prepared.program;
    let mut system = system(prepared, stored)?;
    let (soles, mut claims) = (system.stepper.soles.len(), Claims::default());
    let table = Table::read(&stored.terms, program, &mut system.terms)?;
    for format::Spot { global, threads, facts } in &stored.spots {
        let exists = global.is_none_or(|it| it < stored.globals.len());
        ensure(exists && threads.iter().all(|it| it.0 < stored.threads.len()), MISFIT)?;
        let member = |(thread, shares)| Member { thread: ThreadId(thread), shares };
        let spot = match (global.map(GlobalId), &threads[..]) {
            (Some(global), []) => Spot::Global(global),
            (Some(global), &[one]) => Spot::One(global, member(one)),
            (None, &[first, second]) => Spot::Two(member(first), member(second)),
            _ => return reject("it has facts about no kind of state"),
        };
        let allowed = |owner| match owner {
            Owner::Own => !threads.is_empty(),
            Owner::Other => threads.len() == 2,
            _ => global.is_some() && (owner == Owner::Ghost || is_global(owner, soles)),
        };
        claims.set(spot, table.conds(facts, allowed, &mut system.terms)?);
    }
    let is_proved = system.is_proved_by(&claims, &mut Query::new(program, backend, pace), pace)?;
    ensure(is_proved, "a step breaks its invariants, or they allow a failure")
}

/// The system that has the stored states under their stored numbers.
fn system<'p>(prepared: &'p Prepared, stored: &Invariants) -> Result<System<'p>, Stop> {
    let (program, mut stepper) = (&prepared.program, stepper(prepared, &stored.windows)?);
    let cells_of =
        |variable: VariableId| program.variables.get(variable.index()).map(|it| it.cells());
    let fits = |known: &Known, nodes: &[Option<Node>]| {
        known.fits(cells_of) && nodes.iter().flatten().all(|it| it.0 < program.nodes)
    };
    for global in &stored.globals {
        let has_each_sole = global.places.len() == stepper.soles.len();
        ensure(
            has_each_sole
                && fits(&global.known, &global.places)
                && stepper.globals.insert(global.clone()),
            MISFIT,
        )?;
    }
    for local in &stored.threads {
        ensure(
            fits(&local.known, &[Some(local.node)]) && stepper.threads.insert(local.clone()),
            MISFIT,
        )?;
    }
    let mut measured = stored.ledgers.iter().flat_map(|ledger| &ledger.measure);
    ensure(
        stored.ledgers.len() <= Shares::MOST_LEDGERS && measured.all(|it| cells_of(it.0).is_some()),
        MISFIT,
    )?;
    Ok(System::new(stepper, Terms::new(program), stored.ledgers.clone()))
}

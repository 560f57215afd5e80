//! `threadcover check`.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Instant;

use super::args::{ModelArgs, RunArgs, positive};
use super::input::Subject;
use super::output::{FAINT, deliver, print_styled, remark, styled_verdict};
use super::progress::{self, ProgressLine};
use super::watchdog::Watchdog;
use super::{Console, Exit, trace, witness};
use crate::abstraction::{ProgramOutcome, check_program_since};
use crate::model::{Claim, Kind};
use crate::options::Method;
use crate::program::Source;
use crate::report::sarif::sarif;
use crate::runtime::{Limits, Stop, lock};
use crate::text::{json, plural};
use crate::{
    Cause, Checked, Engine, Error, InputError, Model, Options, Outcome, Stats, Summary, Verdict,
    engine, files,
};

/// Decide whether a program can fail, or a model's target be covered, for any number of threads
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  threadcover check lock.c -I include -D WORKERS=4
  threadcover check main.c queue.c --property races --sarif races.sarif
  threadcover check lock.tts --target '1|2,2'
  threadcover check main.tts --initial '0|0' --timeout 60 --json
  threadcover check net.spec --solver cvc5 --dump-smt queries

Exit codes: 0 safe, 10 unsafe, 5 unknown, 2 bad input, 1 anything else")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The engine [default: auto, but on a diagram or net summary with --solver, --summary, --dump-smt or --trace-smt]
    #[arg(long, value_name = "E")]
    engine: Option<Engine>,
    /// Use only this encoding of the summary engine
    #[arg(long, value_name = "S")]
    summary: Option<Summary>,
    /// Use only this method on a program [default: all, side by side]
    #[arg(long, value_name = "M", help_heading = "Programs")]
    method: Option<Method>,
    #[command(flatten)]
    run: RunArgs,
    /// Write each solver session to DIR as one incremental script, with the answers
    #[arg(long, value_name = "DIR")]
    trace_smt: Option<PathBuf>,
    /// Cores to use [default: all]
    #[arg(short, long, value_name = "N", value_parser = positive)]
    jobs: Option<usize>,
    /// Do not simplify the model first
    #[arg(long)]
    no_reduce: bool,
    /// Write the evidence for the verdict to FILE, for `threadcover verify`
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Write the finding about a program to FILE as SARIF 2.1.0, for code scanning and editors
    #[arg(long, value_name = "FILE", help_heading = "Programs")]
    sarif: Option<PathBuf>,
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long)]
    json: bool,
    /// Say on standard error what each engine did
    #[arg(long)]
    stats: bool,
}

impl Args {
    /// The verdict is worth printing even if this fails.
    fn save(&self, certificate: Option<String>) -> Result<(), Error> {
        let wanted = self.certificate.as_ref().zip(certificate);
        wanted.map_or(Ok(()), |(file, certificate)| files::write_whole(file, certificate))
    }

    fn engine(&self) -> Engine {
        let about_queries =
            self.run.solver.is_some() || self.run.dump_smt.is_some() || self.trace_smt.is_some();
        self.engine.unwrap_or(if about_queries || self.summary.is_some() {
            Engine::Summary
        } else {
            Engine::Auto
        })
    }

    fn sarif_file(&self) -> Option<SarifFile> {
        let main_file = self.model.file.path.display().to_string();
        Some(SarifFile { path: self.sarif.clone()?, main_file })
    }

    fn refuse_overwriting(&self) -> Result<(), InputError> {
        let real = |path: &PathBuf| path.canonicalize().ok();
        for (option, output) in [("--certificate", &self.certificate), ("--sarif", &self.sarif)] {
            let Some(output) = output.as_ref().and_then(real) else { continue };
            if self.model.paths().filter_map(real).any(|input| input == output) {
                return Err(InputError::new(format!("{option} would overwrite the model")));
            }
        }
        Ok(())
    }
}

struct SarifFile {
    path: PathBuf,
    main_file: String,
}

impl SarifFile {
    fn write(&self, outcome: &ProgramOutcome, sources: &[Source]) -> Result<(), Error> {
        files::write_whole(&self.path, format!("{:#}\n", sarif(outcome, sources, &self.main_file)))
    }
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    match decide(args, console) {
        Ok(Answer::AboutProgram(outcome, sources)) => {
            let saved = args.sarif_file().map_or(Ok(()), |file| file.write(&outcome, &sources));
            let saved = saved.and(args.save(outcome.certificate.as_ref().map(|it| it.to_json())));
            let exit = report_on_program(&outcome, &sources, args, console);
            saved.and(exit)
        }
        Ok(Answer::AboutModel(model, outcome)) => {
            outcome.warnings.iter().for_each(|warning| console.warn(warning));
            if args.stats || console.is_verbose() {
                remark(progress::describe(&outcome.stats, Some(model.rule_count())));
            }
            let saved = args.save(outcome.certificate.as_ref().map(|it| it.to_json()));
            let exit = report(Some(&model), &outcome, args.json, console);
            // The process is about to end, and freeing a large model takes a while.
            std::mem::forget(model);
            saved.and(exit)
        }
        Err(error) if args.json => {
            let failed = Failed {
                outcome: Outcome::unknown(args.engine(), Cause::Error.because(&error)),
                error: true,
            };
            deliver(None, json(&failed)).and(Err(error))
        }
        Err(error) => Err(error),
    }
}

/// The JSON for a run that ended in an error, so that scripts always get their object.
#[derive(serde::Serialize)]
struct Failed {
    #[serde(flatten)]
    outcome: Outcome,
    error: bool,
}

enum Answer {
    AboutModel(Model, Box<Outcome>),
    AboutProgram(Box<ProgramOutcome>, Vec<Source>),
}

fn decide(args: &Args, console: Console) -> Result<Answer, Error> {
    let started = Instant::now();
    args.refuse_overwriting()?;
    let line = console.shows_progress().then(ProgressLine::new);
    let difficulties = Arc::new(Mutex::new(Vec::new()));
    let (show, latest) = (line.as_ref().map(ProgressLine::reporter), Arc::clone(&difficulties));
    let report_progress = move |stats: &Stats| {
        lock(&latest).clone_from(&stats.difficulties);
        show.iter().for_each(|show| show(stats));
    };
    let options = Options {
        engine: args.engine(),
        summary: args.summary,
        method: args.method,
        jobs: args.jobs,
        reduce: !args.no_reduce,
        certificate: args.certificate.is_some(),
        trace_smt: args.trace_smt.clone(),
        progress: Some(Arc::new(report_progress)),
        ..args.run.options()?
    };
    let (engine, as_json, sarif_file) = (options.engine, args.json, args.sarif_file());
    let limits = Limits { started, ..options.limits() };
    let _watchdog = Watchdog::start(limits.clone(), move |mut reason| {
        lock(&difficulties).iter().for_each(|words| reason.text += &format!("; {words}"));
        let unknown = ProgramOutcome::unknown(engine, reason.clone());
        let saved = sarif_file.map_or(Ok(()), |file| file.write(&unknown, &[]));
        let exit = report(None, &Outcome::unknown(engine, reason), as_json, console);
        saved.inspect_err(|error| console.error(error)).and(exit).unwrap_or(Exit::Failure)
    });
    let model = match args.model.read(true, &limits) {
        Ok(Subject::Model(_)) if args.method.is_some() || args.sarif.is_some() => {
            let option = if args.method.is_some() { "--method" } else { "--sarif" };
            return Err(InputError::new(format!("{option} is only for programs")).into());
        }
        Ok(Subject::Model(model)) => model,
        Ok(Subject::Program(program)) => {
            console.detail(format_args!("read in {:.3} s", started.elapsed().as_secs_f64()));
            // The solver serves the methods, so naming it does not choose an engine.
            let options = Options { engine: args.engine.unwrap_or(Engine::Auto), ..options };
            let outcome = check_program_since(&program, &options, started)?;
            return Ok(Answer::AboutProgram(outcome.into(), program.commands.sources));
        }
        Err(Stop::GaveUp(reason)) => {
            return Ok(Answer::AboutProgram(
                ProgramOutcome::unknown(engine, reason).into(),
                Vec::new(),
            ));
        }
        Err(stop) => return Err(stop.into_error()),
    };
    let sizes = [
        plural(model.rule_count(), "rule"),
        plural(model.shared_count(), "shared state"),
        plural(model.counter_count(), "counter"),
    ];
    console.detail(format_args!(
        "read {} in {:.3} s; engine {engine}",
        sizes.join(", "),
        started.elapsed().as_secs_f64()
    ));
    let outcome = engine::check_since(&model, &options, started)?;
    Ok(Answer::AboutModel(model, outcome.into()))
}

fn report_on_program(
    outcome: &ProgramOutcome,
    sources: &[Source],
    args: &Args,
    console: Console,
) -> Result<Exit, Error> {
    outcome.warnings.iter().for_each(|warning| console.warn_within(sources, warning));
    if args.stats || console.is_verbose() {
        remark(progress::describe(&outcome.stats, None));
    }
    let verdict = styled_verdict(outcome.verdict);
    if args.json {
        deliver(None, json(outcome))?;
    } else if console.quiet {
        print_styled(&format!("{verdict}\n"))?;
    } else {
        print_styled(&format!("{verdict}: {}", trace::describe(outcome, sources)))?;
    }
    Ok(outcome.verdict.into())
}

fn report(
    model: Option<&Model>,
    outcome: &Outcome,
    as_json: bool,
    console: Console,
) -> Result<Exit, Error> {
    if as_json {
        return deliver(None, json(outcome)).map(|()| outcome.verdict.into());
    }
    let mut text = styled_verdict(outcome.verdict);
    if !console.quiet {
        text += &match (&outcome.reason, model) {
            (Some(reason), _) => format!(": {reason}"),
            (None, Some(model)) => format!(": {} ({})", meaning(model, outcome), credit(outcome)),
            (None, None) => String::new(),
        };
    }
    text.push('\n');
    if let Some((model, witness)) = model.zip(outcome.witness.as_ref()).filter(|_| !console.quiet) {
        text += &witness::describe(model, witness)
            .map_err(|refusal| Error::Internal(refusal.to_string()))?;
    }
    if !console.quiet && outcome.verdict != Verdict::Unknown {
        text += &format!("{FAINT}{}{FAINT:#}\n", assurance(outcome));
    }
    print_styled(&text).map(|()| outcome.verdict.into())
}

/// What was checked before the verdict was given, and what was not.
fn assurance(outcome: &Outcome) -> String {
    let name = |checked: &Checked| match checked {
        Checked::Witness => "the run replays on the model as it was read",
        Checked::Simplifications => "the simplifications",
        Checked::Proof => "the proof",
    };
    let parts: Vec<_> = outcome.checked.iter().map(name).collect();
    let mut sentences = Vec::new();
    if !parts.is_empty() {
        sentences.push(format!("Checked: {}.", parts.join(" and ")));
    }
    if outcome.verdict == Verdict::Safe && !outcome.checked.contains(&Checked::Proof) {
        sentences.push("Not checked: the solver's proof; see --certificate and `verify`.".into());
    }
    sentences.join(" ")
}

/// What a verdict other than `unknown` says, in the terms of the question.
fn meaning(model: &Model, outcome: &Outcome) -> &'static str {
    match (model.claim, outcome.verdict == Verdict::Safe) {
        (Some(Claim::Unreachable), true) => "the property holds in every reachable marking",
        (Some(Claim::Unreachable), false) => "the property fails at the end of this run",
        (Some(Claim::Reachable), true) => "the target cannot be covered, so the formula is false",
        (Some(Claim::Reachable), false) => "this run reaches the target, so the formula is true",
        (None, true) if model.kind() == Kind::Threads => {
            "no number of threads can reach the target"
        }
        (None, true) => "the target cannot be covered",
        (None, false) => "this run reaches the target",
    }
}

/// `summary engine, flow, yices`.
fn credit(outcome: &Outcome) -> String {
    let details = outcome
        .summary
        .map(|summary| summary.to_string())
        .into_iter()
        .chain(outcome.solver.clone());
    [format!("{} engine", outcome.engine)].into_iter().chain(details).collect::<Vec<_>>().join(", ")
}

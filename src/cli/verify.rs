//! `threadcover verify`.

use super::args::RunArgs;
use super::input::{ModelArgs, Subject};
use super::output::{GOOD, deliver, print_styled};
use super::watchdog::Watchdog;
use super::{Console, Exit};
use crate::files::Source;
use crate::runtime::Stop;
use crate::text::json;
use crate::{Certificate, Error, Options, ProgramCertificate, Verified, verify_program};

/// Check a certificate against a model or a program, without trusting the engine that made it
#[derive(clap::Args)]
#[command(override_usage = "threadcover verify [OPTIONS] <MODEL> [SOURCE]... <CERTIFICATE>")]
#[command(mut_arg("sources", |files| files.required(true).value_name("CERTIFICATE").help(
    "What `check --certificate` wrote, after any other source files of a C program"
)))]
#[command(after_help = "\
Example:
  threadcover check lock.tts --target '1|2,2' --certificate lock.json
  threadcover verify lock.tts lock.json --target '1|2,2'

Give the same --target and --initial, or -I, -D and the like, as to `check`: the certificate is
judged against them.
Exit codes: 0 accepted, 1 rejected or not checked, 2 bad input")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    run: RunArgs,
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let (options, as_json) = (args.run.options()?, args.json);
    let watchdog = Watchdog::start(options.limits(), move |reason| {
        let _ = report(Err(Error::Stopped(reason.text)), as_json, console)
            .inspect_err(|error| console.error(error));
        Exit::Failure
    });
    let verified = judge(args.model.clone(), &options, console);
    drop(watchdog);
    report(verified, as_json, console)
}

fn judge(mut model: ModelArgs, options: &Options, console: Console) -> Result<Verified, Error> {
    let stored = Source::read(&model.take_last_file());
    let for_program =
        stored.as_ref().ok().and_then(|it| ProgramCertificate::from_json(&it.text).ok());
    for_program.iter().for_each(|certificate| model.ask_as_in(certificate));
    match (model.read(true, &options.limits()).map_err(Stop::into_error)?, for_program) {
        (Subject::Model(model), _) => {
            model.warnings().iter().for_each(|warning| console.warn(warning));
            crate::verify(&model, &Certificate::from_json(&stored?.text)?, options)
        }
        (Subject::Program(program), Some(certificate)) => {
            verify_program(&program, &certificate, options)
        }
        (Subject::Program(program), None) => {
            verify_program(&program, &ProgramCertificate::from_json(&stored?.text)?, options)
        }
    }
}

fn report(result: Result<Verified, Error>, as_json: bool, console: Console) -> Result<Exit, Error> {
    let verified = result.as_ref().ok();
    if as_json {
        let object = serde_json::json!({
            "accepted": verified.is_some(),
            "verdict": verified.map(|verified| verified.verdict),
            "evidence": verified.map(|verified| &verified.evidence),
            "trusted": verified.map(|verified| &verified.trusted),
            "trusted_solver": verified.and_then(|verified| verified.trusted_solver.as_ref()),
            "second_opinion": verified.and_then(|verified| verified.second_opinion),
            "reason": result.as_ref().err().map(Error::to_string),
        });
        deliver(None, json(&object))?;
    } else if let Some(Verified { verdict, evidence, trusted, trusted_solver, second_opinion }) =
        verified
    {
        let solver = trusted_solver
            .as_ref()
            .map_or("no solver".into(), |name| format!("the `unsat` of solver `{name}`"));
        let mut details = format!("Checked: {evidence}.\nTrusted: {trusted}, and {solver}.\n");
        if *second_opinion == Some(false) {
            details += "This is no second opinion: the same solver gave the answer. `threadcover solvers` lists others.\n";
        }
        print_styled(&format!(
            "{GOOD}accepted{GOOD:#}: {verdict}\n{}",
            if console.quiet { "" } else { &details }
        ))?;
    }
    result.map(|_| Exit::Success)
}

//! `threadcover verify`.

use std::path::PathBuf;

use super::args::RunArgs;
use super::input::FileArgs;
use super::output::{GOOD, deliver, print_styled};
use super::watchdog::Watchdog;
use super::{Console, Exit};
use crate::text::json;
use crate::{Certificate, Error, Verified};

/// Check a certificate against a model, without trusting the engine that made it
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  threadcover check lock.tts --target '1|2,2' --certificate lock.json
  threadcover verify lock.tts lock.json --target '1|2,2'

Give the same --target and --initial as to `check`: the certificate is judged against them.
Exit codes: 0 accepted, 1 rejected or not checked, 2 bad input")]
pub struct Args {
    #[command(flatten)]
    model: FileArgs,
    /// What `check --certificate` wrote
    certificate: PathBuf,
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
    let verified = args
        .model
        .read_for_certificate(console)
        .and_then(|model| crate::verify(&model, &Certificate::read(&args.certificate)?, &options));
    drop(watchdog);
    report(verified, as_json, console)
}

fn report(result: Result<Verified, Error>, as_json: bool, console: Console) -> Result<Exit, Error> {
    let verified = result.as_ref().ok();
    if as_json {
        let object = serde_json::json!({
            "accepted": verified.is_some(),
            "verdict": verified.map(|verified| verified.verdict),
            "evidence": verified.map(|verified| &verified.evidence),
            "trusted_solver": verified.and_then(|verified| verified.trusted_solver.as_ref()),
            "second_opinion": verified.and_then(|verified| verified.second_opinion),
            "reason": result.as_ref().err().map(Error::to_string),
        });
        deliver(None, json(&object))?;
    } else if let Some(Verified { verdict, evidence, trusted_solver, second_opinion }) = verified {
        let solver = trusted_solver
            .as_ref()
            .map_or("no solver".into(), |name| format!("the `unsat` of solver `{name}`"));
        let mut details = format!(
            "Checked: {evidence}.\nTrusted: the model's reader, this checker's arithmetic, and {solver}.\n"
        );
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

//! `threadcover explain`.

use super::args::ModelArgs;
use super::output::deliver;
use super::{Console, Exit};
use crate::Error;
use crate::engine::{on_reduced, summary};

/// Print quotient paths, their regular expressions and per-counter summaries
#[derive(clap::Args)]
#[command(after_help = "Example:\n  threadcover explain figure1.tts --target '6|3'")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Explain the simplified model that `check` works on, not the one as written
    #[arg(long, conflicts_with = "no_reduce")]
    reduce: bool,
    /// Explain the model as written (the default)
    #[arg(long)]
    no_reduce: bool,
    /// The most paths to show
    #[arg(long, value_name = "N", default_value_t = 4)]
    paths: usize,
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let model = args.model.read_aloud(true, console)?;
    deliver(
        None,
        on_reduced(&model, args.reduce, |model, pace| {
            summary::explain::explain(model, args.paths, pace)
        })?,
    )?;
    Ok(Exit::Success)
}

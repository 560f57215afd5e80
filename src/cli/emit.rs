//! `threadcover emit`.

use std::path::PathBuf;

use super::args::ModelArgs;
use super::output::deliver;
use super::{Console, Exit};
use crate::Error;
use crate::abstraction::show_commands;
use crate::engine::{on_reduced, summary};

/// Print the summary engine's opening SMT-LIB2 query; needs no solver
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  threadcover emit lock.tts --target '1|2,2' | z3 -in\n\n`unsat` means safe."
)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// Do not simplify the model first
    #[arg(long)]
    no_reduce: bool,
    /// Print the guarded commands that a program is lowered to, in place of the query
    #[arg(long)]
    commands: bool,
    /// Write to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    if args.commands {
        let program = args.model.read_program("--commands")?;
        deliver(args.output.as_deref(), show_commands(&program, !args.no_reduce)?)?;
        return Ok(Exit::Success);
    }
    let model = args.model.read_aloud(true, console)?;
    deliver(args.output.as_deref(), on_reduced(&model, !args.no_reduce, summary::opening_query)?)?;
    Ok(Exit::Success)
}

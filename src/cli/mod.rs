//! The command: arguments, printing and exit codes, one file for each subcommand.

mod analyse;
mod args;
mod check;
mod compare;
mod compile_commands;
mod convert;
mod emit;
mod explain;
mod graph;
mod input;
mod manual;
mod mcc;
mod output;
mod progress;
mod signals;
mod solvers;
mod trace;
mod verify;
mod watchdog;
mod witness;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::output::Console;
use crate::{Error, Verdict};

const AFTER_HELP: &str = "\
Examples:
  threadcover check lock.c                        can an assertion fail?
  threadcover check lock.c --property races       is there a data race?
  threadcover check lock.tts --target '1|2,2'     can two threads be in local state 2?
  threadcover check net.pnml --target 'p1>=2'     can p1 get two tokens?
  threadcover analyse net.pnml                    bounds and dead transitions
  threadcover check lock.tts --certificate c.json && threadcover verify lock.tts c.json
  threadcover compare models/ --solvers z3,cvc5,yices --timeout 10 --out race

Exit codes:
  0   safe, or success        10  unsafe        5  unknown
  2   wrong usage, or input that cannot be read or is not supported
  1   anything else: a broken solver, a rejected certificate, a disagreement";

/// Decides whether a program run by any number of threads can reach a bad state
#[derive(Parser)]
#[command(name = "threadcover", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: Console,
}

#[derive(Subcommand)]
enum Command {
    Check(check::Args),
    Verify(verify::Args),
    #[command(alias = "analyze")]
    Analyse(analyse::Args),
    Mcc(mcc::Args),
    Emit(emit::Args),
    Explain(explain::Args),
    Graph(graph::Args),
    Solvers(solvers::Args),
    Compare(compare::Args),
    Convert(convert::Args),
    /// Print a script that completes threadcover's arguments in a shell
    #[command(after_help = "Example:\n  source <(threadcover completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page
    #[command(after_help = "Example:\n  threadcover man | man -l -")]
    Man,
}

/// Scripts rely on these; the first two verdicts have the codes that BFC gives them.
#[derive(Clone, Copy)]
enum Exit {
    Success = 0,
    Failure = 1,
    BadInput = 2,
    Unknown = 5,
    Unsafe = 10,
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Safe => Self::Success,
            Verdict::Unsafe => Self::Unsafe,
            Verdict::Unknown => Self::Unknown,
        }
    }
}

/// Runs the command with the arguments of this process.
pub fn main() -> ExitCode {
    signals::install();
    let Cli { command, console } = Cli::parse();
    console.set_up();
    let result = match command {
        Command::Check(args) => check::run(&args, console),
        Command::Verify(args) => verify::run(&args, console),
        Command::Analyse(args) => analyse::run(&args, console),
        Command::Mcc(args) => mcc::run(&args, console),
        Command::Emit(args) => emit::run(&args, console),
        Command::Explain(args) => explain::run(&args, console),
        Command::Graph(args) => graph::run(&args, console),
        Command::Compare(args) => compare::run(&args, console),
        Command::Solvers(args) => solvers::run(&args, console),
        Command::Convert(args) => convert::run(&args, console),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::man_page(),
    };
    let exit = result.unwrap_or_else(|error| {
        console.error(&error);
        if matches!(error, Error::Input(_)) { Exit::BadInput } else { Exit::Failure }
    });
    signals::end_if_received();
    ExitCode::from(exit as u8)
}

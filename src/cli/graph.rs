//! `threadcover graph`.

use std::path::PathBuf;
use std::time::Duration;

use super::args::{ModelArgs, RunArgs, positive};
use super::input::Subject;
use super::output::deliver;
use super::{Console, Exit};
use crate::model::{Refusal, Run};
use crate::report::pictures::{self, Picture};
use crate::runtime::Stop;
use crate::{
    Certificate, Engine, Error, InputError, Model, Options, Program, Verdict, check_program,
};

/// How long to look for a run, when that only serves to choose what to draw.
const GLANCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum View {
    /// Thread states on the paper's grid, or a net's places and transitions
    Diagram,
    /// The diagram with its expansion edges
    #[value(alias = "expanded")]
    Expansion,
    /// The SCC quotient, with its loops marked
    Quotient,
    /// A run to the target, or to a program's failure
    Witness,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    Dot,
    Svg,
}

/// Draw the diagram, its expansion, the quotient or a witness, as DOT or SVG
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  threadcover graph lock.c --view witness -o run.svg
  threadcover graph lock.tts --view expansion -o lock.svg
  threadcover graph lock.tts --target '1|2,2' --view witness | dot -Tpdf > run.pdf")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// What to draw
    #[arg(long, value_enum, default_value_t = View::Diagram)]
    view: View,
    /// The picture's format [default: svg if --output ends in .svg, else dot]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Option<Output>,
    /// Write to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The most rules, components or steps to draw
    #[arg(long, value_name = "N", value_parser = positive, default_value_t = 60)]
    max: usize,
    /// Take the witness from this certificate, in place of searching for one
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    run: RunArgs,
}

impl Args {
    fn format(&self) -> Result<Output, InputError> {
        let extension = self
            .output
            .as_ref()
            .and_then(|file| file.extension())
            .map(|text| text.to_string_lossy().to_lowercase());
        match (self.to, extension.as_deref()) {
            (Some(format), _) => Ok(format),
            (None, Some("svg")) => Ok(Output::Svg),
            (None, Some(other @ ("png" | "pdf" | "jpg" | "jpeg"))) => {
                Err(InputError::new(format!(
                    "graph writes .svg and .dot; for .{other}, pipe its output through `dot -T{other}`"
                )))
            }
            _ => Ok(Output::Dot),
        }
    }
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let format = args.format()?;
    let needs_target = matches!(args.view, View::Quotient | View::Witness);
    let limits = args.run.options()?.limits();
    let picture = match args.model.read(needs_target, &limits).map_err(Stop::into_error)? {
        Subject::Program(program) if args.view == View::Witness => {
            draw_run(args, &program, console)?
        }
        subject => draw_model(args, &subject.into_model(console)?)?,
    };
    deliver(
        args.output.as_deref(),
        if format == Output::Svg { picture.to_svg() } else { picture.to_dot() },
    )?;
    Ok(Exit::Success)
}

fn draw_run(args: &Args, program: &Program, console: Console) -> Result<Picture, Error> {
    if args.certificate.is_some() {
        return Err(InputError::new("graph takes --certificate only for a model").into());
    }
    let outcome = check_program(program, &args.run.options()?)?;
    let sources = &program.commands.sources;
    outcome.warnings.iter().for_each(|warning| console.warn_within(sources, warning));
    let why = outcome.reason.unwrap_or("the program is safe".into());
    Ok(pictures::interleaving(&outcome.witness.ok_or_else(|| no_witness(&why))?, args.max))
}

fn draw_model(args: &Args, model: &Model) -> Result<Picture, Error> {
    Ok(match args.view {
        View::Quotient => pictures::quotient(model, args.max),
        View::Witness => {
            pictures::witness(model, &find_run(args, model, &args.run.options()?)?, args.max)
                .map_err(rejected)?
        }
        View::Diagram | View::Expansion => {
            let options =
                Options { engine: Engine::Forward, timeout: Some(GLANCE), ..Options::default() };
            let run = (model.rule_count() > args.max)
                .then(|| find_run(args, model, &options).ok())
                .flatten();
            pictures::diagram(model, args.view == View::Expansion, run.as_ref(), args.max)
        }
    })
}

fn no_witness(why: &str) -> Error {
    Error::Stopped(format!("there is no witness to draw: {why}"))
}

fn rejected(refusal: Refusal) -> Error {
    Error::Rejected(format!("the witness fails: {refusal}"))
}

fn find_run(args: &Args, model: &Model, options: &Options) -> Result<Run, Error> {
    let witness = match &args.certificate {
        Some(file) => Certificate::read(file)?
            .into_witness()
            .ok_or_else(|| "the certificate says safe".into()),
        None => {
            let outcome = crate::check(model, options)?;
            let why = if outcome.verdict == Verdict::Safe {
                Some("the model is safe".into())
            } else {
                outcome.reason
            };
            outcome.witness.ok_or(why.unwrap_or_default())
        }
    };
    let witness = witness.map_err(|why: String| no_witness(&why))?;
    let run = witness.to_run(model).map_err(rejected)?;
    run.replay(model).map(|_| run).map_err(rejected)
}

//! `threadcover graph`.

use std::path::PathBuf;
use std::time::Duration;

use super::args::{ModelArgs, RunArgs, positive};
use super::output::deliver;
use super::{Console, Exit};
use crate::model::{Refusal, Run};
use crate::report::pictures;
use crate::{Certificate, Engine, Error, InputError, Model, Options, Verdict};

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
    /// A run to the target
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
    let model =
        args.model.read_aloud(matches!(args.view, View::Quotient | View::Witness), console)?;
    let picture = match args.view {
        View::Quotient => pictures::quotient(&model, args.max),
        View::Witness => {
            pictures::witness(&model, &find_run(args, &model, &args.run.options()?)?, args.max)
                .map_err(rejected)?
        }
        View::Diagram | View::Expansion => {
            let options =
                Options { engine: Engine::Forward, timeout: Some(GLANCE), ..Options::default() };
            let run = (model.rule_count() > args.max)
                .then(|| find_run(args, &model, &options).ok())
                .flatten();
            pictures::diagram(&model, args.view == View::Expansion, run.as_ref(), args.max)
        }
    };
    deliver(
        args.output.as_deref(),
        if format == Output::Svg { picture.to_svg() } else { picture.to_dot() },
    )?;
    Ok(Exit::Success)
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
    let witness = witness
        .map_err(|why: String| Error::Stopped(format!("there is no witness to draw: {why}")))?;
    let run = witness.to_run(model).map_err(rejected)?;
    run.replay(model).map(|_| run).map_err(rejected)
}

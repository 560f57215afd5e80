//! `threadcover mcc`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::analyse::SurveyArgs;
use super::output::deliver;
use super::{Console, Exit};
use crate::analyse::contest::{Answers, Examination, Value};
use crate::files::Source;
use crate::format::properties::{self, Asks};
use crate::text::plural;
use crate::{Error, Format, InputError, Model, ReadOptions};

/// The contest's words for what the answers rest on.
const TECHNIQUES: &str = "EXPLICIT STRUCTURAL_REDUCTION TOPOLOGICAL";

/// Answer an examination of the Model Checking Contest, in its own format
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  threadcover mcc Dekker-PT-020 --examination UpperBounds --timeout 60

A formula that is no coverability question, or is still open at the time limit, gets no line.")]
pub struct Args {
    /// The contest's folder, with model.pnml and the XML property files; each may be gzipped
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The examination
    #[arg(long, value_name = "NAME", ignore_case = true)]
    examination: Name,
    #[command(flatten)]
    survey: SurveyArgs,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
#[value(rename_all = "verbatim")]
enum Name {
    UpperBounds,
    OneSafe,
    QuasiLiveness,
    ReachabilityCardinality,
    ReachabilityFireability,
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let started = Instant::now();
    let (options, _line) = args.survey.options(console)?;
    let (net, examination) = super::analyse::while_reading(&options, started, || read(args))?;
    let Answers { values, ending } = examination.take(&net, &options, started)?;
    ending.warnings.iter().for_each(|warning| console.warn(warning));

    let names = match &examination {
        Examination::Properties(properties) => {
            let others = properties.iter().filter(|own| matches!(own.asks, Asks::SomethingElse));
            console.detail(format!("not coverability: {}", plural(others.count(), "formula")));
            properties.iter().map(|property| property.id.clone()).collect()
        }
        _ => vec![format!("{:?}", args.examination)],
    };
    let solver = if ending.stats.queries > 0 { " SAT_SMT" } else { "" };
    let line = |(name, value): (&String, Option<Value>)| {
        let value = match value? {
            Value::Truth(truth) => truth.to_string().to_uppercase(),
            Value::Number(number) => number.to_string(),
        };
        Some(format!("FORMULA {name} {value} TECHNIQUES {TECHNIQUES}{solver}\n"))
    };
    deliver(None, names.iter().zip(values).filter_map(line).collect::<String>())?;
    ending.reason.iter().for_each(|reason| console.warn(&format!("not all is answered: {reason}")));
    Ok(if ending.reason.is_some() { Exit::Unknown } else { Exit::Success })
}

fn read(args: &Args) -> Result<(Model, Examination), Error> {
    let options = ReadOptions { format: Some(Format::Pnml), ..ReadOptions::default() };
    let net = Model::read(find(&args.folder, "model.pnml")?, &options.without_target())?;
    let examination = match args.examination {
        Name::OneSafe => Examination::OneSafe,
        Name::QuasiLiveness => Examination::QuasiLiveness,
        name => {
            let source = Source::read(&find(&args.folder, &format!("{name:?}.xml"))?)?;
            Examination::Properties(properties::read(&source, &net)?)
        }
    };
    Ok((net, examination))
}

fn find(folder: &Path, name: &str) -> Result<PathBuf, InputError> {
    if !folder.is_dir() {
        let message = "is not a folder; if it is the contest's archive, unpack it first";
        return Err(InputError::about(folder.display(), message));
    }
    let mut files = [name.to_owned(), format!("{name}.gz")].map(|own| folder.join(own)).into_iter();
    let missing = || InputError::about(folder.display(), format!("has no {name} or {name}.gz"));
    files.find(|file| file.is_file()).ok_or_else(missing)
}

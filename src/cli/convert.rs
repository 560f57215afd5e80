//! `threadcover convert`.

use std::path::{Path, PathBuf};

use super::args::ModelArgs;
use super::output::deliver;
use super::{Console, Exit};
use crate::format::write::{self, Written};
use crate::{Error, Format, InputError};

/// Rewrite a model and its question in another format, keeping the verdict
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  threadcover convert lock.tts --target '1|2,2' --to spec
  threadcover convert net.pnml --target 'p1>=2' -o net.lola    also writes net.formula")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The format to write [default: the one that the extension of --output names]
    #[arg(long, value_name = "FORMAT", ignore_case = true, required_unless_present = "output")]
    to: Option<Format>,
    /// Write to FILE
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let format = args.to.or_else(|| Format::from_path(args.output.as_ref()?));
    let format = format
        .ok_or_else(|| InputError::new("the extension of --output names no format; give --to"))?;
    let model = args.model.read_aloud(false, console)?;
    let Written { text, formula, warnings } = write::write(&model, format)?;
    deliver(args.output.as_deref(), text)?;
    warnings.iter().for_each(|warning| console.warn(warning));
    if model.goals().is_empty() {
        console.warn("the model has no target, so none was written");
    }
    if let Some(formula) = formula
        && let Some(file) = args.output.as_deref().filter(|file| is_lola_file(file))
    {
        deliver(Some(&file.with_extension("formula")), formula + "\n")?;
    }
    Ok(Exit::Success)
}

fn is_lola_file(file: &Path) -> bool {
    file.is_file() && Format::from_path(file) == Some(Format::Lola)
}

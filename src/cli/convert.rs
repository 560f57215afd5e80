//! `threadcover convert`.

use std::path::{Path, PathBuf};

use super::args::ModelArgs;
use super::output::deliver;
use super::{Console, Exit};
use crate::format::write;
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
    deliver(args.output.as_deref(), write::write(&model, format)?)?;
    let is_plain_file = |file: &&PathBuf| {
        file.is_file() && Format::from_path(file) == Some(Format::Lola) && *file != Path::new("-")
    };
    if model.goals().is_empty() {
        console.warn("the model has no target, so none was written");
    } else if let Some(file) =
        args.output.as_ref().filter(|_| format == Format::Lola).filter(is_plain_file)
    {
        deliver(Some(&file.with_extension("formula")), write::formula(&model) + "\n")?;
    }
    Ok(Exit::Success)
}

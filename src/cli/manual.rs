//! `threadcover completions` and `threadcover man`, both made from the argument definitions.

use std::io;
use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use super::output::deliver;
use super::{Cli, Exit};
use crate::error::Error;

pub fn completions(shell: clap_complete::Shell) -> Result<Exit, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "threadcover", &mut script);
    deliver(None, script)?;
    Ok(Exit::Success)
}

/// One page, with a section for each command.
pub fn man_page() -> Result<Exit, Error> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let page = render(&cli).map_err(Error::writing(Path::new("the manual page")))?;
    deliver(None, page)?;
    Ok(Exit::Success)
}

fn render(cli: &clap::Command) -> io::Result<String> {
    let man = Man::new(cli.clone());
    let mut opening = Vec::new();
    man.render_title(&mut opening)?;
    man.render_name_section(&mut opening)?;
    man.render_synopsis_section(&mut opening)?;
    man.render_options_section(&mut opening)?;
    let mut page = String::from_utf8_lossy(&opening).into_owned() + &verbatim(cli);
    for command in cli.get_subcommands() {
        page += &section(command)?;
    }
    Ok(page)
}

fn section(command: &clap::Command) -> io::Result<String> {
    let man = Man::new(command.clone());
    let mut parts = Vec::new();
    man.render_description_section(&mut parts)?;
    man.render_synopsis_section(&mut parts)?;
    man.render_options_section(&mut parts)?;
    let subsections = String::from_utf8_lossy(&parts).replace(".SH ", ".SS ");
    let name = command.get_name().to_uppercase();
    Ok(format!(".SH \"THREADCOVER {name}\"\n{subsections}{}", verbatim(command)))
}

/// A command's examples, with their lines kept as they are.
fn verbatim(command: &clap::Command) -> String {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    format!(
        ".PP\n.nf\n{}\n.fi\n",
        help.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
    )
}

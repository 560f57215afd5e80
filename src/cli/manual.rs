//! `threadcover completions` and `threadcover man`, both made from the argument definitions.

use std::path::Path;

use clap::CommandFactory;
use clap_mangen::Man;

use super::output::deliver;
use super::{Cli, Exit};
use crate::Error;

pub fn completions(shell: clap_complete::Shell) -> Result<Exit, Error> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "threadcover", &mut script);
    deliver(None, script).map(|()| Exit::Success)
}

/// One page, with a section for each command.
pub fn man_page() -> Result<Exit, Error> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let render = || {
        let (mut page, top) = (Vec::new(), Man::new(cli.clone()));
        top.render_title(&mut page)?;
        top.render_name_section(&mut page)?;
        top.render_synopsis_section(&mut page)?;
        top.render_options_section(&mut page)?;
        let mut text = String::from_utf8_lossy(&page).into_owned() + &verbatim(&cli);
        for command in cli.get_subcommands() {
            let (mut section, man) = (Vec::new(), Man::new(command.clone()));
            man.render_description_section(&mut section)?;
            man.render_synopsis_section(&mut section)?;
            man.render_options_section(&mut section)?;
            let section = String::from_utf8_lossy(&section).replace(".SH ", ".SS ");
            text += &format!(
                ".SH \"THREADCOVER {}\"\n{section}{}",
                command.get_name().to_uppercase(),
                verbatim(command)
            );
        }
        Ok(text)
    };
    deliver(None, render().map_err(Error::writing(Path::new("the manual page")))?)
        .map(|()| Exit::Success)
}

/// A command's examples, with their lines kept as they are.
fn verbatim(command: &clap::Command) -> String {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    format!(
        ".PP\n.nf\n{}\n.fi\n",
        help.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
    )
}

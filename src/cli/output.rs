//! Standard output and standard error. Colour appears on terminals only, and not under `NO_COLOR`.

use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;

use anstyle::{AnsiColor, Style};

use crate::program::Source;
use crate::report::diagnostics::{Diagnostic, Severity};
use crate::{Error, Verdict, files};

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTABLE: Style = AnsiColor::Yellow.on_default().bold();
pub const FAINT: Style = Style::new().dimmed();

#[derive(Clone, Copy, clap::Args)]
#[command(next_display_order = 100)]
pub struct Console {
    /// Print only the result: no witness, progress or warnings
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    pub quiet: bool,
    /// Say on standard error what is being done
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", default_value_t)]
    color: clap::ColorChoice,
}

impl Console {
    pub fn set_up(self) {
        match self.color {
            clap::ColorChoice::Always => anstream::ColorChoice::Always.write_global(),
            clap::ColorChoice::Never => anstream::ColorChoice::Never.write_global(),
            clap::ColorChoice::Auto => {}
        }
    }

    pub fn is_verbose(self) -> bool {
        self.verbose > 0
    }

    pub fn shows_progress(self) -> bool {
        !self.quiet && std::io::stderr().is_terminal()
    }

    pub fn error(self, error: &Error) {
        let in_program = match error {
            Error::Input(error) => Diagnostic::of_error(error),
            _ => None,
        };
        match in_program {
            Some(diagnostic) => remark(diagnostic.render().trim_end()),
            None => remark(format_args!("{BAD}error:{BAD:#} {error}")),
        }
    }

    /// Shows `warning` at its place among the `sources` of a program, if it has one.
    pub fn warn_within(self, sources: &[Source], warning: &str) {
        if !self.quiet {
            remark(Diagnostic::of_remark(Severity::Warning, warning, sources).render().trim_end());
        }
    }

    pub fn warn(self, warning: &str) {
        if !self.quiet {
            remark(format_args!("{NOTABLE}warning:{NOTABLE:#} {warning}"));
        }
    }

    pub fn detail(self, text: impl Display) {
        if self.is_verbose() {
            remark(text);
        }
    }
}

/// Writes a line to standard error. If that fails, there is nowhere left to say so.
pub fn remark(text: impl Display) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

/// Writes text with styles to standard output.
pub fn print_styled(text: &str) -> Result<(), Error> {
    write(anstream::stdout(), text.as_bytes())
}

/// Writes `contents` unchanged to `file`, or else to standard output.
pub fn deliver(file: Option<&Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    match file.filter(|file| *file != Path::new("-")) {
        Some(file) => files::write_whole(file, contents),
        None => write(std::io::stdout(), contents.as_ref()),
    }
}

/// A reader that has seen enough and closed the pipe is no failure.
fn write(mut stream: impl Write, bytes: &[u8]) -> Result<(), Error> {
    match stream.write_all(bytes).and_then(|()| stream.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"))(error))
        }
        _ => Ok(()),
    }
}

pub fn styled_verdict(verdict: Verdict) -> String {
    let style = match verdict {
        Verdict::Safe => GOOD,
        Verdict::Unsafe => BAD,
        Verdict::Unknown => NOTABLE,
    };
    format!("{style}{verdict}{style:#}")
}

/// Lays `rows` out in columns. Those for which `is_numeric` holds are flush right.
pub fn table(rows: &[Vec<String>], is_numeric: impl Fn(usize) -> bool) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let widest =
        |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
    let widths: Vec<_> = (0..columns).filter_map(widest).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            let cell = crate::text::one_line(cell);
            if is_numeric(column) { format!("{cell:>width$}") } else { format!("{cell:width$}") }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

//! What can go wrong, in terms that a caller can match on.

use std::fmt;
use std::path::{Path, PathBuf};

/// A failure that left the question unanswered. Running out of time or memory is not one: that is
/// [`Verdict::Unknown`](crate::Verdict::Unknown).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model, target, configuration or option cannot be read or is not supported.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A solver is needed and none is installed. The text says how to get one.
    #[error("{0}")]
    NoSolver(String),
    /// A solver misbehaved.
    #[error(transparent)]
    Solver(#[from] SolverError),
    /// A certificate does not prove its verdict, for this reason.
    #[error("certificate rejected: {0}")]
    Rejected(String),
    /// A limit or a cancellation ended work that has no `unknown` to fall back on.
    #[error("{0}")]
    Stopped(String),
    /// A file could not be written.
    #[error("cannot write {}: {source}", path.display())]
    #[non_exhaustive]
    Write {
        /// The file.
        path: PathBuf,
        /// The cause.
        source: std::io::Error,
    },
    /// The machine lacks something that threadcover needs, such as `/bin/sh`.
    #[error("{0}")]
    System(String),
    /// One of threadcover's checks on itself failed.
    #[error("internal error, please report it with the model: {0}")]
    Internal(String),
}

impl Error {
    /// For `map_err` on an operation that writes `path`.
    pub(crate) fn writing(path: &Path) -> impl Fn(std::io::Error) -> Self {
        |source| Self::Write { path: path.to_owned(), source }
    }
}

/// Input that cannot be read. It displays as the cause, and the line with the place marked.
#[derive(Debug, thiserror::Error)]
pub struct InputError {
    origin: Option<String>,
    message: String,
    place: Option<Box<Place>>,
}

#[derive(Debug)]
pub(crate) struct Place {
    pub line: usize,
    pub column: usize,
    pub excerpt: String,
    /// Characters of the excerpt that come before the place.
    pub indent: usize,
    is_in_program: bool,
}

impl InputError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { origin: None, message: message.into(), place: None }
    }

    /// An error about the file or option `origin` as a whole.
    pub(crate) fn about(origin: impl fmt::Display, message: impl fmt::Display) -> Self {
        Self { origin: Some(origin.to_string()), message: message.to_string(), place: None }
    }

    /// An error at byte `offset` of `text`, which came from `origin`.
    pub(crate) fn at(origin: &str, text: &str, offset: usize, message: impl fmt::Display) -> Self {
        const CONTEXT: usize = 50;
        let boundary = (0..=offset.min(text.len())).rev().find(|&at| text.is_char_boundary(at));
        let (before, after) = text.split_at(boundary.unwrap_or(0));
        let start = &before[before.rfind('\n').map_or(0, |at| at + 1)..];
        let column = start.chars().count();
        let skipped = column.saturating_sub(CONTEXT);
        let rest = after.chars().take_while(|&c| c != '\n').take(CONTEXT);
        let excerpt = start.chars().skip(skipped).chain(rest);
        let place = Place {
            line: before.bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: column + 1,
            excerpt: excerpt.map(|c| if c.is_control() { ' ' } else { c }).collect(),
            indent: column - skipped,
            is_in_program: false,
        };
        Self { place: Some(Box::new(place)), ..Self::about(origin, message) }
    }

    /// The same error, marked as one that the command shows as a compiler would.
    pub(crate) fn in_program(mut self) -> Self {
        self.place.iter_mut().for_each(|place| place.is_in_program = true);
        self
    }

    /// The file and the place, if it is so marked.
    pub(crate) fn place_in_program(&self) -> Option<(&str, &Place)> {
        self.origin.as_deref().zip(self.place.as_deref().filter(|place| place.is_in_program))
    }

    /// The cause, without its location.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The line, counted from 1, if the cause is on one.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref().map(|place| place.line)
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let message = crate::text::one_line(&self.message);
        match (&self.origin, self.place.as_deref()) {
            (Some(origin), Some(Place { line, column, excerpt, indent, .. })) => {
                let label = format!("line {line}");
                writeln!(f, "{origin}:{line}:{column}: {message}")?;
                writeln!(f, "  {label} | {}", excerpt.trim_end())?;
                write!(f, "  {:width$} | {:indent$}^", "", "", width = label.len())
            }
            (Some(origin), None) => write!(f, "{origin}: {message}"),
            (None, _) => f.write_str(&message),
        }
    }
}

/// A solver that did not do its job.
#[derive(Debug, thiserror::Error)]
#[error("solver `{solver}` {fault}")]
#[non_exhaustive]
pub struct SolverError {
    /// The solver's name in the configuration.
    pub solver: String,
    /// What it did.
    pub fault: Fault,
}

/// The ways in which a solver fails. Each carries a description for people.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// Its program could not be started.
    #[error("could not be started: {0}")]
    Spawn(String),
    /// It ended, or closed a pipe, before it had answered.
    #[error("{0}")]
    Exit(String),
    /// It neither answered nor computed for its `idle_timeout`.
    #[error("hangs: {0}")]
    Hang(String),
    /// It reported an error.
    #[error("reported an error: {0}")]
    Reported(String),
    /// It wrote something that is no answer to the command, or far too much.
    #[error("{0}")]
    Output(String),
    /// It said `sat`, with values that do not satisfy the query.
    #[error("gave a model that breaks the query: {0}")]
    BadModel(String),
}

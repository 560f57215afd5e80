//! What there is to say about a program, tied to its lines as a compiler would.

use annotate_snippets::renderer::Renderer;
use annotate_snippets::{AnnotationKind, Group, Level, Snippet};

use crate::abstraction::{RacingAccess, Trace, TraceLine};
use crate::error::InputError;
use crate::program::Source;
use crate::text::one_line;

/// Longer source lines are cut around their mark.
const WIDTH: usize = 120;

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub spot: Option<Spot>,
    /// What stands beside the mark.
    pub label: String,
    pub help: Option<String>,
}

/// A place in a file. Lines and columns count from 1, and columns are characters.
#[derive(Clone)]
pub struct Spot {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// The line, or a part of it. It is empty if the file cannot be read.
    pub text: String,
    /// Characters of `text` that come before the place.
    indent: usize,
}

impl Spot {
    pub fn new(sources: &[Source], file: &str, line: u32, column: u32) -> Self {
        let text = sources.iter().find(|it| it.name == file).map_or("", |it| it.line(line));
        let indent = column.saturating_sub(1) as usize;
        Self { file: file.into(), line, column, text: text.into(), indent }
    }

    pub fn of_step(sources: &[Source], step: &TraceLine) -> Self {
        Self::new(sources, &step.file, step.line, step.column)
    }

    /// The bytes of `text` that hold the word or the one other character at the place.
    pub fn token(&self) -> std::ops::Range<usize> {
        let start = self.text.char_indices().nth(self.indent).map_or(self.text.len(), |it| it.0);
        let rest = &self.text[start..];
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        start..start + word.max(rest.chars().next().map_or(0, char::len_utf8))
    }
}

impl Diagnostic {
    fn new(severity: Severity, spot: Option<Spot>, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), spot, label: String::new(), help: None }
    }

    /// Makes what follows the message's first semicolon its help.
    fn with_help(mut self) -> Self {
        if let Some((message, help)) = self.message.split_once("; ") {
            (self.message, self.help) = (message.into(), Some(help.into()));
        }
        self
    }

    /// `None` unless the error is at a place in a program.
    pub fn of_error(error: &InputError) -> Option<Self> {
        let (file, place) = error.place_in_program()?;
        let [line, column] = [place.line, place.column].map(|it| it.try_into().unwrap_or(u32::MAX));
        let (text, indent) = (place.excerpt.clone(), place.indent);
        let spot = Spot { file: file.into(), line, column, text, indent };
        Some(Self::new(Severity::Error, Some(spot), error.message()).with_help())
    }

    /// For a warning or a reason of the library, which starts with its place if it has one.
    pub fn of_remark(severity: Severity, remark: &str, sources: &[Source]) -> Self {
        let located = |source: &Source| {
            let rest = remark.strip_prefix(&source.name)?.strip_prefix(':')?;
            let (place, message) = rest.split_once(": ")?;
            let (line, column) = place.split_once(':')?;
            let spot = Spot::new(sources, &source.name, line.parse().ok()?, column.parse().ok()?);
            Some(Self::new(severity, Some(spot), message))
        };
        sources.iter().find_map(located).unwrap_or_else(|| Self::new(severity, None, remark))
    }

    /// One for each part of the reason for an `unknown` that has a place.
    pub fn of_reason(reason: &str, sources: &[Source]) -> Vec<Self> {
        let parts = reason.split("; ").map(|part| Self::of_remark(Severity::Note, part, sources));
        parts.filter(|part| part.spot.is_some()).collect()
    }

    /// The failure and, for a race, a note on the other access.
    pub fn of_trace(trace: &Trace, sources: &[Source]) -> Vec<Self> {
        let at = |step| Some(Spot::of_step(sources, step));
        let Some(race) = &trace.race else {
            let message = format!("{}, in thread {}", trace.failure, trace.assertion.thread);
            return vec![Self::new(Severity::Error, at(&trace.assertion), message)];
        };
        let [first, second] = race.accesses.each_ref().map(|RacingAccess { is_write, step }| {
            let verb = if *is_write { "writes" } else { "reads" };
            (at(step), format!("thread {} {verb} it", step.thread))
        });
        let error = Self::new(Severity::Error, second.0, &trace.failure);
        let note = Self::new(Severity::Note, first.0, format!("at the same time, {}", first.1));
        vec![Self { label: second.1, ..error }, note]
    }

    /// The text for a terminal, with styles. Its first line has gcc's form, which editors know.
    pub fn render(&self) -> String {
        let (level, name, style) = match self.severity {
            Severity::Error => (Level::ERROR, "error", anstyle::AnsiColor::Red),
            Severity::Warning => (Level::WARNING, "warning", anstyle::AnsiColor::Yellow),
            Severity::Note => (Level::NOTE, "note", anstyle::AnsiColor::Cyan),
        };
        let (style, message) = (style.on_default().bold(), one_line(&self.message));
        let Some(spot @ Spot { file, line, column, text, .. }) = &self.spot else {
            return format!("{style}{name}:{style:#} {message}\n");
        };
        let heading =
            format!("{}:{line}:{column}: {style}{name}:{style:#} {message}\n", one_line(file));
        let mut group = Group::with_level(level);
        if !text.trim().is_empty() {
            let label = Some(self.label.as_str()).filter(|label| !label.is_empty());
            let mark = AnnotationKind::Primary.span(spot.token()).label(label);
            group =
                group.element(Snippet::source(text).line_start(*line as usize).annotation(mark));
        }
        group = group.elements(self.help.iter().map(|help| Level::HELP.message(one_line(help))));
        if group.is_empty() {
            return heading;
        }
        format!("{heading}{}\n", Renderer::styled().term_width(WIDTH).render(&[group]))
    }
}

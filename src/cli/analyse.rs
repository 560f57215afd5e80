//! `threadcover analyse`.

use std::time::Instant;

use super::args::{ModelArgs, RunArgs, positive};
use super::input::Subject;
use super::output::{deliver, remark, table};
use super::progress::ProgressLine;
use super::watchdog::Watchdog;
use super::{Console, Exit};
use crate::analyse::{analyse_program_since, analyse_since};
use crate::model::{Kind, RuleId};
use crate::program::Source;
use crate::runtime::{Limits, Stop};
use crate::text::{json, one_line, plural};
use crate::{Analysis, Bound, Error, Model, Options};

/// Find the bound of each place, the dead transitions, and whether the net is 1-safe
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  threadcover analyse net.pnml
  threadcover analyse lock.c --timeout 60 --json

It needs no target. For a diagram or a program, it says how many threads can be in each local state
or at each line at once, and which rules or lines are dead.
Exit codes: 0 all is answered, 5 some answers are open, 2 bad input, 1 anything else")]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    survey: SurveyArgs,
    /// Print one JSON object, and nothing else, on standard output
    #[arg(long)]
    json: bool,
}

/// The arguments that `analyse` and `mcc` share.
#[derive(clap::Args)]
#[command(mut_arg("dump_smt", |argument| argument.hide(true)))]
pub struct SurveyArgs {
    #[command(flatten)]
    run: RunArgs,
    /// Cores to use [default: all]
    #[arg(short, long, value_name = "N", value_parser = positive)]
    jobs: Option<usize>,
}

impl SurveyArgs {
    /// The progress line shows for as long as it is kept.
    pub fn options(&self, console: Console) -> Result<(Options, Option<ProgressLine>), Error> {
        if self.run.dump_smt.is_some() {
            return Err(crate::InputError::new("--dump-smt is for `check` and `verify`").into());
        }
        let line = console.shows_progress().then(ProgressLine::new);
        let progress = line.as_ref().map(ProgressLine::reporter);
        Ok((Options { jobs: self.jobs, progress, ..self.run.options()? }, line))
    }
}

/// Ends the process if `read` passes a limit. After that, what is known is worth waiting for.
pub fn while_reading<T>(options: &Options, started: Instant, read: impl FnOnce() -> T) -> T {
    let _watchdog = Watchdog::start(Limits { started, ..options.limits() }, |reason| {
        remark(format_args!("nothing is known, since reading has not ended: {reason}"));
        Exit::Unknown
    });
    read()
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let started = Instant::now();
    let (options, line) = args.survey.options(console)?;
    let limits = Limits { started, ..options.limits() };
    let subject = while_reading(&options, started, || args.model.read_system(&limits));
    let subject = subject.map_err(Stop::into_error)?;
    let (analysis, model, sources) = match &subject {
        Subject::Model(model) => (analyse_since(model, &options, started)?, Some(model), &[][..]),
        Subject::Program(program) => {
            let analysis = analyse_program_since(program, &options, started)?;
            (analysis, None, &program.commands.sources[..])
        }
    };
    drop(line);
    analysis.warnings.iter().for_each(|warning| console.warn_within(sources, warning));
    deliver(None, if args.json { json(&analysis) } else { describe(&analysis, model, sources) })?;
    Ok(if analysis.reason.is_some() { Exit::Unknown } else { Exit::Success })
}

fn describe(analysis: &Analysis, model: Option<&Model>, sources: &[Source]) -> String {
    let mut sections = Vec::new();
    if let Some(model) = model {
        sections.push(places(analysis, model));
        sections.push(rules(analysis, model));
    }
    if !analysis.lines.is_empty() {
        sections.push(lines(analysis, sources));
    }
    if model.is_some_and(|model| model.kind() == Kind::Net) {
        let answer =
            |known: Option<bool>| known.map_or("open", |own| if own { "yes" } else { "no" });
        let (bounded, one_safe) = (answer(analysis.bounded), answer(analysis.one_safe));
        sections.push(format!("Bounded: {bounded}\n1-safe: {one_safe}\n"));
    }
    sections.extend(analysis.reason.iter().map(|why| format!("Some answers are open: {why}\n")));
    sections.join("\n")
}

fn in_words(bound: Bound) -> String {
    match bound {
        Bound::Exactly { count } => count.to_string(),
        Bound::Unbounded => "unbounded".into(),
        Bound::Open { at_least, at_most: Some(most) } => format!("open: {at_least} to {most}"),
        Bound::Open { at_least, at_most: None } => format!("open: {at_least} or more"),
    }
}

fn places(analysis: &Analysis, model: &Model) -> String {
    let heading = match model.kind() {
        Kind::Net => ["place", "most tokens"],
        Kind::Threads => ["local state", "most threads"],
    };
    let mut rows = vec![heading.map(String::from).to_vec()];
    for (counter, place) in model.all_counters().zip(&analysis.places) {
        rows.push(vec![model.show_counter(counter).into_owned(), in_words(place.bound)]);
    }
    table(&rows, |_| false)
}

fn rules(analysis: &Analysis, model: &Model) -> String {
    let noun = if model.kind() == Kind::Net { "transition" } else { "rule" };
    let total = plural(analysis.rules.len(), noun);
    let mut text = String::new();
    for (dead, heading) in [(Some(true), "Dead"), (None, "Open, and perhaps dead")] {
        let row = |id: RuleId| {
            let (name, line) = (one_line(&model.show_transition(id)), model.rule(id).line);
            vec![format!("  {name}"), model.show_rule(id), format!("line {line}")]
        };
        let listed = analysis.rules.iter().filter(|rule| rule.dead == dead);
        let rows: Vec<_> = listed.map(|rule| row(RuleId::at(rule.rule))).collect();
        if !rows.is_empty() {
            text += &format!("{heading}: {} of {total}\n{}", rows.len(), table(&rows, |_| false));
        }
    }
    if text.is_empty() { format!("Dead: none of {total}\n") } else { text }
}

/// The text at `file:line`, if that is in one of `sources`.
fn text_at<'a>(position: &str, sources: &'a [Source]) -> Option<&'a str> {
    let (file, number) = position.rsplit_once(':')?;
    Some(sources.iter().find(|source| source.name == file)?.line(number.parse().ok()?).trim())
}

fn lines(analysis: &Analysis, sources: &[Source]) -> String {
    let mut rows = vec![["line", "most threads", "", ""].map(String::from).to_vec()];
    for line in &analysis.lines {
        let note = line.dead.map_or("perhaps dead", |dead| if dead { "dead" } else { "" });
        let text = one_line(text_at(&line.position, sources).unwrap_or_default());
        rows.push(vec![line.position.clone(), in_words(line.bound), note.into(), text]);
    }
    table(&rows, |_| false)
}

//! How many threads can be at each line of a program at once, and which lines are dead.
//!
//! A program's diagram merges steps and may leave states out, so it cannot be counted in. Each
//! question is put to the program itself, as a failure that [`probes`] adds, and so each yes has a
//! replayed trace behind it. Only that a line has no bound is read off a diagram, which must then
//! have no runs but the program's.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::analysis::{Analysis, Bound, LineFacts, all};
use super::ledger::Measure;
use super::{analyse_since, probes};
use crate::abstraction::{TraceStep, check_program_since, to_exact_model};
use crate::error::Error;
use crate::frontend::Program;
use crate::model::Count;
use crate::options::Options;
use crate::program::{self, Position, Statement};
use crate::runtime::{Limits, Stop, awake_since};
use crate::stats::Stats;
use crate::verdict::{Cause, Reason};

/// The time for one question in the first round, which is enough for most small programs. It grows
/// by this factor in each round, which wastes a third of the time of the one that succeeds.
const FIRST_PATIENCE: Duration = Duration::from_millis(500);
const PATIENCE_GROWTH: u32 = 4;
/// With so many threads at a line, it most likely has no bound, and the diagram is asked.
const CROWD: Count = 3;
/// No more than this many are asked for. Without a bound, asking would never end.
const MOST_THREADS: Count = 128;

struct Line {
    position: Position,
    is_dead: Option<bool>,
    threads: Measure,
    /// Why more time would not help.
    setback: Option<Reason>,
}

impl Line {
    /// The number of threads to ask for next, unless that is settled.
    fn next_crowd(&self) -> Option<Count> {
        match Bound::of(&self.threads) {
            Bound::Open { at_least, at_most: Some(most) } => Some((at_least + most).div_ceil(2)),
            Bound::Open { at_least, .. } if at_least < CROWD => Some(at_least + 1),
            Bound::Open { at_least, .. } => Some(2 * at_least),
            _ => None,
        }
    }

    fn is_open(&self) -> bool {
        self.is_dead.is_none() || self.next_crowd().is_some()
    }
}

struct Inquiry<'a> {
    program: &'a Program,
    options: &'a Options,
    limits: Limits,
    lines: Vec<Line>,
    patience: Duration,
    queries: u64,
}

/// Finds how many threads can be at each line of `program` at once, and the lines that no run
/// executes. Only [`Analysis::lines`] is filled.
///
/// # Errors
/// As for [`check_program`](crate::check_program). What is not known at a limit is open.
pub fn analyse_program(program: &Program, options: &Options) -> Result<Analysis, Error> {
    analyse_program_since(program, options, Instant::now())
}

/// As [`analyse_program`], with the time limit counting from `started`.
pub fn analyse_program_since(
    program: &Program,
    options: &Options,
    started: Instant,
) -> Result<Analysis, Error> {
    let (commands, limits) = (&program.commands, Limits { started, ..options.limits() });
    let (lines, patience) = (lines_of(commands), FIRST_PATIENCE);
    let mut inquiry = Inquiry { program, options, limits, lines, patience, queries: 0 };
    let reason = match inquiry.run() {
        Ok(()) => inquiry.lines.iter().filter(|it| it.is_open()).find_map(|it| it.setback.clone()),
        Err(Stop::GaveUp(reason)) => Some(reason),
        Err(stop) => return Err(stop.into_error()),
    };
    let facts = |line: &Line| LineFacts {
        position: commands.file_and_line(line.position),
        bound: Bound::of(&line.threads),
        dead: line.is_dead,
    };
    let lines: Vec<_> = inquiry.lines.iter().map(facts).collect();
    let all_within = |most| all(lines.iter().map(|line| line.bound.is_within(most)));
    let warning =
        |it: &program::Warning| format!("{}: {}", commands.locate(it.position), it.message);
    Ok(Analysis {
        places: Vec::new(),
        rules: Vec::new(),
        bounded: all_within(Count::MAX),
        one_safe: all_within(1),
        lines,
        cause: reason.as_ref().map(|reason| reason.cause),
        reason: reason.map(|reason| reason.text),
        warnings: commands.warnings.iter().map(warning).collect(),
        stats: inquiry.stats(),
    })
}

/// The lines that have a step, in the order of the source.
fn lines_of(program: &program::Program) -> Vec<Line> {
    let mut positions: Vec<_> = program.edges.iter().map(probes::line_of).collect();
    positions.retain(|position| position.line > 0);
    positions.sort_unstable();
    positions.dedup();
    let line =
        |position| Line { position, is_dead: None, threads: Measure::default(), setback: None };
    positions.into_iter().map(line).collect()
}

impl Inquiry<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        while self.lines.iter().any(|line| line.is_open() && line.setback.is_none()) {
            // A run to a late line passes many early ones.
            for at in (0..self.lines.len()).rev() {
                self.ask_if_dead(at)?;
            }
            for at in 0..self.lines.len() {
                self.count_threads(at, CROWD)?;
            }
            self.find_unbounded()?;
            for at in 0..self.lines.len() {
                self.count_threads(at, MOST_THREADS)?;
            }
            self.patience = self.patience.saturating_mul(PATIENCE_GROWTH);
        }
        Ok(())
    }

    fn ask_if_dead(&mut self, at: usize) -> Result<(), Stop> {
        if let Line { position, is_dead: None, setback: None, .. } = self.lines[at]
            && let Some(can_run) = self.fails(probes::executing(self.commands(), position), at)?
        {
            let line = &mut self.lines[at];
            line.is_dead = Some(!can_run);
            line.threads.reached = line.threads.reached.max(can_run.into());
        }
        Ok(())
    }

    /// Asks for more and more threads, up to `most`, until a question takes too long.
    fn count_threads(&mut self, at: usize, most: Count) -> Result<(), Stop> {
        while let Line { position, setback: None, .. } = self.lines[at]
            && let Some(crowd) = self.lines[at].next_crowd()
        {
            if crowd > MOST_THREADS {
                let place = self.commands().file_and_line(position);
                let text = format!("{place}: very many threads can be here, perhaps any number");
                self.lines[at].setback = Some(Cause::Incomplete.because(text));
            }
            if crowd > most {
                break;
            }
            match self.fails(probes::crowding(self.commands(), position, crowd), at)? {
                Some(true) => self.lines[at].threads.reached = crowd,
                Some(false) => self.lines[at].threads.limit = Some(crowd - 1),
                None => break,
            }
        }
        Ok(())
    }

    /// Whether `probed`, which asks about line `at`, can fail; `None` if that stays open.
    fn fails(&mut self, probed: program::Program, at: usize) -> Result<Option<bool>, Stop> {
        let options = self.next_options()?;
        let probed = self.program.with_commands(probed);
        let outcome = check_program_since(&probed, &options, Instant::now())?;
        self.queries += outcome.stats.queries;
        if let Some(trace) = &outcome.witness {
            // The last step is the probe's own.
            self.note_executed(trace.steps.split_last().map_or(&[], |(_, before)| before), at);
        }
        match outcome.cause.zip(outcome.reason) {
            None => return Ok(Some(outcome.witness.is_some())),
            Some((Cause::Timeout, _)) => {}
            Some((Cause::Interrupted, text)) => {
                return Err(Stop::GaveUp(Cause::Interrupted.because(text)));
            }
            Some((cause, text)) => self.lines[at].setback = Some(cause.because(text)),
        }
        Ok(None)
    }

    /// Enters the lines of a trace, but for the one that is `probed`, where threads may only park.
    fn note_executed(&mut self, steps: &[TraceStep], probed: usize) {
        for step in steps {
            match step {
                TraceStep::Repeat { steps, .. } => self.note_executed(steps, probed),
                TraceStep::Line(step) => {
                    let Some(edge) = self.commands().edges.get(step.rule) else { continue };
                    let found =
                        self.lines.binary_search_by_key(&probes::line_of(edge), |it| it.position);
                    if let Some(at) = found.ok().filter(|&at| at != probed) {
                        let line = &mut self.lines[at];
                        (line.is_dead, line.threads.reached) =
                            (Some(false), line.threads.reached.max(1));
                    }
                }
            }
        }
    }

    /// Finds the crowded lines at which any number of threads can park.
    fn find_unbounded(&mut self) -> Result<(), Stop> {
        let may_grow = |line: &Line| {
            matches!(Bound::of(&line.threads), Bound::Open { at_least: CROWD.., at_most: None })
        };
        let crowded: Vec<_> =
            (0..self.lines.len()).filter(|&at| may_grow(&self.lines[at])).collect();
        // A diagram gives a value that is not modelled every value, which may add runs.
        let mut statements = self.commands().edges.iter().flat_map(|edge| &edge.statements);
        if crowded.is_empty() || statements.any(|it| matches!(it, Statement::Unknown { .. })) {
            return Ok(());
        }
        let positions: Vec<_> = crowded.iter().map(|&at| self.lines[at].position).collect();
        let parking = self.program.with_commands(probes::parking(self.commands(), &positions));
        let Some(diagram) = to_exact_model(&parking, &self.next_options()?)? else { return Ok(()) };
        let analysis = analyse_since(&diagram, &self.next_options()?, Instant::now())?;
        let bounds: BTreeMap<_, _> =
            analysis.lines.into_iter().map(|line| (line.position, line.bound)).collect();
        for (number, at) in crowded.into_iter().enumerate() {
            let exit = parking.commands.file_and_line(probes::exit(number));
            self.lines[at].threads.is_unbounded = bounds.get(&exit) == Some(&Bound::Unbounded);
        }
        Ok(())
    }

    /// The options for one question. Fails once a limit on the whole is reached.
    fn next_options(&self) -> Result<Options, Stop> {
        if let Some(reason) = self.limits.passed(&[]) {
            return Err(Stop::GaveUp(reason));
        }
        self.options.progress.iter().for_each(|report| report(&self.stats()));
        let timeout = Some(self.patience.min(self.limits.time_left()));
        Ok(Options { timeout, progress: None, certificate: false, ..self.options.clone() })
    }

    fn commands(&self) -> &program::Program {
        &self.program.commands
    }

    fn stats(&self) -> Stats {
        Stats {
            seconds: awake_since(self.limits.started).as_secs_f64(),
            queries: self.queries,
            open: Some(self.lines.iter().filter(|line| line.is_open()).count()),
            ..Stats::default()
        }
    }
}

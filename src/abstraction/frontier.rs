//! Explores ever more pairs, and asks the engines about those so far, for any number of threads.
//!
//! If a failure can be covered with the explored moves, there is a run to try on the program. If
//! neither a failure nor the frontier can, no run ever leaves the explored pairs, and none fails.
//! A pair with an obstacle counts as part of the frontier for good.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::closure::Closure;
use super::diagram::{Arrival, Diagram};
use super::explicit::ExplicitSpace;
use super::machine::Precision;
use super::search::{Progress, Search};
use super::space::{Goal, Pair, Path, Space};
use super::task::{Basis, Decision, Finding, Setback, Task};
use crate::engine;
use crate::model::Model;
use crate::options::{Engine, Method, Options};
use crate::outcome::Outcome;
use crate::runtime::{Cancel, Pace, Stop};
use crate::verdict::{Cause, Verdict};

/// The first diagram is small enough for the engines to take a few milliseconds.
const FIRST_PAIRS: usize = 2000;

/// Where pairs cost queries, so many take about as long.
const FIRST_DEAR_PAIRS: usize = 100;

/// Growing faster wastes less on diagrams that are too small, and overshoots by more.
const GROWTH: usize = 4;

/// The guiding search gets this much effort for each pair, which makes the two take about as long.
const EFFORT_PER_PAIR: u64 = 20;

/// What the engines get for one question at first. It doubles whenever that is too little.
const FIRST_PATIENCE: Duration = Duration::from_millis(500);

/// With patience past this, the engines are given up on.
const MOST_PATIENCE: Duration = Duration::from_secs(600);

/// Where the exploration of a translation ends.
pub enum Conclusion {
    /// A run leads to a failure or, with ranges, to an obstacle.
    Reaches(Path),
    Safe {
        most_threads: Option<u32>,
    },
}

/// The method on the exact translation.
pub fn decide<'a>(task: &Task<'a>, pace: &Pace) -> Result<Decision<'a>, Setback> {
    let mut space = ExplicitSpace::explicit(task.prepared, Precision::Exact);
    let mut widening = Widening::new(task, &mut space, pace)?;
    let conclusion = widening.run()?;
    let credit = widening.credit;
    let finding = match conclusion {
        Conclusion::Reaches(path) => task.confirm(&path, &mut space, pace)?,
        Conclusion::Safe { most_threads } => Finding::Safe { most_threads },
    };
    Ok(task.decision(finding, Basis::Explicit(space.into()), credit))
}

enum Answer {
    Covered(Arrival),
    Uncovered,
    OutOfTime,
}

pub struct Widening<'a, 's> {
    task: &'a Task<'a>,
    space: &'a mut Space<'s>,
    pace: &'a Pace<'a>,
    search: Search,
    closure: Closure,
    pairs: usize,
    patience: Duration,
    /// Whether a run meets an obstacle, so that only a failure is left to be found.
    is_obstructed: bool,
    /// The engines' answer that the conclusion rests on, if it does.
    pub credit: Option<Box<Outcome>>,
}

impl<'a, 's> Widening<'a, 's> {
    pub fn new(task: &'a Task, space: &'a mut Space<'s>, pace: &'a Pace) -> Result<Self, Stop> {
        let (search, closure) = (Search::new(space), Closure::new(space, pace)?);
        let pairs = if space.translator.asks_solver() { FIRST_DEAR_PAIRS } else { FIRST_PAIRS };
        let patience = FIRST_PATIENCE;
        Ok(Self {
            task,
            space,
            pace,
            search,
            closure,
            pairs,
            patience,
            is_obstructed: false,
            credit: None,
        })
    }

    pub fn run(&mut self) -> Result<Conclusion, Setback> {
        while self.pairs <= super::MOST_PAIRS
            && self.patience <= MOST_PATIENCE
            && self.space.size() + self.search.size() < super::MOST_BYTES
        {
            self.credit = None;
            if let Some(conclusion) = self.search_on()? {
                return Ok(conclusion);
            }
            self.closure.widen(self.pairs, self.space, self.pace)?;
            if let Some(conclusion) = self.ask_engines()? {
                return Ok(conclusion);
            }
        }
        Err(Setback::Exhausted)
    }

    /// The search guides the closure, and may decide by itself. Whoever asks for this method alone
    /// wants the engines' answer, and gets no search.
    fn search_on(&mut self) -> Result<Option<Conclusion>, Setback> {
        if self.task.options.method == Some(Method::Frontier) {
            return Ok(None);
        }
        let dearness =
            if self.space.translator.asks_solver() { FIRST_PAIRS / FIRST_DEAR_PAIRS } else { 1 };
        let effort = (self.pairs * dearness) as u64 * EFFORT_PER_PAIR;
        let progress = self.search.run(self.space, effort, self.pace)?;
        self.is_obstructed |= self.search.obstacle.is_some();
        match (progress, self.search.obstacle) {
            (Progress::Found(path), _) => Ok(Some(Conclusion::Reaches(path))),
            (Progress::Closed, Some(obstacle)) => Err(self.task.obstructed(obstacle)),
            (Progress::Closed, None) => {
                // With ranges, the count may take in threads that are never made.
                let is_exact = self.space.translator.is_exact();
                let most_threads = self.search.most_threads().filter(|_| is_exact);
                Ok(Some(Conclusion::Safe { most_threads }))
            }
            (Progress::Open, _) => Ok(None),
        }
    }

    fn ask_engines(&mut self) -> Result<Option<Conclusion>, Setback> {
        let mut unexplored: Vec<Pair> = self.closure.frontier().collect();
        let diagram = Diagram::new(self.closure.explored(), &unexplored, self.space, self.pace)?;
        if diagram.can_fail() {
            match self.consult(&diagram, &diagram.model(true, &[]))? {
                Answer::Covered(arrival) => return Ok(Some(Conclusion::Reaches(arrival.path))),
                Answer::Uncovered => {}
                Answer::OutOfTime => return Ok(None),
            }
        }
        if !self.is_obstructed {
            unexplored.extend(&diagram.obstructed);
            let answer = match unexplored.is_empty() {
                true if diagram.can_fail() => Answer::Uncovered,
                true => self.consult(&diagram, &diagram.model(true, &[]))?,
                false => self.consult(&diagram, &diagram.model(false, &unexplored))?,
            };
            match answer {
                Answer::Uncovered => return Ok(Some(Conclusion::Safe { most_threads: None })),
                Answer::OutOfTime => return Ok(None),
                Answer::Covered(arrival) => {
                    if let Some(path) = self.go_past(arrival)? {
                        return Ok(Some(Conclusion::Reaches(path)));
                    }
                }
            }
        }
        if self.is_obstructed && self.closure.is_complete() {
            return Err(Setback::Exhausted);
        }
        self.pairs *= GROWTH;
        Ok(None)
    }

    /// Explores the pair that a run has come to. Returns the run if it is to be tried.
    fn go_past(&mut self, Arrival { path, pair }: Arrival) -> Result<Option<Path>, Setback> {
        self.closure.explore(pair, self.space, self.pace)?;
        let expansion = self.space.expand(pair, self.pace)?;
        if expansion.failure.is_some() {
            return Ok(Some(Path { goal: Goal::Failure, ..path }));
        }
        let Some(obstacle) = expansion.obstacle else { return Ok(None) };
        if !self.space.translator.is_exact() {
            return Ok(Some(path));
        }
        self.is_obstructed = true;
        match self.task.obstructed(obstacle) {
            Setback::Exhausted => Ok(None),
            retry => Err(retry),
        }
    }

    fn consult(&mut self, diagram: &Diagram, model: &Model) -> Result<Answer, Stop> {
        let began = Instant::now();
        let outcome = engine::check(model, &self.engine_options())?;
        self.pace.tally.queries.fetch_add(outcome.stats.queries, Relaxed);
        if self.task.backend.is_some() {
            outcome.warnings.iter().for_each(|warning| self.task.warn(warning));
        }
        let answer = match (outcome.verdict, &outcome.witness, &outcome.reason) {
            (Verdict::Safe, ..) => Answer::Uncovered,
            (_, Some(witness), _) => Answer::Covered(diagram.follow(model, witness)?),
            (_, _, Some(reason)) if outcome.cause == Some(Cause::Memout) => {
                return Err(Stop::GaveUp(Cause::Memout.because(reason)));
            }
            _ => {
                self.patience *= 2;
                self.let_others_catch_up(began.elapsed())?;
                Answer::OutOfTime
            }
        };
        self.credit = Some(Box::new(outcome));
        Ok(answer)
    }

    /// The engines run on this worker's core, and end when the race does.
    fn engine_options(&self) -> Options {
        let (cancel, control) = (Cancel::new(), Arc::clone(self.task.control));
        let switch = cancel.clone();
        let heed_the_race = move |_: &_| {
            if control.is_halted() {
                switch.cancel();
            }
        };
        Options {
            engine: Engine::Auto,
            summary: None,
            certificate: false,
            timeout: Some(self.patience),
            jobs: Some(1),
            dump_smt: None,
            trace_smt: None,
            cancel,
            progress: Some(Arc::new(heed_the_race)),
            ..self.task.options.clone()
        }
    }

    /// This worker has `held` its core without a break, so it stands back for as long, unless
    /// nobody is waiting.
    fn let_others_catch_up(&self, held: Duration) -> Result<(), Stop> {
        const NOBODY_WAITED: Duration = Duration::from_millis(1);
        let began = Instant::now();
        while began.elapsed() < held {
            self.pace.tick()?;
            let turn = Instant::now();
            self.pace.pass_turn();
            if turn.elapsed() < NOBODY_WAITED {
                break;
            }
        }
        self.pace.tick()
    }
}

//! Works through the open questions of a ledger, the cheap methods first.
//!
//! Invariants give most upper bounds at once, and random walks most lower ones. What is left gets
//! rounds of growing length, in which three methods take turns: searches aimed at each question,
//! Karp-Miller search for what is unbounded, and the whole portfolio.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::docket::{Batch, Docket};
use super::ledger::{Ledger, Query, refused};
use super::unbounded::Pumping;
use crate::engine::explore::{Explorer, Net};
use crate::engine::{self, find_invariants};
use crate::error::Error;
use crate::model::Count;
use crate::options::Options;
use crate::runtime::{Control, Limits, Pace, Stop, lock, supervise};
use crate::stats::Stats;
use crate::verdict::{Cause, Reason, Verdict};

/// What each method gets in the first round: about what a solver needs to start and answer once.
const FIRST_ROUND: Duration = Duration::from_millis(40);
/// Walks without an aim go on until this many in a row have answered nothing.
const IDLE_WALKS: usize = 8;
/// How much further a bound is tried after each that was exceeded.
const STRIDE_GROWTH: Count = 8;

/// How a survey has ended. The ledger holds what it has found, however that was.
pub struct Ending {
    /// Why questions are still open.
    pub reason: Option<Reason>,
    pub warnings: Vec<String>,
    pub stats: Stats,
}

/// Answers the questions of `ledger` until none is open, `is_enough` says so, or a limit is reached.
pub fn survey(
    ledger: &mut Ledger,
    options: &Options,
    started: Instant,
    is_enough: fn(&Ledger) -> bool,
) -> Result<Ending, Error> {
    let (control, limits) = (Control::new(1, false), Limits { started, ..options.limits() });
    let open = AtomicUsize::new(ledger.open().len());
    let warnings = Mutex::new(ledger.model.warnings.clone());
    let stats =
        || Stats { open: Some(open.load(Relaxed)), ..Stats::gather(&control, started, None) };
    let glance = || options.progress.iter().for_each(|report| report(&stats()));
    let job = || {
        let pace = control.enrol("survey")();
        let (limits, open, warnings) = (&limits, &open, &warnings);
        Survey { ledger, options, limits, pace: &pace, open, warnings, is_enough }.run()
    };
    let reason = match supervise(&control, &limits, glance, job) {
        Ok(()) => None,
        Err(Stop::GaveUp(reason)) => Some(reason),
        Err(stop) => return Err(stop.into_error()),
    };
    open.store(ledger.open().len(), Relaxed);
    Ok(Ending { reason, warnings: std::mem::take(&mut lock(&warnings)), stats: stats() })
}

struct Survey<'s, 'a> {
    ledger: &'s mut Ledger<'a>,
    options: &'s Options,
    limits: &'s Limits,
    pace: &'s Pace<'s>,
    open: &'s AtomicUsize,
    warnings: &'s Mutex<Vec<String>>,
    is_enough: fn(&Ledger) -> bool,
}

/// The questions that the explorer has yet to try in this pass, and how often it tries each.
struct Pass {
    queries: Vec<Query>,
    attempts: usize,
    rng: fastrand::Rng,
}

impl Survey<'_, '_> {
    fn run(mut self) -> Result<(), Stop> {
        let (model, pace) = (self.ledger.model, self.pace);
        let net = Net::new(model, |_| true);
        let mut explorer = Explorer::new(&net, pace);
        self.wander(&mut explorer, FIRST_ROUND)?;
        if self.is_done() {
            return Ok(());
        }
        self.ledger.invariants = find_invariants(model, pace)?;
        self.ledger.apply_invariants(pace)?;

        let mut pumping = Pumping::new(model, pace);
        let mut pass = Pass { queries: Vec::new(), attempts: 1, rng: fastrand::Rng::with_seed(0) };
        let mut docket = Docket::new(self.ledger.open());
        let mut round = FIRST_ROUND;
        while !self.is_done() {
            pumping.advance(self.ledger, round / 4)?;
            self.explore(&mut explorer, &mut pass, round / 2)?;
            let began = pace.clock();
            while pace.clock() - began < round && !self.is_done() {
                let no_way = || Stop::incomplete("the engines have given up on what is left");
                let (batch, asked) = (docket.take().ok_or_else(no_way)?, pace.clock());
                let next = self.consult(batch)?;
                docket.file(next, pace.clock() - asked);
            }
            round = round.max(pace.clock() - began) * 3 / 2;
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        let open = self.ledger.open().len();
        self.open.store(open, Relaxed);
        open == 0 || (self.is_enough)(self.ledger)
    }

    /// What is known so far, as a number that grows with it. A rise in a measure counts only by its
    /// order of magnitude, since one that is unbounded would rise for ever.
    fn knowledge(&self) -> u64 {
        let magnitudes =
            self.ledger.measures.iter().map(|own| own.reached.saturating_add(1).ilog2());
        let happened = self.ledger.events.iter().filter(|event| event.can_happen.is_some());
        magnitudes.map(u64::from).sum::<u64>() + happened.count() as u64
    }

    /// Walks while that answers something, for at most `time`.
    fn wander(&mut self, explorer: &mut Explorer, time: Duration) -> Result<(), Stop> {
        let (began, mut idle, mut known) = (self.pace.clock(), 0, self.knowledge());
        explorer.aim_at(&[]);
        while idle < IDLE_WALKS && self.pace.clock() - began < time && !self.is_done() {
            explorer.wander()?;
            self.enter(explorer, &self.ledger.open())?;
            let before = std::mem::replace(&mut known, self.knowledge());
            idle = if known > before { 0 } else { idle + 1 };
        }
        Ok(())
    }

    /// Enters the explorer's last walk. Where that has set a record, later ones may go on from.
    fn enter(&mut self, explorer: &mut Explorer, watched: &[Query]) -> Result<(), Stop> {
        let record = self.ledger.enter_walk(explorer.steps(), watched)?;
        record.into_iter().for_each(|length| explorer.remember(length));
        Ok(())
    }

    /// Aims at one open question after another, until it has gone for `time` without an answer.
    fn explore(
        &mut self,
        explorer: &mut Explorer,
        pass: &mut Pass,
        time: Duration,
    ) -> Result<(), Stop> {
        let mut wasted = Duration::ZERO;
        while wasted < time {
            let began = self.pace.clock();
            let Some(query) = pass.queries.pop() else {
                if self.is_done() {
                    break;
                }
                self.wander(explorer, Duration::MAX)?;
                (pass.queries, pass.attempts) =
                    (self.ledger.open(), pass.attempts.saturating_mul(2));
                // In the order of the file, each run along a process would get one step further.
                pass.rng.shuffle(&mut pass.queries);
                wasted += self.pace.clock() - began;
                continue;
            };
            if self.ledger.is_open(query) {
                self.pursue(query, explorer, pass.attempts, began + time)?;
            }
            if self.ledger.is_open(query) {
                wasted += self.pace.clock() - began;
            }
        }
        Ok(())
    }

    fn pursue(
        &mut self,
        query: Query,
        explorer: &mut Explorer,
        attempts: usize,
        deadline: Instant,
    ) -> Result<(), Stop> {
        // What a walk has passed on its way counts too, so it may as well aim high.
        let more = match query {
            Query::Event(_) => 1,
            Query::Measure(at) => {
                let measure = &self.ledger.measures[at];
                measure.limit.map_or(measure.reached.max(1), |limit| limit - measure.reached)
            }
        };
        explorer.aim_at(&self.ledger.goals(query, more));
        for _ in 0..attempts {
            explorer.attempt()?;
            self.enter(explorer, &[query])?;
            if explorer.has_arrived() || self.pace.clock() > deadline {
                break;
            }
        }
        Ok(())
    }

    /// Puts `batch` to the portfolio, and returns what is to be asked next about it.
    fn consult(&mut self, mut batch: Batch) -> Result<Vec<Batch>, Stop> {
        batch.queries.retain(|&query| self.ledger.is_open(query));
        if batch.is_needless() {
            return Ok(Vec::new());
        }
        let more = match batch.queries[..] {
            [Query::Measure(at)] => {
                let measure = &self.ledger.measures[at];
                let halfway = measure.limit.map(|limit| (limit - measure.reached).div_ceil(2));
                batch.stride.min(halfway.unwrap_or(Count::MAX))
            }
            _ => 1,
        };
        match self.decide(&batch, more)? {
            Ok(Verdict::Safe) => {
                batch.queries.iter().for_each(|&query| self.ledger.rule_out(query, more));
                batch.stride = 1;
            }
            answer if batch.queries.len() > 1 => return Ok(batch.split(answer.err())),
            Ok(_) => batch.stride = batch.stride.saturating_mul(STRIDE_GROWTH),
            Err(Cause::Timeout) if more == 1 => batch.wait_longer(),
            Err(_) if more > 1 => batch.stride = 1,
            Err(_) => return Ok(Vec::new()),
        }
        Ok(vec![batch])
    }

    /// The verdict, whose run is entered if it has one, or why there is none.
    fn decide(&mut self, batch: &Batch, more: Count) -> Result<Result<Verdict, Cause>, Stop> {
        let goals =
            batch.queries.iter().flat_map(|&query| self.ledger.goals(query, more)).collect();
        let model = self.ledger.model.asking(goals);
        let left = self.limits.time_left();
        // The last event has the time to itself. A measure may yet need Karp-Miller search.
        let is_last = matches!(self.ledger.open()[..], [Query::Event(_)]);
        let timeout = Some(if is_last { left } else { batch.patience.min(left) });
        let options =
            Options { timeout, progress: None, certificate: false, ..self.options.clone() };

        let outcome = engine::check_since(&model, &options, Instant::now())?;
        self.pace.tally.queries.fetch_add(outcome.stats.queries, Relaxed);
        self.pace.count_states(outcome.stats.workers.iter().map(|worker| worker.states).sum());
        let mut warnings = lock(self.warnings);
        for warning in outcome.warnings {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        if let Some(witness) = &outcome.witness {
            let run = witness.to_run(&model).map_err(refused);
            match run.and_then(|run| self.ledger.enter_run(&run, self.pace)) {
                Err(Stop::GaveUp(reason)) => return Ok(Err(reason.cause)),
                entered => entered?,
            }
        }
        if let Some(reason) = self.limits.passed(&[]) {
            return outcome.cause.map_or(Ok(Ok(outcome.verdict)), |_| Err(Stop::GaveUp(reason)));
        }
        Ok(outcome.cause.map_or(Ok(outcome.verdict), Err))
    }
}

//! Many questions about one system, which is read once and whose invariants are found once.
//!
//! | File | Job |
//! |---|---|
//! | [`ledger`] | The questions, and the two ways in which an answer is entered |
//! | [`survey`](mod@survey), [`docket`], [`unbounded`] | Finding the runs and proofs |
//! | [`analysis`], [`contest`] | The answers for `analyse`, and for the Model Checking Contest |
//! | [`lines`], [`probes`] | The same questions about a program |

mod analysis;
pub mod contest;
mod docket;
mod ledger;
mod lines;
mod probes;
mod survey;
mod unbounded;

use std::collections::BTreeMap;
use std::time::Instant;

use self::analysis::all;
pub use self::analysis::{Analysis, Bound, LineFacts, PlaceFacts, RuleFacts};
use self::ledger::Ledger;
pub use self::lines::{analyse_program, analyse_program_since};
use self::survey::survey;
use crate::error::Error;
use crate::model::{Counter, Kind, Model, RuleId};
use crate::options::Options;
use crate::runtime::Stop;

/// Finds the bound of each place and the rules that can never fire. It needs no target.
///
/// ```
/// use threadcover::{Bound, Model, Options, ReadOptions, analyse};
///
/// let net = "PLACE idle, busy, log; MARKING idle: 2;
///     TRANSITION start CONSUME idle: 1; PRODUCE busy: 1, log: 1;
///     TRANSITION stop CONSUME busy: 1; PRODUCE idle: 1;
///     TRANSITION jam CONSUME busy: 3; PRODUCE ;";
/// let model = Model::parse(net, &ReadOptions::default().without_target())?;
/// let analysis = analyse(&model, &Options::default())?;
///
/// assert_eq!(analysis.places[1].bound, Bound::Exactly { count: 2 });
/// assert_eq!(analysis.places[2].bound, Bound::Unbounded);
/// assert_eq!(analysis.rules[2].dead, Some(true));
/// # Ok::<(), threadcover::Error>(())
/// ```
///
/// # Errors
/// As for [`check`](crate::check). Reaching a limit is no error: what is not known by then is open.
pub fn analyse(model: &Model, options: &Options) -> Result<Analysis, Error> {
    analyse_since(model, options, Instant::now())
}

/// As [`analyse`], with the time limit counting from `started`.
pub fn analyse_since(
    model: &Model,
    options: &Options,
    started: Instant,
) -> Result<Analysis, Error> {
    let model = &model.asking(Vec::new());
    let mut ledger = Ledger::new(model);
    ledger.ask_about_rules().map_err(|overflow| Stop::from(overflow).into_error())?;
    let drawn = model.all_counters().filter(|&counter| !model.legend().is_room(counter));
    let places: Vec<_> = drawn.map(|counter| (counter, ledger.ask_bound([counter]))).collect();
    let lines = ask_about_lines(&mut ledger);
    let ending = survey(&mut ledger, options, started, |_| false)?;

    let places: Vec<_> =
        places.into_iter().map(|(own, at)| place_facts(own, at, &ledger)).collect();
    let all_within = |most| all(places.iter().map(|place| place.bound.is_within(most)));
    Ok(Analysis {
        rules: model.numbered_rules().map(|(id, _)| rule_facts(id, &ledger)).collect(),
        lines: lines.into_iter().map(|line| line.facts(&ledger)).collect(),
        bounded: all_within(u64::MAX),
        one_safe: all_within(1),
        places,
        cause: ending.reason.as_ref().map(|reason| reason.cause),
        reason: ending.reason.map(|reason| reason.text),
        warnings: ending.warnings,
        stats: ending.stats,
    })
}

fn place_facts(place: Counter, measure: usize, ledger: &Ledger) -> PlaceFacts {
    PlaceFacts {
        id: ledger.model.counter_name(place).into_owned(),
        label: ledger.model.legend().place_label(place).map(|label| label.text.to_string()),
        bound: Bound::of(&ledger.measures[measure]),
    }
}

fn is_dead(rule: RuleId, ledger: &Ledger) -> Option<bool> {
    ledger.events[rule.index()].can_happen.map(|can_fire| !can_fire)
}

fn rule_facts(id: RuleId, ledger: &Ledger) -> RuleFacts {
    let model = ledger.model;
    RuleFacts {
        rule: id.index(),
        line: model.rule(id).line,
        id: model.legend().rule_id(id).map(String::from),
        label: model.label(id).map(String::from),
        dead: is_dead(id, ledger),
    }
}

/// The rules of a diagram that cite one source position, and the measure of the threads there.
struct Line {
    position: String,
    rules: Vec<RuleId>,
    measure: usize,
}

/// A thread is at a line if it is in a local state that one of the line's rules takes from.
fn ask_about_lines(ledger: &mut Ledger) -> Vec<Line> {
    let model = ledger.model;
    let mut citing = BTreeMap::<_, Vec<_>>::new();
    for (id, _) in model.numbered_rules().filter(|_| model.kind() == Kind::Threads) {
        model.label(id).inspect(|&position| citing.entry(position).or_default().push(id));
    }
    let mut citing: Vec<_> = citing.into_iter().collect();
    citing.sort_by_key(|(_, rules)| rules[0]);
    let line = |(position, rules): (&str, Vec<RuleId>)| {
        let locals = rules.iter().flat_map(|&id| model.rule(id).effect.take.counters());
        Line { position: position.into(), measure: ledger.ask_bound(locals), rules }
    };
    citing.into_iter().map(line).collect()
}

impl Line {
    fn facts(self, ledger: &Ledger) -> LineFacts {
        LineFacts {
            position: self.position,
            bound: Bound::of(&ledger.measures[self.measure]),
            dead: all(self.rules.iter().map(|&rule| is_dead(rule, ledger))),
        }
    }
}

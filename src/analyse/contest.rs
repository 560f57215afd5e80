//! The examinations of the Model Checking Contest that are about coverability.

use std::time::Instant;

use super::analysis::{Bound, all};
use super::ledger::Ledger;
use super::survey::{Ending, survey};
use crate::error::Error;
use crate::format::properties::{Asks, Property};
use crate::model::{Counts, Goal, Model};
use crate::options::Options;
use crate::runtime::Stop;
use crate::verdict::Verdict;

/// The answer to one formula, or to an examination that is one question.
pub enum Value {
    Truth(bool),
    Number(u64),
}

/// The answers in the order of the questions, with `None` for those that have none.
pub struct Answers {
    pub values: Vec<Option<Value>>,
    pub ending: Ending,
}

pub enum Examination {
    OneSafe,
    QuasiLiveness,
    Properties(Vec<Property>),
}

impl Examination {
    pub fn take(&self, net: &Model, options: &Options, started: Instant) -> Result<Answers, Error> {
        let net = &net.asking(Vec::new());
        let mut ledger = Ledger::new(net);
        let (values, ending) = match self {
            Self::OneSafe => {
                let drawn = net.all_counters().filter(|&place| !net.legend().is_room(place));
                let two_in = |place| Goal::plain(net.initial().shared, Counts::single(place, 2));
                let event = ledger.ask(drawn.map(two_in).collect());
                let ending = survey(&mut ledger, options, started, |_| false)?;
                (vec![ledger.events[event].can_happen.map(|can| Value::Truth(!can))], ending)
            }
            Self::QuasiLiveness => {
                ledger.ask_about_rules().map_err(|overflow| Stop::from(overflow).into_error())?;
                let ending =
                    survey(&mut ledger, options, started, |own| all_happen(own).is_some())?;
                (vec![all_happen(&ledger).map(Value::Truth)], ending)
            }
            Self::Properties(properties) => {
                let asked: Vec<_> = properties.iter().map(|own| ask(own, &mut ledger)).collect();
                let ending = survey(&mut ledger, options, started, |_| false)?;
                let answers = properties.iter().zip(asked);
                (answers.map(|(own, at)| value(own, at?, &ledger)).collect(), ending)
            }
        };
        Ok(Answers { values, ending })
    }
}

fn all_happen(ledger: &Ledger) -> Option<bool> {
    all(ledger.events.iter().map(|event| event.can_happen))
}

/// The position of its measure or event.
fn ask(property: &Property, ledger: &mut Ledger) -> Option<usize> {
    match &property.asks {
        Asks::Bound(places) => Some(ledger.ask_bound(places.iter().copied())),
        Asks::Coverability { bad, .. } => {
            Some(ledger.ask(Goal::meeting(ledger.model.initial().shared, bad.clone())))
        }
        Asks::SomethingElse => None,
    }
}

fn value(property: &Property, position: usize, ledger: &Ledger) -> Option<Value> {
    if let Asks::Coverability { claim, .. } = property.asks {
        let is_covered = ledger.events[position].can_happen?;
        let verdict = if is_covered { Verdict::Unsafe } else { Verdict::Safe };
        return claim.holds(verdict).map(Value::Truth);
    }
    match Bound::of(&ledger.measures[position]) {
        Bound::Exactly { count } => Some(Value::Number(count)),
        _ => None,
    }
}

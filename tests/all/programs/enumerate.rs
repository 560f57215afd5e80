//! A plain enumeration of interleavings, and the comparison of the product with it.
//!
//! A random program has one *probe*: a place where the enumeration notes the values that it sees.
//! The product then gets the program twice, with an assertion at the probe. One rules out the
//! values that were hardest to reach, and must fail. The other allows just those that were seen.

use std::collections::{HashSet, VecDeque};
use std::hash::Hash;
use std::time::Duration;

use threadcover::{
    Engine, Method, Options, Program, ProgramCertificate, ProgramOptions, Property, Verdict,
    check_program, verify_program,
};

use crate::support::options;

/// The enumeration leaves out states with more threads than this, and stops after so many states.
pub const MOST_THREADS: usize = 4;
const MOST_STATES: usize = 20_000;

/// The values at the probe.
pub type Sight = Vec<i64>;

/// A random program, with a semantics of its own.
pub trait Subject {
    type State: Clone + Eq + Hash;

    fn starts(&self) -> Vec<Self::State>;
    fn successors(&self, state: &Self::State) -> Vec<Self::State>;
    fn threads(state: &Self::State) -> usize;
    /// What the threads see that are at the probe, and may step.
    fn sights(&self, state: &Self::State) -> Vec<Sight>;
    /// Whether two threads are about to make conflicting accesses.
    fn has_race(&self, _state: &Self::State) -> bool {
        false
    }
    /// The source, asserting that the probe sees one of `sights` or, unless `allowed`, none.
    fn source(&self, sights: &[Sight], allowed: bool) -> String;
}

struct Enumeration {
    /// In the order in which they were first seen.
    sights: Vec<Sight>,
    is_exhaustive: bool,
    has_race: bool,
}

fn enumerate<S: Subject>(subject: &S) -> Enumeration {
    let mut found = Enumeration { sights: Vec::new(), is_exhaustive: true, has_race: false };
    let mut queue = VecDeque::from(subject.starts());
    let mut seen: HashSet<_> = queue.iter().cloned().collect();
    while let Some(state) = queue.pop_front() {
        found.has_race |= subject.has_race(&state);
        for sight in subject.sights(&state) {
            if !found.sights.contains(&sight) {
                found.sights.push(sight);
            }
        }
        for next in subject.successors(&state) {
            if S::threads(&next) > MOST_THREADS || seen.len() > MOST_STATES {
                found.is_exhaustive = false;
            } else if seen.insert(next.clone()) {
                queue.push_back(next);
            }
        }
    }
    found
}

/// The ways to leave the answer to one part of the product.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part {
    Whole,
    Only(Method),
    Diagram(Engine),
}

impl Part {
    fn options(self, seed: u64) -> Options {
        let mut options = options();
        options.timeout = Some(Duration::from_secs(2));
        // A certificate costs as much as its check, and some for each part are enough.
        options.certificate = seed.is_multiple_of(3);
        match self {
            Self::Whole => {}
            Self::Only(method) => options.method = Some(method),
            Self::Diagram(engine) => options.engine = engine,
        }
        options
    }
}

/// How many checks had a verdict to compare with, and how many of those gave it.
#[derive(Debug, Default)]
struct Tally {
    asked: usize,
    safe: usize,
    unsafe_: usize,
}

/// Compares some parts with the enumeration. Each program goes to `each` of them, in rotation.
pub struct Score {
    tallies: Vec<(Part, Tally)>,
    each: usize,
    turn: usize,
}

impl Score {
    pub fn new(parts: &[Part], each: usize) -> Self {
        Self {
            tallies: parts.iter().map(|&part| (part, Tally::default())).collect(),
            each,
            turn: 0,
        }
    }

    /// Panics if the product contradicts the enumeration.
    pub fn compare(&mut self, subject: &impl Subject, seed: u64) {
        let Enumeration { sights, is_exhaustive, .. } = enumerate(subject);
        if let Some(hardest) = sights.last() {
            let source = subject.source(std::slice::from_ref(hardest), false);
            self.expect(&source, Property::Assertions, Verdict::Unsafe, seed);
        }
        if is_exhaustive {
            self.expect(&subject.source(&sights, true), Property::Assertions, Verdict::Safe, seed);
        }
        self.turn += self.each;
    }

    /// Likewise, about data races.
    pub fn compare_races(&mut self, subject: &impl Subject, seed: u64) {
        let Enumeration { sights, is_exhaustive, has_race } = enumerate(subject);
        if has_race || is_exhaustive {
            let expected = if has_race { Verdict::Unsafe } else { Verdict::Safe };
            self.expect(&subject.source(&sights, true), Property::Races, expected, seed);
            self.turn += self.each;
        }
    }

    fn expect(&mut self, source: &str, property: Property, expected: Verdict, seed: u64) {
        let mut reading = ProgramOptions::default();
        reading.property = property;
        let program = Program::parse(source, &reading);
        let program = program.unwrap_or_else(|error| panic!("seed {seed}: {error}\n{source}"));
        for turn in self.turn..self.turn + self.each {
            let parts = self.tallies.len();
            let (part, tally) = &mut self.tallies[turn % parts];
            let blame =
                |what: &dyn std::fmt::Debug| format!("seed {seed}, {part:?}: {what:?}\n{source}");
            let outcome = check_program(&program, &part.options(seed));
            let mut outcome = outcome.unwrap_or_else(|error| panic!("{}", blame(&error)));
            let certificate = outcome.certificate.take();
            assert!([expected, Verdict::Unknown].contains(&outcome.verdict), "{}", blame(&outcome));
            if let Some(certificate) = certificate {
                let stored = ProgramCertificate::from_json(&certificate.to_json());
                let verified =
                    stored.and_then(|stored| verify_program(&program, &stored, &options()));
                let is_accepted = verified.as_ref().is_ok_and(|it| it.verdict == expected);
                assert!(
                    is_accepted && !format!("{verified:?}").contains("decided again"),
                    "{}",
                    blame(&verified)
                );
            }
            tally.asked +=
                usize::from(expected == Verdict::Safe || *part != Part::Only(Method::Invariants));
            tally.safe += usize::from(outcome.verdict == Verdict::Safe);
            tally.unsafe_ += usize::from(outcome.verdict == Verdict::Unsafe);
        }
    }

    /// Agreement means little unless each part decides this `percentage` of its checks, and gives
    /// both verdicts. Invariants find no bugs, and are only judged on the safe programs.
    pub fn assert_decisive(&self, percentage: usize) {
        println!("{:?}", self.tallies);
        for (part, tally) in &self.tallies {
            let finds_bugs = tally.unsafe_ > 0 || *part == Part::Only(Method::Invariants);
            let decides_enough = (tally.safe + tally.unsafe_) * 100 >= tally.asked * percentage;
            assert!(decides_enough && finds_bugs && tally.safe > 0, "{part:?}: {tally:?}");
        }
    }
}

//! A plain enumeration of interleavings, and the comparison of the product with it.
//!
//! A random program has one *probe*: a place where the enumeration notes the values that it sees.
//! The product then gets the program twice, with an assertion at the probe. One rules out the
//! values that were hardest to reach, and must fail. The other allows just those that were seen.

use std::collections::{HashSet, VecDeque};
use std::hash::Hash;
use std::time::Duration;

use threadcover::{Engine, Method, Options, Program, ProgramOptions, Verdict, check_program};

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
    /// The source, asserting that the probe sees one of `sights` or, unless `allowed`, none.
    fn source(&self, sights: &[Sight], allowed: bool) -> String;
}

struct Enumeration {
    /// In the order in which they were first seen.
    sights: Vec<Sight>,
    is_exhaustive: bool,
}

fn enumerate<S: Subject>(subject: &S) -> Enumeration {
    let mut found = Enumeration { sights: Vec::new(), is_exhaustive: true };
    let mut queue = VecDeque::from(subject.starts());
    let mut seen: HashSet<_> = queue.iter().cloned().collect();
    while let Some(state) = queue.pop_front() {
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

/// The whole race, and one of the ways to leave the answer to a part of it.
fn setups(seed: u64) -> [Options; 2] {
    let mut whole = options();
    whole.timeout = Some(Duration::from_secs(2));
    let mut part = whole.clone();
    match seed % 4 {
        0 => part.method = Some(Method::Search),
        1 => part.method = Some(Method::Frontier),
        2 => part.method = Some(Method::Ranges),
        _ => part.engine = Engine::Backward,
    }
    [whole, part]
}

/// How many checks had a verdict to compare with, and how many of those gave it.
#[derive(Debug, Default)]
pub struct Score {
    pub asked: usize,
    pub safe: usize,
    pub unsafe_: usize,
}

impl Score {
    /// Panics if the product contradicts the enumeration.
    pub fn compare(&mut self, subject: &impl Subject, seed: u64) {
        let Enumeration { sights, is_exhaustive } = enumerate(subject);
        if let Some(hardest) = sights.last() {
            self.expect(
                &subject.source(std::slice::from_ref(hardest), false),
                Verdict::Unsafe,
                seed,
            );
        }
        if is_exhaustive {
            self.expect(&subject.source(&sights, true), Verdict::Safe, seed);
        }
    }

    fn expect(&mut self, source: &str, expected: Verdict, seed: u64) {
        let blame = |what: &dyn std::fmt::Debug| format!("seed {seed}: {what:?}\n{source}");
        let program = Program::parse(source, &ProgramOptions::default());
        let program = program.unwrap_or_else(|error| panic!("{}", blame(&error)));
        for options in setups(seed) {
            let outcome = check_program(&program, &options);
            let outcome = outcome.unwrap_or_else(|error| panic!("{}", blame(&error)));
            assert!([expected, Verdict::Unknown].contains(&outcome.verdict), "{}", blame(&outcome));
            self.asked += 1;
            self.safe += usize::from(outcome.verdict == Verdict::Safe);
            self.unsafe_ += usize::from(outcome.verdict == Verdict::Unsafe);
        }
    }

    /// Agreement means little unless most checks are decided, and both verdicts are common.
    pub fn assert_decisive(&self) {
        println!("{self:?}");
        assert!((self.safe + self.unsafe_) * 10 >= self.asked * 9, "{self:?}");
        assert!(self.safe.min(self.unsafe_) * 5 >= self.asked, "{self:?}");
    }
}

//! An engine that may say `unknown` must still decide most of what it is made for.

use std::time::Duration;

use threadcover::{Engine, Summary, Verdict};

use super::system::{Rule, System};
use super::{Setup, oracle};

const MODELS: usize = 60;
/// Hundreds of times what these models take, so that a busy machine does not lower a share.
const PATIENCE: Duration = Duration::from_secs(3);

/// Asserts that `setup` decides `percent` of the random models that `suit` it, given their verdict.
#[track_caller]
fn assert_share(setup: Setup, percent: usize, suit: impl Fn(&System, Verdict) -> bool) {
    let setup = Setup { patience: Some(PATIENCE), ..setup };
    let with_verdict = (0..).map(System::random).filter_map(|system| {
        let verdict = if oracle::is_unsafe(&system)? { Verdict::Unsafe } else { Verdict::Safe };
        suit(&system, verdict).then_some((system, verdict))
    });
    let mut decided = 0;
    for (system, expected) in with_verdict.take(MODELS) {
        let verdict = setup.judge(&system, &system.model()).unwrap();
        assert!([expected, Verdict::Unknown].contains(&verdict), "{setup:?} on {system:?}");
        decided += usize::from(verdict == expected);
    }
    assert!(100 * decided >= percent * MODELS, "{setup:?} decided {decided} of {MODELS}");
}

/// Without the reductions, which would decide many models for it.
fn only(summary: Summary) -> Setup {
    Setup { summary: Some(summary), ..Setup::new(Engine::Summary, false) }
}

#[test]
fn the_equation_proves_most_safe_models() {
    assert_share(Setup::new(Engine::Equation, false), 60, |_, verdict| verdict == Verdict::Safe);
}

#[test]
fn paths_decide_most_models_of_either_verdict() {
    for wanted in [Verdict::Safe, Verdict::Unsafe] {
        let suit = |system: &System, verdict| verdict == wanted && !system.has_transfers();
        assert_share(only(Summary::Paths), 50, suit);
    }
}

#[test]
fn segments_find_most_runs() {
    let suit = |system: &System, verdict| verdict == Verdict::Unsafe && !system.has_transfers();
    assert_share(only(Summary::Segments), 90, suit);
}

#[test]
fn the_explorer_finds_all_runs_without_transfers_and_proves_bounded_models_safe() {
    let explorer = Setup::new(Engine::Explore, false);
    assert_share(explorer, 100, |own, verdict| verdict == Verdict::Unsafe && !own.has_transfers());
    let keeps_its_threads = |system: &System| {
        !system.unbounded.contains(&true)
            && !system.has_transfers()
            && system.rules.iter().all(|rule| matches!(rule, Rule::Edge { arrow: "->", .. }))
    };
    assert_share(explorer, 100, |own, verdict| verdict == Verdict::Safe && keeps_its_threads(own));
}

#[test]
fn forward_search_and_the_summaries_decide_most_models_with_transfers() {
    for engine in [Engine::Forward, Engine::Summary] {
        for wanted in [Verdict::Safe, Verdict::Unsafe] {
            let suit = |system: &System, verdict| verdict == wanted && system.has_transfers();
            assert_share(Setup::new(engine, false), 90, suit);
        }
    }
}

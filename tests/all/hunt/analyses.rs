//! Each answer of `analyse` is put to the oracle as a question of its own.

use std::time::Duration;

use threadcover::{Bound, analyse};

use super::structure::sparse_net;
use super::system::{Marking, Rule, System};
use super::{oracle, seeds};
use crate::support::options;

/// Stands for any number. The oracle gets slow past it.
const MANY: u64 = 7;

fn can_cover(system: &System, goals: Vec<(usize, Marking)>) -> Option<bool> {
    oracle::is_unsafe(&System { goals, ..system.clone() })
}

fn can_hold(system: &System, place: usize, count: u64) -> Option<bool> {
    let mut marking = vec![0; system.initial.len()];
    marking[place] = count as i64;
    can_cover(system, (0..system.shared).map(|shared| (shared, marking.clone())).collect())
}

/// The rule is made to lead to a shared state, or to mark a place, that is its own.
fn can_fire(system: &System, position: usize) -> Option<bool> {
    let mut marked = system.clone();
    marked.initial.push(0);
    marked.unbounded.push(false);
    let (extra, mut goal) = (system.initial.len(), (0, vec![0; marked.initial.len()]));
    for (at, rule) in marked.rules.iter_mut().enumerate() {
        match rule {
            Rule::Edge { to, .. } if at == position => {
                (to.0, goal.0) = (system.shared, system.shared)
            }
            Rule::Edge { .. } => {}
            Rule::Affine { guard, sums } => {
                guard.push(0);
                sums.push((vec![extra], i64::from(at == position)));
                goal.1[extra] = 1;
            }
        }
    }
    can_cover(&marked, vec![goal])
}

#[test]
fn the_oracle_confirms_each_bound_and_each_dead_rule() {
    let (mut options, mut complete, mut kinds) = (options(), 0, [0; 3]);
    options.timeout = Some(Duration::from_secs(2));
    for seed in seeds(150) {
        let system = if seed.is_multiple_of(4) { sparse_net(seed) } else { System::random(seed) };
        let model = system.model();
        let analysis = analyse(&model, &options).unwrap();
        assert_eq!(analysis.warnings, model.warnings(), "seed {seed}");
        complete += usize::from(analysis.reason.is_none());
        for place in &analysis.places {
            let (at_least, at_most) = match place.bound {
                Bound::Exactly { count } => (count, Some(count)),
                Bound::Open { at_least, at_most } => (at_least, at_most),
                _ => (MANY, None),
            };
            let holds =
                |count| can_hold(&system, place.id.trim_start_matches('p').parse().unwrap(), count);
            assert_ne!(holds(at_least.min(MANY)), Some(false), "seed {seed}: {place:?}");
            assert_ne!(
                at_most.and_then(|most| holds(most + 1)),
                Some(true),
                "seed {seed}: {place:?}"
            );
            kinds[usize::from(place.bound == Bound::Unbounded)] += 1;
        }
        for rule in &analysis.rules {
            if let Some((dead, fires)) = rule.dead.zip(can_fire(&system, rule.rule)) {
                assert_ne!(dead, fires, "seed {seed}: {rule:?}");
                kinds[2] += usize::from(dead);
            }
        }
    }
    assert!(10 * complete >= 9 * seeds(150).count(), "{complete}");
    assert!(kinds.iter().all(|&count| count > 100), "{kinds:?}");
}

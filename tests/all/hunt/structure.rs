//! Sparse nets, as people draw them. The structural reductions find little to do in the others.

use fastrand::Rng;
use threadcover::{Engine, Verdict, check};

use super::system::{Marking, Rule, System};
use super::{Setup, assert_consensus, seeds};

pub fn sparse_net(seed: u64) -> System {
    let rng = &mut Rng::with_seed(seed);
    let places = rng.usize(4..=9);
    let tokens = |rng: &mut Rng, among: usize, counts: &[usize]| -> Marking {
        let mut marking = vec![0; places];
        (0..counts[rng.usize(..counts.len())]).for_each(|_| marking[rng.usize(..among)] += 1);
        marking
    };
    // Now and then the last place has the same arcs as the first.
    let has_twin = rng.u8(..4) == 0;
    let mut rules = Vec::new();
    for _ in 0..places + rng.usize(..6) {
        let mut guard = tokens(
            rng,
            places,
            &[0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2],
        );
        let mut give = tokens(rng, places, &[1, 1, 1, 2]);
        if has_twin {
            (guard[places - 1], give[places - 1]) = (guard[0], give[0]);
        }
        let sums = (0..places).map(|place| (vec![place], give[place] - guard[place])).collect();
        rules.push(Rule::Affine { guard, sums });
    }
    let (initial, goal) = (tokens(rng, places, &[2, 3, 4]), tokens(rng, places, &[2, 3, 4, 5]));
    let unbounded = vec![false; places];
    System { is_net: true, shared: 1, rules, start: 0, initial, unbounded, goals: vec![(0, goal)] }
}

#[test]
fn the_structural_reductions_keep_the_verdict() {
    let setups = [Engine::Backward, Engine::Forward].map(|engine| Setup::new(engine, true));
    let mut certificates = String::new();
    for seed in seeds(1000) {
        if assert_consensus(seed, sparse_net(seed), &setups) == Verdict::Safe {
            let outcome = check(&sparse_net(seed).model(), &setups[1].options()).unwrap();
            certificates += &outcome.certificate.unwrap().to_json();
        }
    }
    let uses = ["agglomerate", "dominate"].map(|step| certificates.matches(step).count());
    assert!(uses.iter().all(|&count| count > 30), "{uses:?}");
}

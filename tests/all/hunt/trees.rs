//! Random formulas as targets. The oracle gets their least markings, found by trying all.

use fastrand::Rng;
use threadcover::{Engine, Model, ReadOptions, Verdict, check};

use super::system::{Marking, System};
use super::{Setup, consensus_on, seeds};

enum Tree {
    Sum { weights: Marking, least: i64 },
    All(Vec<Tree>),
    Any(Vec<Tree>),
}

impl Tree {
    fn random(rng: &mut Rng, places: usize, depth: usize) -> Self {
        if depth == 0 || rng.u8(..4) == 0 {
            let mut weights = vec![0; places];
            (0..rng.usize(1..=3)).for_each(|_| weights[rng.usize(..places)] += 1);
            return Self::Sum { weights, least: rng.i64(1..=4) };
        }
        let parts = (0..rng.usize(2..=3)).map(|_| Self::random(rng, places, depth - 1)).collect();
        if rng.bool() { Self::All(parts) } else { Self::Any(parts) }
    }

    fn holds(&self, marking: &[i64]) -> bool {
        match self {
            Self::Sum { weights, least } => {
                weights.iter().zip(marking).map(|(weight, count)| weight * count).sum::<i64>()
                    >= *least
            }
            Self::All(parts) => parts.iter().all(|part| part.holds(marking)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(marking)),
        }
    }

    fn text(&self) -> String {
        let joined = |parts: &[Self], connective| {
            format!("({})", parts.iter().map(Self::text).collect::<Vec<_>>().join(connective))
        };
        match self {
            Self::Sum { weights, least } => {
                let terms = weights.iter().enumerate().filter(|(_, weight)| **weight > 0);
                let terms = terms.map(|(place, weight)| format!("{weight} * p{place}"));
                format!("{} >= {least}", terms.collect::<Vec<_>>().join(" + "))
            }
            Self::All(parts) => joined(parts, " AND "),
            Self::Any(parts) => joined(parts, " OR "),
        }
    }

    /// No sum may ask for more than `most`.
    fn least_markings(&self, places: usize, most: i64) -> Vec<Marking> {
        let nth = |number: i64| -> Marking {
            (0..places as u32).map(|place| number / (most + 1).pow(place) % (most + 1)).collect()
        };
        let holds_with_one_less = |marking: &Marking, place: usize| {
            let mut smaller = marking.clone();
            smaller[place] -= 1;
            smaller[place] >= 0 && self.holds(&smaller)
        };
        let is_least = |marking: &Marking| {
            self.holds(marking) && !(0..places).any(|place| holds_with_one_less(marking, place))
        };
        (0..(most + 1).pow(places as u32)).map(nth).filter(is_least).collect()
    }
}

/// A random net with a random formula, which has hundreds of alternatives if it is to be `large`.
fn question(seed: u64, large: bool) -> (System, Model) {
    let rng = &mut Rng::with_seed(seed);
    let mut nets = std::iter::repeat_with(|| System::random(rng.u64(..)));
    let mut system = nets.find(|net| net.is_net && net.initial.len() >= 4).unwrap();
    let places = system.initial.len();
    let mut tree = Tree::random(rng, places, 2);
    let most = if large { [12, 8, 7][places - 4] } else { 4 };
    if large {
        tree = Tree::All(vec![Tree::Sum { weights: vec![1; places], least: most }, tree]);
        system.unbounded[0] &= rng.bool();
    }
    system.goals = tree.least_markings(places, most).into_iter().map(|least| (0, least)).collect();
    let options = ReadOptions::default().with_target(format!("EF ({})", tree.text()));
    let model = Model::parse(system.text().0, &options).unwrap();
    (system, model)
}

#[test]
fn all_engines_agree_with_the_oracle_on_formulas() {
    let (mut unsafe_count, mut proved_as_trees) = (0, 0);
    for seed in seeds(150) {
        let (system, model) = question(seed, seed.is_multiple_of(2));
        let verdict = consensus_on(&system, &model, &Setup::for_seed(seed))
            .unwrap_or_else(|why| panic!("seed {seed}: {why}"));
        if verdict == Verdict::Unsafe {
            unsafe_count += 1;
            continue;
        }
        let outcome = check(&model, &Setup::new(Engine::Auto, false).options()).unwrap();
        proved_as_trees +=
            usize::from(outcome.certificate.unwrap().to_json().contains("\"trees\""));
    }
    assert!(unsafe_count > 30 && proved_as_trees > 10, "{unsafe_count} {proved_as_trees}");
}

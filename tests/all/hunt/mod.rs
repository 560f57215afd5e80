//! Hunting for wrong answers on seeded random models. `scripts/hunt` runs far more of them.

mod analyses;
mod constructed;
mod fuzz;
mod oracle;
mod shares;
mod structure;
pub mod system;
mod trees;

use std::time::Duration;

use threadcover::{
    Certificate, Engine, Model, Options, ReadOptions, Summary, Verdict, check, verify,
};

pub use self::fuzz::mutate;
use self::system::{Rule, System};
use crate::support::{SOLVERS, options};

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|value| value.parse().unwrap())
}

/// The seeds for a test that tries `usual` of them in CI. A hunt tries that many more for each
/// 20,000 models of the main test.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    let first = setting("HUNT_SEED").unwrap_or(0);
    first..first + usual * (1 + setting("HUNT_MODELS").unwrap_or(0) / 20_000)
}

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    engine: Engine,
    summary: Option<Summary>,
    solver: &'static str,
    reduce: bool,
    /// How long it may try a model that it need not decide. By default, only a moment.
    patience: Option<Duration>,
}

impl Setup {
    pub const fn new(engine: Engine, reduce: bool) -> Self {
        Self { engine, summary: None, solver: "yices", reduce, patience: None }
    }

    /// Both complete searches, with and without reduction, the explorer, and one of the setups that
    /// need a solver.
    fn for_seed(seed: u64) -> Vec<Self> {
        let rng = &mut fastrand::Rng::with_seed(!seed);
        let searches = [Engine::Forward, Engine::Backward]
            .into_iter()
            .flat_map(|engine| [true, false].map(|reduce| Self::new(engine, reduce)));
        let solver = if rng.u8(..8) == 0 { SOLVERS[rng.usize(1..3)] } else { SOLVERS[0] };
        let summary = rng.choice([
            Summary::Paths,
            Summary::Paths,
            Summary::Flow,
            Summary::Flow,
            Summary::Segments,
        ]);
        let engine =
            [Engine::Summary, Engine::Summary, Engine::Equation, Engine::Auto][rng.usize(..4)];
        let solving = [
            Self { summary, solver, ..Self::new(Engine::Summary, rng.u8(..4) == 0) },
            Self { solver, ..Self::new(engine, rng.bool()) },
        ];
        let explorer = Self::new(Engine::Explore, rng.bool());
        searches.chain([explorer]).chain(rng.choice(solving)).collect()
    }

    /// Whether it has to decide `system`, given time.
    fn is_complete(self, system: &System) -> bool {
        match self.engine {
            Engine::Auto | Engine::Backward => true,
            Engine::Forward | Engine::Summary => {
                !system.has_transfers() && self.summary.is_none_or(|only| only == Summary::Flow)
            }
            _ => false,
        }
    }

    pub fn options(self) -> Options {
        let mut options = options();
        (options.engine, options.summary, options.reduce) =
            (self.engine, self.summary, self.reduce);
        (options.solver, options.certificate) = (Some(self.solver.into()), true);
        options.timeout = Some(Duration::from_secs(60));
        options
    }

    /// The verdict, once its evidence has passed every check that there is.
    fn judge(self, system: &System, model: &Model) -> Result<Verdict, String> {
        let mut options = self.options();
        // Without a certificate, the paths summary may also prove nests safe.
        options.certificate =
            self.summary != Some(Summary::Paths) || system.rules.len().is_multiple_of(2);
        if !self.is_complete(system) {
            let moment = Duration::from_millis(if self.solver == "yices" { 20 } else { 80 });
            // On a safe model without bounds, the explorer would use up any time that it gets.
            let moment = if self.engine == Engine::Explore { moment / 10 } else { moment };
            options.timeout = self.patience.or(Some(moment));
        }
        let outcome = check(model, &options).map_err(|error| error.to_string())?;
        if let Some(warning) = outcome.warnings.iter().find(|own| !model.warnings().contains(own)) {
            return Err(warning.clone());
        }
        if outcome.witness.is_some_and(|witness| !system.accepts(&witness)) {
            return Err("the witness is no run to the target".into());
        }
        match outcome.certificate {
            Some(certificate) => {
                let read_back = Certificate::from_json(&certificate.to_json())
                    .map_err(|error| error.to_string())?;
                let verified = verify(model, &read_back, &Self::new(self.engine, true).options())
                    .map_err(|error| error.to_string())?;
                Ok(verified.verdict)
            }
            None if outcome.verdict == Verdict::Unknown && self.is_complete(system) => {
                Err(format!("unknown: {:?}", outcome.reason))
            }
            None if outcome.verdict != Verdict::Unknown && options.certificate => {
                Err("there is no certificate".into())
            }
            None => Ok(outcome.verdict),
        }
    }
}

/// The verdict on which the oracle and all `setups` agree.
fn consensus(system: &System, setups: &[Setup]) -> Result<Verdict, String> {
    consensus_on(system, &system.model(), setups)
}

/// The same for a `model` that asks the question of `system` in other words.
fn consensus_on(system: &System, model: &Model, setups: &[Setup]) -> Result<Verdict, String> {
    let mut agreed =
        oracle::is_unsafe(system).map(|found| if found { Verdict::Unsafe } else { Verdict::Safe });
    for setup in setups {
        match setup.judge(system, model).map_err(|why| format!("{setup:?}: {why}"))? {
            Verdict::Unknown => {}
            verdict if *agreed.get_or_insert(verdict) == verdict => {}
            verdict => {
                return Err(format!(
                    "{setup:?} says {verdict}, against the oracle or the setups before it"
                ));
            }
        }
    }
    agreed.ok_or("nobody decided it".into())
}

/// Takes rules, goals and threads away for as long as `fails` still holds.
fn shrink(mut system: System, fails: impl Fn(&System) -> bool) -> System {
    loop {
        let changed = |change: &dyn Fn(&mut System)| {
            let mut smaller = system.clone();
            change(&mut smaller);
            smaller
        };
        let places = 0..system.initial.len();
        let fewer_rules = (0..system.rules.len()).map(|at| changed(&|s| drop(s.rules.remove(at))));
        let fewer_goals = (0..system.goals.len())
            .filter(|_| system.goals.len() > 1)
            .map(|at| changed(&|s| drop(s.goals.remove(at))));
        let lower_goal = places
            .clone()
            .filter(|&at| system.goals[0].1[at] > 0)
            .map(|at| changed(&|s| s.goals[0].1[at] -= 1));
        let lower_start =
            places.filter(|&at| system.initial[at] > 0).map(|at| changed(&|s| s.initial[at] -= 1));
        let smaller =
            fewer_rules.chain(fewer_goals).chain(lower_goal).chain(lower_start).find(&fails);
        match smaller {
            Some(smaller) => system = smaller,
            None => return system,
        }
    }
}

#[track_caller]
fn assert_consensus(seed: u64, system: System, setups: &[Setup]) -> Verdict {
    consensus(&system, setups).unwrap_or_else(|why| {
        let small = shrink(system, |smaller| consensus(smaller, setups).is_err());
        let (text, initial) = small.text();
        panic!(
            "seed {seed}: {why}\nshrunk, with initial {initial:?}: {:?}\n{text}",
            consensus(&small, setups)
        )
    })
}

#[test]
fn all_engines_and_solvers_agree_with_a_plain_backward_search() {
    let verdicts: Vec<_> = (seeds(0).start..)
        .take(setting("HUNT_MODELS").unwrap_or(2500) as usize)
        .map(|seed| assert_consensus(seed, System::random(seed), &Setup::for_seed(seed)))
        .collect();
    let safe = verdicts.iter().filter(|&&verdict| verdict == Verdict::Safe).count();
    println!("{} models agreed on, {safe} of them safe", verdicts.len());
    assert!(
        safe > verdicts.len() / 4 && safe < verdicts.len() * 3 / 4,
        "the generator is lopsided"
    );
}

/// Models on which a hunt has found a fault.
#[test]
fn past_finds_stay_mended() {
    let edge = |from, arrow, to| Rule::Edge { from, arrow, to, passive: Vec::new() };
    // The checker let a loop overdraw a counter that a later rule pays back.
    let overdrawn = System {
        is_net: false,
        shared: 4,
        rules: vec![
            edge((2, 0), "->", (0, 0)),
            edge((0, 1), "->", (1, 3)),
            edge((1, 0), "+>", (2, 2)),
            edge((2, 2), "+>", (3, 1)),
        ],
        start: 0,
        initial: vec![1, 1, 0, 0],
        unbounded: vec![false; 4],
        goals: vec![(3, vec![0, 0, 2, 0])],
    };
    let paths = Setup { summary: Some(Summary::Paths), ..Setup::new(Engine::Summary, false) };
    assert_eq!(assert_consensus(0, overdrawn, &[paths]), Verdict::Safe);

    // Reduction hides a transfer on counters that do not matter, but the witness must allow for it:
    // in a source, and in a repeat that owes tokens or leaves a choice.
    let owing = "vars a b c rules true -> a' = a + c - 1, b' = b + 1; true -> a' = a + 1, c' = c + 2; init a = 0, b = 0, c = 0 target b >= 9";
    let choosing = "1 5\n0 0 -> 0 1 2 ~> 3 2 ~> 4\n0|1,1,1,1,1,1,1,1,1";
    for (text, options) in [
        (owing, ReadOptions::default()),
        (choosing, ReadOptions::default().with_initial("0|2,2/0")),
    ] {
        for engine in [Engine::Forward, Engine::Backward, Engine::Summary] {
            let outcome =
                check(&Model::parse(text, &options).unwrap(), &Setup::new(engine, true).options());
            assert_eq!(outcome.unwrap().verdict, Verdict::Unsafe);
        }
    }
}

#[test]
fn shrinking_finds_the_rules_that_matter() {
    let needs_a_run = |system: &System| {
        oracle::is_unsafe(system) == Some(true)
            && oracle::is_unsafe(&System { rules: Vec::new(), ..system.clone() }) == Some(false)
    };
    let large = (0..)
        .map(System::random)
        .find(|system| system.rules.len() > 8 && needs_a_run(system))
        .unwrap();
    let small = shrink(large.clone(), needs_a_run);
    assert!(needs_a_run(&small) && small.rules.len() < large.rules.len() / 2);
}

/// The same system with its states renamed, its rules reordered, and rules that can never fire.
fn disguise(system: &System, rng: &mut fastrand::Rng) -> System {
    let size = system.initial.len();
    let (mut local, mut shared): (Vec<_>, Vec<_>) =
        ((0..=size).collect(), (0..system.shared).collect());
    rng.shuffle(&mut local);
    rng.shuffle(&mut shared);
    // The new counter is never marked.
    fn moved<T: Clone + Default>(values: &[T], to: &[usize]) -> Vec<T> {
        (0..to.len())
            .map(|new| {
                values
                    .get(to.iter().position(|&at| at == new).unwrap())
                    .cloned()
                    .unwrap_or_default()
            })
            .collect()
    }
    let rename = |rule: &Rule, dead: bool| match rule {
        Rule::Edge { from, arrow, to, passive } => Rule::Edge {
            from: (shared[from.0], local[if dead { size } else { from.1 }]),
            arrow: if dead { "->" } else { arrow },
            to: (shared[to.0], local[to.1]),
            passive: passive.iter().map(|pair| (local[pair.0], local[pair.1])).collect(),
        },
        Rule::Affine { guard, sums } => {
            let sums: Vec<_> = sums
                .iter()
                .map(|(places, constant)| {
                    (places.iter().map(|&p| local[p]).collect(), constant + i64::from(dead))
                })
                .collect();
            Rule::Affine {
                guard: moved(&[&guard[..], &[dead.into()]].concat(), &local),
                sums: moved(&[sums, vec![(vec![local[size]], 0)]].concat(), &local),
            }
        }
    };
    let mut rules: Vec<_> =
        system.rules.iter().flat_map(|rule| [rename(rule, false), rename(rule, true)]).collect();
    rng.shuffle(&mut rules);
    let goals = system.goals.iter().map(|goal| (shared[goal.0], moved(&goal.1, &local))).collect();
    System {
        rules,
        goals,
        start: shared[system.start],
        initial: moved(&system.initial, &local),
        unbounded: moved(&system.unbounded, &local),
        ..*system
    }
}

#[test]
fn renaming_reordering_and_dead_rules_keep_the_verdict() {
    for seed in seeds(200) {
        let (system, setups) = (System::random(seed), Setup::for_seed(seed));
        let disguised = disguise(&system, &mut fastrand::Rng::with_seed(seed));
        assert_eq!(
            assert_consensus(seed, disguised, &setups),
            assert_consensus(seed, system, &setups[2..3]),
            "seed {seed}"
        );
    }
}

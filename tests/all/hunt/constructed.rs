//! Models whose answer is known from how they were made.

use fastrand::Rng;
use threadcover::{DiagramBuilder, Engine, Model, NetBuilder, Summary, Verdict, check, verify};

use super::system::{Rule, System};
use super::{Setup, assert_consensus, seeds};

#[test]
fn the_end_of_a_random_walk_can_be_covered() {
    for seed in seeds(200) {
        let (mut system, rng) = (System::random(seed), &mut Rng::with_seed(seed));
        let mut state = (
            0,
            system
                .initial
                .iter()
                .zip(&system.unbounded)
                .map(|(count, &free)| count + 4 * i64::from(free))
                .collect::<Vec<_>>(),
        );
        for _ in 0..12 {
            let rules = system.rules.iter().filter(|rule| rule.shared().0 == state.0);
            let next = rules.flat_map(|rule| {
                rule.successors(&state.1).into_iter().map(|marking| (rule.shared().1, marking))
            });
            state = rng
                .choice(next.filter(|next| next.1.iter().sum::<i64>() <= 9).collect::<Vec<_>>())
                .unwrap_or(state);
        }
        system.goals = vec![state];
        assert_eq!(
            assert_consensus(seed, system, &Setup::for_seed(seed)),
            Verdict::Unsafe,
            "seed {seed}"
        );
    }
}

#[test]
fn one_thread_more_than_there_is_cannot_be_covered() {
    for seed in seeds(200) {
        let mut system = System::random(seed);
        system.rules.retain(|rule| matches!(rule, Rule::Edge { arrow: "->" | "~>", .. }));
        system.unbounded.fill(false);
        system.goals.truncate(1);
        system.goals[0].1[1] += system.initial.iter().sum::<i64>();
        assert_eq!(
            assert_consensus(seed, system, &Setup::for_seed(seed)),
            Verdict::Safe,
            "seed {seed}"
        );
    }
}

#[track_caller]
fn assert_verdict(model: &Model, summary: Summary, expected: Verdict, seed: u64) {
    let options = Setup { summary: Some(summary), ..Setup::new(Engine::Summary, false) }.options();
    let outcome = check(model, &options).unwrap();
    assert_eq!(outcome.verdict, expected, "seed {seed}, {summary}: {:?}", outcome.reason);
    assert_eq!(
        verify(model, &outcome.certificate.unwrap(), &options).unwrap().verdict,
        expected,
        "seed {seed}, {summary}"
    );
}

/// A loop that borrows more than it burns runs until it cannot borrow. Unrolling it says how far
/// that is; each acceleration must get exactly that far.
#[test]
fn each_acceleration_gets_as_far_as_unrolling_and_no_further() {
    for seed in seeds(40) {
        let rng = &mut Rng::with_seed(seed);
        let (fuel, burnt, borrowed, made) = (
            rng.u64(0..[1000, 100_000][seed as usize % 2]),
            rng.u64(1..4),
            rng.u64(0..9),
            rng.u64(1..4),
        );
        let (mut left, mut done) = (fuel, 0);
        while left >= burnt + borrowed {
            (left, done) = (left - burnt, done + made);
        }
        let net = |target| {
            let mut net = NetBuilder::new();
            net.place("fuel", fuel).place("done", 0).target(&[("done", target)]);
            net.transition(
                "burn",
                &[("fuel", burnt + borrowed)],
                &[("fuel", borrowed), ("done", made)],
            )
            .build()
            .unwrap()
        };
        for summary in [Summary::Paths, Summary::Segments, Summary::Flow] {
            assert_verdict(&net(done), summary, Verdict::Unsafe, seed);
        }
        let backward = Setup::new(Engine::Backward, false).options();
        assert_eq!(check(&net(done), &backward).unwrap().verdict, Verdict::Unsafe, "seed {seed}");
        // To prove safety, backward search has to take every round by itself.
        if fuel < 1000 {
            assert_eq!(
                check(&net(done + 1), &backward).unwrap().verdict,
                Verdict::Safe,
                "seed {seed}"
            );
        }
        assert_verdict(&net(done + 1), Summary::Paths, Verdict::Safe, seed);
        let mut segments =
            Setup { summary: Some(Summary::Segments), ..Setup::new(Engine::Summary, false) }
                .options();
        segments.timeout = Some(std::time::Duration::from_millis(50));
        assert_eq!(
            check(&net(done + 1), &segments).unwrap().verdict,
            Verdict::Unknown,
            "seed {seed}"
        );
    }
}

/// A chain of simple loops, with shortcuts past some: the paper's exact case.
#[test]
fn with_only_simple_loops_the_paths_summary_always_decides() {
    for seed in seeds(300) {
        let (rng, mut diagram, mut first) = (&mut Rng::with_seed(seed), DiagramBuilder::new(), 0);
        for _ in 0..rng.u64(1..4) {
            let length = rng.u64(1..4);
            let cycle = (0..length).map(|at| (first + at, first + (at + 1) % length));
            let exits = [
                (first + rng.u64(..length), first + length),
                (first + rng.u64(..length), first + length + rng.u64(..2)),
            ];
            for (from, to) in cycle.chain(exits) {
                let (from, to) = ((from, rng.u64(..5).saturating_sub(1)), (to, rng.u64(1..4)));
                if rng.u8(..6) == 0 {
                    diagram.spawn(from, to)
                } else {
                    diagram.edge(from, to)
                };
            }
            first += length + u64::from(rng.u8(..4) == 0);
        }
        let threads =
            |rng: &mut Rng, most| (0..rng.usize(..=most)).map(|_| rng.u64(..4)).collect::<Vec<_>>();
        diagram.initial(0, &threads(rng, 5), if rng.bool() { &[0] } else { &[] });
        let model =
            diagram.target(first.saturating_sub(rng.u64(..2)), &threads(rng, 4)).build().unwrap();
        assert_verdict(
            &model,
            Summary::Paths,
            check(&model, &Setup::new(Engine::Backward, false).options()).unwrap().verdict,
            seed,
        );
    }
}

/// The round of a nest uses up threads that only its inner loop makes, so its recurrence must not
/// ask for them at the start.
#[test]
fn a_nest_may_draw_on_its_inner_loop() {
    let mut diagram = DiagramBuilder::new();
    diagram.edge((0, 0), (1, 0)).edge((1, 0), (1, 1));
    (1..5).for_each(|shared| _ = diagram.edge((shared, 1), (shared + 1, 2)));
    let model = diagram.edge((5, 0), (0, 0)).target(0, &[2]).build().unwrap();
    assert_verdict(&model, Summary::Paths, Verdict::Unsafe, 0);
}

//! `convert`.
//!
//! BFC, MIST and LoLA gave the right verdict on each file in `tests/converted` that is for them.
//! When a change alters one of those files, run its tool on the new one before keeping it.

use fastrand::Rng;
use threadcover::{Model, ReadOptions, Verdict, check};

use super::reading;
use crate::hunt::system::System;
use crate::support::*;

const FORMATS: [&str; 4] = ["tts", "spec", "lola", "pnml"];

fn convert(model: &str, args: &[&str]) -> Ran {
    feed(command(&["convert", "-"]).args(args), model)
}

fn verdict_of(text: &str, question: &ReadOptions) -> Verdict {
    check(&Model::parse(text, question).unwrap(), &options()).unwrap().verdict
}

#[test]
fn converting_keeps_the_verdict_or_says_why_it_cannot() {
    let verdict = |model: &Model| check(model, &options()).unwrap().verdict;
    let mut converted = 0;
    for seed in 0..150 {
        let (system, rng) = (System::random(seed), &mut Rng::with_seed(seed));
        let (expected, (mut text, mut initial)) = (verdict(&system.model()), system.text());
        for _ in 0..3 {
            let mut convert = command(&["convert", "-", "--to", FORMATS[rng.usize(..4)]]);
            let ran = feed(
                convert.args(initial.iter().map(|initial| format!("--initial={initial}"))),
                &text,
            );
            if ran.code != 0 {
                assert!(system.has_transfers(), "seed {seed}: {ran:?}");
                ran.exits(2).complains("cannot express");
                continue;
            }
            (text, initial, converted) = (ran.out, None, converted + 1);
            assert_eq!(
                verdict(&Model::parse(&text, &ReadOptions::default()).unwrap()),
                expected,
                "seed {seed}:\n{text}"
            );
        }
        assert_ne!(expected, Verdict::Unknown);
    }
    assert!(converted > 300);
}

#[test]
fn convert_writes_lolas_formula_beside_the_net_and_nothing_when_it_fails() {
    let scratch = Scratch::new();
    run(&["convert", &repo("examples/broken-lock.tts"), "-o", &scratch.path("lock.lola")]).exits(0);
    run(&["convert", &case("billion.spec"), "-o", &scratch.path("billion.tts")])
        .exits(2)
        .complains("1000000001 tokens");
    assert_eq!(scratch.read("lock.formula"), "EF (l2 >= 2 AND s1 >= 1)\n");
    assert_eq!(files_in(scratch.path("")).len(), 2);
}

#[test]
fn what_the_other_tools_once_misread_is_written_as_they_read_it() {
    let manifest = read(repo("tests/converted/manifest.tsv"));
    for row in manifest.lines().skip(1) {
        let [file, source, target, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let scratch = Scratch::new();
        let mut convert = command(&["convert", &reading(source), "-o", &scratch.path(file)]);
        if !target.is_empty() {
            convert.args(["--target", target]);
        }
        Ran::of(&mut convert).exits(0);
        for (name, text) in files_in(scratch.path("")) {
            assert_eq!(text, read(repo(&format!("tests/converted/{name}"))), "{name}");
        }
        run(&["check", &scratch.path(file)]).exits(if expected == "safe" { 0 } else { 10 });
    }
}

#[test]
fn a_number_that_the_other_tool_cannot_hold_draws_a_warning() {
    let big = read(reading("big.spec"));
    convert(&big, &["--to=lola"]).exits(0).complains("LoLA counts only up to 2147483647");
    convert(&big, &["--to=spec"]).exits(0).complains("MIST counts only up to");
    assert_eq!(convert(&big, &["--to=lola", "-ab>=2147483647"]).exits(0).err, "");
}

#[test]
fn resets_go_into_pnml_but_not_into_lola() {
    let net = read(reading("reset-arc.pnml"));
    let written = convert(&net, &["--to=pnml", "-ab>=2"]).exits(0).complains("reset arcs").out;
    check_text(&written, &[]).exits(10);
    check_text(&written, &["-aa>=1,b>=1"]).exits(0);
    convert(&net, &["--to=lola"]).exits(2).complains("cannot express a transfer or a reset");
}

#[test]
fn updates_that_copy_keep_their_verdict_in_every_format_with_transfers() {
    let net = "vars go x y\nrules go >= 1 -> go' = go - 1, x' = 2*x + y, y' = x + y - 1;\n\
               init go = 2, x = 1, y = 1";
    for (target, expected) in [("x>=7,y>=3", Verdict::Unsafe), ("x>=8; y>=4", Verdict::Safe)] {
        for format in ["tts", "spec"] {
            let written = convert(net, &["--to", format, "-a", target]).exits(0).out;
            assert_eq!(verdict_of(&written, &ReadOptions::default()), expected, "{written}");
        }
    }
}

/// A formula on `p0` to `p5` with too many alternatives to be multiplied out.
fn wide_formula(rng: &mut Rng) -> String {
    let mut clause = || {
        let terms: Vec<_> = (0..6).map(|place| format!("{} * p{place}", rng.u8(1..3))).collect();
        format!("({} >= {} OR p{} >= 3)", terms.join(" + "), rng.u8(9..14), rng.u8(..6))
    };
    format!("EF ({} AND {})", clause(), clause())
}

#[test]
fn a_formula_that_is_kept_as_a_tree_keeps_its_verdict() {
    let mut unsafe_models = 0;
    for seed in 0..12 {
        let rng = &mut Rng::with_seed(seed);
        let mut net = "PLACE p0, p1, p2, p3, p4, p5; MARKING p0: 2, p1, p2, p3, p4;".to_owned();
        for from in 0..3 {
            let (to, weight) = (rng.u8(from + 1..6), rng.u8(1..3));
            net += &format!("TRANSITION t{from} CONSUME p{from}; PRODUCE p{to}: {weight};");
        }
        let formula = wide_formula(rng);
        let expected = verdict_of(&net, &ReadOptions::default().with_target(&formula));
        unsafe_models += usize::from(expected == Verdict::Unsafe);
        for format in FORMATS {
            let written = convert(&net, &["--to", format, "-a", &formula]).exits(0).out;
            assert!(written.lines().count() < 200, "{written}");
            assert_eq!(verdict_of(&written, &ReadOptions::default()), expected, "{written}");
        }
    }
    assert!((2..=10).contains(&unsafe_models), "{unsafe_models}");
}

#[test]
fn a_target_that_is_always_or_never_met_stays_so() {
    for format in FORMATS {
        for (target, exit) in [("EF TRUE", 10), ("AG TRUE", 0)] {
            let written = convert(super::LOLA, &["--to", format, "-a", target]).exits(0).out;
            check_text(written, &[]).exits(exit);
        }
    }
}

#[test]
fn lola_gets_a_sum_as_a_sum() {
    convert(&read(reading("choice.lola")), &["--to=lola", "-aAG (a + b + 2 * c <= 1)"])
        .exits(0)
        .prints("EF (a + b + 2 * c >= 2)");
}

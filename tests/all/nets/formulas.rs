//! LoLA's formulas, in files and on the command line.

use fastrand::Rng;
use threadcover::{Model, ReadOptions, Verdict, check};

use super::{LOLA, reading};
use crate::support::*;

/// One token goes from `a` either by `t` to `b`, or by `u` to `c`.
fn choice() -> String {
    read(reading("choice.lola"))
}

fn ask(formula: &str) -> Ran {
    check_text(choice(), &["--target", formula])
}

fn ask_in_file(name: &str, formula: &str) -> Ran {
    let scratch = Scratch::new();
    check_text(choice(), &["--target", &scratch.write(name, formula)])
}

#[test]
fn a_formula_is_coverability_or_is_refused() {
    let scratch = Scratch::new();
    let net = scratch.write("net.lola", LOLA);
    scratch.write("net.formula", "EF ((out >= 3 OR in > 0)\n AND a.b$[0] >= 1 AND out >= 2)\n");
    run(&["check", &net]).exits(10).prints("move");
    run(&["check", &net, "-aEF ((out >= 3 OR in > 1) AND out >= 2)"]).exits(0);
    check_text(format!("{LOLA}\nFORMULA EF (out >= 2)"), &[]).exits(10);
    for formula in [
        "AG (out >= 1)",
        "EF (NOT out >= 1)",
        "EF (out = 1)",
        "EF (out <= 1)",
        "EF DEADLOCK",
        "EF (EF (out >= 1))",
    ] {
        run(&["check", &net, "-a", formula]).exits(2).complains("not coverability");
    }
    run(&["check", &net, "-aEF (out >= 2) AND in >= 5"])
        .exits(2)
        .complains("the end of the formula");
}

#[test]
fn every_spelling_of_a_coverability_question_is_understood() {
    // `K` is 1 where the bad marking can be reached, and 2 where it cannot.
    for spelling in [
        "EXPATH EVENTUALLY (b >= K)",
        "E F b >= K",
        "E(F(b >= K))",
        "REACHABLE b >= K AND a >= 0",
        "FORMULA EF (((b) >= (K)));",
        "IMPOSSIBLE b >= K OR c >= 2",
        "INVARIANT b < K AND c <= 1",
        "AG (a + b + c < K)",
        "ALLPATH ALWAYS NOT (b >= K)",
        "G (K > b)",
        "NOT EF (K <= b)",
        "NOT AG (b < K)",
        "A NOT F (b >= K)",
        "EF NOT (b < K OR c < 0)",
        "AG (b >= K -> c < 0)",
        "EF (2 * b + 2 * (c + a) >= K + K)",
        "EF ((b + c) + 1 > K)",
        "EF (b + a >= K + a)",
        "EF (b - K >= 0 AND b > -1 AND 1 <= 2)",
        "EF (b != 0 AND b # 0 AND b <> 0 AND b >= K)",
        "AG (b = 0 OR b < K)",
        "EF (c >= 2) OR EF (b >= K)",
        "AG (c <= 1) AND AG (b < K)",
        "AG NOT (FIREABLE(t) AND a >= K)",
        "/* note */ EF { note }\n(b >= K\nOR FALSE)",
    ] {
        for (least, exit) in [("1", 10), ("2", 0)] {
            let formula = spelling.replace('K', least);
            assert_eq!(ask(&formula).code, exit, "{formula}");
            assert_eq!(ask_in_file("q.formula", &formula).code, exit, "{formula}, in a file");
        }
    }
    ask("AG TRUE").exits(0);
    ask("EF TRUE").exits(10);
}

#[test]
fn what_is_not_coverability_is_refused() {
    for formula in [
        "AF (b >= 1)",
        "EG (a >= 1)",
        "F (b >= 1)",
        "EX (b >= 1)",
        "AG EF (b >= 1)",
        "AGEF (b >= 1)",
        "E (a >= 1 U b >= 1)",
        "EF (b >= 1) AND EF (c >= 1)",
        "AG (b <= 0) OR AG (c <= 0)",
        "EF (b >= c)",
        "EF (b != 1)",
        "AG (b != 0)",
        "EF (b >= 1 XOR c >= 1)",
        "EF (b >= 1 <-> c >= 1)",
        "EF (b >= 1 -> c >= 1)",
        "AG FIREABLE(t)",
        "AG NOT DEADLOCK",
        "EF (b >= oo)",
        "MAX(b)",
    ] {
        ask_in_file("q.formula", formula).exits(2).complains("not coverability");
    }
    ask("EF FIREABLE(tt)").exits(2).complains("there is no transition `tt`; did you mean `t`?");
    ask("b-1 >= 0").exits(2).complains("there is no place `b-1`");
    ask("2 >= 1").exits(2).complains("there is no place `2`");
    ask(&format!("EF {}b >= 1", "NOT ".repeat(10_000))).exits(2).complains("limit of 200");
    ask("4611686018427387904 * 2 * b >= 1").exits(2).complains("over the limit");
}

#[test]
fn in_a_file_operators_bind_as_in_lola_and_on_the_command_line_they_reach_to_the_end() {
    ask("EF b >= 1 AND a >= 1").exits(0);
    ask("EF b >= 1 OR EF c >= 2").exits(10);
    for file in ["q.formula", "q.txt"] {
        ask_in_file(file, "EF b >= 1 AND a >= 1\n")
            .exits(2)
            .complains("write `EF (b >= 1 AND a >= 1)`");
    }
    check_text(choice() + "FORMULA AG b <= 0 OR a <= 0;", &[])
        .exits(2)
        .complains("write `AG (b <= 0 OR a <= 0)`");
}

#[test]
fn a_formula_without_an_operator_is_never_taken_for_ef_in_silence() {
    assert_eq!(ask("b >= 1").exits(10).err, "");
    ask_in_file("q.formula", "b >= 1\n").exits(2).complains("write `EF (b >= 1)`");
    check_text(choice() + "FORMULA b >= 1", &[]).exits(2).complains("initial marking");
    ask_in_file("q.txt", "b >= 1\n").exits(10).complains("it is read as `EF (b >= 1)`");
    ask_in_file("q.formula", "b>=1,a>=0").exits(10).complains("has no `EF`");
    assert_eq!(ask_in_file("q.prop", "b>=2\nc>=1\n").exits(10).err, "");
}

#[test]
fn text_that_lola_would_take_for_a_comment_draws_a_warning() {
    ask_in_file("q.formula", "EF (b >= 1 {one} AND c >= 1 {two}\n)").exits(0).complains("LoLA 2");
}

#[test]
fn the_output_says_whether_the_formula_holds() {
    for (formula, exit, words, holds) in [
        ("AG (b <= 1)", 0, "the property holds", true),
        ("IMPOSSIBLE b >= 1", 10, "the property fails", false),
        ("NOT AG (b <= 0)", 10, "the formula is true", true),
        ("EF (b >= 2)", 0, "the formula is false", false),
    ] {
        ask(formula).exits(exit).prints(words);
        assert_eq!(check_text(choice(), &["--json", "-a", formula]).json()["holds"], holds);
    }
    assert!(check_text(choice(), &["--json", "-ab>=1"]).json()["holds"].is_null());
}

#[test]
fn where_places_are_numbers_the_left_side_names_them() {
    let net = read(reading("marking-in-token.pnml"));
    for (target, exit) in [("2>=1", 10), ("2>=2", 0), ("1 + 2 >= 2", 0), ("1 <= done", 10)] {
        check_text(&net, &["-a", target]).exits(exit);
    }
    check_text(&net, &["-a7>=1"]).exits(2).complains("there is no place `7`");
    check_text(&net, &["-a1 + done >= 2"]).exits(2).complains("also the name of a place");
}

#[test]
fn a_place_may_be_called_like_an_operator() {
    let net = "PLACE A, EF, NOT; MARKING A; TRANSITION t CONSUME A; PRODUCE EF, NOT;";
    for (target, exit) in [("EF>=1", 10), ("EF EF >= 1, NOT > 0", 10), ("EF (A + EF >= 2)", 0)] {
        check_text(net, &["-a", target]).exits(exit);
    }
}

#[test]
fn a_formula_with_very_many_alternatives_is_not_multiplied_out() {
    let places: Vec<_> = (0..80).map(|at| format!("p{at}")).collect();
    let odd: Vec<_> = places.iter().skip(1).step_by(2).cloned().collect();
    let (all, odd) = (places.join(", "), odd.join(", "));
    let net = format!("PLACE s, {all}; MARKING s; TRANSITION t CONSUME s; PRODUCE {odd};");
    let pairs: Vec<_> =
        places.chunks(2).map(|pair| format!("({} > 0 OR {} > 0)", pair[0], pair[1])).collect();
    check_text(&net, &["-a", &format!("EF ({})", pairs.join(" AND "))]).exits(10);
    check_text(&net, &["-a", &format!("AG ({} <= 39)", places.join(" + "))]).exits(10);
    check_text(&net, &["-a", &format!("AG ({} <= 40)", places.join(" + "))]).exits(0);
}

/// A random condition on `x` and `y`, and its truth when they are `counts`.
fn random_condition(rng: &mut Rng, counts: [i64; 2], depth: usize) -> (String, bool) {
    if depth == 0 {
        let (x, y, bound) = (rng.i64(0..3), rng.i64(0..2), rng.i64(0..4));
        let sum = x * counts[0] + y * counts[1];
        let signs = [">=", ">", "<=", "<", "=", "!="];
        let truths =
            [sum >= bound, sum > bound, sum <= bound, sum < bound, sum == bound, sum != bound];
        let at = rng.usize(..signs.len());
        return (format!("{x} * x + {y} * y {} {bound}", signs[at]), truths[at]);
    }
    let (left, a) = random_condition(rng, counts, depth - 1);
    let (right, b) = random_condition(rng, counts, 0);
    match rng.u8(..4) {
        0 => (format!("NOT ({left})"), !a),
        1 => (format!("({left}) AND {right}"), a && b),
        2 => (format!("({left}) OR NOT {right}"), a || !b),
        _ => (format!("({left}) -> {right}"), !a || b),
    }
}

#[test]
fn pushing_negations_inward_keeps_a_formulas_truth() {
    let mut accepted = 0;
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let counts = [rng.i64(0..3), rng.i64(0..3)];
        let net = format!("PLACE x, y; MARKING x: {}, y: {};", counts[0], counts[1]);
        let (condition, truth) = random_condition(rng, counts, seed as usize % 3);
        for (operator, is_bad) in [("EF", truth), ("AG", !truth)] {
            let question = ReadOptions::default().with_target(format!("{operator} ({condition})"));
            match Model::parse(&net, &question) {
                Ok(model) => {
                    let outcome = check(&model, &super::forward()).unwrap();
                    let expected = if is_bad { Verdict::Unsafe } else { Verdict::Safe };
                    assert_eq!(outcome.verdict, expected, "{operator} ({condition}) on {net}");
                    assert_eq!(outcome.holds, Some(truth));
                    accepted += 1;
                }
                Err(error) => assert!(error.to_string().contains("not monotone"), "{error}"),
            }
        }
    }
    assert!(accepted > 500, "{accepted}");
}

//! What `verify` accepts and rejects. `hunt::fuzz` alters certificates at random as well.

use serde_json::{Value, json};

use crate::support::*;

/// `verify` on a model given as text, and a certificate with these fields.
fn verify(model: &str, verdict: &str, fields: Value) -> Ran {
    let (scratch, mut document) = (Scratch::new(), fields);
    (document["format"], document["version"], document["verdict"]) =
        ("threadcover-certificate".into(), 1.into(), verdict.into());
    feed(
        &mut command(&["verify", "-", &scratch.write("certificate.json", document.to_string())]),
        model,
    )
}

fn witness(threads: u64, steps: Value) -> Value {
    json!({"witness": {"initial": {"shared": 0, "counters": {"0": threads}}, "steps": steps}})
}

#[test]
fn a_witness_is_replayed_without_unrolling_and_must_be_exact() {
    let net = read(case("billion.spec"));
    let billion = |fuel: u64, rounds: u64| {
        let steps = json!([{"repeat": rounds, "steps": [{"repeat": 1000, "steps": [{"rule": 0}, {"rule": 1}]}]}]);
        verify(
            &net,
            "unsafe",
            json!({"witness": {"initial": {"shared": 0, "counters": {"idle": 1, "fuel": fuel}}, "steps": steps}}),
        )
    };
    billion(1_000_000_000, 1_000_000).exits(0).prints("no solver");
    billion(1_000_000_000, 999_999).exits(1).complains("short of the target");
    billion(1_000_000_000, 1_000_001).exits(1).complains("a repeat of 1000001 needs");
    billion(2_000_000_000, 1_000_000).exits(1).complains("is not initial");
    billion(1_000_000_000, u64::MAX).exits(1).complains("64 bits");
    let one_way = "2 2\n0 0 -> 1 1\n1|1,1";
    verify(one_way, "unsafe", witness(2, json!([{"repeat": 2, "steps": [{"rule": 0}]}])))
        .exits(1)
        .complains("does not return");
    verify(one_way, "unsafe", witness(2, json!([{"rule": 1}]))).exits(1).complains("no rule 1");
}

#[test]
fn a_repeat_with_transfers_is_replayed_without_unrolling() {
    let model = "1 3\n0 0 -> 0 1 1 ~> 2\n0|1,2,2,2,2";
    let rounds = |threads| {
        verify(
            model,
            "unsafe",
            witness(threads, json!([{"repeat": 1_000_000_000_000u64, "steps": [{"rule": 0}]}])),
        )
    };
    rounds(1_000_000_000_000).exits(0).prints("999999999999 in 2");
    rounds(999_999_999_999).exits(1);
}

#[test]
fn moves_must_place_exactly_the_threads_that_have_a_choice() {
    let model = read(case("transfer-choice.tts")) + "1|2,3";
    let with = |moves: &[(&str, u64)]| {
        let moves: Vec<_> = moves
            .iter()
            .map(|(to, count)| json!({"from": "1", "to": to, "count": count}))
            .collect();
        verify(
            &model,
            "unsafe",
            witness(3, json!([{"rule": 0}, {"rule": 0}, {"rule": 1, "moves": moves}])),
        )
        .code
    };
    assert_eq!(
        [
            with(&[("2", 1), ("3", 1)]),
            with(&[("2", 2), ("3", 1)]),
            with(&[("2", 1), ("4", 1)]),
            with(&[])
        ],
        [0, 1, 1, 1]
    );
}

/// Each forgery would prove an unsafe model safe if its one flaw went unnoticed.
#[test]
fn each_forged_step_or_lemma_is_rejected_for_its_flaw() {
    let net = "vars a b c rules a >= 1 -> a' = a - 1, b' = b + 1; b >= 1 -> c' = c + b, b' = 0; init a = 2, b = 0, c = 0 target c >= 2";
    let diagram = "3 2\n0 0 -> 1 0\n1 0 -> 0 1\n1 1 -> 2 1\n2|1";
    let plain = "vars a b c d rules a >= 1 -> a' = a - 1, b' = b + 1, c' = c + 1; b >= 1, c >= 1 -> b' = b - 1, d' = d + 1; init a = 1, b = 0, c = 0, d = 0 target d >= 1";
    let agglomerate = |place: u32| json!({"agglomerate": {"places": [place]}});
    let first_rule = json!({"take": [[0, 1]], "give": [[1, 1], [2, 1]]});
    let second_rule = json!({"take": [[1, 1], [2, 1]], "give": [[2, 1], [3, 1]]});
    let dominate = |by: &Value| json!({"dominate": {"pairs": [{"rule": first_rule, "by": by}]}});
    let flow = |lemma: Value| json!({"proof": {"flow": {"integers": true, "lemmas": [lemma]}}});
    let after = |step: Value| json!({"simplifications": [step], "proof": {"flow": {"integers": true, "lemmas": []}}});
    let basis = |states: Value, invariants: Value| json!({"proof": {"basis": {"states": states, "invariants": invariants}}});
    let start = json!([{"unbounded": [], "states": [{"shared": 0, "counts": [[0, 2]]}]}]);
    let goal = json!([{"shared": 0, "counts": [[2, 2]]}]);
    for (model, fields, flaw) in [
        (net, json!({"proof": {"cover": []}}), "lacks an initial state"),
        (net, json!({"proof": {"cover": start}}), "leaves the set"),
        (
            net,
            json!({"proof": {"cover": [{"unbounded": [0, 1, 2], "states": [{"shared": 0, "counts": []}]}]}}),
            "reaches the target",
        ),
        (net, basis(json!([]), json!([])), "lacks a goal"),
        (net, basis(goal.clone(), json!([])), "enters the set"),
        (net, basis(json!([{"shared": 0, "counts": []}]), json!([])), "holds an initial state"),
        (
            net,
            basis(json!([]), json!([{"weights": [[2, 1]], "potentials": []}])),
            "invariant does not hold",
        ),
        (net, flow(json!({"siphon": {"shared": [], "counters": [0]}})), "marked at the start"),
        (net, flow(json!({"siphon": {"shared": [], "counters": [2]}})), "has a solution"),
        (net, flow(json!({"trap": {"shared": [], "counters": [0, 1]}})), "has a solution"),
        (net, flow(json!({"cover": start})), "has a solution"),
        (net, flow(json!({"basis": {"states": goal, "invariants": []}})), "has a solution"),
        (diagram, flow(json!({"loops": [[0], [1], [2]]})), "not in the order"),
        (diagram, flow(json!({"loops": [[0, 1], [2]]})), "has a solution"),
        (net, after(json!({"control": {"places": ["a", "b"]}})), "exactly one token"),
        (
            net,
            after(json!({"project": {"shared": [0], "counters": ["c"]}})),
            "source of a transfer",
        ),
        (
            net,
            after(
                json!({"restrict": {"support": {"sets": [[0, 1]], "rows": [{"shared": 0, "possible": 0}]}}}),
            ),
            "not inductive",
        ),
        (
            diagram,
            after(json!({"project": {"shared": [0, 2], "counters": [1]}})),
            "on the way to the target",
        ),
        (diagram, after(json!({"fuse": {"keep": [0, 2]}})), "not the inside of a chain"),
        (net, after(agglomerate(1)), "as a net"),
        (plain, after(agglomerate(0)), "marked or asked for"),
        (plain, after(agglomerate(3)), "marked or asked for"),
        (plain, after(agglomerate(9)), "marked or asked for"),
        (plain, after(agglomerate(2)), "has other arcs"),
        (plain, after(agglomerate(1)), "neither hurry nor wait"),
        (plain, after(dominate(&first_rule)), "that the model lacks"),
        (plain, after(dominate(&second_rule)), "no better"),
        (diagram, json!({}), "needs a proof"),
    ] {
        verify(model, "safe", fields).exits(1).complains(flaw);
    }
}

#[test]
fn a_certificate_is_judged_against_the_question_that_verify_is_given() {
    let (scratch, model) = (Scratch::new(), repo("examples/broken-lock.tts"));
    let certificate = scratch.path("certificate.json");
    for engine in ["summary", "equation", "backward", "forward"] {
        run(&["check", &model, "-i0|0", "--engine", engine, "--certificate", &certificate])
            .exits(0);
        run(&["verify", &model, &certificate, "-i0|0"]).exits(0);
        run(&["verify", &model, &certificate]).exits(1);
        run(&["verify", &model, &certificate, "-i0|0", "-a1|2"]).exits(1);
    }
}

#[test]
fn one_budget_ends_the_replay_of_a_nested_repeat() {
    let (scratch, (model, certificate)) = (Scratch::new(), never_settling_witness());
    feed(&mut command(&["verify", "-", &scratch.write("certificate.json", certificate)]), model)
        .exits(1)
        .complains("rejected");
}

#[test]
fn check_says_what_it_has_checked() {
    let lock = repo("examples/lock.tts");
    let broken = repo("examples/broken-lock.tts");
    for (args, checked, in_words) in [
        (&[&broken, "--engine=forward"], json!(["witness"]), "Checked: the run replays"),
        (&[&lock, "--engine=forward"], json!(["simplifications", "proof"]), "and the proof."),
        (&[&lock, "--summary=flow"], json!(["simplifications"]), "Not checked: the solver's"),
    ] {
        run(&[&["check"], &args[..]].concat()).prints(in_words);
        assert_eq!(run(&[&["check", "--json"], &args[..]].concat()).json()["checked"], checked);
    }
}

#[test]
fn the_solver_that_answered_is_no_second_opinion() {
    let (scratch, model) = (Scratch::new(), repo("examples/thread-pool.spec"));
    let certificate = scratch.path("certificate.json");
    run(&["check", &model, "--solver=yices", "--certificate", &certificate]).exits(0);
    let only_yices = scratch.write(
        "solvers.toml",
        "[solvers.z3]\ncommand = 'absent'\n[solvers.cvc5]\ncommand = 'absent'",
    );
    let verify = |args: &[&str]| run(&[&["verify", &model, &certificate], args].concat()).exits(0);
    verify(&["--config", &only_yices]).prints("no second opinion");
    assert_eq!(verify(&["--config", &only_yices, "--json"]).json()["second_opinion"], false);
    assert_eq!(verify(&["--json"]).json()["second_opinion"], true);
}

/// The release had no trees, so its proofs are about each alternative of a formula.
#[test]
fn a_released_certificate_for_a_multiplied_out_formula_still_opens() {
    let stored = |name| repo(&format!("tests/stored/multiplied-out/{name}"));
    let (model, certificate) = (stored("net.lola"), stored("certificate-1.json"));
    run(&["verify", &model, &certificate]).exits(0).prints("accepted: safe");
    run(&["verify", &model, &certificate, "--initial=fuel=9"]).exits(1);
}

#[test]
fn a_solvers_proof_is_put_to_another_solver() {
    let (scratch, model) = (Scratch::new(), repo("examples/thread-pool.spec"));
    let certificate = scratch.path("certificate.json");
    run(&["check", &model, "--solver=yices", "--certificate", &certificate]).exits(0);
    run(&["verify", &model, &certificate]).exits(0).prints("the `unsat` of solver `z3`");
    assert_eq!(
        run(&["verify", &model, &certificate, "--solver=cvc5", "--json"]).exits(0).json()["trusted_solver"],
        "cvc5"
    );
    let later = scratch.write(
        "later.json",
        scratch.read("certificate.json").replace("\"version\":1", "\"version\":2"),
    );
    run(&["verify", &model, &later]).exits(1).complains("has version 2");
}

#[test]
fn certificates_of_version_1_still_open() {
    let stored = files_in(repo("tests/stored/certificates-1"));
    assert!(stored.len() >= 8);
    for (name, _) in stored {
        let task =
            tasks().into_iter().find(|task| name.split('.').next() == Some(&task.id)).unwrap();
        task.run("verify", &[&repo(&format!("tests/stored/certificates-1/{name}"))]).exits(0);
    }
}

//! `--certificate` and `verify` on programs.

use serde_json::{Value, json};

use super::sample;
use crate::support::{Scratch, files_in, read, repo, run};

/// Each kind of evidence: the program, and the arguments that lead to it.
const KINDS: [(&str, &[&str]); 7] = [
    ("lost-update.c", &[]),
    ("double-checked.c", &["--property=races"]),
    ("spin-lock.c", &[]),
    ("stale-local.c", &["--property=races", "--method=ranges"]),
    ("growing.c", &["--method=predicates"]),
    ("ticket-lock.c", &["--method=invariants"]),
    ("readers-counted.c", &["--method=invariants", "--assume-no-wrap"]),
];

fn certify(scratch: &Scratch, name: &str, args: &[&str]) -> Value {
    let common =
        ["check", &sample(name), "--solver=yices", "--certificate", &scratch.path("made.json")];
    run(&[&common, args].concat());
    serde_json::from_str(&scratch.read("made.json")).unwrap()
}

fn verify(scratch: &Scratch, program: &str, certificate: &Value) -> crate::support::Ran {
    run(&["verify", program, &scratch.write("given.json", certificate.to_string()), "--json"])
}

#[test]
fn each_kind_of_evidence_is_accepted_and_a_solver_s_is_checked_by_another() {
    let scratch = Scratch::new();
    for (name, args) in KINDS {
        let certificate = certify(&scratch, name, args);
        let verified =
            run(&["verify", &sample(name), &scratch.path("made.json"), "--json"]).exits(0).json();
        assert_eq!(verified["verdict"], certificate["verdict"], "{name}");
        assert!(verified["trusted"].as_str().unwrap().contains("the front end"), "{verified}");
        if ["growing.c", "ticket-lock.c"].contains(&name) {
            assert_eq!(
                [&verified["trusted_solver"], &verified["second_opinion"]],
                [&json!("z3"), &json!(true)]
            );
        }
    }
}

#[test]
fn a_proof_is_rejected_for_a_broken_twin_and_for_another_question() {
    let scratch = Scratch::new();
    for (name, args, right, wrong) in [
        ("growing.c", "--method=predicates", "version > mine", "version > mine + 1"),
        ("ticket-lock.c", "--method=invariants", "ticket + 1", "ticket + 2 - rand() % 3"),
        ("eight-threads.c", "--method=search", "assert(", "assert(0 && "),
    ] {
        let certificate = certify(&scratch, name, &[args]);
        let twin = scratch.write(
            "twin.c",
            read(sample(name))
                .replace(right, wrong)
                .replace("#include <assert.h>", "#include <assert.h>\nint rand(void);"),
        );
        verify(&scratch, &twin, &certificate).exits(1);
        run(&["verify", &sample(name), &scratch.path("made.json"), "--property=races"])
            .exits(1)
            .complains("another property");
    }
}

#[test]
fn evidence_with_a_part_missing_is_rejected() {
    let scratch = Scratch::new();
    for (name, method, pointer, emptied) in [
        ("lost-update.c", "search", "/evidence/run/turns/0/thread", json!(1)),
        ("lost-update.c", "search", "/evidence/run/turns/0/edge", json!(1_000_000)),
        ("lost-update.c", "search", "/verdict", json!("safe")),
        ("spin-lock.c", "frontier", "/evidence/translation/proof/diagram/outline", json!([0])),
        (
            "growing.c",
            "predicates",
            "/evidence/translation/abstraction/predicates/predicates",
            json!([]),
        ),
        ("growing.c", "invariants", "/evidence/invariants/spots", json!([])),
        ("growing.c", "invariants", "/evidence/invariants/terms", json!([])),
        ("growing.c", "invariants", "/evidence/invariants/windows", json!([])),
        ("readers-counted.c", "invariants", "/evidence/invariants/ledgers", json!([])),
    ] {
        let mut certificate = certify(&scratch, name, &["--method", method]);
        *certificate.pointer_mut(pointer).unwrap() = emptied;
        let ran = verify(&scratch, &sample(name), &certificate).exits(1);
        assert!(
            !ran.out.contains("well-formed") && !ran.out.contains("internal"),
            "{pointer}: {ran:?}"
        );
    }
}

#[test]
fn stored_certificates_of_programs_are_accepted() {
    let stored = files_in(repo("tests/stored/program-certificates-1"));
    assert!(stored.len() >= KINDS.len());
    for (file, _) in stored {
        let program = sample(&format!("{}.c", file.split('.').next().unwrap()));
        run(&["verify", &program, &repo(&format!("tests/stored/program-certificates-1/{file}"))])
            .exits(0);
    }
}

#[test]
fn evidence_about_commands_that_the_front_end_no_longer_makes_is_replaced_by_a_new_check() {
    let scratch = Scratch::new();
    let mut certificate = certify(&scratch, "lost-update.c", &[]);
    certificate["commands"] = json!(0);
    certificate["evidence"]["run"]["turns"] = json!([]);
    verify(&scratch, &sample("lost-update.c"), &certificate).exits(0).prints("decided again");
    verify(&scratch, &sample("two-reads.c"), &certificate).exits(1).prints("another program");
}

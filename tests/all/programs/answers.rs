//! The verdicts on C programs, and the words that come with them.

use std::sync::Arc;

use serde_json::{Value, json};
use threadcover::{Cause, Method, Program, ProgramOptions, Verdict, check_program};

use super::{check, sample};
use crate::support::{options, run};

fn steps(witness: &Value) -> &[Value] {
    witness["steps"].as_array().unwrap()
}

#[test]
fn the_samples_with_a_bug_are_unsafe() {
    for name in [
        "lost-update",
        "loop-variable",
        "nine-threads",
        "readers-wrap",
        "weak-exchange",
        "wait-if",
        "two-reads",
        "stale-local",
        "one-input",
    ] {
        run(&["check", &sample(&format!("{name}.c"))]).exits(10);
    }
}

#[test]
fn the_correct_samples_are_safe() {
    for name in [
        "eight-threads",
        "spin-lock",
        "wait-while",
        "double-checked",
        "write-under-read-lock",
        "own-cell",
        "readers-counted",
        "growing",
        "account",
        "ticket-lock",
    ] {
        let ran = run(&["check", &sample(&format!("{name}.c"))]).exits(0).prints("\nAssumed: ");
        assert_eq!(ran.err, "");
    }
}

#[test]
fn the_json_has_the_threads_lines_and_values_of_the_trace() {
    let outcome = run(&["check", &sample("two-reads.c"), "--json"]).exits(10).json();
    let witness = &outcome["witness"];
    assert_eq!(witness["threads"], json!(["main", "worker", "worker"]));
    assert_eq!(witness["assertion"]["text"], "assert(x - x == 0);");
    assert_eq!(steps(witness).last(), Some(&witness["assertion"]));

    let failing = steps(witness).iter().filter(|it| it["thread"] == witness["assertion"]["thread"]);
    let reads: Vec<_> =
        failing.filter(|step| step["line"] == 8).map(|step| &step["reads"]).collect();
    assert_eq!(
        json!(reads),
        json!([[{"variable": "x", "value": 0}], [{"variable": "x", "value": 1}]])
    );
    let switches = steps(witness).windows(2).filter(|pair| pair[0]["thread"] != pair[1]["thread"]);
    assert_eq!(switches.count(), 3);
}

#[test]
fn the_input_that_fails_is_found_and_shown() {
    run(&["check", &sample("one-input.c")]).exits(10).prints("key = 123456782");
    let passed_on = "int x;\nint main(void) { int n = rand(); x = n - 5; assert(x != 1000); }";
    check(passed_on, &[]).exits(10).prints("n = 1005");
}

#[test]
fn a_run_with_hundreds_of_threads_is_folded() {
    let ran = run(&["check", &sample("readers-wrap.c")]).exits(10).prints("by further threads");
    assert!(ran.out.lines().count() < 60, "{}", ran.out);
}

#[test]
fn a_lost_update_is_found_among_thousands_of_steps() {
    let source = "int total;
        void *add(void *unused) { for (int i = 0; i < 200; i++) total++; return 0; }
        int main(void) {
            pthread_t a, b;
            pthread_create(&a, 0, add, 0); pthread_create(&b, 0, add, 0);
            pthread_join(a, 0); pthread_join(b, 0);
            assert(total == 400);
        }";
    let ran = check(source, &[]).exits(10).prints("repeat ");
    assert!(ran.out.lines().count() < 60, "{}", ran.out);
}

#[test]
fn safe_says_for_which_threads() {
    run(&["check", &sample("spin-lock.c")]).prints("any number of threads").prints("main, worker");
    let outcome = run(&["check", &sample("own-cell.c"), "--json"]).exits(0).json();
    assert_eq!(outcome["threads"], json!({"functions": ["main", "worker"], "at_most": 5}));
}

#[test]
fn a_safe_that_says_nothing_comes_with_a_warning() {
    check("int main(void) {}", &[])
        .exits(0)
        .complains("has no assertion")
        .complains("--property races");
    let blocked = "int x;\nint main(void) { while (!x) {}\n assert(x == 2); }";
    check(blocked, &[]).exits(0).complains("no assertion can be reached");
    let guarded = "void reach_error(void);\nint x;\nint main(void) {\n if (x)\n  reach_error(); }";
    assert_eq!(check(guarded, &[]).exits(0).err, "");
}

#[test]
fn undefined_behaviour_on_a_real_run_is_a_warning_with_its_line() {
    let source =
        |index| format!("int a[3];\nint main(void) {{\n a[{index}] = 1;\n assert(a[0] < 2); }}");
    check(&source("rand() % 4"), &[])
        .exits(0)
        .complains("input:6:2: warning: a run gets to an access out of bounds");
    assert_eq!(check(&source("rand() % 3"), &[]).exits(0).err, "");
}

#[test]
fn an_overflow_in_a_counter_that_nothing_tests_still_ends_the_run() {
    let source = "int calls = 2147483647;\nint main(void) { calls++; assert(0); }";
    check(source, &[]).exits(0);
}

#[test]
fn trying_only_some_inputs_never_ends_in_safe() {
    let source = "int main(void) {\n int a = rand(), b = rand();\n assert(a != 77777 + b / 2 || b != 99999); }";
    let ran = check(source, &["--method=search"]).exits(5).prints("input:6:");
    ran.prints("too many values here");
    check(source, &[]).exits(10).prints("b = 99999");
}

#[test]
fn unknown_names_the_construct_or_the_variable() {
    run(&["check", &sample("unknown-function.c")])
        .exits(5)
        .prints("unknown-function.c:10")
        .prints("`update`");

    // The check is cancelled once the search is under way, however long that takes.
    let program = Program::read(&[sample("ticket-lock.c")], &ProgramOptions::default()).unwrap();
    let mut options = options();
    options.method = Some(Method::Search);
    let cancel = options.cancel.clone();
    options.progress = Some(Arc::new(move |stats| {
        if stats.workers.iter().any(|worker| worker.name == "search" && worker.states > 50_000) {
            cancel.cancel();
        }
    }));
    let outcome = check_program(&program, &options).unwrap();
    assert_eq!((outcome.verdict, outcome.cause), (Verdict::Unknown, Some(Cause::Interrupted)));
    let reason = outcome.reason.unwrap();
    assert!(reason.contains("ticket-lock.c:") && reason.contains("too many values"), "{reason}");
}

#[test]
fn the_memory_limit_covers_the_translation() {
    let ran = run(&["check", &sample("ticket-lock.c"), "--method=search", "--memory=60", "--json"])
        .exits(5);
    assert_eq!(ran.json()["cause"], "memout");
}

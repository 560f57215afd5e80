//! SV-COMP's property files and task definitions.

use serde_json::{Value, json};

use super::{LOST_UPDATE, check_c, run_in};
use crate::support::{Scratch, repo, run};

fn property(name: &str) -> String {
    format!("--property={}", repo(&format!("contrib/benchexec/tasks/{name}.prp")))
}

#[test]
fn a_property_file_asks_its_question() {
    check_c(LOST_UPDATE, &[&property("no-data-race")]).exits(10).prints("data race");
    check_c(LOST_UPDATE, &[&property("unreach-call")]).exits(10).prints("assertion");
    check_c(LOST_UPDATE, &[&property("uncoverable")]).exits(2).complains("only `unreach-call` and");
    check_c(LOST_UPDATE, &["--property=race"]).exits(2).complains("did you mean `races`");
}

#[test]
fn under_unreach_call_a_failing_assert_only_ends_the_run() {
    let with = |condition| {
        format!(
            "#include <assert.h>\nvoid reach_error(void) {{ assert(0); }}\n\
             int main(void) {{ int x = rand(); assert(x != 1); if ({condition}) reach_error(); }}"
        )
    };
    check_c(&with("x == 1"), &[]).exits(10);
    check_c(&with("x == 1"), &[&property("unreach-call")]).exits(0).prints("only ends the run");
    check_c(&with("x == 2"), &[&property("unreach-call")]).exits(10);
}

#[test]
fn compare_runs_task_definitions_with_their_data_model_and_verdicts() {
    let scratch = Scratch::new();
    run(&[
        "compare",
        &repo("contrib/benchexec/tasks"),
        "--engines=auto",
        "--out",
        &scratch.path(""),
    ])
    .exits(0);
    let results: Value = serde_json::from_str(&scratch.read("results.json")).unwrap();
    let find = |list: &str, key: &str, id: &str| {
        let id = format!("tasks/{id}");
        results[list].as_array().unwrap().iter().find(|it| it[key] == *id).unwrap().clone()
    };
    assert_eq!(results["tasks"].as_array().unwrap().len(), 8);
    for (id, verdict) in [
        ("width-ilp32.yml:unreach-call", "unsafe"),
        ("width-lp64.yml:unreach-call", "safe"),
        ("width-lp64.yml:no-data-race", "unsafe"),
        ("seats.yml:no-data-race", "safe"),
        ("broken-lock-alone.yml:uncoverable", "safe"),
    ] {
        let both = [&find("tasks", "id", id)["expected"], &find("runs", "task", id)["verdict"]];
        assert_eq!(json!(both), json!([verdict, verdict]), "{id}");
    }
}

#[test]
fn other_properties_are_passed_over_and_a_broken_definition_is_refused() {
    let scratch = Scratch::new();
    scratch.write("a.c", LOST_UPDATE);
    scratch.write("termination.prp", "CHECK( init(main()), LTL(F end) )\n");
    for (definition, complaint) in [
        ("input_files: a.c\nproperties:\n- property_file: termination.prp", "holds no task"),
        ("input_files: [a.c]\nproperties:\n- property_file: absent.prp", "absent.prp"),
        (
            "input_files: a.c\nproperties:\n- {property_file: x, expected_verdict: yes}",
            "true or false",
        ),
        ("properties: []", "`input_files` must name a file"),
        ("input_files: a.c\nproperties: [\n", "task.yml:"),
        ("a: &a [x, x]\nb: [*a, *a]", "aliases"),
        (&"- ".repeat(100_000), "task.yml"),
    ] {
        scratch.write("task.yml", definition);
        run_in(&scratch, &["compare", "task.yml", "--engines=auto", "--out=race"])
            .exits(2)
            .complains(complaint);
    }
}

#[test]
fn solvers_race_on_the_abstraction_of_a_program() {
    let (scratch, program) = (Scratch::new(), repo("tests/programs/ticket-lock.c"));
    run(&["compare", &program, "--solvers=z3,yices", "--timeout=200", "--out", &scratch.path("")])
        .exits(0);
    let results: Value = serde_json::from_str(&scratch.read("results.json")).unwrap();
    let runs = results["runs"].as_array().unwrap();
    assert_eq!(runs.iter().map(|run| &run["verdict"]).collect::<Vec<_>>(), ["safe"; 2]);
    assert!(runs.iter().all(|run| !run.to_string().contains("--engine")), "{runs:?}");
}

//! The cases and examples, on every engine and solver.

use crate::support::*;

/// Checks every task with `args`, and has each certificate verified.
fn all_tasks(args: &[&str], may_skip: impl Fn(&Task) -> bool) {
    let scratch = Scratch::new();
    let certificate = scratch.path("certificate.json");
    for task in tasks().iter().filter(|task| !may_skip(task)) {
        task.run("check", &[args, &["--timeout=100", "--certificate", &certificate]].concat())
            .exits(task.exit);
        if task.exit != 2 {
            task.run("verify", &[&certificate]).exits(0).prints(if task.exit == 0 {
                "accepted: safe"
            } else {
                "accepted: unsafe"
            });
        }
    }
}

#[test]
fn the_summary_engine_decides_every_task_on_every_solver() {
    for solver in SOLVERS {
        all_tasks(&["--solver", solver], |_| false);
        all_tasks(&["--solver", solver, "--no-reduce"], |_| false);
    }
}

#[test]
fn the_portfolio_decides_every_task_on_one_core_or_several() {
    all_tasks(&["--jobs=1"], |_| false);
    all_tasks(&["--jobs=4", "--no-reduce"], |_| false);
}

#[test]
fn forward_search_decides_every_task_that_is_not_about_huge_counts() {
    all_tasks(&["--engine=forward"], |task| task.id.starts_with("billion"));
}

#[test]
fn backward_search_decides_every_task_without_a_solver() {
    let scratch = Scratch::new();
    let none = scratch.write(
        "solvers.toml",
        SOLVERS.map(|name| format!("[solvers.{name}]\ncommand = 'absent'\n")).concat(),
    );
    all_tasks(&["--engine=backward", "--config", &none], |_| false);
}

#[test]
fn a_fourth_solver_needs_only_an_entry() {
    let scratch = Scratch::new();
    let entry = format!(
        "[solvers.cvc4]\ncommand = {:?}\nargs = ['--lang=smt2', '--incremental']",
        tool("cvc4")
    );
    all_tasks(
        &["--solver=cvc4", "--no-reduce", "--config", &scratch.write("solvers.toml", entry)],
        |_| false,
    );
}

#[test]
fn a_solver_that_answers_only_at_the_end_of_its_input_works() {
    let scratch = Scratch::new();
    let entry = "[solvers.batch]\ncommand = 'sh'\nargs = ['-c', 'query=$(cat); echo \"$query\" | yices-smt2']\nincremental = false";
    all_tasks(
        &["--solver=batch", "--no-reduce", "--config", &scratch.write("solvers.toml", entry)],
        |_| false,
    );
}

#[test]
fn simple_loops_are_decided_by_one_query_of_the_papers_summary() {
    let simple = [
        "figure1",
        "figure2",
        "zero-iterations",
        "diamonds",
        "billion-short",
        "past-32-bits",
        "half-token",
        "spawn",
    ];
    for task in tasks().iter().filter(|task| simple.iter().any(|name| task.id.starts_with(name))) {
        let report = task.run("check", &["--summary=paths", "--json"]).exits(task.exit).json();
        assert_eq!(
            (&report["summary"], &report["stats"]["queries"]),
            (&"paths".into(), &1.into()),
            "{}",
            task.id
        );
    }
}

#[test]
fn nests_are_unwound_and_mixed_loops_are_not_lost() {
    for task in tasks().iter().filter(|task| ["figure3", "alternating-loops"].contains(&&*task.id))
    {
        task.run("check", &["--summary=paths", "--no-reduce"]).exits(10);
    }
}

#[test]
fn a_billion_rounds_are_one_repeat() {
    for summary in ["segments", "flow"] {
        let report =
            run(&["check", &case("billion.spec"), "--json", "--no-reduce", "--summary", summary])
                .exits(10);
        assert!(report.json()["witness"].to_string().len() < 1000, "{report:?}");
    }
    run(&["check", &case("billion.spec")]).exits(10).prints("(2000000000 steps)");
}

#[test]
fn the_equation_engine_proves_safety_or_says_unknown() {
    let equation = ["--engine=equation", "--no-reduce"];
    run(&[&["check", &case("half-token.spec")], &equation[..]].concat()).exits(0);
    run(&[&["check", &case("smt-names.spec")], &equation[..]].concat())
        .exits(5)
        .prints("marking equation");
    run(&[&["check", &case("twin-transfers.tts"), "-a1|2"], &equation[..]].concat())
        .exits(5)
        .prints("transfers");
    // The counts balance if `a` is emptied, but {a, b} is a trap.
    let needs_a_trap = "vars a b c rules a >= 1, b >= 1 -> a' = a - 1, c' = c + 1; init a = 1, b = 0, c = 0 target c >= 1";
    assert!(check_text(needs_a_trap, &[&equation[..], &["--json"]].concat()).exits(0).json()["stats"]["queries"].as_u64() > Some(1));
}

//! What the commands print.

use serde_json::json;

use crate::support::*;

#[test]
fn json_counts_rules_in_the_order_of_the_file() {
    // The two `~>` lines are one rule, and the dead one before them still counts.
    let model = "3 5\n2 4 -> 2 4\n0 1 ~> 1 2\n0 0 -> 0 1\n0 1 ~> 1 3\n1|2,2,2,2,3";
    let report = check_text(model, &["--engine=backward", "--json"]).exits(10).json();
    let moves = json!([{"from": "1", "to": "2", "count": 4}, {"from": "1", "to": "3", "count": 1}]);
    let steps = json!([{"repeat": 5, "steps": [{"rule": 2, "line": 4}]}, {"rule": 1, "line": 3, "moves": moves}]);
    assert_eq!(
        report["witness"],
        json!({"initial": {"shared": 0, "counters": {"0": 5}}, "steps": steps})
    );
    assert_eq!(
        [&report["verdict"], &report["engine"], &report["solver"], &report["reason"]],
        [&json!("unsafe"), &json!("backward"), &json!(null), &json!(null)]
    );
}

#[test]
fn a_witness_names_spawned_threads_and_has_no_idle_thread_or_detour() {
    run(&["check", &case("spawn.tts"), "-a0|0,2", "-i0|0"])
        .exits(10)
        .prints("thread 1  (0,0) +> (1,1)  line 3  spawns thread 2\n  thread 2  (1,1) -> (0,2)");
    let detours = "3 4\n0 0 -> 0 3\n0 0 -> 1 1\n1 1 -> 0 0\n1 0 -> 1 3\n1 1 -> 2 2\n2|2";
    for args in [
        ["--engine", "forward"],
        ["--engine", "backward"],
        ["--summary", "flow"],
        ["--summary", "segments"],
        ["--summary", "paths"],
    ] {
        check_text(detours, &[&args[..], &["--no-reduce"]].concat())
            .exits(10)
            .prints("with 1 in 0\n")
            .prints("(2 steps)");
    }
}

#[test]
fn explain_shows_the_papers_own_summaries() {
    run(&["explain", &case("figure1.tts"), "-a6|4"]).exits(0).prints(
        "    n_0: 0  ⊕0 0  ⊕2 2 ⊕2 (κ1-1)·2  ⊕3 3  is free
    n_1: 0  ⊕1 0  ⊕1 (-1) ⊕1 (κ1-1)·(-1)  ⊕0 (-3)  = 0
    n_2: 0  ⊕2 2  ⊕0 (-1) ⊕0 (κ1-1)·(-1)  ⊕0 0  = 0
    n_3: 0  ⊕0 (-2)  ⊕0 0  ⊕0 0  = 0
    n_4: 1  ⊕1 0  ⊕0 0  ⊕0 0  = 0\n",
    );
    run(&["explain", &case("figure2.tts"), "-a2|2"])
        .prints("Σ_0(n) = n ⊕1 0 ")
        .prints("Σ_1(n) = n ⊕1 1 ")
        .prints("Σ_2(n) = n ⊕0 (-1) ");
    run(&["explain", &case("figure3.tts"), "-a3|3"])
        .prints("1 loop nest")
        .prints("(e4 e5 e2 e3)*")
        .prints("n_0' ≥ n_0 + κ2·1 + κ3·1");
    run(&["explain", &case("diamonds.tts"), "-a180|1"])
        .prints(&format!("Quotient paths: {}.", 1u64 << 60));
    feed(
        &mut command(&["explain", "-"]),
        endless_net().replace("rules\n", &format!("rules\n{}", "true -> ;\n".repeat(4000))),
    )
    .prints("Summary: segments and flow");
}

#[test]
fn reductions_shrink_the_model_and_witnesses_are_in_the_original_rules() {
    let rules_left = |model: &str, exit, args: &[&str]| {
        check_text(model, &[args, &["--json"]].concat()).exits(exit).json()["stats"]["reduced_rules"].clone()
    };
    let chain = "5 3\n0 0 -> 1 1\n1 0 -> 2 1\n2 1 -> 3 2\n3 1 -> 0 2\n0 2 -> 4 2\n0|2,2";
    assert_eq!(
        (rules_left(chain, 10, &[]), rules_left(chain, 10, &["--no-reduce"])),
        (1.into(), 5.into())
    );
    check_text(chain, &[]).prints("(4 steps)");
    let source = "PLACE a, b, on, off; MARKING on; TRANSITION fill PRODUCE a: 2; TRANSITION start CONSUME on, a: 9; PRODUCE off; TRANSITION stop CONSUME off; PRODUCE on, b;";
    assert_eq!(rules_left(source, 10, &["-aon>=1,b>=3"]), 0);
    check_text(source, &["-aon>=1,b>=3"]).prints("(20 steps)");
    // Only the pass over pairs sees that `on` and `off` exclude each other.
    let flag = "vars on off bad rules on >= 1 -> on' = on - 1, off' = off + 1; on >= 1, off >= 1 -> bad' = bad + 1; init on = 1, off = 0, bad = 0 target bad >= 1";
    assert_eq!(rules_left(flag, 0, &[]), 0);
}

#[test]
fn solvers_lists_what_is_found_and_what_a_probe_showed() {
    let scratch = Scratch::new();
    let config = scratch.write(
        "solvers.toml",
        "[solvers.absent]\ncommand = 'absent'\n[solvers.parrot]\ncommand = 'cat'",
    );
    let listing = run(&["solvers", "--config", &config, "--json"]).exits(0).json();
    let summary: Vec<_> = listing["solvers"]
        .as_array()
        .unwrap()
        .iter()
        .map(|s| format!("{} {} {}", s["name"].as_str().unwrap(), s["found"], s["works"]))
        .collect();
    assert_eq!(
        summary,
        [
            "yices true true",
            "z3 true true",
            "cvc5 true true",
            "absent false false",
            "parrot true false"
        ]
    );
    run(&["solvers"]).exits(0).prints("yices (default)").prints("Yices 2.");
}

#[test]
fn quiet_verbose_and_stats_keep_standard_output_clean() {
    let model = repo("examples/broken-lock.tts");
    let plain = run(&["check", &model, "--quiet"]).exits(10);
    assert_eq!((&*plain.out, &*plain.err), ("unsafe\n", ""));
    run(&["check", &model, "-v", "--json"]).complains("read 5 rules").json();
    run(&["check", &model, "--stats", "--json"]).complains("queries").json();
}

#[test]
fn colour_and_progress_appear_on_a_terminal_only() {
    let scratch = Scratch::new();
    let on_terminal = |args: &str, variable: &str| {
        let line = format!("'{}' check {args}", env!("CARGO_BIN_EXE_threadcover"));
        let mut script = std::process::Command::new(tool("script"));
        Ran::of(
            script
                .args(["-qc", &line, "/dev/null"])
                .env_clear()
                .env("TERM", "xterm")
                .env(variable, "1")
                .current_dir(scratch.path("")),
        )
        .out
    };
    scratch.write("lock.tts", read(repo("examples/lock.tts")));
    assert!(on_terminal("lock.tts", "UNRELATED").contains("\x1b[32msafe"));
    assert!(!on_terminal("lock.tts", "NO_COLOR").contains('\x1b'));
    let endless = scratch.write("endless.spec", endless_net());
    assert!(
        on_terminal("endless.spec --timeout 2 --engine forward", "UNRELATED")
            .contains("states, 0 queries")
    );
    let piped = run(&["check", &endless, "--timeout=1.2", "--engine=forward"]).exits(5);
    assert!(piped.err.is_empty() && !piped.out.contains('\x1b'));
}

#[test]
fn every_command_has_help_with_an_example_a_section_in_the_manual_and_completions() {
    let (manual, completions) =
        (run(&["man"]).exits(0).out, run(&["completions", "bash"]).exits(0).out);
    for name in ["check", "verify", "emit", "explain", "graph", "solvers", "compare", "convert"] {
        run(&[name, "--help"]).exits(0).prints("Example");
        assert!(
            manual.contains(&format!("THREADCOVER {}", name.to_uppercase()))
                && completions.contains(name),
            "{name}"
        );
    }
    for wrong in ["--timeout=0", "--timeout=nan", "--timeout=1e300", "--jobs=0", "--engine=fast"] {
        run(&["check", "model.tts", wrong]).exits(2).complains("invalid value");
    }
}

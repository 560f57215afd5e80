//! Every command on a program.

use super::sample;
use crate::support::{SOLVERS, Scratch, answers, check_text, command, feed, files_in, read, run};

/// One that is safe and one that is not, each with infinitely many possible pairs.
const PAIR: [(&str, i32); 2] = [("spin-lock.c", 0), ("lost-update.c", 10)];

#[test]
fn a_converted_program_keeps_its_verdict_and_its_source_positions() {
    let scratch = Scratch::new();
    for (name, exit) in
        PAIR.into_iter().chain([("wait-while.c", 0), ("readers-wrap.c", 10), ("growing.c", 0)])
    {
        for file in ["out.tts", "out.spec"] {
            run(&["convert", &sample(name), "-o", &scratch.path(file)]).exits(0);
            run(&["check", &scratch.path(file)]).exits(exit);
        }
    }
    run(&["convert", &sample("lost-update.c"), "-o", &scratch.path("out.tts")]).exits(0);
    run(&["check", &scratch.path("out.tts")]).exits(10).prints("lost-update.c:16");
}

#[test]
fn a_program_without_a_finite_diagram_is_not_converted() {
    let scratch = Scratch::new();
    run(&["convert", &sample("unknown-function.c"), "-o", &scratch.path("out.tts")])
        .exits(2)
        .complains("no finite diagram")
        .complains("unknown-function.c:10");
    assert!(files_in(scratch.path("")).is_empty());
}

#[test]
fn a_chosen_engine_or_solver_decides_the_diagram() {
    for (name, exit) in PAIR {
        for engine in ["forward", "backward"] {
            let ran = run(&["check", &sample(name), "--engine", engine, "--json"]).exits(exit);
            assert_eq!(ran.json()["engine"], engine);
        }
        for solver in SOLVERS {
            let args = ["check", &sample(name), "--engine=summary", "--solver", solver, "--json"];
            assert_eq!(run(&args).exits(exit).json()["engine"], "summary");
        }
    }
}

#[test]
fn queries_about_a_program_can_be_run_alone() {
    let scratch = Scratch::new();
    let (program, folder) = (sample("lost-update.c"), scratch.path("queries"));
    run(&["check", &program, "--dump-smt", &folder]).exits(10);
    assert!(!files_in(&folder).is_empty());
    for method in ["predicates", "invariants"] {
        run(&["check", &sample("growing.c"), "--method", method, "--dump-smt", &folder]).exits(0);
        let first = answers(&format!("{folder}/0001-{method}.smt2"));
        assert!(first == ["sat"; 3] || first == ["unsat"; 3], "{first:?}");
    }
    run(&["emit", &program, "-o", &scratch.path("opening.smt2")]).exits(0);
    assert_eq!(answers(&scratch.path("opening.smt2")), ["sat"; 3]);
}

#[test]
fn a_program_can_be_explained_and_drawn() {
    let program = sample("two-reads.c");
    assert!(!run(&["explain", &program]).exits(0).out.is_empty());
    for view in ["diagram", "expansion", "quotient", "witness"] {
        run(&["graph", &program, "--view", view]).exits(0).prints("digraph");
    }
}

#[test]
fn the_guarded_commands_are_printed_before_and_after_the_passes() {
    let source = "decl kept, unused; void main() begin unused := T; assert kept; end";
    let printed = |args: &[&str]| feed(command(&["emit", "-", "--commands"]).args(args), source);
    assert!(!printed(&[]).exits(0).prints("assume !kept").out.contains("unused#2 :="));
    printed(&["--no-reduce"]).exits(0).prints("unused#2 :=");
}

#[test]
fn the_content_tells_the_language() {
    let scratch = Scratch::new();
    let boolean = "// a comment\nvoid main() begin assert F; end";
    for source in [&read(sample("lost-update.c")), boolean] {
        check_text(source, &[]).exits(10);
        run(&["check", &scratch.write("program.txt", source)]).exits(10);
    }
    run(&["check", &scratch.write("boolean.c", boolean)]).exits(10);
    run(&["check", &scratch.write("diagram.c", "2 2\n0 0 -> 1 1\n1|1")]).exits(10);
    check_text(boolean, &["--format", "c"]).exits(2);
}

#[test]
fn a_program_may_have_several_files_and_preprocessor_options() {
    let scratch = Scratch::new();
    scratch.write("headers/limit.h", "#define LIMIT (BASE + EXTRA)\nint next(void);\n");
    let first = scratch.write("first.h", "#define EXTRA 1\n");
    let main =
        "#include <assert.h>\n#include <limit.h>\nint main(void) { assert(next() < LIMIT); }\n";
    let files = [
        scratch.write("main.c", main),
        scratch.write("next.c", "int next(void) { return sizeof(long); }"),
    ];
    let check = |args: &[&str]| {
        let common =
            ["check", &files[0], &files[1], "-I", &scratch.path("headers"), "--include", &first];
        run(&[&common, args].concat())
    };
    check(&["-DBASE=8", "--property", "assertions"]).exits(0);
    check(&["-DBASE=7"]).exits(10);
    check(&["-D", "BASE=7", "--data-model", "ilp32"]).exits(0);
}

#[test]
fn entry_functions_are_run_by_any_number_of_threads() {
    let source =
        "#include <assert.h>\nint x;\nvoid set(void) { x = 1; }\nvoid look(void) { assert(!x); }\n";
    check_text(source, &["--entry", "look"]).exits(0);
    check_text(source, &["--entry", "set,look"]).exits(10);
}

#[test]
fn what_does_not_apply_is_refused_and_never_ignored() {
    let program = sample("spin-lock.c");
    run(&["check", &program, "--target", "1|1"]).exits(2).complains("neither --target");
    for args in [
        &["-DX"][..],
        &["--entry=f"],
        &["--property=assertions"],
        &["--method=search"],
        &[&program],
    ] {
        check_text("2 2\n0 0 -> 1 1\n1|1", args).exits(2).complains("only for programs");
    }
    check_text("void main() begin end", &["-DX"]).exits(2).complains("-D is for C");
}

#[test]
fn compare_passes_on_properties_and_flags() {
    let scratch = Scratch::new();
    scratch.write("set/headers/wanted.h", "#include <assert.h>\nvoid change(int *);\n");
    let source = "#include <wanted.h>\nint x;\nint main(void) { ACTION; assert(x == 0); }\n";
    scratch.write("set/task.c", source);
    let manifest = scratch.write(
        "set/manifest.tsv",
        "id\tfile\tproperty\tflags\texpected\n\
         kept\ttask.c\tassertions\t-Iheaders -DACTION\tsafe\n\
         set\ttask.c\t\t-I headers '-DACTION=x = 1'\tunsafe\n\
         open\ttask.c\t\t-Iheaders -D ACTION=change(&x)\tnot safe\n\
         races\ttask.c\traces\t-Iheaders '-DACTION=x = 1'\tsafe\n",
    );
    run(&["compare", &manifest, "--engines", "auto", "--out", &scratch.path("race")]).exits(0);
    let results: serde_json::Value =
        serde_json::from_str(&scratch.read("race/results.json")).unwrap();
    let verdict_of = |task: &str| {
        let runs = results["runs"].as_array().unwrap();
        runs.iter().find(|run| run["task"] == task).unwrap()["verdict"].clone()
    };
    assert_eq!(
        ["kept", "set", "open", "races"].map(verdict_of),
        ["safe", "unsafe", "unknown", "safe"]
    );
}

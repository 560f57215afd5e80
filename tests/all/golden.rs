//! The queries in `smt2-golden`. `scripts/refresh-golden` rewrites them.

use crate::support::*;

/// The opening query of each figure and example, and the first two of each encoding as written.
fn current() -> Vec<(String, String)> {
    let mut files = Vec::new();
    let wanted = [
        "figure1-unreachable",
        "figure1-reachable",
        "figure2",
        "figure3",
        "lock",
        "broken-lock",
        "thread-pool",
        "cache",
    ];
    for task in tasks().iter().filter(|task| wanted.contains(&&*task.id)) {
        files.push((format!("{}-reduced.smt2", task.id), task.run("emit", &[]).exits(0).out));
        for summary in ["paths", "flow", "segments"]
            .into_iter()
            .filter(|&summary| summary != "segments" || task.id.ends_with("broken-lock"))
        {
            let scratch = Scratch::new();
            task.run(
                "check",
                &[
                    "--solver=yices",
                    "--no-reduce",
                    "--summary",
                    summary,
                    "--dump-smt",
                    &scratch.path(""),
                ],
            );
            files.extend(
                files_in(scratch.path(""))
                    .into_iter()
                    .take(2)
                    .map(|(name, text)| (format!("{}-{name}", task.id), text)),
            );
        }
    }
    files.sort();
    files
}

#[test]
fn dumps_equal_the_golden_files() {
    let (folder, current) = (repo("smt2-golden"), current());
    if std::env::var_os("REFRESH_GOLDEN").is_some() {
        std::fs::remove_dir_all(&folder).unwrap();
        std::fs::create_dir(&folder).unwrap();
        current
            .iter()
            .for_each(|(name, text)| std::fs::write(format!("{folder}/{name}"), text).unwrap());
    }
    let golden = files_in(folder);
    assert!(
        golden.iter().map(|file| &file.0).eq(current.iter().map(|file| &file.0)),
        "the set of files has changed"
    );
    for (golden, current) in golden.iter().zip(&current) {
        assert_eq!(golden.1, current.1, "{} has changed", golden.0);
    }
}

#[test]
fn all_solvers_give_each_golden_file_the_same_answer() {
    for (name, text) in files_in(repo("smt2-golden")) {
        assert_eq!(text.matches("(check-sat)").count(), 1, "{name}");
        let answers = answers(&repo(&format!("smt2-golden/{name}")));
        assert!(answers == ["sat"; 3] || answers == ["unsat"; 3], "{name}: {answers:?}");
        if name.starts_with("figure1") && !name.contains("flow") {
            assert_eq!(answers[0] == "unsat", name.contains("unreachable"), "{name}");
        }
    }
}

#[test]
fn a_dump_is_the_same_from_run_to_run_and_opens_with_what_emit_prints() {
    let (model, question) = (case("borrowed-thread.tts"), ["-a0|3", "--no-reduce"]);
    for solver in SOLVERS {
        let scratch = Scratch::new();
        scratch.write("0099-flow.smt2", "from an earlier run");
        let dump = || {
            run(&[
                &["check", &model, "--solver", solver, "--dump-smt", &scratch.path("")],
                &question[..],
            ]
            .concat())
            .exits(0);
            files_in(scratch.path(""))
        };
        let first = dump();
        assert_eq!(first, dump());
        assert!(first.iter().all(|file| file.1.ends_with("(check-sat)\n(exit)\n")));
        assert!(first.iter().any(|file| file.1.contains("is blocked")));
        assert_eq!(
            scratch.read("0001-paths.smt2"),
            run(&[&["emit", &model], &question[..]].concat()).out
        );
    }
}

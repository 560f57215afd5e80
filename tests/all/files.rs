//! Files as people save them, questions as they type them, and errors that point at the place.

use std::io::Write;

use crate::support::*;

/// `text` as various editors and tools would save it.
fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(text.as_bytes()).unwrap();
    vec![
        ("byte-order mark", format!("\u{feff}{text}").into()),
        (
            "UTF-16 on Windows",
            utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        ),
        ("UTF-16, big-endian, unmarked", utf16(text, u16::to_be_bytes)),
        ("Latin-1 comment", [text.as_bytes(), b"# caf\xe9"].concat()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(" ->", "\t->\t").replace(" =", "\t=").into()),
        ("trailing blanks", text.replace('\n', " \t\n").into()),
        ("blank lines at the end", format!("{text}\n\n \n").into()),
        ("no final newline", text.trim_end().into()),
        ("tight arrows", text.replace(" -> ", "->").into()),
        ("gzip", zipped.finish().unwrap()),
    ]
}

#[test]
fn every_way_of_saving_a_model_gives_the_clean_files_result() {
    let scratch = Scratch::new();
    for (file, args) in [
        ("broken-lock.tts", &["--engine=backward"][..]),
        ("thread-pool.spec", &["--engine=backward", "-a running >= 2 , queued >= 1 "]),
    ] {
        let clean = read(repo(&format!("examples/{file}")));
        let expected = check_text(&clean, args).exits(10).out;
        for (at, (how, bytes)) in as_saved(&clean).into_iter().enumerate() {
            let path = scratch.write(["my model", "MODEL.TTS", "model.spec.gz"][at % 3], &bytes);
            assert_eq!(run(&[&["check", &path], args].concat()).out, expected, "{file}: {how}");
            assert_eq!(check_text(bytes, args).out, expected, "{file}: {how}, on standard input");
        }
    }
}

#[test]
fn a_configuration_is_read_however_it_was_saved_and_only_when_asked() {
    let scratch = Scratch::new();
    let solver_used =
        |check: &mut std::process::Command| Ran::of(check).exits(0).json()["solver"].clone();
    let check = || command(&["check", &repo("examples/lock.tts"), "--engine=summary", "--json"]);
    for (how, bytes) in as_saved("prefer = ['z3']\n[solvers.z3]\nincremental = true\n") {
        assert_eq!(
            solver_used(check().arg("--config").arg(scratch.write("solvers.toml", bytes))),
            "z3",
            "{how}"
        );
    }
    assert_eq!(solver_used(check().current_dir(scratch.path(""))), "yices");
    scratch.write(".config/threadcover/solvers.toml", "prefer = ['cvc5']");
    assert_eq!(solver_used(check().env("HOME", scratch.path(""))), "cvc5");
    assert_eq!(
        solver_used(
            check()
                .env("HOME", scratch.path(""))
                .env("THREADCOVER_CONFIG", scratch.path("solvers.toml"))
        ),
        "z3"
    );
    Ran::of(check().arg("--config").arg(scratch.write("typo.toml", "[solvers.z3]\narg = []")))
        .exits(2)
        .complains("typo.toml:2:1: unknown field `arg`");
}

#[test]
fn every_spelling_of_targets_and_initial_states_is_understood() {
    let model = "3 4\n1 0 -> 2 3\n2 1 -> 2 3\n2 2 -> 2 3\n0 0 -> 0 3\n";
    for (target, initial, exit) in [
        ("0|3,3", "0/0", 10),
        ("0B3,3", "unbounded", 10),
        (" 0 | 3 , 3 ", "0U0", 10),
        ("0|3,3", "single", 0),
        ("0|3", "0B0", 10),
        ("0|3,3", "0|0,0", 10),
        ("2|3,3,3,3", "1|0,1/2", 10),
        ("2|3,3,3", "1|0,1", 0),
        ("2|3,3,3", "1BU0,1", 10),
        ("2|", "1|0", 10),
        ("2|", "0/0", 0),
        ("2|; 0|3", "0/0", 10),
    ] {
        check_text(model, &["-a", target, "-i", initial]).exits(exit);
    }
}

#[test]
fn the_target_comes_from_the_option_the_file_its_neighbour_or_satabs() {
    let scratch = Scratch::new();
    let commented = "# error state is shared num 1 local num 1\n2 3\n0 0 -> 1 1\n";
    run(&["check", &scratch.write("alone.tts", commented)]).exits(10);
    for (model, neighbour) in [("a.tts", "a.prop"), ("b.tts", "b.tts.prop"), ("c.tts.gz", "c.prop")]
    {
        let target = scratch.write(neighbour, "1|2\r\n");
        run(&["check", &scratch.write(model, commented)]).exits(0);
        run(&["check", &scratch.write(model, format!("{commented}1|1"))]).exits(10);
        run(&["check", &scratch.path(model), "--target", &target]).exits(0);
    }
}

#[test]
fn spec_files_mean_what_mist_means() {
    let net = |rule: &str, init: &str, target: &str| {
        format!(
            "vars a b c\nrules\n{rule};\ninit {init}\ntarget {target}\ninvariants a = 1, b = 7\n"
        )
    };
    for (rule, init, target, exit) in [
        ("true -> a' = a + 1", "a = 0, b = 0, c = 0", "a >= 9", 10),
        ("a >= 1 -> ", "a = 1, b = 0", "b >= 1\nc >= 9", 10),
        ("a >= 1 -> ", "a = 1, b = 0", "b >= 1,\nc >= 9", 0),
        ("true -> a' = a - 2, b' = b + 1", "a in [1, 3], b = 0, c = 0", "b >= 2", 0),
        ("c >= 1 -> a' = b, b' = a, c' = 0", "a = 3, b = 1, c = 5", "b >= 3, a >= 1", 10),
        ("c >= 1 -> a' = b, b' = a, c' = 0", "a = 3, b = 1, c = 5", "b >= 3, a >= 2", 0),
        ("true -> a' = a + b - 3, b' = 0, c' = c + 1", "a = 1, b = 2, c = 0", "c >= 1", 10),
        ("true -> a' = a + b - 3, b' = 0, c' = c + 1", "a = 1, b = 1, c = 0", "c >= 1", 0),
    ] {
        check_text(net(rule, init, target), &[]).exits(exit);
    }
    check_text(net("true -> a' = a + 1, a' = 0", "a = 0", "a >= 1"), &[])
        .exits(0)
        .complains("line 3: `a` is updated twice");
}

#[test]
fn an_error_shows_the_line_with_the_place_marked() {
    let ran = check_text("2 3\n\n0 0 => 1 1\n", &["-a1|1"]).exits(2);
    assert_eq!(
        ran.err,
        "error: standard input:3:5: expected `->`, `+>` or `~>`, found `=>`\n  line 3 | 0 0 => 1 1\n         |     ^\n"
    );
    run(&["check", &case("zero-test.spec")])
        .exits(2)
        .complains("zero-test.spec:5:")
        .complains("not monotone");
    run(&["check", "absent.tts"]).exits(2).complains("absent.tts: cannot be read");
    for (model, args, cause) in [
        (
            "2 3\n0 0 -> 1 1\n",
            &["-a2|1"][..],
            "--target:1:1: shared state 2 is outside the declared 0 to 1",
        ),
        ("2 3\n0 0 -> 1 1\n", &["-a1|3"], "local state 3 is outside"),
        ("2 3\n0 0 -> 1 1\n", &["-a1|1", "-i0/3"], "--initial:1:3"),
        ("2 3\n0 0 -> 1 1\n", &["-a1|1,"], "expected a local state"),
        ("2 3\n0 0 -> 1 1\n", &["-aabsent.prop"], "or the name of a file"),
        ("2 3\n0 0 -> 1 3\n", &[], ":2:10: local state 3 is outside"),
        ("2 3\n0 0 -> 1\n1 1 -> 0 0", &[], ":2:9: expected a local state, but the line ends"),
        ("0 0 -> 1 1\n", &[], "at least one shared"),
        ("vars lock\nrules\nlokc >= 1 -> ;", &[], "did you mean `lock`?"),
        ("vars a b\nrules\ntrue -> a' = a - b;", &[], "not monotone"),
        ("vars a\nrules\ninit a = 1\ntarget a in [0,1]", &[], "not monotone"),
        ("vars a\nrules\ninit a = 1, a = 2", &[], "another initial value"),
        ("dear diary", &[], "expected a model"),
        ("2 3\n", &["--format=spec"], "expected the section `vars`"),
        ("\n", &[], "is empty"),
    ] {
        check_text(model, args).exits(2).complains(cause);
    }
}

#[test]
fn a_manifest_in_a_windows_code_page_finds_its_files_and_places() {
    let scratch = Scratch::new();
    scratch.write("сеть.lola", "PLACE а, б; MARKING а; TRANSITION t CONSUME а; PRODUCE б;");
    let rows = "id\tfile\ttarget\texpected\r\nпуть\tсеть.lola\tб>=1\tunsafe\r\n";
    let manifest = scratch.write("manifest.tsv", encoding_rs::WINDOWS_1251.encode(rows).0);
    run(&["compare", &manifest, "--engines=forward", "--out", &scratch.path("out")]).exits(0);
    let results: serde_json::Value =
        serde_json::from_str(&scratch.read("out/results.json")).unwrap();
    assert_eq!(results["tasks"][0]["id"], "путь");
    assert_eq!(results["tasks"][0]["target"], "б>=1");
}

//! `compare`, with real solvers, real GNU parallel and a real browser.

use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::*;

fn compare(scratch: &Scratch, args: &[&str]) -> Command {
    let mut compare = command(&["compare", "--out", &scratch.path("out")]);
    compare.args(args);
    compare
}

fn race(scratch: &Scratch, args: &[&str]) -> Ran {
    Ran::of(&mut compare(scratch, args))
}

fn runs(scratch: &Scratch) -> Vec<Value> {
    serde_json::from_str::<Value>(&scratch.read("out/results.json")).unwrap()["runs"]
        .as_array()
        .unwrap()
        .clone()
}

/// A configuration with outside checkers that run these shell commands.
fn checkers(scratch: &Scratch, scripts: &[(&str, &str)]) -> [String; 2] {
    let entry = |(name, script): &(&str, &str)| {
        format!(
            "[checkers.{name}]\ncommand = 'sh'\nargs = ['-c', {script:?}, 'sh', '{{model}}', '-a{{target}}']\nsafe = [0]\nunsafe = [10]\n"
        )
    };
    let config = scratch.write("checkers.toml", scripts.iter().map(entry).collect::<String>());
    [
        format!("--config={config}"),
        format!(
            "--checkers={}",
            scripts.iter().map(|script| script.0).collect::<Vec<_>>().join(",")
        ),
    ]
}

/// The cells of the ranking's row for `name`.
fn row(ran: &Ran, name: &str) -> Vec<String> {
    let mut rows =
        ran.out.lines().map(|line| line.split_whitespace().map(String::from).collect::<Vec<_>>());
    rows.find(|cells| cells.len() == 9 && cells[1] == name).unwrap_or_else(|| panic!("{ran:#?}"))
}

#[test]
fn a_race_records_every_run_and_writes_every_output() {
    let scratch = Scratch::new();
    let config =
        scratch.write("solvers.toml", "[solvers.z3-fresh]\nlike = 'z3'\nincremental = false");
    let args = [
        &repo("examples"),
        "--solvers=yices,z3-fresh",
        "--engines=backward",
        "--config",
        &config,
        "--jobs=2",
        "--repeat=2",
        "--timeout=100",
    ];
    let ran = race(&scratch, &args).exits(0).prints("virtual best");
    assert_eq!(row(&ran, "z3-fresh")[2..6], ["0", "6", "6", "0"]);
    assert_eq!((runs(&scratch).len(), scratch.read("out/results.csv").lines().count()), (36, 37));
    for run in runs(&scratch).iter().filter(|run| run["contender"] == "z3-fresh") {
        assert!(
            ["wall_seconds", "cpu_seconds", "peak_memory_mb", "queries"]
                .iter()
                .all(|figure| run[figure].as_f64() > Some(0.0)),
            "{run}"
        );
        assert!(
            run["version"].as_str().unwrap().contains("Z3")
                && run["machine"].as_str().unwrap().contains("core")
        );
    }
    assert!(
        scratch.read("out/cactus.svg").contains("yices (6)")
            && scratch.read("out/scatter-yices-backward.svg").contains("<circle")
    );
}

#[test]
fn a_wrong_answer_comes_first_ranks_last_and_is_kept() {
    let scratch = Scratch::new();
    let [config, names] =
        checkers(&scratch, &[("optimist", "exit 0"), ("broken", "echo oops >&2; exit 3")]);
    let ran = race(
        &scratch,
        &[&repo("examples/manifest.tsv"), "--engines=auto", &config, &names, "--timeout=100"],
    )
    .exits(1)
    .complains("oops");
    assert!(
        ran.out.starts_with("wrong answer on broken-lock: expected unsafe, but optimist says safe")
    );
    assert_eq!(row(&ran, "auto")[..6], ["1", "auto", "0", "6", "6", "2"]);
    assert_eq!(row(&ran, "broken"), ["2", "broken", "0", "0", "6", "0", "0.00", "0.00", "1200.00"]);
    assert_eq!(row(&ran, "optimist")[..4], ["3", "optimist", "2", "4"]);
    let kept = ran.out.split("(kept in ").nth(1).unwrap().split(')').next().unwrap();
    assert_eq!(read(format!("{kept}/broken-lock.tts")), read(repo("examples/broken-lock.tts")));
    assert!(read(format!("{kept}/reproduce.sh")).contains("threadcover check ./broken-lock.tts"));

    let unlabelled =
        race(&scratch, &[&repo("examples/broken-lock.tts"), "--engines=auto", &config, &names])
            .exits(1);
    assert!(
        unlabelled
            .out
            .starts_with("disagreement on broken-lock.tts: auto says unsafe, optimist says safe")
    );
}

#[test]
fn outside_checkers_get_their_arguments_and_keep_to_the_limits() {
    let scratch = Scratch::new();
    let scripts = [
        ("sleeper", "sleep 1000"),
        ("glutton", "head -c 4000000000 /dev/zero | tail"),
        ("reader", "test $# = 1 && grep -q Safe \"$1\""),
    ];
    let [config, names] = checkers(&scratch, &scripts);
    race(
        &scratch,
        &[&repo("examples/lock.tts"), &config, &names, "--timeout=3", "--memory=60", "--jobs=2"],
    )
    .exits(0);
    assert_eq!(
        runs(&scratch).iter().map(|run| &run["verdict"]).collect::<Vec<_>>(),
        ["timeout", "memout", "safe"]
    );
    assert!(runs(&scratch)[1]["peak_memory_mb"].as_f64() >= Some(60.0));
}

#[test]
fn an_interrupted_race_resumes_and_repeats_only_what_changed() {
    let scratch = Scratch::new();
    let script = format!(
        "echo \"$1\" >> {}; while [ -e \"$1.hold\" ]; do sleep 0.05; done",
        scratch.write("log", "")
    );
    let [config, names] = checkers(&scratch, &[("logger", &script)]);
    ["a.tts", "b.tts", "c.tts", "b.tts.hold"]
        .iter()
        .for_each(|name| drop(scratch.write(&format!("tasks/{name}"), "1 1")));
    let args = [&scratch.path("tasks"), &*config, &names, "--timeout=100"];
    let started = || {
        scratch
            .read("log")
            .lines()
            .map(|line| &line[line.len() - 5..line.len() - 4])
            .collect::<String>()
    };
    let mut first = compare(&scratch, &args).stdout(Stdio::null()).spawn().unwrap();
    eventually(|| started() == "ab");
    first.kill().unwrap();
    first.wait().unwrap();
    std::fs::remove_file(scratch.path("tasks/b.tts.hold")).unwrap();
    race(&scratch, &args).exits(0).complains("1 run kept");
    assert_eq!(started(), "abbc");
    scratch.write("tasks/c.tts", "2 2");
    race(&scratch, &args).exits(0);
    assert_eq!((&*started(), runs(&scratch).len()), ("abbcc", 3));
}

#[test]
fn gnu_parallel_makes_the_runs_and_merging_names_the_missing_one() {
    let (scratch, elsewhere) = (Scratch::new(), Scratch::new());
    let commands = race(
        &scratch,
        &[&repo("examples"), "--solvers=yices,z3", "--timeout=100", "--print-commands"],
    )
    .exits(0)
    .out;
    let (held_back, others) = commands.split_once('\n').unwrap();
    assert_eq!(others.lines().count(), 11);
    let path = format!("{}:{}", repo(".tools/bin"), std::env::var("PATH").unwrap());
    let parallel = |commands: &str| {
        feed(
            Command::new(tool("parallel"))
                .arg("--halt=now,fail=1")
                .env("PATH", &path)
                .env("HOME", scratch.path("")),
            commands,
        )
        .exits(0)
    };
    parallel(others);
    race(&scratch, &["--merge"]).exits(0).prints("missing: yices on lock\n");
    assert!(scratch.read("out/report.html").contains("Missing runs (1)"));

    elsewhere.write("out/results.json", scratch.read("out/results.json"));
    parallel(&held_back.replace(&scratch.path("out"), &elsewhere.path("out")));
    assert!(!race(&scratch, &["--merge", &elsewhere.path("out")]).exits(0).out.contains("missing"));
    assert_eq!(runs(&scratch).len(), 12);
}

/// Refuses an index that Slurm's default `MaxArraySize` does not allow, and runs the elements in turn.
const SBATCH: &str = r#"sbatch() {
    last=${1#--array=1-}
    [ "$last" -lt 1001 ] && [ "$2" = --wrap ] || exit 1
    for id in $(seq "$last"); do SLURM_ARRAY_TASK_ID=$id sh -c "$3"; done
}"#;

#[test]
fn the_manuals_slurm_lines_make_each_run_once_however_many_there_are() {
    let manual = read(repo("docs/compare.md"));
    let from_slurm = manual.lines().skip_while(|line| !line.ends_with("Slurm:")).skip(1);
    let recipe: Vec<_> = from_slurm.take_while(|line| !line.is_empty()).collect();
    for count in [3, 2010] {
        let scratch = Scratch::new();
        scratch
            .write("commands", (0..count).map(|run| format!("echo {run}\n")).collect::<String>());
        let script = format!("{SBATCH}\n{}", recipe.join("\n"));
        let ran = Ran::of(Command::new("sh").args(["-c", &script]).current_dir(scratch.path("")));
        let mut made: Vec<usize> =
            ran.exits(0).out.lines().map(|run| run.parse().unwrap()).collect();
        made.sort_unstable();
        assert_eq!(made, (0..count).collect::<Vec<_>>());
    }
}

#[test]
fn par_2_leaves_out_the_formats_that_a_checker_does_not_read() {
    let scratch = Scratch::new();
    let checker =
        "[checkers.picky]\ncommand = 'false'\nsafe = [0]\nunsafe = [10]\nformats = ['spec']";
    let config = scratch.write("checkers.toml", checker);
    let tasks = [repo("examples/lock.tts"), repo("examples/thread-pool.spec")];
    let args = [&tasks[0], &tasks[1], "--checkers=picky", "--config", &config, "--timeout=100"];
    let picky = row(&race(&scratch, &args).exits(0), "picky");
    assert_eq!((&*picky[4], &*picky[8]), ("1", "200.00"));
}

#[track_caller]
fn assert_fit_for_smt_lib(text: &str, track: &str) {
    let header = "(set-info :smt-lib-version 2.6)\n(set-logic QF_LIA)\n(set-info :source |\n\
                  Generated on: 2024-02-29\n";
    let licence = "|)\n(set-info :license \"https://creativecommons.org/licenses/by/4.0/\")\n\
                   (set-info :category \"industrial\")\n";
    assert!(text.starts_with(header) && text.contains(licence), "{text}");
    assert!(text.ends_with("(check-sat)\n(exit)\n"), "{text}");
    let checks = text.matches("(check-sat)").count();
    assert_eq!(text.matches("(set-info :status ").count(), checks);
    assert_eq!(checks > 1, track == "incremental");
}

#[test]
fn a_set_is_dated_today_and_a_missing_licence_is_pointed_out() {
    let scratch = Scratch::new();
    let today = || Ran::of(Command::new("date").args(["-u", "+%Y%m%d-threadcover"])).out;
    let before = today();
    let args = [&repo("examples"), "--solvers=yices", "--export-smt", &scratch.path("set")];
    race(&scratch, &args).exits(0).complains("--export-license");
    let folders = Ran::of(Command::new("ls").arg(scratch.path("set/non-incremental/QF_LIA"))).out;
    assert!([before, today()].contains(&folders), "{folders}");
    race(&scratch, &[&args[..], &["--export-name=../up"]].concat()).exits(2).complains("letters");
}

#[test]
fn a_query_on_which_solvers_disagree_is_reported_and_exported_as_unknown() {
    let scratch = Scratch::new();
    let set = ["--export-name=20240229-locks", "--export-smt", &scratch.path("set")];
    let plan = [&repo("examples/lock.tts"), "--solvers=yices,z3", "--print-commands"];
    let commands = race(&scratch, &[&plan[..], &set].concat()).exits(0).out;
    let assertions = "(assert (> x 0))\n".repeat(10);
    for (command, answer) in commands.lines().zip(["sat", "unsat"]) {
        let key = command.rsplit(' ').next().unwrap();
        let first = format!("(set-logic QF_LIA)\n{assertions}(check-sat)\n; answer: {answer}\n");
        let trace = first + "(assert (< x 0))\n(check-sat)\n; answer: unsat\n";
        scratch.write(&format!("out/traces/{key}/0001-flow.trace.smt2"), trace);
    }
    race(&scratch, &[&set[..], &["--merge"]].concat()).exits(1).prints("disagreement on the query");
    for track in ["non-incremental", "incremental"] {
        let files = files_in(scratch.path(&format!("set/{track}/QF_LIA/20240229-locks")));
        let lines = files.iter().flat_map(|(_, text)| text.lines());
        let statuses: Vec<_> =
            lines.filter_map(|line| line.strip_prefix("(set-info :status ")).collect();
        assert_eq!(statuses, ["unknown)", "unsat)"], "{track}");
    }
}

#[test]
fn exported_queries_have_the_right_status_and_can_be_raced() {
    let (scratch, second) = (Scratch::new(), Scratch::new());
    let manifest = scratch.write(
        "tasks.tsv",
        format!(
            "file\ttarget\n{}\t1|4,4,5\n{}\t6|3\n",
            case("alternating-loops.tts"),
            case("figure1.tts")
        ),
    );
    let ran = race(
        &scratch,
        &[
            &manifest,
            &repo("examples"),
            "--solvers=yices,z3",
            "--timeout=100",
            "--export-smt",
            &scratch.path("set"),
            "--export-name=20240229-locks",
            "--export-license=https://creativecommons.org/licenses/by/4.0/",
        ],
    )
    .exits(0);
    assert!(!ran.out.contains(" 0 duplicates") && !ran.out.contains(" 0 trivial"), "{ran:?}");
    for track in ["non-incremental", "incremental"] {
        let folder = scratch.path(&format!("set/{track}/QF_LIA/20240229-locks"));
        for (name, text) in files_in(&folder).iter().take(4) {
            assert_fit_for_smt_lib(text, track);
            let stated = text
                .lines()
                .filter_map(|line| line.strip_prefix("(set-info :status ")?.strip_suffix(')'));
            let stated: Vec<_> = stated.take_while(|status| *status != "unknown").collect();
            assert!(
                answers(&format!("{folder}/{name}"))
                    .iter()
                    .all(|answers| answers.starts_with(&stated.join("\n"))),
                "{name}"
            );
        }
    }
    let ran =
        race(&second, &[&scratch.path("set/non-incremental"), "--solvers=yices", "--timeout=100"])
            .exits(0);
    assert_eq!(row(&ran, "yices")[3], row(&ran, "yices")[4]);
}

#[test]
fn queries_go_straight_to_the_solvers_and_are_judged_by_their_status() {
    let scratch = Scratch::new();
    let query = |status, body| {
        format!(
            "(set-logic QF_LIA)(set-info :status {status})(declare-fun x () Int){body}(check-sat)"
        )
    };
    scratch.write("q/right.smt2", query("unsat", "(assert (< x x))") + "(get-model)");
    scratch.write("q/mislabelled.smt2", query("unsat", "(assert (> x 0))"));
    scratch.write("q/broken.smt2", query("sat", "(assert (> y 0))"));
    race(&scratch, &[&scratch.path("q"), "--timeout=100"])
        .exits(1)
        .prints("expected unsat, but cvc5 says sat, yices says sat, z3 says sat");
    assert_eq!(
        runs(&scratch).iter().map(|run| &run["verdict"]).collect::<Vec<_>>(),
        [["error"; 3], ["sat"; 3], ["unsat"; 3]].concat()
    );
}

#[test]
fn a_bad_manifest_is_refused_before_anything_runs() {
    let scratch = Scratch::new();
    let lock = repo("examples/lock.tts");
    for (manifest, cause) in [
        (
            format!("file\texpected\n{lock}\tsafe\n\n{lock}\tfine\n"),
            "manifest.tsv:4:1: `expected` is `fine`",
        ),
        ("id\tfile\na\tabsent.tts\n".into(), "absent.tts: cannot be read"),
        ("id,file\na,b\n".into(), "the column `file`"),
    ] {
        race(&scratch, &[&scratch.write("manifest.tsv", manifest)]).exits(2).complains(cause);
    }
    assert_eq!(files_in(scratch.path("")).len(), 1);
}

#[test]
fn results_of_version_1_still_open() {
    let scratch = Scratch::new();
    let ran = race(&scratch, &["--merge", &repo("tests/stored/results-1.json")]).exits(0);
    assert_eq!((&*row(&ran, "z3")[3], runs(&scratch).len()), ("2", 4));
}

/// Types into the filter and clicks on headers, and writes down the first column after each step.
const USER: &str = r##"<script>
const seen = [];
const look = () => seen.push([...document.querySelectorAll("#tasks tbody tr")].filter(r => r.offsetHeight).map(r => r.cells[0].textContent[0]).join(""));
const click = n => { document.querySelectorAll("#tasks th button")[n].click(); look(); };
look(); click(0); click(0);
document.getElementById("filter").value = "UNSAFE";
document.getElementById("filter").dispatchEvent(new Event("input"));
look();
const plots = [...document.querySelectorAll("figure svg")].filter(svg => svg.getBoundingClientRect().height > 100).length;
const fetched = performance.getEntriesByType("resource").length + document.querySelectorAll("[src], [href]").length;
document.title = `${seen.join(" ")} plots=${plots} fetched=${fetched} injected=${window.injected}`;
</script>"##;

#[test]
fn in_a_browser_the_report_sorts_and_filters_and_names_stay_text() {
    let scratch = Scratch::new();
    let (safe, broken, markup) = (
        repo("examples/lock.tts"),
        repo("examples/broken-lock.tts"),
        "=1+1<img src=x onerror=window.injected=1>/</script>",
    );
    let manifest = scratch.write(
        "tasks.tsv",
        format!("id\tfile\tnotes\nb\t{safe}\tignored\n{markup}\t{safe}\na\t{broken}\n"),
    );
    race(&scratch, &[&manifest, "--engines=forward,backward", "--timeout=100"]).exits(0);
    assert!(scratch.read("out/results.csv").contains(&format!("\n'{markup},'=1+1")));
    let page =
        scratch.write("visit.html", scratch.read("out/report.html").replace("</body>", USER));
    let mut browser = Command::new(tool("chromium"));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args([
        "--disable-component-update",
        "--disable-sync",
        "--dump-dom",
        &format!("--user-data-dir={}", scratch.path("profile")),
    ]);
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    Ran::of(browser.arg(format!("file://{page}")))
        .prints("<title>b=a =ab ba= a plots=2 fetched=0 injected=undefined</title>");
}

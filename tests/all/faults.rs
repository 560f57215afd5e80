//! Solvers that misbehave, played by `tests/stand-in-solver.sh`.

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

pub struct StandIn(pub Scratch);

impl StandIn {
    pub fn new(fault: &str, keys: &str) -> Self {
        let scratch = Scratch::new();
        let args = [repo("tests/stand-in-solver.sh"), fault.into(), scratch.write("pids", "")];
        scratch.write(
            "solvers.toml",
            format!(
                "prefer = ['faulty']\n[solvers.faulty]\ncommand = 'sh'\nargs = {args:?}\n{keys}"
            ),
        );
        Self(scratch)
    }

    fn check(&self, model: &str, args: &[&str]) -> Command {
        let mut check = command(&["check", model, "--config", &self.0.path("solvers.toml")]);
        check.args(args);
        check
    }

    pub fn on_figure(&self, args: &[&str]) -> Command {
        self.check(&case("figure1.tts"), &[&["-a6|3", "--summary=paths"], args].concat())
    }

    pub fn pids(&self) -> Vec<String> {
        self.0.read("pids").lines().map(Into::into).collect()
    }

    #[track_caller]
    pub fn assert_gone(&self) {
        assert!(!self.pids().is_empty());
        let is_running = |pid: &String| {
            std::fs::read_to_string(format!("/proc/{pid}/stat"))
                .is_ok_and(|stat| !stat.contains(") Z "))
        };
        eventually(|| !self.pids().iter().any(is_running));
    }
}

#[test]
fn each_fault_ends_in_a_message_that_names_the_solver_and_the_cause() {
    let faults = [
        ("hangs", "hangs"),
        ("stops-reading", "solver `faulty`"),
        ("crashes", "SIGSEGV) in the middle of the reply `uns`"),
        ("exits-silently", "exited with status 0 without an answer"),
        ("babbles", "wrote `Hello!`"),
        ("echoes", "wrote `(set-option"),
        ("floods-output", "floods its output"),
        ("floods-blanks", "floods its output"),
        ("floods-errors", "floods its standard error"),
        ("says-unsat-unasked", "wrote `unsat`"),
        ("never-closes", "never closes its reply"),
        ("error-then-unsat", "reported an error: line 3: no such symbol"),
        ("quiet-error-then-unsat", "reported an error: no such symbol"),
        ("unsat-then-error", "reported an error: out of memory"),
        ("bad-model", "gave a model that breaks the query"),
        ("half-a-model", "in the middle of the reply"),
        ("has-no-echo", "answered `unsupported` to `echo`"),
        ("has-no-values", "answered `unsupported` to `get-value`"),
        ("has-no-models", "answered `unsupported` to `(set-option :produce-models true)`\n"),
        ("has-no-logic", "answered `unsupported` to `(set-logic QF_LIA)`"),
        ("leaves-children", "exited with status 0"),
    ];
    for (fault, cause) in faults {
        let stand_in = StandIn::new(fault, "idle_timeout = 0.6");
        let ran = Ran::of(&mut stand_in.on_figure(&[]))
            .exits(1)
            .complains("solver `faulty`")
            .complains(cause);
        assert_eq!(ran.out, "", "{fault}");
        stand_in.assert_gone();
    }
}

#[test]
fn a_solver_that_stops_reading_a_long_query_does_not_block_us() {
    for fault in ["hangs", "stops-reading"] {
        let stand_in = StandIn::new(fault, "idle_timeout = 0.3");
        let edges: String = (0..5000).map(|at| format!("0 {at} -> 0 {}\n", at + 1)).collect();
        let model = stand_in.0.write("long.tts", format!("1 5001\n{edges}0|5000"));
        Ran::of(&mut stand_in.check(&model, &["--summary=flow", "--no-reduce"]))
            .exits(1)
            .complains("stopped reading its input");
    }
}

#[test]
fn a_solvers_unknown_is_our_unknown() {
    let stand_in = StandIn::new("unknown", "");
    Ran::of(&mut stand_in.on_figure(&[])).exits(5).prints("solver `faulty` answered `unknown`");
    stand_in.assert_gone();
}

#[test]
fn an_option_that_a_real_solver_does_not_support_is_named() {
    let scratch = Scratch::new();
    let setup = "['(set-option :verbosity 0)', '(set-option :frobnicate 2)', '(set-info :b 2)']";
    for (like, incremental) in [("yices", true), ("yices", false), ("cvc5", true)] {
        let keys = format!("like = '{like}'\nincremental = {incremental}\nsetup = {setup}");
        let config = scratch.write("solvers.toml", format!("[solvers.fussy]\n{keys}"));
        run(&["check", &repo("examples/lock.tts"), "--solver=fussy", "--config", &config])
            .exits(1)
            .complains("`unsupported` to `(set-option :frobnicate 2)`, which its `setup` sends");
    }
}

#[test]
fn an_error_still_gives_scripts_their_json_object() {
    let report = Ran::of(&mut StandIn::new("babbles", "").on_figure(&["--json"])).exits(1).json();
    assert_eq!((&report["verdict"], &report["error"]), (&"unknown".into(), &true.into()));
}

#[test]
fn without_a_solver_the_message_says_how_to_get_one() {
    let without = |args: &[&str]| {
        Ran::of(command(&["check", &repo("examples/lock.tts")]).args(args).env("PATH", "/nowhere"))
    };
    without(&["--engine=summary"]).exits(1).complains("pip install z3-solver");
    without(&["--solver=cvc5"])
        .exits(1)
        .complains("solver `cvc5` could not be started")
        .complains("apt install cvc5");
    without(&[]).exits(0).complains("A solver adds the summary engine");
    without(&["--solver=z4"]).exits(2).complains("did you mean `z3`");
}

#[test]
fn the_portfolio_carries_on_past_a_faulty_solver() {
    for (fault, warning) in
        [("error-then-unsat", "solver `faulty` reported an error"), ("spins", "")]
    {
        let stand_in = StandIn::new(fault, "");
        // The searches take long enough for the solver to be asked.
        let model = stand_in.0.write("slow.spec", binary_counter(14));
        Ran::of(&mut stand_in.check(&model, &["--jobs=1"])).exits(10).complains(warning);
    }
}

#[test]
fn backward_search_does_not_wait_for_a_solver_that_never_answers() {
    let stand_in = StandIn::new("spins", "");
    let model = stand_in.0.write("slow.spec", binary_counter(13));
    Ran::of(&mut stand_in.check(&model, &["--engine=backward", "--timeout=200"])).exits(10);
    stand_in.assert_gone();
}

#[test]
fn limits_stop_a_solver_and_its_children() {
    for (fault, limit, reason) in [
        ("spins-in-a-child", "--timeout=1", "time limit"),
        ("eats-memory", "--memory=200", "memory limit"),
    ] {
        let stand_in = StandIn::new(fault, "");
        Ran::of(&mut stand_in.on_figure(&[limit])).exits(5).prints(reason);
        stand_in.assert_gone();
    }
}

#[test]
fn no_solver_outlives_a_signal_to_threadcover() {
    for signal in [Signal::INT, Signal::TERM, Signal::KILL] {
        let stand_in = StandIn::new("spins-in-a-child", "");
        // On one core, some of the three solvers are paused when the signal comes.
        let mut check =
            stand_in.check(&case("figure3.tts"), &["-a3|3", "--engine=summary", "--jobs=1"]);
        let mut child = check.stdout(Stdio::null()).spawn().unwrap();
        eventually(|| stand_in.pids().len() == 6);
        kill_process(Pid::from_child(&child), signal).unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()));
        stand_in.assert_gone();
    }
}

#[test]
fn a_closed_output_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(
        Ran::of(command(&["check", &repo("examples/broken-lock.tts")]).stdout(writer))
            .exits(10)
            .err,
        ""
    );
}

#[test]
fn a_full_disk_is_an_error_and_leaves_no_half_certificate() {
    let (scratch, model) = (Scratch::new(), repo("examples/broken-lock.tts"));
    run(&["check", &model, "--certificate=/dev/full"]).exits(1).complains("cannot write /dev/full");
    Ran::of(command(&["check", &model]).stdout(std::fs::File::create("/dev/full").unwrap()))
        .exits(1);
    let earlier = scratch.write("certificate.json", "earlier");
    run(&["check", &earlier, "--certificate", &earlier]).exits(2).complains("overwrite the model");
    let limited = [
        "-c",
        "ulimit -f 0; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_threadcover"),
        "check",
        &model,
        "--certificate",
        &earlier,
    ];
    Ran::of(Command::new("sh").args(limited)).exits(1).complains("cannot write");
    assert_eq!(files_in(scratch.path("")), [("certificate.json".into(), "earlier".into())]);
}

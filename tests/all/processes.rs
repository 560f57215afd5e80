//! Ctrl-Z, and life in a container: as process 1, or without a shell.

use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::faults::StandIn;
use crate::support::*;

/// A command in a process group of its own, as an interactive shell starts it. It is killed if
/// the test fails.
struct Job(Option<Child>);

impl Job {
    fn start(command: &mut Command) -> Self {
        Self::start_with(command, libc::SIG_DFL)
    }

    fn start_with(command: &mut Command, on_ctrl_z: libc::sighandler_t) -> Self {
        // SAFETY: `signal` may be called between fork and exec.
        unsafe {
            command.pre_exec(move || {
                libc::signal(libc::SIGTSTP, on_ctrl_z);
                Ok(())
            });
        }
        command.process_group(0).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(Some(command.spawn().unwrap()))
    }

    fn id(&self) -> u32 {
        self.0.as_ref().unwrap().id()
    }

    fn signal(&self, signal: Signal) {
        kill_process_group(Pid::from_child(self.0.as_ref().unwrap()), signal).unwrap();
    }

    fn stop_by(&self, signal: Signal) {
        self.signal(signal);
        eventually(|| is_stopped(self.id()));
    }

    fn finish(mut self) -> Ran {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = child.kill();
            let _ = child.wait();
        }
    }
}

fn is_stopped(id: impl std::fmt::Display) -> bool {
    read(format!("/proc/{id}/stat")).contains(") T ")
}

#[test]
fn ctrl_z_stops_a_solver_and_its_children_each_time() {
    let stand_in = StandIn::new("spins-in-a-child", "");
    let job = Job::start(&mut stand_in.on_figure(&[]));
    eventually(|| stand_in.pids().len() == 2);
    for _ in 0..2 {
        job.stop_by(Signal::TSTP);
        eventually(|| stand_in.pids().iter().all(is_stopped));
        job.signal(Signal::CONT);
        eventually(|| !stand_in.pids().iter().any(is_stopped));
    }
    job.stop_by(Signal::TSTP);
    job.signal(Signal::KILL);
    stand_in.assert_gone();
}

#[test]
fn after_a_suspension_a_solver_is_not_taken_for_hung() {
    for signal in [Signal::TSTP, Signal::STOP] {
        let stand_in = StandIn::new("thinks-until-released", "idle_timeout = 0.6");
        let job = Job::start(&mut stand_in.on_figure(&[]));
        eventually(|| !stand_in.pids().is_empty());
        job.stop_by(signal);
        stand_in.0.write("pids.released", "");
        std::thread::sleep(Duration::from_millis(800));
        job.signal(Signal::CONT);
        job.finish().exits(10);
    }
}

#[test]
fn the_time_limit_does_not_run_during_ctrl_z() {
    let (limit, pause) = (Duration::from_secs(2), Duration::from_secs(1));
    let stand_in = StandIn::new("hangs", "idle_timeout = 0");
    let started = Instant::now();
    let job = Job::start(&mut stand_in.on_figure(&["--timeout=2", "--json"]));
    eventually(|| !stand_in.pids().is_empty());
    job.stop_by(Signal::TSTP);
    std::thread::sleep(pause);
    job.signal(Signal::CONT);
    let report = job.finish().exits(5).prints("time limit").json();
    let reported = Duration::from_secs_f64(report["stats"]["seconds"].as_f64().unwrap());
    assert!(started.elapsed() >= limit.max(reported) + pause);
}

#[test]
fn ctrl_z_stays_ignored_where_the_shell_has_it_ignored() {
    let stand_in = StandIn::new("thinks-until-released", "");
    let job = Job::start_with(&mut stand_in.on_figure(&[]), libc::SIG_IGN);
    eventually(|| !stand_in.pids().is_empty());
    assert!(!catches(job.id(), Signal::TSTP) && catches(job.id(), Signal::CONT));
    job.signal(Signal::TSTP);
    stand_in.0.write("pids.released", "");
    job.finish().exits(10);
}

fn catches(id: u32, signal: Signal) -> bool {
    let status = read(format!("/proc/{id}/status"));
    let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
    u64::from_str_radix(mask.trim(), 16).unwrap() & (1 << (signal.as_raw() - 1)) != 0
}

#[test]
fn the_library_installs_no_signal_handler() {
    let model = threadcover::Model::read(repo("examples/lock.tts"), &Default::default()).unwrap();
    let mut options = options();
    options.engine = threadcover::Engine::Summary;
    assert!(threadcover::check(&model, &options).unwrap().stats.queries > 0);
    for signal in [Signal::INT, Signal::TERM, Signal::TSTP, Signal::CONT, Signal::XFSZ] {
        assert!(!catches(std::process::id(), signal), "{signal:?}");
    }
}

#[test]
fn a_race_stops_the_solvers_of_its_runs_and_measures_a_spoiled_run_again() {
    for signal in [Signal::TSTP, Signal::STOP] {
        let stand_in = StandIn::new("thinks-until-released", "version_args = ['-c', 'echo 1']");
        let scratch = &stand_in.0;
        let mut race = command(&["compare", &repo("examples/lock.tts"), "--solvers=faulty"]);
        race.args(["--config", &scratch.path("solvers.toml"), "--out", &scratch.path("out")]);
        let job = Job::start(race.args(["--timeout=100", "--cores=4"]));
        eventually(|| !stand_in.pids().is_empty());
        job.stop_by(signal);
        if signal == Signal::TSTP {
            eventually(|| stand_in.pids().iter().all(is_stopped));
        }
        let before = stand_in.pids().len();
        job.signal(Signal::CONT);
        eventually(|| stand_in.pids().len() > before);
        scratch.write("pids.released", "");
        job.finish().exits(0).complains("faulty on lock.tts was suspended, and is measured again");
        assert!(scratch.read("out/results.csv").contains("faulty,1,,safe,"));
        stand_in.assert_gone();
    }
}

/// The command in new namespaces, after the shell command `setup`.
fn contained(namespaces: &str, setup: &str, args: &[&str]) -> Command {
    let mut unshare = Command::new(tool("unshare"));
    unshare.args(["--map-root-user", "--kill-child", namespaces, "sh", "-c"]);
    unshare.args([&format!("{setup} && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_threadcover")]);
    let path = format!("{}:/usr/bin:/bin", repo(".tools/bin"));
    unshare.args(args).env_clear().env("PATH", path);
    unshare
}

#[test]
fn as_process_1_a_signal_ends_every_command_with_the_shells_code() {
    let commands = [&["check", "-"][..], &["convert", "-", "--to=spec"]];
    for (signal, code) in [(Signal::TERM, 143), (Signal::INT, 130)] {
        for args in commands {
            // It waits for its input, which stays open.
            let mut job = Job::start(contained("--pid", "test $$ = 1", args).stdin(Stdio::piped()));
            let _input = job.0.as_mut().unwrap().stdin.take();
            let child = || read(format!("/proc/{0}/task/{0}/children", job.id())).trim().parse();
            let is_ours = |id| read(format!("/proc/{id}/comm")) == "threadcover\n";
            eventually(|| child().is_ok_and(|id| is_ours(id) && catches(id, signal)));
            kill_process(Pid::from_raw(child().unwrap() as i32).unwrap(), signal).unwrap();
            job.finish().exits(code);
        }
    }
}

#[test]
fn a_missing_shell_is_named_and_no_solver_is_blamed() {
    let scratch = Scratch::new();
    let without_shell = |args: &[&str]| {
        let ran = Ran::of(&mut contained("--mount", "mount -t tmpfs none /bin/", args));
        assert!(!ran.err.contains("solver `"), "{ran:?}");
        ran.complains("/bin/sh could not be started: No such file")
    };
    let (lock, out) = (repo("examples/lock.tts"), scratch.path("out"));
    without_shell(&["check", &lock, "--solver=yices"]).exits(1);
    // The searches take long enough for the solver to be wanted, and go on without it.
    without_shell(&["check", &scratch.write("slow.spec", binary_counter(14)), "-j1"]).exits(10);
    without_shell(&["compare", &lock, "--engines=forward", "--out", &out]).exits(1);
    assert!(!std::fs::exists(scratch.path("out/runs")).unwrap());
}

//! Running the command, and finding the tools and fixtures.

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use threadcover::{Config, Options};

pub const SOLVERS: [&str; 3] = ["yices", "z3", "cvc5"];

pub fn repo(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn case(name: &str) -> String {
    repo(&format!("tests/cases/{name}"))
}

fn search_path() -> String {
    format!("{}:{}", repo(".tools/bin"), std::env::var("PATH").unwrap_or_default())
}

/// A program that the tests need. Its absence is a failure.
pub fn tool(name: &str) -> PathBuf {
    which::which_in(name, Some(search_path()), ".")
        .unwrap_or_else(|_| panic!("{name} is missing; scripts/test installs it"))
}

/// Options that find the solvers in `.tools`.
pub fn options() -> Options {
    static CONFIG: LazyLock<Config> = LazyLock::new(|| {
        let entry = |(name, program)| format!("[solvers.{name}]\ncommand = {:?}\n", tool(program));
        Config::parse(
            &[("yices", "yices-smt2"), ("z3", "z3"), ("cvc5", "cvc5")].map(entry).concat(),
        )
        .unwrap()
    });
    let mut options = Options::default();
    options.config = CONFIG.clone();
    options
}

/// The command, cut off from the user's own configuration.
pub fn command(args: &[impl AsRef<OsStr>]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_threadcover"));
    command.args(args).env_clear().env("PATH", search_path()).stdin(Stdio::null());
    command
}

#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("not JSON: {self:?}"))
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{self:#?}");
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.out.contains(text), "no `{text}` in:\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn complains(self, text: &str) -> Self {
        assert!(
            self.err.contains(text) && !self.err.contains("panicked"),
            "no `{text}` in:\n{}",
            self.err
        );
        self
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

pub fn run(args: &[&str]) -> Ran {
    Ran::of(&mut command(args))
}

pub fn feed(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_ref()).unwrap();
    child.wait_with_output().unwrap().into()
}

/// `check` on a model given as text.
pub fn check_text(model: impl AsRef<[u8]>, args: &[&str]) -> Ran {
    feed(command(&["check", "-"]).args(args), model)
}

/// A temporary folder.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().into()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        std::fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    pub fn read(&self, name: &str) -> String {
        read(self.path(name))
    }
}

pub fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(&path)
        .unwrap_or_else(|cause| panic!("{}: {cause}", path.as_ref().display()))
}

/// The names and contents of the files in `folder`, sorted.
pub fn files_in(folder: impl AsRef<Path>) -> Vec<(String, String)> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths
        .map(|path| (path.file_name().unwrap().to_str().unwrap().into(), read(path)))
        .collect();
    files.sort();
    files
}

/// What each of the three solvers prints for the file at `path`.
pub fn answers(path: &str) -> [String; 3] {
    let incremental: &[&str] = if read(path).contains("(push") { &["--incremental"] } else { &[] };
    [("yices-smt2", incremental), ("z3", &[]), ("cvc5", incremental)].map(|(solver, args)| {
        let ran = Ran::of(Command::new(tool(solver)).args(args).arg(path));
        (ran.out + &ran.err).trim().to_owned()
    })
}

/// A row of a manifest.
pub struct Task {
    pub id: String,
    pub file: String,
    /// `--target` and `--initial`.
    pub question: Vec<String>,
    pub exit: i32,
}

impl Task {
    pub fn run(&self, verb: &str, args: &[&str]) -> Ran {
        let mut ran = Ran::of(command(&[verb, &self.file]).args(&self.question).args(args));
        ran.err += &format!("\n(task {} with {args:?})", self.id);
        ran
    }
}

/// The cases and the examples.
pub fn tasks() -> Vec<Task> {
    let mut tasks = Vec::new();
    for folder in ["tests/cases", "examples"] {
        for row in read(repo(&format!("{folder}/manifest.tsv"))).lines().skip(1) {
            let [id, file, target, initial, expected] = row.split('\t').collect::<Vec<_>>()[..]
            else {
                panic!("{row}")
            };
            let beside = |name| repo(&format!("{folder}/{name}"));
            let target = if target.ends_with(".prop") { beside(target) } else { target.into() };
            let given = [("target", &*target), ("initial", initial)]
                .into_iter()
                .filter(|pair| !pair.1.is_empty());
            let exit = [("safe", 0), ("unsafe", 10), ("refused", 2)]
                .into_iter()
                .find(|pair| pair.0 == expected)
                .unwrap()
                .1;
            tasks.push(Task {
                id: id.into(),
                file: beside(file),
                question: given.map(|(name, value)| format!("--{name}={value}")).collect(),
                exit,
            });
        }
    }
    tasks
}

/// Waits for something that is bound to happen. The bound only keeps a failure from hanging.
#[track_caller]
pub fn eventually(mut happened: impl FnMut() -> bool) {
    let polled = (0..3000).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(10));
        happened()
    });
    assert!(polled, "it never happened");
}

/// A net that no engine decides in any reasonable time.
pub fn endless_net() -> String {
    binary_counter(60)
}

/// A net whose one run to the target has `2^(width - 1)` steps.
pub fn binary_counter(width: usize) -> String {
    let bits = 0..width;
    let rule = |bit| {
        let carried = || {
            (0..bit)
                .map(|low| (format!("one{low}"), format!("zero{low}")))
                .chain([(format!("zero{bit}"), format!("one{bit}"))])
        };
        let guards: Vec<_> = carried().map(|(from, _)| format!("{from} >= 1")).collect();
        let updates: Vec<_> =
            carried().map(|(from, to)| format!("{from}' = {from} - 1, {to}' = {to} + 1")).collect();
        format!("{} -> {};\n", guards.join(", "), updates.join(", "))
    };
    let vars: String = bits.clone().map(|bit| format!("zero{bit} one{bit} ")).collect();
    let init: Vec<_> = bits.clone().map(|bit| format!("zero{bit} = 1, one{bit} = 0")).collect();
    format!(
        "vars {vars}\nrules\n{}init {}\ntarget one{} >= 1\n",
        bits.map(rule).collect::<String>(),
        init.join(", "),
        width - 1
    )
}

/// A net, and a certificate whose replay would go on for years: no two rounds of its repeat are
/// alike, and each hides many steps in an inner repeat.
pub fn never_settling_witness() -> (&'static str, String) {
    let net = "vars n sum rules true -> sum' = sum + n; true -> n' = n + 1;
               init n = 0, sum = 0 target sum >= 1";
    let inner =
        serde_json::json!({"repeat": 1, "steps": vec![serde_json::json!({"rule": 1}); 5000]});
    let certificate = serde_json::json!({
        "format": "threadcover-certificate", "version": 1, "verdict": "unsafe",
        "witness": {"initial": {"shared": 0, "counters": {}},
                    "steps": [{"repeat": 1u64 << 40, "steps": [{"rule": 0}, inner]}]},
    });
    (net, certificate.to_string())
}

//! Runs the user's preprocessor, as a child that ends at the limits.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use super::sources::{LARGEST_TEXT, Sources};
use super::{DataModel, Input, Options, Watch};
use crate::error::{Error, InputError};
use crate::program::Position;
use crate::runtime::{Group, Limits, SpawnError, Stop, describe_exit};
use crate::text::excerpt;

const GLANCE: Duration = Duration::from_millis(1);

/// Characters of the preprocessor's own words that an error quotes.
const LONGEST_QUOTE: usize = 300;

/// The dialect that the parser reads and the types that lowering assumes. Without optimisation, the
/// system's headers call their functions by their plain names; for `ctype.h` that takes a macro.
const FLAGS: &[&str] =
    &["-E", "-x", "c", "-w", "-O0", "-U_FORTIFY_SOURCE", "-D__NO_CTYPE", "-fsigned-char"];

pub struct Preprocessor<'a> {
    /// `CC`, split into words.
    command: Vec<String>,
    options: &'a Options,
    limits: &'a Limits,
    scratch: TempDir,
}

/// What a run that ended by itself wrote.
enum Outcome {
    Output(String),
    Complaint(String),
}

impl<'a> Preprocessor<'a> {
    pub fn new(options: &'a Options, limits: &'a Limits) -> Result<Self, Stop> {
        let named =
            options.compiler.clone().or_else(|| std::env::var("CC").ok()).unwrap_or_default();
        let mut command: Vec<_> = named.split_whitespace().map(String::from).collect();
        if command.is_empty() || Path::new(&named).is_file() {
            command = vec![if command.is_empty() { "cc".into() } else { named }];
        }
        let scratch = tempfile::tempdir().map_err(Error::writing(&std::env::temp_dir()))?;
        Ok(Self { command, options, limits, scratch })
    }

    /// The preprocessed text of `input`, and the number of its file among `sources`.
    pub fn preprocess(&self, input: &Input, sources: &mut Sources) -> Result<(String, u32), Stop> {
        let mut command = self.compiler();
        command.args(FLAGS);
        if !self.command.iter().any(|word| word.starts_with("-std=")) {
            command.arg("-std=gnu11");
        }
        self.add_data_model(&mut command)?;
        self.add_user_options(&mut command, &input.build.flags);
        let path = match &input.path {
            Some(path) if path.to_string_lossy().starts_with(['-', '@']) => {
                Path::new(".").join(path)
            }
            Some(path) => path.clone(),
            None => {
                command.args(["-iquote", "."]);
                self.write("input.c", &input.text)?
            }
        };
        let file = sources.add(&input.name, &path.to_string_lossy(), &input.text);
        match self.run(command.arg(path))? {
            Outcome::Output(text) => Ok((text, file)),
            Outcome::Complaint(complaint) => {
                Err(Error::from(self.explain(&complaint, input, sources)).into())
            }
        }
    }

    fn compiler(&self) -> Command {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).env("LC_ALL", "C");
        command
    }

    /// The first folder wins, and the last definition, so the user's own win over the file's `flags`.
    fn add_user_options(&self, command: &mut Command, flags: &[String]) {
        for directory in &self.options.include_dirs {
            command.arg("-I").arg(directory);
        }
        command.args(flags);
        for definition in &self.options.defines {
            command.arg("-D").arg(definition);
        }
        for header in &self.options.includes {
            command.arg("-include").arg(header);
        }
    }

    /// glibc's headers for x86 serve both widths. Without the 32-bit package, all that is missing is
    /// the way to them, and a list of unimplemented functions that may as well be empty.
    fn add_data_model(&self, command: &mut Command) -> Result<(), Stop> {
        if self.options.data_model == DataModel::Lp64 {
            command.args(cfg!(target_pointer_width = "32").then_some("-m64"));
            return Ok(());
        }
        command.args(cfg!(target_pointer_width = "64").then_some("-m32"));
        if let Outcome::Output(triple) = self.run(self.compiler().arg("-print-multiarch"))? {
            command.arg("-idirafter").arg(Path::new("/usr/include").join(triple.trim()));
        }
        self.write("stand-ins/gnu/stubs-32.h", "")?;
        command.arg("-idirafter").arg(self.scratch.path().join("stand-ins"));
        Ok(())
    }

    fn write(&self, name: &str, text: &str) -> Result<PathBuf, Error> {
        let path = self.scratch.path().join(name);
        let made = fs::create_dir_all(path.parent().unwrap_or(self.scratch.path()));
        made.and_then(|()| fs::write(&path, text)).map_err(Error::writing(&path))?;
        Ok(path)
    }

    /// Output goes to files, so that neither stream can fill up while we wait.
    fn run(&self, command: &mut Command) -> Result<Outcome, Stop> {
        let [output, errors] = ["output", "errors"].map(|name| self.scratch.path().join(name));
        let create = |path| File::create(path).map_err(Error::writing(path));
        command.stdin(Stdio::null()).stdout(create(&output)?).stderr(create(&errors)?);
        let mut group = Group::spawn(command).map_err(|error| self.cannot_start(&error))?;
        let mut watch = Watch::new(self.limits);
        let is_too_long =
            |path: &PathBuf| path.metadata().is_ok_and(|about| about.len() > LARGEST_TEXT);
        let status = loop {
            let status = group.status();
            if is_too_long(&output) || is_too_long(&errors) {
                return Ok(Outcome::Complaint(format!(
                    "it wrote more than {} MB",
                    LARGEST_TEXT >> 20
                )));
            }
            if let Some(status) = status {
                break status;
            }
            watch.look(&[group.id()])?;
            std::thread::sleep(GLANCE);
        };
        let read = |path: &Path| match fs::read(path) {
            Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
            Err(error) => Err(Error::from(InputError::about(path.display(), error))),
        };
        if status.success() {
            return Ok(Outcome::Output(read(&output)?));
        }
        let complaint = read(&errors)?;
        let is_silent = complaint.trim().is_empty();
        Ok(Outcome::Complaint(if is_silent {
            format!("it {}", describe_exit(status))
        } else {
            complaint
        }))
    }

    fn cannot_start(&self, error: &SpawnError) -> Error {
        let compiler = &self.command[0];
        let message = match error {
            SpawnError::Program(error) if error.kind() == io::ErrorKind::NotFound => format!(
                "reading C needs a preprocessor, and `{compiler}` was not found; install gcc or clang, \
                 name one in CC, or give a preprocessed `.i` file"
            ),
            _ => format!("the preprocessor `{compiler}` could not be started: {error}"),
        };
        InputError::new(message).into()
    }

    /// The first error of the preprocessor, at its place if it has the form `file:line:column: error:`.
    fn explain(&self, complaint: &str, input: &Input, sources: &mut Sources) -> InputError {
        let line = complaint.lines().find(|line| line.contains("error: ")).unwrap_or(complaint);
        let (place, cause) = line.split_once("error: ").unwrap_or(("", line));
        let mut cause = excerpt(cause, LONGEST_QUOTE);
        let is_missing = cause.contains("No such file") || cause.contains("not found");
        if self.options.data_model == DataModel::Ilp32
            && (cause.contains("-m32") || cause.starts_with("bits/"))
        {
            cause += "; ILP32 needs a compiler with headers for 32 bits, or a `.i` file from one";
        } else if is_missing {
            cause += "; -I names a directory of headers";
        }
        match position_in(place, sources) {
            Some(position) => sources.error(position, &cause),
            None => InputError::about(
                &input.name,
                format!("the preprocessor `{}` failed: {cause}", self.command[0]),
            ),
        }
    }
}

fn position_in(place: &str, sources: &mut Sources) -> Option<Position> {
    let (rest, last) = place.trim_end_matches("fatal ").strip_suffix(": ")?.rsplit_once(':')?;
    let last = last.parse().ok()?;
    Some(match rest.rsplit_once(':').and_then(|(name, line)| Some((name, line.parse().ok()?))) {
        Some((name, line)) => Position { file: sources.named(name), line, column: last },
        None => Position { file: sources.named(rest), line: last, column: 1 },
    })
}

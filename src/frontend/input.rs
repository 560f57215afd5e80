//! Programs as the library hands them out, and telling their languages apart.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::boolean;
use super::c::{self, Build};
use crate::error::{Error, InputError};
use crate::files::{Source, without_gz};
use crate::program::{self, Bound, Statement};
use crate::runtime::{Cancel, Limits, Stop};
use crate::verdict::Cause;

/// The languages of programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// C, preprocessed or not.
    C,
    /// Boolean programs, as SATABS writes them.
    Boolean,
}

impl Language {
    /// The language that a file's extension suggests.
    pub(crate) fn from_path(path: &Path) -> Option<Self> {
        match without_gz(path).extension()?.to_str()?.to_lowercase().as_str() {
            "c" | "i" | "h" => Some(Self::C),
            "bp" => Some(Self::Boolean),
            _ => None,
        }
    }

    /// The language that the text shows. No format of models has a call followed by a block.
    pub(crate) fn from_content(text: &str) -> Option<Self> {
        if boolean::recognises(text) {
            return Some(Self::Boolean);
        }
        let opens_a_body = |rest: &str| rest.trim_start().starts_with('{');
        let is_include =
            |line: &str| line.starts_with("#include <") || line.starts_with("#include \"");
        let is_c = text.split(')').skip(1).any(opens_a_body) || text.lines().any(is_include);
        if is_c { Some(Self::C) } else { None }
    }
}

/// What can be asked about a program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Property {
    /// No `assert` fails, and no `reach_error` is called
    #[default]
    Assertions,
    /// No two threads are about to access one location, one of them writing, unless both are atomic
    Races,
}

/// How to read a program, and what to ask about it. Start from `ProgramOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ProgramOptions {
    /// The language, if it should not be told from the content.
    pub language: Option<Language>,
    /// Folders in which the preprocessor looks for headers, as with `-I`.
    pub include_dirs: Vec<PathBuf>,
    /// Macros, as with `-D`: `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Files to include before each source file.
    pub includes: Vec<PathBuf>,
    /// Functions that any number of threads run, after `main` if there is one.
    pub entries: Vec<String>,
    /// Whether `long` and pointers have 32 bits, and not 64.
    pub ilp32: bool,
    /// The question.
    pub property: Property,
    /// Whether a program that declares `reach_error` or `__VERIFIER_error` fails only by calling it, as
    /// under SV-COMP's `unreach-call`. A failing `assert` then just ends the run.
    pub only_calls_fail: bool,
    /// Whether to leave out the runs in which an unsigned or atomic integer of 32 bits or more wraps.
    pub assume_no_wrap: bool,
    /// The limit on the time for reading, the preprocessor's included.
    pub timeout: Option<Duration>,
    /// Stops the reading from another thread.
    pub cancel: Cancel,
}

impl ProgramOptions {
    /// The first of them that is set and that only C has a use for, as the command spells it.
    pub(crate) fn first_for_c(&self) -> Option<&'static str> {
        let given = [
            ("-I", !self.include_dirs.is_empty()),
            ("-D", !self.defines.is_empty()),
            ("--include", !self.includes.is_empty()),
            ("--entry", !self.entries.is_empty()),
            ("--data-model", self.ilp32),
            ("--property races", self.property == Property::Races),
            ("--assume-no-wrap", self.assume_no_wrap),
        ];
        given.into_iter().find(|(_, is_given)| *is_given).map(|(name, _)| name)
    }

    fn for_c(&self) -> c::Options {
        c::Options {
            include_dirs: self.include_dirs.clone(),
            defines: self.defines.clone(),
            includes: self.includes.clone(),
            entries: self.entries.clone(),
            data_model: if self.ilp32 { c::DataModel::Ilp32 } else { c::DataModel::Lp64 },
            only_calls_fail: self.only_calls_fail,
            compiler: None,
        }
    }

    fn limits(&self) -> Limits {
        let cancel = self.cancel.clone();
        Limits { started: Instant::now(), timeout: self.timeout, memory_mb: None, cancel }
    }
}

/// A source file that has been read.
pub struct Input {
    pub source: Source,
    /// `None` unless the text came from a file that can be read again.
    pub path: Option<PathBuf>,
    pub build: Build,
}

impl Input {
    /// Reads a file, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let source = Source::read(path)?;
        let path = Some(path.to_owned()).filter(|it| it != "-" && it.is_file());
        Ok(Self { source, path, build: Build::default() })
    }

    fn into_c(self) -> c::Input {
        // The preprocessor cannot read a compressed file, so it gets a copy of the text.
        let path = self.path.filter(|path| path.extension().is_none_or(|it| it != "gz"));
        c::Input { name: self.source.name, path, text: self.source.text, build: self.build }
    }

    fn is_cpp(&self) -> bool {
        let extension = self.path.as_deref().and_then(Path::extension).unwrap_or_default();
        ["cc", "cpp", "cxx", "hpp"].iter().any(|it| extension == *it)
    }

    fn language(&self) -> Language {
        let by_name = self.path.as_deref().and_then(Language::from_path);
        match (Language::from_content(&self.source.text), by_name) {
            (Some(Language::Boolean), _) | (_, Some(Language::Boolean)) => Language::Boolean,
            _ => Language::C,
        }
    }
}

/// A program in C, or a Boolean program, for [`check_program`](crate::check_program).
///
/// It displays as the guarded commands that it was lowered to.
#[derive(Clone)]
pub struct Program {
    pub(crate) commands: program::Program,
    pub(crate) property: Property,
    pub(crate) assumes_no_wrap: bool,
    /// For C, what the commands were lowered from.
    lowering: Option<Lowering>,
}

#[derive(Clone)]
struct Lowering {
    parsed: Arc<c::Parsed>,
    bounds: c::Bounds,
    accesses: c::Accesses,
}

impl Program {
    /// Reads a program from its source files. `-` is standard input.
    ///
    /// # Errors
    /// [`Error::Input`] if a file cannot be read or is wrong, or the preprocessor fails.
    /// [`Error::Stopped`] at the time limit.
    pub fn read(paths: &[impl AsRef<Path>], options: &ProgramOptions) -> Result<Self, Error> {
        let inputs = paths.iter().map(|path| Input::read(path.as_ref()));
        let inputs = inputs.collect::<Result<_, _>>()?;
        Self::from_inputs(inputs, options, &options.limits()).map_err(Stop::into_error)
    }

    /// Reads a program from the bytes of its one source file.
    ///
    /// # Errors
    /// As for [`Program::read`].
    pub fn parse(contents: impl AsRef<[u8]>, options: &ProgramOptions) -> Result<Self, Error> {
        let source = Source::decode("program", contents.as_ref().to_vec())?;
        let inputs = vec![Input { source, path: None, build: Build::default() }];
        Self::from_inputs(inputs, options, &options.limits()).map_err(Stop::into_error)
    }

    pub(crate) fn from_inputs(
        inputs: Vec<Input>,
        options: &ProgramOptions,
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let refuse = |error: InputError| Stop::Failed(error.into());
        if let Some(input) = inputs.iter().find(|it| options.language.is_none() && it.is_cpp()) {
            return Err(refuse(
                input.source.error("C++ is not supported; `--format c` reads it as C"),
            ));
        }
        let language_of = |input: &Input| options.language.unwrap_or_else(|| input.language());
        let Some(input) = inputs.iter().find(|input| language_of(input) == Language::Boolean)
        else {
            let files: Vec<_> = inputs.into_iter().map(Input::into_c).collect();
            let parsed = Arc::new(c::read(&files, &options.for_c(), limits)?);
            let accesses = match options.property {
                Property::Assertions => c::Accesses::Effective,
                Property::Races => c::Accesses::All,
            };
            let lowering = Lowering { parsed, bounds: c::Bounds::default(), accesses };
            return Self::new(program::Program::default(), options).lowered(lowering, limits);
        };
        if inputs.len() > 1 {
            return Err(refuse(
                input.source.error("is a Boolean program, and must be the only file"),
            ));
        }
        if let Some(option) = options.first_for_c() {
            return Err(refuse(
                input.source.error(format!("is a Boolean program; {option} is for C")),
            ));
        }
        let commands = boolean::read(&input.source).map_err(|error| refuse(error.in_program()))?;
        Ok(Self::new(commands, options))
    }

    fn new(commands: program::Program, options: &ProgramOptions) -> Self {
        let (property, assumes_no_wrap) = (options.property, options.assume_no_wrap);
        Self { commands, property, assumes_no_wrap, lowering: None }
    }

    /// The same question, about the commands of `lowering`.
    fn lowered(&self, lowering: Lowering, limits: &Limits) -> Result<Self, Stop> {
        let mut commands = lowering.parsed.lower(lowering.bounds, lowering.accesses, limits)?;
        lowering.bounds.assume_vast_pools_suffice(&mut commands);
        Ok(Self { commands, lowering: Some(lowering), ..*self })
    }

    /// The bounds of its lowering, if it is C.
    pub(crate) fn bounds(&self) -> Option<c::Bounds> {
        self.lowering.as_ref().map(|lowering| lowering.bounds)
    }

    /// The program with these [`bounds`](Self::bounds), unless it cannot have them.
    pub(crate) fn with_bounds(
        &self,
        bounds: Option<c::Bounds>,
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        match (self.lowering.clone(), bounds) {
            _ if self.bounds() == bounds => Ok(Some(self.clone())),
            (Some(lowering), Some(bounds)) if bounds.are_possible() => {
                self.lowered(Lowering { bounds, ..lowering }, limits).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// The question whether `commands`, which were made from this program's, can fail.
    pub(crate) fn with_commands(&self, commands: program::Program) -> Self {
        Self { commands, property: Property::Assertions, lowering: None, ..*self }
    }

    /// The bounds of its lowering that could be higher.
    pub(crate) fn raisable_bounds(&self) -> Vec<Bound> {
        let can_rise = |&bound: &Bound| self.raised(bound).is_some();
        [Bound::Threads, Bound::Objects, Bound::Recursion].into_iter().filter(can_rise).collect()
    }

    fn raised(&self, bound: Bound) -> Option<Lowering> {
        let lowering = self.lowering.clone()?;
        Some(Lowering { bounds: lowering.bounds.raised(bound)?, ..lowering })
    }

    /// The program lowered again with the largest pools that fit its address space, for the methods
    /// that never list slots. `None` if it has no pool that can run out, or no larger ones fit.
    pub(crate) fn with_vast_pools(&self, limits: &Limits) -> Result<Option<Self>, Stop> {
        let is_of_pool = |it: &Statement| it.bound().is_some_and(|bound| bound != Bound::Recursion);
        let has_pool = self.commands.edges.iter().flat_map(|edge| &edge.statements).any(is_of_pool);
        let Some(lowering) = self.lowering.as_ref().filter(|_| has_pool) else { return Ok(None) };
        for bounds in lowering.bounds.vast() {
            match self.lowered(Lowering { bounds, ..lowering.clone() }, limits) {
                Err(Stop::GaveUp(reason)) if reason.cause == Cause::Incomplete => {}
                lowered => return lowered.map(Some),
            }
        }
        Ok(None)
    }

    /// The program lowered again, with a higher `bound`.
    pub(crate) fn with_higher(&self, bound: Bound, limits: &Limits) -> Result<Self, Stop> {
        match self.raised(bound) {
            Some(lowering) => self.lowered(lowering, limits),
            None => Err(Error::Internal("a bound was raised beyond its limit".into()).into()),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.commands.fmt(f)
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let files: Vec<_> = self.commands.sources.iter().map(|source| &source.name).collect();
        f.debug_struct("Program").field("files", &files).finish_non_exhaustive()
    }
}

//! `solvers.toml`: which programs there are, and all that differs between them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use crate::error::{Error, Fault, InputError, SolverError};
use crate::files::Source;
use crate::runtime::Stop;
use crate::text::suggestion;

const BUILT_IN: &str = include_str!("../../solvers.toml");
/// A solver that thinks uses the processor, so this need not be long. It only has to outlast a
/// wrapper script that waits for something.
const IDLE_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ConfigFile {
    prefer: Option<Vec<Spanned<String>>>,
    #[serde(default)]
    solvers: BTreeMap<Spanned<String>, SolverKeys>,
    #[serde(default)]
    checkers: BTreeMap<String, Checker>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SolverKeys {
    like: Option<Spanned<String>>,
    command: Option<PathBuf>,
    args: Option<Vec<String>>,
    incremental: Option<bool>,
    setup: Option<Vec<String>>,
    idle_timeout: Option<Spanned<f64>>,
    version_args: Option<Vec<String>>,
    install: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Solver {
    pub name: String,
    pub command: PathBuf,
    pub args: Vec<String>,
    pub incremental: bool,
    /// Commands sent before `set-logic`.
    pub setup: Vec<String>,
    pub idle_timeout: Option<Duration>,
    pub version_args: Vec<String>,
    /// How to get it.
    pub install: Option<String>,
}

impl Solver {
    /// A solver for which no other key is given.
    fn with_defaults(command: PathBuf) -> Self {
        Self {
            name: String::new(),
            command,
            args: Vec::new(),
            incremental: true,
            setup: Vec::new(),
            idle_timeout: Some(IDLE_TIMEOUT),
            version_args: vec!["--version".into()],
            install: None,
        }
    }

    /// Where its program is, if it is installed.
    pub fn locate(&self) -> Option<PathBuf> {
        which::which(&self.command).ok()
    }

    pub(super) fn fault(&self, fault: Fault) -> Stop {
        Stop::Failed(SolverError { solver: self.name.clone(), fault }.into())
    }
}

/// Another coverability checker, for `compare`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Checker {
    pub command: PathBuf,
    /// With `{model}`, `{target}` and `{initial}` still to fill in.
    #[serde(default)]
    pub args: Vec<String>,
    /// The exit codes that mean each verdict.
    pub safe: Vec<i32>,
    #[serde(rename = "unsafe")]
    pub not_safe: Vec<i32>,
    /// The extensions of the files that it reads; all, if empty.
    #[serde(default)]
    pub formats: Vec<String>,
    pub version: Option<String>,
}

/// The solvers that threadcover may run: the built-in `solvers.toml`, with the user's laid over it.
#[derive(Clone, Debug)]
pub struct Config {
    prefer: Vec<String>,
    solvers: BTreeMap<String, Solver>,
    pub(crate) checkers: BTreeMap<String, Checker>,
    /// The user's file, if one was read.
    pub(crate) file: Option<PathBuf>,
}

impl Default for Config {
    /// The built-in configuration alone.
    fn default() -> Self {
        let empty = Self {
            prefer: Vec::new(),
            solvers: BTreeMap::new(),
            checkers: BTreeMap::new(),
            file: None,
        };
        let source = Source { name: "solvers.toml".into(), text: BUILT_IN.into() };
        empty.overlay(&source).expect("the compiled-in solvers.toml is valid, as a test shows")
    }
}

impl Config {
    /// The configuration as the command finds it: `file`, else the one that `THREADCOVER_CONFIG`
    /// names, else `threadcover/solvers.toml` in the user's configuration folder, if there is one.
    ///
    /// # Errors
    /// [`Error::Input`] if the file cannot be read or has a mistake.
    pub fn load(file: Option<&Path>) -> Result<Self, Error> {
        let named = file.map(PathBuf::from).or_else(|| path_in_variable("THREADCOVER_CONFIG"));
        let Some(file) = named.or_else(personal_file) else { return Ok(Self::default()) };
        let source = Source::read(&file)?;
        Ok(Self { file: std::path::absolute(file).ok(), ..Self::default() }.overlay(&source)?)
    }

    /// The built-in configuration with the TOML `text` laid over it.
    ///
    /// # Errors
    /// [`Error::Input`] if the text has a mistake.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Ok(Self::default().overlay(&Source::decode("configuration", text.into())?)?)
    }

    fn overlay(mut self, source: &Source) -> Result<Self, InputError> {
        let file: ConfigFile = toml::from_str(&source.text).map_err(|error| {
            source.error_at(error.span().map_or(0, |span| span.start), error.message())
        })?;
        // Entries go in the file's order, after those that may serve them as a base.
        let mut entries: Vec<_> = file.solvers.into_iter().collect();
        entries.sort_by_key(|(name, keys)| (keys.like.is_some(), name.span().start));
        for (name, keys) in entries {
            let solver = self.merge(&name, keys, source)?;
            self.solvers.insert(name.into_inner(), solver);
        }
        if let Some(prefer) = file.prefer {
            let known = prefer.iter().map(|name| Ok(self.cited(name, source)?.name.clone()));
            self.prefer = known.collect::<Result<_, InputError>>()?;
        }
        for (name, mut checker) in file.checkers {
            checker.command = self.resolve(checker.command);
            self.checkers.insert(name, checker);
        }
        Ok(self)
    }

    fn cited(&self, name: &Spanned<String>, source: &Source) -> Result<&Solver, InputError> {
        self.solver(name.get_ref())
            .map_err(|error| source.error_at(name.span().start, error.message()))
    }

    /// `keys` laid over the solver that they are `like`, or else over the one of the same name.
    fn merge(
        &self,
        name: &Spanned<String>,
        keys: SolverKeys,
        source: &Source,
    ) -> Result<Solver, InputError> {
        let earlier = match &keys.like {
            Some(like) => Some(self.cited(like, source)?),
            None => self.solvers.get(name.get_ref()),
        };
        let command = keys.command.map(|command| self.resolve(command));
        let base = match (earlier, &command) {
            (Some(earlier), _) => earlier.clone(),
            (None, Some(command)) => Solver::with_defaults(command.clone()),
            (None, None) => {
                return Err(source.error_at(name.span().start, "this solver needs a `command`"));
            }
        };
        let idle_timeout = match &keys.idle_timeout {
            Some(seconds) => idle_timeout(seconds, source)?,
            None => base.idle_timeout,
        };
        Ok(Solver {
            name: name.get_ref().clone(),
            command: command.unwrap_or(base.command),
            args: keys.args.unwrap_or(base.args),
            incremental: keys.incremental.unwrap_or(base.incremental),
            setup: keys.setup.unwrap_or(base.setup),
            idle_timeout,
            version_args: keys.version_args.unwrap_or(base.version_args),
            install: keys.install.or(base.install),
        })
    }

    /// A command with a slash in it is relative to the file that names it.
    fn resolve(&self, command: PathBuf) -> PathBuf {
        match self.file.as_deref().and_then(Path::parent) {
            Some(folder) if command.components().count() > 1 => folder.join(command),
            _ => command,
        }
    }

    /// All solvers, the preferred ones first.
    pub(crate) fn solvers(&self) -> impl Iterator<Item = &Solver> {
        let others = self.solvers.values().filter(|solver| !self.prefer.contains(&solver.name));
        self.prefer.iter().filter_map(|name| self.solvers.get(name)).chain(others)
    }

    pub(crate) fn installed(&self) -> impl Iterator<Item = &Solver> {
        self.solvers().filter(|solver| solver.locate().is_some())
    }

    pub(crate) fn solver(&self, name: &str) -> Result<&Solver, InputError> {
        self.solvers.get(name).ok_or_else(|| {
            let known: Vec<_> = self.solvers().map(|solver| solver.name.as_str()).collect();
            let hint = suggestion(name, known.iter().copied());
            InputError::new(format!(
                "no solver `{name}` is configured (there are {}){hint}",
                known.join(", ")
            ))
        })
    }

    /// The solver called `name`, or else the first that is installed.
    pub(crate) fn choose(&self, name: Option<&str>) -> Result<&Solver, Error> {
        let Some(name) = name else {
            let missing = || {
                Error::NoSolver(format!("no SMT solver is installed; {}", self.how_to_install()))
            };
            return self.installed().next().ok_or_else(missing);
        };
        let solver = self.solver(name)?;
        if solver.locate().is_some() {
            return Ok(solver);
        }
        let hint = solver
            .install
            .as_ref()
            .map_or_else(String::new, |how| format!("; install it with `{how}`"));
        let cause = format!("the program `{}` was not found{hint}", solver.command.display());
        Err(solver.fault(Fault::Spawn(cause)).into_error())
    }

    pub(crate) fn how_to_install(&self) -> String {
        let ways: Vec<_> = self.solvers().filter_map(|solver| solver.install.as_deref()).collect();
        format!("get one with `{}`", ways.join("` or `"))
    }
}

fn path_in_variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// `threadcover/solvers.toml` in the user's configuration folder, if it is there.
fn personal_file() -> Option<PathBuf> {
    // A relative folder would make the working directory supply programs to run.
    let folder_in = |name| path_in_variable(name).filter(|folder| folder.is_absolute());
    let folder = match folder_in("XDG_CONFIG_HOME") {
        Some(folder) => folder,
        None => folder_in("HOME")?.join(".config"),
    };
    let file = folder.join("threadcover/solvers.toml");
    file.exists().then_some(file)
}

fn idle_timeout(seconds: &Spanned<f64>, source: &Source) -> Result<Option<Duration>, InputError> {
    match Duration::try_from_secs_f64(*seconds.get_ref()) {
        Ok(Duration::ZERO) => Ok(None),
        Ok(timeout) => Ok(Some(timeout)),
        Err(_) => {
            Err(source
                .error_at(seconds.span().start, "expected a number of seconds, or 0 for none"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_keys_are_laid_over_the_built_in_ones() {
        let first = Config::default().solvers().next().unwrap().clone();
        let text = format!(
            "prefer = ['b']\n[solvers.b]\nlike = '{0}'\nargs = ['-x']\n[solvers.{0}]\ncommand = 'mine'",
            first.name
        );
        let config = Config::parse(&text).unwrap();
        let (changed, variant) =
            (config.solver(&first.name).unwrap(), config.solvers().next().unwrap());
        assert_eq!((changed.command.to_str(), &changed.args), (Some("mine"), &first.args));
        assert_eq!(
            (variant.command.to_str(), &variant.args[..]),
            (Some("mine"), &["-x".to_owned()][..])
        );
    }

    #[test]
    fn mistakes_are_named_with_their_line() {
        for (text, line, cause) in [
            ("[solvers.a]\ncommand = 'a'\nincrmental = true", 3, "incrmental"),
            ("\n[solvers.a]\nargs = []", 2, "needs a `command`"),
            ("prefer = ['nobody']", 1, "no solver `nobody`"),
            ("[solvers.a]\ncommand = 'a'\nidle_timeout = -1", 3, "seconds"),
        ] {
            let Err(Error::Input(error)) = Config::parse(text) else {
                panic!("{text} was accepted")
            };
            assert_eq!(error.line(), Some(line), "{error}");
            assert!(error.message().contains(cause), "{error}");
        }
    }
}

//! Turns the names on the command line into contenders.

use std::collections::HashSet;
use std::path::Path;

use super::results::{Contender, Program, digest};
use crate::error::{Error, InputError};
use crate::options::Engine;
use crate::smt::{self, Checker, Config, Solver};
use crate::text::{json, suggestion};

const OWN_VERSION: &str = concat!("threadcover ", env!("CARGO_PKG_VERSION"));

pub struct Lineup<'a> {
    pub solvers: &'a [String],
    pub engines: &'a [Engine],
    pub checkers: &'a [String],
}

/// Each solver on the summary engine, each engine, and each outside checker. If nobody is named,
/// all installed solvers.
pub fn contenders(lineup: &Lineup, config: &Config) -> Result<Vec<Contender>, Error> {
    let solvers = chosen_solvers(lineup, config)?;
    let mut all = Vec::new();
    for solver in &solvers {
        all.push(ours(solver.name.clone(), Engine::Summary, Some(solver), config));
    }
    for &engine in lineup.engines {
        all.extend(on_engine(engine, &solvers, config)?);
    }
    for name in lineup.checkers {
        all.push(outside(name, config)?);
    }
    let mut names = HashSet::new();
    if let Some(twice) = all.iter().find(|contender| !names.insert(&contender.name)) {
        return Err(InputError::new(format!("two contenders are called `{}`", twice.name)).into());
    }
    Ok(all)
}

fn chosen_solvers<'a>(lineup: &Lineup, config: &'a Config) -> Result<Vec<&'a Solver>, Error> {
    if lineup.solvers.is_empty() && lineup.engines.is_empty() && lineup.checkers.is_empty() {
        // This fails, with advice, if none is installed.
        config.choose(None)?;
        return Ok(config.installed().collect());
    }
    lineup.solvers.iter().map(|name| config.choose(Some(name))).collect()
}

/// The contenders that naming `engine` adds to those of `solvers`.
fn on_engine(
    engine: Engine,
    solvers: &[&Solver],
    config: &Config,
) -> Result<Vec<Contender>, Error> {
    let solver = match engine {
        Engine::Summary if !solvers.is_empty() => return Ok(Vec::new()),
        Engine::Equation if !solvers.is_empty() => {
            let with = |solver: &&Solver| {
                ours(format!("{engine}+{}", solver.name), engine, Some(solver), config)
            };
            return Ok(solvers.iter().map(with).collect());
        }
        Engine::Summary | Engine::Equation => Some(config.choose(None)?),
        Engine::Forward | Engine::Explore => None,
        _ => config.installed().next(),
    };
    Ok(vec![ours(engine.to_string(), engine, solver, config)])
}

fn ours(name: String, engine: Engine, solver: Option<&Solver>, config: &Config) -> Contender {
    let mut args = vec![format!("--engine={engine}")];
    args.extend(solver.map(|solver| format!("--solver={}", solver.name)));
    let version = match solver {
        Some(solver) => smt::version(solver).unwrap_or_else(|| "unknown".into()),
        None => OWN_VERSION.into(),
    };
    let solver_options = solver.map(|solver| (&solver.args, &solver.setup, solver.incremental));
    let digest = digest(json(&(OWN_VERSION, &args, &version, solver_options)));
    // Where the configuration lies changes no result, so it is added after the digest is taken.
    args.extend(config.file.as_ref().map(|file| format!("--config={}", file.display())));
    let on_query = match (solver, engine) {
        (Some(solver), Engine::Summary) => Some(words(&solver.command, &solver.args)),
        _ => None,
    };
    Contender { name, version, on_model: Program::Check(args), on_query, digest }
}

fn outside(name: &str, config: &Config) -> Result<Contender, InputError> {
    let Some(checker) = config.checkers.get(name) else {
        let hint = suggestion(name, config.checkers.keys().map(String::as_str));
        return Err(InputError::new(format!(
            "no checker `{name}` is configured; add [checkers.{name}] to solvers.toml{hint}"
        )));
    };
    let Checker { command, args, safe, not_safe, formats, version } = checker.clone();
    if which::which(&command).is_err() {
        let cause = format!("checker `{name}`: the program `{}` was not found", command.display());
        return Err(InputError::new(cause));
    }
    let program = command.file_name().map(|name| name.to_string_lossy());
    let digest = digest(json(&(program, &args, &safe, &not_safe, &version)));
    let command = words(&command, &args);
    Ok(Contender {
        name: name.into(),
        version: version.unwrap_or_else(|| "unknown".into()),
        on_model: Program::Outside { command, safe, r#unsafe: not_safe, formats },
        on_query: None,
        digest,
    })
}

fn words(program: &Path, args: &[String]) -> Vec<String> {
    let mut words = vec![program.to_string_lossy().into_owned()];
    words.extend_from_slice(args);
    words
}

//! Turns the names on the command line into contenders.

use super::digest;
use super::results::{Contender, Program};
use crate::smt::{self, Checker, Solver};
use crate::text::suggestion;
use crate::{Config, Engine, Error, InputError};

pub struct Lineup<'a> {
    pub solvers: &'a [String],
    pub engines: &'a [Engine],
    pub checkers: &'a [String],
}

/// Each solver on the summary engine, each engine, and each outside checker. If nobody is named,
/// all installed solvers.
pub fn contenders(lineup: &Lineup, config: &Config) -> Result<Vec<Contender>, Error> {
    let mut solvers = lineup
        .solvers
        .iter()
        .map(|name| config.choose(Some(name)))
        .collect::<Result<Vec<_>, _>>()?;
    if solvers.is_empty() && lineup.engines.is_empty() && lineup.checkers.is_empty() {
        config.choose(None)?;
        solvers.extend(config.installed());
    }
    let mut all: Vec<_> = solvers
        .iter()
        .map(|solver| ours(solver.name.clone(), Engine::Summary, Some(solver), config))
        .collect();
    for &engine in lineup.engines {
        match engine {
            Engine::Summary if !solvers.is_empty() => {}
            Engine::Equation if !solvers.is_empty() => {
                all.extend(solvers.iter().map(|solver| {
                    ours(format!("{engine}+{}", solver.name), engine, Some(solver), config)
                }));
            }
            Engine::Summary | Engine::Equation => {
                all.push(ours(engine.to_string(), engine, Some(config.choose(None)?), config))
            }
            Engine::Forward => all.push(ours(engine.to_string(), engine, None, config)),
            _ => all.push(ours(engine.to_string(), engine, config.installed().next(), config)),
        }
    }
    for name in lineup.checkers {
        let known = || suggestion(name, config.checkers.keys().map(String::as_str));
        let unknown = || {
            InputError::new(format!(
                "no checker `{name}` is configured; add [checkers.{name}] to solvers.toml{}",
                known()
            ))
        };
        all.push(outside(name, config.checkers.get(name).ok_or_else(unknown)?)?);
    }
    match all
        .iter()
        .enumerate()
        .find(|(at, one)| all[..*at].iter().any(|other| other.name == one.name))
    {
        Some((_, twice)) => {
            Err(InputError::new(format!("two contenders are called `{}`", twice.name)).into())
        }
        None => Ok(all),
    }
}

fn ours(name: String, engine: Engine, solver: Option<&Solver>, config: &Config) -> Contender {
    let own_version = concat!("threadcover ", env!("CARGO_PKG_VERSION"));
    let mut args = vec![format!("--engine={engine}")];
    args.extend(solver.map(|solver| format!("--solver={}", solver.name)));
    let version = solver.map_or(own_version.into(), |solver| {
        smt::version(solver).unwrap_or_else(|| "unknown".into())
    });
    let options = solver.map(|solver| (&solver.args, &solver.setup, solver.incremental));
    let digest = digest(crate::text::json(&(own_version, &args, &version, options)));
    args.extend(config.file.as_ref().map(|file| format!("--config={}", file.display())));
    let on_query = solver
        .filter(|_| engine == Engine::Summary)
        .map(|solver| command_line(&solver.command, &solver.args));
    Contender { name, version, on_model: Program::Check(args), on_query, digest }
}

fn outside(name: &str, checker: &Checker) -> Result<Contender, InputError> {
    if which::which(&checker.command).is_err() {
        return Err(InputError::new(format!(
            "checker `{name}`: the program `{}` was not found",
            checker.command.display()
        )));
    }
    let Checker { args, safe, not_safe, formats, version, .. } = checker.clone();
    let digest = digest(crate::text::json(&(
        checker.command.file_name().map(|name| name.to_string_lossy()),
        &args,
        &safe,
        &not_safe,
        &version,
    )));
    let on_model = Program::Outside {
        command: command_line(&checker.command, &args),
        safe,
        r#unsafe: not_safe,
        formats,
    };
    Ok(Contender {
        name: name.into(),
        version: version.unwrap_or_else(|| "unknown".into()),
        on_model,
        on_query: None,
        digest,
    })
}

fn command_line(program: &std::path::Path, args: &[String]) -> Vec<String> {
    [program.to_string_lossy().into_owned()].into_iter().chain(args.iter().cloned()).collect()
}

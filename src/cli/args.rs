//! Arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

pub use super::input::ModelArgs;
use crate::{Config, Error, Options};

#[derive(clap::Args)]
pub struct ConfigArg {
    /// A solvers.toml to lay over the built-in one
    ///
    /// Without it: the file that THREADCOVER_CONFIG names, else threadcover/solvers.toml in your
    /// configuration folder.
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl ConfigArg {
    pub fn load(&self) -> Result<Config, Error> {
        Config::load(self.config.as_deref())
    }
}

/// The solver, and the limits on a run.
#[derive(clap::Args)]
pub struct RunArgs {
    /// The solver, by its name in the configuration
    #[arg(long, value_name = "NAME")]
    pub solver: Option<String>,
    #[command(flatten)]
    config: ConfigArg,
    /// Give up after this long, reading included
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Give up past this much memory, solvers included [default: 80% of the machine's or cgroup's]
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u64).range(1..))]
    memory: Option<u64>,
    /// Write each query to DIR as a numbered .smt2 file that a solver can run alone
    #[arg(long, value_name = "DIR")]
    pub dump_smt: Option<PathBuf>,
}

impl RunArgs {
    pub fn options(&self) -> Result<Options, Error> {
        Ok(Options {
            solver: self.solver.clone(),
            timeout: self.timeout,
            memory_mb: self.memory,
            dump_smt: self.dump_smt.clone(),
            ..Options::with_config(self.config.load()?)
        })
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let duration =
        text.trim().parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a positive number of seconds, such as 10 or 0.5".into())
}

pub fn positive(text: &str) -> Result<usize, String> {
    text.trim()
        .parse()
        .ok()
        .filter(|number| (1..=1 << 20).contains(number))
        .ok_or_else(|| "expected a whole number from 1 up".into())
}

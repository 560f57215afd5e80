//! `threadcover solvers`.

use super::args::ConfigArg;
use super::output::{deliver, table};
use super::{Console, Exit};
use crate::error::Error;
use crate::smt::{self, Solver};
use crate::text::json;

/// List the configured solvers: found or not, their versions, and what a probe showed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  threadcover solvers --config my-solvers.toml")]
pub struct Args {
    #[command(flatten)]
    config: ConfigArg,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Listing<'a> {
    name: &'a str,
    found: bool,
    default: bool,
    path: Option<String>,
    version: Option<String>,
    incremental: bool,
    works: bool,
    probe: String,
}

impl<'a> Listing<'a> {
    fn probe(solver: &'a Solver, default: bool) -> Self {
        let path = solver.locate();
        let found = path.is_some();
        let probed = if found { smt::probe(solver) } else { Err(not_found(solver)) };
        Self {
            name: &solver.name,
            found,
            default,
            path: path.map(|path| path.display().to_string()),
            version: if found { smt::version(solver) } else { None },
            incremental: solver.incremental,
            works: probed.is_ok(),
            probe: match probed {
                Ok(()) if solver.incremental => "works, incrementally".into(),
                Ok(()) => "works, with a process for each query".into(),
                Err(cause) => cause,
            },
        }
    }

    fn row(&self) -> Vec<String> {
        let name = format!("{}{}", self.name, if self.default { " (default)" } else { "" });
        let or_dash = |text: &Option<String>| text.clone().unwrap_or_else(|| "-".into());
        vec![name, or_dash(&self.version), self.probe.clone(), or_dash(&self.path)]
    }
}

fn not_found(solver: &Solver) -> String {
    let command = solver.command.display();
    match &solver.install {
        Some(how) => format!("`{command}` not found; try `{how}`"),
        None => format!("`{command}` not found"),
    }
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let config = args.config.load()?;
    if let Some(file) = &config.file {
        console.detail(format_args!("configuration: {}", file.display()));
    }
    let default = config.installed().next().map(|solver| &solver.name);
    if default.is_none() {
        console.warn(&format!("no solver is installed; {}", config.how_to_install()));
    }
    let listings: Vec<_> = config
        .solvers()
        .map(|solver| Listing::probe(solver, default == Some(&solver.name)))
        .collect();
    let text = if args.json {
        json(&serde_json::json!({ "solvers": listings }))
    } else {
        let mut rows = vec![["solver", "version", "probe", "program"].map(String::from).to_vec()];
        rows.extend(listings.iter().map(Listing::row));
        table(&rows, |_| false)
    };
    deliver(None, text)?;
    Ok(Exit::Success)
}

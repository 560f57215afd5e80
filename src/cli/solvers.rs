//! `threadcover solvers`.

use super::args::ConfigArg;
use super::output::{deliver, table};
use super::{Console, Exit};
use crate::{Error, smt, text};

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

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let config = args.config.load()?;
    let default = config.installed().next().map(|solver| &solver.name);
    let list = config.solvers().map(|solver| {
        let path = solver.locate();
        let probed = match (&path, &solver.install) {
            (Some(_), _) => smt::probe(solver),
            (None, Some(how)) => {
                Err(format!("`{}` not found; try `{how}`", solver.command.display()))
            }
            (None, None) => Err(format!("`{}` not found", solver.command.display())),
        };
        let mode = if solver.incremental {
            "works, incrementally"
        } else {
            "works, with a process for each query"
        };
        Listing {
            name: &solver.name,
            found: path.is_some(),
            default: default == Some(&solver.name),
            version: path.as_ref().and_then(|_| smt::version(solver)),
            path: path.map(|path| path.display().to_string()),
            incremental: solver.incremental,
            works: probed.is_ok(),
            probe: probed.err().unwrap_or_else(|| mode.into()),
        }
    });
    let list: Vec<_> = list.collect();
    config
        .file
        .iter()
        .for_each(|file| console.detail(format_args!("configuration: {}", file.display())));
    if default.is_none() {
        console.warn(&format!("no solver is installed; {}", config.how_to_install()));
    }
    let mut rows = vec![["solver", "version", "probe", "program"].map(String::from).to_vec()];
    rows.extend(list.iter().map(|solver| {
        let name = format!("{}{}", solver.name, if solver.default { " (default)" } else { "" });
        let or_dash = |text: &Option<String>| text.clone().unwrap_or_else(|| "-".into());
        vec![name, or_dash(&solver.version), solver.probe.clone(), or_dash(&solver.path)]
    }));
    deliver(
        None,
        if args.json {
            text::json(&serde_json::json!({ "solvers": list }))
        } else {
            table(&rows, |_| false)
        },
    )?;
    Ok(Exit::Success)
}

//! `threadcover compare`.

use std::path::PathBuf;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use super::args::{ConfigArg, positive, seconds};
use super::output::{BAD, NOTABLE, deliver, print_styled, remark, table};
use super::watchdog::Watchdog;
use super::{Console, Exit};
use crate::compare::{self, Job, Lineup, Results, Runner, Scores, Settings, Store};
use crate::text::{one_line, plural};
use crate::{Engine, Error, InputError, Options};

/// Race solvers, engines and outside checkers against each other, and write a report
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  threadcover compare examples --solvers z3,cvc5,yices --timeout 10 --out race
  threadcover compare manifest.tsv --engines auto,backward --checkers bfc --config bfc.toml
  threadcover compare manifest.tsv --out race --print-commands | parallel
  threadcover compare --out race --merge

Run the same command again to resume. Exit code 1 means a wrong answer or a disagreement.")]
pub struct Args {
    /// Model files, .smt2 files, folders of them, or a manifest.tsv
    #[arg(value_name = "TASKS", required_unless_present_any = ["merge", "run"])]
    tasks: Vec<PathBuf>,
    /// Solvers, each on the summary engine [default: all installed, if no contender is named]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    solvers: Vec<String>,
    /// Engines; `equation` runs with each of --solvers, the others with the default solver
    #[arg(long, value_name = "NAMES", value_delimiter = ',', hide_possible_values = true)]
    engines: Vec<Engine>,
    /// Outside checkers, described under [checkers.NAME] in the configuration
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    checkers: Vec<String>,
    #[command(flatten)]
    config: ConfigArg,
    /// The wall-clock limit of each run
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
    /// The memory limit of each run, children included
    #[arg(long, value_name = "MB", value_parser = clap::value_parser!(u64).range(1..), default_value_t = 4096)]
    memory: u64,
    /// Runs to make at the same time
    #[arg(short, long, value_name = "N", value_parser = positive, default_value_t = 1)]
    jobs: usize,
    /// Cores that each run of threadcover may use
    #[arg(long, value_name = "N", value_parser = positive, default_value_t = 1)]
    cores: usize,
    /// Make each run N times, and rank by the median
    #[arg(long, value_name = "N", value_parser = positive, default_value_t = 1)]
    repeat: usize,
    /// The folder for results, plots and the report
    #[arg(short, long, value_name = "DIR", default_value = "comparison")]
    out: PathBuf,
    /// Write the queries of all runs to DIR as an SMT-LIB benchmark set
    #[arg(long, value_name = "DIR")]
    export_smt: Option<PathBuf>,
    /// Run nothing; print a command for each run still to be made, for GNU parallel or Slurm
    #[arg(long, conflicts_with_all = ["merge", "run"])]
    print_commands: bool,
    /// Run nothing; report on the runs in --out and in these folders or results files
    #[arg(long, value_name = "PATH", num_args = 0.., conflicts_with_all = ["tasks", "run"])]
    merge: Option<Vec<PathBuf>>,
    /// Make one run of the comparison in --out, as the commands of --print-commands do
    #[arg(long, value_name = "KEY", conflicts_with = "tasks")]
    run: Option<String>,
}

pub fn run(args: &Args, console: Console) -> Result<Exit, Error> {
    let store = Store::new(&args.out);
    let _watchdog = Watchdog::start(Options::default().limits(), |_| {
        remark("\ninterrupted; the finished runs are saved, and the same command resumes");
        Exit::Failure
    });
    if let Some(key) = &args.run {
        let results = Results::read(&store.results_file())?;
        let job = results.jobs().into_iter().find(|job| job.key == *key);
        let job = job.ok_or_else(|| {
            InputError::about(store.results_file().display(), format!("has no run `{key}`"))
        })?;
        Runner::new(&results.settings, &store).run_all(&[job], 1, |job, record| {
            console.detail(format_args!("{job}: {}", record.verdict))
        })?;
        return Ok(Exit::Success);
    }
    if let Some(others) = &args.merge {
        return conclude(&store.merge(others)?, &store, args, console);
    }
    let mut results = plan(args)?;
    store.keep_earlier_runs()?;
    store.collect(&mut results);
    store.write_results(&results)?;
    let (runner, jobs) = (Runner::new(&results.settings, &store), results.missing());
    if args.print_commands {
        deliver(
            None,
            jobs.iter()
                .map(|job| store.command_for(&job.key, &runner.own_program) + "\n")
                .collect::<String>(),
        )?;
        return Ok(Exit::Success);
    }
    if !results.runs.is_empty() && !console.quiet {
        remark(format_args!(
            "resuming: {} kept, {} to make",
            plural(results.runs.len(), "run"),
            jobs.len()
        ));
    }
    make_runs(&runner, &jobs, args.jobs, console)?;
    store.collect(&mut results);
    conclude(&results, &store, args, console)
}

fn plan(args: &Args) -> Result<Results, Error> {
    let tasks = compare::gather(&args.tasks)?;
    let lineup =
        Lineup { solvers: &args.solvers, engines: &args.engines, checkers: &args.checkers };
    let settings = Settings {
        timeout: args.timeout.as_secs_f64(),
        memory_mb: args.memory,
        cores: args.cores,
        repeat: args.repeat,
        traced: args.export_smt.is_some(),
    };
    let results =
        Results::new(settings, compare::contenders(&lineup, &args.config.load()?)?, tasks);
    if results.jobs().is_empty() {
        return Err(InputError::new(
            "no contender reads any of these tasks; .smt2 files need --solvers",
        )
        .into());
    }
    Ok(results)
}

fn make_runs(runner: &Runner, jobs: &[Job], at_once: usize, console: Console) -> Result<(), Error> {
    let bar = if console.shows_progress() {
        ProgressBar::new(jobs.len() as u64)
    } else {
        ProgressBar::hidden()
    };
    bar.set_style(
        ProgressStyle::with_template("{bar:30} {pos}/{len} runs, {elapsed}  {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar()),
    );
    bar.enable_steady_tick(Duration::from_millis(500));
    let made = runner.run_all(jobs, at_once, |job, record| {
        let line = format!("{job}: {} in {:.2} s", record.verdict, record.wall_seconds);
        bar.suspend(|| console.detail(&line));
        bar.set_message(line);
        bar.inc(1);
    });
    bar.finish_and_clear();
    made
}

/// Writes the reports, and prints what is wrong, what is missing, and then the tables.
fn conclude(
    results: &Results,
    store: &Store,
    args: &Args,
    console: Console,
) -> Result<Exit, Error> {
    let (scores, mut text) = (Scores::new(results), String::new());
    store.write_reports(results, &scores)?;
    let exported = args
        .export_smt
        .as_ref()
        .map(|folder| compare::export(results, store, folder))
        .transpose()?;
    let mut problems: Vec<_> = scores
        .findings
        .iter()
        .map(|finding| format!("{finding} (kept in {})", args.out.join(finding.folder()).display()))
        .collect();
    problems.extend(
        exported
            .iter()
            .flat_map(|exported| &exported.disputed)
            .map(|file| format!("disagreement on the query {}", file.display())),
    );
    problems.iter().for_each(|problem| text += &format!("{BAD}{}{BAD:#}\n", one_line(problem)));
    results
        .missing()
        .iter()
        .for_each(|job| text += &format!("{NOTABLE}missing:{NOTABLE:#} {job}\n"));
    text += &format!(
        "{}{}",
        if text.is_empty() { "" } else { "\n" },
        table(&scores.ranking(None), |column| column != 1)
    );
    if !console.quiet {
        text += &format!(
            "\n{}\nReport: {}\n",
            table(&scores.by_family(), |column| column > 0),
            args.out.join("report.html").display()
        );
        if let Some(set) = exported {
            let (queries, traces) =
                (plural(set.queries, "query"), plural(set.traces, "incremental trace"));
            text += &format!(
                "Exported {queries} and {traces}; left out {} and {} trivial.\n",
                plural(set.duplicates, "duplicate"),
                set.trivial
            );
        }
    }
    print_styled(&text)?;
    for contender in &results.contenders {
        let expected =
            |id: &String| results.tasks.iter().find(|task| task.id == *id)?.expected.as_deref();
        let mut failed = results.runs.iter().filter(|run| {
            let refused = run.verdict == "refused" && expected(&run.task) != Some("refused");
            run.contender == contender.name && (refused || run.verdict == "error")
        });
        if let Some(first) = failed.next() {
            let (count, reason) =
                (plural(1 + failed.count(), "run"), first.reason.as_deref().unwrap_or_default());
            console.warn(&one_line(&format!(
                "{} failed or refused in {count}, such as on {}: {reason}",
                contender.name, first.task
            )));
        }
    }
    Ok(if problems.is_empty() { Exit::Success } else { Exit::Failure })
}

//! The output folder of a comparison.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::results::{Record, Results};
use super::runner::command_line;
use super::score::{Finding, Scores};
use super::{plots, report};
use crate::files::{create_folder, write_whole};
use crate::text::{UniqueNames, json};
use crate::{Error, InputError};

pub struct Store {
    pub folder: PathBuf,
}

impl Store {
    pub fn new(folder: &Path) -> Self {
        Self { folder: std::path::absolute(folder).unwrap_or_else(|_| folder.into()) }
    }

    pub fn results_file(&self) -> PathBuf {
        self.folder.join("results.json")
    }

    pub fn traces(&self, key: &str) -> PathBuf {
        self.folder.join("traces").join(key)
    }

    fn run_file(&self, key: &str) -> PathBuf {
        self.folder.join("runs").join(format!("{key}.json"))
    }

    pub fn save(&self, record: &Record) -> Result<(), Error> {
        create_folder(&self.folder.join("runs"))?;
        write_whole(&self.run_file(&record.key), json(record))
    }

    /// Gives each run in this folder's `results.json` a file of its own, so that none is lost when
    /// another comparison takes the folder over.
    pub fn keep_earlier_runs(&self) -> Result<(), Error> {
        let earlier = self
            .results_file()
            .exists()
            .then(|| Results::read(&self.results_file()))
            .transpose()?;
        let runs = earlier
            .iter()
            .flat_map(|results| &results.runs)
            .filter(|record| record.key.bytes().all(|b| b.is_ascii_hexdigit()));
        runs.filter(|record| !self.run_file(&record.key).exists())
            .try_for_each(|record| self.save(record))
    }

    /// Adds the runs saved here to `results`, and leaves it with one record for each job at most.
    pub fn collect(&self, results: &mut Results) {
        let mut known: HashMap<_, _> =
            results.runs.drain(..).map(|record| (record.key.clone(), record)).collect();
        // A damaged file counts as a missing run.
        let saved = |key: &str| {
            serde_json::from_slice::<Record>(&std::fs::read(self.run_file(key)).ok()?)
                .ok()
                .filter(|record| record.key == key)
        };
        results.runs = results
            .jobs()
            .iter()
            .filter_map(|job| saved(&job.key).or_else(|| known.remove(&job.key)))
            .collect();
    }

    /// Combines the results in this folder, if there are any, with those of `others`: folders or
    /// results files.
    pub fn merge(&self, others: &[PathBuf]) -> Result<Results, Error> {
        let mut merged: Option<Results> = None;
        let folders: Vec<_> =
            others.iter().filter(|path| path.is_dir()).map(|path| Self::new(path)).collect();
        let stores = || std::iter::once(self).chain(&folders);
        let files = stores().map(Self::results_file).filter(|file| file.exists());
        for file in files.chain(others.iter().filter(|path| !path.is_dir()).cloned()) {
            let results = Results::read(&file)?;
            match &mut merged {
                Some(merged) => merged.absorb(results).map_err(|why| {
                    InputError::about(file.display(), format!("cannot be merged: it {why}"))
                })?,
                None => merged = Some(results),
            }
        }
        let mut merged = merged.ok_or_else(|| {
            InputError::about(
                self.folder.display(),
                "there is no results.json to merge, here or in what was named",
            )
        })?;
        stores().for_each(|store| store.collect(&mut merged));
        Ok(merged)
    }

    pub fn write_results(&self, results: &Results) -> Result<(), Error> {
        create_folder(&self.folder)?;
        write_whole(&self.results_file(), json(results))
    }

    /// Writes the results in all their forms.
    pub fn write_reports(&self, results: &Results, scores: &Scores) -> Result<(), Error> {
        self.write_results(results)?;
        let table = self.folder.join("results.csv");
        write_whole(
            &table,
            spreadsheet(results).map_err(|error| Error::writing(&table)(error.into()))?,
        )?;
        let plots = plots::all(results, scores)?;
        for plot in &plots {
            write_whole(&self.folder.join(format!("{}.svg", plot.name)), &plot.svg)?;
        }
        scores.findings.iter().try_for_each(|finding| self.keep_finding(finding, results))?;
        write_whole(&self.folder.join("report.html"), report::html(results, scores, &plots))
    }

    /// Keeps a copy of the task, and the commands that gave each answer.
    fn keep_finding(&self, finding: &Finding, results: &Results) -> Result<(), Error> {
        let (folder, task) = (self.folder.join(finding.folder()), finding.task);
        create_folder(&folder)?;
        let target_file = task
            .target
            .as_ref()
            .map(PathBuf::from)
            .or_else(|| crate::format::target_beside(&task.file));
        for file in [&task.file].into_iter().chain(&target_file) {
            // After a merge, the files may be on another machine.
            if let (Ok(contents), Some(name)) = (std::fs::read(file), file.file_name()) {
                write_whole(&folder.join(name), contents)?;
            }
        }
        let copy = Path::new(".").join(task.file.file_name().unwrap_or_default());
        let mut script = format!("# {}\n", crate::text::one_line(&finding.to_string()));
        for job in results.jobs().iter().filter(|job| job.task.id == task.id && job.repetition == 1)
        {
            let mut line = command_line(job, &copy, "threadcover", &results.settings);
            if !task.is_query && job.contender.on_query.is_some() {
                line.push(format!(
                    "--dump-smt=queries-{}",
                    UniqueNames::default().fresh(&job.contender.name)
                ));
            }
            let input = if task.is_query {
                format!(" < {}", shell_line(&[copy.to_string_lossy()]))
            } else {
                String::new()
            };
            script += &format!("{}{input}\n", shell_line(&line));
        }
        write_whole(&folder.join("reproduce.sh"), script)
    }

    /// A command that makes the run `key` and saves it here.
    pub fn command_for(&self, key: &str, own_program: &str) -> String {
        shell_line(&[own_program, "compare", "--out", &self.folder.to_string_lossy(), "--run", key])
    }
}

fn shell_line(words: &[impl AsRef<str>]) -> String {
    shlex::Quoter::new().allow_nul(true).join(words.iter().map(AsRef::as_ref)).unwrap_or_default()
}

fn spreadsheet(results: &Results) -> Result<Vec<u8>, csv::Error> {
    // A spreadsheet would take a cell that starts like a formula for one.
    let text = |cell: &str| {
        if cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with(['\t', '\r']) {
            format!("'{cell}")
        } else {
            cell.into()
        }
    };
    let tasks: HashMap<_, _> = results.tasks.iter().map(|task| (&task.id, task)).collect();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record([
        "task",
        "family",
        "contender",
        "repetition",
        "expected",
        "verdict",
        "wall_seconds",
        "cpu_seconds",
        "peak_memory_mb",
        "queries",
        "version",
        "machine",
        "reason",
    ])?;
    for run in &results.runs {
        let task = tasks.get(&run.task);
        let (family, expected) = (
            task.map(|task| text(&task.family)),
            task.and_then(|task| task.expected.as_deref()).map(text),
        );
        writer.serialize((
            (
                text(&run.task),
                family,
                text(&run.contender),
                run.repetition,
                expected,
                text(&run.verdict),
            ),
            (run.wall_seconds, run.cpu_seconds, run.peak_memory_mb, run.queries),
            (text(&run.version), text(&run.machine), run.reason.as_deref().map(text)),
        ))?;
    }
    writer.into_inner().map_err(|error| error.into_error().into())
}

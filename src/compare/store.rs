//! The output folder of a comparison.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::command::shell_line;
use super::results::{Record, Results};
use super::score::Scores;
use super::{findings, plots, report, spreadsheet};
use crate::error::{Error, InputError};
use crate::files::{create_folder, write_whole};
use crate::text::json;

pub struct Store {
    folder: PathBuf,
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

    /// The saved run `key`. A damaged file counts as a missing run.
    fn load(&self, key: &str) -> Option<Record> {
        let bytes = std::fs::read(self.run_file(key)).ok()?;
        let record: Record = serde_json::from_slice(&bytes).ok()?;
        (record.key == key).then_some(record)
    }

    /// Gives each run in this folder's `results.json` a file of its own, so that none is lost when
    /// another comparison takes the folder over.
    pub fn keep_earlier_runs(&self) -> Result<(), Error> {
        if !self.results_file().exists() {
            return Ok(());
        }
        for record in Results::read(&self.results_file())?.runs {
            // The key becomes a file name, so it must not lead out of the folder.
            let is_digest = record.key.bytes().all(|byte| byte.is_ascii_hexdigit());
            if is_digest && !self.run_file(&record.key).exists() {
                self.save(&record)?;
            }
        }
        Ok(())
    }

    /// Adds the runs saved here to `results`, and leaves it with one record for each job at most.
    pub fn collect(&self, results: &mut Results) {
        let mut known: HashMap<_, _> =
            results.runs.drain(..).map(|record| (record.key.clone(), record)).collect();
        results.runs = results
            .jobs()
            .iter()
            .filter_map(|job| self.load(&job.key).or_else(|| known.remove(&job.key)))
            .collect();
    }

    /// Combines the results in this folder, if there are any, with those of `others`: folders or
    /// results files.
    pub fn merge(&self, others: &[PathBuf]) -> Result<Results, Error> {
        let (folders, named_files): (Vec<_>, Vec<_>) =
            others.iter().partition(|path| path.is_dir());
        let mut stores = vec![Self::new(&self.folder)];
        stores.extend(folders.into_iter().map(|folder| Self::new(folder)));

        let found_files = stores.iter().map(Self::results_file).filter(|file| file.exists());
        let mut files = found_files.chain(named_files.into_iter().cloned());
        let Some(first) = files.next() else {
            let cause = "there is no results.json to merge, here or in what was named";
            return Err(InputError::about(self.folder.display(), cause).into());
        };
        let mut merged = Results::read(&first)?;
        for file in files {
            merged.absorb(Results::read(&file)?).map_err(|why| {
                InputError::about(file.display(), format!("cannot be merged: it {why}"))
            })?;
        }
        for store in &stores {
            store.collect(&mut merged);
        }
        Ok(merged)
    }

    pub fn write_results(&self, results: &Results) -> Result<(), Error> {
        create_folder(&self.folder)?;
        write_whole(&self.results_file(), json(results))
    }

    /// Writes the results in all their forms.
    pub fn write_reports(&self, scores: &Scores) -> Result<(), Error> {
        let results = scores.results;
        self.write_results(results)?;
        let file = self.folder.join("results.csv");
        let table =
            spreadsheet::csv(results).map_err(|error| Error::writing(&file)(error.into()))?;
        write_whole(&file, table)?;
        let plots = plots::all(scores)?;
        for plot in &plots {
            write_whole(&self.folder.join(format!("{}.svg", plot.name)), &plot.svg)?;
        }
        for finding in &scores.findings {
            findings::keep(finding, results, &self.folder.join(finding.folder()))?;
        }
        write_whole(&self.folder.join("report.html"), report::html(scores, &plots))
    }

    /// A command that makes the run `key` and saves it here.
    pub fn command_for(&self, key: &str, own_program: &str) -> String {
        shell_line(&[own_program, "compare", "--out", &self.folder.to_string_lossy(), "--run", key])
    }
}

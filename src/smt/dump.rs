//! Keeps queries in files: each alone (`--dump-smt`), or each session as it went (`--trace-smt`).
//!
//! Each worker numbers its own files, so a name stands for the same bytes however workers
//! interleave.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::Script;
use crate::runtime::Pace;
use crate::{Error, files};

/// In a trace, opens the comment after a `check-sat` that gives the solver's answer.
pub const STATUS_PREFIX: &str = "; answer: ";

#[derive(Default)]
pub struct Dump {
    queries: Option<PathBuf>,
    traces: Option<PathBuf>,
}

impl Dump {
    /// Creates the folders, and clears out the numbered files that an earlier run left there.
    pub fn prepare(
        queries: Option<&Path>,
        traces: Option<&Path>,
        workers: &[&str],
    ) -> Result<Self, Error> {
        for folder in queries.iter().chain(&traces) {
            files::create_folder(folder)?;
            for entry in std::fs::read_dir(folder).map_err(Error::writing(folder))?.flatten() {
                let name = entry.file_name().to_string_lossy().into_owned();
                let stem = name.strip_suffix(".trace.smt2").or(name.strip_suffix(".smt2"));
                let ours = |(number, worker): (&str, &str)| {
                    number.len() >= 4 && number.parse::<u64>().is_ok() && workers.contains(&worker)
                };
                if stem.and_then(|stem| stem.split_once('-')).is_some_and(ours) {
                    std::fs::remove_file(entry.path()).map_err(Error::writing(&entry.path()))?;
                }
            }
        }
        Ok(Self { queries: queries.map(Into::into), traces: traces.map(Into::into) })
    }

    pub fn is_on(&self) -> bool {
        self.queries.is_some() || self.traces.is_some()
    }

    pub(super) fn recorder<'a>(&'a self, pace: &'a Pace<'a>) -> Recorder<'a> {
        Recorder { dump: self, pace, trace: None }
    }
}

/// Writes the files of one session.
pub(super) struct Recorder<'a> {
    dump: &'a Dump,
    pace: &'a Pace<'a>,
    trace: Option<(PathBuf, File)>,
}

impl Recorder<'_> {
    /// Records a query before it is asked, so that one which hangs can be read.
    pub fn query(&mut self, script: &Script, commands: &str) -> Result<(), Error> {
        let tally = &self.pace.tally;
        let name =
            |suffix| format!("{:04}-{}{suffix}.smt2", tally.queries.load(Relaxed), tally.name);
        if let Some(folder) = &self.dump.queries {
            files::write_whole(&folder.join(name("")), script.stand_alone())?;
        }
        if let Some(folder) = self.dump.traces.as_ref().filter(|_| self.trace.is_none()) {
            let path = folder.join(name(".trace"));
            self.trace = Some((path.clone(), File::create(&path).map_err(Error::writing(&path))?));
        }
        self.append(|| format!("{commands}(check-sat)\n"))
    }

    pub fn answer(&mut self, satisfiable: bool) -> Result<(), Error> {
        self.append(|| format!("{STATUS_PREFIX}{}\n", if satisfiable { "sat" } else { "unsat" }))
    }

    fn append(&mut self, text: impl FnOnce() -> String) -> Result<(), Error> {
        let Some((path, file)) = &mut self.trace else { return Ok(()) };
        file.write_all(text().as_bytes()).map_err(Error::writing(path))
    }
}

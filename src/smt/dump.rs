//! Keeps queries in files: each alone (`--dump-smt`), or each session as it went (`--trace-smt`).
//!
//! Each worker numbers its own files, so a name stands for the same bytes however workers
//! interleave.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use super::script::Script;
use crate::error::Error;
use crate::files;
use crate::runtime::Pace;

/// In a trace, opens the comment after a `check-sat` that gives the solver's answer.
pub const STATUS_PREFIX: &str = "; answer: ";

/// Numbers in file names are padded to this width, so that a listing shows them in order.
const DIGITS: usize = 4;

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
                if is_ours(&entry.file_name().to_string_lossy(), workers) {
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

/// Whether one of `workers` could have written a file of this name.
fn is_ours(name: &str, workers: &[&str]) -> bool {
    let Some(stem) = name.strip_suffix(".smt2") else { return false };
    let stem = stem.strip_suffix(".trace").unwrap_or(stem);
    let Some((number, worker)) = stem.split_once('-') else { return false };
    number.len() >= DIGITS && number.parse::<u64>().is_ok() && workers.contains(&worker)
}

/// Writes the files of one session.
pub(super) struct Recorder<'a> {
    dump: &'a Dump,
    pace: &'a Pace<'a>,
    /// Opened with the first query.
    trace: Option<TraceFile>,
}

struct TraceFile {
    path: PathBuf,
    file: File,
}

impl Recorder<'_> {
    /// Records a query before it is asked, so that one which hangs can be read.
    pub fn query(&mut self, script: &Script, commands: &str) -> Result<(), Error> {
        let tally = &self.pace.tally;
        let stem = || format!("{:0DIGITS$}-{}", tally.queries.load(Relaxed), tally.name);
        if let Some(folder) = &self.dump.queries {
            files::write_whole(&folder.join(stem() + ".smt2"), script.stand_alone())?;
        }
        if let (Some(folder), None) = (&self.dump.traces, &self.trace) {
            let path = folder.join(stem() + ".trace.smt2");
            let file = File::create(&path).map_err(Error::writing(&path))?;
            self.trace = Some(TraceFile { path, file });
        }
        self.append(|| format!("{commands}(check-sat)\n"))
    }

    pub fn answer(&mut self, satisfiable: bool) -> Result<(), Error> {
        self.append(|| format!("{STATUS_PREFIX}{}\n", if satisfiable { "sat" } else { "unsat" }))
    }

    fn append(&mut self, text: impl FnOnce() -> String) -> Result<(), Error> {
        let Some(TraceFile { path, file }) = &mut self.trace else { return Ok(()) };
        file.write_all(text().as_bytes()).map_err(Error::writing(path))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_workers_numbered_files_are_cleared_out() {
        for name in ["0001-flow.smt2", "12345-flow.trace.smt2"] {
            assert!(is_ours(name, &["flow"]), "{name}");
        }
        for name in ["1-flow.smt2", "0001-mine.smt2", "0001-flow.txt", "keep-flow.smt2"] {
            assert!(!is_ours(name, &["flow"]), "{name}");
        }
    }
}

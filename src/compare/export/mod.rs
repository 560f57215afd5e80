//! Turns the sessions that runs have traced into an SMT-LIB benchmark set.
//!
//! The traces are read twice. The first pass gathers what all solvers said of each query, so that
//! the second writes each file once, with a status that no solver has contradicted.

mod label;
mod trace;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

pub use label::{Label, SetName};

use self::label::Origin;
use self::trace::{Query, Status, Trace};
use super::results::{Job, Results, digest};
use super::store::Store;
use crate::error::Error;
use crate::files::{Source, create_folder, write_whole};
use crate::text::UniqueNames;

#[derive(Default)]
pub struct Exported {
    pub queries: usize,
    pub traces: usize,
    pub duplicates: usize,
    pub trivial: usize,
    /// Queries that one solver called `sat` and another `unsat`.
    pub disputed: Vec<PathBuf>,
}

pub fn export(
    results: &Results,
    store: &Store,
    folder: &Path,
    label: &Label,
) -> Result<Exported, Error> {
    create_folder(folder)?;
    let mut exporter = Exporter {
        folder,
        label,
        statuses: HashMap::new(),
        written: HashSet::new(),
        names: UniqueNames::default(),
        tally: Exported::default(),
    };
    each_trace(results, store, |trace, _| {
        exporter.note_answers(trace);
        Ok(())
    })?;
    each_trace(results, store, |trace, origin| exporter.write(trace, origin))?;
    Ok(exporter.tally)
}

fn each_trace(
    results: &Results,
    store: &Store,
    mut visit: impl FnMut(&Trace, &Origin) -> Result<(), Error>,
) -> Result<(), Error> {
    let solvers = results.solvers();
    for job in results.jobs() {
        for file in trace_files(store, &job) {
            let source = Source::read(&file)?;
            let Some(trace) = Trace::parse(&source.text) else { continue };
            // The file is called `0001-paths.trace.smt2`.
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            let encoding = name.split(['-', '.']).nth(1).unwrap_or_default();
            let timeout = results.settings.timeout;
            visit(&trace, &Origin { task: &job.task.id, encoding, solvers: &solvers, timeout })?;
        }
    }
    Ok(())
}

fn trace_files(store: &Store, job: &Job) -> Vec<PathBuf> {
    // A run that asked no solver has no folder.
    let Ok(entries) = std::fs::read_dir(store.traces(&job.key)) else { return Vec::new() };
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    files.sort();
    files
}

struct Exporter<'a> {
    folder: &'a Path,
    label: &'a Label,
    /// What the solvers said, by the digest of the query.
    statuses: HashMap<String, Status>,
    /// The digests of the queries and sessions that have a file.
    written: HashSet<String>,
    names: UniqueNames,
    tally: Exported,
}

impl Exporter<'_> {
    fn note_answers(&mut self, trace: &Trace) {
        for query in trace.queries() {
            let known = self.statuses.entry(query.digest).or_insert(Status::Unknown);
            *known = known.join(query.answer);
        }
    }

    fn status(&self, query: &Query) -> Status {
        self.statuses.get(&query.digest).copied().unwrap_or(Status::Unknown)
    }

    /// Writes each query of `trace` alone, and then the session as a whole.
    fn write(&mut self, trace: &Trace, origin: &Origin) -> Result<(), Error> {
        let mut session = String::new();
        let mut worthwhile = 0;
        for query in trace.queries() {
            session += &query.new_commands;
            session += &format!("(set-info :status {})\n(check-sat)\n", self.status(&query));
            if query.is_trivial {
                self.tally.trivial += 1;
            } else {
                worthwhile += 1;
                self.write_query(&query, trace.logic, origin)?;
            }
        }
        if worthwhile > 1 && self.written.insert(digest(format!("{}{session}", trace.logic))) {
            self.tally.traces += 1;
            self.write_file("incremental", trace.logic, origin, &session)?;
        }
        Ok(())
    }

    fn write_query(&mut self, query: &Query, logic: &str, origin: &Origin) -> Result<(), Error> {
        if !self.written.insert(query.digest.clone()) {
            self.tally.duplicates += 1;
            return Ok(());
        }
        self.tally.queries += 1;
        let status = self.status(query);
        let body = format!("(set-info :status {status})\n{}\n(check-sat)\n", query.commands);
        let file = self.write_file("non-incremental", logic, origin, &body)?;
        if status == Status::Disputed {
            self.tally.disputed.push(file);
        }
        Ok(())
    }

    fn write_file(
        &mut self,
        track: &str,
        logic: &str,
        origin: &Origin,
        body: &str,
    ) -> Result<PathBuf, Error> {
        let logic_folder = UniqueNames::default().fresh(logic);
        let folder = self.folder.join(track).join(logic_folder).join(self.label.name.folder());
        create_folder(&folder)?;
        let name = self.names.fresh(&format!("{}_{}", origin.task, origin.encoding));
        let file = folder.join(name + ".smt2");
        write_whole(&file, format!("{}{body}(exit)\n", self.label.header(logic, origin)))?;
        Ok(file)
    }
}

//! Turns the sessions that runs have traced into an SMT-LIB benchmark set.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::digest;
use super::results::{Job, Results};
use super::store::Store;
use crate::Error;
use crate::files::{Source, create_folder, write_whole};
use crate::smt::STATUS_PREFIX;
use crate::text::{UniqueNames, one_line};

/// A query is trivial if it asserts `false`, or has fewer assertions than this.
const FEWEST_ASSERTIONS: usize = 10;

#[derive(Default)]
pub struct Exported {
    pub queries: usize,
    pub traces: usize,
    pub duplicates: usize,
    pub trivial: usize,
    /// Queries that one solver called `sat` and another `unsat`.
    pub disputed: Vec<PathBuf>,
}

pub fn export(results: &Results, store: &Store, folder: &Path) -> Result<Exported, Error> {
    create_folder(folder)?;
    let mut exporter = Exporter {
        folder,
        names: UniqueNames::default(),
        written: HashMap::new(),
        tally: Exported::default(),
    };
    for job in results.jobs() {
        let mut traces: Vec<_> = std::fs::read_dir(store.traces(&job.key))
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
            .collect();
        traces.sort();
        for trace in traces {
            exporter.session(&job, &trace)?;
        }
    }
    Ok(exporter.tally)
}

struct Exporter<'a> {
    folder: &'a Path,
    names: UniqueNames,
    /// By the digest of its commands: a file, and the status in it.
    written: HashMap<String, (PathBuf, String)>,
    tally: Exported,
}

impl Exporter<'_> {
    /// Replays one trace, which has a command on each line.
    fn session(&mut self, job: &Job, trace: &Path) -> Result<(), Error> {
        let source = Source::read(trace)?;
        let mut lines = source
            .text
            .lines()
            .filter(|line| line.starts_with('(') || line.starts_with(STATUS_PREFIX))
            .peekable();
        let Some(logic) =
            lines.next().and_then(|line| line.strip_prefix("(set-logic ")?.strip_suffix(')'))
        else {
            return Ok(());
        };
        let stem = trace.file_name().unwrap_or_default().to_string_lossy();
        let encoding = stem.split(['-', '.']).nth(1).unwrap_or_default();
        let header = header(job, logic, encoding);
        let hint = format!("{}_{encoding}", job.task.id);
        let (mut current, mut scopes, mut whole, mut worthwhile) =
            (Vec::new(), Vec::new(), String::new(), 0);
        while let Some(line) = lines.next() {
            match line {
                "(push 1)" => scopes.push(current.len()),
                "(pop 1)" => current.truncate(scopes.pop().unwrap_or_default()),
                "(check-sat)" => {
                    let status = lines
                        .next_if(|line| line.starts_with(STATUS_PREFIX))
                        .map_or("unknown", |line| &line[STATUS_PREFIX.len()..]);
                    whole += &format!("(set-info :status {status})\n");
                    let assertions =
                        current.iter().filter(|line: &&&str| line.starts_with("(assert")).count();
                    if assertions < FEWEST_ASSERTIONS || current.contains(&"(assert false)") {
                        self.tally.trivial += 1;
                    } else {
                        worthwhile += 1;
                        self.query(&current.join("\n"), status, &header, logic, &hint)?;
                    }
                }
                _ => current.push(line),
            }
            whole.extend([line, "\n"]);
        }
        // A run that was killed may have left its last query half written.
        whole.truncate(whole.rfind("(check-sat)").unwrap_or_default());
        if worthwhile > 1
            && self.written.insert(digest(format!("{logic}{whole}")), Default::default()).is_none()
        {
            self.tally.traces += 1;
            write_whole(
                &self.new_file("incremental", logic, &hint)?,
                format!("{header}{whole}(check-sat)\n(exit)\n"),
            )?;
        }
        Ok(())
    }

    fn query(
        &mut self,
        commands: &str,
        status: &str,
        header: &str,
        logic: &str,
        hint: &str,
    ) -> Result<(), Error> {
        let key = digest(format!("{logic}{commands}"));
        let earlier = self.written.get(&key).cloned();
        *if earlier.is_some() { &mut self.tally.duplicates } else { &mut self.tally.queries } += 1;
        let (file, status) = match earlier {
            None => (self.new_file("non-incremental", logic, hint)?, status),
            Some((file, known))
                if status == "unknown"
                    || status == known
                    || self.tally.disputed.contains(&file) =>
            {
                return Ok(());
            }
            Some((file, known)) if known == "unknown" => (file, status),
            Some((file, _)) => {
                self.tally.disputed.push(file.clone());
                (file, "unknown")
            }
        };
        write_whole(
            &file,
            format!("{header}(set-info :status {status})\n{commands}\n(check-sat)\n(exit)\n"),
        )?;
        self.written.insert(key, (file, status.into()));
        Ok(())
    }

    fn new_file(&mut self, track: &str, logic: &str, hint: &str) -> Result<PathBuf, Error> {
        let folder =
            self.folder.join(track).join(UniqueNames::default().fresh(logic)).join("threadcover");
        create_folder(&folder)?;
        Ok(folder.join(self.names.fresh(hint) + ".smt2"))
    }
}

fn header(job: &Job, logic: &str, encoding: &str) -> String {
    let task =
        one_line(&job.task.id).replace(|c: char| c == '|' || c == '\\' || !c.is_ascii(), "_");
    format!(
        "(set-info :smt-lib-version 2.6)\n(set-logic {logic})\n(set-info :source |\nGenerator: threadcover {}\n\
         Application: coverability for programs with any number of threads, and for Petri nets\n\
         Description: the {encoding} encoding of the task {task}\n|)\n(set-info :category \"industrial\")\n",
        env!("CARGO_PKG_VERSION")
    )
}

//! Keeps what it takes to see a wrong answer or a disagreement again.

use std::path::{Path, PathBuf};

use super::command::{command_line, shell_line};
use super::results::{Job, Results, Settings, Task};
use super::score::Finding;
use crate::error::Error;
use crate::files::{create_folder, write_whole};
use crate::frontend::Language;
use crate::text::{UniqueNames, one_line};

/// Puts a copy of the task into `folder`, with the commands that gave each answer.
pub fn keep(finding: &Finding, results: &Results, folder: &Path) -> Result<(), Error> {
    create_folder(folder)?;
    copy_files(finding.task, folder)?;
    let mut script = format!("# {}\n", one_line(&finding.to_string()));
    for job in results.jobs() {
        if job.task.id == finding.task.id && job.repetition == 1 {
            script += &on_the_copy(&job, &results.settings);
            script.push('\n');
        }
    }
    write_whole(&folder.join("reproduce.sh"), script)
}

fn copy_files(task: &Task, folder: &Path) -> Result<(), Error> {
    let target = match &task.target {
        Some(target) => Some(PathBuf::from(target)),
        None => crate::format::target_beside(&task.file),
    };
    for file in std::iter::once(&task.file).chain(&target) {
        // The target may be no file, and after a merge the files may be on another machine.
        if let (Ok(contents), Some(name)) = (std::fs::read(file), file.file_name()) {
            write_whole(&folder.join(name), contents)?;
        }
    }
    Ok(())
}

fn on_the_copy(job: &Job, settings: &Settings) -> String {
    let copy = Path::new(".").join(job.task.file.file_name().unwrap_or_default());
    // C finds its headers from where the file is.
    let is_c = Language::from_path(&job.task.file) == Some(Language::C);
    let mut line =
        command_line(job, if is_c { &job.task.file } else { &copy }, "threadcover", settings);
    if job.task.is_query {
        return format!("{} < {}", shell_line(&line), shell_line(&[copy.to_string_lossy()]));
    }
    if job.contender.on_query.is_some() {
        let name = UniqueNames::default().fresh(&job.contender.name);
        line.push(format!("--dump-smt=queries-{name}"));
    }
    shell_line(&line)
}

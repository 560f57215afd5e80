//! The command line of a run.

use std::path::Path;

use super::results::{Job, Program, Settings, Task};
use crate::frontend::Language;
use crate::options::Engine;

/// The path of this program.
pub fn own_program() -> String {
    std::env::current_exe().map_or("threadcover".into(), |path| path.to_string_lossy().into_owned())
}

/// The command line of `job` on `file`. A solver reads its query from standard input.
pub fn command_line(job: &Job, file: &Path, own_program: &str, settings: &Settings) -> Vec<String> {
    let task = job.task;
    if task.is_query {
        return job.contender.on_query.clone().unwrap_or_default();
    }
    let file = file.to_string_lossy();
    match &job.contender.on_model {
        Program::Check(args) => {
            let mut line = vec![own_program.into(), "check".into(), file.into_owned()];
            line.extend(task.target.iter().map(|target| format!("--target={target}")));
            line.extend(task.initial.iter().map(|initial| format!("--initial={initial}")));
            let args = args.iter().filter(|arg| !is_left_out(arg, args, job));
            line.extend(task.flags.iter().chain(args).cloned());
            line.push(format!("--timeout={}", settings.timeout));
            line.push(format!("--memory={}", settings.memory_mb));
            line.push(format!("--jobs={}", settings.cores));
            line
        }
        Program::Outside { command, .. } => fill_in(command, task, &file),
    }
}

/// A contender that is named for its solver runs the summary engine on a model. On a program the
/// solver's work is to find the abstraction, so there no engine is chosen.
fn is_left_out(arg: &str, args: &[String], job: &Job) -> bool {
    arg == format!("--engine={}", Engine::Summary)
        && args.contains(&format!("--solver={}", job.contender.name))
        && Language::from_path(&job.task.file).is_some()
}

/// An outside checker's command. An argument that mentions something which the task lacks is left
/// out.
fn fill_in(template: &[String], task: &Task, file: &str) -> Vec<String> {
    let beside = crate::format::target_beside(&task.file);
    let beside = beside.as_ref().map(|file| file.to_string_lossy());
    let values = [
        ("{model}", Some(file)),
        ("{target}", task.target.as_deref().or(beside.as_deref())),
        ("{initial}", task.initial.as_deref()),
    ];
    let fill = |argument: &String| {
        let mut filled = argument.clone();
        for (placeholder, value) in values {
            if argument.contains(placeholder) {
                filled = filled.replace(placeholder, value?);
            }
        }
        Some(filled)
    };
    template.iter().filter_map(fill).collect()
}

/// `words` quoted for a shell.
pub fn shell_line(words: &[impl AsRef<str>]) -> String {
    shlex::Quoter::new().allow_nul(true).join(words.iter().map(AsRef::as_ref)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::sample::race;

    #[test]
    fn an_argument_for_what_the_task_lacks_is_left_out() {
        let mut results = race(&["safe: safe 1"]);
        results.tasks[0].initial = Some("0|0".into());
        let line = command_line(&results.jobs()[0], Path::new("a b"), "", &results.settings);
        assert_eq!(shell_line(&line), "checker 'a b' '-i0|0'");
    }
}

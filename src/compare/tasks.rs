//! Finds the tasks in what the user names: files, folders and manifests.

use std::path::{Path, PathBuf};

use super::digest;
use super::results::Task;
use crate::files::Source;
use crate::smt::Frames;
use crate::{Format, InputError};

const MANIFEST: &str = "manifest.tsv";

pub fn gather(paths: &[PathBuf]) -> Result<Vec<Task>, InputError> {
    let mut tasks = Vec::new();
    for path in paths {
        let before = tasks.len();
        add(path, path.parent().unwrap_or(path), &mut tasks)?;
        if tasks.len() == before {
            return Err(InputError::about(path.display(), "holds no task"));
        }
    }
    let mut uses = rustc_hash::FxHashMap::<String, usize>::default();
    for task in &mut tasks {
        while let Some(count) = uses.get_mut(&task.id) {
            *count += 1;
            task.id += &format!("#{count}");
        }
        uses.insert(task.id.clone(), 1);
    }
    Ok(tasks)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    crate::files::without_gz(path)
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Adds the tasks at `path`, with ids relative to `base`.
fn add(path: &Path, base: &Path, tasks: &mut Vec<Task>) -> Result<(), InputError> {
    if path.join(MANIFEST).is_file() {
        return add_manifest(&path.join(MANIFEST), tasks);
    }
    if !path.is_dir() {
        if has_extension(path, "tsv") {
            return add_manifest(path, tasks);
        }
        let id = path.strip_prefix(base).unwrap_or(path).to_string_lossy().into_owned();
        tasks.push(task(id, path, None, None)?);
        return Ok(());
    }
    let unreadable = |cause| InputError::about(path.display(), format!("cannot be read: {cause}"));
    let entries =
        std::fs::read_dir(path).map_err(unreadable)?.map(|entry| entry.map(|entry| entry.path()));
    let mut entries = entries.collect::<Result<Vec<_>, _>>().map_err(unreadable)?;
    entries.sort();
    for entry in entries {
        let hidden =
            entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
        // A link to a folder could lead round in a circle.
        let wanted = if entry.is_dir() {
            !entry.is_symlink()
        } else {
            Format::from_path(&entry).is_some() || has_extension(&entry, "smt2")
        };
        if wanted && !hidden {
            add(&entry, base, tasks)?;
        }
    }
    Ok(())
}

fn add_manifest(path: &Path, tasks: &mut Vec<Task>) -> Result<(), InputError> {
    let (source, folder) = (Source::read(path)?, path.parent().unwrap_or(path));
    let mut reader = csv::ReaderBuilder::new();
    reader
        .delimiter(b'\t')
        .flexible(true)
        .has_headers(false)
        .trim(csv::Trim::All)
        .comment(Some(b'#'));
    let rows =
        reader.from_reader(source.text.as_bytes()).into_records().collect::<Result<Vec<_>, _>>();
    let mut rows = rows
        .map_err(|error| source.error(error))?
        .into_iter()
        .filter(|row| row.iter().any(|cell| !cell.is_empty()));
    let header = rows.next().unwrap_or_default();
    let column = |name: &str| header.iter().position(|title| title.eq_ignore_ascii_case(name));
    if column("file").is_none() {
        return Err(source
            .error_at(0, "expected a header with the column `file`, and tabs between columns"));
    }
    for row in rows {
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let at = source.text.len() - source.text[start..].trim_start_matches('\n').len();
        let cell = |name| column(name).and_then(|at| row.get(at)).filter(|cell| !cell.is_empty());
        let file = cell("file").ok_or_else(|| source.error_at(at, "this row names no `file`"))?;
        let target = cell("target").map(|target| match std::path::absolute(folder.join(target)) {
            Ok(file) if file.is_file() => file.to_string_lossy().into_owned(),
            _ => target.into(),
        });
        let id = cell("id").unwrap_or(file).into();
        let mut task = task(id, &folder.join(file), target, cell("initial").map(Into::into))
            .map_err(|error| source.error_at(at, error))?;
        let answers: &[_] =
            if task.is_query { &["sat", "unsat"] } else { &["safe", "unsafe", "refused"] };
        match cell("expected")
            .map(str::to_lowercase)
            .filter(|expected| !["unknown", "-", "?"].contains(&expected.as_str()))
        {
            Some(expected) if answers.contains(&expected.as_str()) => {
                task.expected = Some(expected)
            }
            Some(other) => {
                return Err(source.error_at(
                    at,
                    format!("`expected` is `{other}`, not one of {}", answers.join(", ")),
                ));
            }
            None => {}
        }
        tasks.push(task);
    }
    Ok(())
}

fn task(
    id: String,
    file: &Path,
    target: Option<String>,
    initial: Option<String>,
) -> Result<Task, InputError> {
    let file =
        std::path::absolute(file).map_err(|cause| InputError::about(file.display(), cause))?;
    let (source, is_query) = (Source::read(&file)?, has_extension(&file, "smt2"));
    let target_file = match &target {
        Some(target) => Some(PathBuf::from(target)).filter(|file| file.is_file()),
        None => crate::format::target_beside(&file),
    };
    let question = target_file
        .map(|file| Source::read(&file))
        .transpose()?
        .map(|source| source.text)
        .or(target.clone());
    let folder = file.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    let family = id.rsplit_once('/').map_or(&*folder, |parts| parts.0).to_owned();
    let expected = is_query
        .then(|| Script::new(&source.text).statuses)
        .filter(|all| !all.is_empty() && all.iter().all(|s| *s != "unknown"));
    let digest = digest(crate::text::json(&(digest(&source.text), question, &initial)));
    Ok(Task {
        id,
        family,
        file,
        is_query,
        target,
        initial,
        expected: expected.map(|all| all.join(",")),
        digest,
    })
}

/// An `.smt2` file, with its `:status` lines taken out so that no solver can see them.
pub struct Script<'a> {
    pub commands: Vec<&'a str>,
    /// One for each `check-sat`.
    pub statuses: Vec<&'a str>,
}

impl<'a> Script<'a> {
    pub fn new(text: &'a str) -> Self {
        let (mut frames, mut script, mut status) =
            (Frames::default(), Self { commands: Vec::new(), statuses: Vec::new() }, None);
        let mut end = 0;
        while let Some(range) = frames.next(text.as_bytes()) {
            end = range.end;
            let command = &text[range];
            match command.trim_matches(['(', ')']).split_whitespace().take(3).collect::<Vec<_>>()[..]
            {
                ["set-info", ":status", value] => status = Some(value),
                ["check-sat"] | ["check-sat-assuming", ..] => {
                    script.statuses.push(status.take().unwrap_or("unknown"));
                    script.commands.push(command);
                }
                _ => script.commands.push(command),
            }
        }
        // If the file breaks off, let the solver say so.
        script.commands.push(&text[end..]);
        script
    }
}

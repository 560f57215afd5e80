//! Finds the tasks in what the user names: files, folders, manifests and task definitions.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use csv::StringRecord;

use super::code_page;
use super::definition::{Definition, Question};
use super::query::QueryFile;
use super::results::{NOT_SAFE, Task, digest};
use crate::error::InputError;
use crate::files::{Source, without_gz};
use crate::format::{Format, target_beside};
use crate::frontend::{Language, read_property_file};
use crate::text::json;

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
    number_repeated_ids(&mut tasks);
    Ok(tasks)
}

/// The second task called `a` becomes `a#2`.
fn number_repeated_ids(tasks: &mut [Task]) {
    let mut uses = HashMap::<String, usize>::new();
    for task in tasks {
        while let Some(count) = uses.get_mut(&task.id) {
            *count += 1;
            task.id += &format!("#{count}");
        }
        uses.insert(task.id.clone(), 1);
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    without_gz(path).extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Adds the tasks at `path`, with ids relative to `base`.
fn add(path: &Path, base: &Path, tasks: &mut Vec<Task>) -> Result<(), InputError> {
    if path.join(MANIFEST).is_file() {
        tasks.extend(Manifest::read(&path.join(MANIFEST))?);
    } else if path.is_dir() {
        let entries = sorted_entries(path)?;
        // Definitions say how the programs beside them are to be checked.
        let has_definitions = entries.iter().any(|entry| Definition::is_at(entry));
        let is_defined = |entry: &Path| has_definitions && Language::from_path(entry).is_some();
        for entry in entries.iter().filter(|entry| may_hold_tasks(entry) && !is_defined(entry)) {
            add(entry, base, tasks)?;
        }
    } else if has_extension(path, "tsv") {
        tasks.extend(Manifest::read(path)?);
    } else {
        let id = path.strip_prefix(base).unwrap_or(path).to_string_lossy().into_owned();
        if Definition::is_yaml(path) {
            tasks.extend(defined_tasks(&id, path)?);
        } else {
            tasks.push(read_task(id, path, None, None)?);
        }
    }
    Ok(())
}

/// One task for each property of the definition at `path`, but for those that we do not check.
fn defined_tasks(id: &str, path: &Path) -> Result<Vec<Task>, InputError> {
    let Definition { files, questions, data_model, target, initial } = Definition::read(path)?;
    let blame = |error| InputError::about(path.display(), error);
    let target = target.map(|target| resolve(&files[0].with_file_name(""), &target));
    let mut tasks = Vec::new();
    for Question { property_file, holds } in questions {
        let name = property_file.file_stem().unwrap_or_default().to_string_lossy();
        let task = read_task(format!("{id}:{name}"), &files[0], target.clone(), initial.clone());
        let mut task = task.map_err(blame)?;
        if Language::from_path(&files[0]).is_some() {
            if read_property_file(&property_file).map_err(blame)?.is_none() {
                continue;
            }
            let mut flags = vec![format!("--property={}", property_file.display())];
            flags.extend(data_model.iter().map(|model| format!("--data-model={model}")));
            flags.extend(files[1..].iter().map(|file| file.to_string_lossy().into_owned()));
            add_flags(&mut task, flags);
        }
        task.expected = holds.map(|holds| if holds { "safe" } else { "unsafe" }.into());
        tasks.push(task);
    }
    Ok(tasks)
}

/// The whole path if `value` names a file in `folder`, or else `value` itself.
fn resolve(folder: &Path, value: &str) -> String {
    match std::path::absolute(folder.join(value)) {
        Ok(file) if file.is_file() => file.to_string_lossy().into_owned(),
        _ => value.into(),
    }
}

fn sorted_entries(folder: &Path) -> Result<Vec<PathBuf>, InputError> {
    let unreadable =
        |cause| InputError::about(folder.display(), format!("cannot be read: {cause}"));
    let mut entries = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        entries.push(entry.map_err(unreadable)?.path());
    }
    entries.sort();
    Ok(entries)
}

fn may_hold_tasks(entry: &Path) -> bool {
    let hidden = entry.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    if hidden {
        false
    } else if entry.is_dir() {
        // A link to a folder could lead round in a circle.
        !entry.is_symlink()
    } else {
        let is_program = Language::from_path(entry).is_some() && !has_extension(entry, "h");
        let is_model = Format::from_path(entry).is_some();
        is_program || is_model || has_extension(entry, "smt2") || Definition::is_at(entry)
    }
}

struct Manifest<'a> {
    source: &'a Source,
    /// Where its relative paths start.
    folder: &'a Path,
    header: StringRecord,
}

impl Manifest<'_> {
    fn read(path: &Path) -> Result<Vec<Task>, InputError> {
        let folder = path.parent().unwrap_or(path);
        let source = Source::read_with(path, |bytes| code_page::decode(bytes, folder))?;
        let mut rows = filled_rows(&source.text).map_err(|error| source.error(error))?.into_iter();
        let header = rows.next().unwrap_or_default();
        let manifest = Manifest { source: &source, folder, header };
        if manifest.column("file").is_none() {
            let cause = "expected a header with the column `file`, and tabs between columns";
            return Err(source.error_at(0, cause));
        }
        rows.map(|row| manifest.task(&row)).collect()
    }

    fn column(&self, title: &str) -> Option<usize> {
        self.header.iter().position(|own| own.eq_ignore_ascii_case(title))
    }

    fn task(&self, row: &StringRecord) -> Result<Task, InputError> {
        let cell = |title| row.get(self.column(title)?).filter(|cell| !cell.is_empty());
        let file = cell("file").ok_or_else(|| self.error(row, "this row names no `file`"))?;
        let id = cell("id").unwrap_or(file).into();
        let target = cell("target").map(|target| resolve(self.folder, target));
        let initial = cell("initial").map(Into::into);
        let mut task = read_task(id, &self.folder.join(file), target, initial)
            .map_err(|error| self.error(row, error))?;
        let property =
            cell("property").map(|it| format!("--property={}", resolve(self.folder, it)));
        let flags =
            self.flags(cell("flags").unwrap_or_default()).map_err(|why| self.error(row, why))?;
        add_flags(&mut task, property.into_iter().chain(flags).collect());
        if let Some(expected) = cell("expected") {
            set_expected(&mut task, expected).map_err(|why| self.error(row, why))?;
        }
        Ok(task)
    }

    /// The words of a `flags` cell, with their paths made absolute.
    fn flags(&self, cell: &str) -> Result<Vec<String>, &'static str> {
        let absolute = |path: &str| match std::path::absolute(self.folder.join(path)) {
            Ok(path) => path.to_string_lossy().into_owned(),
            Err(_) => path.into(),
        };
        let words = shlex::split(cell).ok_or("`flags` has a quote that is never closed")?;
        let mut flags: Vec<String> = Vec::new();
        for word in words {
            let follows =
                |options: &[&str]| flags.last().is_some_and(|last| options.contains(&&**last));
            let joined = ["-I", "--include="]
                .into_iter()
                .find(|it| word.len() > it.len() && word.starts_with(it));
            flags.push(match joined {
                Some(option) => format!("{option}{}", absolute(&word[option.len()..])),
                None if follows(&["-I", "--include"]) => absolute(&word),
                None if word.starts_with('-') || follows(&["-D", "--entry"]) => word,
                // A further source file, or the value of some other option.
                None => resolve(self.folder, &word),
            });
        }
        Ok(flags)
    }

    fn error(&self, row: &StringRecord, cause: impl std::fmt::Display) -> InputError {
        // The reader counts the blank lines before a row as part of it.
        let start = row.position().map_or(0, |position| position.byte() as usize);
        let blank_lines = self.source.text.bytes().skip(start).take_while(|&byte| byte == b'\n');
        self.source.error_at(start + blank_lines.count(), cause)
    }
}

fn filled_rows(text: &str) -> Result<Vec<StringRecord>, csv::Error> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .flexible(true)
        .has_headers(false)
        .trim(csv::Trim::All)
        .comment(Some(b'#'))
        .from_reader(text.as_bytes());
    let mut rows = reader.into_records().collect::<Result<Vec<_>, _>>()?;
    rows.retain(|row| row.iter().any(|cell| !cell.is_empty()));
    Ok(rows)
}

/// A task without flags keeps the digest that stored results know it by.
fn add_flags(task: &mut Task, flags: Vec<String>) {
    if !flags.is_empty() {
        task.digest = digest(json(&(&task.digest, &flags)));
        task.flags = flags;
    }
}

fn set_expected(task: &mut Task, cell: &str) -> Result<(), String> {
    let answers: &[_] =
        if task.is_query { &["sat", "unsat"] } else { &["safe", "unsafe", "refused", NOT_SAFE] };
    match cell.to_lowercase().as_str() {
        "unknown" | "-" | "?" => {}
        answer if answers.contains(&answer) => task.expected = Some(answer.into()),
        other => return Err(format!("`expected` is `{other}`, not one of {}", answers.join(", "))),
    }
    Ok(())
}

fn read_task(
    id: String,
    file: &Path,
    target: Option<String>,
    initial: Option<String>,
) -> Result<Task, InputError> {
    let file =
        std::path::absolute(file).map_err(|cause| InputError::about(file.display(), cause))?;
    let source = Source::read(&file)?;
    let is_query = has_extension(&file, "smt2");
    let expected = if is_query { QueryFile::new(&source.text).expected() } else { None };
    let question = target_text(&file, target.as_deref())?;
    let digest = digest(json(&(digest(&source.text), question, &initial)));
    let (family, flags) = (family(&id, &file), Vec::new());
    Ok(Task { id, family, file, is_query, target, initial, flags, expected, digest })
}

/// The target as it was given, or the content of the file that holds it.
fn target_text(model: &Path, target: Option<&str>) -> Result<Option<String>, InputError> {
    let file = match target {
        Some(target) if Path::new(target).is_file() => Some(target.into()),
        Some(target) => return Ok(Some(target.into())),
        None => target_beside(model),
    };
    match file {
        Some(file) => Ok(Some(Source::read(&file)?.text)),
        None => Ok(None),
    }
}

/// What comes before the id's last `/`, or else the name of the file's folder.
fn family(id: &str, file: &Path) -> String {
    match id.rsplit_once('/') {
        Some((family, _)) => family.into(),
        None => {
            file.parent().and_then(Path::file_name).unwrap_or_default().to_string_lossy().into()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::sample::race;

    #[test]
    fn repeated_ids_become_distinct_even_if_one_looks_numbered() {
        let mut tasks = race(&["?: -"; 4]).tasks;
        for (task, id) in tasks.iter_mut().zip(["a", "a#2", "a", "a"]) {
            task.id = id.into();
        }
        number_repeated_ids(&mut tasks);
        let ids: Vec<_> = tasks.iter().map(|task| task.id.as_str()).collect();
        assert_eq!(ids, ["a", "a#2", "a#2#2", "a#3"]);
    }
}

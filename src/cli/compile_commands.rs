//! `--compile-commands`: what a build's `compile_commands.json` tells the preprocessor about each file.
//! Its commands are only read, and never run.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::error::InputError;
use crate::files::Source;
use crate::frontend::Build;

const FILE_NAME: &str = "compile_commands.json";

/// Options whose value is joined to them or follows them.
const WITH_PATH: [&str; 6] = ["-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros"];
const WITH_MACRO: [&str; 2] = ["-D", "-U"];

/// Options that change what C means, each with what we do in its place.
const NOT_FOLLOWED: [(&str, &str); 6] = [
    ("-m32", "the sizes of types are those of --data-model"),
    ("-funsigned-char", "`char` is signed"),
    ("-fshort-enums", "an enumeration has at least the size of an `int`"),
    ("-fpack-struct", "structures have their padding"),
    ("-fwrapv", "a run ends at signed overflow"),
    ("-fno-strict-overflow", "a run ends at signed overflow"),
];

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

pub struct Database {
    source: Source,
    entries: Vec<Entry>,
}

impl Database {
    /// `path` may also be the folder that holds the file.
    pub fn read(path: &Path) -> Result<Self, InputError> {
        let path = if path.is_dir() { path.join(FILE_NAME) } else { path.into() };
        let source = Source::read(&path)?;
        let mut entries: Vec<Entry> = serde_json::from_str(&source.text).map_err(|error| {
            let lines = source.text.split_inclusive('\n').take(error.line().saturating_sub(1));
            let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            source.error_at(offset, format!("this is no list of compile commands: {error}"))
        })?;
        let folder = std::path::absolute(&path).map_err(|cause| source.error(cause))?;
        for entry in &mut entries {
            entry.directory = folder.with_file_name("").join(&entry.directory);
        }
        Ok(Self { source, entries })
    }

    pub fn build_of(&self, file: &Path) -> Result<Build, InputError> {
        let real = file.canonicalize().ok();
        let is_for_file = |entry: &&Entry| {
            real.is_some() && entry.directory.join(&entry.file).canonicalize().ok() == real
        };
        let all = self.entries.iter().filter(is_for_file).map(|entry| entry.build());
        let all: Result<Vec<_>, _> = all.collect();
        let mut all = all.map_err(|why| self.source.error(format!("{}: {why}", file.display())))?;
        let is_ambiguous = all.windows(2).any(|pair| pair[0] != pair[1]);
        if all.is_empty() {
            return Err(self.source.error(format!("has no command for {}", file.display())));
        }
        let mut build = all.swap_remove(0);
        if is_ambiguous {
            build.warnings.push("it is built in several ways, and the first is checked".into());
        }
        Ok(build)
    }
}

impl Entry {
    fn build(&self) -> Result<Build, String> {
        let mut build = Build::default();
        let mut words = self.words()?.into_iter();
        while let Some(word) = words.next() {
            if let Some((_, instead)) = NOT_FOLLOWED.iter().find(|(option, _)| *option == word) {
                build.warnings.push(format!("the build's {word} is not followed: {instead}"));
            }
            let mut options = WITH_PATH.into_iter().chain(WITH_MACRO);
            let Some(option) = options.find(|it| word.starts_with(it) && word != "-include-pch")
            else {
                continue;
            };
            let joined = Some(word[option.len()..].to_owned()).filter(|value| !value.is_empty());
            let value =
                joined.or_else(|| words.next()).ok_or(format!("{option} lacks its value"))?;
            if option == "-D" && value.split('=').next() == Some("NDEBUG") {
                build.warnings.push(
                    "the build's -DNDEBUG is left out, so that assertions are checked".into(),
                );
            } else {
                build.flags.extend([option.into(), self.resolve(option, value)]);
            }
        }
        Ok(build)
    }

    /// The words of the command, with those of its `@files` and its `-Wp,` lists.
    fn words(&self) -> Result<Vec<String>, String> {
        let split =
            |text: &str| shlex::split(text).ok_or("its command has a quote that is never closed");
        let written = match (&self.arguments, &self.command) {
            (Some(arguments), _) => arguments.clone(),
            (None, Some(command)) => split(command)?,
            (None, None) => return Err("its entry has neither `arguments` nor `command`".into()),
        };
        let mut words = Vec::new();
        for word in written {
            if let Some(file) = word.strip_prefix('@') {
                let source =
                    Source::read(&self.directory.join(file)).map_err(|it| it.to_string())?;
                words.extend(split(&source.text)?);
            } else if let Some(list) = word.strip_prefix("-Wp,") {
                words.extend(list.split(',').map(String::from));
            } else if word != "-Xclang" && word != "-Xpreprocessor" {
                words.push(word);
            }
        }
        Ok(words)
    }

    /// A header that is not in the command's directory is looked for as `#include` would.
    fn resolve(&self, option: &str, value: String) -> String {
        let path = self.directory.join(&value);
        let is_sought = matches!(option, "-include" | "-imacros") && !path.exists();
        if WITH_MACRO.contains(&option) || is_sought {
            value
        } else {
            path.to_string_lossy().into()
        }
    }
}

//! The files that a program came from, and errors that point into them.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::error::InputError;
use crate::program::{Position, Source};

/// Bytes in a C file, before and after preprocessing. The syntax tree takes some 100 times that.
pub const LARGEST_TEXT: u64 = 32 << 20;

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<Source>,
    by_name: FxHashMap<String, u32>,
}

impl Sources {
    /// The number of the file `name`.
    pub fn named(&mut self, name: &str) -> u32 {
        if let Some(&file) = self.by_name.get(name) {
            return file;
        }
        self.files.push(Source { name: name.into(), text: String::new() });
        let file = self.files.len() as u32 - 1;
        self.by_name.insert(name.into(), file);
        file
    }

    /// Adds a file that the user calls `name`, and the preprocessor `alias`.
    pub fn add(&mut self, name: &str, alias: &str, text: &str) -> u32 {
        let file = self.named(name);
        self.files[file as usize].text = text.into();
        self.by_name.insert(alias.into(), file);
        file
    }

    /// The file with its text, which is read now if need be.
    pub fn load(&mut self, file: u32) -> &Source {
        let source = &mut self.files[file as usize];
        // A line marker can name anything, such as a device that never ends.
        let is_plain = |path: &Path| {
            path.metadata().is_ok_and(|about| about.is_file() && about.len() <= LARGEST_TEXT)
        };
        if source.text.is_empty() && is_plain(Path::new(&source.name)) {
            let bytes = std::fs::read(&source.name).unwrap_or_default();
            source.text = String::from_utf8_lossy(&bytes).into_owned();
        }
        source
    }

    pub fn into_files(self) -> Vec<Source> {
        self.files
    }

    pub fn error(&mut self, position: Position, message: &str) -> InputError {
        let message = super::names::restored(message);
        let Source { name, text } = self.load(position.file);
        let lines_before = position.line.saturating_sub(1) as usize;
        let start: usize = text.split_inclusive('\n').take(lines_before).map(str::len).sum();
        match text[start..].lines().next() {
            Some(line) => {
                let offset = line.char_indices().nth(position.column.saturating_sub(1) as usize);
                let offset = offset.map_or(line.len(), |(offset, _)| offset);
                InputError::at(name, text, start + offset, message).in_program()
            }
            None => InputError::about(format!("{name}:{}", position.line), message),
        }
    }
}

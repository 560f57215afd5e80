//! BenchExec's task definitions, in which SV-COMP keeps its tasks.

use std::path::{Path, PathBuf};

use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::{Yaml, YamlLoader};

use crate::error::InputError;
use crate::files::Source;

/// A real definition has some thirty. The loader recurses, and copies what an alias stands for.
const MOST_EVENTS: usize = 1000;

/// Its paths are absolute.
pub struct Definition {
    /// At least one.
    pub files: Vec<PathBuf>,
    pub questions: Vec<Question>,
    pub data_model: Option<String>,
    pub target: Option<String>,
    pub initial: Option<String>,
}

pub struct Question {
    pub property_file: PathBuf,
    /// Whether the property is expected to hold.
    pub holds: Option<bool>,
}

impl Definition {
    /// Whether `path` is one, and not YAML of some other kind.
    pub fn is_at(path: &Path) -> bool {
        let names_inputs =
            |source: Source| source.text.lines().any(|it| it.starts_with("input_files"));
        Self::is_yaml(path) && Source::read(path).is_ok_and(names_inputs)
    }

    pub fn is_yaml(path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        (extension == "yml" || extension == "yaml") && path.is_file()
    }

    pub fn read(path: &Path) -> Result<Self, InputError> {
        let source = Source::read(path)?;
        let document = load(&source)?;
        let path = std::path::absolute(path).map_err(|cause| source.error(cause))?;
        let file = |key: &str, name: &Yaml| match name.as_str() {
            Some(name) => Ok(path.with_file_name("").join(name)),
            None => Err(source.error(format!("`{key}` must name a file"))),
        };
        let files = match &document["input_files"] {
            Yaml::Array(names) if !names.is_empty() => names.iter().collect(),
            name => vec![name],
        };
        let question = |entry: &Yaml| {
            let holds = match &entry["expected_verdict"] {
                Yaml::BadValue | Yaml::Null => None,
                Yaml::Boolean(holds) => Some(*holds),
                _ => return Err(source.error("`expected_verdict` must be true or false")),
            };
            Ok(Question { property_file: file("property_file", &entry["property_file"])?, holds })
        };
        let questions = document["properties"].as_vec().into_iter().flatten().map(question);
        let option = |key: &str| document["options"][key].as_str().map(String::from);
        Ok(Self {
            files: files
                .into_iter()
                .map(|name| file("input_files", name))
                .collect::<Result<_, _>>()?,
            questions: questions.collect::<Result<_, _>>()?,
            data_model: option("data_model"),
            target: option("target"),
            initial: option("initial"),
        })
    }
}

fn load(source: &Source) -> Result<Yaml, InputError> {
    let misread = |error: yaml_rust2::ScanError| {
        let offset = source.text.char_indices().nth(error.marker().index());
        source.error_at(offset.map_or(source.text.len(), |it| it.0), error.info())
    };
    let mut parser = Parser::new_from_str(&source.text);
    for _ in 0..MOST_EVENTS {
        match parser.next_token().map_err(misread)?.0 {
            Event::Alias(_) => return Err(source.error("aliases are not supported")),
            Event::StreamEnd => {
                let documents = YamlLoader::load_from_str(&source.text).map_err(misread)?;
                return Ok(documents.into_iter().next().unwrap_or(Yaml::Null));
            }
            _ => {}
        }
    }
    Err(source.error("is too large for a task definition"))
}

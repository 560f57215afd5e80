//! Files: one reader and one writer for each format, and finding the question that goes with one.

mod affine;
mod diagram;
mod formula;
mod lola;
mod net;
mod notes;
mod pnml;
pub mod properties;
mod scanner;
mod spec;
mod tts;
pub mod write;

use std::path::{Path, PathBuf};

pub use self::diagram::DiagramBuilder;
pub use self::net::NetBuilder;
use self::scanner::{Gap, Scanner};
use crate::files::{Source, without_gz};
use crate::model::{Counter, Kind};
use crate::{Error, InputError, Model};

/// The formats of models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Thread-transition systems, as BFC reads and SATABS writes them
    #[cfg_attr(feature = "cli", value(alias = "ttd"))]
    Tts,
    /// MIST's nets, with transfers and resets
    #[cfg_attr(feature = "cli", value(alias = "mist"))]
    Spec,
    /// LoLA's place/transition nets
    Lola,
    /// Place/transition nets in PNML
    Pnml,
}

impl Format {
    /// The format that a file's extension suggests.
    pub(crate) fn from_path(path: &Path) -> Option<Self> {
        match without_gz(path).extension()?.to_str()?.to_lowercase().as_str() {
            "tts" | "ttd" => Some(Self::Tts),
            "spec" => Some(Self::Spec),
            "lola" => Some(Self::Lola),
            "pnml" | "xml" | "tapn" => Some(Self::Pnml),
            _ => None,
        }
    }

    /// The format that the first token shows.
    pub(crate) fn from_content(source: &Source) -> Option<Self> {
        let (hash, braces) = (Scanner::new(source, Gap::Hash), Scanner::new(source, Gap::Braces));
        match (hash.peek_word(char::is_alphanumeric), braces.peek_word(char::is_alphanumeric)) {
            _ if hash.rest().starts_with('<') => Some(Self::Pnml),
            _ if hash.at_number() => Some(Self::Tts),
            ("vars", _) => Some(Self::Spec),
            (_, "PLACE" | "SORT") => Some(Self::Lola),
            _ => None,
        }
    }
}

/// The file beside `model` that holds its target, if there is one.
pub fn target_beside(model: &Path) -> Option<PathBuf> {
    let model = without_gz(model);
    let appended = |suffix: &str| {
        let mut name = model.clone().into_os_string();
        name.push(format!(".{suffix}"));
        PathBuf::from(name)
    };
    let suffixes = ["prop", "tts.prop", "formula", "PROP", "FORMULA"];
    let mut candidates =
        suffixes.iter().flat_map(|suffix| [model.with_extension(suffix), appended(suffix)]);
    candidates.find(|file| file.is_file())
}

/// How to read a model, and what to ask about it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, if it should not be told from the content.
    pub format: Option<Format>,
    /// A target in place of the model's own: `2|1,1` for a diagram, `p>=2,q>=1` for a net.
    /// [`Model::read`] also takes the name of a file that holds one.
    pub target: Option<String>,
    /// Initial states in place of the model's own: `0|0/1` for a diagram, `p=1,q>=2` for a net.
    pub initial: Option<String>,
    /// Whether to look for no target, and to ask for none: for [`analyse`](crate::analyse()).
    pub without_target: bool,
}

impl ReadOptions {
    /// Sets [`target`](Self::target).
    #[must_use]
    pub fn with_target(self, target: impl Into<String>) -> Self {
        Self { target: Some(target.into()), ..self }
    }

    /// Sets [`without_target`](Self::without_target).
    #[must_use]
    pub fn without_target(self) -> Self {
        Self { without_target: true, ..self }
    }

    /// Sets [`initial`](Self::initial).
    #[must_use]
    pub fn with_initial(self, initial: impl Into<String>) -> Self {
        Self { initial: Some(initial.into()), ..self }
    }
}

impl Model {
    /// Reads a file, or standard input for `-`. Without a target in `options` or in the file, one
    /// is looked for in `NAME.prop`, `NAME.tts.prop` and `NAME.formula` beside it.
    ///
    /// # Errors
    /// [`Error::Input`] if a file cannot be read, holds something unsupported, or no target is
    /// found.
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::from_source(&Source::read(path)?, path, options, !options.without_target)
    }

    /// Reads a model from the bytes of a file, touching no other file.
    ///
    /// # Errors
    /// As for [`Model::read`].
    pub fn parse(contents: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Self, Error> {
        let source = Source::decode("model", contents.as_ref().to_vec())?;
        let model = read(&source, &Request { options, path: None })?;
        if options.without_target { Ok(model) } else { require_target(model, "model") }
    }

    /// The model in `source`, which was read from `path`.
    pub(crate) fn from_source(
        source: &Source,
        path: &Path,
        options: &ReadOptions,
        needs_target: bool,
    ) -> Result<Self, Error> {
        let model = read(source, &Request { options, path: Some(path) })?;
        if needs_target { require_target(model, path.display()) } else { Ok(model) }
    }
}

fn read(source: &Source, request: &Request) -> Result<Model, InputError> {
    if source.text.trim().is_empty() {
        return Err(source.error("is empty"));
    }
    let format = request.options.format.or_else(|| Format::from_content(source));
    match format.or_else(|| Format::from_path(request.path?)) {
        Some(Format::Tts) => tts::read(source, request),
        Some(Format::Spec) => spec::read(source, request),
        Some(Format::Lola) => lola::read(source, request),
        Some(Format::Pnml) => pnml::read(source, request),
        None => Err(Scanner::new(source, Gap::Hash).expected(
            "a model, which starts with `S L` (.tts), `vars` (.spec), `PLACE` (LoLA) or `<pnml>`",
        )),
    }
}

/// A name by which a target can call the first place.
fn first_place(model: &Model) -> String {
    match model.legend().place_label(Counter(0)) {
        Some(label) if label.is_unique => label.text.to_string(),
        _ => model.counter_name(Counter(0)).into_owned(),
    }
}

fn require_target(model: Model, origin: impl std::fmt::Display) -> Result<Model, Error> {
    if !model.goals().is_empty() {
        return Ok(model);
    }
    let example = match model.kind() {
        Kind::Net if model.counter_count() > 0 => {
            format!("{}>=2", first_place(&model))
        }
        _ => "1|2,2".into(),
    };
    Err(InputError::about(origin, format!("has no target; give one, as in --target '{example}'"))
        .into())
}

/// Where a reader finds the target and initial states that are not in the model's own text.
struct Request<'a> {
    options: &'a ReadOptions,
    /// The model's file, if other files may be read.
    path: Option<&'a Path>,
}

/// The text of a target or of initial states.
struct Given {
    source: Source,
    /// The file that it came from, unless it was given directly.
    file: Option<PathBuf>,
}

impl Given {
    fn read(file: PathBuf) -> Result<Self, InputError> {
        Ok(Self { source: Source::read(&file)?, file: Some(file) })
    }
}

impl Request<'_> {
    /// The target that was asked for; or, if the model does not have its own, one from beside it.
    fn target(&self, has_own: bool) -> Result<Option<Given>, InputError> {
        if let Some(target) = &self.options.target {
            return self.text_or_file("--target", target).map(Some);
        }
        let is_wanted = !has_own && !self.options.without_target;
        let model = self.path.filter(|path| is_wanted && *path != Path::new("-"));
        model.and_then(target_beside).map(Given::read).transpose()
    }

    fn initial(&self) -> Result<Option<Source>, InputError> {
        let Some(initial) = &self.options.initial else { return Ok(None) };
        Ok(Some(self.text_or_file("--initial", initial)?.source))
    }

    fn text_or_file(&self, option: &str, value: &str) -> Result<Given, InputError> {
        let file = Path::new(value);
        if self.path.is_some() && file.exists() && !file.is_dir() {
            return Given::read(file.into());
        }
        Ok(Given { source: Source::decode(option, value.into())?, file: None })
    }
}

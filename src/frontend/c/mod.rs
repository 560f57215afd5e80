//! C to guarded commands. `docs/c.md` says what a program means.
//!
//! | Stage | Makes |
//! |---|---|
//! | [`preprocess`] | Text, by the user's own `cc -E` |
//! | [`parse`] | A syntax tree, after [`tidy`] has rewritten what the parser lacks |
//! | [`lower`] | A graph for each function, in [`ir`], with the [`library`] linked in |
//! | [`resolve`] | One graph with no calls and no pointers: the guarded commands |
//!
//! Only the last stage depends on the [`Bounds`], so only it is repeated when they are raised.

mod bounds;
mod columns;
mod instructions;
mod ir;
mod library;
mod literals;
mod lower;
mod names;
mod parse;
mod pragmas;
mod preprocess;
mod resolve;
mod shape;
mod sources;
#[cfg(test)]
mod tests;
mod tidy;
mod tokens;
mod types;
mod unions;
mod watch;

use std::collections::BTreeSet;
use std::path::PathBuf;

pub use self::bounds::Bounds;
use self::lower::{Lowered, Problem};
use self::preprocess::Preprocessor;
use self::sources::{LARGEST_TEXT, Sources};
use self::tokens::Markers;
use self::watch::Watch;
use crate::error::{Error, InputError};
use crate::program::{self, Position, Program, Source, Warning};
use crate::runtime::{Limits, Stop};

/// A C file. One whose name ends in `.i` has been preprocessed already.
#[derive(Clone, Debug)]
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// Where the preprocessor finds it. Without one, it is given a copy of the text.
    pub path: Option<PathBuf>,
    pub text: String,
    pub build: Build,
}

/// How the user's build treats one file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Build {
    /// Arguments of the preprocessor, with absolute paths.
    pub flags: Vec<String>,
    /// What the user should hear about the options that are not among them.
    pub warnings: Vec<String>,
}

/// Whether `long` and pointers have 64 bits or 32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataModel {
    #[default]
    Lp64,
    Ilp32,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub include_dirs: Vec<PathBuf>,
    /// Each `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Headers that are read before each file.
    pub includes: Vec<PathBuf>,
    /// Functions that any number of threads run, after `main` if there is one.
    pub entries: Vec<String>,
    pub data_model: DataModel,
    /// Whether a program that declares `reach_error` fails only by calling it.
    pub only_calls_fail: bool,
    /// The command that preprocesses. Without one, it is `CC` or else `cc`.
    pub compiler: Option<String>,
}

/// Which accesses to memory the guarded commands show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Accesses {
    /// Those that a value can depend on.
    Effective,
    /// Also those that can only race, such as the reads of `puts` and the writes of `free`.
    All,
}

/// A program that has been read, and can be lowered with any bounds.
#[derive(Clone, Debug)]
pub struct Parsed {
    module: ir::Module,
    sources: Vec<Source>,
    warnings: Vec<Warning>,
    assumptions: Vec<&'static str>,
}

/// Preprocessed text, and how to tell where its lines came from.
struct Text {
    text: String,
    file: u32,
    markers: Markers,
}

pub fn read(inputs: &[Input], options: &Options, limits: &Limits) -> Result<Parsed, Stop> {
    let mut sources = Sources::default();
    let (mut texts, mut warnings) = (Vec::new(), Vec::new());
    for input in inputs {
        let text = preprocessed(input, options, limits, &mut sources)?;
        let position = Position { file: text.file, ..Position::default() };
        let of_build = input.build.warnings.iter().cloned();
        warnings.extend(of_build.map(|message| Warning { position, message }));
        texts.push(text);
    }
    let (options, name) = (options.clone(), inputs.first().map(|input| input.name.clone()));
    let job = move || {
        parse_and_lower(&texts, &options, sources, name.as_deref().unwrap_or("the program"))
    };
    let mut parsed = watch::on_deep_stack(limits, job)?.map_err(Error::from)?;
    parsed.warnings.splice(..0, warnings);
    Ok(parsed)
}

fn preprocessed(
    input: &Input,
    options: &Options,
    limits: &Limits,
    sources: &mut Sources,
) -> Result<Text, Stop> {
    if input.text.len() as u64 > LARGEST_TEXT {
        let message = format!("a C file may have at most {} MB", LARGEST_TEXT >> 20);
        return Err(Error::from(InputError::about(&input.name, message)).into());
    }
    if input.name.trim_end_matches(".gz").ends_with(".i") {
        let file = sources.add(&input.name, &input.name, &input.text);
        return Ok(Text { text: input.text.clone(), file, markers: Markers::KeepOwnLines });
    }
    let (text, file) = Preprocessor::new(options, limits)?.preprocess(input, sources)?;
    Ok(Text { text, file, markers: Markers::Follow })
}

fn parse_and_lower(
    texts: &[Text],
    options: &Options,
    mut sources: Sources,
    name: &str,
) -> Result<Parsed, InputError> {
    let library = library::text();
    let file = sources.add("<library>", "<library>", &library);
    let mut units = vec![parse::parse(&library, file, Markers::KeepOwnLines, &mut sources)?];
    for Text { text, file, markers } in texts {
        units.push(parse::parse(text, *file, *markers, &mut sources)?);
    }
    let Lowered { module, mut warnings, assumptions } =
        lower::lower(&units, options).map_err(|problem| match problem {
            Problem::Invalid { position: Some(position), message } => {
                sources.error(position, &message)
            }
            Problem::Invalid { message, .. } => InputError::about(name, message),
            Problem::Unsupported(construct) => {
                InputError::about(name, format!("{construct} is not modelled"))
            }
        })?;
    let steps = module.functions.iter().flat_map(|function| &function.steps);
    for file in steps.map(|step| step.position.file).collect::<BTreeSet<_>>() {
        sources.load(file);
    }
    // gcc's `atomic_init` is a relaxed store, but the user has asked for no order.
    let is_init = |sources: &mut Sources, at: Position| {
        sources.load(at.file).line(at.line).contains("atomic_init")
    };
    warnings.retain(|it| it.message != lower::WEAK_ORDER || !is_init(&mut sources, it.position));
    warnings.sort();
    let mut said = BTreeSet::new();
    warnings.retain(|warning| said.insert(warning.message.clone()));
    Ok(Parsed { module, sources: sources.into_files(), warnings, assumptions })
}

impl Parsed {
    pub fn lower(
        &self,
        bounds: Bounds,
        accesses: Accesses,
        limits: &Limits,
    ) -> Result<Program, Stop> {
        let mut program = resolve::resolve(&self.module, bounds, accesses, limits)?;
        program.assumptions.extend(self.assumptions.iter().map(|&it| it.to_owned()));
        let mut steps = self.module.functions.iter().flat_map(|function| &function.steps);
        program.had_assertion =
            steps.any(|it| matches!(it.op, ir::Op::Stop(program::Stop::Failure(_))));
        program.sources = self.sources.clone();
        program.warnings = self.warnings.clone();
        names::restore_in(&mut program);
        Ok(program)
    }
}

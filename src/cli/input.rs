//! The arguments that name a model or a program, and reading whichever it is.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use clap::ValueEnum;
use clap::builder::PossibleValue;

use super::Console;
use super::compile_commands::Database;
use crate::abstraction;
use crate::error::{Error, InputError};
use crate::format::{Format, ReadOptions};
use crate::frontend::{Input, Language, Program, ProgramOptions, Property, read_property_file};
use crate::model::Model;
use crate::options::Options;
use crate::runtime::{Limits, Stop};

pub enum Subject {
    Model(Model),
    Program(Program),
}

impl Subject {
    /// The model, or the program's diagram. Its warnings are shown.
    pub fn into_model(self, console: Console) -> Result<Model, Error> {
        let (model, sources) = match self {
            Self::Model(model) => (model, Vec::new()),
            Self::Program(program) => {
                (abstraction::to_model(&program, &Options::default())?, program.commands.sources)
            }
        };
        model.warnings().iter().for_each(|warning| console.warn_within(&sources, warning));
        Ok(model)
    }
}

/// What a command makes of a model's target.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Needed,
    Optional,
    Unused,
}

#[derive(Clone, clap::Args)]
pub struct FileArgs {
    /// A C or Boolean program, or a .tts, .spec, LoLA or PNML file; - for standard input
    #[arg(value_name = "MODEL")]
    pub path: PathBuf,
    /// The bad states, such as '1|2,2' or 'p>=2,q>=1', or a file that holds them
    ///
    /// Without it: the model's own, else NAME.prop, NAME.tts.prop or NAME.formula beside the model.
    /// Alternatives are separated by ';'.
    #[arg(short = 'a', long, value_name = "T")]
    target: Option<String>,
    /// The initial states: 0/0 (any number of threads; the default), '0|0' (one), or 'p=1,q>=2'
    #[arg(short, long, value_name = "I")]
    initial: Option<String>,
    /// The model's format, if it should not be told from the content
    #[arg(long, ignore_case = true)]
    format: Option<InputFormat>,
}

impl FileArgs {
    /// The content counts before the name.
    fn is_program(&self, input: &Input) -> bool {
        if let Some(format) = self.format {
            return matches!(format, InputFormat::Program(_));
        }
        let by_content = || Language::from_content(&input.source.text).is_some();
        let by_name = Language::from_path(&self.path).is_some();
        match Format::from_content(&input.source) {
            // A macro that goes on in the next line can look like the start of a model.
            Some(_) => by_name && by_content(),
            None => by_name || by_content(),
        }
    }

    fn model(&self, input: &Input, wanted: Target) -> Result<Model, Error> {
        let format = match self.format {
            Some(InputFormat::Model(format)) => Some(format),
            _ => None,
        };
        let (target, initial) = (self.target.clone(), self.initial.clone());
        let options =
            ReadOptions { format, target, initial, without_target: wanted == Target::Unused };
        Model::from_source(&input.source, &self.path, &options, wanted == Target::Needed)
    }
}

#[derive(Clone, clap::Args)]
pub struct ModelArgs {
    #[command(flatten)]
    pub file: FileArgs,
    /// The other source files of a C program
    #[arg(value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    #[command(flatten)]
    program: ProgramArgs,
}

impl ModelArgs {
    /// A model may lack a target unless it `needs_target`.
    pub fn read(&self, needs_target: bool, limits: &Limits) -> Result<Subject, Stop> {
        self.read_for(if needs_target { Target::Needed } else { Target::Optional }, limits)
    }

    /// Looks for no target beside the model.
    pub fn read_system(&self, limits: &Limits) -> Result<Subject, Stop> {
        self.read_for(Target::Unused, limits)
    }

    fn read_for(&self, wanted: Target, limits: &Limits) -> Result<Subject, Stop> {
        let first = Input::read(&self.file.path).map_err(Error::from)?;
        if !self.file.is_program(&first) {
            self.refuse_program_arguments(&first).map_err(Error::from)?;
            return Ok(Subject::Model(self.file.model(&first, wanted)?));
        }
        let options = self.program_options(&first).map_err(Error::from)?;
        let others = self.sources.iter().map(|path| Input::read(path));
        let inputs = [Ok(first)].into_iter().chain(others).collect::<Result<Vec<_>, _>>();
        let mut inputs = inputs.map_err(Error::from)?;
        self.add_flags_of_build(&mut inputs).map_err(Error::from)?;
        Program::from_inputs(inputs, &options, limits).map(Subject::Program)
    }

    /// The files that are named as input.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.file.path].into_iter().chain(&self.sources)
    }

    fn add_flags_of_build(&self, inputs: &mut [Input]) -> Result<(), InputError> {
        let Some(path) = &self.program.compile_commands else { return Ok(()) };
        let database = Database::read(path)?;
        for (input, path) in inputs.iter_mut().zip(self.paths()) {
            input.build = database.build_of(path)?;
        }
        Ok(())
    }

    /// Reads a model, or makes one of a program, and shows its warnings.
    pub fn read_aloud(&self, needs_target: bool, console: Console) -> Result<Model, Error> {
        let limits = Options::default().limits();
        self.read(needs_target, &limits).map_err(Stop::into_error)?.into_model(console)
    }

    /// The last file after the model, for a command that requires one and gives it another meaning.
    pub fn take_last_file(&mut self) -> PathBuf {
        self.sources.pop().unwrap_or_default()
    }

    /// Takes the question from `certificate`, as far as the arguments leave it open.
    pub fn ask_as_in(&mut self, certificate: &crate::ProgramCertificate) {
        self.program.question_of_certificate =
            Some((certificate.property(), certificate.assumes_no_wrap()));
    }

    /// Reads a program, since `option` has no use for a model.
    pub fn read_program(&self, option: &str) -> Result<Program, Error> {
        match self.read(false, &Options::default().limits()).map_err(Stop::into_error)? {
            Subject::Program(program) => Ok(program),
            Subject::Model(_) => Err(not_a_program(self.file.path.display(), option).into()),
        }
    }

    fn refuse_program_arguments(&self, input: &Input) -> Result<(), InputError> {
        let second_file = self.sources.first().map(|_| "a second file");
        match second_file.or(self.program.first_given()) {
            Some(argument) => Err(not_a_program(&input.source.name, argument)),
            None => Ok(()),
        }
    }

    fn program_options(&self, input: &Input) -> Result<ProgramOptions, InputError> {
        if self.file.target.is_some() || self.file.initial.is_some() {
            return Err(input.source.error(
                "is a program, which takes neither --target nor --initial: it starts at `main`, \
                 and its assertions are the target",
            ));
        }
        Ok(self.program.options(match self.file.format {
            Some(InputFormat::Program(language)) => Some(language),
            _ => None,
        }))
    }
}

fn not_a_program(file: impl std::fmt::Display, argument: &str) -> InputError {
    InputError::about(file, format!("is not a program, and {argument} is only for programs"))
}

/// What `--format` can name.
#[derive(Clone, Copy)]
enum InputFormat {
    Model(Format),
    Program(Language),
}

impl ValueEnum for InputFormat {
    fn value_variants<'a>() -> &'a [Self] {
        static ALL: LazyLock<Vec<InputFormat>> = LazyLock::new(|| {
            let models = Format::value_variants().iter().copied().map(InputFormat::Model);
            models.chain([Language::C, Language::Boolean].map(InputFormat::Program)).collect()
        });
        &ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Model(format) => format.to_possible_value()?,
            Self::Program(Language::C) => PossibleValue::new("c").alias("i").help("A C program"),
            Self::Program(Language::Boolean) => PossibleValue::new("bp").help("A Boolean program"),
        })
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum DataModel {
    /// `long` and pointers have 64 bits
    Lp64,
    /// They have 32
    Ilp32,
}

/// What `--property` says.
#[derive(Clone, Copy)]
struct Question {
    property: Property,
    is_from_file: bool,
}

fn question(text: &str) -> Result<Question, String> {
    if let Ok(property) = Property::from_str(text, true) {
        return Ok(Question { property, is_from_file: false });
    }
    if !Path::new(text).exists() {
        let hint = crate::text::suggestion(text, ["assertions", "races"]);
        return Err(format!("expected `assertions`, `races` or a property file{hint}"));
    }
    match read_property_file(Path::new(text)).map_err(|error| error.to_string())? {
        Some(property) => Ok(Question { property, is_from_file: true }),
        None => {
            Err("of SV-COMP's properties, only `unreach-call` and `no-data-race` are checked"
                .into())
        }
    }
}

#[derive(Clone, clap::Args)]
struct ProgramArgs {
    /// What to check: assertions, races, or one of SV-COMP's property files [default: assertions]
    ///
    /// assertions: no `assert` fails, and no `reach_error` is called. races: no two threads are about
    /// to access one location, one of them writing, unless both accesses are atomic. The files are
    /// unreach-call.prp and no-data-race.prp.
    #[arg(long, value_name = "P", value_parser = question, help_heading = HEADING)]
    property: Option<Question>,
    /// Look for headers in DIR
    #[arg(short = 'I', value_name = "DIR", help_heading = HEADING)]
    include_dirs: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = HEADING)]
    defines: Vec<String>,
    /// Include FILE before each source file
    #[arg(long = "include", value_name = "FILE", help_heading = HEADING)]
    includes: Vec<PathBuf>,
    /// Take each source file's include paths and definitions from this compile_commands.json
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    compile_commands: Option<PathBuf>,
    /// Let any number of threads run each of these functions, after main if there is one
    #[arg(long = "entry", value_name = "F[,G]", value_delimiter = ',', help_heading = HEADING)]
    entries: Vec<String>,
    /// The sizes of C's types [default: lp64]
    #[arg(long, value_name = "MODEL", ignore_case = true, help_heading = HEADING)]
    data_model: Option<DataModel>,
    /// Leave out runs in which an unsigned or atomic integer of 32 bits or more wraps around
    #[arg(long, help_heading = HEADING)]
    assume_no_wrap: bool,
    #[arg(skip)]
    question_of_certificate: Option<(Property, bool)>,
}

const HEADING: &str = "Programs";

impl ProgramArgs {
    fn options(&self, language: Option<Language>) -> ProgramOptions {
        let (property, assume_no_wrap) = self.question_of_certificate.unwrap_or_default();
        let Question { property, is_from_file } =
            self.property.unwrap_or(Question { property, is_from_file: false });
        ProgramOptions {
            language,
            include_dirs: self.include_dirs.clone(),
            defines: self.defines.clone(),
            includes: self.includes.clone(),
            entries: self.entries.iter().map(|entry| entry.trim().into()).collect(),
            ilp32: self.data_model == Some(DataModel::Ilp32),
            property,
            only_calls_fail: is_from_file && property == Property::Assertions,
            assume_no_wrap: self.assume_no_wrap || assume_no_wrap,
            ..ProgramOptions::default()
        }
    }

    /// The first of these arguments that is given.
    fn first_given(&self) -> Option<&'static str> {
        let for_c = self.options(None).first_for_c();
        let others = [
            self.data_model.map(|_| "--data-model"),
            self.property.map(|_| "--property"),
            self.compile_commands.as_ref().map(|_| "--compile-commands"),
        ];
        others.into_iter().fold(for_c, Option::or)
    }
}

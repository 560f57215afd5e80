//! Front ends: each reads a language, and makes guarded commands and nothing else.

mod boolean;
mod c;
mod input;

pub use self::input::{Input, Language, Program, ProgramOptions, Property};

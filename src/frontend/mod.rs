//! Front ends: each reads a language, and makes guarded commands and nothing else.

mod boolean;
mod c;
mod input;
mod property_file;

pub use self::c::{Bounds, Build};
pub use self::input::{Input, Language, Program, ProgramOptions, Property};
pub use self::property_file::read_property_file;

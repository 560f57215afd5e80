//! From preprocessed text to a syntax tree, by the crate `lang-c`.

use std::collections::HashSet;

use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, Flavor, parse_preprocessed};

use super::sources::Sources;
use super::tidy::{Tidied, tidy};
use super::tokens::{Markers, tokens};
use crate::error::InputError;

pub struct Unit {
    pub tree: TranslationUnit,
    /// What the tree's offsets refer to.
    pub text: Tidied,
}

pub fn parse(
    text: &str,
    file: u32,
    markers: Markers,
    sources: &mut Sources,
) -> Result<Unit, InputError> {
    let tokens = tokens(text, file, markers, sources);
    let text = tidy(&tokens)
        .map_err(|objection| sources.error(objection.token.origin.position, &objection.message))?;
    let config = Config { flavor: Flavor::ClangC11, ..Config::with_gcc() };
    match parse_preprocessed(&config, text.text.clone()) {
        Ok(parsed) => Ok(Unit { tree: parsed.unit, text }),
        Err(error) => {
            let token = text.token(error.offset);
            let message = describe(token, &error.expected);
            Err(sources.error(text.origin(error.offset).position, &message))
        }
    }
}

/// The parser lists every token that could follow. The closing ones are what is usually missing.
fn describe(found: &str, expected: &HashSet<&str>) -> String {
    let found = if found.is_empty() { "the end of the file".into() } else { format!("`{found}`") };
    match [";", ")", "]", "}"].into_iter().find(|closer| expected.contains(closer)) {
        Some(closer) => format!("syntax error at {found}; is a `{closer}` or a type missing?"),
        None => format!("syntax error at {found}"),
    }
}

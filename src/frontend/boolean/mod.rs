//! Boolean programs (`.bp`), as SATABS writes them and Boppo reads them.

mod formula;
mod lower;
mod parse;
mod scope;
mod syntax;
mod tokens;

use crate::error::InputError;
use crate::files::Source;
use crate::program::Program;

pub fn read(source: &Source) -> Result<Program, InputError> {
    lower::lower(source, &parse::parse(source)?)
}

/// Whether `text` opens as a Boolean program does. C, too, can open with `void f()`, but goes on
/// with `{` or `;` where this has `begin`.
pub fn recognises(mut text: &str) -> bool {
    let mut words = std::iter::from_fn(|| {
        text = &text[tokens::gap(text)..];
        let (_, token) = tokens::first(text)?;
        text = &text[token.len()..];
        Some(token)
    });
    match words.next() {
        Some("decl") => true,
        Some("void" | "bool") => words.skip_while(|&word| word != ")").nth(1) == Some("begin"),
        _ => false,
    }
}

//! The words and symbols of a Boolean program.

use crate::error::InputError;
use crate::files::Source;

/// Longer symbols come first, so that `:=` is not taken for `:`.
const SYMBOLS: [&str; 24] = [
    ":=", "!=", "==", "=>", "->", "&&", "||", "(", ")", "[", "]", "<", ">", ",", ";", ":", "'",
    "*", "!", "~", "&", "|", "^", "=",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A keyword, a name or a number.
    Word,
    Symbol,
    /// Follows the last token, and has no text.
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    /// Where it starts in the source, in bytes.
    pub offset: usize,
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

/// The length of the white space and whole comments that `text` starts with.
pub fn gap(text: &str) -> usize {
    let mut rest = text.trim_start();
    loop {
        let after_comment = if let Some(comment) = rest.strip_prefix("//") {
            Some(comment.split_once('\n').map_or("", |(_, after)| after))
        } else {
            rest.strip_prefix("/*").and_then(|comment| Some(comment.split_once("*/")?.1))
        };
        match after_comment {
            Some(after) => rest = after.trim_start(),
            None => return text.len() - rest.len(),
        }
    }
}

/// The token that `text` starts with, if it starts with one.
pub fn first(text: &str) -> Option<(Kind, &str)> {
    let word = &text[..text.find(|c| !is_word_part(c)).unwrap_or(text.len())];
    if !word.is_empty() {
        return Some((Kind::Word, word));
    }
    let symbol = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol))?;
    Some((Kind::Symbol, symbol))
}

/// All the tokens of `source`, the last being of [`Kind::End`].
pub fn split(source: &Source) -> Result<Vec<Token<'_>>, InputError> {
    let mut tokens = Vec::new();
    let mut end_of_last = 0;
    loop {
        let offset = end_of_last + gap(&source.text[end_of_last..]);
        let rest = &source.text[offset..];
        let Some(next) = rest.chars().next() else {
            tokens.push(Token { kind: Kind::End, text: "", offset: end_of_last });
            return Ok(tokens);
        };
        if rest.starts_with("/*") {
            return Err(source.error_at(offset, "this comment is never closed"));
        }
        let Some((kind, text)) = first(rest) else {
            let message = format!("`{next}` has no meaning in a Boolean program");
            return Err(source.error_at(offset, message));
        };
        tokens.push(Token { kind, text, offset });
        end_of_last = offset + text.len();
    }
}

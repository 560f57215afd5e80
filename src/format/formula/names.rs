//! Finds where a name ends in a question.
//!
//! Labels may hold blanks, brackets and signs, and people type them without quotes. So a name is
//! the longest one of the net that the text goes on with.

use crate::error::InputError;
use crate::format::net::{Directory, Found};
use crate::format::scanner::Scanner;

const COMPARISON_SIGNS: &str = "<>=!≥≤≠";

/// Bytes of a name with blanks that are tried without quotes. It keeps one huge label from making a
/// long formula slow to read.
const LONGEST_UNQUOTED: usize = 1000;

pub fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether a name can end before `rest`. It cannot before a hyphen: `p-1` is a mistyped name
/// sooner than a difference, and to LoLA it is one name too.
fn is_boundary(rest: &str) -> bool {
    let is_sign = |c: char| COMPARISON_SIGNS.contains(c) || "+*(),;&|#{/".contains(c);
    rest.is_empty()
        || rest.starts_with(|c: char| c.is_whitespace() || is_sign(c))
        || rest.starts_with("->")
}

/// The name in `directory` that `text` starts with.
pub fn known_prefix<'a>(text: &'a str, directory: &Directory) -> Option<&'a str> {
    let most = directory.longest_name().min(LONGEST_UNQUOTED);
    let mut ends = Vec::new();
    for (at, c) in text.char_indices().chain([(text.len(), '\n')]).take_while(|(at, _)| *at <= most)
    {
        if is_boundary(&text[at..]) {
            ends.push(at);
        }
        if c == '\n' || COMPARISON_SIGNS.contains(c) {
            break;
        }
    }
    let longest = ends.into_iter().rev().map(|end| &text[..end]).find(|name| directory.knows(name));
    // In LoLA a name runs to the next blank, whatever signs it holds.
    longest.or_else(|| {
        let end = text.find(|c| !crate::format::lola::is_name(c)).unwrap_or(text.len());
        Some(&text[..end]).filter(|name| directory.knows(name))
    })
}

/// Whether `text` starts with a comparison or with arithmetic, as it does after a term.
pub fn continues_term(text: &str) -> bool {
    let text = text.trim_start();
    let is_connective = ["->", "<->"].iter().any(|arrow| text.starts_with(arrow));
    let is_negation = text.starts_with('!') && !text.starts_with("!=");
    let is_sign = |c: char| COMPARISON_SIGNS.contains(c) || "+-*#".contains(c);
    text.starts_with(is_sign) && !is_connective && !is_negation
}

/// Whether a comparison that opens with a place comes next, even if that starts like a keyword.
pub fn at_place(scanner: &Scanner, places: &Directory) -> bool {
    let rest = scanner.rest();
    known_prefix(rest, places).is_some_and(|name| continues_term(&rest[name.len()..]))
}

pub fn eat_keyword(scanner: &mut Scanner, places: &Directory, keyword: &str) -> bool {
    scanner.peek_word(is_word) == keyword && !at_place(scanner, places) && scanner.eat(keyword)
}

/// Reads the name of a node, which may be in double quotes. `expected` is for when there is none.
pub fn node(
    scanner: &mut Scanner,
    directory: &Directory,
    expected: &str,
) -> Result<Found, InputError> {
    let (at, rest) = (scanner.offset(), scanner.rest());
    let found = if let Some((name, length)) = quoted(rest) {
        scanner.advance(length);
        directory.find(&name)
    } else if let Some(name) = known_prefix(rest, directory) {
        directory.find(scanner.advance(name.len()))
    } else {
        let name = unknown_name(rest).ok_or_else(|| scanner.expected(expected))?;
        Err(directory.missing(name))
    };
    found.map_err(|message| scanner.error_at(at, message))
}

/// The string that `text` starts with, written as in JSON, and its length there.
pub fn quoted(text: &str) -> Option<(String, usize)> {
    if !text.starts_with('"') {
        return None;
    }
    let mut strings = serde_json::Deserializer::from_str(text).into_iter::<String>();
    let string = strings.next()?.ok()?;
    Some((string, strings.byte_offset()))
}

/// What seems meant as a name at the start of `text`. Without a sign after it, it may as well be
/// the name of a file that is missing.
fn unknown_name(text: &str) -> Option<&str> {
    let end = text.find(|c| COMPARISON_SIGNS.contains(c) || "+)\n".contains(c))?;
    let name = text[..end].trim_end();
    (!name.is_empty() && !text[end..].starts_with('\n')).then_some(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_name_wins_but_only_if_it_ends_cleanly() {
        let mut places = Directory::new("place");
        for id in ["p", "p q", "a+b", "a", "x<1>", "in (queue)"] {
            places.add(id);
        }
        for (text, name) in [
            ("p q >= 1", Some("p q")),
            ("p + q >= 1", Some("p")),
            ("a+b>=1", Some("a+b")),
            ("a+p>=1", Some("a")),
            ("x<1> >= 1", Some("x<1>")),
            ("in (queue))", Some("in (queue)")),
            ("p", Some("p")),
            ("p-1 >= 1", None),
            ("p.x >= 1", None),
        ] {
            assert_eq!(known_prefix(text, &places), name, "{text}");
        }
    }
}

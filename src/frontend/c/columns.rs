//! Gives tokens the columns that they have in the user's own line, which the preprocessor loses.
//!
//! Where the two lines begin or end alike, tokens are matched one by one. Between those, a macro has
//! been expanded. There a word that the user wrote just once is that word, and the rest is the macro.

use super::sources::Sources;
use super::tokens::{Token, pieces};
use crate::program::Position;

/// Tokens of the user's line among which a word is sought, so that a huge line takes linear time.
const MOST_COMPARED: usize = 200;

pub fn align(tokens: &mut [Token], sources: &mut Sources) {
    let line_of = |token: &Token| Position { column: 0, ..token.origin.position };
    let mut lines: Vec<_> = tokens.chunk_by_mut(|a, b| line_of(a) == line_of(b)).collect();
    lines.retain(|line| line.iter().any(|token| !token.origin.is_system));
    lines.sort_by_key(|line| line_of(&line[0]).file);
    for in_file in lines.chunk_by_mut(|a, b| line_of(&a[0]).file == line_of(&b[0]).file) {
        let source = sources.load(line_of(&in_file[0][0]).file);
        let written: Vec<_> = source.text.lines().collect();
        for line in in_file {
            let index = (line_of(&line[0]).line as usize).wrapping_sub(1);
            if let Some(text) = written.get(index) {
                align_line(line, text);
            }
        }
    }
}

fn align_line(tokens: &mut [Token], text: &str) {
    let written = pieces(text);
    let is_same = |(token, (_, piece)): &(&Token, &(u32, &str))| token.text == *piece;
    let before = tokens.iter().zip(&written).take_while(is_same).count();
    let from_end = tokens[before..].iter().rev().zip(written[before..].iter().rev());
    let after = from_end.take_while(is_same).count();
    let (between, count) = (&written[before..written.len() - after], tokens.len());
    let between = &between[..between.len().min(MOST_COMPARED)];
    for (at, token) in tokens.iter_mut().enumerate() {
        let piece = if at < before {
            written.get(at)
        } else if at >= count - after {
            written.get(written.len() - (count - at))
        } else {
            let mut namesakes = between.iter().filter(|it| token.is_word() && it.1 == token.text);
            namesakes.next().filter(|_| namesakes.next().is_none()).or(between.first())
        };
        token.origin.position.column = piece.or(written.last()).map_or(1, |&(column, _)| column);
    }
}

#[cfg(test)]
mod tests {
    use super::super::tokens::{Markers, tokens};
    use super::*;

    #[test]
    fn a_macro_is_where_its_name_is_and_its_argument_where_it_was_written() {
        let mut sources = Sources::default();
        let file = sources.add("a.c", "a.c", "é  = /* two */ TWICE(y) + z;");
        let found = tokens("é = (2 * y) + z;", file, Markers::Follow, &mut sources);
        let columns: Vec<_> = found.iter().map(|token| token.origin.position.column).collect();
        assert_eq!(columns, [1, 4, 16, 16, 16, 22, 23, 25, 27, 28]);
    }
}

//! Cuts preprocessed text into tokens, each with the file and line that it came from.

use super::sources::Sources;
use crate::program::Position;

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    /// A word, a number, a literal, or a single other character.
    pub text: &'a str,
    pub origin: Origin,
    pub follows_space: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub position: Position,
    /// Whether it comes from one of the system's headers, or from one of their macros.
    pub is_system: bool,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| is_in_word(c) && !c.is_ascii_digit())
    }
}

/// A backslash is how the preprocessor spells a letter beyond ASCII.
fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$' | '\\')
}

/// How to take the preprocessor's notes on where lines came from.
#[derive(Clone, Copy, PartialEq)]
pub enum Markers {
    Follow,
    /// The files that a `.i` file names may be gone or changed, so its own lines are shown.
    KeepOwnLines,
}

/// The tokens of `text`, which is the source `file`. A directive other than a line marker is one
/// token, which starts with `#`.
pub fn tokens<'a>(
    text: &'a str,
    file: u32,
    markers: Markers,
    sources: &mut Sources,
) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    let mut origin = Origin { position: Position { file, line: 1, column: 1 }, is_system: false };
    let (mut at, mut line_start, mut follows_space) = (0, 0, false);
    while at < text.len() {
        let rest = &text[at..];
        let opens_line = || text[line_start..at].trim_start().is_empty();
        let is_directive = rest.starts_with('#') && opens_line();
        let length = if is_directive { line_length(rest) } else { piece_length(rest) };
        let piece = &rest[..length];
        origin.position.column = u32::try_from(at - line_start + 1).unwrap_or(u32::MAX);
        let is_space = piece.starts_with(char::is_whitespace) || is_comment(piece);
        if let Some(marker) = LineMarker::parse(piece) {
            marker.apply(&mut origin, markers, sources);
        } else if !is_space {
            tokens.push(Token { text: piece, origin, follows_space });
        }
        for (offset, _) in piece.match_indices('\n') {
            origin.position.line = origin.position.line.wrapping_add(1);
            line_start = at + offset + 1;
        }
        follows_space = is_space;
        at += length;
    }
    if markers == Markers::Follow {
        super::columns::align(&mut tokens, sources);
    }
    tokens
}

/// The tokens of one line of source, each after its column in characters.
pub fn pieces(mut line: &str) -> Vec<(u32, &str)> {
    let (mut pieces, mut column) = (Vec::new(), 1);
    while !line.is_empty() {
        let (piece, rest) = line.split_at(piece_length(line));
        if !piece.starts_with(char::is_whitespace) && !is_comment(piece) {
            pieces.push((column, piece));
        }
        (line, column) = (rest, column + piece.chars().count() as u32);
    }
    pieces
}

fn is_comment(text: &str) -> bool {
    text.starts_with("//") || text.starts_with("/*")
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

/// The length of the token, comment or white space that `text` starts with.
fn piece_length(text: &str) -> usize {
    let run = |belongs: fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    match text.chars().next() {
        Some('/') if text.starts_with("//") => line_length(text),
        Some('/') if text.starts_with("/*") => text[2..].find("*/").map_or(1, |end| end + 4),
        Some('"' | '\'') => literal_length(text),
        Some(c) if c.is_whitespace() => run(char::is_whitespace),
        Some(c) if is_in_word(c) => run(is_in_word),
        other => other.map_or(0, char::len_utf8),
    }
}

/// A literal that is not closed ends with its line, and the parser objects to it.
fn literal_length(text: &str) -> usize {
    let mut is_escaped = false;
    for (at, byte) in text.bytes().enumerate().skip(1) {
        match byte {
            b'\n' => return at,
            _ if byte == text.as_bytes()[0] && !is_escaped => return at + 1,
            _ => is_escaped = byte == b'\\' && !is_escaped,
        }
    }
    text.len()
}

/// `# 12 "name" 3` or `#line 12 "name"`: the next line is line 12 of that file.
struct LineMarker<'a> {
    line: u32,
    quoted_name: Option<&'a str>,
    is_system: bool,
}

impl<'a> LineMarker<'a> {
    fn parse(piece: &'a str) -> Option<Self> {
        let rest = piece.strip_prefix('#')?.trim_start().trim_start_matches("line").trim();
        let (line, rest) = rest.split_once(' ').unwrap_or((rest, ""));
        let (name, flags) =
            rest.split_at(if rest.starts_with('"') { literal_length(rest) } else { 0 });
        let is_system = flags.split_whitespace().any(|flag| flag == "3");
        let quoted_name = Some(name).filter(|name| !name.is_empty());
        Some(Self { line: line.parse().ok()?, quoted_name, is_system })
    }

    fn apply(&self, origin: &mut Origin, markers: Markers, sources: &mut Sources) {
        origin.is_system = self.is_system;
        if markers == Markers::Follow {
            origin.position.line = self.line.wrapping_sub(1);
            if let Some(quoted) = self.quoted_name {
                let name = super::literals::narrow_string(quoted);
                origin.position.file = sources.named(&String::from_utf8_lossy(&name));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tokens_know_their_file_and_line() {
        let text = "a /* \n */ '\\''\n# 7 \"x.h\" 1 3\n  \"# \\\\\" b";
        let mut sources = Sources::default();
        let found = tokens(text, sources.named("a.c"), Markers::Follow, &mut sources);
        let summary = |token: &Token| {
            let Origin { position, is_system } = token.origin;
            format!("{} {}:{} {is_system}", token.text, position.file, position.line)
        };
        let expected = ["a 0:1 false", r"'\'' 0:2 false", r##""# \\" 1:7 true"##, "b 1:7 true"];
        assert_eq!(found.iter().map(summary).collect::<Vec<_>>(), expected);
    }
}

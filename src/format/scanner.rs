//! A cursor over source text, with the errors that all the text formats give.

use crate::files::Source;
use crate::model::Count;
use crate::{InputError, size_limits, text};

/// What a format passes over between two tokens.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    /// Blanks, but no line break.
    Blanks,
    /// White space and `#` comments.
    Hash,
    /// White space, `{ … }` and `/* … */`.
    Braces,
}

#[derive(Clone)]
pub struct Scanner<'a> {
    source: &'a Source,
    gap: Gap,
    /// Always at a token or at the end.
    at: usize,
    /// Where the last token ended.
    behind: usize,
    /// An offset whose line is known, and that line.
    counted_to: usize,
    line: u32,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source, gap: Gap) -> Self {
        let mut scanner = Self { source, gap, at: 0, behind: 0, counted_to: 0, line: 1 };
        scanner.advance(0);
        scanner
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    /// Where the last token ended.
    pub fn behind(&self) -> usize {
        self.behind
    }

    pub fn text(&self, range: std::ops::Range<usize>) -> &'a str {
        &self.source.text[range]
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text[self.at..]
    }

    pub fn at_end(&self) -> bool {
        self.at == self.source.text.len()
    }

    pub fn line(&mut self) -> u32 {
        let passed = &self.source.text.as_bytes()[self.counted_to..self.at];
        self.line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.counted_to = self.at;
        self.line
    }

    /// Whether anything lies between the last token and the next.
    pub fn after_gap(&self) -> bool {
        self.behind < self.at
    }

    /// Whether a line break lies between the last token and the next.
    pub fn on_new_line(&self) -> bool {
        self.source.text[self.behind..self.at].contains('\n')
    }

    /// Takes the next `length` bytes as a token.
    pub fn advance(&mut self, length: usize) -> &'a str {
        let token = &self.rest()[..length];
        self.at += length;
        self.behind = self.at;
        while let Some(length) = self.gap_length() {
            self.at += length;
        }
        token
    }

    fn gap_length(&self) -> Option<usize> {
        let bytes = self.source.text.as_bytes();
        match (*bytes.get(self.at)?, self.gap) {
            (b'\n', Gap::Blanks) => None,
            (b' ' | b'\t'..=b'\r', _) => Some(1),
            (b'#', Gap::Hash) => Some(self.rest().find('\n').unwrap_or(bytes.len() - self.at)),
            (b'{', Gap::Braces) => Some(self.rest().find('}')? + 1),
            (b'/', Gap::Braces) => Some(self.rest().strip_prefix("/*")?.find("*/")? + 4),
            (0x80.., _) => {
                self.rest().chars().next().filter(|c| c.is_whitespace()).map(char::len_utf8)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.source.text.as_bytes()[self.at..].starts_with(token.as_bytes());
        if is_next {
            self.advance(token.len());
        }
        is_next
    }

    pub fn expect(&mut self, token: &str) -> Result<(), InputError> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// The run of `is_part` characters that comes next; it may be empty.
    pub fn peek_word(&self, is_part: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        &rest[..rest.find(|c| !is_part(c)).unwrap_or(rest.len())]
    }

    /// Takes the next run of `is_part` characters if it is `word`.
    pub fn eat_word(&mut self, word: &str, is_part: impl Fn(char) -> bool) -> bool {
        self.rest().strip_prefix(word).is_some_and(|rest| !rest.starts_with(is_part))
            && self.eat(word)
    }

    pub fn at_number(&self) -> bool {
        self.source.text.as_bytes().get(self.at).is_some_and(u8::is_ascii_digit)
    }

    /// A whole number; `what` names it in errors.
    pub fn number(&mut self, what: &str) -> Result<Count, InputError> {
        let rest = &self.source.text.as_bytes()[self.at..];
        let length = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let append =
            |number: Count, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
        match rest[..length].iter().try_fold(0, append) {
            _ if length == 0 => Err(self.expected(what)),
            Some(number) if number <= size_limits::COUNT => {
                self.advance(length);
                Ok(number)
            }
            _ => {
                Err(self.error(format!("this number is over the limit of {}", size_limits::COUNT)))
            }
        }
    }

    pub fn error(&self, message: impl std::fmt::Display) -> InputError {
        self.error_at(self.at, message)
    }

    pub fn error_at(&self, offset: usize, message: impl std::fmt::Display) -> InputError {
        self.source.error_at(offset, message)
    }

    pub fn expected(&self, what: &str) -> InputError {
        match self.peek_word(|c| !c.is_whitespace()) {
            "" if self.at_end() => {
                self.error_at(self.behind, format!("expected {what}, but nothing follows"))
            }
            "" => self.error(format!("expected {what}, but the line ends")),
            found => self.error(format!("expected {what}, found `{}`", text::excerpt(found, 30))),
        }
    }
}

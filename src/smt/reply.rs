//! Reading what a solver writes.
//!
//! rsmt2's parser blocks on its reader and buffers without bound, so we cut the stream into whole
//! s-expressions first, and hand it one at a time.

use std::io::BufRead;
use std::ops::Range;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use rsmt2::parse::SmtParser;

use super::values::Value;

/// Operators within one another in a value. `(- (/ (- 1) 2))` has this many, and the bound keeps a
/// solver from overflowing our stack.
const DEEPEST_VALUE: usize = 3;
/// Characters in a number. Reading one takes quadratic time, and no count of ours comes near.
const LONGEST_NUMBER: usize = 10_000;

/// Finds where the s-expressions of a growing buffer end.
#[derive(Default)]
pub struct Frames {
    scanned: usize,
    /// Where the open s-expression began.
    start: Option<usize>,
    depth: usize,
    /// The byte that ends the string, quoted symbol or comment that we are in.
    until: Option<u8>,
}

impl Frames {
    /// The next whole s-expression in `bytes`, which must only have grown since the last call.
    pub fn next(&mut self, bytes: &[u8]) -> Option<Range<usize>> {
        while let Some(&byte) = bytes.get(self.scanned) {
            let at = self.scanned;
            self.scanned += 1;
            if let Some(frame) = self.take_in(byte, at) {
                return Some(frame);
            }
        }
        None
    }

    /// The s-expression that ends with, or just before, this byte.
    fn take_in(&mut self, byte: u8, at: usize) -> Option<Range<usize>> {
        if let Some(end) = self.until {
            if byte == end {
                self.until = None;
            }
            return None;
        }
        let in_bare_word = self.depth == 0 && self.start.is_some();
        if byte == b';' && !in_bare_word {
            self.until = Some(b'\n');
            return None;
        }
        if byte.is_ascii_whitespace() {
            return if in_bare_word { self.close(at) } else { None };
        }
        self.start.get_or_insert(at);
        match byte {
            b'"' | b'|' => self.until = Some(byte),
            b'(' => self.depth += 1,
            b')' if self.depth > 1 => self.depth -= 1,
            b')' => return self.close(at + 1),
            _ => {}
        }
        None
    }

    fn close(&mut self, end: usize) -> Option<Range<usize>> {
        self.depth = 0;
        Some(self.start.take()?..end)
    }

    /// Whether an s-expression has begun and not ended.
    pub fn is_open(&self) -> bool {
        self.start.is_some()
    }
}

/// The message of `(error "…")`.
pub fn error_message(reply: &str) -> Option<&str> {
    let rest = reply.strip_prefix('(')?.trim_start().strip_prefix("error")?;
    Some(rest.trim_end_matches(')').trim().trim_matches('"'))
}

/// The values in the reply to `(get-value (names))`, or `None` if it is anything else.
pub fn values(reply: &str, names: &[String]) -> Option<Vec<Value>> {
    // rsmt2 counts characters as bytes.
    if !reply.is_ascii() {
        return None;
    }
    let reply = reply.replace(['\n', '\r'], " ") + "\n";
    let mut parser = SmtParser::of_str(&reply);
    expect(&mut parser, "(")?;
    let values = names.iter().map(|name| value_of(&mut parser, name)).collect::<Option<_>>()?;
    expect(&mut parser, ")")?;
    Some(values)
}

/// `(name value)`.
fn value_of(parser: &mut SmtParser<impl BufRead>, name: &str) -> Option<Value> {
    expect(parser, "(")?;
    if atom(parser)?.trim_matches('|') != name {
        return None;
    }
    let value = value(parser, 0)?;
    expect(parser, ")")?;
    Some(value)
}

/// Steps over `token` if it comes next.
fn accept(parser: &mut SmtParser<impl BufRead>, token: &str) -> bool {
    parser.try_tag(token).unwrap_or(false)
}

fn expect(parser: &mut SmtParser<impl BufRead>, token: &str) -> Option<()> {
    if accept(parser, token) { Some(()) } else { None }
}

fn atom(parser: &mut SmtParser<impl BufRead>) -> Option<&str> {
    parser.spc_cmt();
    if matches!(parser.buff_rest().chars().next()?, '(' | ')') {
        return None;
    }
    parser.get_sexpr().ok().map(str::trim)
}

/// `true`, `3`, `3.0`, `(- 3)`, `(/ (- 1) 2)` or `(- (/ 1.0 2.0))`, within `depth` operators.
fn value(parser: &mut SmtParser<impl BufRead>, depth: usize) -> Option<Value> {
    if !accept(parser, "(") {
        return literal(atom(parser)?);
    }
    if depth == DEEPEST_VALUE {
        return None;
    }
    let result = if accept(parser, "-") {
        -number(parser, depth + 1)?
    } else {
        expect(parser, "/")?;
        let dividend = number(parser, depth + 1)?;
        let divisor = number(parser, depth + 1).filter(|divisor| !divisor.is_zero())?;
        dividend / divisor
    };
    expect(parser, ")")?;
    Some(result.into())
}

fn number(parser: &mut SmtParser<impl BufRead>, depth: usize) -> Option<BigRational> {
    match value(parser, depth)? {
        Value::Small(number) => Some(BigInt::from(number).into()),
        Value::Large(number) => Some(*number),
        Value::Bool(_) => None,
    }
}

fn literal(text: &str) -> Option<Value> {
    if let Ok(truth) = text.parse() {
        return Some(Value::Bool(truth));
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let fraction = fraction.trim_end_matches('0');
    if fraction.is_empty()
        && let Ok(small) = whole.parse()
    {
        return Some(Value::Small(small));
    }
    if text.len() >= LONGEST_NUMBER {
        return None;
    }
    let digits = format!("{whole}{fraction}").parse().ok()?;
    Some(BigRational::new(digits, BigInt::from(10).pow(fraction.len() as u32)).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(value: &str) -> Option<Value> {
        values(&format!("((x\n {value}))"), &["x".into()]).map(|mut values| values.remove(0))
    }

    #[test]
    fn numbers_are_read_in_every_spelling() {
        let half = Value::from(BigRational::new((-1).into(), 2.into()));
        assert_eq!(read("3"), Some(Value::Small(3)));
        assert_eq!(read("3.0"), Some(Value::Small(3)));
        assert_eq!(read("(- 3)"), Some(Value::Small(-3)));
        assert_eq!(read("false"), Some(Value::Bool(false)));
        for spelling in ["(/ (- 1) 2)", "(- (/ 1.0 2.0))", "(- 0.50)"] {
            assert_eq!(read(spelling).as_ref(), Some(&half), "{spelling}");
        }
        assert!(matches!(read("18446744073709551616"), Some(Value::Large(_))));
    }

    #[test]
    fn anything_else_is_refused() {
        for broken in
            ["(/ 1 0)", "", "y", "1 2", "(+ 1 2)", "é", "(- (- (- (- (- 1)))))", "\")\"", "|"]
        {
            assert_eq!(read(broken), None, "{broken}");
        }
        assert_eq!(values("((y 1))", &["x".into()]), None);
    }

    #[test]
    fn frames_ignore_brackets_in_strings_and_comments() {
        let bytes = b"; (\nsat\n(error \"a )\nb\")(x";
        let mut frames = Frames::default();
        let found: Vec<_> =
            std::iter::from_fn(|| frames.next(bytes)).map(|range| &bytes[range]).collect();
        assert_eq!(found, [&b"sat"[..], b"(error \"a )\nb\")"]);
        assert!(frames.is_open());
    }
}

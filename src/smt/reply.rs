//! Reading what a solver writes.
//!
//! rsmt2's parser blocks on its reader and buffers without bound, so we cut the stream into whole
//! s-expressions first, and hand it one at a time.

use std::io::BufRead;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use rsmt2::parse::SmtParser;

use super::values::Value;

/// Finds where the s-expressions of a growing buffer end.
#[derive(Default)]
pub struct Frames {
    scanned: usize,
    start: Option<usize>,
    depth: usize,
    /// The byte that ends the string, quoted symbol or comment that we are in.
    until: Option<u8>,
}

impl Frames {
    /// The next whole s-expression in `bytes`, which must only have grown since the last call.
    pub fn next(&mut self, bytes: &[u8]) -> Option<std::ops::Range<usize>> {
        while let Some(&byte) = bytes.get(self.scanned) {
            let at = self.scanned;
            self.scanned += 1;
            match byte {
                _ if self.until.is_some() => self.until = self.until.filter(|&end| end != byte),
                b';' if self.depth > 0 || self.start.is_none() => self.until = Some(b'\n'),
                _ if byte.is_ascii_whitespace() => {
                    if let Some(start) = self.start.take_if(|_| self.depth == 0) {
                        return Some(start..at);
                    }
                }
                _ => {
                    let start = *self.start.get_or_insert(at);
                    match byte {
                        b'"' | b'|' => self.until = Some(byte),
                        b'(' => self.depth += 1,
                        b')' if self.depth > 1 => self.depth -= 1,
                        b')' => {
                            (self.depth, self.start) = (0, None);
                            return Some(start..at + 1);
                        }
                        _ => {}
                    }
                }
            }
        }
        None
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
    reply.is_ascii().then_some(())?;
    let reply = reply.replace(['\n', '\r'], " ") + "\n";
    let mut parser = SmtParser::of_str(&reply);
    tag(&mut parser, "(")?;
    let pair = |name: &String| {
        tag(&mut parser, "(")?;
        (atom(&mut parser)?.trim_matches('|') == name).then_some(())?;
        let value = value(&mut parser, 0)?;
        tag(&mut parser, ")").map(|()| value)
    };
    let values = names.iter().map(pair).collect::<Option<_>>()?;
    tag(&mut parser, ")").map(|()| values)
}

fn tag(parser: &mut SmtParser<impl BufRead>, tag: &str) -> Option<()> {
    parser.try_tag(tag).ok()?.then_some(())
}

fn atom(parser: &mut SmtParser<impl BufRead>) -> Option<&str> {
    parser.spc_cmt();
    parser.buff_rest().starts_with(|c| !"()".contains(c)).then_some(())?;
    parser.get_sexpr().ok().map(str::trim)
}

/// `true`, `3`, `3.0`, `(- 3)`, `(/ (- 1) 2)` or `(- (/ 1.0 2.0))`.
fn value(parser: &mut SmtParser<impl BufRead>, depth: usize) -> Option<Value> {
    if tag(parser, "(").is_none() {
        return literal(atom(parser)?);
    }
    let operator = ["-", "/"].into_iter().find(|operator| tag(parser, operator).is_some())?;
    let mut operand = || match (depth < 3).then(|| value(parser, depth + 1))?? {
        Value::Small(number) => Some(BigRational::from(BigInt::from(number))),
        Value::Large(number) => Some(*number),
        Value::Bool(_) => None,
    };
    let first = operand()?;
    let result =
        if operator == "-" { -first } else { first / operand().filter(|n| !n.is_zero())? };
    tag(parser, ")").map(|()| result.into())
}

fn literal(text: &str) -> Option<Value> {
    if let Ok(truth) = text.parse() {
        return Some(Value::Bool(truth));
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let fraction = fraction.trim_end_matches('0');
    if let ("", Ok(small)) = (fraction, whole.parse()) {
        return Some(Value::Small(small));
    }
    let digits = format!("{whole}{fraction}").parse().ok().filter(|_| text.len() < 10_000)?;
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

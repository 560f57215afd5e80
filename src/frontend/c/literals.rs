//! The characters that string literals and character constants stand for.

use std::iter::Peekable;
use std::str::Chars;

/// The width of a literal's characters, by its prefix.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Encoding {
    Narrow,
    Utf16,
    Utf32,
    Wide,
}

impl Encoding {
    pub fn of(literal: &str) -> Self {
        match literal.as_bytes() {
            [b'L', ..] => Self::Wide,
            [b'U', ..] => Self::Utf32,
            [b'u', b'"' | b'\'', ..] => Self::Utf16,
            _ => Self::Narrow,
        }
    }
}

/// The code units between the quotes of `literal`.
pub fn code_units(literal: &str, encoding: Encoding) -> Vec<u32> {
    let mut inner = literal.trim_start_matches(|c| c != '"' && c != '\'').chars();
    inner.next();
    inner.next_back();
    let mut chars = inner.peekable();
    let mut units = Vec::new();
    while let Some(c) = chars.next() {
        if c != '\\' {
            encode(c, encoding, &mut units);
        } else if chars.peek().is_some_and(|c| c.is_digit(8)) {
            units.push(digits(&mut chars, 8, 3));
        } else {
            match chars.next() {
                Some('x') => units.push(digits(&mut chars, 16, usize::MAX)),
                Some(kind @ ('u' | 'U')) => {
                    encode(universal(kind, &mut chars), encoding, &mut units)
                }
                other => units.extend(other.map(simple_escape)),
            }
        }
    }
    units
}

pub fn narrow_string(literal: &str) -> Vec<u8> {
    code_units(literal, Encoding::Narrow).into_iter().map(|unit| unit as u8).collect()
}

/// `literal` without the escapes that the parser lacks: `\u`, `\e`, and those that mean nothing.
pub fn with_plain_escapes(literal: &str) -> String {
    let (mut plain, mut chars) = (String::new(), literal.chars().peekable());
    while let Some(c) = chars.next() {
        let meant = match (c == '\\').then(|| chars.next()).flatten() {
            None => {
                plain.push(c);
                continue;
            }
            Some(known) if "'\"?\\abfnrtvx01234567".contains(known) => {
                plain.extend([c, known]);
                continue;
            }
            Some('e' | 'E') => '\x1b',
            Some(kind @ ('u' | 'U')) => universal(kind, &mut chars),
            Some(other) => other,
        };
        plain +=
            &if meant.is_ascii() { format!("\\{:03o}", u32::from(meant)) } else { meant.into() };
    }
    plain
}

/// The character whose code follows `\u` or `\U`.
fn universal(kind: char, chars: &mut Peekable<Chars>) -> char {
    char::from_u32(digits(chars, 16, if kind == 'u' { 4 } else { 8 })).unwrap_or_default()
}

fn encode(c: char, encoding: Encoding, units: &mut Vec<u32>) {
    match encoding {
        Encoding::Narrow => units.extend(c.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
        Encoding::Utf16 => units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&u| u32::from(u))),
        Encoding::Utf32 | Encoding::Wide => units.push(c.into()),
    }
}

fn digits(chars: &mut Peekable<Chars>, radix: u32, most: usize) -> u32 {
    let next = || chars.next_if(|c| c.is_digit(radix))?.to_digit(radix);
    std::iter::from_fn(next).take(most).fold(0, |value, digit| value.wrapping_mul(radix) + digit)
}

fn simple_escape(letter: char) -> u32 {
    match letter {
        'a' => 7,
        'b' => 8,
        't' => 9,
        'n' => 10,
        'v' => 11,
        'f' => 12,
        'r' => 13,
        other => other.into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_end_where_c_says() {
        assert_eq!(narrow_string(r#""\1011\x41g\n\"é""#), "A1Ag\n\"é".as_bytes());
        assert_eq!(code_units(r"L'\u00e9'", Encoding::Wide), [0xe9]);
    }
}

//! Names with `$` or with letters beyond ASCII, which gcc takes and the parser does not. Each such
//! character is spelled out for the parser, and put back in what the user gets to see.

use std::borrow::Cow;

use crate::program::{Program, Statement, Stop};

/// Comes before the character's code, in six hexadecimal digits. C reserves names that have it.
const MARK: &str = "_Tc_";
const DIGITS: usize = 6;

/// `word` in the characters that the parser takes. `\u00e9` and `é` come out the same.
pub fn spelled_out(word: &str) -> Cow<'_, str> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_';
    if word.chars().all(is_plain) {
        return word.into();
    }
    let bytes = super::literals::narrow_string(&format!("\"{word}\""));
    let spell = |c: char| match is_plain(c) {
        true => c.to_string(),
        false => format!("{MARK}{:0DIGITS$x}", u32::from(c)),
    };
    String::from_utf8_lossy(&bytes).chars().map(spell).collect()
}

pub fn restored(text: &str) -> String {
    let mut parts = text.split(MARK);
    let mut restored = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let code = part.get(..DIGITS).and_then(|digits| u32::from_str_radix(digits, 16).ok());
        match code.and_then(char::from_u32) {
            Some(c) => restored.extend([&c.to_string(), &part[DIGITS..]]),
            None => restored.extend([MARK, part]),
        }
    }
    restored
}

pub fn restore_in(program: &mut Program) {
    let statements = program.edges.iter_mut().flat_map(|edge| &mut edge.statements);
    let in_statements = statements.filter_map(|statement| match statement {
        Statement::Spawn(spawn) => Some(&mut spawn.name),
        Statement::Stop(Stop::Failure(what)) => Some(what),
        Statement::Stop(Stop::NotModelled(gap)) | Statement::Unknown { gap, .. } => {
            Some(&mut gap.construct)
        }
        _ => None,
    });
    let texts = in_statements
        .chain(program.variables.iter_mut().map(|variable| &mut variable.name))
        .chain(program.regions.iter_mut().map(|region| &mut region.name))
        .chain(program.warnings.iter_mut().map(|warning| &mut warning.message));
    texts.filter(|text| text.contains(MARK)).for_each(|text| *text = restored(text));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_comes_back_as_it_was_written() {
        assert_eq!(spelled_out("caf\\U000000e9"), spelled_out("café"));
        for name in ["x$w_buff0", "$", "größe", "my_Tc_name"] {
            assert!(spelled_out(name).chars().all(|c| c.is_ascii_alphanumeric() || c == '_'));
            assert_eq!(restored(&spelled_out(name)), name);
        }
    }
}

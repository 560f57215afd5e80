//! Questions about nets: targets such as `p>=2,q>=1; r>=1` or LoLA's `EF (…)`, and markings.

use super::net::Net;
use super::scanner::{Gap, Scanner};
use crate::files::Source;
use crate::model::{Count, Counter, Counts};
use crate::{InputError, size_limits};

/// Words of LoLA's logic that ask something other than coverability.
const OTHER_OPERATORS: [&str; 22] = [
    "AG",
    "AF",
    "EG",
    "AX",
    "EX",
    "EF",
    "AGEF",
    "EFAG",
    "ALLPATH",
    "EXPATH",
    "ALWAYS",
    "GLOBALLY",
    "EVENTUALLY",
    "FINALLY",
    "NEXTSTATE",
    "UNTIL",
    "NOT",
    "XOR",
    "DEADLOCK",
    "FIREABLE",
    "INITIAL",
    "INVARIANT",
];

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The alternatives of the target that makes up all of `source`.
pub fn read_target(source: &Source, net: &Net) -> Result<Vec<Counts>, InputError> {
    let gap = if source.text.trim_start().starts_with('#') { Gap::Hash } else { Gap::Braces };
    target(&mut Scanner::new(source, gap), net)
}

/// The alternatives of the target that runs to the end of `scanner`.
pub fn target(scanner: &mut Scanner, net: &Net) -> Result<Vec<Counts>, InputError> {
    let mut parser = Parser { scanner, net };
    parser.keyword("FORMULA");
    let mut goals = Vec::new();
    loop {
        let quantified = parser.keyword("EF") || parser.keyword("REACHABLE");
        // `EF (a) AND b` would not ask whether both can hold at once, so it must not be read so.
        let bracketed = quantified && parser.scanner.rest().starts_with('(');
        goals.extend(if bracketed { parser.atom(0)? } else { parser.disjunction(0)? });
        parser.check_size(goals.len())?;
        let separated = parser.scanner.eat(";") || parser.scanner.on_new_line();
        if parser.scanner.at_end() {
            return Ok(goals);
        }
        parser.refuse_operator_here(quantified)?;
        if quantified || !separated {
            return Err(parser.scanner.expected(if quantified {
                "the end of the formula"
            } else {
                "`,` or `;`"
            }));
        }
    }
}

/// Applies `p=1, q>=2`; places that are not named keep their tokens.
pub fn read_marking(source: &Source, net: &mut Net) -> Result<(), InputError> {
    let mut scanner = Scanner::new(source, Gap::Hash);
    loop {
        let place = place(&mut scanner, net, "a marking such as `p=1,q>=2`")?;
        let unbounded = scanner.eat(">=");
        if !unbounded && !scanner.eat("=") {
            return Err(scanner.expected("`=` or `>=`"));
        }
        net.marking[place.index()] = (scanner.number("a number of tokens")?, unbounded);
        if scanner.at_end() {
            return Ok(());
        }
        scanner.expect(",")?;
    }
}

/// A place: in quotes, or else everything up to the comparison, since PNML names may hold spaces.
fn place(scanner: &mut Scanner, net: &Net, expected: &str) -> Result<Counter, InputError> {
    let at = scanner.offset();
    let mut quoted = serde_json::Deserializer::from_str(scanner.rest()).into_iter::<String>();
    let found = if let Some(Some(Ok(name))) = scanner.rest().starts_with('"').then(|| quoted.next())
    {
        scanner.advance(quoted.byte_offset());
        net.place(&name)
    } else {
        let name = scanner.peek_word(|c| !"<>=!≥≤\n".contains(c));
        let compared =
            !matches!(scanner.rest()[name.len()..].trim_start().chars().next(), None | Some('\n'));
        if name.is_empty() || !(compared || net.knows(name.trim_end())) {
            return Err(scanner.expected(expected));
        }
        net.place(scanner.advance(name.len()).trim_end())
    };
    found.map_err(|message| scanner.error_at(at, message))
}

/// The `>= k` or `> k` after a place. `what` is the guard or target that it belongs to.
pub fn lower_bound(scanner: &mut Scanner, what: &str) -> Result<Count, InputError> {
    if scanner.eat(">=") || scanner.eat("≥") {
        return scanner.number("a number");
    }
    if scanner.eat(">") {
        return Ok(scanner.number("a number")? + 1);
    }
    let upper = ["<=", "<>", "<", "≤", "!=", "=", "in"]
        .into_iter()
        .find(|op| scanner.rest().starts_with(op));
    Err(match upper {
        Some(op) => scanner.error(format!(
            "a {what} with `{op}` bounds a count from above, so it is not monotone and the \
             question is not coverability; only `>=` is supported"
        )),
        None => scanner.expected("`>=`"),
    })
}

struct Parser<'s, 'a> {
    scanner: &'s mut Scanner<'a>,
    net: &'s Net,
}

impl Parser<'_, '_> {
    /// Whether a place's name comes next, even if it starts like a keyword.
    fn at_place(&self) -> bool {
        let start = &self.scanner.rest().as_bytes()[..self.scanner.rest().len().min(1000)];
        let length = start.iter().position(|byte| b"<>=!".contains(byte));
        length.is_some_and(|length| self.net.knows(self.scanner.rest()[..length].trim_end()))
    }

    fn keyword(&mut self, word: &str) -> bool {
        !self.at_place() && self.scanner.eat_word(word, is_word)
    }

    fn connective(&mut self, spellings: [&str; 2], symbol: &str) -> bool {
        spellings.iter().any(|word| self.scanner.eat_word(word, is_word))
            || self.scanner.eat(symbol)
    }

    fn disjunction(&mut self, depth: usize) -> Result<Vec<Counts>, InputError> {
        let mut alternatives = self.conjunction(depth)?;
        while self.connective(["OR", "or"], "||") {
            alternatives.extend(self.conjunction(depth)?);
            self.check_size(alternatives.len())?;
        }
        Ok(alternatives)
    }

    fn conjunction(&mut self, depth: usize) -> Result<Vec<Counts>, InputError> {
        let (mut common, mut product) = (Vec::new(), vec![Counts::default()]);
        loop {
            match &self.atom(depth)?[..] {
                [only] => common.extend(only.iter()),
                several => {
                    self.check_size(product.len().saturating_mul(several.len()))?;
                    product =
                        product.iter().flat_map(|a| several.iter().map(|b| a.join(b))).collect();
                }
            }
            if !self.scanner.eat(",") && !self.connective(["AND", "and"], "&&") {
                let common = Counts::at_least(common);
                self.check_size(product.len().saturating_mul(common.len()) / 100)?;
                return Ok(product.iter().map(|alternative| alternative.join(&common)).collect());
            }
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Vec<Counts>, InputError> {
        if depth > size_limits::NESTING {
            return Err(self
                .scanner
                .error(format!("brackets nest past the limit of {}", size_limits::NESTING)));
        }
        if self.scanner.rest().starts_with('(') && !self.at_place() {
            self.scanner.advance(1);
            let inner = self.disjunction(depth + 1)?;
            self.refuse_operator_here(true)?;
            self.scanner.expect(")")?;
            return Ok(inner);
        }
        if self.keyword("TRUE") {
            return Ok(vec![Counts::default()]);
        }
        self.refuse_operator_here(true)?;
        let place =
            place(self.scanner, self.net, "a target such as `p>=2,q>=1`, or the name of a file")?;
        Ok(vec![Counts::single(place, lower_bound(self.scanner, "target")?)])
    }

    /// Refuses an operator outside `EF`, `AND` and `OR`; `EF` too where it would be `nested`.
    fn refuse_operator_here(&self, nested: bool) -> Result<(), InputError> {
        let word = self.scanner.peek_word(is_word);
        if OTHER_OPERATORS.contains(&word) && (nested || word != "EF") && !self.at_place() {
            return Err(self.scanner.error(format!(
                "`{word}` here makes a property that is not coverability; \
                 only one `EF` over `>=`, `AND` and `OR` is supported"
            )));
        }
        Ok(())
    }

    fn check_size(&self, alternatives: usize) -> Result<(), InputError> {
        if alternatives > size_limits::ALTERNATIVES {
            let message = format!(
                "the target is past the limit of {} alternatives",
                size_limits::ALTERNATIVES
            );
            return Err(self.scanner.error(message));
        }
        Ok(())
    }
}

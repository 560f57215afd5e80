//! Reads comparisons of weighted sums, such as `2 * a + b >= c + 1`.

use super::names;
use crate::error::InputError;
use crate::format::net::Directory;
use crate::format::scanner::Scanner;
use crate::model::Counter;
use crate::size_limits;

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    AtLeast,
    AtMost,
    Above,
    Below,
    Equal,
    Unequal,
}

/// Longer spellings come before those that they start with.
const RELATIONS: [(&str, Relation); 12] = [
    (">=", Relation::AtLeast),
    ("<=", Relation::AtMost),
    ("!=", Relation::Unequal),
    ("<>", Relation::Unequal),
    ("#", Relation::Unequal),
    (">", Relation::Above),
    ("<", Relation::Below),
    ("==", Relation::Equal),
    ("=", Relation::Equal),
    ("≥", Relation::AtLeast),
    ("≤", Relation::AtMost),
    ("≠", Relation::Unequal),
];

/// `Σ weight · place + constant`. A place may come several times.
#[derive(Clone, Default)]
pub struct Sum {
    pub terms: Vec<(Counter, i128)>,
    pub constant: i128,
}

/// The left side less the right, in `relation` to zero.
pub struct Comparison {
    pub difference: Sum,
    pub relation: Relation,
    /// As it was written, and where.
    pub sign: &'static str,
    pub sign_at: usize,
    /// LoLA needs blanks around the sign.
    pub has_blanks: bool,
}

/// Reads a comparison, adding to `warnings`. It must name a place if `needs_place`.
///
/// Where places are called by numbers, `2 >= 1` is about place 2: if a comparison has nothing but
/// numbers, those on its left are places.
pub fn comparison(
    scanner: &mut Scanner,
    places: &Directory,
    needs_place: bool,
    warnings: &mut Vec<String>,
) -> Result<Comparison, InputError> {
    let start = scanner.clone();
    let mut reader = Reader::new(scanner, places, warnings);
    let comparison = reader.comparison()?;
    if !comparison.difference.terms.is_empty() || !(needs_place || places.has_numeral()) {
        return Ok(comparison);
    }
    *scanner = start;
    Reader { numerals_are_places: true, ..Reader::new(scanner, places, warnings) }.comparison()
}

struct Reader<'s, 'a> {
    scanner: &'s mut Scanner<'a>,
    places: &'s Directory,
    warnings: &'s mut Vec<String>,
    numerals_are_places: bool,
    /// Where a number stands that is also the name of a place.
    doubtful_numeral: Option<usize>,
    /// All that has been read so far.
    total: Sum,
}

impl<'s, 'a> Reader<'s, 'a> {
    fn new(
        scanner: &'s mut Scanner<'a>,
        places: &'s Directory,
        warnings: &'s mut Vec<String>,
    ) -> Self {
        let total = Sum::default();
        Self {
            scanner,
            places,
            warnings,
            numerals_are_places: false,
            doubtful_numeral: None,
            total,
        }
    }

    fn comparison(&mut self) -> Result<Comparison, InputError> {
        self.side(1)?;
        self.numerals_are_places = false;
        let (sign_at, blank_before) = (self.scanner.offset(), self.scanner.after_gap());
        let Some(&(sign, relation)) = RELATIONS.iter().find(|(sign, _)| self.scanner.eat(sign))
        else {
            return Err(self.scanner.expected("`>=`"));
        };
        let has_blanks = blank_before && self.scanner.after_gap();
        self.side(-1)?;
        let difference = std::mem::take(&mut self.total);
        Ok(Comparison { difference, relation, sign, sign_at, has_blanks })
    }

    fn side(&mut self, factor: i128) -> Result<(), InputError> {
        let places_before = self.total.terms.len();
        self.sum(factor, 0)?;
        match self.doubtful_numeral.take() {
            Some(at) if self.total.terms.len() > places_before => Err(self.scanner.error_at(
                at,
                "this is a number and also the name of a place; put it in double quotes for the place",
            )),
            _ => Ok(()),
        }
    }

    /// Adds `factor` times the sum that comes next to the total.
    fn sum(&mut self, factor: i128, depth: usize) -> Result<(), InputError> {
        let mut sign = if self.eat_minus() { -1 } else { 1 };
        loop {
            self.term(sign * factor, depth)?;
            sign = if self.scanner.eat("+") {
                if self.eat_minus() { -1 } else { 1 }
            } else if self.eat_minus() {
                -1
            } else {
                return Ok(());
            };
        }
    }

    fn eat_minus(&mut self) -> bool {
        let rest = self.scanner.rest();
        rest.starts_with('-')
            && !rest.starts_with("->")
            && names::known_prefix(rest, self.places).is_none()
            && self.scanner.eat("-")
    }

    fn term(&mut self, factor: i128, depth: usize) -> Result<(), InputError> {
        if depth > size_limits::NESTING {
            return Err(super::syntax::too_deep(self.scanner));
        }
        let name = names::known_prefix(self.scanner.rest(), self.places);
        if name.is_none() && self.scanner.eat("(") {
            self.sum(factor, depth + 1)?;
            return self.scanner.expect(")");
        }
        let digits = self.scanner.peek_word(|c| c.is_ascii_digit());
        let is_numeral = !digits.is_empty()
            && self.scanner.peek_word(names::is_word) == digits
            && name.is_none_or(|name| name == digits);
        if is_numeral {
            let (at, mut ahead) = (self.scanner.offset(), self.scanner.clone());
            ahead.advance(digits.len());
            if ahead.eat("*") {
                let factor = self.times_number(factor)?;
                *self.scanner = ahead;
                return self.term(factor, depth + 1);
            }
            if !self.numerals_are_places {
                self.doubtful_numeral = name.map(|_| at).or(self.doubtful_numeral);
                self.total.constant += self.times_number(factor)?;
                return Ok(());
            }
        }
        self.place(factor)
    }

    fn place(&mut self, mut factor: i128) -> Result<(), InputError> {
        if self.scanner.peek_word(names::is_word) == "oo" && !self.places.knows("oo") {
            let message = "`oo` asks whether a place is unbounded, which is not coverability";
            return Err(self.scanner.error(message));
        }
        let expected = match self.total.terms.is_empty() && self.total.constant == 0 {
            true => "a target such as `p>=2,q>=1`, or the name of a file",
            false => "a number or a place",
        };
        let found = names::node(self.scanner, self.places, expected)?;
        if self.scanner.eat("*") {
            factor = self.times_number(factor)?;
        }
        self.warnings.extend(found.warning);
        self.total.terms.push((Counter::at(found.node), factor));
        Ok(())
    }

    /// `factor` times the number that comes next. Keeping each product within 64 bits keeps their
    /// sums within 128.
    fn times_number(&mut self, factor: i128) -> Result<i128, InputError> {
        let at = self.scanner.offset();
        let product = factor * i128::from(self.scanner.number("a number")?);
        if product.unsigned_abs() > size_limits::COUNT.into() {
            let message = format!("this product is over the limit of {}", size_limits::COUNT);
            return Err(self.scanner.error_at(at, message));
        }
        Ok(product)
    }
}

//! Reads a formula of LoLA's logic into a tree.
//!
//! From the loosest to the tightest, LoLA binds: `REACHABLE`, `INVARIANT` and `IMPOSSIBLE`; `->`;
//! `OR`; `AND`; `NOT` and the other temporal operators; comparisons. A comma is our own `AND`.

use std::ops::Range;

use super::names::{self, is_word};
use super::sums::{self, Comparison};
use crate::error::InputError;
use crate::format::net::{Directory, Net};
use crate::format::scanner::Scanner;
use crate::model::{Counts, RuleId};
use crate::size_limits;

/// Words of LoLA's logic that make a question other than coverability, wherever they stand.
const OTHER_OPERATORS: [&str; 10] =
    ["NEXTSTATE", "UNTIL", "RELEASE", "U", "R", "XOR", "<->", "DEADLOCK", "INITIAL", "MAX"];

pub struct Formula {
    /// Where it starts in the text.
    pub at: usize,
    pub node: Node,
}

pub enum Node {
    Constant(bool),
    Compare(Comparison),
    /// With the least marking that enables the transition.
    Fireable(Counts),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Apply(Operator, Box<Formula>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Operator {
    Not,
    SomeRun,
    EveryRun,
    Eventually,
    Always,
}

/// How far a temporal operator such as `EF` reaches when no bracket follows it.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    AsInLola,
    ToTheEnd,
}

pub struct Parsed {
    pub formula: Formula,
    pub span: Range<usize>,
    /// Where the operand of each `F` and `G` starts.
    pub scopes: Vec<usize>,
    /// Whether LoLA could read it too, as far as commas and blanks tell.
    pub suits_lola: bool,
    pub warnings: Vec<String>,
}

/// Reads as much as makes up one formula.
pub fn parse(scanner: &mut Scanner, net: &Net, reach: Reach) -> Result<Parsed, InputError> {
    let start = scanner.offset();
    let mut parser = Parser {
        scanner,
        net,
        reach,
        transitions: None,
        brackets: 0,
        operators: 0,
        scopes: Vec::new(),
        suits_lola: true,
        warnings: Vec::new(),
    };
    let formula = parser.implication()?;
    let Parser { scanner, scopes, suits_lola, warnings, .. } = parser;
    Ok(Parsed { formula, span: start..scanner.behind(), scopes, suits_lola, warnings })
}

pub fn too_deep(scanner: &Scanner) -> InputError {
    scanner.error(format!("brackets or operators nest past the limit of {}", size_limits::NESTING))
}

struct Parser<'s, 'a> {
    scanner: &'s mut Scanner<'a>,
    net: &'s Net,
    reach: Reach,
    /// Made at the first `FIREABLE`.
    transitions: Option<Directory>,
    /// How many of each are open.
    brackets: usize,
    operators: usize,
    scopes: Vec<usize>,
    suits_lola: bool,
    warnings: Vec<String>,
}

/// A word before a formula.
struct Prefix {
    /// What it stands for, from the outermost in.
    operators: Vec<Operator>,
    /// Whether it reaches to the end even in LoLA.
    is_loose: bool,
}

impl Prefix {
    fn named(word: &str) -> Option<Self> {
        use Operator::{Always, Eventually, EveryRun, Not, SomeRun};
        let letter = |letter| match letter {
            'E' => Some(SomeRun),
            'A' => Some(EveryRun),
            'F' => Some(Eventually),
            'G' => Some(Always),
            _ => None,
        };
        let (operators, is_loose) = match word {
            "" => return None,
            "NOT" | "not" | "!" | "¬" => (vec![Not], false),
            "EXPATH" => (vec![SomeRun], false),
            "ALLPATH" => (vec![EveryRun], false),
            "EVENTUALLY" | "FINALLY" => (vec![Eventually], false),
            "ALWAYS" | "GLOBALLY" => (vec![Always], false),
            "REACHABLE" => (vec![SomeRun, Eventually], true),
            "INVARIANT" => (vec![EveryRun, Always], true),
            "IMPOSSIBLE" => (vec![EveryRun, Always, Not], true),
            letters => (letters.chars().map(letter).collect::<Option<_>>()?, false),
        };
        Some(Self { operators, is_loose })
    }

    fn is_temporal(&self) -> bool {
        self.operators.iter().any(|own| matches!(own, Operator::Eventually | Operator::Always))
    }
}

impl<'a> Parser<'_, 'a> {
    fn connective(&mut self, words: [&str; 2], symbol: &str) -> bool {
        words.iter().any(|word| self.scanner.eat_word(word, is_word)) || self.scanner.eat(symbol)
    }

    fn open_operators(&mut self, count: usize) -> Result<(), InputError> {
        self.operators += count;
        if self.operators > size_limits::NESTING { Err(too_deep(self.scanner)) } else { Ok(()) }
    }

    /// As in LoLA, `a -> b -> c` is `(a -> b) -> c`.
    fn implication(&mut self) -> Result<Formula, InputError> {
        let open_before = self.operators;
        let mut formula = self.disjunction()?;
        while self.scanner.eat("->") {
            self.open_operators(1)?;
            let at = formula.at;
            let denied = Formula { at, node: Node::Apply(Operator::Not, Box::new(formula)) };
            formula = Formula { at, node: Node::Or(vec![denied, self.disjunction()?]) };
        }
        self.operators = open_before;
        self.refuse_other_operator()?;
        Ok(formula)
    }

    fn disjunction(&mut self) -> Result<Formula, InputError> {
        let mut parts = vec![self.conjunction()?];
        while self.connective(["OR", "or"], "||") {
            parts.push(self.conjunction()?);
        }
        Ok(joined(parts, Node::Or))
    }

    fn conjunction(&mut self) -> Result<Formula, InputError> {
        let mut parts = vec![self.prefixed()?];
        loop {
            if self.scanner.eat(",") {
                self.suits_lola = false;
            } else if !self.connective(["AND", "and"], "&&") {
                return Ok(joined(parts, Node::And));
            }
            parts.push(self.prefixed()?);
        }
    }

    /// The word or sign that comes next, unless it starts the name of a place.
    fn keyword(&self) -> &'a str {
        let rest = self.scanner.rest();
        let sign = ["!", "¬", "<->"].into_iter().find(|sign| rest.starts_with(sign));
        let word = sign.unwrap_or_else(|| self.scanner.peek_word(is_word));
        // `A >= 1` has a mistyped place in it sooner than an operator.
        let opens_term = !word.is_empty() && names::continues_term(&rest[word.len()..]);
        if opens_term || names::at_place(self.scanner, &self.net.places) { "" } else { word }
    }

    fn prefixed(&mut self) -> Result<Formula, InputError> {
        let (at, word) = (self.scanner.offset(), self.keyword());
        let Some(prefix) = Prefix::named(word) else {
            return Ok(Formula { at, node: self.atom(word)? });
        };
        self.scanner.advance(word.len());
        self.open_operators(prefix.operators.len())?;
        let mut is_loose = prefix.is_loose;
        if prefix.is_temporal() {
            self.scopes.push(self.scanner.offset());
            is_loose |= self.reach == Reach::ToTheEnd && !self.at_bracketed_formula();
        }
        let mut formula = if is_loose { self.implication()? } else { self.prefixed()? };
        for &operator in prefix.operators.iter().rev() {
            formula = Formula { at, node: Node::Apply(operator, Box::new(formula)) };
        }
        self.operators -= prefix.operators.len();
        Ok(formula)
    }

    fn atom(&mut self, keyword: &str) -> Result<Node, InputError> {
        if self.at_bracketed_formula() {
            return self.bracketed();
        }
        match keyword {
            "TRUE" | "true" | "FALSE" | "false" => {
                self.scanner.advance(keyword.len());
                Ok(Node::Constant(keyword.eq_ignore_ascii_case("true")))
            }
            "FIREABLE" | "fireable" => {
                self.scanner.advance(keyword.len());
                self.fireable()
            }
            _ => {
                self.refuse_operator(keyword)?;
                self.comparison()
            }
        }
    }

    /// Whether a bracket comes next that holds a formula, as against a sum or part of a name.
    fn at_bracketed_formula(&self) -> bool {
        let rest = self.scanner.rest();
        if !rest.starts_with('(') || names::at_place(self.scanner, &self.net.places) {
            return false;
        }
        let mut depth = 0_usize;
        for (at, c) in rest.char_indices() {
            match c {
                '(' => depth += 1,
                ')' if depth == 1 => return !names::continues_term(&rest[at + 1..]),
                ')' => depth -= 1,
                '<' | '>' | '=' => break,
                _ => {}
            }
        }
        true
    }

    fn bracketed(&mut self) -> Result<Node, InputError> {
        if self.brackets >= size_limits::NESTING {
            return Err(too_deep(self.scanner));
        }
        self.scanner.expect("(")?;
        self.brackets += 1;
        let inner = self.implication()?;
        self.brackets -= 1;
        self.scanner.expect(")")?;
        Ok(inner.node)
    }

    fn comparison(&mut self) -> Result<Node, InputError> {
        let (places, needs_place) = (&self.net.places, self.scopes.is_empty());
        let comparison = sums::comparison(self.scanner, places, needs_place, &mut self.warnings)?;
        self.suits_lola &= comparison.has_blanks;
        Ok(Node::Compare(comparison))
    }

    fn fireable(&mut self) -> Result<Node, InputError> {
        self.scanner.expect("(")?;
        let at = self.scanner.offset();
        let transitions = self.transitions.get_or_insert_with(|| self.net.transitions());
        let found = names::node(self.scanner, transitions, "a transition")?;
        self.warnings.extend(found.warning);
        self.scanner.expect(")")?;
        let enabling = self.net.enabling(RuleId::at(found.node));
        Ok(Node::Fireable(enabling.map_err(|why| self.scanner.error_at(at, why))?.clone()))
    }

    fn refuse_other_operator(&self) -> Result<(), InputError> {
        self.refuse_operator(self.keyword())
    }

    fn refuse_operator(&self, word: &str) -> Result<(), InputError> {
        let is_next_state = word.contains('X') && word.chars().all(|c| "AEFGX".contains(c));
        if is_next_state || OTHER_OPERATORS.contains(&word) {
            return Err(self.scanner.error(format!(
                "`{word}` makes a property that is not coverability; {}",
                super::meaning::SUPPORTED
            )));
        }
        Ok(())
    }
}

fn joined(mut parts: Vec<Formula>, connective: fn(Vec<Formula>) -> Node) -> Formula {
    match parts.len() {
        1 => parts.remove(0),
        _ => Formula { at: parts[0].at, node: connective(parts) },
    }
}

//! Reads MIST's `.spec` files. `affine` turns each rule's updates into a rule of the model.

use std::collections::BTreeMap;

use super::affine::{self, Sum};
use super::net::{Marking, Net};
use super::notes::Notes;
use super::scanner::{Gap, Scanner};
use super::{Format, Request};
use crate::files::Source;
use crate::model::{Count, Counter, Counts};
use crate::{InputError, Model};

pub const SECTIONS: [&str; 5] = ["vars", "rules", "init", "target", "invariants"];

fn is_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

pub fn read(source: &Source, request: &Request) -> Result<Model, InputError> {
    let scanner = Scanner::new(source, Gap::Hash);
    let mut reader = Reader { scanner, net: Net::default(), notes: Notes::of(source) };
    reader.section("vars")?;
    while !reader.at_section() {
        reader.declare()?;
    }
    reader.section("rules")?;
    while !reader.at_section() {
        reader.rule()?;
    }
    reader.section("init")?;
    reader.init()?;
    if reader.scanner.eat_word("target", is_name) {
        while !reader.at_section() {
            let goal = reader.bounds("target")?;
            reader.net.add_goal(goal);
            reader.scanner.eat(";");
        }
    }
    if reader.scanner.eat_word("invariants", is_name) {
        reader.skip_invariants()?;
    }
    if !reader.scanner.at_end() {
        return Err(reader
            .scanner
            .expected("the sections `init`, `target` and `invariants`, once and in this order"));
    }
    reader.net.ask(request, Format::Spec)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    net: Net,
    notes: Notes,
}

impl Reader<'_> {
    fn at_section(&self) -> bool {
        self.scanner.at_end() || SECTIONS.contains(&self.scanner.peek_word(is_name))
    }

    fn section(&mut self, name: &str) -> Result<(), InputError> {
        if self.scanner.eat_word(name, is_name) {
            return Ok(());
        }
        Err(self.scanner.expected(&format!("the section `{name}`")))
    }

    fn declare(&mut self) -> Result<(), InputError> {
        let name = self.scanner.peek_word(is_name);
        if name.is_empty() || self.scanner.at_number() {
            return Err(self.scanner.expected("a variable's name, or the section `rules`"));
        }
        let place = self.net.add_place(name).map_err(|message| self.scanner.error(message))?;
        // Until `init` says otherwise, a variable is unconstrained.
        self.net.mark_at_least(place, 0);
        self.notes.name_place(place, self.scanner.line(), &mut self.net);
        self.scanner.advance(name.len());
        self.scanner.eat(",");
        Ok(())
    }

    fn variable(&mut self) -> Result<Counter, InputError> {
        let name = self.scanner.peek_word(is_name);
        if name.is_empty() || self.scanner.at_number() || SECTIONS.contains(&name) {
            return Err(self.scanner.expected("a variable"));
        }
        let place = self.net.place(name).map_err(|message| self.scanner.error(message))?;
        self.scanner.advance(name.len());
        Ok(place)
    }

    /// `x >= 1, y >= 2`, or `true`.
    fn bounds(&mut self, what: &str) -> Result<Counts, InputError> {
        let mut bounds = Vec::new();
        loop {
            if self.net.places.with_id("true").is_some() || !self.scanner.eat_word("true", is_name)
            {
                bounds.push((self.variable()?, lower_bound(&mut self.scanner, what)?));
            }
            if !self.scanner.eat(",") {
                return Ok(Counts::at_least(bounds));
            }
        }
    }

    fn rule(&mut self) -> Result<(), InputError> {
        let (start, line) = (self.scanner.offset(), self.scanner.line());
        let unguarded = self.scanner.rest().starts_with("->");
        let guards = if unguarded { Counts::default() } else { self.bounds("guard")? };
        if !self.scanner.eat("->") {
            return Err(self.scanner.expected("`,` or `->`"));
        }
        let mut updates = BTreeMap::new();
        let mut more = !self.scanner.rest().starts_with(';');
        while more {
            let (name, line) = (self.scanner.peek_word(is_name), self.scanner.line());
            let variable = self.variable()?;
            if !self.scanner.eat("’") {
                self.scanner.expect("'")?;
            }
            self.scanner.expect("=")?;
            if updates.insert(variable, self.sum()?).is_some() {
                let warning = format!(
                    "line {line}: `{name}` is updated twice in one rule; the last update counts"
                );
                self.net.warnings.push(warning);
            }
            more = self.scanner.eat(",");
        }
        if !self.scanner.eat(";") {
            return Err(self.scanner.expected("`,` or `;`"));
        }
        let (effect, transfer) = affine::translate(guards, &updates)
            .map_err(|overflow| self.scanner.error_at(start, overflow))?;
        let label = self.notes.take_label(line);
        let added = self.net.add_rule(label.as_deref(), line, effect, transfer);
        added.map_err(|why| self.scanner.error_at(start, why))
    }

    fn sum(&mut self) -> Result<Sum, InputError> {
        let (mut variables, mut constant) = (Vec::new(), 0);
        let mut negative = self.scanner.eat("-");
        loop {
            let number = if self.scanner.at_number() {
                Some(self.scanner.number("a number")?)
            } else {
                None
            };
            match number {
                Some(number) if !self.scanner.eat("*") => {
                    constant += if negative { -i128::from(number) } else { i128::from(number) };
                }
                _ if negative => {
                    return Err(self.scanner.error("subtracting a variable is not monotone"));
                }
                factor => variables.push((self.variable()?, factor.unwrap_or(1))),
            }
            negative = self.scanner.eat("-");
            if !negative && !self.scanner.eat("+") {
                let variables =
                    Counts::sum(variables).map_err(|overflow| self.scanner.error(overflow))?;
                return Ok(Sum { variables, constant });
            }
        }
    }

    fn init(&mut self) -> Result<(), InputError> {
        let mut given = rustc_hash::FxHashSet::default();
        let mut more = !self.at_section();
        while more {
            let at = self.scanner.offset();
            let variable = self.variable()?;
            let tokens = self.initial_tokens()?;
            let before = std::mem::replace(&mut self.net.marking[variable.index()], tokens);
            if !given.insert(variable) && before != tokens {
                return Err(self
                    .scanner
                    .error_at(at, "this variable already has another initial value"));
            }
            more = self.scanner.eat(",");
        }
        self.scanner.eat(";");
        if self.at_section() {
            Ok(())
        } else {
            Err(self.scanner.expected("`,` or the section `target`"))
        }
    }

    fn initial_tokens(&mut self) -> Result<Marking, InputError> {
        // More tokens never hurt, so a range can be taken at its top.
        if self.scanner.eat_word("in", is_name) {
            self.scanner.expect("[")?;
            let (at, low) = (self.scanner.offset(), self.scanner.number("a number")?);
            self.scanner.expect(",")?;
            let high = self.scanner.number("a number")?;
            self.scanner.expect("]")?;
            return if low <= high {
                Ok(Marking { tokens: high, or_more: false })
            } else {
                Err(self.scanner.error_at(at, "this range is empty"))
            };
        }
        if self.scanner.eat("=") || self.scanner.eat("<=") {
            return Ok(Marking { tokens: self.scanner.number("a number")?, or_more: false });
        }
        if self.scanner.rest().starts_with(['>', '≥']) {
            return Ok(Marking { tokens: lower_bound(&mut self.scanner, "value")?, or_more: true });
        }
        Err(self.scanner.expected("`=` or `>=`"))
    }

    /// The hints are not needed: the engines find and check invariants of their own.
    fn skip_invariants(&mut self) -> Result<(), InputError> {
        while !self.at_section() {
            let name = self.scanner.peek_word(is_name);
            if name.is_empty() {
                return Err(self.scanner.expected("a variable"));
            }
            self.scanner.advance(name.len());
            self.scanner.expect("=")?;
            self.scanner.number("a weight")?;
            let _ = self.scanner.eat(",") || self.scanner.eat(";");
        }
        Ok(())
    }
}

/// The `>= k` or `> k` after a variable. `what` is the guard or target that it belongs to.
fn lower_bound(scanner: &mut Scanner, what: &str) -> Result<Count, InputError> {
    if scanner.eat(">=") || scanner.eat("≥") {
        return scanner.number("a number");
    }
    if scanner.eat(">") {
        return Ok(scanner.number("a number")? + 1);
    }
    let upper_bounds = ["<=", "<>", "<", "≤", "!=", "=", "in"];
    Err(match upper_bounds.into_iter().find(|sign| scanner.rest().starts_with(sign)) {
        Some(sign) => scanner.error(format!(
            "a {what} with `{sign}` bounds a count from above, so it is not monotone and the \
             question is not coverability; only `>=` is supported"
        )),
        None => scanner.expected("`>=`"),
    })
}

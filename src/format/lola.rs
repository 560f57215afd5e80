//! Reads LoLA's place/transition nets.

use super::net::Net;
use super::scanner::{Gap, Scanner};
use super::{Question, formula};
use crate::files::Source;
use crate::model::{Counts, Effect};
use crate::{InputError, Model};

/// Opens the comment in which `convert` keeps the target.
pub const TARGET_COMMENT: &str = "threadcover-target:";

pub fn is_name(c: char) -> bool {
    !c.is_whitespace() && !",;:(){}".contains(c)
}

pub fn read(source: &Source, question: &Question) -> Result<Model, InputError> {
    let mut reader = Reader { scanner: Scanner::new(source, Gap::Braces), net: Net::default() };
    reader.refuse_high_level()?;
    if !reader.keyword("PLACE") {
        return Err(reader.scanner.expected("`PLACE`"));
    }
    while !reader.keyword("MARKING") {
        reader.places()?;
    }
    for (place, tokens) in reader.weights()?.iter() {
        reader.net.marking[place.index()].0 = tokens;
    }
    while !reader.scanner.at_end() {
        if reader.scanner.peek_word(is_name) == "FORMULA" {
            reader.net.goals = formula::target(&mut reader.scanner, &reader.net)?;
        } else {
            reader.transition()?;
        }
    }
    if let Some((_, comment)) =
        source.text.split_once(TARGET_COMMENT).filter(|_| reader.net.goals.is_empty())
    {
        let text = comment.split('}').next().unwrap_or_default().into();
        let comment = Source { name: format!("the target in {}", source.name), text };
        reader.net.goals = formula::read_target(&comment, &reader.net)?;
    }
    reader.net.ask(question)
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    net: Net,
}

impl<'a> Reader<'a> {
    fn keyword(&mut self, word: &str) -> bool {
        self.scanner.eat_word(word, is_name)
    }

    fn name(&mut self, what: &str) -> Result<&'a str, InputError> {
        match self.scanner.peek_word(is_name) {
            "" => Err(self.scanner.expected(what)),
            name => Ok(self.scanner.advance(name.len())),
        }
    }

    fn refuse_high_level(&self) -> Result<(), InputError> {
        match self.scanner.peek_word(is_name) {
            word @ ("SORT" | "FUNCTION" | "CONSTANT" | "VAR" | "GUARD") => Err(self
                .scanner
                .error(format!("`{word}` belongs to coloured nets, which are not supported"))),
            _ => Ok(()),
        }
    }

    /// One list of places, up to its `;`.
    fn places(&mut self) -> Result<(), InputError> {
        // `SAFE k:` tells LoLA how many bits to store; it does not restrict firing.
        if self.keyword("SAFE") {
            if self.scanner.at_number() {
                self.scanner.number("a number")?;
            }
            self.scanner.expect(":")?;
        }
        while !self.scanner.eat(";") {
            let at = self.scanner.offset();
            let name = self.name("a place, or `MARKING`")?;
            self.net.add_place(name).map_err(|message| self.scanner.error_at(at, message))?;
            if self.scanner.rest().starts_with(':') {
                return Err(self
                    .scanner
                    .error("a place with a sort makes a coloured net, which is not supported"));
            }
            self.end_of_item()?;
        }
        Ok(())
    }

    fn end_of_item(&mut self) -> Result<(), InputError> {
        if self.scanner.eat(",") || self.scanner.rest().starts_with(';') {
            return Ok(());
        }
        Err(self.scanner.expected("`,` or `;`"))
    }

    /// `p: 2, q;`
    fn weights(&mut self) -> Result<Counts, InputError> {
        let mut weights = Vec::new();
        while !self.scanner.eat(";") {
            let at = self.scanner.offset();
            let name = self.name("a place, or `;`")?;
            let place =
                self.net.place(name).map_err(|message| self.scanner.error_at(at, message))?;
            weights.push((
                place,
                if self.scanner.eat(":") { self.scanner.number("a number")? } else { 1 },
            ));
            self.end_of_item()?;
        }
        Counts::sum(weights).map_err(|overflow| self.scanner.error(overflow))
    }

    fn transition(&mut self) -> Result<(), InputError> {
        let line = self.scanner.line();
        if !self.keyword("TRANSITION") {
            return Err(self.scanner.expected("`TRANSITION`"));
        }
        let name = self.name("the transition's name")?;
        // Fairness constrains infinite runs only.
        if (self.keyword("STRONG") || self.keyword("WEAK")) && !self.keyword("FAIR") {
            return Err(self.scanner.expected("`FAIR`"));
        }
        self.refuse_high_level()?;
        let mut list =
            |keyword| if self.keyword(keyword) { self.weights() } else { Ok(Counts::default()) };
        let effect = Effect { take: list("CONSUME")?, give: list("PRODUCE")? };
        self.scanner.eat(";");
        self.net
            .add_rule(Some(name), line, effect, None)
            .map_err(|message| self.scanner.error(message))
    }
}

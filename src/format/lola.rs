//! Reads LoLA's place/transition nets.

use super::formula::{self, Provenance};
use super::net::Net;
use super::notes::Notes;
use super::scanner::{Gap, Scanner};
use super::{Format, Request};
use crate::files::Source;
use crate::model::{Counts, Effect};
use crate::{InputError, Model};

/// Opens the comment in which `convert` keeps the target.
pub const TARGET_COMMENT: &str = "threadcover-target:";

pub fn is_name(c: char) -> bool {
    !c.is_whitespace() && !",;:(){}".contains(c)
}

pub fn read(source: &Source, request: &Request) -> Result<Model, InputError> {
    let scanner = Scanner::new(source, Gap::Braces);
    let mut reader = Reader { scanner, net: Net::default(), notes: Notes::of(source) };
    reader.file()?;
    let mut net = reader.net;
    net.warnings.extend(doubtful_comment(source));
    if !net.has_target()
        && let Some((_, comment)) = source.text.split_once(TARGET_COMMENT)
    {
        net.read_converted_target(source, comment.split('}').next().unwrap_or_default())?;
    }
    net.ask(request, Format::Lola)
}

/// A warning if text stands between two comments on one line. We end a comment at its first `}`, as
/// people expect, but LoLA 2 ends it at the last one of its line.
pub fn doubtful_comment(source: &Source) -> Option<String> {
    if !source.text.contains('}') {
        return None;
    }
    let hides_text = |line: &str| {
        let mut pieces = line.split('}').skip(1);
        pieces.any(|piece| piece.split_once('{').is_some_and(|(text, _)| !text.trim().is_empty()))
    };
    let line = source.text.lines().position(hides_text)? + 1;
    Some(format!(
        "{}:{line}: the text between this line's comments is read, but LoLA 2 would take it for part \
         of one comment",
        source.name
    ))
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    net: Net,
    notes: Notes,
}

impl<'a> Reader<'a> {
    fn file(&mut self) -> Result<(), InputError> {
        self.refuse_high_level()?;
        if !self.keyword("PLACE") {
            return Err(self.scanner.expected("`PLACE`"));
        }
        while !self.keyword("MARKING") {
            self.places()?;
        }
        for (place, tokens) in self.weights()?.iter() {
            self.net.mark_exactly(place, tokens);
        }
        while !self.scanner.at_end() {
            if self.scanner.peek_word(is_name) == "FORMULA" {
                let target = formula::target(&mut self.scanner, &self.net, Provenance::Lola)?;
                self.net.set_target(target);
            } else {
                self.transition()?;
            }
        }
        Ok(())
    }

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
            let (at, line) = (self.scanner.offset(), self.scanner.line());
            let name = self.name("a place, or `MARKING`")?;
            let place = self.net.add_place(name).map_err(|why| self.scanner.error_at(at, why))?;
            self.notes.name_place(place, line, &mut self.net);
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
            let weight = if self.scanner.eat(":") { self.scanner.number("a number")? } else { 1 };
            weights.push((place, weight));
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
        let label = self.notes.take_label(line);
        let added = self.net.add_named_rule(name, label.as_deref(), line, effect, None);
        added.map_err(|why| self.scanner.error(why))
    }
}

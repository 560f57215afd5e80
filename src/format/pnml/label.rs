//! Reads the labels that have a meaning: markings, weights, capacities and types.
//!
//! A label is read down to its leaves, and whatever is left over is refused. If a node says the
//! same thing in several ways, they must agree.

use rustc_hash::FxHashMap;

use super::vocabulary::refuse;
use super::xml::{Element, Objection};
use crate::model::Count;
use crate::{size_limits, text};

/// The children of a label that say what it is, without those that only draw it.
pub fn content<'a>(label: &'a Element<'a>) -> impl Iterator<Item = &'a Element<'a>> {
    let is_drawing = |child: &Element| ["toolspecific", "offset"].contains(&child.name);
    label.children.iter().filter(move |child| !is_drawing(child))
}

/// The text of a label: its own, or that of its `<text>`, its `<value>` or its attribute `value`.
pub fn word<'a>(label: &'a Element<'a>) -> Result<&'a str, Objection> {
    let mut words = Agreed::new(label, "value");
    words.add_text(label.text())?;
    words.add_text(label.attribute("value").unwrap_or_default())?;
    for child in content(label) {
        match child.name {
            "text" | "value" => words.add_text(word(child)?)?,
            _ => return refuse(child, label),
        }
    }
    Ok(words.value.unwrap_or_default())
}

/// The text that `node` gives for `name`, in a child or an attribute. It is empty if there is none.
pub fn word_of<'a>(node: &'a Element<'a>, name: &'a str) -> Result<&'a str, Objection> {
    let mut words = Agreed::new(node, name);
    words.add_text(node.attribute(name).unwrap_or_default())?;
    for label in node.all(name) {
        words.add_text(word(label)?)?;
    }
    Ok(words.value.unwrap_or_default())
}

/// A value that an element may give several times, but only ever the same.
pub struct Agreed<'a, T> {
    element: &'a Element<'a>,
    what: &'a str,
    pub value: Option<T>,
}

impl<'a, T: PartialEq + std::fmt::Display> Agreed<'a, T> {
    pub fn new(element: &'a Element<'a>, what: &'a str) -> Self {
        Self { element, what, value: None }
    }

    pub fn add(&mut self, value: Option<T>) -> Result<(), Objection> {
        match (&self.value, value) {
            (Some(first), Some(second)) if *first != second => {
                let (tag, what) = (&self.element.name, self.what);
                let why = format!("this <{tag}> gives its {what} as both `{first}` and `{second}`");
                return Err(self.element.object(why));
            }
            (None, value) => self.value = value,
            _ => {}
        }
        Ok(())
    }
}

impl<'a> Agreed<'a, &'a str> {
    fn add_text(&mut self, text: &'a str) -> Result<(), Objection> {
        self.add(Some(text).filter(|text| !text.is_empty()))
    }
}

/// Reads numbers of tokens.
#[derive(Default)]
pub struct Numbers<'a> {
    /// TAPAAL's named constants.
    constants: FxHashMap<&'a str, &'a str>,
    /// The one of PIPE's kinds of token that is in use. A second makes the net coloured.
    colour: Option<String>,
}

impl<'a> Numbers<'a> {
    pub fn new(root: &'a Element<'a>) -> Self {
        let named =
            |constant: &'a Element<'a>| constant.attribute("name").zip(constant.attribute("value"));
        Self { constants: root.all("constant").filter_map(named).collect(), colour: None }
    }

    /// The number that `node` gives under any of `names`, in children or attributes.
    pub fn of(&mut self, node: &Element, names: &[&str]) -> Result<Option<Count>, Objection> {
        let mut counts = Agreed::new(node, names[0]);
        for name in names {
            counts.add(self.in_text(node, node.attribute(name).unwrap_or_default())?)?;
            for label in node.all(name) {
                counts.add(self.in_label(label)?)?;
            }
        }
        Ok(counts.value)
    }

    /// The number of tokens that `label` stands for, unless it is empty.
    pub fn in_label(&mut self, label: &Element) -> Result<Option<Count>, Objection> {
        let mut counts = Agreed::new(label, "value");
        counts.add(self.in_text(label, label.text())?)?;
        counts.add(self.in_text(label, label.attribute("value").unwrap_or_default())?)?;
        if let Some(second) = label.all("token").nth(1) {
            return second.unsupported("several <token>s, as in a coloured net, are");
        }
        for child in content(label) {
            counts.add(match child.name {
                "value" if is_black_token(child) => Some(1),
                "text" | "value" => self.in_label(child)?,
                // PNEditor wraps the number in a token.
                "token" if child.child("value").is_some() => self.in_label(child)?,
                "multiarc" => Some(multiarc(child)?),
                "multiset" => Some(self.multiset(child)?),
                _ => return refuse(child, label),
            })?;
        }
        Ok(counts.value)
    }

    /// SNAKES's marking: a list of values, each with how often it occurs.
    fn multiset(&mut self, multiset: &Element) -> Result<Count, Objection> {
        let mut total: Count = 0;
        for item in &multiset.children {
            let [value, multiplicity] = &item.children[..] else { return refuse(item, multiset) };
            if !is_black_token(value) || multiplicity.name != "multiplicity" {
                return value.unsupported("coloured nets are");
            }
            let count = number(multiplicity, word(multiplicity)?)?;
            total = total.saturating_add(count);
        }
        number(multiset, &total.to_string())
    }

    /// The count in `2`, in PIPE's `Default,2`, or in a constant's name.
    pub fn in_text(&mut self, element: &Element, text: &str) -> Result<Option<Count>, Objection> {
        if text.is_empty() {
            return Ok(None);
        }
        let text = self.constants.get(text).copied().unwrap_or(text);
        let names_a_colour = text.contains(',') && !text.starts_with(|c: char| c.is_ascii_digit());
        if !names_a_colour {
            return number(element, text).map(Some);
        }
        let mut total = 0;
        for pair in text.split(',').collect::<Vec<_>>().chunks(2) {
            let &[colour, count] = pair else { return number(element, text).map(Some) };
            let (colour, count) = (colour.trim(), number(element, count)?);
            if count == 0 {
                continue;
            }
            if total > 0 || self.colour.get_or_insert_with(|| colour.into()) != colour {
                let what = "several kinds of token are in use, and coloured nets are";
                return element.unsupported(what);
            }
            total = count;
        }
        Ok(Some(total))
    }
}

/// Whether `element` is SNAKES's `<value><token/></value>`, a token without a colour.
fn is_black_token(element: &Element) -> bool {
    let is_bare = |token: &Element| token.children.is_empty() && token.text().is_empty();
    element.name == "value"
        && element.text().is_empty()
        && matches!(&element.children[..], [token] if token.name == "token" && is_bare(token))
}

/// SNAKES's weight: one child for each token.
fn multiarc(multiarc: &Element) -> Result<Count, Objection> {
    match multiarc.children.iter().find(|child| !is_black_token(child)) {
        Some(other) if other.name == "value" => other.unsupported("coloured nets are"),
        Some(other) => refuse(other, multiarc),
        None => Ok(multiarc.children.len() as Count),
    }
}

fn number(element: &Element, text: &str) -> Result<Count, Objection> {
    match text.trim().parse() {
        Ok(count) if count <= size_limits::COUNT => Ok(count),
        _ => {
            let (most, found) = (size_limits::COUNT, text::excerpt(text, 40));
            Err(element.object(format!("expected a whole number up to {most}, found `{found}`")))
        }
    }
}

//! A small element tree over `quick_xml`, with positions and a limit on depth.

use std::borrow::Cow;

use quick_xml::events::Event;
use quick_xml::events::attributes::Attributes;
use quick_xml::name::QName;
use quick_xml::{Reader, XmlVersion};

use crate::error::InputError;
use crate::files::Source;
use crate::size_limits;

/// Layout is most of a file and none of it is needed, so what these elements hold is not kept.
const LAYOUT: [&str; 2] = ["graphics", "arcpath"];

/// It borrows from the file's text, since copying that is most of the work of reading a large net.
#[derive(Default)]
pub struct Element<'a> {
    /// Without its namespace prefix.
    pub name: &'a str,
    attributes: Vec<(&'a str, Cow<'a, str>)>,
    pub children: Vec<Self>,
    text: Cow<'a, str>,
    offset: usize,
    pub line: u32,
}

/// What is wrong with an element, and where that starts in the file.
pub struct Objection {
    pub offset: usize,
    pub why: String,
}

impl<'a> Element<'a> {
    /// The names and values of the attributes, but for those that declare namespaces.
    pub fn attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.iter().map(|(name, value)| (*name, value.trim()))
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| *own == name).map(|(_, value)| value.trim())
    }

    pub fn required(&self, name: &str) -> Result<&str, Objection> {
        let missing = || self.object(format!("expected the attribute `{name}` in <{}>", self.name));
        self.attribute(name).ok_or_else(missing)
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    /// The text that stands directly in this element.
    pub fn text(&self) -> &str {
        self.text.trim()
    }

    /// What this label says, in whichever way its dialect writes that. It passes over anything
    /// else in the label, so it is for names and notes; `label` reads those that have a meaning.
    pub fn caption(&self) -> &str {
        let inner = self.child("text").or_else(|| self.child("value"));
        inner.map(Self::text).or(self.attribute("value")).unwrap_or(self.text())
    }

    /// The caption of the child, or else the attribute, called `name`, unless it is empty.
    pub fn caption_of(&self, name: &str) -> Option<&str> {
        let caption = self.child(name).map(Self::caption).or(self.attribute(name));
        caption.filter(|caption| !caption.is_empty())
    }

    pub fn object(&self, why: impl ToString) -> Objection {
        Objection { offset: self.offset, why: why.to_string() }
    }

    /// Refuses this element. `what` ends in its verb: `inhibitor arcs are`.
    pub fn unsupported<T>(&self, what: &str) -> Result<T, Objection> {
        Err(self.object(format!("{what} not supported: leaving that out could change the answer")))
    }

    /// From the `tag` between its angle brackets, which opens with a name of `name_length` bytes.
    fn open(
        tag: &'a str,
        name_length: usize,
        offset: usize,
        line: u32,
    ) -> Result<Self, quick_xml::Error> {
        let name = QName(&tag[..name_length]).local_name().into_inner();
        let mut attributes = Vec::new();
        for attribute in Attributes::new(tag, name_length) {
            let attribute = attribute?;
            if attribute.key.as_namespace_binding().is_none() {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0)?;
                attributes.push((attribute.key.local_name().into_inner(), value));
            }
        }
        attributes.shrink_to_fit();
        Ok(Self { name, attributes, offset, line, ..Self::default() })
    }

    fn add_text(&mut self, text: Cow<'a, str>) {
        if !self.text.is_empty() {
            self.text.to_mut().push_str(&text);
        } else if !text.trim_start().is_empty() {
            self.text = text;
        }
    }
}

/// The root element. Entities that a DTD declares are refused, never expanded or fetched.
pub fn parse(source: &Source) -> Result<Element<'_>, InputError> {
    let mut reader = Reader::from_str(&source.text);
    reader.config_mut().expand_empty_elements = true;
    let mut current = Element::default();
    let mut parents = Vec::new();
    let (mut offset, mut line) = (0, 1);
    loop {
        let passed = &source.text.as_bytes()[offset..reader.buffer_position() as usize];
        line += passed.iter().filter(|&&byte| byte == b'\n').count() as u32;
        offset += passed.len();
        let invalid = |cause: &dyn std::fmt::Display| {
            source.error_at(offset, format!("invalid XML: {cause}"))
        };
        match reader.read_event().map_err(|cause| invalid(&cause))? {
            Event::Start(_) if parents.len() >= size_limits::NESTING => {
                let message = format!("elements nest past the limit of {}", size_limits::NESTING);
                return Err(source.error_at(offset, message));
            }
            Event::Start(tag) if LAYOUT.contains(&tag.local_name().into_inner()) => {
                reader.read_to_end(tag.name()).map_err(|cause| invalid(&cause))?;
            }
            Event::Start(tag) => {
                let content = &source.text[offset + "<".len()..][..tag.len()];
                let child = Element::open(content, tag.name().into_inner().len(), offset, line);
                let child = child.map_err(|cause| invalid(&cause))?;
                parents.push(std::mem::replace(&mut current, child));
            }
            Event::End(_) => {
                let parent = parents.pop().ok_or_else(|| invalid(&"nothing is open here"))?;
                let child = std::mem::replace(&mut current, parent);
                // Most elements have one child, and room for four would double a large net's memory.
                if current.children.is_empty() {
                    current.children.reserve_exact(1);
                }
                current.children.push(child);
            }
            Event::Text(text) => current.add_text(text.xml10_content()),
            Event::CData(text) => current.add_text(text.xml10_content()),
            Event::GeneralRef(entity) => {
                let reference = format!("&{};", entity.xml10_content());
                let character = quick_xml::escape::unescape(&reference);
                current.text.to_mut().push_str(&character.map_err(|cause| invalid(&cause))?);
            }
            Event::DocType(dtd) if dtd.xml10_content().contains("<!ATTLIST") => {
                let message = "a DTD that gives attributes their values is not supported";
                return Err(source.error_at(offset, message));
            }
            Event::Eof if !parents.is_empty() => {
                let message = format!("invalid XML: <{}> is never closed", current.name);
                return Err(source.error_at(current.offset, message));
            }
            Event::Eof => {
                return match <[Element; 1]>::try_from(current.children) {
                    Ok([root]) => Ok(root),
                    Err(_) => Err(invalid(&"expected exactly one root element")),
                };
            }
            _ => {}
        }
    }
}

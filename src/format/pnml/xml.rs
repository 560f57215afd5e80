//! A small element tree over `quick_xml`, with positions and a limit on depth.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::files::Source;
use crate::{InputError, size_limits};

#[derive(Default)]
pub struct Element {
    /// Without its namespace prefix.
    pub name: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<Element>,
    text: String,
    pub offset: usize,
    pub line: u32,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|pair| pair.0 == name).map(|pair| pair.1.trim())
    }

    pub fn all<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.all(name).next()
    }

    /// What a label says, in whichever way its dialect writes that.
    pub fn value(&self) -> &str {
        let inner = self.child("text").or_else(|| self.child("value"));
        inner.map(|inner| inner.text.trim()).or(self.attribute("value")).unwrap_or(self.text.trim())
    }

    /// The value of the child or attribute `name`, unless it is missing or empty.
    pub fn label(&self, name: &str) -> Option<&str> {
        self.child(name).map(Self::value).or(self.attribute(name)).filter(|value| !value.is_empty())
    }

    fn open(tag: &BytesStart, offset: usize, line: u32) -> Result<Self, quick_xml::Error> {
        let name = tag.local_name().into_inner().to_owned();
        // Layout is most of a file, and none of it is needed.
        if ["graphics", "position", "offset", "dimension", "arcpath"].contains(&name.as_str()) {
            return Ok(Self { name, offset, line, ..Self::default() });
        }
        let mut attributes = Vec::new();
        for attribute in tag.attributes() {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?.into_owned();
            attributes.push((attribute.key.local_name().into_inner().to_owned(), value));
        }
        Ok(Self { name, attributes, offset, line, ..Self::default() })
    }
}

/// The root element. Entities that a DTD declares are refused, never expanded or fetched.
pub fn parse(source: &Source) -> Result<Element, InputError> {
    let mut reader = Reader::from_str(&source.text);
    reader.config_mut().expand_empty_elements = true;
    let (mut current, mut parents) = (Element::default(), Vec::new());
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
                return Err(source.error_at(
                    offset,
                    format!("elements nest past the limit of {}", size_limits::NESTING),
                ));
            }
            Event::Start(tag) => {
                let child = Element::open(&tag, offset, line).map_err(|cause| invalid(&cause))?;
                parents.push(std::mem::replace(&mut current, child));
            }
            Event::End(_) => {
                let parent = parents.pop().ok_or_else(|| invalid(&"nothing is open here"))?;
                let child = std::mem::replace(&mut current, parent);
                current.children.push(child);
            }
            Event::Text(text) if current.text.is_empty() => {
                current.text += text.xml10_content().trim_start()
            }
            Event::Text(text) => current.text += &text.xml10_content(),
            Event::CData(text) => current.text += &text.xml10_content(),
            Event::GeneralRef(entity) => {
                let reference = format!("&{};", entity.xml10_content());
                current.text +=
                    &quick_xml::escape::unescape(&reference).map_err(|cause| invalid(&cause))?;
            }
            Event::Eof if !parents.is_empty() => {
                return Err(source.error_at(
                    current.offset,
                    format!("invalid XML: <{}> is never closed", current.name),
                ));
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

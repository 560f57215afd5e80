//! What tools keep in `<toolspecific>`.
//!
//! The standard lets a reader pass over it, and nearly all of it is layout. But some tools keep a
//! capacity, a priority or the type of an arc there. So it is read as a flat list of settings, of
//! which those that bear on behaviour are honoured or refused.

use super::xml::{Element, Objection};

/// An element with its value, an attribute, or ProM's `<property key="…">`.
pub struct Setting<'a> {
    /// In lower case.
    pub key: String,
    pub value: &'a str,
    pub element: &'a Element<'a>,
}

/// The settings in all the `<toolspecific>` children of `owner`.
pub fn settings<'a>(owner: &'a Element<'a>) -> Vec<Setting<'a>> {
    let mut settings = Vec::new();
    for section in owner.all("toolspecific") {
        gather(section, &mut settings);
    }
    settings
}

fn gather<'a>(element: &'a Element<'a>, settings: &mut Vec<Setting<'a>>) {
    let key = element.attribute("key").unwrap_or(element.name);
    let own = (key, element.caption());
    for (key, value) in element.attributes().chain([own]) {
        settings.push(Setting { key: key.to_lowercase(), value, element });
    }
    for child in &element.children {
        gather(child, settings);
    }
}

impl Setting<'_> {
    pub fn is_capacity(&self) -> bool {
        self.key.ends_with("capacity") && !self.value.is_empty()
    }

    /// The type that this gives an arc: `read` from `<type>read</type>` or `<read>true</read>`.
    pub fn arc_type(&self) -> Option<&str> {
        let word = self.key.trim_start_matches("is").trim_end_matches("arc");
        match word {
            "type" | "arctype" | "kind" => Some(self.value),
            "read" | "test" | "reset" if !self.is_off() => Some(word),
            _ => None,
        }
    }

    fn is_off(&self) -> bool {
        ["false", "0"].contains(&self.value)
    }

    fn says_nothing(&self) -> bool {
        self.is_off() || (self.value.is_empty() && self.element.children.is_empty())
    }
}

/// Refuses the settings in `section` that bear on behaviour and that no reader of `owner` takes up.
pub fn check(owner: &Element, section: &Element) -> Result<(), Objection> {
    let mut settings = Vec::new();
    gather(section, &mut settings);
    for setting in settings {
        let (key, element) = (setting.key.as_str(), setting.element);
        let arc_type = setting.arc_type().unwrap_or_default().to_lowercase();
        if arc_type.contains("inhibit") || (key.contains("inhibit") && !setting.is_off()) {
            return element.unsupported("inhibitor arcs are");
        }
        if owner.name == "inscription" && ["read", "test", "reset"].contains(&arc_type.as_str()) {
            return element.unsupported("an arc's type in the <toolspecific> of its weight is");
        }
        let is_honoured = match owner.name {
            "place" => setting.is_capacity(),
            "transition" => key == "priority",
            _ => false,
        };
        if is_honoured || setting.says_nothing() {
            continue;
        }
        match key {
            "guard" if setting.value != "true" => return element.unsupported("guards on data are"),
            "delay" | "eft" | "lft" => return element.unsupported("timed nets are"),
            "priority" | "priorities" => return element.unsupported("priorities are"),
            _ if key.contains("capacit") || key == "initialmarking" => {
                return element.unsupported(&format!("`{key}` in <toolspecific> here is"));
            }
            _ => {}
        }
    }
    Ok(())
}

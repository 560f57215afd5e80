//! Writes a model and its question so that the tool that a format is for gives the same verdict.
//!
//! Each tool reads less than we do. `stages` and `evaluation` first rewrite what it would reject or
//! misread into simpler rules; what it will still get wrong becomes a warning.

mod draft;
mod evaluation;
mod lola;
mod pnml;
mod spec;
mod stages;
mod tts;
mod view;

use super::Format;
use crate::error::InputError;
use crate::model::{Condition, Count, Counts, Model, Rule};

/// A file that has the same verdict as a model, with no further options.
pub struct Written {
    pub text: String,
    /// For LoLA, which takes its question from a file of its own.
    pub formula: Option<String>,
    /// What the tool that the file is for will get wrong.
    pub warnings: Vec<String>,
}

impl Written {
    fn new(text: String) -> Self {
        Self { text, formula: None, warnings: Vec::new() }
    }

    /// Warns if `model` holds a number past `most`, the largest that `tool` can count to.
    fn warn_of_numbers(&mut self, model: &Model, tool: &str, most: Count) {
        let largest = largest_number(model);
        if largest > most {
            self.warnings.push(format!(
                "{tool} counts only up to {most} here, and the file holds {largest}; \
                 its verdict may be wrong"
            ));
        }
    }
}

pub fn write(model: &Model, format: Format) -> Result<Written, InputError> {
    let (name, written) = match format {
        Format::Tts => (".tts", tts::write(model)),
        Format::Spec => (".spec", Ok(spec::write(model))),
        Format::Lola => ("LoLA", lola::write(model)),
        Format::Pnml => ("PNML", pnml::write(model)),
    };
    written.map_err(|Inexpressible(what)| InputError::new(format!("{name} cannot express {what}")))
}

/// The part of a model that a format has no way to say.
struct Inexpressible(String);

impl Inexpressible {
    fn in_rule(what: &str, rule: &Rule) -> Self {
        Self(format!("{what}, as in the rule on line {}", rule.line))
    }
}

fn largest_number(model: &Model) -> Count {
    let effects = model.rules().iter().flat_map(|rule| [&rule.effect.take, &rule.effect.give]);
    let floors = model.goals().iter().map(|goal| &goal.counts);
    let vectors = effects.chain(floors).chain([&model.initial().counts]).map(largest_count);
    let conditions = model.goals().iter().map(|goal| &goal.condition);
    let conditions = conditions.chain(model.unmultiplied.as_deref());
    vectors.chain(conditions.map(largest_in)).max().unwrap_or(0)
}

fn largest_count(counts: &Counts) -> Count {
    counts.iter().map(|(_, count)| count).max().unwrap_or(0)
}

fn largest_in(condition: &Condition) -> Count {
    match condition {
        Condition::Sum { weights, least } => largest_count(weights).max(*least),
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().map(largest_in).max().unwrap_or(0)
        }
    }
}

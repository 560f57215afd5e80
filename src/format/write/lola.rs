//! Writes LoLA. LoLA itself takes the target from a `.formula` file, so here it is a comment.

use super::{Inexpressible, NetView};
use crate::Model;
use crate::format::lola::TARGET_COMMENT;

/// The target, for a `.formula` file beside the net.
pub fn formula(model: &Model) -> String {
    let goals = NetView::new(model).goals(" AND ", "TRUE");
    match &goals[..] {
        [only] => format!("EF ({only})"),
        several => format!("EF (({}))", several.join(") OR (")),
    }
}

pub(super) fn write(model: &Model) -> Result<String, Inexpressible> {
    let mut net = NetView::new(model);
    let mut text = String::new();
    if !model.goals().is_empty() {
        text += &format!("{{ {TARGET_COMMENT} {} }}\n\n", formula(model));
    }
    text += &format!("PLACE\n  {};\n\n", net.places.join(", "));
    text += &format!("MARKING\n  {};\n", net.list(&net.initial(), ": ", ", "));
    for (name, effect) in net.transitions()? {
        let (take, give) = (net.list(&effect.take, ": ", ", "), net.list(&effect.give, ": ", ", "));
        text += &format!("\nTRANSITION {name}\n  CONSUME {take};\n  PRODUCE {give};\n");
    }
    Ok(text)
}

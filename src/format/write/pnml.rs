//! Writes standard PNML, with the target in a `<toolspecific>` element.
//!
//! Read arcs and capacities become plain arcs and places, which every tool reads alike. Resets have
//! no such form, and are written as ProM and pm4py write them.

use std::fmt::Display;

use super::view::{Naming, NetView, Transition};
use super::{Inexpressible, Written};
use crate::model::{Model, Transfer};
use crate::text::escape_markup;

const STANDARD: &str = "http://www.pnml.org/version-2009";

pub(super) fn write(model: &Model) -> Result<Written, Inexpressible> {
    for rule in model.rules() {
        if rule.transfer.as_deref().is_some_and(|transfer| !is_reset(transfer)) {
            return Err(Inexpressible::in_rule("a transfer", rule));
        }
    }
    let mut net = NetView::new(model, Naming::Ids);
    let kind = if model.has_transfers() { "extensions/resetptnet" } else { "grammar/ptnet" };
    let mut text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="{STANDARD}/grammar/pnml">
  <net id="net" type="{STANDARD}/{kind}">
    <page id="page">
"#
    );
    let initial = net.initial();
    for place in net.places() {
        let id = net.name(place);
        let name = label("name", net.label(place).as_deref().unwrap_or(id));
        let marking = label("initialMarking", initial.get(place));
        text += &format!("      <place id=\"{id}\">{name}{marking}</place>\n");
    }
    for transition in net.transitions(Naming::Ids) {
        text += &with_arcs(&transition, &net);
    }
    text += "    </page>\n";
    if !model.goals().is_empty() {
        let target = label("target", net.alternatives(",").join("; "));
        text += &format!(
            "    <toolspecific tool=\"threadcover\" version=\"1\">{target}</toolspecific>\n"
        );
    }
    let mut written = Written::new(text + "  </net>\n</pnml>\n");
    if model.has_transfers() {
        written.warnings.push(
            "the net has reset arcs; a tool that does not know <arctype> will take them for plain ones"
                .into(),
        );
    }
    Ok(written)
}

fn is_reset(transfer: &Transfer) -> bool {
    transfer.owed.is_empty() && transfer.links().next().is_none()
}

fn label(tag: &str, value: impl Display) -> String {
    format!("<{tag}><text>{}</text></{tag}>", escape_markup(&value.to_string()))
}

fn with_arcs(transition: &Transition, net: &NetView) -> String {
    let id = transition.name.as_str();
    let name = label("name", transition.label.unwrap_or(id));
    let mut text = format!("      <transition id=\"{id}\">{name}</transition>\n");
    // No name holds a hyphen, so these ids are unique.
    let mut arc = |source: &str, target: &str, suffix: &str, content: String| {
        let ends = format!("source=\"{source}\" target=\"{target}\"");
        text += &format!("      <arc id=\"{source}-{target}{suffix}\" {ends}>{content}</arc>\n");
    };
    for (place, weight) in transition.effect.take.iter() {
        arc(net.name(place), id, "", label("inscription", weight));
    }
    if let Some(transfer) = transition.rule.and_then(|rule| rule.transfer.as_deref()) {
        for place in transfer.drained() {
            arc(net.name(place), id, "-reset", label("arctype", "reset"));
        }
    }
    for (place, weight) in transition.effect.give.iter() {
        arc(id, net.name(place), "", label("inscription", weight));
    }
    text
}

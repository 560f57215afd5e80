//! Writes standard PNML, with the target in a `<toolspecific>` element.

use super::{Inexpressible, NetView};
use crate::Model;
use crate::model::Counter;
use crate::text::escape_markup;

pub(super) fn write(model: &Model) -> Result<String, Inexpressible> {
    let mut net = NetView::new(model);
    let transitions = net.transitions()?;
    let mut text = String::from(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
  <net id="net" type="http://www.pnml.org/version-2009/grammar/ptnet">
    <page id="page">
"#,
    );
    let label =
        |tag: &str, value: &dyn std::fmt::Display| format!("<{tag}><text>{value}</text></{tag}>");
    let initial = net.initial();
    for (at, name) in net.places.iter().enumerate() {
        let marking = label("initialMarking", &initial.get(Counter::at(at)));
        text += &format!("      <place id=\"{name}\">{}{marking}</place>\n", label("name", name));
    }
    for (name, effect) in &transitions {
        text += &format!("      <transition id=\"{name}\">{}</transition>\n", label("name", name));
        let inward =
            effect.take.iter().map(|(place, weight)| (net.name(place), name.as_str(), weight));
        let outward =
            effect.give.iter().map(|(place, weight)| (name.as_str(), net.name(place), weight));
        for (source, target, weight) in inward.chain(outward) {
            let ends = format!("id=\"{source}-{target}\" source=\"{source}\" target=\"{target}\"");
            text += &format!("      <arc {ends}>{}</arc>\n", label("inscription", &weight));
        }
    }
    text += "    </page>\n";
    if !model.goals().is_empty() {
        let target = label("target", &escape_markup(&net.goals(",", "TRUE").join("; ")));
        text += &format!(
            "    <toolspecific tool=\"threadcover\" version=\"1\">{target}</toolspecific>\n"
        );
    }
    Ok(text + "  </net>\n</pnml>\n")
}

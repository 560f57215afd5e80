//! What a PNML file may hold besides a plain net, and why it is refused.
//!
//! Elements are allowed by list, so one that no dialect is known to use is refused too: passing
//! over it might change the answer.

use super::xml::Element;

/// An element, and what is wrong with it.
pub type Objection<'a> = (&'a Element, String);

/// Elements that never affect which markings are reachable.
const DECORATION: [&str; 20] = [
    "name",
    "graphics",
    "toolspecific",
    "label",
    "labels",
    "description",
    "documentation",
    "note",
    "text",
    "orientation",
    "rate",
    "infiniteServer",
    "arcpath",
    "token",
    "tokenclass",
    "definition",
    "rateparameter",
    "stategroup",
    "finalmarkings",
    "finalMarking",
];

fn unsupported<'a, T>(element: &'a Element, what: &str) -> Result<T, Objection<'a>> {
    Err((element, format!("{what} not supported: leaving that out could change the answer")))
}

/// Refuses a root that is not `<pnml>` or `<net>`, saying what it is.
pub fn check_root(root: &Element) -> Result<(), Objection<'_>> {
    let kind = match root.name.as_str() {
        "pnml" | "net" => return Ok(()),
        "svg" => "an SVG picture",
        "html" => "an HTML page",
        "definitions" => "a BPMN process",
        "log" => "an XES event log",
        "property-set" => "a Model Checking Contest property file",
        "workspaceElements" => "a coloured net from CPN Tools",
        "graphml" => "a GraphML graph",
        "nta" => "an UPPAAL timed automaton",
        _ => "another kind of XML",
    };
    Err((root, format!("this is {kind} (its root is <{}>), not PNML", root.name)))
}

/// Refuses `element` if it, or a child outside `understood`, carries meaning that we lack.
pub fn check<'a>(element: &'a Element, understood: &[&str]) -> Result<(), Objection<'a>> {
    if element.name == "net" {
        check_net_type(element)?;
    }
    if element.label("capacity").is_some_and(|capacity| capacity != "0") {
        return unsupported(element, "a place's capacity is");
    }
    let untimed =
        |name, idle: &str| element.label(name).is_none_or(|value| value.replace(' ', "") == idle);
    let interval = element.label("inscription").is_some_and(|value| value.starts_with(['[', '(']));
    if !untimed("invariant", "<inf") || !untimed("urgent", "false") || interval {
        return unsupported(element, "timed nets are");
    }
    if element.attribute("guard").is_some_and(|guard| !["", "true"].contains(&guard)) {
        return unsupported(element, "guards on data are");
    }
    if element.label("tagged").is_some_and(|tagged| tagged == "true") {
        return unsupported(element, "tagged arcs, a kind of coloured net, are");
    }
    for child in &element.children {
        let name = child.name.as_str();
        match name {
            "hlinitialMarking" | "hlinscription" | "declaration" | "condition" | "structure" => {
                return unsupported(child, "coloured nets are");
            }
            _ if understood.contains(&name) || DECORATION.contains(&name) => {}
            "variables" if child.children.is_empty() => {}
            "type" => return unsupported(child, "coloured nets are"),
            "inhibitorArc" => return unsupported(child, "inhibitor arcs are"),
            "delay" | "interval" | "time" | "transportArc" | "inputArc" | "outputArc" => {
                return unsupported(child, "timed nets are");
            }
            "priority" | "priorities" => return unsupported(child, "priorities are"),
            _ => return unsupported(child, &format!("<{name}> in <{}> is", element.name)),
        }
    }
    Ok(())
}

fn check_net_type(net: &Element) -> Result<(), Objection<'_>> {
    let kind = net.attribute("type").unwrap_or_default().to_lowercase();
    let kind = kind.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    if ["symmetric", "highlevel", "hlpn", "color", "colour"].iter().any(|word| kind.contains(word))
    {
        return unsupported(net, "coloured nets are");
    }
    if kind.contains("time") || kind == "tpn" { unsupported(net, "timed nets are") } else { Ok(()) }
}

/// Refuses an arc of any type but the normal one.
pub fn check_arc_type(arc: &Element) -> Result<(), Objection<'_>> {
    let children = arc.all("type").chain(arc.all("arctype")).map(Element::value);
    for kind in children.chain(arc.attribute("type")).chain(arc.attribute("arctype")) {
        match kind.to_lowercase() {
            kind if ["", "normal", "regular"].contains(&kind.as_str()) => {}
            kind if kind.contains("inhibit") => return unsupported(arc, "inhibitor arcs are"),
            kind => return unsupported(arc, &format!("{kind} arcs are")),
        }
    }
    Ok(())
}

/// Refuses transitions of which some would fire before others.
///
/// PIPE marks exponential delays as `timed`. If all transitions have one, any enabled transition
/// can fire next, just as in a plain net; immediate transitions among them would have priority.
pub fn check_priorities<'a>(transitions: &[&'a Element]) -> Result<(), Objection<'a>> {
    let rank = |transition: &'a Element| {
        let property = |key| {
            let properties = transition.all("toolspecific").flat_map(|tool| tool.all("property"));
            properties
                .filter(|found| found.attribute("key") == Some(key))
                .map(Element::value)
                .next()
        };
        let distribution = property("distributionType").unwrap_or("IMMEDIATE");
        if !["IMMEDIATE", "EXPONENTIAL"].contains(&distribution) {
            return unsupported(transition, "timed nets are");
        }
        let timed = transition.label("timed") == Some("true") || distribution == "EXPONENTIAL";
        Ok((timed, transition.label("priority").or(property("priority"))))
    };
    for pair in transitions.windows(2) {
        match (rank(pair[0])?, rank(pair[1])?) {
            ((a, _), (b, _)) if a != b => {
                return unsupported(
                    pair[1],
                    "timed transitions beside immediate ones, which have priority, are",
                );
            }
            ((_, a), (_, b)) if a.unwrap_or("1") != b.unwrap_or("1") => {
                return unsupported(pair[1], "priorities are");
            }
            _ => {}
        }
    }
    Ok(())
}

/// Reads markings and weights, and notices when PIPE's token names make the net coloured.
#[derive(Default)]
pub struct Tokens {
    colour: Option<String>,
}

impl Tokens {
    /// The count in `2` or `Default,2`.
    pub fn count<'a>(&mut self, element: &'a Element, value: &str) -> Result<u64, Objection<'a>> {
        let number = |text: &str| {
            let count =
                text.trim().parse().ok().filter(|&count| count <= crate::size_limits::COUNT);
            count.ok_or_else(|| {
                let found = crate::text::excerpt(value, 40);
                (
                    element,
                    format!(
                        "expected a whole number up to {}, found `{found}`",
                        crate::size_limits::COUNT
                    ),
                )
            })
        };
        let parts: Vec<_> = value.split(',').collect();
        if parts.len() % 2 == 1 || parts[0].trim().parse::<u64>().is_ok() {
            return number(value);
        }
        let mut total = 0;
        for pair in parts.chunks(2) {
            let count = number(pair[1])?;
            if count > 0
                && (total > 0
                    || self.colour.get_or_insert_with(|| pair[0].trim().into()) != pair[0].trim())
            {
                return unsupported(
                    element,
                    "several kinds of token are in use, and coloured nets are",
                );
            }
            total += count;
        }
        Ok(total)
    }
}

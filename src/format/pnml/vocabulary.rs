//! What may stand in each PNML element.
//!
//! One walk over the whole tree checks every element against the list for its parent, so the other
//! files here read what they know and may rely on there being nothing else. An element that is on
//! no list is refused: passing over it might change the answer. Tools add attributes far more
//! freely, mostly for layout, so an unknown one is refused only if it sounds like behaviour, and
//! otherwise draws a warning.

use std::collections::BTreeMap;

use super::private;
use super::xml::{Element, Objection};

/// Elements that change nothing wherever they stand, whatever they hold.
const NOTES: &[&str] = &[
    "name",
    "label",
    "labels",
    "description",
    "documentation",
    "note",
    "notes",
    "comment",
    "comments",
    "metadata",
    "layout",
    "position",
    "offset",
    "dimension",
    "orientation",
    "fill",
    "line",
    "font",
    "spline",
    // How fast or how likely a transition fires has no bearing on whether it can.
    "rate",
    "infiniteServer",
    // Where a run should end is no part of a coverability question.
    "finalmarkings",
    "finalMarkings",
    "finalMarking",
];

/// Elements beside a net's nodes that change nothing until a node uses them, which is then refused.
const NET_NOTES: &[&str] = &[
    "text",
    "annotation",
    // PIPE
    "token",
    "tokenclass",
    "definition",
    "rateparameter",
    "stategroup",
    // ProM's nets with data
    "variables",
    // SNAKES
    "declare",
    "global",
    "clusters",
    // TAPAAL
    "query",
    "queries",
    "k-bound",
    "constant",
    "feature",
    "custom_distribution",
    // The Petri Net API
    "ports",
];

/// Parts of the names of attributes that place or identify something.
const LAYOUT_WORDS: &[&str] = &[
    "offset", "position", "coord", "width", "height", "angle", "rotat", "display", "visible",
    "font", "style", "shape", "provider", "version", "schema", "uuid", "comment", "descr",
];

/// Parts of the names of attributes that would change what a net does.
const BEHAVIOUR_WORDS: &[&str] = &[
    "inhibit",
    "reset",
    "read",
    "test",
    "capacit",
    "bound",
    "limit",
    "max",
    "priorit",
    "guard",
    "cond",
    "delay",
    "time",
    "interval",
    "weight",
    "mult",
    "cardinal",
    "token",
    "marking",
    "initial",
    "inscription",
    "enabled",
    "disabled",
];

/// The kinds of element that have lists of their own.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// `<pnml>`, and the `<module>` around a net.
    Document,
    /// A net or a page.
    Net,
    Place,
    Transition,
    Reference,
    Arc,
    /// An element that gives its parent a value. `label` reads these, down to their leaves.
    Label,
    /// An element that changes nothing.
    Note,
}

impl Part {
    /// What a child called `name` is, if it may stand here.
    fn child(self, name: &str) -> Option<Self> {
        Some(match (self, name) {
            (Self::Document, "module") => Self::Document,
            (Self::Document | Self::Net, "net" | "page") => Self::Net,
            (Self::Document, "shared-place") | (Self::Net, "place") => Self::Place,
            (Self::Document, "shared-transition") | (Self::Net, "transition") => Self::Transition,
            (Self::Net, "referencePlace" | "referenceTransition") => Self::Reference,
            (Self::Net, "arc" | "inputArc" | "outputArc" | "transportArc") => Self::Arc,
            (Self::Net, "readArc" | "testArc" | "resetArc") => Self::Arc,
            // TAPAAL may declare the colour `dot` and never use it.
            (Self::Document, "declaration") => Self::Note,
            (Self::Document | Self::Net, _) if NET_NOTES.contains(&name) => Self::Note,
            (Self::Transition, "readVariable" | "writeVariable" | "weight") => Self::Note,
            _ if self.labels().contains(&name) => Self::Label,
            _ if NOTES.contains(&name) => Self::Note,
            _ => return None,
        })
    }

    /// The labels that are understood here, as children or as attributes.
    fn labels(self) -> &'static [&'static str] {
        match self {
            Self::Place => &[
                "initialMarking",
                "initialmarking",
                "marking",
                "capacity",
                "type",
                "invariant",
                "tagged",
            ],
            Self::Transition => &["type", "timed", "priority", "delay", "urgent", "tagged"],
            Self::Arc => &[
                "inscription",
                "weight",
                "multiplicity",
                "type",
                "arctype",
                "arcType",
                "kind",
                "tagged",
            ],
            _ => &[],
        }
    }

    /// The other attributes that are understood here, or known to change nothing.
    fn attributes(self) -> &'static [&'static str] {
        match self {
            Self::Document | Self::Net => &["type", "active"],
            Self::Transition => &[
                "guard",
                "player",
                "infiniteServer",
                // These matter only in TAPAAL's stochastic nets, which are refused as a whole.
                "distribution",
                "firingMode",
                "weight",
                "value",
                "rate",
            ],
            Self::Reference => &["ref"],
            Self::Arc => &["source", "target", "transition", "transportID"],
            Self::Label => &["value", "domain"],
            Self::Place | Self::Note => &[],
        }
    }
}

/// Refuses what we do not understand in the tree below `root`. The result is warnings.
pub fn check(root: &Element) -> Result<Vec<String>, Objection> {
    let part = match root.name {
        "pnml" | "module" => container(root),
        "net" => Part::Net,
        other => {
            let kind = other_xml(other);
            return Err(root.object(format!("this is {kind} (its root is <{other}>), not PNML")));
        }
    };
    let mut walk = Walk::default();
    walk.element(root, part)?;
    let warning = |(name, element): (&str, &Element)| {
        let (line, tag) = (element.line, &element.name);
        format!("line {line}: the attribute `{name}` of <{tag}> is unknown, and was left out")
    };
    Ok(walk.unknown_attributes.into_iter().map(warning).collect())
}

/// Whether `element` is a `<module>` that holds its nodes directly, in place of a `<net>`.
pub fn is_bare_module(element: &Element) -> bool {
    element.name == "module" && element.child("net").is_none()
}

fn container(element: &Element) -> Part {
    if is_bare_module(element) { Part::Net } else { Part::Document }
}

fn other_xml(root: &str) -> &'static str {
    match root {
        "svg" => "an SVG picture",
        "html" => "an HTML page",
        "definitions" => "a BPMN process",
        "log" => "an XES event log",
        "property-set" => "a Model Checking Contest property file",
        "workspaceElements" => "a coloured net from CPN Tools",
        "graphml" => "a GraphML graph",
        "nta" => "an UPPAAL timed automaton",
        _ => "another kind of XML",
    }
}

#[derive(Default)]
struct Walk<'a> {
    /// Each with the first element that has it.
    unknown_attributes: BTreeMap<&'a str, &'a Element<'a>>,
}

impl<'a> Walk<'a> {
    fn element(&mut self, element: &'a Element<'a>, part: Part) -> Result<(), Objection> {
        self.attributes(element, part)?;
        match part {
            Part::Label => {
                return element
                    .all("toolspecific")
                    .try_for_each(|own| private::check(element, own));
            }
            Part::Net => check_net_type(element)?,
            Part::Place | Part::Transition | Part::Arc if !element.text().is_empty() => {
                return element.unsupported(&format!("text directly in <{}> is", element.name));
            }
            _ => {}
        }
        for child in &element.children {
            match part.child(child.name) {
                Some(Part::Note) => {}
                Some(Part::Document) => self.element(child, container(child))?,
                Some(Part::Net) if part == Part::Document && child.name == "page" => {
                    return refuse(child, element);
                }
                // TAPAAL leaves a component that is switched off out of the net.
                Some(Part::Net) if child.attribute("active") == Some("false") => {}
                Some(inner) => self.element(child, inner)?,
                None if child.name == "toolspecific" => private::check(element, child)?,
                None if part == Part::Net && is_empty_declaration(child) => {}
                None => return refuse(child, element),
            }
        }
        Ok(())
    }

    fn attributes(&mut self, element: &'a Element<'a>, part: Part) -> Result<(), Objection> {
        for (name, value) in element.attributes() {
            let known = ["id", "name", "label", "x", "y"].contains(&name)
                || part.attributes().contains(&name)
                || part.labels().contains(&name);
            if known {
                continue;
            }
            let (key, word) = (name.to_lowercase(), value.to_lowercase());
            let key_has = |words: &[&str]| words.iter().any(|word| key.contains(word));
            let may_be_type = matches!(part, Part::Arc | Part::Label);
            if (may_be_type && word.contains("inhibit"))
                || (key_has(&["inhibit"]) && word != "false")
            {
                return element.unsupported("inhibitor arcs are");
            }
            let names_type = may_be_type && ["read", "test", "reset"].contains(&word.as_str());
            if key_has(LAYOUT_WORDS) && !names_type {
                continue;
            }
            let is_off = ["", "0", "false", "none"].contains(&word.as_str()) && key != "enabled";
            // Behaviour is in the nodes. On a net, `timestamp` or `readonly` is bookkeeping.
            let is_on_node = !matches!(part, Part::Document | Part::Net);
            if names_type || (is_on_node && key_has(BEHAVIOUR_WORDS) && !is_off) {
                let what = format!("the attribute `{name}` of <{}> is", element.name);
                return element.unsupported(&what);
            }
            self.unknown_attributes.entry(name).or_insert(element);
        }
        Ok(())
    }
}

/// Whether `element` is a list of colours, or of what a module imports, with nothing on it.
fn is_empty_declaration(element: &Element) -> bool {
    ["declaration", "structure", "declarations", "interface"].contains(&element.name)
        && element.text().is_empty()
        && element.children.iter().all(is_empty_declaration)
}

/// Refuses a `child` that has no place in `parent`, by the name of what it stands for.
pub fn refuse<T>(child: &Element, parent: &Element) -> Result<T, Objection> {
    let name = child.name;
    match name {
        "hlinitialMarking" | "hlinscription" | "declaration" | "condition" | "structure"
        | "object" | "variable" | "expression" | "tuple" => child.unsupported("coloured nets are"),
        "inhibitorArc" | "inhibitor" => child.unsupported("inhibitor arcs are"),
        "delay" | "interval" | "time" | "initialMarkingAge" => child.unsupported("timed nets are"),
        "priority" | "priorities" => child.unsupported("priorities are"),
        "send" | "receive" | "synchronize" => {
            child.unsupported("open nets, which exchange messages with a partner, are")
        }
        _ => child.unsupported(&format!("<{name}> in <{}> is", parent.name)),
    }
}

/// Refuses the types of net in which even the usual labels mean something else. Tina's `tpn` is
/// not among them: Tina gives it to untimed nets too, and any delay shows in the transitions.
fn check_net_type(net: &Element) -> Result<(), Objection> {
    let address = net.attribute("type").unwrap_or_default().to_lowercase();
    let kind = address.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
    let is_any = |words: &[&str]| words.iter().any(|word| kind.contains(word));
    if is_any(&["symmetric", "highlevel", "hlpn", "color", "colour", "refnet"]) {
        net.unsupported("coloured nets are")
    } else if is_any(&["time"]) && !is_any(&["untimed"]) {
        net.unsupported("timed nets are")
    } else if is_any(&["continuous", "hybrid"]) {
        net.unsupported("continuous nets are")
    } else {
        Ok(())
    }
}

//! What a single place or arc means, in each tool's spelling.

use super::label::{self, Agreed, Numbers};
use super::xml::{Element, Objection};
use super::{private, timing};
use crate::model::Count;

/// Capacities that stand for none. PIPE writes 0.
const UNLIMITED: [&str; 7] = ["0", "-1", "inf", "infinity", "infinite", "unbounded", "∞"];

pub struct PlaceMeaning {
    pub tokens: Count,
    pub capacity: Option<Count>,
}

pub fn place(place: &Element, numbers: &mut Numbers) -> Result<PlaceMeaning, Objection> {
    check_untagged(place)?;
    check_place_type(place)?;
    timing::check_place(place)?;
    let tokens = numbers.of(place, &["initialMarking", "initialmarking", "marking"])?;

    let settings = private::settings(place);
    let private = settings.iter().filter(|setting| setting.is_capacity());
    let mut capacity = Agreed::new(place, "capacity");
    for text in private.map(|setting| setting.value).chain([label::word_of(place, "capacity")?]) {
        if !UNLIMITED.iter().any(|word| text.eq_ignore_ascii_case(word)) {
            capacity.add(numbers.in_text(place, text)?.filter(|&limit| limit > 0))?;
        }
    }
    Ok(PlaceMeaning { tokens: tokens.unwrap_or(0), capacity: capacity.value })
}

fn check_place_type(place: &Element) -> Result<(), Objection> {
    // SNAKES's default: the place takes any token. Its tokens and arcs show if there are colours.
    let is_universal = |kind: &Element| kind.attribute("domain") == Some("universal");
    let is_plain = |kind: &str| {
        ["normal", "regular", "discrete", "internal", "place"].contains(&&*kind.to_lowercase())
    };
    for kind in place.all("type").filter(|kind| !is_universal(kind)) {
        if !label::word(kind).is_ok_and(is_plain) {
            return kind.unsupported("coloured nets are");
        }
    }
    match place.attribute("type") {
        Some(kind) if !kind.is_empty() && !is_plain(kind) => {
            place.unsupported(&format!("places of the type `{kind}` are"))
        }
        _ => Ok(()),
    }
}

pub fn check_untagged(node: &Element) -> Result<(), Objection> {
    match label::word_of(node, "tagged")? {
        "" | "false" => Ok(()),
        _ => node.unsupported("tagged tokens, a kind of coloured net, are"),
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum ArcKind {
    Plain,
    /// Needs its tokens and leaves them.
    Read,
    /// Needs no token and leaves none.
    Reset,
    /// A plain arc in each direction.
    Both,
}

impl ArcKind {
    fn named(word: &str) -> Option<Self> {
        Some(match word.to_lowercase().trim_end_matches("arc").trim_end_matches([' ', '-', '_']) {
            // TAPAAL calls every arc into a transition `timed`; its interval says if it is.
            "" | "normal" | "regular" | "ordinary" | "standard" | "default" | "input"
            | "output" | "timed" | "transport" => Self::Plain,
            "read" | "test" => Self::Read,
            "reset" | "clear" => Self::Reset,
            "both" | "biflow" | "bidirectional" => Self::Both,
            _ => return None,
        })
    }
}

impl std::fmt::Display for ArcKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Plain => "normal",
            Self::Read => "read",
            Self::Reset => "reset",
            Self::Both => "both",
        })
    }
}

pub struct ArcMeaning {
    pub kind: ArcKind,
    pub weight: Count,
}

/// `is_input` says whether the arc leads from a place to a transition.
pub fn arc(arc: &Element, is_input: bool, numbers: &mut Numbers) -> Result<ArcMeaning, Objection> {
    check_untagged(arc)?;
    let mut kind = declared_kind(arc)?;
    let mut weight = Agreed::new(arc, "weight");
    weight.add(numbers.of(arc, &["weight", "multiplicity"])?)?;

    // TAPAAL's attribute holds an interval, or a `1` that its `weight` overrides.
    match arc.attribute("inscription").unwrap_or_default() {
        interval if timing::is_interval(interval) => timing::check_interval(arc, interval)?,
        "1" if weight.value.is_some() => {}
        text => weight.add(numbers.in_text(arc, text)?)?,
    }
    for inscription in arc.all("inscription") {
        match label::content(inscription).collect::<Vec<_>>()[..] {
            // SNAKES wraps the weight in the type. On the way out, these two mean something else.
            [test] if test.name == "test" && is_input => {
                kind.add(Some(ArcKind::Read))?;
                weight.add(numbers.in_label(test)?)?;
            }
            [flush] if flush.name == "flush" && is_input => kind.add(Some(ArcKind::Reset))?,
            _ if timing::is_interval(inscription.caption()) => {
                timing::check_interval(inscription, label::word(inscription)?)?;
            }
            _ => weight.add(numbers.in_label(inscription)?)?,
        }
    }
    Ok(ArcMeaning { kind: kind.value.unwrap_or(ArcKind::Plain), weight: weight.value.unwrap_or(1) })
}

/// The kind that the arc's tag, labels and private settings give it, unless that is plain. Tools
/// write `normal` in the standard's place even when they note another type in their own.
fn declared_kind<'a>(arc: &'a Element<'a>) -> Result<Agreed<'a, ArcKind>, Objection> {
    let settings = private::settings(arc);
    let private = settings.iter().filter_map(private::Setting::arc_type);
    // A private `type` may as well be that of the line that is drawn.
    let mut words: Vec<_> = private.filter(|word| ArcKind::named(word).is_some()).collect();
    if arc.name != "arc" {
        words.push(arc.name);
    }
    for name in ["type", "arctype", "arcType", "kind"] {
        words.extend(arc.attribute(name));
        for label in arc.all(name) {
            words.push(label::word(label)?);
        }
    }
    let mut kind = Agreed::new(arc, "type");
    for word in words {
        match ArcKind::named(word) {
            Some(ArcKind::Plain) => {}
            Some(special) => kind.add(Some(special))?,
            None if word.to_lowercase().contains("inhibit") => {
                return arc.unsupported("inhibitor arcs are");
            }
            None => return arc.unsupported(&format!("{} arcs are", word.to_lowercase())),
        }
    }
    Ok(kind)
}

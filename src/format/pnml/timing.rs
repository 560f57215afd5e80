//! Time and priorities, which are accepted only where they rule out no run.
//!
//! Editors for timed nets write their defaults into untimed nets too: any token is old enough and
//! may stay for ever, and any transition may wait for ever. Such a net is a plain one.

use super::xml::{Element, Objection};
use super::{label, meaning, private};

const TIMED: &str = "timed nets are";

/// Refuses the kinds of TAPAAL net that do not show in the nodes.
pub fn check_features(root: &Element) -> Result<(), Objection> {
    match root.all("feature").find(|feature| feature.attribute("isStochastic") == Some("true")) {
        Some(feature) => feature.unsupported(TIMED),
        None => Ok(()),
    }
}

/// Refuses a limit on the age of the place's tokens.
pub fn check_place(place: &Element) -> Result<(), Objection> {
    match label::word_of(place, "invariant")?.replace(' ', "").as_str() {
        "" | "<inf" => Ok(()),
        _ => place.unsupported(TIMED),
    }
}

pub fn is_interval(inscription: &str) -> bool {
    inscription.starts_with(['[', '('])
}

/// Refuses any interval but `[0,inf)`. TAPAAL numbers its transport arcs after a colon.
pub fn check_interval(element: &Element, inscription: &str) -> Result<(), Objection> {
    let interval = inscription.split(':').next().unwrap_or_default();
    if interval.replace(' ', "") == "[0,inf)" { Ok(()) } else { element.unsupported(TIMED) }
}

/// Whether `delay` is Tina's `[0,w[`, in MathML.
fn is_any_time(delay: &Element) -> bool {
    let [interval] = &delay.children[..] else { return false };
    let ends: Vec<_> = interval.children.iter().map(Element::text).collect();
    interval.attribute("closure") == Some("closed-open") && ends == ["0", "infty"]
}

/// What decides which of two enabled transitions goes first.
struct Rank<'a> {
    /// Whether it has an exponential delay, as against firing at once.
    waits: bool,
    priority: &'a str,
}

fn rank<'a>(transition: &'a Element<'a>) -> Result<Rank<'a>, Objection> {
    meaning::check_untagged(transition)?;
    let is_urgent = !["", "false"].contains(&label::word_of(transition, "urgent")?);
    let has_delay =
        !transition.all("delay").all(is_any_time) || transition.attribute("delay").is_some();
    if is_urgent || has_delay {
        return transition.unsupported(TIMED);
    }
    if transition.attribute("guard").is_some_and(|guard| !["", "true"].contains(&guard)) {
        return transition.unsupported("guards on data are");
    }
    if transition.attribute("player").is_some_and(|player| player != "0") {
        return transition.unsupported("games are");
    }

    let settings = private::settings(transition);
    let setting = |key| settings.iter().find(|found| found.key == key).map(|found| found.value);
    let mut waits = label::word_of(transition, "timed")?.eq_ignore_ascii_case("true");
    match setting("distributiontype") {
        None | Some("IMMEDIATE") => {}
        Some("EXPONENTIAL") => waits = true,
        Some(_) => return transition.unsupported(TIMED),
    }
    match label::word_of(transition, "type")?.to_lowercase().as_str() {
        "" | "normal" | "regular" | "discrete" | "transition" | "immediate" => {}
        "exponential" | "stochastic" => waits = true,
        "timed" | "deterministic" => return transition.unsupported(TIMED),
        other => return transition.unsupported(&format!("transitions of the type `{other}` are")),
    }
    let priority = match label::word_of(transition, "priority")? {
        "" => setting("priority").unwrap_or("1"),
        written => written,
    };
    Ok(Rank { waits, priority })
}

/// Refuses transitions that have a guard or a delay, or of which some would fire before others.
///
/// PIPE marks exponential delays as `timed`. If all transitions have one, any enabled transition
/// can fire next, just as in a plain net; immediate transitions among them would have priority.
pub fn check_transitions<'a>(
    transitions: impl IntoIterator<Item = &'a Element<'a>>,
) -> Result<(), Objection> {
    let mut first = None;
    for transition in transitions {
        let own = rank(transition)?;
        let Some(Rank { waits, priority }) = first else {
            first = Some(own);
            continue;
        };
        if own.waits != waits {
            let what = "timed transitions beside immediate ones, which have priority, are";
            return transition.unsupported(what);
        }
        if own.priority != priority {
            return transition.unsupported("priorities are");
        }
    }
    Ok(())
}

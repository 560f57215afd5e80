//! Reads place/transition nets in PNML, in the dialects of the tools that save them.
//!
//! Nothing is misread in silence: whatever can bear on behaviour is understood or refused.
//!
//! | File | Job |
//! |---|---|
//! | `xml` | The tree of elements |
//! | `vocabulary`, `private` | Refuse what no other file here reads |
//! | `label`, `meaning`, `timing` | What one label, node or arc says |
//! | `graph` | Joins the nodes of all pages and components into one net |

mod graph;
mod label;
mod meaning;
mod private;
mod timing;
mod vocabulary;
pub(super) mod xml;

use self::xml::{Element, Objection};
use super::net::Net;
use super::{Format, Request};
use crate::error::InputError;
use crate::files::Source;
use crate::model::Model;

pub fn read(source: &Source, request: &Request) -> Result<Model, InputError> {
    read_net(source)?.ask(request, Format::Pnml)
}

/// The tree of elements is larger than the net, and is gone when this returns.
fn read_net(source: &Source) -> Result<Net, InputError> {
    let root = xml::parse(source)?;
    let located = |objection: Objection| source.error_at(objection.offset, objection.why);
    let warnings = vocabulary::check(&root).map_err(located)?;
    let components = components(&root).map_err(located)?;
    let mut net = graph::join(&root, &components).map_err(located)?;
    net.warnings = warnings;
    read_own_target(source, &components, &mut net)?;
    Ok(net)
}

/// The one net of the file, or the components that TAPAAL joins into one.
fn components<'a>(root: &'a Element<'a>) -> Result<Vec<&'a Element<'a>>, Objection> {
    timing::check_features(root)?;
    let mut nets = Vec::new();
    find_nets(root, &mut nets);
    let are_components = nets.iter().all(|net| net.attribute("active").is_some());
    nets.retain(|net| net.attribute("active") != Some("false"));
    match nets[..] {
        [] => Err(root.object("expected a <net> in here")),
        [_, second, ..] if !are_components => {
            Err(second.object("several nets in one file are not supported"))
        }
        _ => Ok(nets),
    }
}

fn find_nets<'a>(element: &'a Element<'a>, nets: &mut Vec<&'a Element<'a>>) {
    if element.name == "net" || vocabulary::is_bare_module(element) {
        nets.push(element);
    } else if ["pnml", "module"].contains(&element.name) {
        element.children.iter().for_each(|child| find_nets(child, nets));
    }
}

/// Reads the target that `convert` has left in the net, if it has.
fn read_own_target(source: &Source, nets: &[&Element], net: &mut Net) -> Result<(), InputError> {
    let mut sections = nets.iter().flat_map(|net| net.all("toolspecific"));
    let ours = sections.find(|section| section.attribute("tool") == Some("threadcover"));
    match ours.and_then(|section| section.caption_of("target")) {
        Some(text) => net.read_converted_target(source, text),
        None => Ok(()),
    }
}

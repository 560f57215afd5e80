//! Reads place/transition nets in PNML, as the Model Checking Contest, PIPE, ProM, pm4py and
//! WoPeD save them.

mod features;
mod xml;

use rustc_hash::{FxHashMap, FxHashSet};

use self::features::{Objection, Tokens};
use self::xml::Element;
use super::net::Net;
use super::{Question, formula};
use crate::files::Source;
use crate::model::{Counter, Counts, Effect};
use crate::text::suggestion;
use crate::{InputError, Model};

pub fn read(source: &Source, question: &Question) -> Result<Model, InputError> {
    let root = xml::parse(source)?;
    let (mut net, target) =
        read_net(&root).map_err(|(element, why)| source.error_at(element.offset, why))?;
    if let Some(text) = target {
        let target = Source { name: format!("the target in {}", source.name), text: text.into() };
        net.goals = formula::read_target(&target, &net)?;
    }
    net.ask(question)
}

/// The net, and the target that `convert` has left in it.
fn read_net(root: &Element) -> Result<(Net, Option<&str>), Objection<'_>> {
    features::check_root(root)?;
    let nets: Vec<_> = if root.name == "net" { vec![root] } else { root.all("net").collect() };
    let top = match nets[..] {
        [top] => top,
        [] => return Err((root, "expected a <net> in here".into())),
        [_, second, ..] => {
            return Err((second, "several nets in one file are not supported".into()));
        }
    };
    let mut reader = Reader::default();
    reader.collect(top, false)?;
    let ours = top.all("toolspecific").find(|tool| tool.attribute("tool") == Some("threadcover"));
    Ok((reader.connect()?, ours.and_then(|tool| tool.label("target"))))
}

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(Counter),
    Transition(usize),
    Reference(&'a str),
}

#[derive(Default)]
struct Reader<'a> {
    net: Net,
    tokens: Tokens,
    nodes: FxHashMap<&'a str, Node<'a>>,
    transitions: Vec<&'a Element>,
    arcs: Vec<&'a Element>,
    /// WoPeD's subprocesses: a page with the id of a transition takes that transition's place.
    refined: FxHashSet<&'a str>,
}

fn required<'a>(element: &'a Element, attribute: &str) -> Result<&'a str, Objection<'a>> {
    let value = element.attribute(attribute);
    value.ok_or_else(|| {
        (element, format!("expected the attribute `{attribute}` in <{}>", element.name))
    })
}

impl<'a> Reader<'a> {
    /// Gathers the nodes and arcs of a net or page, and then of the pages in it.
    fn collect(&mut self, page: &'a Element, in_subprocess: bool) -> Result<(), Objection<'a>> {
        let parts =
            ["page", "net", "place", "transition", "arc", "referencePlace", "referenceTransition"];
        features::check(page, &parts)?;
        for child in &page.children {
            match child.name.as_str() {
                "place" => self.place(child, in_subprocess)?,
                "transition" => {
                    features::check(child, &["timed", "priority"])?;
                    self.declare(child, Node::Transition(self.transitions.len()))?;
                    self.transitions.push(child);
                }
                "referencePlace" | "referenceTransition" => {
                    features::check(child, &[])?;
                    self.declare(child, Node::Reference(required(child, "ref")?))?;
                }
                "arc" => self.arcs.push(child),
                _ => {}
            }
        }
        for inner in page.all("page") {
            self.collect(inner, in_subprocess)?;
        }
        for subprocess in page.all("net") {
            self.refined.extend(page.attribute("id"));
            self.collect(subprocess, true)?;
        }
        Ok(())
    }

    fn declare(&mut self, element: &'a Element, node: Node<'a>) -> Result<(), Objection<'a>> {
        let id = required(element, "id")?;
        match self.nodes.insert(id, node) {
            Some(_) => Err((element, format!("the id `{id}` is used twice"))),
            None => Ok(()),
        }
    }

    fn place(&mut self, element: &'a Element, in_subprocess: bool) -> Result<(), Objection<'a>> {
        features::check(element, &["initialMarking", "capacity"])?;
        let id = required(element, "id")?;
        // A subprocess repeats the places through which it is entered and left.
        if in_subprocess && self.net.declared(id).is_some() {
            return Ok(());
        }
        let place = self.net.add_place(id).map_err(|message| (element, message))?;
        self.declare(element, Node::Place(place))?;
        if let Some(label) = element.label("name") {
            self.net.label_place(place, label);
        }
        if let Some(value) = element.label("initialMarking") {
            self.net.marking[place.index()].0 = self.tokens.count(element, value)?;
        }
        Ok(())
    }

    /// The place or transition at one end of `arc`, behind any references.
    fn end(&self, arc: &'a Element, attribute: &str) -> Result<Node<'a>, Objection<'a>> {
        let mut id = required(arc, attribute)?;
        for _ in 0..crate::size_limits::NESTING {
            match self.nodes.get(id) {
                Some(Node::Reference(target)) => id = target,
                Some(node) => return Ok(*node),
                None => {
                    let mut known: Vec<_> = self.nodes.keys().copied().collect();
                    known.sort_unstable();
                    return Err((
                        arc,
                        format!("there is no place or transition `{id}`{}", suggestion(id, known)),
                    ));
                }
            }
        }
        Err((arc, format!("the references from `{id}` go round in a circle")))
    }

    fn connect(mut self) -> Result<Net, Objection<'a>> {
        let mut weights = vec![(Vec::new(), Vec::new()); self.transitions.len()];
        for &arc in &self.arcs {
            features::check_arc_type(arc)?;
            features::check(arc, &["inscription", "weight", "type", "arctype", "tagged"])?;
            let written = arc.label("weight").or(arc.label("inscription"));
            let weight = written.map_or(Ok(1), |value| self.tokens.count(arc, value))?;
            match (self.end(arc, "source")?, self.end(arc, "target")?) {
                (Node::Place(place), Node::Transition(at)) => weights[at].0.push((place, weight)),
                (Node::Transition(at), Node::Place(place)) => weights[at].1.push((place, weight)),
                _ => return Err((arc, "an arc must join a place and a transition".into())),
            }
        }
        features::check_priorities(&self.transitions)?;
        for (transition, (take, give)) in self.transitions.into_iter().zip(weights) {
            let id = required(transition, "id")?;
            let sum =
                |arcs| Counts::sum(arcs).map_err(|overflow| (transition, overflow.to_string()));
            // A refined transition keeps its number, so that witnesses count as the file does.
            let effect = if self.refined.contains(id) {
                Effect::default()
            } else {
                Effect { take: sum(take)?, give: sum(give)? }
            };
            let name = transition.label("name").unwrap_or(id);
            self.net
                .add_rule(Some(name), transition.line, effect, None)
                .map_err(|why| (transition, why))?;
        }
        Ok(self.net)
    }
}

//! Joins the nodes and arcs of all pages, subprocesses and components into one net.

use rustc_hash::{FxHashMap, FxHashSet};

use super::label::Numbers;
use super::meaning::{self, ArcKind, ArcMeaning};
use super::timing;
use super::xml::{Element, Objection};
use crate::format::net::{Arcs, Net};
use crate::model::{Count, Counter};
use crate::size_limits;
use crate::text::suggestion;

/// The net that the `components` of `root` make up.
pub fn join<'a>(root: &'a Element<'a>, components: &[&'a Element<'a>]) -> Result<Net, Objection> {
    let mut graph = Graph { numbers: Numbers::new(root), ..Graph::default() };
    for place in root.all("shared-place") {
        let name = place.required("name")?;
        let node = graph.add_place(place, name)?;
        graph.shared_places.insert(name, node);
    }
    for transition in root.all("shared-transition") {
        graph.shared_transitions.insert(transition.required("name")?, None);
    }
    timing::check_transitions(root.all("shared-transition"))?;
    for component in components {
        // Ids are local to a component, and TAPAAL's queries write them as `Component.id`.
        let prefix = match components {
            [_] => String::new(),
            _ => format!("{}.", component.required("id")?),
        };
        let mut scope = Scope { prefix, ..Scope::default() };
        graph.collect(component, &mut scope, false)?;
        for arc in &scope.arcs {
            graph.add_arc(arc, &scope)?;
        }
    }
    graph.finish()
}

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(Counter),
    /// A position in [`Graph::transitions`].
    Transition(usize),
    Reference(&'a str),
}

struct Transition<'a> {
    element: &'a Element<'a>,
    id: String,
    arcs: Arcs,
}

/// One component's nodes by id, and the arcs that are to join them.
#[derive(Default)]
struct Scope<'a> {
    prefix: String,
    nodes: FxHashMap<&'a str, Node<'a>>,
    arcs: Vec<&'a Element<'a>>,
}

impl<'a> Scope<'a> {
    fn declare(&mut self, element: &'a Element<'a>, node: Node<'a>) -> Result<(), Objection> {
        let id = element.required("id")?;
        match self.nodes.insert(id, node) {
            Some(_) => Err(element.object(format!("the id `{id}` is used twice"))),
            None => Ok(()),
        }
    }

    /// The place or transition at one end of `arc`, behind any references.
    fn end(&self, arc: &'a Element<'a>, attribute: &str) -> Result<Node<'a>, Objection> {
        let mut id = arc.required(attribute)?;
        for _ in 0..size_limits::NESTING {
            match self.nodes.get(id) {
                Some(Node::Reference(target)) => id = target,
                Some(node) => return Ok(*node),
                None => {
                    let mut known: Vec<_> = self.nodes.keys().copied().collect();
                    known.sort_unstable();
                    let hint = suggestion(id, known);
                    return Err(arc.object(format!("there is no place or transition `{id}`{hint}")));
                }
            }
        }
        Err(arc.object(format!("the references from `{id}` go round in a circle")))
    }
}

#[derive(Default)]
struct Graph<'a> {
    net: Net,
    numbers: Numbers<'a>,
    transitions: Vec<Transition<'a>>,
    capacities: Vec<(Counter, Count)>,
    /// TAPAAL's nodes that several components share, by name. A shared transition takes its
    /// number from the first component that has it.
    shared_places: FxHashMap<&'a str, Node<'a>>,
    shared_transitions: FxHashMap<&'a str, Option<Node<'a>>>,
    /// WoPeD's subprocesses: a page with the id of a transition takes that transition's place.
    refined: FxHashSet<&'a str>,
}

impl<'a> Graph<'a> {
    /// Gathers the nodes and arcs of a net or page, and then of the pages in it.
    fn collect(
        &mut self,
        page: &'a Element<'a>,
        scope: &mut Scope<'a>,
        in_subprocess: bool,
    ) -> Result<(), Objection> {
        for child in &page.children {
            let node = match child.name {
                // A subprocess repeats the places through which it is entered and left.
                "place" if in_subprocess && scope.nodes.contains_key(child.required("id")?) => {
                    self.check_repeated_place(child, scope)?;
                    continue;
                }
                "place" => self.place(child, &scope.prefix)?,
                "transition" => self.transition(child, &scope.prefix)?,
                "referencePlace" | "referenceTransition" => Node::Reference(child.required("ref")?),
                name if name == "arc" || name.ends_with("Arc") => {
                    scope.arcs.push(child);
                    continue;
                }
                _ => continue,
            };
            scope.declare(child, node)?;
        }
        for inner in page.all("page") {
            self.collect(inner, scope, in_subprocess)?;
        }
        for subprocess in page.all("net") {
            if page.name != "page" {
                return Err(subprocess.object("several nets in one file are not supported"));
            }
            self.refined.extend(page.attribute("id"));
            self.collect(subprocess, scope, true)?;
        }
        Ok(())
    }

    fn place(&mut self, element: &'a Element<'a>, prefix: &str) -> Result<Node<'a>, Objection> {
        let id = element.required("id")?;
        match self.shared_places.get(element.caption_of("name").unwrap_or(id)) {
            Some(&shared) => meaning::place(element, &mut self.numbers).map(|_| shared),
            None => self.add_place(element, &[prefix, id].concat()),
        }
    }

    fn add_place(&mut self, element: &'a Element<'a>, id: &str) -> Result<Node<'a>, Objection> {
        let meaning = meaning::place(element, &mut self.numbers)?;
        let place = self.net.add_place(id).map_err(|why| element.object(why))?;
        self.net.mark_exactly(place, meaning.tokens);
        if let Some(label) = element.caption_of("name") {
            self.net.label_place(place, label);
        }
        if let Some(limit) = meaning.capacity {
            if meaning.tokens > limit {
                let why = format!("this place starts with more tokens than its capacity, {limit}");
                return Err(element.object(why));
            }
            self.capacities.push((place, limit));
        }
        Ok(Node::Place(place))
    }

    /// Refuses a subprocess's copy of a place if it says something that the original does not.
    fn check_repeated_place(
        &mut self,
        copy: &'a Element<'a>,
        scope: &Scope,
    ) -> Result<(), Objection> {
        let meaning = meaning::place(copy, &mut self.numbers)?;
        let id = copy.required("id")?;
        let Some(&Node::Place(place)) = scope.nodes.get(id) else {
            return Err(copy.object(format!("the id `{id}` is used twice")));
        };
        let same_tokens = [0, self.net.tokens(place)].contains(&meaning.tokens);
        let same_capacity =
            meaning.capacity.is_none_or(|limit| self.capacities.contains(&(place, limit)));
        if same_tokens && same_capacity {
            return Ok(());
        }
        Err(copy.object(format!("this subprocess gives `{id}` another marking or capacity")))
    }

    fn transition(
        &mut self,
        element: &'a Element<'a>,
        prefix: &str,
    ) -> Result<Node<'a>, Objection> {
        let id = element.required("id")?;
        let name = element.caption_of("name").unwrap_or(id);
        let node = Node::Transition(self.transitions.len());
        let id = match self.shared_transitions.get_mut(name) {
            Some(Some(earlier)) => return timing::check_transitions([element]).map(|()| *earlier),
            Some(unseen) => {
                *unseen = Some(node);
                name.to_owned()
            }
            None => [prefix, id].concat(),
        };
        self.transitions.push(Transition { element, id, arcs: Arcs::default() });
        Ok(node)
    }

    fn add_arc(&mut self, arc: &'a Element<'a>, scope: &Scope<'a>) -> Result<(), Objection> {
        let (source, target) = (scope.end(arc, "source")?, scope.end(arc, "target")?);
        if arc.name != "transportArc" {
            return self.connect(arc, source, target);
        }
        // It carries tokens from one place through a transition to another.
        let transition = scope.end(arc, "transition")?;
        self.connect(arc, source, transition)?;
        self.connect(arc, transition, target)
    }

    fn connect(&mut self, arc: &Element, source: Node, target: Node) -> Result<(), Objection> {
        let (place, transition, is_input) = match (source, target) {
            (Node::Place(place), Node::Transition(transition)) => (place, transition, true),
            (Node::Transition(transition), Node::Place(place)) => (place, transition, false),
            _ => return Err(arc.object("an arc must join a place and a transition")),
        };
        let ArcMeaning { kind, weight } = meaning::arc(arc, is_input, &mut self.numbers)?;
        let arcs = &mut self.transitions[transition].arcs;
        match kind {
            ArcKind::Plain if is_input => arcs.consumed.push((place, weight)),
            ArcKind::Plain => arcs.produced.push((place, weight)),
            ArcKind::Read => arcs.read.push((place, weight)),
            ArcKind::Reset => arcs.reset.push(place),
            ArcKind::Both => {
                arcs.consumed.push((place, weight));
                arcs.produced.push((place, weight));
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Net, Objection> {
        timing::check_transitions(self.transitions.iter().map(|transition| transition.element))?;
        for (place, limit) in self.capacities {
            self.net.set_capacity(place, limit);
        }
        for Transition { element, id, arcs } in self.transitions {
            let label = element.caption_of("name");
            let added = if self.refined.contains(id.as_str()) {
                self.net.add_refined_transition(&id, label, element.line)
            } else {
                self.net.add_transition(&id, label, element.line, arcs)
            };
            added.map_err(|why| element.object(why))?;
        }
        Ok(self.net)
    }
}

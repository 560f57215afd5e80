//! Finds the nodes that only one thread can ever be at, such as those of `main`.
//!
//! The first thread exists once. So does a thread with a single spawn that lies on no cycle and
//! belongs to a thread that exists once. Such a thread cannot interfere with itself.

use std::collections::BTreeMap;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::graph::Graph;
use crate::program::{Edge, Node, Program};

/// Which threads' own edges lead to a node.
#[derive(Clone, Copy, PartialEq)]
enum Visitors {
    Nobody,
    From(Node),
    Several,
}

/// By node: the entry of the only thread that can be there, if there is just one.
pub fn sole_threads(program: &Program, graph: &Graph) -> Vec<Option<Node>> {
    let mut makers: BTreeMap<Node, Vec<&Edge>> = BTreeMap::new();
    for edge in graph.edges().map(|at| &program.edges[at]) {
        edge.spawns().for_each(|spawn| makers.entry(spawn.entry).or_default().push(edge));
    }
    let visitors = visitors(program, graph, makers.keys().copied().chain([program.entry]));
    let component = components(program, graph);
    let mut single = Vec::new();
    if !makers.contains_key(&program.entry) {
        single.push(program.entry);
    }
    let sole_at = |node: Node, single: &[Node]| match visitors[node.index()] {
        Visitors::From(entry) if single.contains(&entry) => Some(entry),
        _ => None,
    };
    // An entry comes after its only maker in this order.
    for node in graph.order.iter().filter(|&&node| node != program.entry) {
        if let Some([maker]) = makers.get(node).map(Vec::as_slice) {
            let repeats =
                maker.continues() && component[maker.from.index()] == component[maker.to.index()];
            if !repeats && sole_at(maker.from, &single).is_some() {
                single.push(*node);
            }
        }
    }
    (0..program.nodes).map(|node| sole_at(Node(node), &single)).collect()
}

fn visitors(
    program: &Program,
    graph: &Graph,
    entries: impl Iterator<Item = Node>,
) -> Vec<Visitors> {
    let mut visitors = vec![Visitors::Nobody; program.nodes as usize];
    let mut waiting: Vec<_> = entries.map(|entry| (entry, Visitors::From(entry))).collect();
    while let Some((node, arriving)) = waiting.pop() {
        let known = &mut visitors[node.index()];
        if *known == arriving || *known == Visitors::Several {
            continue;
        }
        *known = if *known == Visitors::Nobody { arriving } else { Visitors::Several };
        waiting.extend(graph.next_nodes(program, node).map(|next| (next, *known)));
    }
    visitors
}

/// By node: a number that it shares with the nodes that are on a cycle with it.
fn components(program: &Program, graph: &Graph) -> Vec<usize> {
    let arcs_from = |&node: &Node| graph.next_nodes(program, node).map(move |to| (node.0, to.0));
    let flow = DiGraph::<(), ()>::from_edges(graph.order.iter().flat_map(arcs_from));
    let mut components: Vec<_> = (0..program.nodes as usize).collect();
    for members in kosaraju_scc(&flow) {
        members.iter().for_each(|node| components[node.index()] = members[0].index());
    }
    components
}

//! Takes out the edges that only jump, of which lowering leaves many, and what cannot be reached.

use crate::program::{Edge, Node, Program, Statement};

pub fn without_empty_edges(mut program: Program) -> Program {
    let outgoing = program.outgoing();
    let destinations = destinations(&program, &outgoing);
    let mut numbering = Numbering { numbers: vec![None; outgoing.len()], order: Vec::new() };
    program.entry = numbering.number(destinations[program.entry.index()]);
    let mut edges = Vec::new();
    let mut next = 0;
    while let Some(&node) = numbering.order.get(next) {
        for &edge in &outgoing[node.index()] {
            let old = &mut program.edges[edge];
            let mut statements = std::mem::take(&mut old.statements);
            for statement in &mut statements {
                if let Statement::Spawn(spawn) = statement {
                    spawn.entry = numbering.number(destinations[spawn.entry.index()]);
                }
            }
            let to = numbering.number(destinations[old.to.index()]);
            edges.push(Edge { from: Node(next as u32), to, statements, position: old.position });
        }
        next += 1;
    }
    Program { nodes: next as u32, edges, ..program }
}

/// For each node, where its chain of lone, empty edges leads. A cycle of them keeps one node.
fn destinations(program: &Program, outgoing: &[Vec<usize>]) -> Vec<Node> {
    let mut destinations: Vec<_> = (0..program.nodes).map(Node).collect();
    let mut is_seen = vec![false; outgoing.len()];
    for start in (0..program.nodes).map(Node) {
        let mut chain = Vec::new();
        let mut at = start;
        while !std::mem::replace(&mut is_seen[at.index()], true) {
            chain.push(at);
            match outgoing[at.index()][..] {
                [only] if program.edges[only].statements.is_empty() => at = program.edges[only].to,
                _ => break,
            }
        }
        let end = destinations[at.index()];
        chain.into_iter().for_each(|node| destinations[node.index()] = end);
    }
    destinations
}

struct Numbering {
    numbers: Vec<Option<Node>>,
    /// The old nodes, by their new numbers.
    order: Vec<Node>,
}

impl Numbering {
    fn number(&mut self, node: Node) -> Node {
        *self.numbers[node.index()].get_or_insert_with(|| {
            self.order.push(node);
            Node(self.order.len() as u32 - 1)
        })
    }
}

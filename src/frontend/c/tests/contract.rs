//! What the guarded commands promise about races, checked on what the front end makes.

use std::collections::{BTreeMap, BTreeSet};

use crate::program::{Edge, Expr, Node, Place, Program, Role, Statement};

/// How `program` breaks the promise, if it does.
pub fn breach(program: &Program) -> Option<String> {
    let outgoing = program.outgoing();
    let mut in_section = BTreeMap::<Node, bool>::new();
    let mut open = vec![(program.entry, false)];
    while let Some((node, is_atomic)) = open.pop() {
        match in_section.insert(node, is_atomic) {
            Some(before) if before == is_atomic => continue,
            Some(_) => return Some(format!("{node:?} is both within a section and not")),
            None => {}
        }
        for edge in outgoing[node.index()].iter().map(|&edge| &program.edges[edge]) {
            if !is_atomic && !accesses_once_and_last(program, edge) {
                return Some(format!("line {}: {:?}", edge.position.line, edge.statements));
            }
            let has = |statement| edge.statements.contains(&statement);
            let stays = (is_atomic || has(Statement::AtomicBegin)) && !has(Statement::AtomicEnd);
            open.push((edge.to, stays));
            open.extend(edge.spawns().map(|spawn| (spawn.entry, false)));
        }
    }
    None
}

fn accesses_once_and_last(program: &Program, edge: &Edge) -> bool {
    let counts = edge.statements.iter().map(|statement| shared_places(program, statement).len());
    counts.rev().enumerate().all(|(from_end, count)| count <= usize::from(from_end == 0))
}

fn shared_places(program: &Program, statement: &Statement) -> BTreeSet<Place> {
    let exprs = match statement {
        Statement::Assume(condition) | Statement::Require(condition, _) => vec![condition.clone()],
        Statement::Assign(all) => {
            all.iter().flat_map(|it| [Expr::Read(it.target.clone()), it.value.clone()]).collect()
        }
        Statement::Havoc { target, .. } | Statement::Unknown { target, .. } => {
            vec![Expr::Read(target.clone())]
        }
        Statement::Spawn(spawn) => spawn.arguments.iter().map(|it| it.value.clone()).collect(),
        _ => Vec::new(),
    };
    let mut places = BTreeSet::new();
    for expr in exprs {
        expr.walk(&mut |part| {
            let Expr::Read(place) = part else { return };
            let variable = program.variable(place.variable);
            if variable.is_shared() && matches!(variable.role, Role::Data | Role::Atomic) {
                places.insert(place.clone());
            }
        });
    }
    places
}

//! Passes that make a program cheaper to explore, and keep its verdict.
//!
//! None adds, removes or renumbers a node, an edge or a variable. So a run of the result is a
//! sequence of the original's edges as it stands, and can be replayed there.

mod copies;
mod epilogue;
mod graph;
mod indices;
mod kinds;
mod liveness;
mod locks;
mod merge;
mod sharing;
mod slice;
mod sums;
pub mod uses;

pub use self::graph::Graph;
pub use self::kinds::sole_threads;
pub use self::liveness::Liveness;
pub use self::merge::{Mover, Phase};
pub use self::sharing::{Access, Sharing};
use super::{Node, Program};
use crate::runtime::{Pace, Stop};

/// Edges that propagation cuts off may have held the only writes to a variable, so a second round
/// can find more. A third seldom does.
const MOST_PROPAGATIONS: usize = 2;

/// Which tests for signed overflow to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overflows {
    /// Those on values that something else needs. A counter that is only printed then drops out,
    /// and with it the runs that it would have ended.
    Needed,
    All,
}

/// A program after the passes, and what they found out.
pub struct Prepared {
    pub program: Program,
    pub graph: Graph,
    pub liveness: Liveness,
    /// By edge.
    pub movers: Vec<Mover>,
}

impl Prepared {
    /// How the edges that leave `node` move.
    pub fn movers_at(&self, node: Node) -> impl Iterator<Item = Mover> {
        self.graph.leaving(node).iter().map(|&edge| self.movers[edge])
    }
}

pub fn prepare(original: &Program, overflows: Overflows, pace: &Pace) -> Result<Prepared, Stop> {
    let (mut program, mut graph) = propagated(original, pace)?;
    // For assertions, it must stay known which lines the runs come to.
    if program.watch.is_some() && epilogue::cut(&mut program, &graph) {
        graph = Graph::of(&program);
    }
    let liveness = Liveness::of(&program, &graph, overflows, pace)?;
    slice::slice(&mut program, &graph, &liveness);

    let movers = merge::movers(&program, &graph, &liveness);
    Ok(Prepared { program, graph, liveness, movers })
}

/// The program with its copies and constants propagated, and its graph then.
pub fn propagated(original: &Program, pace: &Pace) -> Result<(Program, Graph), Stop> {
    let mut program = original.clone();
    let mut graph = Graph::of(&program);
    for _ in 0..MOST_PROPAGATIONS {
        let edges = graph.edges().count();
        let liveness = Liveness::of(&program, &graph, Overflows::All, pace)?;
        copies::propagate(&mut program, &graph, &liveness, pace)?;
        graph = Graph::of(&program);
        if graph.edges().count() == edges {
            break;
        }
    }
    Ok((program, graph))
}

#[cfg(test)]
mod tests;

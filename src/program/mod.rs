//! Guarded commands: the one language that every front end makes and every pass reads. It knows
//! no C and no model. This comment is its contract, and [`interpret`] is its reference.
//!
//! **State.** A program has integer [`Variable`]s and arrays of them. A shared one exists once,
//! and each thread has its own copy of a local one. A thread is at a [`Node`] of one control-flow
//! graph. One thread starts, at [`Program::entry`].
//!
//! **Steps.** Any thread may take any [`Edge`] that leaves its node. The edge's [`Statement`]s run
//! in order, as one indivisible step; if an `Assume` fails, the step does not happen at all. A
//! thread with no step to take waits, which is never an error. Between `AtomicBegin` and
//! `AtomicEnd` no other thread steps. That is a flag, not a count, and a thread's end clears it.
//!
//! **Values** are mathematical integers, and an [`Expr`] has no effects and never overflows.
//! Wrap-around is written out as [`Expr::Wrap`], and signed overflow as a `Require` before the
//! use. A front end guarantees that every value that it stores lies in the variable's type, and
//! that every index, divisor and shift is in range, given the `Assume`s and `Require`s before it.
//! A pass that drops one of those must cope with what it let through. A pointer is an integer like
//! any other: [`Region`]s serve only to show it.
//!
//! **Verdicts.** A program is *unsafe* if a run reaches [`Stop::Failure`] and no condition or index
//! on the way, other than a check for overflow, depends on an `Unknown` value. It is *safe* if no
//! run reaches `Stop::Failure` or [`Stop::NotModelled`], whatever the `Unknown` values are.
//! Otherwise nothing can be said.
//! Undefined behaviour and the end of the program end the run. No other thread can tell that from
//! a thread that waits for ever, so a pass may treat them alike.
//!
//! **Races.** An access to a shared variable is *atomic* if the variable's [`Role`] is not `Data`,
//! or if it lies in an atomic section. Outside such sections, an edge from the C front end makes at
//! most one access to shared `Data` or `Atomic` cells, and makes it in its last statement. Each
//! node from that front end is either always or never within an atomic section.

mod expr;
pub mod interpret;
pub mod no_wrap;
pub mod passes;
mod print;
pub mod races;
mod source;
mod statement;
mod variable;

use serde::{Deserialize, Serialize};

pub use expr::{Expr, Operator, Place, Wrapping};
pub use source::{Position, Source, Warning};
pub use statement::{Assignment, Bound, Gap, Spawn, Statement, Stop, Undefined};
pub use variable::{Initial, IntType, Region, Role, Scope, Value, Variable, VariableId};

/// A point in the control-flow graph, below [`Program::nodes`].
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Node(pub u32);

impl Node {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One step of a thread. After a [`Statement::Stop`], which comes last, `to` means nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Edge {
    pub from: Node,
    pub to: Node,
    pub statements: Vec<Statement>,
    /// In the user's own text: a step within the library's model has the position of its call.
    pub position: Position,
}

/// It displays as text, for people and for tests.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    /// How many nodes there are.
    pub nodes: u32,
    pub edges: Vec<Edge>,
    /// Where the first thread starts.
    pub entry: Node,
    /// What the addresses stand for.
    pub regions: Vec<Region>,
    /// The files that positions refer to.
    pub sources: Vec<Source>,
    /// What the user should hear whatever the verdict is.
    pub warnings: Vec<Warning>,
    /// What a `safe` rests on, each a short clause such as "allocation succeeds".
    pub assumptions: Vec<String>,
    /// Whether the source has an assertion, even if the front end found that no run gets to it.
    pub had_assertion: bool,
    /// Present if its failures stand for data races.
    pub watch: Option<races::Watch>,
}

impl Program {
    pub fn add_node(&mut self) -> Node {
        self.nodes += 1;
        Node(self.nodes - 1)
    }

    pub fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() as u32 - 1)
    }

    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.index()]
    }

    /// Whether any variable is more than a truth value.
    pub fn has_integers(&self) -> bool {
        self.variables.iter().any(|variable| variable.ty.bits > 1)
    }

    pub fn variable_ids(&self) -> impl Iterator<Item = VariableId> + use<> {
        (0..self.variables.len() as u32).map(VariableId)
    }

    /// For each node, the indices of the edges that leave it.
    pub fn outgoing(&self) -> Vec<Vec<usize>> {
        let mut outgoing = vec![Vec::new(); self.nodes as usize];
        for (index, edge) in self.edges.iter().enumerate() {
            outgoing[edge.from.index()].push(index);
        }
        outgoing
    }

    /// `file:line:column`, or for line 0 just the file. A warning or a reason that starts so is shown
    /// with its source line.
    pub fn locate(&self, position: Position) -> String {
        match self.sources.get(position.file as usize) {
            Some(source) if position.line == 0 => source.name.clone(),
            _ => format!("{}:{}", self.file_and_line(position), position.column),
        }
    }

    /// `file:line`.
    pub fn file_and_line(&self, position: Position) -> String {
        let source = self.sources.get(position.file as usize);
        format!("{}:{}", source.map_or("?", |source| &source.name), position.line)
    }

    /// `value` as a trace should show it in `variable`: a number, or `NULL` or `&x` in a pointer.
    pub fn show_value(&self, variable: VariableId, value: Value) -> String {
        if !self.variable(variable).is_pointer {
            return value.to_string();
        }
        if value == 0 {
            return "NULL".into();
        }
        let address = self.regions.iter().find_map(|region| region.show(value));
        address.unwrap_or_else(|| value.to_string())
    }
}

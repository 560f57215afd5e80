//! What a step does.

use std::fmt;

use super::{Expr, Node, Place, Value, VariableId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    /// The step can be taken only if the condition holds here.
    Assume(Expr),
    /// Unless the condition holds here, the run ends in undefined behaviour.
    Require(Expr, Undefined),
    /// Evaluates all values and indices, and then stores. No two targets are one cell.
    Assign(Vec<Assignment>),
    /// An input: any value from `least` to `greatest`, each of which can really occur.
    Havoc {
        target: Place,
        least: Value,
        greatest: Value,
    },
    /// A value of the target's type that is not modelled. A proof must allow for every value, and
    /// a run counts only if it does not depend on which.
    Unknown {
        target: Place,
        gap: Gap,
    },
    /// Sets `count` cells from index `first`, each to `value` or, with `None`, to any value of the
    /// type, as an input of its own. A scalar counts as an array of one cell.
    Fill {
        variable: VariableId,
        first: Expr,
        count: u64,
        value: Option<Value>,
    },
    Spawn(Spawn),
    /// Every other thread gives its local scalars in `changed` any new values for which `relation`
    /// holds, each thread choosing for itself. If one has no such values, the step cannot be taken.
    /// In `relation`, plain reads are the stepping thread's, and [`Expr::Other`] and
    /// [`Expr::OtherNext`] the other's.
    Others {
        changed: Vec<VariableId>,
        relation: Expr,
    },
    AtomicBegin,
    AtomicEnd,
    Stop(Stop),
}

impl Statement {
    /// What it does not model, if anything.
    pub fn gap(&self) -> Option<&Gap> {
        match self {
            Self::Unknown { gap, .. } | Self::Stop(Stop::NotModelled(gap)) => Some(gap),
            _ => None,
        }
    }

    /// The bound of the front end's that it stands for.
    pub fn bound(&self) -> Option<Bound> {
        self.gap()?.bound
    }

    pub fn assign(target: Place, value: Expr) -> Self {
        Self::Assign(vec![Assignment { target, value }])
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assignment {
    pub target: Place,
    pub value: Expr,
}

/// Starts a thread.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Spawn {
    pub entry: Node,
    /// What a trace calls the thread: the function that it runs.
    pub name: String,
    /// Whether its locals start as copies of its maker's, and not at their initial values.
    pub copies_locals: bool,
    /// Then these local scalars of the new thread get values, which its maker evaluates.
    pub arguments: Vec<Assignment>,
}

/// The ways in which a thread takes its last step.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stop {
    /// The other threads go on.
    EndThread,
    /// The run ends, and nothing is wrong.
    EndProgram,
    /// An assertion fails. The text says which, as in "assertion `x == 1` fails".
    Failure(String),
    /// What happens from here on is not known.
    NotModelled(Gap),
}

/// Something that is not modelled.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Gap {
    /// A noun phrase that can go before "is not modelled", such as "inline assembly".
    pub construct: String,
    /// The bound that was too low, if lowering again with a higher one would get further.
    pub bound: Option<Bound>,
}

impl Gap {
    pub fn new(construct: impl Into<String>) -> Self {
        Self { construct: construct.into(), bound: None }
    }
}

/// What a front end has only so many of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    /// Threads that must be told apart: by their ids, or by the addresses of their locals.
    Threads,
    /// Objects from one allocation site.
    Objects,
    /// Calls of one function within each other.
    Recursion,
}

/// The kinds of undefined behaviour. Each displays as a noun phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Undefined {
    Overflow,
    DivisionByZero,
    Shift,
    OutOfBounds,
    NegativeLength,
    NullPointer,
    UseAfterFree,
    InvalidFree,
    Unreachable,
}

impl fmt::Display for Undefined {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "signed overflow",
            Self::DivisionByZero => "a division by zero",
            Self::Shift => "a shift by a negative or too large amount",
            Self::OutOfBounds => "an access out of bounds",
            Self::NegativeLength => "an array of negative length",
            Self::NullPointer => "a use of a null pointer",
            Self::UseAfterFree => "a use of freed memory",
            Self::InvalidFree => "a `free` of what is not allocated",
            Self::Unreachable => "reaching code that is marked unreachable",
        })
    }
}

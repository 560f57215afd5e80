//! Steps of a program as formulas, for the methods that ask a solver.
//!
//! | Files | Job |
//! |---|---|
//! | `terms`, `conditions`, `arithmetic`, `rewrite` | Terms in a normal form |
//! | `store`, `execute`, `stretch` | What edges do to variables that hold terms |
//! | `known`, `stepper` | The explicit part of a state, and the steps between those |
//! | `query`, `prover` | Questions to the solver |
//! | `realise` | From a sequence of edges to a schedule with its inputs |

mod arithmetic;
mod conditions;
mod execute;
mod known;
mod prover;
mod query;
mod realise;
mod rewrite;
mod stepper;
mod store;
mod stretch;
mod terms;

pub use self::known::{Known, Windows};
pub use self::prover::{Case, Prover};
pub use self::query::{Query, Solution};
pub use self::realise::{Realiser, Stint};
pub use self::rewrite::{Meaning, Renaming, Rewriter};
pub use self::stepper::{
    Actor, Arrival, Global, GlobalId, Local, Step, Stepper, ThreadId, Trouble,
};
pub use self::store::{Layer, Store};
pub use self::stretch::{End, Way};
pub use self::terms::{Cond, Leaf, Name, Numbered, Owner, Range, Source, Sum, Symbol, Terms, Test};

#[cfg(test)]
mod tests;

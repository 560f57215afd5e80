//! Runs: replaying them, telling their threads apart, and naming them for users.

mod replay;
mod story;
mod witness;

pub use self::replay::{Action, Refusal, Run};
pub use self::story::Beat;
pub use self::witness::{Move, Start, Step, Witness};

//! Runs: replaying them, telling their threads apart, and naming them for users.

mod action;
mod at_least;
mod exact;
mod refusal;
mod replay;
mod story;
mod witness;

pub use self::action::Action;
pub use self::refusal::Refusal;
pub use self::replay::{Ending, Precision, Run};
pub use self::story::Beat;
pub use self::witness::{Labels, Move, Start, Step, Witness};

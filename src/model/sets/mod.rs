//! Sets of states that can be written down though they are infinite.
//!
//! Both the engines and the checker rest on these, so each is tested against `model::twin`.

mod cover;
mod enabling;
mod ideal;
mod invariant;
mod predecessors;
mod support;
mod upward;

pub use self::cover::Cover;
pub use self::enabling::Enabling;
pub use self::ideal::Ideal;
pub use self::invariant::{Invariants, LinearInvariant};
pub use self::predecessors::Predecessors;
pub use self::support::{Occupancy, Support};
pub use self::upward::UpwardSet;

//! Sets of states that can be written down though they are infinite.

mod cover;
mod invariant;
mod support;
mod upward;

pub use self::cover::{Cover, Enabling, Ideal};
pub use self::invariant::{Invariants, LinearInvariant};
pub use self::support::{Occupancy, Support};
pub use self::upward::{Predecessors, UpwardSet};

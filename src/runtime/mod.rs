//! Running work under limits: deadlines, memory, cancellation, sharing cores, child processes.

mod control;
mod group;
mod memory;
mod stop;
mod supervise;
mod suspension;
mod threads;
mod turns;
pub mod usage;

pub use control::{Control, Pace, Share};
pub use group::{Group, SpawnError, describe_exit, suspend};
pub use memory::{default_memory_mb, release_freed};
pub use stop::Stop;
pub use supervise::{Cancel, Limits, supervise};
pub use suspension::{awake_since, suspensions};
pub use threads::{cores, lock};

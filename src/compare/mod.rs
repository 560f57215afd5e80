//! Races between solvers, engines and outside checkers.
//!
//! A [`Results`] lists tasks and contenders, which fixes the runs. Each run is a process of its own
//! and saves a file of its own, named after all that could change its outcome. So runs can be
//! resumed, or made on other machines and merged.

mod contenders;
mod export;
mod measure;
mod plots;
mod report;
mod results;
mod runner;
mod score;
mod store;
mod tasks;

pub use contenders::{Lineup, contenders};
pub use export::export;
pub use results::{Job, Results, Settings};
pub use runner::Runner;
pub use score::Scores;
pub use store::Store;
pub use tasks::gather;

/// A short name for `content`, the same on every machine.
fn digest(content: impl AsRef<[u8]>) -> String {
    use sha2::Digest;
    sha2::Sha256::digest(content)[..10].iter().map(|byte| format!("{byte:02x}")).collect()
}

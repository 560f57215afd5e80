//! Races between solvers, engines and outside checkers.
//!
//! A [`Results`] lists tasks and contenders, which fixes the runs. Each run is a process of its own
//! and saves a file of its own, named after all that could change its outcome. So runs can be
//! resumed, or made on other machines and merged.

mod code_page;
mod command;
mod contenders;
mod definition;
mod export;
mod findings;
mod machine;
mod measure;
mod plots;
mod query;
mod ranking;
mod reading;
mod report;
mod results;
mod runner;
#[cfg(test)]
mod sample;
mod score;
mod spreadsheet;
mod store;
mod tasks;

pub use command::own_program;
pub use contenders::{Lineup, contenders};
pub use export::{Exported, Label, SetName, export};
pub use ranking::{by_family, ranking};
pub use results::{Contender, Job, Record, Results, Settings};
pub use runner::{Event, Runner};
pub use score::Scores;
pub use store::Store;
pub use tasks::gather;

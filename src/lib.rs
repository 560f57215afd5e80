//! Can a program that is run by **any number of threads** reach a bad state?
//!
//! threadcover decides coverability for thread-transition diagrams and Petri nets. Build or read a
//! [`Model`], [`check`] it, and get a [`Verdict`] with evidence that [`verify`] can confirm.
//!
//! ```
//! use std::time::Duration;
//! use threadcover::{DiagramBuilder, Options, Verdict, check, verify};
//!
//! // A lock whose test and set are separate steps. Shared state 1 is "locked".
//! let model = DiagramBuilder::new()
//!     .edge((0, 0), (0, 1)) // see that the lock is free
//!     .edge((0, 1), (1, 2)) // take it ...
//!     .edge((1, 1), (1, 2)) // ... even if another thread just has
//!     .edge((1, 2), (0, 0)) // release it
//!     .target(1, &[2, 2]) // two threads in the critical section
//!     .build()?;
//!
//! let mut options = Options::default();
//! options.timeout = Some(Duration::from_secs(60));
//! options.certificate = true;
//! let outcome = check(&model, &options)?;
//!
//! assert_eq!(outcome.verdict, Verdict::Unsafe);
//! assert_eq!(outcome.witness.unwrap().initial.counters["0"], 2);
//! assert_eq!(verify(&model, &outcome.certificate.unwrap(), &options)?.verdict, Verdict::Unsafe);
//! # Ok::<(), threadcover::Error>(())
//! ```
//!
//! No solver is needed, but one decides more. Solvers run as child processes; see [`Config`].
//!
//! The default feature `cli` builds the `threadcover` command. With `default-features = false` the
//! API is the same, and the command's dependencies are not compiled.

#![warn(missing_docs)]
// Without the command, the parts of the library that only it calls are unused. Code that nothing
// calls is still found by the default build.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod abstraction;
mod analyse;
mod certificate;
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod compare;
mod engine;
mod error;
mod files;
mod format;
mod frontend;
mod model;
mod options;
mod outcome;
mod program;
mod reduce;
#[cfg(feature = "cli")]
mod report;
mod runtime;
mod size_limits;
mod smt;
mod stats;
#[cfg(test)]
mod testing;
mod text;
mod verdict;

pub use abstraction::{
    ProgramCertificate, ProgramOutcome, Race, RacingAccess, Threads, Trace, TraceLine, TraceStep,
    TraceValue, check_program, verify_program,
};
pub use analyse::{Analysis, Bound, LineFacts, PlaceFacts, RuleFacts, analyse, analyse_program};
pub use certificate::{Certificate, Verified, verify};
/// The `threadcover` command. It is public for `main.rs` alone, and no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main as run_command;
pub use engine::check;
pub use error::{Error, Fault, InputError, SolverError};
pub use format::{DiagramBuilder, Format, NetBuilder, ReadOptions};
pub use frontend::{Language, Program, ProgramOptions, Property};
pub use model::{Labels, Model, Move, Start, Step, Witness};
pub use options::{Engine, Method, Options, ProgressFn, Summary};
pub use outcome::{Checked, Outcome};
pub use runtime::Cancel;
pub use smt::Config;
pub use stats::{Stats, WorkerStats};
pub use verdict::{Cause, Verdict};

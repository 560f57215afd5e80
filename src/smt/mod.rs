//! Linear arithmetic as SMT-LIB2, and the solver processes that decide it.
//! Nothing here knows of threads, and no solver is named.

mod config;
mod dump;
mod pipe;
mod preamble;
mod probe;
mod reply;
mod script;
mod session;
mod term;
mod values;
mod watch;

pub use config::{Checker, Config, Solver};
pub use dump::{Dump, STATUS_PREFIX};
pub use probe::{probe, version};
pub use reply::Frames;
pub use script::{Script, Sort};
pub use session::{Backend, Session};
pub use term::{Formula, Linear, Var};
pub use values::Values;

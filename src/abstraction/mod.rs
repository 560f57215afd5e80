//! Checks a program: translates it to a model, and a run back to a trace.
//!
//! | Files | Job |
//! |---|---|
//! | `machine`, `space` | What one thread can do from a pair of a shared and a local state |
//! | `search`, `walk` | Real runs of that translation |
//! | `closure`, `diagram` | The explored pairs and their frontier, as a model for the engines |
//! | `symbolic`, `flows` | Steps as formulas, and which variables bear on which |
//! | `explorer`, `frontier`, `ranges`, `predicates`, `invariants`, `acceleration` | The methods, which `race` runs side by side |
//! | `lift`, `replay`, `collision`, `tidy`, `trace`, `fold` | From a run of a translation to the user's trace |
//! | `obstacle`, `growth`, `assertions` | The words for an `unknown`, and for an empty `safe` |
//! | `posed`, `task`, `session` | The question, what the methods share, and the limits on the whole |
//! | `check`, `export`, `certificate` | The verdict, a program's diagram, and the stored evidence |

mod acceleration;
mod assertions;
mod certificate;
mod check;
mod closure;
mod collision;
mod diagram;
mod explicit;
mod explorer;
mod export;
mod flows;
mod fold;
mod frontier;
mod growth;
mod invariants;
mod lift;
mod machine;
mod obstacle;
mod packing;
mod posed;
mod predicates;
mod race;
mod ranges;
mod replay;
mod search;
mod session;
mod space;
mod symbolic;
mod task;
mod tidy;
mod trace;
mod walk;

pub use self::certificate::{ProgramCertificate, verify_program};
pub use self::check::{ProgramOutcome, Threads, check_program, check_program_since};
pub use self::export::{show_commands, to_exact_model, to_model};
pub use self::trace::{Race, RacingAccess, Trace, TraceLine, TraceStep, TraceValue};
use crate::error::Error;
use crate::runtime::Stop;

/// A method gives up when its tables pass this size, so that a check without limits ends with a
/// reason and not with the machine's memory. It is about twenty million states.
const MOST_BYTES: usize = 1 << 30;

/// A diagram with more pairs takes the engines gigabytes.
const MOST_PAIRS: usize = 2_000_000;

/// For something that only a mistake of ours can cause.
fn fault(what: &str) -> Stop {
    Error::Internal(what.into()).into()
}

//! Checking programs, from the source to the answer.

mod answers;
mod boolean;
mod certificates;
mod commands;
mod enumerate;
mod proofs;
mod races;
mod random_boolean;
mod random_c;

use crate::support::{Ran, check_text};

const HEADERS: &str = "#include <assert.h>\n#include <pthread.h>\n#include <stdlib.h>\n";

/// Far more than any of these checks takes. It only keeps one that cannot end from hanging the tests.
const PATIENCE: &str = "--timeout=120";

/// `check` on a program whose own text starts at line 4.
fn check(source: &str, args: &[&str]) -> Ran {
    check_text(format!("{HEADERS}{source}"), &[args, &[PATIENCE]].concat())
}

/// The path of one of the sample C programs.
fn sample(name: &str) -> String {
    crate::support::repo(&format!("tests/programs/{name}"))
}

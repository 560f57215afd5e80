//! Tests of the whole front end, against the interpreter and against the system's compiler.

mod against_compiler;
mod cases;
mod contract;
mod explore;
mod generate;

use std::time::Instant;

use super::{Accesses, Bounds, Input, Options, Parsed, read};
use crate::program::Program;
use crate::runtime::{Cancel, Limits, Stop};

fn no_limits() -> Limits {
    Limits { started: Instant::now(), timeout: None, memory_mb: None, cancel: Cancel::new() }
}

fn input(name: &str, text: &str) -> Input {
    Input { name: name.into(), path: None, text: text.into(), build: Default::default() }
}

fn try_read(inputs: &[Input], options: &Options) -> Result<Parsed, String> {
    read(inputs, options, &no_limits()).map_err(|stop| Stop::into_error(stop).to_string())
}

fn lowered(inputs: &[Input], options: &Options) -> Program {
    let parsed = try_read(inputs, options).unwrap_or_else(|error| panic!("{error}"));
    parsed.lower(Bounds::default(), Accesses::Effective, &no_limits()).unwrap()
}

//! Models and answers, made ready for people to look at. Nothing here prints or decides.

pub mod diagnostics;
pub mod pictures;
pub mod sarif;
pub mod steps;

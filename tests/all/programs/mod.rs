//! Checking programs, from the source to the answer.

mod boolean;
mod enumerate;
mod random_boolean;

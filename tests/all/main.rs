//! End-to-end tests, through the command and the public API. They are one program, to link once.

mod analyse;
mod cases;
mod certificates;
mod commands;
mod compare;
mod faults;
mod files;
mod front_door;
mod golden;
mod hunt;
mod layout;
mod library;
mod limits;
mod nets;
mod pictures;
mod processes;
mod programs;
mod support;

//! The words for a step of a program, which the terminal, the picture and SARIF share.

use crate::abstraction::{Trace, TraceLine, TraceValue};

/// Values that are shown for one line's reads, and for its writes. The JSON has them all.
const MOST_VALUES: usize = 12;

/// `thread 2 (worker)`.
pub fn thread_name(trace: &Trace, thread: usize) -> String {
    format!("thread {thread} ({})", trace.threads[thread])
}

/// The heading of a [`TraceStep::Repeat`](crate::TraceStep::Repeat).
pub fn repetition(times: u64, other_threads: bool) -> String {
    let threads = if other_threads { ", by further threads each time" } else { "" };
    format!("repeat {times} times{threads}")
}

/// `reads x = 1; writes x = 2`.
pub fn effects(line: &TraceLine) -> String {
    let accesses = [("reads", &line.reads), ("writes", &line.writes)];
    let accesses = accesses.into_iter().filter(|(_, values)| !values.is_empty());
    let accesses = accesses.map(|(verb, values)| format!("{verb} {}", list(values)));
    let starts = line.starts.iter().map(|thread| format!("starts thread {thread}"));
    accesses.chain(starts).collect::<Vec<_>>().join("; ")
}

fn list(values: &[TraceValue]) -> String {
    let show = |TraceValue { variable, value, pointer }: &TraceValue| match (pointer, value) {
        (Some(pointer), _) => format!("{variable} = {pointer}"),
        (None, Some(value)) => format!("{variable} = {value}"),
        (None, None) => format!("{variable} = ?"),
    };
    let mut shown: Vec<_> = values.iter().take(MOST_VALUES).map(show).collect();
    if values.len() > MOST_VALUES {
        shown.push(format!("and {} more", values.len() - MOST_VALUES));
    }
    shown.join(", ")
}

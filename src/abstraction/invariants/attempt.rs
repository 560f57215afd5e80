//! What one search for invariants keeps as numbers, and how hard it tries.

use super::ledger::Ledger;
use super::survey::Survey;
use crate::abstraction::symbolic::{Range, Terms, Windows};
use crate::program::{Program, Role, VariableId};

/// A shared counter is kept as a number for as long as it stays in this range: one that says who is
/// inside a lock, say. Each value more multiplies the spots that need facts.
const SMALL: Range = Range::new(-1, 1);

/// Which further candidates are tried.
#[derive(Clone, Copy)]
pub struct Effort {
    counts_threads: bool,
    /// Whether to compare all symbols, and to go on speaking of a ticket once it is dead.
    is_thorough: bool,
    /// Whether to tell the first few values of a counter apart even if it goes on to others. That
    /// allows facts such as "while it is 1, nobody has been here".
    saturates: bool,
}

impl Effort {
    const LEAST: Self = Self { counts_threads: false, is_thorough: false, saturates: false };

    /// The cheapest first.
    pub const ALL: [Self; 5] = [
        Self::LEAST,
        Self { counts_threads: true, ..Self::LEAST },
        Self { is_thorough: true, ..Self::LEAST },
        Self { counts_threads: true, saturates: true, ..Self::LEAST },
        Self { counts_threads: true, is_thorough: true, ..Self::LEAST },
    ];
}

/// An effort as it comes out for one program. Two may come out the same.
#[derive(PartialEq)]
pub struct Attempt {
    pub windows: Windows,
    pub ledgers: Vec<Ledger>,
    /// The counters that may leave their windows.
    pub saturating: Vec<VariableId>,
    pub is_thorough: bool,
}

impl Attempt {
    pub fn new(effort: Effort, mut windows: Windows, survey: &Survey, terms: &Terms) -> Self {
        let saturating =
            if effort.saturates { survey.tested_for_small_values(terms) } else { Vec::new() };
        saturating.iter().for_each(|counter| windows[counter.index()] = Some(SMALL));
        let is_growing = |it: VariableId| windows[it.index()].is_none() || saturating.contains(&it);
        let ledgers = if effort.counts_threads { survey.ledgers(is_growing) } else { Vec::new() };
        Self { windows, ledgers, saturating, is_thorough: effort.is_thorough }
    }
}

/// Every value is kept, but for those of counters.
pub fn first_windows(program: &Program, survey: &Survey) -> Windows {
    let mut windows: Windows = vec![Some(Range::ALL); program.variables.len()];
    let is_users_shared = |&it: &VariableId| {
        program.variable(it).is_shared() && program.variable(it).role != Role::Internal
    };
    for cycle in &survey.counters {
        let window = cycle.iter().any(is_users_shared).then_some(SMALL);
        cycle.iter().for_each(|counter| windows[counter.index()] = window);
    }
    windows
}

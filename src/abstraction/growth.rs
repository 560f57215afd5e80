//! Says why a program has too many states, for the reason of an `unknown`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::explicit::ExplicitSpace;
use super::obstacle::user_name;
use super::search::Search;
use super::space::{LocalId, SharedId};
use crate::program::{Program, Statement, VariableId};
use crate::text::plural;

/// How many shared states are looked at, and as many local ones. It takes about a millisecond.
const SAMPLE: usize = 1000;

/// A variable with fewer values than this is not what is wrong.
const MANY_VALUES: usize = 20;

pub fn describe(space: &ExplicitSpace, search: &Search) -> String {
    let Some((variable, count)) = busiest_variable(space) else {
        let threads = search
            .most_threads()
            .map_or("its threads".into(), |most| format!("{} or more", plural(most, "thread")));
        return format!("{threads} can interleave in too many ways to try them all");
    };
    let program = space.program();
    let name = user_name(program, variable)
        .unwrap_or_else(|| format!("the model's `{}`", program.variable(variable).name));
    let place = computing_edge(program, variable).map_or(String::new(), |edge| {
        format!("{}: ", program.locate(program.edges[edge].position))
    });
    format!("{place}{name} takes too many values to try them all ({count} and more)")
}

/// The variable with the most values, preferring shared ones that the user knows.
fn busiest_variable(space: &ExplicitSpace) -> Option<(VariableId, usize)> {
    let spread = |count: usize| (0..count as u32).step_by(count.div_ceil(SAMPLE).max(1));
    let shared = spread(space.states.shared_count()).map(|id| space.memory(SharedId(id)).store);
    let local = spread(space.states.local_count()).map(|id| space.thread(LocalId(id)).store);
    let mut values: FxHashMap<VariableId, FxHashSet<_>> = FxHashMap::default();
    for store in shared.chain(local) {
        for run in store.runs().iter().take(SAMPLE) {
            values.entry(run.first.variable).or_default().insert(run.content.values);
        }
    }
    let program = space.program();
    // The cell that races are looked for at is ours, and says nothing about the program.
    values.retain(|&variable, _| program.watch.as_ref().is_none_or(|watch| watch.cell != variable));
    let counts = values.into_iter().map(|(variable, values)| (variable, values.len()));
    counts.filter(|&(_, count)| count >= MANY_VALUES).max_by_key(|&(variable, count)| {
        let is_known = user_name(program, variable).is_some();
        (is_known, program.variable(variable).is_shared(), count, variable)
    })
}

/// The first edge that gives `variable` something other than a constant.
fn computing_edge(program: &Program, variable: VariableId) -> Option<usize> {
    let computes = |statement: &Statement| match statement {
        Statement::Assign(assignments) => assignments
            .iter()
            .any(|it| it.target.variable == variable && it.value.as_constant().is_none()),
        other => other.written_places().iter().any(|place| place.variable == variable),
    };
    program.edges.iter().position(|edge| edge.statements.iter().any(computes))
}

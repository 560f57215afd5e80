//! Says which pairs of a translation are explored, without naming any.
//!
//! The closure meets the possible pairs in an order that depends only on the translation and on
//! which of them it has explored. An *outline* counts them off in that order: so many that are
//! explored, so many that are not, and so on. The target of its diagram is a failure, an obstacle or
//! a pair that is not explored. So any outline whose diagram is safe proves the program safe.

use rustc_hash::FxHashSet;

use crate::abstraction::closure::Closure;
use crate::abstraction::diagram::Diagram;
use crate::abstraction::space::{Pair, Space};
use crate::model::Model;
use crate::runtime::{Pace, Stop};

/// The outline of the pairs that `space` has worked out, and its diagram, unless more than `most`
/// pairs are possible.
pub fn of_expanded(
    space: &mut Space,
    most: usize,
    pace: &Pace,
) -> Result<Option<(Vec<usize>, Model)>, Stop> {
    let expanded: FxHashSet<Pair> = space.expanded().iter().copied().collect();
    let mut outline = vec![0];
    let mut count_off = |pair| {
        let is_explored = expanded.contains(&pair);
        if is_explored == outline.len().is_multiple_of(2) {
            outline.push(0);
        }
        outline.last_mut().into_iter().for_each(|count| *count += 1);
        is_explored
    };
    Ok(diagram(space, &mut count_off, most, pace)?.map(|model| (outline, model)))
}

pub fn diagram_of(
    outline: &[usize],
    space: &mut Space,
    most: usize,
    pace: &Pace,
) -> Result<Option<Model>, Stop> {
    let stretches = outline.iter().zip([true, false].into_iter().cycle());
    let mut explored =
        stretches.flat_map(|(&count, is_explored)| std::iter::repeat_n(is_explored, count));
    diagram(space, &mut |_| explored.next().unwrap_or(false), most, pace)
}

fn diagram(
    space: &mut Space,
    is_explored: &mut dyn FnMut(Pair) -> bool,
    most: usize,
    pace: &Pace,
) -> Result<Option<Model>, Stop> {
    let (mut closure, mut unexplored) = (Closure::new(space, pace)?, Vec::new());
    while let Some(pair) = closure.take_oldest() {
        if is_explored(pair) {
            closure.explore(pair, space, pace)?;
        } else {
            unexplored.push(pair);
        }
        if closure.len() > most {
            return Ok(None);
        }
    }
    let diagram = Diagram::new(closure.explored(), &unexplored, space, pace)?;
    unexplored.extend(&diagram.obstructed);
    Ok(Some(diagram.model(true, &unexplored)))
}

//! The slots that a thread is given by its maker, and does not take for itself.
//!
//! Which slot an object gets changes only its address. But if `n` threads each take one, a search
//! meets every state once for each of the `n!` orders in which they did. For threads that are alike
//! that is no loss, since the orders give the same states. Those that are joined differ by their ids.

use rustc_hash::FxHashMap;

use super::super::Bounds;
use super::super::ir::{ObjectId, Op, Step, Storage};
use super::analysis::Analysis;
use super::counts::Counts;
use super::placement::{Placement, Pool, SlotSource};
use crate::program::{Node, Scope};

/// By the entry of each kind of thread that has any: the pools of its frames, and of the allocations
/// that it is bound to make just once.
pub fn early_pools(
    analysis: &Analysis,
    placements: &FxHashMap<ObjectId, Placement>,
    counts: &Counts,
) -> FxHashMap<Node, Vec<Pool>> {
    let is_searchable = |it: &&Placement| {
        it.scope == Scope::Shared && it.is_pooled() && it.pool.slots <= Bounds::MOST_RAISED
    };
    let pools_of = |entry: Node| {
        let once = opening(analysis, entry).filter(|step| counts.in_one_thread(step).is_some());
        let allocated = once.filter_map(|step| match step.op {
            Op::Allocate { object, .. } => placements.get(&object),
            _ => None,
        });
        let frame = placements.values().find(|it| it.pool.source == SlotSource::Thread(entry));
        allocated.chain(frame).filter(is_searchable).map(|it| it.pool).collect()
    };
    joined_entries(analysis).map(|entry| (entry, pools_of(entry))).collect()
}

/// The entries of the threads whose records are all read.
fn joined_entries(analysis: &Analysis) -> impl Iterator<Item = Node> {
    let is_read_record = |object: ObjectId| {
        analysis.graph.objects[object.0].storage == Storage::Thread
            && analysis.objects[object.0].reads.is_some()
    };
    let mut are_joined = FxHashMap::<Node, bool>::default();
    for &step in &analysis.steps {
        if let Op::Launch { entry, arguments, .. } = &analysis.graph.steps[step].op {
            let mut handed =
                arguments.iter().flat_map(|it| analysis.values(&it.1).targets.into_keys());
            *are_joined.entry(*entry).or_insert(true) &= handed.any(is_read_record);
        }
    }
    are_joined.into_iter().filter(|it| it.1).map(|it| it.0)
}

/// The steps that a thread takes from `entry` before it has a choice.
fn opening<'a>(analysis: &'a Analysis, entry: Node) -> impl Iterator<Item = &'a Step> {
    let only_way_on = |node: Node| {
        let steps =
            analysis.graph.outgoing[node.index()].iter().map(|&it| &analysis.graph.steps[it]);
        let mut passable = steps.filter(|step| analysis.lets_pass(&step.op));
        passable.next().filter(|_| passable.next().is_none())
    };
    // The limit ends a loop that has no way out.
    std::iter::successors(only_way_on(entry), move |step| only_way_on(step.to))
        .take(analysis.steps.len())
}

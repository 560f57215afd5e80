//! Cuts a walk down to what its end depends on, in time linear in its length.
//!
//! A walk can have a million steps, of which the target needs ten. The shortening that every
//! witness gets is more thorough, but quadratic.

use rustc_hash::FxHashMap;

use super::marking::Step;
use super::net::{Net, Tokens, shared_place};
use crate::model::State;

/// Each pass makes room for the next. It stops at one that cuts less than one part in this many.
const LEAST_GAIN: usize = 16;

/// Fewer steps that still lead from the start to a marking that covers `reached`.
pub fn prune(net: &Net, mut steps: Vec<Step>, reached: &State) -> Vec<Step> {
    loop {
        let before = steps.len();
        steps = needed(net, &without_cycles(net, &steps), reached);
        if before - steps.len() <= before / LEAST_GAIN {
            return steps;
        }
    }
}

/// Cuts out what lies between two visits to one marking.
pub fn without_cycles(net: &Net, steps: &[Step]) -> Vec<Step> {
    let after = |fingerprint: &mut u64, step: &Step| {
        let change = net.fingerprints[step.transition].wrapping_mul(step.times as u64);
        *fingerprint = fingerprint.wrapping_add(change);
        Some(*fingerprint)
    };
    let visited: Vec<_> = [0].into_iter().chain(steps.iter().scan(0, after)).collect();
    let last_visit: FxHashMap<_, _> = visited.iter().zip(0..).collect();
    let (mut kept, mut point) = (Vec::new(), last_visit[&0]);
    while let Some(&step) = steps.get(point) {
        kept.push(step);
        point = last_visit[&visited[point + 1]];
    }
    kept
}

/// Goes back from the end with what the rest of the run needs, and fires each step only as often
/// as the marking before it falls short of that.
fn needed(net: &Net, steps: &[Step], reached: &State) -> Vec<Step> {
    let mut has = net.start.clone();
    steps.iter().for_each(|step| add(net, step.transition, step.times, &mut has));
    let mut need = vec![0; net.place_count()];
    for (counter, count) in reached.counts.iter() {
        // A counter that starts unbounded has no tokens here, and needs none.
        need[counter.index()] = count.min(has[counter.index()] as u64) as Tokens;
    }
    need[shared_place(net.model, reached.shared)] = 1;

    let mut kept = Vec::new();
    for &Step { transition, times } in steps.iter().rev() {
        add(net, transition, -times, &mut has);
        let gains = net.changes.of(transition).iter().filter(|change| change.tokens > 0);
        let rounds = gains.map(|gain| {
            let lacking = (need[gain.end] - has[gain.end]).max(0);
            (lacking + gain.tokens - 1) / gain.tokens
        });
        if let Some(times @ 1..) = rounds.max() {
            kept.push(Step { transition, times });
            carry_back(net, Step { transition, times }, &mut need);
        }
    }
    kept.reverse();
    kept
}

fn add(net: &Net, transition: usize, times: Tokens, tokens: &mut [Tokens]) {
    for change in net.changes.of(transition) {
        tokens[change.end] += change.tokens * times;
    }
}

/// Turns the need after `step` into that before it: its last firing and its first must be enabled.
fn carry_back(net: &Net, Step { transition, times }: Step, need: &mut [Tokens]) {
    for rounds in [1, times - 1] {
        for change in net.changes.of(transition) {
            need[change.end] = (need[change.end] - change.tokens * rounds).max(0);
        }
        for own in net.needs.of(transition) {
            need[own.end] = need[own.end].max(own.tokens);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::net;

    #[test]
    fn cycles_bystanders_and_spare_rounds_go() {
        let model = net("a + 9 x + y", &["a -> b", "b -> a", "b + x -> b + z", "y -> w"], "3 z");
        let step = |transition, times| Step { transition, times };
        let walk = vec![step(0, 1), step(1, 1), step(0, 1), step(3, 1), step(2, 9), step(1, 1)];
        let pruned = prune(&Net::new(&model, |_| true), walk, &model.goals()[0].floor());
        assert_eq!(pruned, [step(0, 1), step(2, 3)]);
    }
}

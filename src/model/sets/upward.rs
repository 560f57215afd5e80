//! Upward-closed sets of states, as a trie over their minimal elements.
//!
//! A state's sorted entries spell a path from the root of its shared state. Looking for an element
//! below a state follows only the branches whose counters that state has, so the cost depends on
//! the state's size far more than on the set's.

use rustc_hash::FxHashMap;

use crate::model::{
    Count, Counter, Invariants, Model, Overflow, Passive, RuleId, RuleIndex, Shared, State,
};

#[derive(Default)]
struct Node {
    /// Sorted.
    children: Vec<(Counter, u32, Count)>,
    is_element: bool,
}

pub struct UpwardSet {
    /// The first nodes are the roots, by shared state.
    nodes: Vec<Node>,
}

impl UpwardSet {
    pub fn new(shared_count: usize) -> Self {
        Self { nodes: std::iter::repeat_with(Node::default).take(shared_count).collect() }
    }

    pub fn insert(&mut self, state: &State) {
        let mut at = state.shared.index();
        for (counter, count) in state.counts.iter() {
            let fresh = self.nodes.len() as u32;
            let children = &mut self.nodes[at].children;
            at = match children.binary_search_by_key(&(counter, count), |child| (child.0, child.2))
            {
                Ok(found) => children[found].1,
                Err(place) => {
                    children.insert(place, (counter, fresh, count));
                    self.nodes.push(Node::default());
                    fresh
                }
            } as usize;
        }
        self.nodes[at].is_element = true;
    }

    /// Whether `state` covers an element.
    pub fn contains(&self, state: &State) -> bool {
        self.search(state, false)
    }

    /// Whether `state` covers an element other than itself.
    pub fn contains_strictly(&self, state: &State) -> bool {
        self.search(state, true)
    }

    fn search(&self, state: &State, strictly: bool) -> bool {
        let entries = state.counts.entries();
        // A node, the entries used up to reach it, and whether its path spells just those.
        let mut stack: smallvec::SmallVec<[_; 32]> =
            smallvec::smallvec![(state.shared.index(), 0, strictly)];
        while let Some((at, used, equal)) = stack.pop() {
            let node = &self.nodes[at];
            if node.is_element && !(equal && used == entries.len()) {
                return true;
            }
            let mut children = &node.children[..];
            for (position, &(counter, count)) in entries.iter().enumerate().skip(used) {
                if children.is_empty() {
                    break;
                }
                children = &children[children.partition_point(|child| child.0 < counter)..];
                for child in children.iter().take_while(|c| c.0 == counter && c.2 <= count) {
                    let equal = equal && position == used && child.2 == count;
                    stack.push((child.1 as usize, position + 1, equal));
                }
            }
        }
        false
    }
}

/// Steps back from upward-closed sets, trying only the rules that can lead into them from outside.
pub struct Predecessors<'a> {
    model: &'a Model,
    /// By the shared state that they enter: rules that come from another, or transfer.
    entering: RuleIndex,
    /// The other rules, under each counter that they add to.
    gaining: FxHashMap<(Shared, Counter), Vec<RuleId>>,
}

impl<'a> Predecessors<'a> {
    /// Indexes the rules for which `allowed` holds.
    pub fn new(model: &'a Model, allowed: impl Fn(RuleId) -> bool) -> Self {
        let always = |rule: &crate::model::Rule| rule.from != rule.to || rule.transfer.is_some();
        let entering = RuleIndex::numbered(model.shared_count(), model.rules(), |id, rule| {
            (always(rule) && allowed(id)).then(|| rule.to.index())
        });
        let mut gaining = FxHashMap::<_, Vec<_>>::default();
        for (id, rule) in model.numbered_rules().filter(|(id, rule)| !always(rule) && allowed(*id))
        {
            for (counter, _) in rule.effect.changes().filter(|change| change.1 > 0) {
                gaining.entry((rule.to, counter)).or_default().push(id);
            }
        }
        Self { model, entering, gaining }
    }

    /// Calls `visit` on states from which one rule leads to a state that covers `state`. Each such
    /// state covers `state` itself or one of those visited, unless `known` rules it out.
    /// Stops when `visit` returns `false`.
    pub fn each<E: From<Overflow>>(
        &self,
        state: &State,
        known: &Invariants,
        mut visit: impl FnMut(RuleId, State, &[Passive]) -> Result<bool, E>,
    ) -> Result<(), E> {
        let gaining = state
            .counts
            .counters()
            .filter_map(|counter| self.gaining.get(&(state.shared, counter)));
        let mut gaining: Vec<_> = gaining.flatten().collect();
        gaining.sort_unstable();
        gaining.dedup();
        for &id in self.entering.get(state.shared.index()).iter().chain(gaining) {
            let rule = self.model.rule(id);
            let cap = |counter| if known.allow(rule.from, counter) { Count::MAX } else { 0 };
            let mut going = true;
            rule.each_predecessor(&state.counts, cap, |counts, relied| {
                going = visit(id, State { shared: rule.from, counts }, relied)?;
                Ok::<_, E>(going)
            })?;
            if !going {
                break;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::counts;

    #[test]
    fn the_trie_agrees_with_a_list() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut random = || State {
            shared: Shared(rng.u32(0..2)),
            counts: counts(&(0..rng.u32(2..7)).map(|_| (rng.u32(0..7), 1)).collect::<Vec<_>>()),
        };
        let (mut set, mut list) = (UpwardSet::new(2), Vec::<State>::new());
        for round in 0..3000 {
            let state = random();
            let below = || {
                list.iter().filter(|s| s.shared == state.shared && state.counts.covers(&s.counts))
            };
            assert_eq!(set.contains(&state), below().count() > 0);
            assert_eq!(set.contains_strictly(&state), below().any(|other| *other != state));
            if round % 50 == 0 {
                set.insert(&state);
                list.push(state);
            }
        }
    }
}

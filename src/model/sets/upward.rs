//! Upward-closed sets of states, as a trie over their minimal elements.
//!
//! A state's sorted entries spell a path from the root of its shared state. Looking for an element
//! below a state follows only the branches whose counters that state has, so the cost depends on
//! the state's size far more than on the set's.

use smallvec::{SmallVec, smallvec};

use crate::model::{Count, Counter, State};

struct Branch {
    counter: Counter,
    count: Count,
    node: u32,
}

#[derive(Default)]
struct Node {
    /// Sorted by counter, and then by count.
    branches: Vec<Branch>,
    is_element: bool,
}

/// A node whose path lies below the state that is looked up.
struct Visit {
    node: usize,
    /// How many of the state's entries are behind it.
    used: usize,
    /// Whether its path spells just those entries, in a search for which that matters.
    is_prefix: bool,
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
            at = self.follow_or_add(at, counter, count);
        }
        self.nodes[at].is_element = true;
    }

    fn follow_or_add(&mut self, from: usize, counter: Counter, count: Count) -> usize {
        let fresh = self.nodes.len();
        let branches = &mut self.nodes[from].branches;
        match branches
            .binary_search_by_key(&(counter, count), |branch| (branch.counter, branch.count))
        {
            Ok(found) => branches[found].node as usize,
            Err(place) => {
                branches.insert(place, Branch { counter, count, node: fresh as u32 });
                self.nodes.push(Node::default());
                fresh
            }
        }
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
        let root = Visit { node: state.shared.index(), used: 0, is_prefix: strictly };
        let mut pending: SmallVec<[Visit; 32]> = smallvec![root];
        while let Some(Visit { node, used, is_prefix }) = pending.pop() {
            let is_state_itself = is_prefix && used == entries.len();
            if self.nodes[node].is_element && !is_state_itself {
                return true;
            }
            let mut branches = &self.nodes[node].branches[..];
            for (position, &(counter, count)) in entries.iter().enumerate().skip(used) {
                if branches.is_empty() {
                    break;
                }
                branches = &branches[branches.partition_point(|branch| branch.counter < counter)..];
                let fits = |branch: &&Branch| branch.counter == counter && branch.count <= count;
                for branch in branches.iter().take_while(fits) {
                    let is_prefix = is_prefix && position == used && branch.count == count;
                    pending.push(Visit {
                        node: branch.node as usize,
                        used: position + 1,
                        is_prefix,
                    });
                }
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Shared, counts};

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

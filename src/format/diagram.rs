//! Thread-transition diagrams in the numbers that their authors use.
//!
//! Only the states that occur get ids, so a header that declares half a million costs nothing.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::model::{
    Counter, Counts, Effect, Goal, Initial, Kind, Names, Question, Rule, RuleId, Shared, System,
    Transfer,
};
use crate::{Error, InputError, Model, size_limits};

#[derive(Clone, Copy, Debug)]
struct ThreadState {
    shared: u64,
    local: u64,
}

/// A shared state with one thread for each entry of `threads`.
#[derive(Clone, Debug)]
pub(super) struct Listed {
    shared: u64,
    threads: Vec<u64>,
}

/// Builds a thread-transition diagram in code. Each method mirrors a line of a `.tts` file.
///
/// Unless [`initial`](Self::initial) says otherwise, any number of threads start in `(0, 0)`.
#[derive(Clone, Debug)]
pub struct DiagramBuilder {
    edges: Vec<Edge>,
    /// The `a ~> b` pairs and the source positions of the few edges that have any.
    passive: FxHashMap<usize, Vec<(u64, u64)>>,
    positions: Vec<Option<Arc<str>>>,
    /// The edge that stands for all `~>` lines between two shared states.
    transfers: FxHashMap<(u64, u64), usize>,
    start: Listed,
    /// The local states that start with any number of threads more.
    unbounded: Vec<u64>,
    pub(super) goals: Vec<Listed>,
    /// The line and source position that the next edges get.
    pub(super) line: u32,
    pub(super) position: Option<Arc<str>>,
}

#[derive(Clone, Debug)]
struct Edge {
    from: ThreadState,
    to: ThreadState,
    kind: EdgeKind,
    line: u32,
}

#[derive(Clone, Copy, Debug)]
enum EdgeKind {
    Step,
    Spawn,
    Transfer,
}

impl Default for DiagramBuilder {
    fn default() -> Self {
        Self {
            edges: Vec::new(),
            passive: FxHashMap::default(),
            positions: Vec::new(),
            transfers: FxHashMap::default(),
            start: Listed { shared: 0, threads: Vec::new() },
            unbounded: vec![0],
            goals: Vec::new(),
            line: 0,
            position: None,
        }
    }
}

impl DiagramBuilder {
    /// A diagram without edges.
    pub fn new() -> Self {
        Self::default()
    }

    /// `s l -> s' l'`: one thread moves.
    pub fn edge(&mut self, from: (u64, u64), to: (u64, u64)) -> &mut Self {
        self.broadcast(from, to, &[])
    }

    /// `s l +> s' l'`: the thread stays in `l` and spawns one in `l'`.
    pub fn spawn(&mut self, from: (u64, u64), to: (u64, u64)) -> &mut Self {
        self.push(from, to, EdgeKind::Spawn, &[])
    }

    /// `s l -> s' l' a ~> b …`: one thread moves, and all others follow the `passive` pairs.
    pub fn broadcast(
        &mut self,
        from: (u64, u64),
        to: (u64, u64),
        passive: &[(u64, u64)],
    ) -> &mut Self {
        self.push(from, to, EdgeKind::Step, passive)
    }

    /// `s l ~> s' l'`: all threads in `l` move. Calls with the same `s` and `s'` make one rule.
    pub fn transfer(&mut self, from: (u64, u64), to: (u64, u64)) -> &mut Self {
        let at = *self.transfers.entry((from.0, to.0)).or_insert(self.edges.len());
        if at == self.edges.len() {
            self.push(from, to, EdgeKind::Transfer, &[]);
        }
        self.passive.entry(at).or_default().push((from.1, to.1));
        self
    }

    /// Starts in `shared`, with one thread for each entry of `threads`, and any number more in
    /// each local state of `unbounded`.
    pub fn initial(&mut self, shared: u64, threads: &[u64], unbounded: &[u64]) -> &mut Self {
        self.start = Listed { shared, threads: threads.to_vec() };
        self.unbounded = unbounded.to_vec();
        self
    }

    /// Adds an alternative to the target: `shared`, with a thread for each entry of `threads`.
    pub fn target(&mut self, shared: u64, threads: &[u64]) -> &mut Self {
        self.goals.push(Listed { shared, threads: threads.to_vec() });
        self
    }

    /// The model.
    ///
    /// # Errors
    /// If it has no target, or is over a limit.
    pub fn build(&self) -> Result<Model, Error> {
        super::require_target(self.finish()?, "the diagram")
    }

    fn push(
        &mut self,
        from: (u64, u64),
        to: (u64, u64),
        kind: EdgeKind,
        passive: &[(u64, u64)],
    ) -> &mut Self {
        if !passive.is_empty() {
            self.passive.insert(self.edges.len(), passive.to_vec());
        }
        if self.position.is_some() {
            self.positions.resize(self.edges.len(), None);
            self.positions.push(self.position.clone());
        }
        let [from, to] = [from, to].map(|(shared, local)| ThreadState { shared, local });
        self.edges.push(Edge { from, to, kind, line: self.line });
        self
    }

    pub(super) fn finish(&self) -> Result<Model, InputError> {
        if self.edges.len() > size_limits::ITEMS {
            return Err(InputError::new(format!("the limit is {} rules", size_limits::ITEMS)));
        }
        let ids = self.ids();
        let rules = (0..self.edges.len()).map(|at| self.rule(at, &ids)).collect();
        let initial = Initial {
            shared: ids.shared(self.start.shared),
            counts: ids.counts(&self.start.threads),
            unbounded: ids.counts(&self.unbounded).counters().collect(),
        };
        let goal = |goal: &Listed| Goal::plain(ids.shared(goal.shared), ids.counts(&goal.threads));
        let question = Question { initial, goals: self.goals.iter().map(goal).collect() };
        let (shared, locals) =
            (Names::Numbers(ids.shared.numbers), Names::Numbers(ids.locals.numbers));
        let system = System::new(Kind::Threads, shared, locals, rules);
        Ok(Model::new(System { labels: self.positions.clone(), ..system }, question))
    }

    fn ids(&self) -> Ids {
        let ends = self.edges.iter().flat_map(|edge| [edge.from, edge.to]);
        let listed = self.goals.iter().chain([&self.start]);
        let shared = ends.clone().map(|end| end.shared).chain(listed.clone().map(|own| own.shared));
        let passive = self.passive.values().flatten().flat_map(|&(from, to)| [from, to]);
        let asked = listed.flat_map(|own| &own.threads).chain(&self.unbounded).copied();
        let locals = ends.map(|end| end.local).chain(passive).chain(asked);
        Ids { shared: Numbering::new(shared), locals: Numbering::new(locals) }
    }

    fn rule(&self, at: usize, ids: &Ids) -> Rule {
        let Edge { from, to, kind, line } = self.edges[at];
        let (take, give): (&[u64], &[u64]) = match kind {
            EdgeKind::Step => (&[from.local], &[to.local]),
            EdgeKind::Spawn => (&[from.local], &[from.local, to.local]),
            EdgeKind::Transfer => (&[], &[]),
        };
        let effect = Effect { take: ids.counts(take), give: ids.counts(give) };
        let pair = |&(source, target): &(u64, u64)| (ids.counter(source), ids.counts(&[target]));
        let passive = self.passive.get(&at).map(|pairs| pairs.iter().map(pair).collect());
        let transfer = passive.and_then(|pairs| Transfer::new(pairs, Counts::default()));
        let (from, to) = (ids.shared(from.shared), ids.shared(to.shared));
        Rule { transfer, ..Rule::new(RuleId::at(at), line, from, to, effect) }
    }
}

struct Ids {
    shared: Numbering,
    locals: Numbering,
}

impl Ids {
    fn shared(&self, number: u64) -> Shared {
        Shared(self.shared.id(number))
    }

    fn counter(&self, local: u64) -> Counter {
        Counter(self.locals.id(local))
    }

    fn counts(&self, threads: &[u64]) -> Counts {
        match *threads {
            [only] => Counts::single(self.counter(only), 1),
            // No list is long enough for its ones to overflow.
            _ => Counts::sum(threads.iter().map(|&local| (self.counter(local), 1)))
                .unwrap_or_default(),
        }
    }
}

/// Numbers below this are sorted by marking them in a bit set, which then takes 1 MiB at most.
const SMALL_NUMBERS: u64 = 1 << 23;

/// Dense ids for the numbers that occur, in their order.
struct Numbering {
    numbers: Vec<u64>,
}

impl Numbering {
    fn new(occurring: impl Iterator<Item = u64>) -> Self {
        let (mut small, mut large) = (FixedBitSet::new(), Vec::new());
        occurring.for_each(|number| {
            if number < SMALL_NUMBERS {
                small.grow_and_insert(number as usize)
            } else {
                large.push(number)
            }
        });
        large.sort_unstable();
        large.dedup();
        let numbers = small.ones().map(|number| number as u64).chain(large).collect();
        Self { numbers }
    }

    fn id(&self, number: u64) -> u32 {
        // Most files leave no gaps, so that a number is its own id.
        if self.numbers.get(number as usize) == Some(&number) {
            return number as u32;
        }
        self.numbers.partition_point(|&other| other < number) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_are_dense_and_in_the_order_of_the_numbers() {
        let numbering = Numbering::new([u64::MAX, 7, 0, SMALL_NUMBERS, 7, 1, u64::MAX].into_iter());
        assert_eq!(numbering.numbers, [0, 1, 7, SMALL_NUMBERS, u64::MAX]);
        assert_eq!(
            [0, 1, 7, SMALL_NUMBERS, u64::MAX].map(|own| numbering.id(own)),
            [0, 1, 2, 3, 4]
        );
    }
}

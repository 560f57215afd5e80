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

/// A shared state and a local state.
type ThreadState = (u64, u64);

/// Builds a thread-transition diagram in code. Each method mirrors a line of a `.tts` file.
///
/// Unless [`initial`](Self::initial) says otherwise, any number of threads start in `(0, 0)`.
#[derive(Clone, Debug, Default)]
pub struct DiagramBuilder {
    edges: Vec<Edge>,
    /// The `a ~> b` pairs and the source positions of the few edges that have any.
    passive: FxHashMap<usize, Vec<(u64, u64)>>,
    positions: Vec<Option<Arc<str>>>,
    /// The edge that stands for all `~>` lines between two shared states.
    transfers: FxHashMap<(u64, u64), usize>,
    initial: Option<(u64, Vec<u64>, Vec<u64>)>,
    pub(super) goals: Vec<(u64, Vec<u64>)>,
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
        self.initial = Some((shared, threads.to_vec(), unbounded.to_vec()));
        self
    }

    /// Adds an alternative to the target: `shared`, with a thread for each entry of `threads`.
    pub fn target(&mut self, shared: u64, threads: &[u64]) -> &mut Self {
        self.goals.push((shared, threads.to_vec()));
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
        from: ThreadState,
        to: ThreadState,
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
        self.edges.push(Edge { from, to, kind, line: self.line });
        self
    }

    pub(super) fn finish(&self) -> Result<Model, InputError> {
        if self.edges.len() > size_limits::ITEMS {
            return Err(InputError::new(format!("the limit is {} rules", size_limits::ITEMS)));
        }
        let (start, threads, unbounded) = self.initial.clone().unwrap_or((0, vec![], vec![0]));
        let edges = self.edges.iter();
        let shared = Numbering::new(
            edges
                .clone()
                .flat_map(|edge| [edge.from.0, edge.to.0])
                .chain(self.goals.iter().map(|goal| goal.0))
                .chain([start]),
        );
        let passive = self.passive.values().flatten().flat_map(|pair| [pair.0, pair.1]);
        let asked = self.goals.iter().flat_map(|goal| &goal.1).chain(&threads).chain(&unbounded);
        let locals = Numbering::new(
            edges
                .clone()
                .flat_map(|edge| [edge.from.1, edge.to.1])
                .chain(passive)
                .chain(asked.copied()),
        );
        let counter = |local| Counter(locals.id(local));
        let counts = |threads: &[u64]| match threads {
            [only] => Counts::single(counter(*only), 1),
            _ => Counts::sum(threads.iter().map(|&local| (counter(local), 1))).unwrap_or_default(),
        };
        let rule = |(at, edge): (usize, &Edge)| {
            let (take, give): (&[u64], &[u64]) = match edge.kind {
                EdgeKind::Step => (&[edge.from.1], &[edge.to.1]),
                EdgeKind::Spawn => (&[edge.from.1], &[edge.from.1, edge.to.1]),
                EdgeKind::Transfer => (&[], &[]),
            };
            let effect = Effect { take: counts(take), give: counts(give) };
            let (from, to) = (Shared(shared.id(edge.from.0)), Shared(shared.id(edge.to.0)));
            let transfer = self.passive.get(&at).and_then(|pairs| {
                Transfer::new(
                    pairs.iter().map(|&(a, b)| (counter(a), counts(&[b]))).collect(),
                    Counts::default(),
                )
            });
            Rule { transfer, ..Rule::new(RuleId::at(at), edge.line, from, to, effect) }
        };
        let goal =
            |(at, threads): &(u64, Vec<u64>)| Goal::plain(Shared(shared.id(*at)), counts(threads));
        let rules = edges.enumerate().map(rule).collect();
        let initial = Initial {
            shared: Shared(shared.id(start)),
            counts: counts(&threads),
            unbounded: counts(&unbounded).counters().collect(),
        };
        let question = Question { initial, goals: self.goals.iter().map(goal).collect() };
        let (shared, locals) = (Names::Numbers(shared.numbers), Names::Numbers(locals.numbers));
        let system = System::new(Kind::Threads, shared, locals, rules);
        Ok(Model::new(System { labels: self.positions.clone(), ..system }, question))
    }
}

/// Dense ids for the numbers that occur, in their order.
struct Numbering {
    numbers: Vec<u64>,
}

impl Numbering {
    fn new(occurring: impl Iterator<Item = u64>) -> Self {
        let (mut small, mut large) = (FixedBitSet::new(), Vec::new());
        occurring.for_each(|number| {
            if number < 1 << 23 {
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

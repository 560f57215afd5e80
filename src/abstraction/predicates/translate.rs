//! The translation whose states are known values and the truth of predicates.
//!
//! A predicate about global variables is part of the shared state, and one that mentions a local of
//! the crowd is part of each local state. If it mentions both, a step that writes the global changes
//! it in every other thread, by a broadcast (Donaldson, Kaiser, Kroening and Wahl, CAV 2011).
//!
//! The sole threads are all in the shared state. One thread of the translation, the *conductor*,
//! takes their steps.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::precision::Precision;
use crate::abstraction::space::{
    BroadcastId, Exit, LocalId, Move, Pair, SharedId, States, Translation, Translator,
};
use crate::abstraction::symbolic::{
    Actor, Arrival, Case, Cond, GlobalId, Name, Numbered, Owner, Prover, Rewriter, Step, Stepper,
    Store, Terms, ThreadId, Trouble,
};
use crate::program::Program;
use crate::program::passes::Prepared;
use crate::runtime::{Pace, Stop};

/// A query takes about as long as this many edges of the explicit translation, and a step with all
/// its answers at hand a tenth of that.
const WORK_PER_QUERY: u64 = 500;
const WORK_PER_STEP: u64 = WORK_PER_QUERY / 10;

const AS_OTHER: &[(Owner, Owner)] = &[(Owner::Own, Owner::Other)];

/// By predicate: whether it holds, unless one of its variables is dead.
type Bits = Box<[Option<bool>]>;

struct Predicate {
    cond: Cond,
    names: Vec<Name>,
}

/// What a step means to the other threads of the crowd, each in turn being [`Owner::Other`].
#[derive(Clone, PartialEq, Eq, Hash)]
struct Broadcast {
    facts: Vec<Cond>,
    /// By local predicate: what it says before the step, and after.
    before: Vec<Cond>,
    after: Vec<Cond>,
}

/// All of the translation but its solver.
pub struct Abstraction<'p> {
    pub terms: Terms,
    pub precision: Precision,
    pub stepper: Stepper<'p>,
    global: Vec<Predicate>,
    local: Vec<Predicate>,
    /// `None` is before the start.
    shared_states: Numbered<Option<(GlobalId, Bits)>>,
    /// `None` is the conductor.
    local_states: Numbered<Option<(ThreadId, Bits)>>,
    broadcasts: Numbered<Broadcast>,
    /// A step of the program for each move, and for each trouble, of a pair.
    pub moves: FxHashMap<(Pair, Move), Arc<Step<'p>>>,
    pub troubles: FxHashMap<Pair, Vec<Arc<Step<'p>>>>,
    steps_taken: u64,
}

pub struct Predicates<'p, 'q> {
    pub abstraction: Abstraction<'p>,
    pub prover: Prover<'q>,
}

impl<'p> Abstraction<'p> {
    pub fn new(prepared: &'p Prepared, terms: Terms, precision: Precision) -> Self {
        let predicates = precision.predicates.iter().map(|&cond| Predicate {
            cond,
            names: terms.names_in(terms.symbols_of(cond)).unwrap_or_default(),
        });
        let (local, global) =
            predicates.partition(|it| it.names.iter().any(|name| name.owner == Owner::Own));
        Self {
            stepper: Stepper::new(prepared, precision.windows.clone()),
            terms,
            precision,
            global,
            local,
            shared_states: Numbered::default(),
            local_states: Numbered::default(),
            broadcasts: Numbered::default(),
            moves: FxHashMap::default(),
            troubles: FxHashMap::default(),
            steps_taken: 0,
        }
    }

    /// The tables of the space hold only our numbers, and so give the same ones.
    fn shared_id(&mut self, state: Option<(GlobalId, Bits)>, states: &mut States) -> SharedId {
        states.number_shared(&self.shared_states.insert_full(state).0.to_le_bytes())
    }

    fn local_id(&mut self, state: Option<(ThreadId, Bits)>, states: &mut States) -> LocalId {
        states.number_local(&self.local_states.insert_full(state).0.to_le_bytes())
    }

    /// The predicates of each part of the state after a step, the global part first. Those that are
    /// live there are said in terms of the state before it.
    fn questions(&mut self, store: &Store, arrival: &Arrival) -> Vec<Vec<Option<Cond>>> {
        let Self { terms, stepper, .. } = self;
        let (liveness, places) =
            (&stepper.prepared.liveness, &stepper.global(arrival.global).places);
        let is_live_globally = |name: &Name| match name.owner {
            Owner::Sole(sole) => {
                places[sole as usize].is_some_and(|at| liveness.is_live(at, name.variable))
            }
            _ => true,
        };
        let mut ask = |predicates: &[Predicate], owner, is_live: &dyn Fn(&Name) -> bool| {
            let renaming = [(Owner::Own, owner)];
            let mut after = Rewriter::new(store.view(&renaming));
            let ask =
                |it: &Predicate| it.names.iter().all(is_live).then(|| after.cond(terms, it.cond));
            predicates.iter().map(ask).collect()
        };
        let mut parts = vec![ask(&self.global, Owner::Own, &is_live_globally)];
        for &(owner, thread) in &arrival.threads {
            let node = stepper.thread(thread).node;
            let is_live =
                |name: &Name| name.owner != Owner::Own || liveness.is_live(node, name.variable);
            parts.push(ask(&self.local, owner, &is_live));
        }
        parts
    }

    /// What the local predicates say of another thread in `store`.
    fn of_other(&mut self, store: &Store) -> Vec<Cond> {
        let mut rewriter = Rewriter::new(store.view(AS_OTHER));
        self.local.iter().map(|it| rewriter.cond(&mut self.terms, it.cond)).collect()
    }
}

fn literals(conds: impl Iterator<Item = Cond>, bits: &Bits) -> impl Iterator<Item = Cond> {
    conds.zip(bits).filter_map(|(cond, bit)| bit.map(|holds| cond.is(holds)))
}

/// Where a step starts.
struct Departure {
    pair: Pair,
    facts: Vec<Cond>,
    /// What the local predicates say of another thread.
    of_other: Vec<Cond>,
}

impl<'p> Predicates<'p, '_> {
    pub fn into_space(mut self) -> Translation<Self> {
        let mut states = States::default();
        let shared = self.abstraction.shared_id(None, &mut states);
        let local = self.abstraction.local_id(None, &mut states);
        Translation::new(Pair { shared, local }, states, self)
    }

    fn departure(
        &mut self,
        pair: Pair,
        pace: &Pace,
    ) -> Result<(Departure, Vec<Arc<Step<'p>>>), Stop> {
        let Abstraction { terms, stepper, shared_states, local_states, global, local, .. } =
            &mut self.abstraction;
        let Some((id, global_bits)) = &shared_states[pair.shared.0 as usize] else {
            let departure = Departure { pair, facts: Vec::new(), of_other: Vec::new() };
            let is_conductor = local_states[pair.local.0 as usize].is_none();
            return Ok((departure, Vec::from_iter(is_conductor.then(|| stepper.start(terms)))));
        };
        let mut facts: Vec<_> = literals(global.iter().map(|it| it.cond), global_bits).collect();
        let (actors, store) = match &local_states[pair.local.0 as usize] {
            None => (stepper.sole_actors(*id), stepper.store(*id, &[])),
            Some((thread, bits)) => {
                facts.extend(literals(local.iter().map(|it| it.cond), bits));
                (vec![Actor::Crowd(*thread)], stepper.store(*id, &[(Owner::Own, *thread)]))
            }
        };
        let facts = Rewriter::new(store.view(&[])).each(terms, &facts);
        let mut steps = Vec::new();
        for actor in actors {
            steps.extend(stepper.steps(terms, *id, actor, pace)?.iter().cloned());
        }
        Ok((Departure { pair, facts, of_other: self.abstraction.of_other(&store) }, steps))
    }

    fn moves(
        &mut self,
        from: &Departure,
        step: &Step<'p>,
        arrival: &Arrival,
        states: &mut States,
    ) -> Result<Vec<Move>, Stop> {
        let Self { abstraction, prover } = self;
        let facts = [&from.facts[..], &step.effects.guard].concat();
        let parts = abstraction.questions(&step.effects.store, arrival);
        let questions: Vec<Cond> = parts.iter().flatten().flatten().copied().collect();
        let of_other = match step.actor {
            Actor::Start => Vec::new(),
            _ => abstraction.of_other(&step.effects.store),
        };
        let mut moves = Vec::new();
        for case in prover.cases(&mut abstraction.terms, &facts, &questions)? {
            let broadcast = (of_other != from.of_other).then(|| {
                let answers =
                    questions.iter().zip(&case).map(|(question, &holds)| question.is(holds));
                let mut facts: Vec<_> = facts.iter().copied().chain(answers).collect();
                facts.sort();
                facts.dedup();
                let (before, after) = (from.of_other.clone(), of_other.clone());
                let facts =
                    prover.bearing_on(&abstraction.terms, &facts, &[&before[..], &after].concat());
                BroadcastId(
                    abstraction.broadcasts.insert_full(Broadcast { facts, before, after }).0 as u32,
                )
            });
            moves.push(Move {
                broadcast,
                ..move_to(abstraction, from.pair, step, arrival, &parts, case, states)
            });
        }
        Ok(moves)
    }
}

/// The move to the state in which the questions in `parts` have the answers in `case`.
fn move_to(
    abstraction: &mut Abstraction,
    from: Pair,
    step: &Step,
    arrival: &Arrival,
    parts: &[Vec<Option<Cond>>],
    case: Case,
    states: &mut States,
) -> Move {
    let mut answers = case.into_iter();
    let mut bits =
        |part: &[Option<Cond>]| part.iter().map(|it| it.and_then(|_| answers.next())).collect();
    let shared = abstraction.shared_id(Some((arrival.global, bits(&parts[0]))), states);
    let conductor = Some(from.local).filter(|_| !matches!(step.actor, Actor::Crowd(_)));
    let mut to = Move { shared, local: conductor, spawned: Default::default(), broadcast: None };
    for (&(owner, thread), part) in arrival.threads.iter().zip(&parts[1..]) {
        let local = abstraction.local_id(Some((thread, bits(part))), states);
        if owner == Owner::Own { to.local = Some(local) } else { to.spawned.push(local) }
    }
    to
}

impl Translator for Predicates<'_, '_> {
    fn program(&self) -> &Program {
        &self.abstraction.stepper.prepared.program
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn may_broadcast(&self) -> bool {
        let Abstraction { local, stepper, .. } = &self.abstraction;
        let Prepared { program, graph, .. } = stepper.prepared;
        let statements = || graph.edges().flat_map(|at| &program.edges[at].statements);
        let is_written = |name: &Name| match name.owner {
            Owner::Own => false,
            Owner::Shared => statements()
                .flat_map(|it| it.written_places())
                .any(|it| it.variable == name.variable),
            _ => true,
        };
        local.iter().flat_map(|it| &it.names).any(is_written)
    }

    fn asks_solver(&self) -> bool {
        true
    }

    fn work(&self) -> u64 {
        self.prover.asked * WORK_PER_QUERY + self.abstraction.steps_taken * WORK_PER_STEP
    }

    fn exits(&mut self, pair: Pair, states: &mut States, pace: &Pace) -> Result<Vec<Exit>, Stop> {
        let (departure, steps) = self.departure(pair, pace)?;
        let mut exits = Vec::new();
        for step in steps {
            pace.tick()?;
            self.abstraction.steps_taken += 1;
            let trouble = match &step.result {
                Err(trouble) => *trouble,
                Ok(arrival) => {
                    for to in self.moves(&departure, &step, arrival, states)? {
                        self.abstraction.moves.entry((pair, to.clone())).or_insert(step.clone());
                        exits.push(Exit::Moves { to, landmark: step.landmark });
                    }
                    continue;
                }
            };
            let facts = [&departure.facts[..], &step.effects.guard].concat();
            if self.prover.is_possible(&mut self.abstraction.terms, &facts)? {
                exits.push(match trouble {
                    Trouble::Failure => Exit::Fails { edge: step.landmark },
                    Trouble::Obstacle(obstacle) => Exit::Obstructed(obstacle),
                });
                self.abstraction.troubles.entry(pair).or_default().push(step);
            }
        }
        Ok(exits)
    }

    fn reactions(
        &mut self,
        broadcast: BroadcastId,
        local: LocalId,
        states: &mut States,
        _: &Pace,
    ) -> Result<Vec<LocalId>, Stop> {
        let Abstraction { terms, stepper, local_states, broadcasts, .. } = &mut self.abstraction;
        let Some((thread, bits)) = local_states[local.0 as usize].clone() else {
            return Ok(vec![local]);
        };
        let Broadcast { facts, before, after } = &broadcasts[broadcast.0 as usize];
        let is_changed = |&at: &usize| bits[at].is_some() && before[at] != after[at];
        let changed: Vec<usize> = (0..bits.len()).filter(is_changed).collect();
        if changed.is_empty() {
            return Ok(vec![local]);
        }
        let mut store = Store::new(&stepper.prepared.program);
        stepper.thread(thread).known.put(&mut store, Owner::Other);
        let mut with_known = Rewriter::new(store.view(&[]));
        let own_facts: Vec<_> = literals(before.iter().copied(), &bits).collect();
        let facts = [&with_known.each(terms, &own_facts)[..], facts].concat();
        let questions: Vec<_> =
            changed.iter().map(|&at| with_known.cond(terms, after[at])).collect();
        let reaction = |case: Case| {
            let mut bits = bits.clone();
            changed.iter().zip(case).for_each(|(&at, holds)| bits[at] = Some(holds));
            bits
        };
        let reactions: Vec<Bits> =
            self.prover.cases(terms, &facts, &questions)?.into_iter().map(reaction).collect();
        Ok(reactions
            .into_iter()
            .map(|bits| self.abstraction.local_id(Some((thread, bits)), states))
            .collect())
    }
}

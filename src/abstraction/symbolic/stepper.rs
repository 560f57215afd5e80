//! The explicit part of a symbolic state, and the steps that lead from one to the next.
//!
//! A thread that exists once is *sole*. Its place and its locals count as global, so that facts about
//! any other thread can speak of them, as in "my number is below the `i` of `main`". All other
//! threads are the *crowd*.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::execute::Effects;
use super::known::{Known, Windows};
use super::store::{Layer, Store};
use super::stretch::{End, Stretch, Way};
use super::terms::{Cond, Leaf, Name, Numbered, Owner, Sum, Terms};
use crate::abstraction::obstacle::Obstacle;
use crate::program::passes::{Prepared, sole_threads};
use crate::program::{Node, Value};
use crate::runtime::{Pace, Stop};

/// A kept variable that gets one of this few values makes a step for each.
const MOST_VALUES: usize = 4;

/// But no way through a stretch makes more steps than this.
const MOST_CASES: usize = 16;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Global {
    /// By sole thread: where it is, if it is alive.
    pub places: Vec<Option<Node>>,
    /// Who is in an atomic section: a sole thread, or [`Owner::Own`] for one of the crowd.
    pub holder: Option<Owner>,
    pub known: Known,
}

/// A thread of the crowd.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Local {
    pub node: Node,
    pub is_atomic: bool,
    pub known: Known,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GlobalId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ThreadId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Actor {
    /// Nobody: the step that starts the program.
    Start,
    Sole(u32),
    Crowd(ThreadId),
}

impl Actor {
    /// Whose locals its steps speak of.
    pub fn owner(self) -> Owner {
        if let Self::Sole(sole) = self { Owner::Sole(sole) } else { Owner::Own }
    }
}

pub struct Step<'p> {
    pub actor: Actor,
    pub edges: Vec<usize>,
    pub landmark: usize,
    /// Its store has the known values from before the step, under what the step wrote.
    pub effects: Effects<'p>,
    pub result: Result<Arrival, Trouble>,
}

pub struct Arrival {
    pub global: GlobalId,
    /// The threads of the crowd that are there afterwards, of the actor and its children.
    pub threads: Vec<(Owner, ThreadId)>,
}

#[derive(Clone, Copy)]
pub enum Trouble {
    Failure,
    Obstacle(Obstacle),
}

pub type Steps<'p> = Arc<[Arc<Step<'p>>]>;

pub struct Stepper<'p> {
    pub prepared: &'p Prepared,
    pub windows: Windows,
    pub globals: Numbered<Global>,
    pub threads: Numbered<Local>,
    /// The entries of the sole threads. The first thread is one, since nothing starts it again.
    pub soles: Vec<Node>,
    /// The nodes that some step has passed.
    pub visited: FixedBitSet,
    steps: FxHashMap<(GlobalId, Actor), Steps<'p>>,
}

impl<'p> Stepper<'p> {
    pub fn new(prepared: &'p Prepared, windows: Windows) -> Self {
        let Prepared { program, graph, .. } = prepared;
        let sole_at = sole_threads(program, graph);
        let is_entry = |node: &Node| sole_at[node.index()] == Some(*node);
        Self {
            prepared,
            windows,
            globals: Numbered::default(),
            threads: Numbered::default(),
            soles: graph.order.iter().copied().filter(is_entry).collect(),
            visited: FixedBitSet::with_capacity(program.nodes as usize),
            steps: FxHashMap::default(),
        }
    }

    pub fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.0]
    }

    pub fn thread(&self, id: ThreadId) -> &Local {
        &self.threads[id.0]
    }

    /// The sole threads that are alive in `global`.
    pub fn sole_actors(&self, global: GlobalId) -> Vec<Actor> {
        let places = self.global(global).places.iter().enumerate();
        places.filter_map(|(sole, place)| place.map(|_| Actor::Sole(sole as u32))).collect()
    }

    /// A store with the known values of `global`, and of some threads of the crowd.
    pub fn store(&self, global: GlobalId, threads: &[(Owner, ThreadId)]) -> Store<'p> {
        let mut store = Store::new(&self.prepared.program);
        self.global(global).known.put(&mut store, Owner::Shared);
        threads.iter().for_each(|&(owner, id)| self.thread(id).known.put(&mut store, owner));
        store
    }

    /// The step that starts the program.
    pub fn start(&mut self, terms: &Terms) -> Arc<Step<'p>> {
        let entry = self.prepared.program.entry;
        let mut effects = Effects::new(Store::new(&self.prepared.program));
        let first = name_child(&self.soles, entry, 0);
        effects.store.begin(Owner::Shared);
        effects.store.begin(first);
        effects.children.push((first, entry));
        let nothing =
            Global { places: vec![None; self.soles.len()], holder: None, known: Known::default() };
        let result = Ok(self.arrive(terms, &nothing, None, &effects));
        Arc::new(Step { actor: Actor::Start, edges: Vec::new(), landmark: 0, effects, result })
    }

    /// The ways through the stretch from `node` for a `thread` of which nothing is known.
    pub fn blind_ways(
        &mut self,
        terms: &mut Terms,
        thread: Owner,
        node: Node,
        pace: &Pace,
    ) -> Result<Vec<Way<'p>>, Stop> {
        let mut stretch = Stretch {
            prepared: self.prepared,
            terms,
            thread,
            name_child: &|entry, number| name_child(&self.soles, entry, number),
            has_parked: false,
            visited: &mut self.visited,
        };
        stretch.ways(node, Effects::new(Store::new(&self.prepared.program)), pace)
    }

    /// All that `actor` may do in `global`.
    pub fn steps(
        &mut self,
        terms: &mut Terms,
        global: GlobalId,
        actor: Actor,
        pace: &Pace,
    ) -> Result<Steps<'p>, Stop> {
        if let Some(known) = self.steps.get(&(global, actor)) {
            return Ok(known.clone());
        }
        let (before, mut steps) = (self.global(global).clone(), Vec::new());
        let thread = actor.owner();
        for Way { effects, edges, landmark, end, .. } in self.ways(terms, global, actor, pace)? {
            let step =
                |effects, result| Step { actor, edges: edges.clone(), landmark, effects, result };
            let node = match end {
                End::At(node) => Some(node),
                End::Gone => None,
                End::Fails => {
                    steps.push(step(effects, Err(Trouble::Failure)));
                    continue;
                }
                End::Obstructed(obstacle) => {
                    steps.push(step(effects, Err(Trouble::Obstacle(obstacle))));
                    continue;
                }
            };
            let restarts = |&(child, _): &(Owner, Node)| matches!(child, Owner::Sole(sole) if before.places[sole as usize].is_some());
            if effects.children.iter().any(restarts) {
                return Err(crate::abstraction::fault(
                    "a thread that exists once is started twice",
                ));
            }
            for effects in self.cases(terms, thread, node, effects) {
                let arrival = self.arrive(terms, &before, Some((thread, node)), &effects);
                steps.push(step(effects, Ok(arrival)));
            }
        }
        terms.ensure_sound()?;
        let steps: Steps = steps.into_iter().map(Arc::new).collect();
        self.steps.insert((global, actor), steps.clone());
        Ok(steps)
    }

    fn ways(
        &mut self,
        terms: &mut Terms,
        id: GlobalId,
        actor: Actor,
        pace: &Pace,
    ) -> Result<Vec<Way<'p>>, Stop> {
        let global = self.global(id);
        let (thread, node, is_atomic, store) = match actor {
            Actor::Start => return Ok(Vec::new()),
            Actor::Sole(sole) => {
                let (thread, node) = (Owner::Sole(sole), global.places[sole as usize]);
                (thread, node, global.holder == Some(thread), self.store(id, &[]))
            }
            Actor::Crowd(thread) => {
                let &Local { node, is_atomic, .. } = self.thread(thread);
                (Owner::Own, Some(node), is_atomic, self.store(id, &[(Owner::Own, thread)]))
            }
        };
        let has_turn = global.holder == is_atomic.then_some(thread);
        let Some(node) = node.filter(|_| has_turn) else { return Ok(Vec::new()) };
        let pending = self.prepared.program.watch.as_ref().map(|watch| watch.pending);
        let pending =
            pending.and_then(|variable| global.known.get(Name { owner: Owner::Shared, variable }));
        let mut stretch = Stretch {
            prepared: self.prepared,
            terms,
            thread,
            name_child: &|entry, number| name_child(&self.soles, entry, number),
            has_parked: pending.is_some_and(|code| code != 0),
            visited: &mut self.visited,
        };
        stretch.ways(node, Effects { is_atomic, ..Effects::new(store) }, pace)
    }

    /// Splits a way so that the kept scalars which it gives one of a few values have a known one.
    fn cases(
        &self,
        terms: &mut Terms,
        thread: Owner,
        node: Option<Node>,
        effects: Effects<'p>,
    ) -> Vec<Effects<'p>> {
        let mut names = effects.store.names(Owner::Shared);
        for (owner, node) in node.map(|node| (thread, node)).iter().chain(&effects.children) {
            let is_live = |name: &Name| self.prepared.liveness.is_live(*node, name.variable);
            names.extend(effects.store.names(*owner).into_iter().filter(is_live));
        }
        names.retain(|name| {
            let is_scalar = !self.prepared.program.variable(name.variable).is_array();
            is_scalar && self.windows[name.variable.index()].is_some()
        });
        let mut cases = vec![effects];
        for name in names {
            let value = cases[0].store.read(terms, name, 0.into());
            let Some(values) = few_values(terms, &value) else { continue };
            if values.len() == 1 || cases.len() * values.len() > MOST_CASES {
                continue;
            }
            let tests: Vec<(Value, Cond)> =
                values.iter().map(|&it| (it, terms.equal(&value, &it.into()))).collect();
            let with_value = |case: &Effects<'p>, &(value, test): &(Value, Cond)| {
                let mut case = case.clone();
                case.assume(terms, test).ok()?;
                case.store.write(name, Layer::one(0.into(), value.into()));
                Some(case)
            };
            let split = |case| tests.iter().filter_map(move |test| with_value(case, test));
            cases = cases.iter().flat_map(split).collect();
            if cases.is_empty() {
                break;
            }
        }
        cases
    }

    /// The explicit state after `effects`, which leave the `actor` at its node or gone.
    fn arrive(
        &mut self,
        terms: &Terms,
        before: &Global,
        actor: Option<(Owner, Option<Node>)>,
        effects: &Effects,
    ) -> Arrival {
        let holder = actor.filter(|_| effects.is_atomic).map(|(thread, _)| thread);
        let mut global = Global { places: before.places.clone(), holder, known: Known::default() };
        let mut threads = Vec::new();
        let children = effects.children.iter().map(|&(child, entry)| (child, Some(entry)));
        for (owner, node) in actor.into_iter().chain(children) {
            match (owner, node) {
                (Owner::Sole(sole), _) => global.places[sole as usize] = node,
                (_, Some(node)) => {
                    let mut known = Known::default();
                    self.keep(terms, &effects.store, [owner, Owner::Own], node, &mut known);
                    let local = Local { node, is_atomic: holder == Some(owner), known };
                    threads.push((owner, ThreadId(self.threads.insert_full(local).0)));
                }
                (_, None) => {}
            }
        }
        let anywhere = self.prepared.program.entry;
        self.keep(terms, &effects.store, [Owner::Shared; 2], anywhere, &mut global.known);
        for (sole, node) in global.places.iter().enumerate() {
            if let Some(node) = *node {
                self.keep(
                    terms,
                    &effects.store,
                    [Owner::Sole(sole as u32); 2],
                    node,
                    &mut global.known,
                );
            }
        }
        Arrival { global: GlobalId(self.globals.insert_full(global).0), threads }
    }

    /// Adds the kept values of one owner, who is at `node`, to `known` under a second owner.
    fn keep(
        &self,
        terms: &Terms,
        store: &Store,
        [from, to]: [Owner; 2],
        node: Node,
        known: &mut Known,
    ) {
        for name in store.names(from) {
            let is_live = self.prepared.liveness.is_live(node, name.variable);
            let window = self.windows[name.variable.index()].filter(|_| is_live);
            if let Some((window, contents)) =
                window.and_then(|it| Some((it, store.contents(name)?)))
            {
                let cells = self.prepared.program.variable(name.variable).cells();
                known.keep(terms, Name { owner: to, ..name }, cells, &contents, window);
            }
        }
    }
}

impl Step<'_> {
    /// The variables that it gives a value which is no number in their window.
    pub fn outgrown(&self, windows: &Windows) -> Vec<Name> {
        let store = &self.effects.store;
        let children = self.effects.children.iter().map(|&(child, _)| child);
        let names = [Owner::Shared, self.actor.owner()]
            .into_iter()
            .chain(children)
            .flat_map(|it| store.names(it));
        let is_outside = |name: &Name| {
            let (Some(window), Some(contents)) =
                (windows[name.variable.index()], store.contents(*name))
            else {
                return false;
            };
            let is_outside =
                |value: &Sum| value.as_constant().is_none_or(|it| !window.contains(it));
            contents.layers().any(|layer| layer.value().is_some_and(is_outside))
        };
        names.filter(is_outside).collect()
    }
}

fn name_child(soles: &[Node], entry: Node, number: usize) -> Owner {
    let sole = soles.iter().position(|&it| it == entry);
    sole.map_or(Owner::Child(number as u32), |sole| Owner::Sole(sole as u32))
}

/// The values that `sum` can have, if its form shows that they are few.
fn few_values(terms: &mut Terms, sum: &Sum) -> Option<Vec<Value>> {
    if let Some(values) = terms.range(sum).listed(MOST_VALUES as Value) {
        return Some(values.collect());
    }
    let [(symbol, _)] = *sum.parts() else { return None };
    let Leaf::Choice(_, then, otherwise) = terms.leaf(symbol) else { return None };
    then.as_constant().or(otherwise.as_constant())?;
    let (_, [then, otherwise]) = terms.split_at(sum, symbol)?;
    let mut values = [few_values(terms, &then)?, few_values(terms, &otherwise)?].concat();
    values.sort();
    values.dedup();
    (values.len() <= MOST_VALUES).then_some(values)
}

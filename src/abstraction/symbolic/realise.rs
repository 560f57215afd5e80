//! From a sequence of edges to a schedule with its inputs, if the program can take it.
//!
//! An abstraction that has forgotten a loop's counter leaves the loop when it likes. Where the
//! program cannot, the thread is first taken round as often as it must. That finds a bug behind
//! ten thousand calls of `pthread_create` without ten thousand refinements.

use std::cell::Cell as Counter;

use rustc_hash::FxHashMap;

use super::execute::{Effects, Executor, Halt};
use super::query::{Query, Solution};
use super::store::Store;
use super::terms::{Cond, Leaf, Name, Origin, Owner, Sum, Terms};
use crate::abstraction::replay::{Input, Schedule, Slot, Turn};
use crate::program::interpret::Cell;
use crate::program::passes::Prepared;
use crate::program::{self, Node, Statement};
use crate::runtime::{Pace, Stop};

/// A thread that is not back after so many edges is taken to have left its loop.
const LONGEST_ROUND: usize = 2000;

/// Edges that one thread takes in a row. Threads are numbered from 0 in the order of their making.
pub struct Stint<'a> {
    pub thread: usize,
    pub edges: &'a [usize],
}

pub struct Realiser<'a, 'p> {
    prepared: &'p Prepared,
    pace: &'a Pace<'a>,
    terms: Terms,
    effects: Effects<'p>,
    /// Where the living threads are.
    places: FxHashMap<usize, Node>,
    turns: Vec<Turn>,
    /// By [`Origin::Statement`]: the turn that left the value open.
    opened_in: Vec<usize>,
    /// The next number for a thread that the stints start, and for one that an added round does.
    next_planned: usize,
    next_added: usize,
    /// How many edges may still be added.
    pub allowance: usize,
    /// Whether a thread that an added round starts runs to its end at once, or never moves.
    pub finishes_added_threads: bool,
}

impl<'a, 'p> Realiser<'a, 'p> {
    pub fn new(prepared: &'p Prepared, pace: &'a Pace<'a>) -> Self {
        let mut store = Store::new(&prepared.program);
        store.begin(Owner::Shared);
        store.begin(Owner::Thread(0));
        Self {
            prepared,
            pace,
            terms: Terms::new(&prepared.program),
            effects: Effects::new(store),
            places: FxHashMap::from_iter([(0, prepared.program.entry)]),
            turns: Vec::new(),
            opened_in: Vec::new(),
            next_planned: 1,
            next_added: 1,
            allowance: 0,
            finishes_added_threads: false,
        }
    }

    /// Whether any round was added that started a thread.
    pub fn has_added_threads(&self, stints: &[Stint]) -> bool {
        self.next_added > 1 + self.spawns_in(stints)
    }

    fn spawns_in(&self, stints: &[Stint]) -> usize {
        let edges = stints.iter().flat_map(|stint| stint.edges);
        edges.map(|&edge| self.prepared.program.edges[edge].spawns().count()).sum()
    }

    /// The schedule has yet to be replayed: the terms allow more than the program does.
    pub fn realise(
        &mut self,
        stints: &[Stint],
        query: &mut Query,
    ) -> Result<Option<Schedule>, Stop> {
        self.next_added += self.spawns_in(stints);
        for &Stint { thread, edges } in stints {
            for &edge in edges {
                let is_ready = self.is_open(thread, edge) || self.go_round(thread, edge)?;
                if !is_ready || !self.take(thread, edge, true)? {
                    return Ok(None);
                }
            }
        }
        let solution = query.scoped("whether a run of the abstraction is real", |query| {
            self.effects.guard.iter().for_each(|&cond| query.assert(&mut self.terms, cond));
            query.solve(&self.terms)
        })?;
        solution.map(|solution| self.schedule(&solution)).transpose()
    }

    fn with_executor<T>(
        &mut self,
        thread: usize,
        first_child: usize,
        job: impl FnOnce(&mut Executor<'_, 'p>) -> T,
    ) -> T {
        let next = Counter::new(first_child as u32);
        job(&mut Executor {
            prepared: self.prepared,
            terms: &mut self.terms,
            effects: &mut self.effects,
            thread: Owner::Thread(thread as u32),
            name_child: &|_, _| Owner::Thread(next.replace(next.get() + 1)),
        })
    }

    /// Whether the conditions at the start of `edge` may hold.
    fn is_open(&mut self, thread: usize, edge: usize) -> bool {
        let conditions =
            self.prepared.program.edges[edge].statements.iter().map_while(|it| match it {
                Statement::Assume(condition) | Statement::Require(condition, _) => Some(condition),
                _ => None,
            });
        self.with_executor(thread, 0, |executor| {
            conditions
                .into_iter()
                .all(|it| executor.truth(it).is_ok_and(|cond| cond != Cond::FALSE))
        })
    }

    /// Says whether it could be taken. If not, nothing more can be.
    fn take(&mut self, thread: usize, edge: usize, is_planned: bool) -> Result<bool, Stop> {
        self.pace.tick()?;
        let taken = &self.prepared.program.edges[edge];
        let next = if is_planned { &mut self.next_planned } else { &mut self.next_added };
        let children = *next..*next + taken.spawns().count();
        *next = children.end;
        let result = self.with_executor(thread, children.start, |executor| {
            taken.statements.iter().try_for_each(|statement| executor.run(statement))
        });
        match result {
            Ok(()) => drop(self.places.insert(thread, taken.to)),
            Err(Halt::Stopped(_)) => drop(self.places.remove(&thread)),
            Err(_) => return Ok(false),
        }
        self.places.extend(children.clone().zip(taken.spawns().map(|spawn| spawn.entry)));
        self.opened_in.resize(self.effects.opened.len(), self.turns.len());
        self.turns.push(Turn { thread, edge, children, inputs: Vec::new() });
        Ok(true)
    }

    /// Takes `thread` round its loop until `edge` is open, and says whether that came about.
    fn go_round(&mut self, thread: usize, edge: usize) -> Result<bool, Stop> {
        let head = self.prepared.program.edges[edge].from;
        while !self.is_open(thread, edge) {
            let (before, first_child) = (self.tested_values(thread, edge), self.next_added);
            if !self.run_alone(thread, Some(head))? || self.tested_values(thread, edge) == before {
                return Ok(false);
            }
            for child in first_child..self.next_added {
                if self.finishes_added_threads && !self.run_alone(child, None)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The scalars that `edge` reads. A round that leaves them alone gets no nearer to it.
    fn tested_values(&mut self, thread: usize, edge: usize) -> Vec<Sum> {
        let program = &self.prepared.program;
        let read = program.edges[edge].statements.iter().flat_map(Statement::read_variables);
        let names = read.map(|it| Name::of(program, Owner::Thread(thread as u32), it));
        names.map(|name| self.effects.store.read(&mut self.terms, name, 0.into())).collect()
    }

    /// Adds edges of `thread` until it is at `goal`, or has ended if there is none.
    fn run_alone(&mut self, thread: usize, goal: Option<Node>) -> Result<bool, Stop> {
        let Prepared { program, graph, .. } = self.prepared;
        let is_harmless = |edge: &usize| {
            let is_probe = program.watch.as_ref().is_some_and(|it| it.probes.contains_key(edge));
            let ends_thread = Some(&Statement::Stop(program::Stop::EndThread));
            let edge = &program.edges[*edge];
            !is_probe && (edge.continues() || edge.statements.last() == ends_thread)
        };
        for _ in 0..LONGEST_ROUND.min(self.allowance) {
            let Some(&node) = self.places.get(&thread) else { break };
            let mut leaving = graph.leaving(node).iter().copied().filter(is_harmless);
            let Some(edge) = leaving.find(|&edge| self.is_open(thread, edge)) else { break };
            self.allowance -= 1;
            if !self.take(thread, edge, false)? {
                break;
            }
            if self.places.get(&thread).copied() == goal {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn schedule(&mut self, solution: &Solution) -> Result<Schedule, Stop> {
        let mut schedule =
            Schedule { initial: Vec::new(), turns: std::mem::take(&mut self.turns), leap: None };
        let mut symbols: Vec<_> = solution.symbols().collect();
        symbols.sort();
        for symbol in symbols {
            let Leaf::Input(source, index) = self.terms.leaf(symbol) else { continue };
            let Ok(index) = u64::try_from(solution.value(index)?) else { continue };
            let (name, inputs) = match source.origin {
                Origin::Initial(name) => (name, &mut schedule.initial),
                Origin::Statement(number) => {
                    let turn = &mut schedule.turns[self.opened_in[number as usize]];
                    (self.effects.opened[number as usize], &mut turn.inputs)
                }
            };
            let thread = if let Owner::Thread(thread) = name.owner { thread as usize } else { 0 };
            let slot =
                Slot::new(&self.prepared.program, thread, Cell { variable: name.variable, index });
            inputs.push(Input { slot, value: solution.value(&symbol.into())? });
        }
        Ok(schedule)
    }
}

//! What makes a set of facts a proof, after Owicki and Gries.
//!
//! Facts are claimed for *spots*. Those of the global state's spot hold, those of each thread of the
//! crowd in it, and those of each two such threads. A spot without a claim never comes about. That
//! is so after any run if it is so at the start, and if each step fulfils its *duties*: given the
//! facts about its own thread and about any one bystander, it leads to facts that are claimed.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::ledger::{self, Ledger, Shares};
use crate::abstraction::symbolic::{
    Actor, Cond, GlobalId, Owner, Query, Rewriter, Solution, Step, Stepper, Store, Terms, ThreadId,
};
use crate::runtime::{Pace, Stop};

/// Heads the query of a duty in a dump.
pub const PURPOSE: &str = "a step, and the invariants before it";

/// The explicit state of a thread of the crowd.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Member {
    pub thread: ThreadId,
    pub shares: Shares,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Spot {
    /// Its facts are about the global variables.
    Global(GlobalId),
    /// About those, and the locals of [`Owner::Own`].
    One(GlobalId, Member),
    /// About the locals alone, of `Own` and of [`Owner::Other`]. The first is not the greater.
    Two(Member, Member),
}

#[derive(Default)]
pub struct Claims {
    pub facts: IndexMap<Spot, Vec<Cond>, FxBuildHasher>,
    members: FxHashMap<GlobalId, Vec<Member>>,
}

impl Claims {
    pub fn set(&mut self, spot: Spot, facts: Vec<Cond>) {
        if let (None, Spot::One(global, member)) = (self.facts.insert(spot, facts), spot) {
            self.members.entry(global).or_default().push(member);
        }
    }
}

/// A spot, and who stands in it: whom its facts mean by `Own` and by `Other`.
#[derive(Clone, Copy)]
pub struct Instance {
    pub spot: Spot,
    pub renaming: [(Owner, Owner); 2],
}

impl Instance {
    fn new(spot: Spot, own: Owner, other: Owner) -> Self {
        Self { spot, renaming: [(Owner::Own, own), (Owner::Other, other)] }
    }

    fn one(global: GlobalId, (owner, member): (Owner, Member)) -> Self {
        Self::new(Spot::One(global, member), owner, Owner::Other)
    }

    /// Two threads in one state stand in their spot both ways round.
    fn two(a: (Owner, Member), b: (Owner, Member)) -> impl Iterator<Item = Self> {
        let orders = [(a, b), (b, a)].into_iter().filter(|(first, second)| first.1 <= second.1);
        orders.map(|(first, second)| Self::new(Spot::Two(first.1, second.1), first.0, second.0))
    }

    /// What is claimed for it, as that reads in `store`.
    fn facts(&self, claims: &Claims, store: &Store, terms: &mut Terms) -> Vec<Cond> {
        match claims.facts.get(&self.spot) {
            Some(facts) => Rewriter::new(store.view(&self.renaming)).each(terms, facts),
            None => vec![Cond::FALSE],
        }
    }
}

/// Who is about to step, and who stands by.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Situation {
    global: GlobalId,
    actor: Actor,
    shares: Shares,
    bystander: Option<Member>,
}

impl Situation {
    /// Those in which the thread of `spot` steps, or a sole thread does if it has none.
    pub fn all_at(spot: Spot, stepper: &Stepper, claims: &Claims) -> Vec<Self> {
        let (global, actors, shares) = match spot {
            Spot::Global(global) => (global, stepper.sole_actors(global), Shares::default()),
            Spot::One(global, member) => (global, vec![Actor::Crowd(member.thread)], member.shares),
            Spot::Two(..) => return Vec::new(),
        };
        let members = claims.members.get(&global).into_iter().flatten().copied();
        let bystanders: Vec<_> = [None].into_iter().chain(members.map(Some)).collect();
        let with_each = |actor| {
            bystanders.iter().map(move |&bystander| Self { global, actor, shares, bystander })
        };
        let can_be = |it: &Self| it.premises().iter().all(|it| claims.facts.contains_key(&it.spot));
        actors.into_iter().flat_map(with_each).filter(can_be).collect()
    }

    fn crowd(&self) -> Vec<(Owner, Member)> {
        let own = match self.actor {
            Actor::Crowd(thread) => Some((Owner::Own, Member { thread, shares: self.shares })),
            _ => None,
        };
        own.into_iter().chain(self.bystander.map(|member| (Owner::Other, member))).collect()
    }

    pub fn premises(&self) -> Vec<Instance> {
        instances(self.global, &self.crowd())
    }
}

/// All the spots that `global` and some threads of the crowd stand in.
fn instances(global: GlobalId, crowd: &[(Owner, Member)]) -> Vec<Instance> {
    let mut instances = vec![Instance::new(Spot::Global(global), Owner::Own, Owner::Other)];
    for (at, &member) in crowd.iter().enumerate() {
        instances.push(Instance::one(global, member));
        instances.extend(crowd[..at].iter().flat_map(|&earlier| Instance::two(earlier, member)));
    }
    instances
}

/// If `given` holds, the facts of the `goals` must hold in `after`. With no goals, as for a step
/// that fails, `given` must be impossible.
pub struct Duty<'p> {
    pub step: Arc<Step<'p>>,
    pub given: Cond,
    pub after: Store<'p>,
    pub goals: Vec<Instance>,
}

/// A program's steps, with what a proof adds to them.
pub struct System<'p> {
    pub stepper: Stepper<'p>,
    pub terms: Terms,
    pub ledgers: Vec<Ledger>,
    /// By what a duty gives: what the solver has shown to follow from that.
    consequences: FxHashMap<Cond, FxHashSet<Cond>>,
    /// The steps that the solver has shown to be possible, by their addresses. Were that wrong, or no
    /// longer so, it would only make for needless duties.
    possible: FxHashSet<(usize, Shares)>,
}

impl<'p> System<'p> {
    pub fn new(stepper: Stepper<'p>, terms: Terms, ledgers: Vec<Ledger>) -> Self {
        Self {
            stepper,
            terms,
            ledgers,
            consequences: FxHashMap::default(),
            possible: FxHashSet::default(),
        }
    }

    /// A way in which `duty` is not fulfilled. `query` must have what is given, and no more.
    pub fn breach(
        &mut self,
        duty: &Duty,
        claims: &Claims,
        query: &mut Query,
    ) -> Result<Option<Solution>, Stop> {
        let wanted = self.unproved(duty, claims);
        if wanted.is_empty() {
            return Ok(None);
        }
        let all = self.terms.all(wanted.iter().copied());
        let solution = query.scoped("what must hold after it", |query| {
            query.assert(&mut self.terms, !all);
            query.solve(&self.terms)
        })?;
        if solution.is_none() {
            self.consequences.entry(duty.given).or_default().extend(wanted);
        }
        Ok(solution)
    }

    /// What `duty` wants, and is not yet known to follow.
    pub fn unproved(&mut self, duty: &Duty, claims: &Claims) -> Vec<Cond> {
        let shown = self.consequences.get(&duty.given);
        let is_shown = |cond: &Cond| shown.is_some_and(|shown| shown.contains(cond));
        if duty.given == Cond::FALSE || is_shown(&Cond::FALSE) {
            return Vec::new();
        }
        let mut wanted = Vec::from_iter(duty.goals.is_empty().then_some(Cond::FALSE));
        wanted.extend(
            duty.goals.iter().flat_map(|it| it.facts(claims, &duty.after, &mut self.terms)),
        );
        let given = self.terms.conjuncts(duty.given);
        wanted.retain(|cond| {
            *cond != Cond::TRUE && given.binary_search(cond).is_err() && !is_shown(cond)
        });
        wanted
    }

    /// Whether `step` can be taken, given what is known without a bystander. Most steps that wrap or
    /// overflow cannot, and then need no duty for each bystander.
    fn is_possible(
        &mut self,
        step: &Arc<Step>,
        shares: Shares,
        known: &[Cond],
        query: &mut Query,
    ) -> Result<bool, Stop> {
        let key = (Arc::as_ptr(step).addr(), shares);
        if step.effects.guard.is_empty() || self.possible.contains(&key) {
            return Ok(true);
        }
        let given = self.terms.all(known.iter().chain(&step.effects.guard).copied());
        if given == Cond::FALSE
            || self.consequences.get(&given).is_some_and(|it| it.contains(&Cond::FALSE))
        {
            return Ok(false);
        }
        let solution = query.scoped("whether the invariants allow a step", |query| {
            query.assert(&mut self.terms, given);
            query.solve(&self.terms)
        })?;
        match solution {
            Some(_) => self.possible.insert(key),
            None => self.consequences.entry(given).or_default().insert(Cond::FALSE),
        };
        Ok(solution.is_some())
    }

    /// The known values in `situation`, and the facts and lemmas that hold there.
    fn known_in(&mut self, situation: Situation, claims: &Claims) -> (Store<'p>, Vec<Cond>) {
        let crowd = situation.crowd();
        let threads: Vec<_> = crowd.iter().map(|(owner, it)| (*owner, it.thread)).collect();
        let (store, terms) = (self.stepper.store(situation.global, &threads), &mut self.terms);
        let mut known =
            ledger::lemmas(&self.ledgers, crowd.iter().map(|it| it.1.shares), &store, terms);
        known.extend(situation.premises().iter().flat_map(|it| it.facts(claims, &store, terms)));
        (store, known)
    }

    pub fn first_duty(&mut self) -> Duty<'p> {
        let step = self.stepper.start(&self.terms);
        let mut after = step.effects.store.clone();
        ledger::open(&self.ledgers, &mut after, &mut self.terms);
        let unshared = |&(owner, thread)| (owner, Member { thread, shares: Shares::default() });
        let goals = step.result.as_ref().map_or(Vec::new(), |arrival| {
            instances(arrival.global, &arrival.threads.iter().map(unshared).collect::<Vec<_>>())
        });
        Duty { step, given: Cond::TRUE, after, goals }
    }

    pub fn duties(
        &mut self,
        situation: Situation,
        claims: &Claims,
        query: &mut Query,
        pace: &Pace,
    ) -> Result<Vec<Duty<'p>>, Stop> {
        let steps = self.stepper.steps(&mut self.terms, situation.global, situation.actor, pace)?;
        if steps.is_empty() {
            return Ok(Vec::new());
        }
        let (_, alone) = self.known_in(Situation { bystander: None, ..situation }, claims);
        let (before, known) = self.known_in(situation, claims);
        let mut duties = Vec::new();
        for step in steps.iter() {
            if !self.is_possible(step, situation.shares, &alone, query)? {
                continue;
            }
            let given = self.terms.all(known.iter().chain(&step.effects.guard).copied());
            let duty = self.duty(situation, step, &before, given);
            if situation.bystander.is_none() || !duty.goals.is_empty() {
                duties.push(duty);
            }
        }
        Ok(duties)
    }

    fn duty(
        &mut self,
        situation: Situation,
        step: &Arc<Step<'p>>,
        before: &Store,
        given: Cond,
    ) -> Duty<'p> {
        let Situation { shares, bystander, .. } = situation;
        let mut duty = Duty {
            step: step.clone(),
            given,
            after: step.effects.store.clone(),
            goals: Vec::new(),
        };
        if let Ok(arrival) = &step.result {
            let shares =
                ledger::book(&self.ledgers, step, shares, before, &mut duty.after, &mut self.terms);
            let member = |(&(owner, thread), shares)| (owner, Member { thread, shares });
            let mut crowd: Vec<_> = arrival.threads.iter().zip(shares).map(member).collect();
            crowd.extend(bystander.map(|member| (Owner::Other, member)));
            duty.goals = instances(arrival.global, &crowd);
        }
        if let Some(bystander) = bystander {
            self.stepper.thread(bystander.thread).known.put(&mut duty.after, Owner::Other);
            // The rest is the duty of the same step without a bystander.
            duty.goals.retain(concerns_bystander);
        }
        duty
    }

    fn is_fulfilled(
        &mut self,
        duty: &Duty,
        claims: &Claims,
        query: &mut Query,
    ) -> Result<bool, Stop> {
        if self.unproved(duty, claims).is_empty() {
            return Ok(true);
        }
        query.scoped(PURPOSE, |query| {
            query.assert(&mut self.terms, duty.given);
            Ok(self.breach(duty, claims, query)?.is_none())
        })
    }

    /// Whether `claims` prove that nothing fails.
    pub fn is_proved_by(
        &mut self,
        claims: &Claims,
        query: &mut Query,
        pace: &Pace,
    ) -> Result<bool, Stop> {
        let first = self.first_duty();
        if !self.is_fulfilled(&first, claims, query)? {
            return Ok(false);
        }
        for &spot in claims.facts.keys() {
            for situation in Situation::all_at(spot, &self.stepper, claims) {
                pace.tick()?;
                for duty in self.duties(situation, claims, query, pace)? {
                    if !self.is_fulfilled(&duty, claims, query)? {
                        return Ok(false);
                    }
                }
            }
        }
        self.terms.ensure_sound().map(|()| true)
    }
}

fn concerns_bystander(instance: &Instance) -> bool {
    let [(_, first), (_, second)] = instance.renaming;
    match instance.spot {
        Spot::Global(_) => false,
        Spot::One(..) => first == Owner::Other,
        Spot::Two(..) => first == Owner::Other || second == Owner::Other,
    }
}

//! A path of the translation only counts the threads in each state. A run says which of them steps.

use std::sync::Arc;

use super::translate::Predicates;
use crate::abstraction::fault;
use crate::abstraction::space::{BroadcastId, Goal, LocalId, Pair, Passive, Path, Translation};
use crate::abstraction::symbolic::{Actor, Owner, Step, Stint, Trouble};
use crate::runtime::{Pace, Stop};

pub struct Run<'p>(pub Vec<Leg<'p>>);

pub struct Leg<'p> {
    pub step: Arc<Step<'p>>,
    /// The number of the thread that takes it, in the order of their making.
    thread: usize,
    /// For the actor and its children, if they are of the crowd: what the step calls it, and the run.
    pub names: Vec<(Owner, Owner)>,
}

/// Who is where, as a path is followed.
#[derive(Default)]
struct Cast {
    made: usize,
    soles: Vec<(Owner, usize)>,
    crowd: Vec<(usize, LocalId)>,
}

impl<'p> Run<'p> {
    pub fn of(
        path: &Path,
        space: &mut Translation<Predicates<'p, '_>>,
        pace: &Pace,
    ) -> Result<Self, Stop> {
        let (mut cast, mut legs, mut shared) = (Cast::default(), Vec::new(), space.start.shared);
        for firing in &path.firings {
            pace.tick()?;
            let (pair, to) =
                (Pair { shared, local: firing.local }, space.get_move(firing.choice).clone());
            let step = space.translator.abstraction.moves.get(&(pair, to.clone())).cloned();
            let leg =
                cast.leg(step.ok_or_else(|| fault("a move stands for no step"))?, pair.local)?;
            if let Some(broadcast) = to.broadcast {
                cast.react(broadcast, firing.passive.clone(), space, pace)?;
            }
            let is_crowd = matches!(leg.step.actor, Actor::Crowd(_));
            let stayers = leg.names.iter().skip(usize::from(is_crowd && to.local.is_none()));
            let arrivals =
                to.local.filter(|_| is_crowd).into_iter().chain(to.spawned.iter().copied());
            for (&(_, name), local) in stayers.zip(arrivals) {
                if let Owner::Thread(thread) = name {
                    cast.crowd.push((thread as usize, local));
                }
            }
            legs.push(leg);
            shared = to.shared;
        }
        let troubles =
            space.translator.abstraction.troubles.get(&Pair { shared, local: path.last });
        let is_goal = |it: &&Arc<Step>| {
            matches!(it.result, Err(Trouble::Failure)) == (path.goal == Goal::Failure)
        };
        let last = troubles.into_iter().flatten().find(is_goal).cloned();
        legs.push(cast.leg(last.ok_or_else(|| fault("a path ends in no trouble"))?, path.last)?);
        Ok(Self(legs))
    }

    pub fn stints(&self) -> Vec<Stint<'_>> {
        self.0.iter().map(|leg| Stint { thread: leg.thread, edges: &leg.step.edges }).collect()
    }
}

impl Cast {
    /// Picks a thread for `step`, takes it out of the crowd, and numbers its children.
    fn leg<'p>(&mut self, step: Arc<Step<'p>>, local: LocalId) -> Result<Leg<'p>, Stop> {
        let mut names = Vec::new();
        let thread = match step.actor {
            Actor::Start => Some(0),
            Actor::Sole(_) => {
                self.soles.iter().find(|it| it.0 == step.actor.owner()).map(|it| it.1)
            }
            // The one that came last, so that a thread takes its steps together.
            Actor::Crowd(_) => self.crowd.iter().rposition(|it| it.1 == local).map(|at| {
                let (thread, _) = self.crowd.remove(at);
                names.push((Owner::Own, Owner::Thread(thread as u32)));
                thread
            }),
        };
        let thread = thread.ok_or_else(|| fault("a path moves a thread that is not there"))?;
        for &(child, _) in &step.effects.children {
            match child {
                Owner::Sole(_) => self.soles.push((child, self.made)),
                _ => names.push((child, Owner::Thread(self.made as u32))),
            }
            self.made += 1;
        }
        Ok(Leg { step, thread, names })
    }

    /// Moves the crowd as `passive` says, and the rest of it in the first way that it can.
    fn react(
        &mut self,
        broadcast: BroadcastId,
        mut passive: Vec<Passive>,
        space: &mut Translation<Predicates>,
        pace: &Pace,
    ) -> Result<(), Stop> {
        for (thread, local) in std::mem::take(&mut self.crowd) {
            let planned =
                passive.iter_mut().find(|it| it.from == local && it.count > 0).map(|it| {
                    it.count -= 1;
                    it.to
                });
            let targets = space.reactions(broadcast, local, pace)?;
            let staying = Some(local).filter(|it| targets.contains(it));
            self.crowd
                .extend(planned.or(staying).or(targets.first().copied()).map(|to| (thread, to)));
        }
        Ok(())
    }
}

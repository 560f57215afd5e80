//! The search that is made for finding runs: exact markings, no acceleration, and many restarts.
//!
//! Each attempt starts anew with one tactic, a random part of the target to aim at, and a budget
//! that grows from round to round. Nothing here needs to be trusted: a run is replayed, and if a
//! search has listed every reachable marking, the checker confirms that the list is closed.
//!
//! | File | Job |
//! |---|---|
//! | [`net`], [`marking`], [`target`] | Firing, with enabled transitions and the goals kept up to date |
//! | [`walk`], [`plan`], [`best_first`] with [`stubborn`] | The tactics |
//! | [`footholds`] | Where attempts start |
//! | [`prune`] | Cuts a walk down before it becomes a witness |

mod best_first;
mod footholds;
mod marking;
mod net;
mod plan;
mod prune;
mod stubborn;
mod target;
mod walk;

use fastrand::Rng;

use self::best_first::BestFirst;
use self::footholds::Footholds;
use self::marking::{Marking, Step};
pub use self::net::Net;
use self::stubborn::Stubborn;
use self::target::Aim;
use super::task::{Answer, Task};
use super::witness::Trace;
use crate::certificate::Proof;
use crate::error::Error;
use crate::model::{Action, Count, Counts, Cover, Goal, Ideal, Model, RuleId};
use crate::runtime::{Pace, Stop};

/// The work of the first attempts, some tens of microseconds; but a large net gets enough for this
/// many passes over its arcs, since one plan takes about one.
const FIRST_BUDGET: u64 = 10_000;
const FIRST_PASSES: u64 = 4;
/// Budgets stop doubling here, at seconds for one attempt. Longer ones would hit the limits on size.
const MOST_DOUBLINGS: u32 = 14;
/// A walk without a goal starts this many doublings ahead, since it is there to see much.
const WANDER_DOUBLINGS: u32 = 2;
/// How many alternatives of each disjunction an attempt aims at: one gives the clearest direction,
/// and several let it take what comes easiest.
const WIDTHS: [usize; 4] = [1, 1, 4, 32];
/// The counts in a list of all markings that is still worth checking: about 300 MB.
const MOST_LISTED: usize = 1 << 24;
/// After its first few attempts, one sweep goes on until it has this many markings: about the most
/// that can be listed. Meanwhile it gets this many times the work of another tactic.
const FRESH_SWEEPS: u64 = 3;
const LISTABLE: usize = 1 << 19;
const SWEEP_FAVOUR: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Tactic {
    Walk,
    Plan,
    Stubborn,
    /// Best-first without stubborn sets. If it closes, it has listed every reachable marking.
    Sweep,
}

const TACTICS: [Tactic; 4] = [Tactic::Plan, Tactic::Walk, Tactic::Stubborn, Tactic::Sweep];

pub(super) fn decide(task: &Task, pace: &Pace) -> Result<Answer, Stop> {
    let (model, net) = (task.model, Net::new(task.model, |_| true));
    let mut explorer = Explorer::new(&net, pace);
    explorer.aim_at(model.goals());
    loop {
        let closed = explorer.attempt()?;
        if explorer.has_arrived() {
            return explorer.trace(model.goals()).map(Answer::Unsafe);
        }
        if let Some(search) = closed {
            return Ok(Answer::Safe(Some(Proof::Cover((&explorer.list(search)?).into()))));
        }
    }
}

/// A run over the `allowed` rules, if that much `work` finds one. The unit is about one arc.
pub(super) fn find_run(
    model: &Model,
    allowed: impl Fn(RuleId) -> bool,
    work: u64,
    pace: &Pace,
) -> Result<Option<Trace>, Stop> {
    let net = Net::new(model, allowed);
    let mut explorer = Explorer::new(&net, pace);
    explorer.aim_at(model.goals());
    while explorer.marking.work < work {
        let closed = explorer.attempt()?;
        if explorer.has_arrived() {
            return explorer.trace(model.goals()).map(Some);
        }
        if closed.is_some() {
            break;
        }
    }
    Ok(None)
}

/// Makes one attempt after another on one net. The goals may change between them.
pub struct Explorer<'a> {
    marking: Marking<'a>,
    pace: &'a Pace<'a>,
    rng: Rng,
    /// By tactic: the attempts that it has had, and their work.
    attempts: [u64; TACTICS.len()],
    spent: [u64; TACTICS.len()],
    footholds: Footholds,
    wanders: u64,
    sweeps: u64,
    /// A sweep that may yet close, and is taken up again where it stopped.
    unfinished: Option<(BestFirst, Aim)>,
}

/// A search that has found every marking of the net.
pub struct Closed(BestFirst);

impl<'a> Explorer<'a> {
    pub fn new(net: &'a Net<'a>, pace: &'a Pace<'a>) -> Self {
        let (attempts, spent) = Default::default();
        Self {
            marking: Marking::new(net),
            pace,
            rng: Rng::with_seed(0),
            attempts,
            spent,
            footholds: Footholds::new(net),
            wanders: 0,
            sweeps: 0,
            unfinished: None,
        }
    }

    pub fn aim_at(&mut self, goals: &[Goal]) {
        self.marking.set_goals(goals);
        (self.attempts, self.spent, self.sweeps, self.unfinished) = Default::default();
    }

    /// Whether the last attempt ended in a goal.
    pub fn has_arrived(&self) -> bool {
        self.marking.target.is_met()
    }

    /// Gives the tactic that has done least work another try.
    pub fn attempt(&mut self) -> Result<Option<Closed>, Stop> {
        self.pace.tick()?;
        let turn = (0..TACTICS.len()).min_by_key(|&turn| self.spent[turn]).unwrap_or_default();
        let (began, budget) = (self.marking.work, self.budget(turn));
        self.attempts[turn] += 1;
        let closed = self.start_anew(TACTICS[turn], budget);
        let may_close = TACTICS[turn] == Tactic::Sweep && self.unfinished.is_some();
        self.spent[turn] += (self.marking.work - began) / if may_close { SWEEP_FAVOUR } else { 1 };
        closed
    }

    /// Takes a walk that no goal ends.
    pub fn wander(&mut self) -> Result<(), Stop> {
        self.wanders += 1;
        let budget = self.doubled(WANDER_DOUBLINGS + luby_exponent(self.wanders));
        self.start_anew(Tactic::Walk, budget).map(drop)
    }

    /// Lets later attempts go on from where the last one was after `length` steps.
    pub fn remember(&mut self, length: usize) {
        self.footholds.keep(self.marking.net, &self.marking.path[..length]);
    }

    /// Only a sweep always begins at the start, since it could not list all markings otherwise.
    fn start_anew(&mut self, tactic: Tactic, budget: u64) -> Result<Option<Closed>, Stop> {
        self.marking.restart();
        if tactic != Tactic::Sweep {
            for step in self.footholds.choose(&mut self.rng) {
                if !self.marking.target.is_met() {
                    self.marking.fire(step.transition, step.times);
                }
            }
        }
        let closed = self.try_tactic(tactic, self.marking.work + budget)?;
        self.footholds.learn(self.marking.net, &self.marking.path);
        Ok(closed)
    }

    /// The rules of the last attempt or walk, each with how often it fired in a row.
    pub fn steps(&self) -> impl Iterator<Item = (RuleId, Count)> {
        let Marking { net, path, .. } = &self.marking;
        path.iter().map(|step| (net.rules[step.transition], step.times as Count))
    }

    /// Walks follow Luby's sequence, which is within a logarithm of the best fixed length for
    /// restarts. Searches only repeat themselves when restarted, so their budgets double.
    fn budget(&self, turn: usize) -> u64 {
        let doublings = match TACTICS[turn] {
            Tactic::Walk | Tactic::Plan => luby_exponent(self.attempts[turn] + 1),
            Tactic::Stubborn => self.attempts[turn] as u32 / 2,
            Tactic::Sweep if self.unfinished.is_some() => self.attempts[turn] as u32 / 4,
            Tactic::Sweep => self.attempts[turn] as u32 / 2,
        };
        self.doubled(doublings)
    }

    fn doubled(&self, doublings: u32) -> u64 {
        let pass = self.marking.net.needs.total() as u64;
        FIRST_BUDGET.max(FIRST_PASSES * pass) << doublings.min(MOST_DOUBLINGS)
    }

    fn try_tactic(&mut self, tactic: Tactic, limit: u64) -> Result<Option<Closed>, Stop> {
        let Self { marking, pace, rng, footholds, .. } = self;
        if marking.target.is_met() {
            return Ok(None);
        }
        let aim = marking.target.aim(WIDTHS[rng.usize(..WIDTHS.len())], rng);
        match tactic {
            Tactic::Walk => walk::walk(marking, &aim, &footholds.has_fired, limit, rng, pace)?,
            Tactic::Plan => plan::pursue(marking, &aim, limit, rng, pace)?,
            Tactic::Stubborn => {
                let mut search = BestFirst::new(Some(Stubborn::new(marking.net)), rng);
                search.run(marking, &aim, limit, rng, pace)?;
            }
            Tactic::Sweep => return self.sweep(aim, limit),
        }
        pace.count_states(marking.path.len() as u64);
        Ok(None)
    }

    fn sweep(&mut self, aim: Aim, limit: u64) -> Result<Option<Closed>, Stop> {
        let Self { marking, pace, rng, unfinished, sweeps, .. } = self;
        let is_resumed = unfinished.is_some();
        let (mut search, aim) = unfinished.take().unwrap_or((BestFirst::new(None, rng), aim));
        search.run(marking, &aim, limit, rng, pace)?;
        if search.is_closed() {
            return Ok(Some(Closed(search)));
        }
        *sweeps += 1;
        let goes_on = is_resumed || *sweeps == FRESH_SWEEPS;
        if goes_on && search.len() < LISTABLE && !marking.target.is_met() {
            *unfinished = Some((search, aim));
        }
        Ok(None)
    }

    fn actions(&self, steps: &[Step]) -> Vec<Action> {
        let fire = |step: &Step| Action::plain(self.marking.net.rules[step.transition]);
        steps
            .iter()
            .flat_map(|step| Action::repeated(step.times as Count, vec![fire(step)]))
            .collect()
    }

    /// The run of an attempt that has arrived at one of `goals`.
    fn trace(&self, goals: &[Goal]) -> Result<Trace, Stop> {
        let Marking { net, tokens, path, .. } = &self.marking;
        let (shared, cap) = (net.shared(tokens), |counter| net.count(tokens, counter));
        let mut here = goals.iter().filter(|goal| goal.shared == shared);
        let reached = here.find_map(|goal| goal.state_within(&cap));
        let reached = reached.ok_or_else(|| Error::Internal("a walk ends in no goal".into()))?;
        Ok(Trace { actions: self.actions(&prune::prune(net, path.clone(), &reached)), reached })
    }

    /// All the reachable states of the model, from the attempt that has just closed.
    fn list(&mut self, Closed(mut search): Closed) -> Result<Cover, Stop> {
        let (net, model) = (self.marking.net, self.marking.net.model);
        if !net.is_whole || !self.marking.target.is_exact {
            return Err(Stop::incomplete(
                "every run needs a transfer or a huge count, if any does",
            ));
        }
        let omega = Ideal::initial(model).omega;
        let (mut cover, mut listed) = (Cover::new(model.shared_count()), 0);
        for node in 0..search.len() as u32 {
            self.pace.tick()?;
            search.go_to(node, &mut self.marking);
            let tokens = &self.marking.tokens;
            let counts = model.all_counters().map(|own| (own, tokens[own.index()] as Count));
            let finite = Counts::at_least(counts);
            listed += finite.len();
            if listed > MOST_LISTED {
                return Err(Stop::incomplete("no run exists, but the proof is too large to check"));
            }
            cover.push(Ideal { shared: net.shared(tokens), omega: omega.clone(), finite });
        }
        Ok(cover)
    }
}

/// The logarithm of the `position`th term of 1, 1, 2, 1, 1, 2, 4, 1, …
fn luby_exponent(mut position: u64) -> u32 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.ilog2()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{net, with_pace};

    /// The firings of the run that `tactic` finds within a few attempts.
    fn firings(model: &Model, tactic: Tactic) -> Option<u128> {
        let net = Net::new(model, |_| true);
        with_pace(|pace| {
            let mut explorer = Explorer::new(&net, pace);
            explorer.aim_at(model.goals());
            (0..20).find_map(|_| {
                explorer.marking.restart();
                explorer.try_tactic(tactic, explorer.marking.work + 100_000).unwrap();
                let trace = explorer.has_arrived().then(|| explorer.trace(model.goals()).unwrap());
                trace.map(|trace| Action::firings(&trace.actions))
            })
        })
    }

    #[test]
    fn each_tactic_finds_a_run_if_there_is_one() {
        let rules = ["a -> b", "b -> c", "2 c -> goal", "b -> waste"];
        for tactic in TACTICS {
            assert_eq!(firings(&net("2 a", &rules, "goal"), tactic), Some(5), "{tactic:?}");
            assert_eq!(firings(&net("a", &rules, "goal"), tactic), None, "{tactic:?}");
        }
    }

    #[test]
    fn a_plan_passes_sixty_forks_that_a_walk_cannot() {
        let forks = |at| [format!("p{at} -> p{}", at + 1), format!("p{at} -> lost")];
        let rules: Vec<_> = (0..60).flat_map(forks).collect();
        let model = net("p0", &rules.iter().map(String::as_str).collect::<Vec<_>>(), "p60");
        assert_eq!(
            (firings(&model, Tactic::Plan), firings(&model, Tactic::Walk)),
            (Some(60), None)
        );
    }

    #[test]
    fn a_billion_tokens_move_in_bulk() {
        let model = net("2000000000 a", &["a -> b", "2 b -> c"], "1000000000 c");
        assert_eq!(firings(&model, Tactic::Plan), Some(3_000_000_000));
    }

    #[test]
    fn restarts_follow_lubys_sequence() {
        let lengths: Vec<_> = (1..=15).map(|position| 1 << luby_exponent(position)).collect();
        assert_eq!(lengths, [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}

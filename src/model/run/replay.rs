//! Runs, and their replay: the one test that every `unsafe` has passed.
//!
//! Repeats are never unrolled. One without transfers is a single [`Effect`]. One with transfers is
//! an affine map under linear guards: once two rounds in a row change the counts by the same
//! amount, all later rounds do, and then the guards hold throughout if they hold in the last.

use std::cell::Cell;

use crate::model::{
    Count, Counts, Effect, Model, Overflow, Passive, RuleId, Shared, State, Transfer,
};
use crate::size_limits;

/// A witness in the model's own ids.
#[derive(Clone, Debug)]
pub struct Run {
    pub start: State,
    pub actions: Vec<Action>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Fires a rule. The moves place every passive thread that has a choice.
    Fire(RuleId, Vec<Passive>),
    Repeat(Count, Vec<Action>),
}

/// Why a run is not a witness.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("{0}")]
    Wrong(String),
    #[error(transparent)]
    Overflow(#[from] Overflow),
}

impl Run {
    /// Checks that the run starts in an initial state, can be fired, and covers the target.
    /// Returns the state in which it ends.
    pub fn replay(&self, model: &Model) -> Result<State, Refusal> {
        let initial = model.initial();
        if !initial.covers(&self.start) || !self.start.counts.covers(&initial.counts) {
            return Err(Refusal::Wrong(format!(
                "{} is not initial",
                model.show_state(&self.start)
            )));
        }
        let end = Action::apply_all(model, &self.actions, self.start.clone())?;
        if model.goals().iter().any(|goal| goal.contains(&end)) {
            return Ok(end);
        }
        Err(Refusal::Wrong(format!("it ends in {}, short of the target", model.show_state(&end))))
    }
}

impl Action {
    /// The most rounds that are written out rather than kept as a repeat.
    pub const FEW: Count = 4;

    /// `body`, `times` times over.
    pub fn repeated(times: Count, body: Vec<Self>) -> Vec<Self> {
        if times > Self::FEW {
            vec![Self::Repeat(times, body)]
        } else {
            vec![body; times as usize].concat()
        }
    }

    /// The state after `actions`.
    pub fn apply_all(model: &Model, actions: &[Self], state: State) -> Result<State, Refusal> {
        Replay { model, rounds: Cell::new(0) }.all(actions, state)
    }

    /// The number of firings in `actions`, or the largest `u128` if there are more.
    pub fn firings(actions: &[Self]) -> u128 {
        let each = actions.iter().map(|action| match action {
            Self::Fire(..) => 1,
            Self::Repeat(times, body) => Self::firings(body).saturating_mul((*times).into()),
        });
        each.fold(0, u128::saturating_add)
    }
}

struct Replay<'a> {
    model: &'a Model,
    /// Steps spent on repeats that hold transfers.
    rounds: Cell<usize>,
}

impl Replay<'_> {
    fn all(&self, actions: &[Action], state: State) -> Result<State, Refusal> {
        actions.iter().try_fold(state, |state, action| match action {
            Action::Fire(rule, moves) => self.fire(*rule, moves, &state),
            Action::Repeat(times, body) => self.repeat(*times, body, state),
        })
    }

    fn fire(&self, id: RuleId, moves: &[Passive], state: &State) -> Result<State, Refusal> {
        let rule = self.model.rule(id);
        let refuse = |why: &str| {
            let state = self.model.show_state(state);
            Refusal::Wrong(format!("rule {} (line {}) {why} in {state}", id.0, rule.line))
        };
        if rule.from != state.shared || !state.counts.covers(&rule.effect.take) {
            return Err(refuse("cannot fire"));
        }
        let none = Transfer::default();
        let transfer = rule.transfer.as_deref().unwrap_or(&none);
        let rest = state.counts.minus(&rule.effect.take);
        let moved = move_passive(transfer, moves, rest)?;
        let moved = moved.ok_or_else(|| refuse("does not allow its `moves`"))?;
        let counts = moved.plus(&rule.effect.give)?;
        if !counts.covers(&transfer.owed) {
            return Err(refuse("would make a count negative"));
        }
        Ok(State { shared: rule.to, counts: counts.minus(&transfer.owed) })
    }

    fn repeat(&self, times: Count, body: &[Action], state: State) -> Result<State, Refusal> {
        let mut shared = state.shared;
        let Some(effect) = self.summarise(times, body, &mut shared)? else {
            return self.repeat_transfers(times, body, state);
        };
        let counts = effect.after(&state.counts)?.ok_or_else(|| {
            let (need, state) =
                (self.model.show_counts(&effect.take), self.model.show_state(&state));
            Refusal::Wrong(format!("a repeat of {times} needs {need}, but starts in {state}"))
        })?;
        Ok(State { shared, counts })
    }

    /// The effect of a repeat that starts in `shared`, which is moved to where it ends.
    /// `None` if it holds a transfer.
    fn summarise(
        &self,
        times: Count,
        body: &[Action],
        shared: &mut Shared,
    ) -> Result<Option<Effect>, Refusal> {
        let (start, mut effects) = (*shared, Vec::new());
        for action in body.iter().filter(|_| times > 0) {
            effects.push(match action {
                Action::Fire(id, moves) => {
                    let rule = self.model.rule(*id);
                    if rule.transfer.is_some() || !moves.is_empty() {
                        return Ok(None);
                    }
                    if std::mem::replace(shared, rule.to) != rule.from {
                        return Err(Refusal::Wrong(format!(
                            "rule {} is in the wrong shared state",
                            id.0
                        )));
                    }
                    rule.effect.clone()
                }
                Action::Repeat(times, body) => match self.summarise(*times, body, shared)? {
                    Some(effect) => effect,
                    None => return Ok(None),
                },
            });
        }
        if times > 1 && *shared != start {
            return Err(Refusal::Wrong("a repeat does not return to its shared state".into()));
        }
        Ok(Some(Effect::sequence(&effects)?.repeated(times)?))
    }

    fn repeat_transfers(
        &self,
        times: Count,
        body: &[Action],
        mut state: State,
    ) -> Result<State, Refusal> {
        let mut last_change = None;
        for left in (0..times).rev() {
            self.rounds.set(self.rounds.get() + body.len());
            if self.rounds.get() > size_limits::REPLAY_STEPS {
                return Err(Refusal::Wrong(
                    "a repeat with transfers does not settle into a pattern".into(),
                ));
            }
            let next = self.all(body, state.clone())?;
            let change = Effect {
                take: state.counts.minus(&next.counts),
                give: next.counts.minus(&state.counts),
            };
            state = next;
            if left > 0 && last_change.as_ref() == Some(&change) {
                let counts = change.repeated(left - 1)?.after(&state.counts)?;
                let counts =
                    counts.ok_or_else(|| Refusal::Wrong("a repeat runs out of threads".into()))?;
                return self.all(body, State { shared: state.shared, counts });
            }
            last_change = Some(change);
        }
        Ok(state)
    }
}

/// The passive threads `rest` after `transfer`, or `None` unless `moves` place exactly the
/// threads that have a choice, each in one of its options.
fn move_passive(
    transfer: &Transfer,
    moves: &[Passive],
    rest: Counts,
) -> Result<Option<Counts>, Overflow> {
    if moves.is_empty() && transfer.sources().next().is_none() {
        return Ok(Some(rest));
    }
    let mut after: Vec<_> = moves.iter().map(|step| (step.to, step.count)).collect();
    let mut choosing = Vec::new();
    for (counter, count) in rest.iter() {
        match transfer.options(counter) {
            None => after.push((counter, count)),
            Some([only]) => after.extend(only.times(count)?.iter()),
            Some(_) => choosing.push((counter, count)),
        }
    }
    let offered = |step: &Passive| {
        transfer
            .options(step.from)
            .is_some_and(|options| options.iter().any(|to| to.sole() == Some(step.to)))
    };
    let placed = Counts::sum(moves.iter().map(|step| (step.from, step.count)))?;
    (placed.entries() == choosing && moves.iter().all(offered))
        .then(|| Counts::sum(after))
        .transpose()
}

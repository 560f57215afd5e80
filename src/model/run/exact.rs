//! Replays actions exactly, without unrolling their repeats.
//!
//! A repeat without transfers is a single [`Effect`]. With transfers, any number of rounds is an
//! affine map under linear guards. Once two blocks of rounds in a row change the counts by the same
//! amount, all later blocks of that length do, and the guards hold throughout if they hold in the
//! last. Blocks of growing length are tried, which finds any period.

use super::action::Action;
use super::refusal::Refusal;
use crate::model::{
    Count, Counts, Effect, Model, Overflow, Passive, RuleId, Shared, State, Transfer,
};
use crate::size_limits;

/// One replay, with one budget for all of it.
pub struct Exact<'a> {
    model: &'a Model,
    is_halted: &'a dyn Fn() -> bool,
    /// How many repeats around the current step are being taken round by round.
    open_repeats: usize,
    /// The steps looked at inside those. All others are looked at once for each level of nesting.
    spent: usize,
}

impl<'a> Exact<'a> {
    pub fn new(model: &'a Model, is_halted: &'a dyn Fn() -> bool) -> Self {
        Self { model, is_halted, open_repeats: 0, spent: 0 }
    }

    /// The state after `actions`.
    pub fn apply(&mut self, actions: &[Action], mut state: State) -> Result<State, Refusal> {
        for action in actions {
            self.charge()?;
            state = match action {
                Action::Fire(rule, moves) => self.fire(*rule, moves, &state)?,
                Action::Repeat(times, body) => self.repeat(*times, body, state)?,
            };
        }
        Ok(state)
    }

    fn charge(&mut self) -> Result<(), Refusal> {
        self.spent += usize::from(self.open_repeats > 0);
        if self.spent > size_limits::REPLAY_STEPS {
            return Err(Refusal::Unsettled);
        }
        if (self.is_halted)() { Err(Refusal::Halted) } else { Ok(()) }
    }

    fn fire(&self, id: RuleId, moves: &[Passive], state: &State) -> Result<State, Refusal> {
        let rule = self.model.rule(id);
        let refuse = |fault| Refusal::of_firing(self.model, id, fault, state);
        if rule.from != state.shared || !state.counts.covers(&rule.effect.take) {
            return Err(refuse("cannot fire"));
        }
        let none = Transfer::default();
        let transfer = rule.transfer.as_deref().unwrap_or(&none);
        let passive = state.counts.minus(&rule.effect.take);
        let Some(moved) = move_passive(transfer, moves, passive)? else {
            return Err(refuse("does not allow its `moves`"));
        };
        let counts = moved.plus(&rule.effect.give)?;
        if !counts.covers(&transfer.owed) {
            return Err(refuse("would make a count negative"));
        }
        Ok(State { shared: rule.to, counts: counts.minus(&transfer.owed) })
    }

    fn repeat(&mut self, times: Count, body: &[Action], state: State) -> Result<State, Refusal> {
        let mut shared = state.shared;
        let Some(effect) = self.summarise(times, body, &mut shared)? else {
            self.open_repeats += 1;
            let end = self.repeat_in_blocks(times, body, state);
            self.open_repeats -= 1;
            return end;
        };
        match effect.after(&state.counts)? {
            Some(counts) => Ok(State { shared, counts }),
            None => Err(Refusal::of_repeat(self.model, times, &effect.take, &state)),
        }
    }

    /// The effect of a repeat that starts in `shared`, which is moved to where it ends.
    /// `None` if it holds a transfer.
    fn summarise(
        &mut self,
        times: Count,
        body: &[Action],
        shared: &mut Shared,
    ) -> Result<Option<Effect>, Refusal> {
        if times == 0 {
            return Ok(Some(Effect::default()));
        }
        let (start, mut effects) = (*shared, Vec::new());
        for action in body {
            self.charge()?;
            let effect = match action {
                Action::Repeat(times, body) => self.summarise(*times, body, shared)?,
                Action::Fire(id, moves) => {
                    let rule = self.model.rule(*id);
                    follow(self.model, *id, shared)?;
                    (rule.transfer.is_none() && moves.is_empty()).then(|| rule.effect.clone())
                }
            };
            let Some(effect) = effect else { return Ok(None) };
            effects.push(effect);
        }
        require_cycle(times, start, *shared)?;
        Ok(Some(Effect::sequence(&effects)?.repeated(times)?))
    }

    fn repeat_in_blocks(
        &mut self,
        times: Count,
        body: &[Action],
        mut state: State,
    ) -> Result<State, Refusal> {
        let (mut left, mut period) = (times, 1);
        // Two blocks to compare, and a last one for the guards.
        while left / period >= 3 {
            let middle = self.rounds(period, body, state.clone())?;
            let end = self.rounds(period, body, middle.clone())?;
            left -= 2 * period;
            let change = difference(&middle.counts, &end.counts);
            if change == difference(&state.counts, &middle.counts) {
                let skipped = left / period - 1;
                let exhausted = || Refusal::Wrong("a repeat runs out of threads".into());
                let counts = change.repeated(skipped)?.after(&end.counts)?.ok_or_else(exhausted)?;
                return self.rounds(left - skipped * period, body, State { counts, ..end });
            }
            state = end;
            period += 1;
        }
        self.rounds(left, body, state)
    }

    fn rounds(&mut self, times: Count, body: &[Action], state: State) -> Result<State, Refusal> {
        (0..times).try_fold(state, |state, _| self.apply(body, state))
    }
}

/// Moves `shared` along a rule inside a repeat.
pub(super) fn follow(model: &Model, id: RuleId, shared: &mut Shared) -> Result<(), Refusal> {
    let rule = model.rule(id);
    if rule.from != *shared {
        return Err(Refusal::Wrong(format!("rule {} is in the wrong shared state", id.0)));
    }
    *shared = rule.to;
    Ok(())
}

pub(super) fn require_cycle(times: Count, start: Shared, end: Shared) -> Result<(), Refusal> {
    if times > 1 && start != end {
        return Err(Refusal::Wrong("a repeat does not return to its shared state".into()));
    }
    Ok(())
}

fn difference(before: &Counts, after: &Counts) -> Effect {
    Effect { take: before.minus(after), give: after.minus(before) }
}

/// The `passive` threads after `transfer`, or `None` unless `moves` place exactly the threads that
/// have a choice, each in one of its options.
fn move_passive(
    transfer: &Transfer,
    moves: &[Passive],
    passive: Counts,
) -> Result<Option<Counts>, Overflow> {
    if moves.is_empty() && transfer.sources().next().is_none() {
        return Ok(Some(passive));
    }
    let mut after: Vec<_> = moves.iter().map(|step| (step.to, step.count)).collect();
    let mut choosing = Vec::new();
    for (counter, count) in passive.iter() {
        match transfer.options(counter) {
            None => after.push((counter, count)),
            Some([only]) => after.extend(only.times(count)?.iter()),
            Some(_) => choosing.push((counter, count)),
        }
    }
    let is_offered = |step: &Passive| {
        let options = transfer.options(step.from).unwrap_or_default();
        options.iter().any(|option| option.sole() == Some(step.to))
    };
    let placed = Counts::sum(moves.iter().map(|step| (step.from, step.count)))?;
    if placed.entries() != choosing || !moves.iter().all(is_offered) {
        return Ok(None);
    }
    Counts::sum(after).map(Some)
}

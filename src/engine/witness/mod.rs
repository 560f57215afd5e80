//! Witness construction (Algorithm 5).
//!
//! Engines say only which rules fire. Walking back from the goal and adding a thread wherever one
//! is lacking gives the least initial state from which they can. The run is then replayed on the
//! original model, so a mistake in an engine or a reduction cannot become a verdict.

mod shorten;

use crate::Error;
use crate::model::{Action, Counts, Effect, Model, Overflow, Passive, Refusal, Rule, Run, State};
use crate::reduce::Reduction;
use crate::runtime::{Pace, Stop};

/// Rules that lead from an initial state to a goal.
///
/// Unlike in a [`Run`], the moves of a transfer name just the passive threads that later steps
/// rely on, whether or not those have a choice. Repeats hold no transfers.
pub struct Trace {
    pub actions: Vec<Action>,
    /// A state of the target that the last state covers.
    pub reached: State,
}

impl Trace {
    /// The shortened witness for the original model, once it has replayed there.
    pub(super) fn into_run(self, reduction: &Reduction, pace: &Pace) -> Result<Run, Stop> {
        let (model, initial) = (reduction.original, reduction.original.initial());
        let actions = shorten::shorten(&reduction.model, self.actions, &self.reached, pace)?;
        let lifted = reduction.lift(&actions)?;
        let missed = || Error::Internal("a run ends outside the target".into());
        let goal = reduction.lift_goal(&self.reached).ok_or_else(missed)?;
        let mut need = need_before(model, &lifted, &goal, pace)?;
        let mut actions = reduction.opening(&mut need)?;
        actions.extend(lifted);
        let counts = initial.counts.join(&need.filter(|counter| initial.is_unbounded(counter)));
        let start = State { shared: initial.shared, counts };
        if model.has_transfers() {
            let mut state = start.clone();
            for action in &mut actions {
                pace.tick()?;
                if let Action::Fire(rule, moves) = action {
                    *moves = place_passive(model.rule(*rule), moves, &state.counts);
                }
                state = Action::apply_all(model, std::slice::from_ref(action), state)
                    .map_err(refused)?;
            }
        }
        let run = Run { start, actions };
        run.replay(model).map_err(refused)?;
        Ok(run)
    }
}

/// A witness too large to count is a limit of ours; any other refusal is a bug.
fn refused(refusal: Refusal) -> Stop {
    match refusal {
        Refusal::Overflow(overflow) => overflow.into(),
        Refusal::Wrong(why) => Error::Internal(format!("a witness does not replay: {why}")).into(),
    }
}

/// The effect of `actions`, which hold no transfers.
pub fn effect_of(model: &Model, actions: &[Action]) -> Result<Effect, Overflow> {
    let each = actions.iter().map(|action| match action {
        Action::Fire(rule, _) => model.rule(*rule).effect_with_debts(),
        Action::Repeat(times, body) => effect_of(model, body)?.repeated(*times),
    });
    Effect::sequence(&each.collect::<Result<Vec<_>, _>>()?)
}

/// The least counts from which `actions` end at or above `need`.
pub fn need_before(
    model: &Model,
    actions: &[Action],
    need: &Counts,
    pace: &Pace,
) -> Result<Counts, Stop> {
    actions.iter().rev().try_fold(need.clone(), |need, action| {
        pace.tick()?;
        Ok(match action {
            Action::Fire(rule, relied) => model.rule(*rule).before_relying_on(&need, relied)?,
            Action::Repeat(times, body) => {
                effect_of(model, body)?.repeated(*times)?.before(&need)?
            }
        })
    })
}

/// Where the passive threads go that have a choice: as `relied` says, and the rest stay if they
/// may.
fn place_passive(rule: &Rule, relied: &[Passive], counts: &Counts) -> Vec<Passive> {
    let mut moves = Vec::new();
    for (from, options) in rule
        .transfer
        .iter()
        .flat_map(|transfer| transfer.sources())
        .filter(|source| source.1.len() > 1)
    {
        let targets = options.iter().filter_map(Counts::sole);
        let relied_on = |to| {
            relied
                .iter()
                .filter(|step| (step.from, step.to) == (from, to))
                .map(|step| step.count)
                .sum()
        };
        let present = counts.get(from).saturating_sub(rule.effect.take.get(from));
        let spare = targets.clone().map(relied_on).fold(present, u64::saturating_sub);
        let default = targets.clone().min_by_key(|&to| to != from);
        let placed = targets.map(|to| Passive {
            from,
            to,
            count: relied_on(to) + if Some(to) == default { spare } else { 0 },
        });
        moves.extend(placed.filter(|step| step.count > 0));
    }
    moves
}

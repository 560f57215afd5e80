//! Says where all the passive threads go that have a choice.
//!
//! A trace names only those that it relies on. The others may go anywhere, since more threads in a
//! counter never hurt.

use crate::model::{Action, Count, Counts, Model, Passive, Precision, Refusal, Rule, Run};

/// Turns the moves that `run` relies on into the moves that a witness has.
pub fn settle(model: &Model, run: &mut Run, is_halted: &dyn Fn() -> bool) -> Result<(), Refusal> {
    let chooses =
        |action: &Action| matches!(action, Action::Fire(rule, _) if model.rule(*rule).has_choice());
    // The counts are needed only up to the last choice, and may be out of reach after it.
    let end = run.actions.iter().rposition(chooses).map_or(0, |last| last + 1);
    let (choosing, rest) = run.actions.split_at_mut(end);
    let mut state = run.start.clone();
    for action in choosing {
        if let Action::Fire(rule, moves) = action {
            *moves = place(model.rule(*rule), moves, &state.counts);
        }
        state = Precision::Exact.apply(model, std::slice::from_ref(action), state, is_halted)?;
    }
    for action in rest {
        if let Action::Fire(_, moves) = action {
            moves.clear();
        }
    }
    Ok(())
}

/// The threads go as `relied` says. The spare ones stay if they may, and else take the first option.
fn place(rule: &Rule, relied: &[Passive], counts: &Counts) -> Vec<Passive> {
    let sources = rule.transfer.iter().flat_map(|transfer| transfer.sources());
    let mut moves = Vec::new();
    for (from, options) in sources.filter(|(_, options)| options.len() > 1) {
        let relied_on = |to| -> Count {
            let steps = relied.iter().filter(|step| step.from == from && step.to == to);
            steps.map(|step| step.count).sum()
        };
        let targets = options.iter().filter_map(Counts::sole);
        let mut own: Vec<_> =
            targets.map(|to| Passive { from, to, count: relied_on(to) }).collect();
        let present = counts.get(from).saturating_sub(rule.effect.take.get(from));
        let spare = own.iter().map(|step| step.count).fold(present, Count::saturating_sub);
        let default = own.iter().position(|step| step.to == from).unwrap_or(0);
        own[default].count += spare;
        moves.extend(own.into_iter().filter(|step| step.count > 0));
    }
    moves
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Counter, counts};
    use crate::testing::model;

    #[test]
    fn threads_that_nothing_relies_on_stay_if_they_may() {
        let model = model("1 4\n0 0 -> 0 0 1 ~> 0 1 ~> 1 2 ~> 0 2 ~> 3\n0|0");
        let step = |from, to, count| Passive { from: Counter(from), to: Counter(to), count };
        let placed = place(&model.rules()[0], &[step(1, 0, 2)], &counts(&[(0, 1), (1, 5), (2, 4)]));
        assert_eq!(placed, [step(1, 0, 2), step(1, 1, 3), step(2, 0, 4)]);
    }
}

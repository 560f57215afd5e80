//! Turns what an engine claims about the reduced model into checked evidence about the user's.
//!
//! Every answer passes through here, so a failed check is never a verdict.

use super::task::Answer;
use super::witness;
use crate::certificate::{Invalid, Proof, confirm};
use crate::model::Run;
use crate::outcome::Checked;
use crate::reduce::Reduction;
use crate::runtime::{Pace, Share, Stop};

pub struct Evidence {
    pub backing: Backing,
    pub checked: Vec<Checked>,
}

pub enum Backing {
    Run(Run),
    Proof(Option<Proof>),
}

pub fn establish(answer: Answer, reduction: &Reduction, pace: &Pace) -> Result<Evidence, Stop> {
    pace.set_share(Share::Large);
    match answer {
        Answer::Unsafe(trace) => {
            let run = witness::build(trace, reduction, pace)?;
            Ok(Evidence { backing: Backing::Run(run), checked: vec![Checked::Witness] })
        }
        Answer::Safe(proof) => {
            let began = pace.clock();
            let checked =
                check_safe(proof.as_ref(), reduction, pace).map_err(Invalid::own_fault)?;
            pace.count_checking_time(began);
            Ok(Evidence { backing: Backing::Proof(proof), checked })
        }
    }
}

fn check_safe(
    proof: Option<&Proof>,
    reduction: &Reduction,
    pace: &Pace,
) -> Result<Vec<Checked>, Invalid> {
    let Reduction { steps, model, .. } = reduction;
    let mut checked = Vec::new();
    check_steps_once(reduction, pace)?;
    if !steps.is_empty() {
        checked.push(Checked::Simplifications);
    }
    if let Some(proof) = proof
        && confirm::proof(model, proof, pace)?
    {
        checked.push(Checked::Proof);
    }
    Ok(checked)
}

/// Several engines may answer at once, and each check would hold its own copies of the model.
fn check_steps_once(reduction: &Reduction, pace: &Pace) -> Result<(), Invalid> {
    let Reduction { original, steps, model, is_confirmed, .. } = reduction;
    let mut is_confirmed = pace.lock(is_confirmed)?;
    if !*is_confirmed {
        confirm::simplifications(original, steps, model, pace)?;
        *is_confirmed = true;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::certificate::{Basis, Simplification};
    use crate::error::Error;
    use crate::model::{Invariants, Names};
    use crate::testing::{net, with_pace};

    /// What becomes of a claim of `safe` about an unsafe net, after `spoil` has had the reduction.
    fn complaint(proof: Option<Proof>, spoil: impl FnOnce(&mut Reduction)) -> String {
        let model = net("2 a", &["a -> b", "2 b -> c"], "c");
        let result = with_pace(|pace| {
            let mut reduction = Reduction::full(&model, pace)?;
            spoil(&mut reduction);
            establish(Answer::Safe(proof), &reduction, pace)
        });
        match result {
            Err(Stop::Failed(Error::Internal(why))) => why,
            _ => "none".into(),
        }
    }

    #[test]
    fn a_reduction_that_loses_anything_is_caught() {
        let spoilers: [fn(&mut Reduction); 3] = [
            |reduction| drop(Arc::make_mut(&mut reduction.model.system).rules.pop()),
            |reduction| reduction.model.question.goals.clear(),
            |reduction| reduction.model.question.initial.counts = Default::default(),
        ];
        for spoil in spoilers {
            assert!(complaint(None, spoil).contains("another model"));
        }
        assert_eq!(complaint(None, |_| {}), "none");
    }

    #[test]
    fn an_invalid_simplification_is_caught() {
        let invalid = Simplification::Promote { places: Names::Words(vec!["a".into()]) };
        assert!(complaint(None, |reduction| reduction.steps.push(invalid)).contains("one token"));
    }

    #[test]
    fn a_false_proof_is_caught() {
        let empty = Proof::Basis(Basis::new(Vec::new(), &Invariants::default()));
        assert!(complaint(Some(empty), |_| {}).contains("lacks a goal"));
    }
}

//! The steps of a run, with repeats kept folded.

use crate::model::system::{Count, Passive, RuleId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Fires a rule. The moves place every passive thread that has a choice.
    Fire(RuleId, Vec<Passive>),
    Repeat(Count, Vec<Action>),
}

impl Action {
    /// The most rounds that are written out rather than kept as a repeat. So few are easier to
    /// read in full, and shortening can cut them one by one.
    pub const FEW: Count = 4;

    /// Fires a rule that leaves no choice.
    pub fn plain(rule: RuleId) -> Self {
        Self::Fire(rule, Vec::new())
    }

    /// `body`, `times` times over.
    pub fn repeated(times: Count, body: Vec<Self>) -> Vec<Self> {
        if times > Self::FEW {
            vec![Self::Repeat(times, body)]
        } else {
            vec![body; times as usize].concat()
        }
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

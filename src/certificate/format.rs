//! What a certificate holds. `docs/certificates.md` describes it as JSON.
//!
//! Released certificates must open in every later release: add to these types, or raise
//! [`VERSION`] and keep reading the old one.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

use super::{Invalid, ensure};
use crate::model::{
    Counter, Counts, Cover, Ideal, LinearInvariant, Model, Names, Shared, State, Support, Witness,
};

pub const FORMAT: &str = "threadcover-certificate";
pub const VERSION: u64 = 1;

/// Read first, so that a newer file is refused for its version and not for its content.
#[derive(Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub format: String,
    pub version: u64,
    pub verdict: Claim,
    /// Who answered. The checker uses the solver's name only to pick another.
    pub engine: Option<String>,
    pub solver: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub simplifications: Vec<Simplification>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub proof: Option<Proof>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    Safe,
    Unsafe,
}

/// A step from one model to a smaller one that is safe only if the first is.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Simplification {
    /// These places of a net become its shared states.
    Control { places: Names },
    /// The rules into and out of every shared state but these are joined.
    Fuse { keep: Names },
    /// Only these states and counters remain. From here on, ids are positions in these lists.
    Project { shared: Names, counters: Names },
    /// Rules and goals that need a pair outside the support are dropped.
    Restrict { support: SupportRows },
}

/// Why the simplified model is safe.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Proof {
    /// A downward-closed set that holds the initial states and no goal, and that no rule leaves.
    Cover(IdealRows),
    /// An upward-closed set that holds the goals and no initial state, and that no rule enters,
    /// leaving aside the states that the invariants rule out.
    Basis { states: Vec<State>, support: Option<SupportRows>, invariants: Vec<LinearInvariant> },
    /// Lemmas that make the flow equation unsatisfiable.
    Flow { integers: bool, lemmas: Vec<Lemma> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Lemma {
    Siphon(Places),
    Trap(Places),
    /// A downward-closed set that holds the initial states and no goal: some rule must leave it.
    Subnet(IdealRows),
    /// The shared states in the order in which runs pass them, grouped into simple loops.
    Loops(Vec<Vec<Shared>>),
}

/// Shared states and counters, both seen as places of a net.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Places {
    pub shared: Vec<Shared>,
    pub counters: Vec<Counter>,
}

/// A [`Support`]: in each row, these shared states allow these counters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SupportRows(Vec<Places>);

/// A [`Cover`], with the ideals that share their ω's in one row.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IdealRows(Vec<IdealRow>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct IdealRow {
    unbounded: Vec<Counter>,
    states: Vec<State>,
}

/// Groups `items` by their sets, in an order that is the same from run to run.
fn by_set<'a, T>(
    items: impl Iterator<Item = (&'a FixedBitSet, T)>,
) -> impl Iterator<Item = (Vec<Counter>, Vec<T>)> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    items.for_each(|(set, item)| groups.entry(set).or_default().push(item));
    groups.into_iter().map(|(set, items)| (set.ones().map(Counter::at).collect(), items))
}

pub(super) fn bit_set(
    length: usize,
    mut members: impl Iterator<Item = usize>,
) -> Result<FixedBitSet, Invalid> {
    let mut set = FixedBitSet::with_capacity(length);
    members.try_for_each(|member| {
        ensure(member < length, "it names a state that the model lacks")
            .map(|()| set.insert(member))
    })?;
    Ok(set)
}

impl From<&Support> for SupportRows {
    fn from(support: &Support) -> Self {
        let rows = support
            .0
            .iter()
            .enumerate()
            .filter_map(|(at, row)| Some((row.as_ref()?, Shared::at(at))));
        Self(by_set(rows).map(|(counters, shared)| Places { shared, counters }).collect())
    }
}

impl SupportRows {
    pub(super) fn resolve(&self, model: &Model) -> Result<Support, Invalid> {
        let bits = model.shared.len().saturating_mul(model.counters.len());
        ensure(bits <= crate::limits::TABLE_BITS, "a support is over the size limit")?;
        let mut support = vec![None; model.shared.len()];
        for row in &self.0 {
            let counters = bit_set(model.counters.len(), row.counters.iter().map(|c| c.index()))?;
            for shared in bit_set(support.len(), row.shared.iter().map(|s| s.index()))?.ones() {
                support[shared] = Some(counters.clone());
            }
        }
        Ok(Support(support))
    }
}

impl From<&Cover> for IdealRows {
    fn from(cover: &Cover) -> Self {
        let state =
            |ideal: &Ideal| State { shared: ideal.shared, counts: Counts::clone(&ideal.finite) };
        let rows = by_set(cover.iter().map(|ideal| (&*ideal.omega, state(ideal))));
        Self(rows.map(|(unbounded, states)| IdealRow { unbounded, states }).collect())
    }
}

impl IdealRows {
    pub(super) fn resolve(&self, model: &Model) -> Result<Cover, Invalid> {
        let mut cover = Cover::new(model.shared.len());
        for row in &self.0 {
            let omega =
                Arc::new(bit_set(model.counters.len(), row.unbounded.iter().map(|c| c.index()))?);
            for state in &row.states {
                ensure(model.knows(state), "it names a state that the model lacks")?;
                cover.push(Ideal::new(state.shared, omega.clone(), &state.counts));
            }
        }
        Ok(cover)
    }
}

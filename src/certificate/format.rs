//! What a certificate holds. `docs/certificates.md` describes it as JSON.
//!
//! Released certificates must open in every later release: add to these types, or raise
//! [`VERSION`] and keep reading the old one.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::invalid::{Invalid, ensure};
use crate::model::{
    Counter, Cover, Effect, Ideal, Invariants, LinearInvariant, Model, Names, Occupancy, Shared,
    State, Support, Witness,
};
use crate::runtime::Pace;
use crate::size_limits;

pub const FORMAT: &str = "threadcover-certificate";
pub const VERSION: u64 = 1;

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
    /// Whether the proof is about the goals' conditions as trees, and not multiplied out.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub trees: bool,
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
    #[serde(rename = "control")]
    Promote { places: Names },
    /// The rules into and out of every shared state but these are joined.
    Fuse { keep: Names },
    /// Only these states and counters remain. From here on, ids are positions in these lists.
    Project { shared: Names, counters: Names },
    /// Rules and goals that need a pair outside the support are dropped.
    Restrict { support: SupportRows },
    /// For each of these places of a net in turn, the rules into and out of it are joined.
    Agglomerate { places: Vec<Counter> },
    /// Each of these rules of a net in turn is dropped for a better one.
    Dominate { pairs: Vec<Dominance> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dominance {
    pub rule: Effect,
    pub by: Effect,
}

/// Why the simplified model is safe.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Proof {
    /// A downward-closed set that holds the initial states and no goal, and that no rule leaves.
    Cover(IdealRows),
    /// An upward-closed set that holds the goals and no initial state, and that no rule enters.
    Basis(Basis),
    /// Lemmas that make the flow equation unsatisfiable.
    Flow { integers: bool, lemmas: Vec<Lemma> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Lemma {
    Siphon(Places),
    Trap(Places),
    /// A downward-closed set that holds the initial states and no goal: some rule must leave it.
    Cover(IdealRows),
    /// An upward-closed set that holds the goals and no initial state: some rule must enter it.
    Basis(Basis),
    /// The shared states in the order in which runs pass them, grouped into simple loops.
    Loops(Vec<Vec<Shared>>),
}

/// An upward-closed set, which leaves aside the states that some invariants rule out.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Basis {
    pub(super) states: Vec<State>,
    support: Option<SupportRows>,
    pub(super) invariants: Vec<LinearInvariant>,
}

impl Basis {
    pub fn new(states: Vec<State>, known: &Invariants) -> Self {
        Self {
            states,
            support: known.support().map(Into::into),
            invariants: known.linear().cloned().collect(),
        }
    }

    /// The invariants, once each has been checked against `model`.
    pub(super) fn known(&self, model: &Model, pace: &Pace) -> Result<Invariants, Invalid> {
        let mut known = Invariants::default();
        if let Some(rows) = &self.support {
            ensure(known.add_support(model, rows.resolve(model)?), "a support is not inductive")?;
        }
        for invariant in &self.invariants {
            pace.tick()?;
            ensure(known.add_linear(model, invariant.clone()), "a linear invariant does not hold")?;
        }
        Ok(known)
    }
}

/// Shared states and counters, both seen as places of a net.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Places {
    pub shared: Vec<Shared>,
    pub counters: Vec<Counter>,
}

/// A [`Support`], with each set of counters written once and cited by its position.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SupportRows {
    sets: Vec<Members>,
    rows: Vec<SupportRow>,
}

/// A set of counters. In a large net nearly all are beside each other, and lists would be huge.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "expected a list of counters, or `edges`")]
enum Members {
    Listed(Vec<Counter>),
    /// Counting up from 0, the members begin at the first edge, stop before the second, and so on.
    Ranges {
        edges: Vec<Counter>,
    },
}

/// A set with fewer members is always listed, which is easier to read.
const FEWEST_IN_RANGES: usize = 256;

impl Members {
    fn of(set: &FixedBitSet) -> Self {
        let count = set.count_ones(..);
        match (count >= FEWEST_IN_RANGES).then(|| edges(set)) {
            Some(edges) if edges.len() < count => Self::Ranges { edges },
            _ => Self::Listed(members(set)),
        }
    }

    fn resolve(&self, model: &Model) -> Result<FixedBitSet, Invalid> {
        let edges = match self {
            Self::Listed(counters) => return counter_set(model, counters),
            Self::Ranges { edges } => edges,
        };
        let mut set = FixedBitSet::with_capacity(model.counter_count());
        let fits = edges.is_sorted() && edges.last().is_none_or(|last| last.index() <= set.len());
        ensure(fits, "the edges of a set are out of order or out of range")?;
        for range in edges.chunks(2) {
            let end = range.get(1).map_or(set.len(), |edge| edge.index());
            set.insert_range(range[0].index()..end);
        }
        Ok(set)
    }
}

/// The counters that are in `set` while the one before is not, or the other way round.
fn edges(set: &FixedBitSet) -> Vec<Counter> {
    let (mut edges, mut carry) = (Vec::new(), 0);
    for (first, &word) in (0..).step_by(usize::BITS as usize).zip(set.as_slice()) {
        let mut flips = word ^ (word << 1 | carry);
        carry = word >> (usize::BITS - 1);
        while flips != 0 {
            edges.push(Counter(first + flips.trailing_zeros()));
            flips &= flips - 1;
        }
    }
    edges
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SupportRow {
    shared: Shared,
    possible: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    beside: Vec<usize>,
}

/// A [`Cover`], with the ideals that share their ω's in one row.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IdealRows(Vec<IdealRow>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct IdealRow {
    unbounded: Vec<Counter>,
    states: Vec<State>,
}

fn members(set: &FixedBitSet) -> Vec<Counter> {
    set.ones().map(Counter::at).collect()
}

pub(super) fn bit_set(
    length: usize,
    members: impl Iterator<Item = usize>,
) -> Result<FixedBitSet, Invalid> {
    let mut set = FixedBitSet::with_capacity(length);
    for member in members {
        ensure(member < length, "it names a state that the model lacks")?;
        set.insert(member);
    }
    Ok(set)
}

fn counter_set(model: &Model, counters: &[Counter]) -> Result<FixedBitSet, Invalid> {
    bit_set(model.counter_count(), counters.iter().map(|counter| counter.index()))
}

impl<'a> From<&'a Support> for SupportRows {
    fn from(support: &'a Support) -> Self {
        let (mut sets, mut positions) = (Vec::new(), FxHashMap::default());
        let mut cite = |set: &'a FixedBitSet| {
            *positions.entry(set.as_slice()).or_insert_with(|| {
                sets.push(Members::of(set));
                sets.len() - 1
            })
        };
        let numbered = support.0.iter().enumerate();
        let occurring = numbered.filter_map(|(at, row)| Some((Shared::at(at), row.as_ref()?)));
        let rows = occurring.map(|(shared, row)| SupportRow {
            shared,
            possible: cite(&row.possible),
            beside: row.beside.iter().map(&mut cite).collect(),
        });
        Self { rows: rows.collect(), sets }
    }
}

impl SupportRows {
    pub(super) fn resolve(&self, model: &Model) -> Result<Support, Invalid> {
        const BROKEN: &str = "a support does not fit the model";
        let counters = model.counter_count();
        ensure(self.bits(counters) <= size_limits::TABLE_BITS, "a support is over the size limit")?;
        let sets = self.sets.iter().map(|set| set.resolve(model));
        let sets = sets.collect::<Result<Vec<_>, _>>()?;
        let set = |&at: &usize| sets.get(at).cloned().ok_or_else(|| Invalid::because(BROKEN));
        let mut support = vec![None; model.shared_count()];
        for row in &self.rows {
            ensure(row.shared.index() < support.len(), BROKEN)?;
            ensure(row.beside.is_empty() || row.beside.len() == counters, BROKEN)?;
            let beside = row.beside.iter().map(set).collect::<Result<_, _>>()?;
            support[row.shared.index()] = Some(Occupancy { possible: set(&row.possible)?, beside });
        }
        Ok(Support(support))
    }

    /// The size of the table once each set is written out where it is cited.
    fn bits(&self, counters: usize) -> usize {
        let cited: usize = self.rows.iter().map(|row| 1 + row.beside.len()).sum();
        cited.max(self.sets.len()).saturating_mul(counters)
    }
}

impl From<&Cover> for IdealRows {
    fn from(cover: &Cover) -> Self {
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for Ideal { shared, omega, finite } in cover.iter() {
            rows.entry(omega).or_default().push(State { shared: *shared, counts: finite.clone() });
        }
        let row = |(omega, states): (&Arc<_>, _)| IdealRow { unbounded: members(omega), states };
        Self(rows.into_iter().map(row).collect())
    }
}

impl IdealRows {
    pub(super) fn resolve(&self, model: &Model) -> Result<Cover, Invalid> {
        let mut cover = Cover::new(model.shared_count());
        for row in &self.0 {
            let omega = Arc::new(counter_set(model, &row.unbounded)?);
            for state in &row.states {
                ensure(model.knows(state), "it names a state that the model lacks")?;
                cover.push(Ideal::new(state.shared, omega.clone(), &state.counts));
            }
        }
        Ok(cover)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reduce::pairs;
    use crate::testing::{net, with_pace};

    #[test]
    fn a_large_set_comes_back_from_its_edges() {
        let mut rng = fastrand::Rng::with_seed(0);
        for length in [320, 330] {
            let places: Vec<_> = (0..length).map(|at| format!("p{at}")).collect();
            let model = net(&places.join(" + "), &[], "p0");
            for _ in 0..100 {
                let set = bit_set(length, (0..length).filter(|_| rng.u8(..10) > 0)).unwrap();
                let text = serde_json::to_string(&Members::of(&set)).unwrap();
                let members: Members = serde_json::from_str(&text).unwrap();
                assert!(text.contains("edges") && members.resolve(&model).unwrap() == set);
            }
            for edges in [[5, 3], [3, 331]].map(|edges| edges.map(Counter).to_vec()) {
                assert!(Members::Ranges { edges }.resolve(&model).is_err());
            }
        }
    }

    #[test]
    fn a_support_comes_back_from_its_rows_and_fits_no_smaller_model() {
        let model = net("free + 5 idle", &["idle + free -> held", "held -> idle + free"], "2 held");
        let support =
            with_pace(|pace| pairs::support(&model, pairs::Effort::QUICK, pace)).unwrap().unwrap();
        let rows = SupportRows::from(&support);
        let table = |support: Support| support.0[0].clone().map(|own| (own.possible, own.beside));
        assert_eq!(table(rows.resolve(&model).unwrap()), table(support));
        assert!(rows.resolve(&net("a", &["a -> b"], "b")).is_err());
    }
}

//! Turns guarded affine updates, as `.spec` writes them, into a rule of the model.
//!
//! `x ≥ g → x' = Mx + c` is "take `g`, transfer the rest by `M`, and give `Mg + c`", since
//! `Mx + c = M(x − g) + Mg + c`. Where `Mg + c` is negative, it is owed instead.

use std::collections::BTreeMap;

use crate::model::{Count, Counter, Counts, Effect, Overflow, Transfer};
use crate::size_limits;

/// The right-hand side of an update.
pub struct Sum {
    pub variables: Counts,
    pub constant: i128,
}

pub fn translate(
    guards: Counts,
    updates: &BTreeMap<Counter, Sum>,
) -> Result<(Effect, Option<Box<Transfer>>), Overflow> {
    let take = with_implied_guards(guards, updates)?;
    let mut give: Vec<_> = take.iter().filter(|(own, _)| !updates.contains_key(own)).collect();
    let mut owed = Vec::new();
    for (&variable, sum) in updates {
        match sum.at(&take)? {
            value @ ..0 => owed.push((variable, count(-value)?)),
            value => give.push((variable, count(value)?)),
        }
    }
    let transfer = Transfer::new(moved_columns(updates), Counts::at_least(owed));
    Ok((Effect { take, give: Counts::at_least(give) }, transfer))
}

impl Sum {
    fn at(&self, values: &Counts) -> Result<i128, Overflow> {
        let mut total = self.constant;
        for (variable, factor) in self.variables.iter() {
            let share = i128::from(factor).checked_mul(values.get(variable).into());
            total = share.and_then(|share| total.checked_add(share)).ok_or(Overflow)?;
        }
        Ok(total)
    }
}

fn count(value: i128) -> Result<Count, Overflow> {
    Count::try_from(value).ok().filter(|&count| count <= size_limits::COUNT).ok_or(Overflow)
}

/// No count may become negative. With one variable on the right, that is one more guard.
fn with_implied_guards(
    mut guards: Counts,
    updates: &BTreeMap<Counter, Sum>,
) -> Result<Counts, Overflow> {
    for sum in updates.values().filter(|sum| sum.constant < 0) {
        if let [(variable, factor)] = *sum.variables.entries() {
            let least = count(-sum.constant)?.div_ceil(factor);
            guards.set(variable, guards.get(variable).max(least));
        }
    }
    Ok(guards)
}

/// What one token of each variable becomes, for those whose tokens do not simply stay.
fn moved_columns(updates: &BTreeMap<Counter, Sum>) -> Vec<(Counter, Counts)> {
    let mut columns: BTreeMap<_, Vec<_>> = updates.keys().map(|&own| (own, Vec::new())).collect();
    for (&variable, sum) in updates {
        for (source, factor) in sum.variables.iter() {
            // A variable that is not updated keeps its own tokens too.
            columns.entry(source).or_insert_with(|| vec![(source, 1)]).push((variable, factor));
        }
    }
    columns.retain(|source, column| column[..] != [(*source, 1)]);
    columns.into_iter().map(|(source, column)| (source, Counts::at_least(column))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::counts;

    fn update(variable: u32, terms: &[(u32, Count)], constant: i128) -> (Counter, Sum) {
        (Counter(variable), Sum { variables: counts(terms), constant })
    }

    #[test]
    fn subtracting_from_one_variable_is_a_guard_and_no_transfer() {
        let updates = BTreeMap::from([update(0, &[(0, 1)], -2)]);
        let (effect, transfer) = translate(counts(&[(1, 1)]), &updates).unwrap();
        assert_eq!(effect, Effect { take: counts(&[(0, 2), (1, 1)]), give: counts(&[(1, 1)]) });
        assert_eq!(transfer, None);
    }

    #[test]
    fn what_the_guards_do_not_cover_is_owed() {
        let updates = BTreeMap::from([update(0, &[(0, 1), (1, 1)], -3), update(1, &[], 0)]);
        let (effect, transfer) = translate(counts(&[(1, 1)]), &updates).unwrap();
        assert_eq!(effect, Effect { take: counts(&[(1, 1)]), give: counts(&[]) });
        assert_eq!(
            transfer,
            Transfer::new(vec![(Counter(1), counts(&[(0, 1)]))], counts(&[(0, 2)]))
        );
    }
}

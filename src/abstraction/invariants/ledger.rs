//! Counters of threads: "`readers` is at least the number of threads that are reading".
//!
//! No fact about two threads says that, so a *ledger* keeps account. Its *measure* is a sum of shared
//! variables. Each thread of the crowd holds a *share* of it or none, and a ghost holds the *rest*.
//! A thread that raises the measure takes a share, and one that lowers it gives its share up. Every
//! other change goes to the rest. So the measure is never below the rest plus all the shares, by
//! construction, and that is a lemma for every duty. If the books are kept badly, it is only useless.

use serde::{Deserialize, Serialize};

use crate::abstraction::symbolic::{
    Actor, Cond, Layer, Name, Owner, Step, Store, Sum, Terms, Test,
};
use crate::program::{Node, Value, VariableId};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ledger {
    /// Scalars, each with 1 or -1.
    pub measure: Vec<(VariableId, i8)>,
    /// A thread that starts at one of these has a share from the first, out of the rest.
    pub endowed: Vec<Node>,
}

/// A bit for each ledger in which a thread holds a share.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Shares(u16);

impl Shares {
    pub const MOST_LEDGERS: usize = u16::BITS as usize;

    fn of(self, ledger: usize) -> Value {
        (self.0 >> ledger & 1).into()
    }
}

impl Ledger {
    pub fn measure_in(&self, store: &Store, terms: &mut Terms) -> Sum {
        self.measure.iter().fold(Sum::default(), |sum, &(variable, sign)| {
            let value = store.read(terms, Name { owner: Owner::Shared, variable }, 0.into());
            terms.add_times(&sum, sign.into(), &value)
        })
    }
}

pub fn rest(ledger: usize) -> Name {
    Name { owner: Owner::Ghost, variable: VariableId(ledger as u32) }
}

/// At the start, all is rest.
pub fn open(ledgers: &[Ledger], store: &mut Store, terms: &mut Terms) {
    for (number, ledger) in ledgers.iter().enumerate() {
        let measure = ledger.measure_in(store, terms);
        store.write(rest(number), Layer::one(0.into(), measure));
    }
}

/// What is known from the shares of some distinct threads.
pub fn lemmas(
    ledgers: &[Ledger],
    shares: impl Iterator<Item = Shares> + Clone,
    store: &Store,
    terms: &mut Terms,
) -> Vec<Cond> {
    let lemma = |(number, ledger): (usize, &Ledger)| {
        let rest = terms.scalar(rest(number));
        let least = terms.plus(&rest, shares.clone().map(|it| it.of(number)).sum());
        let measure = ledger.measure_in(store, terms);
        terms.at_most(&least, &measure)
    };
    ledgers.iter().enumerate().map(lemma).collect()
}

/// Writes the rests after `step`, whose actor held `held`. Returns the shares of the threads that
/// arrive, in their order.
pub fn book(
    ledgers: &[Ledger],
    step: &Step,
    held: Shares,
    before: &Store,
    after: &mut Store,
    terms: &mut Terms,
) -> Vec<Shares> {
    let threads = step.result.as_ref().map_or(&[][..], |arrival| &arrival.threads);
    let mut shares = vec![Shares::default(); threads.len()];
    for (number, ledger) in ledgers.iter().enumerate() {
        let (old, new) = (ledger.measure_in(before, terms), ledger.measure_in(after, terms));
        let change = terms.subtract(&new, &old);
        let (mut to_rest, own) = match (step.actor, amount(&change, &step.effects.guard, terms)) {
            (Actor::Crowd(_), Some(amount)) => {
                let balance = held.of(number) + amount;
                (balance.min(0).into(), balance > 0)
            }
            _ => (change, held.of(number) > 0),
        };
        for (shares, &(owner, _)) in shares.iter_mut().zip(threads) {
            let is_endowed =
                |&(child, entry): &(Owner, Node)| child == owner && ledger.endowed.contains(&entry);
            let is_endowed = step.effects.children.iter().any(is_endowed);
            to_rest = terms.plus(&to_rest, -Value::from(is_endowed));
            shares.0 |= u16::from(is_endowed || owner == Owner::Own && own) << number;
        }
        let old_rest = terms.scalar(rest(number));
        after.write(rest(number), Layer::one(0.into(), terms.add(&old_rest, &to_rest)));
    }
    shares
}

/// The number that `change` is, if need be by an equation of the `guard`, as in a compare-and-swap.
pub fn amount(change: &Sum, guard: &[Cond], terms: &mut Terms) -> Option<Value> {
    let by_equation = |cond: &Cond| match terms.test(*cond).clone() {
        Test::Zero(zero) if !cond.is_negated() => {
            [1, -1].into_iter().find_map(|sign| terms.add_times(change, sign, &zero).as_constant())
        }
        _ => None,
    };
    change.as_constant().or_else(|| guard.iter().find_map(by_equation))
}

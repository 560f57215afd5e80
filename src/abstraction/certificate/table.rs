//! Terms as a table, in which each entry refers to earlier ones by their places.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{ensure, reject};
use crate::abstraction::symbolic::{Cond, Leaf, Name, Owner, Sum, Symbol, Terms, Test};
use crate::program::{Operator, Program, Value};
use crate::runtime::Stop;

pub type Reference = usize;

/// A constant, and entries with their factors.
type Linear = (Value, Vec<(Reference, Value)>);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Entry {
    Cell(Name, Linear),
    Choice(Reference, Linear, Linear),
    Quotient(Linear, Value),
    Residue(Linear, Value),
    Apply(Operator, Linear, Linear),
    NotNegative(Linear),
    Zero(Linear),
    All(Vec<Reference>),
    Not(Reference),
}

pub struct Writer<'t> {
    terms: &'t Terms,
    pub entries: Vec<Entry>,
    symbols: FxHashMap<Symbol, Reference>,
    conds: FxHashMap<Cond, Reference>,
}

impl<'t> Writer<'t> {
    pub fn new(terms: &'t Terms) -> Self {
        Self {
            terms,
            entries: Vec::new(),
            symbols: FxHashMap::default(),
            conds: FxHashMap::default(),
        }
    }

    pub fn each(&mut self, conds: impl IntoIterator<Item = Cond>) -> Result<Vec<Reference>, Stop> {
        conds.into_iter().map(|cond| self.cond(cond)).collect()
    }

    fn cond(&mut self, cond: Cond) -> Result<Reference, Stop> {
        if let Some(&known) = self.conds.get(&cond) {
            return Ok(known);
        }
        let entry = match self.terms.test(cond) {
            _ if cond.is_negated() => Entry::Not(self.cond(!cond)?),
            Test::NotNegative(sum) => Entry::NotNegative(self.sum(sum)?),
            Test::Zero(sum) => Entry::Zero(self.sum(sum)?),
            Test::All(parts) => Entry::All(self.each(parts.iter().copied())?),
        };
        self.conds.insert(cond, self.entries.len());
        self.entries.push(entry);
        Ok(self.entries.len() - 1)
    }

    fn sum(&mut self, sum: &Sum) -> Result<Linear, Stop> {
        let parts = sum.parts().iter().map(|&(symbol, factor)| Ok((self.symbol(symbol)?, factor)));
        Ok((sum.constant(), parts.collect::<Result<_, Stop>>()?))
    }

    fn symbol(&mut self, symbol: Symbol) -> Result<Reference, Stop> {
        if let Some(&known) = self.symbols.get(&symbol) {
            return Ok(known);
        }
        let entry = match self.terms.leaf(symbol) {
            Leaf::Cell(name, index) => Entry::Cell(*name, self.sum(index)?),
            Leaf::Choice(cond, then, otherwise) => {
                Entry::Choice(self.cond(*cond)?, self.sum(then)?, self.sum(otherwise)?)
            }
            Leaf::Quotient(sum, divisor) => Entry::Quotient(self.sum(sum)?, *divisor),
            Leaf::Residue(sum, modulus) => Entry::Residue(self.sum(sum)?, *modulus),
            Leaf::Applied(operator, left, right) => {
                Entry::Apply(*operator, self.sum(left)?, self.sum(right)?)
            }
            Leaf::Input(..) => return Err(crate::abstraction::fault("a proof speaks of an input")),
        };
        self.symbols.insert(symbol, self.entries.len());
        self.entries.push(entry);
        Ok(self.entries.len() - 1)
    }
}

/// A table that has been read. A condition is held as the number that is 1 if it holds.
pub struct Table(Vec<Sum>);

impl Table {
    pub fn read(entries: &[Entry], program: &Program, terms: &mut Terms) -> Result<Self, Stop> {
        let mut table = Self(Vec::new());
        for entry in entries {
            let value = table.value(entry, program, terms)?;
            table.0.push(value);
        }
        terms.ensure_sound().map(|()| table)
    }

    /// Conditions that must speak only of the variables of owners that are `allowed`.
    pub fn conds(
        &self,
        references: &[Reference],
        allowed: impl Fn(Owner) -> bool,
        terms: &mut Terms,
    ) -> Result<Vec<Cond>, Stop> {
        let conds =
            references.iter().map(|&it| self.cond(it, terms)).collect::<Result<Vec<_>, _>>()?;
        let names = terms.names_in(conds.iter().flat_map(|&cond| terms.symbols_of(cond)));
        let is_allowed = names.is_some_and(|names| names.iter().all(|name| allowed(name.owner)));
        ensure(is_allowed, "a fact speaks of a variable that it may not").map(|()| conds)
    }

    fn get(&self, reference: Reference) -> Result<&Sum, Stop> {
        self.0.get(reference).map_or_else(|| reject("a term refers to none before it"), Ok)
    }

    fn cond(&self, reference: Reference, terms: &mut Terms) -> Result<Cond, Stop> {
        Ok(!terms.zero(self.get(reference)?))
    }

    fn sum(&self, (constant, parts): &Linear, terms: &mut Terms) -> Result<Sum, Stop> {
        let start = terms.plus(&Sum::default(), *constant);
        parts.iter().try_fold(start, |sum, &(part, factor)| {
            Ok(terms.add_times(&sum, factor, self.get(part)?))
        })
    }

    fn value(&self, entry: &Entry, program: &Program, terms: &mut Terms) -> Result<Sum, Stop> {
        let holds = match entry {
            Entry::Cell(name, index) => {
                let exists =
                    name.owner == Owner::Ghost || name.variable.index() < program.variables.len();
                ensure(exists, "it speaks of a variable that the program does not have")?;
                let index = self.sum(index, terms)?;
                return Ok(terms.cell(*name, index));
            }
            Entry::Choice(cond, then, otherwise) => {
                let (cond, then, otherwise) =
                    (self.cond(*cond, terms)?, self.sum(then, terms)?, self.sum(otherwise, terms)?);
                return Ok(terms.choice(cond, then, otherwise));
            }
            Entry::Quotient(sum, by) | Entry::Residue(sum, by) => {
                ensure((1..=Value::MAX >> 4).contains(by), "a term divides by what it may not")?;
                let sum = self.sum(sum, terms)?;
                let is_quotient = matches!(entry, Entry::Quotient(..));
                return Ok(if is_quotient {
                    terms.quotient(&sum, *by)
                } else {
                    terms.residue(&sum, *by)
                });
            }
            Entry::Apply(operator, left, right) => {
                let (left, right) = (self.sum(left, terms)?, self.sum(right, terms)?);
                return Ok(terms.apply(*operator, &left, &right));
            }
            Entry::NotNegative(sum) => self.sum(sum, terms).map(|sum| terms.not_negative(&sum))?,
            Entry::Zero(sum) => self.sum(sum, terms).map(|sum| terms.zero(&sum))?,
            Entry::All(parts) => {
                let parts =
                    parts.iter().map(|&it| self.cond(it, terms)).collect::<Result<Vec<_>, _>>()?;
                terms.all(parts)
            }
            Entry::Not(cond) => !self.cond(*cond, terms)?,
        };
        Ok(terms.indicator(holds))
    }
}

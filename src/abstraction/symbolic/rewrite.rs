//! Puts other terms in the place of cells and inputs.

use rustc_hash::FxHashMap;

use super::terms::{Cond, Leaf, Name, Owner, Source, Sum, Symbol, Terms, Test};

/// What takes the place of the leaves that everything else is made of. Indices come rewritten.
pub trait Meaning {
    fn cell(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum;

    fn input(&self, terms: &mut Terms, source: Source, index: Sum) -> Sum {
        terms.input(source, index)
    }
}

/// Gives the variables of some owners to others, in pairs of the old and the new.
pub struct Renaming<'a>(pub &'a [(Owner, Owner)]);

impl Renaming<'_> {
    pub fn of(&self, name: Name) -> Name {
        let pair = self.0.iter().find(|(old, _)| *old == name.owner);
        pair.map_or(name, |&(_, owner)| Name { owner, ..name })
    }
}

impl Meaning for Renaming<'_> {
    fn cell(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum {
        terms.cell(self.of(name), index)
    }
}

/// Remembers its results, so that a term which is used in many places is rewritten once.
pub struct Rewriter<M> {
    meaning: M,
    symbols: FxHashMap<Symbol, Sum>,
    conds: FxHashMap<Cond, Cond>,
}

impl<M: Meaning> Rewriter<M> {
    pub fn new(meaning: M) -> Self {
        Self { meaning, symbols: FxHashMap::default(), conds: FxHashMap::default() }
    }

    /// Makes `symbol` stand for `value`, whatever the meaning says.
    pub fn with(mut self, symbol: Symbol, value: Sum) -> Self {
        self.symbols.insert(symbol, value);
        self
    }

    pub fn sum(&mut self, terms: &mut Terms, sum: &Sum) -> Sum {
        let mut result = Sum::from(sum.constant());
        for &(symbol, factor) in sum.parts() {
            let part = self.symbol(terms, symbol);
            result = terms.add_times(&result, factor, &part);
        }
        result
    }

    pub fn symbol(&mut self, terms: &mut Terms, symbol: Symbol) -> Sum {
        if let Some(known) = self.symbols.get(&symbol) {
            return known.clone();
        }
        let result = match terms.leaf(symbol).clone() {
            Leaf::Cell(name, index) => {
                let index = self.sum(terms, &index);
                self.meaning.cell(terms, name, index)
            }
            Leaf::Input(source, index) => {
                let index = self.sum(terms, &index);
                self.meaning.input(terms, source, index)
            }
            Leaf::Choice(cond, then, otherwise) => {
                let cond = self.cond(terms, cond);
                let (then, otherwise) = (self.sum(terms, &then), self.sum(terms, &otherwise));
                terms.choice(cond, then, otherwise)
            }
            Leaf::Quotient(sum, divisor) => {
                let sum = self.sum(terms, &sum);
                terms.quotient(&sum, divisor)
            }
            Leaf::Residue(sum, modulus) => {
                let sum = self.sum(terms, &sum);
                terms.residue(&sum, modulus)
            }
            Leaf::Applied(operator, left, right) => {
                let (left, right) = (self.sum(terms, &left), self.sum(terms, &right));
                terms.apply(operator, &left, &right)
            }
        };
        self.symbols.insert(symbol, result.clone());
        result
    }

    pub fn cond(&mut self, terms: &mut Terms, cond: Cond) -> Cond {
        if let Some(known) = self.conds.get(&cond.plain()) {
            return known.is(!cond.is_negated());
        }
        let result = match terms.test(cond).clone() {
            Test::NotNegative(sum) => {
                let sum = self.sum(terms, &sum);
                terms.not_negative(&sum)
            }
            Test::Zero(sum) => {
                let sum = self.sum(terms, &sum);
                terms.zero(&sum)
            }
            Test::All(parts) => {
                let parts = self.each(terms, &parts);
                terms.all(parts)
            }
        };
        self.conds.insert(cond.plain(), result);
        result.is(!cond.is_negated())
    }

    pub fn each(&mut self, terms: &mut Terms, conds: &[Cond]) -> Vec<Cond> {
        conds.iter().map(|&cond| self.cond(terms, cond)).collect()
    }
}

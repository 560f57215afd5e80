//! Builds conditions in their normal form, and takes them apart.

use num_integer::Integer;
use rustc_hash::FxHashSet;

use super::terms::{Cond, Leaf, Name, Sum, Symbol, Terms, Test};
use crate::program::Value;

/// The greatest common divisor of the factors, with the sign of the first.
fn common_factor(sum: &Sum) -> Value {
    let divisor = sum.parts.iter().fold(0, |divisor, part| part.1.gcd(&divisor));
    divisor * sum.parts[0].1.signum()
}

/// `sum` divided by a common factor of its parts, with the constant rounded down.
fn divided(sum: &Sum, divisor: Value) -> Sum {
    let parts = sum.parts.iter().map(|&(symbol, factor)| (symbol, factor / divisor)).collect();
    Sum { parts, constant: Integer::div_floor(&sum.constant, &divisor) }
}

impl Terms {
    pub fn not_negative(&mut self, sum: &Sum) -> Cond {
        let range = self.range(sum);
        if range.least >= 0 || range.greatest < 0 || sum.parts.is_empty() {
            return Cond::TRUE.is(sum.as_constant().unwrap_or(range.least) >= 0);
        }
        if let Some(cond) = self.by_choice(sum, Self::not_negative) {
            return cond;
        }
        let divisor = common_factor(sum);
        if divisor > 0 {
            return self.number_test(Test::NotNegative(divided(sum, divisor)));
        }
        let opposite = self.add_times(&Sum::from(-1), -1, sum);
        !self.not_negative(&opposite)
    }

    pub fn zero(&mut self, sum: &Sum) -> Cond {
        if let Some(value) = sum.as_constant() {
            return Cond::TRUE.is(value == 0);
        }
        let (range, divisor) = (self.range(sum), common_factor(sum));
        if !range.contains(0) || sum.constant % divisor != 0 {
            Cond::FALSE
        } else if let Some(cond) = self.by_choice(sum, Self::zero) {
            cond
        } else if range.least == 0 {
            self.at_most(sum, &0.into())
        } else if range.greatest == 0 {
            self.not_negative(sum)
        } else {
            self.number_test(Test::Zero(divided(sum, divisor)))
        }
    }

    /// `test` of a sum whose only symbol is a choice with a constant in it, case by case.
    fn by_choice(&mut self, sum: &Sum, test: fn(&mut Self, &Sum) -> Cond) -> Option<Cond> {
        let [(symbol, _)] = sum.parts[..] else { return None };
        let Leaf::Choice(_, then, otherwise) = self.leaf(symbol) else { return None };
        then.as_constant().or(otherwise.as_constant())?;
        let (cond, [then, otherwise]) = self.split_at(sum, symbol)?;
        let (then, otherwise) = (test(self, &then), test(self, &otherwise));
        Some(self.either(cond, then, otherwise))
    }

    /// If `symbol` is a choice: its condition, and what `sum` is in each of the two cases.
    pub fn split_at(&mut self, sum: &Sum, symbol: Symbol) -> Option<(Cond, [Sum; 2])> {
        let Leaf::Choice(cond, then, otherwise) = self.leaf(symbol).clone() else { return None };
        let &(_, factor) = sum.parts.iter().find(|part| part.0 == symbol)?;
        let rest = self.add_times(sum, -factor, &symbol.into());
        Some((cond, [then, otherwise].map(|arm| self.add_times(&rest, factor, &arm))))
    }

    pub fn at_most(&mut self, left: &Sum, right: &Sum) -> Cond {
        let difference = self.subtract(right, left);
        self.not_negative(&difference)
    }

    pub fn equal(&mut self, left: &Sum, right: &Sum) -> Cond {
        let difference = self.subtract(left, right);
        self.zero(&difference)
    }

    pub fn between(&mut self, least: Value, sum: &Sum, greatest: Value) -> Cond {
        let bounds = [self.at_most(&least.into(), sum), self.at_most(sum, &greatest.into())];
        self.all(bounds)
    }

    pub fn all(&mut self, conds: impl IntoIterator<Item = Cond>) -> Cond {
        let mut parts: Vec<_> = conds.into_iter().flat_map(|it| self.conjuncts(it)).collect();
        parts.sort();
        parts.dedup();
        let contradicts = parts.windows(2).any(|pair| pair[0] == !pair[1]);
        match parts[..] {
            _ if contradicts || parts.contains(&Cond::FALSE) => Cond::FALSE,
            [only] => only,
            _ => self.number_test(Test::All(parts)),
        }
    }

    pub fn any(&mut self, conds: impl IntoIterator<Item = Cond>) -> Cond {
        !self.all(conds.into_iter().map(|cond| !cond))
    }

    /// `then` if `cond` holds, and else `otherwise`.
    pub fn either(&mut self, cond: Cond, then: Cond, otherwise: Cond) -> Cond {
        match (then, otherwise) {
            _ if then == otherwise => then,
            (Cond::TRUE, _) => self.any([cond, otherwise]),
            (_, Cond::TRUE) => self.any([!cond, then]),
            _ => {
                let cases = [self.all([cond, then]), self.all([!cond, otherwise])];
                self.any(cases)
            }
        }
    }

    /// Conditions that together are `cond`, and none of which is a conjunction.
    pub fn conjuncts(&self, cond: Cond) -> Vec<Cond> {
        match self.test(cond) {
            Test::All(parts) if !cond.is_negated() => parts.clone(),
            _ => vec![cond],
        }
    }

    /// The sum that `cond` compares with 0, if it is a comparison.
    pub fn compared(&self, cond: Cond) -> Option<&Sum> {
        match self.test(cond) {
            Test::NotNegative(sum) | Test::Zero(sum) => Some(sum),
            Test::All(_) => None,
        }
    }

    /// The comparisons that `cond` is made of, none of them negated.
    pub fn atoms(&self, cond: Cond) -> Vec<Cond> {
        let (mut atoms, mut waiting) = (Vec::new(), vec![cond.plain()]);
        let mut seen = FxHashSet::default();
        while let Some(cond) = waiting.pop() {
            match self.test(cond) {
                _ if !seen.insert(cond) => {}
                Test::All(parts) => waiting.extend(parts.iter().map(|part| part.plain())),
                _ => atoms.push(cond),
            }
        }
        atoms
    }

    /// The symbols of the comparisons that `cond` is made of.
    pub fn symbols_of(&self, cond: Cond) -> Vec<Symbol> {
        let sums = self.atoms(cond).into_iter().filter_map(|atom| self.compared(atom));
        sums.flat_map(Sum::symbols).collect()
    }

    /// `symbols`, and all that they are made of.
    pub fn within(&self, symbols: impl IntoIterator<Item = Symbol>) -> Vec<Symbol> {
        let mut waiting = Vec::from_iter(symbols);
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(symbol) = waiting.pop() {
            if !seen.insert(symbol) {
                continue;
            }
            found.push(symbol);
            match self.leaf(symbol) {
                Leaf::Cell(_, sum) | Leaf::Input(_, sum) => waiting.extend(sum.symbols()),
                Leaf::Quotient(sum, _) | Leaf::Residue(sum, _) => waiting.extend(sum.symbols()),
                Leaf::Applied(_, left, right) => {
                    waiting.extend(left.symbols().chain(right.symbols()))
                }
                Leaf::Choice(cond, then, otherwise) => {
                    waiting.extend(self.symbols_of(*cond));
                    waiting.extend(then.symbols().chain(otherwise.symbols()));
                }
            }
        }
        found
    }

    /// The variables that `symbols` depend on, sorted, or `None` if they depend on an input.
    pub fn names_in(&self, symbols: impl IntoIterator<Item = Symbol>) -> Option<Vec<Name>> {
        let mut names = Vec::new();
        for symbol in self.within(symbols) {
            match self.leaf(symbol) {
                Leaf::Cell(name, _) => names.push(*name),
                Leaf::Input(..) => return None,
                _ => {}
            }
        }
        names.sort();
        names.dedup();
        Some(names)
    }
}

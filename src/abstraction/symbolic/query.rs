//! Writes terms as linear integer arithmetic, which every solver has, and reads their values back.
//!
//! Each leaf is a constant of the query, with assertions that define it. Two cells of one array, or
//! two results of one operator, are equal if their arguments are.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::terms::{Cond, Leaf, Origin, Owner, Range, Sum, Symbol, Terms, Test};
use crate::program::{Operator, Program, Value};
use crate::runtime::{Pace, Stop};
use crate::smt::{Backend, Formula, Linear, Session, Sort, Var};

/// A solver keeps something of every query, and is started afresh after this many.
const QUERIES_PER_PROCESS: u32 = 4000;

/// A query that takes longer ends its method, whose thousands of others take a millisecond each.
const PATIENCE: std::time::Duration = std::time::Duration::from_secs(30);

/// The values of the symbols of a query.
pub struct Solution(FxHashMap<Symbol, Value>);

impl Solution {
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.0.keys().copied()
    }

    /// Of a sum that is part of the query.
    pub fn value(&self, sum: &Sum) -> Result<Value, Stop> {
        let value = sum.value(|symbol| self.0[&symbol]);
        value.ok_or_else(|| Stop::incomplete("a solver's values are too large to work with"))
    }

    pub fn holds(&self, terms: &Terms, cond: Cond) -> Result<bool, Stop> {
        let holds = match terms.test(cond) {
            Test::NotNegative(sum) => self.value(sum)? >= 0,
            Test::Zero(sum) => self.value(sum)? == 0,
            Test::All(parts) => parts
                .iter()
                .try_fold(true, |all, &it| Ok::<_, Stop>(all && self.holds(terms, it)?))?,
        };
        Ok(holds != cond.is_negated())
    }
}

pub struct Query<'a> {
    program: &'a Program,
    backend: Backend<'a>,
    pace: &'a Pace<'a>,
    session: Session<'a>,
    constants: FxHashMap<Symbol, Var>,
    /// In the order of their declaration, and how many there were as each scope began.
    declared: Vec<Symbol>,
    scopes: Vec<usize>,
    asked: u32,
}

impl<'a> Query<'a> {
    pub fn new(program: &'a Program, backend: Backend<'a>, pace: &'a Pace<'a>) -> Self {
        let mut session = Session::new(backend, Sort::Int, pace);
        session.patience = Some(PATIENCE);
        let (constants, declared, scopes) = Default::default();
        Self { program, backend, pace, session, constants, declared, scopes, asked: 0 }
    }

    /// Runs `job`, and then forgets all that it has asserted. `purpose` heads the query in a dump.
    pub fn scoped<T>(&mut self, purpose: &str, job: impl FnOnce(&mut Self) -> T) -> T {
        if self.scopes.is_empty() && self.asked > QUERIES_PER_PROCESS {
            *self = Self::new(self.program, self.backend, self.pace);
        }
        self.session.push();
        self.session.script.heading(|| purpose.into());
        self.scopes.push(self.declared.len());
        let result = job(self);
        for symbol in self.declared.drain(self.scopes.pop().unwrap_or(0)..) {
            self.constants.remove(&symbol);
        }
        self.session.pop();
        result
    }

    pub fn assert(&mut self, terms: &mut Terms, cond: Cond) {
        for part in terms.conjuncts(cond) {
            let formula = self.formula(terms, part);
            self.session.script.assert(formula);
        }
    }

    /// Makes `symbols` part of the query, so that a solution has their values.
    pub fn include(&mut self, terms: &mut Terms, symbols: impl IntoIterator<Item = Symbol>) {
        for symbol in symbols {
            self.constant(terms, symbol);
        }
    }

    pub fn solve(&mut self, terms: &Terms) -> Result<Option<Solution>, Stop> {
        terms.ensure_sound()?;
        self.asked += 1;
        let Some(values) = self.session.check()? else { return Ok(None) };
        // A product of two 64-bit numbers may not fit, but only its residue is ever looked at.
        let value = |var| values.number(var).to_integer().to_i128().unwrap_or(Value::MAX);
        Ok(Some(Solution(self.constants.iter().map(|(&it, &var)| (it, value(var))).collect())))
    }

    fn formula(&mut self, terms: &mut Terms, cond: Cond) -> Formula {
        let formula = match terms.test(cond).clone() {
            Test::NotNegative(sum) => self.linear(terms, &sum).at_least(0),
            Test::Zero(sum) => self.linear(terms, &sum).equals(0),
            Test::All(parts) => Formula::all(parts.iter().map(|&it| self.formula(terms, it))),
        };
        if cond.is_negated() { !formula } else { formula }
    }

    fn linear(&mut self, terms: &mut Terms, sum: &Sum) -> Linear {
        let mut linear = Linear::from(sum.constant());
        for &(symbol, factor) in sum.parts() {
            linear.add_term(factor, self.constant(terms, symbol));
        }
        linear
    }

    fn constant(&mut self, terms: &mut Terms, symbol: Symbol) -> Var {
        if let Some(&var) = self.constants.get(&symbol) {
            return var;
        }
        let leaf = terms.leaf(symbol).clone();
        let var = self.session.script.number(&self.name(&leaf));
        self.constants.insert(symbol, var);
        self.declared.push(symbol);
        let range = terms.range_of(symbol);
        if range != Range::ALL && !matches!(leaf, Leaf::Choice(..) | Leaf::Quotient(..)) {
            let is_in_range = [var.at_least(range.least), var.at_most(range.greatest)];
            self.session.script.assert(Formula::all(is_in_range));
        }
        let definition = self.definition(terms, symbol, var, &leaf);
        self.session.script.assert(definition);
        var
    }

    fn definition(&mut self, terms: &mut Terms, symbol: Symbol, var: Var, leaf: &Leaf) -> Formula {
        match leaf {
            Leaf::Cell(_, index) | Leaf::Input(_, index) => {
                self.include(terms, index.symbols());
                self.congruence(terms, symbol, leaf)
            }
            Leaf::Choice(cond, then, otherwise) => {
                let cond = self.formula(terms, *cond);
                let cases = [(cond.clone(), then), (!cond, otherwise)];
                Formula::all(
                    cases.map(|(cond, value)| cond.implies(var.equals(self.linear(terms, value)))),
                )
            }
            Leaf::Quotient(sum, divisor) => {
                let rest = self.linear(terms, sum) - Linear::from(var) * *divisor;
                Formula::all([rest.clone().at_least(0), Linear::from(*divisor).exceeds(rest)])
            }
            Leaf::Residue(sum, modulus) => {
                let quotient = terms.quotient(sum, *modulus);
                let rest = terms.add_times(sum, -modulus, &quotient);
                var.equals(self.linear(terms, &rest))
            }
            Leaf::Applied(operator, left, right) => {
                self.include(terms, left.symbols().chain(right.symbols()));
                let properties = terms.properties(&symbol.into(), *operator, left, right);
                Formula::all([
                    self.formula(terms, properties),
                    self.congruence(terms, symbol, leaf),
                ])
            }
        }
    }

    /// That `symbol` equals each other one of its kind whose arguments are equal to its own.
    fn congruence(&mut self, terms: &mut Terms, symbol: Symbol, leaf: &Leaf) -> Formula {
        let mut cases = Vec::new();
        for other in self.declared.clone().into_iter().filter(|&other| other != symbol) {
            let arguments = match (leaf, terms.leaf(other)) {
                (Leaf::Cell(a, i), Leaf::Cell(b, j)) if a == b => vec![(i, j.clone())],
                (Leaf::Input(a, i), Leaf::Input(b, j)) if a == b => vec![(i, j.clone())],
                (Leaf::Applied(a, i, k), Leaf::Applied(b, j, l))
                    if a == b && (k.as_constant().is_none() || *a == Operator::BitAnd) =>
                {
                    vec![(i, j.clone()), (k, l.clone())]
                }
                _ => continue,
            };
            let mut ways: Vec<_> = arguments.iter().map(|(i, j)| !terms.equal(i, j)).collect();
            ways.push(terms.equal(&symbol.into(), &other.into()));
            cases.push(terms.any(ways));
        }
        let all = terms.all(cases);
        self.formula(terms, all)
    }

    fn name(&self, leaf: &Leaf) -> String {
        let name = match leaf {
            Leaf::Cell(name, _) => name,
            Leaf::Input(source, _) => match &source.origin {
                Origin::Initial(name) => name,
                Origin::Statement(_) => return "an_input".into(),
            },
            Leaf::Choice(..) => return "a_choice".into(),
            Leaf::Quotient(..) => return "a_quotient".into(),
            Leaf::Residue(..) => return "a_residue".into(),
            Leaf::Applied(..) => return "a_result".into(),
        };
        let owner = match name.owner {
            Owner::Ghost => return "a_ghost".into(),
            Owner::Shared => "shared".into(),
            Owner::Own => "own".into(),
            Owner::Other => "other".into(),
            Owner::Sole(number) => format!("sole_{number}"),
            Owner::Child(number) => format!("child_{number}"),
            Owner::Thread(number) => format!("thread_{number}"),
        };
        format!("{owner}_{}", self.program.variable(name.variable).name)
    }
}

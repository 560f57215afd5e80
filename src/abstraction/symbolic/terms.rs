//! Integer terms and conditions in a normal form, so that equal ones are mostly the same.
//!
//! A [`Sum`] is linear in its [`Symbol`]s. Whatever is not linear is a symbol of its own, whose
//! [`Leaf`] says what it stands for.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::program::{IntType, Operator, Program, Value, VariableId};
use crate::runtime::Stop;

/// Terms are taken apart by recursion, and one that is nested deeper could exhaust the stack.
const DEEPEST: u32 = 200;

/// Numbers stay below this, which leaves room to negate them and to add a few.
const LARGEST: u128 = 1 << 124;

pub type Numbered<T> = IndexSet<T, FxBuildHasher>;

/// Whose copy of a variable is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Owner {
    Shared,
    /// A thread that exists once, by its number among those.
    Sole(u32),
    /// The thread of the crowd that steps, or that a fact is about.
    Own,
    /// A second thread of the crowd.
    Other,
    /// One that the step starts.
    Child(u32),
    /// One of the threads of a run.
    Thread(u32),
    /// No variable of the program's, but an unbounded number that a proof keeps.
    Ghost,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Name {
    pub owner: Owner,
    pub variable: VariableId,
}

impl Name {
    /// The copy of `variable` that `thread` uses.
    pub fn of(program: &Program, thread: Owner, variable: VariableId) -> Self {
        let owner = if program.variable(variable).is_shared() { Owner::Shared } else { thread };
        Self { owner, variable }
    }
}

/// The values from `least` to `greatest`. The ends of [`Value`] stand for no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "Vec<Value>", into = "Vec<Value>")]
pub struct Range {
    pub least: Value,
    pub greatest: Value,
}

/// It is stored as its two ends, or as none: few readers of JSON keep numbers of 128 bits.
impl From<Range> for Vec<Value> {
    fn from(range: Range) -> Self {
        if range == Range::ALL { Vec::new() } else { vec![range.least, range.greatest] }
    }
}

impl From<Vec<Value>> for Range {
    fn from(ends: Vec<Value>) -> Self {
        if let [least, greatest] = ends[..] { Self::new(least, greatest) } else { Self::ALL }
    }
}

impl Range {
    pub const ALL: Self = Self::new(Value::MIN, Value::MAX);

    pub const fn new(least: Value, greatest: Value) -> Self {
        Self { least, greatest }
    }

    pub fn of(ty: IntType) -> Self {
        Self::new(ty.least(), ty.greatest())
    }

    pub fn contains(self, value: Value) -> bool {
        (self.least..=self.greatest).contains(&value)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.greatest.max(other.greatest))
    }

    /// Its values, if they are no more than `most`.
    pub fn listed(self, most: Value) -> Option<std::ops::RangeInclusive<Value>> {
        let is_short = self.greatest.checked_sub(self.least).is_some_and(|span| span < most);
        is_short.then_some(self.least..=self.greatest)
    }

    /// The range of `combine`, which must be at its least and greatest in the corners.
    pub fn combined(self, other: Self, combine: fn(Value, Value) -> Option<Value>) -> Self {
        if self == Self::ALL || other == Self::ALL {
            return Self::ALL;
        }
        let mut range = Self::new(Value::MAX, Value::MIN);
        for left in [self.least, self.greatest] {
            for right in [other.least, other.greatest] {
                match combine(left, right).filter(|value| value.unsigned_abs() < LARGEST) {
                    Some(value) => range = range.hull(Self::new(value, value)),
                    None => return Self::ALL,
                }
            }
        }
        range
    }
}

/// Where values come from that the program leaves open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Source {
    /// In a run, the step that it belongs to.
    pub step: u32,
    pub origin: Origin,
    pub range: Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    /// A variable that starts with any value.
    Initial(Name),
    /// The statement that is so many-th to leave a value open.
    Statement(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    /// What the cell at this index holds before the step. A scalar's index is 0.
    Cell(Name, Sum),
    /// The value that a source gives to the cell at this index.
    Input(Source, Sum),
    Choice(Cond, Sum, Sum),
    /// By a positive number, rounding down.
    Quotient(Sum, Value),
    /// What that leaves.
    Residue(Sum, Value),
    /// Any other operation. Unless it divides by a number, only some of its properties are known.
    Applied(Operator, Sum, Sum),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sum {
    /// Sorted, and no factor is 0.
    pub(super) parts: SmallVec<[(Symbol, Value); 1]>,
    pub(super) constant: Value,
}

impl Sum {
    pub fn parts(&self) -> &[(Symbol, Value)] {
        &self.parts
    }

    pub fn constant(&self) -> Value {
        self.constant
    }

    pub fn as_constant(&self) -> Option<Value> {
        self.parts.is_empty().then_some(self.constant)
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.parts.iter().map(|&(symbol, _)| symbol)
    }

    /// Its value, given those of its symbols, unless that overflows.
    pub fn value(&self, of: impl Fn(Symbol) -> Value) -> Option<Value> {
        let add = |sum: Value, &(symbol, factor)| sum.checked_add(of(symbol).checked_mul(factor)?);
        self.parts.iter().try_fold(self.constant, add)
    }
}

impl From<Value> for Sum {
    fn from(constant: Value) -> Self {
        Self { parts: SmallVec::new(), constant }
    }
}

impl From<Symbol> for Sum {
    fn from(symbol: Symbol) -> Self {
        Self { parts: [(symbol, 1)].into(), constant: 0 }
    }
}

/// A [`Test`] or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cond(u32);

impl Cond {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The test itself.
    pub fn plain(self) -> Self {
        Self(self.0 & !1)
    }

    /// This if `holds`, and else its negation.
    pub fn is(self, holds: bool) -> Self {
        if holds { self } else { !self }
    }

    pub fn as_constant(self) -> Option<bool> {
        (self.plain() == Self::TRUE).then_some(self == Self::TRUE)
    }
}

impl std::ops::Not for Cond {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    NotNegative(Sum),
    Zero(Sum),
    /// Sorted. With none, it is true.
    All(Vec<Cond>),
}

/// Numbers the leaves and the tests.
pub struct Terms {
    types: Vec<IntType>,
    leaves: Numbered<Leaf>,
    tests: Numbered<Test>,
    /// These two are by symbol.
    ranges: Vec<Range>,
    depths: Vec<u32>,
    test_depths: Vec<u32>,
    /// Set once a term has grown too large to be made. All later ones may then be wrong.
    is_spoilt: bool,
}

impl Terms {
    pub fn new(program: &Program) -> Self {
        Self {
            types: program.variables.iter().map(|variable| variable.ty).collect(),
            leaves: Numbered::default(),
            tests: Numbered::from_iter([Test::All(Vec::new())]),
            ranges: Vec::new(),
            depths: Vec::new(),
            test_depths: vec![0],
            is_spoilt: false,
        }
    }

    /// Must pass before anything is concluded from the terms.
    pub fn ensure_sound(&self) -> Result<(), Stop> {
        match self.is_spoilt {
            true => Err(Stop::incomplete("a formula about the program has grown too large")),
            false => Ok(()),
        }
    }

    pub fn leaf(&self, symbol: Symbol) -> &Leaf {
        &self.leaves[symbol.0 as usize]
    }

    /// What `cond` tests, or denies.
    pub fn test(&self, cond: Cond) -> &Test {
        &self.tests[cond.0 as usize / 2]
    }

    pub fn cell(&mut self, name: Name, index: Sum) -> Sum {
        let range = match name.owner {
            Owner::Ghost => Range::ALL,
            _ => Range::of(self.types[name.variable.index()]),
        };
        self.number_leaf(Leaf::Cell(name, index), range)
    }

    pub fn scalar(&mut self, name: Name) -> Sum {
        self.cell(name, 0.into())
    }

    pub fn input(&mut self, source: Source, index: Sum) -> Sum {
        self.number_leaf(Leaf::Input(source, index), source.range)
    }

    /// The symbol for `leaf`, whose value is sure to lie in `range`.
    pub(super) fn number_leaf(&mut self, leaf: Leaf, range: Range) -> Sum {
        if range.least == range.greatest {
            return range.least.into();
        }
        let depth = 1 + match &leaf {
            Leaf::Cell(_, sum) | Leaf::Input(_, sum) => self.depth(sum),
            Leaf::Quotient(sum, _) | Leaf::Residue(sum, _) => self.depth(sum),
            Leaf::Applied(_, left, right) => self.depth(left).max(self.depth(right)),
            Leaf::Choice(cond, then, otherwise) => {
                self.test_depth(*cond).max(self.depth(then)).max(self.depth(otherwise))
            }
        };
        if depth > DEEPEST {
            self.is_spoilt = true;
            return 0.into();
        }
        let (number, is_new) = self.leaves.insert_full(leaf);
        if is_new {
            self.ranges.push(range);
            self.depths.push(depth);
        }
        Symbol(number as u32).into()
    }

    pub(super) fn number_test(&mut self, test: Test) -> Cond {
        let depth = 1 + match &test {
            Test::NotNegative(sum) | Test::Zero(sum) => self.depth(sum),
            Test::All(parts) => parts.iter().map(|&it| self.test_depth(it)).max().unwrap_or(0),
        };
        if depth > DEEPEST {
            self.is_spoilt = true;
            return Cond::TRUE;
        }
        let (number, is_new) = self.tests.insert_full(test);
        if is_new {
            self.test_depths.push(depth);
        }
        Cond(2 * number as u32)
    }

    fn depth(&self, sum: &Sum) -> u32 {
        sum.symbols().map(|symbol| self.depths[symbol.0 as usize]).max().unwrap_or(0)
    }

    fn test_depth(&self, cond: Cond) -> u32 {
        self.test_depths[cond.0 as usize / 2]
    }

    pub fn range_of(&self, symbol: Symbol) -> Range {
        self.ranges[symbol.0 as usize]
    }

    /// Bounds on `sum` that follow from the types.
    pub fn range(&self, sum: &Sum) -> Range {
        let only = |value| Range::new(value, value);
        sum.parts.iter().fold(only(sum.constant), |range, &(symbol, factor)| {
            let part = self.range_of(symbol).combined(only(factor), Value::checked_mul);
            range.combined(part, Value::checked_add)
        })
    }

    /// `sum + factor * other`.
    pub fn add_times(&mut self, sum: &Sum, factor: Value, other: &Sum) -> Sum {
        let mut increased = |value: Value, by: Value| {
            let result = by.checked_mul(factor).and_then(|product| product.checked_add(value));
            let result = result.filter(|result| result.unsigned_abs() < LARGEST);
            self.is_spoilt |= result.is_none();
            result.unwrap_or(0)
        };
        let mut parts = sum.parts.clone();
        for &(symbol, by) in &other.parts {
            match parts.binary_search_by_key(&symbol, |part| part.0) {
                Ok(at) => parts[at].1 = increased(parts[at].1, by),
                Err(at) => parts.insert(at, (symbol, increased(0, by))),
            }
        }
        parts.retain(|part| part.1 != 0);
        Sum { parts, constant: increased(sum.constant, other.constant) }
    }

    pub fn add(&mut self, left: &Sum, right: &Sum) -> Sum {
        self.add_times(left, 1, right)
    }

    pub fn subtract(&mut self, left: &Sum, right: &Sum) -> Sum {
        self.add_times(left, -1, right)
    }

    pub fn plus(&mut self, sum: &Sum, amount: Value) -> Sum {
        self.add(sum, &amount.into())
    }

    pub fn times(&mut self, sum: &Sum, factor: Value) -> Sum {
        self.add_times(&Sum::default(), factor, sum)
    }
}

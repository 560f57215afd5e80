//! A solver's model, and the check that it satisfies the query.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::{Formula, Linear, Script, Sort, Var};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// Nearly every number is one of these, and they need no allocation.
    Small(i64),
    Large(Box<BigRational>),
}

impl From<BigRational> for Value {
    fn from(number: BigRational) -> Self {
        let small = number.numer().to_i64().filter(|_| number.is_integer());
        small.map_or_else(|| Self::Large(Box::new(number)), Self::Small)
    }
}

/// A value for each variable of a script, which together satisfy it.
pub struct Values(Vec<Value>);

impl Values {
    /// Accepts `values` as a model of `script`, or says why they are not one.
    pub(super) fn checked(values: Vec<Value>, script: &Script) -> Result<Self, String> {
        for ((value, sort), name) in values.iter().zip(&script.sorts).zip(&script.names) {
            let fits = match value {
                Value::Bool(_) => *sort == Sort::Bool,
                Value::Large(number) if !number.is_integer() => *sort == Sort::Real,
                _ => *sort != Sort::Bool,
            };
            if !fits {
                return Err(format!("the value of {name} is not of sort {sort:?}"));
            }
        }
        let values = Self(values);
        let Some(broken) = script.assertions.iter().find(|formula| !values.satisfy(formula)) else {
            return Ok(values);
        };
        let mut text = String::new();
        broken.write(&script.names, &mut text);
        Err(format!("{} is false in it", crate::text::excerpt(&text, 100)))
    }

    pub fn number(&self, var: Var) -> BigRational {
        match &self.0[var.0 as usize] {
            Value::Bool(value) => BigInt::from(u8::from(*value)).into(),
            Value::Small(number) => BigInt::from(*number).into(),
            Value::Large(number) => (**number).clone(),
        }
    }

    /// Whether a Boolean is true, or a number is not zero.
    pub fn is_set(&self, var: Var) -> bool {
        !matches!(self.0[var.0 as usize], Value::Bool(false) | Value::Small(0))
    }

    /// A number that is not negative, rounded up, unless it leaves 64 bits.
    pub fn count(&self, var: Var) -> Option<u64> {
        self.number(var).ceil().to_integer().to_u64()
    }

    /// The least multiple of the values of `vars` that is whole, unless it leaves 64 bits.
    pub fn scaled_to_integers(&self, vars: &[Var]) -> Option<Vec<u64>> {
        let set = vars.iter().filter(|&&var| self.is_set(var));
        let scale = set.fold(BigInt::one(), |scale, &var| {
            num_integer::lcm(scale, self.number(var).denom().clone())
        });
        let scaled = |&var| {
            if self.is_set(var) {
                (self.number(var) * &scale).to_integer().to_u64()
            } else {
                Some(0)
            }
        };
        vars.iter().map(scaled).collect()
    }

    fn satisfy(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Constant(value) => *value,
            Formula::Var(var) => self.is_set(*var),
            Formula::Not(inner) => !self.satisfy(inner),
            Formula::And(parts) => parts.iter().all(|part| self.satisfy(part)),
            Formula::Or(parts) => parts.iter().any(|part| self.satisfy(part)),
            Formula::Implies(parts) => !self.satisfy(&parts[0]) || self.satisfy(&parts[1]),
            Formula::Compare(relation, sides) => {
                relation.holds(match (self.small_sum(&sides[0]), self.small_sum(&sides[1])) {
                    (Some(left), Some(right)) => left.cmp(&right),
                    _ => self.exact_sum(&sides[0]).cmp(&self.exact_sum(&sides[1])),
                })
            }
        }
    }

    fn small_sum(&self, linear: &Linear) -> Option<i128> {
        linear.terms.iter().try_fold(linear.constant, |sum, &(var, factor)| {
            match self.0[var.0 as usize] {
                Value::Small(value) => sum.checked_add(factor.checked_mul(value.into())?),
                _ => None,
            }
        })
    }

    fn exact_sum(&self, linear: &Linear) -> BigRational {
        let terms = linear.terms.iter().filter(|term| self.is_set(term.0));
        terms.map(|&(var, factor)| self.number(var) * BigInt::from(factor)).sum::<BigRational>()
            + BigInt::from(linear.constant)
    }
}

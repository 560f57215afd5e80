//! A solver's model, and the check that it satisfies the query.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::script::{Script, Sort};
use super::term::{Formula, Linear, Var};
use crate::text::excerpt;

/// Characters that are quoted of a broken assertion: enough to find it in the query.
const QUOTE_LENGTH: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    /// Nearly every number is one of these, and they need no allocation.
    Small(i64),
    Large(Box<BigRational>),
}

impl Value {
    fn is_of(&self, sort: Sort) -> bool {
        match self {
            Self::Bool(_) => sort == Sort::Bool,
            Self::Large(number) if !number.is_integer() => sort == Sort::Real,
            _ => sort != Sort::Bool,
        }
    }
}

impl From<BigRational> for Value {
    fn from(number: BigRational) -> Self {
        match number.numer().to_i64() {
            Some(small) if number.is_integer() => Self::Small(small),
            _ => Self::Large(Box::new(number)),
        }
    }
}

/// A value for each variable of a script, which together satisfy it.
pub struct Values(Vec<Value>);

impl Values {
    /// Accepts `values` as a model of `script`, or says why they are not one.
    pub(super) fn checked(values: Vec<Value>, script: &Script) -> Result<Self, String> {
        for ((value, sort), name) in values.iter().zip(&script.sorts).zip(&script.names) {
            if !value.is_of(*sort) {
                return Err(format!("the value of {name} is not of sort {sort:?}"));
            }
        }
        let values = Self(values);
        let Some(broken) = script.assertions.iter().find(|formula| !values.satisfy(formula)) else {
            return Ok(values);
        };
        let mut text = String::new();
        broken.write(&script.names, &mut text);
        Err(format!("{} is false in it", excerpt(&text, QUOTE_LENGTH)))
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
            Formula::Compare(relation, sides) => relation.holds(self.compare(&sides[0], &sides[1])),
        }
    }

    fn compare(&self, left: &Linear, right: &Linear) -> std::cmp::Ordering {
        match (self.small_sum(left), self.small_sum(right)) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.exact_sum(left).cmp(&self.exact_sum(right)),
        }
    }

    /// The value without any allocation, unless a number in it is large or a fraction.
    fn small_sum(&self, linear: &Linear) -> Option<i128> {
        let mut sum = linear.constant;
        for term in &linear.terms {
            let Value::Small(value) = self.0[term.var.0 as usize] else { return None };
            sum = sum.checked_add(term.factor.checked_mul(value.into())?)?;
        }
        Some(sum)
    }

    fn exact_sum(&self, linear: &Linear) -> BigRational {
        let mut sum = BigRational::from(BigInt::from(linear.constant));
        for term in linear.terms.iter().filter(|term| self.is_set(term.var)) {
            sum += self.number(term.var) * BigInt::from(term.factor);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fraction(numerator: i64, denominator: i64) -> Value {
        BigRational::new(numerator.into(), denominator.into()).into()
    }

    /// Checks `x` and `y` against `factor * x = factor * 2y`.
    fn check(numbers: Sort, factor: i128, x: Value, y: Value) -> Result<Values, String> {
        let mut script = Script::new(numbers, false);
        let left = Linear::from(script.number("x")) * factor;
        let right = Linear::from(script.number("y")) * (2 * factor);
        script.assert(left.equals(right));
        Values::checked(vec![x, y], &script)
    }

    #[test]
    fn a_model_must_have_the_right_sorts_and_satisfy_every_assertion() {
        let refusal = |x, y| check(Sort::Int, 1, x, y).err();
        assert_eq!(refusal(fraction(2, 1), fraction(1, 1)), None);
        assert!(refusal(fraction(1, 1), fraction(1, 2)).unwrap().contains("y is not of sort Int"));
        assert!(
            refusal(fraction(3, 1), fraction(1, 1)).unwrap().contains("(= x (* 2 y)) is false")
        );
    }

    #[test]
    fn sums_beyond_128_bits_are_still_exact() {
        let holds = |x| check(Sort::Int, 1 << 100, Value::Small(x), Value::Small(1 << 40)).is_ok();
        assert!(holds(1 << 41) && !holds(1 << 42));
    }

    #[test]
    fn fractions_are_scaled_by_the_least_common_multiple_and_counts_rounded_up() {
        let values = check(Sort::Real, 1, fraction(1, 3), fraction(1, 6)).unwrap();
        assert_eq!(values.scaled_to_integers(&[Var(0), Var(1)]), Some(vec![2, 1]));
        assert_eq!(values.count(Var(0)), Some(1));
    }
}

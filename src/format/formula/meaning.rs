//! Finds the coverability question in a formula.
//!
//! Negations are pushed inward, by De Morgan's laws and the dualities of `E` with `A` and of `F`
//! with `G`. What is left must be `EF c` or `AG ¬c`, where `c` is built with `AND` and `OR` from
//! sums with positive weights that are at least some number. Such a `c` is upward-closed. Since
//! `EF` distributes over `OR`, and `AG` over `AND`, several of one kind make one question.

use std::collections::BTreeMap;

use super::sums::{Comparison, Relation, Sum};
use super::syntax::{Formula, Node, Operator};
use crate::format::net::Net;
use crate::model::{Claim, Condition, Count, Counts};

pub const SUPPORTED: &str = "ask for `EF` of lower bounds, or `AG` of upper bounds";

pub enum Refusal {
    /// The condition at this offset stands outside every temporal operator.
    OutsideScope {
        at: usize,
    },
    Because {
        at: usize,
        why: String,
    },
}

impl Refusal {
    fn not_coverability(at: usize, what: &str) -> Self {
        Self::Because { at, why: format!("{what} is not coverability; {SUPPORTED}") }
    }
}

pub struct Asked {
    pub bad: Condition,
    pub claim: Claim,
}

/// What a formula with temporal operators asks. One without `E` or `A` is about every run.
pub fn question(formula: &Formula, net: &Net) -> Result<Asked, Refusal> {
    temporal(formula, true, Operator::EveryRun, net)
}

/// `formula` if `affirmed`, and else its negation, about the `runs` of the nearest `E` or `A`.
fn temporal(
    formula: &Formula,
    affirmed: bool,
    runs: Operator,
    net: &Net,
) -> Result<Asked, Refusal> {
    match &formula.node {
        Node::Apply(operator, operand) => match (in_effect(*operator, affirmed), runs) {
            (Operator::Not, _) => temporal(operand, !affirmed, runs, net),
            (own @ (Operator::SomeRun | Operator::EveryRun), _) => {
                temporal(operand, affirmed, own, net)
            }
            (Operator::Eventually, Operator::SomeRun) => {
                Ok(Asked { bad: condition(operand, affirmed, net)?, claim: Claim::Reachable })
            }
            (Operator::Always, Operator::EveryRun) => {
                Ok(Asked { bad: condition(operand, !affirmed, net)?, claim: Claim::Unreachable })
            }
            _ => Err(Refusal::not_coverability(formula.at, "what runs do for ever (`AF`, `EG`)")),
        },
        Node::And(parts) | Node::Or(parts) => {
            let is_disjunction = matches!(formula.node, Node::Or(_)) == affirmed;
            let claim = if is_disjunction { Claim::Reachable } else { Claim::Unreachable };
            let own = parts.iter().map(|part| temporal(part, affirmed, runs, net));
            let own = own.collect::<Result<Vec<_>, _>>()?;
            if own.iter().any(|part| part.claim != claim) {
                let why = "this joins several questions into one that is not coverability; \
                           ask them one at a time";
                return Err(Refusal::Because { at: formula.at, why: why.into() });
            }
            Ok(Asked { bad: Condition::any(own.into_iter().map(|part| part.bad)), claim })
        }
        _ => Err(Refusal::OutsideScope { at: formula.at }),
    }
}

/// What `operator` becomes when a negation is pushed through it, unless it is `affirmed`.
fn in_effect(operator: Operator, affirmed: bool) -> Operator {
    match operator {
        _ if affirmed => operator,
        Operator::Not => Operator::Not,
        Operator::SomeRun => Operator::EveryRun,
        Operator::EveryRun => Operator::SomeRun,
        Operator::Eventually => Operator::Always,
        Operator::Always => Operator::Eventually,
    }
}

/// The markings in which `formula` is true, if `affirmed`, and else those in which it is false.
pub fn condition(formula: &Formula, affirmed: bool, net: &Net) -> Result<Condition, Refusal> {
    match &formula.node {
        Node::Constant(value) => {
            Ok(if *value == affirmed { Condition::TRUE } else { Condition::FALSE })
        }
        Node::Compare(comparison) => compared(comparison, affirmed, net),
        Node::Fireable(enabling) if affirmed => Ok(Condition::covering(enabling)),
        Node::Fireable(_) => Err(Refusal::not_coverability(
            formula.at,
            "reaching a marking that disables a transition",
        )),
        Node::And(parts) | Node::Or(parts) => {
            let own = parts.iter().map(|part| condition(part, affirmed, net));
            let own = own.collect::<Result<Vec<_>, _>>()?;
            let is_disjunction = matches!(formula.node, Node::Or(_)) == affirmed;
            Ok(if is_disjunction { Condition::any(own) } else { Condition::all(own) })
        }
        Node::Apply(Operator::Not, operand) => condition(operand, !affirmed, net),
        Node::Apply(..) => Err(Refusal::not_coverability(formula.at, "a temporal operator here")),
    }
}

fn compared(comparison: &Comparison, affirmed: bool, net: &Net) -> Result<Condition, Refusal> {
    let relation = match comparison.relation {
        own if affirmed => own,
        Relation::AtLeast => Relation::Below,
        Relation::Below => Relation::AtLeast,
        Relation::AtMost => Relation::Above,
        Relation::Above => Relation::AtMost,
        Relation::Equal => Relation::Unequal,
        Relation::Unequal => Relation::Equal,
    };
    let bound = |sign, least| {
        let at = comparison.sign_at;
        lower_bound(&comparison.difference, sign, least, net).map_err(|fault| match fault {
            Fault::TooLarge => Refusal::Because { at, why: "this sum does not fit in 64 bits".into() },
            Fault::NotMonotone => {
                let target = if affirmed { "a target with" } else { "the negation of" };
                let what = format!(
                    "{target} `{}` bounds a count from above, so it is not monotone and the question",
                    comparison.sign
                );
                Refusal::not_coverability(at, &what)
            }
        })
    };
    match relation {
        Relation::AtLeast => bound(1, 0),
        Relation::Above => bound(1, 1),
        Relation::AtMost => bound(-1, 0),
        Relation::Below => bound(-1, 1),
        Relation::Equal => Ok(Condition::all([bound(1, 0)?, bound(-1, 0)?])),
        Relation::Unequal => Ok(Condition::any([bound(1, 1)?, bound(-1, 1)?])),
    }
}

enum Fault {
    NotMonotone,
    TooLarge,
}

/// `sign · sum ≥ least`. A place with a capacity may have a negative weight, since its tokens are
/// the capacity less its room.
fn lower_bound(sum: &Sum, sign: i128, least: i128, net: &Net) -> Result<Condition, Fault> {
    let mut least = least - sign * sum.constant;
    let mut weights = BTreeMap::new();
    for &(place, weight) in &sum.terms {
        *weights.entry(place).or_insert(0) += sign * weight;
    }
    if least > 0 && weights.values().all(|&weight| weight <= 0) {
        return Ok(Condition::FALSE);
    }
    let mut positive = Vec::new();
    for (place, weight) in weights {
        let size = Count::try_from(weight.abs()).map_err(|_| Fault::TooLarge)?;
        if weight >= 0 {
            positive.push((place, size));
            continue;
        }
        let capacity = net.capacity(place).ok_or(Fault::NotMonotone)?;
        let when_full = i128::from(size) * i128::from(capacity.limit);
        least = least.checked_add(when_full).ok_or(Fault::TooLarge)?;
        positive.push((capacity.room, size));
    }
    let least = Count::try_from(least.max(0)).map_err(|_| Fault::TooLarge)?;
    Ok(Condition::sum(Counts::at_least(positive), least))
}

//! Cuts off the runs in which wide unsigned or atomic arithmetic wraps around.
//!
//! Such arithmetic is then treated as signed arithmetic is: a test for overflow, and the plain result.

use super::{Expr, IntType, Operator, Program, Statement, Undefined, Wrapping};

/// Narrower counters wrap in runs that can really happen.
const LEAST_BITS: u8 = 32;

pub const ASSUMPTION: &str = "no unsigned or atomic integer of 32 bits or more wraps around";

pub fn cut_wrapping_runs(program: &mut Program) {
    for edge in &mut program.edges {
        for mut statement in std::mem::take(&mut edge.statements) {
            let mut tests = Vec::new();
            for operand in statement.operands_mut() {
                operand.walk_guarded(&Expr::TRUE, &mut |part, guard| {
                    if let Some((ty, result)) = plain_result(part) {
                        tests.push(unwrapped(&guard.clone().negated().or(fits(ty, result))));
                    }
                });
                *operand = unwrapped(operand);
            }
            // Inner parts are tested before what is computed from them.
            let tests =
                tests.into_iter().rev().map(|it| Statement::Require(it, Undefined::Overflow));
            edge.statements.extend(tests.chain([statement]));
        }
    }
    program.assumptions.push(ASSUMPTION.into());
}

/// Whether `expr` has arithmetic that [`cut_wrapping_runs`] would keep from wrapping.
pub fn may_wrap_widely(expr: &Expr) -> bool {
    let mut may_wrap = false;
    expr.walk(&mut |part| may_wrap |= plain_result(part).is_some());
    may_wrap
}

/// What `expr` is if it does not wrap, and the type that this must fit, if it is to be cut.
fn plain_result(expr: &Expr) -> Option<(IntType, Expr)> {
    let Expr::Wrap(ty, Wrapping::Arithmetic, inner) = expr else { return None };
    let result = match &**inner {
        _ if ty.bits < LEAST_BITS => return None,
        // `0u - 1` is a way to write a constant, and `-x` a way to work on bits.
        Expr::Constant(_) => return None,
        Expr::Binary(Operator::Subtract, left, _) if **left == Expr::FALSE => return None,
        // Only right under its `Wrap` may such a product be too large for a `Value`.
        Expr::Binary(Operator::Multiply | Operator::ShiftLeft, ..) if ty.bits > LEAST_BITS => {
            return None;
        }
        // Adding `-1`, converted to the type, is a way to subtract.
        Expr::Binary(Operator::Add, left, right) => {
            let as_signed = |value| Expr::Constant(IntType::signed(ty.bits).wrap(value));
            let right = right.as_constant().map_or((**right).clone(), as_signed);
            Expr::binary(Operator::Add, (**left).clone(), right)
        }
        other => other.clone(),
    };
    Some((*ty, result))
}

fn fits(ty: IntType, value: Expr) -> Expr {
    let at_most = |left, right| Expr::binary(Operator::LessOrEqual, left, right);
    let from_least = at_most(Expr::Constant(ty.least()), value.clone());
    from_least.and(at_most(value, Expr::Constant(ty.greatest())))
}

fn unwrapped(expr: &Expr) -> Expr {
    match plain_result(expr) {
        Some((_, result)) => unwrapped(&result),
        None => expr.map_parts(&mut unwrapped),
    }
}

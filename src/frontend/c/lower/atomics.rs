//! The builtins `__atomic_*`, `__c11_atomic_*` and `__sync_*`, to which `stdatomic.h` expands.
//!
//! Each is one atomic section. What it reads or writes through its other pointers, such as the
//! expected value of an exchange, is accessed plainly before or after.

use lang_c::ast::UnaryOperator;

use super::super::ir::Op;
use super::super::shape::{Class, Leaf};
use super::super::types::Type;
use super::arithmetic::Overflow;
use super::cells::cell_of;
use super::convert::{Datum, Operand};
use super::expressions::Update;
use super::intrinsics::Call;
use super::memory::Lvalue;
use super::{Lowerer, Problem, Result, unsupported};
use crate::program::{Expr, IntType, Operator, Value};

/// `__ATOMIC_SEQ_CST`.
const SEQUENTIALLY_CONSISTENT: Value = 5;

pub const WEAK_ORDER: &str =
    "this memory order is taken to be `memory_order_seq_cst`, so bugs of weak memory are not found";

/// What a compare-and-exchange found, and whether it stored.
struct Exchange {
    old: Operand,
    succeeded: Expr,
}

impl<'a> Lowerer<'a> {
    pub fn atomic_builtin(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        if let Some(name) = call.name.strip_prefix("__sync_") {
            return self.legacy_atomic(name, call).map(Some);
        }
        let name =
            match (call.name.strip_prefix("__atomic_"), call.name.strip_prefix("__c11_atomic_")) {
                (Some(name), _) => name.to_owned(),
                // Clang's take values where gcc's namesakes take pointers.
                (_, Some(name @ ("load" | "store" | "exchange"))) => format!("{name}_n"),
                (_, Some(name)) => name.to_owned(),
                _ => return Ok(None),
            };
        match name.as_str() {
            "thread_fence" | "signal_fence" => return Ok(Some(Operand::NOTHING)),
            "always_lock_free" | "is_lock_free" => {
                let answer = self.unknown(IntType::BOOL, "whether an atomic type is lock-free");
                return Ok(Some(Operand::new(answer, Type::BOOL)));
            }
            "init" => {}
            _ => self.check_orders(call, if name.starts_with("compare") { 2 } else { 1 }),
        }
        self.modern_atomic(&name, call).map(Some)
    }

    /// Warns unless the last `count` arguments are the strongest order.
    fn check_orders(&mut self, call: &Call, count: usize) {
        let is_strongest = |order: &Operand| {
            matches!(order.datum, Datum::Number(Expr::Constant(SEQUENTIALLY_CONSISTENT)))
        };
        if !call.arguments.iter().rev().take(count).all(is_strongest) {
            self.warn(WEAK_ORDER);
        }
    }

    fn modern_atomic(&mut self, name: &str, call: &Call) -> Result<Operand> {
        let target = self.dereference(call.argument(0)?)?.plain();
        let behind = |this: &mut Self, index| {
            let address = this.address(call.argument(index)?)?;
            Ok::<_, Problem>(Lvalue::at(address, target.ty.clone()))
        };
        // The forms without `_n` pass values through pointers.
        let value = |this: &mut Self, index| match name {
            "store" | "exchange" | "compare_exchange" => {
                behind(this, index).and_then(|it| this.snapshot(&it))
            }
            _ => call.argument(index),
        };
        match name {
            "load_n" => self.atomically(|this| this.snapshot(&target)),
            "load" => {
                let (loaded, result) =
                    (self.atomically(|this| this.snapshot(&target))?, behind(self, 1)?);
                self.assign(&result, loaded)
            }
            "store" | "store_n" | "init" => {
                let value = value(self, 1)?;
                self.atomically(|this| this.assign(&target, value)).map(|_| Operand::NOTHING)
            }
            "exchange" | "exchange_n" => {
                let value = value(self, 1)?;
                let old = self.swap(&target, value)?;
                if name == "exchange" {
                    behind(self, 2).and_then(|it| self.assign(&it, old))
                } else {
                    Ok(old)
                }
            }
            "test_and_set" => {
                let old = self.swap(&self.flag_in(target)?, Operand::int(1))?;
                self.convert(old, &Type::BOOL)
            }
            "clear" => {
                let flag = self.flag_in(target)?;
                self.atomically(|this| this.assign(&flag, Operand::int(0)))
                    .map(|_| Operand::NOTHING)
            }
            _ if name.starts_with("compare_exchange") => {
                let may_fail = match name {
                    "compare_exchange_strong" => Expr::FALSE,
                    "compare_exchange_weak" => Expr::TRUE,
                    _ => self.truth(call.argument(3)?)?,
                };
                let (expected, desired) = (behind(self, 1)?, value(self, 2)?);
                let wanted = self.snapshot(&expected)?;
                let exchange = self.compare_exchange(&target, wanted, desired, may_fail)?;
                let done = self.body.only_if(exchange.succeeded.clone().negated());
                self.assign(&expected, exchange.old)?;
                self.body.enter(done);
                Ok(Operand::new(exchange.succeeded, Type::BOOL))
            }
            _ => {
                self.fetch(&target, call, name.strip_prefix("fetch_"), name.strip_suffix("_fetch"))
            }
        }
    }

    fn legacy_atomic(&mut self, name: &str, call: &Call) -> Result<Operand> {
        let name = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_');
        let target = self.dereference(call.argument(0)?)?.plain();
        match name {
            "lock_test_and_set" | "swap" => self.swap(&target, call.argument(1)?),
            "lock_release" => self
                .atomically(|this| this.assign(&target, Operand::int(0)))
                .map(|_| Operand::NOTHING),
            "bool_compare_and_swap" | "val_compare_and_swap" => {
                let wanted = self.convert(call.argument(1)?, &target.ty)?;
                let exchange =
                    self.compare_exchange(&target, wanted, call.argument(2)?, Expr::FALSE)?;
                let gives_old = name.starts_with("val");
                Ok(if gives_old {
                    exchange.old
                } else {
                    Operand::new(exchange.succeeded, Type::BOOL)
                })
            }
            _ => self.fetch(
                &target,
                call,
                name.strip_prefix("fetch_and_"),
                name.strip_suffix("_and_fetch"),
            ),
        }
    }

    /// The byte that `test_and_set` and `clear` work on: the first of `target`.
    fn flag_in(&self, mut target: Lvalue) -> Result<Lvalue> {
        while let Type::Record(id) = target.ty {
            let Some(field) = self.types.layout(id)?.fields.first() else { break };
            target = Lvalue::member(self.address_of(&target)?, field.clone(), false).plain();
        }
        if target.ty != Type::BOOL {
            target.ty = Type::CHAR;
        }
        Ok(target)
    }

    fn swap(&mut self, target: &Lvalue, value: Operand) -> Result<Operand> {
        self.atomically(|this| {
            let old = this.snapshot(target)?;
            this.assign(target, value)?;
            Ok(old)
        })
    }

    fn compare_exchange(
        &mut self,
        target: &Lvalue,
        wanted: Operand,
        desired: Operand,
        may_fail: Expr,
    ) -> Result<Exchange> {
        let succeeded = self.body.temporary(IntType::BOOL);
        self.atomically(|this| {
            let old = this.snapshot(target)?;
            let is_equal = this.are_equal(old.clone(), wanted)?;
            let (fails, done) = (this.body.node(), this.body.node());
            this.body.link(Op::Assume(is_equal.clone().negated().or(may_fail)), fails);
            this.body.emit(Op::Assume(is_equal));
            this.assign(target, desired)?;
            this.body.link(Op::Assign(succeeded, Expr::TRUE), done);
            this.body.at = fails;
            this.body.link(Op::Assign(succeeded, Expr::FALSE), done);
            this.body.at = done;
            Ok(Exchange { old, succeeded: Expr::variable(succeeded) })
        })
    }

    fn are_equal(&mut self, left: Operand, right: Operand) -> Result<Expr> {
        let (Datum::Record(first), Datum::Record(second)) = (&left.datum, &right.datum) else {
            let is_equal = self.operate(Operator::Equal, left, right, Overflow::Wraps)?;
            return self.truth(is_equal);
        };
        let shape = self.types.shape(&left.ty)?;
        let is_number = |leaf: &&Leaf| leaf.scalar.class == Class::Number;
        let compared: u64 = shape
            .leaves
            .iter()
            .filter(is_number)
            .map(|leaf| leaf.cells() * leaf.scalar.bytes)
            .sum();
        if compared != shape.size {
            return unsupported("comparing and exchanging a structure with padding or floats");
        }
        let all = self.body.temporary(IntType::BOOL);
        self.body.emit(Op::Assign(all, Expr::TRUE));
        self.body.for_each_cell(&shape, &mut |this, scalar, offsets| {
            let [first, second] = [first, second].map(|it| this.read(cell_of(it, scalar, offsets)));
            this.emit(Op::Assign(all, Expr::variable(all).and(first.equals(second))));
        });
        Ok(Expr::variable(all))
    }

    /// An operation such as `add`, named by a builtin that gives the old value or the new.
    fn fetch(
        &mut self,
        target: &Lvalue,
        call: &Call,
        giving_old: Option<&str>,
        giving_new: Option<&str>,
    ) -> Result<Operand> {
        let name = giving_old.or(giving_new);
        let operator = match name {
            Some("add") => Operator::Add,
            Some("sub") => Operator::Subtract,
            Some("and" | "nand") => Operator::BitAnd,
            Some("or") => Operator::BitOr,
            Some("xor") => Operator::BitXor,
            _ => return unsupported(format!("`{}`", call.name)),
        };
        // Only Clang's scale what they add to a pointer.
        let ty = match target.ty.pointee() {
            Some(_) if !call.name.starts_with("__c11") => self.types.word(false),
            _ => target.ty.clone(),
        };
        let mut right = call.argument(1)?;
        if ty.pointee().is_none() {
            right = self.convert(right, &ty)?;
        }
        let Update { old, new } = self.atomically(|this| {
            let old = this.snapshot(target)?;
            let left = this.convert(old.clone(), &ty)?;
            let mut new = this.operate(operator, left, right, Overflow::Wraps)?;
            if name == Some("nand") {
                new = this.unary(&UnaryOperator::Complement, new)?;
            }
            Ok(Update { old, new: this.assign(target, new)? })
        })?;
        Ok(if giving_old.is_some() { old } else { new })
    }
}

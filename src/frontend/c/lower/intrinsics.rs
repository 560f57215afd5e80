//! The functions that C itself cannot define: those of SV-COMP and CBMC, the compiler's builtins,
//! and the `__tc_` primitives on which the library is built.

use lang_c::ast::Expression;
use lang_c::span::Node;

use super::super::ir::{Op, Reach, Storage};
use super::super::literals::narrow_string;
use super::super::types::{Rank, Signature, Type};
use super::convert::Operand;
use super::expressions::Term;
use super::{LIBRARY, Lowerer, Result, unsupported};
use crate::program::{Expr, IntType, Operator, Stop, Undefined, Wrapping};
use crate::text::excerpt;

/// Characters of an assertion that a message quotes.
const LONGEST_QUOTE: usize = 120;

/// Hints to compilers and to other verifiers, and fences.
const WITHOUT_EFFECT: &[&str] = &[
    "__CPROVER_fence",
    "__CPROVER_parameter_predicates",
    "__CPROVER_predicate",
    "__CPROVER_return_predicates",
    "__VERIFIER_loop_begin",
    "__VERIFIER_loop_bound",
    "__VERIFIER_spin_end",
    "__VERIFIER_spin_start",
    "__builtin_ia32_lfence",
    "__builtin_ia32_mfence",
    "__builtin_ia32_pause",
    "__builtin_ia32_sfence",
    "__builtin_prefetch",
    "__builtin_va_end",
    "__goblint_globalize",
    "__goblint_split_begin",
    "__goblint_split_end",
    "__sync_synchronize",
];

/// A call whose arguments have been evaluated.
pub struct Call<'c, 'a> {
    pub name: &'a str,
    pub signature: &'c Signature,
    /// Not yet converted to the types of the parameters.
    pub arguments: Vec<Operand>,
    /// Empty for a call through a pointer.
    pub written: &'a [Node<Expression>],
}

impl Call<'_, '_> {
    pub fn argument(&self, index: usize) -> Result<Operand> {
        match self.arguments.get(index) {
            Some(argument) => Ok(argument.clone()),
            None => unsupported(format!("`{}` with too few arguments", self.name)),
        }
    }

    /// The text of an argument that is a string literal.
    pub fn literal(&self, index: usize) -> Option<String> {
        let Expression::StringLiteral(parts) = &self.written.get(index)?.node else { return None };
        let bytes: Vec<u8> = parts.node.iter().flat_map(|part| narrow_string(part)).collect();
        Some(String::from_utf8_lossy(&bytes).into_owned())
    }
}

/// Whether the function has its meaning by convention, whatever body a program gives it.
pub fn overrides_body(name: &str) -> bool {
    let marks_section = matches!(name, "__VERIFIER_atomic_begin" | "__VERIFIER_atomic_end");
    marks_section || matches!(name, "reach_error" | "__VERIFIER_error" | "__assert_fail")
}

impl<'a> Lowerer<'a> {
    /// The builtins that do not evaluate all their arguments.
    pub fn special_form(
        &mut self,
        name: &str,
        list: &'a [Node<Expression>],
    ) -> Result<Option<Term>> {
        let truth = |holds: bool| Term::Value(Operand::int(holds.into()));
        Ok(Some(match (name, list) {
            ("__builtin_constant_p", [value]) => truth(self.try_constant(value)?.is_some()),
            ("__builtin_choose_expr", [condition, then, otherwise]) => {
                let chosen = if self.constant(condition)? != 0 { then } else { otherwise };
                self.term(chosen)?
            }
            ("__builtin_types_compatible_p", [left, right]) => {
                let (Expression::SizeOfTy(left), Expression::SizeOfTy(right)) =
                    (&left.node, &right.node)
                else {
                    return self.invalid("two types are needed here");
                };
                truth(self.type_name(&left.node.0)? == self.type_name(&right.node.0)?)
            }
            ("__builtin_va_start", [list, ..]) => Term::Value(self.start_list(list, None)?),
            ("__builtin_va_copy", [list, from]) => Term::Value(self.start_list(list, Some(from))?),
            ("__tc_take", [flag]) if self.unit == LIBRARY => {
                let flag = self.lvalue(flag)?;
                self.body.emit(Op::Take(self.access(&flag)?));
                Term::Value(Operand::NOTHING)
            }
            _ => return Ok(None),
        }))
    }

    /// The result of `call`, or `None` if its function is not an intrinsic.
    pub fn intrinsic(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        if self.control(call)? || WITHOUT_EFFECT.contains(&call.name) {
            return Ok(Some(Operand::NOTHING));
        }
        let families = [
            Self::builtin,
            Self::atomic_builtin,
            Self::standard_function,
            Self::system_function,
            Self::primitive,
        ];
        for family in families {
            if let Some(result) = family(self, call)? {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    /// Lowers `call` if it is an assertion, an assumption or the like, and says whether it is.
    fn control(&mut self, call: &Call) -> Result<bool> {
        let op = match call.name {
            "reach_error" | "__VERIFIER_error" => failure(format!("`{}` is called", call.name)),
            "__assert_fail" | "__assert" | "__assert_perror_fail" => {
                self.failed(call, call.literal(0))
            }
            "__assert_rtn" | "__assert_func" => self.failed(call, call.literal(3)),
            "assert" | "__VERIFIER_assert" | "__CPROVER_assert" | "__goblint_assert"
            | "__goblint_check" => {
                let holds = self.truth(call.argument(0)?)?;
                let fails = self.body.only_if(holds);
                let after = std::mem::replace(&mut self.body.at, fails);
                let failure =
                    self.failed(call, call.written.first().map(|it| self.text(it.span).into()));
                self.body.emit(failure);
                self.body.at = after;
                return Ok(true);
            }
            "assume"
            | "__VERIFIER_assume"
            | "__CPROVER_assume"
            | "__goblint_assume"
            | "assume_abort_if_not" => Op::Assume(self.truth(call.argument(0)?)?),
            "__VERIFIER_atomic_begin" | "__CPROVER_atomic_begin" | "atomic_begin" => {
                Op::AtomicBegin
            }
            "__VERIFIER_atomic_end" | "__CPROVER_atomic_end" | "atomic_end" => Op::AtomicEnd,
            "__builtin_unreachable" => Op::Require(Expr::FALSE, Undefined::Unreachable),
            "__builtin_trap" => Op::Stop(Stop::EndProgram),
            _ => return Ok(false),
        };
        self.body.emit(op);
        Ok(true)
    }

    /// What happens where the `assertion` of `call` does not hold.
    fn failed(&mut self, call: &Call, assertion: Option<String>) -> Op {
        let is_declared = |name| self.globals.iter().any(|global| global.name == name);
        if self.only_calls_fail
            && call.name != "__VERIFIER_assert"
            && ["reach_error", "__VERIFIER_error"].into_iter().any(is_declared)
        {
            self.assumptions
                .insert("a failing `assert` only ends the run, as `unreach-call` has it");
            return Op::Stop(Stop::EndProgram);
        }
        failure(match assertion {
            Some(text) => format!("assertion `{}` fails", excerpt(&text, LONGEST_QUOTE)),
            None => "an assertion fails".into(),
        })
    }

    fn builtin(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        Ok(Some(match call.name {
            "__builtin_expect" | "__builtin_expect_with_probability" => {
                self.convert(call.argument(0)?, &self.types.integer(Rank::Long, true))?
            }
            "__builtin_assume_aligned" => self.convert(call.argument(0)?, &Type::Void.pointer())?,
            "__builtin_add_overflow" => self.checked(call, Operator::Add)?,
            "__builtin_sub_overflow" => self.checked(call, Operator::Subtract)?,
            "__builtin_mul_overflow" => self.checked(call, Operator::Multiply)?,
            "__builtin_object_size" | "__builtin_return_address" | "__VERIFIER_tid" => {
                self.unknown_result(call)?
            }
            name if name.starts_with("__VERIFIER_nondet") => {
                let suffix = name.trim_start_matches("__VERIFIER_nondet").trim_start_matches('_');
                let ty = self.nondet_type(suffix).unwrap_or(call.signature.result.clone());
                let value = self.any_of(&ty)?;
                // `int` is what a function that is not declared gives, and then the name knows better.
                let declared = &call.signature.result;
                if *declared == Type::INT { value } else { self.convert(value, declared)? }
            }
            _ => return Ok(None),
        }))
    }

    /// Stores the wrapped result through the third argument, and gives whether it was wrapped.
    fn checked(&mut self, call: &Call, operator: Operator) -> Result<Operand> {
        let (left, right) = (call.argument(0)?, call.argument(1)?);
        let greatest = [self.integers(&left.ty)?, self.integers(&right.ty)?].map(IntType::greatest);
        if operator == Operator::Multiply && greatest[0].checked_mul(greatest[1]).is_none() {
            return unsupported("a product of 128 bits");
        }
        let (left, right) = (self.number(left)?, self.number(right)?);
        let exact = Expr::binary(operator, left, right);
        let target = self.dereference(call.argument(2)?)?;
        let integers = self.integers(&target.ty)?;
        let overflows = self.body.fits(&exact, integers).negated();
        let result = self.wrapped(exact, integers, Wrapping::Conversion);
        self.assign(&target, Operand::new(result, target.ty.plain().clone()))?;
        Ok(Operand::new(overflows, Type::BOOL))
    }

    /// The type that a name such as `__VERIFIER_nondet_uint` stands for, declared or not.
    fn nondet_type(&self, suffix: &str) -> Option<Type> {
        let (signed, rank) = match suffix.strip_prefix('u') {
            Some("nsigned") => (false, "int"),
            Some(rank) => (false, rank),
            None => (true, suffix),
        };
        let rank = match rank {
            "bool" | "_Bool" => Rank::Bool,
            "char" => Rank::Char,
            "short" => Rank::Short,
            "int" => Rank::Int,
            "long" => Rank::Long,
            "longlong" => Rank::LongLong,
            "size_t" => return Some(self.types.word(false)),
            "float" | "double" => return Some(Type::DOUBLE),
            _ => return None,
        };
        Some(self.types.integer(rank, signed))
    }

    /// An input of type `ty`.
    pub fn any_of(&mut self, ty: &Type) -> Result<Operand> {
        if *ty == Type::Void {
            return Ok(Operand::NOTHING);
        }
        let room = self.temporary(ty)?;
        self.forget(room.local().map_or_else(|| unsupported("an input of this type"), Ok)?);
        self.load(&room)
    }

    fn primitive(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        let Some(name) = call.name.strip_prefix("__tc_").filter(|_| self.unit == LIBRARY) else {
            return Ok(None);
        };
        let (word, pointer) = (self.types.word(false), Type::Void.pointer());
        let number = |this: &mut Self, index| this.number(call.argument(index)?);
        let text = |index| call.literal(index).unwrap_or_default();
        let op = match name {
            "end_thread" => Op::Stop(Stop::EndThread),
            "end_program" => Op::Stop(Stop::EndProgram),
            "not_modelled" => Op::not_modelled(text(0)),
            "free" => Op::Free(number(self, 0)?),
            "clobber" => {
                let bytes = number(self, 1)?.as_constant().unwrap_or(1) as u64;
                Op::Clobber(Reach::Bytes(number(self, 0)?, bytes), text(2))
            }
            "inspect" => Op::Inspect(Reach::Bytes(number(self, 0)?, 1), text(1)),
            "spawn" => self.spawn(call)?,
            "input" => {
                let [least, greatest] =
                    [number(self, 0)?, number(self, 1)?].map(|it| it.as_constant().unwrap_or(0));
                let ty = self.integers(&Type::INT)?;
                return Ok(Some(Operand::new(self.input(ty, least, greatest), Type::INT)));
            }
            "unknown" => {
                let long = self.types.word(true);
                return Ok(Some(Operand::new(self.unknown(self.integers(&long)?, text(0)), long)));
            }
            "allocate" | "allocate_zeroed" | "new_thread" => {
                let (label, storage) = match name {
                    "new_thread" => ("thread", Storage::Thread),
                    _ => ("heap", Storage::Heap { zeroed: name == "allocate_zeroed" }),
                };
                let size = self.number_as(call.argument(0)?, &word)?;
                return Ok(Some(Operand::new(self.allocate(label, storage, size), pointer)));
            }
            _ => return Ok(None),
        };
        self.body.emit(op);
        Ok(Some(Operand::NOTHING))
    }

    /// `__tc_spawn("runner", start, …)` makes a thread that calls `runner(start, …)`.
    fn spawn(&mut self, call: &Call) -> Result<Op> {
        let Some(runner) = call.literal(0).and_then(|name| self.in_library(&name)) else {
            return self.invalid("the library lacks this function");
        };
        let runner = self.global_function(runner)?;
        let start = self.number(call.argument(1)?)?;
        let arguments = call.arguments[2..].iter().map(|argument| self.argument(argument.clone()));
        Ok(Op::Spawn { runner, start, arguments: arguments.collect::<Result<_>>()? })
    }
}

fn failure(message: String) -> Op {
    Op::Stop(Stop::Failure(message))
}

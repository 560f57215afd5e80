//! Calls of functions that have neither a body nor a model.
//!
//! Such a function is taken to return, and to call nothing of the program's unless it is handed a
//! function. Whatever memory it could write is unknown from then on. The result of a user's function
//! is an input. That of a system's function is unknown, since it has a meaning that we lack.

use super::super::ir::{Op, Reach};
use super::super::types::Type;
use super::convert::{Datum, Operand};
use super::intrinsics::Call;
use super::{Lowerer, Result, unsupported};

/// Functions whose names start so bear on control or on other threads, so they cannot be skipped.
const BEYOND_MEMORY: &[&str] = &[
    "__builtin_",
    "__longjmp",
    "__pthread_",
    "__sigsetjmp",
    "__VERIFIER_atomic_",
    "_longjmp",
    "_setjmp",
    "alarm",
    "atomic_",
    "clone",
    "cnd_",
    "exec",
    "fork",
    "futex",
    "getcontext",
    "kill",
    "longjmp",
    "makecontext",
    "mtx_",
    "omp_",
    "pthread_",
    "raise",
    "sem_",
    "semop",
    "setcontext",
    "setjmp",
    "siglongjmp",
    "sigsetjmp",
    "sigwait",
    "swapcontext",
    "syscall",
    "thrd_",
    "tss_",
    "vfork",
    "vfscanf",
    "vscanf",
    "vsscanf",
];

impl Lowerer<'_> {
    pub fn unknown_call(&mut self, call: &Call, is_system: bool) -> Result<Operand> {
        let name = call.name;
        let is_beyond = |known: &&str| match known.ends_with('_') || is_system {
            true => name.starts_with(known),
            false => name == *known,
        };
        if BEYOND_MEMORY.iter().any(is_beyond) {
            return unsupported(format!("`{name}`"));
        }
        let why = format!("what `{name}`, which has no body, does to memory");
        for (index, argument) in call.arguments.iter().enumerate() {
            let parameter = call.signature.parameters.get(index);
            let is_const = match argument.datum {
                Datum::Real(_) | Datum::Nothing => continue,
                Datum::Record(_) => true,
                _ => matches!(parameter, Some(Type::Pointer { is_const: true, .. })),
            };
            let pointer = self.argument(argument.clone())?.value;
            self.body.emit(Op::Clobber(Reach::From { pointer, is_const }, why.clone()));
        }
        if is_system {
            return self.unknown_result(call);
        }
        if !name.contains("nondet") {
            self.body.emit(Op::Clobber(Reach::Exposed, why));
            self.warn(format!("`{name}` has no body, so it is taken to return any value"));
        }
        self.any_of(&call.signature.result)
    }

    pub fn unknown_result(&mut self, call: &Call) -> Result<Operand> {
        let construct = format!("the result of `{}`", call.name);
        match &call.signature.result {
            Type::Void => Ok(Operand::NOTHING),
            ty if ty.is_scalar() => {
                Ok(Operand::new(self.unknown(self.integers(ty)?, construct), ty.clone()))
            }
            _ => unsupported(construct),
        }
    }
}

//! Calls of functions that have neither a body nor a model.
//!
//! Such a function is taken to call nothing of the program's unless it is handed a function. Whatever
//! memory it is handed is unknown from then on. A user's function returns, and its result is an input.
//! It may leave the program's globals alone, or make them unknown too, and a proof must cover both.
//! A system's function has a meaning that we lack, so its result is unknown. So is whether it
//! returns, unless it is known not to wait: it may be a lock, or read from a pipe.

use super::super::ir::{Op, Reach};
use super::super::types::Type;
use super::convert::{Datum, Operand};
use super::globals::GlobalId;
use super::intrinsics::Call;
use super::{Lowerer, Result, unsupported};
use crate::program::{Expr, IntType, Stop};

const ASSUMPTION: &str = "functions without a body call nothing of the program's";

/// Everyday functions of C and POSIX that never wait for another thread.
const PROMPT: &str = "asprintf atof ceil clearerr close cos creat ctime difftime drand48 exp fabs \
    fdopen feof ferror fileno floor fmod fread freopen fseek fsync ftell getline getopt \
    getopt_long getpid getrusage gmtime isatty localtime log lseek mktime open pow remove rewind round \
    setlocale sin sqrt strcasecmp strcspn strerror strspn strtod strtof strtok tmpfile ungetc unlink";

pub fn is_prompt(name: &str) -> bool {
    PROMPT.split_whitespace().any(|listed| listed == name)
}

/// Whether it is one of the functions that tell what a thread's or a lock's attributes are.
fn only_asks(name: &str) -> bool {
    name.starts_with("pthread_get") || (name.starts_with("pthread_") && name.contains("attr_get"))
}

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
    "thrd_",
    "tss_",
    "vfork",
    "vfscanf",
    "vscanf",
    "vsscanf",
];

impl Lowerer<'_> {
    pub fn unknown_call(&mut self, call: &Call, id: GlobalId) -> Result<Operand> {
        let name = call.name;
        if let Some(construct) = self.unsupported_globals.get(name) {
            return unsupported(construct);
        }
        let traits = self.globals[id.0].traits;
        let is_system = traits.is_system || (!traits.is_declared && is_prompt(name));
        let is_beyond = |known: &&str| match known.ends_with('_') || is_system {
            true => name.starts_with(known),
            false => name == *known,
        };
        if BEYOND_MEMORY.iter().any(is_beyond) && !only_asks(name) {
            return unsupported(format!("`{name}`"));
        }
        let why = format!("what `{name}`, which has no body, does to memory");
        self.hand_over_arguments(call, &why)?;
        if !traits.never_throws && !name.contains("nondet") {
            self.allow_cancellation()?;
        }
        if !is_system && !name.contains("nondet") {
            let untouched = self.body.node();
            self.body.link(Op::Skip, untouched);
            self.body.emit(Op::Clobber(Reach::Exposed, why));
            self.body.enter(untouched);
            let ending = if traits.never_returns { "end the program" } else { "return any value" };
            self.warn(format!("`{name}` has no body, so it is taken to {ending}"));
            self.assumptions.insert(ASSUMPTION);
        }
        if traits.never_returns {
            self.body.emit(Op::Stop(Stop::EndProgram));
        }
        if !is_system {
            return self.any_of(&call.signature.result);
        }
        // glibc marks what cannot be cancelled, and of those only locks and waits can block.
        let is_lock = name.replace("clock", "").contains("lock") || name.contains("wait");
        if !is_prompt(name) && (!traits.never_throws || is_lock) {
            let returns = self.unknown(IntType::BOOL, format!("what `{name}` waits for"));
            self.body.emit(Op::Assume(returns));
        }
        let error = self.unknown(IntType::signed(32), format!("`errno` after `{name}`"));
        self.call_library("set_errno", vec![Operand::new(error, Type::INT)])?;
        self.unknown_result(call)
    }

    fn hand_over_arguments(&mut self, call: &Call, why: &str) -> Result<()> {
        for (index, argument) in call.arguments.iter().enumerate() {
            let parameter = call.signature.parameters.get(index);
            let is_const = match argument.datum {
                Datum::Real(_) | Datum::Nothing | Datum::Number(Expr::Constant(_)) => continue,
                Datum::Record(_) => true,
                _ => matches!(parameter, Some(Type::Pointer { is_const: true, .. })),
            };
            let pointer = self.argument(argument.clone())?.value;
            if is_const {
                let all = Reach::From { pointer: pointer.clone(), is_const: false };
                self.body.emit(Op::Inspect(all, why.into()));
            }
            self.body.emit(Op::Clobber(Reach::From { pointer, is_const }, why.into()));
        }
        Ok(())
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

//! The system's functions that need more than their arguments' values: `syscall`, whose number says
//! what the others are, and those that glibc's `pthread_cleanup_push` and `pop` expand to.

use super::super::types::Type;
use super::convert::Operand;
use super::intrinsics::Call;
use super::{Lowerer, Result, Symbol, unsupported};
use crate::program::Value;

/// The numbers of `futex` and `gettid`, on x86 with 32 bits and with 64, and on 64-bit ARM.
const CALLS_32: [Value; 2] = [240, 224];
const CALLS_64: [Value; 2] = if cfg!(target_arch = "aarch64") { [98, 178] } else { [202, 186] };

/// The locals in which `pthread_cleanup_push` keeps its handler.
const CLEANUP_LOCALS: [&str; 2] = ["__cancel_routine", "__cancel_arg"];

impl<'a> Lowerer<'a> {
    pub fn system_function(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        Ok(Some(match (call.name, self.lookup(CLEANUP_LOCALS[0]).is_some()) {
            ("syscall", _) => self.system_call(call)?,
            // It returns again only to run the handler, which the library does by itself.
            ("__sigsetjmp" | "__sigsetjmp_cancel", true) => Operand::int(0),
            ("__pthread_register_cancel", true) => {
                let handler = CLEANUP_LOCALS.map(|name| self.local_value(name));
                self.call_library("push_cleanup", handler.into_iter().collect::<Result<_>>()?)?
            }
            ("__pthread_unregister_cancel", true) => {
                self.call_library("pop_cleanup", Vec::new())?
            }
            _ => return Ok(None),
        }))
    }

    fn local_value(&mut self, name: &str) -> Result<Operand> {
        match self.lookup(name).cloned() {
            Some(Symbol::Local(local)) => self.load(&local),
            _ => unsupported("this form of `pthread_cleanup_push`"),
        }
    }

    fn system_call(&mut self, call: &Call) -> Result<Operand> {
        let [futex, gettid] = if self.types.address().bits == 32 { CALLS_32 } else { CALLS_64 };
        let (number, long) = (self.number(call.argument(0)?)?, self.types.word(true));
        match number.as_constant() {
            Some(number) if number == futex => {
                let timeout = call.argument(4).unwrap_or(Operand::int(0));
                let timeout = self.convert(timeout, &Type::Void.pointer())?;
                let word = self.convert(call.argument(1)?, &Type::Void.pointer())?;
                self.call_library(
                    "futex",
                    vec![word, call.argument(2)?, call.argument(3)?, timeout],
                )
            }
            Some(number) if number == gettid => {
                let id = self.unknown(self.integers(&long)?, "the kernel's id of a thread");
                Ok(Operand::new(id, long))
            }
            _ => unsupported("this `syscall`"),
        }
    }

    /// Lets a thread that has been cancelled end here, or go on.
    pub fn allow_cancellation(&mut self) -> Result<()> {
        self.call_library("may_be_cancelled", Vec::new()).map(drop)
    }
}

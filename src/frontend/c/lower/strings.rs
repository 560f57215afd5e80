//! The standard functions whose meaning depends on the types of their arguments, which a definition
//! in C could not see: output, `scanf`, and those that fill or copy memory.

use super::super::ir::{Address, Index, Op, Reach};
use super::super::shape::{Class, Scalar};
use super::super::types::Type;
use super::convert::{Datum, Operand, less};
use super::intrinsics::Call;
use super::memory::cell_of;
use super::{Lowerer, Result, unsupported};
use crate::program::{Expr, IntType, Operator, Value, Wrapping};

/// They do nothing to the program's memory.
const OUTPUT: &[&str] = &[
    "dprintf", "fprintf", "fputc", "fputs", "fwrite", "perror", "printf", "putc", "putchar",
    "puts", "syslog", "vfprintf", "vprintf", "warn", "warnx", "write",
];

/// They write characters that are not modelled to their first argument.
const FORMATTING: &[&str] = &["fgets", "snprintf", "sprintf", "strftime", "vsnprintf", "vsprintf"];

const OTHERS: &[&str] =
    &["bzero", "fscanf", "memcpy", "memmove", "memset", "realloc", "scanf", "sscanf"];

/// Memory as an array of the type that the user's pointer has.
struct Elements {
    ty: Type,
    size: Value,
    count: Expr,
}

impl<'a> Lowerer<'a> {
    /// Whether `name` is a function of the C library that is modelled.
    pub fn is_standard(&self, name: &str) -> bool {
        let is_listed = [OUTPUT, FORMATTING, OTHERS].iter().any(|list| list.contains(&name));
        is_listed || self.in_library(name).is_some()
    }

    pub fn standard_function(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        let name = call.name.trim_start_matches("__isoc99_");
        if name.ends_with("printf")
            && (0..3).filter_map(|index| call.literal(index)).any(|it| stores_count(&it))
        {
            return unsupported("`%n` in a format");
        }
        Ok(Some(match name {
            _ if OUTPUT.contains(&name) => self.unknown_result(call)?,
            _ if FORMATTING.contains(&name) => {
                let buffer = self.number(call.argument(0)?)?;
                self.body.emit(Op::Clobber(Reach::Bytes(buffer, 1), written_by(name)));
                self.unknown_result(call)?
            }
            "scanf" => self.scan(call, 0)?,
            "fscanf" | "sscanf" => self.scan(call, 1)?,
            "memset" => self.fill(call.argument(0)?, call.argument(1)?, call.argument(2)?)?,
            "bzero" => self.fill(call.argument(0)?, Operand::int(0), call.argument(1)?)?,
            "memcpy" | "memmove" => {
                let size = self.number_as(call.argument(2)?, &self.types.word(false))?;
                self.copy_bytes(call.argument(0)?, call.argument(1)?, size, name == "memmove")?
            }
            "realloc" => self.reallocate(call.argument(0)?, call.argument(1)?)?,
            _ => return Ok(None),
        }))
    }

    /// Any number of the conversions succeed, and each that does stores any value.
    fn scan(&mut self, call: &Call, format: usize) -> Result<Operand> {
        if call.literal(format).is_none_or(|format| stores_count(&format)) {
            return unsupported(format!("this format of `{}`", call.name));
        }
        let targets = call.arguments.get(format + 1..).unwrap_or_default();
        let converted = self.input(IntType::signed(32), -1, targets.len() as Value);
        for (index, pointer) in targets.iter().enumerate() {
            let skipped =
                self.body.only_if(less(Expr::Constant(index as Value), converted.clone()));
            let target = self.dereference(pointer.clone())?;
            if target.ty.is_scalar() && !target.ty.is_character() {
                let value = self.any_of(&target.ty)?;
                self.assign(&target, value)?;
            } else {
                let buffer = self.number(pointer.clone())?;
                self.body.emit(Op::Clobber(Reach::Bytes(buffer, 1), written_by(call.name)));
            }
            self.body.enter(skipped);
        }
        Ok(Operand::new(converted, Type::INT))
    }

    /// `size` bytes as elements of the first of `pointers` that says what it points to.
    fn elements(&mut self, pointers: &[&Operand], size: Expr) -> Result<Elements> {
        let is_telling = |ty: &&Type| **ty != Type::Void && !ty.is_character();
        let mut ty = pointers
            .iter()
            .filter_map(|it| it.ty.pointee())
            .find(is_telling)
            .unwrap_or(&Type::CHAR);
        while let Type::Array(element, _) = ty {
            ty = element;
        }
        let stride = Value::from(self.types.size(ty)?.max(1));
        let size = self.body.capture(size, self.types.address());
        if stride > 1 {
            let rest = Expr::binary(Operator::Remainder, size.clone(), Expr::Constant(stride));
            self.body.modelled_only_if(rest.negated(), "filling or copying part of an object");
        }
        let count = Expr::binary(Operator::Divide, size, Expr::Constant(stride));
        Ok(Elements { ty: ty.clone(), size: stride, count })
    }

    fn fill(&mut self, pointer: Operand, byte: Operand, size: Operand) -> Result<Operand> {
        let byte = self.number(byte)?.wrapped(IntType::unsigned(8), Wrapping::Conversion);
        let size = self.number_as(size, &self.types.word(false))?;
        let elements = self.elements(&[&pointer], size)?;
        let start = self.address(pointer)?;
        self.count_up(elements.count.clone(), true, &mut |this, index| {
            let element = elements.at(&start, index);
            this.for_each_cell(&elements.ty, &mut |this, scalar, offsets| {
                let value = this.repeated_byte(&byte, scalar);
                this.body.emit(Op::Store(cell_of(&element, scalar, offsets), value));
                Ok(())
            })
        })?;
        Ok(Operand::pointer(start, Type::Void))
    }

    /// The value of a cell whose bytes are all `byte`.
    fn repeated_byte(&mut self, byte: &Expr, scalar: Scalar) -> Expr {
        if scalar.class == Class::Float {
            return Expr::FALSE;
        }
        if scalar.class == Class::Library || scalar.ty == IntType::BOOL {
            let greatest = Value::from(scalar.class == Class::Number);
            let is_valid = self.body.within(byte, 0, greatest);
            self.body.modelled_only_if(is_valid, "filling a truth value or a lock with this byte");
        }
        let ones = (0..scalar.bytes).map(|byte| 1 << (8 * byte)).sum();
        let value = Expr::binary(Operator::Multiply, byte.clone(), Expr::Constant(ones));
        self.wrapped(value, scalar.ty, Wrapping::Conversion)
    }

    fn copy_bytes(
        &mut self,
        to: Operand,
        from: Operand,
        size: Expr,
        may_overlap: bool,
    ) -> Result<Operand> {
        let elements = self.elements(&[&to, &from], size)?;
        let is_backward = match may_overlap {
            true => less(self.number(from.clone())?, self.number(to.clone())?),
            false => Expr::FALSE,
        };
        let (to, from) = (self.address(to)?, self.address(from)?);
        let last = Expr::binary(Operator::Subtract, elements.count.clone(), Expr::TRUE);
        self.count_up(elements.count.clone(), true, &mut |this, index| {
            let mirrored = Expr::binary(Operator::Subtract, last.clone(), index.clone());
            let index = Expr::choose(is_backward.clone(), mirrored, index);
            this.copy(&elements.at(&to, index.clone()), &elements.at(&from, index), &elements.ty)
        })?;
        Ok(Operand::pointer(to, Type::Void))
    }

    fn reallocate(&mut self, old: Operand, size: Operand) -> Result<Operand> {
        let size = self.convert(size, &self.types.word(false))?;
        let new = self.call_library("malloc", vec![size.clone()])?;
        let new = self.convert(new, &old.ty)?;
        let (pointer, size) = (self.number(old.clone())?, self.number(size)?);
        let done = self.body.only_if(pointer.clone().truth());
        let register = self.body.temporary(self.types.address());
        self.body.emit(Op::SizeOf(register, pointer.clone()));
        let old_size = Expr::variable(register);
        let kept = Expr::choose(less(size.clone(), old_size.clone()), size, old_size);
        self.copy_bytes(new.clone(), old, kept, false)?;
        self.body.emit(Op::Free(pointer));
        self.body.enter(done);
        Ok(Operand { ty: Type::Void.pointer(), datum: Datum::Number(self.number(new)?) })
    }
}

impl Elements {
    fn at(&self, start: &Address, index: Expr) -> Address {
        start.clone().indexed(Index { value: index, stride: self.size, greatest: None })
    }
}

pub fn written_by(function: &str) -> String {
    format!("what `{function}` writes")
}

/// Whether a format has the conversion `%n`.
fn stores_count(format: &str) -> bool {
    let is_modifier = |c: char| !c.is_ascii_alphabetic() || "hljztL".contains(c);
    let format = format.replace("%%", "");
    format.split('%').skip(1).any(|rest| rest.trim_start_matches(is_modifier).starts_with('n'))
}

//! The standard functions whose meaning depends on the types of their arguments, which a definition
//! in C could not see: output, `scanf`, and those that fill or copy memory.

use std::sync::Arc;

use super::super::ir::{Argument, Bulk, Callee, Op, Reach};
use super::super::shape::Shape;
use super::super::types::Type;
use super::cells::Origin;
use super::convert::{Datum, Operand, less};
use super::intrinsics::Call;
use super::{Lowerer, Result, unsupported};
use crate::program::{Expr, IntType, Operator, Value, Wrapping};

/// They write nothing to the program's memory. With each, the index of its format or its text.
const OUTPUT: &[(&str, usize)] = &[
    ("dprintf", 1),
    ("fprintf", 1),
    ("fputc", 0),
    ("fputs", 0),
    ("fwrite", 0),
    ("perror", 0),
    ("printf", 0),
    ("printk", 0),
    ("putc", 0),
    ("putchar", 0),
    ("puts", 0),
    ("syslog", 1),
    ("vfprintf", 1),
    ("vprintf", 0),
    ("warn", 0),
    ("warnx", 0),
    ("write", 1),
];

/// Likewise, but they write characters that are not modelled to their first argument.
const FORMATTING: &[(&str, usize)] = &[
    ("fgets", 1),
    ("snprintf", 2),
    ("sprintf", 1),
    ("strftime", 2),
    ("vsnprintf", 2),
    ("vsprintf", 1),
];

const OTHERS: &[&str] =
    &["bzero", "fscanf", "memcpy", "memmove", "memset", "realloc", "scanf", "sscanf"];

impl<'a> Lowerer<'a> {
    /// Whether `name` is a function of the C library that is modelled.
    pub fn is_standard(&self, name: &str) -> bool {
        let is_listed = text_index(OUTPUT, name).or(text_index(FORMATTING, name)).is_some();
        is_listed || OTHERS.contains(&name) || self.offered_by_library(name).is_some()
    }

    pub fn standard_function(&mut self, call: &Call<'_, 'a>) -> Result<Option<Operand>> {
        let name = call.name.trim_start_matches("__isoc99_");
        if let Some(text) = text_index(OUTPUT, name) {
            self.allow_cancellation()?;
            self.read_text(call, text)?;
            return self.unknown_result(call).map(Some);
        }
        if let Some(text) = text_index(FORMATTING, name) {
            if name == "fgets" {
                self.allow_cancellation()?;
            }
            self.read_text(call, text)?;
            let buffer = self.number(call.argument(0)?)?;
            self.body.emit(Op::Clobber(Reach::Bytes(buffer, 1), written_by(name)));
            return self.unknown_result(call).map(Some);
        }
        Ok(Some(match name {
            "scanf" | "fscanf" => {
                self.allow_cancellation()?;
                self.scan(call, usize::from(name == "fscanf"))?
            }
            "sscanf" => {
                self.inspect(call, 0, |text| Reach::Bytes(text, 1))?;
                self.scan(call, 1)?
            }
            "memset" => self.fill(call.argument(0)?, call.argument(1)?, call.argument(2)?)?,
            "bzero" => self.fill(call.argument(0)?, Operand::int(0), call.argument(1)?)?,
            "memcpy" => {
                self.bulk(Bulk::Copy, call.argument(0)?, call.argument(1)?, call.argument(2)?)?
            }
            "memmove" => {
                self.bulk(Bulk::Move, call.argument(0)?, call.argument(1)?, call.argument(2)?)?
            }
            "realloc" => self.reallocate(call.argument(0)?, call.argument(1)?)?,
            _ => return Ok(None),
        }))
    }

    /// The reads of the argument `text` and, if that is a format, of the strings that it prints.
    fn read_text(&mut self, call: &Call, text: usize) -> Result<()> {
        let string = |pointer| Reach::Bytes(pointer, 1);
        let all = |pointer| Reach::From { pointer, is_const: false };
        self.inspect(call, text, string)?;
        let further = text + 1..call.arguments.len();
        match (call.name, call.literal(text).map(|format| conversions(&format))) {
            ("write" | "fwrite", None) => self.inspect(call, text, all),
            ("fgets" | "fputc" | "fputs" | "putc" | "write" | "fwrite", _) => Ok(()),
            (_, Some(conversions)) if conversions.contains(&'n') => unsupported("`%n` in a format"),
            (name, Some(conversions)) if !name.starts_with('v') && !conversions.contains(&'$') => {
                let mut strings = further.zip(conversions).filter(|&(_, it)| it == 's');
                strings.try_for_each(|(index, _)| self.inspect(call, index, string))
            }
            _ => further.into_iter().try_for_each(|index| self.inspect(call, index, all)),
        }
    }

    /// Notes that the argument `index` is read through, if it is a pointer.
    pub fn inspect(&mut self, call: &Call, index: usize, reach: fn(Expr) -> Reach) -> Result<()> {
        let argument = call.argument(index)?;
        if argument.ty.pointee().is_some() && call.literal(index).is_none() {
            let pointer = self.number(argument)?;
            self.body.emit(Op::Inspect(reach(pointer), format!("what `{}` reads", call.name)));
        }
        Ok(())
    }

    /// Any number of the conversions succeed, and each that does stores any value.
    fn scan(&mut self, call: &Call, format: usize) -> Result<Operand> {
        if call.literal(format).is_none_or(|format| conversions(&format).contains(&'n')) {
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

    fn fill(&mut self, pointer: Operand, byte: Operand, size: Operand) -> Result<Operand> {
        let byte = self.number(byte)?.wrapped(IntType::unsigned(8), Wrapping::Conversion);
        self.bulk(Bulk::Fill, pointer, Operand::new(byte, Type::INT), size)
    }

    /// Goes by the type of a pointer where that accounts for `size`, and else by what it points to.
    fn bulk(&mut self, bulk: Bulk, to: Operand, second: Operand, size: Operand) -> Result<Operand> {
        let width = self.types.address();
        let size = self.number_as(size, &self.types.word(false))?;
        let size = self.body.capture(size, width);
        let element = self.told_element(&to.ty).or_else(|| self.told_element(&second.ty));
        let start = self.address(to)?;
        let result = Operand::pointer(start.clone(), Type::Void);
        let (to, second_value) = (self.number(result.clone())?, self.number(second.clone())?);
        let done = self.body.node();
        if let Some(element) = element {
            let stride = Expr::Constant(element.size.into());
            let rest = Expr::binary(Operator::Remainder, size.clone(), stride.clone());
            let uneven = self.body.only_if(rest.negated());
            let origin = match bulk {
                Bulk::Fill => Origin::Byte(second_value.clone()),
                Bulk::Copy => {
                    Origin::Memory { start: self.address(second)?, is_backward: Expr::FALSE }
                }
                Bulk::Move => {
                    let is_backward = less(second_value.clone(), to.clone());
                    Origin::Memory { start: self.address(second)?, is_backward }
                }
            };
            let count = Expr::binary(Operator::Divide, size.clone(), stride);
            self.body.write_elements(&start, &origin, &element, count);
            self.body.jump(done);
            self.body.at = uneven;
        }
        let arguments = [to, second_value, size].map(|value| Argument { value, ty: width }).into();
        self.body.emit(Op::Call { callee: Callee::Bulk(bulk), arguments, result: None });
        self.body.enter(done);
        Ok(result)
    }

    /// What a pointer of type `ty` says that memory is an array of, if it says so.
    fn told_element(&mut self, ty: &Type) -> Option<Arc<Shape>> {
        let mut element = ty.pointee()?;
        while let Type::Array(inner, _) = element {
            element = inner;
        }
        let is_telling = |shape: &Arc<Shape>| shape.size > 1 && !shape.is_flexible();
        self.types.shape(element).ok().filter(is_telling)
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
        self.bulk(Bulk::Copy, new.clone(), old, Operand::new(kept, self.types.word(false)))?;
        self.body.emit(Op::Free(pointer));
        self.body.enter(done);
        Ok(Operand { ty: Type::Void.pointer(), datum: Datum::Number(self.number(new)?) })
    }
}

fn text_index(functions: &[(&str, usize)], name: &str) -> Option<usize> {
    functions.iter().find(|(listed, _)| *listed == name).map(|&(_, index)| index)
}

pub fn written_by(function: &str) -> String {
    format!("what `{function}` writes")
}

/// For each argument that a format takes, its conversion: `*` for a width, and `$` for a position.
fn conversions(format: &str) -> Vec<char> {
    let mut found = Vec::new();
    for rest in format.replace("%%", "").split('%').skip(1) {
        let is_conversion = |c: char| c.is_ascii_alphabetic() && !"hljztLq".contains(c);
        let (modifiers, rest) = rest.split_at(rest.find(is_conversion).unwrap_or(rest.len()));
        found.extend(modifiers.chars().filter(|c| matches!(c, '*' | '$')));
        found.extend(rest.chars().next().filter(|&conversion| conversion != 'm'));
    }
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_format_has_a_conversion_for_each_argument() {
        assert_eq!(super::conversions("%-5ld%% %m: %.*s%hhn %"), ['d', '*', 's', 'n']);
    }
}

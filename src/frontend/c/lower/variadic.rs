//! Functions with `...`. The caller puts the further arguments into an array, and passes its address
//! after the others. A `va_list` is a pointer into that array.

use lang_c::ast::{Expression, VaArgExpression};
use lang_c::span::Node;

use super::super::ir::Address;
use super::super::types::{Rank, Type};
use super::arithmetic::Overflow;
use super::convert::Operand;
use super::memory::Lvalue;
use super::{Lowerer, Result, unsupported};
use crate::program::Operator;

/// Bytes in a cell of the array, which holds any integer or pointer.
const CELL_BYTES: u64 = 8;

impl<'a> Lowerer<'a> {
    fn argument_cell(&self) -> Type {
        self.types.integer(Rank::LongLong, false)
    }

    pub fn pack_arguments(&mut self, operands: Vec<Operand>) -> Result<Operand> {
        let cell = self.argument_cell();
        let array = self.new_frame_object("", &cell.clone().array(operands.len() as u64))?;
        for (index, operand) in (0..).zip(operands) {
            let argument = self.argument(operand)?;
            let value = self.narrowed(argument.value, argument.ty, self.integers(&cell)?);
            let place = Lvalue::at(Address::of(array).plus(index * CELL_BYTES), cell.clone());
            self.assign(&place, Operand::new(value, cell.clone()))?;
        }
        Ok(Operand::pointer(Address::of(array), Type::Void))
    }

    /// `va_start`, or with an `original` `va_copy`.
    pub fn start_list(
        &mut self,
        list: &'a Node<Expression>,
        original: Option<&'a Node<Expression>>,
    ) -> Result<Operand> {
        let list = self.lvalue(list)?;
        let start = match (original, self.body.further_arguments.clone()) {
            (Some(original), _) => self.rvalue(original)?,
            (None, Some(start)) => Operand::new(start, Type::Void.pointer()),
            (None, None) => return self.invalid("`va_start` needs a function with `...`"),
        };
        self.assign(&list, start).map(|_| Operand::NOTHING)
    }

    pub fn next_argument(&mut self, it: &'a VaArgExpression) -> Result<Operand> {
        let (list, ty) = (self.lvalue(&it.va_list)?, self.type_name(&it.type_name)?);
        if !ty.is_scalar() {
            return unsupported("`va_arg` of a structure");
        }
        let at = self.snapshot(&list)?;
        let step = Operand::int(CELL_BYTES.into());
        let next = self.operate(Operator::Add, at.clone(), step, Overflow::Wraps)?;
        self.assign(&list, next)?;
        let cell = Lvalue::at(self.address(at)?, self.argument_cell());
        let value = self.load(&cell)?;
        self.convert(value, &ty)
    }
}

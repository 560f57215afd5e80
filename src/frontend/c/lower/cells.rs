//! Going through memory cell by cell, as copying a structure, `memset` and `memcpy` do. Each cell is
//! an access of its own, so other threads can come between.

use std::sync::Arc;

use super::super::ir::{Access, Address, Bulk, Function, Index, Op};
use super::super::shape::{Class, Leaf, Scalar, Shape};
use super::body::Body;
use super::convert::less;
use crate::program::{Expr, IntType, Operator, Value, Wrapping};

/// Arrays up to this length are gone through cell by cell, and longer ones in a loop.
const LONGEST_UNROLLED: Value = 8;

/// Holds any count of cells or bytes.
const COUNT: IntType = IntType::unsigned(64);

/// Calls for each cell with its offset, as an address that is yet to be added to that of the whole.
pub type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Body<'a>, Scalar, &[Index]);

/// Where the bytes that are written come from.
pub enum Origin {
    Byte(Expr),
    /// With the condition under which the last element must go first.
    Memory {
        start: Address,
        is_backward: Expr,
    },
}

/// The function that does `bulk` to memory which consists of `element`s.
pub fn bulk_function(bulk: Bulk, element: Arc<Shape>, pointer: IntType) -> Function {
    let mut body = Body::default();
    let [to, second, size] = [(); 3].map(|()| body.parameter(pointer));
    let origin = match bulk {
        Bulk::Fill => Origin::Byte(second),
        Bulk::Copy => Origin::Memory { start: Address::at(second), is_backward: Expr::FALSE },
        Bulk::Move => Origin::Memory {
            start: Address::at(second.clone()),
            is_backward: less(second, to.clone()),
        },
    };
    if bulk != Bulk::Fill {
        // Memory that is only ever copied to takes on the layout of its source.
        body.emit(Op::Cast(to.clone(), element.clone()));
    }
    let (to, stride) = (Address::at(to), Expr::Constant(element.size.into()));
    let several = body.only_if(size.clone().equals(stride.clone()));
    body.write_elements(&to, &origin, &element, Expr::TRUE);
    body.jump(Function::EXIT);
    body.at = several;
    let rest = Expr::binary(Operator::Remainder, size.clone(), stride.clone());
    body.modelled_only_if(rest.negated(), "filling or copying part of an object");
    body.write_elements(&to, &origin, &element, Expr::binary(Operator::Divide, size, stride));
    body.jump(Function::EXIT);
    body.finish()
}

impl<'a> Body<'a> {
    /// Writes `count` of `element` from `to` on.
    pub fn write_elements(&mut self, to: &Address, origin: &Origin, element: &Shape, count: Expr) {
        let at = |start: &Address, value| {
            start.clone().indexed(Index { value, stride: element.size.into(), greatest: None })
        };
        let last = Expr::binary(Operator::Subtract, count.clone(), Expr::TRUE);
        self.count_up(count, true, &mut |this, index| match origin {
            Origin::Byte(byte) => this.fill(&at(to, index), byte, element),
            Origin::Memory { start, is_backward } => {
                let mirrored = Expr::binary(Operator::Subtract, last.clone(), index.clone());
                let index = Expr::choose(is_backward.clone(), mirrored, index);
                this.copy(&at(to, index.clone()), &at(start, index), element);
            }
        });
    }

    pub fn copy(&mut self, to: &Address, from: &Address, shape: &Shape) {
        self.for_each_cell(shape, &mut |this, scalar, offsets| {
            let value = this.read(cell_of(from, scalar, offsets));
            this.emit(Op::Store(cell_of(to, scalar, offsets), value));
        });
    }

    fn fill(&mut self, start: &Address, byte: &Expr, shape: &Shape) {
        self.for_each_cell(shape, &mut |this, scalar, offsets| {
            let value = this.repeated_byte(byte, scalar);
            this.emit(Op::Store(cell_of(start, scalar, offsets), value));
        });
    }

    /// The value of a cell whose bytes are all `byte`.
    fn repeated_byte(&mut self, byte: &Expr, scalar: Scalar) -> Expr {
        if scalar.class == Class::Float {
            return Expr::FALSE;
        }
        if scalar.class == Class::Library || scalar.ty == IntType::BOOL {
            let greatest = Value::from(scalar.class == Class::Number);
            let is_valid = self.within(byte, 0, greatest);
            self.modelled_only_if(is_valid, "filling a truth value or a lock with this byte");
        }
        let ones = (0..scalar.bytes).map(|byte| 1 << (8 * byte)).sum();
        let value = Expr::binary(Operator::Multiply, byte.clone(), Expr::Constant(ones));
        value.wrapped(scalar.ty, Wrapping::Conversion)
    }

    pub fn read(&mut self, access: Access) -> Expr {
        let register = self.temporary(access.scalar.ty);
        self.emit(Op::Load(register, access));
        Expr::variable(register)
    }

    pub fn for_each_cell(&mut self, shape: &Shape, visit: Visit<'_, 'a>) {
        for leaf in &shape.leaves {
            let start =
                Index { value: Expr::Constant(leaf.offset.into()), stride: 1, greatest: None };
            self.for_each_subscript(leaf, &mut vec![start], visit);
        }
    }

    fn for_each_subscript(&mut self, leaf: &Leaf, offsets: &mut Vec<Index>, visit: Visit<'_, 'a>) {
        let Some(dimension) = leaf.dimensions.get(offsets.len() - 1) else {
            return visit(self, leaf.scalar, offsets);
        };
        let (length, stride) = (Value::from(dimension.length), Value::from(dimension.stride));
        let may_unroll = Value::from(leaf.cells()) <= LONGEST_UNROLLED.pow(2);
        self.count_up(Expr::Constant(length), may_unroll, &mut |this, value| {
            offsets.push(Index { value, stride, greatest: Some(length - 1) });
            this.for_each_subscript(leaf, offsets, visit);
            offsets.pop();
        });
    }

    /// Runs `round` for each number from 0 to below `count`, which it must not change.
    fn count_up(&mut self, count: Expr, may_unroll: bool, round: &mut dyn FnMut(&mut Self, Expr)) {
        if let (Some(count @ ..=LONGEST_UNROLLED), true) = (count.as_constant(), may_unroll) {
            return (0..count).for_each(|index| round(self, Expr::Constant(index)));
        }
        let counter = self.temporary(COUNT);
        let index = Expr::variable(counter);
        self.emit(Op::Assign(counter, Expr::FALSE));
        let head = self.at;
        let done = self.only_if(less(index.clone(), count));
        round(self, index.clone());
        self.link(Op::Assign(counter, Expr::binary(Operator::Add, index, Expr::TRUE)), head);
        self.at = done;
    }
}

pub fn cell_of(whole: &Address, scalar: Scalar, offsets: &[Index]) -> Access {
    Access { address: offsets.iter().cloned().fold(whole.clone(), Address::indexed), scalar }
}

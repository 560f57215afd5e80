//! Lvalues, and the loads and stores that use them. Each scalar is a step of its own.

use super::super::ir::{Access, Address, Base, Index, Object, Op, Register, Storage};
use super::super::shape::{Class, Leaf, Scalar};
use super::super::types::{Bits, Field, Length, Rank, Type};
use super::body::Local;
use super::convert::{Datum, Operand, less};
use super::{Lowerer, Result};
use crate::program::{Expr, IntType, Operator, Value, Wrapping};

/// Arrays up to this length are gone through cell by cell, and longer ones in a loop.
const LONGEST_UNROLLED: Value = 8;

#[derive(Clone, Debug)]
pub struct Lvalue {
    pub ty: Type,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub enum Location {
    Register(Register),
    Memory {
        address: Address,
        bits: Option<Bits>,
        /// Whether it is a member of one of the library's structures.
        is_library: bool,
    },
}

impl Lvalue {
    pub fn at(address: Address, ty: Type) -> Self {
        Self { ty, location: Location::Memory { address, bits: None, is_library: false } }
    }

    pub fn member(record: Address, field: Field, is_library: bool) -> Self {
        let address = record.plus(field.offset);
        Self { ty: field.ty, location: Location::Memory { address, bits: field.bits, is_library } }
    }

    /// The register or the object that it lies in, unless a pointer leads to it.
    pub fn local(&self) -> Option<Local> {
        match &self.location {
            Location::Register(register) => Some(Local::Register(*register)),
            Location::Memory { address, .. } => match address.base {
                Base::Object(object) => Some(Local::Object(object)),
                Base::Pointer(_) => None,
            },
        }
    }

    pub fn is_atomic(&self) -> bool {
        matches!(self.ty, Type::Atomic(_)) && matches!(self.location, Location::Memory { .. })
    }

    /// The same place, for accesses from within an atomic section.
    pub fn plain(&self) -> Self {
        Self { ty: self.ty.plain().clone(), location: self.location.clone() }
    }
}

/// Calls for each cell with its offset, as an address that is yet to be added to that of the whole.
pub type Visit<'v, 'a> = &'v mut dyn FnMut(&mut Lowerer<'a>, Scalar, &[Index]) -> Result<()>;

impl<'a> Lowerer<'a> {
    pub fn address_of(&self, lvalue: &Lvalue) -> Result<Address> {
        match &lvalue.location {
            Location::Memory { address, bits: None, .. } => Ok(address.clone()),
            _ => self.invalid("this has no address"),
        }
    }

    pub fn load(&mut self, lvalue: &Lvalue) -> Result<Operand> {
        if lvalue.is_atomic() {
            return self.atomically(|this| this.snapshot(&lvalue.plain()));
        }
        let ty = lvalue.ty.plain().clone();
        match (&ty, &lvalue.location) {
            (Type::Void, _) => Ok(Operand::NOTHING),
            (Type::Array(to, _), _) => {
                Ok(Operand::pointer(self.address_of(lvalue)?, Type::clone(to)))
            }
            (Type::Function(_), _) => Ok(Operand::pointer(self.address_of(lvalue)?, ty)),
            (Type::Record(_), _) => {
                Ok(Operand { ty, datum: Datum::Record(self.address_of(lvalue)?) })
            }
            (_, Location::Register(register)) => Ok(Operand::new(Expr::variable(*register), ty)),
            (_, Location::Memory { bits, .. }) => {
                let access = self.access(lvalue)?;
                let cell = self.read(access);
                match bits {
                    Some(bits) => {
                        let shift = Expr::Constant(bits.shift.into());
                        self.bit_field(Expr::binary(Operator::ShiftRight, cell, shift), *bits, ty)
                    }
                    None => Ok(Operand::new(cell, ty)),
                }
            }
        }
    }

    /// Loads a value that later stores do not change.
    pub fn snapshot(&mut self, lvalue: &Lvalue) -> Result<Operand> {
        let value = self.load(lvalue)?;
        if lvalue.ty.is_scalar() && matches!(lvalue.location, Location::Memory { .. }) {
            return Ok(value);
        }
        let copy = self.temporary(&value.ty)?;
        self.assign(&copy, value)
    }

    /// Converts and stores `value`, and gives the value of that assignment.
    pub fn assign(&mut self, target: &Lvalue, value: Operand) -> Result<Operand> {
        let value = self.convert(value, &target.ty)?;
        if target.is_atomic() {
            return self.atomically(|this| this.assign(&target.plain(), value));
        }
        if let Datum::Record(source) = &value.datum {
            let address = self.address_of(target)?;
            self.copy(&address, source, &value.ty)?;
            return Ok(Operand { ty: value.ty, datum: Datum::Record(address) });
        }
        let ty = value.ty.clone();
        let stored = self.stored(value)?;
        match target.location {
            Location::Register(register) => {
                self.body.emit(Op::Assign(register, stored));
                Ok(Operand::new(Expr::variable(register), ty))
            }
            Location::Memory { bits: Some(bits), .. } => {
                let access = self.access(target)?;
                let cell = self.read(access.clone());
                self.body.emit(Op::Store(access, with_bits(cell, bits, stored.clone())));
                self.bit_field(stored, bits, ty)
            }
            Location::Memory { bits: None, .. } => {
                let access = self.access(target)?;
                self.body.emit(Op::Store(access, stored.clone()));
                Ok(Operand::new(stored, ty))
            }
        }
    }

    pub fn atomically<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.body.emit(Op::AtomicBegin);
        let result = lower(self)?;
        self.body.emit(Op::AtomicEnd);
        Ok(result)
    }

    pub fn access(&self, lvalue: &Lvalue) -> Result<Access> {
        self.integers(&lvalue.ty)?;
        let (Location::Memory { address, bits, is_library }, Some(mut scalar)) =
            (&lvalue.location, self.types.scalar(&lvalue.ty))
        else {
            return self.invalid("this has no address");
        };
        if *is_library {
            scalar.class = Class::Library;
        }
        Ok(Access { address: address.clone(), scalar: bits.map_or(scalar, Bits::cell) })
    }

    pub fn read(&mut self, access: Access) -> Expr {
        let register = self.body.temporary(access.scalar.ty);
        self.body.emit(Op::Load(register, access));
        Expr::variable(register)
    }

    /// The value of a bit-field of type `ty` whose bits are the lowest of `value`.
    fn bit_field(&self, value: Expr, bits: Bits, ty: Type) -> Result<Operand> {
        let integers = IntType { bits: bits.width.max(1), signed: self.integers(&ty)?.signed };
        let ty = match ty {
            Type::Integer(Rank::Bool, _) => ty,
            _ if integers.greatest() <= i32::MAX.into() => Type::INT,
            _ if integers.bits == 32 => Type::UNSIGNED,
            _ if integers.bits < 64 => return super::unsupported("a bit-field of 33 to 63 bits"),
            _ => ty,
        };
        Ok(Operand::new(self.wrapped(value, integers, Wrapping::Conversion), ty))
    }

    pub fn copy(&mut self, to: &Address, from: &Address, ty: &Type) -> Result<()> {
        self.for_each_cell(ty, &mut |this, scalar, offsets| {
            let value = this.read(cell_of(from, scalar, offsets));
            this.body.emit(Op::Store(cell_of(to, scalar, offsets), value));
            Ok(())
        })
    }

    pub fn for_each_cell(&mut self, ty: &Type, visit: Visit<'_, 'a>) -> Result<()> {
        for leaf in &self.types.shape(ty)?.leaves {
            let start =
                Index { value: Expr::Constant(leaf.offset.into()), stride: 1, greatest: None };
            self.for_each_subscript(leaf, &mut vec![start], visit)?;
        }
        Ok(())
    }

    fn for_each_subscript(
        &mut self,
        leaf: &Leaf,
        offsets: &mut Vec<Index>,
        visit: Visit<'_, 'a>,
    ) -> Result<()> {
        let Some(dimension) = leaf.dimensions.get(offsets.len() - 1) else {
            return visit(self, leaf.scalar, offsets);
        };
        let (length, stride) = (Value::from(dimension.length), Value::from(dimension.stride));
        let may_unroll = Value::from(leaf.cells()) <= LONGEST_UNROLLED.pow(2);
        self.count_up(Expr::Constant(length), may_unroll, &mut |this, value| {
            offsets.push(Index { value, stride, greatest: Some(length - 1) });
            let outcome = this.for_each_subscript(leaf, offsets, visit);
            offsets.pop();
            outcome
        })
    }

    /// Runs `body` for each number from 0 to below `count`, which it must not change.
    pub fn count_up(
        &mut self,
        count: Expr,
        may_unroll: bool,
        body: &mut dyn FnMut(&mut Self, Expr) -> Result<()>,
    ) -> Result<()> {
        if let (Some(count @ ..=LONGEST_UNROLLED), true) = (count.as_constant(), may_unroll) {
            return (0..count).try_for_each(|index| body(self, Expr::Constant(index)));
        }
        let counter = self.body.temporary(self.types.address());
        let index = Expr::variable(counter);
        self.body.emit(Op::Assign(counter, Expr::FALSE));
        let head = self.body.at;
        let done = self.body.only_if(less(index.clone(), count));
        body(self, index.clone())?;
        self.body.link(Op::Assign(counter, Expr::binary(Operator::Add, index, Expr::TRUE)), head);
        self.body.at = done;
        Ok(())
    }

    /// The size of `ty` in bytes, which for an array may be known only when it is declared.
    pub fn size_of(&mut self, ty: &Type) -> Result<Expr> {
        let Type::Array(element, Length::Variable(length)) = ty else {
            return Ok(Expr::Constant(self.types.size(ty)?.into()));
        };
        let stride = Expr::Constant(self.types.size(element)?.into());
        let size = Expr::binary(Operator::Multiply, Expr::variable(*length), stride);
        Ok(self.wrapped(size, self.types.address(), Wrapping::Conversion))
    }

    /// A pointer to a new object of `size` bytes.
    pub fn allocate(&mut self, name: &str, storage: Storage, size: Expr) -> Expr {
        let object = self.add_object(Object::new(name, storage, Default::default()));
        self.body.function.objects.push(object);
        let target = self.body.temporary(self.types.address());
        self.body.emit(Op::Allocate { target, object, size });
        Expr::variable(target)
    }
}

pub fn cell_of(whole: &Address, scalar: Scalar, offsets: &[Index]) -> Access {
    Access { address: offsets.iter().cloned().fold(whole.clone(), Address::indexed), scalar }
}

/// `cell` with the bit-field `bits` set to `value`.
pub fn with_bits(cell: Expr, bits: Bits, value: Expr) -> Expr {
    let ones: Value = (1 << bits.width) - 1;
    let others = Expr::Constant(bits.cell().ty.greatest() - (ones << bits.shift));
    let kept = Expr::binary(Operator::BitAnd, cell, others);
    let field = value.wrapped(IntType::unsigned(bits.width.max(1)), Wrapping::Conversion);
    Expr::binary(
        Operator::Add,
        kept,
        Expr::binary(Operator::Multiply, field, Expr::Constant(1 << bits.shift)),
    )
}

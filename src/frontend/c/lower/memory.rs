//! Lvalues, and the loads and stores that use them. Each scalar is a step of its own.

use super::super::ir::{Access, Address, Base, Object, Op, Register, Storage};
use super::super::shape::Class;
use super::super::types::{Bits, Field, Length, Rank, Type};
use super::body::Local;
use super::convert::{Datum, Operand};
use super::{Lowerer, Result};
use crate::program::{Expr, IntType, Operator, Value, Wrapping};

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

impl Lowerer<'_> {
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
                let cell = self.body.read(access);
                // It may have been stored as a `void *`, as `posix_memalign` does.
                self.note_view(&cell, &ty);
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
            self.body.copy(&address, source, &*self.types.shape(&value.ty)?);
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
                let cell = self.body.read(access.clone());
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

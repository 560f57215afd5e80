//! Values, and C's conversions between their types.

use super::super::ir::{Address, Base, Op};
use super::super::types::{Rank, Type};
use super::{Lowerer, Result, unsupported};
use crate::program::{Expr, Gap, IntType, Operator, Value, Wrapping};

pub const FLOATING_POINT: &str = "floating-point arithmetic";

/// The value of an expression. Its type is never an array, a function or atomic.
#[derive(Clone, Debug)]
pub struct Operand {
    pub ty: Type,
    pub datum: Datum,
}

#[derive(Clone, Debug)]
pub enum Datum {
    Nothing,
    /// An integer or a pointer, whose value lies in its type.
    Number(Expr),
    /// A pointer, or an integer as wide, that has not been computed yet.
    Address(Address),
    /// A floating-point number, with its value if that is a constant.
    Real(Option<f64>),
    /// A structure or union, which is read from here when it is used.
    Record(Address),
}

impl Operand {
    pub const NOTHING: Self = Self { ty: Type::Void, datum: Datum::Nothing };

    pub fn new(value: Expr, ty: Type) -> Self {
        let is_real = matches!(ty, Type::Float { .. });
        Self { ty, datum: if is_real { Datum::Real(None) } else { Datum::Number(value) } }
    }

    pub fn int(value: Value) -> Self {
        Self::new(Expr::Constant(value), Type::INT)
    }

    pub fn pointer(address: Address, to: Type) -> Self {
        Self { ty: to.pointer(), datum: Datum::Address(address) }
    }

    /// A constant of the floating type `ty`. Only those of `double` are exact here.
    pub fn real(value: Option<f64>, ty: Type) -> Self {
        let value = match ty {
            Type::DOUBLE => value,
            Type::Float { bytes: 4 } => value.filter(|&value| f64::from(value as f32) == value),
            _ => None,
        };
        Self { ty, datum: Datum::Real(value) }
    }
}

impl Lowerer<'_> {
    /// The integers that hold a value of the scalar type `ty`.
    pub fn integers(&self, ty: &Type) -> Result<IntType> {
        match (self.types.scalar(ty), ty) {
            (Some(scalar), _) => Ok(scalar.ty),
            (None, Type::Foreign(name)) => unsupported(*name),
            (None, _) => self.invalid("a number or a pointer is needed here"),
        }
    }

    /// The value of an integer or a pointer.
    pub fn number(&mut self, operand: Operand) -> Result<Expr> {
        let address = match operand.datum {
            Datum::Number(value) => return Ok(value),
            Datum::Address(address) => address,
            _ => return self.invalid("an integer or a pointer is needed here"),
        };
        let width = self.types.address();
        let value = match (&address.base, address.offset, address.indices.is_empty()) {
            (Base::Pointer(pointer), 0, true) => pointer.clone(),
            (Base::Pointer(Expr::Constant(at)), offset, true) => {
                Expr::Constant(width.wrap(at + offset))
            }
            _ => {
                let register = self.body.temporary(width);
                self.body.emit(Op::AddressOf(register, address));
                Expr::variable(register)
            }
        };
        Ok(self.narrowed(value, width, self.integers(&operand.ty)?))
    }

    /// What a cell of the operand's scalar type holds for it.
    pub fn stored(&mut self, operand: Operand) -> Result<Expr> {
        if matches!(operand.datum, Datum::Real(_)) { Ok(Expr::FALSE) } else { self.number(operand) }
    }

    /// Where a pointer points.
    pub fn address(&mut self, operand: Operand) -> Result<Address> {
        match operand.datum {
            Datum::Address(address) => Ok(address),
            _ => Ok(Address::at(self.number(operand)?)),
        }
    }

    /// 1 if the scalar is not 0, and else 0.
    pub fn truth(&mut self, operand: Operand) -> Result<Expr> {
        Ok(match operand.datum {
            Datum::Real(Some(value)) => Expr::Constant((value != 0.0).into()),
            Datum::Real(None) => self.unknown(IntType::BOOL, FLOATING_POINT),
            Datum::Address(Address { base: Base::Object(_), .. }) => Expr::TRUE,
            _ => self.number(operand)?.truth(),
        })
    }

    /// A value that is not modelled because of `construct`.
    pub fn unknown(&mut self, ty: IntType, construct: impl Into<String>) -> Expr {
        let register = self.body.temporary(ty);
        self.body.emit(Op::Unknown(register, Gap::new(construct)));
        Expr::variable(register)
    }

    /// An input from `least` to `greatest`.
    pub fn input(&mut self, ty: IntType, least: Value, greatest: Value) -> Expr {
        let target = self.body.temporary(ty);
        self.body.emit(Op::Havoc { target, least, greatest });
        Expr::variable(target)
    }

    pub fn convert(&mut self, operand: Operand, to: &Type) -> Result<Operand> {
        let ty = to.plain().clone();
        let datum = match (&ty, &operand.datum) {
            (Type::Void, _) => Datum::Nothing,
            // Each file has its own record for a type that several declare.
            (Type::Record(_), Datum::Record(_)) => operand.datum,
            (Type::Record(_), _) => return unsupported("a conversion to a structure or union"),
            (Type::Float { .. }, _) => return Ok(Operand::real(real_value(&operand), ty)),
            (Type::Integer(Rank::Bool, _), _) => Datum::Number(self.truth(operand)?),
            (_, Datum::Real(value)) => Datum::Number(self.truncated(*value, self.integers(&ty)?)),
            _ => self.reinterpret(operand, &ty)?,
        };
        Ok(Operand { ty, datum })
    }

    /// Converts between integers and pointers.
    fn reinterpret(&mut self, operand: Operand, ty: &Type) -> Result<Datum> {
        let (from, to) = (self.integers(&operand.ty)?, self.integers(ty)?);
        let is_new_view = operand.ty.pointee() != ty.pointee();
        let datum = match operand.datum {
            Datum::Address(_) if to.bits == from.bits => operand.datum,
            _ => {
                let value = self.number(operand)?;
                Datum::Number(self.narrowed(value, from, to))
            }
        };
        if let (Datum::Number(pointer), true) = (&datum, is_new_view) {
            self.note_view(pointer, ty);
        }
        Ok(datum)
    }

    /// Tells an allocation what it is used as, if `ty` is a pointer.
    pub fn note_view(&mut self, pointer: &Expr, ty: &Type) {
        if let (Some(target), None) = (ty.pointee(), pointer.as_constant())
            && let Ok(shape) = self.types.shape(target)
            && !shape.leaves.is_empty()
        {
            self.body.emit(Op::Cast(pointer.clone(), shape));
        }
    }

    /// `value`, which is of type `from`, as a value of type `to`.
    pub fn narrowed(&self, value: Expr, from: IntType, to: IntType) -> Expr {
        let is_wider = to.contains(from.least()) && to.contains(from.greatest());
        if is_wider { value } else { self.wrapped(value, to, Wrapping::Conversion) }
    }

    pub fn wrapped(&self, value: Expr, ty: IntType, why: Wrapping) -> Expr {
        match value {
            Expr::Constant(value) => Expr::Constant(ty.wrap(value)),
            // The low bits of a wider conversion are those of its operand.
            Expr::Wrap(wider, Wrapping::Conversion, inner)
                if wider.bits >= ty.bits && why == Wrapping::Conversion =>
            {
                self.wrapped(*inner, ty, why)
            }
            _ if self.body.fits(&value, ty) == Expr::TRUE => value,
            _ => value.wrapped(ty, why),
        }
    }

    fn truncated(&mut self, real: Option<f64>, ty: IntType) -> Expr {
        let whole = real.filter(|real| real.is_finite()).map(|real| real as Value);
        match whole.filter(|&whole| ty.contains(whole)) {
            Some(whole) => Expr::Constant(whole),
            None => self.unknown(ty, FLOATING_POINT),
        }
    }
}

/// The value of a constant as a `double`.
pub fn real_value(operand: &Operand) -> Option<f64> {
    match operand.datum {
        Datum::Real(value) => value,
        Datum::Number(Expr::Constant(value)) => {
            Some(value as f64).filter(|&it| it as Value == value)
        }
        _ => None,
    }
}

pub fn less(left: Expr, right: Expr) -> Expr {
    Expr::binary(Operator::Less, left, right)
}

//! Literals, and expressions that are lowered only to learn their type or their constant value.

use lang_c::ast::{
    Constant, Expression, Float, FloatBase, FloatFormat, Integer, IntegerBase, IntegerSize,
    OffsetMember, OffsetOfExpression,
};
use lang_c::span::Node;

use super::super::ir::{Address, Content, Object, Storage};
use super::super::literals::{Encoding, code_units};
use super::super::types::{Rank, Type};
use super::convert::Operand;
use super::memory::Lvalue;
use super::{Lowerer, Result, unsupported};
use crate::program::{Expr, IntType, Value};

/// The elements of a string, with its final 0.
pub struct Characters {
    pub ty: Type,
    pub values: Vec<Value>,
}

impl<'a> Lowerer<'a> {
    /// Runs `lower`, and takes back the steps that it emits.
    pub fn unevaluated<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (mark, offset, warnings) = (self.body.mark(), self.offset, self.warnings.len());
        let result = lower(self);
        self.body.take_back(&mark);
        self.warnings.truncate(warnings);
        self.move_to(offset);
        result
    }

    /// As `sizeof` sees it: an array stays an array.
    pub fn type_of(&mut self, expression: &'a Node<Expression>) -> Result<Type> {
        self.unevaluated(|this| Ok(this.term(expression)?.ty().clone()))
    }

    pub fn value_type_of(&mut self, expression: &'a Node<Expression>) -> Result<Type> {
        self.unevaluated(|this| Ok(this.rvalue(expression)?.ty))
    }

    pub fn try_constant(&mut self, expression: &'a Node<Expression>) -> Result<Option<Value>> {
        self.unevaluated(|this| {
            let value = this.rvalue(expression)?;
            Ok(this.number(value).ok().and_then(|value| value.as_constant()))
        })
    }

    pub fn constant(&mut self, expression: &'a Node<Expression>) -> Result<Value> {
        match self.try_constant(expression)? {
            Some(value) => Ok(value),
            None => unsupported(format!("`{}` as a constant", self.text(expression.span))),
        }
    }

    pub fn literal(&mut self, constant: &Constant) -> Result<Operand> {
        match constant {
            Constant::Integer(integer) => self.integer_literal(integer),
            Constant::Float(float) => self.float_literal(float),
            Constant::Character(text) => {
                let encoding = Encoding::of(text);
                let units = code_units(text, encoding);
                let bytes = |value: Value, &unit: &u32| {
                    (value << 8 | Value::from(unit as u8)) & 0xffff_ffff
                };
                let (value, ty) = match (encoding, &units[..]) {
                    (Encoding::Narrow, [unit]) => (Value::from(*unit as i8), Type::INT),
                    (Encoding::Narrow, _) => (units.iter().fold(0, bytes), Type::INT),
                    _ => {
                        (units.last().map_or(0, |&unit| unit.into()), self.character_type(encoding))
                    }
                };
                Ok(Operand::new(Expr::Constant(self.integers(&ty)?.wrap(value)), ty))
            }
        }
    }

    fn integer_literal(&self, integer: &Integer) -> Result<Operand> {
        let Integer { base, number, suffix } = integer;
        let radix = match base {
            IntegerBase::Binary => 2,
            IntegerBase::Octal => 8,
            IntegerBase::Decimal => 10,
            IntegerBase::Hexadecimal => 16,
        };
        let Ok(value) = u64::from_str_radix(number, radix).map(Value::from) else {
            return self.invalid("this number is too large");
        };
        if suffix.imaginary {
            return unsupported("a complex number");
        }
        let ranks: &[Rank] = match suffix.size {
            IntegerSize::Int => &[Rank::Int, Rank::Long, Rank::LongLong],
            IntegerSize::Long => &[Rank::Long, Rank::LongLong],
            IntegerSize::LongLong => &[Rank::LongLong],
        };
        let signs: &[bool] = match (suffix.unsigned, radix) {
            (true, _) => &[false],
            (false, 10) => &[true],
            (false, _) => &[true, false],
        };
        let mut types = ranks
            .iter()
            .flat_map(|&rank| signs.iter().map(move |&sign| self.types.integer(rank, sign)));
        match types.find(|ty| matches!(ty, Type::Integer(_, ty) if ty.contains(value))) {
            Some(ty) => Ok(Operand::new(Expr::Constant(value), ty)),
            None => unsupported("a decimal constant that needs 128 bits"),
        }
    }

    fn float_literal(&self, float: &Float) -> Result<Operand> {
        if float.suffix.imaginary {
            return unsupported("a complex number");
        }
        let ty = match float.suffix.format {
            FloatFormat::Float => Type::Float { bytes: 4 },
            FloatFormat::Double => Type::DOUBLE,
            _ => self.types.long_double(),
        };
        let value = float.number.parse().ok().filter(|_| float.base == FloatBase::Decimal);
        Ok(Operand::real(value, ty))
    }

    fn character_type(&self, encoding: Encoding) -> Type {
        match encoding {
            Encoding::Narrow => Type::CHAR,
            Encoding::Utf16 => self.types.integer(Rank::Short, false),
            Encoding::Utf32 => Type::UNSIGNED,
            Encoding::Wide => Type::INT,
        }
    }

    /// The string that the adjacent literals `parts` make.
    pub fn characters(&self, parts: &[String]) -> Characters {
        let encoding =
            parts.iter().map(|part| Encoding::of(part)).max().unwrap_or(Encoding::Narrow);
        let ty = self.character_type(encoding);
        let integers = self.integers(&ty).unwrap_or(IntType::signed(8));
        let units = parts.iter().flat_map(|part| code_units(part, encoding)).chain([0]);
        Characters { ty, values: units.map(|unit| integers.wrap(unit.into())).collect() }
    }

    pub fn string(&mut self, parts: &[String]) -> Result<Lvalue> {
        const LONGEST_NAME: usize = 24;
        let Characters { ty, values } = self.characters(parts);
        let scalar = self.access(&Lvalue::at(Address::at(Expr::FALSE), ty.clone()))?.scalar;
        let ty = ty.array(values.len() as u64);
        let shape = self.types.shape(&ty)?;
        let content = |(index, value)| Content {
            offset: index as u64 * scalar.bytes,
            scalar,
            object: None,
            value,
        };
        let contents = values.into_iter().enumerate().map(content).collect();
        let name = crate::text::excerpt(&parts.concat(), LONGEST_NAME).replace("[]", "[ ]");
        let object =
            self.add_object(Object { contents, ..Object::new(name, Storage::Literal, shape) });
        Ok(Lvalue::at(Address::of(object), ty))
    }

    pub fn offset_of(&mut self, it: &'a OffsetOfExpression) -> Result<Operand> {
        let whole = Lvalue::at(Address::at(Expr::FALSE), self.type_name(&it.type_name)?);
        let mut part = self.member_of(&whole, &it.designator.node.base.node.name)?;
        for step in &it.designator.node.members {
            part = match &step.node {
                OffsetMember::Member(name) => self.member_of(&part, &name.node.name)?,
                OffsetMember::Index(index) => {
                    let (array, index) = (self.load(&part)?, self.rvalue(index)?);
                    let element = self.step_pointer(array, index, 1, None)?;
                    self.dereference(element)?
                }
                OffsetMember::IndirectMember(_) => return self.invalid("`offsetof` takes no `->`"),
            };
        }
        let pointer = Operand::pointer(self.address_of(&part)?, part.ty);
        self.convert(pointer, &self.types.word(false))
    }
}

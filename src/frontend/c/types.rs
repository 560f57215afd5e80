//! C's types, with their sizes and layouts as gcc has them on x86.

use std::cmp::Reverse;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ir::Register;
use super::shape::{Class, Leaf, Scalar, Shape};
use super::{DataModel, unions};
use crate::program::{IntType, Role};

/// Bytes in an object. It keeps all arithmetic on addresses far from overflow.
pub const LARGEST_OBJECT: u64 = 1 << 40;

/// Kinds of scalar in one type. Nested structures can double them with each line of source.
const MOST_LEAVES: usize = 20_000;

/// The members of the library's structures whose names start so are [`Leaf::per_thread`].
const PER_THREAD: &str = "own_";

/// Of qualifiers, only `_Atomic` and a pointer's `const` target are kept.
#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Void,
    Integer(Rank, IntType),
    Float {
        bytes: u64,
    },
    Pointer {
        to: Rc<Type>,
        is_const: bool,
    },
    Array(Rc<Type>, Length),
    Record(RecordId),
    Function(Rc<Signature>),
    Atomic(Rc<Type>),
    /// One that may be declared and pointed to, but not computed with. The text names it.
    Foreign(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Bool,
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    Known(u64),
    Unknown,
    Variable(Register),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub result: Type,
    /// Empty without a prototype. Further arguments get the default promotions.
    pub parameters: Vec<Type>,
    pub is_variadic: bool,
}

impl Type {
    pub const BOOL: Self = Self::Integer(Rank::Bool, IntType::BOOL);
    pub const CHAR: Self = Self::Integer(Rank::PlainChar, IntType::signed(8));
    pub const INT: Self = Self::Integer(Rank::Int, IntType::signed(32));
    pub const UNSIGNED: Self = Self::Integer(Rank::Int, IntType::unsigned(32));
    pub const DOUBLE: Self = Self::Float { bytes: 8 };

    pub fn pointer(self) -> Self {
        Self::Pointer { to: Rc::new(self), is_const: false }
    }

    pub fn array(self, length: u64) -> Self {
        Self::Array(Rc::new(self), Length::Known(length))
    }

    pub fn pointee(&self) -> Option<&Self> {
        match self {
            Self::Pointer { to, .. } => Some(to),
            _ => None,
        }
    }

    /// This type without `_Atomic`.
    pub fn plain(&self) -> &Self {
        match self {
            Self::Atomic(inner) => inner.plain(),
            _ => self,
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self.plain(), Self::Integer(..) | Self::Float { .. } | Self::Pointer { .. })
    }

    pub fn is_character(&self) -> bool {
        matches!(self, Self::Integer(Rank::Char | Rank::PlainChar, _))
    }

    /// After the integer promotions.
    pub fn promoted(&self) -> Self {
        match self {
            Self::Integer(rank, _) if *rank < Rank::Int => Self::INT,
            _ => self.clone(),
        }
    }

    /// The type that the usual arithmetic conversions give two numbers.
    pub fn common(&self, other: &Self) -> Option<Self> {
        Some(match (self.promoted(), other.promoted()) {
            (Self::Float { bytes }, Self::Float { bytes: other }) => {
                Self::Float { bytes: bytes.max(other) }
            }
            (float @ Self::Float { .. }, Self::Integer(..))
            | (Self::Integer(..), float @ Self::Float { .. }) => float,
            (Self::Integer(left_rank, left), Self::Integer(right_rank, right)) => {
                let bits = left.bits.max(right.bits);
                let is_unsigned = |ty: IntType| !ty.signed && ty.bits == bits;
                let signed = !is_unsigned(left) && !is_unsigned(right);
                Self::Integer(left_rank.max(right_rank), IntType { bits, signed })
            }
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RecordId(usize);

/// A structure or a union.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub name: String,
    pub is_union: bool,
    pub is_library: bool,
    /// `None` while it is incomplete.
    pub layout: Option<Layout>,
    /// The library's structure that stands for its contents, as for `pthread_mutex_t`.
    pub model: Option<RecordId>,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub fields: Vec<Field>,
    pub size: u64,
    pub alignment: u64,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// An anonymous structure or union has none.
    pub name: Option<String>,
    pub ty: Type,
    pub offset: u64,
    pub bits: Option<Bits>,
}

/// A bit-field's place within the unsigned cell that it shares with its neighbours.
#[derive(Clone, Copy, Debug)]
pub struct Bits {
    pub cell_bytes: u64,
    pub shift: u8,
    pub width: u8,
}

impl Bits {
    pub fn cell(self) -> Scalar {
        let ty = IntType::unsigned(self.cell_bytes as u8 * 8);
        Scalar { bytes: self.cell_bytes, ty, class: Class::Number }
    }
}

/// What is not modelled about a type, as a noun phrase.
pub type Unsupported = String;

/// The data model and the records of a program.
pub struct Types {
    /// Bytes in a pointer and in a `long`.
    word: u64,
    records: Vec<Record>,
    shapes: FxHashMap<RecordId, Arc<Shape>>,
}

impl Types {
    pub fn new(model: DataModel) -> Self {
        let word = if model == DataModel::Ilp32 { 4 } else { 8 };
        Self { word, records: Vec::new(), shapes: FxHashMap::default() }
    }

    pub fn add_record(&mut self, record: Record) -> RecordId {
        self.records.push(record);
        RecordId(self.records.len() - 1)
    }

    pub fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0]
    }

    pub fn record_mut(&mut self, id: RecordId) -> &mut Record {
        self.shapes.remove(&id);
        &mut self.records[id.0]
    }

    pub fn layout(&self, id: RecordId) -> Result<&Layout, Unsupported> {
        let record = self.record(id);
        record.layout.as_ref().ok_or_else(|| format!("the incomplete type `{}`", record.name))
    }

    pub fn integer(&self, rank: Rank, signed: bool) -> Type {
        let bits = match rank {
            Rank::Bool => return Type::BOOL,
            Rank::PlainChar | Rank::Char => 8,
            Rank::Short => 16,
            Rank::Int => 32,
            Rank::Long => self.address().bits,
            Rank::LongLong => 64,
        };
        Type::Integer(rank, IntType { bits, signed })
    }

    /// The integers that pointers are.
    pub fn address(&self) -> IntType {
        IntType::unsigned(self.word as u8 * 8)
    }

    /// `ptrdiff_t` if signed, and else `size_t`.
    pub fn word(&self, signed: bool) -> Type {
        self.integer(if self.word == 8 { Rank::Long } else { Rank::Int }, signed)
    }

    pub fn long_double(&self) -> Type {
        Type::Float { bytes: 8 + self.word }
    }

    pub fn size(&self, ty: &Type) -> Result<u64, Unsupported> {
        Ok(match ty {
            // As in GNU C, where pointers to them can be added to.
            Type::Void | Type::Function(_) => 1,
            Type::Integer(_, ty) => u64::from(ty.bits).div_ceil(8),
            Type::Float { bytes } => *bytes,
            Type::Pointer { .. } => self.word,
            Type::Array(element, Length::Known(length)) => {
                let size = self.size(element)?.saturating_mul(*length);
                if size > LARGEST_OBJECT || *length > LARGEST_OBJECT {
                    return Err("an array of this size".into());
                }
                size
            }
            Type::Array(_, Length::Unknown) => return Err("an array of unknown length".into()),
            Type::Array(_, Length::Variable(_)) => {
                return Err("this use of an array of variable length".into());
            }
            Type::Record(id) => self.layout(*id)?.size,
            Type::Atomic(inner) => self.size(inner)?,
            Type::Foreign(name) => return Err((*name).into()),
        })
    }

    pub fn alignment(&self, ty: &Type) -> Result<u64, Unsupported> {
        Ok(match ty {
            Type::Array(element, _) => self.alignment(element)?,
            Type::Record(id) => self.layout(*id)?.alignment,
            Type::Atomic(inner) => match self.size(inner)? {
                size @ (2 | 4 | 8 | 16) => size.max(self.alignment(inner)?),
                _ => self.alignment(inner)?,
            },
            Type::Float { bytes: 16 } => 16,
            _ => self.size(ty)?.min(self.word),
        })
    }

    /// How `ty` is stored, if it is a scalar.
    pub fn scalar(&self, ty: &Type) -> Option<Scalar> {
        let (integers, class) = match ty.plain() {
            Type::Integer(_, ty) => (*ty, Class::Number),
            Type::Pointer { .. } => (self.address(), Class::Number),
            Type::Float { .. } => (IntType::BOOL, Class::Float),
            _ => return None,
        };
        Some(Scalar { bytes: self.size(ty).ok()?, ty: integers, class })
    }

    pub fn shape(&mut self, ty: &Type) -> Result<Arc<Shape>, Unsupported> {
        if let Some(scalar) = self.scalar(ty) {
            let role = if matches!(ty, Type::Atomic(_)) { Role::Atomic } else { Role::Data };
            return Ok(Arc::new(Shape::single(scalar, role, ty.plain().pointee().is_some())));
        }
        match ty.plain() {
            Type::Array(element, Length::Unknown) => Ok(Arc::new(self.shape(element)?.repeated(0))),
            Type::Array(element, Length::Known(length)) => {
                self.size(ty)?;
                Ok(Arc::new(self.shape(element)?.repeated(*length)))
            }
            Type::Record(id) => {
                if !self.shapes.contains_key(id) {
                    let shape = Arc::new(self.record_shape(*id)?);
                    self.shapes.insert(*id, shape);
                }
                Ok(self.shapes[id].clone())
            }
            _ => Ok(Arc::new(Shape { size: self.size(ty)?, ..Shape::default() })),
        }
    }

    /// Where members overlap, the cells are those of the first. That gives bit-fields their common
    /// cell. A union has the layout of its largest member, which [`unions`] then refines.
    fn record_shape(&mut self, id: RecordId) -> Result<Shape, Unsupported> {
        let Record { is_union, is_library, model, .. } = *self.record(id);
        let Layout { fields, size, .. } = self.layout(id)?.clone();
        if let Some(model) = model {
            return Ok(Shape { size, ..Shape::clone(&*self.shape(&Type::Record(model))?) });
        }
        let (mut members, mut count) = (Vec::new(), 0);
        for field in &fields {
            let member = self.member_shape(field, is_library)?;
            count += member.leaves.len();
            members.push(member);
            if count > MOST_LEAVES {
                return Err(format!("a type with more than {MOST_LEAVES} members"));
            }
        }
        // The system's opaque types are unions of reserved names, and are never taken apart.
        let is_opaque =
            fields.iter().all(|it| it.name.as_ref().is_some_and(|it| it.starts_with("__")));
        if is_union {
            let has_pointer = |member: &Shape| member.leaves.iter().any(|leaf| leaf.is_pointer);
            let fineness = |it: &Shape| (!is_opaque).then(|| (has_pointer(it), it.leaves.len()));
            members.sort_by_key(|it| Reverse((it.size, fineness(it))));
        }
        let (mut leaves, mut covered) = (Vec::new(), 0);
        for member in &members {
            leaves.extend(member.leaves.iter().filter(|leaf| leaf.offset >= covered).cloned());
            covered = covered.max(member.size);
        }
        if is_union && !is_opaque {
            let all: Vec<_> = members.into_iter().flat_map(|member| member.leaves).collect();
            leaves = unions::cut(leaves, &all);
        }
        Ok(Shape { size, leaves, strides: Vec::new() })
    }

    /// A record with no other member than `field`, and nothing after that.
    fn member_shape(&mut self, field: &Field, is_library: bool) -> Result<Shape, Unsupported> {
        let shape = match field.bits {
            Some(bits) => Arc::new(Shape::single(bits.cell(), Role::Data, false)),
            None => self.shape(&field.ty)?,
        };
        let name = field.name.as_ref().map_or(String::new(), |name| format!(".{name}"));
        let within = |leaf: &Leaf| {
            let (path, offset) = (format!("{name}{}", leaf.path), field.offset + leaf.offset);
            let mut leaf = Leaf { path, offset, ..leaf.clone() };
            if is_library {
                leaf.scalar.class = Class::Library;
                leaf.role = Role::Synchronisation;
                leaf.per_thread = name.trim_start_matches('.').starts_with(PER_THREAD);
            }
            leaf
        };
        let leaves = shape.leaves.iter().map(within).collect();
        Ok(Shape { size: field.offset + shape.size, leaves, strides: Vec::new() })
    }

    /// The member `name`, which may lie within anonymous members, as the indices that lead to it.
    pub fn find_member(&self, id: RecordId, name: &str) -> Option<Vec<usize>> {
        let fields = &self.layout(id).ok()?.fields;
        fields.iter().enumerate().find_map(|(index, field)| match (&field.name, &field.ty) {
            (Some(own), _) if own == name => Some(vec![index]),
            (None, Type::Record(inner)) => {
                Some([vec![index], self.find_member(*inner, name)?].concat())
            }
            _ => None,
        })
    }

    /// The member `name`, with its offset from the start of the record.
    pub fn member(&self, id: RecordId, name: &str) -> Option<Field> {
        let mut found = Field { name: None, ty: Type::Record(id), offset: 0, bits: None };
        for index in self.find_member(id, name)? {
            let Type::Record(id) = found.ty else { return None };
            let field = &self.layout(id).ok()?.fields[index];
            found = Field { offset: found.offset + field.offset, ..field.clone() };
        }
        Some(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_absorbs_an_unsigned_int_only_where_it_is_wider() {
        for (model, signed) in [(DataModel::Lp64, true), (DataModel::Ilp32, false)] {
            let types = Types::new(model);
            let common = types.integer(Rank::Long, true).common(&Type::UNSIGNED);
            assert_eq!(common, Some(types.integer(Rank::Long, signed)));
        }
    }
}

//! The scalars that an object consists of. Each kind of them becomes one variable.

use crate::program::{IntType, Role};

/// How a scalar is stored. An access reaches only cells that are stored as it expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    pub bytes: u64,
    pub ty: IntType,
    pub class: Class,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An integer or a pointer.
    Number,
    /// Its cell always holds 0: the value is not modelled, but the accesses are.
    Float,
    /// A member of one of the library's own structures. It starts at 0 wherever it lies.
    Library,
}

impl Scalar {
    /// Whether the two differ at most in their sign.
    pub fn is_like(self, other: Self) -> bool {
        (self.bytes, self.ty.bits, self.class) == (other.bytes, other.ty.bits, other.class)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dimension {
    /// 0 for a flexible array member, which takes the rest of its allocation.
    pub length: u64,
    pub stride: u64,
}

/// All the scalars that one path of members and subscripts leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Leaf {
    /// Such as `.items[].key`.
    pub path: String,
    /// Of the cell whose subscripts are all 0.
    pub offset: u64,
    /// Outermost first.
    pub dimensions: Vec<Dimension>,
    pub scalar: Scalar,
    pub role: Role,
    pub is_pointer: bool,
    /// Whether each thread has its own, even in a shared object: how often it holds a mutex, say.
    pub per_thread: bool,
}

impl Leaf {
    pub fn cells(&self) -> u64 {
        self.dimensions.iter().fold(1, |cells, dimension| cells.saturating_mul(dimension.length))
    }

    /// The offset just past its last cell.
    pub fn end(&self) -> u64 {
        let reach = |dimension: &Dimension| dimension.length.saturating_sub(1) * dimension.stride;
        self.offset + self.dimensions.iter().map(reach).sum::<u64>() + self.scalar.bytes
    }

    /// The index of the cell that starts at `offset`, if one does.
    pub fn index_at(&self, offset: u64) -> Option<u64> {
        let mut rest = offset.checked_sub(self.offset)?;
        let mut index = 0;
        for dimension in &self.dimensions {
            let subscript = rest.checked_div(dimension.stride)?;
            if subscript >= dimension.length {
                return None;
            }
            index = index * dimension.length + subscript;
            rest %= dimension.stride;
        }
        (rest == 0).then_some(index)
    }
}

/// No two leaves overlap.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub size: u64,
    pub leaves: Vec<Leaf>,
    /// If the object is an array, the strides of its dimensions.
    pub strides: Vec<u64>,
}

impl Shape {
    /// An array of `length` of these.
    pub fn repeated(&self, length: u64) -> Self {
        let dimension = Dimension { length, stride: self.size };
        let mut array = self.clone();
        array.size = self.size * length;
        array.strides.insert(0, self.size);
        for leaf in &mut array.leaves {
            leaf.path.insert_str(0, "[]");
            leaf.dimensions.insert(0, dimension);
        }
        array
    }

    pub fn is_flexible(&self) -> bool {
        self.leaves.iter().any(|leaf| leaf.cells() == 0)
    }

    /// What an allocation of `size` bytes holds when it is used as one or more of these.
    pub fn filling(&self, size: u64) -> Self {
        let count = size / self.size.max(1);
        let mut filled =
            if self.is_flexible() || count <= 1 { self.clone() } else { self.repeated(count) };
        for leaf in &mut filled.leaves {
            if let Some(outermost) = leaf.dimensions.first_mut().filter(|first| first.length == 0) {
                outermost.length =
                    size.saturating_sub(leaf.offset).div_ceil(outermost.stride.max(1));
            }
        }
        filled.size = size;
        filled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A structure of 12 bytes whose second word is the only leaf.
    fn padded_word() -> Shape {
        let scalar = Scalar { bytes: 4, ty: IntType::signed(32), class: Class::Number };
        let (path, dimensions, role) = (".key".into(), Vec::new(), Role::Data);
        let leaf = Leaf {
            path,
            offset: 4,
            dimensions,
            scalar,
            role,
            is_pointer: false,
            per_thread: false,
        };
        Shape { size: 12, leaves: vec![leaf], strides: Vec::new() }
    }

    #[test]
    fn an_allocation_holds_as_many_elements_as_fit() {
        let keys = &padded_word().filling(40).leaves[0];
        assert_eq!((keys.path.as_str(), keys.cells(), keys.end()), ("[].key", 3, 32));
        assert_eq!(
            [4, 8, 28, 40].map(|offset| keys.index_at(offset)),
            [Some(0), None, Some(2), None]
        );
    }
}

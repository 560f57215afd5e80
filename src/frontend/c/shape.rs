//! The scalars that an object consists of. Each kind of them becomes one variable.

use std::collections::BTreeSet;
use std::ops::Range;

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
    /// Whether it lies in a union whose other members may access it together with its neighbours.
    pub is_piece: bool,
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

    /// Adds its cells within `bytes` to `parts`. Gives `None` if one lies there only in part.
    fn clip(&self, bytes: &Range<u64>, parts: &mut Vec<Self>) -> Option<()> {
        if self.cells() == 0 || self.end() <= bytes.start || bytes.end <= self.offset {
            return Some(());
        }
        if bytes.start <= self.offset && self.end() <= bytes.end {
            parts.push(self.clone());
            return Some(());
        }
        let (&Dimension { length, stride }, inner) = self.dimensions.split_first()?;
        let row = |index: u64| Self {
            path: self.path.replacen("[]", &format!("[{index}]"), 1),
            offset: self.offset + index * stride,
            dimensions: inner.to_vec(),
            ..self.clone()
        };
        // The rows from `first` to before `past` lie wholly within, and only their neighbours in part.
        let first = bytes.start.saturating_sub(self.offset).div_ceil(stride);
        let past =
            bytes.end.checked_sub(row(0).end()).map_or(0, |room| room / stride + 1).min(length);
        if first < past {
            let mut rows = Self { offset: self.offset + first * stride, ..self.clone() };
            rows.dimensions[0].length = past - first;
            parts.push(rows);
        }
        let neighbours = BTreeSet::from_iter(first.checked_sub(1).into_iter().chain([past]));
        neighbours.range(..length).try_for_each(|&index| row(index).clip(bytes, parts))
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
    pub fn single(scalar: Scalar, role: Role, is_pointer: bool) -> Self {
        let (path, dimensions) = (String::new(), Vec::new());
        let leaf = Leaf {
            path,
            offset: 0,
            dimensions,
            scalar,
            role,
            is_pointer,
            per_thread: false,
            is_piece: false,
        };
        Self { size: scalar.bytes, leaves: vec![leaf], strides: Vec::new() }
    }

    pub fn byte() -> Self {
        let scalar = Scalar { bytes: 1, ty: IntType::signed(8), class: Class::Number };
        Self::single(scalar, Role::Data, false)
    }

    pub fn has_pieces(&self) -> bool {
        self.leaves.iter().any(|leaf| leaf.is_piece)
    }

    /// The pieces that make up exactly the `bytes` from `start`, each with its offset from there.
    pub fn pieces_at(&self, start: u64, bytes: u64) -> Option<Vec<(u64, Scalar)>> {
        let (mut pieces, mut done) = (Vec::new(), 0);
        while done < bytes {
            let is_next = |leaf: &&Leaf| leaf.is_piece && leaf.index_at(start + done).is_some();
            let scalar = self.leaves.iter().find(is_next)?.scalar;
            pieces.push((done, scalar));
            done += scalar.bytes;
        }
        (done == bytes).then_some(pieces)
    }

    pub fn is_bytes(&self) -> bool {
        self.leaves.iter().all(|leaf| leaf.scalar.ty.bits == 8)
    }

    /// The `size` bytes from `start` as an object of their own, unless that would cut a cell.
    pub fn window(&self, start: u64, size: u64) -> Option<Self> {
        let bytes = start..start.checked_add(size).filter(|&end| end <= self.size)?;
        let mut leaves = Vec::new();
        self.leaves.iter().try_for_each(|leaf| leaf.clip(&bytes, &mut leaves))?;
        leaves.iter_mut().for_each(|leaf| leaf.offset -= start);
        Some(Self { size, leaves, strides: Vec::new() })
    }

    /// The size of the element that starts at `start`, or outside arrays that of all the rest.
    pub fn unit_at(&self, start: u64) -> u64 {
        let own =
            self.strides.last().copied().filter(|&stride| start.is_multiple_of(stride.max(1)));
        let leaf = self.leaves.iter().find(|leaf| leaf.index_at(start).is_some());
        let inner = leaf.and_then(|leaf| leaf.dimensions.last()).map(|it| it.stride);
        own.or(inner).unwrap_or(self.size.saturating_sub(start))
    }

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
            is_piece: false,
        };
        Shape { size: 12, leaves: vec![leaf], strides: Vec::new() }
    }

    #[test]
    fn a_window_holds_exactly_the_cells_that_lie_within_it() {
        let grid = padded_word().repeated(3).repeated(2);
        let cells = |shape: &Shape, shift: u64| -> Vec<u64> {
            let starts_cell = |&at: &u64| shape.leaves.iter().any(|it| it.index_at(at).is_some());
            (0..shape.size).filter(starts_cell).map(|at| at + shift).collect()
        };
        for start in 0..grid.size {
            for end in start + 1..=grid.size {
                let mut touched = cells(&grid, 0);
                touched.retain(|&at| start < at + 4 && at < end);
                let is_whole = touched.iter().all(|&at| start <= at && at + 4 <= end);
                let window = grid.window(start, end - start);
                assert_eq!(window.map(|it| cells(&it, start)), is_whole.then_some(touched));
            }
        }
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

//! The cells of a union whose members are integers of different widths.
//!
//! They are cut wherever a member begins or ends, so that every member consists of whole *pieces*, the
//! least significant first. An access to a member is one step on all its pieces, and two accesses
//! share a piece just if they share a byte. A pointer is never cut.

use std::collections::BTreeSet;

use super::shape::{Class, Leaf, Scalar};
use crate::program::{IntType, Role};

/// A longer array is there for its size, and not to take another member apart.
const MOST_CELLS: u64 = 16;

/// `leaves`, which are those of one member, cut so as to serve `all` members' leaves.
pub fn cut(leaves: Vec<Leaf>, all: &[Leaf]) -> Vec<Leaf> {
    let cells: BTreeSet<_> =
        all.iter().filter(|leaf| is_integer(leaf)).flat_map(cells_of).collect();
    let pieces = |mut leaf: Leaf| {
        // An access is atomic by the member that it goes through, and not by the cell.
        if leaf.role == Role::Atomic {
            leaf.role = Role::Data;
        }
        if !is_integer(&leaf) {
            return vec![leaf];
        }
        let own: Vec<_> = cells_of(&leaf).collect();
        let straddles = |other: &&(u64, u64)| {
            own.iter().any(|cell| cell != *other && cell.0 < other.1 && other.0 < cell.1)
        };
        let ends: BTreeSet<_> =
            cells.iter().filter(straddles).flat_map(|it| [it.0, it.1]).collect();
        leaf.is_piece |= !ends.is_empty();
        if leaf.dimensions.is_empty() { split(&leaf, &ends) } else { vec![leaf] }
    };
    leaves.into_iter().flat_map(pieces).collect()
}

fn is_integer(leaf: &Leaf) -> bool {
    let Scalar { bytes, ty, class } = leaf.scalar;
    class == Class::Number
        && u64::from(ty.bits) == 8 * bytes
        && !leaf.is_pointer
        && leaf.cells() <= MOST_CELLS
}

/// Where each cell starts and ends.
fn cells_of(leaf: &Leaf) -> impl Iterator<Item = (u64, u64)> {
    (0..leaf.cells()).map(|mut index| {
        let mut start = leaf.offset;
        for dimension in leaf.dimensions.iter().rev() {
            start += index % dimension.length * dimension.stride;
            index /= dimension.length;
        }
        (start, start + leaf.scalar.bytes)
    })
}

fn split(leaf: &Leaf, ends: &BTreeSet<u64>) -> Vec<Leaf> {
    let inner = ends.range(leaf.offset + 1..leaf.end()).copied();
    let ends: Vec<_> = [leaf.offset].into_iter().chain(inner).chain([leaf.end()]).collect();
    if ends.len() == 2 {
        return vec![leaf.clone()];
    }
    let piece = |pair: &[u64]| {
        let (first, bytes) = (pair[0] - leaf.offset, pair[1] - pair[0]);
        Leaf {
            path: format!("{} (bytes {first} to {})", leaf.path, first + bytes - 1),
            offset: pair[0],
            scalar: Scalar { bytes, ty: IntType::unsigned(8 * bytes as u8), class: Class::Number },
            ..leaf.clone()
        }
    };
    ends.windows(2).map(piece).collect()
}

#[cfg(test)]
mod tests {
    use super::super::shape::Shape;
    use super::*;

    #[test]
    fn a_word_is_cut_where_a_narrower_member_ends() {
        let leaf = |bytes: u64| {
            let scalar =
                Scalar { bytes, ty: IntType::signed(8 * bytes as u8), class: Class::Number };
            Shape::single(scalar, Role::Data, false).leaves.remove(0)
        };
        let places = |all: &[Leaf]| -> Vec<_> {
            cut(vec![leaf(8)], all).iter().map(|it| (it.offset, it.end(), it.is_piece)).collect()
        };
        assert_eq!(
            places(&[leaf(8), leaf(2), leaf(4)]),
            [(0, 2, true), (2, 4, true), (4, 8, true)]
        );
        assert_eq!(places(&[leaf(8), leaf(8)]), [(0, 8, false)]);
    }
}

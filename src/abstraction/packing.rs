//! States as short strings of bytes, and tables that number them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// Appends `number`, seven bits to a byte; the eighth says that more follow.
pub fn put_unsigned(bytes: &mut Vec<u8>, number: impl Into<u128>) {
    let mut number = number.into();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Appends `number` with its sign in the lowest bit, so that small negative ones are short too.
pub fn put_signed(bytes: &mut Vec<u8>, number: i128) {
    put_unsigned(bytes, ((number << 1) ^ (number >> 127)) as u128);
}

/// Reads back what was put.
pub struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn unsigned(&mut self) -> u128 {
        let (mut number, mut shift) = (0, 0);
        while let Some(&byte) = self.0.split_off_first() {
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
            shift += 7;
        }
        number
    }

    /// A number that was put as a `u32`.
    pub fn small(&mut self) -> u32 {
        self.unsigned() as u32
    }

    pub fn signed(&mut self) -> i128 {
        let number = self.unsigned();
        (number >> 1) as i128 ^ -((number & 1) as i128)
    }
}

/// Numbers strings in the order in which they first come. They lie end to end in one block, so
/// that millions of them are dropped at once.
#[derive(Default)]
pub struct Table {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    index: HashTable<Entry>,
}

/// The hash is kept so that the index can grow without reading the strings again.
struct Entry {
    number: u32,
    hash: u32,
}

/// The index uses both ends of a 64-bit hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Table {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Roughly, the memory that it takes.
    pub fn size(&self) -> usize {
        self.bytes.len() + self.len() * size_of::<usize>() + self.index.allocation_size()
    }

    pub fn get(&self, number: u32) -> &[u8] {
        let start = number.checked_sub(1).map_or(0, |previous| self.ends[previous as usize]);
        &self.bytes[start..self.ends[number as usize]]
    }

    /// The number of `string`, which is the next free one if it is new.
    pub fn number(&mut self, string: &[u8]) -> u32 {
        let hash = FxBuildHasher.hash_one(string) as u32;
        let is_same = |entry: &Entry| entry.hash == hash && self.get(entry.number) == string;
        if let Some(entry) = self.index.find(widen(hash), is_same) {
            return entry.number;
        }
        let number = self.len() as u32;
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
        self.index.insert_unique(widen(hash), Entry { number, hash }, |entry| widen(entry.hash));
        number
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_back() {
        let numbers = [0, 1, -1, 63, 64, -65, i128::from(u64::MAX), i128::MIN, i128::MAX];
        let mut bytes = Vec::new();
        numbers.iter().for_each(|&number| put_signed(&mut bytes, number));
        let mut reader = Reader(&bytes);
        assert_eq!(numbers.map(|_| reader.signed()), numbers);
        assert!(reader.is_empty());
    }

    #[test]
    fn equal_strings_get_one_number() {
        let mut table = Table::default();
        let numbers = ["ab", "", "a", "ab", ""].map(|string| table.number(string.as_bytes()));
        assert_eq!(numbers, [0, 1, 2, 0, 1]);
        assert_eq!(table.get(2), b"a");
    }
}

//! Variables, their types, and how their cells and addresses are named.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Wide enough for every value of every type, and for their sums and differences.
pub type Value = i128;

/// The integers of a width, from 1 to 64 bits, in two's complement if signed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IntType {
    pub bits: u8,
    pub signed: bool,
}

impl IntType {
    pub const BOOL: Self = Self::unsigned(1);

    pub const fn signed(bits: u8) -> Self {
        Self { bits, signed: true }
    }

    pub const fn unsigned(bits: u8) -> Self {
        Self { bits, signed: false }
    }

    pub fn least(self) -> Value {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn greatest(self) -> Value {
        self.least() + (1 << self.bits) - 1
    }

    pub fn contains(self, value: Value) -> bool {
        (self.least()..=self.greatest()).contains(&value)
    }

    /// The one value of this type that equals `value` modulo 2 to the power of the width.
    pub fn wrap(self, value: Value) -> Value {
        let mask = (1 << self.bits) - 1;
        (value.wrapping_sub(self.least()) & mask) + self.least()
    }
}

/// An index into [`Program::variables`](super::Program::variables).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct VariableId(pub u32);

impl VariableId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Shared,
    /// Each thread has its own.
    Local,
}

/// What a variable is to the user. It bears on races and traces, never on which runs there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The user's own. Only these can race.
    Data,
    /// The user's own, and declared atomic.
    Atomic,
    /// The state of a mutex, a semaphore or the like.
    Synchronisation,
    /// Made by a front end or a pass, such as a temporary or a pool's count. Traces hide it.
    Internal,
}

/// What the cells hold when the program starts or, for a local, when its thread does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Initial {
    /// The cells with a value of their own, by index. A scalar has none.
    pub cells: BTreeMap<u64, Value>,
    /// The value of every other cell. With `None`, each holds any value of the type.
    pub rest: Option<Value>,
}

impl Initial {
    pub fn all(value: Value) -> Self {
        Self { cells: BTreeMap::new(), rest: Some(value) }
    }

    pub fn any() -> Self {
        Self::default()
    }

    /// The value of cell `index`, which is 0 for a scalar, or `None` for any value.
    pub fn of(&self, index: u64) -> Option<Value> {
        self.cells.get(&index).copied().or(self.rest)
    }
}

/// A scalar, or an array of cells with one index. An array may be huge: never list its cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// As in the source, with `[]` for each of the `dimensions`: `queue.items[].key`. Not unique.
    pub name: String,
    pub ty: IntType,
    pub scope: Scope,
    pub role: Role,
    /// Empty for a scalar. Otherwise the lengths in the source, outermost first, which only
    /// [`cell_name`](Self::cell_name) tells apart: the index runs from 0 to below their product.
    pub dimensions: Vec<u64>,
    pub initial: Initial,
    /// Whether its values are best shown as addresses.
    pub is_pointer: bool,
}

impl Variable {
    /// A scalar that starts at 0.
    pub fn scalar(name: impl Into<String>, ty: IntType, scope: Scope, role: Role) -> Self {
        let (name, initial) = (name.into(), Initial::all(0));
        Self { name, ty, scope, role, dimensions: Vec::new(), initial, is_pointer: false }
    }

    pub fn is_array(&self) -> bool {
        !self.dimensions.is_empty()
    }

    pub fn is_shared(&self) -> bool {
        self.scope == Scope::Shared
    }

    /// How many cells it has: 1 for a scalar.
    pub fn cells(&self) -> u64 {
        self.dimensions.iter().product()
    }

    /// The name of cell `index`, such as `queue.items[2].key`.
    pub fn cell_name(&self, mut index: u64) -> String {
        let mut subscripts = Vec::new();
        for &length in self.dimensions.iter().rev() {
            subscripts.push(index % length.max(1));
            index /= length.max(1);
        }
        subscripts.reverse();
        with_subscripts(&self.name, &subscripts)
    }
}

/// The addresses of an object or a function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Region {
    /// With `[]` for each of the `strides`.
    pub name: String,
    pub start: u64,
    pub size: u64,
    /// How far apart the elements of each dimension are, outermost first.
    pub strides: Vec<u64>,
    /// Whether its addresses are the ids of threads.
    pub holds_threads: bool,
}

impl Region {
    /// `&x`, `&a[2]` or `&s + 8 bytes`, if `address` lies in this region or just past it.
    pub fn show(&self, address: Value) -> Option<String> {
        let offset = u64::try_from(address - Value::from(self.start)).ok();
        let mut offset = offset.filter(|&offset| offset <= self.size)?;
        let mut subscripts = Vec::new();
        for &stride in &self.strides {
            subscripts.push(offset / stride.max(1));
            offset %= stride.max(1);
        }
        let name = with_subscripts(&self.name, &subscripts);
        Some(if offset == 0 { format!("&{name}") } else { format!("&{name} + {offset} bytes") })
    }
}

fn with_subscripts(name: &str, subscripts: &[u64]) -> String {
    let fill = |name: String, subscript| name.replacen("[]", &format!("[{subscript}]"), 1);
    subscripts.iter().fold(name.to_owned(), fill)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_agrees_with_the_machine() {
        for value in [0, -1, 127, 128, 300, -129, Value::MAX, Value::MIN, 1 << 63] {
            assert_eq!(IntType::signed(8).wrap(value), Value::from(value as i8));
            assert_eq!(IntType::unsigned(8).wrap(value), Value::from(value as u8));
            assert_eq!(IntType::signed(64).wrap(value), Value::from(value as i64));
            assert_eq!(IntType::unsigned(64).wrap(value), Value::from(value as u64));
        }
    }

    #[test]
    fn cells_and_addresses_are_named_as_in_the_source() {
        let mut keys = Variable::scalar("rows[].keys[]", IntType::BOOL, Scope::Shared, Role::Data);
        keys.dimensions = vec![4, 10];
        assert_eq!(keys.cell_name(23), "rows[2].keys[3]");

        let rows = Region {
            name: "rows[]".into(),
            start: 1000,
            size: 160,
            strides: vec![40],
            holds_threads: false,
        };
        assert_eq!(rows.show(1080).unwrap(), "&rows[2]");
        assert_eq!(rows.show(1084).unwrap(), "&rows[2] + 4 bytes");
        assert_eq!(rows.show(999), None);
    }
}

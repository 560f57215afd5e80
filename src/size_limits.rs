//! What threadcover refuses to go past. `docs/formats.md` lists these for users.

/// Bytes in an input file, after decompression.
pub const FILE_BYTES: u64 = 1 << 30;

/// Any count in a model or target.
pub const COUNT: u64 = i64::MAX as u64;

/// Rules in a model, and likewise places. It keeps every id within 32 bits.
pub const ITEMS: usize = 50_000_000;

/// Alternatives of a target, once `AND` has been multiplied out over `OR`.
pub const ALTERNATIVES: usize = 1_000_000;

/// Depth of brackets in a formula and of elements in XML.
pub const NESTING: usize = 200;

/// Bits in a table with one for each pair of a shared state and a counter.
pub const TABLE_BITS: usize = 1 << 30;

/// Steps that a replay spends on repeats with transfers before their rounds become alike.
pub const REPLAY_STEPS: usize = 1_000_000;

/// Steps in a witness as it is written, with repeats folded.
pub const WITNESS_STEPS: usize = 5_000_000;

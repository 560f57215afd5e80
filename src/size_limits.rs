//! What threadcover refuses to go past. `docs/formats.md` lists these for users.

/// Bytes in an input file, after decompression. The largest public nets have a tenth of this, and
/// reading takes several times a file's size in memory.
pub const FILE_BYTES: u64 = 1 << 30;

/// Any count in a model or target. Two of them can be added, or subtracted, within 64 bits.
pub const COUNT: u64 = i64::MAX as u64;

/// Rules in a model, and likewise places. It keeps every id within 32 bits.
pub const ITEMS: usize = 50_000_000;

/// Goals that the checker makes by multiplying a target out, or by copying it to each shared state.
/// A million take about 100 MB, and the first release refused more.
pub const ALTERNATIVES: usize = 1_000_000;

/// Depth of brackets in a formula and of elements in XML. Real files stay under 30, and recursion
/// this deep fits the smallest stack of a thread.
pub const NESTING: usize = 200;

/// Bits in a table with one for each pair of a shared state and a counter: 128 MiB.
pub const TABLE_BITS: usize = 1 << 30;

/// Steps that one replay spends inside repeats with transfers, while their rounds are not yet alike.
/// Each costs a fraction of a microsecond on a small model. Certificates of version 1 may need a
/// million, and looking for periods needs some more.
pub const REPLAY_STEPS: usize = 2_000_000;

/// Steps in a witness as it is written, with repeats folded. Their JSON is then about 100 MB.
pub const WITNESS_STEPS: usize = 5_000_000;

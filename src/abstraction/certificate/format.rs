//! A program's certificate as it is stored. `docs/certificates.md` describes it.

use serde::{Deserialize, Serialize};

use super::table::{Entry, Reference};
use crate::abstraction::invariants::{Ledger, Shares};
use crate::abstraction::replay::{Input, Leap};
use crate::abstraction::symbolic::{Global, Local, Windows};
use crate::frontend::{Bounds, Program, Property};
use crate::program::{Value, VariableId};

pub const FORMAT: &str = "threadcover-program-certificate";
pub const VERSION: u64 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    pub format: String,
    pub version: u64,
    pub verdict: Claim,
    pub property: Property,
    pub assume_no_wrap: bool,
    /// The solver that took part in the answer.
    pub solver: Option<String>,
    /// Checksums, which tell a changed program from a changed front end. No proof rests on them.
    pub source: u32,
    pub commands: u32,
    /// `None` for a Boolean program.
    pub bounds: Option<Bounds>,
    pub keeps_overflows: bool,
    pub evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    Safe,
    Unsafe,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Evidence {
    Run { initial: Vec<Input>, turns: Vec<Turn>, leap: Option<Leap> },
    Translation { abstraction: Abstraction, proof: Proof },
    Invariants(Invariants),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Turn {
    pub thread: u32,
    pub edge: u32,
    /// The number of the first thread that it starts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub starts: Option<u32>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Input>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Abstraction {
    Exact,
    Ranges(Vec<(VariableId, Vec<Value>)>),
    Predicates { windows: Windows, terms: Vec<Entry>, predicates: Vec<Reference> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Proof {
    /// A certificate about the diagram of some pairs: see `outline`.
    Diagram { outline: Vec<usize>, certificate: serde_json::Value },
    /// A search of the translation runs out of states.
    Exhaustion,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Invariants {
    pub windows: Windows,
    pub ledgers: Vec<Ledger>,
    pub globals: Vec<Global>,
    pub threads: Vec<Local>,
    pub terms: Vec<Entry>,
    pub spots: Vec<Spot>,
}

/// Facts about a global state, about one thread in it, or about two threads.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spot {
    pub global: Option<usize>,
    pub threads: Vec<(usize, Shares)>,
    pub facts: Vec<Reference>,
}

fn checksum<'a>(texts: impl IntoIterator<Item = &'a str>) -> u32 {
    let mut sum = flate2::Crc::new();
    texts.into_iter().for_each(|text| sum.update(text.as_bytes()));
    sum.sum()
}

/// Of the text of the program's first file.
pub fn source_checksum(program: &Program) -> u32 {
    checksum(program.commands.sources.first().map(|source| &source.text[..]))
}

/// Change this when the translators make other steps of the same commands, so that `verify` takes
/// older evidence for outdated and not for false. The test of `tests/stored` notices the need.
const TRANSLATORS: &str = "2";

/// Of its edges, of those that the passes leave, and of the translators that make steps of them.
/// The names of files are no part of that.
pub fn commands_checksum(posed: &crate::abstraction::posed::Posed) -> u32 {
    let edges = posed.commands.edges.iter().chain(&posed.prepared.program.edges);
    let lines: Vec<_> =
        edges.map(|edge| format!("{:?}", (edge.from, edge.to, &edge.statements))).collect();
    let movers = format!("{:?}", posed.prepared.movers);
    checksum(lines.iter().chain([&movers]).map(String::as_str).chain([TRANSLATORS]))
}

//! What the user calls each shared state and counter.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

/// Names by id. Diagrams number their states, nets name their places.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(untagged, expecting = "expected a list of numbers or a list of names")]
pub enum Names {
    Numbers(Vec<u64>),
    Words(Vec<String>),
}

impl Names {
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Words(words) => words.len(),
        }
    }

    pub fn get(&self, index: usize) -> Cow<'_, str> {
        match self {
            Self::Numbers(numbers) => numbers[index].to_string().into(),
            Self::Words(words) => words[index].as_str().into(),
        }
    }

    /// The number by which a file knows this state; a place goes by its position.
    pub fn number(&self, index: usize) -> u64 {
        match self {
            Self::Numbers(numbers) => numbers[index],
            Self::Words(_) => index as u64,
        }
    }

    /// One past the largest [`number`](Self::number), and at least 1.
    pub fn end(&self) -> u64 {
        (0..self.len()).map(|index| self.number(index) + 1).max().unwrap_or(1)
    }

    pub fn iter(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The names at `indices`, in that order.
    pub fn select(&self, indices: impl Iterator<Item = usize>) -> Self {
        match self {
            Self::Numbers(numbers) => Self::Numbers(indices.map(|at| numbers[at]).collect()),
            Self::Words(words) => Self::Words(indices.map(|at| words[at].clone()).collect()),
        }
    }

    /// A function from a name to its index.
    pub fn finder(&self) -> impl Fn(&str) -> Option<usize> {
        // A diagram may have millions of states, but their numbers are sorted and need no table.
        let sorted = match self {
            Self::Numbers(numbers) if numbers.is_sorted() => Some(numbers),
            _ => None,
        };
        let table: FxHashMap<_, _> = match sorted {
            Some(_) => FxHashMap::default(),
            None => self.iter().zip(0..).collect(),
        };
        move |name| match sorted {
            Some(numbers) => numbers.binary_search(&name.parse().ok()?).ok(),
            None => table.get(name).copied(),
        }
    }
}

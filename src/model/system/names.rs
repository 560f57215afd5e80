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
        let sorted = match self {
            Self::Numbers(numbers) if numbers.is_sorted() => Some(numbers),
            _ => None,
        };
        let index: FxHashMap<_, _> =
            self.iter().take_while(|_| sorted.is_none()).zip(0..).collect();
        move |name| match sorted {
            Some(numbers) => numbers.binary_search(&name.parse().ok()?).ok(),
            None => index.get(name).copied(),
        }
    }
}

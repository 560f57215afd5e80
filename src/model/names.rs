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
    pub fn finder(&self) -> Box<dyn Fn(&str) -> Option<usize> + '_> {
        match self {
            Self::Numbers(numbers) if numbers.is_sorted() => {
                Box::new(|name| numbers.binary_search(&name.parse().ok()?).ok())
            }
            _ => {
                let index: FxHashMap<_, _> = (0..self.len()).map(|at| (self.get(at), at)).collect();
                Box::new(move |name| index.get(name).copied())
            }
        }
    }
}

/// `Did you mean …?` for the candidate nearest to `name`, or nothing if none is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let name = name.to_lowercase();
    let near = (name.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= near && candidate.len() < 256)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= near)
        .min_by_key(|&(distance, _)| distance)
        .map_or_else(String::new, |(_, candidate)| format!("; did you mean `{candidate}`?"))
}

//! Where in the user's text a step comes from.

/// A place in [`Program::sources`](super::Program::sources). Lines and columns count from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

/// A file that the program was read from.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub name: String,
    /// Empty if the file could not be read, or if no step lies in it.
    pub text: String,
}

impl Source {
    /// The text of line `number`, or nothing if there is no such line.
    pub fn line(&self, number: u32) -> &str {
        let index = (number as usize).checked_sub(1);
        index.and_then(|index| self.text.lines().nth(index)).unwrap_or("")
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    pub position: Position,
    pub message: String,
}

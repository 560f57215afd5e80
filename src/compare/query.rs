//! An `.smt2` task, with its `:status` lines taken out so that no solver can see them.

use crate::smt::Frames;

pub struct QueryFile<'a> {
    commands: Vec<&'a str>,
    /// One for each `check-sat`.
    pub statuses: Vec<&'a str>,
}

impl<'a> QueryFile<'a> {
    pub fn new(text: &'a str) -> Self {
        let mut file = Self { commands: Vec::new(), statuses: Vec::new() };
        let mut frames = Frames::default();
        let mut status = None;
        let mut end = 0;
        while let Some(range) = frames.next(text.as_bytes()) {
            end = range.end;
            let command = &text[range];
            let words: Vec<_> =
                command.trim_matches(['(', ')']).split_whitespace().take(3).collect();
            match words[..] {
                ["set-info", ":status", value] => status = Some(value),
                ["check-sat"] | ["check-sat-assuming", ..] => {
                    file.statuses.push(status.take().unwrap_or("unknown"));
                    file.commands.push(command);
                }
                _ => file.commands.push(command),
            }
        }
        // If the file breaks off, let the solver say so.
        file.commands.push(&text[end..]);
        file
    }

    /// What a solver gets to read.
    pub fn without_statuses(&self) -> String {
        self.commands.join("\n") + "\n"
    }

    /// The answers, joined by commas, if all of them are known.
    pub fn expected(&self) -> Option<String> {
        let known = !self.statuses.is_empty() && !self.statuses.contains(&"unknown");
        known.then(|| self.statuses.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statuses_are_hidden_and_each_belongs_to_the_next_query() {
        let text = "(set-info :status sat)(check-sat) (set-info\n:status unsat)(check-sat)";
        let file = QueryFile::new(text);
        assert_eq!(file.expected().as_deref(), Some("sat,unsat"));
        assert_eq!(file.without_statuses().trim(), "(check-sat)\n(check-sat)");
        assert_eq!(QueryFile::new(&format!("{text}(check-sat)")).expected(), None);
    }
}

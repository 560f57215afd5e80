//! A query under construction, kept both as text to send and as formulas to check models against.

use super::term::{Formula, Var};
use crate::text::{UniqueNames, one_line};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Int,
    Real,
}

/// The lengths of a script at some moment.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub text: usize,
    vars: usize,
    assertions: usize,
}

pub struct Script {
    /// The sort of numbers, which fixes the logic.
    numbers: Sort,
    /// Whether anyone will read the comments.
    annotated: bool,
    /// Never forgets a name: some solvers keep declarations after `pop`.
    unique: UniqueNames,
    pub(super) names: Vec<String>,
    pub(super) sorts: Vec<Sort>,
    pub(super) assertions: Vec<Formula>,
    pub(super) text: String,
}

impl Script {
    pub fn new(numbers: Sort, annotated: bool) -> Self {
        Self {
            numbers,
            annotated,
            unique: UniqueNames::default(),
            names: Vec::new(),
            sorts: Vec::new(),
            assertions: Vec::new(),
            text: String::new(),
        }
    }

    /// Starts a block with a comment.
    pub fn heading(&mut self, text: impl FnOnce() -> String) {
        if self.annotated {
            self.text.push('\n');
        }
        self.comment(text);
    }

    pub fn comment(&mut self, text: impl FnOnce() -> String) {
        if self.annotated {
            self.text.extend(["; ", &one_line(&text()), "\n"]);
        }
    }

    /// Declares a Boolean. As for numbers, `name` must start with letters and `_`, which keeps it
    /// clear of SMT-LIB's own words; the rest may be any text.
    pub fn boolean(&mut self, name: &str) -> Var {
        self.declare(name, Sort::Bool)
    }

    pub fn number(&mut self, name: &str) -> Var {
        self.declare(name, self.numbers)
    }

    /// Declares a number that is not negative.
    pub fn natural(&mut self, name: &str) -> Var {
        let var = self.number(name);
        self.assert(var.at_least(0));
        var
    }

    pub fn assert(&mut self, formula: Formula) {
        if formula != Formula::Constant(true) {
            self.text.push_str("(assert ");
            formula.write(&self.names, &mut self.text);
            self.text.push_str(")\n");
            self.assertions.push(formula);
        }
    }

    /// The length of the text so far.
    pub fn size(&self) -> usize {
        self.text.len()
    }

    /// The query as a file that any solver can run alone.
    pub fn stand_alone(&self) -> String {
        format!(
            "(set-info :smt-lib-version 2.6)\n{}{}\n(check-sat)\n(exit)\n",
            self.set_logic(),
            self.text
        )
    }

    pub(super) fn set_logic(&self) -> &'static str {
        if self.numbers == Sort::Real { "(set-logic QF_LRA)\n" } else { "(set-logic QF_LIA)\n" }
    }

    pub(super) fn mark(&self) -> Mark {
        Mark { text: self.text.len(), vars: self.names.len(), assertions: self.assertions.len() }
    }

    pub(super) fn truncate(&mut self, mark: Mark) {
        self.text.truncate(mark.text);
        self.names.truncate(mark.vars);
        self.sorts.truncate(mark.vars);
        self.assertions.truncate(mark.assertions);
    }

    fn declare(&mut self, name: &str, sort: Sort) -> Var {
        let name = self.unique.fresh(name);
        let sort_name = match sort {
            Sort::Bool => "Bool",
            Sort::Int => "Int",
            Sort::Real => "Real",
        };
        self.text.extend(["(declare-fun ", &name, " () ", sort_name, ")\n"]);
        self.names.push(name);
        self.sorts.push(sort);
        Var(self.names.len() as u32 - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn truncating_forgets_declarations_but_never_reuses_their_names() {
        let mut script = Script::new(Sort::Int, false);
        let mark = script.mark();
        script.natural("x_a");
        script.truncate(mark);
        script.boolean("x_a");
        assert_eq!(script.text, "(declare-fun x_a_2 () Bool)\n");
        assert!(script.assertions.is_empty());
    }
}

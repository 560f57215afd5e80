//! What stands in the way of a `safe`, in words that name a line.

use crate::program::{Bound, Gap, Program, Role, Statement, VariableId};

/// A point past which a step was not followed in full.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    pub edge: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The edge has something that is not modelled.
    Gap,
    /// Only some of the values that this variable may hold were tried.
    Input(VariableId),
    /// The edge can go in too many ways.
    Cases,
}

impl Obstacle {
    fn gap(self, program: &Program) -> Option<&Gap> {
        let statements = &program.edges[self.edge].statements;
        statements.iter().filter(|_| self.cause == Cause::Gap).find_map(Statement::gap)
    }

    /// The front end's bound that is to blame, if one is.
    pub fn bound(self, program: &Program) -> Option<Bound> {
        self.gap(program)?.bound
    }

    /// How much it matters, when one of several is to be acted on or named.
    pub fn weight(self, program: &Program) -> u8 {
        match self.cause {
            Cause::Gap if self.bound(program).is_some() => 3,
            Cause::Gap => 2,
            Cause::Input(_) | Cause::Cases => 1,
        }
    }

    pub fn describe(self, program: &Program) -> String {
        let place = program.locate(program.edges[self.edge].position);
        match self.cause {
            Cause::Gap => {
                let construct = self.gap(program).map_or("this", |gap| &gap.construct);
                format!("{place}: {construct} is not modelled, and could change the answer")
            }
            Cause::Input(variable) => {
                let what = user_name(program, variable).unwrap_or_else(|| "an input".into());
                format!("{place}: {what} can have too many values here to try them all")
            }
            Cause::Cases => format!("{place}: this step has too many outcomes to try them all"),
        }
    }
}

/// `` `x` ``, unless the user does not know the variable.
pub fn user_name(program: &Program, variable: VariableId) -> Option<String> {
    let variable = program.variable(variable);
    if variable.role == Role::Internal { None } else { Some(format!("`{}`", variable.name)) }
}

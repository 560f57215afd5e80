//! What statements read and write.

use crate::program::{Assignment, Expr, Place, Statement, VariableId};

/// Calls `visit` on each place that `expr` reads in the stepping thread.
pub fn each_read(expr: &Expr, visit: &mut impl FnMut(&Place)) {
    expr.walk(&mut |part| {
        if let Expr::Read(place) = part {
            visit(place);
        }
    });
}

/// The variables that `expr` reads in the stepping thread. One may come twice.
pub fn variables_in(expr: &Expr) -> Vec<VariableId> {
    let mut variables = Vec::new();
    each_read(expr, &mut |place| variables.push(place.variable));
    variables
}

impl Assignment {
    /// The value, and the target's index if it has one.
    pub fn operands(&self) -> impl Iterator<Item = &Expr> {
        std::iter::once(&self.value).chain(self.target.index.as_deref())
    }
}

impl Statement {
    /// The expressions that it evaluates, the indices of its targets included.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Self::Assume(condition) | Self::Require(condition, _) => vec![condition],
            Self::Assign(assignments) => {
                assignments.iter().flat_map(Assignment::operands).collect()
            }
            Self::Havoc { target, .. } | Self::Unknown { target, .. } => {
                target.index.as_deref().into_iter().collect()
            }
            Self::Fill { first, .. } => vec![first],
            Self::Spawn(spawn) => spawn.arguments.iter().map(|argument| &argument.value).collect(),
            Self::Others { relation, .. } => vec![relation],
            Self::AtomicBegin | Self::AtomicEnd | Self::Stop(_) => Vec::new(),
        }
    }

    pub fn operands_mut(&mut self) -> Vec<&mut Expr> {
        fn of_assignment(
            Assignment { target, value }: &mut Assignment,
        ) -> impl Iterator<Item = &mut Expr> {
            std::iter::once(value).chain(target.index.as_deref_mut())
        }
        match self {
            Self::Assume(expr)
            | Self::Require(expr, _)
            | Self::Fill { first: expr, .. }
            | Self::Others { relation: expr, .. } => vec![expr],
            Self::Assign(assignments) => assignments.iter_mut().flat_map(of_assignment).collect(),
            Self::Spawn(spawn) => spawn.arguments.iter_mut().flat_map(of_assignment).collect(),
            Self::Havoc { target, .. } | Self::Unknown { target, .. } => {
                target.index.as_deref_mut().into_iter().collect()
            }
            Self::AtomicBegin | Self::AtomicEnd | Self::Stop(_) => Vec::new(),
        }
    }

    /// The variables that its [`operands`](Self::operands) read. One may come twice.
    pub fn read_variables(&self) -> Vec<VariableId> {
        self.operands().into_iter().flat_map(variables_in).collect()
    }

    /// What it writes, of the shared variables and the stepping thread's. A place without an index
    /// stands for any cells of an array.
    pub fn written_places(&self) -> Vec<Place> {
        match self {
            Self::Assign(assignments) => assignments.iter().map(|it| it.target.clone()).collect(),
            Self::Havoc { target, .. } | Self::Unknown { target, .. } => vec![target.clone()],
            Self::Fill { variable, .. } => vec![Place::scalar(*variable)],
            _ => Vec::new(),
        }
    }
}

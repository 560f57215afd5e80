//! The variables of a Boolean program, and the statements that assign to them.

use rustc_hash::FxHashMap;

use super::formula::{Meaning, Resolve, all_of};
use super::syntax::{self, Connective, File, Formula, Name};
use crate::error::InputError;
use crate::files::Source;
use crate::program::{
    Assignment, Expr, Initial, IntType, Place, Program, Role, Scope, Statement, Variable,
    VariableId,
};
use crate::text::{plural, suggestion};

type Names<'a> = FxHashMap<&'a str, VariableId>;

/// Without recursion a thread is in each function at most once, so one set of locals will do.
pub struct Variables<'a> {
    source: &'a Source,
    shared: Names<'a>,
    /// By function: its parameters and locals.
    locals: Vec<Names<'a>>,
    /// By declared variable: where its new value waits during an assignment.
    next: FxHashMap<VariableId, VariableId>,
}

/// What a name stands for.
#[derive(Clone, Copy, PartialEq)]
enum Named {
    Own(VariableId),
    /// `l$`.
    Others(VariableId),
}

/// A new local bit that traces do not show.
pub fn add_scratch(program: &mut Program, name: String) -> VariableId {
    program.add_variable(Variable::scalar(name, IntType::BOOL, Scope::Local, Role::Internal))
}

/// Gives `variable` either value.
pub fn either(variable: VariableId) -> Statement {
    Statement::Havoc { target: Place::scalar(variable), least: 0, greatest: 1 }
}

/// Gives `variable`, which `value` does not read, a value that `value` can have.
pub fn choose(variable: VariableId, value: Meaning) -> Vec<Statement> {
    match value {
        Meaning::Fixed(value) => vec![Statement::assign(Place::scalar(variable), value)],
        open => vec![either(variable), Statement::Assume(open.allows(Expr::variable(variable)))],
    }
}

impl<'a> Variables<'a> {
    pub fn declare(
        source: &'a Source,
        file: &File<'a>,
        program: &mut Program,
    ) -> Result<Self, InputError> {
        let mut next = FxHashMap::default();
        let mut declare_all = |names: &[Name<'a>], scope| {
            let mut declared = Names::default();
            for name in names {
                let variable = Variable::scalar(name.text, IntType::BOOL, scope, Role::Data);
                let id = program.add_variable(Variable { initial: Initial::any(), ..variable });
                next.insert(id, add_scratch(program, format!("'{}", name.text)));
                if declared.insert(name.text, id).is_some() {
                    let message = format!("`{}` is declared twice", name.text);
                    return Err(source.error_at(name.offset, message));
                }
            }
            Ok(declared)
        };
        let shared = declare_all(&file.shared, Scope::Shared)?;
        let mut locals = Vec::new();
        for function in &file.functions {
            let names = [&function.parameters[..], &function.locals[..]].concat();
            locals.push(declare_all(&names, Scope::Local)?);
        }
        Ok(Self { source, shared, locals, next })
    }

    /// The names as the statement at `offset` in `function` sees them.
    pub fn seen_from(&self, function: usize, offset: usize) -> View<'_> {
        View { variables: self, function, offset, targets: None }
    }
}

#[derive(Clone, Copy)]
pub struct View<'a> {
    variables: &'a Variables<'a>,
    function: usize,
    offset: usize,
    /// In an assignment: what it assigns to.
    targets: Option<&'a [Named]>,
}

impl View<'_> {
    pub fn meaning(&self, formula: &Formula) -> Result<Meaning, InputError> {
        Meaning::of(formula, self)
    }

    /// The thread's own variable of this name.
    pub fn own(&self, name: Name) -> Result<VariableId, InputError> {
        match self.look_up(name)? {
            Named::Own(variable) => Ok(variable),
            Named::Others(_) => Err(self.only_in_assignments(name)),
        }
    }

    /// The one step for `x, l$ := e, f constrain c`. The new values go to scratch variables first,
    /// so that all of it reads the old ones.
    pub fn assignment(&self, written: &syntax::Assignment) -> Result<Vec<Statement>, InputError> {
        let targets = self.targets_of(written)?;
        let inside = View { targets: Some(&targets), ..*self };
        let (mut statements, mut commits) = (Vec::new(), Vec::new());
        let (mut changed, mut for_each_other) = (Vec::new(), Vec::new());
        for (&target, value) in targets.iter().zip(&written.values) {
            self.refuse_new_values(value)?;
            match target {
                Named::Own(variable) => {
                    let next = self.variables.next[&variable];
                    statements.extend(choose(next, self.meaning(value)?));
                    let (target, value) = (Place::scalar(variable), Expr::variable(next));
                    commits.push(Assignment { target, value });
                }
                Named::Others(variable) => {
                    changed.push(variable);
                    for_each_other.push(inside.meaning(value)?.allows(Expr::OtherNext(variable)));
                }
            }
        }
        for conjunct in written.constraint.iter().flat_map(conjuncts) {
            let conjunct = inside.meaning(conjunct)?;
            if conjunct.mentions_others() {
                for_each_other.push(conjunct.can_hold());
            } else {
                statements.push(Statement::Assume(conjunct.can_hold()));
            }
        }
        if !for_each_other.is_empty() {
            statements.push(Statement::Others { changed, relation: all_of(for_each_other) });
        }
        statements.push(Statement::Assign(commits));
        Ok(statements)
    }

    fn targets_of(&self, written: &syntax::Assignment) -> Result<Vec<Named>, InputError> {
        if written.targets.len() != written.values.len() {
            let variables = plural(written.targets.len(), "variable");
            let values = plural(written.values.len(), "value");
            return Err(self.error(self.offset, format!("this assigns {values} to {variables}")));
        }
        let mut targets = Vec::new();
        for &name in &written.targets {
            let target = self.look_up(name)?;
            if targets.contains(&target) {
                return Err(self.error(name.offset, format!("`{}` is assigned twice", name.text)));
            }
            targets.push(target);
        }
        Ok(targets)
    }

    fn refuse_new_values(&self, formula: &Formula) -> Result<(), InputError> {
        match formula {
            Formula::Next(name) => Err(self.only_in_constraints(*name)),
            Formula::Not(inner) => self.refuse_new_values(inner),
            Formula::Chain(_, operands) => {
                operands.iter().try_for_each(|operand| self.refuse_new_values(operand))
            }
            Formula::Constant(_) | Formula::Either | Formula::Variable(_) => Ok(()),
        }
    }

    fn look_up(&self, name: Name) -> Result<Named, InputError> {
        let (locals, shared) = (&self.variables.locals[self.function], &self.variables.shared);
        if let Some(&variable) = locals.get(name.text).or(shared.get(name.text)) {
            return Ok(Named::Own(variable));
        }
        let stem = name.text.strip_suffix('$').unwrap_or(name.text);
        if let Some(&variable) = locals.get(stem) {
            return Ok(Named::Others(variable));
        }
        let message = if shared.contains_key(stem) {
            format!("`{stem}` is shared, so other threads have no `{stem}` of their own")
        } else {
            let known = locals.keys().chain(shared.keys()).copied();
            format!("`{stem}` is not declared{}", suggestion(stem, known))
        };
        Err(self.error(name.offset, message))
    }

    fn only_in_assignments(&self, name: Name) -> InputError {
        let message = format!(
            "`{}` is another thread's, and can only stand before `:=`, in the value for such a \
             variable, or after `constrain`",
            name.text
        );
        self.error(name.offset, message)
    }

    fn only_in_constraints(&self, name: Name) -> InputError {
        self.error(name.offset, format!("`'{}` can only stand after `constrain`", name.text))
    }

    fn error(&self, offset: usize, message: String) -> InputError {
        self.variables.source.error_at(offset, message)
    }
}

impl Resolve for View<'_> {
    fn read(&self, name: Name, next: bool) -> Result<Expr, InputError> {
        let Some(targets) = self.targets else {
            if next {
                return Err(self.only_in_constraints(name));
            }
            return Ok(Expr::variable(self.own(name)?));
        };
        let named = self.look_up(name)?;
        // A variable that is not assigned keeps its value.
        Ok(match (named, next && targets.contains(&named)) {
            (Named::Own(variable), false) => Expr::variable(variable),
            (Named::Own(variable), true) => Expr::variable(self.variables.next[&variable]),
            (Named::Others(variable), false) => Expr::Other(variable),
            (Named::Others(variable), true) => Expr::OtherNext(variable),
        })
    }

    fn too_large(&self) -> InputError {
        self.error(self.offset, "this formula is too large once its `*`s are worked out".into())
    }
}

/// The operands of the outermost `&`s. Those without a `$` bind even a thread that is alone.
fn conjuncts<'f, 'a>(formula: &'f Formula<'a>) -> Vec<&'f Formula<'a>> {
    match formula {
        Formula::Chain(Connective::And, operands) => operands.iter().flat_map(conjuncts).collect(),
        other => vec![other],
    }
}

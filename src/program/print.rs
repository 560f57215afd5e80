//! Guarded commands as text. Names need not be unique, so each variable is followed by its number.

use std::fmt;

use super::{
    Assignment, Expr, IntType, Operator, Place, Program, Statement, Stop, Value, Variable,
    VariableId,
};

impl fmt::Display for IntType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::And => "&&",
            Self::Or => "||",
        })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, variable) in self.variables.iter().enumerate() {
            let name = self.label(VariableId(index as u32));
            writeln!(f, "{}", declaration(&name, variable))?;
        }
        writeln!(f, "start at {}", self.entry.0)?;
        for edge in &self.edges {
            let statements = edge.statements.iter().map(|statement| self.show_statement(statement));
            let (from, to, place) = (edge.from.0, edge.to.0, self.file_and_line(edge.position));
            writeln!(f, "{from} -> {to}: {}  // {place}", joined(statements, "; "))?;
        }
        Ok(())
    }
}

impl Program {
    pub fn show_expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Constant(value) => value.to_string(),
            Expr::Read(place) => self.show_place(place),
            Expr::Not(inner) => format!("!{}", self.show_operand(inner)),
            Expr::Binary(operator, left, right) => {
                format!("{} {operator} {}", self.show_operand(left), self.show_operand(right))
            }
            Expr::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.show_operand(part));
                format!("{condition} ? {then} : {otherwise}")
            }
            Expr::Wrap(ty, _, inner) => format!("{ty}({})", self.show_expr(inner)),
            Expr::Other(variable) => format!("other.{}", self.label(*variable)),
            Expr::OtherNext(variable) => format!("other.{}'", self.label(*variable)),
        }
    }

    pub fn show_statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::Assume(condition) => format!("assume {}", self.show_expr(condition)),
            Statement::Require(condition, kind) => {
                format!("require {} else {kind}", self.show_expr(condition))
            }
            Statement::Assign(assignments) => self.show_assignments(assignments),
            Statement::Havoc { target, least, greatest } => {
                format!("{} := any of {least}..={greatest}", self.show_place(target))
            }
            Statement::Unknown { target, gap } => {
                format!("{} := unknown ({})", self.show_place(target), gap.construct)
            }
            Statement::Fill { variable, first, count, value } => {
                let (name, first) = (self.label(*variable), self.show_expr(first));
                format!("fill {count} of {name} from {first} with {}", value_or_any(*value))
            }
            Statement::Spawn(spawn) => {
                let copy = if spawn.copies_locals { " as a copy" } else { "" };
                let arguments = self.show_assignments(&spawn.arguments);
                format!("spawn {}({arguments}) at {}{copy}", spawn.name, spawn.entry.0)
            }
            Statement::Others { changed, relation } => {
                let changed = joined(changed.iter().map(|&variable| self.label(variable)), ", ");
                format!("others change {changed} so that {}", self.show_expr(relation))
            }
            Statement::AtomicBegin => "atomic begin".into(),
            Statement::AtomicEnd => "atomic end".into(),
            Statement::Stop(Stop::EndThread) => "end thread".into(),
            Statement::Stop(Stop::EndProgram) => "end program".into(),
            Statement::Stop(Stop::Failure(what)) => format!("fail ({what})"),
            Statement::Stop(Stop::NotModelled(gap)) => format!("not modelled ({})", gap.construct),
        }
    }

    fn show_assignments(&self, assignments: &[Assignment]) -> String {
        let show = |Assignment { target, value }: &Assignment| {
            format!("{} := {}", self.show_place(target), self.show_expr(value))
        };
        joined(assignments.iter().map(show), ", ")
    }

    fn show_operand(&self, expr: &Expr) -> String {
        match expr {
            Expr::Binary(..) | Expr::If(..) => format!("({})", self.show_expr(expr)),
            _ => self.show_expr(expr),
        }
    }

    fn show_place(&self, place: &Place) -> String {
        let name = self.label(place.variable);
        match &place.index {
            Some(index) => format!("{name}[{}]", self.show_expr(index)),
            None => name,
        }
    }

    fn label(&self, variable: VariableId) -> String {
        format!("{}#{}", self.variable(variable).name.replace("[]", ""), variable.0)
    }
}

fn declaration(name: &str, variable: &Variable) -> String {
    let kind = format!("{:?} {:?}", variable.scope, variable.role).to_lowercase();
    let length =
        if variable.is_array() { format!("[{}]", variable.cells()) } else { String::new() };
    let cells = variable.initial.cells.iter().map(|(index, value)| format!("[{index}] {value}"));
    let initial = joined(cells.chain([value_or_any(variable.initial.rest)]), ", ");
    format!("{kind} {} {name}{length} = {initial}", variable.ty)
}

fn value_or_any(value: Option<Value>) -> String {
    value.map_or_else(|| "any".into(), |value| value.to_string())
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

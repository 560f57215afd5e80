//! Whole functions, and the one that starts the program.
//!
//! A structure is passed as the address of a copy, and is returned through an address that comes
//! before the other arguments.

use lang_c::ast::{
    DerivedDeclarator, Expression, FunctionDefinition, Statement, UnaryOperator,
    UnaryOperatorExpression,
};
use lang_c::span::{Node, Span};
use lang_c::visit::{self, Visit};
use rustc_hash::FxHashSet;

use super::super::ir::{Address, Function, FunctionId, Object, Op, Storage};
use super::super::types::{Signature, Type};
use super::body::{Body, Local};
use super::convert::{Datum, Operand};
use super::globals::{Definition, GlobalId, Traits};
use super::memory::{Location, Lvalue};
use super::specifiers::{Declared, Specifiers, as_parameter};
use super::{LIBRARY, Lowerer, Problem, Result, Symbol};
use crate::program::{IntType, Stop, Value};

/// A function whose name starts so runs without interruption, as in SV-COMP.
const ATOMIC_PREFIX: &str = "__VERIFIER_atomic_";

/// Cells of `argv`. Each is unknown, so this only bounds the indices that can be tried.
const MOST_ARGUMENTS: u64 = 1 << 16;

impl<'a> Lowerer<'a> {
    pub fn function(&mut self, id: GlobalId) -> Result<Function> {
        let global = &self.globals[id.0];
        let (name, definition) = (global.name, global.definition);
        let Type::Function(signature) = global.ty.clone() else { return Ok(Function::default()) };
        self.body.function.name = name.into();
        let is_the_users = self.unit != LIBRARY && !self.in_system_header();
        self.body.function.position = Some(self.body.position).filter(|_| is_the_users);
        let lowered = self.in_block(|this| {
            this.declare_result(&signature.result)?;
            match definition {
                Definition::Body(it) if !super::intrinsics::overrides_body(name) => {
                    this.own_body(&it.node, signature.is_variadic)
                }
                _ => this.stand_in_body(id, &signature),
            }
        });
        self.or_stop(lowered, ())?;
        self.connect_gotos();
        Ok(std::mem::take(&mut self.body).finish())
    }

    fn declare_result(&mut self, ty: &Type) -> Result<()> {
        self.body.result = match ty {
            Type::Void => None,
            Type::Record(_) => {
                Some(Lvalue::at(Address::at(self.body.parameter(self.types.address())), ty.clone()))
            }
            _ => {
                let register = self.body.temporary(self.integers(ty)?);
                self.body.function.result = Some(register);
                Some(Lvalue { ty: ty.clone(), location: Location::Register(register) })
            }
        };
        Ok(())
    }

    fn receive_operand(&mut self, ty: &Type) -> Result<Operand> {
        let ty = ty.plain().clone();
        Ok(match ty {
            Type::Record(_) => Operand {
                ty,
                datum: Datum::Record(Address::at(self.body.parameter(self.types.address()))),
            },
            _ => Operand::new(self.body.parameter(self.integers(&ty)?), ty),
        })
    }

    fn own_body(&mut self, it: &'a FunctionDefinition, is_variadic: bool) -> Result<()> {
        let mut addressed = Addressed::default();
        addressed.visit_statement(&it.statement.node, &it.statement.span);
        self.body.addressed = addressed.0;
        let offset = self.offset;
        let parameters = self.parameters(it)?;
        self.move_to(offset);
        for parameter in parameters {
            let argument = self.receive_operand(&parameter.ty)?;
            if let Some(name) = parameter.name {
                let local = self.new_local(name, parameter.ty)?;
                self.assign(&local, argument)?;
            }
        }
        if is_variadic {
            self.body.further_arguments = Some(self.body.parameter(self.types.address()));
        }
        let is_atomic = self.body.function.name.starts_with(ATOMIC_PREFIX);
        if is_atomic {
            self.body.emit(Op::AtomicBegin);
            self.body.on_return = self.body.node();
        }
        if let Statement::Compound(items) = &it.statement.node {
            items.iter().try_for_each(|item| self.block_item(item))?;
        }
        self.move_to(it.statement.span.end.saturating_sub(1));
        self.return_value(None)?;
        if is_atomic {
            self.body.at = self.body.on_return;
            self.body.link(Op::AtomicEnd, Function::EXIT);
        }
        Ok(())
    }

    fn parameters(&mut self, it: &'a FunctionDefinition) -> Result<Vec<Declared<'a>>> {
        let int = self.base_type(&Specifiers::default())?;
        let names = match self.derive(int.clone(), Some(&it.declarator))?.parameters {
            Some(DerivedDeclarator::Function(list)) => {
                return self.prototype(&list.node.parameters);
            }
            Some(DerivedDeclarator::KRFunction(names)) => names,
            _ => return Ok(Vec::new()),
        };
        // The old style declares them after the list, where an `int` may be left out.
        let named = |name: &'a Node<lang_c::ast::Identifier>| Declared {
            name: Some(&name.node.name),
            ..int.clone()
        };
        let mut parameters: Vec<_> = names.iter().map(named).collect();
        for Node { node: declaration, .. } in &it.declarations {
            let base = self.base_type(&Specifiers::of_declaration(&declaration.specifiers))?;
            for item in &declaration.declarators {
                let declared =
                    as_parameter(self.derive(base.clone(), Some(&item.node.declarator))?);
                if let Some(parameter) = parameters.iter_mut().find(|it| it.name == declared.name) {
                    *parameter = declared;
                }
            }
        }
        Ok(parameters)
    }

    /// What a call through a pointer runs, when a direct call would be lowered in place.
    fn stand_in_body(&mut self, id: GlobalId, signature: &Signature) -> Result<()> {
        self.body.function.position = None;
        let name = self.globals[id.0].name;
        if signature.parameters.is_empty()
            && !super::intrinsics::overrides_body(name)
            && !name.contains("nondet")
        {
            return super::unsupported(format!(
                "a call through a pointer to `{name}`, which has no body"
            ));
        }
        let receive = |ty| self.receive_operand(ty);
        let further = signature.is_variadic.then(|| Type::Void.pointer());
        let arguments =
            signature.parameters.iter().chain(&further).map(receive).collect::<Result<_>>()?;
        let result = self.call_by_name(id, signature, arguments, &[])?;
        self.return_value(Some(result))
    }

    /// A function that should give a value and does not gives any.
    pub fn return_value(&mut self, value: Option<Operand>) -> Result<()> {
        match (self.body.result.clone(), value.filter(|value| value.ty != Type::Void)) {
            (Some(result), Some(value)) => drop(self.assign(&result, value)?),
            (Some(Lvalue { location: Location::Register(register), .. }), None) => {
                self.forget(Local::Register(register));
            }
            (Some(_), None) => self.body.emit(Op::not_modelled("a missing structure to return")),
            (None, _) => {}
        }
        self.body.jump(self.body.on_return);
        Ok(())
    }

    /// Runs the constructors and `main`, and then starts any number of threads for each entry.
    pub fn start_function(&mut self, entries: &[String]) -> Result<FunctionId> {
        let main = self.defined_function("main");
        let entries =
            entries.iter().map(|name| self.defined_function(name)).collect::<Result<Vec<_>>>()?;
        let first = match (&main, entries.first()) {
            (Ok(first), _) | (_, Some(first)) => *first,
            (Err(problem), None) => return Err(problem.clone()),
        };
        self.body = Body::default();
        self.move_to_global(first);
        self.body.function.position = Some(self.body.position);
        self.constructors()?;
        if let Ok(main) = main {
            self.move_to_global(main);
            let arguments = self.command_line(main)?;
            self.call_global(main, arguments)?;
        }
        let head = self.body.at;
        for &entry in &entries {
            self.move_to_global(entry);
            let function = Operand::pointer(Address::of(self.global_object(entry)?), Type::Void);
            self.body.at = head;
            self.body.emit(Op::Skip);
            self.call_library("__tc_start_entry", vec![function])?;
            self.body.jump(head);
        }
        if entries.is_empty() {
            self.call_library("exit", Vec::new())?;
            self.body.emit(Op::Stop(Stop::EndProgram));
        }
        let function = std::mem::take(&mut self.body).finish();
        Ok(self.add_function(function))
    }

    fn move_to_global(&mut self, id: GlobalId) {
        self.unit = self.globals[id.0].unit;
        self.move_to(self.globals[id.0].offset);
    }

    fn defined_function(&self, name: &str) -> Result<GlobalId> {
        let users = || {
            self.globals.iter().enumerate().filter(|(_, it)| {
                it.unit != LIBRARY && matches!(it.definition, Definition::Body(_))
            })
        };
        let mut found = users().filter(|(_, global)| global.name == name);
        let message = match (found.next(), found.next()) {
            (Some((id, _)), None) => return Ok(GlobalId(id)),
            (Some(_), Some(_)) => format!("several files define a function `{name}`"),
            _ => match self.files.iter().find_map(|file| file.names.get(name)) {
                Some(Symbol::Unsupported(construct)) => {
                    format!("`{name}` needs {construct}, which is not modelled")
                }
                _ if name == "main" => {
                    "there is no `main`; --entry names functions that any number of threads run"
                        .into()
                }
                _ => {
                    let hint =
                        crate::text::suggestion(name, users().map(|(_, global)| global.name));
                    format!("there is no function `{name}` with a body{hint}")
                }
            },
        };
        Err(Problem::Invalid { position: None, message })
    }

    /// Runs the constructor, and has `exit` run the destructor.
    fn constructors(&mut self) -> Result<()> {
        let all_with = |has: fn(Traits) -> bool| -> Vec<_> {
            (0..self.globals.len())
                .filter(|&id| has(self.globals[id].traits))
                .map(GlobalId)
                .collect()
        };
        let (first, last) = (all_with(|it| it.is_constructor), all_with(|it| it.is_destructor));
        if let Some(&second) = first.get(1).or(last.get(1)) {
            self.move_to_global(second);
            self.body.emit(Op::not_modelled("the order of several constructors or destructors"));
        }
        for id in last {
            self.move_to_global(id);
            let function = Operand::pointer(Address::of(self.global_object(id)?), Type::Void);
            self.call_library("atexit", vec![function])?;
        }
        for id in first {
            self.move_to_global(id);
            self.call_global(id, Vec::new())?;
        }
        Ok(())
    }

    /// `argc` is any positive number, and what `argv` holds is not known.
    fn command_line(&mut self, main: GlobalId) -> Result<Vec<Operand>> {
        let Type::Function(signature) = self.globals[main.0].ty.clone() else {
            return Ok(Vec::new());
        };
        let mut arguments = Vec::new();
        let count = self.input(IntType::signed(32), 1, Value::from(i32::MAX));
        arguments.push(Operand::new(count, Type::INT));
        for name in ["argv", "envp"] {
            let shape = self.types.shape(&Type::CHAR.pointer().array(MOST_ARGUMENTS))?;
            let unknown = Some(format!("what `{name}` holds"));
            let object =
                self.add_object(Object { unknown, ..Object::new(name, Storage::Literal, shape) });
            arguments.push(Operand::pointer(Address::of(object), Type::CHAR.pointer()));
        }
        if !signature.parameters.is_empty() {
            arguments.truncate(signature.parameters.len());
        }
        Ok(arguments)
    }
}

/// Collects the names that follow a `&`. All locals of such a name live in memory.
#[derive(Default)]
struct Addressed<'a>(FxHashSet<&'a str>);

impl<'a> Visit<'a> for Addressed<'a> {
    fn visit_unary_operator_expression(&mut self, it: &'a UnaryOperatorExpression, span: &'a Span) {
        if let (UnaryOperator::Address, Expression::Identifier(name)) =
            (&it.operator.node, &it.operand.node)
        {
            self.0.insert(&name.node.name);
        }
        visit::visit_unary_operator_expression(self, it, span);
    }
}

//! Calls. A name stands for the first of: a builtin, the user's body, the library's body, one of
//! the intrinsics, and a function about which nothing is known.

use std::rc::Rc;

use lang_c::ast::{CallExpression, Expression};
use lang_c::span::Node;

use super::super::ir::{Argument, Callee, Op};
use super::super::types::{Signature, Type};
use super::convert::{Datum, Operand};
use super::expressions::Term;
use super::globals::GlobalId;
use super::intrinsics::{Call, overrides_body};
use super::{Lowerer, Result, Symbol, unsupported};
use crate::program::Expr;

impl<'a> Lowerer<'a> {
    pub fn call(&mut self, it: &'a CallExpression, start: usize) -> Result<Term> {
        let Some(mut name) = self.function_name(&it.callee) else {
            return self.call_pointer(it, start).map(Term::Value);
        };
        if let Some(term) = self.special_form(name, &it.arguments)? {
            return Ok(term);
        }
        // Most builtins are the library's functions under another name.
        name =
            name.strip_prefix("__builtin_").filter(|plain| self.is_standard(plain)).unwrap_or(name);
        let (id, signature) = match self.lookup(name) {
            Some(Symbol::Global(id, Type::Function(signature))) => (*id, signature.clone()),
            _ => self.undeclared(name),
        };
        let arguments = self.arguments(&it.arguments, start)?;
        self.call_by_name(id, &signature, arguments, &it.arguments).map(Term::Value)
    }

    /// The name of the function, unless `callee` is a pointer.
    fn function_name(&self, callee: &'a Node<Expression>) -> Option<&'a str> {
        let Expression::Identifier(identifier) = &callee.node else { return None };
        let name = identifier.node.name.as_str();
        matches!(self.lookup(name), None | Some(Symbol::Global(_, Type::Function(_))))
            .then_some(name)
    }

    /// Old C takes an undeclared function to give an `int`. If it has a body, that knows better.
    fn undeclared(&mut self, name: &'a str) -> (GlobalId, Rc<Signature>) {
        let id = self.link(name, false);
        let signature = match &self.globals[self.with_body(id).unwrap_or(id).0].ty {
            Type::Function(signature) => signature.clone(),
            _ => {
                Rc::new(Signature { result: Type::INT, parameters: Vec::new(), is_variadic: false })
            }
        };
        if self.globals[id.0].ty == Type::Void {
            self.globals[id.0].ty = Type::Function(signature.clone());
        }
        (id, signature)
    }

    fn arguments(&mut self, list: &'a [Node<Expression>], start: usize) -> Result<Vec<Operand>> {
        let mut operands = Vec::new();
        for argument in list {
            let mut operand = self.rvalue(argument)?;
            if matches!(operand.datum, Datum::Record(_)) {
                let copy = self.temporary(&operand.ty)?;
                operand = self.assign(&copy, operand)?;
            }
            operands.push(operand);
        }
        self.move_to(start);
        Ok(operands)
    }

    pub fn call_by_name(
        &mut self,
        id: GlobalId,
        signature: &Signature,
        arguments: Vec<Operand>,
        written: &'a [Node<Expression>],
    ) -> Result<Operand> {
        let name = self.globals[id.0].name;
        if let Some(body) = self.with_body(id).filter(|_| !overrides_body(name)) {
            let callee = Callee::Direct(self.global_function(body)?);
            return self.emit_call(callee, signature, arguments);
        }
        let call = Call { name, signature, arguments, written };
        let known =
            if self.globals[id.0].may_be_standard() { self.intrinsic(&call)? } else { None };
        match known {
            Some(result) if result.ty == Type::Void && signature.result.is_scalar() => {
                self.convert(Operand::int(0), &signature.result)
            }
            Some(result) => Ok(result),
            None => self.unknown_call(&call, id),
        }
    }

    pub fn call_global(&mut self, id: GlobalId, arguments: Vec<Operand>) -> Result<Operand> {
        match self.globals[id.0].ty.clone() {
            Type::Function(signature) => self.call_by_name(id, &signature, arguments, &[]),
            _ => self.invalid(format!("`{}` is not a function", self.globals[id.0].name)),
        }
    }

    pub fn call_library(&mut self, name: &str, arguments: Vec<Operand>) -> Result<Operand> {
        match self.in_library(name) {
            Some(id) => self.call_global(id, arguments),
            None => unsupported(format!("`{name}`")),
        }
    }

    fn call_pointer(&mut self, it: &'a CallExpression, start: usize) -> Result<Operand> {
        let pointer = self.rvalue(&it.callee)?;
        let Some(Type::Function(signature)) = pointer.ty.pointee().cloned() else {
            return self.invalid("this is not a function");
        };
        let callee = Callee::Pointer(self.number(pointer)?);
        let arguments = self.arguments(&it.arguments, start)?;
        self.emit_call(callee, &signature, arguments)
    }

    fn emit_call(
        &mut self,
        callee: Callee,
        signature: &Signature,
        mut operands: Vec<Operand>,
    ) -> Result<Operand> {
        if signature.is_variadic && operands.len() > signature.parameters.len() {
            let further = operands.split_off(signature.parameters.len());
            operands.push(self.pack_arguments(further)?);
        }
        let mut arguments = Vec::new();
        let mut result = None;
        let value = match &signature.result {
            Type::Void => Operand::NOTHING,
            ty @ Type::Record(_) => {
                let room = self.temporary(ty)?;
                let value = self.load(&room)?;
                arguments.push(self.argument(value.clone())?);
                value
            }
            ty => {
                let register = self.body.temporary(self.integers(ty)?);
                result = Some(register);
                Operand::new(Expr::variable(register), ty.clone())
            }
        };
        for (index, operand) in operands.into_iter().enumerate() {
            let ty = signature.parameters.get(index).cloned().unwrap_or(operand.ty.promoted());
            let converted = self.convert(operand, &ty)?;
            arguments.push(self.argument(converted)?);
        }
        self.body.emit(Op::Call { callee, arguments, result });
        Ok(value)
    }

    pub fn argument(&mut self, mut operand: Operand) -> Result<Argument> {
        if let Datum::Record(address) = operand.datum {
            operand = Operand::pointer(address, operand.ty);
        }
        Ok(Argument { ty: self.integers(&operand.ty)?, value: self.stored(operand)? })
    }
}

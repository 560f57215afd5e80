//! Declarations, and the locals that they make.

use lang_c::ast::{Declaration, InitDeclarator, Initializer, StorageClassSpecifier as Class};
use lang_c::span::Node;

use super::super::ir::{Address, Object, ObjectId, Op, Storage};
use super::super::types::{Length, Type};
use super::body::Local;
use super::globals::Definition;
use super::memory::{Location, Lvalue};
use super::specifiers::{Declared, Specifiers, declared_name, find_attribute};
use super::{LIBRARY, Lowerer, Problem, Result, Symbol, unsupported};
use crate::program::{IntType, Role};

impl<'a> Lowerer<'a> {
    pub fn declaration(&mut self, declaration: &'a Node<Declaration>) -> Result<()> {
        let Declaration { specifiers, declarators } = &declaration.node;
        let specifiers = Specifiers::of_declaration(specifiers);
        if let (Some(tag), true) = (specifiers.bare_tag(), declarators.is_empty())
            && !self.innermost().tags.contains_key(tag)
        {
            self.new_record(Some(tag));
        }
        let base = self.base_type(&specifiers);
        if let (Err(problem), true) = (&base, declarators.is_empty()) {
            return self.bind_problem(None, problem.clone());
        }
        for item in declarators {
            self.move_to(item.node.declarator.node.kind.span.start);
            let outcome = base.clone().and_then(|base| self.declare(base, &specifiers, &item.node));
            if let Err(problem) = outcome {
                if let Problem::Unsupported(construct) = &problem {
                    self.body.emit(Op::not_modelled(construct));
                }
                self.bind_problem(declared_name(&item.node.declarator.node), problem)?;
            }
        }
        Ok(())
    }

    fn declare(
        &mut self,
        base: Declared<'a>,
        specifiers: &Specifiers<'a>,
        item: &'a InitDeclarator,
    ) -> Result<()> {
        let offset = self.offset;
        let mut declared = self.derive(base, Some(&item.declarator))?;
        let Some(name) = declared.name else { return Ok(()) };
        let initialiser = item.initializer.as_ref();
        if let Some(initialiser) = initialiser {
            declared.ty = self.completed(declared.ty, initialiser, specifiers.is_inferred())?;
        }
        self.move_to(offset);
        let is_external = specifiers.has(Class::Extern) || matches!(declared.ty, Type::Function(_));
        if specifiers.has(Class::Typedef) {
            self.attach_model(name, &declared.ty);
            self.check_data_model(name, &declared.ty);
            self.bind(name, Symbol::Type(declared.ty));
            Ok(())
        } else if is_external || self.blocks.is_empty() {
            let without = if is_external { Definition::None } else { Definition::Zeroes };
            let definition = initialiser.map_or(without, Definition::Initialiser);
            self.declare_global(declared, specifiers, definition)
        } else if specifiers.has(Class::Static) {
            let is_own = specifiers.has(Class::ThreadLocal);
            let storage = if is_own { Storage::ThreadLocal } else { Storage::Static };
            let shape = self.types.shape(&declared.ty)?;
            let role = (self.unit == LIBRARY).then_some(Role::Internal);
            let object = self.add_object(Object { role, ..Object::new(name, storage, shape) });
            self.bind(name, Symbol::Local(Lvalue::at(Address::of(object), declared.ty.clone())));
            initialiser.map_or(Ok(()), |it| self.initialise_static(object, declared.ty, it))
        } else if find_attribute(&declared.attributes, "cleanup").is_some() {
            unsupported("the attribute `cleanup`")
        } else {
            self.automatic(name, declared.ty, initialiser)
        }
    }

    /// A `.i` file holds the system's types for one data model, and is misread under the other.
    fn check_data_model(&mut self, name: &str, ty: &Type) {
        if let ("size_t", &Type::Integer(_, IntType { bits: bits @ (32 | 64), .. })) = (name, ty)
            && bits != self.types.address().bits
        {
            let model = if bits == 32 { "ilp32" } else { "lp64" };
            self.warn(format!("`size_t` has {bits} bits here; is `--data-model {model}` meant?"));
        }
    }

    /// `ty` with what only its initialiser can tell.
    pub fn completed(
        &mut self,
        ty: Type,
        initialiser: &'a Node<Initializer>,
        is_inferred: bool,
    ) -> Result<Type> {
        match (&ty, &initialiser.node) {
            (_, Initializer::Expression(value)) if is_inferred => self.value_type_of(value),
            (Type::Array(_, Length::Unknown), _) => Ok(self.plan(ty, initialiser)?.ty),
            _ => Ok(ty),
        }
    }

    fn automatic(
        &mut self,
        name: &'a str,
        ty: Type,
        initialiser: Option<&'a Node<Initializer>>,
    ) -> Result<()> {
        if let Type::Array(element, Length::Variable(_)) = &ty {
            let size = self.size_of(&ty)?;
            let pointer = self.allocate(name, Storage::Heap { zeroed: false }, size);
            let shape = self.types.shape(element)?;
            self.body.emit(Op::Cast(pointer.clone(), shape));
            self.bind(name, Symbol::Local(Lvalue::at(Address::at(pointer), ty)));
            return Ok(());
        }
        let lvalue = self.new_local(name, ty)?;
        // It is in scope within its own initialiser, where a register holds any value.
        if initialiser.is_none() || matches!(lvalue.location, Location::Register(_)) {
            lvalue.local().into_iter().for_each(|local| self.forget(local));
        }
        let Some(initialiser) = initialiser else { return Ok(()) };
        let plan = self.plan(lvalue.ty.clone(), initialiser)?;
        self.initialise(&lvalue, plan)
    }

    /// Declares a local in the innermost block.
    pub fn new_local(&mut self, name: &'a str, ty: Type) -> Result<Lvalue> {
        let lvalue = if ty.is_scalar() && !self.body.addressed.contains(name) {
            self.new_register(name, ty)
        } else {
            Lvalue::at(Address::of(self.new_frame_object(name, &ty)?), ty)
        };
        self.body.locals.extend(lvalue.local());
        self.bind(name, Symbol::Local(lvalue.clone()));
        Ok(lvalue)
    }

    /// A register for the scalar type `ty`.
    pub fn new_register(&mut self, name: &str, ty: Type) -> Lvalue {
        let integers = self.types.scalar(&ty).map_or(IntType::BOOL, |scalar| scalar.ty);
        let is_hidden = self.is_hidden(name) || matches!(ty, Type::Float { .. });
        let role = if is_hidden { Role::Internal } else { Role::Data };
        let register =
            self.body.register(if name.is_empty() { "tmp" } else { name }, integers, role);
        self.body.function.registers[register.index()].is_pointer = ty.plain().pointee().is_some();
        Lvalue { ty, location: Location::Register(register) }
    }

    pub fn new_frame_object(&mut self, name: &str, ty: &Type) -> Result<ObjectId> {
        if self.body.is_forked {
            return unsupported("an object that is local to an asynchronous statement");
        }
        let shape = self.types.shape(ty)?;
        let role = self.is_hidden(name).then_some(Role::Internal);
        let object = self.add_object(Object { role, ..Object::new(name, Storage::Frame, shape) });
        self.body.function.objects.push(object);
        Ok(object)
    }

    /// Room for an intermediate value of type `ty`.
    pub fn temporary(&mut self, ty: &Type) -> Result<Lvalue> {
        if ty.is_scalar() {
            return Ok(self.new_register("", ty.plain().clone()));
        }
        Ok(Lvalue::at(Address::of(self.new_frame_object("", ty)?), ty.plain().clone()))
    }

    /// Whether a local is ours, the library's, or from one of the system's macros.
    fn is_hidden(&self, name: &str) -> bool {
        name.is_empty()
            || self.unit == LIBRARY
            || (name.starts_with("__") && self.in_system_header())
    }

    /// Lets `local` hold any value.
    pub fn forget(&mut self, local: Local) {
        self.body.emit(match local {
            Local::Register(register) => Op::any_value(register, self.body.type_of(register)),
            Local::Object(object) => Op::Declare { object, zeroed: false },
        });
    }
}

//! Declarations outside functions, and the linking of files to each other and to the library.

use lang_c::ast::{
    ExternalDeclaration, FunctionDefinition, Initializer, StorageClassSpecifier as Class,
};
use lang_c::span::Node;

use super::super::ir::{Function, FunctionId, Object, ObjectId, Storage};
use super::super::types::{Length, Type};
use super::body::Body;
use super::specifiers::{Declared, Specifiers, declared_name, find_attribute};
use super::{LIBRARY, Lowerer, Problem, Result, Symbol, unsupported};
use crate::program::Role;

#[derive(Clone, Copy, PartialEq)]
pub struct GlobalId(pub usize);

pub struct Global<'a> {
    pub name: &'a str,
    /// As its definition has it, or else its last declaration.
    pub ty: Type,
    pub definition: Definition<'a>,
    /// Where that definition or declaration is.
    pub unit: usize,
    pub offset: usize,
    pub traits: Traits,
    /// Whether its definition is in one of the system's headers.
    is_defined_by_system: bool,
    is_static: bool,
    is_const: bool,
    is_thread_local: bool,
    /// Whether another file's definition may take the place of this one.
    is_replaceable: bool,
    /// Once it is referred to.
    object: Option<ObjectId>,
}

/// What any one of a global's declarations has said about it.
#[derive(Clone, Copy, Default)]
pub struct Traits {
    /// Old C can call a function that is not.
    pub is_declared: bool,
    /// Whether it is one of the system's, and not of the user's.
    pub is_system: bool,
    pub never_returns: bool,
    pub never_throws: bool,
    pub is_weak: bool,
    pub is_constructor: bool,
    pub is_destructor: bool,
}

/// Names that POSIX or glibc give a meaning, and that a program may just as well use for its own.
const EVERYDAY_WORDS: &[&str] =
    &["err", "error", "errx", "pause", "signal", "warn", "warnx", "write"];

impl Global<'_> {
    /// Whether a standard function of this name would be what the program means.
    pub fn may_be_standard(&self) -> bool {
        self.traits.is_system || !self.traits.is_declared || !EVERYDAY_WORDS.contains(&self.name)
    }
}

#[derive(Clone, Copy)]
pub enum Definition<'a> {
    None,
    Zeroes,
    Initialiser(&'a Node<Initializer>),
    Body(&'a Node<FunctionDefinition>),
}

impl Definition<'_> {
    fn strength(self) -> u8 {
        match self {
            Self::None => 0,
            Self::Zeroes => 1,
            Self::Initialiser(_) | Self::Body(_) => 2,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub fn declare_unit(&mut self, unit: usize) -> Result<()> {
        self.unit = unit;
        let units = self.units;
        for item in &units[unit].tree.0 {
            self.body = Body::default();
            self.move_to(item.span.start);
            match &item.node {
                ExternalDeclaration::Declaration(declaration) => self.declaration(declaration)?,
                ExternalDeclaration::FunctionDefinition(function) => {
                    if let Err(problem) = self.declare_function(function) {
                        let name = declared_name(&function.node.declarator.node);
                        if let (Some(name), Problem::Unsupported(construct)) = (name, &problem) {
                            self.unsupported_globals.insert(name, construct.clone());
                        }
                        self.bind_problem(name, problem)?;
                    }
                }
                ExternalDeclaration::StaticAssert(_) => {}
            }
        }
        Ok(())
    }

    fn declare_function(&mut self, function: &'a Node<FunctionDefinition>) -> Result<()> {
        let specifiers = Specifiers::of_declaration(&function.node.specifiers);
        let base = self.base_type(&specifiers)?;
        let declared = self.derive(base, Some(&function.node.declarator))?;
        self.move_to(function.node.declarator.node.kind.span.start);
        if !matches!(declared.ty, Type::Function(_)) {
            return self.invalid("this has a body, but is not a function");
        }
        self.declare_global(declared, &specifiers, Definition::Body(function))
    }

    /// Declares a function, or a variable that has linkage.
    pub fn declare_global(
        &mut self,
        declared: Declared<'a>,
        specifiers: &Specifiers<'a>,
        definition: Definition<'a>,
    ) -> Result<()> {
        let Some(name) = declared.name else { return Ok(()) };
        let has = |attribute| find_attribute(&declared.attributes, attribute).is_some();
        // A `.i` file need not say which lines are the system's, but glibc's style does.
        let never_throws = self.units[self.unit].text.never_throws(self.offset);
        let is_system =
            self.in_system_header() || never_throws || declared.has_reserved_parameters();
        let is_renamed = declared.is_renamed && !is_system && !self.is_standard(name);
        if has("alias") || has("weakref") || has("ifunc") || is_renamed {
            let construct = format!("the alias `{name}`");
            self.unsupported_globals.insert(name, construct.clone());
            return unsupported(construct);
        }
        let id = self.link(name, specifiers.has(Class::Static));
        let ty = match self.files[self.unit].names.get(name) {
            Some(Symbol::Global(_, earlier)) if says_less(&declared.ty) => earlier.clone(),
            _ => declared.ty.clone(),
        };
        let is_replaceable = specifiers.is_inline || has("weak");
        let global = &self.globals[id.0];
        let is_second = definition.strength() == 2 && global.definition.strength() == 2;
        if is_second && !is_replaceable && !global.is_replaceable {
            return self.invalid(format!("`{name}` is defined twice"));
        }
        let in_system_header = self.in_system_header();
        let global = &mut self.globals[id.0];
        if definition.strength() >= global.definition.strength() && !(is_second && is_replaceable) {
            (global.unit, global.offset) = (self.unit, self.offset);
            (global.ty, global.definition) = (ty.clone(), definition);
            global.is_replaceable = is_replaceable;
            global.is_defined_by_system = in_system_header;
        }
        global.traits.is_declared = true;
        global.traits.is_system |= is_system;
        global.traits.never_returns |= specifiers.never_returns || has("noreturn");
        global.traits.never_throws |= never_throws;
        global.traits.is_weak |= has("weak");
        global.traits.is_constructor |= has("constructor");
        global.traits.is_destructor |= has("destructor");
        global.is_thread_local |= specifiers.has(Class::ThreadLocal);
        global.is_const |= declared.is_const;
        self.bind(name, Symbol::Global(id, ty));
        Ok(())
    }

    /// The global that `name` has stood for so far, or a new one. The library's are all its own.
    pub fn link(&mut self, name: &'a str, is_static: bool) -> GlobalId {
        if let Some(&Symbol::Global(id, _)) = self.files[self.unit].names.get(name) {
            return id;
        }
        let is_shared = !is_static && self.unit != LIBRARY;
        if let (Some(&id), true) = (self.linked.get(name), is_shared) {
            return id;
        }
        let id = GlobalId(self.globals.len());
        self.globals.push(Global {
            name,
            ty: Type::Void,
            definition: Definition::None,
            unit: self.unit,
            offset: self.offset,
            traits: Traits::default(),
            is_defined_by_system: false,
            is_static,
            is_const: false,
            is_thread_local: false,
            is_replaceable: false,
            object: None,
        });
        if is_shared {
            self.linked.insert(name, id);
        }
        id
    }

    pub fn in_library(&self, name: &str) -> Option<GlobalId> {
        match self.files[LIBRARY].names.get(name) {
            Some(&Symbol::Global(id, _)) => Some(id),
            _ => None,
        }
    }

    /// A function of the library that is not one of its own helpers.
    pub fn offered_by_library(&self, name: &str) -> Option<GlobalId> {
        self.in_library(name).filter(|id| !self.globals[id.0].is_static)
    }

    /// The global whose body a call of `id` runs: the user's own, or else the library's.
    pub fn with_body(&self, id: GlobalId) -> Option<GlobalId> {
        let global = &self.globals[id.0];
        let model = self.offered_by_library(global.name).filter(|_| global.may_be_standard());
        match global.definition {
            Definition::Body(_) if global.is_defined_by_system => model.or(Some(id)),
            Definition::Body(_) => Some(id),
            _ => model,
        }
    }

    /// The object of a global, which is lowered later if this is its first use.
    pub fn global_object(&mut self, mut id: GlobalId) -> Result<ObjectId> {
        if matches!(self.globals[id.0].ty, Type::Function(_)) {
            id = self.with_body(id).unwrap_or(id);
        }
        let global = &self.globals[id.0];
        if let Some(object) = global.object {
            return Ok(object);
        }
        let name = global.name;
        if global.traits.is_weak && global.definition.strength() == 0 {
            return unsupported(format!("whether the weak symbol `{name}` is defined"));
        }
        let object = if matches!(global.ty, Type::Function(_)) {
            let function = self.add_function(Function::default());
            Object::new(name, Storage::Function(function), Default::default())
        } else {
            let storage =
                if global.is_thread_local { Storage::ThreadLocal } else { Storage::Static };
            let is_defined = global.definition.strength() > 0;
            Object {
                role: (global.unit == LIBRARY).then_some(Role::Internal),
                unknown: (!is_defined).then(|| format!("`{name}`, which no file defines")),
                is_exposed: !global.is_static && global.unit != LIBRARY,
                is_const: global.is_const,
                ..Object::new(name, storage, self.types.shape(&global.ty)?)
            }
        };
        let object = self.add_object(object);
        self.globals[id.0].object = Some(object);
        self.pending.push(id);
        Ok(object)
    }

    pub fn global_function(&mut self, id: GlobalId) -> Result<FunctionId> {
        let object = self.global_object(id)?;
        match self.objects[object.0].storage {
            Storage::Function(function) => Ok(function),
            _ => self.invalid(format!("`{}` is not a function", self.globals[id.0].name)),
        }
    }

    /// Lowers the body or the initialiser of a global that has its object.
    pub fn define(&mut self, id: GlobalId) -> Result<()> {
        let Global { unit, offset, definition, object: Some(object), .. } = self.globals[id.0]
        else {
            return Ok(());
        };
        self.unit = unit;
        self.body = Body::default();
        self.move_to(offset);
        match (self.objects[object.0].storage, definition) {
            (Storage::Function(function), _) => self.functions[function.0] = self.function(id)?,
            (_, Definition::Initialiser(initialiser)) => {
                self.initialise_static(object, self.globals[id.0].ty.clone(), initialiser)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// Keeps a problem with a declaration for when `name` is used. Only the user's own errors count.
    pub fn bind_problem(&mut self, name: Option<&'a str>, problem: Problem) -> Result<()> {
        let construct = match problem {
            Problem::Unsupported(construct) => construct,
            Problem::Invalid { message, .. } if self.in_system_header() => {
                format!("a declaration in a system header ({message})")
            }
            invalid => return Err(invalid),
        };
        if let Some(name) = name {
            self.bind(name, Symbol::Unsupported(construct));
        }
        Ok(())
    }
}

/// Whether an earlier declaration may know more, as `int f(int)` does than `int f()`.
fn says_less(ty: &Type) -> bool {
    match ty {
        Type::Function(signature) => signature.parameters.is_empty(),
        other => matches!(other, Type::Array(_, Length::Unknown)),
    }
}

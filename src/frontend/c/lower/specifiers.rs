//! The types that specifiers and declarators spell.

use std::rc::Rc;

use lang_c::ast::{
    ArraySize, Attribute, DeclarationSpecifier, Declarator, DeclaratorKind, DerivedDeclarator,
    Ellipsis, Expression, Extension, FunctionSpecifier, ParameterDeclaration, PointerQualifier,
    SpecifierQualifier, StorageClassSpecifier, TypeName, TypeOf, TypeQualifier, TypeSpecifier,
};
use lang_c::span::Node;

use super::super::ir::Op;
use super::super::types::{Length, Rank, Signature, Type};
use super::{Lowerer, Result, Symbol, unsupported};
use crate::program::{IntType, Undefined};

/// What stands before the declarators, sorted by kind.
#[derive(Default)]
pub struct Specifiers<'a> {
    types: Vec<&'a Node<TypeSpecifier>>,
    qualifiers: Vec<&'a TypeQualifier>,
    storage: Vec<&'a StorageClassSpecifier>,
    pub attributes: Vec<&'a Attribute>,
    pub is_inline: bool,
    pub never_returns: bool,
}

impl<'a> Specifiers<'a> {
    pub fn of_declaration(list: &'a [Node<DeclarationSpecifier>]) -> Self {
        let mut sorted = Self::default();
        for specifier in list {
            match &specifier.node {
                DeclarationSpecifier::StorageClass(class) => sorted.storage.push(&class.node),
                DeclarationSpecifier::TypeSpecifier(ty) => sorted.types.push(ty),
                DeclarationSpecifier::TypeQualifier(it) => sorted.qualifiers.push(&it.node),
                DeclarationSpecifier::Alignment(_) => {}
                DeclarationSpecifier::Extension(list) => sorted.attributes.extend(attributes(list)),
                DeclarationSpecifier::Function(it) => {
                    sorted.is_inline |= it.node == FunctionSpecifier::Inline;
                    sorted.never_returns |= it.node == FunctionSpecifier::Noreturn;
                }
            }
        }
        sorted
    }

    pub fn of_type(list: &'a [Node<SpecifierQualifier>]) -> Self {
        let mut sorted = Self::default();
        for specifier in list {
            match &specifier.node {
                SpecifierQualifier::TypeSpecifier(ty) => sorted.types.push(ty),
                SpecifierQualifier::TypeQualifier(it) => sorted.qualifiers.push(&it.node),
                SpecifierQualifier::Extension(list) => sorted.attributes.extend(attributes(list)),
            }
        }
        sorted
    }

    pub fn has(&self, class: StorageClassSpecifier) -> bool {
        self.storage.contains(&&class)
    }

    /// Whether the type is to be that of the initialiser.
    pub fn is_inferred(&self) -> bool {
        self.types.iter().any(|ty| {
            matches!(&ty.node, TypeSpecifier::TypedefName(it) if it.node.name == "__auto_type")
        })
    }

    /// Whether they are just `struct name`, with no members.
    pub fn bare_tag(&self) -> Option<&'a str> {
        match &self.types.first()?.node {
            TypeSpecifier::Struct(it) if it.node.declarations.is_none() => {
                it.node.identifier.as_ref().map(|tag| tag.node.name.as_str())
            }
            _ => None,
        }
    }

    fn count(&self, keyword: &TypeSpecifier) -> usize {
        self.types.iter().filter(|ty| ty.node == *keyword).count()
    }
}

fn attributes(list: &[Node<Extension>]) -> impl Iterator<Item = &Attribute> {
    list.iter().filter_map(|extension| match &extension.node {
        Extension::Attribute(attribute) => Some(attribute),
        _ => None,
    })
}

pub fn find_attribute<'a>(list: &[&'a Attribute], name: &str) -> Option<&'a Attribute> {
    list.iter().copied().find(|attribute| attribute.name.node.trim_matches('_') == name)
}

/// What one declarator declares.
#[derive(Clone)]
pub struct Declared<'a> {
    pub name: Option<&'a str>,
    pub ty: Type,
    pub is_const: bool,
    pub attributes: Vec<&'a Attribute>,
    /// If it is a function, the part that lists its parameters.
    pub parameters: Option<&'a DerivedDeclarator>,
    /// Whether `asm("…")` gives it another name for the linker.
    pub is_renamed: bool,
}

impl Declared<'_> {
    /// Whether it is a function whose parameters all have names that only the system may use.
    pub fn has_reserved_parameters(&self) -> bool {
        let Some(DerivedDeclarator::Function(list)) = self.parameters else { return false };
        let declarators = list.node.parameters.iter().filter_map(|it| it.node.declarator.as_ref());
        let mut names = declarators.filter_map(|it| declared_name(&it.node)).peekable();
        names.peek().is_some() && names.all(|name| name.starts_with("__"))
    }
}

pub fn declared_name(declarator: &Declarator) -> Option<&str> {
    match &declarator.kind.node {
        DeclaratorKind::Abstract => None,
        DeclaratorKind::Identifier(identifier) => Some(&identifier.node.name),
        DeclaratorKind::Declarator(inner) => declared_name(&inner.node),
    }
}

impl<'a> Lowerer<'a> {
    pub fn type_name(&mut self, name: &'a Node<TypeName>) -> Result<Type> {
        let base = self.base_type(&Specifiers::of_type(&name.node.specifiers))?;
        Ok(self.derive(base, name.node.declarator.as_ref())?.ty)
    }

    /// What the specifiers alone would declare.
    pub fn base_type(&mut self, specifiers: &Specifiers<'a>) -> Result<Declared<'a>> {
        let mut ty = self.unqualified(specifiers)?;
        if specifiers.qualifiers.contains(&&TypeQualifier::Atomic) {
            ty = Type::Atomic(Rc::new(ty));
        }
        let is_const = specifiers.qualifiers.contains(&&TypeQualifier::Const);
        let attributes = specifiers.attributes.clone();
        Ok(Declared { name: None, ty, is_const, attributes, parameters: None, is_renamed: false })
    }

    fn unqualified(&mut self, specifiers: &Specifiers<'a>) -> Result<Type> {
        let has = |keyword| specifiers.count(&keyword) > 0;
        if has(TypeSpecifier::Complex) {
            return Ok(Type::Foreign("a complex number or an integer of 128 bits"));
        }
        for specifier in &specifiers.types {
            return match &specifier.node {
                TypeSpecifier::Void => Ok(Type::Void),
                TypeSpecifier::Bool => Ok(Type::BOOL),
                TypeSpecifier::Float => Ok(Type::Float { bytes: 4 }),
                TypeSpecifier::Double if has(TypeSpecifier::Long) => Ok(self.types.long_double()),
                TypeSpecifier::Double => Ok(Type::DOUBLE),
                TypeSpecifier::TS18661Float(it) => Ok(Type::Float { bytes: it.width as u64 / 8 }),
                TypeSpecifier::Atomic(inner) => Ok(Type::Atomic(Rc::new(self.type_name(inner)?))),
                TypeSpecifier::Struct(it) => self.record_type(&it.node, &specifiers.attributes),
                TypeSpecifier::Enum(it) => self.enum_type(&it.node, &specifiers.attributes),
                TypeSpecifier::TypedefName(name) => self.typedef(&name.node.name),
                TypeSpecifier::TypeOf(it) => match &it.node {
                    TypeOf::Expression(expression) => self.type_of(expression),
                    TypeOf::Type(name) => self.type_name(name),
                },
                _ => continue,
            };
        }
        let is_unsigned = has(TypeSpecifier::Unsigned);
        let rank = match specifiers.count(&TypeSpecifier::Long) {
            _ if has(TypeSpecifier::Short) => Rank::Short,
            0 if !has(TypeSpecifier::Char) => Rank::Int,
            0 if is_unsigned || has(TypeSpecifier::Signed) => Rank::Char,
            0 => Rank::PlainChar,
            1 => Rank::Long,
            _ => Rank::LongLong,
        };
        Ok(self.types.integer(rank, !is_unsigned))
    }

    fn typedef(&self, name: &str) -> Result<Type> {
        match self.lookup(name) {
            Some(Symbol::Type(ty)) => Ok(ty.clone()),
            Some(Symbol::Unsupported(construct)) => unsupported(construct),
            _ if name == "__builtin_va_list" => Ok(Type::Void.pointer()),
            _ => self.invalid(format!("`{name}` is not a type here")),
        }
    }

    /// What `declarator` makes of `base`.
    pub fn derive(
        &mut self,
        mut base: Declared<'a>,
        declarator: Option<&'a Node<Declarator>>,
    ) -> Result<Declared<'a>> {
        let Some(Node { node: declarator, .. }) = declarator else { return Ok(base) };
        base.attributes.extend(attributes(&declarator.extensions));
        let is_label = |it: &Node<Extension>| matches!(it.node, Extension::AsmLabel(_));
        base.is_renamed |= declarator.extensions.iter().any(is_label);
        // Stars bind more loosely than what follows the name, and that is read outside in.
        let is_star = |part: &&Node<_>| matches!(part.node, DerivedDeclarator::Pointer(_));
        let stars = declarator.derived.iter().filter(is_star);
        let suffixes = declarator.derived.iter().filter(|part| !is_star(part)).rev();
        for part in stars.chain(suffixes) {
            self.apply(&mut base, &part.node)?;
        }
        match &declarator.kind.node {
            DeclaratorKind::Declarator(inner) => return self.derive(base, Some(inner)),
            DeclaratorKind::Identifier(identifier) => base.name = Some(&identifier.node.name),
            DeclaratorKind::Abstract => {}
        }
        base.ty = self.with_attributes(base.ty, &base.attributes);
        Ok(base)
    }

    fn apply(&mut self, declared: &mut Declared<'a>, part: &'a DerivedDeclarator) -> Result<()> {
        let inner = declared.ty.clone();
        let function = |parameters, is_variadic| {
            let result = inner.plain().clone();
            Type::Function(Rc::new(Signature { result, parameters, is_variadic }))
        };
        declared.parameters = Some(part);
        declared.ty = match part {
            DerivedDeclarator::Pointer(qualifiers) | DerivedDeclarator::Block(qualifiers) => {
                let has = |wanted| {
                    qualifiers.iter().any(|qualifier| {
                        matches!(&qualifier.node, PointerQualifier::TypeQualifier(it) if it.node == wanted)
                    })
                };
                let pointer = Type::Pointer { to: Rc::new(inner), is_const: declared.is_const };
                declared.is_const = has(TypeQualifier::Const);
                if has(TypeQualifier::Atomic) { Type::Atomic(Rc::new(pointer)) } else { pointer }
            }
            DerivedDeclarator::Array(array) => {
                Type::Array(Rc::new(inner), self.length(&array.node.size)?)
            }
            DerivedDeclarator::Function(it) => {
                let parameters = self.prototype(&it.node.parameters)?;
                let types = parameters.into_iter().map(|parameter| parameter.ty).collect();
                function(types, it.node.ellipsis == Ellipsis::Some)
            }
            DerivedDeclarator::KRFunction(_) => function(Vec::new(), false),
        };
        Ok(())
    }

    fn length(&mut self, size: &'a ArraySize) -> Result<Length> {
        let (ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size)) = size else {
            return Ok(Length::Unknown);
        };
        let length = self.rvalue(size)?;
        let length = self.number(length)?;
        if let Some(length) = length.as_constant() {
            return match u64::try_from(length) {
                Ok(length) => Ok(Length::Known(length)),
                Err(_) => self.invalid("the length of this array is negative"),
            };
        }
        let ty = IntType::unsigned(self.types.address().bits - 1);
        self.body.require(self.body.fits(&length, ty), Undefined::NegativeLength);
        let register = self.body.temporary(ty);
        self.body.emit(Op::Assign(register, length));
        Ok(Length::Variable(register))
    }

    /// The parameters in `list`. The lengths of their arrays are never evaluated.
    pub fn prototype(
        &mut self,
        list: &'a [Node<ParameterDeclaration>],
    ) -> Result<Vec<Declared<'a>>> {
        let mark = self.body.mark();
        let parameters = self.in_block(|this| {
            let mut parameters = Vec::new();
            for Node { node: parameter, .. } in list {
                let base = this.base_type(&Specifiers::of_declaration(&parameter.specifiers))?;
                let declared = as_parameter(this.derive(base, parameter.declarator.as_ref())?);
                if let (Some(name), true) = (declared.name, declared.ty.is_scalar()) {
                    let stand_in = this.new_register(name, declared.ty.clone());
                    this.bind(name, Symbol::Local(stand_in));
                }
                parameters.extend(Some(declared).filter(|declared| declared.ty != Type::Void));
            }
            Ok(parameters)
        });
        self.body.take_back(&mark);
        parameters
    }

    fn with_attributes(&self, ty: Type, attributes: &[&Attribute]) -> Type {
        if find_attribute(attributes, "vector_size").is_some() {
            return Type::Foreign("a vector");
        }
        let mode = find_attribute(attributes, "mode").and_then(|mode| mode.arguments.first());
        let Some(Node { node: Expression::Identifier(mode), .. }) = mode else { return ty };
        let rank = match mode.node.name.trim_matches('_') {
            "QI" | "byte" => Some(Rank::Char),
            "HI" => Some(Rank::Short),
            "SI" => Some(Rank::Int),
            "DI" => Some(Rank::LongLong),
            "word" | "pointer" => Some(Rank::Long),
            _ => None,
        };
        match (rank, ty) {
            (Some(rank), Type::Integer(_, ty)) => self.types.integer(rank, ty.signed),
            _ => Type::Foreign("a type of this machine mode"),
        }
    }
}

/// A parameter that is declared as an array or a function is a pointer.
pub fn as_parameter(declared: Declared) -> Declared {
    let ty = match declared.ty {
        Type::Array(to, _) => Type::Pointer { to, is_const: declared.is_const },
        function @ Type::Function(_) => function.pointer(),
        other => other,
    };
    Declared { ty, ..declared }
}

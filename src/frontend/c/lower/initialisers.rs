//! Initialisers: which expression goes where (C11 6.7.9), and then the stores or initial values.

use std::collections::BTreeMap;

use lang_c::ast::{Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::Node;

use super::super::ir::{Address, Base, Content, ObjectId, Op};
use super::super::shape::{Class, Leaf};
use super::super::types::{Bits, Length, RecordId, Type};
use super::convert::{Datum, Operand};
use super::memory::{Location, Lvalue, with_bits};
use super::{Lowerer, Problem, Result, unsupported};
use crate::program::{Expr, Value};

/// Elements in a range such as `[0 ... 99]`, each of which is initialised apart.
const LONGEST_RANGE: u64 = 100_000;

/// The member of the library's mutex that a static initialiser can set.
const KIND: &str = "kind";

/// A part of the object that is being initialised.
#[derive(Clone)]
struct Part {
    ty: Type,
    offset: u64,
    bits: Option<Bits>,
}

#[derive(Clone)]
enum Source<'a> {
    Expression(&'a Node<Expression>),
    Constant(Value),
    /// For a member of one of the library's structures.
    Library(Value),
}

/// Later pieces override earlier ones, and what no piece covers is 0.
pub struct Plan<'a> {
    /// With the length that the initialiser gives an array.
    pub ty: Type,
    pieces: Vec<(Part, Source<'a>)>,
    /// No piece starts at or after this offset.
    reach: u64,
}

/// An aggregate that is being filled, and the index of the part that is next.
struct Level {
    whole: Part,
    next: u64,
}

impl<'a> Lowerer<'a> {
    pub fn plan(&mut self, ty: Type, initialiser: &'a Node<Initializer>) -> Result<Plan<'a>> {
        match &initialiser.node {
            Initializer::List(items) => self.plan_list(ty, items),
            Initializer::Expression(value) => {
                let mut plan = Plan { ty: ty.clone(), pieces: Vec::new(), reach: 0 };
                let length = self.place(Part { ty, offset: 0, bits: None }, value, &mut plan)?;
                Ok(plan.with_length(length))
            }
        }
    }

    pub fn plan_list(
        &mut self,
        ty: Type,
        items: &'a [Node<InitializerListItem>],
    ) -> Result<Plan<'a>> {
        let mut plan = Plan { ty: ty.clone(), pieces: Vec::new(), reach: 0 };
        let length = self.braces(Part { ty, offset: 0, bits: None }, items, &mut plan)?;
        Ok(plan.with_length(length))
    }

    /// Plans `{ items }` for `whole`, and gives the number of elements that they reach.
    fn braces(
        &mut self,
        whole: Part,
        items: &'a [Node<InitializerListItem>],
        plan: &mut Plan<'a>,
    ) -> Result<u64> {
        if let Some(model) = self.model_of(&whole.ty) {
            return self.plan_model(model, whole.offset, items, plan).map(|()| 0);
        }
        if let [Node { node: only, .. }] = items
            && let Initializer::Expression(value) = &only.initializer.node
            && (whole.ty.is_scalar() || is_string_for(&whole.ty, value))
        {
            return self.place(whole, value, plan);
        }
        let mut levels = vec![Level { whole, next: 0 }];
        let mut length = 0;
        for Node { node: item, .. } in items {
            let copies = self.designate(&item.designation, &mut levels)?;
            let Some(part) = self.fill_next(&item.initializer, &mut levels, plan)? else { break };
            if copies > 0 {
                plan.repeat(part.offset, self.types.size(&part.ty)?, copies)?;
            }
            if let Some(level) = levels.last_mut() {
                level.next += copies;
            }
            length = length.max(levels[0].next + 1);
            self.advance(&mut levels);
        }
        Ok(length)
    }

    /// Plans `initialiser` for the next part that can take it, entering aggregates whose braces are
    /// left out. Gives that part, or `None` if all are filled.
    fn fill_next(
        &mut self,
        initialiser: &'a Node<Initializer>,
        levels: &mut Vec<Level>,
        plan: &mut Plan<'a>,
    ) -> Result<Option<Part>> {
        loop {
            let Some(part) = self.next_part(levels)? else {
                if levels.len() == 1 {
                    return Ok(None);
                }
                levels.pop();
                self.advance(levels);
                continue;
            };
            match &initialiser.node {
                Initializer::List(items) => {
                    let size = self.types.size(&part.ty)?;
                    plan.clear(part.offset, if part.bits.is_some() { 0 } else { size });
                    self.braces(part.clone(), items, plan)?;
                }
                Initializer::Expression(value) if self.takes_whole(&part.ty, value)? => {
                    self.place(part.clone(), value, plan)?;
                }
                // As in `{0}` for a structure that starts with a mutex.
                Initializer::Expression(_) if self.model_of(&part.ty).is_some() => {}
                Initializer::Expression(_) if self.types.size(&part.ty)? == 0 => {
                    return unsupported("an initialiser for an empty member");
                }
                Initializer::Expression(_) => {
                    levels.push(Level { whole: part, next: 0 });
                    continue;
                }
            }
            return Ok(Some(part));
        }
    }

    fn takes_whole(&mut self, ty: &Type, value: &'a Node<Expression>) -> Result<bool> {
        Ok(match ty.plain() {
            Type::Array(..) => is_string_for(ty, value),
            Type::Record(_) => self.type_of(value)?.plain() == ty.plain(),
            _ => true,
        })
    }

    fn next_part(&self, levels: &[Level]) -> Result<Option<Part>> {
        let Some(Level { whole, next }) = levels.last() else { return Ok(None) };
        Ok(match whole.ty.plain() {
            Type::Array(_, Length::Known(length)) if next >= length => None,
            Type::Array(element, _) => {
                let offset = whole.offset + self.types.size(&Type::clone(element).array(*next))?;
                Some(Part { ty: Type::clone(element), offset, bits: None })
            }
            Type::Record(id) => self.types.layout(*id)?.fields.get(*next as usize).map(|field| {
                Part { ty: field.ty.clone(), offset: whole.offset + field.offset, bits: field.bits }
            }),
            _ => Some(whole.clone()).filter(|_| *next == 0),
        })
    }

    /// A union is full once one of its members is.
    fn advance(&self, levels: &mut [Level]) {
        let Some(level) = levels.last_mut() else { return };
        level.next = match level.whole.ty.plain() {
            Type::Record(id) if self.types.record(*id).is_union => u32::MAX.into(),
            _ => level.next + 1,
        };
    }

    /// Moves to the part that `designators` name. Gives the number of further elements in a range.
    fn designate(
        &mut self,
        designators: &'a [Node<Designator>],
        levels: &mut Vec<Level>,
    ) -> Result<u64> {
        let mut copies = 0;
        for (depth, designator) in designators.iter().enumerate() {
            self.move_to(designator.span.start);
            if copies > 0 {
                return unsupported("a designator after a range");
            }
            if depth == 0 {
                levels.truncate(1);
            } else {
                self.descend(levels)?;
            }
            let ty = levels[levels.len() - 1].whole.ty.plain().clone();
            let path = match (&designator.node, ty) {
                (Designator::Member(name), Type::Record(id)) => {
                    let path = self.types.find_member(id, &name.node.name).unwrap_or_default();
                    path.into_iter().map(|index| index as u64).collect()
                }
                (Designator::Index(index), Type::Array(..)) => vec![self.subscript(index)?],
                (Designator::Range(range), Type::Array(..)) => {
                    let first = self.subscript(&range.node.from)?;
                    copies = self.subscript(&range.node.to)?.saturating_sub(first);
                    vec![first]
                }
                _ => Vec::new(),
            };
            self.follow(&path, levels)?;
        }
        Ok(copies)
    }

    /// Makes the part at the end of `path`, which leads through anonymous members, the next one.
    fn follow(&mut self, path: &[u64], levels: &mut Vec<Level>) -> Result<()> {
        for (position, &index) in path.iter().enumerate() {
            if position > 0 {
                self.descend(levels)?;
            }
            let innermost = levels.len() - 1;
            levels[innermost].next = index;
        }
        if path.is_empty() || self.next_part(levels)?.is_none() {
            return self.invalid("the object has no such member or element");
        }
        Ok(())
    }

    fn descend(&self, levels: &mut Vec<Level>) -> Result<()> {
        let part = self.next_part(levels)?;
        levels.extend(part.map(|whole| Level { whole, next: 0 }));
        Ok(())
    }

    fn subscript(&mut self, index: &'a Node<Expression>) -> Result<u64> {
        u64::try_from(self.constant(index)?).or_else(|_| self.invalid("this index is negative"))
    }

    /// Plans `value` for all of `part`. Gives the length of a string, with its final 0.
    fn place(
        &mut self,
        part: Part,
        value: &'a Node<Expression>,
        plan: &mut Plan<'a>,
    ) -> Result<u64> {
        // As gcc allows even for a static object, where the kernel's macros do it.
        if let (Type::Record(_), Expression::CompoundLiteral(literal)) = (&part.ty, &value.node)
            && self.type_name(&literal.node.type_name)? == part.ty
        {
            plan.clear(part.offset, self.types.size(&part.ty)?);
            return self.braces(part, &literal.node.initializer_list, plan).map(|_| 0);
        }
        let (Type::Array(element, length), Expression::StringLiteral(literal)) =
            (&part.ty, &value.node)
        else {
            plan.add(part, Source::Expression(value));
            return Ok(0);
        };
        let characters = self.characters(&literal.node).values;
        let room = if let Length::Known(length) = length { *length as usize } else { usize::MAX };
        let stride = self.types.size(element)?;
        for (index, &character) in characters.iter().take(room).enumerate() {
            let offset = part.offset + index as u64 * stride;
            let cell = Part { ty: Type::clone(element), offset, bits: None };
            plan.add(cell, Source::Constant(character));
        }
        Ok(characters.len() as u64)
    }

    fn model_of(&self, ty: &Type) -> Option<RecordId> {
        match ty {
            Type::Record(id) => self.types.record(*id).model,
            _ => None,
        }
    }

    /// The system's static initialisers are all zeroes, but for the kind of a mutex.
    fn plan_model(
        &mut self,
        model: RecordId,
        offset: u64,
        items: &'a [Node<InitializerListItem>],
        plan: &mut Plan<'a>,
    ) -> Result<()> {
        for item in items {
            let value = match &item.node.initializer.node {
                Initializer::List(inner) => self.plan_model(model, offset, inner, plan).map(|()| 0),
                Initializer::Expression(value) => self.constant(value),
            };
            match (value?, self.types.member(model, KIND)) {
                (0, _) => {}
                (kind @ 1..=3, Some(field)) => {
                    let part = Part { ty: field.ty, offset: offset + field.offset, bits: None };
                    plan.add(part, Source::Library(kind));
                }
                _ => return unsupported("this initialiser of a synchronisation object"),
            }
        }
        Ok(())
    }

    /// Carries out `plan` on a local.
    pub fn initialise(&mut self, local: &Lvalue, plan: Plan<'a>) -> Result<()> {
        let offset = self.offset;
        let is_one_store = matches!(&plan.pieces[..], [(part, _)] if part.ty == local.ty);
        match &local.location {
            _ if is_one_store => {}
            Location::Memory { address: Address { base: Base::Object(object), .. }, .. } => {
                self.body.emit(Op::Declare { object: *object, zeroed: true });
            }
            _ => drop(self.assign(local, Operand::int(0))?),
        }
        for (part, source) in plan.pieces {
            let value = self.evaluate(&source)?;
            self.move_to(offset);
            let location = match &local.location {
                Location::Memory { address, .. } => Location::Memory {
                    address: address.clone().plus(part.offset),
                    bits: part.bits,
                    is_library: matches!(source, Source::Library(_)),
                },
                register => register.clone(),
            };
            self.assign(&Lvalue { ty: part.ty, location }, value)?;
        }
        Ok(())
    }

    fn evaluate(&mut self, source: &Source<'a>) -> Result<Operand> {
        match *source {
            Source::Expression(value) => self.rvalue(value),
            Source::Constant(value) | Source::Library(value) => Ok(Operand::int(value)),
        }
    }

    /// Gives a static object its contents. If they are not modelled, reads of it are not either.
    pub fn initialise_static(
        &mut self,
        object: ObjectId,
        ty: Type,
        initialiser: &'a Node<Initializer>,
    ) -> Result<()> {
        let plan = self.plan(ty, initialiser);
        self.set_contents(object, plan)
    }

    pub fn set_contents(&mut self, object: ObjectId, plan: Result<Plan<'a>>) -> Result<()> {
        let mark = self.body.mark();
        let was_static = std::mem::replace(&mut self.body.is_static, true);
        let contents = plan.and_then(|plan| self.contents(plan));
        self.body.is_static = was_static;
        self.body.take_back(&mark);
        match contents {
            Ok(contents) => self.objects[object.0].contents = contents,
            Err(Problem::Unsupported(construct)) => {
                self.objects[object.0].unknown = Some(construct)
            }
            Err(invalid) => return Err(invalid),
        }
        Ok(())
    }

    fn contents(&mut self, plan: Plan<'a>) -> Result<Vec<Content>> {
        let shape = self.types.shape(&plan.ty)?;
        let mut contents = BTreeMap::<u64, Content>::new();
        for (part, source) in plan.pieces {
            let value = self.evaluate(&source)?;
            let mut content = self.content(&part, value)?;
            if matches!(source, Source::Library(_)) {
                content.scalar.class = Class::Library;
            }
            if let Some(bits) = part.bits {
                let cell = contents.get(&part.offset).map_or(0, |content| content.value);
                let merged = with_bits(Expr::Constant(cell), bits, Expr::Constant(content.value));
                (content.scalar, content.value) = (bits.cell(), merged.as_constant().unwrap_or(0));
            }
            let is_number = content.object.is_none() && content.scalar.class == Class::Number;
            if let Some(pieces) =
                shape.pieces_at(part.offset, content.scalar.bytes).filter(|_| is_number)
            {
                for (within, scalar) in pieces {
                    let (offset, value) =
                        (part.offset + within, scalar.ty.wrap(content.value >> (8 * within)));
                    contents.insert(offset, Content { offset, scalar, object: None, value });
                }
                continue;
            }
            let fits = |leaf: &Leaf| {
                leaf.scalar.is_like(content.scalar) && leaf.index_at(part.offset).is_some()
            };
            let is_zero = content.value == 0 && content.object.is_none();
            let changes_nothing = is_zero && content.scalar.class != Class::Float;
            if !changes_nothing && !shape.leaves.iter().any(fits) {
                return unsupported("an initialiser for a smaller member of a union");
            }
            contents.insert(part.offset, content);
        }
        Ok(contents.into_values().collect())
    }

    fn content(&mut self, part: &Part, value: Operand) -> Result<Content> {
        let Some(scalar) = self.types.scalar(&part.ty) else {
            return unsupported("a structure as an initial value");
        };
        let value = self.convert(value, &part.ty)?;
        let (object, value) = match &value.datum {
            Datum::Address(Address { base: Base::Object(object), offset, indices })
                if indices.is_empty() =>
            {
                (Some(*object), *offset)
            }
            _ => match self.stored(value)?.as_constant() {
                Some(value) => (None, value),
                None => return unsupported("an initial value that is not a plain constant"),
            },
        };
        Ok(Content { offset: part.offset, scalar, object, value })
    }
}

impl<'a> Plan<'a> {
    fn add(&mut self, part: Part, source: Source<'a>) {
        self.reach = self.reach.max(part.offset + 1);
        self.pieces.push((part, source));
    }

    fn with_length(mut self, length: u64) -> Self {
        if let Type::Array(element, Length::Unknown) = &self.ty {
            self.ty = Type::Array(element.clone(), Length::Known(length));
        }
        self
    }

    /// Drops the pieces within `size` bytes from `offset`, which braces initialise anew.
    fn clear(&mut self, offset: u64, size: u64) {
        if offset < self.reach {
            self.pieces.retain(|(part, _)| !(offset..offset + size).contains(&part.offset));
        }
    }

    /// Repeats the element at `offset`, of `size` bytes, for `copies` more elements.
    fn repeat(&mut self, offset: u64, size: u64, copies: u64) -> Result<()> {
        let within = |(part, _): &&(Part, _)| (offset..offset + size).contains(&part.offset);
        let originals: Vec<_> = self.pieces.iter().filter(within).cloned().collect();
        if copies.saturating_mul(originals.len().max(1) as u64) > LONGEST_RANGE {
            return unsupported("a range of this length");
        }
        self.clear(offset + size, size * copies);
        for copy in 1..=copies {
            for (part, source) in &originals {
                self.add(
                    Part { offset: part.offset + copy * size, ..part.clone() },
                    source.clone(),
                );
            }
        }
        Ok(())
    }
}

fn is_string_for(ty: &Type, value: &Node<Expression>) -> bool {
    let holds_integers =
        matches!(ty, Type::Array(element, _) if matches!(**element, Type::Integer(..)));
    holds_integers && matches!(value.node, Expression::StringLiteral(_))
}

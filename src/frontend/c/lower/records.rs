//! Structures, unions and enumerations, laid out as the System V ABI says.

use lang_c::ast::{Attribute, EnumType, StructDeclaration, StructField, StructKind, StructType};
use lang_c::span::Node;

use super::super::tidy::PACKING;
use super::super::types::{
    Bits, Field, LARGEST_OBJECT, Layout, Length, Rank, Record, RecordId, Type,
};
use super::specifiers::{Specifiers, find_attribute};
use super::{LIBRARY, Lowerer, Result, Symbol, unsupported};
use crate::program::Value;

/// What `__attribute__((aligned))` asks for when it gives no number.
const LARGEST_ALIGNMENT: u64 = 16;

/// The library's structure `model_of_x` stands for the system's type `x`.
const MODEL_PREFIX: &str = "model_of_";

/// A member before it has its place.
struct Member {
    name: Option<String>,
    ty: Type,
    size: u64,
    alignment: u64,
    width: Option<u64>,
    is_packed: bool,
}

impl<'a> Lowerer<'a> {
    pub fn record_type(
        &mut self,
        it: &'a StructType,
        attributes: &[&'a Attribute],
    ) -> Result<Type> {
        let tag = it.identifier.as_ref().map(|tag| tag.node.name.as_str());
        let is_union = it.kind.node == StructKind::Union;
        let Some(declarations) = &it.declarations else {
            let known = self.scopes().find_map(|scope| scope.tags.get(tag?)).cloned();
            return Ok(known.unwrap_or_else(|| Type::Record(self.new_record(tag))));
        };
        let id = match tag.and_then(|tag| self.innermost().tags.get(tag).cloned()) {
            Some(Type::Record(id)) if self.types.layout(id).is_err() => id,
            _ => self.new_record(tag),
        };
        let is_packed = find_attribute(attributes, "packed").is_some();
        let mut members = Vec::new();
        for declaration in declarations {
            if let StructDeclaration::Field(field) = &declaration.node {
                self.move_to(field.span.start);
                self.members(field, is_packed, &mut members)?;
            }
        }
        if let Some(bytes) = find_attribute(attributes, PACKING).and_then(|it| it.arguments.first())
        {
            pack(&mut members, self.constant(bytes)? as u64)?;
        }
        let layout = lay_out(members, is_union, self.asked_alignment(attributes)?)?;
        let record = self.types.record_mut(id);
        record.is_union = is_union;
        record.layout = Some(layout);
        Ok(Type::Record(id))
    }

    pub fn new_record(&mut self, tag: Option<&'a str>) -> RecordId {
        let name = format!("struct {}", tag.unwrap_or("without a name"));
        let is_library = self.unit == LIBRARY;
        let id = self.types.add_record(Record { name, is_library, ..Record::default() });
        if let Some(tag) = tag {
            self.innermost().tags.insert(tag, Type::Record(id));
        }
        id
    }

    /// If `name` is the system's name for a mutex or the like, gives `ty` the library's contents.
    /// The system's types are told from a user's namesakes by their members' reserved names.
    pub fn attach_model(&mut self, name: &str, ty: &Type) {
        let model = self.files[LIBRARY].tags.get(format!("{MODEL_PREFIX}{name}").as_str());
        let (Some(&Type::Record(model)), &Type::Record(id)) = (model, ty) else { return };
        let (Ok(needed), Ok(layout)) = (self.types.layout(model), self.types.layout(id)) else {
            return;
        };
        let is_reserved = |field: &Field| field.name.as_ref().is_none_or(|it| it.starts_with('_'));
        if layout.size >= needed.size && layout.fields.iter().all(is_reserved) {
            self.types.record_mut(id).model = Some(model);
        }
    }

    fn members(
        &mut self,
        field: &'a Node<StructField>,
        is_packed: bool,
        members: &mut Vec<Member>,
    ) -> Result<()> {
        let base = self.base_type(&Specifiers::of_type(&field.node.specifiers))?;
        let mut declarators: Vec<_> = field.node.declarators.iter().map(Some).collect();
        if declarators.is_empty() && matches!(base.ty, Type::Record(_)) {
            declarators.push(None);
        }
        for declarator in declarators {
            let name = declarator.and_then(|it| it.node.declarator.as_ref());
            let declared = self.derive(base.clone(), name)?;
            let width = match declarator.and_then(|it| it.node.bit_width.as_ref()) {
                Some(width) => Some(self.constant(width)?.clamp(0, 64) as u64),
                None => None,
            };
            let size = match &declared.ty {
                Type::Array(_, Length::Unknown) => 0,
                ty => self.types.size(ty)?,
            };
            let is_packed = is_packed || find_attribute(&declared.attributes, "packed").is_some();
            let natural = if is_packed { 1 } else { self.types.alignment(&declared.ty)? };
            let alignment = natural.max(self.asked_alignment(&declared.attributes)?);
            let (name, ty) = (declared.name.map(String::from), declared.ty);
            members.push(Member { name, ty, size, alignment, width, is_packed });
        }
        Ok(())
    }

    fn asked_alignment(&mut self, attributes: &[&'a Attribute]) -> Result<u64> {
        let Some(aligned) = find_attribute(attributes, "aligned") else { return Ok(1) };
        match aligned.arguments.first() {
            Some(bytes) => Ok(self.constant(bytes)?.clamp(1, 1 << 28) as u64),
            None => Ok(LARGEST_ALIGNMENT),
        }
    }

    /// As in gcc, an enumeration is the first of `unsigned`, `int` and their long forms that fits.
    pub fn enum_type(&mut self, it: &'a EnumType, attributes: &[&'a Attribute]) -> Result<Type> {
        let tag = it.identifier.as_ref().map(|tag| tag.node.name.as_str());
        if it.enumerators.is_empty() {
            let known = self.scopes().find_map(|scope| scope.tags.get(tag?));
            return Ok(known.cloned().unwrap_or(Type::UNSIGNED));
        }
        let mut values = Vec::new();
        for Node { node: enumerator, .. } in &it.enumerators {
            let value = match &enumerator.expression {
                Some(expression) => self.constant(expression)?,
                None => values.last().map_or(0, |last| last + 1),
            };
            let is_int = i32::try_from(value).is_ok();
            let ty = if is_int { Type::INT } else { self.narrowest(Rank::Int, &[value])? };
            self.bind(&enumerator.identifier.node.name, Symbol::Constant(value, ty));
            values.push(value);
        }
        let is_packed = find_attribute(attributes, "packed").is_some();
        let ty = self.narrowest(if is_packed { Rank::Char } else { Rank::Int }, &values)?;
        if let Some(tag) = tag {
            self.innermost().tags.insert(tag, ty.clone());
        }
        Ok(ty)
    }

    fn narrowest(&self, least: Rank, values: &[Value]) -> Result<Type> {
        let signed = values.iter().any(|&value| value < 0);
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong];
        let mut types = ranks
            .into_iter()
            .filter(|&rank| rank >= least)
            .map(|rank| self.types.integer(rank, signed));
        let fits = |ty: &Type| matches!(ty, Type::Integer(_, ty) if values.iter().all(|&it| ty.contains(it)));
        types.find(fits).map_or_else(|| unsupported("an enumeration of more than 64 bits"), Ok)
    }
}

/// What `#pragma pack(bytes)` does.
fn pack(members: &mut [Member], bytes: u64) -> Result<()> {
    if members.iter().any(|member| member.width.is_some()) {
        return unsupported("bit-fields under `#pragma pack`");
    }
    members.iter_mut().for_each(|member| member.alignment = member.alignment.min(bytes));
    Ok(())
}

/// A bit-field's index among the fields, and its first bit within the record.
struct Placed {
    field: usize,
    start: u64,
    width: u64,
}

fn lay_out(members: Vec<Member>, is_union: bool, mut alignment: u64) -> Result<Layout> {
    let mut fields = Vec::new();
    // Bit-fields that follow each other are one location in memory, as C says.
    let mut runs: Vec<Vec<Placed>> = vec![Vec::new()];
    let (mut next_bit, mut last_bit) = (0, 0);
    for member in members {
        let start = first_bit(&member, if is_union { 0 } else { next_bit });
        next_bit = start + member.width.unwrap_or(member.size * 8);
        last_bit = next_bit.max(last_bit);
        if last_bit / 8 > LARGEST_OBJECT {
            return unsupported("a structure of this size");
        }
        if is_union || member.width.is_none_or(|width| width == 0) {
            runs.push(Vec::new());
        }
        if member.width.is_some() && member.name.is_none() {
            continue;
        }
        if let (Some(width), Some(run)) = (member.width, runs.last_mut()) {
            run.push(Placed { field: fields.len(), start, width });
        }
        alignment = alignment.max(member.alignment);
        fields.push(Field { name: member.name, ty: member.ty, offset: start / 8, bits: None });
    }
    for run in &runs {
        share_cells(run, &mut fields)?;
    }
    Ok(Layout { fields, size: last_bit.div_ceil(8).next_multiple_of(alignment), alignment })
}

fn first_bit(member: &Member, free: u64) -> u64 {
    let unit = member.alignment * 8;
    match member.width {
        Some(width @ 1..) if member.is_packed || free % unit + width <= member.size * 8 => free,
        _ => free.next_multiple_of(unit),
    }
}

/// Gives the bit-fields of `run` cells of at most 8 bytes, and as few as can be.
fn share_cells(mut run: &[Placed], fields: &mut [Field]) -> Result<()> {
    while let Some(first) = run.first() {
        let offset = first.start / 8;
        let end = |placed: &Placed| (placed.start + placed.width).div_ceil(8);
        let can_end_cell = |&count: &usize| {
            let end = end(&run[count - 1]);
            end - offset <= 8 && run.get(count).is_none_or(|next| next.start / 8 >= end)
        };
        let Some(count) = (1..=run.len().min(64)).rfind(can_end_cell) else {
            return unsupported("bit-fields that interlock over more than 8 bytes");
        };
        let cell_bytes = end(&run[count - 1]) - offset;
        for placed in &run[..count] {
            let (shift, width) = ((placed.start - offset * 8) as u8, placed.width as u8);
            fields[placed.field].offset = offset;
            fields[placed.field].bits = Some(Bits { cell_bytes, shift, width });
        }
        run = &run[count..];
    }
    Ok(())
}

//! Guesses at how memory without a declared type is laid out.
//!
//! A wrong guess costs only precision: an access that does not fit the cells is not modelled.

use std::sync::Arc;

use super::super::ir::{Argument, Bulk, ObjectId, Storage};
use super::super::shape::Shape;
use super::analysis::Analysis;
use super::placement::first_address;
use super::span::Span;
use crate::program::Value;

/// An allocation is an array of the type that it is first used as, unless a later one fits better.
/// Also says whether all allocations of `object` have that size.
pub fn allocated_shape(analysis: &Analysis, object: ObjectId) -> (Arc<Shape>, bool) {
    let facts = &analysis.objects[object.0];
    let sizes = facts.sizes.unwrap_or(Span::ALL);
    let largest = Value::from(first_address(analysis) >> 8);
    let size = match sizes.exact() {
        Some(size @ ..=0xfff_ffff) => size,
        _ => sizes.greatest.min(largest),
    };
    let size = size.max(0) as u64;
    let misfit = |shape: &&Arc<Shape>| {
        (shape.size == 1, shape.size > size, shape.size != size && !shape.is_flexible())
    };
    let shape = match facts.casts.iter().min_by_key(misfit) {
        Some(element) => element.filling(size),
        None => Shape { size, ..Shape::default() },
    };
    (Arc::new(shape), sizes.exact() == Some(size.into()))
}

/// The unit in which `memset` or its kin goes through memory, from what its `arguments` point to.
pub fn bulk_element(analysis: &Analysis, bulk: Bulk, arguments: &[Argument]) -> Shape {
    let (pointers, size) = match arguments {
        [pointers @ .., size] => (pointers, analysis.values(&size.value).exact()),
        [] => return Shape::byte(),
    };
    // A move must go element by element, since it may overlap itself.
    let size = size.and_then(|it| u64::try_from(it).ok()).filter(|_| bulk != Bulk::Move);
    let targets = pointers.iter().flat_map(|pointer| analysis.values(&pointer.value).targets);
    let guesses = targets.filter_map(|(object, offsets)| {
        Some((element_at(analysis, object, offsets, size)?, offsets.exact().is_none()))
    });
    let best = guesses.min_by_key(|(element, is_vague)| (element.is_bytes(), *is_vague));
    best.map_or_else(Shape::byte, |(element, _)| element)
}

fn element_at(
    analysis: &Analysis,
    object: ObjectId,
    offsets: Span,
    size: Option<u64>,
) -> Option<Shape> {
    let declared = &analysis.graph.objects[object.0];
    let whole = match declared.storage {
        Storage::Heap { .. } => allocated_shape(analysis, object).0,
        _ => declared.shape.clone(),
    };
    let start = u64::try_from(offsets.first_from(0)).ok()?;
    let size = size.unwrap_or_else(|| whole.unit_at(start));
    whole.window(start, size).filter(|window| !window.leaves.is_empty())
}

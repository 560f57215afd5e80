//! An access through an address, as a guarded choice among cells.
//!
//! The guards of one access exclude each other and leave no case out. Where the address is null or
//! has strayed from its object, the run ends in undefined behaviour. Where it fits no cell in any
//! other way, that is not modelled. A guard is dropped only where the analysis shows it to hold.

use super::super::Accesses;
use super::super::ir::{Access, Address, Base, ObjectId, Storage};
use super::super::shape::{Class, Leaf, Scalar};
use super::offsets::{Cell, Linear, add, at_most, divided, remainder, times};
use super::placement::{Full, MARGIN, SlotSource};
use super::span::Span;
use super::{Emitter, Steps, not_modelled};
use crate::program::{
    Assignment, Bound, Expr, Gap, IntType, Operator, Place, Role, Statement, Stop, Undefined,
    Value, Wrapping,
};

/// Addresses below this count as null: they are those of the members of a null pointer.
const NULL_PAGE: Value = 4096;

const WILD: &str = "the use of a pointer whose target is not known";
const PUNNING: &str = "an access to memory as another type than it has";

/// The case that a pointer is into `object`.
pub struct Target {
    pub object: ObjectId,
    pub guard: Expr,
    pub slot: Expr,
    pub offset: Linear,
}

pub struct Targets {
    /// Comes before every case.
    pub null_check: Vec<Statement>,
    pub cases: Vec<Target>,
    /// What happens in no case, if that can be.
    pub otherwise: Option<Vec<Statement>>,
}

/// The case that an access is to `cells`: one, or the pieces of a member of a union.
struct Hit {
    statements: Vec<Statement>,
    cells: Vec<Place>,
    /// When their value is not known, and why.
    unknown: Option<(Expr, Gap)>,
}

impl Emitter<'_> {
    pub fn load(&mut self, access: &Access, target: Place) -> Steps {
        let (hits, mut steps) = self.hits(access);
        if self.asks_whether_a_thread_has_ended(access) {
            // The join of an id that is not known to be a thread's may return at any time.
            for last in steps.iter_mut().filter_map(|miss| miss.last_mut()) {
                if matches!(last, Statement::Stop(Stop::NotModelled(_))) {
                    let gap = Gap::new("joining an id that no `pthread_create` has set");
                    *last = Statement::Unknown { target: target.clone(), gap };
                }
            }
        }
        // Whatever the pointer is, a character is read. But it cannot be said with what that races.
        if self.accesses == Accesses::Effective && self.analysis.reads_foreign_text(access) {
            for last in steps.iter_mut().filter_map(|miss| miss.last_mut()) {
                if *last == not_modelled(WILD) {
                    *last = Statement::Unknown { target: target.clone(), gap: Gap::new(WILD) };
                }
            }
        }
        for Hit { statements, cells, unknown } in hits {
            let value = self.joined(&cells, access.scalar.ty);
            let read = Statement::assign(target.clone(), value.clone());
            let is_data = self.program.variable(cells[0].variable).role == Role::Data;
            let can_race = unknown.is_some() && self.accesses == Accesses::All && is_data;
            let ignored_read =
                can_race.then(|| Statement::assign(self.scratch(access.scalar.ty), value));
            let guess = |gap| {
                [Statement::Unknown { target: target.clone(), gap }]
                    .into_iter()
                    .chain(ignored_read)
                    .collect()
            };
            steps.extend(unless_unknown(statements, unknown, vec![read], guess));
        }
        steps
    }

    fn asks_whether_a_thread_has_ended(&self, access: &Access) -> bool {
        let objects = self.analysis.addresses(&access.address).targets;
        let is_thread =
            |it: &ObjectId| self.analysis.graph.objects[it.0].storage == Storage::Thread;
        access.scalar.ty == IntType::BOOL && !objects.is_empty() && objects.keys().all(is_thread)
    }

    pub fn store(&mut self, access: &Access, value: Expr, may_be_address: bool) -> Steps {
        let (hits, mut steps) = self.hits(access);
        for Hit { mut statements, cells, .. } in hits {
            statements.push(match may_be_address && cells.len() > 1 {
                true => not_modelled("a pointer that is stored over several members of a union"),
                false => self.spread(cells, value.clone(), access.scalar.ty),
            });
            steps.push(statements);
        }
        steps
    }

    pub fn take(&mut self, access: &Access) -> Steps {
        let (hits, mut steps) = self.hits(access);
        let ty = access.scalar.ty;
        for Hit { statements, cells, unknown } in hits {
            let is_free = Statement::Assume(self.joined(&cells, ty).equals(Expr::FALSE));
            let take = vec![is_free, self.spread(cells, Expr::TRUE, ty)];
            let stop = |gap| vec![Statement::Stop(Stop::NotModelled(gap))];
            steps.extend(unless_unknown(statements, unknown, take, stop));
        }
        steps
    }

    /// The value of type `ty` that `cells` hold, the least significant first.
    fn joined(&self, cells: &[Place], ty: IntType) -> Expr {
        let type_of = |cell: &Place| self.program.variable(cell.variable).ty;
        if let [cell] = cells {
            return retyped(Expr::Read(cell.clone()), type_of(cell), ty);
        }
        let (mut sum, mut shift) = (Expr::FALSE, 0);
        for cell in cells {
            let unsigned = IntType::unsigned(type_of(cell).bits);
            let piece = retyped(Expr::Read(cell.clone()), type_of(cell), unsigned);
            (sum, shift) = (add(sum, times(piece, 1 << shift)), shift + unsigned.bits);
        }
        retyped(sum, IntType::unsigned(shift), ty)
    }

    /// Makes `cells` hold `value`, which is of type `ty`.
    fn spread(&self, cells: Vec<Place>, value: Expr, ty: IntType) -> Statement {
        let mut shift = 0;
        let assign = |target: Place| {
            let piece = self.program.variable(target.variable).ty;
            let value = match shift {
                0 => value.clone(),
                _ => Expr::binary(Operator::ShiftRight, value.clone(), Expr::Constant(shift)),
            };
            shift += Value::from(piece.bits);
            Assignment { target, value: retyped(value, ty, piece) }
        };
        Statement::Assign(cells.into_iter().map(assign).collect())
    }

    fn hits(&mut self, access: &Access) -> (Vec<Hit>, Steps) {
        let Targets { null_check, cases, otherwise } = self.targets(&access.address);
        let (mut hits, mut misses) = (Vec::new(), Vec::from_iter(otherwise));
        for target in cases {
            let mut entry = null_check.clone();
            entry.push(Statement::Assume(target.guard.clone()));
            if self.may_be_oversized(target.object) {
                let is_oversized = Expr::Read(self.oversized(target.object));
                let stop = [Statement::Assume(is_oversized.clone()), self.too_large(target.object)];
                misses.push([&entry[..], &stop].concat());
                entry.push(Statement::Assume(is_oversized.negated()));
            }
            entry.extend(self.allocation_checks(&target, access.scalar));
            misses.extend(self.hits_in(&target, access.scalar, entry, &mut hits));
        }
        (hits, misses)
    }

    /// Adds the hits within one object, and gives what happens if there is none.
    fn hits_in(
        &mut self,
        target: &Target,
        scalar: Scalar,
        mut entry: Vec<Statement>,
        hits: &mut Vec<Hit>,
    ) -> Option<Vec<Statement>> {
        let shape = self.placements[&target.object].shape.clone();
        let is_whole_array =
            matches!(&shape.leaves[..], [only] if only.cells() * only.scalar.bytes == shape.size);
        let (mut misses, mut continues_array) = (Expr::TRUE, Expr::FALSE);
        for (index, leaf) in
            shape.leaves.iter().enumerate().filter(|(_, leaf)| leaf.scalar.is_like(scalar))
        {
            let Some(cell) = target.offset.cell_in(leaf) else { continue };
            if leaf.cells() > 1 {
                continues_array = continues_array.or(cell.is_aligned.clone());
            }
            let mut guard = cell.is_aligned;
            if is_whole_array {
                entry.push(Statement::Require(cell.is_in_range, Undefined::OutOfBounds));
            } else {
                guard = cell.is_in_range.and(guard);
            }
            misses = misses.and(guard.clone().negated());
            let statements = [&entry[..], &[Statement::Assume(guard)]].concat();
            let place = self.cell(target.object, index, target.slot.clone(), cell.index);
            let unknown = self.unknown_when(target, index, leaf);
            hits.push(Hit { statements, cells: vec![place], unknown });
        }
        for pieces in target.offset.pieces_in(&shape, scalar) {
            let guard = pieces.iter().fold(Expr::TRUE, |all, it| all.and(it.1.is_in_range.clone()));
            misses = misses.and(guard.clone().negated());
            let statements = [&entry[..], &[Statement::Assume(guard)]].concat();
            hits.push(self.hit_of_pieces(target, statements, pieces));
        }
        if misses == Expr::FALSE {
            return None;
        }
        entry.push(Statement::Assume(misses));
        // If the library overruns an object, it may be our model of the object that is too large.
        // Not so where it goes on along an array of its own members.
        let is_overrun = if scalar.class == Class::Library { continues_array } else { Expr::TRUE };
        if !shape.leaves.is_empty() {
            let is_inside = target.offset.within(0, Value::from(shape.size) - 1);
            entry.push(Statement::Require(
                is_overrun.negated().or(is_inside),
                Undefined::OutOfBounds,
            ));
        }
        entry.push(not_modelled(PUNNING));
        Some(entry)
    }

    fn hit_of_pieces(
        &mut self,
        target: &Target,
        statements: Vec<Statement>,
        pieces: Vec<(usize, Cell)>,
    ) -> Hit {
        let shape = self.placements[&target.object].shape.clone();
        let mut hit = Hit { statements, cells: Vec::new(), unknown: None };
        for (index, cell) in pieces {
            hit.cells.push(self.cell(target.object, index, target.slot.clone(), cell.index));
            let unknown = self.unknown_when(target, index, &shape.leaves[index]);
            let either = |(one, gap): (Expr, Gap), (other, _)| (one.or(other), gap);
            hit.unknown = hit.unknown.into_iter().chain(unknown).reduce(either);
        }
        hit
    }

    /// That an allocation has not been freed, and is large enough.
    fn allocation_checks(&mut self, target: &Target, scalar: Scalar) -> Vec<Statement> {
        let mut checks = Vec::new();
        if !matches!(self.analysis.graph.objects[target.object.0].storage, Storage::Heap { .. }) {
            return checks;
        }
        if self.analysis.objects[target.object.0].is_freed {
            let freed = Expr::Read(self.freed(target.object, target.slot.clone()));
            checks.push(Statement::Require(freed.negated(), Undefined::UseAfterFree));
        }
        let placement = &self.placements[&target.object];
        let is_cut_short =
            placement.shape.leaves.iter().any(|leaf| leaf.end() > placement.shape.size);
        if !placement.has_fixed_size || is_cut_short {
            let end = add(target.offset.expr(), Expr::Constant(scalar.bytes.into()));
            checks.push(Statement::Require(
                at_most(end, self.size_of(target)),
                Undefined::OutOfBounds,
            ));
        }
        checks
    }

    pub fn size_of(&mut self, target: &Target) -> Expr {
        match &self.placements[&target.object] {
            placement if placement.has_fixed_size => Expr::Constant(placement.shape.size.into()),
            _ => Expr::Read(self.size(target.object, target.slot.clone())),
        }
    }

    fn unknown_when(&mut self, target: &Target, index: usize, leaf: &Leaf) -> Option<(Expr, Gap)> {
        let pool = self.placements[&target.object].pool;
        if pool.when_full == Full::Summarise {
            let construct =
                format!("joining more than {} threads from one `pthread_create`", pool.slots);
            let is_summary = target.slot.clone().equals(Expr::Constant(pool.slots.into()));
            return Some((is_summary, Gap { construct, bound: Some(Bound::Threads) }));
        }
        if let Some(why) = &self.analysis.graph.objects[target.object.0].unknown {
            return Some((Expr::TRUE, Gap::new(why)));
        }
        let clobbers = &self.analysis.objects[target.object.0].clobbers;
        let clobber = clobbers.iter().find(|clobber| overlaps(leaf, clobber.bytes))?;
        Some((Expr::Read(self.clobbered(target.object, index)), Gap::new(&clobber.why)))
    }

    pub fn targets(&mut self, address: &Address) -> Targets {
        let mut targets = match &address.base {
            Base::Object(object) => {
                let target = Target {
                    object: *object,
                    guard: Expr::TRUE,
                    slot: self.slot_of(*object),
                    offset: Linear::default(),
                };
                Targets { null_check: Vec::new(), cases: vec![target], otherwise: None }
            }
            Base::Pointer(pointer) => self.pointees(pointer),
        };
        for target in &mut targets.cases {
            target.offset = self.displaced(target.offset.clone(), address);
        }
        targets
    }

    /// `offset` plus all of `address` but its base.
    pub fn displaced(&mut self, mut offset: Linear, address: &Address) -> Linear {
        offset.constant += address.offset;
        for index in &address.indices {
            offset =
                offset.plus(index.stride, self.expr(&index.value), self.analysis.subscripts(index));
        }
        offset
    }

    /// The slot that a thread means when it names `object`.
    pub fn slot_of(&mut self, object: ObjectId) -> Expr {
        let placement = &self.placements[&object];
        match placement.pool.source {
            SlotSource::Thread(_) | SlotSource::AnyThread if placement.is_pooled() => {
                Expr::Read(self.own_slot(placement.pool))
            }
            _ => Expr::FALSE,
        }
    }

    pub fn pointees(&mut self, pointer: &Expr) -> Targets {
        let (values, pointer) = (self.analysis.values(pointer), self.expr(pointer));
        let is_not_null = at_most(Expr::Constant(NULL_PAGE), pointer.clone());
        let null_check =
            values.numbers.map(|_| Statement::Require(is_not_null, Undefined::NullPointer));
        let null_check = Vec::from_iter(null_check);
        let is_wild = values.numbers.is_some_and(|numbers| !numbers.lies_in(0, NULL_PAGE - 1));
        let is_alone = values.targets.len() == 1 && !is_wild;
        let case = |(&object, &offsets)| self.pointee(&pointer, object, offsets, is_alone, is_wild);
        let cases: Vec<_> = values.targets.iter().map(case).collect();

        let may_stray = values.targets.values().any(|offsets| offsets.exact().is_none());
        let no_case =
            cases.iter().fold(Expr::TRUE, |none, case| none.and(case.guard.clone().negated()));
        let mut otherwise = null_check.clone();
        otherwise.push(Statement::Assume(no_case));
        // Far beyond the addresses that we gave it, a pointer may still be within an oversized object.
        let is_known = !is_wild && !values.targets.keys().any(|&it| self.may_be_oversized(it));
        if is_known && !cases.is_empty() {
            otherwise.push(Statement::Require(Expr::FALSE, Undefined::OutOfBounds));
        }
        otherwise.push(not_modelled(WILD));
        let otherwise = Some(otherwise).filter(|_| is_wild || may_stray || cases.is_empty());
        Targets { null_check, cases, otherwise }
    }

    /// The case that `pointer` is at one of `offsets` in `object`. If it `is_alone` there is no other
    /// case, and if it `is_wild` it may also be any number.
    fn pointee(
        &self,
        pointer: &Expr,
        object: ObjectId,
        offsets: Span,
        is_alone: bool,
        is_wild: bool,
    ) -> Target {
        let placement = &self.placements[&object];
        let (start, stride) = (Value::from(placement.start), Value::from(placement.stride));
        let length = Value::from(placement.end()) - start;
        let beyond = |origin: Value| add(pointer.clone(), Expr::Constant(-origin));
        let between = |least: Value, greatest: Value| {
            at_most(Expr::Constant(least), pointer.clone())
                .and(at_most(pointer.clone(), Expr::Constant(greatest)))
        };
        if let Some(offset) = offsets.exact() {
            let first = start + offset;
            let mut guard = match placement.is_pooled() {
                _ if is_alone => Expr::TRUE,
                true => between(first, first + length - stride),
                false => pointer.clone().equals(Expr::Constant(first)),
            };
            if is_wild && placement.is_pooled() {
                guard = guard.and(remainder(beyond(first), stride).equals(Expr::FALSE));
            }
            let slot =
                if placement.is_pooled() { divided(beyond(first), stride) } else { Expr::FALSE };
            return Target { object, guard, slot, offset: Linear::constant(offset) };
        }
        let margin = Value::from(MARGIN);
        let (mut guard, slot, inner) = match placement.is_pooled() {
            true => (
                between(start, start + length - 1),
                divided(beyond(start), stride),
                remainder(beyond(start), stride),
            ),
            false if is_alone => (Expr::TRUE, Expr::FALSE, beyond(start)),
            false => {
                (between(start - margin, start + length + margin - 1), Expr::FALSE, beyond(start))
            }
        };
        let Span { least, greatest, anchor, stride: step } = offsets;
        let past_anchor = add(inner, Expr::Constant(-anchor));
        let steps =
            Span::between((least - anchor).div_euclid(step), (greatest - anchor).div_euclid(step));
        if is_wild || (placement.is_pooled() && !offsets.lies_in(0, stride - 1)) {
            guard = guard.and(remainder(past_anchor.clone(), step).equals(Expr::FALSE));
        }
        // Its bounds hold only for a pointer that really came from this object.
        let steps = if is_alone && !placement.is_pooled() { steps } else { Span::ALL };
        Target {
            object,
            guard,
            slot,
            offset: Linear::constant(anchor).plus(step, divided(past_anchor, step), steps),
        }
    }
}

/// The low bits of `value`, which is of type `from`, for a receiver of type `to`.
fn retyped(value: Expr, from: IntType, to: IntType) -> Expr {
    if from == to { value } else { value.wrapped(to, Wrapping::Conversion) }
}

pub fn overlaps(leaf: &Leaf, bytes: Span) -> bool {
    bytes.least < leaf.end().into() && Value::from(leaf.offset) <= bytes.greatest
}

/// The steps that go on from `statements` with `usual`, or where the cell is unknown with `instead`.
fn unless_unknown(
    statements: Vec<Statement>,
    unknown: Option<(Expr, Gap)>,
    usual: Vec<Statement>,
    instead: impl FnOnce(Gap) -> Vec<Statement>,
) -> Steps {
    let Some((is_unknown, gap)) = unknown else { return vec![[statements, usual].concat()] };
    let when_known =
        [statements.clone(), vec![Statement::Assume(is_unknown.clone().negated())], usual];
    vec![
        when_known.concat(),
        [statements, vec![Statement::Assume(is_unknown)], instead(gap)].concat(),
    ]
}

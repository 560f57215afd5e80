//! The steps that make, address, free and clobber objects.

use super::super::Bounds;
use super::super::ir::{Address, Base, ObjectId, Reach, Storage};
use super::super::shape::Class;
use super::access::overlaps;
use super::offsets::{Linear, add, at_most, times};
use super::placement::{Full, Pool, first_address};
use super::span::Span;
use super::{Emitter, Steps, not_modelled, only_if};
use crate::program::{
    Assignment, Bound, Expr, Gap, Place, Scope, Spawn, Statement, Stop, Undefined, Value, Wrapping,
};

/// Bytes in an object that `free` clears. That covers the nodes of lists and queues.
const LARGEST_CLEARED: u64 = 256;

impl Emitter<'_> {
    pub fn address(&mut self, address: &Address) -> Expr {
        let base = match &address.base {
            Base::Object(object) => {
                let slot = self.slot_of(*object);
                self.slot_address(*object, slot)
            }
            Base::Pointer(pointer) => self.expr(pointer),
        };
        let sum = add(base, self.displaced(Linear::default(), address).expr());
        let (values, ty) = (self.analysis.addresses(address), self.analysis.graph.module.pointer);
        let room = Value::from(first_address(self.analysis));
        let fits = values.targets.values().all(|offsets| offsets.lies_in(-room, room))
            && values.numbers.is_none_or(|numbers| numbers.lies_in(0, ty.greatest()));
        if fits { sum } else { sum.wrapped(ty, Wrapping::Conversion) }
    }

    fn slot_address(&self, object: ObjectId, slot: Expr) -> Expr {
        let placement = &self.placements[&object];
        add(times(slot, placement.stride.into()), Expr::Constant(placement.start.into()))
    }

    /// Sets the cells that can be read. It is one step, since no other thread can use them yet.
    pub fn declare(&mut self, object: ObjectId, zeroed: bool) -> Steps {
        vec![self.fills(object, zeroed, |this| this.slot_of(object))]
    }

    pub fn fills(
        &mut self,
        object: ObjectId,
        zeroed: bool,
        slot: impl Fn(&mut Self) -> Expr,
    ) -> Vec<Statement> {
        let Some(reads) = self.analysis.objects[object.0].reads else { return Vec::new() };
        let shape = self.placements[&object].shape.clone();
        let mut fills = Vec::new();
        for (index, leaf) in shape.leaves.iter().enumerate() {
            if leaf.cells() > 0 && overlaps(leaf, reads) {
                let slot = slot(self);
                let Place { variable, index } = self.cell(object, index, slot, Expr::FALSE);
                let first = index.map_or(Expr::FALSE, |index| *index);
                let value = Some(0).filter(|_| zeroed || leaf.scalar.class != Class::Number);
                fills.push(Statement::Fill { variable, first, count: leaf.cells(), value });
            }
        }
        fills
    }

    pub fn allocate(&mut self, object: ObjectId, size: Expr, target: Place) -> Steps {
        let placement = &self.placements[&object];
        let keeps_size = !placement.has_fixed_size;
        let (pool, scope, largest) = (placement.pool, placement.scope, placement.shape.size);
        // A proof about one of very many threads cannot follow its record from the program's start.
        let restates_zeroes = self.analysis.graph.objects[object.0].storage == Storage::Thread
            && pool.slots > Bounds::MOST_RAISED;
        let make = |this: &mut Self, slot: Expr, size: &Expr| {
            let mut statements =
                vec![Statement::assign(target.clone(), this.slot_address(object, slot.clone()))];
            if restates_zeroes {
                statements
                    .extend(this.fills(object, true, |_| slot.clone()).into_iter().map(as_write));
            }
            if keeps_size {
                statements.push(Statement::assign(this.size(object, slot), size.clone()));
            }
            statements
        };
        let with_size = |this: &mut Self, size: &Expr| match this.is_early(pool) {
            true => {
                let slot = Expr::Read(this.own_slot(pool));
                vec![make(this, slot, size)]
            }
            false => {
                let make = |this: &mut Self, slot| make(this, slot, size);
                let steps = this.take_slot(pool, scope, make);
                this.with_recycling(object, steps, make)
            }
        };
        let steps = with_size(self, &size);
        if !self.may_be_oversized(object) {
            return steps;
        }
        let fits = at_most(size.clone(), Expr::Constant(largest.into()));
        let mut all: Steps = only_if(fits.clone(), steps.clone()).collect();
        if self.analysis.objects[object.0].sizes.and_then(Span::exact).is_some() {
            all.extend(only_if(fits.negated(), vec![vec![self.too_large(object)]]));
            return all;
        }
        // No object has half of all addresses. That is a negative size, and holds no cell.
        let half = self.analysis.graph.module.pointer.greatest() / 2;
        let is_possible = at_most(size, Expr::Constant(half));
        let mark = [Statement::assign(self.oversized(object), Expr::TRUE)];
        let marked = steps.iter().map(|step| [&mark[..], step].concat()).collect();
        all.extend(only_if(fits.negated().and(is_possible.clone()), marked));
        all.extend(only_if(is_possible.negated(), with_size(self, &Expr::FALSE)));
        all
    }

    /// The steps that start the thread of `spawn`, and give it a slot from each of `pools`.
    pub fn with_slots(&mut self, mut spawn: Spawn, pools: &[Pool]) -> Steps {
        let (mut steps, mut taking) = (Vec::new(), Vec::new());
        for &pool in pools {
            let mut cases = self.take_slot(pool, Scope::Shared, |_, _| Vec::new()).into_iter();
            let success = cases.next().unwrap_or_default();
            steps.extend(cases.map(|is_full| [&taking[..], &is_full].concat()));
            taking.extend(success);
            let value = add(Expr::Read(self.taken(pool, Scope::Shared)), Expr::Constant(-1));
            spawn.arguments.push(Assignment { target: self.own_slot(pool), value });
        }
        taking.push(Statement::Spawn(spawn));
        steps.insert(0, taking);
        steps
    }

    /// Whether more may be asked of the allocation `object` than its shape holds.
    pub fn may_be_oversized(&self, object: ObjectId) -> bool {
        let largest = self.placements[&object].shape.size;
        self.analysis.objects[object.0].sizes.is_some_and(|it| it.greatest > largest.into())
    }

    pub fn too_large(&self, object: ObjectId) -> Statement {
        let largest = self.placements[&object].shape.size;
        not_modelled(format!("an allocation of more than {largest} bytes"))
    }

    /// The steps that take the next slot of `pool`, and do with it what `with` gives.
    pub fn take_slot(
        &mut self,
        pool: Pool,
        scope: Scope,
        mut with: impl FnMut(&mut Self, Expr) -> Vec<Statement>,
    ) -> Steps {
        if pool.all_slots() == 1 && !matches!(pool.when_full, Full::Stop(_)) {
            return vec![with(self, Expr::FALSE)];
        }
        let counter = self.taken(pool, scope);
        let (taken, slots) = (Expr::Read(counter.clone()), Expr::Constant(pool.slots.into()));
        let is_full = at_most(slots.clone(), taken.clone());
        let mut take = vec![Statement::Assume(is_full.clone().negated())];
        take.extend(with(self, taken.clone()));
        take.push(Statement::assign(counter, add(taken, Expr::TRUE)));
        let when_full = match pool.when_full {
            Full::Never => return vec![take],
            Full::Summarise => with(self, slots),
            Full::Stop(bound) => {
                let construct = match bound {
                    Bound::Objects => {
                        format!("allocating more than {} objects in one place", pool.slots)
                    }
                    _ => format!(
                        "telling more than {} threads apart by their ids or addresses",
                        pool.slots
                    ),
                };
                vec![Statement::Stop(Stop::NotModelled(Gap { construct, bound: Some(bound) }))]
            }
        };
        vec![take, [vec![Statement::Assume(is_full)], when_full].concat()]
    }

    pub fn is_not_null(&mut self, pointer: &Expr) -> Expr {
        match self.analysis.values(pointer).numbers {
            Some(_) => self.expr(pointer).truth(),
            None => Expr::TRUE,
        }
    }

    /// Whether `free` sets it to 0. Nothing reads it again, so states need not differ by what it held.
    pub fn is_cleared(&self, object: ObjectId) -> bool {
        let placement = &self.placements[&object];
        placement.is_pooled() && placement.shape.size <= LARGEST_CLEARED
    }

    /// Only what is accessed needs to know that it is freed. Any other `free` does nothing.
    pub fn free(&mut self, pointer: &Expr) -> Steps {
        let is_not_null = self.is_not_null(pointer);
        let mut steps = Vec::new();
        let mut frees_nothing = Expr::TRUE;
        for target in self.pointees(pointer).cases {
            let is_heap = matches!(
                self.analysis.graph.objects[target.object.0].storage,
                Storage::Heap { .. }
            );
            if is_heap && self.analysis.objects[target.object.0].is_accessed() {
                let guard = is_not_null
                    .clone()
                    .and(target.guard)
                    .and(target.offset.expr().equals(Expr::FALSE));
                let freed = self.freed(target.object, target.slot.clone());
                let once =
                    Statement::Require(Expr::Read(freed.clone()).negated(), Undefined::InvalidFree);
                let mut statements = vec![
                    Statement::Assume(guard.clone()),
                    once,
                    Statement::assign(freed, Expr::TRUE),
                ];
                if self.is_cleared(target.object) {
                    statements.extend(self.fills(target.object, true, |_| target.slot.clone()));
                }
                steps.push(statements);
                frees_nothing = frees_nothing.and(guard.negated());
            }
        }
        steps.push(vec![Statement::Assume(frees_nothing)]);
        steps
    }

    pub fn allocation_size(&mut self, pointer: &Expr, result: Place) -> Steps {
        let targets = self.pointees(pointer);
        let mut steps = Vec::from_iter(targets.otherwise);
        for target in targets.cases {
            let size = Statement::assign(result.clone(), self.size_of(&target));
            steps.push(
                [targets.null_check.clone(), vec![Statement::Assume(target.guard), size]].concat(),
            );
        }
        steps
    }

    pub fn clobber(&mut self, reach: &Reach, why: &str) -> Steps {
        let reached = self.analysis.reached(reach);
        if let Some(function) = reached.function {
            let name = &self.analysis.graph.objects[function.0].name;
            return vec![vec![not_modelled(format!("{why} and with `{name}`"))]];
        }
        let mut statements = Vec::new();
        for (object, bytes) in reached.bytes {
            let Some(reads) = self.analysis.objects[object.0].reads else { continue };
            let shape = self.placements[&object].shape.clone();
            for (index, leaf) in shape.leaves.iter().enumerate() {
                if overlaps(leaf, bytes) && overlaps(leaf, reads) {
                    statements.push(Statement::assign(self.clobbered(object, index), Expr::TRUE));
                }
            }
        }
        vec![statements]
    }
}

/// The fill of one cell as an assignment, which is far cheaper to replay ten thousand times.
fn as_write(fill: Statement) -> Statement {
    match fill {
        Statement::Fill { variable, first, count: 1, value: Some(value) } => {
            Statement::assign(Place::cell(variable, first), Expr::Constant(value))
        }
        other => other,
    }
}

//! The variables of the program, each made when a step first needs it.

use super::super::Accesses;
use super::super::ir::{ObjectId, Register, Storage};
use super::super::shape::{Class, Leaf};
use super::Emitter;
use super::offsets::{add, times};
use super::placement::{Placement, Pool, SlotSource};
use super::span::Span;
use super::values::Values;
use crate::program::{
    Expr, Initial, IntType, Place, Region, Role, Scope, Value, Variable, VariableId,
};

/// What a variable stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Register(Register),
    /// The leaf with this index.
    Leaf(ObjectId, usize),
    /// Whether a function without a body may have written to that leaf.
    Clobbered(ObjectId, usize),
    /// For each slot of an allocation.
    Freed(ObjectId),
    Size(ObjectId),
    /// Whether any slot was asked to be larger than is modelled.
    Oversized(ObjectId),
    /// How many slots have been handed out.
    Taken(SlotSource),
    /// The slot of this thread.
    Slot(SlotSource),
    /// For a value that is not modelled, on its way to where it is used.
    Scratch(IntType),
}

impl Emitter<'_> {
    fn variable(&mut self, key: Key, make: impl FnOnce(&Self) -> Variable) -> VariableId {
        if let Some(&variable) = self.variables.get(&key) {
            return variable;
        }
        let made = make(self);
        let variable = self.program.add_variable(made);
        self.variables.insert(key, variable);
        variable
    }

    pub fn register(&mut self, register: Register) -> Place {
        Place::scalar(self.variable(Key::Register(register), |this| {
            let mut variable = this.analysis.graph.registers[register.index()].clone();
            variable.is_pointer |= !this.analysis.registers[register.index()].targets.is_empty();
            variable
        }))
    }

    pub fn scratch(&mut self, ty: IntType) -> Place {
        Place::scalar(self.variable(Key::Scratch(ty), |_| internal("unknown", ty, Scope::Local)))
    }

    /// The one number that `values` can be, if there is just one.
    pub fn constant(&self, values: &Values) -> Option<Value> {
        match (values.numbers, values.targets.first_key_value()) {
            (None, Some((object, offsets))) if values.targets.len() == 1 => {
                let placement = self.placements.get(object).filter(|it| !it.is_pooled())?;
                let address = Value::from(placement.start) + offsets.exact()?;
                Some(address).filter(|&address| {
                    (0..=self.analysis.graph.module.pointer.greatest() / 2).contains(&address)
                })
            }
            _ => values.exact(),
        }
    }

    /// `expr` over the program's variables, with the constants that the analysis has found.
    pub fn expr(&mut self, expr: &Expr) -> Expr {
        expr.substitute(&mut |place| match self
            .constant(&self.analysis.registers[place.variable.index()])
        {
            Some(value) => Expr::Constant(value),
            None => Expr::Read(self.register(place.variable)),
        })
    }

    /// Cell `index` of leaf `leaf` in slot `slot`.
    pub fn cell(&mut self, object: ObjectId, leaf: usize, slot: Expr, index: Expr) -> Place {
        let variable =
            self.variable(Key::Leaf(object, leaf), |this| this.leaf_variable(object, leaf));
        let cells = self.placements[&object].shape.leaves[leaf].cells();
        self.place(variable, add(times(slot, cells.into()), index))
    }

    fn place(&self, variable: VariableId, index: Expr) -> Place {
        if self.program.variable(variable).is_array() {
            Place::cell(variable, index)
        } else {
            Place::scalar(variable)
        }
    }

    fn leaf_variable(&self, id: ObjectId, leaf: usize) -> Variable {
        let (object, placement) = (&self.analysis.graph.objects[id.0], &self.placements[&id]);
        let leaf = &placement.shape.leaves[leaf];
        let lengths = leaf.dimensions.iter().map(|dimension| dimension.length);
        let offsets = Span::between(leaf.offset.into(), Value::from(leaf.end()) - 1);
        let holds_addresses = !self.analysis.objects[id.0].stored(offsets).targets.is_empty();
        Variable {
            name: format!("{}{}", self.object_name(id), leaf.path),
            ty: leaf.scalar.ty,
            scope: scope_of(placement, leaf),
            role: match object.storage {
                _ if leaf.per_thread => Role::Internal,
                Storage::Thread => Role::Internal,
                // Atomic operations are sections, but `memset` and `free` can race with them.
                _ if leaf.role == Role::Atomic && self.accesses == Accesses::All => {
                    object.role.unwrap_or(Role::Data)
                }
                _ => object.role.unwrap_or(leaf.role),
            },
            dimensions: slot_dimension(placement).into_iter().chain(lengths).collect(),
            initial: self.initial(id, leaf),
            is_pointer: leaf.is_pointer || holds_addresses,
        }
    }

    fn initial(&self, id: ObjectId, leaf: &Leaf) -> Initial {
        let object = &self.analysis.graph.objects[id.0];
        if object.storage == (Storage::Heap { zeroed: false }) && leaf.scalar.class == Class::Number
        {
            return Initial::any();
        }
        let mut initial = Initial::all(0);
        for content in object.contents.iter().filter(|content| content.scalar.is_like(leaf.scalar))
        {
            let Some(index) = leaf.index_at(content.offset) else { continue };
            let start = content.object.map_or(0, |target| self.placements[&target].start);
            let value = leaf.scalar.ty.wrap(Value::from(start) + content.value);
            if leaf.dimensions.is_empty() {
                return Initial::all(value);
            }
            for slot in (0..self.placements[&id].pool.all_slots()).filter(|_| value != 0) {
                initial.cells.insert(slot * leaf.cells() + index, value);
            }
        }
        initial
    }

    fn object_name(&self, id: ObjectId) -> String {
        let name = &self.analysis.graph.objects[id.0].name;
        let name = if name.is_empty() { "tmp" } else { name };
        if self.placements[&id].is_pooled() { format!("{name}#[]") } else { name.into() }
    }

    pub fn regions(&self) -> Vec<Region> {
        let addressed =
            self.placements.iter().filter(|(id, _)| self.analysis.objects[id.0].is_addressed);
        let region = |(&id, placement): (&ObjectId, &Placement)| {
            let slots = slot_dimension(placement).map(|_| placement.stride);
            Region {
                name: self.object_name(id) + &"[]".repeat(placement.shape.strides.len()),
                start: placement.start,
                size: placement.end() - placement.start,
                strides: slots.into_iter().chain(placement.shape.strides.iter().copied()).collect(),
                holds_threads: self.analysis.graph.objects[id.0].storage == Storage::Thread,
            }
        };
        let mut regions: Vec<_> = addressed.map(region).collect();
        regions.sort_by_key(|region| region.start);
        regions
    }

    pub fn clobbered(&mut self, object: ObjectId, leaf: usize) -> Place {
        Place::scalar(self.variable(Key::Clobbered(object, leaf), |this| {
            let placement = &this.placements[&object];
            internal("clobbered", IntType::BOOL, scope_of(placement, &placement.shape.leaves[leaf]))
        }))
    }

    pub fn freed(&mut self, object: ObjectId, slot: Expr) -> Place {
        let variable =
            self.variable(Key::Freed(object), |this| this.per_slot(object, "freed", IntType::BOOL));
        self.place(variable, slot)
    }

    pub fn size(&mut self, object: ObjectId, slot: Expr) -> Place {
        let ty = self.analysis.graph.module.pointer;
        let variable = self.variable(Key::Size(object), |this| this.per_slot(object, "size", ty));
        self.place(variable, slot)
    }

    pub fn oversized(&mut self, object: ObjectId) -> Place {
        let make =
            |this: &Self| internal("oversized", IntType::BOOL, this.placements[&object].scope);
        Place::scalar(self.variable(Key::Oversized(object), make))
    }

    fn per_slot(&self, object: ObjectId, what: &str, ty: IntType) -> Variable {
        let placement = &self.placements[&object];
        let name = format!("{what} of {}", self.object_name(object));
        let dimensions = slot_dimension(placement).into_iter().collect();
        Variable { dimensions, ..internal(&name, ty, placement.scope) }
    }

    /// The number of slots that `pool` has handed out.
    pub fn taken(&mut self, pool: Pool, scope: Scope) -> Place {
        Place::scalar(self.variable(Key::Taken(pool.source), |this| {
            let name = match pool.source {
                SlotSource::Allocation(object) => &this.analysis.graph.objects[object.0].name,
                _ => "threads",
            };
            internal(&format!("count of {name}"), counting_to(pool.slots), scope)
        }))
    }

    pub fn own_slot(&mut self, pool: Pool) -> Place {
        let make = |_: &Self| internal("slot", counting_to(pool.slots), Scope::Local);
        Place::scalar(self.variable(Key::Slot(pool.source), make))
    }
}

fn internal(name: &str, ty: IntType, scope: Scope) -> Variable {
    Variable::scalar(name, ty, scope, Role::Internal)
}

fn counting_to(greatest: u64) -> IntType {
    IntType::unsigned(greatest.max(1).ilog2() as u8 + 1)
}

fn scope_of(placement: &Placement, leaf: &Leaf) -> Scope {
    if leaf.per_thread { Scope::Local } else { placement.scope }
}

fn slot_dimension(placement: &Placement) -> Option<u64> {
    Some(placement.pool.all_slots()).filter(|_| placement.is_pooled())
}

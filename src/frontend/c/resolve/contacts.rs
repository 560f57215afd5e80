//! The accesses that change no value which the program can see, and so matter only for races: what
//! output reads, what `free` writes, the zeroes of an initialiser, and what a function without a body may do.
//!
//! Each is a side branch from the node of its step, which accesses one cell and then waits for ever.
//! A write stores what the cell holds, so the branch adds no state of the memory. Where it is not
//! certain that the cell is accessed, the way there depends on an unknown value: such an access stands
//! in the way of `safe`, and never makes a race that is reported.

use super::super::ir::{Address, ObjectId, Op, Reach, Step, Storage};
use super::super::shape::Leaf;
use super::access::{Target, overlaps};
use super::offsets::{add, at_most, times};
use super::span::Span;
use super::{Emitter, Point};
use crate::program::{Edge, Expr, Gap, IntType, Place, Role, Scope, Statement, Value};

/// Holds the index of any cell.
const INDEX: IntType = IntType::unsigned(64);

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Read,
    Write,
}

/// An access to `place`, after an edge with the statements `approach`.
struct Contact {
    approach: Vec<Statement>,
    place: Place,
}

/// The leaf with this index in its object's shape.
struct Part {
    index: usize,
    leaf: Leaf,
}

impl Emitter<'_> {
    pub fn add_contacts(&mut self, point: Point, step: &Step) {
        let (mode, contacts) = match &step.op {
            Op::Inspect(reach, why) => (Mode::Read, self.contacts(reach, Mode::Read, why)),
            Op::Clobber(reach, why) => (Mode::Write, self.contacts(reach, Mode::Write, why)),
            Op::Free(pointer) => (Mode::Write, self.contacts_of_free(pointer)),
            // The last round of a loop may have handed it to a thread.
            &Op::Declare { object, zeroed: true } if self.counts.in_one_thread(step).is_none() => {
                (Mode::Write, self.contacts_of_initialiser(object))
            }
            _ => return,
        };
        for Contact { approach, place } in contacts {
            let target = match mode {
                Mode::Read => self.scratch(self.program.variable(place.variable).ty),
                Mode::Write => place.clone(),
            };
            let mut from = self.node(point);
            for statements in [approach, vec![Statement::assign(target, Expr::Read(place))]] {
                let to = self.program.add_node();
                self.program.edges.push(Edge { from, to, statements, position: step.position });
                from = to;
            }
        }
    }

    fn contacts(&mut self, reach: &Reach, mode: Mode, why: &str) -> Vec<Contact> {
        let mut contacts = Vec::new();
        let reached = self.analysis.reached(reach).bytes;
        let Reach::Bytes(pointer, _) = reach else {
            for (object, bytes) in reached {
                for part in self.parts_that_can_race(object, bytes, mode) {
                    let slots = self.placements[&object].pool.all_slots();
                    let cells = slots * part.leaf.cells();
                    contacts.push(self.possible(object, part.index, Expr::FALSE, cells, why));
                }
            }
            return contacts;
        };
        for target in self.guarded_pointees(pointer) {
            let Some(&(object, bytes)) = reached.iter().find(|it| it.0 == target.object) else {
                continue;
            };
            for part in self.parts_that_can_race(object, bytes, mode) {
                contacts.extend(self.first_cell(&target, &part));
                let (slot, cells) = (target.slot.clone(), part.leaf.cells());
                let mut further = self.possible(object, part.index, slot, cells, why);
                further.approach.insert(0, Statement::Assume(target.guard.clone()));
                contacts.push(further);
            }
        }
        contacts
    }

    /// C counts `free` as a write to all of the object.
    fn contacts_of_free(&mut self, pointer: &Expr) -> Vec<Contact> {
        let mut contacts = Vec::new();
        for target in self.guarded_pointees(pointer) {
            let storage = self.analysis.graph.objects[target.object.0].storage;
            if matches!(storage, Storage::Heap { .. }) {
                for part in self.parts_that_can_race(target.object, Span::ALL, Mode::Write) {
                    contacts.push(self.any_cell(&target, &part));
                }
            }
        }
        contacts
    }

    fn contacts_of_initialiser(&mut self, object: ObjectId) -> Vec<Contact> {
        let parts = self.parts_that_can_race(object, Span::ALL, Mode::Write);
        let whole = |this: &mut Self| this.targets(&Address::of(object)).cases.remove(0);
        let contact = |part: &Part| {
            let target = whole(self);
            self.any_cell(&target, part)
        };
        parts.iter().map(contact).collect()
    }

    /// The cases of `pointer`, each with a guard that also rules out null.
    fn guarded_pointees(&mut self, pointer: &Expr) -> Vec<Target> {
        let is_not_null = self.is_not_null(pointer);
        let guarded = |it: Target| Target { guard: is_not_null.clone().and(it.guard), ..it };
        self.pointees(pointer).cases.into_iter().map(guarded).collect()
    }

    fn parts_that_can_race(&self, object: ObjectId, bytes: Span, mode: Mode) -> Vec<Part> {
        let Some(placement) = self.placements.get(&object) else { return Vec::new() };
        let facts = &self.analysis.objects[object.0];
        let has_writer = facts.is_written || facts.is_freed || !facts.clobbers.is_empty();
        let is_the_users = self.analysis.graph.objects[object.0].role.is_none();
        if placement.scope == Scope::Local || !is_the_users || (mode == Mode::Read && !has_writer) {
            return Vec::new();
        }
        let can_race =
            |leaf: &Leaf| matches!(leaf.role, Role::Data | Role::Atomic) && leaf.cells() > 0;
        let parts = placement.shape.leaves.iter().cloned().enumerate();
        let parts = parts.filter(|(_, leaf)| can_race(leaf) && overlaps(leaf, bytes));
        parts.map(|(index, leaf)| Part { index, leaf }).collect()
    }

    /// The cell that the pointer itself points to, if that can be in `part`.
    fn first_cell(&mut self, target: &Target, part: &Part) -> Option<Contact> {
        let cell = target.offset.cell_in(&part.leaf)?;
        let guard = target.guard.clone().and(cell.is_in_range).and(cell.is_aligned);
        let place = self.cell(target.object, part.index, target.slot.clone(), cell.index);
        Some(Contact { approach: vec![Statement::Assume(guard)], place })
    }

    /// Each cell of `part` within the allocation.
    fn any_cell(&mut self, target: &Target, Part { index: leaf_index, leaf }: &Part) -> Contact {
        let mut approach = vec![Statement::Assume(target.guard.clone())];
        let index = self.any_index(leaf.cells(), &mut approach);
        if !self.placements[&target.object].has_fixed_size {
            // No two cells are nearer than the innermost stride, so this leaves none out.
            let nearest = leaf.dimensions.last().map_or(0, |dimension| dimension.stride);
            let first_end = Expr::Constant((leaf.offset + leaf.scalar.bytes).into());
            let end = add(times(index.clone(), nearest.into()), first_end);
            approach.push(Statement::Assume(at_most(end, self.size_of(target))));
        }
        let place = self.cell(target.object, *leaf_index, target.slot.clone(), index);
        Contact { approach, place }
    }

    /// One of `cells` cells from the start of `slot`, or none, and it is not known which.
    fn possible(
        &mut self,
        object: ObjectId,
        leaf: usize,
        slot: Expr,
        cells: u64,
        why: &str,
    ) -> Contact {
        let doubt = self.scratch(IntType::BOOL);
        let guess = Statement::Unknown { target: doubt.clone(), gap: Gap::new(why) };
        let mut approach = vec![guess, Statement::Assume(Expr::Read(doubt))];
        let index = self.any_index(cells, &mut approach);
        Contact { approach, place: self.cell(object, leaf, slot, index) }
    }

    /// Any index below `cells`, which `approach` is made to choose.
    fn any_index(&mut self, cells: u64, approach: &mut Vec<Statement>) -> Expr {
        if cells == 1 {
            return Expr::FALSE;
        }
        let (chosen, greatest) = (self.scratch(INDEX), Value::from(cells) - 1);
        approach.push(Statement::Havoc { target: chosen.clone(), least: 0, greatest });
        Expr::Read(chosen)
    }
}

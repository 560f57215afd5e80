//! Using freed slots again once a pool is full, so that a loop which allocates and frees has an end
//! of states.
//!
//! A run with fresh addresses is matched step by step by one that recycles, for it ends where it first
//! goes through a stale pointer. The two could only part at a comparison with such a pointer, so an
//! object that is compared is never recycled. The converse fails, since a stale pointer now works. So
//! the way on depends on an unknown value: a proof covers it, and a failure there asks for a larger pool.

use super::super::ir::{ObjectId, Storage};
use super::placement::Full;
use super::{Emitter, Steps};
use crate::program::{Bound, Expr, Gap, IntType, Statement, Stop};

/// Each slot is an edge with a test of all before it. This is the size that pools start with.
const MOST_SLOTS: u64 = 16;

impl Emitter<'_> {
    /// Puts recycling before the stop that ends `steps`, which take a slot for `object`. A slot is
    /// handed out by the statements that `make` gives.
    pub fn with_recycling(
        &mut self,
        object: ObjectId,
        steps: Steps,
        make: impl Fn(&mut Self, Expr) -> Vec<Statement>,
    ) -> Steps {
        let (facts, pool) = (&self.analysis.objects[object.0], self.placements[&object].pool);
        let can_recycle = facts.is_freed
            && !facts.is_compared
            && facts.is_accessed()
            && self.is_cleared(object)
            && pool.when_full == Full::Stop(Bound::Objects)
            && pool.slots <= MOST_SLOTS;
        let (true, [take, full]) = (can_recycle, &steps[..]) else { return steps };
        let [is_full, Statement::Stop(Stop::NotModelled(gap))] = &full[..] else { return steps };
        let (mut full, gap, mut steps) = (vec![is_full.clone()], gap.clone(), vec![take.clone()]);
        for slot in (0..pool.slots).map(|slot| Expr::Constant(slot.into())) {
            let is_freed = Expr::Read(self.freed(object, slot.clone()));
            let mut step = full.clone();
            step.push(Statement::Assume(is_freed.clone()));
            step.extend(self.renewal(object, &slot, gap.clone()));
            step.extend(make(self, slot));
            steps.push(step);
            full.push(Statement::Assume(is_freed.negated()));
        }
        full.push(Statement::Stop(Stop::NotModelled(gap)));
        steps.push(full);
        steps
    }

    /// Makes the freed `slot` as good as new.
    fn renewal(&mut self, object: ObjectId, slot: &Expr, gap: Gap) -> Vec<Statement> {
        let doubt = self.scratch(IntType::BOOL);
        let mut statements = vec![
            Statement::Unknown { target: doubt.clone(), gap },
            Statement::Assume(Expr::Read(doubt)),
            Statement::assign(self.freed(object, slot.clone()), Expr::FALSE),
        ];
        if self.analysis.graph.objects[object.0].storage == (Storage::Heap { zeroed: false }) {
            statements.extend(self.fills(object, false, |_| slot.clone()));
        }
        statements
    }
}

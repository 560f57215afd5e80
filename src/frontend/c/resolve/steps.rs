//! The guarded commands for each kind of step.

use super::super::ir::{Access, Callee, ObjectId, Op, Register};
use super::super::shape::Class;
use super::offsets::at_most;
use super::placement::first_address;
use super::{Emitter, Steps, not_modelled, only_if};
use crate::program::{Assignment, Expr, Gap, IntType, Role, Spawn, Statement, Undefined};

const LEAK: &str = "the numeric value of an address";

impl Emitter<'_> {
    /// The alternatives that `op` becomes. Atomic sections are left to the caller.
    pub fn translate(&mut self, op: &Op) -> Steps {
        let mut inspected = op.clone();
        let evaluator = self.analysis.evaluator();
        let results: Vec<_> =
            inspected.exprs_mut().into_iter().map(|expr| evaluator.evaluate(expr)).collect();
        if results.iter().all(Result::is_ok) {
            return self.exactly(op);
        }
        let is_plain = self.holds_no_address(&mut inspected);
        let exact = if is_plain == Expr::FALSE { Vec::new() } else { self.exactly(op) };
        let cases = [(is_plain.clone(), exact), (is_plain.negated(), self.leaking(op))];
        cases.into_iter().flat_map(|(condition, steps)| only_if(condition, steps)).collect()
    }

    /// The condition that the leaking expressions of `op` read plain numbers only, as when a pointer
    /// holds the code of an error.
    fn holds_no_address(&mut self, op: &mut Op) -> Expr {
        let (analysis, mut condition) = (self.analysis, Expr::TRUE);
        let least = Expr::Constant((first_address(analysis) / 2).into());
        let greatest = Expr::Constant(analysis.graph.module.pointer.greatest() / 2);
        for expr in
            op.exprs_mut().into_iter().filter(|it| analysis.evaluator().evaluate(it).is_err())
        {
            expr.walk(&mut |part| {
                let Expr::Read(_) = part else { return };
                let (values, value) = (analysis.values(part), self.expr(part));
                let is_address = match values.numbers {
                    _ if values.targets.is_empty() => Expr::FALSE,
                    None => Expr::TRUE,
                    Some(_) => {
                        at_most(least.clone(), value.clone()).and(at_most(value, greatest.clone()))
                    }
                };
                condition = condition.clone().and(is_address.negated());
            });
        }
        condition
    }

    fn exactly(&mut self, op: &Op) -> Steps {
        let one = |statement| vec![vec![statement]];
        match op {
            Op::Skip | Op::Cast(..) | Op::Inspect(..) | Op::AtomicBegin | Op::AtomicEnd => {
                vec![Vec::new()]
            }
            Op::Assume(condition) => match self.analysis.values(condition) {
                // Only a run that has ended gets here. But a step must never vanish unexplained.
                values if values.is_empty() => one(not_modelled("a value that has no source")),
                _ => one(Statement::Assume(self.condition(condition))),
            },
            Op::Require(condition, kind) => {
                one(Statement::Require(self.condition(condition), *kind))
            }
            Op::Assign(target, _) | Op::AddressOf(target, _) if self.is_replaced(*target) => {
                vec![Vec::new()]
            }
            Op::Assign(target, value) => {
                one(Statement::assign(self.register(*target), self.expr(value)))
            }
            Op::AddressOf(target, address) => {
                one(Statement::assign(self.register(*target), self.address(address)))
            }
            &Op::Havoc { target, least, greatest } => {
                one(Statement::Havoc { target: self.register(target), least, greatest })
            }
            Op::Unknown(target, gap) => {
                one(Statement::Unknown { target: self.register(*target), gap: gap.clone() })
            }
            Op::Load(target, access) if self.is_replaced(*target) && self.is_hidden(access) => {
                vec![Vec::new()]
            }
            Op::Load(target, access) => {
                let target = self.register(*target);
                self.load(access, target)
            }
            Op::Store(access, _) if self.is_hidden(access) && !self.is_ever_read(access) => {
                vec![Vec::new()]
            }
            Op::Store(access, value) => {
                let may_be_address = !self.analysis.values(value).targets.is_empty();
                let value = self.expr(value);
                self.store(access, value, may_be_address)
            }
            Op::Take(access) => self.take(access),
            Op::Declare { object, zeroed } => self.declare(*object, *zeroed),
            Op::Allocate { target, object, size } => {
                let (size, target) = (self.expr(size), self.register(*target));
                self.allocate(*object, size, target)
            }
            Op::Free(pointer) => self.free(pointer),
            Op::SizeOf(target, pointer) => {
                let target = self.register(*target);
                self.allocation_size(pointer, target)
            }
            Op::Clobber(reach, why) => self.clobber(reach, why),
            Op::Call { callee: Callee::Direct(_) | Callee::Bulk(_), .. } => Vec::new(),
            Op::Call { callee: Callee::Pointer(pointer), .. }
            | Op::Spawn { start: pointer, .. } => self.failed_call(pointer),
            Op::Fork(entry) => {
                let (entry, name) = (self.thread_entry(*entry), "async".into());
                one(Statement::Spawn(Spawn {
                    entry,
                    name,
                    copies_locals: true,
                    arguments: Vec::new(),
                }))
            }
            Op::Launch { entry, name, arguments } => {
                let pools = self.early_pools.get(entry).cloned().unwrap_or_default();
                let (entry, name, arguments) =
                    (self.thread_entry(*entry), name.clone(), self.arguments(arguments));
                self.with_slots(Spawn { entry, name, copies_locals: false, arguments }, &pools)
            }
            Op::Stop(stop) => one(Statement::Stop(stop.clone())),
        }
    }

    fn condition(&mut self, condition: &Expr) -> Expr {
        match self.analysis.values(condition) {
            values if values.is_empty() || (values.may_be_zero() && values.may_be_true()) => {
                self.expr(condition)
            }
            values => Expr::Constant(values.may_be_true().into()),
        }
    }

    /// A step whose expression would show the number that we gave an address.
    fn leaking(&mut self, op: &Op) -> Steps {
        let unknown = |target| Statement::Unknown { target, gap: Gap::new(LEAK) };
        let mut address_only = op.clone();
        if let Op::Store(_, value) = &mut address_only {
            *value = Expr::FALSE;
        }
        let evaluator = self.analysis.evaluator();
        let has_sound_address =
            address_only.exprs_mut().iter().all(|expr| evaluator.evaluate(expr).is_ok());
        match op {
            // The value that is checked is unknown where it is used.
            Op::Require(_, Undefined::Overflow)
            | Op::Cast(..)
            | Op::Clobber(..)
            | Op::Inspect(..) => {
                vec![Vec::new()]
            }
            Op::Call { callee: Callee::Direct(_) | Callee::Bulk(_), .. } => Vec::new(),
            Op::Assign(target, _) => vec![vec![unknown(self.register(*target))]],
            Op::Assume(_) => {
                let truth = self.scratch(IntType::BOOL);
                vec![vec![unknown(truth.clone()), Statement::Assume(Expr::Read(truth))]]
            }
            Op::Store(access, _) if has_sound_address => {
                let value = self.scratch(access.scalar.ty);
                let mut steps = self.store(access, Expr::Read(value.clone()), false);
                steps.iter_mut().for_each(|step| step.insert(0, unknown(value.clone())));
                steps
            }
            _ => vec![vec![not_modelled(LEAK)]],
        }
    }

    /// Whether `register` is ours, and a constant has taken its place wherever it is read.
    fn is_replaced(&self, register: Register) -> bool {
        let is_ours = self.analysis.graph.registers[register.index()].role == Role::Internal;
        is_ours && self.constant(&self.analysis.registers[register.index()]).is_some()
    }

    /// Whether `access` is to memory of the library's or ours, so that it cannot race.
    fn is_hidden(&self, access: &Access) -> bool {
        let is_ours =
            |object: &ObjectId| self.analysis.graph.objects[object.0].role == Some(Role::Internal);
        let addresses = self.analysis.addresses(&access.address);
        access.scalar.class == Class::Library
            || (addresses.numbers.is_none() && addresses.targets.keys().all(is_ours))
    }

    fn is_ever_read(&self, access: &Access) -> bool {
        let targets = self.analysis.addresses(&access.address).targets;
        targets.iter().any(|(object, offsets)| {
            self.analysis.objects[object.0].reads.is_some_and(|reads| reads.meets(*offsets))
        })
    }

    fn arguments(&mut self, arguments: &[(Register, Expr)]) -> Vec<Assignment> {
        let mut assignments = Vec::new();
        for (parameter, value) in arguments {
            if !self.is_replaced(*parameter) {
                assignments.push(Assignment {
                    target: self.register(*parameter),
                    value: self.expr(value),
                });
            }
        }
        assignments
    }

    /// The case that `pointer` is to none of the functions whose copies stand beside its call.
    fn failed_call(&mut self, pointer: &Expr) -> Steps {
        let (values, functions) = (self.analysis.values(pointer), self.analysis.functions(pointer));
        let are_all_functions = functions.len() == values.targets.len()
            && values.targets.values().all(|it| it.exact() == Some(0));
        let pointer = self.expr(pointer);
        let mut statements = Vec::new();
        for (object, _) in functions {
            let start = Expr::Constant(self.placements[&object].start.into());
            statements.push(Statement::Assume(pointer.clone().equals(start).negated()));
        }
        match values.numbers.map(|numbers| numbers.exact()) {
            None if are_all_functions => return Vec::new(),
            Some(Some(0)) if are_all_functions => {
                statements.push(Statement::Require(Expr::FALSE, Undefined::NullPointer))
            }
            _ => statements.push(Statement::Require(pointer.truth(), Undefined::NullPointer)),
        }
        statements.push(not_modelled("a call through a pointer whose target is not known"));
        vec![statements]
    }
}

//! Inline assembly whose [`instructions`] are understood.
//!
//! An operand in memory is accessed by the instruction that names it. Any other is a temporary, which
//! is loaded before the first instruction and, for an output, stored after the last.

use lang_c::ast::{AsmStatement, GnuAsmOperand};
use lang_c::span::Node;

use super::super::instructions::{Action, Argument, Instruction, instructions};
use super::super::literals::narrow_string;
use super::super::types::{Rank, Type};
use super::arithmetic::Overflow;
use super::convert::Operand;
use super::memory::Lvalue;
use super::{Lowerer, Result, unsupported};
use crate::program::{Expr, IntType, Operator};

const ASSEMBLY: &str = "this inline assembly";

/// The constraint that names the register which `cmpxchg` compares with.
const ACCUMULATOR: &str = "a";

/// One operand of the statement.
#[derive(Clone)]
struct Slot<'a> {
    name: Option<&'a str>,
    /// Without `=`, `+` and `&`.
    constraint: String,
    place: Lvalue,
    is_memory: bool,
}

struct Machine<'a> {
    slots: Vec<Slot<'a>>,
    /// The zero flag, once an instruction has set it.
    is_zero: Option<Expr>,
}

impl<'a> Machine<'a> {
    fn slot(&self, name: &str) -> Result<&Slot<'a>> {
        let found = match name.parse::<usize>() {
            Ok(number) => self.slots.get(number),
            Err(_) => self.slots.iter().find(|slot| slot.name == Some(name)),
        };
        found.map_or_else(|| unsupported(ASSEMBLY), Ok)
    }

    fn zero_flag_is(&self, wanted: bool) -> Result<Operand> {
        let Some(is_zero) = self.is_zero.clone() else { return unsupported(ASSEMBLY) };
        Ok(Operand::new(if wanted { is_zero } else { is_zero.negated() }, Type::BOOL))
    }
}

fn text_of(literal: &[String]) -> String {
    let bytes: Vec<u8> = literal.iter().flat_map(|part| narrow_string(part)).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}

impl<'a> Lowerer<'a> {
    pub fn assembly(&mut self, statement: &'a AsmStatement) -> Result<()> {
        let (template, outputs, inputs) = match statement {
            AsmStatement::GnuBasic(template) => (template, &[][..], &[][..]),
            AsmStatement::GnuExtended(it) => (&it.template, &it.outputs[..], &it.inputs[..]),
        };
        let Some(program) = instructions(&text_of(&template.node)) else {
            return unsupported(ASSEMBLY);
        };
        let offset = self.offset;
        let mut machine = Machine { slots: Vec::new(), is_zero: None };
        let targets = outputs.iter().map(|output| self.add_output(output, &mut machine));
        let targets: Vec<_> = targets.collect::<Result<_>>()?;
        inputs.iter().try_for_each(|input| self.add_input(input, &mut machine))?;
        self.move_to(offset);
        program.iter().try_for_each(|instruction| self.execute(instruction, &mut machine))?;
        for (target, slot) in targets.iter().zip(&machine.slots).filter(|it| !it.1.is_memory) {
            let value = match slot.constraint.strip_prefix("@cc") {
                Some("z" | "e") => machine.zero_flag_is(true)?,
                Some("nz" | "ne") => machine.zero_flag_is(false)?,
                _ => self.load(&slot.place)?,
            };
            self.assign(target, value)?;
        }
        Ok(())
    }

    /// Gives where the output goes in the end.
    fn add_output(
        &mut self,
        Node { node: output, .. }: &'a Node<GnuAsmOperand>,
        machine: &mut Machine<'a>,
    ) -> Result<Lvalue> {
        let written = text_of(&output.constraints.node);
        let constraint = written.replace(['=', '+', '&'], "");
        let is_memory = !constraint.starts_with('@') && constraint.contains(['m', 'o', 'Q']);
        let target = self.lvalue(&output.variable_name)?;
        let place = if is_memory {
            target.plain()
        } else if written.contains('+') {
            let value = self.load(&target)?;
            self.in_register(value)?
        } else if target.ty.is_scalar() {
            let value = self.unknown(self.integers(&target.ty)?, "what this assembly gives");
            self.in_register(Operand::new(value, target.ty.plain().clone()))?
        } else {
            return unsupported(ASSEMBLY);
        };
        let name = output.symbolic_name.as_ref().map(|name| name.node.name.as_str());
        machine.slots.push(Slot { name, constraint, place, is_memory });
        Ok(target)
    }

    fn add_input(
        &mut self,
        Node { node: input, .. }: &'a Node<GnuAsmOperand>,
        machine: &mut Machine<'a>,
    ) -> Result<()> {
        let constraint = text_of(&input.constraints.node);
        let name = input.symbolic_name.as_ref().map(|name| name.node.name.as_str());
        if matches!(&*constraint, "m" | "o" | "Q") {
            let place = self.lvalue(&input.variable_name)?.plain();
            machine.slots.push(Slot { name, constraint, place, is_memory: true });
            return Ok(());
        }
        let value = self.rvalue(&input.variable_name)?;
        let shared = match &*constraint {
            "a" | "b" | "c" | "d" | "S" | "D" => {
                machine.slots.iter().find(|slot| slot.constraint == constraint)
            }
            tie if tie.contains(|c: char| c.is_ascii_digit() || c == '[') => {
                Some(machine.slot(tie.trim_matches(['[', ']']))?)
            }
            _ => None,
        };
        let slot = match shared.cloned() {
            Some(output) if output.is_memory => return unsupported(ASSEMBLY),
            Some(output) => self.assign(&output.place, value).map(|_| Slot { name, ..output })?,
            None => Slot { name, constraint, place: self.in_register(value)?, is_memory: false },
        };
        machine.slots.push(slot);
        Ok(())
    }

    fn in_register(&mut self, value: Operand) -> Result<Lvalue> {
        if !value.ty.is_scalar() {
            return unsupported(ASSEMBLY);
        }
        let register = self.temporary(&value.ty)?;
        self.assign(&register, value).map(|_| register)
    }

    /// The place that `argument` names. It must be an integer or a pointer, of `bytes` if that is set.
    fn place_of(
        &mut self,
        argument: &Argument,
        bytes: Option<u64>,
        machine: &Machine,
    ) -> Result<Lvalue> {
        let place = match argument {
            Argument::Operand(name) => machine.slot(name)?.place.clone(),
            Argument::Behind(name) => match machine.slot(name)? {
                Slot { place, is_memory: false, .. } if place.ty.pointee().is_some() => {
                    let pointer = self.snapshot(place)?;
                    self.dereference(pointer)?.plain()
                }
                _ => return unsupported(ASSEMBLY),
            },
            Argument::Constant(_) => return unsupported(ASSEMBLY),
        };
        let is_number = matches!(place.ty, Type::Integer(..) | Type::Pointer { .. });
        let fits = is_number && bytes.is_none_or(|it| self.types.size(&place.ty) == Ok(it));
        if fits { Ok(place) } else { unsupported(ASSEMBLY) }
    }

    fn execute(&mut self, instruction: &Instruction, machine: &mut Machine) -> Result<()> {
        let Instruction { action, is_locked, bytes, .. } = *instruction;
        let bytes = if matches!(action, Action::TestZero(_)) { Some(1) } else { bytes };
        let destination = self.place_of(&instruction.destination, bytes, machine)?;
        let mut act =
            |this: &mut Self| this.act(action, &instruction.source, &destination, machine);
        // An exchange with memory is locked without being asked.
        if is_locked || action == Action::Exchange { self.atomically(act) } else { act(self) }
    }

    fn act(
        &mut self,
        action: Action,
        source: &Argument,
        destination: &Lvalue,
        machine: &mut Machine,
    ) -> Result<()> {
        let bytes = Some(self.types.size(&destination.ty)?);
        let value = match source {
            Argument::Constant(value) => {
                Operand::new(Expr::Constant(*value), self.types.integer(Rank::LongLong, true))
            }
            _ => self.place_of(source, None, machine).and_then(|place| self.snapshot(&place))?,
        };
        match action {
            Action::Move => drop(self.assign(destination, value)?),
            Action::TestZero(wanted) => {
                drop(self.assign(destination, machine.zero_flag_is(wanted)?)?)
            }
            Action::Update(operator) => {
                drop(self.calculate(destination, operator, value, machine)?)
            }
            Action::Exchange => {
                let (source, old) =
                    (self.place_of(source, bytes, machine)?, self.snapshot(destination)?);
                self.assign(destination, value)?;
                self.assign(&source, old)?;
            }
            Action::ExchangeAndAdd => {
                let source = self.place_of(source, bytes, machine)?;
                let old = self.calculate(destination, Operator::Add, value, machine)?;
                self.assign(&source, old)?;
            }
            Action::CompareAndExchange => self.exchange_if_equal(destination, value, machine)?,
        }
        Ok(())
    }

    /// Updates `destination` and the zero flag, and gives the old value.
    fn calculate(
        &mut self,
        destination: &Lvalue,
        operator: Operator,
        right: Operand,
        machine: &mut Machine,
    ) -> Result<Operand> {
        let ty = match &destination.ty {
            Type::Integer(Rank::Bool, _) => return unsupported(ASSEMBLY),
            ty @ Type::Integer(..) => ty.clone(),
            _ => self.types.word(false),
        };
        let old = self.snapshot(destination)?;
        let (left, right) = (self.convert(old.clone(), &ty)?, self.convert(right, &ty)?);
        let new = self.operate(operator, left, right, Overflow::Wraps)?;
        let new = self.assign(destination, new)?;
        let is_zero = self.truth(new)?.negated();
        machine.is_zero = Some(self.body.capture(is_zero, IntType::BOOL));
        Ok(old)
    }

    fn exchange_if_equal(
        &mut self,
        destination: &Lvalue,
        desired: Operand,
        machine: &mut Machine,
    ) -> Result<()> {
        let accumulator = machine.slots.iter().find(|slot| slot.constraint == ACCUMULATOR);
        let Some(Slot { place: accumulator, .. }) = accumulator else {
            return unsupported(ASSEMBLY);
        };
        if self.types.size(&accumulator.ty) != self.types.size(&destination.ty) {
            return unsupported(ASSEMBLY);
        }
        let (wanted, old) = (self.load(accumulator)?, self.snapshot(destination)?);
        let wanted = self.convert(wanted, &destination.ty)?;
        let is_equal = self.operate(Operator::Equal, old.clone(), wanted, Overflow::Wraps)?;
        let is_equal = self.truth(is_equal)?;
        let is_equal = self.body.capture(is_equal, IntType::BOOL);
        let done = self.body.only_if(is_equal.clone());
        self.assign(destination, desired)?;
        self.body.enter(done);
        self.assign(accumulator, old)?;
        machine.is_zero = Some(is_equal);
        Ok(())
    }
}

//! Reads the template of an `asm` statement, if it holds only fences and the x86 instructions that
//! locks are made of. They are in AT&T's syntax, with the destination last.

use crate::program::{Operator, Value};

/// Words of the instructions that at most order accesses or take time, on x86, ARM and POWER. What
/// `rdtsc` gives is unknown, as any output is that nothing writes.
const IDLE: &str = "dmb dsb isb ish ishld ishst isync lfence lwsync mfence nop pause rdtsc rep \
                    sfence sy sync yield";

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub action: Action,
    pub is_locked: bool,
    /// The bytes that it works on, if its suffix or an operand's modifier says so.
    pub bytes: Option<u64>,
    pub source: Argument,
    pub destination: Argument,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Move,
    Update(Operator),
    Exchange,
    ExchangeAndAdd,
    CompareAndExchange,
    /// Stores whether the zero flag has this value.
    TestZero(bool),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Constant(Value),
    /// `%0` or `%[name]`, with what stands for the number or the name.
    Operand(String),
    /// `(%0)`: what such an operand points to.
    Behind(String),
}

/// The instructions of `template` that do something, or `None` if one is not understood.
pub fn instructions(template: &str) -> Option<Vec<Instruction>> {
    let mut found = Vec::new();
    let mut is_locked = false;
    for line in template.split([';', '\n']) {
        let mut line = line.trim();
        if let Some(rest) = line.strip_prefix("lock") {
            (is_locked, line) = (true, rest.trim());
        }
        if !line.split_whitespace().all(|word| IDLE.split(' ').any(|idle| idle == word)) {
            let is_locked = std::mem::take(&mut is_locked);
            if !(is_locked && adds_nothing_to_the_stack(line)) {
                found.push(instruction(line, is_locked)?);
            }
        }
    }
    Some(found)
}

/// The fence of processors that have no `mfence`.
fn adds_nothing_to_the_stack(line: &str) -> bool {
    let line: String = line.split_whitespace().collect();
    ["addl$0,", "addq$0,", "orl$0,", "orq$0,"].iter().any(|start| line.starts_with(start))
        && line.ends_with("sp)")
}

fn instruction(line: &str, is_locked: bool) -> Option<Instruction> {
    let (mnemonic, arguments) = line.split_once(char::is_whitespace)?;
    let (name, mut bytes) = match action(mnemonic) {
        Some(_) => (mnemonic, None),
        None => {
            let (name, suffix) = mnemonic.split_at_checked(mnemonic.len() - 1)?;
            (name, Some(width(suffix)?))
        }
    };
    let action = action(name)?;
    // ARM has `mov`, `movw`, `add` and the like too, with the destination first.
    if matches!(action, Action::Move | Action::Update(_))
        && !is_locked
        && bytes.is_none_or(|it| it == 2)
    {
        return None;
    }
    let mut arguments: Vec<_> = arguments
        .split(',')
        .map(|text| argument(text.trim(), &mut bytes))
        .collect::<Option<_>>()?;
    if matches!(name, "inc" | "dec") || matches!(action, Action::TestZero(_)) {
        arguments.insert(0, Argument::Constant(1));
    }
    let [source, destination] = arguments.try_into().ok()?;
    Some(Instruction { action, is_locked, bytes, source, destination })
}

fn action(name: &str) -> Option<Action> {
    Some(match name {
        "mov" => Action::Move,
        "add" | "inc" => Action::Update(Operator::Add),
        "sub" | "dec" => Action::Update(Operator::Subtract),
        "and" => Action::Update(Operator::BitAnd),
        "or" => Action::Update(Operator::BitOr),
        "xor" => Action::Update(Operator::BitXor),
        "xchg" => Action::Exchange,
        "xadd" => Action::ExchangeAndAdd,
        "cmpxchg" => Action::CompareAndExchange,
        "sete" | "setz" => Action::TestZero(true),
        "setne" | "setnz" => Action::TestZero(false),
        _ => return None,
    })
}

/// The bytes that an instruction's suffix or an operand's modifier stands for.
fn width(letter: &str) -> Option<u64> {
    match letter {
        "b" => Some(1),
        "w" => Some(2),
        "l" | "k" => Some(4),
        "q" => Some(8),
        _ => None,
    }
}

/// A modifier sets `bytes`, and must agree with it.
fn argument(text: &str, bytes: &mut Option<u64>) -> Option<Argument> {
    if let Some(constant) = text.strip_prefix('$') {
        // A leading zero would be octal.
        let is_decimal = constant == "0" || !constant.trim_start_matches('-').starts_with('0');
        return constant
            .parse::<i64>()
            .ok()
            .filter(|_| is_decimal)
            .map(|it| Argument::Constant(it.into()));
    }
    if let Some(pointer) = text.strip_prefix("(%").and_then(|it| it.strip_suffix(')')) {
        return Some(Argument::Behind(pointer.trim_matches(['[', ']']).into()));
    }
    let mut name = text.strip_prefix('%')?;
    if let Some(modified) = name.get(..1).and_then(width) {
        (*bytes.get_or_insert(modified) == modified).then_some(())?;
        name = &name[1..];
    }
    Some(Argument::Operand(name.trim_matches(['[', ']']).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_belongs_to_the_next_instruction_only() {
        let read = instructions(" lock\n\tcmpxchgl %k2,(%[at])\n sete %0\n").unwrap();
        let exchange = Instruction {
            action: Action::CompareAndExchange,
            is_locked: true,
            bytes: Some(4),
            source: Argument::Operand("2".into()),
            destination: Argument::Behind("at".into()),
        };
        assert_eq!((&read[0], read[1].is_locked), (&exchange, false));
    }

    #[test]
    fn fences_are_left_out_and_what_could_be_misread_is_refused() {
        assert_eq!(instructions("rep; nop; lock; addl $0, 0(%%esp); dmb ish"), Some(Vec::new()));
        for template in ["mov %0, %1", "xchgl %b0, %1", "addl $010, %0", "1: jmp 1b", "incl %0, %1"]
        {
            assert_eq!(instructions(template), None, "{template}");
        }
    }
}

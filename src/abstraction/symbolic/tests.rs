//! Terms against the arithmetic of the commands, on random expressions and values.

use fastrand::Rng;

use super::known::Known;
use super::*;
use crate::program::{
    Initial, IntType, Operator, Program, Role, Scope, Value, Variable, VariableId,
};

const TYPES: [IntType; 4] =
    [IntType::signed(8), IntType::unsigned(3), IntType::unsigned(32), IntType::signed(64)];
const CELLS: u64 = 12;
const ARRAY: Name = Name { owner: Owner::Shared, variable: VariableId(TYPES.len() as u32) };

fn program() -> Program {
    let mut program = Program::default();
    let scalar = |ty| Variable::scalar("x", ty, Scope::Shared, Role::Data);
    program.variables.extend(TYPES.map(scalar));
    program.add_variable(Variable {
        dimensions: vec![CELLS],
        initial: Initial::any(),
        ..scalar(TYPES[0])
    });
    program
}

/// A number for each scalar. A cell of the array holds its index plus 100.
struct Numbers([Value; TYPES.len()]);

impl Numbers {
    fn random(rng: &mut Rng) -> Self {
        Self(TYPES.map(|ty| match rng.u8(..4) {
            0 => ty.least(),
            1 => ty.greatest(),
            2 => ty.wrap(rng.i128(-9..9)),
            _ => ty.wrap(rng.i128(..)),
        }))
    }

    fn of(&self, terms: &mut Terms, sum: &Sum) -> Option<Value> {
        Rewriter::new(self).sum(terms, sum).as_constant()
    }
}

impl Meaning for &Numbers {
    fn cell(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum {
        if name == ARRAY { terms.plus(&index, 100) } else { self.0[name.variable.index()].into() }
    }
}

fn scalar(terms: &mut Terms, at: usize) -> Sum {
    terms.scalar(Name { owner: Owner::Shared, variable: VariableId(at as u32) })
}

/// A random term, and its value by the commands' own arithmetic, if it has one.
fn random_term(
    rng: &mut Rng,
    depth: u32,
    numbers: &Numbers,
    terms: &mut Terms,
) -> Option<(Sum, Value)> {
    use Operator::*;
    const OPERATORS: [Operator; 16] = [
        Add,
        Subtract,
        Multiply,
        Divide,
        Remainder,
        ShiftLeft,
        ShiftRight,
        BitAnd,
        BitOr,
        BitXor,
        Equal,
        NotEqual,
        Less,
        LessOrEqual,
        And,
        Or,
    ];
    if depth == 0 || rng.u8(..4) == 0 {
        let at = rng.usize(..TYPES.len());
        let constant = rng.choice([rng.clone().i128(-9..9), 255, -256, 0x5555, 0xf0f0])?;
        return Some(if rng.bool() {
            (constant.into(), constant)
        } else {
            (scalar(terms, at), numbers.0[at])
        });
    }
    let (left, right) = (
        random_term(rng, depth - 1, numbers, terms)?,
        random_term(rng, depth - 1, numbers, terms)?,
    );
    let operator = rng.choice(OPERATORS)?;
    let (sum, value) = (terms.apply(operator, &left.0, &right.0), operator.apply(left.1, right.1)?);
    if matches!(operator, Multiply | ShiftLeft) || rng.u8(..4) == 0 {
        let ty = rng.choice(TYPES)?;
        return Some((terms.wrap(ty, &sum), ty.wrap(value)));
    }
    Some((sum, value))
}

#[test]
fn a_term_has_the_value_of_its_expression_and_that_lies_in_its_range() {
    let (program, mut compared) = (program(), 0);
    for seed in 0..20_000 {
        let (mut rng, mut terms) = (Rng::with_seed(seed), Terms::new(&program));
        let numbers = Numbers::random(&mut rng);
        let Some((sum, value)) = random_term(&mut rng, 2, &numbers, &mut terms) else { continue };
        let found = numbers.of(&mut terms, &sum);
        let mut properties = Vec::new();
        for symbol in terms.within(sum.symbols()) {
            if let Leaf::Applied(operator, left, right) = terms.leaf(symbol).clone() {
                let holds = terms.properties(&symbol.into(), operator, &left, &right);
                properties.push(Rewriter::new(&numbers).cond(&mut terms, holds));
            }
        }
        if terms.ensure_sound().is_ok() {
            assert_eq!(found, Some(value), "seed {seed}");
            assert!(terms.range(&sum).contains(value), "seed {seed}");
            assert!(properties.iter().all(|&it| it == Cond::TRUE), "seed {seed}");
            compared += 1;
        }
    }
    assert!(compared > 12_000, "{compared}");
}

#[test]
fn comparisons_that_say_the_same_are_one_condition() {
    let mut terms = Terms::new(&program());
    let (x, y) = (scalar(&mut terms, 0), scalar(&mut terms, 3));
    let (twice_x, twice_y) = (terms.times(&x, 2), terms.times(&y, 2));
    let below = terms.compare(Operator::Less, &twice_x, &twice_y);
    assert_eq!(below, !terms.at_most(&y, &x));
    assert_eq!(terms.equal(&x, &y), terms.equal(&twice_y, &twice_x));
    assert_eq!(terms.equal(&twice_x, &7.into()), Cond::FALSE);
}

#[test]
fn a_term_that_outgrows_its_numbers_spoils_all() {
    let mut terms = Terms::new(&program());
    let x = scalar(&mut terms, 3);
    let large = terms.times(&x, 1 << 100);
    assert!(terms.ensure_sound().is_ok());
    terms.times(&large, 1 << 100);
    assert!(terms.ensure_sound().is_err());
}

#[test]
fn a_store_and_its_known_values_agree_with_a_plain_array() {
    let (program, mut kept) = (program(), 0);
    for seed in 0..2000 {
        let (mut rng, mut terms) = (Rng::with_seed(seed), Terms::new(&program));
        let (numbers, mut store) = (Numbers::random(&mut rng), Store::new(&program));
        let mut plain: Vec<Value> = (0..CELLS).map(|at| 100 + Value::from(at)).collect();
        let small = scalar(&mut terms, 1);
        for _ in 0..rng.usize(..14) {
            let (offset, count, value) =
                (rng.i128(0..3), rng.choice([1, 1, 3]).unwrap(), rng.i128(0..2));
            let first =
                if rng.bool() { terms.plus(&small, offset) } else { rng.i128(0..10).into() };
            let at = numbers.of(&mut terms, &first).unwrap() as usize;
            plain[at..at + count as usize].fill(value);
            store.write(ARRAY, Layer { count, ..Layer::one(first, value.into()) });
        }
        let index = terms.plus(&small, rng.i128(0..5));
        for index in (0..CELLS).map(|at| Value::from(at).into()).chain([index]) {
            let (at, read) =
                (numbers.of(&mut terms, &index).unwrap(), store.read(&mut terms, ARRAY, index));
            assert_eq!(numbers.of(&mut terms, &read), Some(plain[at as usize]), "seed {seed}");
        }
        let mut known = Known::default();
        known.keep(&terms, ARRAY, CELLS, &store.contents(ARRAY).unwrap_or_default(), Range::ALL);
        for run in known.0 {
            let cells = &plain[run.first as usize..][..run.count as usize];
            assert!(cells.iter().all(|&value| value == run.value), "seed {seed}");
            kept += 1;
        }
    }
    assert!(kept > 1000, "{kept}");
}

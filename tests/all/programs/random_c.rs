//! Random threaded C programs against the enumeration.
//!
//! A function is a list of operations, each one step and one line of C. They aim at what the passes
//! and the translator could get wrong: variables that are locked only sometimes, threads that stop
//! for good after a visible step, copies, inputs that are tested later, and atomic sections.

use fastrand::Rng;
use threadcover::{Engine, Method};

use super::enumerate::{Part, Score, Sight, Subject};
use crate::hunt::seeds;

const LOCALS: usize = 3;
/// `g0` and `g1` each have a mutex of the same number, which is usually held to touch them.
const GLOBALS: usize = 3;
const MUTEXES: usize = 2;
const CELLS: usize = 2;
/// `main`, and the functions that threads start in.
const FUNCTIONS: usize = 3;

const OPENING: &str = "\
#include <assert.h>
#include <pthread.h>
int rand(void), __VERIFIER_nondet_int(void);
void exit(int), __VERIFIER_assume(int), __VERIFIER_atomic_begin(void), __VERIFIER_atomic_end(void);
void *f1(void *), *f2(void *);
int g0, g1, g2, cells[2], base;
pthread_mutex_t m0 = PTHREAD_MUTEX_INITIALIZER, m1 = PTHREAD_MUTEX_INITIALIZER, of_cell[2];
";

/// An expression over a thread's locals.
#[derive(Clone, Copy)]
enum Term {
    Constant(i64),
    Local(usize),
    Plus(usize, i64),
    NextOfThree(usize),
    Is(usize, i64),
    Below(usize, usize),
    Same(usize, usize),
}

impl Term {
    fn random(rng: &mut Rng) -> Self {
        let local = rng.usize(..LOCALS);
        match rng.u8(..9) {
            0..=2 => Self::Constant(rng.i64(0..3)),
            3 | 4 => Self::Local(local),
            5 => Self::Plus(local, rng.choice([-1, 1]).unwrap()),
            6 => Self::NextOfThree(local),
            7 => Self::Is(local, rng.i64(0..3)),
            _ => Self::Below(local, rng.usize(..LOCALS)),
        }
    }

    fn as_relative_value(self) -> Self {
        match self {
            Self::Constant(value) => Self::Local(value as usize % LOCALS),
            Self::Local(_) | Self::Plus(..) => self,
            Self::NextOfThree(at) | Self::Is(at, _) | Self::Below(at, _) | Self::Same(at, _) => {
                Self::Plus(at, 1)
            }
        }
    }

    fn as_relative_test(self) -> Self {
        match self {
            Self::Constant(_) | Self::Below(..) | Self::Same(..) => self,
            Self::Is(at, _) | Self::Local(at) => Self::Same(at, (at + 1) % LOCALS),
            Self::Plus(at, _) | Self::NextOfThree(at) => Self::Below(at, (at + 1) % LOCALS),
        }
    }

    fn value(self, locals: &[i64]) -> i64 {
        match self {
            Self::Constant(value) => value,
            Self::Local(at) => locals[at],
            Self::Plus(at, amount) => locals[at] + amount,
            Self::NextOfThree(at) => (locals[at] + 1) % 3,
            Self::Is(at, value) => (locals[at] == value).into(),
            Self::Below(at, other) => (locals[at] < locals[other]).into(),
            Self::Same(at, other) => (locals[at] == locals[other]).into(),
        }
    }
}

impl std::fmt::Display for Term {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Constant(value) => write!(f, "{value}"),
            Self::Local(at) => write!(f, "l{at}"),
            Self::Plus(at, amount) => write!(f, "(l{at} + {amount})"),
            Self::NextOfThree(at) => write!(f, "((l{at} + 1) % 3)"),
            Self::Is(at, value) => write!(f, "(l{at} == {value})"),
            Self::Below(at, other) => write!(f, "(l{at} < l{other})"),
            Self::Same(at, other) => write!(f, "(l{at} == l{other})"),
        }
    }
}

#[derive(Clone, Copy)]
enum Operation {
    Set {
        local: usize,
        value: Term,
    },
    /// From 0 to 2, in one of two spellings.
    Input {
        local: usize,
        by_remainder: bool,
    },
    Divide {
        local: usize,
        divisor: Term,
    },
    Read {
        local: usize,
        global: usize,
    },
    Write {
        global: usize,
        value: Term,
    },
    ReadCell {
        local: usize,
        index: Term,
    },
    WriteCell {
        index: Term,
        value: Term,
    },
    FetchAdd {
        local: usize,
        global: usize,
        amount: i64,
    },
    Swap {
        local: usize,
        global: usize,
        from: i64,
        to: i64,
    },
    Assume(Term),
    /// Without a condition, it may or may not be taken.
    Jump {
        condition: Option<Term>,
        to: usize,
    },
    Lock(usize),
    TryLock {
        mutex: usize,
        otherwise: usize,
    },
    Unlock(usize),
    /// Locks or unlocks the mutex of a cell.
    CellMutex {
        index: Term,
        locks: bool,
    },
    Atomic(bool),
    Create {
        function: usize,
        argument: Term,
    },
    /// Waits for the last thread that this one has created.
    Join,
    Exit,
    Probe,
    Return,
}

impl Operation {
    /// A like operation that does the same if one number is added to all variables.
    fn relative(self) -> Self {
        let (value_of, test_of) = (Term::as_relative_value, Term::as_relative_test);
        match self {
            Self::Set { local, value } => Self::Set { local, value: value_of(value) },
            Self::Input { local, .. } | Self::ReadCell { local, .. } => {
                Self::Read { local, global: local }
            }
            Self::Divide { local, .. } => Self::FetchAdd { local, global: local, amount: 1 },
            Self::Swap { local, global, .. } => Self::FetchAdd { local, global, amount: 1 },
            Self::Write { global, value } => Self::Write { global, value: value_of(value) },
            Self::WriteCell { value, .. } => {
                Self::Write { global: GLOBALS - 1, value: value_of(value) }
            }
            Self::CellMutex { locks, .. } => Self::CellMutex { index: Term::Constant(0), locks },
            Self::Assume(condition) => Self::Assume(test_of(condition)),
            Self::Jump { condition, to } => Self::Jump { condition: condition.map(test_of), to },
            Self::Create { function, .. } => Self::Create { function, argument: Term::Constant(0) },
            other => other,
        }
    }

    fn text(self, probe: &str) -> String {
        match self {
            Self::Set { local, value } => format!("l{local} = {value}"),
            Self::Input { local, by_remainder: true } => format!("l{local} = rand() % 3"),
            Self::Input { local: l, .. } => {
                format!("l{l} = __VERIFIER_nondet_int(); __VERIFIER_assume(l{l} >= 0 && l{l} < 3)")
            }
            Self::Divide { local, divisor } => format!("l{local} = 2 / {divisor}"),
            Self::Read { local, global } => format!("l{local} = g{global}"),
            Self::Write { global, value } => format!("g{global} = {value}"),
            Self::ReadCell { local, index } => format!("l{local} = cells[{index}]"),
            Self::WriteCell { index, value } => format!("cells[{index}] = {value}"),
            Self::FetchAdd { local, global, amount } => {
                format!("l{local} = __sync_fetch_and_add(&g{global}, {amount})")
            }
            Self::Swap { local, global, from, to } => {
                format!("l{local} = __sync_bool_compare_and_swap(&g{global}, {from}, {to})")
            }
            Self::Assume(condition) => format!("__VERIFIER_assume({condition})"),
            Self::Jump { condition: Some(condition), to } => format!("if ({condition}) goto L{to}"),
            Self::Jump { to, .. } => format!("if (__VERIFIER_nondet_int()) goto L{to}"),
            Self::Lock(mutex) => format!("pthread_mutex_lock(&m{mutex})"),
            Self::TryLock { mutex, otherwise } => {
                format!("if (pthread_mutex_trylock(&m{mutex})) goto L{otherwise}")
            }
            Self::Unlock(mutex) => format!("pthread_mutex_unlock(&m{mutex})"),
            Self::CellMutex { index, locks } => {
                format!("pthread_mutex_{}lock(of_cell + {index})", if locks { "" } else { "un" })
            }
            Self::Atomic(true) => "__VERIFIER_atomic_begin()".into(),
            Self::Atomic(false) => "__VERIFIER_atomic_end()".into(),
            Self::Create { function, argument } => {
                format!("pthread_create(&t, 0, f{function}, (void *)(long){argument})")
            }
            Self::Join => "pthread_join(t, 0)".into(),
            Self::Exit => "exit(0)".into(),
            Self::Probe => format!("assert({probe})"),
            Self::Return => "return 0".into(),
        }
    }
}

/// Writes one function. Jumps go round or past whole blocks, so sections are always closed.
struct Generator<'a> {
    rng: &'a mut Rng,
    operations: Vec<Operation>,
    held: [bool; MUTEXES],
    is_atomic: bool,
}

impl Generator<'_> {
    fn block(&mut self, depth: u32) {
        for _ in 0..self.rng.usize(1..4) {
            match self.rng.u8(..if depth == 0 { 8 } else { 13 }) {
                0..=2 => self.access(),
                3 => self.locked_cell(),
                4..=7 => {
                    let operation = self.simple_operation();
                    self.operations.push(operation);
                }
                8 | 9 => self.branch_or_loop(depth - 1),
                10 if !self.is_atomic => self.atomic(|this| this.block(depth - 1)),
                _ => {
                    let mutex = self.rng.usize(..MUTEXES);
                    self.locked(mutex, |this| this.block(depth - 1));
                }
            }
        }
    }

    fn access(&mut self) {
        let global = self.rng.usize(..GLOBALS);
        let touch = move |this: &mut Self| {
            for _ in 0..this.rng.usize(1..3) {
                let (local, value) = (this.rng.usize(..LOCALS), Term::random(this.rng));
                this.operations.push(match this.rng.u8(..8) {
                    0..=2 => Operation::Read { local, global },
                    3..=5 => Operation::Write { global, value },
                    6 => Operation::FetchAdd { local, global, amount: this.rng.i64(-1..2) },
                    _ => Operation::Swap {
                        local,
                        global,
                        from: this.rng.i64(0..2),
                        to: this.rng.i64(0..3),
                    },
                });
            }
        };
        if global < MUTEXES && self.rng.u8(..6) > 0 {
            self.locked(global, touch)
        } else {
            touch(self)
        }
    }

    /// Mostly under that cell's mutex, but the index may differ, or change on the way.
    fn locked_cell(&mut self) {
        let local = self.rng.usize(..LOCALS);
        let (index, other) = (Term::Is(local, 1), (local + 1) % LOCALS);
        let mutex = match self.rng.u8(..12) {
            0 => Term::Is(other, 1),
            1 => Term::Constant(1),
            _ => index,
        };
        let write = |value| Operation::WriteCell { index, value };
        self.operations.push(Operation::CellMutex { index: mutex, locks: true });
        self.operations.push(Operation::ReadCell { local: other, index });
        if self.rng.u8(..8) == 0 {
            self.operations.push(Operation::Set { local, value: Term::NextOfThree(local) });
        }
        self.operations.extend([write(Term::Constant(2)), write(Term::Is(other, 0))]);
        self.operations.push(Operation::CellMutex { index: mutex, locks: false });
    }

    fn simple_operation(&mut self) -> Operation {
        let (local, term) = (self.rng.usize(..LOCALS), Term::random(self.rng));
        let about_local = Term::Is(local, self.rng.i64(0..2));
        match self.rng.u8(..24) {
            0..=6 => Operation::Set { local, value: term },
            7..=10 => Operation::Input { local, by_remainder: self.rng.bool() },
            11 => Operation::Divide { local, divisor: about_local },
            12..=14 => Operation::ReadCell { local, index: Term::Local(self.rng.usize(..LOCALS)) },
            15..=18 => Operation::WriteCell { index: Term::Local(local), value: term },
            19..=21 => Operation::Assume(about_local),
            22 => Operation::Jump { condition: Some(about_local), to: self.operations.len() },
            _ => Operation::Exit,
        }
    }

    fn branch_or_loop(&mut self, depth: u32) {
        let condition = (self.rng.u8(..4) > 0).then(|| Term::random(self.rng));
        let start = self.operations.len();
        if self.rng.u8(..3) == 0 {
            self.block(depth);
            self.operations.push(Operation::Jump { condition, to: start });
        } else {
            self.operations.push(Operation::Return);
            self.block(depth);
            self.operations[start] = Operation::Jump { condition, to: self.operations.len() };
        }
    }

    fn atomic(&mut self, body: impl FnOnce(&mut Self)) {
        self.operations.push(Operation::Atomic(true));
        self.is_atomic = true;
        body(self);
        self.is_atomic = false;
        self.operations.push(Operation::Atomic(false));
    }

    fn locked(&mut self, mutex: usize, body: impl FnOnce(&mut Self)) {
        if self.held[mutex] {
            return body(self);
        }
        let start = self.operations.len();
        self.operations.push(Operation::Lock(mutex));
        self.held[mutex] = true;
        body(self);
        self.held[mutex] = false;
        self.operations.push(Operation::Unlock(mutex));
        if self.rng.u8(..10) == 0 {
            self.operations[start] = Operation::TryLock { mutex, otherwise: self.operations.len() };
        }
    }

    fn start_threads(&mut self) {
        if self.rng.bool() {
            self.access();
        }
        for function in [1, self.rng.usize(1..FUNCTIONS)] {
            let start = self.operations.len();
            self.operations
                .push(Operation::Create { function, argument: Term::Constant(self.rng.i64(0..2)) });
            if self.rng.u8(..10) == 0 {
                self.operations.push(Operation::Jump { condition: None, to: start });
                return;
            }
        }
        if self.rng.u8(..3) == 0 {
            self.operations.push(Operation::Join);
        }
    }

    /// Looks at two globals, with or without their mutexes.
    fn probe(&mut self) {
        for local in 0..2 {
            let global = self.rng.usize(..GLOBALS);
            let read =
                move |this: &mut Self| this.operations.push(Operation::Read { local, global });
            if global < MUTEXES && self.rng.u8(..4) > 0 {
                self.locked(global, read)
            } else {
                read(self)
            }
        }
        self.operations.push(Operation::Probe);
    }
}

struct Threaded {
    functions: Vec<Vec<Operation>>,
    /// Whether all numbers lie around an input, which the enumeration takes to be 0. Nothing may
    /// then depend on more than their differences, and a proof must relate one to another.
    is_relative: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Thread {
    function: usize,
    /// `None` once it has returned.
    at: Option<usize>,
    locals: [i64; LOCALS],
    child: usize,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    globals: [i64; GLOBALS],
    cells: [i64; CELLS],
    locked: [bool; MUTEXES],
    locked_cells: [bool; CELLS],
    atomic: Option<usize>,
    threads: Vec<Thread>,
}

struct Access {
    location: usize,
    writes: bool,
    is_atomic: bool,
}

impl Threaded {
    fn random(rng: &mut Rng) -> Self {
        let prober = rng.usize(..2);
        let function = |function| {
            let mut generator =
                Generator { rng, operations: Vec::new(), held: [false; MUTEXES], is_atomic: false };
            if function == 0 {
                generator.start_threads();
            }
            generator.block(if function == 0 { 0 } else { 2 });
            if function == prober {
                generator.probe();
            }
            generator.operations.push(Operation::Return);
            generator.operations
        };
        Self { functions: (0..FUNCTIONS).map(function).collect(), is_relative: false }
    }

    fn relative(mut self) -> Self {
        self.functions.iter_mut().flatten().for_each(|operation| *operation = operation.relative());
        Self { is_relative: true, ..self }
    }

    /// What `who` is about to access, if that is shared.
    fn access(&self, state: &State, who: usize) -> Option<Access> {
        let thread = &state.threads[who];
        let cell = |index: Term| {
            usize::try_from(index.value(&thread.locals)).ok().filter(|&it| it < CELLS)
        };
        let (location, writes, is_atomic) = match self.functions[thread.function][thread.at?] {
            Operation::Read { global, .. } => (global, false, false),
            Operation::Write { global, .. } => (global, true, false),
            Operation::ReadCell { index, .. } => (GLOBALS + cell(index)?, false, false),
            Operation::WriteCell { index, .. } => (GLOBALS + cell(index)?, true, false),
            Operation::FetchAdd { global, .. } => (global, true, true),
            Operation::Swap { global, from, .. } => (global, state.globals[global] == from, true),
            _ => return None,
        };
        Some(Access { location, writes, is_atomic: is_atomic || state.atomic == Some(who) })
    }

    /// The next operation of each thread that may step.
    fn ready<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (usize, Operation)> + 'a {
        let may_step = |(who, _): &(usize, _)| state.atomic.is_none_or(|holder| holder == *who);
        let threads = state.threads.iter().enumerate().filter(may_step);
        threads.filter_map(|(who, thread)| Some((who, self.functions[thread.function][thread.at?])))
    }
}

/// The state after `who` takes `operation`, with `choice` from 0 to 2 for whatever is open. There
/// is none if the thread must wait, or if the run ends.
fn step(mut state: State, who: usize, operation: Operation, choice: i64) -> Option<State> {
    let mut thread = state.threads[who].clone();
    thread.at = thread.at.map(|at| at + 1);
    let before = thread.locals;
    let (locals, of) = (&mut thread.locals, |term: Term| term.value(&before));
    let cell = |index| usize::try_from(of(index)).ok().filter(|&index| index < CELLS);
    match operation {
        Operation::Set { local, value } => locals[local] = of(value),
        Operation::Input { local, .. } => locals[local] = choice,
        Operation::Divide { local, divisor } => locals[local] = 2_i64.checked_div(of(divisor))?,
        Operation::Read { local, global } => locals[local] = state.globals[global],
        Operation::Write { global, value } => state.globals[global] = of(value),
        Operation::ReadCell { local, index } => locals[local] = state.cells[cell(index)?],
        Operation::WriteCell { index, value } => state.cells[cell(index)?] = of(value),
        Operation::FetchAdd { local, global, amount } => {
            locals[local] = state.globals[global];
            state.globals[global] += amount;
        }
        Operation::Swap { local, global, from, to } => {
            locals[local] = (state.globals[global] == from).into();
            if state.globals[global] == from {
                state.globals[global] = to;
            }
        }
        Operation::Assume(condition) if of(condition) == 0 => return None,
        Operation::Jump { condition, to } if condition.map_or(choice, of) != 0 => {
            thread.at = Some(to)
        }
        Operation::Assume(_) | Operation::Jump { .. } | Operation::Probe => {}
        Operation::Lock(mutex) if state.locked[mutex] => return None,
        Operation::TryLock { mutex, otherwise } if state.locked[mutex] => {
            thread.at = Some(otherwise)
        }
        Operation::Lock(mutex) | Operation::TryLock { mutex, .. } => state.locked[mutex] = true,
        Operation::Unlock(mutex) => state.locked[mutex] = false,
        Operation::CellMutex { index, locks: true } if state.locked_cells[cell(index)?] => {
            return None;
        }
        Operation::CellMutex { index, locks } => state.locked_cells[cell(index)?] = locks,
        Operation::Atomic(begins) => state.atomic = begins.then_some(who),
        Operation::Create { function, argument } => {
            thread.child = state.threads.len();
            state.threads.push(Thread {
                function,
                at: Some(0),
                locals: [0, 0, of(argument)],
                child: 0,
            });
        }
        Operation::Join if state.threads[thread.child].at.is_none() => {}
        Operation::Return if who > 0 => thread = Thread { at: None, locals: [0; LOCALS], ..thread },
        Operation::Join | Operation::Exit | Operation::Return => return None,
    }
    state.threads[who] = thread;
    Some(state)
}

impl Subject for Threaded {
    type State = State;

    fn starts(&self) -> Vec<State> {
        let main = Thread { function: 0, at: Some(0), locals: [0; LOCALS], child: 0 };
        vec![State { threads: vec![main], ..State::default() }]
    }

    fn successors(&self, state: &State) -> Vec<State> {
        let steps = self.ready(state).flat_map(|(who, operation)| {
            let is_open = matches!(operation, Operation::Input { .. } | Operation::Jump { .. });
            let choices = 0..if is_open { 3 } else { 1 };
            choices.filter_map(move |choice| step(state.clone(), who, operation, choice))
        });
        steps.collect()
    }

    fn threads(state: &State) -> usize {
        state.threads.len()
    }

    fn sights(&self, state: &State) -> Vec<Sight> {
        let probing = self.ready(state).filter(|(_, next)| matches!(next, Operation::Probe));
        let sight = |locals: [i64; LOCALS]| {
            locals.map(|it| if self.is_relative { it - locals[1] } else { it })
        };
        probing.map(|(who, _)| sight(state.threads[who].locals).to_vec()).collect()
    }

    fn has_race(&self, state: &State) -> bool {
        let accesses: Vec<_> =
            (0..state.threads.len()).filter_map(|who| self.access(state, who)).collect();
        let conflict = |a: &Access, b: &Access| {
            a.location == b.location && (a.writes || b.writes) && !(a.is_atomic && b.is_atomic)
        };
        (0..accesses.len())
            .any(|at| accesses[..at].iter().any(|earlier| conflict(earlier, &accesses[at])))
    }

    fn source(&self, sights: &[Sight], allowed: bool) -> String {
        let is_sight = |it: &Sight| match self.is_relative {
            true => format!(" || (l0 - l1 == {} && l2 - l1 == {})", it[0], it[2]),
            false => format!(" || (l0 == {} && l1 == {} && l2 == {})", it[0], it[1], it[2]),
        };
        let probe = format!(
            "(0{}) == {}",
            sights.iter().map(is_sight).collect::<String>(),
            u8::from(allowed)
        );
        let mut text = OPENING.to_owned();
        for (function, operations) in self.functions.iter().enumerate() {
            text += &match function {
                0 => "int main(void) {\n  int l2 = 0;\n".into(),
                _ => format!("void *f{function}(void *argument) {{\n  int l2 = (long)argument;\n"),
            };
            text += "  int l0 = 0, l1 = 0;\n  pthread_t t;\n";
            if self.is_relative {
                text += if function == 0 { "  g0 = g1 = g2 = base = rand();\n" } else { "" };
                text += "  l0 = l1 = l2 = base;\n";
            }
            for (at, operation) in operations.iter().enumerate() {
                text += &format!("  L{at}: {};\n", operation.text(&probe));
            }
            text += "}\n";
        }
        text
    }
}

const EXPLICIT: [Part; 5] = [
    Part::Whole,
    Part::Only(Method::Search),
    Part::Only(Method::Frontier),
    Part::Only(Method::Ranges),
    Part::Diagram(Engine::Backward),
];

const SYMBOLIC: [Part; 2] = [Part::Only(Method::Predicates), Part::Only(Method::Invariants)];

fn random(seed: u64) -> Threaded {
    Threaded::random(&mut Rng::with_seed(seed))
}

#[test]
fn random_threaded_c_gets_the_verdict_of_its_interleavings_from_values() {
    let mut score = Score::new(&EXPLICIT, 2);
    seeds(60).for_each(|seed| score.compare(&random(seed), seed));
    score.assert_decisive(75);
}

#[test]
fn random_threaded_c_gets_the_verdict_of_its_interleavings_from_a_solver() {
    let mut score = Score::new(&SYMBOLIC, 2);
    seeds(25).for_each(|seed| score.compare(&random(seed), seed));
    score.assert_decisive(50);
}

#[test]
fn random_relations_between_inputs_get_the_verdict_of_their_interleavings() {
    let mut score = Score::new(&SYMBOLIC, 2);
    seeds(25).for_each(|seed| score.compare(&random(seed).relative(), seed));
    score.assert_decisive(30);
}

#[test]
fn random_threaded_c_has_the_races_of_its_interleavings() {
    let mut score = Score::new(&[&EXPLICIT[..], &SYMBOLIC].concat(), 4);
    seeds(60).for_each(|seed| score.compare_races(&random(seed), seed));
    score.assert_decisive(60);
}

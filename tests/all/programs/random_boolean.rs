//! Random Boolean programs, with broadcasts, against the enumeration.

use fastrand::Rng;
use threadcover::{Engine, Method};

use super::enumerate::{Part, Score, Sight, Subject};
use crate::hunt::seeds;

/// A valuation has the two shared variables in its low bits, and a thread's two locals above them.
const NAMES: [&str; 4] = ["g", "h", "l", "m"];
const SHARED: u8 = 0b0011;
const LOCAL: u8 = 0b1100;

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Old,
    New,
    OtherOld,
    OtherNew,
}

enum Formula {
    Constant(bool),
    Either,
    Variable(Reading, usize),
    Not(Box<Self>),
    Binary(&'static str, Box<Self>, Box<Self>),
}

impl Formula {
    fn random(rng: &mut Rng, readings: &[Reading], depth: u32) -> Self {
        let inner = |rng: &mut Rng| Box::new(Self::random(rng, readings, depth - 1));
        match rng.u8(..if depth == 0 { 6 } else { 12 }) {
            0 => Self::Constant(rng.bool()),
            1 => Self::Either,
            2..=5 => match *rng.choice(readings).unwrap() {
                own @ (Reading::Old | Reading::New) => Self::Variable(own, rng.usize(..4)),
                other => Self::Variable(other, rng.usize(2..4)),
            },
            6 | 7 => Self::Not(inner(rng)),
            _ => Self::Binary(
                rng.choice(["&", "|", "^", "=", "=>"]).unwrap(),
                inner(rng),
                inner(rng),
            ),
        }
    }

    /// Its value for each choice of its `*`s. There is a valuation for each [`Reading`].
    fn values(&self, valuations: [u8; 4]) -> Vec<bool> {
        match self {
            Self::Constant(value) => vec![*value],
            Self::Either => vec![false, true],
            Self::Variable(reading, bit) => vec![valuations[*reading as usize] >> bit & 1 == 1],
            Self::Not(inner) => inner.values(valuations).iter().map(|value| !value).collect(),
            Self::Binary(operator, left, right) => {
                let apply = |a: bool, b: bool| match *operator {
                    "&" => a && b,
                    "|" => a || b,
                    "^" => a != b,
                    "=" => a == b,
                    _ => !a || b,
                };
                let (left, right) = (left.values(valuations), right.values(valuations));
                left.iter().flat_map(|&a| right.iter().map(move |&b| apply(a, b))).collect()
            }
        }
    }

    fn can_be(&self, value: bool, valuations: [u8; 4]) -> bool {
        self.values(valuations).contains(&value)
    }

    fn text(&self) -> String {
        match self {
            Self::Constant(value) => u8::from(*value).to_string(),
            Self::Either => "*".into(),
            Self::Variable(Reading::Old, bit) => NAMES[*bit].into(),
            Self::Variable(Reading::New, bit) => format!("'{}", NAMES[*bit]),
            Self::Variable(Reading::OtherOld, bit) => format!("{}$", NAMES[*bit]),
            Self::Variable(Reading::OtherNew, bit) => format!("'{}$", NAMES[*bit]),
            Self::Not(inner) => format!("!{}", inner.text()),
            Self::Binary(operator, a, b) => format!("({} {operator} {})", a.text(), b.text()),
        }
    }
}

struct Assignment {
    own: Vec<(usize, Formula)>,
    others: Vec<(usize, Formula)>,
    constraint: Formula,
    /// It binds each other thread.
    demand: Option<Formula>,
}

impl Assignment {
    fn random(rng: &mut Rng, broadcasts: bool) -> Self {
        use Reading::*;
        let first = rng.usize(..4);
        let targets = [first, (first + rng.usize(1..4)) % 4];
        let own =
            targets[..rng.usize(1..=2)].iter().map(|&bit| (bit, Formula::random(rng, &[Old], 1)));
        let own = own.collect();
        let mut assignment =
            Self { own, others: Vec::new(), constraint: Formula::Constant(true), demand: None };
        if rng.u8(..4) == 0 {
            assignment.constraint = Formula::random(rng, &[Old, New], 2);
        }
        if broadcasts && rng.bool() {
            assignment.others.push((rng.usize(2..4), Formula::random(rng, &[Old, OtherOld], 2)));
        }
        if broadcasts && rng.u8(..5) == 0 {
            let other = Box::new(Formula::Variable(OtherOld, rng.usize(2..4)));
            let rest = Box::new(Formula::random(rng, &[Old, New, OtherOld, OtherNew], 1));
            assignment.demand = Some(Formula::Binary("|", other, rest));
        }
        assignment
    }

    fn text(&self) -> String {
        let own = self.own.iter().map(|(bit, value)| (NAMES[*bit].to_owned(), value.text()));
        let others = self.others.iter().map(|(bit, it)| (format!("{}$", NAMES[*bit]), it.text()));
        let (targets, values): (Vec<_>, Vec<_>) = own.chain(others).unzip();
        let demand = self.demand.as_ref().map_or("T".into(), Formula::text);
        let constraint = self.constraint.text();
        format!("{} := {} constrain {constraint} & {demand}", targets.join(", "), values.join(", "))
    }
}

/// The valuations that `assigned` can make of `old`.
fn updates(assigned: &[(usize, Formula)], old: u8, valuations: [u8; 4]) -> Vec<u8> {
    let is_possible = |new: &u8| {
        (0..4).all(|bit| match assigned.iter().find(|(target, _)| *target == bit) {
            Some((_, value)) => value.can_be(new >> bit & 1 == 1, valuations),
            None => (new ^ old) >> bit & 1 == 0,
        })
    };
    (0..16).filter(is_possible).collect()
}

enum Statement {
    Assign(Assignment),
    Assume(Formula),
    JumpIf(Formula, usize),
    Start(usize),
    Atomic(bool),
    End,
    Probe,
}

struct Boolean(Vec<Statement>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Thread {
    at: usize,
    locals: u8,
    is_atomic: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    shared: u8,
    threads: Vec<Thread>,
}

impl State {
    fn may_step(&self, thread: &Thread) -> bool {
        thread.is_atomic || self.threads.iter().all(|other| !other.is_atomic)
    }
}

impl Boolean {
    fn random(rng: &mut Rng) -> Self {
        let (length, broadcasts) = (rng.usize(6..13), rng.u8(..3) > 0);
        let own =
            (0..4).map(|bit| (bit, Formula::Constant(false))).take(rng.usize(2..=4)).collect();
        let opening = Assignment {
            own,
            others: Vec::new(),
            constraint: Formula::Constant(true),
            demand: None,
        };
        let mut statements =
            vec![Statement::Assign(opening), Statement::Start(rng.usize(2..length))];
        for at in 2..length {
            let condition = Formula::random(rng, &[Reading::Old], 1);
            // Most jumps lead forward, so that most programs have only so many threads.
            let target =
                if rng.u8(..5) == 0 { rng.usize(1..length) } else { rng.usize(at + 1..=length) };
            statements.push(match rng.u8(..16) {
                0..=7 => Statement::Assign(Assignment::random(rng, broadcasts)),
                8 => Statement::Assume(condition),
                9..=11 => Statement::JumpIf(condition, target),
                12 => Statement::Start(target),
                13 | 14 => Statement::Atomic(rng.bool()),
                _ => Statement::End,
            });
        }
        statements[rng.usize(length / 2..length)] = Statement::Probe;
        statements.push(Statement::End);
        Self(statements)
    }

    /// The states after a step of `thread`, which has been taken out of `rest`.
    fn step(&self, thread: Thread, rest: &State) -> Vec<State> {
        let old = rest.shared | thread.locals;
        let next = Thread { at: thread.at + 1, ..thread };
        let with = |threads: &[Thread]| State {
            shared: rest.shared,
            threads: [&rest.threads, threads].concat(),
        };
        let branch = |condition: &Formula, value, thread| {
            condition.can_be(value, [old; 4]).then(|| with(&[thread]))
        };
        match &self.0[thread.at] {
            Statement::Assign(assignment) => assign(assignment, next, rest),
            Statement::Assume(condition) => branch(condition, true, next).into_iter().collect(),
            Statement::JumpIf(condition, at) => {
                let taken = branch(condition, true, Thread { at: *at, ..thread });
                taken.into_iter().chain(branch(condition, false, next)).collect()
            }
            Statement::Start(at) => {
                vec![with(&[next, Thread { at: *at, is_atomic: false, ..thread }])]
            }
            Statement::Atomic(is_atomic) => vec![with(&[Thread { is_atomic: *is_atomic, ..next }])],
            Statement::End => vec![with(&[])],
            Statement::Probe => vec![with(&[next])],
        }
    }
}

fn assign(assignment: &Assignment, thread: Thread, rest: &State) -> Vec<State> {
    let old = rest.shared | thread.locals;
    let mut results = Vec::new();
    for new in updates(&assignment.own, old, [old; 4]) {
        if !assignment.constraint.can_be(true, [old, new, 0, 0]) {
            continue;
        }
        let mut ways = vec![vec![Thread { locals: new & LOCAL, ..thread }]];
        for other in &rest.threads {
            let mut options =
                updates(&assignment.others, other.locals, [old, new, other.locals, 0]);
            options.retain(|&after| {
                assignment.demand.iter().all(|it| it.can_be(true, [old, new, other.locals, after]))
            });
            let extend = |way: &Vec<Thread>| {
                let with = |&locals| [&way[..], &[Thread { locals, ..*other }]].concat();
                options.iter().map(with).collect::<Vec<_>>()
            };
            ways = ways.iter().flat_map(extend).collect();
        }
        results.extend(ways.into_iter().map(|threads| State { shared: new & SHARED, threads }));
    }
    results
}

impl Subject for Boolean {
    type State = State;

    fn starts(&self) -> Vec<State> {
        let first = |all: u8| Thread { at: 0, locals: all & LOCAL, is_atomic: false };
        (0..16).map(|all| State { shared: all & SHARED, threads: vec![first(all)] }).collect()
    }

    fn successors(&self, state: &State) -> Vec<State> {
        let mut successors = Vec::new();
        for at in (0..state.threads.len()).filter(|&at| state.may_step(&state.threads[at])) {
            let mut rest = state.clone();
            let thread = rest.threads.remove(at);
            successors.extend(self.step(thread, &rest));
        }
        successors.iter_mut().for_each(|successor| successor.threads.sort());
        successors
    }

    fn threads(state: &State) -> usize {
        state.threads.len()
    }

    fn sights(&self, state: &State) -> Vec<Sight> {
        let probing =
            |it: &&Thread| matches!(self.0[it.at], Statement::Probe) && state.may_step(it);
        state
            .threads
            .iter()
            .filter(probing)
            .map(|it| vec![(state.shared | it.locals).into()])
            .collect()
    }

    fn source(&self, sights: &[Sight], allowed: bool) -> String {
        let is_sight = |sight: &Sight| {
            let literal = |bit: usize| format!("({} = {})", NAMES[bit], sight[0] >> bit & 1);
            format!(" | {}", (0..4).map(literal).collect::<Vec<_>>().join(" & "))
        };
        let seen: String = sights.iter().map(is_sight).collect();
        let mut text = "decl g, h;\nvoid main() begin\ndecl l, m;\n".to_owned();
        for (at, statement) in self.0.iter().enumerate() {
            let statement = match statement {
                Statement::Assign(assignment) => assignment.text(),
                Statement::Assume(condition) => format!("assume {}", condition.text()),
                Statement::JumpIf(condition, to) => {
                    format!("if {} then goto L{to}; fi", condition.text())
                }
                Statement::Start(to) => format!("start_thread goto L{to}"),
                Statement::Atomic(true) => "atomic_begin".into(),
                Statement::Atomic(false) => "atomic_end".into(),
                Statement::End => "end_thread".into(),
                Statement::Probe => format!("assert (F{seen}) = {}", u8::from(allowed)),
            };
            text += &format!("L{at}: {statement};\n");
        }
        text + "end\n"
    }
}

const PARTS: [Part; 5] = [
    Part::Whole,
    Part::Only(Method::Search),
    Part::Only(Method::Frontier),
    Part::Only(Method::Ranges),
    Part::Diagram(Engine::Backward),
];

#[test]
fn random_boolean_programs_get_the_verdict_of_their_interleavings() {
    let mut score = Score::new(&PARTS, 2);
    for seed in seeds(400) {
        score.compare(&Boolean::random(&mut Rng::with_seed(seed)), seed);
    }
    score.assert_decisive(70);
}

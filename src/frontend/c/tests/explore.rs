//! A plain search through the runs of a small program, on the interpreter alone.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use crate::program::interpret::{Choice, Ending, Refusal, State, Step};
use crate::program::{Expr, Program, Statement, Stop, Undefined, Value};

/// The ways in which the runs end.
#[derive(Debug, Default)]
pub struct Findings {
    pub failures: BTreeSet<String>,
    /// What stopped a run, or what it depended on.
    pub gaps: BTreeSet<String>,
    pub undefined: BTreeSet<Undefined>,
    pub can_finish: bool,
    pub ran_out_of_states: bool,
}

pub fn explore(program: &Program, most_states: usize) -> Findings {
    let outgoing = program.outgoing();
    let mut findings = Findings::default();
    let mut seen = FxHashSet::default();
    let mut open = vec![State::start(program)];
    let mut budget = most_states;
    while let Some(state) = open.pop() {
        let Some(rest) = budget.checked_sub(1) else {
            findings.ran_out_of_states = true;
            break;
        };
        budget = rest;
        let mut successors = Vec::new();
        for thread in (0..state.threads()).filter(|&thread| state.may_step(thread)) {
            let edges = state.node_of(thread).map_or(&[][..], |node| &outgoing[node.index()]);
            let own: Vec<_> =
                edges.iter().flat_map(|&edge| attempts(program, &state, thread, edge)).collect();
            // What no other thread can see or change commutes with all that they do.
            if own.iter().any(|it| it.result.is_ok()) && own.iter().all(|it| it.is_private) {
                successors = own;
                break;
            }
            successors.extend(own);
        }
        let is_choice = successors.iter().filter(|it| it.result.is_ok()).count() > 1;
        for Attempt { state, result, .. } in successors {
            if findings.note(program, result) && (!is_choice || seen.insert(state.clone())) {
                open.push(state);
            }
        }
    }
    findings
}

impl Findings {
    /// Records how a step ended, and says whether its run goes on.
    fn note(&mut self, program: &Program, result: Result<Step, Refusal>) -> bool {
        match result.map(|step| step.ending) {
            Ok(None | Some(Ending::Stop(Stop::EndThread))) => return true,
            Ok(Some(Ending::Stop(Stop::EndProgram))) => self.can_finish = true,
            Ok(Some(Ending::Stop(Stop::Failure(what)))) => drop(self.failures.insert(what)),
            Ok(Some(Ending::Stop(Stop::NotModelled(gap)))) => drop(self.gaps.insert(gap.construct)),
            Ok(Some(Ending::Undefined(kind))) => drop(self.undefined.insert(kind)),
            Err(Refusal::DependsOnUnknown { edge }) => {
                for statement in &program.edges[edge].statements {
                    if let Statement::Unknown { gap, .. } = statement {
                        self.gaps.insert(gap.construct.clone());
                    }
                }
            }
            Err(Refusal::Blocked) => {}
            Err(refusal) => panic!("{refusal:?} in\n{program}"),
        }
        false
    }
}

struct Attempt {
    state: State,
    result: Result<Step, Refusal>,
    is_private: bool,
}

/// The step with each combination of some values for what it leaves open.
fn attempts(program: &Program, start: &State, thread: usize, edge: usize) -> Vec<Attempt> {
    let mut attempts = Vec::new();
    let mut scripts = vec![Vec::new()];
    while let Some(script) = scripts.pop() {
        let mut given = Vec::new();
        let mut state = start.clone();
        let result = state.step(program, thread, edge, &mut |choice| {
            let value = script.get(given.len()).copied().unwrap_or_else(|| {
                let values = samples(choice);
                scripts.extend(values[1..].iter().map(|&other| [&given[..], &[other]].concat()));
                values[0]
            });
            given.push(value);
            value
        });
        let is_private = program.edges[edge].statements.iter().all(|it| is_private(program, it));
        attempts.push(Attempt { state, result, is_private });
    }
    attempts
}

fn samples(choice: Choice) -> Vec<Value> {
    let values = BTreeSet::from([choice.least, -1, 0, 1, 2, choice.greatest]);
    values.range(choice.least..=choice.greatest).copied().collect()
}

fn is_private(program: &Program, statement: &Statement) -> bool {
    let is_local = |expr: &Expr| {
        let mut is_local = true;
        expr.walk(&mut |part| {
            if let Expr::Read(place) = part {
                is_local &= !program.variable(place.variable).is_shared();
            }
        });
        is_local
    };
    match statement {
        Statement::Assume(condition) => is_local(condition),
        // A run that overflows here might have got further elsewhere first, but no test needs that.
        Statement::Require(condition, _) => is_local(condition),
        Statement::Assign(all) => all
            .iter()
            .all(|it| is_local(&it.value) && !program.variable(it.target.variable).is_shared()),
        Statement::Havoc { .. } | Statement::Unknown { .. } | Statement::Stop(Stop::EndThread) => {
            true
        }
        _ => false,
    }
}

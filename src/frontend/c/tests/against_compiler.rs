//! Random programs must give the same values on the interpreter as when the compiler builds them.
//! `HUNT_C_PROGRAMS` and `HUNT_SEED` ask for more, or for others.

use std::process::Command;

use super::super::Options;
use super::{generate, input, lowered};
use crate::program::interpret::{Content, Ending, Refusal, State};
use crate::program::{Program, Stop, Value};

const PRINTING: &str =
    r#"int printf(const char *, ...); void out(unsigned long long it) { printf("%llu\n", it); }"#;
const STORING: &str = "unsigned long long output; void out(unsigned long long it) { output = it; }";

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

fn compiled(text: &str) -> Vec<Value> {
    let folder = tempfile::tempdir().unwrap();
    let (source, binary) = (folder.path().join("random.c"), folder.path().join("random"));
    std::fs::write(&source, format!("{text}{PRINTING}")).unwrap();
    let built = Command::new("cc")
        .args(["-w", "-fsigned-char", "-o"])
        .args([&binary, &source])
        .output()
        .unwrap();
    assert!(built.status.success(), "{}\n{text}", String::from_utf8_lossy(&built.stderr));
    let ran = Command::new(binary).output().unwrap();
    assert!(ran.status.success(), "{text}");
    String::from_utf8(ran.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

/// What the one run of `program` stores in `output`. Each of its states must have one way on.
fn interpreted(program: &Program) -> Result<Vec<Value>, String> {
    let outgoing = program.outgoing();
    let mut state = State::start(program);
    let mut values = Vec::new();
    loop {
        let mut taken = Vec::new();
        for &edge in &outgoing[state.node_of(0).unwrap().index()] {
            let mut next = state.clone();
            match next.step(program, 0, edge, &mut |choice| choice.greatest) {
                Ok(step) => taken.push((next, step, program.edges[edge].position.line)),
                Err(Refusal::Blocked) => {}
                Err(refusal) => {
                    return Err(format!(
                        "{refusal:?} in line {}",
                        program.edges[edge].position.line
                    ));
                }
            }
        }
        let Ok([(next, step, line)]) = <[_; 1]>::try_from(taken) else {
            return Err(format!("no one way on after {} values", values.len()));
        };
        for access in step.accesses.iter().filter(|it| it.is_write) {
            if let (Content::Known(value), "output") =
                (access.content, &*program.variable(access.cell.variable).name)
            {
                values.push(value);
            }
        }
        match step.ending {
            None => state = next,
            Some(Ending::Stop(Stop::EndProgram)) => return Ok(values),
            Some(ending) => return Err(format!("{ending:?} in line {line}")),
        }
    }
}

#[test]
fn random_programs_compute_what_the_compiler_makes_them() {
    let first = setting("HUNT_SEED", 0);
    for seed in first..first + setting("HUNT_C_PROGRAMS", 12) {
        let text = generate::program(seed);
        let program =
            lowered(&[input("random.i", &format!("{text}{STORING}"))], &Options::default());
        assert_eq!(interpreted(&program), Ok(compiled(&text)), "seed {seed}:\n{text}");
    }
}

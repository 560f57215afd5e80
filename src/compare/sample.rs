//! Made-up results for the unit tests.

use super::results::{Contender, Program, Record, Results, Settings, Task};

/// A race under a limit of 10 s, with a line for each task, such as `safe: safe 1, timeout 10, -`.
/// That is the expected answer or `?`, and then the verdict and seconds of the contenders `a`, `b`
/// and so on. One with a `-` does not read the task's format.
pub fn race(lines: &[&str]) -> Results {
    let settings = Settings { timeout: 10.0, memory_mb: 100, cores: 1, repeat: 1, traced: false };
    let mut results = Results::new(settings, Vec::new(), Vec::new());
    for (number, line) in lines.iter().enumerate() {
        let (expected, runs) = line.split_once(": ").unwrap();
        let task = task(number, expected);
        for (at, run) in runs.split(", ").enumerate() {
            if at == results.contenders.len() {
                results.contenders.push(contender(char::from(b'a' + at as u8)));
            }
            let Some((verdict, seconds)) = run.split_once(' ') else { continue };
            let contender = &mut results.contenders[at];
            if let Program::Outside { formats, .. } = &mut contender.on_model {
                formats.push(task.id.clone());
            }
            results.runs.push(record(&task, contender, verdict, seconds.parse().unwrap()));
        }
        results.tasks.push(task);
    }
    results
}

/// Each task has an extension of its own.
fn task(number: usize, expected: &str) -> Task {
    Task {
        id: format!("task{number}"),
        family: "family".into(),
        file: format!("model.task{number}").into(),
        is_query: false,
        target: None,
        initial: None,
        flags: Vec::new(),
        expected: (expected != "?").then(|| expected.into()),
        digest: number.to_string(),
    }
}

fn contender(name: char) -> Contender {
    let on_model = Program::Outside {
        command: ["checker", "{model}", "-a{target}", "-i{initial}"].map(String::from).to_vec(),
        safe: vec![0],
        r#unsafe: vec![10],
        formats: vec!["tts".into()],
    };
    Contender {
        name: name.into(),
        version: "1".into(),
        on_model,
        on_query: None,
        digest: "0".into(),
    }
}

fn record(task: &Task, contender: &Contender, verdict: &str, seconds: f64) -> Record {
    Record {
        key: format!("{} {}", task.id, contender.name),
        task: task.id.clone(),
        contender: contender.name.clone(),
        repetition: 1,
        verdict: verdict.into(),
        reason: None,
        wall_seconds: seconds,
        cpu_seconds: seconds,
        peak_memory_mb: 1.0,
        queries: None,
        version: contender.version.clone(),
        machine: "a machine".into(),
    }
}

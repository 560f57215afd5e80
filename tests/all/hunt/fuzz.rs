//! Mutation fuzzing of the readers and of the certificate checker.

use std::time::Duration;

use fastrand::Rng;
use serde_json::Value;
use threadcover::{
    Certificate, Config, Engine, Error, Model, ReadOptions, Summary, Verdict, check, verify,
};

use super::system::System;
use super::{Setup, oracle, seeds};
use crate::nets;
use crate::support::{read, repo};

pub fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let splices = [
        "9223372036854775807",
        "18446744073709551616",
        "-",
        "(",
        "é",
        "\u{0}",
        "\r",
        "<",
        "\"",
        "~>",
        ";",
        ",",
        "\u{2028}",
        "&#0;",
        "{",
    ];
    let at = rng.usize(..=bytes.len());
    let span = at..bytes.len().min(at + rng.usize(..12));
    let replacement = match rng.u8(..5) {
        0 => Vec::new(),
        1 => vec![rng.u8(..)],
        2 => bytes[span.clone()].repeat(2),
        3 => bytes.iter().skip(rng.usize(..=bytes.len())).take(rng.usize(..30)).copied().collect(),
        _ => rng.choice(splices).unwrap().into(),
    };
    bytes.splice(if rng.bool() { at..at } else { span }, replacement);
}

#[test]
fn damaged_input_is_read_or_refused_and_never_panics() {
    let files = [
        "examples/broken-lock.tts",
        "examples/cache.tts",
        "examples/thread-pool.spec",
        "tests/cases/past-32-bits.spec",
    ];
    let mut samples: Vec<_> = files.iter().map(|file| (read(repo(file)), None)).collect();
    samples.extend(
        [nets::LOLA, nets::CONTEST, nets::PIPE, nets::PROM, nets::WOPED]
            .map(|net| (net.into(), Some("EF (out >= 1 AND (in > 0 OR out >= 2))"))),
    );
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds(6000) {
        let rng = &mut Rng::with_seed(seed);
        let (sample, target) = rng.choice(&samples).unwrap();
        let (mut bytes, mut target) =
            (sample.clone().into_bytes(), target.map(|target| target.as_bytes().to_vec()));
        for _ in 0..rng.usize(1..4) {
            mutate(target.as_mut().filter(|_| rng.u8(..3) == 0).unwrap_or(&mut bytes), rng);
        }
        let mut options = ReadOptions::default();
        options.target = target.map(|target| String::from_utf8_lossy(&target).into());
        match Model::parse(&bytes, &options) {
            Ok(model) => {
                let mut options = Setup::new(Engine::Auto, true).options();
                options.timeout = Some(Duration::from_millis(30));
                let outcome = check(&model, &options).unwrap();
                assert!(
                    !outcome.warnings.iter().any(|warning| warning.contains("internal")),
                    "seed {seed}: {outcome:?}"
                );
                accepted += 1;
            }
            Err(error) => {
                assert!(
                    matches!(error, Error::Input(_)) && !error.to_string().is_empty(),
                    "seed {seed}"
                );
                refused += 1;
            }
        }
        let mut config = read(repo("solvers.toml")).into_bytes();
        mutate(&mut config, rng);
        assert!(
            matches!(
                Config::parse(&String::from_utf8_lossy(&config)),
                Ok(_) | Err(Error::Input(_))
            ),
            "seed {seed}"
        );
    }
    assert!(
        accepted > refused / 20 && refused > accepted / 20,
        "{accepted} accepted, {refused} refused"
    );
}

/// Changes a number, or drops, repeats or moves an element, somewhere in `value`.
fn alter(value: &mut Value, rng: &mut Rng) {
    match value {
        Value::Number(number) => {
            let old = number.as_u64().unwrap();
            *value =
                [0, 1, old.saturating_add(1), old.saturating_sub(1), u64::from(u32::MAX), u64::MAX]
                    [rng.usize(..6)]
                .into();
        }
        Value::Bool(flag) => *flag ^= true,
        Value::Array(items) if items.is_empty() => items.push(rng.u8(..3).into()),
        Value::Array(items) => {
            let at = rng.usize(..items.len());
            match rng.u8(..8) {
                0 | 1 => drop(items.remove(at)),
                2 => items.push(items[at].clone()),
                3 => items.swap(0, at),
                _ => alter(&mut items[at], rng),
            }
        }
        Value::Object(fields) => {
            let fields = fields
                .iter_mut()
                .filter(|(key, value)| *key != "version" && !value.is_string() && !value.is_null());
            rng.choice(fields.collect::<Vec<_>>())
                .into_iter()
                .for_each(|field| alter(field.1, rng));
        }
        _ => {}
    }
}

/// A certificate, altered or not, is put to models that differ a little from its own. Whatever the
/// checker accepts must be true.
#[test]
fn no_altered_certificate_or_model_gets_a_wrong_verdict_accepted() {
    let mut wrong_claims = 0;
    for seed in seeds(500) {
        let (system, rng) = (System::random(seed), &mut Rng::with_seed(seed));
        let mut options = Setup::new(
            [Engine::Forward, Engine::Backward, Engine::Summary][rng.usize(..3)],
            rng.bool(),
        )
        .options();
        (options.summary, options.timeout) =
            (rng.choice([Summary::Paths, Summary::Flow]), Some(Duration::from_millis(100)));
        let outcome = check(&system.model(), &options).unwrap();
        let Some(certificate) = outcome.certificate else { continue };
        let options = Setup::new(Engine::Auto, true).options();
        for _ in 0..6 {
            let mut other = system.clone();
            let (place, more) =
                (rng.usize(..other.initial.len()), outcome.verdict == Verdict::Safe);
            match rng.u8(..4) {
                0 => other.initial[place] = if more { other.initial[place] + 1 } else { 0 },
                1 => other.goals[0].1[place] = if more { 0 } else { other.goals[0].1[place] + 2 },
                2 => other.unbounded[place] = more,
                _ => {
                    let fits = |donor: &System| {
                        (donor.is_net, donor.shared, donor.initial.len())
                            == (other.is_net, other.shared, other.initial.len())
                    };
                    let donor = (rng.u64(..1 << 40)..).map(System::random).find(fits).unwrap();
                    let at = rng.usize(..other.rules.len());
                    other.rules[at] = donor
                        .rules
                        .into_iter()
                        .find(|rule| !rule.has_transfer())
                        .unwrap_or(other.rules[at].clone());
                }
            }
            let truth = oracle::is_unsafe(&other)
                .map(|found| if found { Verdict::Unsafe } else { Verdict::Safe });
            let is_wrong = truth.is_some_and(|truth| truth != outcome.verdict);
            let (model, mut document) =
                (other.model(), serde_json::from_str::<Value>(&certificate.to_json()).unwrap());
            for _ in 0..if is_wrong { 8 } else { 2 } {
                match Certificate::from_json(&document.to_string())
                    .and_then(|altered| verify(&model, &altered, &options))
                {
                    Ok(_) => assert!(
                        !is_wrong,
                        "seed {seed}: accepted {document}\nfor {:?}",
                        other.text()
                    ),
                    Err(error) => assert!(
                        matches!(error, Error::Rejected(_) | Error::Stopped(_)),
                        "seed {seed}: {error}"
                    ),
                }
                wrong_claims += usize::from(is_wrong);
                alter(&mut document, rng);
            }
        }
    }
    assert!(wrong_claims > 500, "only {wrong_claims} wrong claims were tried");
}

//! The programs of `tests/c`. Each function there whose name starts with a verdict is a `main`.
//!
//! | Start of the name | Some run | No run |
//! |---|---|---|
//! | `safe_` | finishes | fails, is undefined, or meets what is not modelled |
//! | `unsafe_` | fails | meets what is not modelled |
//! | `undefined_` | is undefined | finishes, fails, or meets what is not modelled |
//! | `unknown_` | meets what is not modelled | fails |
//! | `doubtful_` | fails, and another meets what is not modelled | |

use super::super::preprocess::Preprocessor;
use super::super::sources::Sources;
use super::super::{Accesses, Bounds, Options};
use super::contract::breach;
use super::explore::{Findings, explore};
use super::{input, no_limits, try_read};

const MOST_STATES: usize = 300_000;

fn check(text: &str) {
    let (options, limits) = (Options::default(), no_limits());
    let preprocessor = Preprocessor::new(&options, &limits).unwrap();
    let (preprocessed, _) =
        preprocessor.preprocess(&input("case.c", text), &mut Sources::default()).unwrap();
    let names =
        text.lines().filter_map(|line| Some(line.strip_prefix("void ")?.split_once("(void)")?.0));
    let mut wrong = Vec::new();
    let mut checked = 0;
    for name in names {
        let Some((verdict @ ("safe" | "unsafe" | "undefined" | "unknown" | "doubtful"), _)) =
            name.split_once('_')
        else {
            continue;
        };
        let whole = format!("{preprocessed}\nint main(void) {{ {name}(); }}");
        let parsed = try_read(&[input("case.i", &whole)], &options).unwrap();
        let lower = |accesses| parsed.lower(Bounds::default(), accesses, &limits).unwrap();
        wrong.extend(breach(&lower(Accesses::All)).map(|breach| format!("{name}: {breach}")));
        let findings = explore(&lower(Accesses::Effective), MOST_STATES);
        if !bears_out(&findings, verdict) {
            wrong.push(format!("{name}: {findings:?}"));
        }
        checked += 1;
    }
    assert!(checked > 0 && wrong.is_empty(), "{}", wrong.join("\n"));
}

fn bears_out(findings: &Findings, verdict: &str) -> bool {
    let Findings { failures, gaps, undefined, can_finish, ran_out_of_states } = findings;
    let is_clean = failures.is_empty() && gaps.is_empty() && !ran_out_of_states;
    match verdict {
        "safe" => is_clean && *can_finish && undefined.is_empty(),
        "undefined" => is_clean && !can_finish && !undefined.is_empty(),
        "unsafe" => !failures.is_empty() && gaps.is_empty(),
        "doubtful" => !failures.is_empty() && !gaps.is_empty(),
        _ => failures.is_empty() && !gaps.is_empty(),
    }
}

macro_rules! cases {
    ($($file:ident),*) => {$(
        #[test]
        fn $file() {
            check(include_str!(concat!("../../../../tests/c/", stringify!($file), ".c")));
        }
    )*};
}

cases!(assembly, atomics, control, endings, integers, library, memory, threads, verifiers);

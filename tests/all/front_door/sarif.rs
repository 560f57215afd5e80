//! `--sarif`.

use std::process::Command;

use serde_json::{Value, json};

use super::{LOST_UPDATE, run_in};
use crate::support::{Ran, Scratch, check_text, tool};

/// The one run of the log, which must meet the published schema.
fn logged(name: &str, source: &str, args: &[&str], exit: i32) -> Value {
    let scratch = Scratch::new();
    let file = scratch.write(name, source);
    run_in(&scratch, &[&["check", &file, "--sarif=log.json"], args].concat()).exits(exit);
    Ran::of(Command::new(tool("check-sarif")).arg(scratch.path("log.json"))).exits(0);
    serde_json::from_str::<Value>(&scratch.read("log.json")).unwrap()["runs"][0].take()
}

fn line_of(location: &Value) -> &Value {
    &location["physicalLocation"]["region"]["startLine"]
}

#[test]
fn the_validator_can_fail() {
    let scratch = Scratch::new();
    let log = scratch.write("log.json", r#"{"version": "2.1.0", "runs": [{"tool": {}}]}"#);
    Ran::of(Command::new(tool("check-sarif")).arg(log)).exits(1).prints("driver");
}

#[test]
fn a_failure_has_a_flow_for_each_thread_and_their_order() {
    let run = logged("my src/é#1.c", LOST_UPDATE, &[], 10);
    let [finding] = &run["results"].as_array().unwrap()[..] else { panic!("{run}") };
    let place = &finding["locations"][0]["physicalLocation"];
    assert_eq!([&finding["ruleId"], &finding["level"]], ["assertion", "error"]);
    assert_eq!(place["artifactLocation"]["uri"], "my%20src/%C3%A9%231.c");
    assert_eq!(
        json!(["startLine", "startColumn", "endColumn"].map(|it| &place["region"][it])),
        json!([12, 12, 13])
    );

    let flows = finding["codeFlows"][0]["threadFlows"].as_array().unwrap();
    let mut steps: Vec<_> =
        flows.iter().flat_map(|it| it["locations"].as_array().unwrap()).collect();
    steps.sort_by_key(|step| step["executionOrder"].as_u64());
    assert!(
        flows.len() == 3 && steps.iter().zip(0..).all(|(step, at)| step["executionOrder"] == at)
    );
    let text = |step: &&Value| step["location"]["message"]["text"].as_str().unwrap().to_owned();
    let story = steps.iter().map(text).collect::<String>();
    assert!(story.rfind("reads n = 0").unwrap() < story.find("writes n = 1").unwrap(), "{story}");
    assert_eq!(line_of(&steps.last().unwrap()["location"]), 12);
}

#[test]
fn a_race_names_its_other_access() {
    let finding = &logged("a.c", LOST_UPDATE, &["--property=races"], 10)["results"][0];
    assert_eq!(finding["ruleId"], "data-race");
    assert_eq!(
        [line_of(&finding["locations"][0]), line_of(&finding["relatedLocations"][0])],
        [5, 5]
    );
}

#[test]
fn safe_has_no_finding_and_unknown_has_one() {
    assert_eq!(logged("a.c", "int main(void) { assert(1); }", &[], 0)["results"], json!([]));
    let run =
        logged("a.c", "void f(int *);\nint main(void) { int x = 0; f(&x);\nassert(!x); }", &[], 5);
    let summary = |it: &Value| json!([it["ruleId"], it["level"], line_of(&it["locations"][0])]);
    let findings: Vec<_> = run["results"].as_array().unwrap().iter().map(summary).collect();
    assert_eq!(json!(findings), json!([["undecided", "warning", 3], ["warning", "warning", 2]]));
}

#[test]
fn the_log_is_only_for_programs_and_never_takes_the_place_of_a_source() {
    let scratch = Scratch::new();
    check_text("2 2\n0 0 -> 1 1\n1|1", &["--sarif", &scratch.path("log")])
        .exits(2)
        .complains("only for programs");
    scratch.write("a.c", LOST_UPDATE);
    scratch.write("b.c", "int b;");
    run_in(&scratch, &["check", "a.c", "b.c", "--sarif=./b.c"])
        .exits(2)
        .complains("would overwrite");
    assert_eq!(scratch.read("b.c"), "int b;");
    run_in(&scratch, &["check", "a.c", "--sarif=a.c/log"])
        .exits(1)
        .prints("unsafe")
        .complains("cannot write");
}

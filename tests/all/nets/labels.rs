//! People know places by their labels, and files by their ids.

use serde_json::json;

use super::{CONTEST, reading};
use crate::support::*;

#[test]
fn witnesses_pictures_and_messages_show_labels() {
    let net = reading("ids-in-witness.pnml");
    let told = run(&["check", &net, "-adone>=1"]).exits(10).prints("ready -> done").prints("go");
    assert!(!told.out.contains("n1") && !told.out.contains("n2"), "{}", told.out);
    for view in ["diagram", "witness"] {
        let drawn = run(&["graph", &net, "-an2>=1", "--view", view]).exits(0).prints("done");
        assert!(!drawn.out.contains("\"n2"), "{}", drawn.out);
    }
    run(&["check", &net]).exits(2).complains("--target 'ready>=2'");
    run(&["check", &reading("no-marking.pnml"), "-adone>=1"])
        .exits(0)
        .complains("no tokens at all")
        .complains("--initial 'ready=1'");
    assert_eq!(run(&["check", &reading("no-marking.pnml"), "-adone>=1", "-iready=1"]).err, "");
}

#[test]
fn json_keeps_the_ids_and_adds_the_labels() {
    let (net, scratch) = (reading("ids-in-witness.pnml"), Scratch::new());
    let certificate = scratch.path("run.json");
    let answer = run(&["check", &net, "-adone>=1", "--json", "--certificate", &certificate]).json();
    assert_eq!(answer["witness"]["initial"]["counters"], json!({"n1": 1}));
    assert_eq!(
        answer["witness"]["labels"],
        json!({"places": {"n1": "ready", "n2": "done"}, "rules": {"0": "go"}})
    );
    run(&["verify", &net, &certificate, "-adone>=1"]).exits(0);
}

#[test]
fn a_name_that_is_one_places_id_and_anothers_label_is_called_ambiguous() {
    let ask = |args: &[&str]| check_text(read(reading("label-is-another-id.pnml")), args);
    ask(&["-ap3>=1"]).exits(0).complains("`p3` is ambiguous").complains("`label:p3`");
    ask(&["-ap4>=1", "-ip3=1"]).complains("`p3` is ambiguous");
    assert_eq!(ask(&["-aid:p3>=1"]).exits(0).err, "");
    assert_eq!(ask(&["-alabel:p3>=1"]).exits(10).prints("p1 -> p3 (p4)").err, "");
}

#[test]
fn a_transition_goes_by_its_id_or_its_label() {
    for name in ["n3", "go", "\"go\""] {
        let target = format!("EF FIREABLE({name})");
        run(&["check", &reading("ids-in-witness.pnml"), "-a", &target]).exits(10);
    }
    check_text(super::WOPED, &["-aEF FIREABLE(sub1)"]).exits(2).complains("a subprocess");
}

#[test]
fn labels_and_ids_survive_converting() {
    let named = r#"<transition id="t"><name><text>pay {twice}</text></name></transition>"#;
    let mut net = CONTEST.replace(r#"<transition id="t"/>"#, named);
    for (format, target) in [("pnml", "out>=2"), ("lola", "out>=2"), ("spec", "R&D done>=2")] {
        net = feed(&mut command(&["convert", "-", "--to", format, "-aR&D done>=1"]), net).out;
        let ran = check_text(&net, &["-a", target]).exits(10);
        assert_eq!(ran.prints("pay {twice}").prints("2 in -> R&D done").err, "", "{net}");
    }
    feed(&mut command(&["convert", "-", "--to=tts"]), net).prints("is the place R&D done");
}

//! `analyse` and `mcc`. `hunt::analyses` checks their answers on random models.

use std::io::Write;

use serde_json::json;

use crate::support::*;

/// Two workers, of which one at a time holds the key. `jam` needs both to hold it.
const NET: &str = r#"<pnml><net id="n"><page id="g">
<place id="p0"><name><text>idle</text></name><initialMarking><text>2</text></initialMarking></place>
<place id="p1"><name><text>key</text></name><initialMarking><text>1</text></initialMarking></place>
<place id="p2"><name><text>busy</text></name></place>
<place id="p3"><name><text>log</text></name></place>
<transition id="t0"><name><text>enter</text></name></transition>
<transition id="t1"><name><text>leave</text></name></transition>
<transition id="t2"><name><text>jam</text></name></transition>
<arc id="a" source="p0" target="t0"/><arc id="b" source="p1" target="t0"/>
<arc id="c" source="t0" target="p2"/><arc id="d" source="p2" target="t1"/>
<arc id="e" source="t1" target="p0"/><arc id="f" source="t1" target="p1"/>
<arc id="h" source="t1" target="p3"/>
<arc id="i" source="p2" target="t2"><inscription><text>2</text></inscription></arc>
</page></net></pnml>"#;

fn analyse(model: &str, args: &[&str]) -> Ran {
    feed(command(&["analyse", "-"]).args(args), model)
}

#[test]
fn a_net_is_described_by_its_labels() {
    analyse(NET, &[])
        .exits(0)
        .prints("idle   2\nkey    1\nbusy   1\nlog    unbounded\n")
        .prints("Dead: 1 of 3 transitions\n  jam")
        .prints("Bounded: no\n1-safe: no\n");
    analyse(NET, &["--initial=idle=1,key=0"]).exits(0).prints("Bounded: yes\n1-safe: yes\n");
    let report = analyse(NET, &["--json"]).exits(0).json();
    assert_eq!(
        report["places"][0],
        json!({"id": "p0", "label": "idle", "bound": "exactly", "count": 2})
    );
    assert_eq!(report["places"][3]["bound"], "unbounded");
    assert_eq!(
        report["rules"][2],
        json!({"rule": 2, "line": 8, "id": "t2", "label": "jam", "dead": true})
    );
}

#[test]
fn neither_a_formula_beside_the_net_nor_the_room_of_a_capacity_gets_in_the_way() {
    let scratch = Scratch::new();
    scratch.write("net.formula", "AG EF (buffer = 0)");
    let net = scratch.write("net.pnml", read(repo("tests/readings/capacity.pnml")));
    let ran = run(&["analyse", &net]).exits(0).prints("buffer  2\n");
    assert!(!ran.out.contains("room"), "{ran:?}");
}

#[test]
fn a_diagram_says_how_many_threads_can_be_at_each_line_that_it_cites() {
    let cite = |line| format!("# BP-PC{line}: ASSIGN at file lock.c line {line}\n");
    let diagram =
        format!("2 3\n{}0 0 -> 1 1\n{}1 1 -> 0 0\n{}0 2 -> 0 0\n", cite(1), cite(2), cite(3));
    let lines = &analyse(&diagram, &["--json"]).exits(0).json()["lines"];
    let facts = |at: usize| json!([lines[at]["bound"], lines[at]["count"], lines[at]["dead"]]);
    assert_eq!(
        json!([facts(0), facts(1), facts(2)]),
        json!([["unbounded", null, false], ["exactly", 1, false], ["exactly", 0, true]])
    );
}

/// Each line of a program in which `main` ends with `starting`, with its bound and if it is dead.
fn lines_of_program(starting: &str) -> Vec<String> {
    let source = format!(
        "#include <pthread.h>
        pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; int inside, lost;
        void *work(void *unused) {{
            pthread_mutex_lock(&lock);
            inside++;
            if (inside > 1)
                lost = 1;
            inside--;
            pthread_mutex_unlock(&lock);
            return lost ? &lost : 0;
        }}
        int main(void) {{ pthread_t id; {starting} pthread_create(&id, 0, work, 0); pthread_exit(0); }}"
    );
    let report = analyse(&source, &["--json", "--timeout=100"]).exits(0).json();
    let describe = |line: &serde_json::Value| {
        let number = line["position"].as_str().unwrap().rsplit(':').next().unwrap().to_owned();
        format!("{number}: {} {}", line.get("count").unwrap_or(&line["bound"]), line["dead"])
    };
    report["lines"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn a_program_says_how_many_threads_can_be_at_each_line_and_which_are_dead() {
    for (starting, waiting) in [("for (;;)", "\"unbounded\""), ("for (int i = 0; i < 5; i++)", "5")]
    {
        let lines = lines_of_program(starting);
        for expected in [&format!("4: {waiting} false"), "5: 1 false", "7: 0 true", "8: 1 false"] {
            assert!(lines.iter().any(|line| line == expected), "{expected} in {lines:?}");
        }
    }
}

#[test]
fn at_the_time_limit_what_is_not_known_is_open() {
    let report = analyse(&endless_net(), &["--timeout=2", "--json"]).exits(5).json();
    assert_eq!(report["cause"], "timeout");
    assert_eq!(
        [&report["rules"][0]["dead"], &report["rules"][59]["dead"]],
        [&json!(false), &json!(null)]
    );
    assert_eq!(report["places"][119]["bound"], "open");
}

/// A contest folder with `NET` gzipped, and these formulas as the properties `f0`, `f1`, ….
fn examine(examination: &str, formulas: &[String]) -> Ran {
    let scratch = Scratch::new();
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(NET.as_bytes()).unwrap();
    scratch.write("model.pnml.gz", zipped.finish().unwrap());
    let property = |(at, formula)| {
        format!("<property><id>f{at}</id><formula>{formula}</formula></property>\n")
    };
    let properties: String = formulas.iter().enumerate().map(property).collect();
    scratch.write(&format!("{examination}.xml"), tag("property-set", &properties));
    run(&["mcc", &scratch.path(""), "--examination", examination, "--timeout=100"])
}

fn tag(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

fn places(name: &str, ids: &[&str]) -> String {
    tag(name, &ids.iter().map(|id| tag("place", id)).collect::<String>())
}

/// Each line without its techniques.
fn answers(ran: Ran) -> Vec<String> {
    let answer = |line: &str| line.split_once(" TECHNIQUES ").unwrap().0.replace("FORMULA ", "");
    ran.exits(0).out.lines().map(answer).collect()
}

#[test]
fn the_contest_gets_its_bounds_and_global_properties() {
    let bounds = [&["p0"][..], &["p1", "p2"], &["p3"]].map(|ids| places("place-bound", ids));
    assert_eq!(answers(examine("UpperBounds", &bounds)), ["f0 2", "f1 1"]);
    assert_eq!(answers(examine("OneSafe", &[])), ["OneSafe FALSE"]);
    assert_eq!(answers(examine("QuasiLiveness", &[])), ["QuasiLiveness FALSE"]);
}

#[test]
fn of_the_contests_formulas_just_those_that_are_coverability_get_an_answer() {
    let ever = |condition: &str| tag("exists-path", &tag("finally", condition));
    let always = |condition: &str| tag("all-paths", &tag("globally", condition));
    let (count, number) = (|id| places("tokens-count", &[id]), |n| tag("integer-constant", n));
    let at_most = |left: String, right: String| tag("integer-le", &(left + &right));
    let fireable = |id| tag("is-fireable", &tag("transition", id));
    let formulas = [
        ever(&at_most(number("9"), count("p3"))),
        ever(&at_most(number("2"), count("p2"))),
        always(&at_most(count("p2"), number("1"))),
        always(&at_most(count("p0"), number("1"))),
        ever(&at_most(count("p0"), number("1"))),
        ever(&at_most(count("p0"), count("p2"))),
        ever(&tag("conjunction", &(fireable("t0") + &fireable("t1")))),
        always(&tag("negation", &fireable("t2"))),
        always(&fireable("t0")),
        ever(&tag("disjunction", &(tag("negation", &fireable("t0")) + "<true/>"))),
    ];
    assert_eq!(
        answers(examine("ReachabilityCardinality", &formulas)),
        ["f0 TRUE", "f1 FALSE", "f2 TRUE", "f3 FALSE", "f6 FALSE", "f7 TRUE", "f9 TRUE"]
    );
}

#[test]
fn a_contest_folder_with_a_fault_is_refused() {
    let unknown = [places("place-bound", &["p0"]), places("place-bound", &["p9"])];
    examine("UpperBounds", &unknown)
        .exits(2)
        .complains("UpperBounds.xml:2")
        .complains("no place `p9`");
    run(&["mcc", &repo("examples"), "--examination=OneSafe"])
        .exits(2)
        .complains("has no model.pnml");
}

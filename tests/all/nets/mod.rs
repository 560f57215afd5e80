//! Other tools' nets and formulas, and conversion between all formats.
//! Each net below can put exactly two tokens on `out`.

mod convert;
mod dialects;
mod formulas;
mod labels;

use crate::support::*;

pub const LOLA: &str = "{ a comment } PLACE in, out; SAFE 1: a.b$[0];
MARKING in: 5, a.b$[0];
TRANSITION idle
TRANSITION move WEAK FAIR /* another */ CONSUME in: 2, out: 0, a.b$[0]; PRODUCE out, a.b$[0]: 1;
TRANSITION empty CONSUME ; PRODUCE ;";

pub const CONTEST: &str = r#"<?xml version="1.0"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="n" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="top">
  <place id="in"><initialMarking><text> 5 </text></initialMarking></place>
  <place id="out"><name><text>R&amp;D done</text></name></place>
  <transition id="t"/>
  <page id="inner">
    <referencePlace id="r1" ref="r2"/><referencePlace id="r2" ref="in"/><referenceTransition id="rt" ref="t"/>
    <arc id="a" source="r1" target="rt"><inscription><text>2</text></inscription></arc>
  </page>
  <arc id="b" source="t" target="out"/>
</page></net></pnml>"#;

pub const PIPE: &str = r#"<?xml version="1.0" encoding="ISO-8859-1"?>
<pnml><net id="Net-One" type="P/T net"><token id="Default" enabled="true"/><token id="Red" enabled="true"/>
<place id="in"><initialMarking><value>Default,5,Red,0</value></initialMarking><capacity><value>0</value></capacity></place>
<place id="out"><name><value>Größe</value></name><initialMarking><value/></initialMarking></place>
<transition id="t"><timed><value>false</value></timed><priority><value>1</value></priority></transition>
<transition id="u"><timed><value>false</value></timed><priority><value>1</value></priority></transition>
<arc id="in to t" source="in" target="t"><inscription><value>Default,2</value></inscription><type value="normal"/></arc>
<arc id="t to out" source="t" target="out"><inscription><value/></inscription><tagged><value>false</value></tagged></arc>
</net></pnml>"#;

pub const PROM: &str = r#"<pnml><net id="net1" type="http://www.pnml.org/version-2009/grammar/pnmlcoremodel"><page id="n0">
<place id="in"><name><text>twin</text></name><initialMarking><text>2</text></initialMarking></place>
<place id="sink 46"><name><text>out</text></name></place><place id="spare"><name><text>twin</text></name></place>
<transition id="check ticket"/>
<arc id="1" source="in" target="check ticket"><name><text>7</text></name><arctype><text>normal</text></arctype></arc>
<arc id="2" source="check ticket" target="sink 46"/>
</page><finalmarkings><marking><place idref="sink 46"><text>9</text></place></marking></finalmarkings><variables/></net></pnml>"#;

pub const WOPED: &str = r#"<pnml><net id="noID" type="http://www.informatik.hu-berlin.de/top/pntd/ptNetb">
<place id="in"><initialMarking><text>4</text></initialMarking></place><place id="out"/>
<transition id="sub1"><toolspecific tool="WoPeD"><subprocess>true</subprocess><time>0</time></toolspecific></transition>
<arc id="a1" source="in" target="sub1"/><arc id="a2" source="sub1" target="out"/>
<page id="sub1"><net>
  <place id="in"><initialMarking><text>4</text></initialMarking></place><place id="out"/><transition id="sub1_t1"/>
  <arc id="a1" source="in" target="sub1_t1"><inscription><text>2</text></inscription></arc><arc id="a2" source="sub1_t1" target="out"/>
</net></page></net></pnml>"#;

/// A file that a reader once took for another question than it asks.
fn reading(name: &str) -> String {
    repo(&format!("tests/readings/{name}"))
}

/// Options for tests that decide many small models, and are not about the engines.
fn forward() -> threadcover::Options {
    let mut options = options();
    options.engine = threadcover::Engine::Forward;
    options
}

#[test]
fn each_reading_has_its_expected_outcome() {
    let manifest = read(reading("manifest.tsv"));
    for row in manifest.lines().skip(1) {
        let [id, file, target, expected] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let mut check = command(&["check", &reading(file)]);
        if !target.is_empty() {
            check.args(["--target", target]);
        }
        let ran = Ran::of(&mut check);
        let is_met = |outcome| match outcome {
            "safe" => ran.code == 0,
            "unsafe" => ran.code == 10,
            "refused" => ran.code == 2,
            "warned" => [0, 10].contains(&ran.code) && ran.err.contains("warning: "),
            other => panic!("{id} expects `{other}`"),
        };
        assert!(expected.split(" or ").any(is_met), "{id}: {ran:#?}");
    }
}

#[test]
fn each_dialect_is_read_with_its_weights_and_marking() {
    for net in [LOLA, CONTEST, PIPE, PROM, WOPED] {
        check_text(net, &["-aout>=2"]).exits(10);
        check_text(net, &["-aout>=3"]).exits(0);
    }
}

#[test]
fn a_place_is_named_by_its_id_or_an_unambiguous_label() {
    check_text(CONTEST, &["-aR&D done >= 2"]).exits(10);
    check_text(PROM, &["-a\"sink 46\">=3; sink 46 >= 1, in >= 1"]).exits(10);
    check_text(PIPE.chars().map(|c| c as u8).collect::<Vec<_>>(), &["-aGröße>=2"]).exits(10);
    check_text(PROM, &["-atwin>=1"]).exits(2).complains("several places are labelled `twin`");
    check_text(PROM, &["-asink46>=1"]).exits(2).complains("did you mean `sink 46`?");
    check_text(PROM, &[]).exits(2).complains("has no target");
    check_text(PROM, &["-aout>=50", "-iin>=0"]).exits(10);
}

#[test]
fn what_would_change_the_answer_is_refused_by_name() {
    let second_transition = r#""u"><timed><value>false</value></timed><priority><value>1"#;
    for (net, from, to, name) in [
        (PIPE, r#"<type value="normal"/>"#, r#"<type value="inhibitor"/>"#, "inhibitor arcs"),
        (CONTEST, r#"<arc id="b""#, r#"<arc id="b" type="inhibitor""#, "inhibitor arcs"),
        (PROM, "normal", "inhibitor", "inhibitor arcs"),
        (
            PROM,
            r#"<transition id="check ticket""#,
            r#"<transition guard="x>1" id="check ticket""#,
            "guards on data",
        ),
        (PIPE, "Red,0", "Red,1", "coloured"),
        (PIPE, "Default,2", "Red,2", "coloured"),
        (CONTEST, "grammar/ptnet", "grammar/symmetricnet", "coloured"),
        (CONTEST, "initialMarking", "hlinitialMarking", "coloured"),
        (PIPE, "<capacity><value>0", "<capacity><value>3", "more tokens than its capacity"),
        (PIPE, second_transition, &second_transition.replace('1', "2"), "priorities"),
        (PIPE, second_transition, &second_transition.replace("false", "true"), "timed"),
        (
            CONTEST,
            r#"<transition id="t"/>"#,
            r#"<transition id="t"><delay/></transition>"#,
            "timed",
        ),
        (
            CONTEST,
            r#"<transition id="t"/>"#,
            r#"<transition id="t"><guard/></transition>"#,
            "<guard>",
        ),
        (CONTEST, "</net>", "</net><net/>", "several nets"),
        (CONTEST, r#"ref="in""#, r#"ref="r1""#, "circle"),
        (CONTEST, r#"target="out""#, r#"target="outt""#, "did you mean `out`"),
        (CONTEST, "<text> 5 ", "<text>-5", "expected a whole number"),
        (CONTEST, "</page></net></pnml>", "", "never closed"),
        (CONTEST, "&amp;", "&secret;", "invalid XML"),
        (PROM, "pnml>", "svg>", "an SVG picture"),
        (LOLA, "PLACE in,", "PLACE in: colour,", "coloured"),
    ] {
        assert!(net.contains(from), "{from}");
        check_text(net.replace(from, to), &["-aout>=1"])
            .exits(2)
            .complains(name)
            .complains("standard input:");
    }
}

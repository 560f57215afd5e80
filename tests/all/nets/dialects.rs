//! Each tool's spelling of PNML, and read arcs, reset arcs and capacities.

use std::collections::BTreeSet;

use fastrand::Rng;
use threadcover::{Model, ReadOptions, Verdict, check};

use super::reading;
use crate::support::*;

/// `a -> t -> b`, with these attributes and children for the place `a`, `t` and the arc into `t`.
/// Each is the end of a start tag and what follows it, as in ` weight="2">` or `><name/>`.
#[derive(Clone, Copy)]
struct Line<'a> {
    place: &'a str,
    transition: &'a str,
    arc: &'a str,
}

const PLAIN: Line =
    Line { place: "><initialMarking><text>4</text></initialMarking>", transition: ">", arc: ">" };

impl Line<'_> {
    fn text(self) -> String {
        let Self { place, transition, arc } = self;
        format!(
            r#"<pnml><net id="n"><place id="a"{place}</place><place id="b"/>
            <transition id="t"{transition}</transition>
            <arc id="in" source="a" target="t"{arc}</arc><arc id="out" source="t" target="b"/>
            </net></pnml>"#
        )
    }

    /// The most tokens that `b` can get, or 9 for any number.
    #[track_caller]
    fn firings(self) -> usize {
        (1..=9).take_while(|least| is_unsafe(&self.text(), &format!("b>={least}"))).count()
    }

    #[track_caller]
    fn is_refused(self, cause: &str) {
        check_text(self.text(), &["-ab>=1"]).exits(2).complains(cause).complains("standard input:");
    }
}

#[track_caller]
fn is_unsafe(net: &str, target: &str) -> bool {
    let model = Model::parse(net, &ReadOptions::default().with_target(target));
    let model = model.unwrap_or_else(|error| panic!("{error}"));
    let verdict = check(&model, &options()).unwrap().verdict;
    assert_ne!(verdict, Verdict::Unknown, "{net}");
    verdict == Verdict::Unsafe
}

const DOT: &str = "<value><token/></value>";

#[test]
fn a_marking_is_read_in_each_spelling() {
    let multiset = format!(
        r#"><type domain="universal"/><initialMarking><multiset><item>{DOT}
        <multiplicity>2</multiplicity></item></multiset></initialMarking>"#
    );
    for place in [
        r#" initialMarking="2">"#,
        r#"><initialMarking value="2"/>"#,
        "><initialMarking>2</initialMarking>",
        "><marking><value>2</value><graphics><offset/></graphics></marking>",
        r#"><initialMarking><token id="T@1" provider="p"><value>2</value></token></initialMarking>"#,
        r#"><initialMarking><text>2</text><toolspecific tool="org.pnml.tool"><tokengraphics/>
        </toolspecific></initialMarking><comment>x</comment>"#,
        &multiset,
    ] {
        assert_eq!(Line { place, ..PLAIN }.firings(), 2, "{place}");
    }
}

#[test]
fn a_weight_is_read_in_each_spelling() {
    for arc in [
        r#" inscription="2">"#,
        r#" inscription="[0,inf)" type="timed" weight="2">"#,
        r#" inscription="1" weight="2">"#,
        r#" multiplicity="2">"#,
        &format!("><inscription><multiarc>{DOT}{DOT}</multiarc></inscription>"),
    ] {
        assert_eq!(Line { arc, ..PLAIN }.firings(), 2, "{arc}");
    }
}

#[test]
fn read_and_reset_arcs_are_honoured_in_each_spelling() {
    let spellings = |kind: &str| {
        [
            format!(r#" type="{kind}">"#),
            format!(r#"><type value="{kind}"/>"#),
            format!("><type><text>{}</text></type>", kind.to_uppercase()),
            format!("><arctype><text>{kind}</text></arctype>"),
            format!("><arctype>{kind}</arctype>"),
            format!(
                r#" type="normal"><toolspecific tool="x"><arcType>{kind}</arcType></toolspecific>"#
            ),
        ]
    };
    let snakes_test = format!("><inscription><test>{DOT}</test></inscription>");
    for arc in spellings("read").iter().chain(&spellings("test")).chain([&snakes_test]) {
        assert!(is_unsafe(&Line { arc, ..PLAIN }.text(), "a>=4,b>=9"), "{arc}");
        assert_eq!(Line { arc, place: ">", ..PLAIN }.firings(), 0, "{arc}");
    }
    let snakes_flush = "><inscription><flush>x</flush></inscription>".to_owned();
    for arc in spellings("reset").iter().chain([&snakes_flush]) {
        assert!(!is_unsafe(&Line { arc, ..PLAIN }.text(), "a>=1,b>=1"), "{arc}");
        assert!(is_unsafe(&Line { arc, place: ">", ..PLAIN }.text(), "b>=9"), "{arc}");
    }
    run(&["check", &reading("reset-arc.pnml"), "-ab>=1"]).prints("nothing -> b, resetting a");
}

#[test]
fn nothing_inside_a_label_or_a_tools_own_section_is_passed_over() {
    for (place, cause) in [
        ("><initialMarking><amount>1</amount></initialMarking>", "<amount> in <initialMarking>"),
        ("><initialMarking><text>1<b>0</b></text></initialMarking>", "<b> in <text>"),
        ("><initialMarking><token/></initialMarking>", "<token> in <initialMarking>"),
        ("><initialMarking><text>1</text><structure/></initialMarking>", "coloured"),
        (r#" initialMarking="1"><initialMarking>2</initialMarking>"#, "both `1` and `2`"),
        ("><token/>", "<token> in <place>"),
        (">3", "text directly in <place>"),
        (r#" tokens="3">"#, "the attribute `tokens`"),
        (r#" invariant="&lt;= 5">"#, "timed"),
        (r#" type="continuous">"#, "`continuous`"),
        ("><capacity><upTo>1</upTo></capacity>", "<upTo> in <capacity>"),
        ("><tagged><value>true</value></tagged>", "tagged"),
    ] {
        Line { place, ..PLAIN }.is_refused(cause);
    }
    for (arc, cause) in [
        (r#"><inscription><value><object type="int">1</object></value></inscription>"#, "coloured"),
        ("><inscription><variable>x</variable></inscription>", "coloured"),
        (r#"><inscription type="inhibitor"><text>1</text></inscription>"#, "inhibitor"),
        ("><type><inhibitor/></type>", "inhibitor"),
        (r#" type="tapnInhibitor">"#, "inhibitor"),
        (r#" inhibitor="true">"#, "inhibitor"),
        (r#"><toolspecific tool="x"><type>inhibitor</type></toolspecific>"#, "inhibitor"),
        (r#"><toolspecific tool="x"><inhibitor/></toolspecific>"#, "inhibitor"),
        (r#" style="inhibitor">"#, "inhibitor"),
        (r#" class="reset">"#, "the attribute `class`"),
        ("><inscription>1<toolspecific><inhibitor/></toolspecific></inscription>", "inhibitor"),
        (r#"><type value="stopwatch"/>"#, "stopwatch arcs"),
        (r#" type="read"><arctype>reset</arctype>"#, "both `read` and `reset`"),
        (r#" inscription="[1,inf)">"#, "timed"),
        (r#" inscription="2" weight="3">"#, "both `3` and `2`"),
    ] {
        Line { arc, ..PLAIN }.is_refused(cause);
    }
    for (transition, cause) in [
        (r#"><receive idref="order"/>"#, "open nets"),
        (r#"><toolspecific tool="x"><guard>x > 1</guard></toolspecific>"#, "guards"),
        (r#" player="1">"#, "games"),
        (r#"><delay><interval closure="closed"><cn>0</cn><cn>9</cn></interval></delay>"#, "timed"),
    ] {
        Line { transition, ..PLAIN }.is_refused(cause);
    }
    check_text(PLAIN.text().replace("</net>", "</net><fusion/>"), &[])
        .complains("<fusion> in <pnml>");
}

#[test]
fn what_changes_nothing_is_accepted() {
    for transition in [
        r#"><delay><interval closure="closed-open"><cn>0</cn><ci>infty</ci></interval></delay>"#,
        r#" invisible="true" guard="true"><writeVariable>x</writeVariable>"#,
        r#"><toolspecific tool="WoPeD"><time>10</time><trigger id="" type="200"/></toolspecific>"#,
        "><note><anything/></note>",
    ] {
        assert_eq!(Line { transition, ..PLAIN }.firings(), 4, "{transition}");
    }
    assert!(is_unsafe(&PLAIN.text().replace("net", "module"), "b>=4"));
    check_text(Line { place: r#" owner="me">"#, ..PLAIN }.text(), &["-ab>=1"])
        .exits(0)
        .complains("line 1: the attribute `owner` of <place> is unknown");
}

#[test]
fn tapaals_components_are_joined_at_what_they_share() {
    let net = r#"<pnml>
    <shared-place name="pool" initialMarking="4" invariant="&lt; inf"/>
    <shared-transition name="meet" urgent="false" player="0"/><constant name="K" value="2"/>
    <net active="true" id="A" type="P/T net">
      <place id="pool" name="pool" initialMarking="4"/><place id="p" name="p"/>
      <transition id="meet" name="meet"/>
      <transportArc source="pool" transition="meet" target="p" inscription="[0,inf)" weight="K"/>
    </net>
    <net active="true" id="B" type="P/T net">
      <place id="pool" name="pool" initialMarking="4"/><place id="p" name="p"/>
      <transition id="meet" name="meet"/>
      <inputArc source="pool" target="meet" inscription="[0,inf)"/>
      <outputArc source="meet" target="p" inscription="1"/>
    </net>
    <net active="false" id="C" type="P/T net"><inhibitorArc/></net>
    <query name="q"><formula/></query><k-bound bound="3"/><feature isTimed="true"/></pnml>"#;
    assert!(is_unsafe(net, "A.p>=2, B.p>=1, pool>=1"));
    assert!(!is_unsafe(net, "A.p>=3; B.p>=2; pool>=5"));
    check_text(net.replace("isTimed", "isStochastic"), &[]).exits(2).complains("timed");
}

#[test]
fn a_capacity_is_read_in_each_spelling() {
    let buffer = read(reading("capacity.pnml"));
    let with = |text| buffer.replace("><capacity><value>2</value></capacity>", text);
    for capacity in [
        r#" capacity="2">"#,
        "><capacity><text>2</text></capacity>",
        r#"><toolspecific tool="petrinet3"><placeCapacity capacity="2"/></toolspecific>"#,
    ] {
        assert!(
            is_unsafe(&with(capacity), "buffer>=2") && !is_unsafe(&with(capacity), "buffer>=3")
        );
    }
    for none in [r#" capacity="0">"#, r#" capacity="-1">"#, "><capacity>inf</capacity>"] {
        assert!(is_unsafe(&with(none), "buffer>=3"));
    }
    let place = r#" capacity="5">"#;
    Line { place, arc: r#" type="reset">"#, ..PLAIN }
        .is_refused("a reset of a place with a capacity");
}

#[test]
fn a_capacity_follows_the_initial_marking_and_its_room_is_never_shown() {
    let (net, scratch) = (reading("capacity.pnml"), Scratch::new());
    let ask = |verb, args: &[&str]| run(&[&[verb, net.as_str()], args].concat());
    ask("check", &["-abuffer>=3", "-ibuffer=2"]).exits(0);
    ask("check", &["-aEF FIREABLE(put)", "-ibuffer=2"]).exits(0);
    ask("check", &["-abuffer>=1", "-ibuffer=3"]).exits(2).complains("more than the capacity");
    ask("check", &["-abuffer>=1", "-ibuffer>=1"]).exits(2).complains("give its tokens exactly");

    let certificate = scratch.path("run.json");
    for (verb, args) in [
        ("check", &["--certificate", &certificate][..]),
        ("check", &["--json"]),
        ("verify", &[&certificate]),
        ("graph", &[]),
        ("graph", &["--view=witness"]),
    ] {
        let ran = ask(verb, &[args, &["-abuffer>=2", "-ibuffer=1"]].concat()).prints("buffer");
        assert!([0, 10].contains(&ran.code) && !ran.out.contains("room"), "{ran:#?}");
    }
    for format in ["tts", "spec", "lola", "pnml"] {
        for (target, exit) in [("-abuffer>=2", 10), ("-abuffer>=3", 0)] {
            let written = ask("convert", &[target, "-ibuffer=1", "--to", format]).exits(0).out;
            check_text(written, &[]).exits(exit);
        }
    }
}

/// A transition's arcs with one place.
#[derive(Clone, Copy)]
struct Arcs {
    consumed: u8,
    read: u8,
    reset: bool,
    produced: u8,
}

/// Places 0 and 1 have this capacity. Place 2 has none, and may be reset.
const CAPACITY: u8 = 3;

/// The firing rule, with no complementary place.
fn fire(marking: [u8; 3], transition: &[Arcs; 3]) -> Option<[u8; 3]> {
    let mut after = marking;
    for (tokens, arcs) in after.iter_mut().zip(transition) {
        if *tokens < arcs.consumed.max(arcs.read) {
            return None;
        }
        *tokens = if arcs.reset { 0 } else { *tokens - arcs.consumed } + arcs.produced;
    }
    // The targets are far below this cut, and so is all that a transition needs.
    after[2] = after[2].min(50);
    (after[0] <= CAPACITY && after[1] <= CAPACITY).then_some(after)
}

fn as_pnml(start: [u8; 3], transitions: &[[Arcs; 3]]) -> String {
    let mut text = String::from("<pnml><net>");
    for (place, capacity) in [CAPACITY, CAPACITY, 0].into_iter().enumerate() {
        let tokens = start[place];
        text +=
            &format!(r#"<place id="p{place}" initialMarking="{tokens}" capacity="{capacity}"/>"#);
    }
    for (at, transition) in transitions.iter().enumerate() {
        text += &format!(r#"<transition id="t{at}"/>"#);
        for (place, arcs) in transition.iter().enumerate() {
            let inward = format!(r#"<arc source="p{place}" target="t{at}""#);
            text += &format!(r#"{inward} weight="{}"/>"#, arcs.consumed);
            text += &format!(r#"{inward} weight="{}" type="read"/>"#, arcs.read);
            text +=
                &format!(r#"<arc source="t{at}" target="p{place}" weight="{}"/>"#, arcs.produced);
            if arcs.reset {
                text += &format!(r#"{inward} type="reset"/>"#);
            }
        }
    }
    text + "</net></pnml>"
}

#[test]
fn any_mix_of_arcs_and_capacities_follows_the_firing_rule() {
    let mut unsafe_nets = 0;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let start = [(); 3].map(|()| rng.u8(0..3));
        let mut arcs = |place| Arcs {
            consumed: rng.u8(0..4).saturating_sub(2),
            read: rng.u8(0..6).saturating_sub(3),
            reset: place == 2 && rng.bool(),
            produced: rng.u8(0..4).saturating_sub(1),
        };
        let transitions = [(); 3].map(|()| [0, 1, 2].map(&mut arcs));
        let (mut reached, mut pending) = (BTreeSet::new(), vec![start]);
        while let Some(marking) = pending.pop() {
            if reached.insert(marking) {
                pending.extend(transitions.iter().filter_map(|arcs| fire(marking, arcs)));
            }
        }
        let (exactly, least) = (rng.u8(0..=CAPACITY), rng.u8(0..4));
        let is_bad = |marking: &[u8; 3]| {
            marking[0] == exactly
                && marking[2] >= least
                && fire(*marking, &transitions[0]).is_some()
        };
        let target = format!("EF (p0 = {exactly} AND p2 >= {least} AND FIREABLE(t0))");
        let (net, expected) = (as_pnml(start, &transitions), reached.iter().any(is_bad));
        assert_eq!(is_unsafe(&net, &target), expected, "{target} on {net}");
        unsafe_nets += usize::from(expected);
    }
    assert!(unsafe_nets > 15, "{unsafe_nets}");
}

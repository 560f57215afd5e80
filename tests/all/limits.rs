//! Huge, deep and endless input.

use std::process::Stdio;

use crate::nets::LOLA;
use crate::support::*;

#[test]
fn every_engine_stops_at_its_time_limit() {
    for engine in ["auto", "summary", "backward", "forward", "explore"] {
        let report = check_text(endless_net(), &["--engine", engine, "--timeout=0.3", "--json"])
            .exits(5)
            .json();
        assert!(report["verdict"] == "unknown" && report["witness"].is_null(), "{report}");
        assert_eq!(report["cause"], "timeout");
    }
}

#[test]
fn the_time_limit_holds_while_reading() {
    let mut child = command(&["check", "-", "--timeout=0.1"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let _kept_open = child.stdin.take();
    Ran::from(child.wait_with_output().unwrap()).exits(5).prints("time limit");
}

#[test]
fn the_memory_limit_gives_unknown() {
    check_text(endless_net(), &["--engine=forward", "--memory=30"])
        .exits(5)
        .prints("memory limit of 30 MB");
}

#[test]
fn the_cause_of_unknown_is_data() {
    let cause = |args: &[&str]| check_text(endless_net(), args).exits(5).json()["cause"].clone();
    assert_eq!(cause(&["--json", "--engine=forward", "--memory=30"]), "memout");
    let spurious = run(&["check", &case("smt-names.spec"), "--json", "--engine=equation"]);
    assert_eq!(spurious.exits(5).json()["cause"], "incomplete");
}

#[test]
fn memory_follows_the_states_in_use_and_not_the_header() {
    let huge = "4000000000000 9000000000000\n0 0 -> 3999999999999 8999999999999\n3999999999999|8999999999999";
    check_text(huge, &["--memory=100"]).exits(10).prints("(3999999999999,8999999999999)");
}

#[test]
fn counts_never_wrap() {
    let net = |rule: &str, target: &str| {
        format!("vars a b rules {rule}; init a = 4, b = 0 target b >= {target}")
    };
    let most = i64::MAX.to_string();
    check_text(net("true -> ", "9223372036854775808"), &[]).exits(2).complains("over the limit");
    // Three firings leave more than 2^64 tokens, and the target needs all four.
    let overflowing = format!(
        "vars a b c rules a >= 1 -> a' = a - 1, b' = b + {most}, c' = c + 1; init a = 4, b = 0, c = 0 target b >= 5, c >= 4"
    );
    for engine in ["auto", "summary", "backward", "forward"] {
        check_text(
            net(&format!("a >= 4 -> a' = a - 4, b' = b + {most}"), &most),
            &["--engine", engine],
        )
        .exits(10);
        check_text(&overflowing, &["--engine", engine]).exits(5).prints("64 bits");
    }
}

#[test]
fn deep_or_exploding_input_is_refused() {
    let scratch = Scratch::new();
    let formula = |text: String| {
        run(&["check", &scratch.write("net.lola", LOLA), "-a", &scratch.write("target", text)])
            .exits(2)
    };
    formula(format!("EF {}out >= 1", "(".repeat(100_000))).complains("limit of 200");
    run(&[
        "check",
        &scratch.write("deep.pnml", format!("<pnml><net>{}", "<page>".repeat(100_000))),
    ])
    .exits(2)
    .complains("limit of 200");
    let certificate = format!(
        r#"{{"format":"threadcover-certificate","version":1,"witness":{{"steps":{}"#,
        r#"[{"steps":"#.repeat(100_000)
    );
    run(&["verify", &repo("examples/lock.tts"), &scratch.write("deep.json", certificate)])
        .exits(1)
        .complains("rejected");
    std::fs::File::create(scratch.path("huge.tts")).unwrap().set_len(2 << 30).unwrap();
    run(&["check", &scratch.path("huge.tts")]).exits(2).complains("limit of 1024 MiB");
}

#[test]
fn a_long_chain_does_not_overflow_the_stack() {
    let scratch = Scratch::new();
    let edges: String = (0..50_000).map(|at| format!("{at} 0 -> {} 0\n", at + 1)).collect();
    let model = scratch.write("chain.tts", format!("50001 1\n{edges}50000|0"));
    for args in [
        &["--engine=auto"][..],
        &["--no-reduce", "--engine=backward"],
        &["--no-reduce", "--engine=forward"],
        &["--no-reduce", "--summary=paths"],
    ] {
        run(&[&["check", &model, "--timeout=200"], args].concat())
            .exits(10)
            .prints("(50000 steps)");
    }
    run(&["graph", &model, "--view=quotient"]).exits(0);
}

#[test]
fn a_large_net_is_shown_to_be_one_safe_and_its_certificate_stays_small() {
    let each =
        |text: &dyn Fn(usize) -> String, joint| (0..1500).map(text).collect::<Vec<_>>().join(joint);
    // A switch goes on only while the one before it is, so no reduction takes one out.
    let switch = |at: usize| {
        let before = format!("on{}", at.saturating_sub(1));
        let before = if at == 0 { String::new() } else { format!(", {before}") };
        format!(
            "TRANSITION up{at} CONSUME off{at}{before}; PRODUCE on{at}{before};
             TRANSITION down{at} CONSUME on{at}; PRODUCE off{at};"
        )
    };
    let (places, marked) =
        (each(&|at| format!("on{at}, off{at}"), ", "), each(&|at| format!("off{at}"), ", "));
    let scratch = Scratch::new();
    let net = format!("PLACE {places}; MARKING {marked};\n{}", each(&switch, "\n"));
    let (net, proof) = (scratch.write("net.lola", net), scratch.path("proof.json"));
    scratch.write("net.formula", format!("EF ({})", each(&|at| format!("on{at} > 1"), " OR ")));
    let report = run(&["check", &net, "--json", "--certificate", &proof]).exits(0).json();
    assert_eq!(report["stats"]["reduced_rules"], 0);
    assert!(scratch.read("proof.json").len() < 1_000_000);
    run(&["verify", &net, &proof]).exits(0);
}

#[test]
fn a_long_chain_of_places_takes_little_memory() {
    let places = 20_000;
    let step = |at| format!("TRANSITION t{at} CONSUME p{at}: 1; PRODUCE p{}: 1;\n", at + 1);
    let names: Vec<_> = (0..=places).map(|at| format!("p{at}")).collect();
    let steps: String = (0..places).map(step).collect();
    let net = format!("PLACE {}; MARKING p0: 2;\n{steps}", names.join(", "));
    for (tokens, exit) in [(3, 0), (2, 10)] {
        let target = format!("--target=p{places}>={tokens}");
        check_text(&net, &[&target, "--memory=150", "--quiet"]).exits(exit);
        check_text(&net, &[&target, "--memory=300", "--quiet", "--no-reduce"]).exits(exit);
    }
}

#[test]
fn a_place_name_stays_text_in_a_query() {
    let names = [
        "a|b",
        "a_b",
        r#"x) (assert false) ("#,
        "c;d\\",
        "e&#10;(assert false)",
        "größe",
        "kappa_1",
    ];
    let places = names.iter().enumerate().map(|(at, name)| {
        format!(
            r#"<place id="{name}"><initialMarking><text>{}</text></initialMarking></place>"#,
            u8::from(at == 0) * 9
        )
    });
    let steps = names.windows(2).enumerate().map(|(at, pair)| {
        format!(r#"<transition id="t{at}"/><arc source="{}" target="t{at}"/><arc source="t{at}" target="{}"/>"#, pair[0], pair[1])
    });
    let net = format!("<pnml><net>{}</net></pnml>", places.chain(steps).collect::<String>());
    for summary in ["paths", "flow", "segments"] {
        let scratch = Scratch::new();
        check_text(&net, &["-akappa_1>=1", "--summary", summary, "--dump-smt", &scratch.path("")])
            .exits(10);
        assert_eq!(
            answers(&scratch.path(&files_in(scratch.path("")).pop().unwrap().0)),
            ["sat"; 3]
        );
    }
}

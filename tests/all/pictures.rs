//! `graph`.

use crate::support::*;

/// The text of an SVG picture, each piece with its position. The XML must be well formed.
pub fn texts(svg: &str) -> Vec<(String, f64, f64)> {
    let mut reader = quick_xml::Reader::from_str(svg);
    while reader.read_event().unwrap() != quick_xml::events::Event::Eof {}
    let piece = |line: &str| {
        let parts: Vec<_> = line.strip_prefix("<text ")?.split('"').collect();
        Some((
            line.split(['>', '<']).nth(2)?.to_owned(),
            parts[1].parse().ok()?,
            parts[3].parse().ok()?,
        ))
    };
    svg.lines().filter_map(piece).collect()
}

pub fn position(svg: &str, text: &str) -> (f64, f64) {
    texts(svg)
        .into_iter()
        .find(|piece| piece.0 == text)
        .map(|piece| (piece.1, piece.2))
        .unwrap_or_else(|| panic!("no `{text}` in {svg}"))
}

#[test]
fn local_states_go_across_shared_states_go_up_and_expansion_edges_are_dashed() {
    let draw = |args: &[&str]| run(&[&["graph", &case("figure2.tts")], args].concat()).exits(0).out;
    let svg = draw(&["--view=expansion", "--to=svg"]);
    let [origin, above, beside] = ["0,0", "1,0", "1,1"].map(|state| position(&svg, state));
    assert!(above.0 == origin.0 && above.1 < origin.1 && beside.1 == above.1 && beside.0 > above.0);
    assert_eq!(svg.matches("stroke-dasharray").count(), 1);
    assert_eq!(
        (
            draw(&["--view=expansion"]).matches("style=dashed").count(),
            draw(&[]).matches("style=dashed").count()
        ),
        (1, 0)
    );
}

#[test]
fn the_quotient_marks_its_loops() {
    run(&["graph", &case("figure1.tts"), "-a6|3", "--view=quotient"])
        .exits(0)
        .prints("simple loop: (1,0) (1,2) (2,0) (2,1) (3,1)");
    run(&["graph", &case("figure3.tts"), "-a3|3", "--view=quotient"])
        .exits(0)
        .prints("loop nest: ");
}

#[test]
fn a_witness_has_a_lane_for_each_thread_and_folds_its_repeats() {
    let scratch = Scratch::new();
    run(&[
        "graph",
        &repo("examples/broken-lock.tts"),
        "--view=witness",
        "-o",
        &scratch.path("run.svg"),
    ])
    .exits(0);
    let svg = scratch.read("run.svg");
    let lanes: Vec<_> =
        texts(&svg).into_iter().filter(|piece| piece.0 == "1 → 2").map(|piece| piece.1).collect();
    assert!(
        lanes.len() == 2
            && ["thread 1", "thread 2"].iter().all(|lane| lanes.contains(&position(&svg, lane).0))
    );
    run(&["graph", &case("spawn.tts"), "-a0|2,2,2,2,2,2", "--view=witness"]).prints("repeat ");
    run(&["graph", &case("billion.spec"), "--view=witness"])
        .prints("times in all")
        .prints("idle + 1000000000 done");
    run(&["graph", &repo("examples/lock.tts"), "--view=witness"])
        .exits(1)
        .complains("the model is safe");
}

#[test]
fn a_large_model_is_cut_and_the_picture_says_so() {
    let draw = |view| {
        run(&["graph", &case("diamonds.tts"), "-a180|1", "--max=10", "--to=svg", "--view", view])
            .exits(0)
    };
    position(&draw("diagram").prints("Cut to 10 of 240 rules").out, "180,0");
    draw("quotient").prints("Cut to the last 10 of");
    draw("witness").prints("Cut to the last 10 of 120 rows");
}

#[test]
fn names_stay_text_in_pictures() {
    let net = crate::nets::CONTEST.replace("R&amp;D done", "&lt;b&gt;&quot;\\");
    position(
        &feed(&mut command(&["graph", "-", "--to=svg"]), &net).exits(0).out,
        "&lt;b&gt;&quot;\\",
    );
    feed(&mut command(&["graph", "-"]), &net).prints(r#"label="<b>\"\\""#);
}

/// The numbers in the attribute `name` of each element of `svg` that starts like `tag`.
fn numbers(svg: &str, tag: &str, name: &str) -> Vec<Vec<f64>> {
    let values = svg.lines().filter(|line| line.starts_with(tag)).map(|line| {
        let value = line.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap();
        value.split([' ', ',', 'M', 'C']).filter_map(|number| number.parse().ok()).collect()
    });
    values.collect()
}

/// Points along a path of cubic curves, given as its coordinates.
fn points_along(path: &[f64]) -> Vec<(f64, f64)> {
    let mut points = Vec::new();
    for curve in path.windows(8).step_by(6) {
        for t in (0..=50).map(|step| f64::from(step) / 50.0) {
            let s = 1.0 - t;
            let weights = [s * s * s, 3.0 * s * s * t, 3.0 * s * t * t, t * t * t];
            let mix = |axis: usize| (0..4).map(|at| weights[at] * curve[2 * at + axis]).sum();
            points.push((mix(0), mix(1)));
        }
    }
    points
}

#[test]
fn no_edge_of_a_net_runs_through_a_node() {
    for seed in 0..10 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let places: Vec<_> = (0..20).map(|at| format!("p{at}{}", "_".repeat(at))).collect();
        let mut net = format!("PLACE {}; MARKING p0;", places.join(", "));
        for at in 0..25 {
            let [a, b, c, d] = [(); 4].map(|()| &places[rng.usize(..places.len())]);
            net += &format!(" TRANSITION t{at} CONSUME {a}, {b}; PRODUCE {c}, {d};");
        }
        let svg = feed(&mut command(&["graph", "-", "--to=svg"]), &net).exits(0).out;
        let [xs, ys, widths, heights] =
            ["x", "y", "width", "height"].map(|name| numbers(&svg, "<rect x", name).concat());
        let points: Vec<_> =
            numbers(&svg, "<path", "d").iter().flat_map(|d| points_along(d)).collect();
        assert!(xs.len() > 40 && points.len() > 4000);
        // An edge ends on the outline of its own node, and coordinates are rounded.
        let is_within =
            |at: f64, start: f64, length: f64| (at - start).min(start + length - at) > 0.5;
        for node in 0..xs.len() {
            let is_inside = |&&(x, y): &&(f64, f64)| {
                is_within(x, xs[node], widths[node]) && is_within(y, ys[node], heights[node])
            };
            assert_eq!(points.iter().find(is_inside), None, "{net}");
        }
    }
}

//! `graph --view witness` on a program.

use super::{LOST_UPDATE, run_in};
use crate::pictures::{position, texts};
use crate::support::{Ran, Scratch};

fn draw(source: &str, args: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("a.c", source);
    run_in(&scratch, &[&["graph", "a.c", "--view=witness"], args].concat())
}

/// The threads in whose lanes `text` stands, from the top down.
fn lanes_of(svg: &str, text: &str) -> Vec<usize> {
    let headings =
        ["thread 0 (main)", "thread 1 (add)", "thread 2 (add)"].map(|it| position(svg, it).0);
    let found = texts(svg).into_iter().filter(|piece| piece.0 == text);
    found.map(|piece| headings.iter().rposition(|&left| left <= piece.1).unwrap()).collect()
}

#[test]
fn each_thread_has_a_lane_with_its_lines_and_values() {
    let svg = draw(LOST_UPDATE, &["--to=svg"]).exits(0).out;
    let mut readers = lanes_of(&svg, "reads n = 0");
    readers.sort();
    assert_eq!(readers, [1, 2]);
    assert_eq!([lanes_of(&svg, "assert(n == 2);"), lanes_of(&svg, "✗ fails")], [[0], [0]]);
    assert_eq!(position(&svg, "a.c:12").1, position(&svg, "assert(n == 2);").1);
}

#[test]
fn both_accesses_of_a_race_are_marked_even_in_a_cut_picture() {
    let svg = draw(LOST_UPDATE, &["--to=svg", "--property=races"]).exits(0).out;
    assert_eq!(lanes_of(&svg, "✗ races on n").iter().sum::<usize>(), 1 + 2);
    let cut = draw(LOST_UPDATE, &["--property=races", "--max=1"]).prints("Cut to the last 2 of");
    assert_eq!(cut.out.matches("races on n").count(), 2);
}

#[test]
fn source_text_stays_text() {
    let source = r#"int main(void) { assert(!"<b>&lt;\N"); }"#;
    let escaped = r"int main(void) { assert(!&quot;&lt;b&gt;&amp;lt;\N&quot;); }";
    position(&draw(source, &["--to=svg"]).exits(0).out, escaped);
    draw(source, &[]).prints(r#"label="int main(void) { assert(!\"<b>&amp;lt;\\N\"); }""#);
}

#[test]
fn a_safe_program_has_no_run_to_draw() {
    draw("int main(void) { assert(1); }", &[]).exits(1).complains("the program is safe");
    draw(LOST_UPDATE, &["--certificate=a.c"]).exits(2).complains("only for a model");
}

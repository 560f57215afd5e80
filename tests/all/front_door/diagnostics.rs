//! Errors, warnings and findings have a compiler's form, and the right place.

use super::{LOST_UPDATE, check_c, run_in};
use crate::support::{Ran, Scratch, command, eventually, repo};

#[test]
fn a_failed_assertion_is_marked_in_its_line() {
    check_c(LOST_UPDATE, &[]).exits(10).prints(
        "unsafe: an assertion can fail
a.c:12:12: error: assertion `n == 2` fails, in thread 0
   |
12 |     assert(n == 2);
   |            ^
",
    );
}

#[test]
fn a_race_has_a_place_for_each_access() {
    check_c(LOST_UPDATE, &["--property=races"])
        .exits(10)
        .prints("\na.c:5:5: error: data race on `n`\n")
        .prints("\na.c:5:5: note: at the same time, thread ");
}

#[test]
fn the_id_of_a_thread_reads_as_that_thread_and_unused_parameters_are_left_out() {
    let ran = check_c(LOST_UPDATE, &[]).exits(10).prints("a = thread 1").prints("b = thread 2");
    assert!(!ran.out.contains("unused") && !ran.out.contains("thread@"), "{}", ran.out);
}

#[test]
fn mistakes_have_their_file_line_column_and_cause() {
    for (source, heading) in [
        (
            "int main(void) {\n  int x = 1\n  return x;\n}",
            "a.c:3:3: error: syntax error at `return`\n",
        ),
        (
            "int total;\nint main(void) { /* é */ totl = 1; }",
            "a.c:2:26: error: `totl` is not declared\n",
        ),
        ("\n#include <absent.h>\n", "a.c:2:10: error: absent.h: No such file or directory\n"),
        (
            "int p __attribute__((section(\".init_array\")));",
            "a.c:1:30: error: this section is not modelled\n",
        ),
        ("#error stop\n", "a.c:1:2: error: #error stop\n"),
        ("int main(void) {\n#pragma omp parallel\n;}", "a.c:2:1: error: OpenMP is not modelled\n"),
    ] {
        let ran = check_c(source, &[]).exits(2);
        assert!(ran.err.starts_with(heading) && ran.err.contains('^'), "{}", ran.err);
    }
    check_c("int total;\nint main(void) { totl = 1; }", &[])
        .complains("= help: did you mean `total`?");
}

#[test]
fn a_mistake_in_a_header_is_shown_in_that_header() {
    let scratch = Scratch::new();
    scratch.write("a.c", "#include \"b.h\"\nint main(void) {}");
    scratch.write("b.h", "\nint x = ;\n");
    run_in(&scratch, &["check", "a.c"])
        .exits(2)
        .complains("b.h:2:9: error: ")
        .complains("2 | int x = ;");
}

#[test]
fn warnings_and_reasons_are_shown_in_their_lines() {
    let source = "void f(int *);\nint main(void) {\n  int x = 0;\n  f(&x);\n  assert(!x);\n}";
    check_c(source, &[])
        .exits(5)
        .complains("a.c:4:3: warning: `f` has no body, so it is taken to return any value\n  |\n4 |   f(&x);")
        .prints("\na.c:5:11: note: ");
    check_c("int *p;\nint main(void) { assert(*p); }", &[])
        .exits(0)
        .complains("a.c:2:25: warning: a run gets to a use of a null pointer")
        .prints("the undefined behaviour that the warning shows is harmless");
}

#[test]
fn a_source_line_cannot_steer_the_terminal() {
    let source = "int main(void) { assert(0); } // \x1b[2J\x07";
    let ran = check_c(source, &["--color=always"]).exits(10);
    assert!(!ran.out.contains("\x1b[2J") && !ran.out.contains('\x07'), "{:?}", ran.out);
}

#[test]
fn an_assertion_that_the_front_end_settles_still_counts_as_one() {
    assert_eq!(check_c("int x;\nint main(void) { if (x) reach_error(); }", &[]).exits(0).err, "");
    check_c("int x;\nint main(void) {\n  while (!x) {}\n  assert(x == 2);\n}", &[])
        .exits(0)
        .complains("no assertion can be reached");
    check_c("int main(void) {}", &[]).exits(0).complains("has no assertion");
}

#[test]
fn a_missing_preprocessor_is_named_and_preprocessed_text_needs_none() {
    let scratch = Scratch::new();
    let check = |name| {
        let file = scratch.write(name, "int main(void) { reach_error(); }");
        Ran::of(command(&["check", &file]).env("PATH", repo("nowhere")))
    };
    check("a.c").exits(2).complains("`cc` was not found");
    check("a.i").exits(10);
}

#[test]
fn a_preprocessor_that_hangs_ends_at_the_time_limit() {
    let scratch = Scratch::new();
    let script =
        scratch.write("cc.sh", format!("echo $$ > {}\nexec sleep 1000", scratch.path("pid")));
    let mut check = command(&["check", &scratch.write("a.c", LOST_UPDATE), "--timeout=2"]);
    Ran::of(check.env("CC", format!("sh {script}"))).exits(5).prints("time limit");
    let process = format!("/proc/{}/stat", scratch.read("pid").trim());
    eventually(|| std::fs::read_to_string(&process).map_or(true, |stat| stat.contains(") Z ")));
}

#[test]
fn nesting_and_size_have_limits() {
    let nested =
        |depth| format!("int main(void) {{ return {}0{}; }}", "(".repeat(depth), ")".repeat(depth));
    check_c(&nested(150), &[]).exits(0);
    check_c(&nested(100_000), &[]).exits(2).complains("nested too deeply");
    check_c(&" ".repeat(33 << 20), &[]).exits(2).complains("at most 32 MB");
}

#[test]
fn the_text_of_an_argument_is_an_obstacle_only_where_it_matters() {
    let source = |last| {
        format!(
            "int main(int n, char **v) {{ int f = n > 1 && !strcmp(v[1], \"-f\"); assert({last}); }}"
        )
    };
    check_c(&source("f < 2"), &[]).exits(0);
    check_c(&source("!f"), &[]).exits(5);
}

#[test]
fn cpp_is_refused_by_name() {
    let scratch = Scratch::new();
    scratch.write("a.cpp", "int main() { reach_error(); }");
    run_in(&scratch, &["check", "a.cpp"]).exits(2).complains("C++ is not supported");
    run_in(&scratch, &["check", "a.cpp", "--format=c"]).exits(10);
}

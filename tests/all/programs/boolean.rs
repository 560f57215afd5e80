//! Boolean programs: what each construct means, and what is said about wrong ones.

use std::time::Duration;

use fastrand::Rng;
use threadcover::{Error, Program, ProgramOptions, Verdict, check_program};

use crate::hunt::{mutate, seeds};
use crate::support::{Scratch, check_text, options, run};

fn verdict(source: &str) -> Verdict {
    let program = Program::parse(source, &ProgramOptions::default()).unwrap();
    check_program(&program, &options()).unwrap().verdict
}

/// A program with the shared `g` and `h`, whose `main` has the locals `l` and `m`.
fn with_main(body: &str) -> String {
    format!("decl g, h;\nvoid main() begin\n  decl l, m;\n  {body}\nend\n")
}

#[track_caller]
fn holds(body: &str) {
    assert_eq!(verdict(&with_main(body)), Verdict::Safe, "{body}");
}

#[track_caller]
fn fails(body: &str) {
    assert_eq!(verdict(&with_main(body)), Verdict::Unsafe, "{body}");
}

#[test]
fn operators_bind_tightest_first_and_the_loosest_group_to_the_right() {
    for truth in
        ["!F & T", "T | T & F", "!(T ^ T | T)", "!(F = F ^ T)", "F => F => F", "F -> T = F"]
    {
        holds(&format!("assert {truth};"));
        fails(&format!("assert ~({truth});"));
    }
    holds("assert (g && h || l) == (g & h | l); assert g != !g");
}

#[test]
fn variables_start_with_either_value_and_each_star_is_chosen_anew() {
    for formula in ["g", "!g", "l", "!l", "* = *", "* | !*", "schoose[F, F]", "schoose[F, T]"] {
        fails(&format!("assert {formula};"));
    }
    holds("assert schoose[T, T]; assert !schoose[F, T]; assert * | T; l := *; assert l = l;");
}

#[test]
fn an_assignment_is_all_at_once_and_keeps_the_outcomes_that_its_constraint_allows() {
    holds("g, l := T, F; g, l := l, g; assert l & !g;");
    holds("g := F; g, h := *, * constrain ('g != g) & ('h = 'g); assert g;");
    holds("l := T constrain 'm; assert m;");
    fails("g, h := *, * constrain 'g | 'h; assert g;");
}

#[test]
fn control_flow_goes_as_usual() {
    holds("if g then l := T; elsif h then l := T; else assume F; fi assert l;");
    holds("g, h := T, T; while g do g, h := h, F; od; assert !g & !h; return; assert F;");
    fails("goto a, b; a: end_thread; b: assert F;");
    holds("enforce g | h; g, h := *, *; dead l; assert g | h;");
}

#[test]
fn calls_are_by_value_and_locals_are_fresh_in_each() {
    let functions = "
        bool<2> both(a, b) begin a := !a; return a, b; end
        bool stale() begin decl kept, old; old, kept := kept, T; return old; end";
    let of = |body| verdict(&(with_main(body) + functions));
    assert_eq!(
        of("l := T; g, _ := both(l, F); _, h := both(g, l); assert l & !g & h;"),
        Verdict::Safe
    );
    assert_eq!(of("l := stale(); l := stale(); assert l;"), Verdict::Unsafe);
}

#[test]
fn a_new_thread_has_a_copy_of_the_locals() {
    holds("g := l; start_thread goto child; l := !l; end_thread; child: assert l = g;");
    fails("g := F; ASYNC_1: g := T; assert !g;");
    holds("g := F; ASYNC_1: skip; assert !g; g := T;");
}

#[test]
fn a_thread_that_is_started_in_a_function_ends_with_it() {
    let function = "void f() begin start_thread goto out; out: skip; end";
    assert_eq!(verdict(&(with_main("g := F; f(); assert !g; g := T;") + function)), Verdict::Safe);
}

#[test]
fn a_function_may_start_itself_but_not_call_itself() {
    let starts = "void f() begin assert !h; g, h := T, g; start_thread f(); end";
    assert_eq!(verdict(&(with_main("g, h := F, F; f();") + starts)), Verdict::Unsafe);
    let calls = with_main("f(); assert T;") + "void f() begin\n if * then f(); fi end";
    check_text(calls, &[]).exits(5).prints("input:7:12: the recursive call of `f` is not modelled");
}

#[test]
fn atomic_sections_are_a_flag_and_end_with_their_thread() {
    let watched = |body: &str| {
        format!("g := F; start_thread goto watch; {body} end_thread; watch: assert !g;")
    };
    holds(&watched("atomic_begin; g := T; g := F; atomic_end;"));
    fails(&watched("atomic_begin; atomic_begin; g := T; atomic_end; g := F; atomic_end;"));
    fails(&watched("atomic_begin; g := T;"));
    holds(&watched("atomic_begin; g := T; assume F; atomic_end;"));
    fails(&watched("g := T; spin: goto spin;"));
}

/// Any number of threads, whose `l` starts false, run `body`.
fn in_every_thread(body: &str) -> String {
    format!("g, h, l, m := F, F, F, F; more: start_thread goto work; goto more; work: {body}")
}

#[test]
fn a_broadcast_sets_the_local_of_every_thread_but_its_own() {
    holds(&in_every_thread("atomic_begin; assume !g; g, l$ := T, T; atomic_end; assert !l;"));
    fails(&in_every_thread("goto set, look; set: l$ := T; end_thread; look: assert !l;"));
    holds(&in_every_thread("goto set, look; set: g, l$ := T, T; end_thread; look: assert g = l;"));
}

#[test]
fn a_broadcast_reads_the_old_values_of_both_threads() {
    let setter = "l, l$, m$ := F, l, l$; g := T; end_thread;";
    let start = "g, l, m := F, F, T; start_thread goto other; l := T;";
    holds(&format!("{start} {setter} other: assume g; assert l & !m;"));
}

#[test]
fn each_other_thread_chooses_for_itself() {
    let body = "g, h, l := F, F, F; start_thread goto one; start_thread goto two; g, l$ := T, *; \
                end_thread; one: assume g & l; h := T; end_thread; two: assume h; assert l;";
    fails(body);
    holds(&body.replace("T, *", "T, T"));
}

#[test]
fn a_broadcast_keeps_a_copy_of_a_shared_variable_true_for_any_number_of_threads() {
    // `l` says that the thread's copy equals the shared value, and `m` that it is writing.
    let body = |broadcast| {
        in_every_thread(&format!(
            "m, l := g, T; if * then g, l{broadcast}; fi; assert l => (m = g); goto work;"
        ))
    };
    holds(&body(", l$ := !g, F, F"));
    fails(&body(" := !g, F"));
}

#[test]
fn a_constraint_on_other_threads_waits_until_all_of_them_meet_it() {
    let waiter = "g := T constrain !l$; assert h;";
    let start = "g, h, l := F, F, T; start_thread goto other;";
    holds(&format!("{start} {waiter} end_thread; other: h := T; l := F; assume F;"));
    fails(&format!("{start} {waiter} end_thread; other: l := F; h := T;"));
    holds("l := F; g := * constrain 'g & (l$ | !l$); assert g;");
}

#[test]
fn a_broadcast_becomes_a_transfer() {
    let scratch = Scratch::new();
    let body = "goto set, look; set: l$ := T; end_thread; look: assert !l;";
    let (program, diagram) =
        (scratch.write("a.bp", with_main(&in_every_thread(body))), scratch.path("a.tts"));
    run(&["convert", &program, "-o", &diagram]).exits(0);
    assert!(scratch.read("a.tts").contains("~>"));
    run(&["check", &diagram]).exits(10);
}

#[test]
fn mistakes_are_refused_with_their_line_and_cause() {
    let deep = format!("assert {}g{};", "(".repeat(5000), ")".repeat(5000));
    let doubling = format!("assert {}g & *{};", "(h ^ ".repeat(60), ")".repeat(60));
    for (body, cause) in [
        ("g := T h := F;", "expected `;`, found `h`"),
        ("g := mm;", "help: did you mean `m`?"),
        ("g, h := T;", "assigns 1 value to 2 variables"),
        ("g, g := T, F;", "`g` is assigned twice"),
        ("g := 'h;", "can only stand after `constrain`"),
        ("g$ := T;", "`g` is shared"),
        ("g := l$;", "`l$` is another thread's"),
        ("assume l$;", "`l$` is another thread's"),
        ("goto nowhere;", "no label `nowhere`"),
        ("a: skip; a: skip;", "already has a label `a`"),
        ("decl l;", "`l` is declared twice"),
        ("f();", "`f` is not defined"),
        ("main(T);", "takes 0 arguments, not 1"),
        ("return T;", "returns 0 values, not 1"),
        ("g := 2;", "found `2`"),
        ("g := T + F;", "`+` has no meaning"),
        ("/* skip;", "never closed"),
        (&deep, "nested more than"),
        (&doubling, "too large"),
    ] {
        check_text(with_main(body), &[]).exits(2).complains("input:4:").complains(cause);
    }
    check_text("decl g;", &[]).exits(2).complains("has no function `main`");
}

#[test]
fn a_long_chain_is_no_deeper_than_a_short_one() {
    fails(&format!("assert g{};", " & h".repeat(100_000)));
}

#[test]
fn damaged_programs_are_read_or_refused_and_never_panic() {
    let sample = with_main(&in_every_thread(
        "if g then l, l$ := !l, * constrain 'l | m$; elsif h then g, _ := f(l => m); fi /* a */
         while schoose[g, h] do atomic_begin; enforce !m; g := g ^ *; atomic_end; od // b
         ASYNC_1: f(T); assert g = h;",
    )) + "bool<2> f(a) begin decl b; assume a | b; return a, b; end";
    let mut options = options();
    options.timeout = Some(Duration::from_millis(30));
    let (mut accepted, mut refused) = (0, 0);
    for seed in seeds(3000) {
        let (rng, mut bytes) = (&mut Rng::with_seed(seed), sample.clone().into_bytes());
        (0..rng.usize(1..3)).for_each(|_| mutate(&mut bytes, rng));
        let mut reading = ProgramOptions::default();
        reading.language = Some(threadcover::Language::Boolean);
        match Program::parse(&bytes, &reading) {
            Ok(program) => {
                check_program(&program, &options)
                    .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
                accepted += 1;
            }
            Err(Error::Input(_)) => refused += 1,
            Err(error) => panic!("seed {seed}: {error}"),
        }
    }
    assert!(accepted > refused / 20 && refused > accepted / 20, "{accepted} and {refused}");
}

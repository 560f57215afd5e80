//! Accesses that the source does not spell out, and that can race all the same.

use super::{check_c, run_in};
use crate::support::Scratch;

/// Whether `in_main` races with a thread that it starts by `GO(pointer)`, and that does `in_thread` to `p`.
fn races(in_thread: &str, in_main: &str) -> bool {
    let source = format!(
        "#include <pthread.h>\n#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>
         #define GO(pointer) pthread_create(&(pthread_t){{0}}, NULL, run, pointer)
         struct box {{ int first, second; _Atomic int count; union {{ int word; short half[2]; }}; char text[4]; }};
         struct box box;
         void *run(void *argument) {{ struct box *p = argument; {in_thread}; return NULL; }}
         int main(void) {{ {in_main}; pthread_exit(NULL); }}"
    );
    let ran = check_c(&source, &["--property=races"]);
    assert!([0, 10].contains(&ran.code), "{ran:#?}");
    ran.code == 10
}

#[test]
fn output_reads_and_free_writes() {
    assert!(races("puts(p->text)", "GO(&box), box.text[0] = 1"));
    assert!(!races("puts(p->text)", "GO(&box), box.first = 1"));
    assert!(races("p->second = 1", "struct box *p = malloc(sizeof box); GO(p), free(p)"));
}

#[test]
fn an_atomic_races_with_what_is_not_atomic() {
    assert!(!races("p->count++", "GO(&box), box.count = 2"));
    assert!(races("p->count++", "GO(&box), memset(&box, 0, sizeof box)"));
    assert!(races("p->count++", "struct box *p = calloc(1, sizeof box); GO(p), free(p)"));
}

#[test]
fn an_initialiser_writes_the_members_that_it_leaves_out() {
    let rounds = |count| {
        format!("for (int i = 0; i < {count}; i++) {{ struct box own = {{i}}; GO(&own); }}")
    };
    assert!(races("printf(\"%d\", p->second)", &rounds(2)));
    assert!(!races("printf(\"%d\", p->second)", &rounds(1)));
}

#[test]
fn members_of_a_union_race_just_where_they_overlap() {
    assert!(!races("p->half[0] = 1", "GO(&box), box.half[1] = 1"));
    assert!(races("p->word = 1", "GO(&box), printf(\"%d\", box.half[1])"));
}

#[test]
fn the_librarys_own_memory_never_races() {
    let read = "char *text = getenv(\"PORT\"); if (text) atoi(text)";
    assert!(!races(read, &format!("GO(&box); {read}")));
}

#[test]
fn output_that_is_ordered_by_an_atomic_is_no_race() {
    let prints = "if (p->count) puts(p->text)";
    assert!(!races(prints, "GO(&box), box.text[1] = 1, box.count = 1"));
}

#[test]
fn the_search_alone_proves_what_holds_for_every_unknown_value() {
    let source =
        |claim| format!("double d; int main(void) {{ int x = d > 0.5; assert({claim}); }}");
    let scratch = Scratch::new();
    scratch.write("a.c", source("x + x != 1"));
    run_in(&scratch, &["check", "a.c", "--method=search", "--certificate=a.json"]).exits(0);
    run_in(&scratch, &["verify", "a.c", "a.json"]).exits(0);
    check_c(&source("x"), &["--method=search"]).exits(5).prints("floating-point");
}

//! Programs that allocate for ever.

use super::check_c;

/// An endless loop that keeps two cells at a time, with `check` run in each round.
fn exit_code(check: &str) -> i32 {
    let source = format!(
        "int main(void) {{
             int *old = malloc(sizeof(int)), *stale = 0, round = 0;
             for (*old = 1;; round += round < 20) {{
                 int *new = malloc(sizeof(int));
                 *new = 1;
                 {check};
                 free(old);
                 if (round == 1) stale = old;
                 old = new;
             }}
         }}"
    );
    check_c(&source, &[]).code
}

#[test]
fn a_loop_that_frees_what_it_allocates_can_be_proved() {
    assert_eq!(exit_code("assert(*old + *new == 2)"), 0);
}

#[test]
fn a_bug_after_the_pool_is_full_is_found() {
    assert_eq!(exit_code("assert(round < 20 || *old == 0)"), 10);
}

#[test]
fn a_stale_pointer_never_meets_a_new_object() {
    assert_eq!(exit_code("if (round == 16) assert(*stale == 0)"), 0);
    assert_eq!(exit_code("if (round == 16) assert(stale == new)"), 10);
}

//! What a C programmer meets around the check itself: the manual, messages, pictures, builds and CI.

mod accesses;
mod builds;
mod competition;
mod diagnostics;
mod heap;
mod manual;
mod pictures;
mod sarif;

use crate::support::{Ran, Scratch, command};

/// Two threads that both add to `n`, on line 5. The assertion is on line 12.
const LOST_UPDATE: &str = "\
#include <assert.h>
#include <pthread.h>
int n;
void *add(void *unused) {
    n++;
    return NULL;
}
int main(void) {
    pthread_t a, b;
    pthread_create(&a, NULL, add, NULL), pthread_create(&b, NULL, add, NULL);
    pthread_join(a, NULL), pthread_join(b, NULL);
    assert(n == 2);
}
";

/// Runs the command within `scratch`, so that the names of files are short.
fn run_in(scratch: &Scratch, args: &[&str]) -> Ran {
    Ran::of(command(args).current_dir(scratch.path("")))
}

/// `check a.c`, where that holds `source`.
fn check_c(source: &str, args: &[&str]) -> Ran {
    let scratch = Scratch::new();
    scratch.write("a.c", source);
    run_in(&scratch, &[&["check", "a.c"], args].concat())
}

//! `--property races`.

use super::{check, sample};
use crate::support::run;

const RACES: &str = "--property=races";

#[test]
fn the_samples_have_their_races() {
    let racy = [
        "lost-update",
        "loop-variable",
        "readers-wrap",
        "double-checked",
        "two-reads",
        "write-under-read-lock",
    ];
    let clean = [
        "nine-threads",
        "readers-counted",
        "spin-lock",
        "weak-exchange",
        "wait-if",
        "stale-local",
        "own-cell",
        "ticket-lock",
    ];
    for (names, exit) in [(&racy[..], 10), (&clean, 0)] {
        for name in names {
            run(&["check", &sample(&format!("{name}.c")), RACES]).exits(exit);
        }
    }
}

#[test]
fn a_race_is_shown_with_its_variable_and_both_lines() {
    let source = "int cells[4];
        void *left(void *unused) { cells[2] = 1; return 0; }
        void *right(void *unused) { return (void *)(long)cells[rand() % 4]; }
        int main(void) { pthread_t t; pthread_create(&t, 0, left, 0); pthread_create(&t, 0, right, 0); }";
    check(source, &[RACES]).exits(10).prints("`cells[2]`").prints("input:5").prints("input:6");
    check(&source.replace("% 4", "% 2"), &[RACES]).exits(0).prints("no data race");
}

#[test]
fn a_failing_assertion_is_no_race_and_one_thread_has_none() {
    check("int main(void) { assert(0); }", &[RACES]).exits(0).complains("starts no thread");
}

#[test]
fn a_race_is_found_behind_many_accesses_that_only_might_race() {
    let source = "struct task { int sum; } tasks[12]; int data[200], total;
        void *work(void *argument) {
            struct task *task = argument;
            for (int i = 0; i < 200; i++) task->sum += data[i];
            total += task->sum;
            return 0;
        }
        int main(void) { pthread_t t; for (int i = 0; i < 12; i++) pthread_create(&t, 0, work, tasks + i); }";
    check(source, &[RACES, "--method=search"]).exits(10).prints("`total`");
}

#[test]
fn an_atomic_access_races_with_a_plain_one_but_not_with_another() {
    let source = "int x;
        void *other(void *unused) { THERE; return 0; }
        int main(void) { pthread_t t; pthread_create(&t, 0, other, 0); return HERE; }";
    let (store, load) = ("__atomic_store_n(&x, 1, 5)", "__atomic_load_n(&x, 5)");
    for (there, here, exit) in [(store, "x", 10), ("x = 1", load, 10), (store, load, 0)] {
        check(&source.replace("THERE", there).replace("HERE", here), &[RACES]).exits(exit);
    }
}

#[test]
fn a_lock_for_each_cell_protects_it_only_if_all_threads_choose_alike() {
    let source = "struct bucket { pthread_mutex_t m; int count; } buckets[64];
        static void bump(struct bucket *b) { b->count++; }
        void *work(void *unused) {
            for (int i = rand() % 63; i < 63; i++) {
                pthread_mutex_lock(&buckets[LOCK].m);
                bump(buckets + i);
                pthread_mutex_unlock(&buckets[LOCK].m);
            }
            return 0;
        }
        int main(void) {
            pthread_t t;
            while (rand()) pthread_create(&t, 0, work, 0);
            pthread_mutex_lock(&buckets[5].m);
            buckets[5].count = 0;
        }";
    let quickly = [RACES, "--method=search"];
    check(&source.replace("LOCK", "i"), &quickly).exits(0);
    check(&source.replace("LOCK", "i + 1"), &quickly).exits(10);
    check(&source.replace("LOCK", "i").replace("+ i)", "+ ++i)"), &quickly).exits(10);
}

#[test]
fn a_result_that_is_only_checked_at_the_end_need_not_be_followed() {
    let source = "int sum; pthread_mutex_t m;
        void *add(void *unused) { pthread_mutex_lock(&m); sum += rand(); pthread_mutex_unlock(&m); return 0; }
        int main(void) {
            pthread_t a, b;
            pthread_create(&a, 0, add, 0), pthread_create(&b, 0, add, 0);
            pthread_join(a, 0), pthread_join(b, 0);
            assert(sum != 1234567);
        }";
    check(source, &[RACES, "--method=search"]).exits(0);
    check(&source.replace("join(b", "join(a"), &[RACES, "--method=search"]).exits(10);
}

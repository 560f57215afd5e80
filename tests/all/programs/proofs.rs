//! What takes a solver: predicates, invariants, counters of threads and pools. Each program has a
//! twin with one small change that breaks it, and that must not be called safe.

use super::{HEADERS, check, sample};
use crate::support::{Ran, SOLVERS, Scratch, check_text, command, read, run};

/// Starts any number of workers.
const FOR_EVER: &str =
    "\nint main(void) { for (;;) { pthread_t t; pthread_create(&t, 0, worker, 0); } }";

/// `source` is safe by `method`. With one text in place of another, that method no longer says so,
/// and the whole product finds the bug.
fn is_proved(source: &str, method: &str, [right, wrong]: [&str; 2], args: &[&str]) {
    let alone = [&["--method", method], args].concat();
    check(source, &alone).exits(0);
    let broken = source.replace(right, wrong);
    check(&broken, args).exits(10);
    assert_ne!(
        check_text(format!("{HEADERS}{broken}"), &[&alone[..], &["--timeout=1"]].concat()).code,
        0
    );
}

#[test]
fn a_write_changes_the_mixed_predicates_of_other_threads() {
    let source = "int version;
        void *worker(void *unused) {
            int mine = __sync_fetch_and_add(&version, 1);
            assert(__sync_fetch_and_add(&version, 0) > mine);
            return 0;
        }";
    for method in ["predicates", "invariants"] {
        is_proved(
            &format!("{source}{FOR_EVER}"),
            method,
            ["> mine", "== mine + 1"],
            &["--assume-no-wrap"],
        );
    }
}

#[test]
fn each_solver_proves_a_ticket_lock_and_a_growing_version() {
    for solver in SOLVERS {
        for (name, method) in [("ticket-lock.c", "invariants"), ("growing.c", "predicates")] {
            let outcome =
                run(&["check", &sample(name), "--solver", solver, "--method", method, "--json"])
                    .exits(0)
                    .json();
            assert_eq!([&outcome["method"], &outcome["solver"]], [method, solver]);
        }
    }
}

#[test]
fn bits_and_remainders_of_inputs_are_exact() {
    let source = "int main(void) {
        unsigned x = rand(); int y = rand() - 99999;
        assert(((x | 0xf0) & 0x3c) >= 0x30 && (x ^ 5) != x && (x >> 4 << 4) + x % 16 == x);
        assert(y / 7 * 7 + y % 7 == y && y % 7 > -7);
    }";
    is_proved(source, "predicates", ["y % 7 > -7", "y % 7 >= 0"], &[]);
}

const REFERENCES: &str = "_Atomic unsigned users; _Bool is_freed;
    pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
    void *worker(void *unused) {
        pthread_mutex_lock(&m);
        if (is_freed) { pthread_mutex_unlock(&m); return 0; }
        users++;
        pthread_mutex_unlock(&m);
        assert(!is_freed);
        pthread_mutex_lock(&m);
        if (--users == 0) is_freed = 1;
        pthread_mutex_unlock(&m);
        return 0;
    }";

#[test]
fn a_count_of_references_is_safe_only_if_it_does_not_wrap() {
    let source = format!("{REFERENCES}{FOR_EVER}");
    is_proved(&source, "invariants", ["== 0) is_freed", "<= 1) is_freed"], &["--assume-no-wrap"]);
    check(&source, &["--assume-no-wrap"]).exits(0).prints("wraps around");
    check(&source, &["--method=invariants"]).exits(5);
    check(&source, &[]).exits(10).prints("repeat 42949672").prints("with 429496729");
    check(&source.replace("unsigned users", "unsigned char users"), &["--assume-no-wrap"])
        .exits(10);
}

#[test]
fn a_thread_that_leaves_twice_spoils_the_count_of_the_others() {
    let source = "_Atomic int inside;
        void *worker(void *unused) {
            inside++;
            assert(inside > 0);
            inside--;
            if (0) inside--;
            return 0;
        }";
    let source = format!("{source}{FOR_EVER}");
    is_proved(&source, "invariants", ["if (0)", "if (rand())"], &["--assume-no-wrap"]);
}

#[test]
fn the_bound_on_an_input_keeps_unsigned_sums_from_wrapping() {
    let source = "unsigned n, x, y;
        void *left(void *unused) { for (unsigned i = 0; i < n; i++) x += 2; return 0; }
        void *right(void *unused) { for (unsigned i = 0; i < n; i++) y += 2; return 0; }
        int main(void) {
            n = rand();
            if (n > 1000000) abort();
            pthread_t a, b;
            pthread_create(&a, 0, left, 0), pthread_create(&b, 0, right, 0);
            pthread_join(a, 0), pthread_join(b, 0);
            assert(x == y && x == 2 * n);
        }";
    is_proved(source, "invariants", ["y += 2", "y += 3"], &[]);
}

#[test]
fn only_the_last_to_drop_an_atomic_reference_destroys() {
    let source = "_Atomic int references = 1, destroyed;
        void drop(void) { if (references-- == 1) assert(destroyed++ == 0); }
        void *user(void *unused) { drop(); return 0; }
        int main(void) {
            pthread_t t;
            while (rand()) { references++; pthread_create(&t, 0, user, 0); }
            drop();
            pthread_exit(0);
        }";
    is_proved(source, "invariants", ["-- == 1", "-- <= 2"], &["--assume-no-wrap"]);
}

#[test]
fn a_wide_counter_is_taken_up_to_its_wrap_only_if_every_round_can_be() {
    let source = "unsigned long ticks;
        int main(void) { for (;;) { ticks++; assert(ticks != 0); STOP } }";
    let outcome = check(source, &["-DSTOP=", "--json"]).exits(10).json();
    let steps = outcome["witness"]["steps"].as_array().unwrap();
    assert!(steps.iter().any(|step| step["repeat"].as_u64() > Some(u64::MAX - 9)), "{outcome}");
    check(source, &["-DSTOP=if (ticks == 1L << 40) exit(0);", "--method=acceleration"]).exits(5);
}

#[test]
fn a_race_behind_the_wrap_of_a_count_of_readers_is_found_and_certified() {
    let scratch = Scratch::new();
    let source = read(sample("readers-wrap.c")).replace("uint8_t", "uint32_t");
    let (program, certificate) = (scratch.write("wide.c", source), scratch.path("run.json"));
    run(&["check", &program, "--property=races", "--certificate", &certificate, "--timeout=120"])
        .exits(10);
    run(&["verify", &program, &certificate]).exits(0);
    let shorter = scratch.read("run.json").replace("\"skipped\":4", "\"skipped\":3");
    run(&["verify", &program, &scratch.write("shorter.json", shorter)]).exits(1);
}

#[test]
fn a_semaphore_with_any_number_of_permits_admits_no_more() {
    let source = "#include <semaphore.h>
        sem_t free_seats; int seats, inside;
        void *worker(void *unused) {
            sem_wait(&free_seats);
            assert(__sync_add_and_fetch(&inside, 1) <= seats);
            __sync_fetch_and_sub(&inside, 1);
            sem_post(&free_seats);
            return 0;
        }
        int main(void) {
            seats = rand() % 30000;
            sem_init(&free_seats, 0, seats);
            for (;;) { pthread_t t; pthread_create(&t, 0, worker, 0); }
        }";
    is_proved(source, "invariants", ["0, seats)", "0, seats + 1)"], &["--assume-no-wrap"]);
}

#[test]
fn nobody_passes_a_barrier_of_any_size_before_all_have_come() {
    let source = "#include <unistd.h>
        pthread_barrier_t barrier; int workers; _Atomic _Bool is_late;
        void *worker(void *unused) {
            assert(!is_late);
            pthread_barrier_wait(&barrier);
            is_late = 1;
            return 0;
        }
        int main(void) {
            workers = 1 + rand() % 30000;
            pthread_barrier_init(&barrier, 0, workers);
            for (int i = 0; i < workers; i++) { pthread_t t; pthread_create(&t, 0, worker, 0); }
            pthread_exit(0);
        }";
    is_proved(source, "invariants", ["i < workers", "i <= workers"], &[]);
}

#[test]
fn a_pool_of_any_size_keeps_to_its_own_cells_and_is_joined() {
    let source = "int *results;
        void *worker(void *argument) { results[(long)argument] = 1; return 0; }
        int main(void) {
            int workers = 1 + rand() % 30000;
            pthread_t *ids = malloc(workers * sizeof *ids);
            results = malloc(workers * sizeof *results);
            for (long i = 0; i < workers; i++) pthread_create(&ids[i], 0, worker, (void *)i);
            for (int j = 0; j < workers; j++) pthread_join(ids[j], 0);
            return results[0];
        }";
    is_proved(source, "invariants", ["j = 0", "j = 1"], &["--property=races"]);
    check(&source.replace("(void *)i)", "(void *)(i / 2))"), &["--property=races"]).exits(10);
}

#[test]
fn a_bug_behind_thousands_of_calls_of_pthread_create_is_found_and_folded() {
    let source = "int busy;
        void *worker(void *unused) { busy = 1; busy = 0; return 0; }
        int main(void) {
            pthread_t ids[2000];
            for (int i = 0; i < 2000; i++) pthread_create(&ids[i], 0, worker, 0);
            assert(!busy);
            for (int i = 0; i < 2000; i++) pthread_join(ids[i], 0);
        }";
    let ran = check(source, &["--method=predicates"]).exits(10);
    assert!(ran.out.lines().count() < 60, "{}", ran.out);
}

#[test]
fn without_a_solver_values_decide_and_there_is_a_hint() {
    let scratch = Scratch::new();
    let source = "void reach_error(void); int main(void) { int x = 1; if (x != 1) reach_error(); }";
    let file = scratch.write("plain.i", source);
    let without = |args: &[&str]| {
        Ran::of(command(&[&["check", &file], args].concat()).env("PATH", scratch.path("")))
    };
    without(&[]).exits(0).complains("no SMT solver is installed").complains("install");
    without(&["--method=predicates"]).exits(1);
}

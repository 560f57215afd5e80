/* How threads and programs end: cancellation, cleanup handlers, atexit and signals. */
#include <assert.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
static int state;

static void *cancelled(void *(*start)(void *)) {
    pthread_t id;
    void *result;
    pthread_create(&id, NULL, start, NULL);
    pthread_cancel(id);
    pthread_join(id, &result);
    return result;
}

static void *sleeps_between_rounds(void *unused) {
    for (;;) state = 1, state = 0, sleep(1);
}
void safe_cancelled_only_at_a_point(void) { assert(cancelled(sleeps_between_rounds) == PTHREAD_CANCELED && !state); }

static void *prints_midway(void *unused) { return state = 1, puts("half"), state = 0, NULL; }
void unsafe_output_may_be_a_point(void) { cancelled(prints_midway), assert(state == 0); }
void unsafe_output_need_not_be_a_point(void) { assert(cancelled(prints_midway) == PTHREAD_CANCELED); }

static void *forbids(void *unused) {
    int before;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before);
    assert(before == PTHREAD_CANCEL_ENABLE);
    return sleep(1), NULL;
}
void safe_cancellation_is_off(void) { assert(cancelled(forbids) == NULL); }

static void *at_any_time(void *unused) { return pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL), NULL; }
void unknown_asynchronous_cancellation(void) { cancelled(at_any_time); }

static void unlock(void *lock) { pthread_mutex_unlock(lock); }
static void *waits_with_a_handler(void *unused) {
    pthread_mutex_lock(&m);
    pthread_cleanup_push(unlock, &m);
    for (;;) pthread_cond_wait(&never, &m);
    pthread_cleanup_pop(0);
}
void safe_handler_unlocks(void) { cancelled(waits_with_a_handler), assert(pthread_mutex_trylock(&m) == 0); }

static void *waits_without_one(void *unused) {
    for (pthread_mutex_lock(&m);;) pthread_cond_wait(&never, &m);
}
void unsafe_a_cancelled_wait_keeps_its_mutex(void) { cancelled(waits_without_one), assert(pthread_mutex_trylock(&m) == 0); }

static void append(void *digit) { state = 10 * state + (long)digit; }
static void *leaves_early(void *unused) {
    pthread_cleanup_push(append, (void *)1);
    pthread_cleanup_push(append, (void *)2);
    pthread_cleanup_pop(0);
    pthread_cleanup_push(append, (void *)3);
    pthread_cleanup_pop(1);
    pthread_cleanup_push(append, (void *)4);
    pthread_exit(NULL);
    pthread_cleanup_pop(0);
    pthread_cleanup_pop(0);
}
void safe_handlers_run_last_first(void) { cancelled(leaves_early), assert(state == 341); }

static void expect_one(void) { assert(state == 1); }
static void set_one(void) { state = 1; }
void safe_exit_handlers_run_last_first(void) { atexit(expect_one), atexit(set_one); }
void unsafe_exit_handler_after_main(void) { atexit(expect_one); }
void unsafe_exit_handler_after_exit(void) { atexit(expect_one), exit(0); }
void safe_abort_runs_no_handler(void) { atexit(expect_one), abort(); }
void unknown_exit_handler_after_the_last_thread(void) { atexit(expect_one), pthread_exit(NULL); }

static void on_signal(int number) { assert(0); }
void unknown_signal_handler(void) { signal(SIGINT, on_signal); }
void unknown_signal_action(void) { sigaction(SIGINT, &(struct sigaction){.sa_handler = on_signal}, NULL); }
void safe_ignored_signal(void) { assert(signal(SIGPIPE, SIG_IGN) != SIG_ERR); }

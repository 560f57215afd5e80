/* pthread.h: deferred cancellation, and the handlers of pthread_cleanup_push.

   A thread that is cancelled while it waits might as well have been slow to get to its wait, so it is
   enough to look for a request just before. */

enum { CLEANUP_HANDLERS = 8, CANCELED = -1 };
static _Thread_local void (*cleanup_routines[CLEANUP_HANDLERS])(void *);
static _Thread_local void *cleanup_arguments[CLEANUP_HANDLERS];
static _Thread_local unsigned cleanup_count;

/* Where the first is never set, the analysis finds that all the rest is dead. */
static _Bool has_cancellation, has_asynchronous_cancellation;
static _Thread_local _Bool cancellation_is_off, cancellation_is_asynchronous;

static void push_cleanup(void (*routine)(void *), void *argument) {
    if (cleanup_count == CLEANUP_HANDLERS) __tc_not_modelled("pushing more than 8 cleanup handlers");
    cleanup_routines[cleanup_count] = routine;
    cleanup_arguments[cleanup_count++] = argument;
}

static void pop_cleanup(void) {
    cleanup_routines[--cleanup_count] = 0;
    cleanup_arguments[cleanup_count] = 0;
}

void pthread_exit(void *result) {
    cancellation_is_off = 1;
    while (cleanup_count) {
        cleanup_count--;
        cleanup_routines[cleanup_count](cleanup_arguments[cleanup_count]);
    }
    if (!is_spawned) {
        main_has_left = 1;
        check_exit_handlers();
    }
    end_thread(self, result);
}

static void check_cancellation_type(void) {
    if (has_cancellation && has_asynchronous_cancellation) __tc_not_modelled("asynchronous cancellation");
}

int pthread_cancel(struct thread *thread) {
    has_cancellation = 1;
    check_cancellation_type();
    thread->is_cancelled = 1;
    return 0;
}

void pthread_testcancel() {
    if (has_cancellation && !cancellation_is_off && self->is_cancelled) pthread_exit((void *)CANCELED);
}

/* For the functions that POSIX allows to act on a request, and those that we know nothing of. */
static void may_be_cancelled(void) {
    if (has_cancellation && __tc_input(0, 1)) pthread_testcancel();
}

int pthread_setcancelstate(int is_off, int *before) {
    if (before) *before = cancellation_is_off;
    cancellation_is_off = is_off;
    return 0;
}

int pthread_setcanceltype(int is_asynchronous, int *before) {
    if (before) *before = cancellation_is_asynchronous;
    cancellation_is_asynchronous = is_asynchronous;
    if (is_asynchronous) has_asynchronous_cancellation = 1;
    check_cancellation_type();
    return 0;
}

/* pthread.h: threads, their keys, and pthread_once. Its locks are in locks.c, and pthread_exit in cancel.c. */

struct thread {
    _Bool has_ended;
    _Bool is_cancelled;
    void *result;
};

static struct thread main_thread;
static _Thread_local struct thread *self = &main_thread;
static _Thread_local _Bool is_spawned;

static void begin_thread(struct thread *thread) {
    self = thread;
    is_spawned = 1;
}

/* POSIX guarantees that destructors are tried for this many rounds. */
enum { KEYS = 16, DESTRUCTOR_ROUNDS = 4 };
static unsigned keys;
static _Bool has_destructors;
static void (*destructors[KEYS])(void *);
static _Thread_local void *key_values[KEYS];

int pthread_key_create(unsigned *key, void (*destructor)(void *)) {
    __VERIFIER_atomic_begin();
    unsigned fresh = keys;
    if (fresh == KEYS) __tc_not_modelled("making more than 16 keys");
    keys = fresh + 1;
    destructors[fresh] = destructor;
    if (destructor) has_destructors = 1;
    __VERIFIER_atomic_end();
    *key = fresh;
    return 0;
}

int pthread_key_delete(unsigned key) {
    destructors[key] = 0;
    return 0;
}

void *pthread_getspecific(unsigned key) { return key_values[key]; }

int pthread_setspecific(unsigned key, void *value) {
    key_values[key] = value;
    return 0;
}

static void run_destructors(void) {
    for (int round = 0; round < DESTRUCTOR_ROUNDS; round++) {
        _Bool has_run = 0;
        for (int key = 0; key < KEYS; key++) {
            void *value = key_values[key];
            if (!value) continue;
            void (*destructor)(void *) = destructors[key];
            if (!destructor) continue;
            key_values[key] = 0;
            destructor(value);
            has_run = 1;
        }
        if (!has_run) return;
    }
}

static void end_thread(struct thread *thread, void *result) {
    if (has_destructors) run_destructors();
    thread->result = result;
    thread->has_ended = 1;
    __tc_end_thread();
}

static void run_pthread(void *(*start)(void *), struct thread *thread, void *argument) {
    begin_thread(thread);
    end_thread(thread, start(argument));
}

static struct thread *new_thread(unsigned long *id) {
    struct thread *thread = __tc_new_thread(sizeof *thread);
    if (id) *id = (unsigned long)thread;
    return thread;
}

int pthread_create(unsigned long *id, void *attributes, void *(*start)(void *), void *argument) {
    __tc_spawn("run_pthread", start, new_thread(id), argument);
    return 0;
}

/* For --entry. The function's parameters, if it has any, get any values. */
static void run_entry(void (*start)(), struct thread *thread) {
    begin_thread(thread);
    start();
    end_thread(thread, 0);
}

void __tc_start_entry(void *start) { __tc_spawn("run_entry", start, new_thread(0)); }

int pthread_join(struct thread *thread, void **result) {
    pthread_testcancel();
    __VERIFIER_assume(thread->has_ended);
    if (result) *result = thread->result;
    return 0;
}

int pthread_tryjoin_np(struct thread *thread, void **result) {
    return thread->has_ended ? pthread_join(thread, result) : EBUSY;
}

int pthread_timedjoin_np(struct thread *thread, void **result) {
    pthread_testcancel();
    return thread->has_ended ? pthread_join(thread, result) : ETIMEDOUT;
}

unsigned long pthread_self(void) { return (unsigned long)self; }
int pthread_equal(unsigned long left, unsigned long right) { return left == right; }

enum { NOT_BEGUN, RUNNING, DONE };

int pthread_once(int *state, void (*initialise)(void)) {
    __VERIFIER_atomic_begin();
    int before = *state;
    __VERIFIER_assume(before != RUNNING);
    if (before == NOT_BEGUN) *state = RUNNING;
    __VERIFIER_atomic_end();
    if (before == NOT_BEGUN) {
        initialise();
        __atomic_store_n(state, DONE, 5);
    }
    return 0;
}

/* These change how threads are scheduled or reclaimed, and never which interleavings there are. */
int pthread_detach() { return 0; }
int pthread_yield() { return 0; }
int pthread_setconcurrency() { return 0; }
int pthread_setname_np() { return 0; }
int pthread_setaffinity_np() { return 0; }
int pthread_setschedparam() { return 0; }
int pthread_setschedprio() { return 0; }
int pthread_attr_setaffinity_np() { return 0; }
int pthread_attr_init() { return 0; }
int pthread_attr_destroy() { return 0; }
int pthread_attr_setdetachstate() { return 0; }
int pthread_attr_setguardsize() { return 0; }
int pthread_attr_setinheritsched() { return 0; }
int pthread_attr_setschedparam() { return 0; }
int pthread_attr_setschedpolicy() { return 0; }
int pthread_attr_setscope() { return 0; }
int pthread_attr_setstack() { return 0; }
int pthread_attr_setstacksize() { return 0; }

int pthread_attr_getstacksize(void *attributes, size_t *size) {
    __tc_clobber(size, sizeof *size, "the size of a stack");
    return 0;
}

int pthread_attr_getdetachstate(void *attributes, int *state) {
    __tc_clobber(state, sizeof *state, "what the attributes of a thread hold");
    return 0;
}

/* A handler of a signal that runs is not modelled, so which signals are blocked cannot matter. */
int pthread_sigmask(int how, void *set, void *before) {
    __tc_clobber(before, 128, "the mask of signals");
    return 0;
}
